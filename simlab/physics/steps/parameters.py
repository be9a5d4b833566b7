"""True parameters of a continuous step, by root finding on its closed form."""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from simlab.physics.arrays import Floats
from simlab.physics.steps.edges import Edge

BOUNDARY = 0.02  # of the amplitude, either side of a state level
REGION = 3.0  # length of an aberration region, in transition durations

_SEARCH = np.linspace(0, 1, 257)
_SUBDIVISION = np.linspace(0, 1, 25)


def solve(function: Callable[[Floats], Floats], levels: Floats, low: Floats, high: Floats) -> Floats:
    """Where a function rises through each level, given brackets. All roots are refined together, for speed."""
    rows = np.arange(levels.size)
    for _ in range(2):
        time = low[:, None] + (high - low)[:, None] * _SUBDIVISION
        excess = function(time) - levels[:, None]
        after = np.maximum((excess >= 0).argmax(axis=1), 1)
        low, high = time[rows, after - 1], time[rows, after]
    below, above = excess[rows, after - 1], excess[rows, after]
    return np.asarray(low - below * (high - low) / (above - below))


@lru_cache(maxsize=32)
def instants(edge: Edge, levels: Sequence[float]) -> tuple[float, ...]:
    """When the edge first reaches each of `levels`, given as a tuple of fractions between 0 and 1."""
    first, last = edge.extent
    time = first + (last - first) * _SEARCH**3  # dense early, where the edge is; the settling takes far longer
    if last > -200 * first:  # a tail so long that few of those points lie on the edge
        time = np.union1d(time, first - 200 * first * _SEARCH**2)
    wanted = np.array(levels)
    after = np.clip(np.searchsorted(np.maximum.accumulate(edge(time)), wanted), 1, time.size - 1)
    return tuple(solve(edge, wanted, time[after - 1], time[after]).tolist())


def transition_duration(edge: Edge) -> float:
    """From 10 % to 90 %."""
    start, end = instants(edge, (0.1, 0.9))
    return end - start


def step_parameters(edge: Edge, rising: bool) -> dict[str, float]:
    """Both transition durations, in seconds, and the four aberrations, in percent."""
    leave, t10, t20, t80, t90, enter = instants(edge, (BOUNDARY, 0.1, 0.2, 0.8, 0.9, 1 - BOUNDARY))
    away = REGION * (t90 - t10) * np.linspace(0, 1, 512)
    # Both regions are read away from the edge, as an approach to zero from below.
    pre_beyond, pre_back = _excursions(-edge(leave - away))
    post_beyond, post_back = _excursions(edge(enter + away) - 1)
    return {
        "transition_duration": t90 - t10,
        "transition_duration_20_80": t80 - t20,
        "pre_overshoot": pre_back if rising else pre_beyond,
        "pre_undershoot": pre_beyond if rising else pre_back,
        "post_overshoot": post_beyond if rising else post_back,
        "post_undershoot": post_back if rising else post_beyond,
    }


def _excursions(deviation: Floats) -> tuple[float, float]:
    """The largest excursion beyond a level, and the largest back towards the edge once the approach is over."""
    over = (deviation[:-1] >= 0) | (np.diff(deviation) < -1e-12)
    back = -deviation[over.argmax() :].min() if over.any() else 0.0
    return 100 * max(float(deviation.max()), 0.0), 100 * max(float(back), 0.0)
