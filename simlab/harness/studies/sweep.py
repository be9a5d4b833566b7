"""The range in which a method can be trusted: one campaign for each value, all on the same worlds."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from calcore.report.tables import Table
from simlab.bench.config.scenario import load_scenario
from simlab.bench.config.slips import check_commas
from simlab.errors import ScenarioError
from simlab.harness.execution.campaign import Campaign
from simlab.harness.statistics.outcome import Outcome, Tally, verdict_table
from simlab.harness.statistics.verdict import CONSERVATIVE, HONEST
from simlab.harness.trial.job import Code, Job, name_of
from simlab.harness.trial.runner import FORMAT, Runner

MOST_POINTS = 400

_CONTENDERS = "procedure"


@dataclass(frozen=True)
class Point:
    """One campaign of a sweep. `values` has the text of each key's value."""

    values: Mapping[str, str]
    outcome: Outcome


@dataclass(frozen=True)
class Sweep:
    """The campaigns of a sweep.

    Attributes
    ----------
    axes : mapping of str to sequence of str
        Each key's values, as they were written.
    points : sequence
        Each with its `values` by key, and its `outcome`. The first key varies fastest.
    """

    axes: Mapping[str, Sequence[str]]
    points: Sequence[Point]

    @property
    def measurands(self) -> list[str]:
        return list(dict.fromkeys(name for point in self.points for name in point.outcome.measurands))

    @property
    def exit_status(self) -> int:
        """That of the worst point."""
        return max((point.outcome.exit_status for point in self.points), key=(0, 3, 1).index)

    def lines(self) -> Iterator[tuple[str, Sequence[Point]]]:
        """The points along the first key, for each value of the others."""
        length = len(next(iter(self.axes.values())))
        for first in range(0, len(self.points), length):
            yield label(dict(list(self.points[first].values.items())[1:])), self.points[first : first + length]

    def to_json(self) -> dict[str, Any]:
        """The document of `simlab sweep --json`."""
        first = self.points[0].outcome
        return {
            "format": FORMAT,
            "simulated": True,
            "scenario": first.scenario,
            "seed": first.seed,
            "trials": first.trials,
            "axes": {key: list(values) for key, values in self.axes.items()},
            "points": [{"values": dict(point.values), **point.outcome.to_json()} for point in self.points],
        }

    def __str__(self) -> str:
        tables = [f"{sweep_table(self, name)}\n" for name in self.measurands]
        return "\n".join([*tables, *(line for name in self.measurands for line in trusted_range(self, name))])


@dataclass(frozen=True)
class Plan:
    """A sweep whose every point has been checked. `runners` are by label, in the order of `values`."""

    axes: Mapping[str, Sequence[str]]
    values: Sequence[Mapping[str, str]]
    runners: Mapping[str, Runner]


def label(values: Mapping[str, str]) -> str:
    return ", ".join(f"{key}={value}" for key, value in values.items())


def read_axis(text: str) -> tuple[str, list[str]]:
    """KEY=A,B,C. A comma within brackets belongs to its value."""
    key, _, rest = text.partition("=")
    values, depth = [""], 0
    for character in rest:
        depth += (character in "[{") - (character in "]}")
        if character == "," and not depth:
            values.append("")
        else:
            values[-1] += character
    if not key.strip() or not all(map(str.strip, values)):
        raise ScenarioError(f"--vary {text}: expected KEY=A,B,C, such as dut.jitter=0.5ps,1ps,2ps")
    try:
        check_commas(values)
    except ValueError as error:
        raise ScenarioError(f"--vary {text}: {error}") from None
    return key.strip(), [value.strip() for value in values]


def contenders(
    job: Job,
    methods: Iterable[str] = (),
    procedures: Iterable[Code] = (),
    estimators: Iterable[Code] = (),
    programs: Iterable[str] = (),
    scripts: Iterable[str] = (),
) -> dict[str, Job]:
    """Each by its name. A method stands for the scenario's own procedure, which is also the default."""
    plain = replace(job, protocol=None, sleep=False)
    methods = list(methods)
    has_program = methods and load_scenario(job.scenario, job.changes).program is not None
    own = replace(plain, changes=(*job.changes, "program=")) if has_program else plain
    jobs = [
        *((method, replace(own, method=method)) for method in methods),
        *((_short_name(code), replace(plain, procedure=code, sleep=job.sleep)) for code in procedures),
        *((_short_name(code), replace(plain, estimator=code)) for code in estimators),
        *((program, replace(plain, program=program, protocol=job.protocol)) for program in programs),
        *((script, replace(plain, script=script)) for script in scripts),
    ] or [(job.method, job)]
    names = [name for name, _ in jobs]
    return {f"{name} ({n})" if names.count(name) > 1 else name: one for n, (name, one) in enumerate(jobs, 1)}


def _short_name(code: Code) -> str:
    return code if isinstance(code, str) else name_of(code).rpartition(":")[2]


def plan_of(vary: Sequence[tuple[str, Sequence[str]]], jobs: Mapping[str, Job]) -> Plan:
    """Raises ScenarioError for any bad value, before the first trial."""
    axes = dict(vary)
    if not vary and len(jobs) < 2:
        raise ScenarioError(
            "expected --vary KEY=A,B,C, or several of --method, --procedure, --estimator, --script and --command"
        )
    if len(vary) > 2 or len(axes) < len(vary):
        raise ScenarioError("--vary: expected one key, or two that differ")
    if "seed" in axes:
        raise ScenarioError("--vary seed: every point of a sweep has the same worlds. Use --seed, or more --trials")
    for key, values in vary:
        if not values or len(set(values)) < len(values):
            raise ScenarioError(f"--vary {key}: expected values that differ")
    contest = _CONTENDERS if _CONTENDERS not in axes else "code"
    if len(jobs) > 1:
        axes[contest] = list(jobs)
    if (count := math.prod(map(len, axes.values()))) > MOST_POINTS:
        raise ScenarioError(f"--vary: {count} points are past the limit of {MOST_POINTS}")
    points = [dict(zip(axes, row[::-1], strict=True)) for row in itertools.product(*reversed(axes.values()))]
    runners = {}
    for point in points:
        job = jobs[point[contest]] if len(jobs) > 1 else next(iter(jobs.values()))
        changes = [f"{key}={point[key]}" for key, _ in vary if key != "method"]
        try:
            runners[label(point)] = Runner(
                replace(job, changes=(*job.changes, *changes), method=point.get("method", job.method))
            )
        except ScenarioError as error:
            message = str(error)
            for change in changes:
                message = message.replace(f"--set {change}", f"--vary {change}")
            raise ScenarioError(message) from None
    return Plan(axes, points, runners)


def sweep_in(campaign: Campaign, plan: Plan, trials: int, seed: int | None) -> Sweep:
    """Each point comes out as `verify` would give it alone."""
    seed = next(iter(plan.runners.values())).scenario.seed if seed is None else seed
    campaign.claim({"the command": "sweep", "what is varied": "; ".join(plan.runners)}, plan.runners, seed, trials)
    points = []
    for values, (name, runner) in zip(plan.values, plan.runners.items(), strict=True):
        tally = Tally(runner.job, runner.scenario.name, seed)
        for trial in campaign.trials(name, runner, seed, trials):
            tally.add(trial)
        points.append(Point(values, tally.outcome()))
    return Sweep(plan.axes, points)


def sweep_table(sweep: Sweep, name: str) -> Table:
    """One row for each point."""
    rows, failures = [], any(point.outcome.failed_trials for point in sweep.points)
    for point in sweep.points:
        table = verdict_table(point.outcome)
        cells = next(
            (row[1:] for row in table.rows if row[0] == name), ["no result", *[""] * (len(table.headings) - 2)]
        )
        rows.append([*point.values.values(), *cells, *[str(point.outcome.failed_trials)] * failures])
    return Table(f"{name} in {table.title}", [*sweep.axes, *table.headings[1:], *[">Failed"] * failures], rows)


def trusted_range(sweep: Sweep, name: str) -> list[str]:
    """For each line of the sweep, a sentence on where the intervals hold."""

    def state(point: Point) -> str:
        if (measurand := point.outcome.measurands.get(name)) is None:
            return "no result"
        if measurand.verdict in (HONEST, CONSERVATIVE):
            return "fails in some worlds" if point.outcome.failed_trials else "can be trusted"
        return measurand.verdict or "no interval"

    key, sentences = next(iter(sweep.axes)), []
    for others, points in sweep.lines():
        parts = []
        for found, group in itertools.groupby(points, state):
            values = [point.values[key] for point in group]
            ordered = len(values) > 2 and all(value.lstrip("+-.")[:1].isdigit() for value in values)
            parts.append(f"{found} " + (f"from {values[0]} to {values[-1]}" if ordered else f"at {', '.join(values)}"))
        sentences.append(f"{name} over {key}{f', with {others}' * bool(others)}: {'; '.join(parts)}.")
    return sentences
