"""The search for the region of a figure in which some event, such as a miss, is most concentrated."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.special import xlogy

from simlab.harness.statistics.equivalence import Mask
from simlab.physics.arrays import Floats

_LEAST_EVENTS = 3
_WINDOW_EDGES = 24
# Roughly twice the logarithm of the number of independent regions of each form.
_CHOICE_PENALTY, _TAIL_PENALTY, _WINDOW_PENALTY = 2.0, 5.0, 8.0


@dataclass(frozen=True)
class Factor:
    """A figure that differs from world to world. One with `choices` has the index of its choice as its value.

    A `condition` is a circumstance of the calibration, such as the shape of the edge. Any other is an error of an
    instrument, which a budget may rightly cover only on average. `rivals` is the number of figures that are as likely
    a cause, or more.
    """

    key: str
    unit: str = ""
    choices: tuple[str, ...] = ()
    condition: bool = True
    claimed: bool = False
    logarithmic: bool = False
    rivals: int = 1


@dataclass(frozen=True)
class Bounds:
    """The values of one factor from `low` to `high`. An infinite end is open, and a choice has both ends alike."""

    factor: int
    low: float
    high: float

    def holds(self, values: Floats) -> Mask:
        return np.asarray((values[self.factor] >= self.low) & (values[self.factor] <= self.high))


Region = tuple[Bounds, ...]


def inside(region: Region, values: Floats) -> Mask:
    return np.asarray(np.all([bounds.holds(values) for bounds in region], axis=0))


class Search:
    """Over the worlds `among` those of `values`, which has the shape (factors, worlds)."""

    def __init__(self, factors: Sequence[Factor], values: Floats, among: Mask) -> None:
        self._factors, self._all, self._among, self._values = factors, values, among, values[:, among]

    @cached_property
    def _ranks(self) -> NDArray[np.intp]:
        ranks = np.empty(self._values.shape, dtype=np.intp)
        np.put_along_axis(ranks, np.argsort(self._values, axis=1), np.arange(len(ranks.T)), axis=1)
        return ranks

    def best(
        self, events: Mask, allowed: Collection[int], tried: Collection[Bounds] = ()
    ) -> tuple[float, Bounds] | None:
        """The best region of the `allowed` factors, with its likelihood-ratio score less a penalty for the search."""
        events = events[self._among]
        if not _LEAST_EVENTS <= events.sum() < events.size:
            return None
        found = [self._numeric(events, [i for i in allowed if not self._factors[i].choices])]
        for index in allowed:
            if choices := self._factors[index].choices:
                chosen = self._values[index].astype(int)
                hits, size = (np.bincount(each, minlength=len(choices)) for each in (chosen[events], chosen))
                scores = _score(hits, size, events) - _CHOICE_PENALTY - 2 * math.log(self._factors[index].rivals)
                found += [(float(score), Bounds(index, choice, choice)) for choice, score in enumerate(scores)]
        return max((each for each in found if each and each[1] not in tried), key=lambda each: each[0], default=None)

    def within(self, bounds: Bounds) -> "Search":
        return Search(self._factors, self._all, self._among & bounds.holds(self._all))

    def _numeric(self, events: Mask, indices: list[int]) -> tuple[float, Bounds] | None:
        """A best region begins and ends at an event, so only those ends are tried."""
        if not indices:
            return None
        ranks = np.sort(self._ranks[:, events][indices], axis=1)
        count, worlds = ranks.shape[1], events.size
        each = np.arange(count)
        edges = np.unique(np.linspace(0, count - 1, _WINDOW_EDGES).round().astype(int))
        first, last = (edges[which] for which in np.triu_indices(edges.size, 1))
        starts = np.hstack([np.zeros_like(ranks), ranks, ranks[:, first]])
        ends = np.hstack([ranks, np.full_like(ranks, worlds - 1), ranks[:, last]])
        scores = _score(np.concatenate([each + 1, count - each, last - first + 1]), ends - starts + 1, events)
        scores -= np.repeat([_TAIL_PENALTY, _WINDOW_PENALTY], [2 * count, first.size])
        scores[:, 2 * count :] -= 2 * np.log(worlds / (ends - starts + 1)[:, 2 * count :])  # narrow windows are many
        scores -= 2 * np.log([[self._factors[index].rivals] for index in indices])
        row, column = np.unravel_index(np.argmax(scores), scores.shape)
        ordered, start, end = np.sort(self._values[indices[row]]), int(starts[row, column]), int(ends[row, column])
        slack = (ordered[end] - ordered[start]) / 20  # by which an end may move, to become a round number

        def rounded(rank: int) -> float:
            lowest, highest = (
                ordered[max(rank - 1 - (end - start) // 10, 0)],
                ordered[min(rank + (end - start) // 10, worlds - 1)],
            )
            return _roundest(max(ordered[rank - 1] - slack, lowest), min(ordered[rank] + slack, highest))

        low, high = rounded(start) if start else -math.inf, rounded(end + 1) if end < worlds - 1 else math.inf
        return float(scores[row, column]), Bounds(indices[row], low, high)


def _score(hits: np.ndarray, size: np.ndarray, events: Mask) -> Floats:
    """The G statistic of a region against the rest, or -inf unless the events are commoner inside."""

    def fit(count: np.ndarray | int, of: np.ndarray | int) -> Floats:
        return np.asarray(n_log_n[count] + n_log_n[of - count] - n_log_n[of])

    total, worlds = int(events.sum()), events.size
    n_log_n = xlogy(np.arange(worlds + 1.0), np.arange(worlds + 1.0))
    score = 2 * (fit(hits, size) + fit(total - hits, worlds - size) - fit(total, worlds))
    return np.where((hits * worlds > total * size) & (hits >= _LEAST_EVENTS), score, -np.inf)


def _roundest(low: float, high: float) -> float:
    """The number with the fewest digits from `low` to `high`."""
    if low <= 0 <= high:
        return 0.0
    middle = (low + high) / 2
    return next((x for digits in range(15) if low <= (x := float(f"{middle:.{digits}e}")) <= high), float(middle))
