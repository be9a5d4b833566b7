"""A receiver's front end, as far as it is linear: a tuned circuit with gain."""

import math
from functools import cached_property

from simlab.devices.device import Span
from simlab.devices.figures import Figure
from simlab.devices.rf.port import RfDevice
from simlab.physics.signals import Signal
from simlab.physics.steps.edges import Edge, Transient


class Receiver(RfDevice):
    """Nothing passes backwards through it, and both its ports have the same match."""

    kind = "receiver"
    inputs = ("in",)
    outputs = ("out",)

    gain = Figure("dB", limits=(-60, 60))
    centre = Figure("Hz", limits=(1e6, 1e11))
    quality = Figure("1", limits=(0.6, 100))  # the centre over the bandwidth

    @cached_property
    def response(self) -> Edge:
        """Its step response rings and dies away, so the lasting step of an Edge is taken off again."""
        decay = math.pi * self.centre / self.quality
        turning = math.sqrt((2 * math.pi * self.centre) ** 2 - decay**2)
        weight = -2j * 10 ** (self.gain / 20) * decay / turning
        return Edge(0.0, transients=(Transient(-1.0), Transient(weight, complex(-decay, turning))))

    def output(self, port: str, span: Span) -> Signal:
        return self.incident("in", span).filtered(self.response)
