"""What the recorder adds to the signal: noise, quantisation and clipping."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from calcore.arrays import Floats
from calcore.waveform.record import thinned

_FINEST = 2.0**-17  # of the record's range: a finer grid than any converter's is of no consequence


class Noise(NamedTuple):
    """Stationary noise. `memory` is the number of consecutive samples that are worth one independent sample."""

    rms: float
    dof: float
    memory: float = 1.0

    def of_mean(self, count: float) -> float:
        """The standard deviation of the mean of `count` consecutive samples, if correlation decays exponentially."""
        if self.memory <= 1 or count <= 1:
            return self.rms / math.sqrt(count)
        kept = (self.memory - 1) / (self.memory + 1)
        return self.rms * math.sqrt(self.memory / count - 2 * kept * (1 - kept**count) / (count * (1 - kept)) ** 2)

    def binned(self, count: int, scale: float) -> "Noise":
        """The noise left in means of `count` samples, divided by `scale`."""
        rms = self.of_mean(count)
        memory = self.memory / count * (self.rms / rms) ** 2 if rms and self.memory > 1 else 1.0
        return Noise(rms / scale, self.dof, max(memory, 1.0))


def block_means(values: Floats, blocks: int) -> Floats:
    """Means of equal blocks. The samples that are left over are dropped from the start."""
    length = values.size // blocks
    means: Floats = values[values.size - blocks * length :].reshape(blocks, length).sum(axis=1) / length
    return means


def measure_noise(residuals: Floats) -> Noise:
    """The size and memory of residuals whose mean is zero."""
    count = residuals.size
    power = float(residuals.dot(residuals))
    if count < 2 or power == 0:
        return Noise(0.0, max(count - 1, 1))
    variance = power / (count - 1)
    memory, dof = 1.0, count - 1.0
    neighbours = min(float(residuals[1:].dot(residuals[:-1])) / power + 1 / count, 0.999)
    if neighbours > 2 / math.sqrt(count):
        memory = min((1 + neighbours) / (1 - neighbours), count / 2)
        dof = count / (2 * memory)
    if count >= 64:
        # Slow noise under white noise hardly shows between neighbours, but it does between blocks.
        means = block_means(residuals, 16)
        ratio = float(means.dot(means)) / 15 * (count // 16) / variance
        if ratio > 2.04 * memory:  # the 99th percentile of chi-squared over its 15 degrees of freedom
            memory, dof = ratio, min(dof, 10.0)
    # Correlated samples scatter less about their own mean than about the true one.
    return Noise(math.sqrt(variance * (count - 1) / (count - min(memory, count / 2))), max(dof, 1.0), memory)


def find_resolution(volts: Floats, amplitude: float) -> float:
    """The step between the converter's codes, or 0 if the samples lie on no grid."""
    piece = volts[:65536]
    moves = piece[1:] - piece[:-1]
    sizes = np.abs(moves)
    if np.count_nonzero((sizes < _FINEST * amplitude) & (sizes > 1e-6 * _FINEST * amplitude)):
        return 0.0
    ordered = np.sort(thinned(volts, 65536))
    gaps = ordered[1:] - ordered[:-1]
    finest = _FINEST * float(ordered[-1] - ordered[0])
    gaps = gaps[gaps > 1e-6 * finest]
    if gaps.size < 2 or (smallest := float(gaps.min())) < finest:
        return 0.0
    # A fast, quiet edge visits few codes, and no two of them need be neighbours.
    steps = smallest / np.arange(1, 129)
    multiples = thinned(gaps, 32)[:, None] / steps
    fits = (np.abs(multiples - np.rint(multiples)) < 1e-4).all(axis=0)
    exact = bool(fits.any())
    # Printing to few digits makes the gaps a little unequal.
    step = float(steps[fits.argmax()] if exact else gaps[gaps < 1.5 * smallest].mean())
    turns = moves[sizes > step / 2]
    single = np.abs(turns) < 1.5 * step
    dithers = np.count_nonzero(single[1:] & single[:-1] & (turns[1:] * turns[:-1] < 0))
    if dithers > 2 and step < amplitude / 3:
        return step
    # An ideal ramp lies on a grid too, but takes equal steps and never pauses on the way.
    pauses = np.any((moves == 0) & (piece[1:] > ordered[0] + step / 2) & (piece[1:] < ordered[-1] - step / 2))
    return step if step < amplitude / 40 and (pauses or (exact and gaps.max() > smallest + step / 2)) else 0.0


def quantisation_bound(samples: Floats, mean: float, rms: float, step: float) -> tuple[float, float]:
    """How far the mean of quantised samples may be from the level, and the noise that a sample on an edge has.

    Noise of half a step dithers the converter, and the mean is unbiased. With less, the mean is drawn to a code.
    """
    if step == 0 or rms > 0.7 * step:
        return 0.0, rms
    mode = float(samples[np.abs(samples - mean).argmin()])
    below = np.count_nonzero(samples < mode - step / 2) / samples.size
    above = np.count_nonzero(samples > mode + step / 2) / samples.size
    if below and above and below + above < 1:
        analogue = 1 / float(ndtri(1 - above) - ndtri(below))  # in steps, from the tails either side of the code
        bias = math.exp(-2 * (math.pi * analogue) ** 2) / math.pi
        return step * min(bias * math.sqrt(1.5), 0.5), step * math.sqrt(min(analogue, 0.7) ** 2 + 1 / 12)
    # One or two codes: the level lies between the mean and the threshold, under noise that is too small to see.
    return max(step / 2 - abs(mean - mode), 0.0), step * math.sqrt(0.15**2 + 1 / 12)


def clipped_samples(volts: Floats, top: bool, level: float, noise: float, step: float, amplitude: float) -> int:
    """How many samples are piled up at one extreme of the record, beyond what noise or a round peak would put there."""
    extreme = float(volts[volts.argmax() if top else volts.argmin()])
    count = int(np.count_nonzero(volts == extreme))
    if count < 3:
        return 0
    reach = max(2.5 * step, noise)
    nearby = int(np.count_nonzero(volts >= extreme - reach if top else volts <= extreme + reach)) - count
    if abs(extreme - level) > 3 * noise + 2 * step + 0.005 * amplitude:
        flat_topped = bool(np.any((volts[2:] == extreme) & (volts[1:-1] == extreme) & (volts[:-2] == extreme)))
        return count if flat_topped and count > 3 * nearby else 0
    return count if noise > max(0.7 * step, 1e-4 * amplitude) and count > max(nearby, 7) else 0
