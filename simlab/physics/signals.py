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

from simlab.physics.arrays import Floats
from simlab.physics.steps.edges import Edge
from simlab.physics.steps.parameters import instants
from simlab.physics.steps.tables import Response as Response
from simlab.physics.steps.tables import StepTable as StepTable

_PHASES = 61  # stands in for a continuum of phases; prime, so that no harmonic falls in step with it
_REMEMBERED_PULSES = 64


@dataclass(frozen=True)
class Crossing:
    """When a signal passes a trigger level, and how steeply (V/s, positive)."""

    instant: float
    slew: float


class Signal(Protocol):
    """A repetitive voltage into 50 Ω. Call it with an array of times in seconds, and it gives volts.

    Attributes
    ----------
    oscillator : str
        The role of the device from whose tick its time is counted.
    period, jitter, time_scale : float
        In seconds.
    """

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

    def filtered(self, response: Response, delay: float = 0.0) -> "Signal":
        """The signal after a linear system.

        Parameters
        ----------
        response : Response
        delay : float
            A further delay, in seconds.

        Returns
        -------
        Signal
        """

    def delayed(self, delay: float) -> "Signal":
        """The same signal, later.

        Parameters
        ----------
        delay : float
            In seconds.

        Returns
        -------
        Signal
        """

    def crossing(self, level: float, rising: bool) -> Crossing | None:
        """Where a trigger circuit fires on it, if anywhere.

        Parameters
        ----------
        level : float
            In volts.
        rising : bool

        Returns
        -------
        Crossing or None
        """


@dataclass(frozen=True)
class Steady:
    """A constant voltage: also what an open input sees.

    Parameters
    ----------
    level : float
        In volts.

    Examples
    --------
    >>> Steady(1.5)(np.zeros(2)).tolist()
    [1.5, 1.5]
    """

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
    """Re Σ phasors[k − 1] · exp(j2πk · frequency · t): a carrier and its harmonics.

    Parameters
    ----------
    frequency : float
        In Hz.
    phasors : tuple of complex
        Peak volts of the carrier and of each harmonic.
    oscillator : str
        The role of the device that it comes from.
    jitter : float
        In seconds, rms.

    Examples
    --------
    >>> Sine(1e6, (2.0,), "source")(np.zeros(1)).tolist()
    [2.0]
    """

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
    """A train of rectangular pulses. A step is the leading edge of a long one.

    Parameters
    ----------
    baseline, amplitude : float
        In volts.
    leading, trailing : Edge
        The shapes of the two transitions, each as a step from 0 to 1.
    start, width, period : float
        In seconds.
    oscillator : str
        The role of the device that it comes from.
    jitter : float
        In seconds, rms.
    path : tuple of Response
        What it has been through.
    overlapping : bool
        Whether what is left of earlier pulses is added.

    Examples
    --------
    >>> edge = Edge(1e-9)
    >>> Pulses(0.0, 2.0, edge, edge, 0.0, 1e-6, 1e-5, "source")(np.array([5e-7])).round(6).tolist()
    [2.0]
    """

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
    overlapping: bool = False  # whether to add what is left of earlier pulses, which costs a pass for each

    @property
    def time_scale(self) -> float:
        return math.hypot(min(self.leading.sigma, self.trailing.sigma), *(response.sigma for response in self.path))

    def __call__(self, time: Floats) -> Floats:
        lead = (self.period - self.width) / 2  # cut the period in mid-gap, where most has settled
        t = time - self.start
        latest = t.max()
        if t.min() < -lead or latest >= self.period - lead:
            t, latest = (t + lead) % self.period - lead, self.period
        leading = _step_table((self.leading, *self.path))
        values = leading(t)
        if latest - self.width > self.trailing.extent[0] + sum(response.extent[0] for response in self.path):
            values -= _step_table((self.trailing, *self.path))(t - self.width)
        if self.overlapping and (earlier := math.ceil((leading.end + self.width + lead) / self.period) - 1) > 0:
            ages = t[..., None] + self.period * np.arange(1, min(earlier, _REMEMBERED_PULSES) + 1)
            values += (leading(ages) - _step_table((self.trailing, *self.path))(ages - self.width)).sum(axis=-1)
        return self.baseline * leading.final + self.amplitude * values

    def filtered(self, response: Response, delay: float = 0.0) -> "Pulses":
        return self._onward(delay, (*self.path, response))

    def delayed(self, delay: float) -> "Pulses":
        return self._onward(delay, self.path)

    def _onward(self, delay: float, path: tuple[Response, ...]) -> "Pulses":
        # Every acquisition passes a dozen of these along, and dataclasses.replace takes four times as long.
        shape = self.baseline, self.amplitude, self.leading, self.trailing
        return Pulses(
            *shape, self.start + delay, self.width, self.period, self.oscillator, self.jitter, path, self.overlapping
        )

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
