"""Regularised deconvolution of records that need not end where they began."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.fft import next_fast_len

from calcore.arrays import Complexes, Floats
from calcore.correction.response import FrequencyResponse
from calcore.uncertainty.rounding import format_quantity

FILTERS = ("low-pass", "gaussian", "tikhonov", "curvature")
WIDER = 1.25  # a low-pass with a cut-off this much higher passes nearly all that the chosen one holds back

_ORDER = 12
_LEAST_MAGNITUDE = 0.02  # a response is not inverted where it is weaker than this, beside its peak
_DEAD = 1e-6  # nor is it below its peak where it passes this little, as a blocking capacitor does at DC
_CUTOFF_STEP = 1.06


def frequencies(samples: int, interval: float, length: int | None = None) -> Floats:
    """The grid on which a record is deconvolved."""
    return np.asarray(np.fft.rfftfreq(length or 2 * samples, interval), dtype=np.float64)


def padded_length(samples: int, interval: float, response: FrequencyResponse) -> int:
    """Twice the record, and then the impulse response that the table describes, so that no tail wraps round."""
    measured = response.frequency[response.frequency <= response.measured_to]
    described = min(1 / (float(np.median(np.diff(measured))) * interval), max(8 * samples, 65536))
    return 2 * next_fast_len(samples + round(described / 2), real=True)


def end_samples(size: int) -> int:
    """How many samples give the level at which a record begins or ends."""
    return max(size // 64, 1)


def periodic_spectrum(volts: Floats, length: int | None = None) -> Complexes:
    """The transform of a record, extended to `length` (or twice its own) so that it comes back to its start.

    A step ends on another level than it began on, and a bare transform would take that for a second, instant edge. The
    extension rests at the last level, returns smoothly, and rests at the first, so nothing wraps round into the record.
    """
    end = end_samples(volts.size)
    first, last = volts[:end].mean(), volts[-end:].mean()
    return np.fft.rfft(np.concatenate([volts, last + (first - last) * way_back(volts.size, length or 2 * volts.size)]))


def way_back(size: int, length: int) -> Floats:
    """The share of the first level in each sample of the extension."""
    way = np.clip(np.arange(length - size) * (2 / (size - 1)) - 0.5, 0, 1)
    return np.asarray(way - np.sin(2 * np.pi * way) / (2 * np.pi))


def low_pass(frequency: Floats, cutoff: float | Floats) -> Floats:
    """The regularising filter: no phase, flat to 0.02 % at half its cut-off, and steeper than any sampler."""
    return np.asarray(np.exp2(-np.minimum((frequency / cutoff) ** _ORDER, 1000)))


@dataclass(frozen=True, eq=False)
class InverseFilter:
    """1/H under one of FILTERS, which passes half at `cutoff`. It is zero beyond the response's grid."""

    response: FrequencyResponse
    cutoff: float
    limited: bool  # the response gave out while the signal was still above the noise
    shape: str = "low-pass"

    def gain(self, widened: float = 1.0) -> Complexes:
        """On the response's grid, optionally with the cut-off moved by a factor."""
        return np.asarray(self._band.passed(self.shape, self.cutoff * widened) * self._band.inverse)

    @cached_property
    def _band(self) -> "_Band":
        return _Band(self.response)


class _Band:
    """What a response lets through, and so what a filter has to work with."""

    def __init__(self, response: FrequencyResponse) -> None:
        self.response, self.frequency = response, response.frequency
        self.level = response.logarithm.real - response.logarithm.real.max()
        self.peak = int(self.level.argmax())

    @cached_property
    def highest(self) -> float:
        weak = self.level[self.peak :] < np.log(_LEAST_MAGNITUDE)
        return float(min(self.frequency[self.peak + weak.argmax()] if weak.any() else np.inf, 0.8 * self.frequency[-1]))

    @cached_property
    def inverse(self) -> Complexes:
        alive = self.level > np.log(_DEAD)
        return np.asarray(alive * np.exp(-self.response.logarithm * alive))

    @cached_property
    def power(self) -> Floats:
        return np.asarray(np.exp(2 * np.maximum(self.level, -300)))

    @cached_property
    def envelope(self) -> Floats:
        return np.append(np.ones(self.peak), np.minimum.accumulate(self.power[self.peak :]))

    @cached_property
    def limit(self) -> Floats:
        """A gentle filter may fall more slowly than the response does, so it needs an end."""
        return low_pass(self.frequency, self.highest)

    def passed(self, shape: str, cutoff: float) -> Floats:
        if shape == "low-pass":
            return low_pass(self.frequency, cutoff)
        ratio = (self.frequency / cutoff) ** 2
        if shape == "gaussian":
            return np.asarray(self.limit * np.exp2(-np.minimum(ratio, 1000)))
        # Least squares with a penalty on the result's size, or on that of its second derivative.
        penalty = np.interp(cutoff, self.frequency, self.envelope) * (1.0 if shape == "tikhonov" else ratio**2)
        return np.asarray(self.limit * self.power / (self.power + penalty))


def choose_filter(spectrum: Complexes, noise_power: float, response: FrequencyResponse) -> InverseFilter:
    """The low-pass whose cut-off is where the signal sinks into the noise: the least bias that the data allow.

    `noise_power` is the expected |spectrum|² of the noise alone: the sum of the samples' variances. The cut-off is the
    first minimum, from below, of Mallows' unbiased estimate of the squared error of the filtered record.
    """
    frequency, highest = response.frequency, _Band(response).highest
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


def least_error_filter(
    spectrum: Complexes, noise_power: float, response: FrequencyResponse, shapes: Sequence[str] = FILTERS
) -> tuple[InverseFilter, InverseFilter]:
    """The shape and cut-off with the least expected squared error of the result, and `choose_filter`'s beside it.

    The error is what the filter holds back of the signal, what it passes of the noise, and what the response's own
    uncertainty does to the rest. The signal is the record's power less the noise's, in the band where it shows.
    """
    band, widest = _Band(response), choose_filter(spectrum, noise_power, response)
    seen = low_pass(band.frequency, widest.cutoff * WIDER)
    amplified = np.abs(band.inverse) ** 2
    signal = seen * (np.abs(spectrum[: band.frequency.size]) ** 2 - noise_power) * amplified
    doubt = np.minimum((response.u_magnitude * np.abs(band.inverse)) ** 2 + response.u_phase**2, 1e6)
    spoilt = noise_power * amplified + doubt * np.maximum(signal, 0)

    def risk(shape: str, cutoff: float) -> float:
        passed = band.passed(shape, cutoff)
        return float((1 - passed) ** 2 @ signal + passed**2 @ spoilt)

    found = []
    for shape in shapes:
        # The gentle filters act far below their cut-off, so theirs may lie above the band.
        top = band.highest if shape == "low-pass" else 2 * band.frequency[-1]
        coarse = min((risk(shape, cutoff), cutoff) for cutoff in np.geomspace(widest.cutoff / 8, top, 20))[1]
        fine = np.minimum(coarse * np.geomspace(0.86, 1 / 0.86, 7), top)
        found.append(min((risk(shape, cutoff), float(cutoff), shape) for cutoff in fine))
    _, cutoff, shape = min(found)
    return InverseFilter(response, cutoff, widest.limited, shape), widest


def weight_beyond_data(spectrum: Complexes, response: FrequencyResponse, samples: int, length: int) -> str | None:
    """A warning, if more than 1 % of a waveform's range comes from where the response was not measured."""
    if response.frequency[-1] <= response.measured_to:
        return None
    whole, beyond = (
        np.fft.irfft(spectrum * part, length)[:samples] for part in (1, response.frequency > response.measured_to)
    )
    if np.abs(beyond).max() <= 0.01 * np.ptp(whole) or not np.ptp(whole):
        return None
    end = format_quantity(response.measured_to, "Hz")
    return (
        f"The signal has weight beyond the response's data, which end at {end}: "
        f"up to {np.abs(beyond).max() / np.ptp(whole):.1%} of its range rests on their extension."
    )
