"""A signal generator that is locked to the laboratory's reference, for the LO port of a mixer (SP 250-90 §4)."""

import math
from functools import cached_property

from simlab.devices.device import Span
from simlab.devices.figures import Figure
from simlab.devices.sources.synthesizer import Synthesizer
from simlab.physics.noise.spectra import Path, Spectrum, ratio
from simlab.physics.signals import Signal
from simlab.scpi.commands import Setting


class OffsetGenerator(Synthesizer):
    """A synthesizer whose level ripples with frequency, and which has phase noise. Its harmonics are filtered out."""

    kind = "offset-generator"

    second_harmonic = Figure("dBc", limits=(-200, -200), default=-200.0)
    third_harmonic = Figure("dBc", limits=(-200, -200), default=-200.0)
    flatness = Figure("dB", "response", limits=(0, 3))  # peak
    flatness_period = Figure("Hz", limits=(1e3, 1e11))
    noise_floor = Figure("dBc/Hz", "jitter", ideal=-math.inf, limits=(-220, -80))
    noise_corner = Figure("Hz", limits=(0, 1e7))  # below it, phase noise rises as 1/f²

    power = Setting("[SOURce]:POWer[:LEVel][:IMMediate][:AMPLitude]", unit="dBm", limits=(-110, 25), reset=-10.0)

    def output(self, port: str, span: Span) -> Signal:
        if port == "ref" or not self.enabled:
            return super().output(port, span)
        frequency = self.frequency * (1 + self.frequency_error)
        ripple = self.flatness * math.sin(2 * math.pi * (frequency / self.flatness_period + self._ripple_phase))
        line = frequency, 1e-3 * ratio(self.power + self.level_error + ripple)
        return Spectrum((line,), (), self._path, self.role, (ratio(self.noise_floor), self.noise_corner))

    @cached_property
    def _ripple_phase(self) -> float:
        return self.streams.uniform("ripple phase")

    @cached_property
    def _path(self) -> Path:
        return Path()
