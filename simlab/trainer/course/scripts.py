"""A lesson's worked solution, and its variations with one slip each, as they are written."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from pydantic import ConfigDict, Field

from simlab.bench.config.documents import Document, Key, Schema
from simlab.errors import unknown
from simlab.trainer.course.formulas import parse_formula
from simlab.trainer.course.rules import KINDS
from simlab.trainer.station import Station

MOST_COMMANDS = 2000
BLANK = re.compile(r"\{([^{}]*)\}")  # a formula within a command
CATCHABLE = (*KINDS, "overconfident", "padded", "diagnosis")


class _Step(Schema):
    model_config = ConfigDict(extra="allow")  # the one other key is a role, with its message

    tag: str | None = None
    times: int = Field(default=1, ge=1, le=MOST_COMMANDS)
    do: list[Any] = Field(default_factory=list)
    let: dict[str, str] = Field(default_factory=dict)
    keep: str | None = None
    peek: str | None = None
    when: str | None = None


class WrittenScript(Schema):
    do: list[Any]
    answers: dict[str, str]
    diagnosis: dict[str, str] = Field(default_factory=dict)


class WrittenSlip(Schema):
    title: str
    caught: list[str] | str
    replace: dict[str, list[Any]] = Field(default_factory=dict)
    answers: dict[str, str] = Field(default_factory=dict)
    diagnosis: dict[str, str] = Field(default_factory=dict)
    worksheet: bool = True


@dataclass(frozen=True)
class Formula:
    text: str
    place: str


@dataclass(frozen=True)
class Step:
    """A message, further steps, or names for values. A reply is kept in the notebook, or peeked at and struck out."""

    place: str
    tag: str | None
    times: int
    role: str | None
    message: str
    keep: str | None
    peek: str | None
    steps: tuple["Step", ...]
    let: Mapping[str, Formula]
    when: Formula | None = None  # a comparison, without which the step is left out


@dataclass(frozen=True)
class Script:
    """`diagnosis` has a condition for each suspect, and the first that holds is named. `caught` is for slips."""

    title: str
    steps: tuple[Step, ...]
    answers: Mapping[str, Formula]
    diagnosis: Mapping[str, Formula] = field(default_factory=dict)
    caught: tuple[str, ...] = ()
    worksheet: bool = True


def read_scripts(
    solution: WrittenScript,
    slips: list[WrittenSlip],
    station: Station,
    questions: Collection[str],
    suspects: Collection[str],
    document: Document,
) -> Iterator[Script]:
    """The solution, and then each slip."""
    reader = _Reader(station, document)
    worked = Script(
        "worked solution",
        reader.steps(solution.do, ("solution", "do")),
        reader.formulas(solution.answers, ("solution", "answers"), questions),
        reader.formulas(solution.diagnosis, ("solution", "diagnosis"), suspects),
    )
    if missing := [name for name in questions if name not in worked.answers]:
        document.fail(("solution", "answers"), f"the question {missing[0]!r} has no answer")
    if suspects and not worked.diagnosis:
        document.fail(("solution",), "a lesson with suspects needs a 'diagnosis'")
    yield worked
    tags = set(reader.tags)
    for index, slip in enumerate(slips):
        key, caught = ("slips", index), (slip.caught,) if isinstance(slip.caught, str) else tuple(slip.caught)
        for what, names, valid in (("caught", caught, CATCHABLE), ("replace", slip.replace, tags)):
            if stray := [name for name in names if name not in valid]:
                document.fail((*key, what), unknown("tag" if what == "replace" else "finding", stray[0], valid))
        others = {tag: reader.steps(steps, (*key, "replace", tag)) for tag, steps in slip.replace.items()}
        answers = {**worked.answers, **reader.formulas(slip.answers, (*key, "answers"), questions)}
        diagnosis = reader.formulas(slip.diagnosis, (*key, "diagnosis"), suspects) or worked.diagnosis
        yield Script(slip.title, _replaced(worked.steps, others), answers, diagnosis, caught, slip.worksheet)


def _replaced(steps: tuple[Step, ...], others: Mapping[str, tuple[Step, ...]]) -> tuple[Step, ...]:
    return tuple(
        new
        for step in steps
        for new in others.get(step.tag or "", (replace(step, steps=_replaced(step.steps, others)),))
    )


def _count(steps: tuple[Step, ...]) -> int:
    return sum(step.times * max(_count(step.steps), 1) for step in steps)


class _Reader:
    def __init__(self, station: Station, document: Document) -> None:
        self.station, self.document, self.tags = station, document, list[str]()

    def formulas(self, texts: Mapping[str, str], key: Key, valid: Collection[str] | None = None) -> dict[str, Formula]:
        for name, text in texts.items():
            if valid is not None and name not in valid:
                self.document.fail((*key, name), unknown("name", name, valid))
            self.document.read((*key, name), parse_formula, text)
        return {name: Formula(text, self.document.place((*key, name))) for name, text in texts.items()}

    def steps(self, written: list[Any], key: Key) -> tuple[Step, ...]:
        steps = tuple(self._step(data, (*key, index)) for index, data in enumerate(written))
        if _count(steps) > MOST_COMMANDS:
            self.document.fail(key, f"past the limit of {MOST_COMMANDS} commands")
        return steps

    def _step(self, data: object, key: Key) -> Step:
        written = self.document.validate(_Step, data, key)
        messages = written.model_extra or {}
        for role, message in messages.items():
            if role not in self.station.exchanges:
                self.document.fail((*key, role), unknown("key", role, [*self.station.exchanges, *_Step.model_fields]))
            if not isinstance(message, str):
                self.document.fail((*key, role), "expected a message; quote it if it starts with ':', '*' or '{'")
            for blank in BLANK.findall(message):
                self.document.read((*key, role), parse_formula, blank)
        if len(messages) + bool(written.do) + bool(written.let) != 1:
            self.document.fail(key, "expected one of: a role with its message, 'do' or 'let'")
        self.tags += [written.tag] if written.tag else []
        sent_to, text = next(iter(messages.items()), (None, ""))
        return Step(
            *(self.document.place(key), written.tag, written.times, sent_to, text, written.keep, written.peek),
            steps=self.steps(written.do, (*key, "do")),
            let=self.formulas(written.let, (*key, "let")),
            when=self.formulas({"when": written.when}, key)["when"] if written.when else None,
        )
