"""Finding a user's function by name, and saying where it went wrong."""

import importlib
import importlib.util
import inspect
import sys
import traceback
from collections.abc import Callable
from hashlib import blake2b
from pathlib import Path
from types import ModuleType
from typing import Any

import calcore
from simlab.errors import ScenarioError, unknown
from simlab.harness.sources import LIBRARIES


def load_function(reference: str, flag: str) -> Callable[..., Any]:
    """`FILE.py:FUNCTION` or `MODULE:FUNCTION`. `flag` is the option that named it, for messages."""
    source, _, name = reference.rpartition(":")  # a Windows drive has a colon too
    if not source or not name.isidentifier():
        raise ScenarioError(f"{flag} {reference}: expected FILE.py:FUNCTION or MODULE:FUNCTION")
    if source.endswith(".py") and not Path(source).is_file():
        raise ScenarioError(f"{flag} {reference}: there is no file {source!r}")
    try:
        module = _import_file(Path(source).resolve()) if source.endswith(".py") else _import_module(source)
    except (Exception, SystemExit) as error:
        raise ScenarioError(f"{flag} {reference}: importing it gave {describe_exception(error)}") from None
    if not callable(function := getattr(module, name, None)):
        defined = [key for key, member in vars(module).items() if inspect.isfunction(member)]
        raise ScenarioError(f"{flag} {reference}: {unknown('function', name, defined)}")
    found: Callable[..., Any] = function
    return found


def loaded_module(reference: str) -> ModuleType | None:
    """The module in which `load_function` has found a function, which may have been defined in another."""
    source = reference.rpartition(":")[0]
    return sys.modules.get(_module_name(Path(source).resolve()) if source.endswith(".py") else source)


def _module_name(path: Path) -> str:
    return f"_simlab_user_{blake2b(bytes(path), digest_size=6).hexdigest()}"


def _import_module(name: str) -> ModuleType:
    _search(Path.cwd())
    return importlib.import_module(name)


def _import_file(path: Path) -> ModuleType:
    name = _module_name(path)
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    _search(path.parent)  # so that it can import its neighbours, as it could when run as a script
    # Not through the cached bytecode, which misses an edit that keeps the file's size and second.
    exec(compile(path.read_bytes(), str(path), "exec", dont_inherit=True), vars(module))
    return module


def _search(folder: Path) -> None:
    if str(folder) not in sys.path:
        sys.path.append(str(folder))


def reference_of(function: Callable[..., Any]) -> str | None:
    """How the command line would name a function, if it can."""
    path = getattr(getattr(function, "__code__", None), "co_filename", "")
    name = getattr(function, "__qualname__", "")
    return f"{path}:{name}" if name.isidentifier() and path.endswith(".py") and Path(path).is_file() else None


def describe_exception(error: BaseException) -> str:
    """One line, with the innermost place in the user's own code."""
    own = [frame for frame in traceback.extract_tb(error.__traceback__) if not frame.filename.startswith(LIBRARIES)]
    place = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
    text = " ".join(str(error).split())[:500]
    if not isinstance(error, calcore.CalibrationError):
        text = f"{type(error).__name__}: {text}".removesuffix(": ")
    return text + place
