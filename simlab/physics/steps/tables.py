"""The step response of a chain of linear systems, as a table that can be read at any instant."""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from simlab.physics.arrays import Complexes, Floats
from simlab.physics.steps.edges import Edge

_BAND = 0.85  # beyond this over σ, a Gaussian factor is under 1e-6
_COARSE = 512  # a coarse table is blurred by this fraction of its span, and has two points for each such σ
_MARGIN = 5.0  # standard deviations of that blur
_FOLDS = 12  # spans of a table over which what lies beyond it is summed term by term
_FOLD_POINTS = np.linspace(0.0, 1.0, 33)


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


class StepTable:
    """Tabulated so finely that straight lines join the points.

    A tail may last a million times as long as the edge. So the fine table ends where a blurred copy of the step is as
    good as the step itself, and coarser tables of such copies go on from there.
    """

    def __init__(self, chain: tuple[Response, ...]) -> None:
        sigma = math.hypot(*(response.sigma for response in chain))
        self._start = sum(response.extent[0] for response in chain)
        self.end = sum(response.extent[1] for response in chain)
        *coarse, span = _spans(chain, self._start, self.end, sigma)
        size = 2 ** min(math.ceil(math.log2(16 * span / sigma)), 21)
        grids = [np.arange(math.ceil(_BAND * _COARSE), dtype=np.float64) / one for one in coarse]
        grids.append(np.arange(min(math.ceil(_BAND * span / sigma), size // 2), dtype=np.float64) / span)
        frequency = np.concatenate(grids)
        spectrum = np.exp(2j * np.pi * self._start * frequency)
        for response in chain:
            spectrum *= response.spectrum(frequency)
        self.final = float(spectrum[0].real)

        self._late: tuple[Floats, Floats] | None = None  # times from the start, and values
        for index, (one, grid) in enumerate(zip(coarse, grids, strict=False)):
            blur = one / _COARSE
            part = spectrum[index * grid.size : (index + 1) * grid.size]
            part = part * np.exp(-2 * np.pi * blur * grid * (np.pi * blur * grid + 1j * _MARGIN))
            values = self._integrated(part, grid, 2 * _COARSE, -_MARGIN * blur)
            time = np.linspace(0.0, one, values.size) - _MARGIN * blur
            if self._late:
                later = self._late[0] > time[-1]
                time, values = np.append(time, self._late[0][later]), np.append(values, self._late[1][later])
            self._late = time, values
        self._rate = size / span
        values = self._integrated(spectrum[-grids[-1].size :], grids[-1], size, 0.0)
        self._values = np.append(values, values[-1])

    def _integrated(self, spectrum: Complexes, frequency: Floats, size: int, start: float) -> Floats:
        """The step at `size` + 1 instants over one period of its Fourier series."""
        span = 1 / float(frequency[1])
        # Integrate term by term; the mean of the impulse response integrates to a ramp.
        terms = np.append(0, spectrum[1:] / (2j * np.pi * frequency[1:]))
        terms /= np.sinc(frequency * (span / size)) ** 2  # straight lines between the points are a triangular filter
        periodic = np.fft.irfft(terms, size) * (size / span)
        position = np.arange(size + 1) / size
        values = np.append(periodic, periodic[0]) + (position * self.final - periodic[0])
        if self._late:  # a Fourier series folds back into its period what the step still does after it
            later = np.interp(start + span * (np.arange(1.0, _FOLDS + 1)[:, None] + _FOLD_POINTS), *self._late)
            rest = self.final - np.interp(start + span * (_FOLDS + 0.5 + _FOLD_POINTS / 2), *self._late)
            values -= np.interp(position, _FOLD_POINTS, (later - later[:, :1]).sum(axis=0) + _FOLD_POINTS * rest)
        return np.asarray(values)

    def __call__(self, time: Floats) -> Floats:
        position, last = (time - self._start) * self._rate, self._values.size - 2
        beyond = position > last if self._late else None
        np.minimum(np.maximum(position, 0, out=position), last, out=position)
        index = position.astype(np.intp)
        below = self._values.take(index)
        values = np.asarray(below + (position - index) * (self._values[1:].take(index) - below))
        if self._late and beyond is not None and beyond.any():
            values[beyond] = np.interp(time[beyond] - self._start, *self._late)
        return values


def _spans(chain: Sequence[Response], start: float, end: float, sigma: float) -> list[float]:
    """The lengths of the tables, from the coarsest to the finest."""

    def rounded(span: float) -> float:
        """Networks remember their spectra on the same frequencies."""
        return span if all(isinstance(one, Edge) for one in chain) else 2 ** (math.ceil(2 * math.log2(span)) / 2)

    spans = [rounded(end - start)]
    while (blur := spans[-1] / _COARSE) > 2 * sigma:
        sharp = sum(one.sharp_until(blur) if isinstance(one, Edge) else one.extent[1] for one in chain)
        if (finer := rounded(sharp - start + _MARGIN * blur)) > spans[-1] / 3:
            break
        spans.append(finer)
    return spans
