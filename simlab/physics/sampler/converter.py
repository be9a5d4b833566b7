"""The non-linearity of a successive-approximation converter."""

import math
from functools import lru_cache

import numpy as np

from simlab.physics.arrays import Floats

BITS = 14
_CELL_BITS = 11  # noise of such a cell or more leaves nothing of the lower bits
_BOWS = np.arange(1.0, 7.0)
_BOW_SHAPES = np.sin(np.pi * _BOWS[:, None] * (np.arange(2**_CELL_BITS) + 0.5) / 2**_CELL_BITS) / _BOWS[:, None]


class ConverterErrors:
    """What a converter adds to its input before it rounds, as a function of the input above its mid-range.

    The integral part is a smooth bow whose largest value is `integral`. The differential part comes from the weights of
    the bits: where a bit carries, one code is too wide or too narrow, by up to `differential`. Both are in volts.
    """

    def __init__(self, rng: np.random.Generator, span: float, integral: float, differential: float) -> None:
        self._span = span
        bow = rng.standard_normal(_BOWS.size) @ _BOW_SHAPES
        self._bow = bow * (integral / np.abs(bow).max())
        # A capacitor's mismatch grows as the square root of its size.
        carries = differential * rng.uniform(-1, 1, BITS) * 2.0 ** ((np.arange(BITS) - (BITS - 1)) / 2)
        weights, lower = np.empty(BITS), 0.0
        for bit, carry in enumerate(carries.tolist()):
            weights[bit] = carry + lower
            lower += carry + lower
        self._weights = weights - lower * 2.0 ** np.arange(BITS) / (2**BITS - 1)  # the end points are calibrated
        self._table = lru_cache(maxsize=2)(self._smoothed)

    def __call__(self, volts: Floats, noise: float = 0.0) -> Floats:
        """The error at each input, or its mean over Gaussian noise."""
        table = self._table(round(noise, 4))
        index = (volts * (table.size / self._span) + table.size / 2).astype(np.intp)
        return table.take(index, mode="clip")

    def _smoothed(self, noise: float) -> Floats:
        bits = _CELL_BITS if noise >= self._span / 2**_CELL_BITS else BITS
        errors = np.array([self._weights[: BITS - bits].sum() / 2])
        for weight in self._weights[BITS - bits :].tolist():
            errors = np.concatenate([errors, errors + weight])
        errors += np.repeat(self._bow, 2 ** (bits - _CELL_BITS))
        if not noise:
            return errors
        width = noise / self._span * errors.size
        reach = min(math.ceil(4 * width), errors.size // 2 - 1)
        kernel = np.exp(-((np.arange(-reach, reach + 1) / width) ** 2) / 2)
        return np.convolve(errors, kernel / kernel.sum(), "same")
