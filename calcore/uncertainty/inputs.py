"""Input quantities for model equations, as GTC numbers that remember how they were evaluated."""

import math
from typing import Any

import GTC
import numpy as np
from numpy.typing import ArrayLike

from calcore.errors import InputError
from calcore.uncertainty.result import Row

Uncertain = Any  # GTC ships no types

# GTC has no field for the type of evaluation, so it rides on the label.
_TYPE_A = " (Type A)"


def type_a(readings: ArrayLike, source: str) -> Uncertain:
    """The mean of independent readings (JCGM 100 §4.2)."""
    values = np.asarray(readings, dtype=float)
    if values.ndim != 1 or values.size < 2 or not np.isfinite(values).all():
        raise InputError(f"{source}: a Type A evaluation needs two or more finite readings, not {readings!r}")
    u = values.std(ddof=1) / math.sqrt(values.size)
    return GTC.ureal(float(values.mean()), float(u), values.size - 1, label=source + _TYPE_A)


def type_b(value: float, u: float, source: str, dof: float = math.inf) -> Uncertain:
    """A value whose standard uncertainty comes from a certificate or a stated bound (JCGM 100 §4.3)."""
    if not (math.isfinite(value) and 0 <= u < math.inf):
        raise InputError(f"{source}: needs a finite value and a finite uncertainty of 0 or more, not {value!r} ± {u!r}")
    return GTC.ureal(float(value), float(u), dof, label=source)


def budget_rows(number: Uncertain) -> list[Row]:
    """One row for each input of a GTC number."""
    rows = []
    # GTC.reporting.budget drops the degrees of freedom, and by default the small rows.
    for components in (number._u_components, number._d_components):
        for leaf, contribution in components.items():
            label = leaf.label or "unnamed input"
            source = label.removesuffix(_TYPE_A)
            rows.append(Row(source, "B" if source == label else "A", abs(contribution), leaf.df))
    return rows
