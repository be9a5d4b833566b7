"""A first look at a record: has it two states, an impulse or neither, and where are its transitions?"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from calcore.arrays import Floats
from calcore.waveform.record import Record, thinned

Indices = NDArray[np.intp]

_SURVEY = 1024  # samples that are enough for a first look
# The densest half of a state's samples spans less than this share of the amplitude. A sine's spans 0.16.
_FLATNESS = 0.11
_SEPARATION = 6.0  # least distance between two states, in standard deviations of the noise
_HYSTERESIS = 0.3  # of the amplitude, either side of the middle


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
        return self._ends[first:-1:2], self._ends[first + 1 :: 2]

    @cached_property
    def _ends(self) -> Indices:
        return np.concatenate([[0], self.middles, [self.size]])


def find_shape(record: Record, kind: str = "auto", levels: tuple[float, float] | None = None) -> Shape | str:
    """The record's shape, or the reason why it has none."""
    volts = record.volts
    least, most = float(volts[volts.argmin()]), float(volts[volts.argmax()])
    if most - least <= max(4 * math.ulp(max(abs(least), abs(most))), 1e-100):
        return "it is constant"
    noise = white_noise(volts)
    if levels is not None and kind != "impulse":
        shape = _segment(volts, "transition", *levels, noise)
        return shape if shape.middles.size else "it never passes from one of the given levels to the other"
    survey = np.sort(record.evenly(_SURVEY))
    if kind != "impulse":
        # Quantiles first, which a spike cannot move; then the extremes, which find a narrow pulse.
        margin = survey.size // 50
        for split in ((survey[margin] + survey[-1 - margin]) / 2, (least + most) / 2):
            if found := _two_states(record, survey, float(split), noise, forced=kind == "transition"):
                return found
    if kind != "transition" and (impulse := _impulse(volts, survey, least, most, noise, forced=kind == "impulse")):
        return impulse
    if survey[-1 - survey.size // 50] - survey[survey.size // 50] < _SEPARATION * noise:
        return "nothing stands out from its noise"
    return "it does not dwell at two levels (a sine, a ramp, noise, or an edge that the record cuts short)"


def white_noise(volts: Floats) -> float:
    """The noise from the median of differences. Higher orders see less of the signal, lower ones less of an edge."""
    start = max(volts.size // 2 - _SURVEY // 2, 0)
    part = volts[start : start + _SURVEY]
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


def _plateau(ordered: Floats, noise: float) -> tuple[float, float]:
    """The middle of the densest half of the values, and the width of that half beyond what noise gives it."""
    dense = ordered[shorth(ordered)]
    width = float(dense[-1] - dense[0])
    middle = float(dense[dense.size // 2] + dense[(dense.size - 1) // 2]) / 2
    return middle, math.sqrt(max(width**2 - (1.349 * noise) ** 2, 0.0))


def _two_states(record: Record, survey: Floats, split: float, noise: float, forced: bool) -> Shape | None:
    cut = int(np.searchsorted(survey, split))
    below, above = survey[:cut], survey[cut:]
    if min(below.size, above.size) < 32 and (survey.size < record.volts.size or record.weights is not None):
        upper = record.volts >= split
        below, above = (np.sort(thinned(record.volts[side], _SURVEY)) for side in (~upper, upper))
    if min(below.size, above.size) < 2 or below[-1] >= above[-1]:
        return None
    (low, low_width), (high, high_width) = _plateau(below, noise), _plateau(above, noise)
    flattest, roughest = sorted((low_width / (high - low), high_width / (high - low)))
    if not forced and (high - low < _SEPARATION * noise or roughest > 2 * _FLATNESS or flattest > _FLATNESS):
        return None
    shape = _segment(record.volts, "transition", low, high, noise)
    # A single step from a flat state may still be settling when the record ends.
    flat = roughest <= _FLATNESS or (shape.middles.size == 1 and flattest < _FLATNESS / 3)
    return shape if shape.middles.size and (forced or (flat and _dwells(record, shape))) else None


def _dwells(record: Record, shape: Shape) -> bool:
    """Whether both states last. A few samples of a peak, or of dither between two codes, can look flat by chance."""
    for high in (False, True):
        starts, stops = shape.occurrences(high)
        lengths = stops - starts
        longest = int(lengths.argmax())
        if lengths[longest] < 2 or (lengths.size > 4 and np.count_nonzero(lengths == 1) > 0.4 * lengths.size):
            return False
        if lengths[longest] < 64 and record.weights is None:
            stay = record.volts[starts[longest] : stops[longest]]
            distance = np.abs(stay - (shape.high if high else shape.low))
            near = np.count_nonzero(distance <= 0.05 * (shape.high - shape.low) + 2 * shape.noise)
            between_edges = starts[longest] > 0 and stops[longest] < shape.size
            if near < (max(3.0, 0.5 * stay.size) if between_edges and stay.size < 12 else 2):
                return False
    return True


def _impulse(volts: Floats, survey: Floats, least: float, most: float, noise: float, forced: bool) -> Shape | None:
    base, _ = _plateau(survey, noise)
    dense = survey[shorth(survey)]
    upwards = most - base >= base - least
    height = max(most - base, base - least)
    # Slow noise is wider than its differences suggest, and its densest half shows that.
    spread = max(float(dense[-1] - dense[0]) / 1.349, noise)
    if not forced and (height < 12 * spread or np.count_nonzero(np.abs(survey - base) > height / 2) > survey.size / 4):
        return None
    shape = _segment(volts, "impulse", *((base, most) if upwards else (least, base)), noise)
    shape = replace(shape, upwards=upwards)
    whole = shape.middles.size >= 2 + (shape.starts_high == upwards)
    return shape if whole and (forced or not _flickers(volts, height)) else None


def _flickers(volts: Floats, height: float) -> bool:
    """Whether the record is only a quiet converter's last codes, whose noise a median does not see."""
    moves = np.diff(volts[:65536])
    moves = np.abs(moves[moves != 0])
    return bool(moves.size > 4 and height < 3.5 * moves.min() and np.median(moves) < 1.5 * moves.min())


def _segment(volts: Floats, kind: Literal["transition", "impulse"], low: float, high: float, noise: float) -> Shape:
    """Transitions by hysteresis, so that a noisy edge counts once however often it crosses the middle."""
    middle, band = (low + high) / 2, _HYSTERESIS * (high - low)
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
    glitches = 0
    if kind == "transition" and middles.size > 2:
        lengths = np.diff(middles, prepend=0, append=volts.size)
        lone = (lengths[1:-1] == 1) & (lengths[:-2] > 1) & (lengths[2:] > 1)
        # Among long stays in both states, and too rare to be the signal.
        if 0 < lone.sum() <= max(2, volts.size // 1000) and min(lengths[::2].max(), lengths[1::2].max()) >= 32:
            glitches, at = int(lone.sum()), lone.nonzero()[0]
            middles = np.delete(middles, np.concatenate([at, at + 1]))
    return Shape(kind, low, high, noise, middles, bool(sides.size and sides[0] > 0), volts.size, glitches)
