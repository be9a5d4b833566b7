"""Lessons: a bench, what to do on it, the questions, the rules of conduct, and a worked solution."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pydantic import Field

from simlab import registry
from simlab.bench.config.datasheet import is_path
from simlab.bench.config.documents import Document, Key, Schema, read_document
from simlab.bench.config.scenario import Scenario, load_scenario
from simlab.bench.faults.fault import Fault, read_fault
from simlab.bench.faults.handling import Hazards
from simlab.errors import ScenarioError, unknown
from simlab.physics.randomness import Streams
from simlab.trainer.course.hazards import WrittenHazards, read_hazards, rules_for
from simlab.trainer.course.questions import Question, WrittenQuestion, read_question
from simlab.trainer.course.rules import KINDS, Rule, default_rule
from simlab.trainer.course.scripts import Script, WrittenScript, WrittenSlip, read_scripts
from simlab.trainer.station import Station


class _Rule(Schema):
    rule: str
    least: str | None = None
    most: str | None = None
    of: str | None = None
    to: str | None = None
    query: str | None = None
    equals: str | None = None
    says: str = ""


class _Suspect(Schema):
    title: str
    fault: Any


class _Lesson(Schema):
    format: int = 1
    title: str
    order: int = 100
    goal: str
    scenario: str
    set: dict[str, Any] = Field(default_factory=dict)
    off: list[str] = Field(default_factory=list)
    start: str = "0 s"
    suspects: dict[str, _Suspect] = Field(default_factory=dict)
    handling: WrittenHazards = WrittenHazards()
    steps: list[str]
    hints: list[str] = Field(default_factory=list)
    questions: dict[str, WrittenQuestion]
    conduct: list[Any] = Field(default_factory=list)
    debrief: str = ""
    solution: WrittenScript
    slips: list[WrittenSlip] = Field(default_factory=list)


@dataclass(frozen=True)
class Suspect:
    """A fault that may be hidden on the bench."""

    title: str
    fault: Fault


@dataclass(frozen=True)
class Lesson:
    """A checked lesson. `start` is how long the instruments have been on when the trainee arrives.

    `seeds` has those of the roles that a proficiency test makes the same on every bench.
    """

    name: str
    title: str
    order: int
    goal: str
    scenario: Scenario
    start: float
    suspects: Mapping[str, Suspect]
    steps: tuple[str, ...]
    hints: tuple[str, ...]
    questions: tuple[Question, ...]
    conduct: tuple[Rule, ...]
    debrief: str
    solution: Script
    slips: tuple[Script, ...]
    hazards: Hazards = field(default_factory=Hazards)
    seeds: Mapping[str, int] = field(default_factory=dict)

    def culprit(self, seed: int) -> str | None:
        """Which of the suspects is at work in a world."""
        names = list(self.suspects)
        return names[int(Streams(seed, "lesson").uniform("suspect") * len(names))] if names else None

    def station(self, seed: int) -> Station:
        """The bench as the trainee finds it."""
        station = Station(self.scenario, seed, self.hazards, self.seeds)
        if culprit := self.culprit(seed):
            station.faults.inject(self.suspects[culprit].fault)
        station.wait(self.start)
        return station


def builtin_lessons() -> dict[str, Path]:
    """By name: our own, and those of installed packages."""
    return registry.files("lessons")


def load_lessons(sources: Iterable[str | Path] = ()) -> dict[str, Lesson]:
    """Built-in names, files and folders, in teaching order. With no source, all the built-in lessons."""
    lessons: dict[str, Lesson] = {}
    for source in list(sources) or builtin_lessons():
        files = [source]
        if str(source) not in builtin_lessons() and Path(source).is_dir():
            files = [path for path in sorted(Path(source).iterdir()) if is_path(path.name) and _is_lesson(path)]
            if not files:
                raise ScenarioError(f"{source}: the folder has no lesson, which is a YAML file with a 'goal'")
        for file in files:
            lesson = load_lesson(file)
            if lessons.setdefault(lesson.name, lesson) is not lesson:
                raise ScenarioError(f"{file}: there is already a lesson named {lesson.name!r}")
    return dict(sorted(lessons.items(), key=lambda item: item[1].order))


def _is_lesson(path: Path) -> bool:
    """Its scenarios and data sheets may lie beside it."""
    return not read_document(path).data.keys().isdisjoint(("goal", "steps", "questions"))


def load_lesson(source: str | Path) -> Lesson:
    """A built-in lesson, or a YAML file."""
    builtin = builtin_lessons().get(str(source))
    if builtin is None and not is_path(str(source)):
        raise ScenarioError(unknown("lesson", str(source), builtin_lessons()))
    path = builtin or Path(source)
    document = read_document(path, f"lesson {source}" if builtin else None)
    written = document.validate(_Lesson, document.data)
    scenario = _scenario(written, path.parent, document)
    hazards = read_hazards(written.handling, scenario, document)
    station = Station(scenario, 0, hazards)
    if not written.questions:
        document.fail(("questions",), "expected at least one question")
    if (start := document.quantity(("start",), written.start, "s")) < 0:
        document.fail(("start",), "expected a time of 0 s or more")
    rules = [_rule(data, station, document, ("conduct", index)) for index, data in enumerate(written.conduct)]
    rules += [default_rule(kind) for kind in rules_for(hazards) if not any(rule.kind == kind for rule in rules)]
    solution, *slips = read_scripts(
        written.solution, written.slips, station, written.questions, written.suspects, document
    )
    return Lesson(
        name=path.stem,
        title=written.title,
        order=written.order,
        goal=written.goal,
        scenario=scenario,
        start=start,
        suspects={
            name: Suspect(
                item.title, read_fault(item.fault, document, ("suspects", name, "fault"), scenario.instruments)
            )
            for name, item in written.suspects.items()
        },
        steps=tuple(written.steps),
        hints=tuple(written.hints),
        questions=tuple(read_question(name, item, station, document) for name, item in written.questions.items()),
        conduct=tuple(rules),
        debrief=written.debrief,
        solution=solution,
        slips=tuple(slips),
        hazards=hazards,
    )


def _scenario(written: _Lesson, folder: Path, document: Document) -> Scenario:
    source = folder / written.scenario.replace("\\", "/") if is_path(written.scenario) else written.scenario
    changes = {name: f"{name}={json.dumps(value, ensure_ascii=False)}" for name, value in written.set.items()}
    try:
        return load_scenario(source, list(changes.values()), written.off)
    except ScenarioError as error:
        cause = str(error)
    # The scenario's reader speaks of the command line, where this file has lines of its own.
    markers: dict[str, Key] = {f"--set {change}: ": ("set", name) for name, change in changes.items()}
    marker, key = next(((m, k) for m, k in {**markers, "--off: ": ("off",)}.items() if m in cause), ("", ("scenario",)))
    raise ScenarioError(f"{document.place(key)}: {cause.partition(marker)[2] if marker else cause}")


def _rule(data: object, station: Station, document: Document, key: Key) -> Rule:
    written = document.validate(_Rule, {"rule": data} if isinstance(data, str) else data, key)
    if written.rule not in KINDS:
        document.fail(key, unknown("rule", written.rule, KINDS))
    limits: dict[str, Any] = {
        name: document.quantity((*key, name), text, KINDS[written.rule].unit)
        for name in ("least", "most")
        if (text := getattr(written, name)) is not None
    }
    limits |= {"equals": written.equals.upper(), "least": 1.0} if written.equals else {}
    own = (written.to, written.query, written.equals)
    if not (written.to and written.query and limits) if written.rule == "setting" else any(own):
        document.fail(key, "the rule 'setting', and no other, takes 'to', 'query', and 'equals' or a limit")
    if written.to and written.to not in station.exchanges:
        document.fail((*key, "to"), unknown("instrument", written.to, station.exchanges))
    if written.to and not ((query := written.query or "").endswith("?") and station.entry(written.to, query)):
        document.fail((*key, "query"), f"expected a query that {written.to!r} knows, not {written.query!r}")
    header = None
    if written.of:
        header = next((e.header for role in station.exchanges if (e := station.entry(role, written.of))), None)
        if header is None or not header.endswith("?"):
            document.fail((*key, "of"), f"expected a query that an instrument of the bench knows, not {written.of!r}")
    return replace(
        default_rule(written.rule), of=header, to=written.to, query=written.query, says=written.says, **limits
    )
