"""The InfiniiVision's built-in function generator, whose output is the port `gen`."""

import math
from typing import ClassVar

import numpy as np

from simlab.devices.device import Span
from simlab.devices.figures import Figure
from simlab.devices.realtime_scopes.dialects.base import RealtimeDialect
from simlab.physics.signals import Pulses, Signal, Steady
from simlab.physics.steps.shapes import gaussian_edge
from simlab.physics.waveforms import Periodic, ramp_lines
from simlab.scpi.commands import SuffixedSetting, command
from simlab.scpi.declarations import linked, only
from simlab.scpi.errors import Code, ScpiError
from simlab.scpi.parameters import Choice, Keyword, Number

_ONE = (1,)
_EDGE = gaussian_edge(18e-9)
_NARROWEST = 20e-9
_FASTEST = {"SIN": 20e6, "SQU": 10e6, "PULS": 10e6, "RAMP": 200e3, "DC": 20e6}
_SWING = 2.5  # V, at most, either way into an open circuit


class WaveGenerator(RealtimeDialect):
    """Its source is 50 Ω, and its voltages are those into the load that it is told of. It runs on the scope's clock."""

    outputs: ClassVar[tuple[str, ...]] = ("cal", "gen")
    free_outputs = outputs

    generator_gain_spread = Figure("1", "gain", limits=(0, 0.1), default=0.007)  # standard deviation between units
    generator_offset_spread = Figure("V", "offset", limits=(0, 0.1), default=1e-3)

    generator_on = SuffixedSetting("WGEN<n>:OUTPut", suffixes=_ONE, reset=False)
    generator_shape = SuffixedSetting(
        "WGEN<n>:FUNCtion", suffixes=_ONE, choices=("SINusoid", "SQUare", "RAMP", "PULSe", "DC"), reset="SIN"
    )
    generator_frequency = SuffixedSetting(
        "WGEN<n>:FREQuency", suffixes=_ONE, unit="Hz", limits=lambda s: (0.1, _FASTEST[s.generator_shape[1]]), reset=1e3
    )
    generator_duty = SuffixedSetting("WGEN<n>:FUNCtion:SQUare:DCYCle", suffixes=_ONE, limits=(20, 80), reset=50.0)
    generator_symmetry = SuffixedSetting("WGEN<n>:FUNCtion:RAMP:SYMMetry", suffixes=_ONE, limits=(0, 100), reset=50.0)
    generator_width = SuffixedSetting(
        "WGEN<n>:FUNCtion:PULSe:WIDTh", suffixes=_ONE, unit="s", limits=(_NARROWEST, 10.0), reset=100e-6
    )
    generator_polarity = SuffixedSetting(
        "WGEN<n>:OUTPut:POLarity", suffixes=_ONE, choices=("NORMal", "INVerted"), reset="NORM"
    )
    generator_load = linked(
        "WGEN<n>:OUTPut:LOAD",
        Choice("ONEMeg", "FIFTy"),
        lambda s, _: Keyword("FIFTy" if s.load_factor() < 1 else "ONEMeg"),
        lambda s, _, load: s.settings.__setitem__(("generator_load",), 0.5 if load == "FIFT" else 1.0),
        suffixes=_ONE,
        summary="The output stays as it is, so the voltages that are read back change.",
    )
    generator_period = linked(
        "WGEN<n>:PERiod",
        Number("s", (50e-9, 10.0)),
        lambda s, n: 1 / s.generator_frequency[n],
        lambda s, n, period: s.generator_frequency.__setitem__(n, 1 / period),
        suffixes=_ONE,
        limits=lambda s, n: (1 / _FASTEST[s.generator_shape[n]], 10.0),
        summary="The reciprocal of the frequency.",
    )
    generator_amplitude = linked(
        "WGEN<n>:VOLTage",
        Number("V", (0.01, 5.0)),
        lambda s, _: float(np.ptp(s.generator_levels())),
        lambda s, _, volts: s.set_generator_levels(sum(s.generator_levels()) / 2, volts),
        suffixes=_ONE,
        summary="From peak to peak.",
    )
    generator_offset = linked(
        "WGEN<n>:VOLTage:OFFSet",
        Number("V"),
        lambda s, _: sum(s.generator_levels()) / 2,
        lambda s, _, volts: s.set_generator_levels(volts, float(np.ptp(s.generator_levels()))),
        suffixes=_ONE,
        summary="The middle of the swing.",
    )
    generator_high = linked(
        "WGEN<n>:VOLTage:HIGH",
        Number("V"),
        lambda s, _: s.generator_levels()[1],
        lambda s, _, high: s.set_generator_ends(min(s.generator_levels()[0], high - 0.02), high),
        suffixes=_ONE,
        summary="The top of the swing.",
    )
    generator_low = linked(
        "WGEN<n>:VOLTage:LOW",
        Number("V"),
        lambda s, _: s.generator_levels()[0],
        lambda s, _, low: s.set_generator_ends(low, max(s.generator_levels()[1], low + 0.02)),
        suffixes=_ONE,
        summary="The bottom of the swing.",
    )
    generator_fixed = only({"WGEN<n>:MODulation:STATe": False, "WGEN<n>:MODulation:NOISe": 0.0}, _ONE)

    def load_factor(self) -> float:
        """The voltage into the expected load, over that into an open circuit."""
        return self.settings.get(("generator_load",), 1.0)  # type: ignore[no-any-return]

    def _open_circuit_levels(self) -> tuple[float, float]:
        return self.settings.get(("generator_levels",), (-0.25, 0.25))  # type: ignore[no-any-return]

    def generator_levels(self) -> tuple[float, float]:
        """Low and high, into the expected load."""
        low, high = self._open_circuit_levels()
        return low * self.load_factor(), high * self.load_factor()

    def set_generator_levels(self, middle: float, swing: float) -> None:
        self.set_generator_ends(middle - swing / 2, middle + swing / 2)

    def set_generator_ends(self, low: float, high: float) -> None:
        factor = self.load_factor()
        if high - low > 2 * _SWING * factor * (1 + 1e-9) or abs(high + low) / 2 > _SWING * factor * (1 + 1e-9):
            limits = f"{2 * _SWING * factor:g} V from peak to peak, and an offset of {_SWING * factor:g} V"
            raise ScpiError(Code.DATA_OUT_OF_RANGE, f"expected at most {limits}")
        self.settings["generator_levels",] = low / factor, high / factor

    @command("WGEN<n>:RST", suffixes=_ONE)
    def _reset_generator(self, _: int) -> None:
        """A sine of 1 kHz and 500 mV from peak to peak, with the output off."""
        self.settings = {key: value for key, value in self.settings.items() if not key[0].startswith("generator_")}

    def _generator_period(self) -> float:
        return (1 + self.clock_error) / min(self.generator_frequency[1], _FASTEST[self.generator_shape[1]])

    def generator_sync(self) -> Signal:
        """Rises through 0.5 V as each cycle begins."""
        if not self.generator_on[1] or self.generator_shape[1] == "DC":
            return Steady()
        period = self._generator_period()
        return Pulses(-2.0, 5.0, _EDGE, _EDGE, 0.0, period / 2, period, f"{self.role}.gen")

    def output(self, port: str, span: Span) -> Signal:
        if port != "gen":
            return super().output(port, span)
        if not self.generator_on[1]:
            return Steady()
        (low, high), shape, period = self._open_circuit_levels(), self.generator_shape[1], self._generator_period()
        gain = (1 + self.generator_gain_spread * self.streams.normal("generator gain")) / 2  # into 50 Ω
        middle = gain * (high + low) / 2 + self.generator_offset_spread * self.streams.normal("generator offset") / 2
        peak, oscillator = (
            gain * (high - low) / 2 * (-1 if self.generator_polarity[1] == "INV" else 1),
            f"{self.role}.gen",
        )
        if shape == "DC":
            return Steady(middle)
        if shape == "SIN":
            return Periodic(np.array([middle, -1j * peak]), period, period / (2 * math.pi), oscillator)
        if shape == "RAMP":
            lines = peak * ramp_lines(self.generator_symmetry[1] / 100)
            lines[0] += middle
            return Periodic.of(lines, period, _EDGE.sigma, oscillator)
        width = (
            period * self.generator_duty[1] / 100
            if shape == "SQU"
            else self.generator_width[1] * (1 + self.clock_error)
        )
        return Pulses(middle - peak, 2 * peak, _EDGE, _EDGE, 0.0, min(width, period - _NARROWEST), period, oscillator)
