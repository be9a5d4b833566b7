"""What a procedure returned, as results that can be judged."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from calcore.uncertainty import Result, coverage_factor

BARE = "bare"  # the status of a value that came without an uncertainty
_LEVEL = 0.95
_FORMS = "a pair (value, U), a calcore Result, a GTC number or a bare value"


class BadClaim(ValueError):
    """What was returned cannot be judged, so the trial has failed."""


def as_result(name: str, claim: Any, unit: str) -> Result:
    """`unit` is the measurand's, for the forms that carry none."""
    try:
        result = _convert(claim, unit)
    except (TypeError, ValueError, KeyError, OverflowError):
        raise BadClaim(f"{name}: expected {_FORMS}, not {repr(claim)[:80]}") from None
    low, high = result.interval
    if not math.isfinite(result.value):
        raise BadClaim(f"{name}: the value is {result.value}")
    if not low <= result.value <= high or not 0 < result.level < 1:
        raise BadClaim(f"{name}: the uncertainty is negative or NaN")
    if math.isinf(low) and math.isinf(high) and result.status == "ok":
        raise BadClaim(f"{name}: the uncertainty is infinite")
    if result.unit != unit:
        if result.unit and unit:
            raise BadClaim(f"{name}: expected the unit {unit!r}, not {result.unit!r}")
        return replace(result, unit=result.unit or unit)
    return result


def _convert(claim: Any, unit: str) -> Result:
    if isinstance(claim, Result):
        return claim
    if hasattr(claim, "x") and hasattr(claim, "df"):
        return Result.from_gtc(claim, unit)
    if isinstance(claim, Mapping):
        claim = (claim["value"], claim["U"]) if claim.get("U") is not None else claim["value"]
    k = coverage_factor(math.inf, _LEVEL)
    if isinstance(claim, tuple | list) or np.shape(claim) == (2,):
        value, expanded = map(_number, claim)
        return Result(value, unit, expanded / k, math.inf, k, _LEVEL, (value - expanded, value + expanded))
    return Result(_number(claim), unit, math.inf, math.inf, k, _LEVEL, (-math.inf, math.inf), BARE)


def _number(given: Any) -> float:
    if isinstance(given, str | bytes | bool) or np.iscomplexobj(given):
        raise TypeError
    return float(given)


def stretch_needed(result: Result, truth: float) -> float:
    """The factor by which the interval, stretched about its value, would just reach the truth."""
    low, high = result.interval
    error, side = (
        (truth - result.value, high - result.value)
        if truth > result.value
        else (result.value - truth, result.value - low)
    )
    return error / side if side > 0 else math.inf if error else 0.0
