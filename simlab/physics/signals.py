"""Signals: repetitive voltages that can be evaluated at any instant.

Time is counted from a tick of the oscillator that the signal comes from, which `oscillator` names. Two signals stand
still against each other only if they share it.
"""

import math
import operator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from typing import Protocol, Self

import numpy as np

from simlab.physics.arrays import Complexes, Floats
from simlab.physics.steps.edges import Edge
from simlab.physics.steps.parameters import instants

_PHASES = 61  # stands in for a continuum of phases; prime, so that no harmonic falls in step with it


class Response(Protocol):
    """A linear system in a signal's path. It must be hashable, and never change."""

    @property
    def sigma(self) -> float:
        """The width of a Gaussian factor that bounds its spectrum, or 0."""

    @property
    def extent(self) -> tuple[float, float]:
        """The instants between which its impulse response lies."""

    def spectrum(self, frequency: Floats) -> Complexes:
        """Its transfer function."""

    def __hash__(self) -> int: ...


@dataclass(frozen=True)
class Crossing:
    """When a signal passes a trigger level, and how steeply (V/s, positive)."""

    instant: float
    slew: float


class Signal(Protocol):
    """A voltage into 50 Ω."""

    @property
    def oscillator(self) -> str: ...

    @property
    def period(self) -> float: ...

    @property
    def jitter(self) -> float:
        """Its own rms timing noise against its oscillator."""

    @property
    def time_scale(self) -> float:
        """The time over which it changes appreciably, at its fastest."""

    def __call__(self, time: Floats) -> Floats: ...

    def filtered(self, response: Response, delay: float = 0.0) -> "Signal": ...

    def delayed(self, delay: float) -> "Signal": ...

    def crossing(self, level: float, rising: bool) -> Crossing | None:
        """Where a trigger circuit fires on it, if anywhere."""


@dataclass(frozen=True)
class Steady:
    """A constant voltage: also what an open input sees."""

    level: float = 0.0
    oscillator: str = ""
    period: float = math.inf
    jitter: float = 0.0
    time_scale: float = math.inf

    def __call__(self, time: Floats) -> Floats:
        return np.full_like(time, self.level)

    def filtered(self, response: Response, delay: float = 0.0) -> Self:
        return replace(self, level=self.level * float(response.spectrum(np.zeros(1))[0].real))

    def delayed(self, delay: float) -> Self:
        return self

    def crossing(self, level: float, rising: bool) -> None:
        return None


@dataclass(frozen=True)
class Sine:
    """Re Σ phasors[k − 1] · exp(j2πk · frequency · t): a carrier and its harmonics."""

    frequency: float
    phasors: tuple[complex, ...]
    oscillator: str
    jitter: float = 0.0

    @property
    def period(self) -> float:
        return 1 / self.frequency

    @property
    def time_scale(self) -> float:
        return self.period / (2 * math.pi)

    def __call__(self, time: Floats) -> Floats:
        turn = np.exp(2j * np.pi * self.frequency * time)
        total = self.phasors[-1] * turn
        for phasor in self.phasors[-2::-1]:
            total = (total + phasor) * turn
        return np.asarray(total.real)

    def filtered(self, response: Response, delay: float = 0.0) -> Self:
        return self._times(_at_harmonics(response, delay, self.frequency, len(self.phasors)))

    def delayed(self, delay: float) -> Self:
        return self._times(np.exp(-2j * np.pi * self._frequencies * delay).tolist())

    def crossing(self, level: float, rising: bool) -> Crossing | None:
        peak = abs(self.phasors[0])
        if abs(level) >= peak:
            return None
        angle = math.acos(level / peak) * (-1 if rising else 1) - float(np.angle(self.phasors[0]))
        return Crossing(angle * self.time_scale, math.sqrt(peak**2 - level**2) / self.time_scale)

    def power_spectrum(self) -> tuple[Floats, Floats]:
        return self._frequencies, np.abs(self.phasors) ** 2 / (2 * 50)

    @property
    def _frequencies(self) -> Floats:
        return self.frequency * np.arange(1.0, len(self.phasors) + 1)

    def _times(self, factors: list[complex]) -> Self:
        return replace(self, phasors=tuple(map(operator.mul, self.phasors, factors)))


@lru_cache(maxsize=512)
def _at_harmonics(response: Response, delay: float, frequency: float, count: int) -> list[complex]:
    """Sweeps and searches come back to the same frequencies, through the same networks."""
    frequencies = frequency * np.arange(1.0, count + 1)
    factors: list[complex] = (response.spectrum(frequencies) * np.exp(-2j * np.pi * delay * frequencies)).tolist()
    return factors


@dataclass(frozen=True)
class Pulses:
    """A train of rectangular pulses. A step is the leading edge of a long one."""

    baseline: float
    amplitude: float
    leading: Edge
    trailing: Edge
    start: float
    width: float
    period: float
    oscillator: str
    jitter: float = 0.0
    path: tuple[Response, ...] = ()

    @property
    def time_scale(self) -> float:
        return math.hypot(min(self.leading.sigma, self.trailing.sigma), *(response.sigma for response in self.path))

    def __call__(self, time: Floats) -> Floats:
        lead = (self.period - self.width) / 2  # cut the period in mid-gap, where everything has settled
        t = time - self.start
        latest = t.max()
        if t.min() < -lead or latest >= self.period - lead:
            t, latest = (t + lead) % self.period - lead, self.period
        leading = _step_table((self.leading, *self.path))
        values = leading(t)
        if latest - self.width > self.trailing.extent[0] + sum(response.extent[0] for response in self.path):
            values -= _step_table((self.trailing, *self.path))(t - self.width)
        return self.baseline * leading.final + self.amplitude * values

    def filtered(self, response: Response, delay: float = 0.0) -> "Pulses":
        return self._onward(delay, (*self.path, response))

    def delayed(self, delay: float) -> "Pulses":
        return self._onward(delay, self.path)

    def _onward(self, delay: float, path: tuple[Response, ...]) -> "Pulses":
        # Every acquisition passes a dozen of these along, and dataclasses.replace takes four times as long.
        shape = self.baseline, self.amplitude, self.leading, self.trailing
        return Pulses(*shape, self.start + delay, self.width, self.period, self.oscillator, self.jitter, path)

    def crossing(self, level: float, rising: bool) -> Crossing | None:
        fraction = (level - self.baseline) / self.amplitude if self.amplitude else math.inf
        if not 0.01 < fraction < 0.99:
            return None
        if rising == (self.amplitude > 0):
            edge, start = self.leading, self.start
        else:
            edge, start, fraction = self.trailing, self.start + self.width, 1 - fraction
        before, at, after = instants(edge, (fraction - 0.005, fraction, fraction + 0.005))
        return Crossing(start + at, abs(self.amplitude) * 0.01 / (after - before))


class StepTable:
    """The step response of a chain of responses, tabulated so finely that straight lines join the points."""

    def __init__(self, chain: tuple[Response, ...]) -> None:
        sigma = math.hypot(*(response.sigma for response in chain))
        self._start = sum(response.extent[0] for response in chain)
        span = sum(response.extent[1] for response in chain) - self._start
        if not all(isinstance(response, Edge) for response in chain):
            span = 2 ** (math.ceil(2 * math.log2(span)) / 2)  # networks remember their spectra on the same frequencies
        size = 2 ** min(math.ceil(math.log2(16 * span / sigma)), 21)
        self._rate = size / span
        # Beyond 0.85/σ the Gaussian factor is under 1e-6.
        frequency = np.arange(min(math.ceil(0.85 * span / sigma), size // 2), dtype=np.float64) / span
        spectrum = np.exp(2j * np.pi * self._start * frequency)
        for response in chain:
            spectrum *= response.spectrum(frequency)
        self.final = float(spectrum[0].real)
        # Integrate term by term; the mean of the impulse response integrates to a ramp.
        spectrum[0] = 0
        spectrum[1:] /= 2j * np.pi * frequency[1:]
        spectrum /= np.sinc(frequency / self._rate) ** 2  # straight lines between the points are a triangular filter
        periodic = np.fft.irfft(spectrum, size) * self._rate
        self._values = np.append(periodic - periodic[0] + np.arange(size) * (self.final / size), [self.final] * 2)

    def __call__(self, time: Floats) -> Floats:
        position = (time - self._start) * self._rate
        np.minimum(np.maximum(position, 0, out=position), self._values.size - 2, out=position)
        index = position.astype(np.intp)
        below = self._values.take(index)
        return np.asarray(below + (position - index) * (self._values[1:].take(index) - below))


_step_table = lru_cache(maxsize=8)(StepTable)


def slips(signal: Signal, trigger: Signal | None) -> Floats:
    """The equally likely delays of a signal from one trigger event to the next: only zero if it stands still."""
    if math.isinf(signal.period):
        return np.zeros(1)
    count = _PHASES
    if trigger is not None and trigger.oscillator == signal.oscillator:
        cycles = trigger.period / signal.period
        if cycles > 0.5 and abs(cycles - round(cycles)) < 1e-9:
            return np.zeros(1)
        ratio = Fraction(cycles).limit_denominator(_PHASES)
        if ratio and abs(ratio - cycles) < 1e-9:
            count = ratio.denominator
    return np.arange(count, dtype=np.float64) * (signal.period / count)


def power_spectrum(signal: Signal) -> tuple[Floats, Floats]:
    """Frequencies, and the power in watts that a signal gives to 50 Ω at each.

    A signal that is not the same in every period, such as one with noise, has a method `power_spectrum` to say so.
    """
    if own := getattr(signal, "power_spectrum", None):
        frequency, power = own()
        return frequency, power
    if math.isinf(signal.period):
        return np.zeros(1), signal(np.zeros(1)) ** 2 / 50
    count = min(2 ** math.ceil(math.log2(4 * signal.period / signal.time_scale)), 2**18)
    lines = np.abs(np.fft.rfft(signal(np.arange(count) * (signal.period / count))) / count) ** 2 / 50
    lines[1:] *= 2
    return np.arange(lines.size) / signal.period, lines
