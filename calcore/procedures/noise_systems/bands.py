"""From traces to densities at chosen offsets, and to the spurs among them.

The density at an offset is a weighted mean of the bins within a band about it. The weights take out the local power
law and any known response, and leave out the bins that a spur or a null spoils.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from calcore.arrays import Floats
from calcore.errors import CalibrationError
from calcore.readings import Readings

LINES = 400
HALF_WIDTH = 0.25  # of a band, in ln f: ±1.1 dB
LOWEST_BIN = 20  # of a band, so that the window's main lobe does not bend a steep spectrum
PARTS = "power", "power2", "real", "imaginary"  # of a trace

_HANN_CORRELATION = 4 / 9, 1 / 36  # of the powers in bins one and two apart
_HANN_FOURTH_MOMENT = 35 / 18  # mean(w⁴)/mean(w²)²
_MAIN_LOBE = 2  # bins either side of a tone
_SPUR_SIGMAS = 6.0
_MEDIAN_BINS = 21
_LEAKAGE_LEFT = 0.01  # of the noise, beyond the bins that are left out around a spur
_STEEPEST = 6.0
_FEWEST_BINS = 4

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Traces:
    """One condition of the bench, on each span. Arrays are (spans, bins), in V²/Hz.

    With one channel, `value` is its density. With two, it is the real part of the cross-spectrum.
    """

    value: Floats
    first: Floats
    second: Floats
    imaginary: Floats
    averages: Floats  # (spans, 1)
    ranges: Floats  # (spans, channels), in dBV

    @classmethod
    def read(cls, readings: Readings, name: str) -> "Traces":
        first, averages = readings[f"{name}_power"], readings["averages"][0][:, None]
        if f"{name}_real" not in readings:
            return cls(first, first, first, 0 * first, averages, readings[f"{name}_range"])
        second, real, imaginary = (readings[f"{name}_{part}"] for part in PARTS[1:])
        return cls(real, first, second, imaginary, averages, readings[f"{name}_range"])

    @property
    def variance(self) -> Floats:
        """Of `value` in each bin, for noise alone."""
        return np.asarray((self.first * self.second + self.value**2 - self.imaginary**2) / (2 * self.averages))

    @property
    def single(self) -> Floats:
        """The density of one channel: with two, their geometric mean."""
        return np.sqrt(self.first * self.second)


@dataclass(frozen=True, eq=False)
class Band:
    """The weights that give the density at one offset, from some bins of one span."""

    span: int
    bins: NDArray[np.intp]
    weights: Floats
    shape: Floats  # of the density over those bins, if it is 1 at the offset
    slope: float
    hidden: bool  # by spurs, so that its outermost bins give only an upper bound

    def mean(self, values: Floats) -> float:
        return float(self.weights @ values[self.span, self.bins])

    def deviation(self, variances: Floats) -> float:
        """The standard deviation of `mean`, from that of each bin."""
        spread = np.zeros(self.bins[-1] - self.bins[0] + 1)
        spread[self.bins - self.bins[0]] = self.weights * np.sqrt(variances[self.span, self.bins])
        neighbours = sum(2 * r * (spread[lag:] @ spread[:-lag]) for lag, r in enumerate(_HANN_CORRELATION, start=1))
        return math.sqrt(spread @ spread + neighbours)


class Bands:
    """The bands of some `points`, which are offsets in Hz. `served_by` has the index of the span of each."""

    def __init__(self, points: Floats, spans: Floats, served_by: Floats) -> None:
        self.points, self.steps = points, spans / LINES
        self.frequency = self.steps[:, None] * np.arange(LINES + 1.0)
        self.served_by = served_by.astype(int)

    def within(self, index: int) -> NDArray[np.intp]:
        """All the bins of a point's band."""
        middle = self.points[index] / self.steps[self.served_by[index]]
        return np.arange(math.ceil(middle / math.exp(HALF_WIDTH)), min(int(middle * math.exp(HALF_WIDTH)), LINES) + 1)

    def fitted(self, values: Floats, variances: Floats, usable: Mask, response: Floats | None = None) -> list[Band]:
        """For `values` that are a smooth spectrum times a known `response`, which is 0 where it must not be used."""
        bands = []
        for index, (point, span) in enumerate(zip(self.points.tolist(), self.served_by.tolist(), strict=True)):
            bins = self.within(index)
            bins = bins if response is None else bins[response[span, bins] > 0]
            if bins.size < _FEWEST_BINS:
                raise CalibrationError(f"the delay line has only nulls around {point:g} Hz: lower highest_offset")
            hidden = np.count_nonzero(usable[span, bins]) < _FEWEST_BINS
            bins = bins[[0, 1, -2, -1]] if hidden else bins[usable[span, bins]]
            x, known = np.log(self.frequency[span, bins] / point), 1.0 if response is None else response[span, bins]
            slope = _slope(x, values[span, bins] / known, variances[span, bins] / known**2)
            shape = known * np.exp(slope * x)
            # A straight line through what the power law leaves, read at the offset. An error of slope then cancels.
            centred = x - (middle := x.sum() / x.size)
            weights = (1 / x.size - middle * centred / (centred @ centred)) / shape
            bands.append(Band(span, bins, weights, shape, slope, bool(hidden)))
        return bands


def _slope(x: Floats, values: Floats, variances: Floats) -> float:
    """The exponent that joins the means of the two halves. A half that is lost in scatter counts as 3σ."""
    half, means = x.size // 2, []
    for part in (slice(half), slice(-half, None)):
        means.append(max(values[part].sum(), 3 * math.sqrt(2 * variances[part].sum()), 1e-100))
    slope = math.log(means[1] / means[0]) * half / float(x[-half:].sum() - x[:half].sum())
    return min(max(slope, -_STEEPEST), _STEEPEST)


@dataclass(frozen=True)
class Peak:
    """A spur in one span's trace."""

    span: int
    position: float  # in bins
    power: float  # in V²/Hz, summed over its bins
    reach: int  # bins either side that it spoils


def find_peaks(traces: Traces) -> list[Peak]:
    """The tones that stand out of a running median by more than averaging explains, from the lowest useful bin up."""
    from scipy.ndimage import median_filter

    def median(values: Floats) -> Floats:
        return np.array([median_filter(row, _MEDIAN_BINS, mode="nearest") for row in values])

    single = median(traces.single)
    background = single if traces.value is traces.first else median(traces.value)
    # The upper tail of a gamma distribution (Wilson and Hilferty), which is also longer than a cross-spectrum's.
    threshold = single * ((1 + _SPUR_SIGMAS / (3 * np.sqrt(traces.averages))) ** 3 - 1)
    excess = traces.value - background
    highest = (excess[:, 1:-1] > excess[:, :-2]) & (excess[:, 1:-1] >= excess[:, 2:])
    peaks = []
    for span, at in (np.argwhere(highest & (excess > threshold)[:, 1:-1]) + np.array([0, 1])).tolist():
        if LOWEST_BIN // 2 <= at <= LINES - _MAIN_LOBE:
            lobe = np.maximum(excess[span, at - _MAIN_LOBE : at + _MAIN_LOBE + 1], 0.0)
            position = at + float(lobe @ np.arange(-_MAIN_LOBE, _MAIN_LOBE + 1) / lobe.sum())
            noise = max(background[span, at], single[span, at] / math.sqrt(traces.averages[span, 0]))
            # The side lobes of a Hann window lie below 1/(π·d³)², d bins from the tone.
            reach = (excess[span, at] / (_LEAKAGE_LEFT * noise * math.pi**2)) ** (1 / 6)
            peaks.append(Peak(span, position, float(lobe.sum()), max(math.ceil(reach), _MAIN_LOBE + 1)))
    return peaks


def without(peaks: list[Peak], spans: int) -> Mask:
    """The bins that no spur spoils."""
    usable = np.ones((spans, LINES + 1), bool)
    for peak in peaks:
        at = round(peak.position)
        usable[peak.span, max(at - peak.reach, 0) : at + peak.reach + 1] = False
    return usable


def main_lobe(position: float) -> slice:
    """The bins that hold a tone. Their densities, times the step, add up to its power within 0.05 %."""
    return slice(round(position) - _MAIN_LOBE, round(position) + _MAIN_LOBE + 1)


def tone_power(
    traces: Traces, band: Band, position: float, step: float, response: Callable[[Floats], Floats]
) -> tuple[float, float]:
    """The power in V² of the tone in the middle of a band, above the band's noise, and its standard deviation."""
    lobe = main_lobe(position)
    frequency = step * np.arange(lobe.start, lobe.stop, dtype=np.float64)
    shape = float((response(frequency) * (frequency / (step * position)) ** band.slope).sum())
    count, averages = frequency.size, traces.averages[band.span, 0]
    noise, single = (band.mean(values) * shape / count for values in (traces.value, traces.single))
    power = step * (float(traces.value[band.span, lobe].sum()) - count * noise)
    # The tone times the noise, the noise alone, and the background that was taken off.
    variance = max(power, 0.0) * step * (single + noise) + count * step**2 * (single**2 + noise**2) / 2
    variance = _HANN_FOURTH_MOMENT * variance / averages + (step * shape * band.deviation(traces.variance)) ** 2
    return power, math.sqrt(max(variance, 0.0))
