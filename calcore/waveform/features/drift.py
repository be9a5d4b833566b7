"""How a state still moves: a tail, ringing, or two shelves."""

import math

import numpy as np

from calcore.arrays import Floats
from calcore.waveform.features.noise import Noise, block_means, measure_noise
from calcore.waveform.features.spectrum import LEAST_SAMPLES, lowest_powers
from calcore.waveform.features.transition import STATE_BOUNDARY

ONE_SIDED = math.sqrt(3)  # the bound whose standard uncertainty is a whole uncorrected bias

_BLOCKS = 16
_SLOWEST_DECAY = 0.8  # per third of the samples. Anything slower is a drift, with no end to extrapolate to.
_SURE_DECAY = 0.3  # and anything slower than this may be a power law, such as skin effect, which gives 0.5


def slow_tail(samples: Floats, rms: float) -> float:
    """How far the samples move, if they keep moving one way, and too slowly for the end to be extrapolated."""
    if samples.size < 6:
        return 0.0
    first, second = np.diff(block_means(samples, 3)).tolist()
    doubt, sign = rms * math.sqrt(6 / samples.size), math.copysign(1.0, first + second)
    first, second = sign * first, sign * second
    slow = min(first, second) > 2.5 * doubt and second > _SURE_DECAY * first
    if not slow and samples.size >= LEAST_SAMPLES and second + 2 * doubt > _SURE_DECAY * first:
        # A faint tail shows only as a slope of the whole. Ringing would bend it more.
        slope, *bends = lowest_powers(samples)
        slow = slope > max(9 * rms**2, 2 * sum(bends))
    return 1.5 * (first + second) if slow else 0.0


def left_of_decay(samples: Floats) -> float:
    """How far the last third of the samples moves, if they close in on a level as fast as an exponential."""
    first, second = np.diff(block_means(samples, 3)).tolist() if samples.size >= 6 else (0.0, 0.0)
    decay = second / first if first else 0.0
    return abs(second) * decay / (1 - decay) * -math.log(decay) if 0 < decay <= _SURE_DECAY else 0.0


def converges(samples: Floats, rms: float) -> bool:
    """Whether the samples are seen to close in on a level, as the end of an exponential or of ringing does."""
    means = block_means(samples, 12)
    early, late = float(np.ptp(means[:5])), float(np.ptp(means[4:]))
    return early > 2 * late and early > 5 * rms * math.sqrt(12 / samples.size)


def centre_of_ringing(stay: Floats, rms: float) -> tuple[float, float, float] | None:
    """The level about which a state still rings, a bound on its error, and the last swing. None if it does not ring."""
    late = stay[stay.size // 2 :]
    if late.size < 24 or late.std() < 3 * rms:
        return None
    centre = _windowed_mean(late)
    deviations = late - centre
    sides = np.sign(deviations[np.abs(deviations) > 0.5 * late[late.size // 2 :].std() + 3 * rms])
    halves = [float(part.std()) for part in np.array_split(stay[stay.size // 8 :], 2)]
    if np.count_nonzero(np.diff(sides)) < 4 or halves[0] < 1.1 * halves[1]:
        return None
    others = (_windowed_mean(part) for part in (stay[stay.size // 4 :], late[late.size // 4 :]))
    swing = float(np.abs(deviations[-(late.size // 3) :]).max())
    return centre, ONE_SIDED * max(abs(other - centre) for other in others), swing


def _windowed_mean(values: Floats) -> float:
    """Under a Hann window, so that a part of a swing does not bias it."""
    window = np.hanning(values.size + 2)[1:-1]
    return float(window @ values / window.sum())


def drift_bound(samples: Floats, mean: float, noise: Noise, hurried: bool, forwards: bool) -> tuple[float, Noise]:
    """A bound on how far the level that is being approached lies from the mean, and the noise without the drift."""
    if samples.size < 6:
        return (ONE_SIDED * float(np.ptp(samples)) if hurried else 0.0), noise
    if noise.memory == 1 and not hurried:
        return 0.0, noise
    blocks = min(_BLOCKS, samples.size // 2)
    means = block_means(samples, blocks) - mean
    steps = np.diff(means)
    # Von Neumann's ratio is 2 for independent blocks, and under 0.8 once in 500 times.
    wanders = float(steps @ steps) < 0.8 * float(means @ means)
    if not (wanders or hurried):
        return 0.0, noise
    first, second, third = (float(part) for part in block_means(samples if forwards else samples[::-1], 3) - mean)
    decay = (third - second) / (second - first) if second != first else 0.0
    decay = decay if 0 < decay < _SLOWEST_DECAY else 0.0
    # Noise may hide the rate of decay. Then assume that each third of the samples halves what is left.
    halving = ONE_SIDED * abs(third - first) * 7 / 9 if hurried else 0.0
    if not wanders:
        return halving, noise
    length = samples.size // blocks
    centres = samples.size - length * (np.arange(blocks, 0, -1) - 0.5) - 0.5
    inside = slice(math.ceil(centres[0]), int(centres[-1]) + 1)
    residuals = samples[inside] - mean - np.interp(np.arange(inside.start, inside.stop), centres, means)
    limit = ONE_SIDED * (third + (third - second) * decay / (1 - decay)) if decay else 0.0
    return max(abs(limit), halving, float(np.abs(means).max())), measure_noise(residuals - residuals.mean())


def ringing_bound(beyond: Floats, noise: Noise) -> float:
    """A bound on the ringing that is left, if the overshoot alone takes up a quarter of the state.

    So short a state shows one side of a swing. Up to 25 % of overshoot, each swing is under a quarter of the last.
    """
    means = block_means(beyond[::-1], min(_BLOCKS, beyond.size))[::-1]
    top = int(means.argmax())
    if means[top] < 5 * noise.of_mean(beyond.size // means.size) or top == means.size - 1:
        return 0.0
    lobe = (top + int(np.argmax(means[top:] < means[top] / 4))) / means.size
    # A swing lasts about as long as the first lobe, and the samples that are kept start two thirds of the way along.
    return float(means[top] / 4 ** (2 / 3 / lobe - 1 / 2)) if lobe > 1 / 4 else 0.0


def without_an_end(stay: Floats, mean: float, drift: float) -> tuple[float, float]:
    """If the end of a state is hardly calmer than the rest, all of it has an equal claim to be the level."""
    if stay.size < _BLOCKS:
        return mean, drift
    means = block_means(stay, _BLOCKS)
    whole = float(means.mean())
    spread = float(np.abs(means - whole).max())
    thirds = np.diff(block_means(stay, 3))
    calms = abs(thirds[1]) < _SLOWEST_DECAY * abs(thirds[0])
    return (whole, max(spread, drift)) if spread < 3.5 * drift and not calms else (mean, drift)


def find_shelves(
    stay: Floats, level: float, noise: Noise, amplitude: float, edge_before: bool, edge_after: bool
) -> tuple[float, float] | None:
    """The lowest and highest shelf, if the state spends a fifth of its time at each of two distinct levels."""
    if stay.size < 2 * _BLOCKS:
        return None
    means = block_means(stay, _BLOCKS)[int(edge_before) : _BLOCKS - edge_after].tolist()
    if max(means) - min(means) < STATE_BOUNDARY * amplitude:
        return None
    runs = [(min(run), max(run)) for run in zip(means, means[1:], means[2:], strict=False)]
    apart = max(high for _, high in runs) - min(low for low, _ in runs)
    # Over three blocks of the 15, an even droop moves by a seventh of its range. A shelf is flatter.
    flat = [(low, high) for low, high in runs if high - low < apart / 10]
    if not flat:
        return None
    scatter = min(noise.of_mean(stay.size // _BLOCKS), float(np.median(np.abs(np.diff(means)))))
    gap = max(low for low, _ in flat) - min(high for _, high in flat)
    if gap < max(1.5 * STATE_BOUNDARY * amplitude, 5 * scatter, apart / 3):
        return None
    near = [mean for mean in means if min(flat)[0] - gap / 4 < mean < max(flat)[1] + gap / 4]
    return min(*near, level), max(*near, level)
