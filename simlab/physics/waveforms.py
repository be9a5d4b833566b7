"""Signals of function generators and modulators: any periodic shape, bursts of it, and modulated carriers."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from simlab.physics.arrays import Complexes, Floats
from simlab.physics.front_end import Survey
from simlab.physics.rf.networks import Z0
from simlab.physics.signals import Crossing, Response, Signal, Sine, Steady, power_spectrum

_HARMONICS = 4096
_REACH = 0.85  # beyond this over σ, a Gaussian factor is under 1e-6


@dataclass(frozen=True, eq=False)
class Periodic:
    """Re Σ lines[k] · exp(j2πk · t / period), from k = 0."""

    lines: Complexes
    period: float
    time_scale: float
    oscillator: str
    jitter: float = 0.0

    @classmethod
    def of(cls, lines: Complexes, period: float, sigma: float, oscillator: str) -> Self:
        """A Fourier series after a Gaussian filter, which is widened to where the series ends."""
        sigma = max(sigma, _REACH * period / lines.size)
        order = np.arange(min(math.ceil(_REACH * period / sigma) + 1, lines.size))
        return cls(lines[: order.size] * np.exp(-2 * (np.pi * sigma * order / period) ** 2), period, sigma, oscillator)

    @property
    def _frequencies(self) -> Floats:
        return np.arange(self.lines.size, dtype=np.float64) / self.period

    @cached_property
    def _table(self) -> Floats:
        size = 2 ** max(math.ceil(math.log2(16 * self.lines.size)), 12)
        values = np.fft.irfft(np.r_[2 * self.lines[0], self.lines[1:]], size) * (size / 2)
        return np.append(values, values[0])

    @property
    def survey_times(self) -> Floats:
        return np.linspace(0.0, self.period, 2 * max(self.lines.size, 64) + 1)

    def __call__(self, time: Floats) -> Floats:
        return np.asarray(np.interp(time / self.period % 1, np.linspace(0, 1, self._table.size), self._table))

    def filtered(self, response: Response, delay: float = 0.0) -> Self:
        return replace(self, lines=self.lines * response.spectrum(self._frequencies)).delayed(delay)

    def delayed(self, delay: float) -> Self:
        return replace(self, lines=self.lines * np.exp(-2j * np.pi * delay * self._frequencies)) if delay else self

    def crossing(self, level: float, rising: bool) -> Crossing | None:
        return Survey.of(self).crossing(level, rising)

    def power_spectrum(self) -> tuple[Floats, Floats]:
        return self._frequencies, np.r_[self.lines[0].real ** 2, np.abs(self.lines[1:]) ** 2 / 2] / Z0


def ramp_lines(symmetry: float) -> Complexes:
    """The series of a ramp between ±1 that rises for this share of its period, through 0 at t = 0."""
    order = np.arange(1, _HARMONICS)
    # Its slope is the difference of two rectangles, half a period apart.
    slope = 2 * (np.sinc(order * symmetry) - (-1.0) ** order * np.sinc(order * (1 - symmetry)))
    return np.asarray(np.r_[0, slope / (1j * np.pi * order)], dtype=np.complex128)


def held_lines(samples: Floats) -> Complexes:
    """The series of samples that are each held until the next."""
    order, count = np.arange(max(_HARMONICS, 2 * samples.size)), samples.size
    hold = np.sinc(order / count) * np.exp(-1j * np.pi * order / count)
    return np.asarray(np.fft.fft(samples)[order % count] / count * hold * np.where(order, 2, 1))


@dataclass(frozen=True)
class Burst:
    """A signal for `duration` in every `period`, and `idle` between. Filters leave the switching itself sharp."""

    signal: Signal
    idle: Steady
    start: float
    duration: float
    period: float
    oscillator: str
    jitter: float = 0.0

    @property
    def time_scale(self) -> float:
        return self.signal.time_scale

    @property
    def survey_times(self) -> Floats:
        first = (Survey.of(self.signal).time - self.start) % self.signal.period
        rest = np.linspace(min(self.signal.period, self.duration), self.duration * (1 - 1e-9), 8192)
        gap = np.array([-1e-9 * self.duration, self.duration * (1 + 1e-9), self.period])
        return np.asarray(self.start + np.unique(np.r_[first, rest, gap]))

    def __call__(self, time: Floats) -> Floats:
        within = (time - self.start) % self.period
        return np.where(within < self.duration, self.signal(within + self.start), self.idle.level)

    def filtered(self, response: Response, delay: float = 0.0) -> Self:
        signal, idle = self.signal.filtered(response, delay), self.idle.filtered(response)
        return replace(self, signal=signal, idle=idle, start=self.start + delay)

    def delayed(self, delay: float) -> Self:
        return replace(self, signal=self.signal.delayed(delay), start=self.start + delay)

    def crossing(self, level: float, rising: bool) -> Crossing | None:
        return Survey.of(self).crossing(level, rising)

    def power_spectrum(self) -> tuple[Floats, Floats]:
        """The sidebands of each line count as part of it."""
        (frequency, power), duty = power_spectrum(self.signal), self.duration / self.period
        mean, idle, moving = Survey.of(self.signal).mean, self.idle.level, frequency > 0
        slow = np.array([(duty * mean + (1 - duty) * idle) ** 2, duty * (1 - duty) * (mean - idle) ** 2]) / Z0
        return np.r_[0.0, 1 / self.period, frequency[moving]], np.r_[slow, duty * power[moving]]


@dataclass(frozen=True)
class Modulated:
    """A carrier times envelopes that are slow beside it, and highest at t = 0, where a trigger looks at it."""

    carrier: Sine
    envelopes: tuple[Signal, ...]

    @property
    def oscillator(self) -> str:
        return self.carrier.oscillator

    @property
    def period(self) -> float:
        return self.carrier.period

    @property
    def jitter(self) -> float:
        return self.carrier.jitter

    @property
    def time_scale(self) -> float:
        return self.carrier.time_scale

    def __call__(self, time: Floats) -> Floats:
        return np.asarray(math.prod((envelope(time) for envelope in self.envelopes), start=self.carrier(time)))

    def filtered(self, response: Response, delay: float = 0.0) -> "Modulated":
        return Modulated(self.carrier.filtered(response), self.envelopes).delayed(delay)

    def delayed(self, delay: float) -> "Modulated":
        return Modulated(self.carrier.delayed(delay), tuple(envelope.delayed(delay) for envelope in self.envelopes))

    def crossing(self, level: float, rising: bool) -> Crossing | None:
        return Survey.of(self).crossing(level, rising)

    def power_spectrum(self) -> tuple[Floats, Floats]:
        """The sidebands of each line count as part of it."""
        frequency, power = self.carrier.power_spectrum()
        return frequency, power * math.prod(Z0 * power_spectrum(envelope)[1].sum() for envelope in self.envelopes)
