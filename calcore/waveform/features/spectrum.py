"""Noise that is not white: what its spectrum says of the uncertainty of a state's mean.

A state holds only a few independent values of slow noise, too few to tell its kind. So every model in a family is
weighted by its likelihood: white noise, alone or with a part that has passed a Gaussian or a one-pole filter of any
bandwidth, or with 1/f noise. The likelihood is Whittle's, of the states' cosine transforms.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from calcore.arrays import Floats
from calcore.waveform.features.noise import Noise, block_means

LEAST_SAMPLES = 16
_MOST_POINTS = 512  # a longer state is averaged in blocks
_SCALES = 14
_RATIOS = np.geomspace(1, 300, 8)  # of the coloured part to the white, at the lowest frequency
# No real filter has exactly the shape of a model, and a state's ends leak into the high frequencies. So detail 20 dB
# under the peak is masked, and no band counts for more than 16 coefficients.
_FLOOR, _MOST_WEIGHT = 0.01, 16
_BANDS = np.unique(np.rint(np.geomspace(1, _MOST_POINTS, 18)).astype(np.intp))


class ColouredNoise(NamedTuple):
    noise: Noise  # of one sample
    means: list[tuple[float, float]]  # for each state, the standard uncertainty of its mean and the degrees of freedom
    slow: float  # the probability that the noise is too slow for the states to average it


def lowest_powers(samples: Floats) -> list[float]:
    """The squares of the four lowest cosine coefficients. White noise gives each its variance; the first is a trend."""
    coefficients = _cosines() @ block_means(samples, LEAST_SAMPLES)
    powers: list[float] = (coefficients * coefficients * (samples.size // LEAST_SAMPLES)).tolist()
    return powers


@lru_cache(maxsize=1)
def _cosines() -> Floats:
    phases = np.outer(np.arange(1, 5), np.arange(LEAST_SAMPLES) + 0.5) * (math.pi / LEAST_SAMPLES)
    return np.asarray(np.cos(phases) * math.sqrt(2 / LEAST_SAMPLES))


def coloured_noise(states: Sequence[Floats]) -> ColouredNoise:
    """The noise that these states share. Each has at least LEAST_SAMPLES, and not all are constant."""
    length = min(-(-max(state.size for state in states) // _MOST_POINTS), min(state.size for state in states) // 8)
    series = [block_means(state, state.size // length)[-8 * _MOST_POINTS :] for state in states]
    # The spectrum is taken of a round number of points, so that records of like length share their models.
    rounded = tuple(_round_down(part.size) for part in series)
    counts, spectra, inverse, logarithms, variances, is_slow, prior = _models(rounded)
    power = np.concatenate([_in_bands(part, size) for part, size in zip(series, rounded, strict=True)]) / counts
    unit = float(np.sort(power)[-3:].sum()) / 3 or 1e-300
    # The size of the noise has a scale-free prior, and is integrated out.
    weights = np.minimum(counts, _MOST_WEIGHT)
    total = float(weights.sum())
    scales = inverse @ (weights * (power / unit + _FLOOR)) / total
    likelihood = -0.5 * (logarithms + total * np.log(scales))
    posterior = prior * np.exp(likelihood - likelihood.max())
    posterior /= posterior.sum()

    # For a variance with ν degrees of freedom, these two moments give back its estimate and ν.
    variances = variances * scales
    logs = np.log(variances)
    spreads = ((logs * logs) @ posterior - (logs @ posterior) ** 2 + 2 / total).tolist()
    precisions = ((1 / variances) @ posterior).tolist()
    means = [
        (math.sqrt(unit / precision), (1 + math.sqrt(1 + 2 * spread)) / spread)
        for precision, spread in zip(precisions, spreads, strict=True)
    ]
    spectrum = (posterior * scales) @ spectra
    dof = float((counts @ spectrum) ** 2 / (counts @ spectrum**2))
    # Samples scatter about their own mean, which itself is off by the level's error.
    squares = [state.size * (float(state.var()) + u * u) for state, (u, _) in zip(states, means, strict=True)]
    square, longest = sum(squares) / sum(state.size for state in states), rounded.index(max(rounded))
    noise = Noise(math.sqrt(square), max(dof, 2.0), max(states[longest].size * means[longest][0] ** 2 / square, 1.0))
    return ColouredNoise(noise, means, float(posterior @ is_slow))


def _round_down(size: int) -> int:
    """To four significant bits."""
    dropped = max(size.bit_length() - 4, 0)
    return size >> dropped << dropped


def _in_bands(series: Floats, size: int) -> Floats:
    """The power of the middle `size` points, summed in bands of growing width."""
    from scipy.fft import dct

    coefficients = dct(series[(series.size - size) // 2 :][:size], norm="ortho")
    return np.asarray(np.add.reduceat(coefficients * coefficients, _BANDS[: _BANDS.searchsorted(size)]))


@lru_cache(maxsize=256)
def _models(points: tuple[int, ...]) -> tuple[Floats, Floats, Floats, Floats, Floats, Floats, Floats]:
    """The coefficients in each band, then for each model of unit size what `coloured_noise` needs of it.

    That is: its spectrum and the inverse; its share of the likelihood; the variance of each state's mean; whether it
    is slow; and its prior weight.
    """
    starts = [_BANDS[: _BANDS.searchsorted(size)] for size in points]
    widths = [np.diff(first, append=size) for first, size in zip(starts, points, strict=True)]
    frequency = np.concatenate(
        [(a + (n - 1) / 2) / (2 * size) for a, n, size in zip(starts, widths, points, strict=True)]
    )
    sizes, counts = np.array(points, dtype=np.float64), np.concatenate(widths).astype(np.float64)
    memory = np.geomspace(1.5, 2 * sizes.max(), _SCALES)[:, None]
    turns = math.pi * memory * frequency
    shapes = np.vstack([np.exp(-(turns**2) / math.pi), 1 / (1 + turns**2), 1 / frequency])
    # For 1/f noise, the variance of a mean is taken as half that of the difference of two: the Allan variance, with
    # an allowance for the gap between the states.
    means = np.vstack([1 / np.hypot(sizes, memory)] * 2 + [np.full(sizes.size, 3.3)])
    ratios = (_RATIOS / shapes[:, [frequency.argmin()]])[:, :, None]
    # The last model is white noise alone, which is as likely beforehand as all the others together.
    spectra = 1 + np.vstack([(ratios * shapes[:, None]).reshape(-1, frequency.size), np.zeros(frequency.size)])
    variances = 1 / sizes + np.vstack([(ratios * means[:, None]).reshape(-1, sizes.size), np.zeros(sizes.size)])
    is_slow = np.repeat(np.append(np.tile(memory[:, 0] > sizes.max() / 3, 2), 1.0), _RATIOS.size)
    prior = np.repeat(np.append(np.full(2 * _SCALES, 1 / _SCALES), 0.5), _RATIOS.size) / _RATIOS.size
    logarithms = np.log(spectra) @ np.minimum(counts, _MOST_WEIGHT)
    return counts, spectra, 1 / spectra, logarithms, variances.T, np.append(is_slow, 0.0), np.append(prior, prior.sum())
