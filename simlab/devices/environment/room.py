"""The laboratory itself: its air, and the connectors that are used in it."""

import math
from functools import cached_property

from simlab.devices.device import Device
from simlab.devices.figures import Figure
from simlab.physics.heat import REFERENCE_TEMPERATURE, Climate
from simlab.physics.rf.connectors import joint
from simlab.physics.signals import Signal
from simlab.physics.steps.edges import Edge


class Room(Device):
    """Every bench has one. The connector figures are standard deviations from one mating to the next."""

    kind = "room"

    temperature = Figure("°C", "thermal", ideal=REFERENCE_TEMPERATURE, limits=(0, 50))
    swing = Figure("K", "thermal", limits=(0, 10))
    cycle = Figure("s", limits=(10, 1e8))
    drift = Figure("K/s", "thermal", limits=(-2e-3, 2e-3), default=0.0)
    humidity = Figure("1", limits=(0, 1))
    connector_loss = Figure("1", "connector", limits=(0, 0.05))
    connector_capacitance = Figure("1", "connector", limits=(0, 0.2))
    connector_echo = Figure("1", "connector", limits=(0, 0.1))
    connector_delay = Figure("s", "connector", limits=(0, 1e-10))

    def climate(self) -> Climate:
        phase = 2 * math.pi * self.streams.uniform("phase")
        return Climate(self.temperature, self.swing, self.cycle, phase, self.drift, self.humidity)

    def through_connector(self, signal: Signal, port: str, mating: int) -> Signal:
        """A signal after the joint at an input, as it is for one mating."""
        role, _, name = port.partition(".")
        if not self.site.device(role, Device).draws_current(name):
            return signal
        if (port, mating) not in self._joints:
            spreads = self.connector_loss, self.connector_capacitance, self.connector_echo, self.connector_delay
            *fractions, delay = (
                s * self.streams.normal(f"connector {port} {mating} {i}") for i, s in enumerate(spreads)
            )
            self._joints[port, mating] = joint(*fractions), delay
        response, delay = self._joints[port, mating]
        return signal.filtered(response, delay)

    @cached_property
    def _joints(self) -> dict[tuple[str, int], tuple[Edge, float]]:
        return {}
