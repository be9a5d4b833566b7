"""Importing what `FILE.py:NAME` or `MODULE:NAME` names, and saying where it went wrong.

A user's file imports its neighbours as it would under `python FILE.py`. Each folder's modules live in a package of
their own, so two folders may both have a `budget.py`, and none of them is left on `sys.path`.
"""

import builtins
import importlib
import importlib.util
import itertools
import os
import re
import sys
import traceback
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache
from importlib.machinery import FrozenImporter, ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from simlab.errors import ScenarioError, unknown
from simlab.sources import PRIVATE, content_digest, digest_of_file, is_library

_numbers = itertools.count(1)
_by_name: dict[str, "_Package"] = {}
_by_folder: dict[Path, "_Package"] = {}  # the newest of each folder
_copies: dict[Path, Path] = {}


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
    """`FILE.py` or `MODULE`. A folder's files are run again only if one has changed, so each stays one module."""
    if source.endswith(".py") and not located(source).is_file():
        raise ScenarioError(f"there is no file {source!r}")
    try:
        if source.endswith(".py"):
            return _package_of((path := located(source).resolve()).parent).load_file(path)
        if source.startswith(("simlab.", "calcore.")):
            return importlib.import_module(source)
        return _package_of(located(".").resolve()).import_module(source)
    except (Exception, SystemExit) as error:
        raise ScenarioError(f"importing it gave {describe_error(error)}") from None


def module_named(reference: str) -> ModuleType:
    """The module of `FILE.py:NAME`, `MODULE:NAME` or `MODULE`."""
    return load_module(reference.rpartition(":")[0] or reference)


def files_loaded(module: ModuleType | None) -> dict[str, str]:
    """The digest of each file that has been run for a module and its neighbours. It grows as they import more."""
    package = _by_name.get(getattr(module, "__name__", "").partition(".")[0])
    return package.files if package else {}


@contextmanager
def afresh() -> Iterator[None]:
    """Within this, every file is run anew, and what is loaded is kept apart from all other loads."""
    outer = dict(_by_folder)
    _by_folder.clear()
    try:
        yield
    finally:
        _by_folder.clear()
        _by_folder.update(outer)


def use_copies(copies: Mapping[Path, Path], folder: Path) -> None:
    """On a machine that lacks the user's files: each one's path with that of its copy, and the user's own folder."""
    _copies.clear()
    _copies.update({**copies, Path(): folder} if copies else {})


def located(path: str | Path) -> Path:
    """The absolute path on this machine of a file or folder that the user named."""
    whole = _copies[Path()] / path if _copies else Path(path).absolute()
    return _copies.get(Path(os.path.normpath(whole))) or _copies.get(whole.resolve(), whole) if _copies else whole


def original(path: str) -> str:
    """The inverse of `located`."""
    return next((str(named) for named, copy in _copies.items() if str(copy) == path and named != Path()), path)


def describe_error(error: BaseException, with_type: bool = True) -> str:
    """One line, with the innermost place in the user's own code."""
    own = [frame for frame in traceback.extract_tb(error.__traceback__) if not is_library(frame.filename)]
    place = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
    text = re.sub(rf"{PRIVATE}\d+\.", "", " ".join(str(error).split()))[:500]
    return (f"{type(error).__name__}: {text}".removesuffix(": ") if with_type else text) + place


def compiled(path: str) -> tuple[CodeType, str]:
    """A file's code and digest. Not from cached bytecode, which misses an edit that keeps the size and the second."""
    return _compiled(Path(path).read_bytes(), path)


@lru_cache(maxsize=512)
def _compiled(source: bytes, path: str) -> tuple[CodeType, str]:
    return compile(source, path, "exec", dont_inherit=True), content_digest(source)


def is_part_of_python(name: str) -> bool:
    """Whether a module is there before any script starts, so that no file beside the script can take its place."""
    return name in (*sys.builtin_module_names, "encodings", "__main__") or FrozenImporter.find_spec(name) is not None


def _package_of(folder: Path) -> "_Package":
    package = _by_folder.get(folder)
    if package is None or any(digest_of_file(path) != digest for path, digest in package.files.items()):
        package = _by_folder[folder] = _Package(folder)
    return package


class _Builtins(dict[str, Any]):
    def __missing__(self, name: str) -> Any:  # one that was added later, as gettext does
        return vars(builtins)[name]


class _Package:
    """The user's modules that are reached from one folder. Their `import` statements come here."""

    def __init__(self, folder: Path) -> None:
        self.name, self._folder = f"{PRIVATE}{next(_numbers)}", str(folder)
        self.files: dict[str, str] = {}
        self.builtins = _Builtins(vars(builtins), __import__=self._import)
        self.specs: dict[str, ModuleSpec] = {}  # of its top-level modules, by their full names
        self._added: list[str] = []  # folders that its modules put on sys.path
        self._libraries: set[tuple[str, ...]] = set()
        self._importlib = ModuleType("importlib")
        vars(self._importlib).update(import_module=self.import_module, __getattr__=lambda n: getattr(importlib, n))
        spec = ModuleSpec(self.name, None, is_package=True)
        sys.modules[self.name], _by_name[self.name] = importlib.util.module_from_spec(spec), self
        sys.path_importer_cache.pop(self._folder, None)
        if _Finder not in sys.meta_path:
            sys.meta_path.insert(0, _Finder)

    def load_file(self, path: Path) -> ModuleType:
        name = f"{self.name}.{path.stem.replace('.', '-')}"
        if self.specs.get(name) is None or self.specs[name].origin != str(path):
            name += "-file" * (name in self.specs)  # a package beside it has the same name
            self.specs[name] = ModuleSpec(name, SourceFileLoader(name, str(path)), origin=str(path))
        return importlib.import_module(name)

    def import_module(self, name: str, package: str | None = None) -> ModuleType:
        if not name.startswith(".") and self._owns(name):
            return importlib.import_module(f"{self.name}.{name}")
        with self._searching():
            return importlib.import_module(name, package)

    @contextmanager
    def keeping_path(self) -> Iterator[None]:
        """Folders that a module adds to `sys.path` serve this package alone."""
        before = list(sys.path)
        try:
            yield
        finally:
            added = [entry for entry in sys.path if entry not in before and not is_library(str(Path(entry, "x")))]
            self._added += [str(Path(entry).resolve()) for entry in added]
            sys.path[:] = [entry for entry in sys.path if entry not in added]

    def _import(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Sequence[str] = (), level: int = 0
    ) -> ModuleType:
        if level == 0 and self._owns(name):
            module = builtins.__import__(f"{self.name}.{name}", globals, locals, fromlist)
            return module if fromlist else sys.modules[f"{self.name}.{name.partition('.')[0]}"]
        if level or name in sys.modules:
            module = builtins.__import__(name, globals, locals, fromlist, level)
        else:
            with self._searching():
                module = builtins.__import__(name, globals, locals, fromlist)
        return self._importlib if module is importlib else module

    def _owns(self, dotted: str) -> bool:
        """Whether a name means source code of the user's."""
        top = dotted.partition(".")[0]
        if f"{self.name}.{top}" in self.specs:
            return True
        if (key := (top, *map(str, sys.path))) in self._libraries or top.startswith(PRIVATE) or is_part_of_python(top):
            return False
        # Folders that are on sys.path for the moment come before those that were there when the session began.
        spec = PathFinder.find_spec(top, [self._folder, *self._added, *sys.path])
        if spec and spec.origin is None:  # a folder without __init__.py, which any installed package beats
            spec.submodule_search_locations = folders = list(spec.submodule_search_locations or ())
            own = not any(is_library(folder) for folder in folders) and not _found_elsewhere(top)
        else:
            own = bool(spec and isinstance(spec.loader, SourceFileLoader) and not is_library(str(spec.origin)))
        if spec and own:
            self.specs[f"{self.name}.{top}"] = spec
        elif top in sys.modules:
            self._libraries.add(key)
        return own

    @contextmanager
    def _searching(self) -> Iterator[None]:
        """For compiled modules and installed packages that lie in the user's folders."""
        extra = [folder for folder in (self._folder, *self._added) if folder not in sys.path]
        sys.path.extend(extra)
        try:
            yield
        finally:
            sys.path[:] = [entry for entry in sys.path if entry not in extra]


def _found_elsewhere(name: str) -> bool:
    """By another finder than that of `sys.path`, as an editable install is."""
    others = (finder for finder in sys.meta_path if finder is not PathFinder and hasattr(finder, "find_spec"))
    return any(finder.find_spec(name, None) for finder in others)


class _Finder:
    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if (package := _by_name.get(name.partition(".")[0])) is None:
            return None
        if name.count(".") == 1 and not package._owns(name.partition(".")[2]):
            return None
        if (found := package.specs.get(name) or PathFinder.find_spec(name, path)) is None:
            return None
        folders = found.submodule_search_locations
        if found.origin is None:
            spec = ModuleSpec(name, None, is_package=True)
            spec.submodule_search_locations = list(folders or ())
            return spec
        if not isinstance(found.loader, SourceFileLoader):
            return found
        loader = _Loader(name, found.origin)
        return importlib.util.spec_from_file_location(
            name, found.origin, loader=loader, submodule_search_locations=folders and list(folders)
        )


class _Loader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        package = _by_name[self.name.partition(".")[0]]
        code, package.files[str(self.path)] = compiled(str(self.path))
        vars(module)["__builtins__"] = package.builtins
        with package.keeping_path():
            exec(code, vars(module))
