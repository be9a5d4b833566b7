"""Proficiency tests: every trainee measures the same hidden device, on a bench of their own (ISO 13528 §9.7)."""

import math
import secrets
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from calcore import InputError
from calcore.report.page import Page, Section
from calcore.report.plots import BLACK, BLUE, RED, Plot, plot, scaled
from calcore.report.tables import Table
from calcore.uncertainty.rounding import difference_unit
from simlab.trainer.course.lessons import Lesson
from simlab.trainer.marking.grading import Mark
from simlab.trainer.records.journal import minute
from simlab.trainer.records.progress import Attempt
from simlab.trainer.records.register import Round

EXPLANATION = (
    "En = (x − X) / √(U² + U_X²), where x ± U is the trainee's result and X the true value, whose own uncertainty U_X "
    "is zero. |En| ≤ 1 is satisfactory. X is taken at the time of each trainee's last reading, since the device "
    "follows the room. A large U makes En small, so the verdict compares U with what the bench "
    "supports."
)

_drawing = threading.Lock()  # Matplotlib's style is global


@dataclass(frozen=True)
class Score:
    """One trainee's answer to one question."""

    trainee: str
    mark: Mark

    @property
    def en_text(self) -> str:
        return f"{self.mark.en:+.2f}"

    @property
    def performance(self) -> str:
        """Of En as it is printed, so that 1.00 is never unsatisfactory."""
        return "satisfactory" if round(abs(self.mark.en), 2) <= 1 else "unsatisfactory"


def hidden_seeds(lesson: Lesson) -> dict[str, int]:
    """A new secret seed for each role on which a true value depends. Every other instrument is the trainee's own."""

    def truths(seeds: dict[str, int]) -> list[float]:
        world = replace(lesson, seeds=seeds).station(0)
        return [question.true_value(world) for question in lesson.questions]

    def alike(first: list[float], second: list[float]) -> bool:
        return all(math.isclose(a, b, rel_tol=1e-12) for a, b in zip(first, second, strict=True))

    usual, seed = truths({}), secrets.randbits(52)
    # A figure that is one of a few values may come out the same for one other seed.
    roles = [r for r in lesson.scenario.instruments if not all(alike(truths({r: s}), usual) for s in range(1, 4))]
    if not roles:
        raise InputError(f"The true values of {lesson.title!r} are the same on every bench, so nothing is hidden.")
    return dict.fromkeys(roles, seed)


def scores_of(attempts: Sequence[Attempt]) -> dict[str, list[Score]]:
    """By the title of each question, in the order of the trainees' names."""
    scores: dict[str, list[Score]] = {}
    for attempt in sorted(attempts, key=lambda attempt: attempt.trainee.casefold()):
        for mark in attempt.grade.marks if attempt.grade else ():
            scores.setdefault(mark.title, []).append(Score(attempt.trainee, mark))
    return scores


def score_table(title: str, scores: Sequence[Score]) -> Table:
    rows = [[s.trainee, s.mark.answer, s.mark.true_text, s.en_text, s.performance, s.mark.verdict] for s in scores]
    return Table(title, ["Trainee", ">Result", ">True value", ">En", "Performance", "Verdict"], rows)


def score_plot(title: str, scores: Sequence[Score]) -> Plot:
    """Each result less the truth, with its U as a bar."""
    errors, expanded = [s.mark.value - s.mark.truth for s in scores], [s.mark.U for s in scores]
    factor, unit = scaled([*errors, *expanded], difference_unit(scores[0].mark.unit))
    caption = f"{title}: each result less the true value. A bar is ±U, and crosses the line if |En| ≤ 1."
    with _drawing, plot(caption, height=1.2 + 0.28 * len(scores)) as drawing:
        (axes,) = drawing.axes
        axes.axvline(0.0, color=BLACK, linewidth=1)
        for row, score in enumerate(scores):
            colour = BLUE if score.performance == "satisfactory" else RED
            axes.errorbar(errors[row] / factor, row, xerr=expanded[row] / factor, fmt="o", capsize=3, color=colour)
        axes.set_yticks(range(len(scores)), [f"{score.trainee}  (En {score.en_text})" for score in scores])
        axes.set(ylim=(len(scores) - 0.4, -0.6), xlabel=f"result − true value / {unit}".removesuffix(" / "))
        axes.grid(axis="y", visible=False)
    return drawing


def round_page(test: Round, attempts: Sequence[Attempt], titles: Mapping[str, str]) -> Page:
    """The report to print. `titles` are those of the lessons."""
    scores = scores_of(attempts)
    facts = [
        ("Measurement", titles.get(test.lesson, test.lesson)),
        ("Opened", f"{minute(test.at)} UTC, by {test.by}"),
        ("Closed", f"{minute(test.closed)} UTC" if test.closed else "not yet"),
        ("Handed in", f"{sum(bool(attempt.grade) for attempt in attempts)} of the {len(attempts)} who began"),
    ]
    sections = [Section(title, [score_table("", each), score_plot(title, each)]) for title, each in scores.items()]
    sections.append(Section("Evaluation", [EXPLANATION]))
    return Page(f"Proficiency test: {test.title}", True, facts, [], sections, f"Proficiency test {test.id}")
