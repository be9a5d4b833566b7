"""The timebase of an equivalent-time oscilloscope (Metrologia 43, 121 §3)."""

import math
from dataclasses import dataclass

import numpy as np

from simlab.physics.arrays import Floats
from simlab.physics.sampler.tabulated import TimebaseTable

_HARMONICS = 40
_TABLE = 4096


def vernier_ripple(rng: np.random.Generator) -> Floats:
    """One period of a vernier's non-linearity, of unit rms, with its first point repeated at the end."""
    order = np.arange(1, _HARMONICS + 1)
    weights = (rng.standard_normal(_HARMONICS) + 1j * rng.standard_normal(_HARMONICS)) / order**1.5
    ripple = np.fft.irfft(np.append(0, weights), _TABLE)
    return np.asarray(np.append(ripple, ripple[0]) / ripple.std())


@dataclass(frozen=True, eq=False)
class Timebase:
    """A startable oscillator, and a vernier that fills each of its periods and is a little too short or too long."""

    period: float
    join: float  # one instant at which the vernier starts again
    origin: float  # where the slope contributes nothing
    slope: float
    jump: float
    ripple: float  # rms
    pattern: Floats
    measured: TimebaseTable | None = None  # added to the rest

    def error(self, nominal: Floats) -> Floats:
        """Actual minus nominal sampling instant."""
        return self.error_of(self.shapes(nominal))

    def shapes(self, nominal: Floats) -> Floats:
        """What slope, jump, ripple and a measured table each add. Temperature changes only their sizes."""
        cycles = (nominal - self.join) / self.period
        phase = cycles - np.floor(cycles)
        position = phase * _TABLE
        index = np.minimum(position.astype(np.intp), _TABLE - 1)
        ripple = self.pattern[index] + (position - index) * (self.pattern[index + 1] - self.pattern[index])
        measured = self.measured.at(nominal, self.period) if self.measured else np.zeros_like(nominal)
        return np.stack([nominal - self.origin, 0.5 - phase, ripple, measured], axis=-1)

    def error_of(self, shapes: Floats) -> Floats:
        return np.asarray(shapes @ np.array((self.slope, self.jump, self.ripple, 1.0)))

    def joins(self, start: float, end: float) -> Floats:
        """The nominal instants of the jumps in a window."""
        first, last = ((instant - self.join) / self.period for instant in (start, end))
        return self.join + self.period * np.arange(math.ceil(first), math.floor(last) + 1, dtype=np.float64)
