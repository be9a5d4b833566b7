"""Passive devices: a star of resistors, solved with whatever is wired to it."""

import math
from functools import cached_property

import numpy as np

from simlab.devices.device import Span
from simlab.devices.figures import Entry, Figure
from simlab.devices.rf.port import RfDevice
from simlab.physics.rf.networks import Junction, Reflection, path, star
from simlab.physics.signals import Signal


class Passive(RfDevice):
    """An output with nothing on it is an open circuit.

    A certified reflection coefficient is that of the input with what is on the outputs when the certificate is first
    read: that of the assembly, as it would go to a network analyser.
    """

    inputs = ("in",)

    delay = Figure("s", limits=(0, 1e-8), default=50e-12)
    loss = Figure("dB", "response", limits=(0, 6), default=0.0)  # beyond the resistors', above `loss_corner`
    loss_corner = Figure("Hz", limits=(1e6, 1e11), default=2e9)

    def resistors(self) -> tuple[tuple[float, ...], float]:
        """From each port to the common node, the input's first, and from that node to ground."""
        raise NotImplementedError

    @cached_property
    def junction(self) -> Junction:
        matrix = star(*self.resistors())
        ports = enumerate((*self.inputs, *self.outputs))
        connectors = tuple(self.discontinuity(port, 0.0, self._spent(float(matrix[i, i]))) for i, port in ports)
        return Junction(matrix, connectors, self.delay, 1 - 10 ** (-self.loss / 20), self.loss_corner)

    def _spent(self, resistive: float) -> float:
        """A port that is mismatched by design, as a splitter's outputs are, has its limit about that design."""
        return abs(resistive) if abs(resistive) < 0.15 else 0.0

    def _loads(self, but: str) -> tuple[Reflection, ...]:
        return tuple(0.0 if port == but else self.seen_from(port) for port in (*self.inputs, *self.outputs))

    def output(self, port: str, span: Span) -> Signal:
        signal = self.site.signal_at(f"{self.role}.in", span)
        if self.site.source_of(f"{self.role}.in") is None:
            return signal
        return signal.filtered(path(self.junction, 0, 1 + self.outputs.index(port), self._loads(port)))

    def reflection(self, port: str) -> Reflection:
        index = (*self.inputs, *self.outputs).index(port)
        return path(self.junction, index, index, self._loads(port))

    def certificate(self) -> dict[str, Entry]:
        return super().certificate() | {"loss": self.specified("loss")}


class Fork(Passive):
    """A passive device with two outputs, which a power meter on one of them makes into a levelled source."""

    outputs = ("a", "b")

    resistance = Figure("Ω", limits=(0, 1e3))
    asymmetry = Figure("Ω", "gain", limits=(-20, 20), default=0.0)  # of arm b less arm a

    @property
    def arms(self) -> tuple[float, float]:
        half = math.copysign(min(abs(self.asymmetry) / 2, self.resistance), self.asymmetry)
        return self.resistance - half, self.resistance + half

    def certificate(self) -> dict[str, Entry]:
        """`match_a` and `match_b` are the equivalent source matches (cg-7 §3.3.3.1.2)."""
        tracking = self.specified("asymmetry").u / (self.spec.figures["resistance"].value + 50)
        entries = super().certificate() | {"tracking": Entry(1.0, "1", tracking)}
        if self.reflection_is_certified:
            s = self.junction.scattering(self.table_frequencies)
            for name, own, other in (("match_a", 1, 2), ("match_b", 2, 1)):
                match = np.asarray(s[own, own] - s[own, 0] * s[other, own] / s[other, 0])
                entries |= self.certified_complex(name, match)
        return entries
