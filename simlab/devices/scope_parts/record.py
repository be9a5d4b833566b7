"""One acquired waveform, with the screen that it was acquired on."""

import math
from dataclasses import dataclass, replace

import numpy as np

from simlab.physics.arrays import Floats


@dataclass(frozen=True)
class Screen:
    """The settings that scale a record."""

    start: float
    duration: float
    points: int
    centre: float
    height: float
    averages: int  # 0 with averaging off

    @property
    def interval(self) -> float:
        return self.duration / self.points

    @property
    def times(self) -> Floats:
        return self.start + self.interval * np.arange(self.points, dtype=np.float64)

    @property
    def bottom(self) -> float:
        return self.centre - self.height / 2

    @property
    def top(self) -> float:
        return self.centre + self.height / 2


@dataclass(frozen=True, eq=False)
class Record:
    """Volts beyond the screen are kept, and count as clipped."""

    screen: Screen
    volts: Floats
    acquired: float  # bench time

    @property
    def clipped(self) -> bool:
        return bool(self.volts.max() > self.screen.top or self.volts.min() < self.screen.bottom)

    def between(self, first: float, last: float) -> "Record":
        """The part from one instant to another. It has at least two points."""
        screen = self.screen
        if first <= screen.start and last >= screen.start + screen.duration:
            return self
        low, high = (min(max((at - screen.start) / screen.interval, 0), screen.points - 1) for at in (first, last))
        start = min(math.ceil(low - 1e-6), screen.points - 2)
        return self.part(start, max(math.floor(high + 1e-6) + 1 - start, 2))

    def part(self, first: int, count: int) -> "Record":
        """So many points, from this index on."""
        interval = self.screen.interval
        screen = replace(
            self.screen, start=self.screen.start + first * interval, duration=count * interval, points=count
        )
        return Record(screen, self.volts[first : first + count], self.acquired)
