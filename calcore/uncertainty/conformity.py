"""Statements of conformity under the decision rules of ILAC-G8:09/2019 §4.2."""

import math
from dataclasses import dataclass

from calcore.uncertainty import Result

RULES = {
    "guarded": "binary statement with a guard band of w = U (ILAC-G8:09/2019 §4.2.2)",
    "non-binary": "non-binary statement with a guard band of w = U (ILAC-G8:09/2019 §4.2.3)",
    "simple": "binary statement by simple acceptance, w = 0 (ILAC-G8:09/2019 §4.2.1)",
}
PASS, FAIL = "pass", "fail"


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
