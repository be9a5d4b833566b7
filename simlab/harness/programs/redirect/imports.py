"""A script's own modules are run afresh in each world. Libraries are imported once for each worker."""

import builtins
import importlib
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import CodeType, ModuleType
from typing import TYPE_CHECKING, Any

from simlab.harness.programs.buses.messages import message_modules
from simlab.harness.programs.buses.serial_ports import serial_modules
from simlab.harness.programs.buses.visa import visa_module
from simlab.harness.programs.redirect import hooks
from simlab.harness.programs.redirect.console import windows_console
from simlab.harness.programs.redirect.hooks import replaces
from simlab.harness.programs.redirect.windows import dialog_modules
from simlab.loader import compiled, is_part_of_python
from simlab.sources import is_library

if TYPE_CHECKING:
    from simlab.harness.programs.redirect.session import Session

_STAND_INS = {"serial", "vxi11", "usbtmc", "pyvisa"}  # a copy of one of these packages beside a script is passed over

_for_scripts: dict[str, ModuleType] = {}


class Modules:
    """The modules of one run. `namespaces` has the globals of the script and of each module of its own."""

    def __init__(self, session: "Session", folder: str) -> None:
        self._session, self._folder = session, folder
        self.namespaces: dict[int, dict[str, Any]] = {}
        self.loading: list[str] = []  # libraries whose import is in progress
        self.own: set[str] = set()  # names in sys.modules to remove afterwards
        self._hiding: dict[str, dict[str, ModuleType]] = {}  # the script's modules that have a library's name
        self._in_front: set[str] = set()

    def code_of(self, path: str) -> CodeType:
        with hooks.real:
            code, digest = compiled(path)
        if self._session.folder.locate(path)[0] != path:  # which a file is that the script itself wrote
            self._session.files[path] = digest
        self._session.libraries_state.note_code(code)
        return code

    def is_hidden_by_own(self, name: str) -> bool:
        """Whether a file beside the script has the name of a library, as a `statistics.py` may."""
        if name in self._hiding:
            return True
        if name in self.own or not (name in sys.modules or name in sys.stdlib_module_names) or is_part_of_python(name):
            return False
        with hooks.real:
            stem = f"{self._folder}{os.sep}{name}"
            is_package = name not in _STAND_INS and os.path.isfile(f"{stem}{os.sep}__init__.py")
            return (is_package or os.path.isfile(f"{stem}.py")) and not is_library(f"{stem}{os.sep}")

    @contextmanager
    def in_front(self, name: str) -> Iterator[None]:
        """For the script's own import statements alone, its module takes the place of the library's."""
        if name in self._in_front:
            yield
            return

        def take() -> dict[str, ModuleType]:
            return {key: sys.modules.pop(key) for key in list(sys.modules) if key.partition(".")[0] == name}

        library = take()
        sys.modules.update(self._hiding.setdefault(name, {}))
        self._in_front.add(name)
        try:
            yield
        finally:
            self._in_front.remove(name)
            self._hiding[name] = take()
            self.own.difference_update(self._hiding[name])
            sys.modules.update(library)

    def find(self, name: str, path: Sequence[str] | None) -> ModuleSpec | None:
        """Folders in the working tree stand for the user's, which have all the modules."""
        folders: list[str] = []
        for entry in map(str, sys.path if path is None else path):
            if is_library(entry + os.sep):
                folders.append(entry)
            elif path is not None or name in self._in_front or name not in sys.stdlib_module_names:
                folders += reversed(self._session.folder.locate(entry))
        with hooks.real:
            spec = PathFinder.find_spec(name, folders)
        if spec and spec.origin is None:
            return self._namespace(spec)
        return spec

    def _namespace(self, spec: ModuleSpec) -> ModuleSpec | None:
        folders = list(spec.submodule_search_locations or ())
        if any(is_library(folder + os.sep) for folder in folders):
            return None
        later = sys.meta_path[sys.meta_path.index(PathFinder) + 1 :]
        if any(finder.find_spec(spec.name, None) for finder in later):  # an editable install
            return None
        spec.submodule_search_locations = folders
        self.own.add(spec.name)
        return spec

    def forget(self) -> None:
        for name in self.own:
            sys.modules.pop(name, None)
        self._hiding.clear()


class _Finder:
    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        return hooks.running.modules.find(name, path) if hooks.running else None


class _Loader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        modules = hooks.session().modules
        modules.namespaces[id(vars(module))] = vars(module)
        exec(modules.code_of(str(self.path)), vars(module))


@replaces(vars(importlib)["_bootstrap"], "_load_unlocked", always=True)
def _load(session: "Session", original: Any, spec: ModuleSpec) -> Any:
    """Every import comes through here, whichever finder found it."""
    if isinstance(spec.loader, SourceFileLoader) and spec.origin and not is_library(spec.origin):
        # It sees itself in the working tree, so that what it writes beside itself goes there.
        spec.loader, spec.origin = _Loader(spec.name, spec.origin), session.folder.locate(spec.origin)[0]
        session.modules.own.add(spec.name)
        return original(spec)
    # What a library does as it is imported happens in one world only, so it must leave no mark on that world.
    session.modules.loading.append(spec.name)
    session.clock.threads.imports += 1
    try:
        with hooks.real, session.libraries_state.importing():
            module = original(spec)
            hooks.imported(spec.name)
            return module
    finally:
        session.modules.loading.pop()
        session.clock.threads.imports -= 1


@replaces(builtins, "__import__", always=True)
def _import(
    session: "Session",
    original: Any,
    name: str,
    globals: Any = None,
    locals: Any = None,
    fromlist: Any = (),
    level: int = 0,
) -> Any:
    if level or id(globals) not in session.modules.namespaces:
        return original(name, globals, locals, fromlist, level)
    if session.modules.is_hidden_by_own(top := name.partition(".")[0]):
        with session.modules.in_front(top):
            return original(name, globals, locals, fromlist, level)
    if name in _for_scripts:
        return _for_scripts[name if fromlist else top]
    module = original(name, globals, locals, fromlist, level)
    if top not in session.modules.own:
        session.libraries_state.note_import(name)
    return module


@hooks.at_install
def _install() -> None:
    import pyvisa

    sys.meta_path.insert(sys.meta_path.index(PathFinder), _Finder)
    sys.modules.update(serial_modules() | message_modules())
    sys.modules["visa"] = sys.modules["pyvisa.visa"] = vars(pyvisa)["visa"] = visa_module()
    _for_scripts.update(windows_console() | dialog_modules())
