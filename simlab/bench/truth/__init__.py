"""True values of measurands, from the continuous models.

A scenario's `truth: pulse` is the function `truth` of the module `pulse.py` here.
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
    function: Callable[[Any], dict[str, float]] = import_module(f"{__name__}.{name.replace('-', '_')}").truth
    return function
