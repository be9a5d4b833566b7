"""Regularised deconvolution of records that need not end where they began."""

from dataclasses import dataclass

import numpy as np

from calcore.arrays import Complexes, Floats
from calcore.correction.response import FrequencyResponse

_ORDER = 12
_LEAST_MAGNITUDE = 0.02  # a response is not inverted where it is weaker than this
_CUTOFF_STEP = 1.06


def frequencies(samples: int, interval: float) -> Floats:
    """The grid on which a record is deconvolved."""
    return np.asarray(np.fft.rfftfreq(2 * samples, interval), dtype=np.float64)


def periodic_spectrum(volts: Floats) -> Complexes:
    """The transform of a record, extended to twice its length so that it comes back to its start.

    A step ends on another level than it began on, and a bare transform would take that for a second, instant edge. The
    extension rests at the last level, returns smoothly, and rests at the first, so nothing wraps round into the record.
    """
    size = volts.size
    end = max(size // 64, 1)
    first, last = volts[:end].mean(), volts[-end:].mean()
    way = np.clip(np.linspace(-0.5, 1.5, size), 0, 1)
    return np.fft.rfft(np.concatenate([volts, last + (first - last) * (way - np.sin(2 * np.pi * way) / (2 * np.pi))]))


def low_pass(frequency: Floats, cutoff: float | Floats) -> Floats:
    """The regularising filter: no phase, flat to 0.02 % at half its cut-off, and steeper than any sampler."""
    return np.asarray(np.exp2(-np.minimum((frequency / cutoff) ** _ORDER, 1000)))


@dataclass(frozen=True, eq=False)
class InverseFilter:
    """1/H under a low-pass. It is zero beyond the frequencies at which H is known."""

    response: FrequencyResponse
    cutoff: float
    limited: bool  # the response gave out while the signal was still above the noise

    def gain(self, widened: float = 1.0) -> Complexes:
        """On the response's grid, optionally with the cut-off moved by a factor."""
        return np.asarray(low_pass(self.response.frequency, self.cutoff * widened) * np.exp(-self.response.logarithm))


def choose_filter(spectrum: Complexes, noise_power: float, response: FrequencyResponse) -> InverseFilter:
    """The cut-off at which the signal sinks into the noise.

    `noise_power` is the expected |spectrum|² of the noise alone: the sum of the samples' variances. The cut-off is the
    first minimum, from below, of Mallows' unbiased estimate of the squared error of the filtered record.
    """
    frequency = response.frequency
    weak = response.logarithm.real < np.log(_LEAST_MAGNITUDE)
    highest = min(frequency[weak.argmax()] if weak.any() else np.inf, 0.8 * frequency[-1])
    power = np.abs(spectrum[: frequency.size]) ** 2
    # Below the last frequency with a hundred times the noise, a minimum is only a null of the signal.
    (strong,) = np.nonzero(power > 100 * noise_power)
    cutoff = float(np.clip(frequency[strong[-1]] if strong.size else 0.0, frequency[1], highest))

    def risk(candidate: float) -> float:
        passed = low_pass(frequency, candidate)
        return float((1 - passed) ** 2 @ power + 2 * noise_power * passed.sum())

    least = risk(cutoff)
    while cutoff * _CUTOFF_STEP <= highest:
        if (trial := risk(cutoff * _CUTOFF_STEP)) >= least:
            return InverseFilter(response, cutoff, limited=False)
        cutoff, least = cutoff * _CUTOFF_STEP, trial
    return InverseFilter(response, cutoff, limited=True)
