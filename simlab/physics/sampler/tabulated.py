"""Responses and timebase errors that were measured, rather than modelled."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from simlab.physics.arrays import Complexes, Floats
from simlab.physics.signals import StepTable
from simlab.physics.steps.edges import Edge

_NOTHING = math.log(1e-6)  # the magnitude at which a response has ended, as ln |H| below its peak
_FURTHEST = 16  # times the last measured frequency
_POINTS = 4096  # of the extension
_TAIL = 4  # times what its points describe: then an eighth as much of a line's tail wraps round
_MOST_CYCLES = 2000  # of the last measured frequency, within the impulse response


@dataclass(frozen=True, eq=False)
class ResponseTable:
    """ln H at rising frequencies from DC, with its phase unwrapped and `delay` taken out.

    Beyond the last point, the loss in decibels goes on along the straight line of the last quarter of the data, and a
    roll-off ends it by 16 times that frequency. The phase there is the least that this magnitude allows (its Hilbert
    transform) plus the delay that the last quarter shows. So the extension is causal.
    """

    frequency: Floats
    logarithm: Complexes
    delay: float
    skin: bool = False  # it is a line's, so its loss rises as √f between the points, and its tail outlasts them

    @classmethod
    def of(cls, frequency: Floats, values: Complexes) -> "ResponseTable":
        """From complex values, none of them zero. A missing point at DC takes the magnitude of the first."""
        turns = values[1:] * values[:-1].conj()
        steps = np.diff(frequency)
        finest = steps <= 1.5 * steps.min()
        delay = -float(np.angle(turns[finest].sum()) / (2 * np.pi * steps[finest].mean()))
        phase = np.unwrap(np.angle(values * np.exp(2j * np.pi * delay * frequency)))
        at_dc = math.pi * round(phase[0] / math.pi)
        logarithm = np.log(np.abs(values)) + 1j * phase
        first = int(frequency[0] == 0)
        return cls(
            np.append(0.0, frequency[first:]), np.append(logarithm[0].real + 1j * at_dc, logarithm[first:]), delay
        )

    @property
    def bandwidth(self) -> float:
        """Where it is first 3 dB below its value at DC."""
        frequency, logarithm = self.continued
        fall = np.maximum.accumulate(logarithm[0].real - logarithm.real)
        return float(np.interp(math.log(2) / 2, fall, frequency))

    @cached_property
    def normalised(self) -> "ResponseTable":
        """With unit gain at DC."""
        return replace(self, logarithm=self.logarithm - self.logarithm[0])

    @cached_property
    def as_line(self) -> "ResponseTable":
        return replace(self, skin=True)

    @cached_property
    def continued(self) -> tuple[Floats, Complexes]:
        """The table, subdivided along a smooth curve, with its extension."""
        from scipy.interpolate import Akima1DInterpolator

        frequency, level, last = self.frequency, self.logarithm.real, self.frequency[-1]
        top = slice(min(int(np.searchsorted(frequency, 0.75 * last)), frequency.size - 2), None)
        slope = min(float(np.polyfit(frequency[top] / last, level[top], 1)[0]), -1e-9)
        room = min(level.max() + _NOTHING - level[-1], -1.0)
        grid = np.linspace(0, last * min(1 + max(room / slope, 0.5), _FURTHEST), _POINTS + 1)
        beyond = np.maximum(grid / last - 1, 0)
        rest = min(room - slope * beyond[-1], 0.0)
        magnitude = np.interp(grid, frequency, level) + slope * beyond + rest * (beyond / beyond[-1]) ** 6
        cepstrum = np.fft.irfft(magnitude)
        least = 2 * np.fft.rfft(cepstrum[:_POINTS], 2 * _POINTS).imag
        excess = self.logarithm.imag - np.interp(frequency, grid, least)
        phase = least + excess[-1] + np.polyfit(frequency[top] / last, excess[top], 1)[0] * beyond
        places = np.linspace(0, frequency.size - 1, (frequency.size - 1) * max(_POINTS // frequency.size, 1) + 1)
        fine = np.interp(places, np.arange(frequency.size), frequency).clip(max=last)
        both = np.append(-frequency[2:0:-1], frequency), np.append(self.logarithm[2:0:-1].conj(), self.logarithm)
        both[1].imag[:2] += 2 * self.logarithm[0].imag
        real, imag = (
            Akima1DInterpolator(both[0], part, method="makima")(fine) for part in (both[1].real, both[1].imag)
        )
        between = np.interp(np.sqrt(fine), np.sqrt(frequency), self.logarithm) if self.skin else real + 1j * imag
        return np.append(fine, grid[beyond > 0]), np.append(between, (magnitude + 1j * phase)[beyond > 0])

    @cached_property
    def edge(self) -> "TabulatedEdge":
        return TabulatedEdge(self.sigma, table=self)

    @property
    def sigma(self) -> float:
        """The width of the Gaussian that has ended where this response has."""
        return float(0.85 / self.continued[0][-1])

    @cached_property
    def span(self) -> float:
        """The length of impulse response that points so far apart can describe."""
        return float(min(1 / np.median(np.diff(self.frequency)), _MOST_CYCLES / self.frequency[-1]))


@dataclass(frozen=True, kw_only=True)
class TabulatedEdge(Edge):
    """The step response of a table, without its delay. What `sigma` has over the table's own is Gaussian blur."""

    table: ResponseTable
    stretch: float = 1.0

    def __call__(self, time: Floats) -> Floats:
        return self._steps(time)

    @cached_property
    def _steps(self) -> StepTable:
        return StepTable((self,))

    def spectrum(self, frequency: Floats) -> Complexes:
        blur = max(self.sigma**2 - (self.table.sigma * self.stretch) ** 2, 0.0)
        logarithm = np.interp(frequency * self.stretch, *self.table.continued)
        values = np.exp(logarithm - 2 * blur * (np.pi * frequency) ** 2)
        if self.transients:
            values += Edge(self.sigma, 0.0, self.transients).spectrum(frequency) - Edge(self.sigma).spectrum(frequency)
        return np.asarray(values)

    @cached_property
    def extent(self) -> tuple[float, float]:
        span, (first, last) = self.table.span * self.stretch, Edge(self.sigma, 0.0, self.transients).extent
        return first - 0.1 * span, last + (_TAIL if self.table.skin else 0.9) * span

    def sharp_until(self, blur: float) -> float:
        return self.extent[1]

    def stretched(self, factor: float) -> Edge:
        plain = super().stretched(factor)
        return replace(self, sigma=plain.sigma, transients=plain.transients, stretch=self.stretch * factor)


@dataclass(frozen=True, eq=False)
class TimebaseTable:
    """Actual minus nominal instant, at rising nominal instants."""

    nominal: Floats
    error: Floats

    def at(self, nominal: Floats, period: float) -> Floats:
        """Outside the table the nearest cycle of the vernier repeats; a table shorter than one holds its ends."""
        first, last = self.nominal[0], self.nominal[-1]
        if last - first < period:
            return np.asarray(np.interp(nominal, self.nominal, self.error))
        cycles = np.ceil(np.maximum(nominal - last, 0) / period) - np.ceil(np.maximum(first - nominal, 0) / period)
        early = self.nominal[self.nominal <= last - period]
        per_cycle = np.median(np.interp(early + period, self.nominal, self.error) - self.error[: early.size])
        return np.asarray(np.interp(nominal - cycles * period, self.nominal, self.error) + cycles * per_cycle)
