"""Importing what `FILE.py:NAME` or `MODULE:NAME` names, and saying where it went wrong."""

import importlib
import importlib.util
import sys
import traceback
from hashlib import blake2b
from pathlib import Path
from types import ModuleType
from typing import Any

from simlab.errors import ScenarioError, unknown
from simlab.sources import LIBRARIES, module_sources

_loaded: dict[Path, tuple[ModuleType, dict[str, bytes]]] = {}  # each file's module, and the sources that it came from


def load_reference(reference: str, what: str = "name") -> Any:
    """The object that `FILE.py:NAME` or `MODULE:NAME` names. `what` says what it should be, for messages."""
    source, _, name = reference.rpartition(":")  # a Windows drive has a colon too
    if not source or not name.isidentifier():
        raise ScenarioError(f"expected FILE.py:{what.upper()} or MODULE:{what.upper()}")
    module = load_module(source)
    if not hasattr(module, name):
        defined = [key for key, member in vars(module).items() if getattr(member, "__module__", "") == module.__name__]
        raise ScenarioError(unknown(what, name, defined))
    return getattr(module, name)


def load_module(source: str) -> ModuleType:
    """`FILE.py` or `MODULE`. A file is run again only if it has changed, so all names in it come from one module."""
    if source.endswith(".py") and not Path(source).is_file():
        raise ScenarioError(f"there is no file {source!r}")
    try:
        return _import_file(Path(source).resolve()) if source.endswith(".py") else _import_module(source)
    except (Exception, SystemExit) as error:
        raise ScenarioError(f"importing it gave {describe_error(error)}") from None


def loaded_module(reference: str) -> ModuleType | None:
    """The module in which `load_reference` has found a name, which may have been defined in another."""
    source = reference.rpartition(":")[0]
    return sys.modules.get(_module_name(Path(source).resolve()) if source.endswith(".py") else source)


def describe_error(error: BaseException, with_type: bool = True) -> str:
    """One line, with the innermost place in the user's own code."""
    own = [frame for frame in traceback.extract_tb(error.__traceback__) if not frame.filename.startswith(LIBRARIES)]
    place = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
    text = " ".join(str(error).split())[:500]
    return (f"{type(error).__name__}: {text}".removesuffix(": ") if with_type else text) + place


def _module_name(path: Path) -> str:
    return f"_simlab_user_{blake2b(bytes(path), digest_size=6).hexdigest()}"


def _import_module(name: str) -> ModuleType:
    if not name.startswith(("simlab.", "calcore.")):
        _search(Path.cwd())
    return importlib.import_module(name)


def _import_file(path: Path) -> ModuleType:
    if path in _loaded and module_sources(_loaded[path][0])[1] == _loaded[path][1]:
        return _loaded[path][0]
    name = _module_name(path)
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    _search(path.parent)  # so that it can import its neighbours, as it could when run as a script
    # Not through the cached bytecode, which misses an edit that keeps the file's size and second.
    exec(compile(path.read_bytes(), str(path), "exec", dont_inherit=True), vars(module))
    _loaded[path] = module, module_sources(module)[1]
    return module


def _search(folder: Path) -> None:
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
