"""Progress on disk: one file of JSON lines for each attempt, only ever added to."""

import csv
import hashlib
import io
import json
import os
import re
import secrets
import threading
import unicodedata
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from calcore import InputError
from calcore.formats.atomic import new_file
from simlab.trainer.course.lessons import Lesson
from simlab.trainer.course.questions import Claim
from simlab.trainer.marking.grading import Grade, grade
from simlab.trainer.marking.reveal import truth_plots
from simlab.trainer.screens.frame import Frame
from simlab.trainer.workbench import Event, Workbench

FORMAT = 1
LONGEST_NAME = 60
SIZE_LIMIT = 1 << 26  # bytes

_COLUMNS = "trainee lesson attempt started finished passed score findings hints question unit value U truth verdict"
_DAMAGE = (ValueError, TypeError, KeyError, IndexError, AttributeError, RecursionError)


@dataclass
class Attempt:
    """One trainee's go at one lesson. Until it has a grade, its seed must stay on the server."""

    path: Path
    trainee: str
    lesson: str
    number: int
    seed: int
    started: str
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
                bench = Workbench(lesson, self.seed, self._append)
                events, length = _read(self.path)
                try:
                    bench.restore(events[1:])
                    os.truncate(self.path, length)
                except OSError as error:
                    raise InputError(f"{self.path}: cannot be written: {error.strerror}") from None
                except _DAMAGE:
                    raise InputError(f"{self.path}: its log is damaged, so the attempt cannot be resumed") from None
                self._bench = bench
            return self._bench

    def hand_in(self, lesson: Lesson, claims: Mapping[str, Claim], diagnosis: str | None = None) -> None:
        """Grade it. Only the first answer counts."""
        with self._lock:
            if self.grade is None:
                bench = self.bench(lesson)
                graded = grade(bench, claims, diagnosis)
                plots, finished = truth_plots(bench, graded), _now()
                self._append({"finished": finished, "grade": asdict(graded), "plots": plots})
                self.finished, self.plots, self.grade, self._bench = finished, plots, graded, None

    def _append(self, event: Event) -> None:
        if self.grade is None:
            self.hints = event.get("hints", self.hints)
            try:
                with self.path.open("a", encoding="ascii", newline="\n") as file:
                    file.write(json.dumps(event) + "\n")
            except OSError as error:
                raise InputError(f"{self.path}: cannot be written: {error.strerror}") from None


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
        """Oldest first. Names that differ only in letter case are one trainee's."""
        return [a for a in self.attempts if a.trainee.casefold() == trainee.casefold() and a.lesson == lesson]

    def begin(self, trainee: str, lesson: str, seed: int | None = None) -> Attempt:
        """A new attempt, in a world of its own."""
        letters = re.sub("[^a-z0-9]+", "-", trainee.casefold()).strip("-")[:20] or "trainee"
        stem = f"{letters}-{hashlib.sha256(trainee.casefold().encode()).hexdigest()[:8]}.{lesson}"
        number = 1 + max((attempt.number for attempt in self.of(trainee, lesson)), default=0)
        while (path := self.folder / f"{stem}.{number}.jsonl").exists():
            number += 1
        attempt = Attempt(path, trainee, lesson, number, secrets.randbits(52) if seed is None else seed, _now())
        header = {name: getattr(attempt, name) for name in ("trainee", "lesson", "number", "seed", "started")}
        with new_file(path) as temporary:
            temporary.write_bytes(json.dumps({"format": FORMAT, **header}).encode() + b"\n")
        self.attempts.append(attempt)
        return attempt


def trainee_name(typed: str) -> str:
    """Raises ValueError if it is no name."""
    name = " ".join(unicodedata.normalize("NFC", typed).split())
    if not 0 < len(name) <= LONGEST_NAME or any(unicodedata.category(c) in ("Cc", "Cs") for c in name):
        raise ValueError(f"A name has 1 to {LONGEST_NAME} printable characters.")
    return name


def as_csv(attempts: Iterable[Attempt]) -> bytes:
    """One row for each answer, in SI units, and one for each attempt that has none yet."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_COLUMNS.split())
    for attempt in attempts:
        graded = attempt.grade
        row: list[Any] = [attempt.trainee, attempt.lesson, attempt.number, attempt.started, attempt.finished]
        row += ["yes" if graded.passed else "no", graded.score, " ".join(graded.findings)] if graded else [""] * 3
        answers: list[list[Any]] = [[""] * 6]
        if graded:
            answers = [[m.name, m.unit, m.value, m.U, m.truth, m.verdict] for m in graded.marks]
            if graded.diagnosis:
                named, true = graded.diagnosis
                answers.append(["diagnosis", "", named, "", true, "right" if named == true else "wrong"])
        writer.writerows(map(_inert, [*row, attempt.hints, *answer]) for answer in answers)
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel misreads accented names


def _inert(cell: object) -> object:
    """A spreadsheet would run text that starts like a formula, and some split cells at semicolons."""
    return re.sub(r"(^|;)(?=\s*[=+\-@])", r"\1'", cell) if isinstance(cell, str) else cell


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def _read(path: Path) -> tuple[list[Event], int]:
    """The events, and the bytes that they take. A last line that a crash cut short is not one of them."""
    try:
        with path.open("rb") as file:
            raw = file.read(SIZE_LIMIT + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(raw) > SIZE_LIMIT:
        raise InputError(f"{path}: larger than the limit of {SIZE_LIMIT >> 20} MiB")
    length, events = raw.rfind(b"\n") + 1, []
    for number, line in enumerate(raw[:length].splitlines(), start=1):
        try:
            events.append(dict(json.loads(line)))
        except _DAMAGE:
            raise InputError(f"{path}, line {number}: not a record of an attempt") from None
    return events, length


def _load(path: Path) -> Attempt:
    events, _ = _read(path)
    if events and (version := events[0].get("format", FORMAT)) != FORMAT:
        raise InputError(f"{path}: this simlab reads format {FORMAT}, not {version!r}; it needs a newer simlab")
    try:
        head = events[0]
        attempt = Attempt(
            *(path, trainee_name(head["trainee"]), str(head["lesson"])),
            *(int(head["number"]), int(head["seed"]), str(head["started"])),
        )
        for event in events[1:]:
            attempt.hints = int(event.get("hints", attempt.hints))
            if "grade" in event:
                attempt.finished, attempt.plots = event["finished"], event["plots"]
                attempt.grade = Grade.from_json(event["grade"])
    except _DAMAGE:
        raise InputError(f"{path}: not a record of an attempt") from None
    return attempt
