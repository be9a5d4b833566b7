"""Which effect causes the error: the same worlds again, with each effect off in turn."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from calcore.report.tables import Table
from calcore.uncertainty.rounding import format_quantity
from simlab.bench.scenario import effects_of
from simlab.harness.campaign import Campaign, world_seed
from simlab.harness.outcome import Outcome, Tally, failure_lines
from simlab.harness.shares import Sample, Share, effect_share, fixed_rows, remainder, samples_of
from simlab.harness.trial import Runner, Trial
from simlab.harness.verdict import OVERCONFIDENT, Measurand, too_few_covered
from simlab.physics.arrays import Floats

BUDGET, METHOD = "budget", "method"

_ALL_ON, _ALL_OFF = "all on", "all off"
_PROBES = 12  # worlds in which an effect must change nothing at all, to be passed over
_STILL_SHORT = 0.01  # the false-alarm rate of "it is overconfident without this effect too"
_UNKNOWN_TO_BUDGET = 0.1  # an effect's share of the budget, over its share of the squared error
_LEAST_SHOWN = 0.005


@dataclass(frozen=True)
class Diagnosis:
    """Of one measurand. `cause` is an effect, "method" or "budget" if it is overconfident, and otherwise None."""

    measurand: Measurand
    effects: Sequence[Share]  # the largest share of the squared error first
    remainder: Sequence[Share]
    claimed: float | None  # the rms of u
    budget: Mapping[str, float]  # the rms of each row, largest first
    cause: str | None
    sentence: str

    def to_json(self) -> dict[str, Any]:
        return self.measurand.to_json() | {
            "effects": [share.to_json() for share in self.effects],
            "remainder": [share.to_json() for share in self.remainder],
            "claimed": self.claimed,
            "budget": [{"source": source, "u": u} for source, u in self.budget.items()],
            "cause": self.cause,
            "sentence": self.sentence,
        }


@dataclass(frozen=True)
class Explanation:
    """`outcome` is that of the worlds with every effect on."""

    outcome: Outcome
    measurands: Mapping[str, Diagnosis]

    def to_json(self) -> dict[str, Any]:
        """The document of `simlab explain --json`."""
        return self.outcome.to_json() | {"measurands": {name: d.to_json() for name, d in self.measurands.items()}}

    def __str__(self) -> str:
        tables = [f"{share_table(name, diagnosis)}\n" for name, diagnosis in self.measurands.items()]
        return "\n".join([*tables, *failure_lines(self.outcome), *(d.sentence for d in self.measurands.values())])


def variants_of(runner: Runner) -> dict[str, Runner]:
    """The job as it is, with each effect off, and with all off."""
    scenario, job = runner.scenario, runner.job
    effects = [e for e in effects_of(item.kind for item in scenario.instruments.values()) if e not in scenario.off]

    def without(*off: str) -> Runner:
        return runner.varied(replace(job, off=(*job.off, *off)), replace(scenario, off=scenario.off.union(off)))

    return {_ALL_ON: runner, **{effect: without(effect) for effect in effects}, _ALL_OFF: without(*effects)}


def explain_in(campaign: Campaign, variants: Mapping[str, Runner], trials: int, seed: int | None) -> Explanation:
    """`variants` come from `variants_of`."""
    runner = variants[_ALL_ON]
    seed = runner.scenario.seed if seed is None else seed
    campaign.claim({"the command": "explain"}, variants, seed, trials)
    tally = Tally(runner.job, runner.scenario.name, seed)

    def tallied() -> Iterator[Trial]:
        for trial in campaign.trials(_ALL_ON, runner, seed, trials, budgets=True):
            tally.add(trial)
            yield trial

    on, outcome = samples_of(tallied(), trials), tally.outcome()
    worst = _worst_worlds(on, trials)
    samples: dict[str, Mapping[str, Sample]] = {}
    for name, variant in variants.items() if on else ():
        if name == _ALL_ON:
            continue
        if trials > 2 * _PROBES and not campaign.stored(name):
            probed = samples_of(campaign.probe(variant, [world_seed(seed, index) for index in worst]), len(worst))
            if _same(on, worst, probed):
                samples[name] = on
                campaign.progress(trials)
                continue
        samples[name] = samples_of(campaign.trials(name, variant, seed, trials, budgets=True), trials)
    diagnoses, warnings = {}, dict(outcome.warnings)
    for name, measurand in outcome.measurands.items():
        off = {effect: found.get(name) or Sample.empty(trials) for effect, found in samples.items()}
        for effect, sample in off.items():
            if lost := int(np.count_nonzero(np.isnan(sample.errors) & ~np.isnan(on[name].errors))):
                which = "every effect" if effect == _ALL_OFF else effect
                text = f"a result is lost with {which} off, so that share rests on the other worlds"
                warnings[text] = max(lost, warnings.get(text, 0))
        diagnoses[name] = _diagnose(name, measurand, on[name], off)
    return Explanation(replace(outcome, warnings=warnings), diagnoses)


def _worst_worlds(samples: Mapping[str, Sample], trials: int) -> list[int]:
    """An effect that strikes seldom but matters shows in the worlds with the largest errors."""
    size = np.zeros(trials)
    for sample in samples.values():
        squared = np.nan_to_num(sample.errors**2)
        size = np.maximum(size, squared / (squared.sum() or 1.0))
    return [int(index) for index in np.argsort(-size, kind="stable")[:_PROBES]]


def _same(on: Mapping[str, Sample], worlds: list[int], probed: Mapping[str, Sample]) -> bool:
    return all(
        name in probed
        and np.array_equal(sample.errors[worlds], probed[name].errors, equal_nan=True)
        and np.array_equal(sample.variances[worlds], probed[name].variances, equal_nan=True)
        for name, sample in on.items()
    )


def _diagnose(name: str, measurand: Measurand, on: Sample, off: dict[str, Sample]) -> Diagnosis:
    all_off = off.pop(_ALL_OFF)
    shares = [share for effect, sample in off.items() if (share := effect_share(effect, on, sample))]
    shares.sort(key=lambda share: -share.share)
    rest = remainder(on, {share.effect: off[share.effect] for share in shares}, all_off)
    claimed = None if np.isnan(on.variances).all() else math.sqrt(np.nanmean(on.variances))
    rows = sorted(on.rows.items(), key=lambda row: -row[1])
    budget = {source: math.sqrt(variance) for source, variance in rows if math.isfinite(variance)}
    top = max([*shares, *(share for share in rest if share.effect == METHOD)], key=lambda s: s.share, default=None)
    cause, sentence = _blame(measurand, top, claimed, on, off.get(top.effect) if top else None)
    return Diagnosis(measurand, shares, rest, claimed, budget, cause, f"{name}: {sentence}")


def _blame(
    measurand: Measurand, top: Share | None, claimed: float | None, on: Sample, off: Sample | None
) -> tuple[str | None, str]:
    if top is None or top.share < _LEAST_SHOWN:
        leads, top = ("no one effect accounts for the error" if measurand.rms_error else "there is no error"), None
    else:
        source = {METHOD: "method itself", "thermal": "thermal effects"}.get(top.effect, top.effect)
        leads = f"{100 * min(top.share, 1):.0f} % of the error comes from the {source}"
    if measurand.verdict != OVERCONFIDENT:
        remarks = {"honest": "U allows for it", "conservative": "U more than allows for it"}
        remark = remarks.get(str(measurand.verdict), "More trials are needed to judge U")
        return None, f"{leads}. {remark}." if measurand.verdict else f"{leads}."
    assert measurand.level is not None
    given = on.stretches[~np.isnan(on.stretches)]
    if given.size < on.stretches.size and not _short(given, measurand.level):
        return None, f"{leads}. U allows for it, but too many worlds gave no result."
    factor = float(np.quantile(given, measurand.level, method="inverted_cdf"))
    short = f"U is {factor:.1f} times too small" if factor < 1000 else "U is far too small"
    if top and _is_culprit(top, claimed, on, off, measurand.level):
        return top.effect, f"{leads}. Correct for that, or allow for it: {short}."
    return (
        BUDGET,
        f"the budget is to blame: {short}, and no one missing correction explains that. {leads[0].upper()}{leads[1:]}.",
    )


def _is_culprit(top: Share, claimed: float | None, on: Sample, off: Sample | None, level: float) -> bool:
    """Either the budget knows next to nothing of the effect, or without the effect it is large enough."""
    in_budget = (top.claimed / claimed) ** 2 if claimed and top.claimed is not None else 1.0
    if top.share > 0.5 and in_budget < _UNKNOWN_TO_BUDGET * min(top.share, 1):
        return True
    if off is None:
        return False
    given = ~np.isnan(off.stretches)
    variance = float(np.mean(np.nan_to_num(off.variances[given])))
    # A typed-in row for the effect would stay, and cover for rows that are too small.
    kept = 1 - fixed_rows(top.effect, on, off) / variance if variance else 1.0
    return not _short(off.stretches[given] / math.sqrt(max(kept, 1e-12)), level)


def _short(stretches: Floats, level: float) -> bool:
    return too_few_covered(int(np.count_nonzero(stretches <= 1)), stretches.size, level, _STILL_SHORT)


def shown_shares(diagnosis: Diagnosis) -> list[Share]:
    """The effects that matter to the error, the bias or the budget, and then the remainder."""

    def matters(share: Share) -> bool:
        in_budget = (share.claimed / diagnosis.claimed) ** 2 if share.claimed and diagnosis.claimed else 0.0
        return max(abs(share.share), abs(share.bias_share or 0.0), in_budget) >= _LEAST_SHOWN

    return [*filter(matters, diagnosis.effects), *diagnosis.remainder]


def share_table(name: str, diagnosis: Diagnosis) -> Table:
    """Each effect's shares, and what it really contributes beside what the budget claims for it."""
    m = diagnosis.measurand

    def percent(share: float | None, u: float | None) -> str:
        return "" if share is None or u is None else f"{round(100 * share, 1) + 0.0:.1f} ± {100 * u:.1f} %"

    def size(value: float | None) -> str:
        if value is None:
            return ""
        return format_quantity(value if abs(value) > 1e-3 * m.rms_error else 0.0, m.unit, 2, like=m.rms_error)

    rows = [
        [
            share.effect,
            percent(share.share, share.u_share),
            percent(share.bias_share, share.u_bias_share),
            "" if share.effect.startswith("interaction") else size(share.actual),
            size(share.claimed),
        ]
        for share in shown_shares(diagnosis)
    ]
    rows.append(["all", "", "", size(m.rms_error), size(diagnosis.claimed)])
    headings = ["Effect", ">Share of squared error", ">Share of bias", ">Actual u", ">Claimed u"]
    used = [column for column in range(len(headings)) if any(row[column] for row in rows)]
    verdict = f"{m.verdict}, coverage {100 * m.coverage:.1f} %, " if m.coverage is not None else ""
    largest = [f"{source} {size(u)}" for source, u in list(diagnosis.budget.items())[:4]]
    return Table(
        f"{name}: {verdict}bias {size(m.bias)}",
        [headings[column] for column in used],
        [[row[column] for column in used] for row in rows],
        f"Largest budget rows: {', '.join(largest)}." if largest else "",
    )
