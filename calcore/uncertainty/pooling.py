"""Sets of readings of one quantity, taken on different occasions (IEC 62754 §6.3)."""

import math
from collections.abc import Iterable
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from calcore.errors import InputError
from calcore.uncertainty.inputs import Uncertain, as_readings, type_a, type_a_summary


def pooled_deviation(sets: Iterable[ArrayLike], source: str = "pooled data") -> tuple[float, int]:
    """The standard deviation of one reading within a set, and its degrees of freedom (eq. 19).

    Parameters
    ----------
    sets : iterable of array_like
        The readings of each occasion, all in one unit. The sets may differ in length.
    source : str
        What messages call the data.

    Returns
    -------
    (float, int)
        The standard deviation, in the unit of the readings, and its degrees of freedom.

    Examples
    --------
    >>> pooled_deviation([[1, 2, 3], [11, 12, 13]])
    (1.0, 4)
    """
    arrays = [as_readings(readings, source, least=1) for readings in sets]
    dof = sum(readings.size - 1 for readings in arrays)
    if dof < 1:
        raise InputError(f"{source}: a pooled deviation needs a set of two or more readings")
    return math.sqrt(sum(readings.size * readings.var() for readings in arrays) / dof), dof


def pooled(sets: Iterable[ArrayLike], source: str, method: Literal["rigorous", "published"] = "rigorous") -> Uncertain:
    """The mean of the sets' means (eq. 16).

    By default its uncertainty is that of the means' own scatter, which holds what changes between sets as well as what
    changes within them (JCGM 100 H.5.2.6). "published" is eq. 18, which sees only the scatter within sets.

    Parameters
    ----------
    sets : iterable of array_like
        The readings of each occasion, all in one unit. The sets may differ in length.
    source : str
        The name of its row in a budget.
    method : {"rigorous", "published"}
        Which uncertainty to give.

    Returns
    -------
    GTC number
        An input for a model equation.

    Examples
    --------
    >>> mean = pooled([[1, 2, 3], [11, 12, 13]], "occasions")
    >>> mean.x, round(mean.u, 6)
    (7.0, 5.0)
    """
    arrays = [as_readings(readings, source, least=1) for readings in sets]
    means = [readings.mean() for readings in arrays]
    if method == "published":
        deviation, dof = pooled_deviation(arrays, source)
        return type_a_summary(float(np.mean(means)), deviation / math.sqrt(len(means)), source, dof)
    if method != "rigorous":
        raise InputError(f"the method is 'rigorous' or 'published', not {method!r}")
    if len(means) < 2:
        raise InputError(f"{source}: the change between sets needs two or more sets. For one set, use type_a")
    return type_a(means, source)
