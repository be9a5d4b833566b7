"""A statement of conformity, carried among the results of a calibration."""

import math

from calcore.uncertainty.result import DECISION, LEVEL, Result


def decision(passed: bool) -> Result:
    """The value is 1 for PASS and 0 for FAIL. It claims no interval."""
    everything = -math.inf, math.inf
    return Result(
        float(passed), DECISION, math.inf, math.inf, math.inf, LEVEL, everything, "pass" if passed else "fail"
    )
