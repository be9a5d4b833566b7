"""One attempt at a lesson: its instruments, and everything that the trainee has done with them."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from simlab.bench.config.scenario import OPERATOR
from simlab.errors import unknown
from simlab.scpi.errors import ScpiError
from simlab.scpi.parser import Unit, parse
from simlab.trainer.course.formulas import PLAIN
from simlab.trainer.course.lessons import Lesson
from simlab.trainer.facts import facts_of, lasting_facts, setup_of
from simlab.trainer.log import Line, Notebook, Reading
from simlab.trainer.panels.controls import is_measurement, reading_unit
from simlab.trainer.station import Station, units_of
from simlab.trainer.worksheet import MOST_ROWS, Entry

LONGEST_MESSAGE = 1000  # characters
MOST_COMMANDS = 30  # in one message
MOST_LINES = 20_000
_SHOWN = 400  # characters of a reply

Event = dict[str, Any]  # one thing that the trainee did, as it is stored


class Workbench:
    """`record` is told of each event, and the same events given to `restore` bring the bench back."""

    def __init__(self, lesson: Lesson, seed: int, record: Callable[[Event], None] = lambda event: None) -> None:
        self.lesson, self.seed, self._record = lesson, seed, record
        self.station = lesson.station(seed)
        self.lines: list[Line] = []
        self.notebook = Notebook()
        self.worksheet: list[Entry] = []
        self.hints = 0  # how many have been shown
        self.last_reply = b""  # whole, where the log has only its start
        self._earlier: dict[str, dict[str, float]] = {}  # by role: facts that its later readings inherit

    def send(self, role: str, message: str) -> list[Line]:
        """Each command of the message gets a line. Raises ValueError if the message cannot even be sent."""
        if role not in self.station.exchanges:
            raise ValueError(unknown("instrument", role, self.station.exchanges))
        if len(message) > LONGEST_MESSAGE or len(units_of(message)) > MOST_COMMANDS:
            raise ValueError(f"a message may have {LONGEST_MESSAGE} characters and {MOST_COMMANDS} commands")
        if len(self.lines) >= MOST_LINES:
            raise ValueError(f"an attempt may have {MOST_LINES} commands: hand in your answer, or start again")
        first = len(self.lines)
        for command in _separately(" ".join(message.split())):
            self.last_reply, errors = self.station.talk(role, command)
            reading = self._reading(role, command)
            line = Line(self.station.now, role, command, _shown(self.last_reply), tuple(errors), reading)
            self._note(line)
            self._record({"line": asdict(line)})
            if any(error.startswith("-1") for error in errors):  # as an instrument drops the rest
                break
        return self.lines[first:]

    def strike(self, name: str, struck: bool = True) -> None:
        """Strike a series out of the notebook, or put it back."""
        self._do({"struck" if struck else "kept": name})

    def show_hint(self) -> None:
        self._do({"hints": min(self.hints + 1, len(self.lesson.hints))})

    def write_worksheet(self, entries: Sequence[Entry]) -> None:
        self._do({"worksheet": [asdict(entry) for entry in entries[:MOST_ROWS]]})

    def names(self) -> dict[str, Any]:
        """What a trainee's formulas may use: functions, the mean of each series, and certified figures."""
        certificates = {
            role: {name: entry.value for name, entry in self.station.certificate(role).items()}
            for role in self.station.devices
        }
        means = {name: series.mean for name, series in self.notebook.series.items()}
        return {**{role: figures for role, figures in certificates.items() if figures}, **PLAIN, **means}

    def restore(self, events: Iterable[Event]) -> None:
        """The commands are sent again at their old times. The replies and readings are those that were stored."""
        for event in events:
            if stored := event.get("line"):
                replay(self.station, line := stored_line(stored))
                self._note(line)
            else:
                self._apply(event)

    def _do(self, event: Event) -> None:
        self._apply(event)
        self._record(event)

    def _apply(self, event: Event) -> None:
        if name := event.get("struck") or event.get("kept"):
            self.notebook.series[name].struck = "struck" in event
        if "worksheet" in event:
            self.worksheet = [Entry(**row) for row in event["worksheet"]]
        self.hints = event.get("hints", self.hints)

    def _note(self, line: Line) -> None:
        self.lines.append(line)
        self.notebook.note(line)
        if not line.errors and (entry := self.station.entry(line.role, line.message)):
            self._earlier.setdefault(line.role, {}).update(lasting_facts(self.station, line.role, entry.header))

    def _reading(self, role: str, command: str) -> Reading | None:
        entry, device = self.station.entry(role, command), self.station.devices[role]
        if role == OPERATOR or entry is None or not is_measurement(device, entry):
            return None
        try:
            value = float(self.last_reply.rpartition(b" ")[2] if self.last_reply[:1] == b":" else self.last_reply)
        except ValueError:
            return None
        if not abs(value) < 9e37:  # SCPI's word for a failed measurement
            return None
        unit = units_of(command)[0]
        facts = facts_of(self.station, role, unit, self._earlier.get(role, {}))
        for rule in self.lesson.conduct:
            if facts and rule.query and rule.to:
                with suppress(ScpiError, ValueError):
                    answer = self.station.ask(rule.to, rule.query)
                    facts[rule.fact] = float(answer == rule.equals if rule.equals else answer)
        setup = setup_of(self.station, role, entry.header, unit)
        return Reading(entry.header, value, reading_unit(device, entry), setup, facts)


def stored_line(stored: Event) -> Line:
    reading = stored["reading"] and Reading(**stored["reading"])
    return Line(**{**stored, "errors": tuple(stored["errors"]), "reading": reading})


def replay(station: Station, line: Line, later: float = 0.0) -> bytes:
    """Send a logged command again, `later` seconds after its time."""
    station.wait_until(line.time + later)
    with station.clock_held():
        return station.talk(line.role, line.message)[0] if line.role in station.exchanges else b""


def is_scalar(value: object) -> bool:
    return isinstance(value, int | float) and math.isfinite(value)


def _separately(message: str) -> list[str]:
    """The commands of a message, each with its whole header. One that does not parse stays as it is."""
    units = [unit for units in parse(message.encode(errors="replace")) for unit in units]
    if len(units) < 2 or not all(isinstance(unit, Unit) for unit in units):
        return [message] if units else []
    return [_whole(unit) for unit in units if isinstance(unit, Unit)]


def _whole(unit: Unit) -> str:
    text = unit.text.decode(errors="replace")
    return text if text[0] in ":*" else f":{unit.header} {text.partition(' ')[2]}".strip()


def _shown(reply: bytes) -> str:
    if re.match(rb"#\d", reply):
        return f"(a binary block of {len(reply)} bytes)"
    text = reply[:_SHOWN].decode("ascii", errors="replace")
    return text + f"… ({len(reply)} bytes in all)" * (len(reply) > _SHOWN)
