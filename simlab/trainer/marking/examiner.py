"""Working through a script on a bench, as a trainee would, with budgets from its readings and the certificates."""

import math
import statistics
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import GTC
import numpy as np

from calcore.uncertainty import Result, rectangular, type_a, type_b, u_shaped
from simlab.errors import ScenarioError
from simlab.trainer.course.formulas import PLAIN, evaluate, number
from simlab.trainer.course.scripts import BLANK, Formula, Script, Step
from simlab.trainer.log import Reading
from simlab.trainer.workbench import Workbench, is_scalar
from simlab.trainer.worksheet import Entry


@dataclass(frozen=True)
class Worked:
    """What a script hands in."""

    results: Mapping[str, Result]
    diagnosis: str | None


def work_through(script: Script, bench: Workbench) -> Worked:
    """Raises ScenarioError, with the place in the lesson, if a command or a formula fails."""
    examiner = _Examiner(bench)
    examiner.run(script.steps)
    results = {}
    for question in bench.lesson.questions:
        formula = script.answers[question.name]
        answer = examiner.value(formula)
        with _at(formula.place):
            if not getattr(answer, "u", 0.0) > 0:
                raise ValueError('the answer has no uncertainty: give it a row, such as normal(0.1 %, "gain")')
            results[question.name] = Result.from_gtc(answer, question.unit)
    if script.worksheet:
        rows = next(iter(results.values())).budget
        bench.write_worksheet([Entry(row.source, repr(row.u), dof=repr(row.dof)) for row in rows])
    return Worked(results, next((name for name, holds in script.diagnosis.items() if examiner.value(holds)), None))


@contextmanager
def _at(place: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ScenarioError(f"{place}: {error}") from None


def _steepest(trace: Any) -> float:
    """The number of the sample, from 0, after which a trace changes most."""
    return float(np.abs(np.diff(np.asarray(trace, dtype=float))).argmax())


_FUNCTIONS: Mapping[str, Any] = {
    **{name: getattr(GTC, name) for name in ("sqrt", "exp", "log10", "sin", "cos", "asin", "atan2")},
    "ln": GTC.log,
    "abs": GTC.magnitude,
    "pi": math.pi,
    "value": GTC.value,
    "u": GTC.uncertainty,
    "rms": lambda x: math.hypot(GTC.value(x), GTC.uncertainty(x)),
    "normal": lambda u, source: type_b(0.0, abs(GTC.value(u)), source),
    "rectangular": lambda limit, source: rectangular(0.0, abs(GTC.value(limit)), source),
    "u_shaped": lambda limit, source: u_shaped(0.0, abs(GTC.value(limit)), source),
    "steepest": _steepest,
    "at": PLAIN["at"],
}


class _Examiner:
    def __init__(self, bench: Workbench) -> None:
        self.bench, self.kept = bench, dict[str, list[Reading]]()
        self.names: dict[str, Any] = dict(_FUNCTIONS)
        for role in bench.station.devices:
            self.names[role] = {
                name: type_b(float(e.value), float(e.u), f"{role}: {name.replace('_', ' ')}", e.dof)
                if is_scalar(e.value)
                else e.value
                for name, e in bench.station.certificate(role).items()
            }

    def value(self, formula: Formula) -> Any:
        with _at(formula.place):
            return evaluate(formula.text, self.names)

    def run(self, steps: tuple[Step, ...]) -> None:
        for step in steps:
            for _ in range(step.times if step.when is None or self.value(step.when) else 0):
                self.run(step.steps)
                for name, formula in step.let.items():
                    self.names[name] = self.value(formula)
                if step.role:
                    with _at(step.place):
                        self._send(step, step.role)

    def _send(self, step: Step, role: str) -> None:
        lines = self.bench.send(role, BLANK.sub(lambda blank: f"{number(blank[1], self.names):.12g}", step.message))
        # An error from -300 on is a finding about the instrument, not a mistake in the script.
        if errors := [error for line in lines for error in line.errors if not error.startswith("-3")]:
            raise ValueError(f"{lines[-1].message!r} gives {errors[0]}")
        reading = lines[-1].reading if lines else None
        if step.keep:
            if reading is None:
                raise ValueError(f"{step.message!r} gives no reading to keep")
            self.kept.setdefault(step.keep, []).append(reading)
            self.names[step.keep] = _estimate(self.kept[step.keep], step.keep)
        elif reading:
            self.bench.strike(next(s.name for s in self.bench.notebook.series.values() if s.lines[-1] is lines[-1]))
        if step.peek:
            values = np.array(self.bench.last_reply.split(b","), dtype=float)
            self.names[step.peek] = float(values[0]) if values.size == 1 else values


def _estimate(readings: list[Reading], name: str) -> Any:
    """Their mean. Readings of one connection are not independent, so several connections count by their means."""
    connections: dict[float, list[float]] = {}
    for reading in readings:
        connections.setdefault(reading.facts.get("connection", 0.0), []).append(reading.value)
    values = (
        [statistics.fmean(c) for c in connections.values()] if len(connections) > 1 else [r.value for r in readings]
    )
    return type_a(values, f"repeatability of {name.replace('_', ' ')}") if len(values) > 1 else values[0]
