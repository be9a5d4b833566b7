"""A cable, attenuator or any other passive two-port in a signal's path, from its measured transmission."""

import math

import numpy as np

from simlab.devices.device import Device, Span
from simlab.devices.figures import Entry, Figure, Measured, Variant
from simlab.physics.rf.connectors import ThroughLine
from simlab.physics.rf.networks import Reflection
from simlab.physics.sampler.tabulated import ResponseTable
from simlab.physics.signals import Signal


class Cable(Device):
    """Its certificate is its table as a network analyser would state it: with errors, and no further than the data."""

    kind = "cable"
    physics_revision = 2
    inputs = ("in",)
    outputs = ("out",)

    response_file: Measured[ResponseTable] = Measured("response", required=True)
    loss_near_dc = Variant(("skin", "smooth"), default="skin")  # as √f, or level: how the table is interpolated
    loss_uncertainty = Figure("dB", "response", limits=(0, 3), default=0.02)
    phase_uncertainty = Figure("rad", "response", limits=(0, 1), default=math.radians(0.3))
    port_reflection = Figure("1", "mismatch", limits=(-0.5, 0.5), default=0.0)

    @property
    def transmission(self) -> ResponseTable:
        assert self.response_file is not None
        return self.response_file.as_line if self.loss_near_dc == "skin" else self.response_file

    def output(self, port: str, span: Span) -> Signal:
        return self.incident("in", span).filtered(self.transmission.edge, self.transmission.delay)

    def reflection(self, port: str) -> Reflection:
        """The output also shows the source through the cable, which gives the echoes between source and load."""
        if port == "in" or not self.is_on("mismatch") or not self.site.source_of(f"{self.role}.in"):
            return self.port_reflection
        source = self.seen_from("in")
        line = self.transmission
        return ThroughLine(self.port_reflection, line.edge, line.delay, source) if source else self.port_reflection

    def certificate(self) -> dict[str, Entry]:
        frequency = self.transmission.frequency
        x, loss = frequency / frequency[-1], self.loss_uncertainty * math.log(10) / 20
        # Of a source and its cables, smooth in frequency; the figures hold at the last point.
        of_loss = loss * np.array([np.full_like(x, 0.2), 0.6 * np.sqrt(x), math.sqrt(0.6) * x])
        modes = np.vstack([of_loss, 1j * self.phase_uncertainty * np.array([0.6 * np.sqrt(x), 0.8 * x**2])])
        errors = self.streams.generator("certificate response").standard_normal(len(modes)) @ modes
        errors.real *= self.understatement("loss_uncertainty")
        errors.imag *= self.understatement("phase_uncertainty")
        logarithm = self.transmission.logarithm + errors
        magnitude, phase = np.exp(logarithm.real), logarithm.imag - 2 * np.pi * self.transmission.delay * frequency
        of_magnitude, of_phase = modes.real * magnitude, modes.imag
        return {
            "reflection": self.specified("port_reflection"),
            "frequency": Entry(frequency, "Hz", np.zeros_like(frequency)),
            "magnitude": Entry(magnitude, "1", np.linalg.norm(of_magnitude, axis=0), components=of_magnitude),
            "phase": Entry(phase, "rad", np.linalg.norm(of_phase, axis=0), components=of_phase),
        }
