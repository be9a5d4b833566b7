"""What a truth function is: it takes a world, and gives each measurand's true value with its unit."""

import math
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any, TypeVar

from simlab.errors import ScenarioError
from simlab.loader import describe_error

W = TypeVar("W")
TrueValues = dict[str, tuple[float, str]]


def in_units(units: Mapping[str, str]) -> Callable[[Callable[[W], Mapping[str, float]]], Callable[[W], TrueValues]]:
    """Give a function's values their units. The points of a spectrum, such as `gain@1kHz`, have that of their stem."""

    def decorate(function: Callable[[W], Mapping[str, float]]) -> Callable[[W], TrueValues]:
        @wraps(function)
        def truth(world: W) -> TrueValues:
            return {name: (value, units[name.partition("@")[0]]) for name, value in function(world).items()}

        return truth

    return decorate


def joined(truths: Mapping[str, Callable[[W], Any]], world: W) -> TrueValues:
    """The measurands of several truth functions, given by name. Two may not disagree on one."""
    values: TrueValues = {}
    for name, function in truths.items():
        for measurand, true in _checked(name, function, world).items():
            earlier = values.setdefault(measurand, true)
            if earlier is not true and not (earlier[1] == true[1] and math.isclose(earlier[0], true[0], rel_tol=1e-5)):
                raise ScenarioError(f"the truth {name} and an earlier one give different values for {measurand!r}")
    return values


def _checked(name: str, function: Callable[[W], Any], world: W) -> TrueValues:
    try:
        returned = function(world)
    except ScenarioError as error:
        raise ScenarioError(describe_error(error, with_type=False)) from None
    except Exception as error:
        raise ScenarioError(f"the truth {name} gave {describe_error(error)}") from error
    try:
        return {str(measurand): (float(value), unit.strip()) for measurand, (value, unit) in returned.items()}
    except (AttributeError, TypeError, ValueError):
        expected = "a dict such as {'output': (1.0, 'V')}"
        raise ScenarioError(f"the truth {name}: expected {expected}, not {repr(returned)[:80]}") from None
