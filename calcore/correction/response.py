"""A measured frequency response, with errors that keep their correlation across frequency."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from calcore.arrays import Complexes, Floats
from calcore.certificates import Certificate
from calcore.errors import CalibrationError


@dataclass(frozen=True, eq=False)
class FrequencyResponse:
    """ln H at rising frequencies from DC, with its phase unwrapped, and one row of error in it for each cause."""

    frequency: Floats
    logarithm: Complexes
    components: Complexes

    @classmethod
    def certified(cls, certificate: Certificate) -> Self:
        """From the columns `frequency`, `magnitude` and `phase`.

        A column without components is taken as fully correlated, which is the nearest to a smooth error.
        """
        frequency, magnitude, phase = (certificate[name] for name in ("frequency", "magnitude", "phase"))
        if frequency.value[0] != 0 or np.any(np.diff(frequency.value) <= 0) or np.any(magnitude.value <= 0):
            raise CalibrationError(f"the response of {certificate.role!r} must run upwards from 0 Hz and never be zero")
        if magnitude.components is None or phase.components is None:
            components = np.array([magnitude.u / magnitude.value, 1j * phase.u * np.ones_like(phase.value)])
        else:
            components = magnitude.components / magnitude.value + 1j * phase.components
        return cls(frequency.value, np.log(magnitude.value) + 1j * np.unwrap(phase.value), components)

    def slowed(self, factor: float) -> Self:
        """The response whose impulse response is `factor` times as long."""
        return replace(self, frequency=self.frequency / factor)

    def at(self, frequency: Floats) -> Self:
        """On another grid, which ends where the data do."""
        covered = frequency[frequency <= self.frequency[-1]]
        logarithm, *components = (np.interp(covered, self.frequency, row) for row in (self.logarithm, *self.components))
        return type(self)(covered, logarithm, np.array(components))

    def with_jitter(self, sigma: float) -> Self:
        """Averaging over Gaussian jitter is one more low-pass filter."""
        return replace(self, logarithm=self.logarithm - 2 * (np.pi * sigma * self.frequency) ** 2)
