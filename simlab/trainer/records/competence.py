"""Signing off a competence, and its printable record (ISO/IEC 17025 §6.2.5)."""

import hashlib
import secrets
from collections.abc import Mapping
from datetime import date
from pathlib import Path

from calcore import InputError
from calcore.report.page import NOT_STATED, Facts, Page, Section
from calcore.report.tables import Table
from simlab.report.files import software
from simlab.trainer.records.accounts import same_person
from simlab.trainer.records.journal import minute
from simlab.trainer.records.proficiency import scores_of
from simlab.trainer.records.progress import Attempt, Progress
from simlab.trainer.records.register import Course, Evidence, Register, SignOff, Withdrawal

_BASIS = (
    "The trainee worked on simulated instruments, and each answer was graded against the simulation's true value. "
    "This record shows that training. Authorisation to work on real equipment is the laboratory's own decision."
)


def first_pass(progress: Progress, trainee: str, lesson: str) -> Attempt | None:
    return next((one for one in progress.of(trainee, lesson) if one.grade and one.grade.passed), None)


def sign_off(
    register: Register,
    progress: Progress,
    titles: Mapping[str, str],
    course: Course,
    trainee: str,
    instructor: str,
    remarks: str = "",
    review: str = "",
) -> SignOff:
    """Enter it in the register. `titles` are those of the lessons, and `review` is a date or empty."""
    if same_person(trainee, instructor):
        raise InputError("Nobody may sign off their own competence. Ask another instructor.")
    if not course.is_set_to(trainee):
        raise InputError(f"The course {course.title!r} is not set to {trainee}.")
    if earlier := register.standing(trainee, course):
        raise InputError(f"{trainee} is already signed off, in record {earlier.id}. Withdraw that first.")
    evidence = []
    for lesson in course.lessons:
        if (passed := first_pass(progress, trainee, lesson)) is None:
            raise InputError(f"{trainee} has not passed {titles.get(lesson, lesson)!r}.")
        evidence.append(_evidence(passed, titles.get(lesson, lesson), progress))
    proficiency = [
        (test.title, question, score.en_text, score.performance)
        for test in register.rounds.values()
        if test.closed
        for question, scores in scores_of(progress.in_round(test.id, trainee)).items()
        for score in scores
    ]
    entry = SignOff(
        id=f"TR-{date.today():%Y%m%d}-{secrets.token_hex(3).upper()}",
        by=instructor,
        trainee=trainee,
        course=course.id,
        title=course.title,
        competence=course.competence,
        remarks=remarks,
        review=_review_date(review),
        evidence=tuple(evidence),
        proficiency=tuple(proficiency),
        software=software(),
    )
    register.add(entry)
    return entry


def record_page(entry: SignOff, withdrawal: Withdrawal | None, folder: Path) -> Page:
    """It warns if the sign-off was withdrawn, or if an attempt's file in `folder` is not as it was signed."""
    warnings = [
        f"The log of {one.title!r} is missing, or has changed since this record was signed."
        for one in entry.evidence
        if _digest(folder / Path(one.file).name) != one.sha256
    ]
    if withdrawal:
        warnings.insert(0, f"WITHDRAWN on {minute(withdrawal.at)} UTC by {withdrawal.by}: {withdrawal.reason}")
    facts = [
        ("Record number", entry.id),
        ("Trainee", entry.trainee),
        ("Course", entry.title),
        ("Competence", entry.competence),
        ("Signed off", f"{minute(entry.at)} UTC, by {entry.by}"),
        ("Review due", entry.review or NOT_STATED),
        *([("Remarks", entry.remarks)] if entry.remarks else []),
    ]
    lessons = [[e.title, minute(e.finished), *map(str, (e.attempts, e.hints, e.score))] for e in entry.evidence]
    answers = [[one.title, *answer] for one in entry.evidence for answer in one.answers]
    tests = Table("", ["Test", "Question", ">En", "Performance"], entry.proficiency) if entry.proficiency else None
    logs = [[one.file, one.sha256[:32]] for one in entry.evidence]
    sections = [
        Section("Lessons passed", [Table("", ["Lesson", "Passed (UTC)", ">Attempts", ">Hints", ">Points"], lessons)]),
        Section("Answers", [Table("", ["Lesson", "Question", ">Answer", ">True value", "Verdict"], answers)]),
        Section("Proficiency tests", [tests]),
        Section("Signatures", [Facts([("Instructor", entry.by), ("Trainee", entry.trainee)], signed=True)]),
        Section("Basis", [_BASIS, Table("", ["Log", "SHA-256, first half"], logs, f"Graded by {entry.software}.")]),
    ]
    title = f"{'Withdrawn record' if withdrawal else 'Record'} of competence: {entry.trainee}"
    return Page(title, True, facts, warnings, sections, f"Record {entry.id}{' (withdrawn)' * bool(withdrawal)}")


def _evidence(attempt: Attempt, title: str, progress: Progress) -> Evidence:
    assert attempt.grade
    answers = [(mark.title, mark.answer, mark.true_text, mark.verdict) for mark in attempt.grade.marks]
    if attempt.grade.diagnosis:
        answers.append((f"Diagnosis: {attempt.grade.diagnosis[0]}", "", "", "right"))
    if not (digest := _digest(attempt.path)):
        raise InputError(f"{attempt.path}: cannot be read, so it cannot be signed off")
    return Evidence(
        lesson=attempt.lesson,
        title=title,
        attempts=1 + progress.of(attempt.trainee, attempt.lesson).index(attempt),
        finished=attempt.finished,
        score=attempt.grade.score,
        hints=attempt.hints,
        answers=answers,
        file=attempt.path.name,
        sha256=digest,
    )


def _review_date(text: str) -> str:
    try:
        if text and date.fromisoformat(text) <= date.today():
            raise ValueError
    except ValueError:
        raise InputError(f"The review date must be a future day, as year-month-day, not {text[:40]!r}.") from None
    return text and date.fromisoformat(text).isoformat()


def _digest(path: Path) -> str:
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest()
    except OSError:
        return ""
