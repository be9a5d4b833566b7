"""The devices, cables, certificates and clock of one world."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from simlab.bench.clock import Clock
from simlab.bench.config.design import Placed
from simlab.bench.config.dialogues import Dialogues, Scripted, ScriptedExchange
from simlab.bench.config.scenario import ROOM, Scenario
from simlab.bench.wiring import Wiring
from simlab.devices.device import D, Device, Span
from simlab.devices.environment.room import Room
from simlab.devices.figures import Entry
from simlab.errors import ScenarioError, unknown
from simlab.physics.signals import Signal, Steady
from simlab.scpi.errors import ScpiError, Waiting
from simlab.scpi.exchange import Exchange
from simlab.scpi.parser import parse

_CABLING_TIME = 30.0  # to clean, mate and torque a connector


class Laboratory:
    """The devices of a scenario, each drawn from its model's tolerances, on one clock."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self.scenario, self.seed, self.off = scenario, seed, scenario.off
        self.clock = Clock()
        self.devices = {role: self.make_device(role, item) for role, item in scenario.instruments.items()}
        self.room = self.device(ROOM, Room)
        self.climate = self.room.climate()
        self.wiring = Wiring({role: item.kind for role, item in scenario.instruments.items()})
        self._certificates: dict[str, Mapping[str, Entry]] = {}
        self._labels: dict[str, Mapping[str, Any]] = {}
        # What faults do to the cables, by port: whether one is broken, and what becomes of its signal.
        self.breaks: dict[str, list[Callable[[], bool]]] = {}
        self.distortions: dict[str, list[Callable[[Signal, Span], Signal]]] = {}
        for output, into in scenario.wiring:
            self.wiring.connect(output, into)
        for role, item in scenario.instruments.items():
            if item.script:
                self.devices[role].dialogues = Dialogues(item.script, self.devices[role], item.address)
            for place, message in item.setup:
                _set_up(self.devices[role], message, place)

    def make_device(self, role: str, item: Placed) -> Device:
        return item.kind(role, item.spec, self)

    @property
    def now(self) -> float:
        return self.clock.now

    def wait(self, duration: float) -> None:
        self.clock.wait(duration)

    def device(self, role: str, kind: type[D]) -> D:
        if role not in self.devices:
            raise ScenarioError(f"{self.scenario.source}: {unknown('role', role, self.devices)}")
        if not isinstance(device := self.devices[role], kind):
            raise ScenarioError(
                f"{self.scenario.source}: instruments.{role}: expected a {kind.kind}, not a {device.kind}"
            )
        return device

    def exchange(self, role: str) -> Exchange:
        """New input and output queues, for one controller of the instrument in a role."""
        device = self.devices[role]
        return ScriptedExchange(device) if isinstance(device, Scripted) else Exchange(device)

    def connect(self, output: str, into: str) -> None:
        self.wiring.connect(output, into)
        self.wait(_CABLING_TIME)

    def disconnect(self, port: str) -> None:
        self.wiring.disconnect(port)

    def connections(self) -> Mapping[str, str]:
        return self.wiring.cables

    def source_of(self, port: str) -> tuple[Device, str] | None:
        if self.breaks and any(broken() for broken in self.breaks.get(port, ())):
            return None
        role, _, output = self.wiring.cables.get(port, "").partition(".")
        return (self.devices[role], output) if role else None

    def signal_at(self, port: str, span: Span) -> Signal:
        if (source := self.source_of(port)) is None:
            return Steady()
        signal = source[0].output(source[1], span)
        for end in (self.wiring.cables[port], port) if self.distortions else ():
            for distort in self.distortions.get(end, ()):
                signal = distort(signal, span)
        return self.room.through_connector(signal, port, self.wiring.matings[port])

    def thermal_delay(self, port: str, time: float) -> float:
        if port not in self.wiring.cables:
            return 0.0
        return sum(self.devices[role].thermal_delay(time) for role in self.wiring.upstream(self.wiring.cables[port]))

    def certificate(self, role: str) -> Mapping[str, Entry]:
        if role not in self.devices:
            raise ScenarioError(unknown("role", role, self.devices))
        if role not in self._certificates:
            self._certificates[role] = {
                **(self._as_certified if self.scenario.certificates_off else self).devices[role].certificate(),
                **self.scenario.instruments[role].certificate,
            }
        return self._certificates[role]

    @cached_property
    def _as_certified(self) -> "Laboratory":
        """The same laboratory without the effects that its certificates do not know of."""
        off = self.scenario.off | self.scenario.certificates_off
        return Laboratory(replace(self.scenario, off=off, certificates_off=frozenset()), self.seed)

    def label(self, role: str) -> Mapping[str, Any]:
        """Which unit a role's certificate is for, and the time on the clock at which it lapses, if it does."""
        if role not in self.devices:
            raise ScenarioError(unknown("role", role, self.devices))
        device = self.devices[role]
        identity = None if device.dialogues else ",".join(device.identity.split(",")[:3])
        return self._labels.get(role) or {"identity": identity, "valid_until": None}

    def pin_certificate(self, role: str, certificate: Mapping[str, Entry], label: Mapping[str, Any]) -> None:
        """Keep this certificate and label for a role, whatever becomes of the instrument."""
        self._certificates[role], self._labels[role] = certificate, label


def _set_up(device: Device, message: str, place: str) -> None:
    try:
        for unit in (unit for units in parse(message.encode()) for unit in units):
            if isinstance(unit, ScpiError):
                raise unit
            device.execute(unit)
    except (ScpiError, Waiting) as raised:
        error = raised.error if isinstance(raised, Waiting) else raised
        raise ScenarioError(
            f"{place}: {message!r} gives {error.code:d}, {error.code.message}; {error.detail}".rstrip("; ")
        ) from None
