"""The pages away from the bench: signing in, the list of lessons, and the instructor's table."""

from collections.abc import Mapping, Sequence

from simlab.trainer.course.lessons import Lesson
from simlab.trainer.progress import LONGEST_NAME, Attempt, Progress
from simlab.trainer.web.parts import box, lesson_path, page, post_key, prose, table, text


def sign_in_page(refused: bool) -> None:
    with page("front", "Training bench"), box("card sign-in", "form", method="post", action="/sign-in"):
        text("Calibrate by hand, and then see the truth", tag="h2")
        text(
            "Each lesson gives you a simulated laboratory of your own. Measure, and hand in a value with its "
            "uncertainty. Your progress is kept under your name.",
            tag="p",
        )
        text("Your name", tag="label", **{"for": "name"})
        box(tag="input", name="name", required=True, autofocus=True, maxlength=LONGEST_NAME, aria_label="Your name")
        text("Start", "key primary", "button")
        if refused:
            text(f"A name has 1 to {LONGEST_NAME} printable characters.", "bad", "p", role="alert")


def lessons_page(trainee: str, lessons: Mapping[str, Lesson], progress: Progress) -> None:
    with page("lessons", "Lessons") as bar:
        with bar:
            text(trainee, "trainee")
            post_key("Sign out", "/sign-out")
        for number, lesson in enumerate(lessons.values(), start=1):
            with box("card", "a", href=lesson_path(lesson.name)):
                text(f"{number}  {lesson.title}", tag="h2")
                prose(lesson.goal)
                text(*_standing(progress.of(trainee, lesson.name)))


def instructor_page(lessons: Mapping[str, Lesson], progress: Progress, export: str) -> None:
    trainees = {attempt.trainee.casefold(): attempt.trainee for attempt in reversed(progress.attempts)}
    with page("instructor", "The class") as bar:
        with bar:
            text("Export as CSV", "key primary", "a", href=export, download="progress.csv")
        with box("card"):
            text("Best grade in each lesson", tag="h2")
            rows = [
                [
                    name,
                    *(_standing(attempts)[0] if (attempts := progress.of(name, lesson)) else "" for lesson in lessons),
                ]
                for _, name in sorted(trainees.items())
            ]
            table(["Trainee", *(lesson.title for lesson in lessons.values())], rows)
            if not rows:
                text("Nobody has begun a lesson yet.", "dim", "p")
        with box("card"):
            text("Latest answers", tag="h2")
            graded = sorted(((a, a.grade) for a in progress.attempts if a.grade), key=lambda pair: pair[0].finished)
            table(
                ["Handed in (UTC)", "Trainee", "Lesson", ">Attempt", ">Points", ">Hints", "Findings"],
                [
                    [
                        a.finished[:16].replace("T", " "),
                        a.trainee,
                        a.lesson,
                        *map(str, (a.number, g.score, a.hints)),
                        ", ".join(g.findings),
                    ]
                    for a, g in graded[:-51:-1]
                ],
            )


def trouble_page(lesson: str, cause: str) -> None:
    with page("front", "This attempt cannot go on"), box("card sign-in"):
        text(cause, "bad", "p", role="alert")
        post_key("Start again", f"{lesson_path(lesson)}/again", "primary")


def _standing(attempts: Sequence[Attempt]) -> tuple[str, str]:
    """In words, and as a style."""
    if not (grades := [attempt.grade for attempt in attempts if attempt.grade]):
        return ("In progress", "standing") if attempts else ("Not begun", "standing dim")
    best = max(grades, key=lambda grade: (grade.passed, grade.score))
    return (f"Passed, {best.score}", "standing good") if best.passed else (f"Not passed, {best.score}", "standing bad")
