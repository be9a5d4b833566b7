"""True values of measurands, from the continuous models.

A scenario's `truth: pulse` is the module `pulse.py` here, with its function `truth` and its table `UNITS`.
"""

import pkgutil
from collections.abc import Callable
from importlib import import_module
from typing import Any


def truth_names() -> list[str]:
    """Every truth function, as a scenario names it."""
    return [module.name.replace("_", "-") for module in pkgutil.iter_modules(__path__)]


def truth_function(name: str) -> Callable[[Any], dict[str, float]]:
    """It takes a World."""
    function: Callable[[Any], dict[str, float]] = _module(name).truth
    return function


def truth_unit(name: str, measurand: str) -> str:
    """From the module's UNITS. The points of a spectrum, such as `phase_noise@1kHz`, share the unit of their stem."""
    return str(_module(name).UNITS[measurand.partition("@")[0]])


def _module(name: str) -> Any:
    return import_module(f"{__name__}.{name.replace('-', '_')}")
