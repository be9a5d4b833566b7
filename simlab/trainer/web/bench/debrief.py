"""The debrief: the grade, the truth beside each answer, and what each slip cost."""

from calcore.uncertainty.rounding import format_measurement, format_quantity
from simlab.trainer.course.lessons import Lesson
from simlab.trainer.marking.conduct import difference
from simlab.trainer.marking.grading import SLIP_POINTS, UNLUCKY, Grade, Mark
from simlab.trainer.records.progress import Attempt
from simlab.trainer.web.widgets.parts import Graticule, box, lesson_path, page, post_key, prose, table, text, with_props

_ROWS_SHOWN = 6


def debrief_page(lesson: Lesson, attempt: Attempt, grade: Grade) -> None:
    with page("debrief", lesson.title) as bar:
        with bar:
            if not attempt.round:
                post_key("Try again on a new bench", f"{lesson_path(lesson.name)}/again")
            text("All lessons", "key", "a", href="/")
            text(attempt.trainee, "trainee")
        with box("column"):
            with box(f"card outcome {'good' if grade.passed else 'bad'}"):
                text("Passed" if grade.passed else "Not passed", tag="h2")
                text(f"{grade.score} of 100 points", "score")
            if grade.diagnosis:
                _diagnosis(*grade.diagnosis)
            for mark in grade.marks:
                _mark(mark)
            with box("card conduct"):
                text("Conduct", tag="h2")
                if not grade.slips:
                    text("The readings that you kept break no rule of this lesson.", tag="p")
                for slip in grade.slips:
                    text(f"{slip.title} (−{SLIP_POINTS} points)", "bad", "h3")
                    text(slip.what, tag="p")
                    text(f"What it cost: {slip.cost}", "cost", "p")
        with box("column"):
            for plot in attempt.plots:
                with box("card plot"):
                    text(plot["title"], tag="h2")
                    with_props(Graticule(), still=plot)
            if lesson.debrief:
                prose(lesson.debrief).classes("card")
            for mark in (mark for mark in grade.marks if mark.budget):
                with box("card"):
                    text(f"{mark.title}: the worked solution's budget", tag="h2")
                    total = sum(u * u for _, u in mark.budget)
                    rows = [[name, difference(u, mark.unit), f"{100 * u * u / total:.0f} %"] for name, u in mark.budget]
                    table(["Source", ">u", ">Share"], rows[:_ROWS_SHOWN])


def _diagnosis(named: str, true: str) -> None:
    with box("card"):
        with box("title"):
            text("Diagnosis", tag="h2")
            text("right" if named == true else "wrong", f"verdict {'good' if named == true else 'bad'}")
        text(f"{true}." if named == true else f"You said: {named}. In truth: {true}.", tag="p")


def _mark(mark: Mark) -> None:
    claims = {"You": (mark.value, mark.U)} | ({"Worked solution": mark.worked} if mark.worked else {})
    reach = 1.1 * max(abs(value - mark.truth) + expanded for value, expanded in claims.values())

    def percent(value: float) -> float:
        return 50 + 50 * (value - mark.truth) / reach

    with box("card mark"):
        with box("title"):
            text(mark.title, tag="h2")
            text(mark.verdict, f"verdict {'good' if mark.verdict in ('honest', 'unlucky') else 'bad'}")
        with box("intervals"):
            for who, (value, expanded) in claims.items():
                text(who)
                with box("track"):
                    width = percent(value + expanded) - percent(value - expanded)
                    box("span" + " own" * (who == "You")).style(
                        f"left: {percent(value - expanded):.2f}%; width: {width:.2f}%"
                    )
                text(format_measurement(value, (value - expanded, value + expanded), mark.unit), "right")
            text("Truth", "truth")
            box("track")
            text(mark.true_text, "right truth")
        text(_explanation(mark), tag="p")


def _explanation(mark: Mark) -> str:
    error = abs(mark.value - mark.truth)
    missed = f"You were {difference(error, mark.unit)} too {'high' if mark.value > mark.truth else 'low'}"
    missed += f", which is {format_quantity(error / mark.U, '', 2)} times your U."
    ratio = format_quantity(mark.U / mark.worked[1], "", 2) if mark.worked else ""
    if mark.verdict == "padded":
        return f"{missed} That U is {ratio} times what this bench supports, and throws away what you measured."
    if mark.verdict == "overconfident" and error <= UNLUCKY * mark.U:
        return f"{missed} That was luck: your U is only {ratio} times what this bench supports."
    if mark.verdict == "unlucky":
        return f"{missed} An honest interval misses by a little one time in twenty, so this passes."
    if mark.verdict == "overconfident":
        return f"{missed} An error is missing from your value or your budget."
    return f"{missed} Your interval holds the truth."
