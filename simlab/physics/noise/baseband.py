"""The voltage that a detector makes of a carrier's fluctuations."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from simlab.physics.arrays import Floats
from simlab.physics.noise.fluctuations import TONES, Grid, Terms, density, transfer_at, weighted_sum
from simlab.physics.noise.spectra import Path, Spectrum
from simlab.physics.rf.networks import Z0
from simlab.physics.signals import Crossing, Response, Signal, Steady


def _quiet(grid: Grid) -> Terms:
    return {}


@dataclass(frozen=True, eq=False)
class _Noise:
    """The noise of a `Baseband` as a shape, in W/Hz."""

    terms: Callable[[Grid], Terms]
    support: tuple[float, float] = (0.0, 2e7)

    def __call__(self, frequency: Floats) -> Floats:
        lowest = frequency[1] / 2 if frequency.size > 1 and not frequency[0] else 1e-3
        grid = Grid(np.maximum(frequency, lowest))
        return density(self.terms(grid), grid) / Z0


class Baseband(NamedTuple):
    """A DC level in V with small fluctuations. In time it shows only the level, so a voltmeter reads it."""

    level: float = 0.0
    terms: Callable[[Grid], Terms] = _quiet
    tones: frozenset[float] = frozenset()  # their frequencies in Hz
    origin: Any = None  # what a device downstream may need to know of the one that made it

    @classmethod
    def of(cls, signal: Signal) -> "Baseband":
        """Any signal, as far as its power spectrum describes it."""
        if isinstance(signal, Baseband):
            return signal
        if isinstance(signal, Steady):
            return cls(signal.level)
        spectrum = Spectrum.of(signal)
        tones = [(frequency, math.sqrt(Z0 * power)) for frequency, power in spectrum.tones() if frequency]

        def terms(grid: Grid) -> Terms:
            noise = np.sqrt(Z0 * spectrum.density(grid.frequency))
            return {TONES: grid.phasors(tones), spectrum.noises: noise}

        return cls(0.0, terms, frozenset(frequency for frequency, _ in tones))

    def filtered(self, response: Response, delay: float = 0.0) -> "Baseband":
        def terms(grid: Grid) -> Terms:
            return weighted_sum((response.spectrum(grid.frequency), self.terms(grid)))

        return self._replace(level=self.level * transfer_at(response, 0.0).real, terms=terms)

    def delayed(self, delay: float) -> "Baseband":
        return self

    def as_spectrum(self) -> Spectrum:
        """For the single-channel analyser."""
        grid = Grid(np.empty(0), self.tones)
        powers = np.abs(self.terms(grid).get(TONES, 0 * grid.frequency)) ** 2 / Z0
        lines = tuple(zip(grid.frequency.tolist(), powers.tolist(), strict=True))
        return Spectrum(lines, ((1.0, _Noise(self.terms)),), Path())

    def power_spectrum(self) -> tuple[Floats, Floats]:
        frequency, power = self.as_spectrum().power_spectrum()
        return np.append(0.0, frequency), np.append(self.level**2 / Z0, power)

    @property
    def oscillator(self) -> str:
        return ""

    @property
    def jitter(self) -> float:
        return 0.0

    @property
    def period(self) -> float:
        return math.inf

    @property
    def time_scale(self) -> float:
        return math.inf

    def __call__(self, time: Floats) -> Floats:
        return np.full_like(time, self.level)

    def crossing(self, level: float, rising: bool) -> Crossing | None:
        return None
