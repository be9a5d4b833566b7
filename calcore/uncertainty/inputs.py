"""Input quantities for model equations, as GTC numbers that remember how they were evaluated."""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import GTC
import numpy as np
from numpy.typing import ArrayLike

from calcore.arrays import Floats
from calcore.errors import InputError
from calcore.uncertainty.components import SHAPE, TYPE_A
from calcore.uncertainty.result import coverage_factor

Uncertain = Any  # GTC ships no types


def type_a(readings: ArrayLike, source: str) -> Uncertain:
    """The mean of independent readings (JCGM 100 §4.2).

    Parameters
    ----------
    readings : array_like, shape (n,)
        Two or more readings, all in one unit.
    source : str
        The name of its row in a budget.

    Returns
    -------
    GTC number
        An input for a model equation.

    Examples
    --------
    >>> mean = type_a([1.0, 2.0, 3.0], "repeatability")
    >>> mean.x, round(mean.u, 3), mean.df
    (2.0, 0.577, 2.0)
    """
    values = as_readings(readings, source)
    return type_a_summary(float(values.mean()), values.std(ddof=1) / math.sqrt(values.size), source, values.size - 1)


def type_a_summary(value: float, u: float, source: str, dof: float) -> Uncertain:
    """A Type A evaluation that has been made already, such as a parameter of a fit.

    Parameters
    ----------
    value : float
        The estimate, in the input's own unit.
    u : float
        The standard uncertainty, in the unit of `value`.
    source : str
        The name of its row in a budget.
    dof : float
        The degrees of freedom of `u`.

    Returns
    -------
    GTC number
        An input for a model equation.

    Examples
    --------
    >>> type_a_summary(0.25, 1e-3, "slope", dof=8).df
    8.0
    """
    _check(value, u, source, dof)
    return GTC.ureal(float(value), float(u), dof, label=source + TYPE_A)


def type_b(value: float, u: float, source: str, dof: float = math.inf) -> Uncertain:
    """A value whose standard uncertainty comes from a certificate or a stated bound (JCGM 100 §4.3).

    Parameters
    ----------
    value : float
        The estimate, in the input's own unit.
    u : float
        The standard uncertainty, in the unit of `value`.
    source : str
        The name of its row in a budget.
    dof : float
        The degrees of freedom. Infinite if the uncertainty is known exactly.

    Returns
    -------
    GTC number
        An input for a model equation.

    Examples
    --------
    >>> (0.245 / type_b(1.0, 0.002, "gain")).u
    0.00049
    """
    _check(value, u, source, dof)
    return GTC.ureal(float(value), float(u), dof, label=source)


def from_expanded(
    value: float, U: float, source: str, *, k: float | None = None, level: float | None = None, dof: float = math.inf
) -> Uncertain:
    """A certificate's value ± U, with either its coverage factor or its level of confidence (JCGM 100 §4.3.3–4).

    Parameters
    ----------
    value : float
        The estimate, in the input's own unit.
    U : float
        The expanded uncertainty, in the unit of `value`.
    source : str
        The name of its row in a budget.
    k : float, optional
        The coverage factor.
    level : float, optional
        The level of confidence, between 0 and 1, in place of `k`.
    dof : float
        The degrees of freedom. Infinite if the uncertainty is known exactly.

    Returns
    -------
    GTC number
        An input for a model equation.

    Examples
    --------
    >>> from_expanded(10.0, 0.02, "standard", k=2).u
    0.01
    """
    if level is not None and k is None:
        return type_b(value, U / coverage_factor(dof, level), source, dof)
    if level is not None or k is None or not 0 < k < math.inf:
        raise InputError(f"{source}: needs either a positive k or a level, not k={k!r} and level={level!r}")
    return type_b(value, U / k, source, dof)


def rectangular(value: float, half_width: float, source: str, dof: float = math.inf) -> Uncertain:
    """Equally likely anywhere within value ± half_width (JCGM 100 §4.3.7).

    Parameters
    ----------
    value : float
        The estimate, in the input's own unit.
    half_width : float
        Half the distance between the bounds, in the unit of `value`.
    source : str
        The name of its row in a budget.
    dof : float
        The degrees of freedom. Infinite if the uncertainty is known exactly.

    Returns
    -------
    GTC number
        An input for a model equation.

    Examples
    --------
    >>> round(rectangular(0.0, 0.5, "resolution").u, 4)
    0.2887
    """
    return trapezoidal(value, half_width, half_width, source, dof)


def triangular(value: float, half_width: float, source: str, dof: float = math.inf) -> Uncertain:
    """Within value ± half_width, and likelier near the middle (JCGM 100 §4.3.9).

    Parameters
    ----------
    value : float
        The estimate, in the input's own unit.
    half_width : float
        Half the distance between the bounds, in the unit of `value`.
    source : str
        The name of its row in a budget.
    dof : float
        The degrees of freedom. Infinite if the uncertainty is known exactly.

    Returns
    -------
    GTC number
        An input for a model equation.

    Examples
    --------
    >>> round(triangular(0.0, 1.0, "difference of two readings").u, 4)
    0.4082
    """
    return trapezoidal(value, half_width, 0.0, source, dof)


def trapezoidal(value: float, half_width: float, top: float, source: str, dof: float = math.inf) -> Uncertain:
    """Within value ± half_width, and flat within value ± top (JCGM 100 eq. 9a).

    Parameters
    ----------
    value : float
        The estimate, in the input's own unit.
    half_width : float
        Half the distance between the bounds, in the unit of `value`.
    top : float
        Half the width of the flat top, from 0 to `half_width`.
    source : str
        The name of its row in a budget.
    dof : float
        The degrees of freedom. Infinite if the uncertainty is known exactly.

    Returns
    -------
    GTC number
        An input for a model equation.

    Examples
    --------
    >>> round(trapezoidal(0.0, 1.0, 0.5, "drift").u, 4)
    0.4564
    """
    _check(value, half_width, source, dof)
    if not 0 <= top <= half_width:
        raise InputError(f"{source}: the top's half-width must lie between 0 and {half_width!r}, not {top!r}")
    ratio = float(top / half_width) if half_width else 1.0
    return type_b(value, half_width * math.sqrt((1 + ratio**2) / 6), f"{source}{SHAPE}trapezoid {ratio!r})", dof)


def u_shaped(value: float, half_width: float, source: str, dof: float = math.inf) -> Uncertain:
    """A sinusoid of this amplitude at an unknown phase, such as mismatch or a cycling thermostat (JCGM 101 §6.4.6).

    Parameters
    ----------
    value : float
        The estimate, in the input's own unit.
    half_width : float
        The sinusoid's amplitude, in the unit of `value`.
    source : str
        The name of its row in a budget.
    dof : float
        The degrees of freedom. Infinite if the uncertainty is known exactly.

    Returns
    -------
    GTC number
        An input for a model equation.

    Examples
    --------
    >>> round(u_shaped(1.0, 0.01, "mismatch").u, 5)
    0.00707
    """
    _check(value, half_width, source, dof)
    return type_b(value, half_width / math.sqrt(2), f"{source}{SHAPE}arcsine)", dof)


def correlated(
    values: Sequence[float], u: Sequence[float], correlation: ArrayLike, sources: Sequence[str], dof: float = math.inf
) -> list[Uncertain]:
    """Jointly normal inputs. `correlation` is their matrix, or one coefficient for every pair (JCGM 100 §5.2).

    Parameters
    ----------
    values, u : sequence of float, length n
        The estimates and their standard uncertainties, each in its input's unit.
    correlation : float or array_like, shape (n, n)
        The correlation coefficients.
    sources : sequence of str, length n
        The names of their rows in a budget.
    dof : float
        The degrees of freedom that they share.

    Returns
    -------
    list of GTC numbers
        Inputs for a model equation.

    Examples
    --------
    >>> low, high = correlated([0.0, 1.0], [0.1, 0.1], 0.5, ["low", "high"])
    >>> round((high - low).u, 6)
    0.1
    """
    names, size = ", ".join(sources), len(sources)
    matrix = np.asarray(correlation, dtype=float)
    if matrix.ndim == 0:
        matrix = np.where(np.eye(size), 1.0, matrix)
    if not size or len(values) != size or len(u) != size or matrix.shape != (size, size):
        raise InputError(f"{names}: needs {size} values, {size} uncertainties and a {size} × {size} matrix")
    possible = np.isfinite(matrix).all() and np.allclose(matrix, matrix.T) and np.allclose(matrix.diagonal(), 1)
    if not possible or np.linalg.eigvalsh(matrix)[0] < -1e-9:
        raise InputError(f"{names}: correlations must be symmetric, 1 on the diagonal and positive semidefinite")
    for value, deviation, source in zip(values, u, sources, strict=True):
        _check(value, deviation, source, dof)
    numbers: list[Uncertain] = GTC.multiple_ureal(list(values), list(u), dof, list(sources))
    for i, j in combinations(range(size), 2):
        if u[i] and u[j]:
            GTC.set_correlation(float(np.clip(matrix[i, j], -1, 1)), numbers[i], numbers[j])
    return numbers


def type_a_correlated(readings: Mapping[str, ArrayLike]) -> list[Uncertain]:
    """The means of quantities that were read together, each with its source as key (JCGM 100 §5.2.3).

    Parameters
    ----------
    readings : mapping of str to array_like
        Series of equal length.

    Returns
    -------
    list of GTC numbers
        The means, in the order of the keys.

    Examples
    --------
    >>> volts, amps = type_a_correlated({"voltage": [1.0, 1.1, 1.2], "current": [2.0, 2.2, 2.4]})
    >>> round(volts.get_correlation(amps), 6)
    1.0
    """
    series = [as_readings(values, source) for source, values in readings.items()]
    if len({values.size for values in series}) != 1:
        raise InputError(f"{', '.join(readings)}: readings taken together must be equal in number")
    count = series[0].size
    covariance = np.atleast_2d(np.cov(series)) / count
    u = np.sqrt(covariance.diagonal())
    scale = np.where(u > 0, u, 1.0)
    matrix = np.where(np.eye(u.size), 1.0, covariance / np.outer(scale, scale))
    sources = [source + TYPE_A for source in readings]
    return correlated([float(values.mean()) for values in series], u.tolist(), matrix, sources, count - 1)


def as_readings(readings: ArrayLike, source: str, least: int = 2) -> Floats:
    try:
        values = np.asarray(readings, dtype=float)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.ndim != 1 or values.size < least or not np.isfinite(values).all():
        raise InputError(f"{source}: a Type A evaluation needs {least} or more finite readings, not {readings!r:.200}")
    return values


def _check(value: float, u: float, source: str, dof: float) -> None:
    if not (math.isfinite(value) and 0 <= u < math.inf):
        raise InputError(f"{source}: needs a finite value and a finite uncertainty of 0 or more, not {value!r} ± {u!r}")
    if not dof >= 1:
        raise InputError(f"{source}: needs 1 or more degrees of freedom, not {dof!r}")
