"""The register of a class: its courses, its proficiency tests and the competences that were signed off."""

import threading
from pathlib import Path

from pydantic import BaseModel, ConfigDict, Field

from calcore import InputError
from calcore.formats.atomic import new_file
from simlab.trainer.records.accounts import same_person
from simlab.trainer.records.journal import DAMAGE, append_event, check_format, drop_torn_line, now, read_events

FORMAT = 1

_WHAT = "an entry of a class's register"


class _Entry(BaseModel):
    """`by` is the instructor who made it, and `at` the time in UTC."""

    model_config = ConfigDict(frozen=True)

    id: str
    by: str
    at: str = Field(default_factory=now)


class Course(_Entry):
    """Lessons that lead to a competence. With no `trainees`, it is set to everybody."""

    title: str
    competence: str
    lessons: tuple[str, ...]
    trainees: tuple[str, ...] = ()
    retired: bool = False

    def is_set_to(self, trainee: str) -> bool:
        return not self.retired and (not self.trainees or any(same_person(trainee, one) for one in self.trainees))


class Round(_Entry):
    """One proficiency test. `seeds` has those of the roles that are the same on every trainee's bench."""

    title: str
    lesson: str
    seeds: dict[str, int]
    closed: str = ""  # when


class Evidence(BaseModel):
    """The attempt that passed one lesson. `sha256` is the digest of its `file`."""

    lesson: str
    title: str
    attempts: int  # how many were begun, up to this one
    finished: str
    score: int
    hints: int
    answers: list[tuple[str, str, str, str]]  # question, answer, truth and verdict, as they are printed
    file: str
    sha256: str


class SignOff(_Entry):
    """A competence that an instructor has signed. It has all that its record prints, whatever changes later."""

    trainee: str
    course: str  # its id
    title: str
    competence: str
    remarks: str = ""
    review: str = ""  # the day on which it is to be assessed again
    evidence: tuple[Evidence, ...]
    proficiency: tuple[tuple[str, str, str, str], ...] = ()  # test, question, En and performance
    software: str


class Withdrawal(_Entry):
    """Of the sign-off that has the same id."""

    reason: str


class Register:
    """The file `class/register.jsonl` of a progress folder. A later entry with the same id revises an earlier one."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / "class" / "register.jsonl"
        self.courses: dict[str, Course] = {}
        self.rounds: dict[str, Round] = {}
        self.sign_offs: dict[str, SignOff] = {}
        self.withdrawals: dict[str, Withdrawal] = {}
        self._lock = threading.Lock()
        events = read_events(self.path, _WHAT)[0] if self.path.exists() else []
        if events:
            check_format(self.path, events[0], FORMAT)
        for number, event in enumerate(events[1:], start=2):
            try:
                ((kind, fields),) = event.items()
                self._note(_KINDS[kind].model_validate(fields))
            except DAMAGE:
                raise InputError(f"{self.path}, line {number}: not {_WHAT}") from None

    def add(self, entry: Course | Round | SignOff | Withdrawal) -> None:
        kind = next(name for name, kind in _KINDS.items() if isinstance(entry, kind))
        with self._lock:
            if not self.path.exists():
                with new_file(self.path) as temporary:
                    append_event(temporary, {"format": FORMAT})
            # Read afresh, so that only a torn line is ever cut off, and nothing that another program has added.
            drop_torn_line(self.path, length := read_events(self.path, _WHAT)[1])
            if not length:
                append_event(self.path, {"format": FORMAT})
            append_event(self.path, {kind: entry.model_dump(mode="json")}, durable=True)
            self._note(entry)

    def signed(self, trainee: str) -> list[SignOff]:
        """Oldest first, and those that were withdrawn too."""
        return [one for one in self.sign_offs.values() if same_person(one.trainee, trainee)]

    def standing(self, trainee: str, course: Course) -> SignOff | None:
        """The latest sign-off of a course that has not been withdrawn."""
        found = [one for one in self.signed(trainee) if one.course == course.id and one.id not in self.withdrawals]
        return found[-1] if found else None

    def _note(self, entry: _Entry) -> None:
        if isinstance(entry, Course):
            self.courses[entry.id] = entry
        elif isinstance(entry, Round):
            self.rounds[entry.id] = entry
        elif isinstance(entry, SignOff):
            self.sign_offs[entry.id] = entry
        elif isinstance(entry, Withdrawal):
            self.withdrawals[entry.id] = entry


_KINDS: dict[str, type[_Entry]] = {"course": Course, "round": Round, "sign_off": SignOff, "withdrawal": Withdrawal}
