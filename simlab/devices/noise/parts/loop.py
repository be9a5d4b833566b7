"""A second-order phase-locked loop, which keeps two oscillators in quadrature."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from simlab.devices.device import Device, Span
from simlab.devices.figures import Figure
from simlab.devices.noise.parts.detectors import Comparison
from simlab.devices.noise.parts.oscillator import Lock, Oscillator
from simlab.devices.noise.parts.part import BasebandPart, effects
from simlab.physics.arrays import Complexes
from simlab.physics.noise.baseband import Baseband
from simlab.physics.noise.fluctuations import Grid, Terms, density, low_pass, weighted_sum
from simlab.physics.signals import Signal
from simlab.scpi.commands import Setting, command
from simlab.scpi.parameters import Reply
from simlab.scpi.parser import Unit
from simlab.scpi.status import QUESTIONABLE_FREQUENCY

_OFFSETS = np.geomspace(1e-3, 1e7, 61)  # Hz, over which the phase error is summed
_LARGEST_ERROR = 0.5  # rad rms, beyond which cycles slip
_GATE = 1.0  # s


class _Plant(NamedTuple):
    """What the loop acts on: a mixer, and the oscillator at one of its ports."""

    comparison: Comparison
    oscillator: Oscillator
    port: str

    @property
    def sign(self) -> int:
        """The change of θ with the oscillator's phase."""
        return 1 if self.port == "rf" else -1


class PhaseLockedLoop(BasebandPart):
    """`in` takes a mixer's output and `out` passes it on. `tune` goes to the oscillator at either port of that mixer.

    With a mixer of K V/rad and an oscillator of K₀ Hz/V, the loop gain is G = (B/jf)·(1 + zero/jf), with the bandwidth
    B = K·K₀·gain. The mixer then shows the phase noise times |1/(1 + G)|².
    """

    kind = "phase-locked-loop"
    inputs = ("in",)
    outputs = ("out", "tune")
    free_outputs = ("tune",)
    effects = effects("loop")
    stated_figures = ("gain_error", "zero_error", "tuning_range")

    gain_error = Figure("1", "gain", limits=(-0.5, 0.5))
    zero_error = Figure("1", "gain", limits=(-0.5, 0.5))
    bandwidth = Figure("Hz", limits=(1, 1e9))  # of its amplifier
    tuning_range = Figure("V", limits=(0.1, 100))  # either side of zero
    pull_in = Figure("1", limits=(0.1, 1e4))  # the fastest beat that it captures, in loop bandwidths

    closed = Setting("LOOP[:STATe]", reset=False)
    gain = Setting("LOOP:GAIN", limits=(1e-6, 1e4), reset=1.0)
    zero = Setting("LOOP:ZERO", unit="Hz", limits=(1e-3, 1e5), reset=0.1)
    set_point = Setting("LOOP:OFFSet", unit="V", limits=(-1, 1), reset=0.0)  # the level at which it holds `in`
    bias = Setting("TUNE:VOLTage", unit="V", limits=lambda self: (-self.tuning_range, self.tuning_range), reset=0.0)

    _probing = _locked = False
    _checked: tuple[object, bool] = None, False

    def reset(self) -> None:
        super().reset()
        self._locked = False

    def execute(self, unit: Unit) -> Reply | None:
        """It captures, or lets go, as soon as a setting allows."""
        reply = super().execute(unit)
        if not unit.query and self.closed != self._locked:
            self._steering(Span(self.site.now))
        return reply

    def output(self, port: str, span: Span) -> Signal:
        return self.voltage_at("in", span) if port == "out" else self._steering(span)

    @command("LOOP:LOCKed?")
    def locked(self) -> bool:
        """1 while it is locked. Bit 5 of STATus:QUEStionable:EVENt? remembers that it was closed and was not."""
        self._steering(Span(self.site.now))
        return self._locked

    @command("MEASure:TUNE?")
    def tuning_voltage(self) -> float:
        """The voltage at `tune`."""
        return self._steering(Span(self.site.now)).level

    @command("MEASure:FREQuency?")
    def beat_frequency(self) -> float:
        """Of the beat at `in`, which is 0 in lock."""
        origin = self.voltage_at("in", Span(self.site.now, _GATE)).origin
        self.site.wait(_GATE)
        return round(abs(origin.beat), 3) if isinstance(origin, Comparison) else 0.0

    def _steering(self, span: Span) -> Baseband:
        if self._probing:
            return Baseband(self.bias)
        plant = self._plant(span) if self.closed else None
        steering = plant and self._lock(plant, span)
        self._locked = steering is not None
        self.status.questionable.update(QUESTIONABLE_FREQUENCY, self.closed and not self._locked)
        return steering or Baseband(self.bias)

    @contextmanager
    def _opened(self) -> Iterator[None]:
        self._probing = True
        try:
            yield
        finally:
            self._probing = False

    def _plant(self, span: Span) -> _Plant | None:
        """The bench as it would be with the loop open."""
        wired = [into for into, output in self.site.connections().items() if output == f"{self.role}.tune"]
        if not wired or not self.site.source_of(wired[0]):
            return None
        oscillator = self.site.device(wired[0].partition(".")[0], Device)
        with self._opened():
            comparison = self.voltage_at("in", span).origin
        if not isinstance(comparison, Comparison) or not isinstance(oscillator, Oscillator):
            return None
        ports = [port for port in ("rf", "lo") if getattr(comparison, port).oscillator == oscillator.role]
        return _Plant(comparison, oscillator, ports[0]) if len(ports) == 1 and oscillator.tuning_sensitivity else None

    def _lock(self, plant: _Plant, span: Span) -> Baseband | None:
        """The tuning voltage in lock, or None if the loop cannot reach or hold it."""
        comparison, oscillator, sign = plant.comparison, plant.oscillator, plant.sign
        other, own = (comparison.lo, comparison.rf)[::sign]
        gain, zero = self.gain * (1 + self.gain_error), self.zero * (1 + self.zero_error)
        volts = self.bias + (other.frequency - own.frequency) / oscillator.tuning_sensitivity
        ramp = (other.drift - own.drift) / oscillator.tuning_sensitivity  # V/s
        # The integrator needs a standing error to follow a drift.
        angle = comparison.angle_for(self.set_point + ramp / (2 * math.pi * zero * gain))
        if angle is None or abs(volts) + abs(ramp) * span.duration / 2 > self.tuning_range:
            return None
        bandwidth = abs(comparison.slope(angle) * oscillator.tuning_sensitivity) * gain
        if not self._locked and abs(comparison.beat) > self.pull_in * bandwidth:
            return None
        if sign * oscillator.tuning_sensitivity > 0:  # only the falling slope gives negative feedback
            angle = math.pi - angle
        error, slope = comparison.at(angle), comparison.slope(angle)

        def filter_and_suppression(grid: Grid) -> tuple[Complexes, Complexes]:
            filter_ = gain * (1 + zero / (1j * grid.frequency)) * grid.of(low_pass, self.bandwidth)
            loop_gain = -sign * slope * comparison.response(grid, plant.port) * filter_ * grid.of(oscillator.tuning)
            return filter_, 1 / (1 + loop_gain)

        def terms(grid: Grid) -> Terms:
            filter_, suppression = filter_and_suppression(grid)
            return weighted_sum((filter_ * suppression, error.terms(grid))) if self.is_on("loop") else {}

        state = gain, zero, other.oscillator, own.oscillator, f"{slope:.2g}"
        if state != self._checked[0]:
            grid = Grid(_OFFSETS)
            suppression = filter_and_suppression(grid)[1]
            spectrum = density(error.terms(grid), grid) * np.abs(suppression / slope) ** 2
            variance = float(spectrum @ _OFFSETS) * math.log(_OFFSETS[1] / _OFFSETS[0])
            # The phase of 1 + G ends a half turn on from where it starts, unless the loop oscillates.
            turned = np.unwrap(np.angle(1 / suppression))
            self._checked = state, variance < _LARGEST_ERROR**2 and turned[-1] > turned[0] - 1.0
        if not self._checked[1]:
            return None
        lock = Lock(other.frequency, other.drift, sign * (angle - comparison.angle))
        return Baseband(volts, terms, error.tones, lock)
