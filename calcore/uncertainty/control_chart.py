"""Control charts of single results (TN 1470 §6): limits, run rules, pooled values, and a device against its past.

The first results are the baseline, and each later one is judged against their mean and standard deviation. The limits
are prediction limits, with Student's t, so a short baseline widens them and raises no extra false alarms beyond them.
"""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property, lru_cache
from typing import Any, Self

import numpy as np
from scipy.special import gammaincinv, ndtr, roots_hermitenorm, stdtrit

from calcore.arrays import Floats
from calcore.errors import InputError
from calcore.uncertainty.result import Result, Row

__all__ = ["RULES", "Alarm", "Comparison", "ControlChart", "Point", "false_alarm_rate", "with_pooled_values"]

BASELINE, LEAST_BASELINE = 20, 5


@dataclass(frozen=True)
class Rule:
    """It fires at a point that lies beyond `zone`, if `count` of the last `window` do so on the same side."""

    text: str
    zone: int
    count: int
    window: int


RULES = {
    "limit": Rule("beyond a control limit", 3, 1, 1),
    "warning": Rule("2 of 3 beyond a warning limit", 2, 2, 3),
    "shift": Rule("4 of 5 beyond one standard deviation", 1, 4, 5),
    "run": Rule("8 in a row on one side", 0, 8, 8),
}


@dataclass(frozen=True)
class Point:
    """One result. `u_shared` is the part of `u` that would be the same if it were measured again.

    Parameters
    ----------
    time : datetime
        When it was measured.
    value, u, U : float
        The value, and its standard and expanded uncertainties, in the chart's unit.
    u_shared : float
        The shared part of `u`, in the same unit.
    simulated : bool
        Whether it comes from a simulated bench.
    """

    time: datetime
    value: float
    u: float
    U: float
    u_shared: float = 0.0
    simulated: bool = False

    @classmethod
    def of(cls, result: Result, time: datetime, simulated: bool = False) -> Self:
        """The Type B rows count as shared; so does all of a result that has no budget.

        Parameters
        ----------
        result : Result
            What was measured.
        time : datetime
            When.
        simulated : bool
            Whether it comes from a simulated bench.
        """
        shared = math.hypot(*(row.u for row in result.budget if row.type == "B")) if result.budget else result.u
        return cls(time, result.value, result.u, result.U, min(shared, result.u), simulated)


@dataclass(frozen=True)
class Alarm:
    """A rule that has fired at a point.

    Attributes
    ----------
    index : int
        The place of the point in the chart, from 0.
    rule : str
        A key of `RULES`.
    """

    index: int
    rule: str


@dataclass(frozen=True)
class Comparison:
    """A device as its own check standard (TN 1470 §6.2).

    Parameters
    ----------
    earlier, later : Point
        Two results for one quantity.
    """

    earlier: Point
    later: Point

    @property
    def change(self) -> float:
        return self.later.value - self.earlier.value

    @property
    def outside(self) -> bool:
        """The test of §6.2: the new value lies outside the old interval. It ignores the new one's uncertainty."""
        return abs(self.change) > self.earlier.U

    @property
    def normalised_error(self) -> float:
        """The change over the expanded uncertainties of both results. Beyond ±1, the two disagree."""
        expanded = math.hypot(self.earlier.U, self.later.U)
        return self.change / expanded if expanded else math.copysign(math.inf, self.change) if self.change else 0.0


@dataclass(frozen=True)
class ControlChart:
    """One quantity of one device. `points` are in the order of their times.

    Parameters
    ----------
    device, quantity : str
        What the chart is of.
    unit : str
        The unit of the points.
    points : sequence of Point
        The results.
    baseline : int
        How many of the first results set the centre and the limits.
    rules : sequence of str
        Keys of `RULES`.

    Examples
    --------
    >>> values = [1.0, 1.1, 0.9, 1.05, 0.95, 2.0]
    >>> points = [Point(datetime(2025, 1, 1 + day), value, 0.1, 0.2) for day, value in enumerate(values)]
    >>> ControlChart("head", "gain", "1", points, baseline=5).alarms
    [Alarm(index=5, rule='limit')]
    """

    device: str
    quantity: str
    unit: str
    points: Sequence[Point]
    baseline: int = BASELINE
    rules: Sequence[str] = tuple(RULES)

    def __post_init__(self) -> None:
        if self.baseline < LEAST_BASELINE:
            raise InputError(f"baseline: expected {LEAST_BASELINE} results or more, not {self.baseline}")
        if not self.rules or not set(self.rules) <= RULES.keys():
            raise InputError(f"rules: expected some of {', '.join(RULES)}, not {', '.join(self.rules) or 'none'}")

    @cached_property
    def values(self) -> Floats:
        return np.array([point.value for point in self.points])

    @property
    def established(self) -> bool:
        """Whether the baseline is complete. Until then there are no limits and no alarms."""
        return len(self.points) >= self.baseline

    @property
    def centre(self) -> float:
        return float(self.values[: self.baseline].mean())

    def limits(self, zone: int = 3) -> tuple[float, float]:
        """Those that a new result of a stable device passes as often as a normal variate passes ±`zone`.

        Parameters
        ----------
        zone : int
            In standard deviations: 3 for the control limits, 2 for the warning limits.

        Returns
        -------
        (float, float)
            The lower and the upper limit, in the chart's unit.
        """
        if not self.established:
            raise InputError(f"{self.device}, {self.quantity}: limits need {self.baseline} results")
        reach = _factor(zone, self.baseline) * float(self.values[: self.baseline].std(ddof=1))
        return self.centre - reach, self.centre + reach

    @cached_property
    def alarms(self) -> list[Alarm]:
        """For each point after the baseline, the first rule that fires there."""
        fired: dict[int, str] = {}
        for name in (name for name in RULES if name in self.rules and len(self.points) > self.baseline):
            rule, later = RULES[name], self.values[self.baseline :]
            low, high = self.limits(rule.zone)
            for beyond in (later < low, later > high):
                counts = np.convolve(beyond, np.ones(rule.window))[: later.size]
                for index in np.flatnonzero(beyond & (counts >= rule.count)):
                    fired.setdefault(self.baseline + int(index), name)
        return [Alarm(index, name) for index, name in sorted(fired.items())]

    @property
    def in_control(self) -> bool:
        """Whether the latest point raises no alarm."""
        return not self.alarms or self.alarms[-1].index < len(self.points) - 1

    @property
    def false_alarm_rate(self) -> float:
        return false_alarm_rate(self.baseline, tuple(self.rules))

    @property
    def comparison(self) -> Comparison | None:
        """Of the latest result with the one before."""
        return Comparison(*self.points[-2:]) if len(self.points) > 1 else None

    def pooled(self) -> Result:
        """The value for a budget (TN 1470 eq. 9): the mean of the chart.

        What the results share is not reduced by their number. Nor is what their scatter has over their own Type A
        uncertainty: that is the device varying from day to day, as it will on the day that the value is used.
        """
        count = len(self.points)
        if count < 2:
            raise InputError(f"{self.device}, {self.quantity}: a pooled value needs two results or more")
        if not self.in_control:
            raise InputError(f"{self.device}, {self.quantity}: out of control, so its history says nothing of today")
        variance = float(self.values.var(ddof=1))
        own = float(np.mean([point.u**2 - point.u_shared**2 for point in self.points]))
        rows = [
            Row("mean of the control chart", "A", math.sqrt(variance / count), count - 1),
            Row("variation between occasions", "A", math.sqrt(max(variance - own, 0.0)), count - 1),
            Row("shared by all results", "B", float(np.mean([point.u_shared for point in self.points]))),
        ]
        return Result.from_budget(float(self.values.mean()), self.unit, rows)


def with_pooled_values(
    certificate: Mapping[str, Mapping[str, Any]], charts: Sequence[ControlChart]
) -> dict[str, dict[str, Any]]:
    """A certificate's document, with each chart's pooled value in place of the figure of its name.

    Parameters
    ----------
    certificate : mapping
        Each figure by name, with its `value`, `unit` and `u`.
    charts : sequence of ControlChart
        Each in control, and in the unit of its figure.

    Returns
    -------
    dict
        A new document.
    """
    document = {name: dict(entry) for name, entry in certificate.items()}
    for chart in charts:
        if document.get(chart.quantity, {}).get("unit") != chart.unit:
            raise InputError(f"the certificate states no {chart.quantity!r} in {chart.unit!r}")
        pooled = chart.pooled().to_json()
        document[chart.quantity] = {key: pooled[key] for key in ("value", "unit", "u", "dof")}
    return document


def _factor(zone: int, baseline: int) -> float:
    return float(stdtrit(baseline - 1, ndtr(zone))) * math.sqrt(1 + 1 / baseline) if zone else 0.0


@lru_cache
def false_alarm_rate(baseline: int = BASELINE, rules: tuple[str, ...] = tuple(RULES)) -> float:
    """The chance that a point of a stable, normal process raises an alarm, on average over baselines.

    It holds once the longest rule's window is full, and is less before. Every pattern of zones is enumerated, and its
    probability integrated over the errors of the baseline's mean and standard deviation.

    Parameters
    ----------
    baseline : int
        How many of the first results set the centre and the limits.
    rules : tuple of str
        Keys of `RULES`.

    Returns
    -------
    float
        A probability for each point.

    Examples
    --------
    >>> round(false_alarm_rate(20, ("limit",)), 4)
    0.0027
    """
    chosen = [RULES[name] for name in rules]
    # A point's class is the number of zones that it lies beyond on the upper side; the lower side doubles the chance.
    patterns = np.array(list(itertools.product(range(5), repeat=max(rule.window for rule in chosen))), dtype=np.int8)
    fires = np.zeros(len(patterns), dtype=bool)
    for rule in chosen:
        beyond = patterns[:, -rule.window :] > rule.zone
        fires |= beyond[:, -1] & (beyond.sum(axis=1) >= rule.count)
    digits = (9 ** np.arange(5))[patterns[fires]].sum(axis=1)
    codes, ways = np.unique(digits, return_counts=True)
    tallies = codes[:, None] // 9 ** np.arange(5) % 9

    means, weights = roots_hermitenorm(24)
    # Small standard deviations raise most of the alarms, so their quantiles are taken more densely.
    root = (np.arange(96) + 0.5) / 96
    deviations = np.sqrt(2 * gammaincinv((baseline - 1) / 2, root**3) / (baseline - 1))
    factors = np.array([_factor(zone, baseline) for zone in range(4)])
    below = ndtr(means[:, None, None] / math.sqrt(baseline) + deviations[:, None] * factors)
    classes = np.diff(below, prepend=0.0, append=1.0)
    chances = np.exp(np.log(np.maximum(classes, 1e-300)) @ tallies.T) @ ways
    return float(2 * (weights / weights.sum()) @ chances @ (root**2 / (root**2).sum()))
