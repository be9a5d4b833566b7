"""One class: its lessons, and all that its progress folder holds."""

import secrets
from collections.abc import Iterable, Sequence

from calcore import InputError
from simlab.trainer.course.syllabus import Syllabus
from simlab.trainer.records.accounts import Accounts, person_name, same_person
from simlab.trainer.records.competence import first_pass
from simlab.trainer.records.journal import now
from simlab.trainer.records.proficiency import hidden_seeds
from simlab.trainer.records.progress import Attempt, Progress
from simlab.trainer.records.register import Course, Register, Round, Withdrawal


class Classroom:
    """Each method that changes it raises InputError with a sentence for whoever asked."""

    def __init__(self, lessons: Syllabus, progress: Progress) -> None:
        self.lessons, self.progress = lessons, progress
        self.accounts, self.register = Accounts(progress.folder), Register(progress.folder)
        self.titles = {name: lesson.title for name, lesson in lessons.summaries.items()}

    def trainees(self) -> list[str]:
        """Everybody who has an account, an attempt or a course, in the order of the alphabet."""
        enrolled = (name for course in self.register.courses.values() for name in course.trainees)
        begun = (attempt.trainee for attempt in self.progress.attempts)
        names = {name.casefold(): name for name in (*enrolled, *begun, *self.accounts.names("trainee"))}
        return [names[key] for key in sorted(names)]

    def attempts_of(self, trainee: str) -> list[Attempt]:
        return [attempt for attempt in self.progress.attempts if same_person(attempt.trainee, trainee)]

    def courses_of(self, trainee: str) -> list[Course]:
        return [course for course in self.register.courses.values() if course.is_set_to(trainee)]

    def passed(self, trainee: str, course: Course) -> int:
        """How many of its lessons."""
        return sum(first_pass(self.progress, trainee, lesson) is not None for lesson in course.lessons)

    def standing(self, trainee: str, lesson: str) -> tuple[str, str]:
        """The best grade in a lesson, in words and as a style."""
        attempts = self.progress.of(trainee, lesson)
        if not (grades := [attempt.grade for attempt in attempts if attempt.grade]):
            return ("In progress", "") if attempts else ("Not begun", "dim")
        best = max(grades, key=lambda grade: (grade.passed, grade.score))
        return (f"Passed, {best.score}", "good") if best.passed else (f"Not passed, {best.score}", "bad")

    def set_course(
        self,
        instructor: str,
        title: str,
        competence: str,
        lessons: Sequence[str],
        trainees: Iterable[str] = (),
        revises: Course | None = None,
        retired: bool = False,
    ) -> Course:
        if not (title and competence and lessons):
            raise InputError("A course needs a title, the competence that it leads to, and at least one lesson.")
        if stray := [name for name in lessons if name not in (*self.lessons, *(revises.lessons if revises else ()))]:
            raise InputError(f"This bench has no lesson {stray[0]!r}.")
        course = Course(
            id=revises.id if revises else secrets.token_hex(4),
            by=instructor,
            title=title,
            competence=competence,
            lessons=tuple(dict.fromkeys(lessons)),
            trainees=tuple(dict.fromkeys(person_name(name) for name in trainees if name.strip())),
            retired=retired,
        )
        self.register.add(course)
        return course

    def withdraw(self, instructor: str, record: str, reason: str) -> None:
        if not reason:
            raise InputError("Give the reason for the withdrawal.")
        if record in self.register.withdrawals:
            raise InputError(f"Record {record} is already withdrawn.")
        self.register.add(Withdrawal(id=record, by=instructor, reason=reason))

    def open_round(self, instructor: str, title: str, lesson: str) -> Round:
        if not title or lesson not in self.lessons:
            raise InputError("A proficiency test needs a title, and one of this bench's lessons.")
        identifier, seeds = f"PT-{secrets.token_hex(3).upper()}", hidden_seeds(self.lessons[lesson])
        self.register.add(test := Round(id=identifier, by=instructor, title=title, lesson=lesson, seeds=seeds))
        return test

    def close_round(self, test: Round) -> None:
        if not test.closed:
            self.register.add(test.model_copy(update={"closed": now()}))

    def is_open(self, attempt: Attempt) -> bool:
        """Whether it can still be worked on."""
        test = self.register.rounds.get(attempt.round)
        return attempt.grade is None and not (attempt.round and (test is None or test.closed))
