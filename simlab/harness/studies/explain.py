"""Which effect causes the error: the same worlds again, with each effect off in turn."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import ndtri

from calcore.report.tables import Table
from calcore.uncertainty.rounding import difference_unit, format_quantity
from simlab.bench.config.scenario import effects_of
from simlab.harness.execution.campaign import Campaign, world_seed
from simlab.harness.statistics.outcome import Outcome, Tally, failure_lines
from simlab.harness.statistics.shares import Sample, Share, effect_share, fixed_rows, remainder, samples_of
from simlab.harness.statistics.verdict import CONSERVATIVE, HONEST, OVERCONFIDENT, Measurand, too_few_covered
from simlab.harness.trial.runner import Runner, Trial

BUDGET, METHOD = "budget", "method"

_ALL_ON, _ALL_OFF = "all on", "all off"
_PROBES = 12  # worlds in which an effect must change nothing at all, to be passed over
_STILL_SHORT = 0.01  # the false-alarm rate of "the worlds that gave a result are overconfident too"
_LEFT_SHORT = 0.25  # the part of the shortfall, on a log scale, that may stay when its cause has gone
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
    suspects = [*shares, *(share for share in rest if share.effect == METHOD)]
    cause, sentence = _blame(measurand, suspects, claimed, on, off)
    return Diagnosis(measurand, shares, rest, claimed, budget, cause, f"{name}: {sentence}")


def _blame(
    measurand: Measurand, suspects: Sequence[Share], claimed: float | None, on: Sample, off: Mapping[str, Sample]
) -> tuple[str | None, str]:
    """The cause, and the sentence."""
    leads = _phrase(max(suspects, key=lambda share: share.share, default=None), measurand)
    if measurand.verdict != OVERCONFIDENT:
        remarks = {HONEST: "U allows for it", CONSERVATIVE: "U more than allows for it"}
        remark = remarks.get(str(measurand.verdict), "More trials are needed to judge U")
        return None, f"{leads}. {remark}." if measurand.verdict else f"{leads}."
    assert measurand.level is not None
    given = on.stretches[~np.isnan(on.stretches)]
    covered = int(np.count_nonzero(given <= 1))
    if given.size < on.stretches.size and not too_few_covered(covered, given.size, measurand.level, _STILL_SHORT):
        return None, f"{leads}. U allows for it, but too many worlds gave no result."
    factor = float(np.quantile(given, measurand.level, method="inverted_cdf"))
    short = f"U is {factor:.1f} times too small" if factor < 1000 else "U is far too small"
    if culprit := _culprit(measurand.level, suspects, claimed or 0.0, on, off):
        return culprit.effect, f"{_phrase(culprit, measurand)}. Correct for that, or budget for it: {short}."
    return BUDGET, f"the budget is to blame: {short}, and no one missing correction explains that; {leads}."


def _phrase(share: Share | None, measurand: Measurand) -> str:
    if share is None or share.share < _LEAST_SHOWN:
        return "no one effect accounts for the error" if measurand.rms_error else "there is no error"
    source = {METHOD: "method itself", "thermal": "thermal effects"}.get(share.effect, share.effect)
    return f"{100 * min(share.share, 1):.0f} % of the error comes from the {source}"


def _culprit(
    level: float, suspects: Sequence[Share], claimed: float, on: Sample, off: Mapping[str, Sample]
) -> Share | None:
    """The suspect with most of the unclaimed error, if the budget hardly knows of it or is large enough without it."""
    squared = float(np.nanmean(on.errors**2))

    def unclaimed(share: Share) -> float:
        return share.share * squared - (share.claimed or 0.0) ** 2

    top = max(suspects, key=unclaimed, default=None)
    if top is None or unclaimed(top) <= max(squared - claimed**2, 0.0) / 2:
        return None
    if claimed and ((top.claimed or 0.0) / claimed) ** 2 < _UNKNOWN_TO_BUDGET * min(top.share, 1):
        return top
    if (without := off.get(top.effect)) is None:
        return None
    # A typed-in row for the effect would stay, and cover for rows that are too small.
    variance = float(np.mean(np.nan_to_num(without.variances)))
    kept = max(1 - fixed_rows(top.effect, on, without) / variance, 1e-12) if variance else 1.0
    return top if _shortfall(without, level) / math.sqrt(kept) < _shortfall(on, level) ** _LEFT_SHORT else None


def _shortfall(sample: Sample, level: float) -> float:
    """Like the scale, 1 for an exact budget of normal errors, but from the mean, which is steadier in few worlds."""
    return float(np.nanmean(sample.stretches) * ndtri((1 + level) / 2) * math.sqrt(math.pi / 2))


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
        return format_quantity(
            value if abs(value) > 1e-3 * m.rms_error else 0.0, difference_unit(m.unit), 2, like=m.rms_error
        )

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
