"""What a procedure returned, as results that can be judged."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

import numpy as np

from calcore.uncertainty import Result, Row, coverage_factor
from calcore.uncertainty.decision import decision
from calcore.uncertainty.result import DECISION

BARE = "bare"  # the status of a value that came without an uncertainty
_LEVEL = 0.95
_KEYS = ("value", "U", "unit", "level", "interval", "u", "dof", "k", "status", "budget")
_SYNONYMS = {
    "U": r"u[\W_]*(\d+|exp\w*|k\W?\d)\W*|.*unc(ert.*)?|expanded.*|err(or)?|sigma|std\w*|tol(erance)?|±|\+/?-",
    "level": r"confidence(.level)?|coverage(.probability)?|level.of.confidence|probability",
}
_ROW = ("u", "dof")
_FORMS = "a pair (value, U), a calcore Result, a GTC number or a bare value"


class BadClaim(ValueError):
    """What was returned cannot be judged, so the trial has failed."""


def as_result(name: str, claim: Any, unit: str) -> Result:
    """`unit` is the measurand's, for the forms that carry none."""
    if unit == DECISION:
        passed = claim.get("value") if isinstance(claim, Mapping) else getattr(claim, "value", claim)
        if not isinstance(passed, int | float | np.bool_) or passed not in (0, 1):
            raise BadClaim(f"{name}: expected True for a pass or False for a fail, not {repr(claim)[:80]}")
        return decision(bool(passed))
    try:
        result = _convert(claim, unit)
    except BadClaim as bad:
        raise BadClaim(f"{name}: {bad}") from None
    except (TypeError, ValueError, KeyError, OverflowError):
        forms = 'numbers for "value" and "U"' if isinstance(claim, Mapping) else _FORMS
        raise BadClaim(f"{name}: expected {forms}, not {repr(claim)[:80]}") from None
    low, high = result.interval
    if not math.isfinite(result.value):
        raise BadClaim(f"{name}: the value is {result.value}")
    try:
        checked_level(result.level)
    except BadClaim as bad:
        raise BadClaim(f"{name}: {bad}") from None
    if not low <= result.value <= high:
        raise BadClaim(f"{name}: the uncertainty is negative or NaN")
    if math.isinf(low) and math.isinf(high) and result.status == "ok":
        raise BadClaim(f"{name}: the uncertainty is infinite")
    if result.unit != unit:
        if result.unit and unit:
            raise BadClaim(f"{name}: expected the unit {unit!r}, not {result.unit!r}")
        return replace(result, unit=result.unit or unit)
    return result


def checked_level(level: float) -> None:
    """Raises BadClaim unless it is a probability."""
    if not 0 < level < 1:
        hint = f": for {level:g} %, write {level / 100:g}" if 1 < level < 100 else ", such as 0.95"
        raise BadClaim(f"the level is {level:g}, and must be a fraction between 0 and 1{hint}")


def level_warning(name: str, level: float) -> str | None:
    """Of a level of confidence so low that it is more likely a slip."""
    if level >= 0.5:
        return None
    meant = next((level * 10**n for n in (1, 2) if 0.5 <= level * 10**n < 1), _LEVEL)
    return f"{name}: its level of confidence is {100 * level:g} %, and it is judged by that. Was {meant:g} meant?"


def _check_keys(claim: Mapping[Any, Any]) -> None:
    """A misspelt key would turn a claim into a bare value, or change its meaning. Other keys may be notes."""
    has_interval = "U" in claim or "interval" in claim
    for key in (key for key in claim if key not in _KEYS):
        text = str(key).lower()
        nearest = next((known for known, words in _SYNONYMS.items() if re.fullmatch(words, text)), None)
        nearest = nearest or next(iter(get_close_matches(text, _KEYS, n=1, cutoff=0.75)), None)
        if nearest is None and not has_interval and not isinstance(claim[key], str | bool | None):
            nearest = "U" if "value" in claim else "value"
        if nearest and nearest not in claim and not (nearest == "U" and has_interval):
            raise BadClaim(f"unknown key {key!r}; did you mean {nearest!r}? Expected one of: {', '.join(_KEYS)}")
    if "u" in claim and not has_interval:
        raise BadClaim('expected numbers for "value" and "U": "u" is a standard uncertainty, and claims no interval')
    if claim.get("level") is not None:
        checked_level(_number(claim["level"]))


def _convert(claim: Any, unit: str) -> Result:
    if isinstance(claim, Result):
        return claim
    if hasattr(claim, "x") and hasattr(claim, "df"):
        return Result.from_gtc(claim, unit)
    if isinstance(claim, Mapping):
        _check_keys(claim)
        if claim.get("U") is not None or claim.get("interval") is not None:
            return result_from_json(claim, unit)
        claim, unit = claim["value"], str(claim.get("unit") or unit)
    k = coverage_factor(math.inf, _LEVEL)
    if isinstance(claim, tuple | list) or np.shape(claim) == (2,):
        value, expanded = map(_number, claim)
        return Result(value, unit, expanded / k, math.inf, k, _LEVEL, (value - expanded, value + expanded))
    return Result(_number(claim), unit, math.inf, math.inf, k, _LEVEL, (-math.inf, math.inf), BARE)


def result_from_json(document: Mapping[str, Any], unit: str = "") -> Result:
    """The inverse of `Result.to_json`, in which all but `value` and one of `U` and `interval` may be left out."""

    def number(given: Any, default: float) -> float:
        return default if given is None else _number(given)

    value, level = _number(document["value"]), number(document.get("level"), _LEVEL)
    if (ends := document.get("interval")) is None:
        ends = value - _number(document["U"]), value + _number(document["U"])
    low, high = (number(end, open_end) for end, open_end in zip(ends, (-math.inf, math.inf), strict=True))
    dof = number(document.get("dof"), math.inf)
    k = number(document.get("k"), 0.0) or coverage_factor(dof, level)
    budget = tuple(
        Row(
            str(row["source"]),
            "A" if row.get("type") == "A" else "B",
            *(number(row.get(key), math.inf) for key in _ROW),
        )
        for row in map(dict, document.get("budget") or ())
    )
    status, unit = str(document.get("status") or "ok"), str(document.get("unit") or unit)
    result = Result(value, unit, math.inf, dof, k, level, (low, high), status, budget)
    return replace(result, u=number(document.get("u"), result.U / k))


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
