"""A double-balanced mixer as a phase detector, and a diode as an AM detector."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from simlab.devices.device import Span
from simlab.devices.figures import Figure
from simlab.devices.noise.parts.part import RfPart, effects
from simlab.physics.arrays import Complexes, Floats
from simlab.physics.noise.baseband import Baseband
from simlab.physics.noise.carriers import Carrier
from simlab.physics.noise.fluctuations import TONES, Grid, PowerLaw, Terms, low_pass, root_density, weighted_sum
from simlab.physics.noise.spectra import ratio
from simlab.physics.rf.networks import Z0, Reflection, coefficient
from simlab.physics.signals import Signal

_NEWTON_STEPS = 6


class Detector(RfPart):
    """What has a floor: white noise in its output voltage, and flicker that it reads as if the carrier had it."""

    white_noise = Figure("V/√Hz", "floor", limits=(0, 1e-3))
    flicker = Figure("dBc/Hz", "floor", ideal=-math.inf, limits=(-300, -60))  # at 1 Hz
    gain_slope = Figure("dB/K", "thermal", limits=(-1, 1))

    def floor(self, grid: Grid, slope: float) -> Terms:
        flicker = slope * grid.of(root_density, self._flicker, 2.0)
        return {(self.role, "white"): self.white_noise, (self.role, "flicker"): flicker}

    def thermal_gain(self, span: Span) -> float:
        return ratio(self.gain_slope * self.temperature_offset(span.middle) / 2)

    def idle(self) -> Baseband:
        """Its output with no carrier."""
        return Baseband(0.0, lambda grid: self.floor(grid, 0.0))

    @cached_property
    def _flicker(self) -> PowerLaw:
        return PowerLaw((0.0, ratio(self.flicker)))


class PhaseDetector(Detector):
    """Its output is peak·(sin θ − h·sin 3θ) plus an offset, where θ is the departure from quadrature.

    The peak saturates with the two drives. The more nearly equal they are, the more triangular the curve.
    """

    kind = "phase-detector"
    inputs = rf_ports = ("rf", "lo")
    outputs = ("if",)
    effects = effects("am-to-pm", "floor", "quadrature")
    stated_figures = ("am_to_pm", "offset", "if_bandwidth", "gain_slope")

    conversion_loss = Figure("dB", limits=(0, 40))
    saturation = Figure("dBm", limits=(-10, 40))
    third_harmonic = Figure("1", "harmonics", limits=(0, 1 / 9))  # h with equal drives; a triangle has 1/9
    offset = Figure("1", "offset", limits=(-0.3, 0.3))  # as a fraction of the peak
    phase_error = Figure("rad", limits=(-1, 1))  # between its ports
    am_to_pm = Figure("1", "am-to-pm", limits=(-1, 1))  # rad for unit relative amplitude, at quadrature
    if_bandwidth = Figure("Hz", limits=(1e3, 1e10))  # at half saturation; it rises with the drive
    echo_delay = Figure("s", limits=(0, 1e-6), default=10e-9)  # there and back along the cable to each port

    def output(self, port: str, span: Span) -> Signal:
        rf, lo = self.carrier_at("rf", span), self.carrier_at("lo", span)
        if rf is None or lo is None:
            return self.idle()
        saturation = 1e-3 * ratio(self.saturation)
        power = 1 / (1 / rf.power + 1 / lo.power + 1 / saturation)
        comparison = Comparison(
            self,
            rf.with_named_thermal(f"{self.role}.rf"),
            lo.with_named_thermal(f"{self.role}.lo"),
            peak=math.sqrt(2 * Z0 * power * ratio(-self.conversion_loss)) * self.thermal_gain(span),
            third=self.third_harmonic * 4 * rf.power * lo.power / (rf.power + lo.power) ** 2,
            power=power,
            corner=self.if_bandwidth * (0.5 + power / saturation),
        )
        return comparison.beating(span) if comparison.beat else comparison.at(comparison.angle)

    def echo(self, port: str, frequency: float) -> float:
        """The real part of the product of a port's reflection coefficient and its source's."""
        return _echo(self.seen_from(port), self.match, float(f"{frequency:.5g}"))


@lru_cache(maxsize=64)
def _echo(source: Reflection, load: Reflection, frequency: float) -> float:
    at = np.array([frequency])
    return float(np.sum(coefficient(source, at) * coefficient(load, at)).real)


def _port_response(frequency: Floats, echo: float, delay: float) -> Complexes:
    """An echo comes back at another phase for the sidebands than for the carrier."""
    return np.asarray(1 + echo * (np.exp(-2j * np.pi * delay * frequency) - 1))


@dataclass(frozen=True, eq=False)
class Comparison:
    """A mixer with its two carriers. It is the `origin` of the mixer's output, by which a loop finds its lock."""

    mixer: PhaseDetector
    rf: Carrier
    lo: Carrier
    peak: float  # V
    third: float
    power: float  # W, the effective drive
    corner: float  # Hz

    @property
    def beat(self) -> float:
        return self.rf.frequency - self.lo.frequency

    @property
    def angle(self) -> float:
        """θ, when there is no beat."""
        return self.rf.phase - self.lo.phase - math.pi / 2 + self.mixer.phase_error

    def curve(self, angle: float) -> float:
        """The output in V, without the offset."""
        return self.peak * (math.sin(angle) - self.third * math.sin(3 * angle))

    def slope(self, angle: float) -> float:
        """In V/rad."""
        angle = self._effective(angle)
        return self.peak * (math.cos(angle) - 3 * self.third * math.cos(3 * angle))

    def _effective(self, angle: float) -> float:
        return angle if self.mixer.is_on("quadrature") else math.pi * round(angle / math.pi)

    def angle_for(self, volts: float) -> float | None:
        """The θ on the rising slope at which the output has this level, if it reaches it."""
        wanted, h = volts / self.peak - self.mixer.offset, self.third
        if abs(wanted) >= 1 + h:
            return None
        sine = wanted / (1 + h)
        for _ in range(_NEWTON_STEPS):
            sine -= ((1 - 3 * h) * sine + 4 * h * sine**3 - wanted) / (1 - 3 * h + 12 * h * sine**2)
        return math.asin(min(max(sine, -1.0), 1.0))

    def response(self, grid: Grid, port: str) -> Complexes:
        """To the fluctuations at one port, against offset. It is 1 at DC."""
        echo = self.mixer.echo(port, self.rf.frequency)
        return np.asarray(low_pass(grid.frequency, self.corner) * grid.of(_port_response, echo, self.mixer.echo_delay))

    def at(self, angle: float) -> Baseband:
        """The output while the carriers stay this far from quadrature."""
        slope, mixer = self.slope(angle), self.mixer

        def terms(grid: Grid) -> Terms:
            parts: list[tuple[Any, Terms]] = [(1.0, mixer.floor(grid, self.slope(0.0)))]
            for port, carrier, sign in (("rf", self.rf, 1), ("lo", self.lo, -1)):
                # Off quadrature the output is not zero, and so follows the drive as a diode detector's does.
                of_amplitude = mixer.am_to_pm * slope + self.curve(self._effective(angle)) * self.power / carrier.power
                (phase, amplitude), response = carrier.fluctuations(grid), self.response(grid, port)
                parts += [(sign * slope * response, phase), (of_amplitude * response, amplitude)]
            return weighted_sum(*parts)

        return Baseband(self.curve(angle) + mixer.offset * self.peak, terms, self.rf.tones | self.lo.tones, self)

    def beating(self, span: Span) -> Baseband:
        """The output when the carriers differ in frequency. Their own noise is left out."""
        beat, rms = abs(self.beat), self.peak / math.sqrt(2)
        tones = (beat, rms), (3 * beat, -self.third * rms)

        def terms(grid: Grid) -> Terms:
            return self.mixer.floor(grid, 0.0) | {TONES: grid.phasors(tones) * low_pass(grid.frequency, self.corner)}

        mean = self.curve(self.angle + 2 * math.pi * self.beat * span.middle) * float(np.sinc(beat * span.duration))
        return Baseband(mean + self.mixer.offset * self.peak, terms, frozenset((beat, 3 * beat)), self)


class DiodeDetector(Detector):
    """Its output goes as the power well below `knee`, and as the amplitude well above it."""

    kind = "diode-detector"
    inputs = ("in",)
    outputs = ("out",)
    effects = effects("am-to-pm", "floor")
    stated_figures = ("fm_to_am", "video_bandwidth", "gain_slope")

    responsivity = Figure("V/W", limits=(1, 1e5))
    knee = Figure("dBm", limits=(-40, 40))
    video_bandwidth = Figure("Hz", limits=(1e3, 1e10))
    fm_to_am = Figure("1/Hz", "am-to-pm", limits=(-1e-3, 1e-3))  # the slope of its response against carrier frequency

    def passed(self, carrier: Carrier, port: str, span: Span) -> Signal:
        drive = math.sqrt(carrier.power / (1e-3 * ratio(self.knee)))
        level = self.responsivity * carrier.power / (1 + drive) * self.thermal_gain(span)
        slope = level * (2 + drive) / (1 + drive)  # V for unit relative amplitude
        carrier = carrier.with_named_thermal(self.role)

        def terms(grid: Grid) -> Terms:
            (phase, amplitude), gain = carrier.fluctuations(grid), slope * grid.of(low_pass, self.video_bandwidth)
            of_phase = 1j * self.fm_to_am * grid.frequency * gain
            return weighted_sum((gain, amplitude), (of_phase, phase), (1.0, self.floor(grid, slope)))

        return Baseband(level, terms, carrier.tones)

    def output(self, port: str, span: Span) -> Signal:
        carrier = self.carrier_at("in", span)
        return self.idle() if carrier is None else self.passed(carrier, port, span)
