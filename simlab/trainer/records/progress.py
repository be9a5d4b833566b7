"""Progress on disk: one file of JSON lines for each attempt, only ever added to."""

import csv
import hashlib
import io
import json
import re
import secrets
import threading
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from calcore import InputError
from calcore.formats.atomic import new_file
from simlab.trainer.course.lessons import Lesson
from simlab.trainer.course.questions import Claim
from simlab.trainer.marking.grading import Grade, grade
from simlab.trainer.marking.reveal import truth_plots
from simlab.trainer.records.accounts import person_name, same_person
from simlab.trainer.records.journal import DAMAGE, append_event, check_format, drop_torn_line, now, read_events
from simlab.trainer.records.register import Round
from simlab.trainer.screens.frame import Frame
from simlab.trainer.workbench import Event, Workbench

FORMAT = 1

_COLUMNS = "trainee lesson attempt started finished passed score findings hints question unit value U truth verdict"
_TEST_COLUMNS = "test", "En"
_WHAT = "a record of an attempt"


@dataclass
class Attempt:
    """One trainee's attempt at one lesson. Until it has a grade, its seed must stay on the server.

    In a proficiency test, `round` is the test's id, and `seeds` has those of the hidden roles.
    """

    path: Path
    trainee: str
    lesson: str
    number: int
    seed: int
    started: str
    round: str = ""
    seeds: Mapping[str, int] = field(default_factory=dict)
    finished: str = ""
    hints: int = 0
    grade: Grade | None = None
    plots: list[Frame] = field(default_factory=list)
    _bench: Workbench | None = None
    _lock: AbstractContextManager[bool] = field(default_factory=threading.RLock)  # two pages may ask at once

    def bench(self, lesson: Lesson) -> Workbench:
        """As the trainee left it."""
        with self._lock:
            if self._bench is None:
                bench = Workbench(replace(lesson, seeds=self.seeds), self.seed, self._append)
                events, length = read_events(self.path, _WHAT)
                try:
                    bench.restore(events[1:])
                except DAMAGE:
                    raise InputError(f"{self.path}: its log is damaged, so the attempt cannot be resumed") from None
                drop_torn_line(self.path, length)
                self._bench = bench
            return self._bench

    def hand_in(self, lesson: Lesson, claims: Mapping[str, Claim], diagnosis: str | None = None) -> None:
        """Grade it. Only the first answer counts."""
        with self._lock:
            if self.grade is None:
                bench = self.bench(lesson)
                graded = grade(bench, claims, diagnosis)
                plots, finished = truth_plots(bench, graded), now()
                self._append({"finished": finished, "grade": asdict(graded), "plots": plots})
                self.finished, self.plots, self.grade, self._bench = finished, plots, graded, None

    def events(self) -> list[Event]:
        """All that follows the header."""
        return read_events(self.path, _WHAT)[0][1:]

    def _append(self, event: Event) -> None:
        if self.grade is None:
            self.hints = event.get("hints", self.hints)
            append_event(self.path, {**event, "at": now()}, durable="grade" in event)


class Progress:
    """The attempts in a folder. A file that cannot be read is left as it is, and named in `warnings`."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.attempts, self.warnings = folder, list[Attempt](), list[str]()
        for path in folder.glob("*.jsonl"):
            try:
                if not path.name.startswith("."):
                    self.attempts.append(_load(path))
            except InputError as error:
                self.warnings.append(str(error))
        self.attempts.sort(key=lambda attempt: (attempt.started, attempt.number))

    def of(self, trainee: str, lesson: str) -> list[Attempt]:
        """Oldest first, without those of proficiency tests."""
        return [a for a in self.attempts if a.lesson == lesson and not a.round and same_person(a.trainee, trainee)]

    def in_round(self, test: str, trainee: str | None = None) -> list[Attempt]:
        """The attempts at a proficiency test: everybody's, or one trainee's."""
        return [a for a in self.attempts if a.round == test and (trainee is None or same_person(a.trainee, trainee))]

    def begin(self, trainee: str, lesson: str, seed: int | None = None, test: Round | None = None) -> Attempt:
        """A new attempt, in a world of its own."""
        letters = re.sub("[^a-z0-9]+", "-", trainee.casefold()).strip("-")[:20] or "trainee"
        stem = f"{letters}-{hashlib.sha256(trainee.casefold().encode()).hexdigest()[:8]}."
        stem += test.id if test else lesson.replace("/", "-")
        number = 1 if test else 1 + max((attempt.number for attempt in self.of(trainee, lesson)), default=0)
        while (path := self.folder / f"{stem}.{number}.jsonl").exists():
            number += 1
        attempt = Attempt(path, trainee, lesson, number, secrets.randbits(52) if seed is None else seed, now())
        header = {name: getattr(attempt, name) for name in ("trainee", "lesson", "number", "seed", "started")}
        if test:
            attempt.round, attempt.seeds = test.id, test.seeds
            header |= {"round": test.id, "seeds": test.seeds}
        with new_file(path) as temporary:
            temporary.write_bytes(json.dumps({"format": FORMAT, **header}).encode() + b"\n")
        self.attempts.append(attempt)
        return attempt


def as_csv(attempts: Iterable[Attempt]) -> bytes:
    """One row for each answer, in SI units, and one for each attempt that has none yet."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow([*_COLUMNS.split(), *_TEST_COLUMNS])
    for attempt in attempts:
        graded = attempt.grade
        row: list[Any] = [attempt.trainee, attempt.lesson, attempt.number, attempt.started, attempt.finished]
        row += ["yes" if graded.passed else "no", graded.score, " ".join(graded.findings)] if graded else [""] * 3
        answers: list[list[Any]] = [[*[""] * 6, attempt.round, ""]]
        if graded:
            answers = [[m.name, m.unit, m.value, m.U, m.truth, m.verdict, attempt.round, m.en] for m in graded.marks]
            if graded.diagnosis:
                named, true = graded.diagnosis
                answers.append(
                    ["diagnosis", "", named, "", true, "right" if named == true else "wrong", attempt.round, ""]
                )
        writer.writerows(map(_inert, [*row, attempt.hints, *answer]) for answer in answers)
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel misreads accented names


def _inert(cell: object) -> object:
    """A spreadsheet would run text that starts like a formula, and some split cells at semicolons."""
    return re.sub(r"(^|;)(?=\s*[=+\-@])", r"\1'", cell) if isinstance(cell, str) else cell


def _load(path: Path) -> Attempt:
    events, _ = read_events(path, _WHAT)
    check_format(path, events[0] if events else {}, FORMAT)
    try:
        head = events[0]
        attempt = Attempt(
            *(path, person_name(head["trainee"]), str(head["lesson"])),
            *(int(head["number"]), int(head["seed"]), str(head["started"])),
            round=str(head.get("round", "")),
            seeds={str(role): int(seed) for role, seed in head.get("seeds", {}).items()},
        )
        for event in events[1:]:
            attempt.hints = int(event.get("hints", attempt.hints))
            if "grade" in event:
                attempt.finished, attempt.plots = event["finished"], event["plots"]
                attempt.grade = Grade.from_json(event["grade"])
    except DAMAGE:
        raise InputError(f"{path}: not a record of an attempt") from None
    return attempt
