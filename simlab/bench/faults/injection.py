"""The faults of one world: those that lie in wait, and those that have struck."""

import re
from collections import deque
from dataclasses import dataclass, field

from simlab.bench.config.documents import Document, parse_yaml
from simlab.bench.faults.damage import DAMAGE, Repair
from simlab.bench.faults.fault import TRAFFIC, Fault, placed, read_fault
from simlab.bench.laboratory import Laboratory
from simlab.devices.device import Device
from simlab.errors import ScenarioError
from simlab.scpi.errors import ScpiError
from simlab.scpi.parser import Unit

MOST_FAULTS = 100

_BLOCK = re.compile(rb"(?:^|;)#\d")


class Faults:
    """`active` has the faults that were injected, and `struck` the latest strikes, each with its time."""

    def __init__(self, world: Laboratory) -> None:
        self._world = world
        self.active: list[Fault] = []
        self.struck: deque[tuple[float, Fault]] = deque(maxlen=1000)
        self._repairs: list[Repair] = []

    def inject(self, fault: Fault | str) -> Fault:
        """Text is a fault as a scenario has it. Gives the fault with its target filled in."""
        instruments = self._world.scenario.instruments
        if len(self.active) >= MOST_FAULTS:
            raise ScenarioError(f"a bench may have {MOST_FAULTS} faults at once")
        if isinstance(fault, str):
            document = Document("fault", {})
            fault = read_fault(parse_yaml(fault, document, ()), document, (), instruments)
        ready = placed(fault, instruments)
        self.active.append(ready)
        if ready.to is not None:
            device = self._world.devices[ready.to]
            if not isinstance(device.interference, _Listener):
                device.interference = _Listener(self, device)
            device.interference.traps.append(_Trap(ready, ready.after, ready.times if ready.kind in TRAFFIC else 1))
        elif ready.at <= self._world.now:
            self.strike(ready)
        else:
            self._world.clock.at(ready.at, lambda: self.strike(ready))
        return ready

    def clear(self) -> None:
        """Call off what is yet to come, and repair what has happened. A warm room takes its time to cool."""
        self.active.clear()
        for device in self._world.devices.values():
            device.interference = None
        while self._repairs:
            self._repairs.pop()()

    def strike(self, fault: Fault) -> None:
        if any(fault is other for other in self.active):
            self.struck.append((self._world.now, fault))
            if fault.kind in DAMAGE:
                self._repairs.append(DAMAGE[fault.kind](self._world, fault, str(fault.target)))


@dataclass
class _Trap:
    fault: Fault
    to_pass: int
    to_strike: float
    sprung: bool = False  # by the message in progress

    def strikes(self) -> bool:
        self.to_pass -= 1
        self.to_strike -= self.to_pass < 0
        return self.to_pass < 0


@dataclass
class _Listener:
    """Watches the traffic of one instrument."""

    faults: Faults
    device: Device
    traps: list[_Trap] = field(default_factory=list)

    def command(self, unit: Unit) -> None:
        for trap in self.traps:
            if trap.to_strike and self.device.site.now >= trap.fault.at and self._awaited(trap.fault, unit):
                if trap.fault.kind in TRAFFIC:
                    trap.sprung = True
                elif trap.strikes():
                    self.faults.strike(trap.fault)

    def response(self, response: bytes) -> bytes:
        for trap in self.traps:
            sprung, trap.sprung, kind = trap.sprung, False, trap.fault.kind
            applies = _BLOCK.search(response) if kind == "truncated-block" else response or kind == "dropped-connection"
            if sprung and applies and trap.strikes():
                self.faults.strike(trap.fault)
                response = self._spoilt(kind, response)
        return response

    def _awaited(self, fault: Fault, unit: Unit) -> bool:
        if fault.on is None:
            return True
        try:
            if command := fault.command:
                return self.device.table.find(command) == self.device.table.find(unit)
        except ScpiError:
            pass
        return unit.text.upper().startswith(fault.on.upper().encode())  # a dialogue, which has only one spelling

    def _spoilt(self, kind: str, response: bytes) -> bytes:
        if kind == "truncated-block":
            return response[: len(response) // 2]
        if kind == "garbage-reply":  # as from a wrong baud rate: the terminator survives
            noise = self.device.stream("garbage").bytes(min(len(response), 64))
            return b"\xff" + noise.replace(b"\n", b"\0") + b"\n"
        self.device.drops += kind == "dropped-connection"
        return b""
