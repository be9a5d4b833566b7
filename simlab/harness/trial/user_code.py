"""Finding a user's function by name, and saying where it went wrong."""

import os
import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

import calcore
from simlab.errors import ScenarioError
from simlab.loader import afresh, describe_error, load_reference, module_named
from simlab.sources import PRIVATE, digest_of_file, module_of, module_sources

_named_in: dict[str, ModuleType] = {}  # the module of each reference when it was last loaded
_first_seen: dict[str, tuple[object, str]] = {}  # for each imported file of the user's: which import, and its digest


def load_function(reference: str, flag: str) -> Callable[..., Any]:
    """`FILE.py:FUNCTION` or `MODULE:FUNCTION`. `flag` is the option that named it, for messages."""
    try:
        with afresh():
            function: Callable[..., Any] = load_reference(reference, "function")
            _named_in[reference] = module_named(reference)
    except ScenarioError as error:
        raise ScenarioError(f"{flag} {reference}: {error}") from None
    if not callable(function):
        raise ScenarioError(f"{flag} {reference}: expected a function, not {type(function).__name__}")
    return function


def defining_module(function: Any, code: object) -> ModuleType | None:
    """The module that `code` names, in which `function` has just been found, or else the user's that defines it."""
    if code is None:
        return None
    found: ModuleType | None = _named_in[code] if isinstance(code, str) else module_of(function)
    return found


def current_code(function: Any) -> Any:
    """The function itself or, if one of its files was edited after Python imported it, its name as FILE.py:FUNCTION."""
    if not callable(function) or (module := module_of(function)) is None or not (stale := _edited_since_import(module)):
        return function
    if (reference := reference_of(function)) is None or module.__name__ == "__main__":
        raise ScenarioError(
            f"{stale} has changed since Python imported it, so the old code would be judged. "
            "Start Python again, or name the function as FILE.py:FUNCTION"
        )
    return reference


def _edited_since_import(module: Any) -> str | None:
    root, names = module_sources(module)
    paths = {os.path.normpath(root / name) for name in names}
    for name, loaded in list(sys.modules.items()):
        path = getattr(loaded, "__dict__", {}).get("__file__")
        if path in paths and name != "__main__" and not name.startswith(PRIVATE):
            now = loaded.__spec__ or loaded, digest_of_file(path)
            if (first := _first_seen.setdefault(path, now))[0] is not now[0]:  # it was reloaded
                _first_seen[path] = now
            elif first[1] != now[1]:
                return str(path)
    return None


def reference_of(function: Callable[..., Any]) -> str | None:
    """How the command line would name a function, if it can."""
    path = getattr(getattr(function, "__code__", None), "co_filename", "")
    name = getattr(function, "__qualname__", "")
    return f"{path}:{name}" if name.isidentifier() and path.endswith(".py") and Path(path).is_file() else None


def describe_exception(error: BaseException) -> str:
    """One line, with the innermost place in the user's own code."""
    return describe_error(error, with_type=not isinstance(error, calcore.CalibrationError))
