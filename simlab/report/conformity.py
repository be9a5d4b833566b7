"""The limits that a scenario or a parties file sets to the results, under its key `conformity`."""

import math
import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from fnmatch import fnmatchcase
from typing import Any

from calcore.uncertainty import Result
from calcore.uncertainty.conformity import RULES, Conformity, assess
from calcore.uncertainty.result import finite_or_none
from calcore.uncertainty.rounding import difference_unit
from simlab.bench.config.documents import Document, Key, Schema
from simlab.bench.config.scenario import Scenario
from simlab.bench.world import World
from simlab.errors import unknown
from simlab.quantities import parse_quantity

_KEY = ("conformity",)


class _Limit(Schema):
    min: str | None = None
    max: str | None = None
    nominal: str | None = None
    within: str | None = None


class _Conformity(Schema):
    rule: str
    specification: str = "the stated limits"
    limits: dict[str, Any]


def scenario_limits(scenario: Scenario) -> dict[str, Any] | None:
    """The scenario's key, checked against the units of its true values. Call it before the run, to find slips early."""
    if scenario.conformity is None:
        return None
    units = {name: unit for name, (_, unit) in World(scenario, scenario.seed).true_values().items()}
    return read_conformity(scenario.conformity, scenario.document, units)


def statements_of(about: Mapping[str, Any], results: Mapping[str, Result]) -> list[Conformity]:
    """One for the scenario's limits and one for those of the parties file, where a run's `about` has them."""
    stored = about.get("conformity"), about.get("parties", {}).get("conformity")
    return [_statement(limits, results) for limits in stored if limits and results]


def conformity_json(statements: Sequence[Conformity]) -> dict[str, Any]:
    """The key that a run's JSON gains if it has limits."""
    listed = [
        {
            "specification": statement.specification,
            "rule": statement.rule,
            "conforms": statement.conforms,
            "results": {
                name: {
                    "statement": decision.statement,
                    "tolerance": [finite_or_none(limit) for limit in decision.tolerance],
                    "acceptance": [finite_or_none(limit) for limit in decision.acceptance],
                }
                for name, decision in statement.decisions.items()
            },
            "undecided": dict(statement.undecided),
        }
        for statement in statements
    ]
    return {"conformity": listed} if listed else {}


def read_conformity(data: object, document: Document, units: Mapping[str, str]) -> dict[str, Any]:
    """The checked key, as plain data for a run's record.

    `units` has those of the measurands that are known before the run. Limits stay text until there are results.
    """
    written = document.validate(_Conformity, data, _KEY)
    if (rule := written.rule.lower()) not in RULES:
        document.fail((*_KEY, "rule"), unknown("decision rule", written.rule, RULES))
    if not written.limits:
        document.fail((*_KEY, "limits"), "expected at least one, such as 'amplitude: {min: 240 mV, max: 250 mV}'")
    limits = {name: _read_limit(given, document, (*_KEY, "limits", name)) for name, given in written.limits.items()}
    for name, limit in limits.items():
        key, matching = (*_KEY, "limits", name), _matching(name, units)
        # A result may have no truth, so only a name that is close to a known one is taken for a slip.
        if not matching and get_close_matches(name, units, 1, 0.85):
            document.fail(key, unknown("measurand", name, units))
        for measurand in matching:
            document.read(key, _bounds, limit, units[measurand])
    return {"rule": rule, "specification": written.specification, "limits": limits}


def _statement(stored: Mapping[str, Any], results: Mapping[str, Result]) -> Conformity:
    """What `read_conformity` gave, against the results. Where two limits fit one result, the later one counts."""
    limits: dict[str, tuple[float, float]] = {}
    unusable = {}
    for pattern, limit in stored["limits"].items():
        for name in _matching(pattern, results) or [pattern]:
            try:
                limits[name] = _bounds(limit, results[name].unit) if name in results else (-math.inf, math.inf)
            except ValueError as error:
                unusable[name] = f"its limit cannot be used: {error}"
    usable = {name: bounds for name, bounds in limits.items() if name not in unusable}
    found = assess(results, usable, stored["rule"], stored["specification"])
    return Conformity(found.specification, found.rule, results, found.decisions, {**found.undecided, **unusable})


def _matching(pattern: str, names: Mapping[str, Any]) -> list[str]:
    return [pattern] if pattern in names else [name for name in names if fnmatchcase(name, pattern)]


def _read_limit(given: object, document: Document, key: Key) -> dict[str, str]:
    if isinstance(given, list):
        # "[0,5 ps]" is one number with a decimal comma, which YAML has cut in two.
        if len(given) != 2 or (str(given[0]).lstrip("+-").isdigit() and not re.fullmatch(r"[-+\d.e]+", str(given[1]))):
            document.fail(key, "expected [LOW, HIGH], each with its unit, and with a point for decimals")
        given = {"min": given[0], "max": given[1]}
    if isinstance(given, dict) and (empty := [name for name, value in given.items() if value is None]):
        document.fail(key, f"{empty[0]!r} has no value. Write decimals with a point: a comma ends the number")
    limit = document.validate(_Limit, given, key).model_dump(exclude_none=True)
    if not limit or not (limit.keys() <= {"min", "max"} or limit.keys() in ({"within"}, {"nominal", "within"})):
        document.fail(key, "expected 'min', 'max' or both; or 'within', about zero or about a 'nominal'")
    return limit


def _bounds(limit: Mapping[str, str], unit: str) -> tuple[float, float]:
    """Raises ValueError if the limit is not in the result's unit."""
    if "within" in limit:
        nominal = _quantity(limit["nominal"], unit) if "nominal" in limit else 0.0
        text = limit["within"].removeprefix("±").strip()
        relative = "nominal" in limit and text.endswith(("%", "ppm")) and unit not in ("%", "1", "")
        reach = abs(nominal) * parse_quantity(text, "1") if relative else _quantity(text, difference_unit(unit))
        low, high = nominal - reach, nominal + reach
    else:
        low = _quantity(limit["min"], unit) if "min" in limit else -math.inf
        high = _quantity(limit["max"], unit) if "max" in limit else math.inf
    if low >= high:
        raise ValueError("expected a lower limit that is below the upper one")
    return low, high


def _quantity(text: str, unit: str) -> float:
    value = parse_quantity(text, unit or "1")
    # "max: 20" for a duration would be 20 s, which everything passes.
    if value and unit not in ("", "1") and re.fullmatch(r"[-+\d.,]+", text.strip()):
        raise ValueError(f"{text!r} has no unit, and the result is in {unit}")
    return value
