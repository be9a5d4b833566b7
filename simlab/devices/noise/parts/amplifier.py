"""A low-noise amplifier for the output of a detector."""

import math
from functools import cached_property

import numpy as np

from simlab.devices.device import Span
from simlab.devices.figures import Entry, Figure
from simlab.devices.noise.parts.part import BasebandPart, effects
from simlab.physics.arrays import Complexes, Floats
from simlab.physics.noise.baseband import Baseband
from simlab.physics.noise.fluctuations import (
    TONES,
    Grid,
    PowerLaw,
    Terms,
    high_pass,
    low_pass,
    root_density,
    weighted_sum,
)
from simlab.physics.noise.spectra import ratio
from simlab.physics.signals import Signal
from simlab.scpi.commands import Setting, command
from simlab.scpi.errors import Code, ScpiError
from simlab.scpi.parameters import Number

_GAINS = range(0, 61, 10)  # dB
_GAIN = "[INPut]:GAIN"
_APERTURE = 0.1  # s


class LowNoiseAmplifier(BasebandPart):
    """It is AC coupled, and has a voltmeter for the DC at its input. An analyser overloads before it clips."""

    kind = "low-noise-amplifier"
    inputs = ("in",)
    outputs = ("out",)
    effects = effects("floor", "spurs")
    stated_figures = ("bandwidth", "low_corner", "gain_slope", "meter_error", "meter_offset")

    step_error = Figure("dB", "gain", limits=(0, 3))  # the most by which a setting is off
    bandwidth = Figure("Hz", "response", ideal=math.inf, limits=(1e2, 1e10))
    gain_bandwidth = Figure("Hz", "response", ideal=math.inf, limits=(1e4, 1e12))  # it narrows the highest gains
    low_corner = Figure("Hz", "response", limits=(0, 1e3))
    gain_slope = Figure("dB/K", "thermal", limits=(-1, 1))
    white_noise = Figure("V/√Hz", "floor", limits=(0, 1e-3))  # at its input
    flicker_corner = Figure("Hz", limits=(0, 1e7))
    mains_frequency = Figure("Hz", limits=(10, 1e3), default=50.0)
    hum = Figure("V", "spurs", limits=(0, 1), default=0.0)  # rms, at its input
    meter_error = Figure("1", "gain", limits=(-0.1, 0.1))
    meter_offset = Figure("V", "offset", limits=(-0.1, 0.1))
    meter_noise = Figure("V", "noise", limits=(0, 0.1))

    gain = Setting(_GAIN, unit="dB", limits=(_GAINS[0], _GAINS[-1]), reset=40)

    @command(_GAIN, Number("dB", (_GAINS[0], _GAINS[-1]), 40, integer=True))
    def set_gain(self, gain: int) -> None:
        """0 to 60 dB, in steps of 10."""
        if gain not in _GAINS:
            raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, f"expected {'|'.join(map(str, _GAINS))}")
        self.gain = gain

    @command("MEASure:VOLTage[:DC]?")
    def input_level(self) -> float:
        """The DC at its input."""
        level = self.mean_input_level()
        self.site.wait(_APERTURE)
        return level + self.meter_noise * self.stream("noise").normal()

    def mean_input_level(self) -> float:
        return self.voltage_at("in", Span(self.site.now, _APERTURE)).level * (1 + self.meter_error) + self.meter_offset

    def _response(self, frequency: Floats, setting: int) -> Complexes:
        gain = ratio((setting + self.step_error * (2 * self.streams.uniform(f"step {setting}") - 1)) / 2)
        roll_off = low_pass(frequency, self.bandwidth) * low_pass(frequency, self.gain_bandwidth / gain)
        return np.asarray(gain * roll_off * high_pass(frequency, self.low_corner))

    def output(self, port: str, span: Span) -> Signal:
        signal, setting = self.voltage_at("in", span), self.gain
        thermal_gain = ratio(self.gain_slope * self.temperature_offset(span.middle) / 2)

        def terms(grid: Grid) -> Terms:
            gain = thermal_gain * grid.of(self._response, setting)
            own: Terms = {(self.role, "noise"): grid.of(root_density, self._noise), TONES: grid.phasors(self._hum)}
            return weighted_sum((gain, signal.terms(grid)), (gain, own))

        return Baseband(0.0, terms, signal.tones.union(frequency for frequency, _ in self._hum))

    @cached_property
    def _noise(self) -> PowerLaw:
        return PowerLaw((self.white_noise**2, self.white_noise**2 * self.flicker_corner))

    @cached_property
    def _hum(self) -> list[tuple[float, complex]]:
        return [(self.mains_frequency, self.phasor("hum", self.hum))] if self.hum else []

    def certificate(self) -> dict[str, Entry]:
        return super().certificate() | {"step_error": Entry(0.0, "dB", self.stated("step_error") / math.sqrt(3))}
