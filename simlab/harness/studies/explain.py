"""Which effect causes the error: the same worlds again, with each effect off in turn."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from calcore.report.tables import Table
from calcore.uncertainty.rounding import difference_unit, format_quantity
from simlab.harness.execution.campaign import Campaign
from simlab.harness.statistics.outcome import Outcome, Tally, change_lines, failure_lines
from simlab.harness.statistics.shares import Share, effect_share, remainder
from simlab.harness.statistics.verdict import CONSERVATIVE, HONEST, OVERCONFIDENT, Measurand, too_few_covered
from simlab.harness.studies.baseline import compared, read_baseline
from simlab.harness.studies.causes.blame import METHOD, Blame, blame, source_of
from simlab.harness.studies.causes.changes import has_moved, what_changed
from simlab.harness.studies.causes.experiments import ALL_OFF, ALL_ON, Experiments, variants_of
from simlab.harness.trial.runner import Runner

__all__ = ["Diagnosis", "Explanation", "explain_in", "variants_of"]

TRIALS = 200

_STILL_SHORT = 0.01  # the false-alarm rate of "the worlds that gave a result are overconfident too"
_LEAST_SHOWN = 0.005


@dataclass(frozen=True)
class Diagnosis:
    """Where the error of one measurand comes from.

    Attributes
    ----------
    measurand : Measurand
        Its verdict, with every effect on.
    effects, remainder : sequence of Share
        Each effect's share of the squared error, largest first, and then the method's and the interaction's.
    claimed : float or None
        The rms of the claimed standard uncertainty, in the measurand's unit.
    budget : mapping of str to float
        The rms of each budget row, largest first.
    cause : str or None
        An effect, "method" or "budget" if the measurand is overconfident and the cause is clear.
    sentence : str
        The diagnosis in words.
    fault : str or None
        What is wrong: "missing-correction", "wrong-sign", "wrong-size", "budget", "method" or "unclear".
    """

    measurand: Measurand
    effects: Sequence[Share]
    remainder: Sequence[Share]
    claimed: float | None
    budget: Mapping[str, float]
    cause: str | None
    sentence: str
    fault: str | None = None

    def to_json(self) -> dict[str, Any]:
        return self.measurand.to_json() | {
            "effects": [share.to_json() for share in self.effects],
            "remainder": [share.to_json() for share in self.remainder],
            "claimed": self.claimed,
            "budget": [{"source": source, "u": u} for source, u in self.budget.items()],
            "cause": self.cause,
            "fault": self.fault,
            "sentence": self.sentence,
        }


@dataclass(frozen=True)
class Explanation:
    """What `explain` found. It prints as its tables.

    Attributes
    ----------
    outcome : Outcome
        The verdicts on the worlds with every effect on.
    measurands : mapping of str to Diagnosis
    since_baseline : mapping of str to Blame
        With a baseline, the `cause` of each measurand's change, and its `sentence`.
    """

    outcome: Outcome
    measurands: Mapping[str, Diagnosis]
    since_baseline: Mapping[str, Blame] = field(default_factory=dict)

    def to_json(self) -> dict[str, Any]:
        """The document of `simlab explain --json`."""
        document = self.outcome.to_json() | {"measurands": {name: d.to_json() for name, d in self.measurands.items()}}
        if self.outcome.changes is not None:
            document["since_baseline"] = [
                {"measurand": name, "cause": change.cause, "sentence": change.sentence}
                for name, change in self.since_baseline.items()
            ]
        return document

    def __str__(self) -> str:
        tables = [f"{share_table(name, diagnosis)}\n" for name, diagnosis in self.measurands.items()]
        sentences = [diagnosis.sentence for diagnosis in self.measurands.values()]
        return "\n".join([*tables, *failure_lines(self.outcome), *sentences, *baseline_lines(self)])


def baseline_lines(explanation: Explanation) -> list[str]:
    """What changed since the baseline, if there was one, and why."""
    sentences = [change.sentence for change in explanation.since_baseline.values()]
    return (
        [*change_lines(explanation.outcome), *sentences] if explanation.outcome.changes or not sentences else sentences
    )


def explain_in(
    campaign: Campaign,
    variants: Mapping[str, Runner],
    trials: int | None,
    seed: int | None,
    baseline: str | Path | None = None,
) -> Explanation:
    """`variants` come from `variants_of`. A `baseline` gives the seed, and the trials if it has fewer than 200."""
    runner, before = variants[ALL_ON], None if baseline is None else read_baseline(Path(baseline))
    if before:
        before.check(runner, seed)
        seed, trials = before.seed, min(before.trials, TRIALS) if trials is None else trials
    seed, trials = runner.scenario.seed if seed is None else seed, TRIALS if trials is None else trials
    plan, tally = {"the command": "explain"}, Tally(runner.job, runner.scenario.name, seed)
    campaign.claim(plan, variants, seed, trials)
    experiments = Experiments(campaign, plan, runner, seed, trials, watcher=tally.add)
    outcome = compared(before, runner, tally.outcome(), tally) if before else tally.outcome()
    diagnoses, warnings = {}, dict(outcome.warnings)
    for name, measurand in outcome.measurands.items():
        on = experiments.on[name]
        for effect, sample in {**experiments.each_off(name), ALL_OFF: experiments.all_off(name)}.items():
            if lost := int(np.count_nonzero(np.isnan(sample.errors) & ~np.isnan(on.errors))):
                which = "every effect" if effect == ALL_OFF else effect
                text = f"a result is lost with {which} off, so that share rests on the other worlds"
                warnings[text] = max(lost, warnings.get(text, 0))
        diagnoses[name] = _diagnose(name, measurand, experiments)
    changed = {change.measurand for change in outcome.changes or ()}
    since = {
        name: what_changed(name, before, outcome, experiments)
        for name in diagnoses
        if before and (name in changed or has_moved(name, before, experiments))
    }
    return Explanation(replace(outcome, warnings=warnings), diagnoses, since)


def _diagnose(name: str, measurand: Measurand, experiments: Experiments) -> Diagnosis:
    on, off = experiments.on[name], experiments.each_off(name)
    shares = [share for effect, sample in off.items() if (share := effect_share(effect, on, sample))]
    shares.sort(key=lambda share: -share.share)
    rest = remainder(on, {share.effect: off[share.effect] for share in shares}, experiments.all_off(name))
    claimed = None if np.isnan(on.variances).all() else math.sqrt(np.nanmean(on.variances))
    rows = sorted(on.rows.items(), key=lambda row: -row[1])
    budget = {source: math.sqrt(variance) for source, variance in rows if math.isfinite(variance)}
    leads = _lead([*shares, *(share for share in rest if share.effect == METHOD)], measurand)
    given = on.stretches[~np.isnan(on.stretches)]
    covered, level = int(np.count_nonzero(given <= 1)), measurand.level or 0.0
    if measurand.verdict != OVERCONFIDENT:
        remarks = {HONEST: " U allows for it.", CONSERVATIVE: " U more than allows for it.", None: ""}
        found = Blame(None, None, f"{leads}.{remarks.get(measurand.verdict, ' More trials are needed to judge U.')}")
    elif given.size < on.stretches.size and not too_few_covered(covered, given.size, level, _STILL_SHORT):
        found = Blame(None, None, f"{leads}. U allows for it, but too many worlds gave no result.")
    else:
        found = blame(name, measurand, experiments, float(np.quantile(given, level, method="inverted_cdf")))
    return Diagnosis(measurand, shares, rest, claimed, budget, found.cause, f"{name}: {found.sentence}", found.fault)


def _lead(shares: Sequence[Share], measurand: Measurand) -> str:
    share = max(shares, key=lambda share: share.share, default=None)
    if share is None or share.share < _LEAST_SHOWN:
        return "no one effect accounts for the error" if measurand.rms_error else "there is no error"
    return f"{100 * min(share.share, 1):.0f} % of the error comes from {source_of(share.effect)}"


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
