"""Coverage intervals from the draws of a Monte Carlo method (JCGM 101 §7.7)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from calcore.errors import InputError


def check_level(level: float) -> None:
    if not 0 < level < 1:
        raise InputError(f"the level of confidence must lie between 0 and 1, not {level!r}")


def coverage_interval(samples: ArrayLike, level: float = 0.95, *, shortest: bool = False) -> tuple[float, float]:
    """The interval with equal tails that holds `level` of the samples, or the shortest one that does.

    Parameters
    ----------
    samples : array_like, shape (n,)
        Draws of one quantity.
    level : float
        The level of confidence, between 0 and 1.
    shortest : bool
        Whether to give the shortest interval, rather than the one with equal tails.

    Returns
    -------
    (float, float)
        The ends of the interval, in the unit of the samples.

    Examples
    --------
    >>> coverage_interval(range(1, 101), 0.9)
    (5.0, 95.0)
    """
    check_level(level)
    ordered = np.asarray(samples, dtype=float)
    if ordered.ndim != 1 or not np.isfinite(ordered).all():
        raise InputError("a coverage interval needs one row of finite samples")
    inside = math.floor(level * ordered.size + 0.5)
    if not 0 < inside < ordered.size:
        raise InputError(f"{ordered.size} samples are too few for an interval of {100 * level:g} %")
    if shortest:
        ordered = np.sort(ordered)
        low = int(np.argmin(ordered[inside:] - ordered[:-inside]))
    else:
        low = (ordered.size - inside - 1) // 2
        ordered = np.partition(ordered, low)
        ordered[low + 1 :].partition(inside - 1)
    return float(ordered[low]), float(ordered[low + inside])
