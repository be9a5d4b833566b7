"""The sampling head of an equivalent-time oscilloscope: its response and its vertical errors (TN 1470 §3.4)."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import ClassVar

import numpy as np

from simlab.devices.device import Span
from simlab.devices.figures import Entry, Figure, Measured, Variant
from simlab.devices.rf.reactive import ReactivePort
from simlab.devices.sampling_scopes.response_certificate import certified_response
from simlab.physics.arrays import Floats
from simlab.physics.heat import REFERENCE_TEMPERATURE, Exposure
from simlab.physics.sampler.aperture import SampledEdge, sampler_response
from simlab.physics.sampler.converter import ConverterErrors
from simlab.physics.sampler.diodes import DiodeSampler
from simlab.physics.sampler.kickout import KickOut, aperture_change
from simlab.physics.sampler.response_errors import duration_changes
from simlab.physics.sampler.sampling import Vertical
from simlab.physics.sampler.tabulated import ResponseTable
from simlab.physics.signals import Signal, Steady
from simlab.physics.steps.edges import Edge, Transient
from simlab.physics.steps.parameters import transition_duration
from simlab.physics.steps.shapes import gaussian_edge

FULL_SCALE = 0.4  # V, at which compression is stated
GAIN_STEP = 0.25  # V: the gain is that of a step from zero to here (TN 1470 eq. 9)
_CONVERTER_RANGE = 1.0  # V, centred on the channel's offset
_OBSERVED_EDGE = 15.6e-12  # the generator on which transition-duration slopes are stated
_TABLE_POINTS = 401
_CIRCUIT_BANDWIDTH = 80e9  # for which the figures of the diodes' circuit are stated
_DYNAMIC = ("blow_by", "blow_by_time", "slew_delay")
_STRETCHES = np.linspace(-1, 1, 21)


class SamplingHead(ReactivePort):
    """It has no address: the mainframe that holds it speaks for it. `plug` is the end of its extender cable."""

    kind = "sampling-head"
    physics_revision = 2
    outputs = ("plug",)
    effects: ClassVar[Mapping[str, str]] = {
        "kickout": "how a head's kick-out pulse differs from its impulse response",
        "feedthrough": "the strobe's part in a kick-out pulse",
        "ageing": "drift since the instruments were certified, and damage",
    }

    use = Variant(("standard", "under-test"), default="standard")  # one under test has no certified response
    bandwidth = Figure("Hz", limits=(1e8, 2e11))
    ringing = Figure("1", limits=(0, 0.5))
    internal_reflection = Figure("1", limits=(-0.1, 0.1))
    slow_tail = Figure("1", limits=(-0.1, 0.1))
    strobe_drive = Figure("V", limits=(0.8, 3), default=1.1)  # its peak above the diodes' reverse bias
    strobe_skew = Figure("1", limits=(0.5, 2), default=1.2)  # its fall time over its rise time
    diode_resistance = Figure("Ω", limits=(2, 40), default=12.0)
    diode_capacitance = Figure("F", limits=(1e-16, 3e-14), default=9e-15)  # in a head of 80 GHz; it scales with time
    hold_capacitance = Figure("F", limits=(1e-13, 1e-11), default=1e-12)  # likewise
    diode_imbalance = Figure("V", limits=(-0.1, 0.1), default=0.0)  # of the strobe's drive
    response_file: Measured[ResponseTable] = Measured("response")  # in place of the figures of its shape
    response_uncertainty = Figure("s", "response", limits=(0, 1e-10))  # of its transition duration
    blow_by = Figure("1", "blow-by", limits=(-0.05, 0.05), default=0.0)  # of a step, at first
    blow_by_time = Figure("s", limits=(1e-10, 1e-6), default=5e-9)  # in which that decays
    gain = Figure("1", "gain", ideal=1.0, limits=(0.5, 2))
    calibration_repeatability = Figure("1", "gain", limits=(0, 0.1))
    uncalibrated_drift = Figure("1", "gain", limits=(-0.1, 0.1))
    offset = Figure("V", "offset", limits=(-0.1, 0.1))
    compression = Figure("1", "compression", limits=(0, 0.2))
    slew_delay = Figure("s", "slew", limits=(-5e-12, 5e-12), default=0.0)  # of a signal at ±400 mV; it goes as v²
    noise = Figure("V", "noise", limits=(0, 0.1))
    spike_rate = Figure("1", "noise", limits=(0, 0.1), default=0.0)  # of samples
    spike_size = Figure("V", "noise", limits=(0, 0.2), default=0.0)  # rms
    resolution = Figure("V", "quantisation", limits=(0, 0.05))
    integral_nonlinearity = Figure("V", "linearity", limits=(0, 0.01), default=0.0)  # the largest bow
    differential_nonlinearity = Figure("V", "linearity", limits=(0, 0.01), default=0.0)  # the most at one code
    line_delay = Figure("s", limits=(1e-12, 1e-8), default=125e-12)  # from its connector to its diodes, one way
    input_reflection = Figure("1", "mismatch", limits=(-0.5, 0.5))
    gain_slope = Figure("1/K", "thermal", limits=(-0.02, 0.02))
    offset_slope = Figure("V/K", "thermal")
    transition_duration_slope = Figure("s/K", "thermal")  # as seen on a 15.6 ps step
    slope_rule = Variant(("quadrature", "exact"), default="quadrature")  # by which that slope stretches the response
    delay_slope = Figure("s/K", "thermal", default=0.0)
    noise_slope = Figure("1/K", "thermal", limits=(-0.02, 0.02), default=0.0)
    compression_slope = Figure("1/K", "thermal", limits=(-0.02, 0.02), default=0.0)
    kickout_efficiency = Figure("1", limits=(0, 1), default=0.0)  # the pulse's peak over the offset, roughly
    kickout_duration = Figure("s", "kickout", limits=(-1e-11, 1e-11), default=0.0)  # beyond what the circuit gives
    kickout_skew = Figure("rad", "kickout", limits=(-1, 1), default=0.0)  # likewise: a phase at the bandwidth
    kickout_tail = Figure("1", limits=(0.3, 3), default=1.0)
    feed_through = Figure("V", "feedthrough", limits=(-0.2, 0.2), default=0.0)
    gain_ageing = Figure("1/s", "ageing", limits=(-1e-6, 1e-6), default=0.0)
    response_ageing = Figure("1/s", "ageing", limits=(-1e-6, 1e-6), default=0.0)  # of its transition duration
    damage_time = Figure("s", limits=(0, 1e10), default=0.0)  # such as by a static discharge
    damage_gain = Figure("1", "ageing", limits=(-0.5, 0.5), default=0.0)
    damage_response = Figure("1", "ageing", limits=(-0.5, 1), default=0.0)

    _calibration: tuple[float, float] | None = None  # the gain error that it left, and the offset that it removed

    @cached_property
    def response(self) -> Edge:
        """At the reference temperature."""
        if self.response_file:
            return self.response_file.normalised.edge
        rng = self.streams.generator("response")
        shape = self.ringing, self.internal_reflection, self.slow_tail
        return sampler_response(rng, self.circuit, self.bandwidth, *shape)

    @cached_property
    def circuit(self) -> DiodeSampler:
        capacitances = self.diode_capacitance * 1e12, self.hold_capacitance * 1e12
        return DiodeSampler(
            self.strobe_drive, self.strobe_skew, self.diode_resistance, *capacitances, self.diode_imbalance
        )

    @cached_property
    def blow_by_response(self) -> Edge | None:
        """It is too slow for the certificate's table, so it is no part of `response`."""
        return Edge(0.0).plus(Transient(self.blow_by, -1 / self.blow_by_time)) if self.blow_by else None

    @cached_property
    def converter(self) -> ConverterErrors | None:
        sizes = self.integral_nonlinearity, self.differential_nonlinearity
        return ConverterErrors(self.streams.generator("linearity"), _CONVERTER_RANGE, *sizes) if any(sizes) else None

    def signal_delay(self, volts: Floats) -> Floats:
        """A signal biases the diodes, so that they close earlier or later. The two are in opposition, so it is even."""
        return np.asarray(self.slew_delay / FULL_SCALE**2 * volts * volts)

    @cached_property
    def duration(self) -> float:
        """Of its step response, at the reference temperature."""
        return transition_duration(self.response)

    @cached_property
    def slowing(self) -> float:
        """The relative stretch of this response that lengthens the observed standard step by one second."""
        if self.slope_rule == "quadrature":
            return self._slowing_in_quadrature
        return (self._stretch(2e-14) - self._stretch(-2e-14)) / 4e-14

    def _stretch(self, lengthening: float) -> float:
        """The logarithm of the stretch that lengthens the observed standard step by so much."""
        if self.slope_rule == "quadrature":
            return self.slowing * lengthening
        return float(np.interp(lengthening, self._lengthenings, _STRETCHES))

    @cached_property
    def _lengthenings(self) -> Floats:
        blur = gaussian_edge(_OBSERVED_EDGE).sigma
        observed = [transition_duration(self.response.stretched(math.exp(by)).blurred(blur)) for by in _STRETCHES]
        rising = np.maximum.accumulate(observed)
        return np.asarray(rising - np.interp(0.0, _STRETCHES, rising))

    @property
    def _slowing_in_quadrature(self) -> float:
        return math.hypot(self.duration, _OBSERVED_EDGE) / self.duration**2

    def in_quadrature(self, slope: Entry) -> Entry:
        """A slope of the transition duration for a certificate, whose users add durations in quadrature."""
        factor = self.slowing / self._slowing_in_quadrature
        return Entry(slope.value * factor, slope.unit, slope.u * factor)

    def response_when(self, time: float, temperature_offset: float, further: float = 0.0) -> Edge:
        """At an age and a temperature. `further` is what the mainframe's adds to the observed transition duration."""
        stretch = self._stretch(self.transition_duration_slope * temperature_offset + further)
        stretch += self.response_ageing * time + self.damage_response * (time >= self.damage_time)
        return self.response.warmed(min(max(stretch, -1.0), 1.0))

    def gain_when(self, time: float, temperature_offset: float) -> float:
        """For a step of `GAIN_STEP`, after a perfect internal calibration, which finds none of these errors."""
        aged = math.exp(self.gain_ageing * time) * (1 + self.damage_gain * (time >= self.damage_time))
        return self.gain * (1 + self.gain_slope * temperature_offset) * aged

    def kick_out(self, offset: float) -> KickOut:
        """With the channel's offset at this voltage."""
        area = self.kickout_efficiency * offset * self.duration
        distortion = self._kickout_sharpening, self.kickout_skew, self.kickout_tail
        response = self.response
        unit = response.unit if isinstance(response, SampledEdge) else 1e-12 * _CIRCUIT_BANDWIDTH / self.bandwidth
        departure = self.is_on("kickout") * self.understatement("kickout_duration")
        strobe = float(self.is_on("feedthrough")), self.feed_through
        return KickOut(self.circuit, unit, self.bandwidth, area, departure, *strobe, *distortion)

    @cached_property
    def _kickout_sharpening(self) -> float:
        if not self.kickout_duration:
            return 0.0
        frequency = np.linspace(0.0, 3.5 * self.bandwidth, _TABLE_POINTS)
        mode = aperture_change(frequency, self.bandwidth).astype(complex)
        (change,) = duration_changes(self.response, frequency, mode[None])
        return self.kickout_duration / float(change)

    @cached_property
    def exposure(self) -> Exposure:
        return Exposure()

    def output(self, port: str, span: Span) -> Signal:
        return Steady()

    def thermal_delay(self, time: float) -> float:
        return self.delay_slope * self.temperature_offset(time)

    def vertical(self, time: float, centre: float, gain: float = 1.0, offset: float = 0.0) -> Vertical:
        """With the channel's offset at `centre`, and the mainframe's own `gain` and `offset`."""
        gain_error, removed = self._calibration or (self.uncalibrated_drift, 0.0)
        return self.vertical_when(
            time, self.temperature_offset(time), centre, gain * (1 + gain_error), offset - removed
        )

    def vertical_when(
        self, time: float, temperature_offset: float, centre: float, gain: float, offset: float
    ) -> Vertical:
        """At an age and a temperature. What the internal calibration left is part of `gain` and `offset`."""
        nominal = self.compression / FULL_SCALE**2
        return Vertical(
            gain=gain * self.gain_when(time, temperature_offset) * math.sqrt(1 + 2 * nominal * GAIN_STEP**2),
            offset=offset + self.offset + self.offset_slope * temperature_offset,
            compression=nominal * math.exp(self.compression_slope * temperature_offset),
            noise=self.noise * math.exp(self.noise_slope * temperature_offset),
            step=self.resolution,
            limits=(centre - _CONVERTER_RANGE / 2, centre + _CONVERTER_RANGE / 2),
            spike_rate=self.spike_rate,
            spike_size=self.spike_size,
            converter=self.converter,
        )

    def calibrate(self, time: float, offset: float) -> None:
        """The internal calibration. It works at DC, so it misses the thermal drift of the gain for fast signals."""
        gain_error = self.calibration_repeatability * self.stream("gain").normal()
        self._calibration = gain_error, offset + self.offset + self.offset_slope * self.temperature_offset(time)

    def certificate(self) -> dict[str, Entry]:
        return {
            **{name: self.certified(name) for name in ("gain", "gain_slope", "compression", "line_delay")},
            **{name: self.certified(name) for name in _DYNAMIC},
            **{f"specified_{name}": self.specified(name) for name in _DYNAMIC},
            **{name: Entry(self.limit(name), "V") for name in ("integral_nonlinearity", "differential_nonlinearity")},
            "converter_range": Entry(_CONVERTER_RANGE, "V"),
            "transition_duration_slope": self.in_quadrature(self.certified("transition_duration_slope")),
            "temperature": Entry(REFERENCE_TEMPERATURE, "°C"),
            "gain_step": Entry(GAIN_STEP, "V"),
            "full_scale": Entry(FULL_SCALE, "V"),
            "calibration_repeatability": Entry(0.0, "1", self.stated("calibration_repeatability")),
            "observed_edge": Entry(_OBSERVED_EDGE, "s"),
            "noise": self.specified("noise"),
            "resolution": self.specified("resolution"),
            **self.specified_match("input_reflection"),
            "kickout_duration": self.specified("kickout_duration"),
            "kickout_skew": self.specified("kickout_skew"),
            **(self._certified_response() if self.use == "standard" else {}),
        }

    def _certified_response(self) -> dict[str, Entry]:
        edge, rng = self.response if self.is_on("response") else None, self.streams.generator("certificate response")
        return certified_response(
            edge, self.bandwidth, self.response_uncertainty, rng, self.understatement("response_uncertainty")
        )
