"""The step response of a chain of linear systems, as a table that can be read at any instant."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Protocol

import numpy as np

from simlab.physics.arrays import Complexes, Floats
from simlab.physics.steps.edges import Edge

_BAND = 0.85  # beyond this over σ, a Gaussian factor is under 1e-6
_COARSE = 512  # a coarse table is blurred by this fraction of its span, and has two points for each such σ
_MARGIN = 4.5  # standard deviations of that blur
_FOLDS = 12  # spans of a table over which what lies beyond it is summed term by term
_FOLD_POINTS = np.linspace(0.0, 1.0, 33)
# Beyond those spans, the sum is an integral: the step's rest from the instant in the last row.
_FOLD_TIMES = np.vstack([np.arange(1.0, _FOLDS + 1)[:, None] + _FOLD_POINTS, _FOLDS + 0.5 + _FOLD_POINTS / 2])
_HARMONICS = np.arange(math.ceil(_BAND * _COARSE), dtype=np.float64)
_BLUR = np.exp(-2 * np.pi * _HARMONICS / _COARSE * (np.pi * _HARMONICS / _COARSE + 1j * _MARGIN))
_COARSE_TIMES = np.linspace(0.0, 1.0, 2 * _COARSE + 1) - _MARGIN / _COARSE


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
        self._start, self.end = (sum(response.extent[end] for response in chain) for end in (0, 1))
        *coarse, span = _spans(chain, self._start, self.end, sigma)
        size = min(2 ** math.ceil(math.log2(16 * span / sigma)), 2**21)
        count = min(math.ceil(_BAND * span / sigma), size // 2)
        if coarse:
            count = min(-(-count // 32) * 32, size // 2)
        grid = tuple(coarse), span, count
        spectrum = np.exp(2j * np.pi * self._start * _frequencies(*grid))
        for response in chain:
            spectrum *= _spectrum(response, *grid)
        self.final = float(spectrum[0].real)

        self._late: tuple[Floats, Floats] | None = None  # times from the start, and values
        for index, one in enumerate(coarse):
            part = spectrum[index * _BLUR.size : (index + 1) * _BLUR.size] * _BLUR
            time = one * _COARSE_TIMES
            values = self._integrated(part, one, 2 * _COARSE, float(time[0]))
            if self._late:
                later = self._late[0] > time[-1]
                time, values = np.append(time, self._late[0][later]), np.append(values, self._late[1][later])
            self._late = time, values
        self._rate = size / span
        values = self._integrated(spectrum[-count:], span, size, 0.0)
        self._values, self._steps = values, np.append(values[1:] - values[:-1], 0.0)

    def _integrated(self, spectrum: Complexes, span: float, size: int, start: float) -> Floats:
        """The step at `size` + 1 instants over one period of its Fourier series."""
        periodic = np.fft.irfft(spectrum * _integrator(spectrum.size, size), size)
        # The mean of the impulse response integrates to a ramp.
        slow = _FOLD_POINTS * self.final - periodic[0]
        if self._late:  # a Fourier series folds back into its period what the step still does after it
            later = np.interp(start + span * _FOLD_TIMES, *self._late)
            slow -= (later[:-1] - later[:-1, :1]).sum(axis=0) + _FOLD_POINTS * (self.final - later[-1])
        values = np.empty(size + 1)
        pieces = values[:-1].reshape(_FOLD_POINTS.size - 1, -1)
        np.multiply((slow[1:] - slow[:-1])[:, None], np.arange(pieces.shape[1]) / pieces.shape[1], out=pieces)
        pieces += slow[:-1, None]
        values[:-1] += periodic
        values[-1] = slow[-1] + periodic[0]
        return values

    def __call__(self, time: Floats) -> Floats:
        position, last = (time - self._start) * self._rate, self._values.size - 1
        beyond = position > last if self._late else None
        np.minimum(np.maximum(position, 0, out=position), last, out=position)
        index = position.astype(np.intp)
        values = np.asarray(self._values.take(index) + (position - index) * self._steps.take(index))
        if self._late and beyond is not None and beyond.any():
            values[beyond] = np.interp(time[beyond] - self._start, *self._late)
        return values


@lru_cache(maxsize=4)
def _frequencies(coarse: tuple[float, ...], span: float, count: int) -> Floats:
    return np.concatenate([*(_HARMONICS / one for one in coarse), np.arange(count) / span])


@lru_cache(maxsize=16)
def _spectrum(response: Response, coarse: tuple[float, ...], span: float, count: int) -> Complexes:
    """From one acquisition to the next, most of a chain stays as it was."""
    return response.spectrum(_frequencies(coarse, span, count))


@lru_cache(maxsize=8)
def _integrator(count: int, size: int) -> Complexes:
    """Integrates a series term by term, and undoes the triangular filter of straight lines between `size` points."""
    order = np.arange(1, count)
    return np.append(0, size / (2j * np.pi * order * np.sinc(order / size) ** 2))


def _spans(chain: Sequence[Response], start: float, end: float, sigma: float) -> list[float]:
    """The lengths of the tables, from the coarsest to the finest."""

    def rounded(span: float) -> float:
        """Spectra are remembered on the same frequencies."""
        return float(2 ** (math.ceil(2 * math.log2(span)) / 2))

    edges = [one for one in chain if isinstance(one, Edge)]
    spans = [rounded(end - start)]
    while edges and (blur := spans[-1] / _COARSE) > 2 * sigma:
        # Delays add up along a chain. Of the decays that follow them, the slowest decides.
        delays = [one.sharp_until(0.0) for one in edges]
        decay = max(one.sharp_until(blur) - delay for one, delay in zip(edges, delays, strict=True))
        sharp = sum(delays) + decay + sum(one.extent[1] for one in chain if not isinstance(one, Edge))
        if (finer := rounded(sharp - start + _MARGIN * blur)) > spans[-1] / 3:
            break
        spans.append(finer)
    return [end - start] if len(spans) == 1 and len(edges) == len(chain) else spans
