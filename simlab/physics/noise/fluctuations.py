"""Small fluctuations of a phase, an amplitude or a voltage, against offset.

A fluctuation is a sum of terms, one for each independent source of noise. A term is the source's one-sided amplitude
density times its transfer function so far. Two signals are correlated exactly as far as they share sources, so a
splitter, a delay line and a cross-spectrum need no formulas of their own.
"""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from simlab.physics.arrays import Complexes, Floats
from simlab.physics.signals import Response

TONES = "tones"  # the term that holds every sine wave as an rms phasor, so that those of one frequency add coherently

Terms = dict[Hashable, Any]  # source: an array over a grid, or one number for all of it

_REMEMBERED = 64


class Grid:
    """The offsets in Hz at which fluctuations are evaluated: first `count` for noise, then one for each tone."""

    def __init__(self, offsets: Floats, tones: Iterable[float] = ()) -> None:
        self.count = offsets.size
        self.tones = {tone: self.count + index for index, tone in enumerate(sorted(tones))}
        self.frequency: Floats = np.concatenate([offsets, list(self.tones)])
        self._known: dict[Hashable, Any] = {}

    def of(self, function: Callable[..., Any], *parameters: Hashable) -> Any:
        """`function(frequency, *parameters)`, which is worked out once."""
        key = function, *parameters
        if (values := self._known.get(key)) is None:
            if len(self._known) > _REMEMBERED:
                self._known.clear()
            values = self._known[key] = function(self.frequency, *parameters)
        return values

    def phasors(self, tones: Iterable[tuple[float, complex]]) -> Complexes:
        """The term `TONES` of some pairs of frequency and rms phasor."""
        term = np.zeros(self.frequency.size, complex)
        for frequency, phasor in tones:
            if frequency in self.tones:
                term[self.tones[frequency]] += phasor
        return term


@dataclass(frozen=True)
class PowerLaw:
    """Σ coefficients[n]/fⁿ: a single-sideband level in 1/Hz, or a density in any other unit."""

    coefficients: tuple[float, ...]

    def __call__(self, frequency: Floats) -> Floats:
        return np.asarray(np.polynomial.polynomial.polyval(1 / frequency, self.coefficients))


def root_density(frequency: Floats, law: PowerLaw, factor: float = 1.0) -> Floats:
    """The term of a source. A single-sideband level needs the `factor` 2, since Sφ(f) = 2·L(f)."""
    return np.sqrt(factor * law(frequency))


def low_pass(frequency: Floats, corner: float) -> Complexes:
    return np.asarray(1 / (1 + 1j * frequency / corner))


def high_pass(frequency: Floats, corner: float) -> Complexes:
    return np.asarray(1 / (1 - 1j * corner / frequency))


def weighted_sum(*parts: tuple[Any, Terms]) -> Terms:
    """The sum of some fluctuations, each times its factor."""
    total: Terms = {}
    for factor, terms in parts:
        for source, term in terms.items():
            total[source] = total[source] + factor * term if source in total else factor * term
    return total


def cross_density(first: Terms, second: Terms, grid: Grid) -> Complexes:
    """The cross-spectral density of the noise in two fluctuations, with the first conjugated as in SciPy's `csd`."""
    total = np.zeros(grid.frequency.size, complex)
    for source, term in first.items():
        if source != TONES and source in second:
            total += np.conj(term) * second[source]
    return total[: grid.count]


def density(terms: Terms, grid: Grid) -> Floats:
    """The one-sided spectral density of the noise in a fluctuation."""
    return cross_density(terms, terms, grid).real


@lru_cache(maxsize=512)
def transfer_at(response: Response, frequency: float) -> complex:
    """A response at one frequency."""
    return complex(response.spectrum(np.array([frequency])).item())
