"""The tally of a campaign, and what it comes to."""

import math
import os
import tempfile
import weakref
from array import array
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from calcore.report.tables import Table
from calcore.uncertainty.result import DECISION, LEVEL
from calcore.uncertainty.rounding import difference_unit, format_quantity
from simlab.harness.statistics.decisions import Decisions, decision_table
from simlab.harness.statistics.verdict import INCONCLUSIVE, OVERCONFIDENT, Measurand, judge
from simlab.harness.statistics.warnings import WarningCounts
from simlab.harness.trial.claims import stretch_needed
from simlab.harness.trial.job import Job
from simlab.harness.trial.runner import FORMAT, Trial
from simlab.physics.arrays import Floats

_FAILURES_KEPT = 20
_CHUNK = 4 * 512  # numbers of one measurand


@dataclass(frozen=True)
class Failure:
    """A trial that gave no results, and the command that runs it again."""

    seed: int
    cause: str
    command: str


@dataclass(frozen=True)
class Change:
    """A significant change since a baseline: of "bias", "rms error", "coverage" or "U", or a "result" now missing."""

    measurand: str
    what: str
    unit: str
    before: float | None = None
    after: float | None = None
    p: float = 0.0

    def __str__(self) -> str:
        if self.before is None or self.after is None:
            return f"{self.measurand}: the baseline has it, but it is no longer returned"
        like = max(abs(self.before), abs(self.after))
        before, after = (format_quantity(value, self.unit, 3, like=like) for value in (self.before, self.after))
        chance = f"p = {self.p:.1g}" if self.p > 1e-9 else "p < 1e-9"
        return f"{self.measurand}: {self.what} changed from {before} to {after} ({chance})"


@dataclass(frozen=True)
class Outcome:
    """The verdicts of a campaign. It prints as its tables.

    Attributes
    ----------
    scenario : str
    seed, trials, failed_trials : int
    measurands : mapping of str to Measurand
        The coverage, bias and verdict of each.
    failures : sequence of Failure
        The first 20 trials that gave no results.
    warnings : mapping of str to int
        The number of worlds that gave each. Warnings that differ only in their numbers count as one.
    decisions : mapping of str to Decisions
        The right and wrong outcomes of each pass/fail decision.
    changes : sequence of Change, or None
        The significant changes since the baseline, if there was one.
    physics_changed : sequence of str
        The kinds of instrument that simlab models otherwise than when the baseline was saved.
    """

    scenario: str
    seed: int
    trials: int
    failed_trials: int
    measurands: Mapping[str, Measurand]
    failures: Sequence[Failure]
    warnings: Mapping[str, int]
    decisions: Mapping[str, Decisions] = field(default_factory=dict)
    changes: Sequence[Change] | None = None
    physics_changed: Sequence[str] = ()

    @property
    def exit_status(self) -> int:
        """0 if all is well, 1 if something is overconfident, failed or changed, 3 if something is inconclusive."""
        verdicts = {measurand.verdict for measurand in self.measurands.values()}
        bad = self.failed_trials or self.changes or OVERCONFIDENT in verdicts
        return 1 if bad else 3 if INCONCLUSIVE in verdicts else 0

    def to_json(self) -> dict[str, Any]:
        """The document of `simlab verify --json`."""
        changes = {"changes": [vars(c) for c in self.changes or ()], "physics_changed": list(self.physics_changed)}
        return {
            "format": FORMAT,
            "simulated": True,
            "scenario": self.scenario,
            "seed": self.seed,
            "trials": self.trials,
            "failed_trials": self.failed_trials,
            "measurands": {name: measurand.to_json() for name, measurand in self.measurands.items()},
            "decisions": {name: counts.to_json() for name, counts in self.decisions.items()},
            "failures": [vars(failure) for failure in self.failures],
            "warnings": [{"text": text, "trials": count} for text, count in self.warnings.items()],
        } | ({} if self.changes is None else changes)

    def __str__(self) -> str:
        tables = filter(None, (verdict_table(self), decision_table(self.decisions)))
        return "\n".join([*map(str, tables), *failure_lines(self), conclusion(self), *change_lines(self)])


@dataclass(frozen=True, eq=False)
class Worlds:
    """One measurand in each world of a campaign, in order. NaN is where there was no result."""

    unit: str
    level: float
    errors: Floats
    stretches: Floats
    expanded: Floats  # infinite where there was no interval

    @property
    def covered(self) -> NDArray[np.bool_]:
        return np.asarray((np.abs(self.stretches) <= 1) & np.isfinite(self.expanded))

    def within(self, worlds: slice) -> "Worlds":
        return Worlds(self.unit, self.level, self.errors[worlds], self.stretches[worlds], self.expanded[worlds])


@dataclass
class _Column:
    unit: str
    levels: float = 0.0  # their sum
    results: int = 0
    claimed: bool = False  # whether any came with an interval
    numbers: "array[float]" = field(default_factory=lambda: array("d"))  # of each world: number, error, stretch and U
    spooled: "array[int]" = field(default_factory=lambda: array("q"))  # where each earlier chunk of them is


class Tally:
    """Takes trials one at a time. It keeps a few numbers of each result in a temporary file, so memory stays flat."""

    def __init__(self, job: Job, scenario: str, seed: int) -> None:
        self._job, self._scenario, self._seed = job, scenario, seed
        self._trials = self._failed = 0
        self._columns: dict[str, _Column] = {}
        self._decisions: dict[str, Decisions] = {}
        self._failures: list[Failure] = []
        self._warnings = WarningCounts()
        self._spool: IO[bytes] | None = None

    def add(self, trial: Trial, job: Job | None = None) -> None:
        """`job` is the trial's own, if it is not the campaign's."""
        if trial.failure is not None:
            self._failed += 1
            if len(self._failures) < _FAILURES_KEPT:
                self._failures.append(Failure(trial.seed, trial.failure, (job or self._job).command(trial.seed)))
        self._warnings.add(trial.warnings)
        for name, result in trial.results.items():
            if name in trial.truth and result.unit == DECISION:
                counts = self._decisions.get(name, Decisions())
                self._decisions[name] = counts.counting(bool(result.value), bool(trial.truth[name]))
            elif name in trial.truth:
                column = self._columns.get(name) or self._columns.setdefault(name, _Column(result.unit))
                error, expanded = result.value - trial.truth[name], result.U
                stretch = math.copysign(stretch_needed(result, trial.truth[name]), error)
                column.levels += result.level
                column.results += 1
                column.claimed |= math.isfinite(expanded)
                column.numbers.extend((self._trials, error, stretch, expanded))
                if len(column.numbers) == _CHUNK:
                    self._put_away(column)
        self._trials += 1

    def _put_away(self, column: _Column) -> None:
        if self._spool is None:
            self._spool = tempfile.TemporaryFile()  # noqa: SIM115, it lives as long as the tally
            weakref.finalize(self, self._spool.close)
        column.spooled.append(self._spool.seek(0, os.SEEK_END))
        self._spool.write(column.numbers.tobytes())
        del column.numbers[:]

    def worlds(self, name: str) -> Worlds:
        """Raises KeyError if no trial gave this measurand."""
        column, table = self._columns[name], np.full((3, self._trials), np.nan)
        for place in (*column.spooled, None):
            data = column.numbers.tobytes()
            if self._spool and place is not None:
                self._spool.seek(place)
                data = self._spool.read(_CHUNK * column.numbers.itemsize)
            rows = np.frombuffer(data).reshape(-1, 4).T
            table[:, rows[0].astype(int)] = rows[1:]
        return Worlds(column.unit, round(column.levels / column.results, 9), *table)

    def outcome(self, share: float = 1.0) -> Outcome:
        """`share` is the part of the risks that this look at the campaign may spend."""
        rivals, measurands = sum(column.claimed for column in self._columns.values()), {}
        for name in self._columns:
            worlds = self.worlds(name)
            given = ~np.isnan(worlds.errors)
            numbers = worlds.errors[given], worlds.stretches[given], worlds.expanded[given]
            measurands[name] = judge(
                *numbers, unit=worlds.unit, level=worlds.level, trials=self._trials, rivals=rivals, share=share
            )
        warnings = self._warnings.commonest()
        failures, decisions = tuple(self._failures), dict(self._decisions)
        return Outcome(
            self._scenario, self._seed, self._trials, self._failed, measurands, failures, warnings, decisions
        )


def verdict_table(outcome: Outcome) -> Table:
    """One row for each measurand."""
    rows = []
    for name, m in outcome.measurands.items():
        errors = [
            format_quantity(number, difference_unit(m.unit), 2, like=m.median_U or m.rms_error)
            for number in (m.bias, m.rms_error)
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
                f"{100 * m.coverage:.1f} %" + ("" if m.level == LEVEL else f" of {100 * (m.level or 0):.4g} % claimed"),
                interval,
                scale,
                *errors,
                format_quantity(m.median_U, difference_unit(m.unit), 2),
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


def change_lines(outcome: Outcome) -> list[str]:
    """The comparison with the baseline, if there was one."""
    if not outcome.changes:
        return [] if outcome.changes is None else ["Nothing has changed significantly since the baseline."]
    heading = "Changed since the baseline:"
    if outcome.physics_changed:
        heading = (
            f"The bench's physics changed since the baseline ({', '.join(outcome.physics_changed)}), so these "
            "differences do not show that your code did. Save a new baseline:"
        )
    return [heading, *(f"  {change}" for change in outcome.changes)]


def conclusion(outcome: Outcome) -> str:
    """The outcome in words."""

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
    bounds = {name: m.least_coverage for name, m in outcome.measurands.items() if m.least_coverage is not None}
    lowest = min(bounds, key=lambda name: bounds[name] - (outcome.measurands[name].level or 0.0))
    return (
        f"No interval misses the truth more often than it claims. {outcome.trials} trials cannot exclude a coverage as "
        f"low as {math.floor(1000 * bounds[lowest]) / 10} % ({lowest}); simlab validate is the stricter test."
    )
