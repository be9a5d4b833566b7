"""A world as one person at the bench reaches it: through SCPI, with a clock that can be held."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial

import numpy as np

from simlab.bench.config.design import Placed
from simlab.bench.config.scenario import OPERATOR, Scenario
from simlab.bench.faults.handling import Handling, Hazards
from simlab.bench.world import World
from simlab.devices.device import Device
from simlab.devices.dialect import Dialect
from simlab.devices.environment.operator import Operator
from simlab.devices.sampling_scopes.mainframe import Mainframe
from simlab.scpi.commands import Command
from simlab.scpi.errors import Code, ScpiError, Waiting
from simlab.scpi.exchange import RESPONSE_LIMIT
from simlab.scpi.instrument import Instrument
from simlab.scpi.parameters import encode
from simlab.scpi.parser import Unit, parse
from simlab.trainer.technician import Technician

_ERRORS_KEPT = 10  # so that the queue always has room for the next


class Station(World):
    """The instruments of one trainee. A role in `seeds` is drawn from that seed, and not from the world's."""

    def __init__(
        self, scenario: Scenario, seed: int, hazards: Hazards | None = None, seeds: Mapping[str, int] | None = None
    ) -> None:
        self._held, self._seeds = False, seeds or {}
        self._other_streams: dict[str, dict[str, np.random.Generator]] = {}
        super().__init__(scenario, seed)
        self.exchanges = {role: self.exchange(role) for role in scenario.resources}
        self.handling = Handling(self, hazards or Hazards())

    def make_device(self, role: str, item: Placed) -> Device:
        own, self.seed = self.seed, self._seeds.get(role, self.seed)
        try:
            return Technician(role, item.spec, self) if item.kind is Operator else super().make_device(role, item)
        finally:
            self.seed = own

    def connect(self, output: str, into: str) -> None:
        self.handling.check_fit(output, into)
        super().connect(output, into)
        self.handling.cables_changed(mated=into if into in self.wiring.cables else output)

    def disconnect(self, port: str) -> None:
        super().disconnect(port)
        self.handling.cables_changed()

    def wait(self, duration: float) -> None:
        if not self._held:
            super().wait(duration)

    def wait_until(self, time: float) -> None:
        self.wait(max(time - self.now, 0.0))

    @contextmanager
    def clock_held(self) -> Iterator[None]:
        held, self._held = self._held, True
        try:
            yield
        finally:
            self._held = held

    def talk(self, role: str, message: str) -> tuple[bytes, list[str]]:
        """The reply, and the errors that the message caused. They also stay in the instrument's queue."""
        if role == OPERATOR and any(unit.path[0].startswith("FAUL") for unit in units_of(message)):
            return b"", [describe(ScpiError(Code.EXECUTION_ERROR, "faults are for the lesson to set"))]
        exchange, queue = self.exchanges[role], self.devices[role].status.errors
        while len(queue) > _ERRORS_KEPT:
            queue.popleft()
        before = list(queue)
        exchange.write(message.encode(errors="replace"))
        reply = exchange.read(RESPONSE_LIMIT)[0] if exchange.has_response() else b""
        if self.devices[role].outputs and not isinstance(self.devices[role], Mainframe):
            self.handling.check_inputs()
        errors = [describe(error) for error in queue if not any(error is old for old in before)]
        if exchange.waiting:
            exchange.clear()
            errors.append(describe(ScpiError(Code.TRIGGER_ERROR, "no trigger came, so the command was abandoned")))
        return reply.removesuffix(b"\n"), errors

    @contextmanager
    def glancing(self, role: str) -> Iterator[None]:
        """For what a front panel asks of its own instrument: it takes no time, and no setting stays changed.

        Its noise comes from streams of its own, so the log alone decides every reading.
        Raises ScpiError, also if there is no trigger.
        """
        device = self.devices[role]
        settings = dict(device.settings)
        self._swap_streams()
        try:
            with self.clock_held():
                yield
        except Waiting as waiting:
            raise waiting.error from None
        finally:
            self._swap_streams()
            device.settings.clear()
            device.settings.update(settings)

    def _swap_streams(self) -> None:
        for role, device in self.devices.items():
            device._generators, self._other_streams[role] = self._other_streams.get(role, {}), device._generators

    def ask(self, role: str, message: str) -> str:
        """A glance at the reply to a message's last query. It reaches neither the log nor the error queue."""
        with self.glancing(role):
            device = self.devices[role]
            # A panel has no use for a maker's headers and number formats.
            run = partial(Instrument.dispatch, device) if isinstance(device, Dialect) else device.execute
            replies = [run(unit) for unit in units_of(message)]
        return encode(replies[-1] if replies[-1] is not None else "").decode(errors="replace")

    def entry(self, role: str, message: str) -> Command | None:
        """The command that a message starts with, if the instrument has it."""
        units = units_of(message)
        try:
            return self.devices[role].table.find(units[0])[0] if units else None
        except ScpiError:
            return None


def units_of(message: str) -> list[Unit]:
    """The commands of a message, as far as it can be parsed."""
    return [unit for units in parse(message.encode(errors="replace")) for unit in units if isinstance(unit, Unit)]


def describe(error: ScpiError) -> str:
    return f"{error.code:d} {error.code.message}" + f": {error.detail}" * bool(error.detail)
