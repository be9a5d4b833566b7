"""The tally of a campaign, and what it comes to."""

import math
from array import array
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from calcore.report.tables import Table
from calcore.uncertainty.rounding import format_quantity
from simlab.harness.claims import stretch_needed
from simlab.harness.job import Job
from simlab.harness.trial import FORMAT, Trial
from simlab.harness.verdict import INCONCLUSIVE, OVERCONFIDENT, Measurand, judge

_FAILURES_KEPT = 20
_WARNINGS_KEPT = 20


@dataclass(frozen=True)
class Failure:
    """A trial that gave no results, and the command that runs it again."""

    seed: int
    cause: str
    command: str


@dataclass(frozen=True)
class Outcome:
    """The verdicts of a campaign. `failures` has the first 20; `warnings` counts the worlds that gave each."""

    scenario: str
    seed: int
    trials: int
    failed_trials: int
    measurands: Mapping[str, Measurand]
    failures: Sequence[Failure]
    warnings: Mapping[str, int]

    @property
    def exit_status(self) -> int:
        """0 if all is well, 1 if something is overconfident or a trial failed, 3 if something is inconclusive."""
        verdicts = {measurand.verdict for measurand in self.measurands.values()}
        return 1 if self.failed_trials or OVERCONFIDENT in verdicts else 3 if INCONCLUSIVE in verdicts else 0

    def to_json(self) -> dict[str, Any]:
        """The document of `simlab verify --json`."""
        return {
            "format": FORMAT,
            "simulated": True,
            "scenario": self.scenario,
            "seed": self.seed,
            "trials": self.trials,
            "failed_trials": self.failed_trials,
            "measurands": {name: measurand.to_json() for name, measurand in self.measurands.items()},
            "failures": [vars(failure) for failure in self.failures],
            "warnings": [{"text": text, "trials": count} for text, count in self.warnings.items()],
        }

    def __str__(self) -> str:
        return "\n".join([str(verdict_table(self)), *failure_lines(self), conclusion(self)])


@dataclass
class _Column:
    unit: str
    levels: float = 0.0  # their sum
    numbers: "array[float]" = field(default_factory=lambda: array("d"))  # error, stretch and U of each world


class Tally:
    """Takes trials one at a time, and keeps three numbers of each result."""

    def __init__(self, job: Job, scenario: str, seed: int) -> None:
        self._job, self._scenario, self._seed = job, scenario, seed
        self._trials = self._failed = 0
        self._columns: dict[str, _Column] = {}
        self._failures: list[Failure] = []
        self._warnings: Counter[str] = Counter()

    def add(self, trial: Trial) -> None:
        self._trials += 1
        if trial.failure is not None:
            self._failed += 1
            if len(self._failures) < _FAILURES_KEPT:
                self._failures.append(Failure(trial.seed, trial.failure, self._job.command(trial.seed)))
        self._warnings.update(
            text for text in trial.warnings if text in self._warnings or len(self._warnings) < _WARNINGS_KEPT
        )
        for name, result in trial.results.items():
            if name in trial.truth:
                column, error = self._columns.setdefault(name, _Column(result.unit)), result.value - trial.truth[name]
                column.levels += result.level
                column.numbers.extend(
                    (error, math.copysign(stretch_needed(result, trial.truth[name]), error), result.U)
                )

    def outcome(self) -> Outcome:
        tables = {name: np.array(column.numbers).reshape(-1, 3).T for name, column in self._columns.items()}
        rivals = sum(bool(np.isfinite(expanded).any()) for _, _, expanded in tables.values())
        measurands = {
            name: judge(
                *tables[name],
                unit=column.unit,
                level=round(column.levels / tables[name].shape[1], 9),
                trials=self._trials,
                rivals=rivals,
            )
            for name, column in self._columns.items()
        }
        warnings = dict(self._warnings.most_common())
        return Outcome(
            self._scenario, self._seed, self._trials, self._failed, measurands, tuple(self._failures), warnings
        )


def verdict_table(outcome: Outcome) -> Table:
    """One row for each measurand."""
    rows = []
    for name, m in outcome.measurands.items():
        errors = [
            format_quantity(number, m.unit, 2, like=m.median_U or m.rms_error) for number in (m.bias, m.rms_error)
        ]
        if m.coverage is None or m.coverage_interval is None or m.scale is None or m.median_U is None:
            rows.append([name, "no interval", "", "", "", *errors, ""])
            continue
        interval = "{:.1f} to {:.1f}".format(*(100 * end for end in m.coverage_interval))
        scale = f"{m.scale:.2f}" if m.scale < 1000 else "∞" if math.isinf(m.scale) else f"{m.scale:.1e}"
        rows.append(
            [
                name,
                str(m.verdict),
                f"{100 * m.coverage:.1f} %",
                interval,
                scale,
                *errors,
                format_quantity(m.median_U, m.unit, 2),
            ]
        )
    return Table(
        f"{outcome.scenario}: {outcome.trials} simulated laboratories, seed {outcome.seed}",
        ["Measurand", "Verdict", ">Coverage", ">95 % interval", ">Scale", ">Bias", ">RMS error", ">Median U"],
        rows,
        "Scale is the factor on the intervals that would make them cover exactly as claimed.",
    )


def failure_lines(outcome: Outcome, most: int = 3) -> list[str]:
    """The first failures, each with its seed and command."""
    lines = [f"{outcome.failed_trials} of {outcome.trials} trials failed, and count as misses."] * bool(
        outcome.failures
    )
    for failure in outcome.failures[:most]:
        lines += [f"  seed {failure.seed}: {failure.cause}", f"    to repeat it: {failure.command}"]
    return lines


def conclusion(outcome: Outcome) -> str:
    """The outcome in one sentence."""

    def having(verdict: str) -> str:
        return ", ".join(name for name, measurand in outcome.measurands.items() if measurand.verdict == verdict)

    if names := having(OVERCONFIDENT):
        return f"Overconfident: the intervals of {names} miss the truth more often than they claim."
    if outcome.failed_trials:
        return "The procedure does not finish in every laboratory."
    if names := having(INCONCLUSIVE):
        return f"Inconclusive: {names} cannot be judged on so few trials. Run more."
    if all(measurand.verdict is None for measurand in outcome.measurands.values()):
        return "No verdict: the values came without uncertainties."
    return "No interval misses the truth more often than it claims."
