"""The grade of an attempt: its answers against the truth, its U against a worked solution's, and its conduct."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from calcore.uncertainty import Result
from calcore.uncertainty.rounding import format_measurement, format_quantity
from simlab.errors import ScenarioError
from simlab.trainer.course.questions import Claim, Question
from simlab.trainer.course.rules import KINDS
from simlab.trainer.marking.conduct import Slip, difference, slips_of
from simlab.trainer.marking.examiner import work_through
from simlab.trainer.station import Station
from simlab.trainer.workbench import Workbench
from simlab.trainer.worksheet import combine

POINTS = {"honest": 100, "unlucky": 90, "padded": 50, "overconfident": 0}
SLIP_POINTS = 20
UNLUCKY = 1.5  # times U: three standard deviations, which an honest claim passes once in 300 times
_ROUNDING = 1.25  # by which a U that was handed in may differ from the worksheet's


@dataclass(frozen=True)
class Mark:
    """One answer. `worked` is the worked solution's value and U on the same bench, and `budget` its rows."""

    name: str
    title: str
    unit: str
    value: float
    U: float
    truth: float
    verdict: str
    worked: tuple[float, float] | None
    budget: tuple[tuple[str, float], ...]

    @property
    def en(self) -> float:
        """The normalised error of ISO 13528. The truth has no uncertainty of its own."""
        return (self.value - self.truth) / self.U

    @property
    def answer(self) -> str:
        return format_measurement(self.value, (self.value - self.U, self.value + self.U), self.unit)

    @property
    def true_text(self) -> str:
        return format_quantity(self.truth, self.unit, 6)


@dataclass(frozen=True)
class Grade:
    """`diagnosis` has the titles of the suspect that was named and of the true one."""

    marks: tuple[Mark, ...]
    slips: tuple[Slip, ...]
    diagnosis: tuple[str, str] | None = None

    @property
    def findings(self) -> list[str]:
        """Everything that keeps it from passing."""
        verdicts = [mark.verdict for mark in self.marks if mark.verdict in ("padded", "overconfident")]
        wrong = ["diagnosis"] if self.diagnosis and self.diagnosis[0] != self.diagnosis[1] else []
        return list(dict.fromkeys([*verdicts, *wrong, *(slip.rule for slip in self.slips)]))

    @property
    def passed(self) -> bool:
        return not self.findings

    @property
    def score(self) -> int:
        """Out of 100."""
        points = [POINTS[mark.verdict] for mark in self.marks]
        points += [100 * ("diagnosis" not in self.findings)] if self.diagnosis else []
        return max(round(sum(points) / len(points)) - SLIP_POINTS * len(self.slips), 0)

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        marks = tuple(
            Mark(**{**m, "worked": m["worked"] and tuple(m["worked"]), "budget": tuple(map(tuple, m["budget"]))})
            for m in stored["marks"]
        )
        return cls(marks, tuple(Slip(**s) for s in stored["slips"]), stored["diagnosis"] and tuple(stored["diagnosis"]))


def verdict(claim: Claim, truth: float, fair: float | None, question: Question) -> str:
    """`fair` is the U that the bench supports. A lucky hit with far less than that is overconfident too."""
    error = abs(claim.value - truth)
    if error > UNLUCKY * claim.U or (fair and question.narrowest * fair > claim.U):
        return "overconfident"
    if fair and question.widest * fair < claim.U:
        return "padded"
    return "honest" if error <= claim.U else "unlucky"


def true_world(bench: Workbench) -> Station:
    """The same world, untouched, at the time of the last reading that was kept. So no slip can move the truth."""
    world = bench.lesson.station(bench.seed)
    times = [series.lines[-1].time for series in bench.notebook.kept() if series.readings[0].facts]
    world.wait_until(max(times, default=bench.station.now))
    return world


def grade(
    bench: Workbench,
    claims: Mapping[str, Claim],
    diagnosis: str | None = None,
    worked: Mapping[str, Result] | None = None,
    costs: bool = True,
) -> Grade:
    """`worked` has the solution's results on this world, if they are at hand. The `costs` of slips take most time."""
    lesson, world, marks = bench.lesson, true_world(bench), []
    if worked is None:
        try:
            worked = work_through(lesson.solution, Workbench(lesson, bench.seed)).results
        except ScenarioError:  # the lesson's fault, so the trainee is judged on the truth alone
            worked = {}
    for question in lesson.questions:
        claim, truth, result = claims[question.name], question.true_value(world), worked.get(question.name)
        marks.append(
            Mark(
                *(question.name, question.title, question.unit, claim.value, claim.U, truth),
                verdict=verdict(claim, truth, result.U if result else None, question),
                worked=(result.value, result.U) if result else None,
                budget=tuple((row.source, row.u) for row in result.budget if row.u) if result else (),
            )
        )
    budget = combine(bench.worksheet, bench.names(), marks[0].unit)
    rows = len(budget.budget) if budget and abs(math.log(marks[0].U / budget.U)) <= math.log(_ROUNDING) else 0
    titles = None
    if culprit := lesson.culprit(bench.seed):
        named = lesson.suspects.get(diagnosis or "")
        titles = named.title if named else "nothing", lesson.suspects[culprit].title
    slips = [_priced(slip, bench, worked) if costs else slip for slip in slips_of(bench, rows, costs)]
    return Grade(tuple(marks), tuple(slips), titles)


def _priced(slip: Slip, bench: Workbench, worked: Mapping[str, Result]) -> Slip:
    """With what it does to the answer, if the lesson has a script that makes it and changes nothing else."""
    lesson = bench.lesson
    scripts = [s for s in lesson.slips if slip.rule in s.caught and s.answers == lesson.solution.answers]
    if len(scripts) != 1 or not worked or KINDS[slip.rule].cost:  # of two, either may be the wrong one
        return slip
    (script,) = scripts
    try:
        spoilt = work_through(script, Workbench(lesson, bench.seed)).results
    except ScenarioError:
        return slip
    shifts = {q: spoilt[q.name].value - worked[q.name].value for q in lesson.questions}
    question = max(shifts, key=lambda q: abs(shifts[q]) / worked[q.name].U)
    size, way = abs(shifts[question]), "higher" if shifts[question] > 0 else "lower"
    return replace(
        slip,
        cost=f"{slip.cost} With {script.title}, the worked solution on your bench comes out "
        f"{difference(size, question.unit)} {way}, which is {size / worked[question.name].U:.1f} times its U.",
    )
