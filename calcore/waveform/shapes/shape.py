"""The rough levels of a record, and its transitions between them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from calcore.arrays import Floats

Indices = NDArray[np.intp]

SURVEY = 1024  # samples that are enough for a first look
# The hysteresis either side of the middle, in amplitudes. It is the least that the noise allows, so that a short bit
# counts although it falls short of the level.
_LEAST_HYSTERESIS, _MOST_HYSTERESIS = 0.12, 0.3


@dataclass(frozen=True)
class Shape:
    """Rough levels, and the sample nearest the middle of each transition. An impulse's peak counts as a level."""

    kind: Literal["transition", "impulse"]
    low: float
    high: float
    noise: float  # the part that differs from one sample to the next
    middles: Indices
    starts_high: bool
    size: int
    glitches: int = 0  # single samples in the other state, which are not counted as transitions
    upwards: bool = True  # the way that an impulse points
    rest: int | None = None  # the first state ends here, well before the transition. 1 if the record starts on the edge
    slow: float = 0.0  # the rms of the noise that neighbouring samples share

    @property
    def spread(self) -> float:
        """The rms of all noise."""
        return math.hypot(self.noise, self.slow)

    def rising(self, number: int) -> bool:
        return (number % 2 == 0) != self.starts_high

    def around(self, number: int) -> slice:
        """From the middle of the transition before this one to the middle of the next."""
        last = number + 1 == self.middles.size
        return slice(
            int(self.middles[number - 1]) if number else 0, self.size if last else int(self.middles[number + 1])
        )

    def occurrences(self, high: bool) -> tuple[Indices, Indices]:
        """The first sample of each stay on one side of the middle, and the sample after its last."""
        first = int(high != self.starts_high)
        return self.ends[first:-1:2], self.ends[first + 1 :: 2]

    @cached_property
    def ends(self) -> Indices:
        """The limits of all stays."""
        return np.concatenate([[0], self.middles, [self.size]])


def white_noise(volts: Floats) -> float:
    """The noise from the median of differences. Higher orders see less of the signal, lower ones less of an edge."""
    start = max(volts.size // 2 - SURVEY // 2, 0)
    part = volts[start : start + SURVEY]
    first = part[1:] - part[:-1]
    fourth = first[3:] - first[:-3] - 3 * (first[2:-1] - first[1:-2])
    estimates = [
        float(np.partition(np.abs(steps), steps.size // 2)[steps.size // 2]) / (0.6745 * gain)
        for steps, gain in ((first, math.sqrt(2)), (fourth, math.sqrt(70)))
        if steps.size
    ]
    return min(estimates)


def shorth(ordered: Floats) -> slice:
    """The shortest interval that holds half of the sorted values (IEC 62754 eq. 29)."""
    count = ordered.size // 2 + 1
    widths = ordered[count - 1 :] - ordered[: ordered.size - count + 1]
    ties = (widths <= widths[widths.argmin()] * (1 + 1e-9)).nonzero()[0]
    start = int(ties[ties.size // 2])
    return slice(start, start + count)


def plateau(ordered: Floats, noise: float) -> tuple[float, float]:
    """The middle of the densest half of the values, and the width of that half beyond what noise gives it."""
    dense = ordered[shorth(ordered)]
    width = float(dense[-1] - dense[0])
    middle = float(dense[dense.size // 2] + dense[(dense.size - 1) // 2]) / 2
    return middle, math.sqrt(max(width**2 - (1.349 * noise) ** 2, 0.0))


def segment(
    volts: Floats, kind: Literal["transition", "impulse"], low: float, high: float, noise: float, slow: float = 0.0
) -> Shape:
    """Transitions by hysteresis, so that a noisy edge counts once however often it crosses the middle."""
    middle, amplitude = (low + high) / 2, high - low
    band = _MOST_HYSTERESIS * amplitude
    if kind == "transition":
        band = min(max(5 * noise, _LEAST_HYSTERESIS * amplitude), band)
    zone = (volts > middle + band).view(np.int8) - (volts < middle - band).view(np.int8)
    ends = np.concatenate([[0], (zone[1:] != zone[:-1]).nonzero()[0] + 1, [volts.size]])
    runs = zone[ends[:-1]].nonzero()[0]
    sides = zone[ends[runs]]
    changes = (sides[1:] != sides[:-1]).nonzero()[0]
    left, arrived = ends[runs[changes] + 1], ends[runs[changes + 1]]
    middles = left
    if changes.size:
        # Between leaving one zone and reaching the other, count the samples that are still on the old side.
        spans = np.array([left - 1, arrived]).T.ravel()
        above = np.add.reduceat(volts[spans[0] : spans[-1] + 1] > middle, spans - spans[0], dtype=np.int32)[::2]
        middles = np.where(sides[changes] < 0, arrived - above, left - 1 + above)
    shape = Shape(kind, low, high, noise, middles, bool(sides.size and sides[0] > 0), volts.size, slow=slow)
    if kind == "transition" and middles.size > 1:
        shape = _without_glitches(_without_ringing(volts, shape))
    return shape


def _without_glitches(shape: Shape) -> Shape:
    if shape.middles.size <= 2:
        return shape
    lengths = np.diff(shape.ends)
    lone = ((lengths[1:-1] == 1) & (lengths[:-2] > 1) & (lengths[2:] > 1)).nonzero()[0]
    # Among long stays in both states, and too rare to be the signal.
    if 0 < lone.size <= max(2, shape.size // 1000) and min(lengths[::2].max(), lengths[1::2].max()) >= 32:
        return replace(shape, middles=np.delete(shape.middles, np.concatenate([lone, lone + 1])), glitches=lone.size)
    return shape


def _without_ringing(volts: Floats, shape: Shape) -> Shape:
    """A swing back across the middle is ringing if the swing just before it went as far beyond the level."""
    amplitude, starts = shape.high - shape.low, shape.ends[:-1]
    tops, bottoms = np.maximum.reduceat(volts, starts), np.minimum.reduceat(volts, starts)
    is_high = (np.arange(starts.size) % 2 == 0) == shape.starts_high
    beyond = np.where(is_high, tops - shape.high, shape.low - bottoms) / amplitude
    lengths = np.diff(shape.ends)
    # A stay's depth, from the level of the stay before it, is 1 + beyond.
    swings = (beyond[:-1] > 0.8 * (1 + beyond[1:])) & (beyond[1:] < 0.1)
    short = (lengths[1:] <= 1.25 * lengths[:-1] + 1) & (lengths[:-1] <= 12 * lengths[1:] + 2)
    short[-1] = lengths[-1] <= lengths[-2] + 1  # the record's end may cut a swing off
    rings = (swings & short)[1:].nonzero()[0] + 1  # the first stay follows no transition
    if not rings.size:
        return shape
    crossings = np.concatenate([rings, rings + 1])
    return replace(shape, middles=np.delete(shape.middles, crossings[crossings < shape.middles.size]))
