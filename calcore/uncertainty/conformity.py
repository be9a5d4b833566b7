"""Statements of conformity under the decision rules of ILAC-G8:09/2019 §4.2."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from calcore.uncertainty import Result

RULES = {
    "guarded": "binary statement with a guard band of w = U (ILAC-G8:09/2019 §4.2.2)",
    "non-binary": "non-binary statement with a guard band of w = U (ILAC-G8:09/2019 §4.2.3)",
    "simple": "binary statement by simple acceptance, w = 0 (ILAC-G8:09/2019 §4.2.1)",
}
PASS, FAIL = "pass", "fail"

_UNRELIABLE = ("clipped", "unresolved", "undersampled")  # statuses whose interval may not hold the measurand


@dataclass(frozen=True)
class Decision:
    """One result against its tolerance. Either end of a pair of limits may be infinite."""

    tolerance: tuple[float, float]
    acceptance: tuple[float, float]  # the values that pass
    statement: str


def decide(result: Result, low: float = -math.inf, high: float = math.inf, rule: str = "guarded") -> Decision:
    """Each guard band is the side of the result's interval that faces its limit.

    A result such as "greater than" passes only if all that it allows is within the tolerance.
    """
    below, above = result.value - result.interval[0], result.interval[1] - result.value
    guards = [side if rule != "simple" or math.isinf(side) else 0.0 for side in (below, above)]
    acceptance = (low + guards[0] if low > -math.inf else low), (high - guards[1] if high < math.inf else high)
    if acceptance[0] <= result.value <= acceptance[1]:
        statement = PASS
    elif rule != "non-binary" or result.interval[1] < low or result.interval[0] > high:
        statement = FAIL
    else:
        statement = f"conditional {PASS if low <= result.value <= high else FAIL}"
    return Decision((low, high), acceptance, statement)


@dataclass(frozen=True)
class Conformity:
    """A statement of conformity (ISO/IEC 17025 §7.8.6): which results, against what, and under which rule.

    `undecided` has the reason for each limit on which nothing can be said.
    """

    specification: str
    rule: str
    results: Mapping[str, Result]
    decisions: Mapping[str, Decision]
    undecided: Mapping[str, str] = field(default_factory=dict)

    @property
    def conforms(self) -> bool:
        return not self.undecided and all(one.statement == PASS for one in self.decisions.values())

    @property
    def sentence(self) -> str:
        count = len(self.decisions) + len(self.undecided)
        passed = sum(one.statement == PASS for one in self.decisions.values())
        outcome = "is shown" if self.conforms else "is not shown"
        return (
            f"Conformity to {self.specification} {outcome}: {passed} of {count} results passed. "
            f"Decision rule: {RULES[self.rule]}."
        )


def assess(
    results: Mapping[str, Result], limits: Mapping[str, tuple[float, float]], rule: str, specification: str
) -> Conformity:
    """Each of `limits`, as (low, high) in its result's unit, against the result of its name."""
    decisions, undecided = {}, {}
    for name, (low, high) in limits.items():
        if (result := results.get(name)) is None:
            undecided[name] = "not measured"
        elif math.isnan(result.value) or not any(map(math.isfinite, result.interval)):
            undecided[name] = "no uncertainty"
        elif result.status in _UNRELIABLE:
            undecided[name] = result.status
        else:
            decisions[name] = decide(result, low, high, rule)
    return Conformity(specification, rule, results, decisions, undecided)
