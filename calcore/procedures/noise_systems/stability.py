"""Integrated jitter and Allan deviation from L(f) at a series of offsets (IEEE Std 1139)."""

import math
from collections.abc import Callable

import numpy as np

from calcore.arrays import Floats
from calcore.procedures.noise_systems.estimates import Estimate

_PER_DECADE = 60
_LOBES = 20  # of sin⁴(πfτ) that are followed; beyond them its mean of 3/8 stands for it
_STEEPEST = -4.0  # random-walk FM


def averaging_times(offsets: list[float]) -> list[float]:
    """The decades of τ in s that these offsets decide: from 10/highest to 0.1/lowest."""
    times = (float(f"1e{decade}") for decade in range(-7, 1))
    return [time for time in times if time * offsets[-1] > 9.99 and time * offsets[0] < 0.101]


class Integrals:
    """Weighted integrals of `noise`, which is L(f) in 1/Hz at three or more `offsets`, for a `carrier` in Hz."""

    def __init__(self, offsets: Floats, noise: Estimate, carrier: float) -> None:
        from scipy.interpolate import CubicSpline, PchipInterpolator

        self.offsets, self.noise, self.carrier = offsets, noise, carrier
        # The curve needs positive levels. What a level lacks of that is put right by interpolating the ratio.
        self._levels = np.maximum(noise.value, noise.u)
        self._x, y = np.log(offsets), np.log(self._levels)
        self._curves = CubicSpline(self._x, y), PchipInterpolator(self._x, y)

    def jitter_variance(self) -> Estimate:
        """In s², from the lowest offset to the highest."""
        return self._integral(np.ones_like, self._logarithmic(self.offsets[0])) * 2 / (2 * math.pi * self.carrier) ** 2

    def allan_variance(self, time: float) -> Estimate:
        """At an averaging time in s, with the highest offset as a sharp limit of the bandwidth.

        Below the lowest offset, L(f) is taken to keep its slope, within the difference that f⁻⁴ would make.
        """
        lowest, last = self.offsets[0], min(_LOBES / time, self.offsets[-1])

        def weight(frequency: Floats) -> Floats:
            return np.where(frequency <= last, np.sin(np.pi * time * frequency) ** 4, 3 / 8)

        lobes = np.linspace(0.0, last, 16 * _LOBES + 1)
        grid = np.union1d(self._logarithmic(lowest), [*lobes[lobes > lowest], last * (1 + 1e-9)])
        total = self._integral(weight, grid[grid <= self.offsets[-1]])
        slope = min(max(float(self._curves[1](self._x[0], 1)), _STEEPEST), 0.0)
        below = lowest * (np.arange(32) + 0.5) / 32
        same, most = (lowest * float(np.mean(weight(below) * (below / lowest) ** n)) for n in (slope, _STEEPEST))
        tail = Estimate.shared(same, (most - same) / math.sqrt(3), "noise below the lowest offset")
        return (total + tail * self.noise.at([0])) * 4 / (math.pi * time * self.carrier) ** 2

    def _logarithmic(self, lowest: float) -> Floats:
        return np.geomspace(lowest, self.offsets[-1], round(_PER_DECADE * math.log10(self.offsets[-1] / lowest)) + 1)

    def _integral(self, weight: Callable[[Floats], Floats], grid: Floats) -> Estimate:
        """Two smooth curves through the points differ by about the error of either."""
        x, widths = np.log(grid), np.diff(grid, prepend=grid[0]) / 2 + np.diff(grid, append=grid[-1]) / 2
        spline, monotonic = (widths * weight(grid) * np.exp(curve(x)) for curve in self._curves)
        hats = np.array([np.interp(x, self._x, row) for row in np.eye(self._x.size)])
        total = self.noise.summed((hats @ spline / self._levels)[None])
        return total + Estimate.shared(0.0, spline.sum() - monotonic.sum(), "interpolation between offsets")
