"""The rms average of many windowed spectra, drawn from its distribution at the cost of one.

Turn each record so that its tone has phase zero. The sum of N powers |s + n|² then splits exactly into |√N·s + n|² and
N − 1 powers of noise alone, which are gamma distributed. A window correlates the n of neighbouring bins, by ρ, and so
their powers, by ρ².
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from simlab.physics.arrays import Floats

_BATCH = 3200  # bins
DRAWN_SINGLY = 16  # beyond this many records, the cube of a normal variate is a gamma one (Wilson and Hilferty)


@dataclass(frozen=True, eq=False)
class Window:
    """Σ terms[m]·cos(2πm·t/T), with t counted from the middle of the record."""

    terms: tuple[float, ...]

    @cached_property
    def taps(self) -> Floats:
        """What it convolves the spectrum with, scaled so that a tone in the middle of a bin reads true."""
        side = np.array(self.terms[1:]) / (2 * self.terms[0])
        return np.concatenate([side[::-1], [1.0], side])

    @cached_property
    def noise_bandwidth(self) -> float:
        """The equivalent noise bandwidth, in bins."""
        return float(self.taps @ self.taps)

    def response(self, distance: Floats) -> Floats:
        """The power response to a tone so many bins away."""
        shifts = np.arange(self.taps.size) - self.taps.size // 2
        return np.asarray((np.sinc(distance[:, None] - shifts) @ self.taps) ** 2)

    @cached_property
    def scalloping(self) -> float:
        """The most that the nearest bin misreads a tone's power by, as a fraction."""
        return float(np.abs(self.response(np.linspace(0, 0.5, 51)) - 1).max())

    @cached_property
    def amplitude_filter(self) -> Floats:
        """Gives white variates the correlation ρ, and half a unit of variance."""
        return self.taps / math.sqrt(2 * self.noise_bandwidth)

    @cached_property
    def power_filter(self) -> Floats:
        """Gives white variates the correlation ρ²."""
        spectrum = np.fft.rfft(np.correlate(self.taps, self.taps, "full") ** 2, 128)
        half = 2 * (self.taps.size - 1)
        taps = np.roll(np.fft.irfft(np.sqrt(np.abs(spectrum))), half)[: 2 * half + 1]
        return np.asarray(taps / np.linalg.norm(taps))


UNIFORM = Window((1.0,))
HANN = Window((0.5, 0.5))
FLAT_TOP = Window((0.21557895, 0.41663158, 0.277263158, 0.083578947, 0.006947368))


@lru_cache(maxsize=256)
def leakage(window: Window, position: float, count: int, first: float = 0.0) -> Floats:
    """What each bin, from the `first`, reads of a tone of unit power at `position` bins, and of its image."""
    bins = first + np.arange(count, dtype=np.float64)
    return window.response(bins - position) + window.response(bins + position)


class Averager:
    """Draws traces from one random stream. It makes the variates of many at a time, which costs little more."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._stock: dict[tuple[Window, int], list[tuple[Floats, Floats, Floats]]] = {}

    def __call__(self, tones: Floats, noise: Floats, window: Window, records: int) -> Floats:
        """The mean power in each bin over records that do not overlap. `tones` and `noise` are its expected parts."""
        count, rest = noise.size, records - 1
        if not (stock := self._stock.setdefault((window, count), [])):
            rows = -(-_BATCH // count)
            parts = correlated_normals(window.amplitude_filter, 2 * rows, count, self._rng).reshape(2, rows, count)
            normals = correlated_normals(window.power_filter, rows, count, self._rng)
            stock += zip(parts[0], parts[1] ** 2, normals, strict=True)
        in_phase, quadrature, normal = stock.pop()
        if rest > DRAWN_SINGLY:
            quadrature = quadrature + gamma_variates(rest, normal)
        elif rest:
            others = correlated_normals(window.amplitude_filter, 2 * rest, count, self._rng)
            quadrature = quadrature + np.square(others).sum(0)
        noise = noise / records
        amplitude = np.sqrt(tones) + np.sqrt(noise) * in_phase
        trace: Floats = amplitude * amplitude + noise * quadrature
        return trace


def gamma_variates(shape: int, normals: Floats) -> Floats:
    """One for each standard normal variate, so that they are correlated as those are. `shape` is 16 or more."""
    scale = shape ** (1 / 3)
    root: Floats = scale * (1 - 1 / (9 * shape)) + scale / math.sqrt(9 * shape) * normals
    return root * root * root


def correlated_normals(taps: Floats, rows: int, count: int, rng: np.random.Generator) -> Floats:
    """Independent rows: one long convolution, with a gap between them."""
    width = count + taps.size - 1
    return np.correlate(rng.standard_normal(rows * width + taps.size - 1), taps).reshape(rows, width)[:, :count]
