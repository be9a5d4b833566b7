"""One acquired waveform, with the screen that it was acquired on."""

from dataclasses import dataclass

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
