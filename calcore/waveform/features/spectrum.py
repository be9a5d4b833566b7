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
_MOST_POINTS = 2048  # a longer state is averaged in blocks
_SCALES = 20
_RATIOS = np.geomspace(1, 1000, 13)  # of the coloured part to the white, at the lowest frequency
# No real filter has exactly the shape of a model, and a state's ends leak into the high frequencies. So detail 20 dB
# under the peak is masked, and no band counts for more than 16 coefficients.
_FLOOR, _MOST_WEIGHT = 0.01, 16
_BANDS = np.unique(np.rint(np.geomspace(1, _MOST_POINTS, 28)).astype(np.intp))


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
    from scipy.fft import dct

    length = min(-(-max(state.size for state in states) // _MOST_POINTS), min(state.size for state in states) // 8)
    series = [block_means(state, state.size // length)[-8 * _MOST_POINTS :] for state in states]
    frequency, power, counts = np.hstack([_in_bands(dct(part, norm="ortho") ** 2) for part in series])
    sizes = np.array([part.size for part in series], dtype=float)
    unit = float(np.sort(power)[-3:].mean()) or 1e-300
    spectra, variances, memory, prior = _models(frequency, sizes)
    # The size of the noise has a scale-free prior, and is integrated out.
    weights = np.minimum(counts, _MOST_WEIGHT)
    scales = (1 / spectra) @ (weights * (power / unit + _FLOOR)) / weights.sum()
    likelihood = -0.5 * (np.log(spectra) @ weights + weights.sum() * np.log(scales))
    posterior = prior * np.exp(likelihood - likelihood.max())
    posterior /= posterior.sum()

    means = []
    for variance in (unit * scales[:, None] * variances).T:
        # For a variance with ν degrees of freedom, these two moments give back its estimate and ν.
        spread = float(posterior @ np.log(variance) ** 2 - (posterior @ np.log(variance)) ** 2) + 2 / weights.sum()
        means.append((float(posterior @ (1 / variance)) ** -0.5, (1 + math.sqrt(1 + 2 * spread)) / spread))
    spectrum = posterior @ (scales[:, None] * spectra)
    dof = float((counts @ spectrum) ** 2 / (counts @ spectrum**2))
    total = sum(state.size for state in states)
    # Samples scatter about their own mean, which itself is off by the level's error.
    square = sum(state.size * (float(state.var()) + u**2) for state, (u, _) in zip(states, means, strict=True)) / total
    longest = int(sizes.argmax())
    noise = Noise(math.sqrt(square), max(dof, 2.0), max(states[longest].size * means[longest][0] ** 2 / square, 1.0))
    return ColouredNoise(noise, means, float(posterior[memory > sizes.max() / 3].sum()))


def _in_bands(squares: Floats) -> Floats:
    """Rows of frequency in cycles a point, mean power and number of coefficients, in bands of growing width."""
    starts = _BANDS[: _BANDS.searchsorted(squares.size)]
    counts = np.diff(starts, append=squares.size)
    centres = (starts + (counts - 1) / 2) / (2 * squares.size)
    return np.array([centres, np.add.reduceat(squares, starts) / counts, counts])


def _models(frequency: Floats, sizes: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """For each model: its spectrum, the variance of each state's mean, its memory in points, and its prior weight."""
    memory = np.geomspace(1.5, 2 * sizes.max(), _SCALES)[:, None]
    turns = math.pi * memory * frequency
    shapes = np.vstack([np.exp(-(turns**2) / math.pi), 1 / (1 + turns**2), 1 / frequency])
    # For 1/f noise, the variance of a mean is taken as half that of the difference of two: the Allan variance, with
    # an allowance for the gap between the states.
    means = np.vstack([1 / np.hypot(sizes, memory)] * 2 + [np.full(sizes.size, 3.3)])
    ratios = (_RATIOS / shapes[:, [frequency.argmin()]])[:, :, None]
    spectra = 1 + (ratios * shapes[:, None]).reshape(-1, frequency.size)
    variances = 1 / sizes + (ratios * means[:, None]).reshape(-1, sizes.size)
    memories = np.repeat(np.concatenate([memory[:, 0], memory[:, 0], [math.inf]]), _RATIOS.size)
    prior = np.repeat(np.append(np.full(2 * _SCALES, 1 / _SCALES), 0.5), _RATIOS.size) / _RATIOS.size
    # White noise alone is as likely beforehand as all the others together.
    return (
        np.vstack([spectra, np.ones(frequency.size)]),
        np.vstack([variances, 1 / sizes]),
        np.append(memories, 1.0),
        np.append(prior, prior.sum()),
    )
