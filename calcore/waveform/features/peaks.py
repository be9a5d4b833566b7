"""The largest value of a noisy, sampled curve: for aberrations, settling and the top of an impulse."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from statistics import NormalDist

import numpy as np

from calcore.arrays import Floats
from calcore.waveform.features.noise import Noise
from calcore.waveform.quantity import Quantity

_NORMAL = NormalDist()
_INDEPENDENT = 0.35  # half-widths of smoothed noise that give its maximum as many chances as one fresh sample
_WIDEST = 48  # half-width of the smoothing, in samples


@dataclass(frozen=True)
class Smoothed:
    """Deviations from a state level, running away from the edge, and the same through a moving parabola."""

    raw: Floats
    values: Floats
    half: int
    noise: Noise  # of a raw sample
    rms: float  # of a smoothed one

    @classmethod
    def of(cls, raw: Floats, noise: Noise, reach: float, side: int = -1) -> "Smoothed":
        """`side` is the sign of the deviations with which the edge arrives."""
        half = min(int(reach), _WIDEST, (raw.size - 1) // 4)
        if half < 2:
            return cls(raw, raw, 0, noise, noise.rms)
        kernel, opening = _savitzky_golay(half)
        # A sharp corner into the state would make the smoothing ring, so it is only kept from turning back.
        corner = int((side * raw[:half] < 2 * noise.rms).argmax())
        inner = np.correlate(raw[corner:], kernel)
        # The ends of a window are noisy, and count only where they differ from its centre by more than that noise.
        start = opening @ raw[corner : corner + kernel.size] - inner[0]
        doubt = 2 * noise.of_mean(1 / opening[0, 0])
        start += inner[0] - np.minimum(np.maximum(start, -doubt), doubt)
        values = np.concatenate([raw[:corner], start, inner, np.full(half, inner[-1])])
        if corner:
            (np.maximum if side > 0 else np.minimum).accumulate(values[corner::-1], out=values[corner::-1])
        return cls(raw, values, half, noise, noise.of_mean(1 / kernel[half]))

    def peak(self, sign: int, span: slice, quantisation: float) -> Quantity:
        """The largest of `sign` times the deviations within the span."""
        raw, values, rms, width = self.raw[span], self.values[span], self.rms, max(self.half, 1)
        if sign < 0:
            raw, values = -raw, -values
        index = int(values.argmax())
        if self.half and raw[raw.argmax()] > values[index] + (_expected_maximum(raw.size) + 2) * self.noise.rms:
            values, rms, width = raw, self.noise.rms, 1  # a spike, which smoothing would flatten
            index = int(values.argmax())
        top = float(values[index])
        between = 0.0
        if 0 < index < values.size - 1:
            left, right = top - float(values[index - 1]), top - float(values[index + 1])
            # The corner of a plateau is no peak: a peak falls away on both sides.
            falls = top - max(values.item(max(index - 2, 0)), values.item(min(index + 2, values.size - 1))) > rms
            if left + right > 4 * rms and falls:
                between = (left - right) ** 2 / (8 * (left + right))
                top += between
                between = max(between, (left + right) / 16)
        # Noise raises a sharp peak by nothing, and a flat one by the largest of its rivals' errors.
        rivals = np.count_nonzero(values > top - 4 * rms) / max(_INDEPENDENT * width, self.noise.memory / 2, 1.0)
        bias = _expected_maximum(rivals) * rms
        return (
            Quantity.exact(top - bias / 2)
            .with_noise("noise at the peak", rms, self.noise.dof)
            .with_bound("noise bias of a peak", bias / 2)
            .with_bound("peak between samples", between)
            .with_bound("quantisation at the peak", quantisation)
        )

    def last_outside(self, limit: float) -> float:
        """Where the deviations enter ±`limit` for good: -1 if they are never outside, inf if they end outside."""
        outside = (self._sizes > limit).nonzero()[0]
        if not outside.size:
            return -1.0
        index = int(outside[-1])
        if index == self.values.size - 1:
            return math.inf
        here, after = float(self.values[index]), float(self.values[index + 1])
        return index + (here - math.copysign(limit, here)) / (here - after)

    @cached_property
    def _sizes(self) -> Floats:
        return np.abs(self.values)

    def noise_ceiling(self) -> float:
        """A height that the smoothed noise alone is unlikely to reach anywhere."""
        return (_expected_maximum(2 * self.values.size / max(_INDEPENDENT * self.half, 1.0)) + 0.7) * self.rms


def _expected_maximum(count: float) -> float:
    """Of `count` standard normal values, by Blom's approximation."""
    return _NORMAL.inv_cdf((count - 0.375) / (count + 0.25)) if count > 1 else 0.0


@lru_cache(maxsize=_WIDEST)
def _savitzky_golay(half: int) -> tuple[Floats, Floats]:
    """The weights of a cubic fit for the centre of its window, and for each sample before the centre."""
    basis = np.linalg.qr(np.vander(np.linspace(-1, 1, 2 * half + 1), 4))[0]
    hat = basis @ basis.T
    return hat[half].copy(), hat[:half].copy()


def fit_top(time: Floats, y: Floats, index: int, half: int, degree: int) -> tuple[float, float, Floats, Floats] | None:
    """The height and instant of the top of a polynomial around a sample, with their sensitivities to the samples."""
    span = slice(max(index - half, 0), index + half + 1)
    unit = float(time[span][-1] - time[span][0]) / 2
    x = (time[span] - time[index]) / unit
    if x.size <= degree:
        return None
    solver = np.linalg.pinv(np.vander(x, degree + 1, increasing=True))
    powers = np.arange(degree + 1)
    curve = (solver @ y[span])[::-1]
    roots = np.roots(np.polyder(curve))
    tops = roots.real[(np.abs(roots.imag) < 1e-9) & (roots.real >= x[0]) & (roots.real <= x[-1])]
    tops = tops[np.polyval(np.polyder(curve, 2), tops) < 0]
    if not tops.size:
        return None
    top = float(tops[np.polyval(curve, tops).argmax()])
    slope = powers * top ** np.maximum(powers - 1, 0)
    moves = -(slope @ solver) / np.polyval(np.polyder(curve, 2), top) * unit
    return float(np.polyval(curve, top)), float(time[index]) + top * unit, top**powers @ solver, moves
