"""What Tektronix oscilloscopes share: headers in replies, abbreviations, queries of whole branches, and events."""

from __future__ import annotations

from collections import deque
from contextlib import suppress
from typing import Any

from simlab.devices.device import Site
from simlab.devices.figures import Spec
from simlab.devices.scope_parts.statistics import ScopeDialect
from simlab.scpi.commands import Command, CommandGroup, command
from simlab.scpi.declarations import accepted, linked, stored
from simlab.scpi.errors import Code, ScpiError, Waiting
from simlab.scpi.headers import long_path, spelled, truncations
from simlab.scpi.parameters import Boolean, Choice, Number, Reply, Text, encode, quoted
from simlab.scpi.parser import Argument, Unit
from simlab.scpi.status import POWER_ON, Status

CHANNEL = Choice("CH1")  # fitted to the model's channels

_QUEUE_LENGTH = 32
_POWERED_ON, _OVERFLOW = (401, "Power on;"), (350, "Too many events;")

Field = tuple[str, Reply]  # a header as it is sent, and its value


class EventStatus(Status):
    """Errors are events with positive numbers, which can be read only once `*ESR?` has summarised them."""

    def __init__(self) -> None:
        super().__init__()
        self.pending: deque[tuple[int, str]] = deque([_POWERED_ON] * bool(self.standard.event & POWER_ON))
        self.readable: deque[tuple[int, str]] = deque()
        self.enabled_events = 255  # DESE

    def report(self, error: ScpiError) -> None:
        before, self.standard.event = self.standard.event, 0
        super().report(error)
        self.errors.clear()
        bits = self.standard.event & self.enabled_events
        self.standard.event = before | bits
        if not bits:
            return
        if len(self.pending) < _QUEUE_LENGTH:
            self.pending.append((-error.code, f"{error.code.message}; {error.detail}".strip()[:255]))
        else:
            self.pending[-1] = _OVERFLOW

    def summarise(self) -> None:
        """Events that an earlier `*ESR?` made readable, and that were not read, are lost."""
        self.readable, self.pending = self.pending, deque()

    def next_event(self) -> tuple[int, str]:
        if self.readable:
            return self.readable.popleft()
        return (
            (1, "No events to report - new events pending *ESR?")
            if self.pending
            else (0, "No events to report - queue empty")
        )

    def clear(self) -> None:
        super().clear()
        self.pending.clear()
        self.readable.clear()


class RunState:
    """ON, OFF, RUN, STOP or a number."""

    keywords = ("ON", "OFF", "RUN", "STOP")

    def parse(self, argument: Argument, instrument: Any) -> bool:
        word = argument.upper() if isinstance(argument, str) else ""
        return word == "RUN" if word in ("RUN", "STOP") else Boolean().parse(argument, instrument)


def branch_query(header: str, *names: str, suffixes: tuple[int, ...] = ()) -> CommandGroup:
    """A query that answers for these headers below its own, in this order."""

    def read(scope: Tektronix, *suffix: int) -> bytes:
        return scope.joined(scope.fields(header, names, *suffix))

    return CommandGroup(Command(header, read, (), 0, suffixes, f"{', '.join(names)}."))


def _switch(header: str, name: str, summary: str) -> CommandGroup:
    return linked(header, Boolean(), lambda s: getattr(s, name), lambda s, on: setattr(s, name, on), summary=summary)


class Tektronix(ScopeDialect):
    """`HEADer` is off at power-on, and `VERBose` on. `*RST` leaves both alone."""

    maker = "TEKTRONIX"
    keeps = ()
    hides = ("SYSTem", "STATus")
    truncated_headers = clamps_numbers = True

    status: EventStatus
    _echo, _verbose = False, True

    def __init__(self, role: str, spec: Spec, site: Site) -> None:
        super().__init__(role, spec, site)
        self.status = EventStatus()

    def is_verbose(self) -> bool:
        return self._verbose

    def dispatch(self, unit: Unit) -> Reply | None:
        try:
            reply = super().dispatch(unit)
        except ScpiError as error:
            if error.code != Code.UNDEFINED_HEADER or not unit.query or not (fields := self._branch(unit.path)):
                raise
            return self.joined(fields)
        if reply is None or not (self._echo and unit.query) or isinstance(reply, Joined):
            return reply
        entry, suffix = self.look_up(unit)
        return reply if entry.header[0] == "*" else self.joined([(self._spelled(entry, suffix), reply)])

    def _spelled(self, entry: Command, suffix: tuple[int, ...]) -> str:
        return spelled(entry.header, suffix[0] if suffix else 1, self._verbose)

    def fields(self, header: str, names: tuple[str, ...], suffix: int = 1) -> list[Field]:
        """The replies to queries below a header."""
        found = [self.look_up(Unit(long_path(f"{header[:-1]}:{name}", suffix), True, ())) for name in names]
        return [(self._spelled(entry, own), _value(entry, self, own)) for entry, own in found]

    def ask_itself(self, header: str) -> Reply:
        """The reply to a query without arguments."""
        entry, suffix = self.look_up(Unit(long_path(header), True, ()))
        return _value(entry, self, suffix)

    def _branch(self, path: tuple[str, ...]) -> list[Field]:
        fields = []
        for entry in self.table.setting_queries:
            for suffix in entry.every_suffix():
                nodes = entry.header.rstrip("?").replace("<n>", "".join(map(str, suffix))).split(":")
                if len(nodes) > len(path) and all(
                    word in truncations(node) for word, node in zip(path, nodes, strict=False)
                ):
                    with suppress(ScpiError, Waiting):  # of a channel that this unit lacks
                        fields.append((self._spelled(entry, suffix), _value(entry, self, suffix)))
        return fields

    def joined(self, fields: list[Field]) -> Joined:
        """Several replies in one. With headers on, each has as much of its header as the one before it lacks."""
        parts, branch = [], None
        for header, value in fields:
            parent, _, name = header.rpartition(":")
            words = encode(f"{name if parent and parent == branch else header} ") if self._echo else b""
            parts.append(words + encode(self.worded(value)))
            branch = parent
        return Joined(b";".join(parts))

    header_switch = _switch("HEADer", "_echo", "Whether a reply begins with its header.")
    short_header_switch = _switch("HDR", "_echo", "The same as HEADer.")
    verbose_switch = _switch("VERBose", "_verbose", "Whether replies have their long forms.")
    event_enable = linked(
        "DESE",
        Number(limits=(0, 255), integer=True),
        lambda s: s.status.enabled_events,
        lambda s, mask: setattr(s.status, "enabled_events", mask),
        summary="Choose the kinds of error that become events.",
    )
    housekeeping = stored({"LOCk": "NONe|ALL", "DATE": "", "TIME": "", "*PSC": True})
    panel_actions = accepted("UNLock", "REM", "BELl", "CLEARMenu")

    @command("*ESR?")
    def _events(self) -> int:
        """Read and clear the standard events, and make the events behind them readable."""
        events = super()._events()
        self.status.summarise()
        return events

    @command("EVENT?")
    def _event_code(self) -> int:
        """Take the oldest event, and give its number."""
        return self.status.next_event()[0]

    @command("EVMsg?")
    def _event_message(self) -> str:
        """Take the oldest event, and give its number and text."""
        code, text = self.status.next_event()
        return f"{code},{quoted(text)}"

    @command("ALLEv?")
    def _all_events(self) -> str:
        """Take all readable events."""
        return ",".join(self._event_message() for _ in range(max(len(self.status.readable), 1)))

    @command("EVQty?")
    def _event_count(self) -> int:
        """How many events are readable."""
        return len(self.status.readable)

    @command("BUSY?")
    def _busy(self) -> bool:
        """1 while an acquisition waits for its trigger."""
        try:
            self.finish()
        except Waiting:
            return True
        return False

    @command("ID?")
    def _identify_in_brief(self) -> str:
        """The identity in Tektronix's own form."""
        return f"TEK/{self.product_name()},{self.firmware.replace(' ', ',')}"

    @command("FACtory")
    @command("TEKSecure")
    def _factory(self) -> None:
        """Return every setting to its reset value."""
        self.reset()

    @command("SET?")
    def _settings(self) -> Joined:
        """The commands that restore the present settings."""
        return Joined(self._learn())

    @command("FILESystem:READFile", Text())
    @command("FILESystem:READFile?", Text())
    def _read_file(self, name: str) -> Joined:
        """Send a file that was saved before, without a block header."""
        return Joined(self.read_file(name))

    @command("FILESystem:DELEte", Text())
    def _delete_file(self, name: str) -> None:
        """Delete a file that was saved before."""
        self.delete_file(name)


class Joined(bytes):
    """A reply that has its headers already, if it needs any."""


def _value(entry: Command, scope: Tektronix, suffix: tuple[int, ...]) -> Reply:
    value = entry(scope, suffix, ())
    return "" if value is None else value
