"""A measurement result and its uncertainty budget (JCGM 100)."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from calcore.errors import InputError
from calcore.uncertainty.components import components
from calcore.uncertainty.intervals import check_level, coverage_interval
from calcore.uncertainty.rounding import format_measurement

LEVEL = 0.95
DECISION = "pass/fail"  # the unit of a statement of conformity


@dataclass(frozen=True, slots=True)
class Row:
    """One line of a budget. `u` is the contribution to the result, in the result's unit.

    Parameters
    ----------
    source : str
        The cause of the uncertainty.
    type : {"A", "B"}
        The type of evaluation.
    u : float
        The standard uncertainty times its sensitivity coefficient.
    dof : float
        The degrees of freedom. Infinite if the uncertainty is known exactly.

    Examples
    --------
    >>> Row("gain", "B", 0.4e-3).dof
    inf
    """

    source: str
    type: Literal["A", "B"]
    u: float
    dof: float = math.inf


def coverage_factor(dof: float, level: float = LEVEL) -> float:
    """Student's t for a two-sided interval. Fractional degrees of freedom are not rounded down.

    Parameters
    ----------
    dof : float
        The degrees of freedom, which may be infinite.
    level : float
        The level of confidence, between 0 and 1.

    Returns
    -------
    float
        The factor k in U = k·u.

    Examples
    --------
    >>> round(coverage_factor(9), 3)
    2.262
    """
    from scipy.special import stdtrit

    check_level(level)
    if dof <= 0:
        raise InputError(f"degrees of freedom must be positive, not {dof!r}")
    return float(stdtrit(min(dof, 1e12), (1 + level) / 2))


def welch_satterthwaite(rows: Iterable[Row]) -> float:
    """Effective degrees of freedom of independent rows (JCGM 100 eq. G.2b).

    Parameters
    ----------
    rows : iterable of Row
        The budget.

    Returns
    -------
    float
        The degrees of freedom, which may be infinite.

    Examples
    --------
    >>> round(welch_satterthwaite([Row("scatter", "A", 1.0, 4), Row("gain", "B", 1.0)]))
    16
    """
    rows = tuple(rows)
    u = math.hypot(*(row.u for row in rows))
    # Ratios first: the fourth power of a few femtoseconds is near the end of the float range.
    spread = sum((row.u / u) ** 4 / row.dof for row in rows if row.u) if 0 < u < math.inf else 0.0
    return 1 / spread if spread > 1e-12 else math.inf


@dataclass(frozen=True, slots=True)
class Result:
    """A value with the interval that is claimed to hold the measurand with probability `level`.

    The interval may be asymmetric, and an open end is infinite. `status` is "ok", or one word that says what limits
    the result.

    Attributes
    ----------
    value : float
        The estimate, in `unit`.
    unit : str
        An SI unit with no prefix, "%", a level such as "dB", or "1" for a ratio.
    u : float
        The combined standard uncertainty, in `unit`.
    dof : float
        Its effective degrees of freedom.
    k : float
        The coverage factor.
    level : float
        The level of confidence, between 0 and 1.
    interval : (float, float)
        The coverage interval, in `unit`.
    status : str
        "ok", or what limits the result.
    budget : tuple of Row
        The largest row first.

    Examples
    --------
    >>> print(Result.from_budget(0.245, "V", [Row("gain", "B", 0.4e-3)]))
    245.00 ± 0.78 mV
    """

    value: float
    unit: str
    u: float
    dof: float
    k: float
    level: float
    interval: tuple[float, float]
    status: str = "ok"
    budget: tuple[Row, ...] = ()

    @property
    def U(self) -> float:
        """The expanded uncertainty: the larger closed side of the interval."""
        low, high = self.interval
        return max((side for side in (self.value - low, high - self.value) if side < math.inf), default=math.inf)

    @classmethod
    def from_budget(
        cls,
        value: float,
        unit: str,
        rows: Iterable[Row],
        *,
        level: float = LEVEL,
        minimum: float = -math.inf,
        status: str = "ok",
    ) -> Self:
        """Combine independent rows.

        Parameters
        ----------
        value : float
            The estimate, in `unit`.
        unit : str
            The unit of the result, such as "V".
        rows : iterable of Row
            The contributions, in `unit`.
        level : float
            The level of confidence, between 0 and 1.
        minimum : float
            The least value that the measurand can have, in `unit`. The value and the interval stop there.
        status : str
            "ok", or one word that says what limits the result.
        """
        budget = _largest_first(rows)
        u = math.hypot(*(row.u for row in budget))
        return cls._expand(value, unit, u, welch_satterthwaite(budget), budget, level, minimum, status)

    @classmethod
    def from_gtc(
        cls, number: Any, unit: str = "", *, level: float = LEVEL, minimum: float = -math.inf, status: str = "ok"
    ) -> Self:
        """The result of a GTC model equation, with one row for each input. Correlations count in `u` and `dof`.

        Parameters
        ----------
        number : GTC number
            The output of the model equation, in `unit`.
        unit : str
            The unit of the result, such as "V".
        level : float
            The level of confidence, between 0 and 1.
        minimum : float
            The least value that the measurand can have, in `unit`. The value and the interval stop there.
        status : str
            "ok", or one word that says what limits the result.
        """
        budget = _largest_first(Row(each.source, each.type, abs(u), each.dof) for each, u in components(number))
        dof = number.df if number.u > 0 else math.inf
        if math.isnan(dof):
            raise InputError("correlated inputs of finite degrees of freedom must come from one call of `correlated`")
        return cls._expand(number.x, unit, number.u, dof, budget, level, minimum, status)

    @classmethod
    def from_samples(
        cls,
        samples: ArrayLike,
        unit: str = "",
        *,
        level: float = LEVEL,
        shortest: bool = False,
        value: float | None = None,
        status: str = "ok",
    ) -> Self:
        """The summary of Monte Carlo draws (JCGM 101 §7.6–7). `value` is their mean unless given, and k is U/u.

        Parameters
        ----------
        samples : array_like, shape (n,)
            The draws, in `unit`.
        unit : str
            The unit of the result, such as "V".
        level : float
            The level of confidence, between 0 and 1.
        shortest : bool
            Whether to give the shortest interval, rather than the one with equal tails.
        value : float, optional
            The estimate, in `unit`.
        status : str
            "ok", or one word that says what limits the result.
        """
        draws = np.asarray(samples, dtype=float)
        low, high = coverage_interval(draws, level, shortest=shortest)
        errors = draws - low  # keeps a constant's mean exact, and its u at 0
        mean = float(errors.mean())
        errors -= mean
        u = math.sqrt(np.square(errors, out=errors).sum() / (errors.size - 1))
        value = low + mean if value is None else float(value)
        k = max(value - low, high - value) / u if u else coverage_factor(math.inf, level)
        return cls(value, unit, u, math.inf, k, level, (low, high), status)

    @classmethod
    def _expand(
        cls,
        value: float,
        unit: str,
        u: float,
        dof: float,
        budget: tuple[Row, ...],
        level: float,
        minimum: float,
        status: str,
    ) -> Self:
        value, k = max(float(value), minimum), coverage_factor(dof, level)
        return cls(value, unit, u, dof, k, level, (max(value - k * u, minimum), value + k * u), status, budget)

    def to_json(self) -> dict[str, Any]:
        """Plain data in which an infinite number is None."""
        return {
            "value": finite_or_none(self.value),
            "unit": self.unit,
            "u": finite_or_none(self.u),
            "dof": finite_or_none(self.dof),
            "k": finite_or_none(self.k),
            "U": finite_or_none(self.U),
            "level": self.level,
            "interval": [finite_or_none(end) for end in self.interval],
            "status": self.status,
            "budget": [
                {"source": row.source, "type": row.type, "u": finite_or_none(row.u), "dof": finite_or_none(row.dof)}
                for row in self.budget
            ],
        }

    @classmethod
    def from_json(cls, document: Mapping[str, Any]) -> Self:
        """The inverse of `to_json`.

        Parameters
        ----------
        document : mapping
            What `to_json` gave.
        """

        def number(given: float | None, missing: float = math.inf) -> float:
            return missing if given is None else float(given)

        rows = (
            Row(str(row["source"]), row["type"], number(row["u"]), number(row["dof"])) for row in document["budget"]
        )
        low, high = document["interval"]
        return cls(
            number(document["value"], math.nan),
            str(document["unit"]),
            **{name: number(document[name]) for name in ("u", "dof", "k", "level")},
            interval=(number(low, -math.inf), number(high)),
            status=str(document["status"]),
            budget=tuple(rows),
        )

    def __str__(self) -> str:
        if self.unit == DECISION:
            return "PASS" if self.value else "FAIL"
        return format_measurement(self.value, self.interval, self.unit)


def finite_or_none(number: float) -> float | None:
    """JSON has no infinity."""
    return float(number) if math.isfinite(number) else None


def _largest_first(rows: Iterable[Row]) -> tuple[Row, ...]:
    return tuple(sorted(rows, key=lambda row: -abs(row.u)))
