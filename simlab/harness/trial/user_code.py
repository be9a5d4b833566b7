"""Finding a user's function by name, and saying where it went wrong."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import calcore
from simlab.errors import ScenarioError
from simlab.loader import describe_error, load_reference


def load_function(reference: str, flag: str) -> Callable[..., Any]:
    """`FILE.py:FUNCTION` or `MODULE:FUNCTION`. `flag` is the option that named it, for messages."""
    try:
        function: Callable[..., Any] = load_reference(reference, "function")
    except ScenarioError as error:
        raise ScenarioError(f"{flag} {reference}: {error}") from None
    if not callable(function):
        raise ScenarioError(f"{flag} {reference}: expected a function, not {type(function).__name__}")
    return function


def reference_of(function: Callable[..., Any]) -> str | None:
    """How the command line would name a function, if it can."""
    path = getattr(getattr(function, "__code__", None), "co_filename", "")
    name = getattr(function, "__qualname__", "")
    return f"{path}:{name}" if name.isidentifier() and path.endswith(".py") and Path(path).is_file() else None


def describe_exception(error: BaseException) -> str:
    """One line, with the innermost place in the user's own code."""
    return describe_error(error, with_type=not isinstance(error, calcore.CalibrationError))
