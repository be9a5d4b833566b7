"""Trying a lesson before a class does: its solution must pass, and each of its slips must be caught."""

from dataclasses import dataclass

from simlab.trainer.course.lessons import Lesson
from simlab.trainer.course.questions import Claim
from simlab.trainer.course.scripts import Script
from simlab.trainer.marking.examiner import work_through
from simlab.trainer.marking.grading import Grade, grade
from simlab.trainer.workbench import Workbench

_FALSE_ALARM = 0.001


@dataclass(frozen=True)
class Finding:
    """In how many worlds a script did what it should, and whether that is as often as chance allows."""

    lesson: str
    script: str
    wanted: str
    times: int
    sound: bool


def rehearse(lesson: Lesson, seed: int, costs: bool = True) -> list[tuple[Script, Grade]]:
    """The grades of the worked solution and of each scripted slip, in one world."""
    graded, reference = [], None
    for script in (lesson.solution, *lesson.slips):
        bench = Workbench(lesson, seed)
        worked = work_through(script, bench)
        reference = reference or worked.results
        claims = {name: Claim(result.value, result.U) for name, result in worked.results.items()}
        graded.append((script, grade(bench, claims, worked.diagnosis, reference, costs)))
    return graded


def check_lesson(lesson: Lesson, worlds: int) -> list[Finding]:
    """In the worlds of seeds 0 and up."""
    from scipy.special import bdtr

    def finding(script: str, wanted: str, outcomes: list[bool], rate: float) -> Finding:
        times = sum(outcomes)
        return Finding(lesson.name, script, wanted, times, bool(times and bdtr(times, worlds, rate) > _FALSE_ALARM))

    solutions, *slips = zip(
        *([g for _, g in rehearse(lesson, seed, costs=False)] for seed in range(worlds)), strict=True
    )
    findings = [finding("worked solution", "pass", [graded.passed for graded in solutions], 0.99)]
    for index, question in enumerate(lesson.questions):
        held = [abs((mark := graded.marks[index]).value - mark.truth) <= mark.U for graded in solutions]
        findings.append(finding("worked solution", f"hold the true {question.name}", held, 0.95))
    for script, grades in zip(lesson.slips, slips, strict=True):
        caught = [set(script.caught) <= set(graded.findings) for graded in grades]
        findings.append(finding(script.title, f"be caught: {', '.join(script.caught)}", caught, 0.95))
    return findings
