"""The sampling head of an equivalent-time oscilloscope: its response and its vertical errors (TN 1470 §3.4)."""

import math
from functools import cached_property

import numpy as np

from simlab.devices.device import Device
from simlab.devices.figures import Entry, Figure
from simlab.physics.edges import Edge
from simlab.physics.heat import REFERENCE_TEMPERATURE
from simlab.physics.parameters import transition_duration
from simlab.physics.response_errors import duration_changes, error_modes
from simlab.physics.sampling import Vertical
from simlab.physics.shapes import head_response

FULL_SCALE = 0.4  # V, at which compression is stated
GAIN_STEP = 0.25  # V: the gain is that of a step from zero to here (TN 1470 eq. 9)
_CONVERTER_RANGE = 1.0  # V, centred on the channel's offset
_OBSERVED_EDGE = 15.6e-12  # the generator on which transition-duration slopes are stated
_TABLE_POINTS = 401


class SamplingHead(Device):
    """It has no address: the mainframe that holds it speaks for it."""

    kind = "sampling-head"

    bandwidth = Figure("Hz", limits=(1e8, 2e11))
    ringing = Figure("1", limits=(0, 0.5))
    internal_reflection = Figure("1", limits=(-0.1, 0.1))
    slow_tail = Figure("1", limits=(-0.1, 0.1))
    response_uncertainty = Figure("s", "response", limits=(0, 1e-10))  # of its transition duration
    gain = Figure("1", "gain", ideal=1.0, limits=(0.5, 2))
    calibration_repeatability = Figure("1", "gain", limits=(0, 0.1))
    uncalibrated_drift = Figure("1", "gain", limits=(-0.1, 0.1))
    offset = Figure("V", "offset", limits=(-0.1, 0.1))
    compression = Figure("1", "compression", limits=(0, 0.2))
    noise = Figure("V", "noise", limits=(0, 0.1))
    resolution = Figure("V", "quantisation", limits=(0, 0.05))
    input_reflection = Figure("1", "mismatch", limits=(-0.5, 0.5))
    gain_slope = Figure("1/K", "thermal", limits=(-0.02, 0.02))
    offset_slope = Figure("V/K", "thermal")
    transition_duration_slope = Figure("s/K", "thermal")  # as seen on a 15.6 ps step
    delay_slope = Figure("s/K", "thermal", default=0.0)
    noise_slope = Figure("1/K", "thermal", limits=(-0.02, 0.02), default=0.0)
    compression_slope = Figure("1/K", "thermal", limits=(-0.02, 0.02), default=0.0)

    _calibration: tuple[float, float] | None = None  # the gain error that it left, and the offset that it removed

    @cached_property
    def response(self) -> Edge:
        """At the reference temperature."""
        rng = self.streams.generator("response")
        return head_response(rng, self.bandwidth, self.ringing, self.internal_reflection, self.slow_tail)

    @cached_property
    def duration(self) -> float:
        """Of its step response, at the reference temperature."""
        return transition_duration(self.response)

    @property
    def slowing(self) -> float:
        """The relative stretch of this response that lengthens the observed standard step by one second."""
        return math.hypot(self.duration, _OBSERVED_EDGE) / self.duration**2

    def response_at(self, time: float, further: float = 0.0) -> Edge | None:
        """`further` is what the mainframe's temperature adds to the observed transition duration."""
        if not self.is_on("response"):
            return None
        stretch = self.slowing * (self.transition_duration_slope * self.warmth(time) + further)
        return self.response.warmed(min(max(stretch, -1.0), 1.0))

    def vertical(self, time: float, centre: float, gain: float = 1.0, offset: float = 0.0) -> Vertical:
        """With the channel's offset at `centre`, and the mainframe's own `gain` and `offset`."""
        warmth = self.warmth(time)
        gain_error, removed = self._calibration or (self.uncalibrated_drift, 0.0)
        nominal = self.compression / FULL_SCALE**2
        gain *= self.gain * (1 + gain_error) * (1 + self.gain_slope * warmth)
        return Vertical(
            gain=gain * math.sqrt(1 + 2 * nominal * GAIN_STEP**2),
            offset=offset + self.offset + self.offset_slope * warmth - removed,
            compression=nominal * math.exp(self.compression_slope * warmth),
            noise=self.noise * math.exp(self.noise_slope * warmth),
            step=self.resolution,
            limits=(centre - _CONVERTER_RANGE / 2, centre + _CONVERTER_RANGE / 2),
        )

    def calibrate(self, time: float, offset: float) -> None:
        """The internal calibration. It works at DC, so it misses how the gain for fast signals depends on warmth."""
        gain_error = self.calibration_repeatability * self.stream("gain").normal()
        self._calibration = gain_error, offset + self.offset + self.offset_slope * self.warmth(time)

    def certificate(self) -> dict[str, Entry]:
        entries = {
            name: self.certified(name) for name in ("gain", "gain_slope", "compression", "transition_duration_slope")
        }
        return entries | {
            "temperature": Entry(REFERENCE_TEMPERATURE, "°C"),
            "gain_step": Entry(GAIN_STEP, "V"),
            "full_scale": Entry(FULL_SCALE, "V"),
            "calibration_repeatability": Entry(0.0, "1", self.calibration_repeatability),
            "observed_edge": Entry(_OBSERVED_EDGE, "s"),
            "noise": self.specified("noise"),
            "resolution": self.specified("resolution"),
            "reflection": self.specified("input_reflection"),
            **self._certified_response(),
        }

    def _certified_response(self) -> dict[str, Entry]:
        frequency = np.linspace(0.0, float(f"{3.5 * self.bandwidth:.2g}"), _TABLE_POINTS)
        modes = error_modes(frequency, self.bandwidth)
        logarithm, duration, u = np.zeros(_TABLE_POINTS, dtype=complex), 0.0, self.response_uncertainty
        if self.is_on("response"):
            changes = duration_changes(self.response, frequency, modes)
            size = u / float(np.linalg.norm(changes))
            errors = size * self.streams.generator("certificate response").standard_normal(len(modes))
            true = self.response.spectrum(frequency)
            logarithm = np.log(np.abs(true)) + 1j * np.unwrap(np.angle(true)) + errors @ modes
            duration, modes = self.duration + float(errors @ changes), modes * size
        else:
            modes *= 0
        magnitude = np.exp(logarithm.real)
        of_magnitude, of_phase = modes.real * magnitude, modes.imag
        return {
            "transition_duration": Entry(duration, "s", u),
            "frequency": Entry(frequency, "Hz", np.zeros(_TABLE_POINTS)),
            "magnitude": Entry(magnitude, "1", np.linalg.norm(of_magnitude, axis=0), components=of_magnitude),
            "phase": Entry(logarithm.imag, "rad", np.linalg.norm(of_phase, axis=0), components=of_phase),
        }
