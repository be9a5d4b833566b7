"""Records with more than two levels, or with states that droop. Their transitions are found by slope, not by level."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from calcore.arrays import Floats
from calcore.waveform.record import Record
from calcore.waveform.shapes.shape import Shape

_MOST_POINTS = 1 << 17  # a longer record is searched in block means
_MOST_STATES = 5000
_LEAST_STEP = 0.1  # of the largest step. Anything smaller belongs to the state
_LEAST_DROOP = 0.02  # of the step before it


class Stay(NamedTuple):
    """The samples between two transitions, with their median and their levels at either end."""

    start: int
    stop: int
    level: float
    first: float
    last: float


@dataclass(frozen=True)
class Steps:
    """Transition n leads from `stays[n]` to `stays[n + 1]`. `levels` is empty if the states droop."""

    stays: list[Stay]
    noise: float
    levels: list[float]
    droop: float = 0.0  # the largest, as a share of the step before it

    def height(self, number: int) -> float:
        return self.stays[number + 1].first - self.stays[number].last


def find_steps(record: Record, noise: float, two_states: Shape | None) -> Steps | None:
    """The steps of a record that two fixed levels do not describe. `two_states` is the best attempt with two."""
    time, volts, rms = _on_even_grid(record, noise)
    lag, largest = _edge_length(volts, rms)
    stays = _stays(volts, rms, lag, largest) if lag else []
    if len(stays) < 2 or not all(_is_one_edge(volts, rms, *pair) for pair in pairwise(stays)):
        return None
    heights = np.array([after.first - before.last for before, after in pairwise(stays)])
    if np.abs(heights).max() < 0.3 * largest:
        return None  # what matters most lies before the first stay, or after the last
    droop, levels = _droop(volts, stays, heights), []
    if droop and two_states is not None and two_states.middles.size == 1:
        return None  # a single step that sags may as well be settling
    if not droop and not (levels := _levels(stays, heights, two_states)):
        return None
    ends = record.time.searchsorted(time[[(stay.start, stay.stop - 1) for stay in stays]]).clip(0, record.time.size - 1)
    placed = [stay._replace(start=a, stop=b + 1) for stay, (a, b) in zip(stays, ends.tolist(), strict=True)]
    if any(stay.stop - stay.start < 2 for stay in placed):
        return None
    return Steps(placed, noise, levels, droop)


def _on_even_grid(record: Record, noise: float) -> tuple[Floats, Floats, float]:
    if record.weights is not None:
        time = np.linspace(record.time[0], record.time[-1], min(max(4 * record.time.size, 4096), _MOST_POINTS))
        return time, np.interp(time, record.time, record.volts), noise * math.sqrt(max(time.size / record.time.size, 1))
    length = -(-record.time.size // _MOST_POINTS)
    count = record.time.size // length
    volts = record.volts[: count * length].reshape(count, length).mean(axis=1)
    return record.time[length // 2 :: length][:count], volts, noise / math.sqrt(length)


def _changes(sums: Floats, lag: int) -> Floats:
    """The mean of the next `lag` samples minus that of the `lag` before, for each sample from number `lag` on."""
    return (sums[2 * lag :] - 2 * sums[lag:-lag] + sums[: -2 * lag]) / lag


def _edge_length(volts: Floats, rms: float) -> tuple[int, float]:
    """The least lag, a power of two, at which the largest change stops growing, and that change.

    They are about the length and the height of an edge.
    """
    sums = np.concatenate([[0.0], np.cumsum(volts - volts[0])])
    lag, largest, span = 1, 0.0, float(np.ptp(volts))
    while 8 * lag <= volts.size:
        change = float(np.abs(_changes(sums, lag)).max())
        if change < 1.35 * largest and largest > max(10 * rms, span / 20):
            return lag // 2, largest
        lag, largest = 2 * lag, change
    return 0, 0.0


def _stays(volts: Floats, rms: float, lag: int, largest: float) -> list[Stay]:
    """The stretches in which the record changes little, joined where no step lies between them."""
    sums = np.concatenate([[0.0], np.cumsum(volts - volts[0])])
    # In noise, a small step shows only in longer means.
    short = max(lag // 2, min(math.ceil(2 * (5 * rms / (0.04 * largest)) ** 2), volts.size // 128), 1)
    changes = np.abs(_changes(sums, short))
    # The median change is that of the states, whatever the spectrum of their noise.
    floor = max(5 * rms * math.sqrt(2 / short), 6 * float(np.median(changes)))
    moving = np.pad(changes > max(0.06 * changes.max(), floor), (short, short - 1), "edge")
    limits = np.flatnonzero(np.diff(np.concatenate([[True], moving, [True]]))).reshape(-1, 2)
    limits = limits[np.diff(limits)[:, 0] >= max(lag, 6)]
    if not 2 <= len(limits) <= _MOST_STATES:
        return []
    stays = [_stay(volts, start, stop, lag) for start, stop in limits.tolist()]
    least = max(_LEAST_STEP * max(abs(b.first - a.last) for a, b in pairwise(stays)), 8 * rms)
    joined = [[stays[0].start, stays[0].stop]]
    for before, stay in pairwise(stays):
        between = volts[before.stop : stay.start]
        if abs(stay.first - before.last) < least and np.abs(between - stay.first).max() < 4 * least:
            joined[-1][1] = stay.stop
        else:
            joined.append([stay.start, stay.stop])
    return stays if len(joined) == len(stays) else [_stay(volts, start, stop, lag) for start, stop in joined]


def _stay(volts: Floats, start: int, stop: int, lag: int) -> Stay:
    part = volts[start:stop]
    end = max(min(2 * lag, part.size // 3), part.size // 16, 1)
    median = float(np.partition(part, part.size // 2)[part.size // 2])
    return Stay(start, stop, median, float(part[:end].sum()) / end, float(part[-end:].sum()) / end)


def _is_one_edge(volts: Floats, rms: float, before: Stay, after: Stay) -> bool:
    """Whether the record passes once from one stay to the next, with no more than overshoot on the way."""
    height = after.first - before.last
    inner = [stay.stop - stay.start for stay in (before, after) if stay.start > 0 and stay.stop < volts.size]
    # The top of a swing is level too, but for less time than the swings take.
    if abs(height) <= 6 * rms or 2 * min(inner, default=volts.size) < after.start - before.stop:
        return False
    y = (volts[before.stop - 1 : after.start + 1] - before.last) / height
    slack = 4 * rms / abs(height)
    turns_back = np.any((np.maximum.accumulate(y) > 0.65 + slack) & (y < 0.35 - slack))
    return bool(-0.7 - slack < y.min() and y.max() < 1.7 + slack and not turns_back)


def _droop(volts: Floats, stays: list[Stay], heights: Floats) -> float:
    """The largest sag of a state, if edges of one height alternate and the states run back towards the mean."""
    sizes = np.abs(heights)
    if np.any(heights[1:] * heights[:-1] > 0) or sizes.min() < 0.75 * sizes.max():
        return 0.0
    sags = np.array([stay.first - stay.last for stay in stays[1:]]) / heights
    stay, height = stays[int(sags.argmax()) + 1], heights[sags.argmax()]
    # Overshoot has died away by the middle of a state, and droop has not.
    late = _stay(volts, (stay.start + stay.stop) // 2, stay.stop, 1)
    steady = (late.first - late.last) / height > 0.15 * sags.max()
    return float(sags.max()) if steady and sags.max() > _LEAST_DROOP and sags.min() > -sags.max() / 2 else 0.0


def _levels(stays: list[Stay], heights: Floats, two_states: Shape | None) -> list[float]:
    """The distinct levels, if there are three or more and each is flat."""
    sizes = np.abs(heights)
    nearest = np.minimum(np.append(sizes, np.inf), np.insert(sizes, 0, np.inf))
    if np.any(np.abs([stay.first - stay.last for stay in stays]) > 0.4 * nearest):
        return []
    ordered = np.sort([stay.level for stay in stays])
    groups = np.split(ordered, np.flatnonzero(np.diff(ordered) > _LEAST_STEP * sizes.max()) + 1)
    levels = [float(group.mean()) for group in groups]
    if two_states is not None and two_states.middles.size > 1:
        # Short bits and de-emphasis stay near the two levels of the data.
        distances = np.minimum(np.abs(ordered - two_states.low), np.abs(ordered - two_states.high))
        if distances.max() < 0.27 * (two_states.high - two_states.low):
            return []
    return levels if len(levels) > 2 else []
