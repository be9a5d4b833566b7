"""Values at many offsets, with their uncertainty components carried through the arithmetic (JCGM 100 §5).

GTC does this for single numbers, and would take a hundred times as long for a spectrum.
"""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from calcore.arrays import Floats
from calcore.procedures._shared.noise.equations import DECIBELS_PER_UNIT
from calcore.uncertainty import Result, Row, coverage_factor

AVERAGING = "averaging"  # the rows whose names end in this are of Type A
UPPER_BOUND = "upper_bound"

_LEVEL = 0.95
_RESOLVED = 0.5  # the largest U/value of a result that is more than a bound

Key = tuple[str, Hashable]  # the row of the budget, and which of its independent inputs


@dataclass(frozen=True, eq=False)
class Estimate:
    """`value` has one entry for each point. Each of `parts` is (inputs, points): signed contributions to u."""

    value: Floats
    parts: Mapping[Key, Floats] = field(default_factory=dict)

    __array_ufunc__ = None  # so that an array times an Estimate is an Estimate

    @classmethod
    def shared(cls, value: ArrayLike, u: ArrayLike, row: str, which: Hashable = None) -> "Estimate":
        """With one error that all points have in common."""
        values, part = np.broadcast_arrays(np.atleast_1d(np.asarray(value, float)), np.asarray(u, float))
        return cls(values, {(row, which): part[None]})

    @classmethod
    def separate(cls, value: Floats, u: Floats, row: str, which: Hashable = None) -> "Estimate":
        """With an independent error at each point."""
        return cls(value, {(row, which): np.diag(u)})

    @property
    def u(self) -> Floats:
        return np.sqrt(sum((np.square(part).sum(axis=0) for part in self.parts.values()), 0 * self.value))

    def rows(self) -> dict[str, Floats]:
        """The contribution of each row of the budget at each point."""
        variances: dict[str, Floats] = {}
        for (row, _), part in self.parts.items():
            variances[row] = variances.get(row, 0 * self.value) + np.square(part).sum(axis=0)
        return {row: np.sqrt(variance) for row, variance in variances.items()}

    def mapped(self, value: Floats, slope: ArrayLike) -> "Estimate":
        """A function of it, from that function's value and derivative."""
        slope = np.broadcast_to(slope, value.shape)
        return Estimate(value, {key: part * slope for key, part in self.parts.items()})

    def summed(self, weights: Floats) -> "Estimate":
        """Weighted sums over the points, one for each row of `weights`."""
        return Estimate(weights @ self.value, {key: part @ weights.T for key, part in self.parts.items()})

    def at(self, indices: list[int]) -> "Estimate":
        return Estimate(self.value[indices], {key: part[:, indices] for key, part in self.parts.items()})

    def _with(self, other: "Estimate", value: Floats, own_slope: ArrayLike, other_slope: ArrayLike) -> "Estimate":
        parts = dict(self.mapped(value, own_slope).parts)
        for key, part in other.mapped(value, other_slope).parts.items():
            parts[key] = parts[key] + part if key in parts else part
        return Estimate(value, parts)

    def __add__(self, other: "Operand") -> "Estimate":
        other = _estimate(other)
        return self._with(other, self.value + other.value, 1.0, 1.0)

    def __sub__(self, other: "Operand") -> "Estimate":
        other = _estimate(other)
        return self._with(other, self.value - other.value, 1.0, -1.0)

    def __mul__(self, other: "Operand") -> "Estimate":
        other = _estimate(other)
        return self._with(other, self.value * other.value, other.value, self.value)

    def __truediv__(self, other: "Operand") -> "Estimate":
        other = _estimate(other)
        ratio = self.value / other.value
        return self._with(other, ratio, 1 / other.value, -ratio / other.value)

    __radd__, __rmul__ = __add__, __mul__

    def results(self, unit: str, bounds: Mapping[int, str] | None = None) -> list[Result]:
        """Powers as levels in decibels or, in any other unit, as their square roots.

        An interval is symmetric in power. Where its lower end would be under half the value, and at the points that
        `bounds` gives a status for, only its upper end is claimed.
        """
        k, rows, results = coverage_factor(math.inf, _LEVEL), self.rows(), []
        table = np.array(list(rows.values())).reshape(len(rows), self.value.size).T.tolist()
        in_decibels = unit.startswith("dB")
        for index, (power, u, column) in enumerate(zip(self.value.tolist(), self.u.tolist(), table, strict=True)):
            status = (bounds or {}).get(index) or ("ok" if k * u < _RESOLVED * power else UPPER_BOUND)
            powers = max(power, u, 1e-40), power - k * u, max(power, 1e-40) + k * u
            value, low, high = (10 * math.log10(max(p, 1e-40)) if in_decibels else max(p, 0) ** 0.5 for p in powers)
            slope = (DECIBELS_PER_UNIT if in_decibels else value / 2) / powers[0]
            budget = [
                Row(name, "A" if name.endswith(AVERAGING) else "B", slope * size)
                for name, size in zip(rows, column, strict=True)
                if size > 1e-3 * u
            ]
            budget.sort(key=lambda row: -row.u)
            interval = low if status == "ok" else -math.inf, high
            results.append(Result(value, unit, slope * u, math.inf, k, _LEVEL, interval, status, tuple(budget)))
        return results


Operand = Estimate | Floats | float


def _estimate(operand: Operand) -> Estimate:
    return operand if isinstance(operand, Estimate) else Estimate(np.atleast_1d(operand))


def factor(rows: Mapping[str, ArrayLike], which: Hashable = None) -> Estimate:
    """1, with these relative standard uncertainties. Each is one number, or one for each point."""
    parts = np.broadcast_arrays(*(np.atleast_1d(np.asarray(u, float)) for u in rows.values()))
    return Estimate(np.ones_like(parts[0]), {(row, which): part[None] for row, part in zip(rows, parts, strict=True)})


def from_decibels(u: float) -> float:
    """A small uncertainty in dB as a fraction of power."""
    return u / DECIBELS_PER_UNIT
