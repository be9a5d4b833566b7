"""Where the samples of many sweeps fall within a window of the screen."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from simlab.devices.scope_parts.record import Record, Screen
from simlab.physics.arrays import Floats
from simlab.physics.sampler.sampling import Sampler

_MOST_SAMPLES = 200_000  # drawn for a vertical histogram; more sweeps only scale the hits
_LEVELS = 2**16  # that a histogram which keeps growing tells apart on the screen


@dataclass(frozen=True)
class Window:
    """A horizontal histogram counts the instants of the samples in it, and a vertical one their voltages."""

    channel: int
    horizontal: bool
    left: float
    right: float
    low: float
    high: float

    @classmethod
    def between(cls, channel: int, horizontal: bool, x: tuple[float, float], y: tuple[float, float]) -> "Window":
        """From two borders of each axis, in either order."""
        return cls(channel, horizontal, min(x), max(x), min(y), max(y))

    def inside(self, screen: Screen) -> tuple[Floats, np.ndarray, float, float]:
        """The instants of a record, which of them are in the window, and its bottom and top on the screen."""
        times = screen.times
        within = (times >= self.left) & (times <= self.right)
        return times, within, max(self.low, screen.bottom), min(self.high, screen.top)


@dataclass(frozen=True, eq=False)
class Histogram:
    """Its statistics are NaN while it is empty."""

    values: Floats = field(default_factory=lambda: np.empty(0))  # ascending
    hits: Floats = field(default_factory=lambda: np.empty(0))
    sweeps: int = 0

    @classmethod
    def of_sweeps(
        cls,
        sampler: Sampler,
        screen: Screen,
        window: Window,
        sweeps: int,
        stream: Callable[[str], np.random.Generator],
    ) -> "Histogram":
        """Of single sweeps of a sampling oscilloscope, at a cost that does not grow with their number."""
        times, inside, low, high = window.inside(screen)
        if not inside.any() or low >= high:
            return cls(sweeps=sweeps)
        sampler = replace(sampler, instants=sampler.instants[inside])
        if window.horizontal:
            hits = stream("histogram").binomial(sweeps, sampler.chance_between(low, high))
            return cls(times[inside][hits > 0], hits[hits > 0].astype(float), sweeps)
        drawn = min(sweeps, max(_MOST_SAMPLES // int(inside.sum()), 1))
        volts = sampler.sweeps(drawn, stream("noise"), stream("jitter")).ravel()
        volts = np.sort(volts[(volts >= low) & (volts <= high)])
        return cls(volts, np.full(volts.size, sweeps / drawn), sweeps)

    @classmethod
    def of_record(cls, record: Record, window: Window) -> "Histogram":
        times, inside, low, high = window.inside(record.screen)
        inside &= (record.volts >= low) & (record.volts <= high)
        step = record.screen.height / _LEVELS
        values = times[inside] if window.horizontal else np.sort(np.rint(record.volts[inside] / step) * step)
        return cls(values, np.ones(values.size), 1)

    def __add__(self, other: "Histogram") -> "Histogram":
        if not self.sweeps:
            return other
        values, places = np.unique(np.r_[self.values, other.values], return_inverse=True)
        hits = np.bincount(places, np.r_[self.hits, other.hits], values.size).astype(np.float64)
        return Histogram(values, hits, self.sweeps + other.sweeps)

    @property
    def total(self) -> float:
        return float(round(self.hits.sum()))

    @property
    def mean(self) -> float:
        return float(np.average(self.values, weights=self.hits)) if self.values.size else math.nan

    @property
    def deviation(self) -> float:
        if self.values.size == 0 or self.hits.sum() < 2:
            return math.nan
        return math.sqrt(float(self.hits @ (self.values - self.mean) ** 2) / (self.hits.sum() - 1))

    @property
    def median(self) -> float:
        total = np.cumsum(self.hits)
        return float(self.values[np.searchsorted(total, total[-1] / 2)]) if total.size else math.nan

    @property
    def minimum(self) -> float:
        return float(self.values[0]) if self.values.size else math.nan

    @property
    def maximum(self) -> float:
        return float(self.values[-1]) if self.values.size else math.nan

    @property
    def width(self) -> float:
        return self.maximum - self.minimum

    def within(self, deviations: int) -> float:
        """The percentage of the hits within so many standard deviations of the mean."""
        if math.isnan(reach := deviations * self.deviation):
            return math.nan
        return 100 * float(self.hits[np.abs(self.values - self.mean) <= reach].sum() / self.hits.sum())

    def bars(self, most: int = 64) -> tuple[float, float, Floats]:
        """The lower border of the first of up to `most` equal bins, their width, and the hits in each."""
        if self.values.size == 0:
            return 0.0, 0.0, self.hits
        # Samples lie on a grid, so each bin takes a whole number of its steps.
        steps = np.diff(np.unique(self.values))
        step = float(steps.min()) if steps.size else 1e-15
        width = step * math.ceil((self.width / step + 1) / most)
        places = ((self.values - self.minimum + step / 2) / width).astype(np.intp)
        return self.minimum - step / 2, width, np.bincount(places, self.hits).astype(np.float64)

    def counts(self, first: float, last: float, bins: int) -> list[int]:
        """The hits in equal bins from `first` to `last`, which may descend."""
        places = np.floor((self.values - first) / (last - first) * bins + 1e-6).clip(0, bins - 1).astype(np.intp)
        return [round(count) for count in np.bincount(places, self.hits, bins).tolist()]

    @property
    def peak_hits(self) -> float:
        return float(round(self.bars()[2].max(initial=0.0)))

    @property
    def peak_position(self) -> float:
        first, width, hits = self.bars()
        return first + (int(hits.argmax()) + 0.5) * width if hits.size else math.nan


# By the mnemonics of Keysight's :MEASure:HISTogram.
HISTOGRAM_STATISTICS: dict[str, Callable[[Histogram], float]] = {
    "MEAN": lambda h: h.mean,
    "STDDev": lambda h: h.deviation,
    "MEDian": lambda h: h.median,
    "HITS": lambda h: h.total,
    "PP": lambda h: h.width,
    "PEAK": lambda h: h.peak_hits,
    "PPOSition": lambda h: h.peak_position,
    "MIN": lambda h: h.minimum,
    "MAX": lambda h: h.maximum,
    "M1S": lambda h: h.within(1),
    "M2S": lambda h: h.within(2),
    "M3S": lambda h: h.within(3),
}
