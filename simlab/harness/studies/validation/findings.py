"""From the evidence of a validation to its findings, each in a sentence and with the command that shows it again."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from calcore.uncertainty.rounding import difference_unit, format_quantity
from simlab.harness.execution.campaign import Campaign
from simlab.harness.statistics.equivalence import MOST_FLAGGED, Mask
from simlab.harness.statistics.regions import inside
from simlab.harness.statistics.sequential import Evidence, Subgroup, flagged_region
from simlab.harness.statistics.warnings import kind_of
from simlab.harness.studies.causes.blame import BUDGET, METHOD, Blame, source_of
from simlab.harness.studies.causes.experiments import effects_on, without
from simlab.harness.studies.validation.result import COVERAGE, GROSS_ERROR, SUBGROUP, Finding
from simlab.harness.studies.validation.worlds import Record, Worlds
from simlab.harness.trial.job import shell_command

_SEEDS_KEPT = 20
_PROBES = 3  # worlds with gross errors that are run again with each effect off


def percent(fraction: float) -> str:
    return f"{100 * fraction:.{0 if fraction in (0, 1) or 0.1 <= fraction < 0.8 else 1}f} %"


class Findings:
    """`diagnose` says why a measurand's U is too small by a factor. Without it, no cause is looked for."""

    def __init__(
        self, campaign: Campaign, worlds: Worlds, evidence: Evidence, diagnose: Callable[[str, float], Blame] | None
    ) -> None:
        self._campaign, self._worlds, self._evidence, self._diagnose = campaign, worlds, evidence, diagnose
        self._main, self._design, self._claims = worlds.main, worlds.main.design, evidence.sample.claims
        self._cures: dict[tuple[int, ...], dict[str, list[dict[str, float]]]] = {}

    def all(self) -> list[Finding]:
        """The most specific first."""
        evidence = self._evidence
        short = sorted(evidence.short, key=lambda name: (evidence.tests[name].coverage, -self._factor(name)))
        gross = sorted(evidence.gross, key=lambda name: -self._claims[name].stretches[evidence.gross[name]].max())
        # Where coverage is short everywhere, a region or a gross error is a detail of that.
        mostly = [
            name
            for name in short
            if not self._region_of(name, ~self._claims[name].covered) and not self._is_mostly_gross(name)
        ]
        return [
            *self._crashes(),
            *map(self._coverage, mostly),
            *map(self._subgroup, evidence.subgroups),
            *map(self._gross, gross),
            *(self._coverage(name) for name in short if name not in mostly),
        ]

    def _factor(self, name: str) -> float:
        claims = self._claims[name]
        return float(np.quantile(claims.stretches[claims.stated], claims.level, method="inverted_cdf"))

    def _crashes(self) -> Iterator[Finding]:
        main = self._main
        failed = (
            main.crashes
            if self._claims
            else main.crashes or (main.refusals if len(main.refusals) == len(main.seeds) else {})
        )
        if failed:
            first, seeds = next(iter(failed)), [main.seeds[world] for world in failed][:_SEEDS_KEPT]
            verb, cause = ("breaks down", "crash") if main.crashes else ("refuses", "refusals")
            sentence = f"The code {verb} in {len(failed)} of {len(main.seeds)} laboratories, as in: {failed[first]}"
            yield Finding(COVERAGE, next(iter(self._claims), ""), cause, sentence, main.command(first), seeds)

    def _campaign_command(self, verb: str, record: Record, misses: Mask, most: int | None = None) -> str:
        """Of the stratum with the most misses."""
        strata = len(record.strata)
        worst = int(np.argmax([misses[index::strata].sum() for index in range(strata)]))
        trials = min(misses[worst::strata].size, most or misses.size)
        words = [
            *record.strata[worst].runner.job.arguments(),
            "--trials",
            str(trials),
            "--seed",
            str(record.seed_of(worst)),
        ]
        return shell_command(["simlab", verb, *words])

    def _region_of(self, name: str, events: Mask) -> Subgroup | None:
        """The measurand's first subgroup, if its subgroups have most events and the rest is nearly right."""
        own = [subgroup for subgroup in self._evidence.subgroups if subgroup.measurand == name]
        if not own:
            return None
        there = np.any([inside(subgroup.region, self._evidence.sample.values) for subgroup in own], axis=0)
        most, elsewhere = (
            (events & there).sum() >= (events & ~there).sum(),
            own[-1].elsewhere - self._claims[name].level,
        )
        return own[0] if elsewhere > (-0.12 if most else -0.03) else None

    def _subgroup(self, found: Subgroup) -> Finding:
        record, name = self._worlds.fresh[found.attempt], found.measurand
        sentence = (
            f"With {self._design.describe(found.region)}, {name} covers {percent(found.covered / found.counted)} in "
            f"{found.counted} fresh laboratories, against {percent(found.elsewhere)} elsewhere."
        )
        if found.warned_misses:
            sentence += (
                f" {found.warned_misses} of its {found.counted - found.covered} "
                f"misses were flagged or refused, {_TOO_OFTEN}."
            )
        command = self._campaign_command("verify", record, ~record.sample(set()).claims[name].covered)
        return Finding(SUBGROUP, name, self._design.factors[found.region[0].factor].key, sentence, command)

    def _coverage(self, name: str) -> Finding:
        test, claims = self._evidence.tests[name], self._claims[name]
        sentence = (
            f"{name} covers {percent(test.coverage)} in {test.counted} "
            f"laboratories, where {100 * test.level:.4g} % is claimed."
        )
        finding = Finding(COVERAGE, name, None, sentence, self._campaign_command("verify", self._main, ~claims.covered))
        lost = 0 if self._evidence.excuses[name].refusals else test.refusals
        crashed, missed = int(claims.crashed.sum()), test.counted - test.covered
        if 2 * lost > missed:
            text = f"It gives no result in {lost} of them, and refusals beyond {percent(MOST_FLAGGED)} count as misses."
            return replace(finding, cause="refusals", sentence=f"{sentence} {text}")
        if 2 * crashed > missed:
            return replace(finding, cause="crash", sentence=f"{sentence} It breaks down in {crashed} of them.")
        if 2 * (flagged := missed - test.silent_misses - lost - crashed) > missed:
            sentence += f" {flagged} of its {missed} misses were flagged, {_TOO_OFTEN}."
        cause = None
        if region := self._region_of(name, ~claims.covered):
            cause = self._design.factors[region.region[0].factor].key
            sentence += f" The shortfall lies with {self._design.describe(region.region)}."
        if self._is_mostly_gross(name):
            sentence += "" if region else " The shortfall is that of its gross errors."
            return replace(finding, cause=cause or self._gross(name).cause, sentence=sentence)
        found = self._diagnose(name, self._factor(name)) if self._diagnose else None
        if found is None or (region and found.cause in (None, BUDGET)):
            return replace(finding, cause=cause, sentence=sentence)
        sentence += f" {found.sentence[0].upper()}{found.sentence[1:]}"
        return replace(finding, cause=found.cause, fault=found.fault, sentence=sentence)

    def _is_mostly_gross(self, name: str) -> bool:
        """Whether gross errors make up a measurand's shortfall, or most of it."""
        test, gross = self._evidence.tests[name], self._evidence.gross.get(name)
        return gross is not None and 2 * gross.sum() > test.level * test.counted - test.covered

    def _gross(self, name: str) -> Finding:
        claims, events = self._claims[name], self._evidence.gross[name]
        worlds = [int(world) for world in np.flatnonzero(events)[np.argsort(-claims.stretches[events], kind="stable")]]
        least, most = claims.stretches[worlds[-1]], claims.stretches[worlds[0]]
        error = format_quantity(abs(claims.errors[worlds[0]]), difference_unit(claims.unit), 2)
        times = " to ".join(dict.fromkeys(f"{x:.0f}" if x < 1e4 else "thousands of" for x in (least, most)))
        warned = int((claims.warned & events).sum())
        sentence = (
            f"{name} is off by {times} times its U in {len(worlds)} of {events.size} laboratories, "
            f"{f'{warned} of them with a flag that comes too often to excuse it' if warned else 'with no warning'}. "
            f"The worst, seed {self._main.seeds[worlds[0]]}, is off by {error}."
        )
        cause: str | None = None
        if region := self._region_of(name, events):
            cause, text = (
                self._design.factors[region.region[0].factor].key,
                f" They lie with {self._design.describe(region.region)}.",
            )
        else:
            cause, text = self._cure(name, worlds[:_PROBES]) if self._diagnose else (None, "")
        seeds = [self._main.seeds[world] for world in worlds[:_SEEDS_KEPT]]
        return Finding(GROSS_ERROR, name, cause, sentence + text, self._main.command(worlds[0]), seeds)

    def _cure(self, name: str, worlds: Sequence[int]) -> tuple[str | None, str]:
        """The effect without which the gross errors go, in the worst worlds of one stratum."""
        main, key = self._main, tuple(w for w in worlds if self._main.stratum(w) is self._main.stratum(worlds[0]))
        if key not in self._cures and len(self._cures) < 3:
            runner, seeds = main.stratum(key[0]).runner, [main.seeds[world] for world in key]
            effects = effects_on(runner.scenario)
            self._cures[key] = {
                title: [
                    {n: result.value - trial.truth[n] for n, result in trial.results.items() if n in trial.truth}
                    for trial in self._campaign.probe(without(runner, off), seeds)
                ]
                for title, off in {**{effect: [effect] for effect in effects}, METHOD: effects}.items()
            }
        if key not in self._cures:
            return None, ""
        before = np.abs(self._claims[name].errors[list(key)])
        left = {
            title: np.abs([errors.get(name, np.nan) for errors in found]) / before
            for title, found in self._cures[key].items()
        }
        if np.all(left.pop(METHOD) > 0.5):
            return METHOD, " They stay with every effect off, so the fault is in the method."
        cures = [effect for effect, ratios in left.items() if np.all(ratios < 0.5)]
        if cures == ["noise"]:
            claims = self._claims[name]
            relative = (claims.errors / np.where(claims.truth == 0, np.nan, claims.truth))[self._evidence.gross[name]]
            if relative.size > 2 and relative.std() < 0.1 * abs(relative.mean()):
                return (
                    METHOD,
                    f" Each is off by {100 * relative.mean():+.3g} %, so the method goes wrong on some records.",
                )
            return None, " They go with the noise: either it has outliers, or the method goes wrong on some records."
        if len(cures) == 1:
            return cures[0], f" They go when {source_of(cures[0])} is switched off, so that sets them off."
        return None, " No one effect sets them off."


_TOO_OFTEN = f"but flags on more than {percent(MOST_FLAGGED)} of the results excuse nothing"


def notes_of(main: Record, evidence: Evidence) -> Iterator[str]:
    """What the code itself flagged or refused, and so is not held against it."""
    total, claims = len(main.seeds), evidence.sample.claims
    if main.refusals and claims:
        kinds = [kind_of(text) for text in main.refusals.values()]
        first = list(main.refusals)[kinds.index(max(dict.fromkeys(kinds), key=kinds.count))]
        yield (
            f"The code refuses in {len(main.refusals)} of {total} laboratories, "
            f"as in seed {main.seeds[first]}: {main.refusals[first]}"
        )
    excused = {
        name: int((~evidence.excuses[name].unexcused(c) & c.asked & ~c.covered).sum()) for name, c in claims.items()
    }
    if excused and excused[name := max(excused, key=lambda name: excused[name])]:
        test = evidence.tests[name]
        if 10 * test.flagged_misses > test.silent_misses:
            yield (
                f"Of the misses of {name}, "
                f"the code itself flagged {test.flagged_misses}, and {test.silent_misses} were "
                f"silent. It flags {test.flagged} of {total} results."
            )
        if found := flagged_region(main.design.factors, evidence.sample, name):
            region = main.design.describe(found[0])
            yield (
                f"With {region}, "
                f"the code flags or refuses {percent(found[1])} of its results: it is not validated there."
            )
