"""First-order propagation that keeps correlations, light enough to run for every parameter of every waveform."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from calcore.uncertainty.result import Result, Row

# A result shows the last of these that applies to it. Any other status ranks above them all.
_RANKS = {status: rank for rank, status in enumerate(("ok", "wandering", "truncated", "unsettled", "ambiguous"))}


def worst(*statuses: str) -> str:
    """The status that limits a result most."""
    return max(statuses, key=lambda status: _RANKS.get(status, len(_RANKS)))


@dataclass(eq=False, slots=True)
class Source:
    """One independent error. Quantities that hold the same object are correlated through it."""

    label: str
    type: Literal["A", "B"]
    dof: float = math.inf
    random: bool = False  # drawn afresh in each repeat, so it averages down


@dataclass(slots=True)
class Quantity:
    """A value and the signed contribution of each source to its error. Arithmetic makes new quantities."""

    value: float
    errors: dict[Source, float]
    status: str = "ok"

    @classmethod
    def exact(cls, value: float) -> "Quantity":
        return cls(float(value), {})

    @classmethod
    def from_result(cls, result: Result, label: str) -> "Quantity":
        evaluation = result.budget[0].type if result.budget else "B"
        return cls(result.value, {Source(label, evaluation, result.dof): result.u}, result.status)

    @property
    def u(self) -> float:
        return math.hypot(*self.errors.values())

    @property
    def u_random(self) -> float:
        return math.hypot(*(u for source, u in self.errors.items() if source.random))

    def with_noise(self, label: str, u: float, dof: float = math.inf) -> "Quantity":
        """With one more error, evaluated from the data, that differs from one repeat to the next."""
        return self.with_error(Source(label, "A", max(dof, 1.0), True), u) if u else self

    def with_bound(self, label: str, half_width: float) -> "Quantity":
        """With one more error, known only to lie within ±`half_width`."""
        return self.with_error(Source(label, "B"), half_width / math.sqrt(3)) if half_width else self

    def with_error(self, source: Source, u: float) -> "Quantity":
        return Quantity(self.value, {**self.errors, source: float(u)}, self.status) if u else self

    def flagged(self, status: str) -> "Quantity":
        return self if status == "ok" else Quantity(self.value, self.errors, status)

    def detached(self, label: str) -> "Quantity":
        """The same value and uncertainty as a single input that is correlated with nothing."""
        return Quantity.from_result(self.result(""), label)

    def linear(self, value: float, own: float, other: "Quantity | None" = None, theirs: float = 0.0) -> "Quantity":
        """A function of this quantity, and perhaps of another, given its value and sensitivity coefficients."""
        errors = {source: own * u for source, u in self.errors.items()}
        if other is None:
            return Quantity(value, errors, self.status)
        for source, u in other.errors.items():
            errors[source] = errors.get(source, 0.0) + theirs * u
        return Quantity(value, errors, self.status if other.status == "ok" else worst(self.status, other.status))

    def __add__(self, other: "Quantity") -> "Quantity":
        return self.linear(self.value + other.value, 1.0, other, 1.0)

    def __sub__(self, other: "Quantity") -> "Quantity":
        return self.linear(self.value - other.value, 1.0, other, -1.0)

    def __mul__(self, factor: float) -> "Quantity":
        return self.linear(self.value * factor, factor)

    def __truediv__(self, other: "Quantity") -> "Quantity":
        ratio = self.value / other.value
        return self.linear(ratio, 1 / other.value, other, -ratio / other.value)

    def __abs__(self) -> "Quantity":
        return self if self.value >= 0 else self * -1.0

    def result(self, unit: str, level: float = 0.95, minimum: float = -math.inf) -> Result:
        """Sources of one label share a row. They rest on the same noise estimate, so their dof do not add."""
        rows: dict[str, Row] = {}
        for source, u in self.errors.items():
            if u:
                label, dof = source.label, source.dof
                if (twin := rows.get(label)) is not None:
                    u, dof = math.hypot(u, twin.u), dof if abs(u) > twin.u else twin.dof
                rows[label] = Row(label, source.type, abs(u), dof)
        return Result.from_budget(self.value, unit, rows.values(), level=level, minimum=minimum, status=self.status)


def mean_of_repeats(repeats: Sequence[Quantity]) -> Quantity:
    """The mean, in which random errors shrink with the number of repeats and shared errors do not."""
    count = len(repeats)
    squares: dict[str, float] = {}
    sources: dict[str, Source] = {}
    for repeat in repeats:
        for source, u in repeat.errors.items():
            sources.setdefault(source.label, source)
            squares[source.label] = squares.get(source.label, 0.0) + u * u / count
    errors = {}
    for label, source in sources.items():
        share = count if source.random else 1
        errors[Source(label, source.type, source.dof * share, source.random)] = math.sqrt(squares[label] / share)
    statuses = [repeat.status for repeat in repeats]
    # A few of many repeats look unsettled by chance. One that is clipped is clipped.
    status = worst("ok", *(s for s in set(statuses) if s not in _RANKS or 3 * statuses.count(s) > count))
    return Quantity(math.fsum(repeat.value for repeat in repeats) / count, errors, status)
