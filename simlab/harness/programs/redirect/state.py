"""What a script can change in the interpreter and in libraries, put back after each world."""

import locale
import logging
import os
import random
import signal
import socket
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import lru_cache
from types import CodeType, ModuleType
from typing import Any

import numpy as np

from simlab.harness.programs.redirect import hooks

_ABSENT = object()
_DEEPEST = 3  # attributes from an imported module to a module or class that the script may change
_WITHOUT_DESTRUCTORS = {*sys.stdlib_module_names, "numpy", "scipy", "matplotlib", "pyvisa", "visa", "serial", "vxi11"}
_KEPT_BY_US = {"stdin", "stdout", "stderr", "argv", "path", "modules", "last_value", "last_type", "last_traceback"}


@lru_cache(maxsize=512)
def _names_in(code: CodeType) -> frozenset[str]:
    texts = (constant for constant in code.co_consts if isinstance(constant, str) and constant.isidentifier())
    inner = (_names_in(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return frozenset(code.co_names).union(texts, *inner)


@lru_cache(maxsize=512)
def _reachable(module: str, names: frozenset[str], loaded: int) -> list[Any]:
    """The modules and classes to which the names in a script lead. `loaded` renews this as more are imported."""
    parts = module.split(".")
    found: list[Any] = [sys.modules[key] for n in range(len(parts)) if (key := ".".join(parts[: n + 1])) in sys.modules]
    level = found
    for _ in range(_DEEPEST):
        members = (vars(owner)[name] for owner in level for name in names & getattr(owner, "__dict__", {}).keys())
        level = list({id(m): m for m in members if isinstance(m, ModuleType | type) and m not in found}.values())
        found = [*found, *level]
    return [owner for owner in found if hasattr(owner, "__dict__")]


class LibraryState:
    """Attributes that a script sets on a library's modules and classes.

    Only the names that occur in its code are watched, so that what libraries keep for themselves stays.
    """

    def __init__(self) -> None:
        self._names: frozenset[str] = frozenset()
        self._before: dict[int, tuple[Any, dict[str, Any]]] = {}
        self._seen: set[str] = set()
        self._imported: set[str] = set()
        self._depth = 0

    def note_code(self, code: CodeType) -> None:
        self._names = (self._names | _names_in(code)) - _KEPT_BY_US
        self._seen.clear()

    @property
    def may_have_destructors(self) -> bool:
        """Whether the script, or a library of drivers, may have left objects that only a collection would end."""
        return "__del__" in self._names or not self._imported <= _WITHOUT_DESTRUCTORS

    def note_import(self, name: str) -> None:
        if name not in self._seen:
            self._seen.add(name)
            self._imported.add(name.partition(".")[0])
            for owner in _reachable(name, self._names, len(sys.modules)):
                if id(owner) not in self._before:
                    self._before[id(owner)] = owner, dict(vars(owner))

    @contextmanager
    def importing(self) -> Iterator[None]:
        """A library's import draws no number from the script's streams."""
        self._depth += 1
        state = (random.getstate(), np.random.get_state()) if self._depth == 1 else None  # noqa: NPY002
        try:
            yield
        finally:
            self._depth -= 1
            if state:
                random.setstate(state[0])
                np.random.set_state(state[1])  # noqa: NPY002

    def restore(self) -> None:
        for owner, before in self._before.values():
            now = vars(owner)
            for name in self._names & (now.keys() | before.keys()):
                old, new = before.get(name, _ABSENT), now.get(name, _ABSENT)
                if old is not new and not (old is _ABSENT and isinstance(new, ModuleType)):
                    with suppress(AttributeError, TypeError):
                        delattr(owner, name) if old is _ABSENT else setattr(owner, name, old)


@contextmanager
def fresh_interpreter(seed: int, environment: dict[str, str]) -> Iterator[None]:
    """Process-wide settings are as in a new interpreter, and random numbers come from the world's seed."""
    with ExitStack() as undo:
        undo.callback(os.chdir, os.getcwd())
        for owner, name in ((sys, "path"), (sys, "argv"), (tempfile, "tempdir")):
            undo.callback(setattr, owner, name, getattr(owner, name))
        os.environ.update({name: value for name, value in environment.items() if os.environ.get(name) != value})
        undo.callback(_restore_environment, dict(vars(os.environ)["_data"]))
        undo.callback(sys.setrecursionlimit, sys.getrecursionlimit())
        undo.callback(socket.setdefaulttimeout, socket.getdefaulttimeout())
        undo.callback(locale.setlocale, locale.LC_ALL, locale.setlocale(locale.LC_ALL))
        undo.enter_context(warnings.catch_warnings())
        undo.callback(_reset_logging)
        undo.callback(_reset_libraries)
        undo.callback(getattr(signal, "alarm", abs), 0)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        random.seed(f"script {seed}")
        np.random.seed(random.getrandbits(32))  # noqa: NPY002
        yield


def _restore_environment(before: dict[Any, Any]) -> None:
    now = vars(os.environ)["_data"]
    for name, _ in () if now == before else now.items() ^ before.items():
        if name in before:
            os.environ[os.fsdecode(name)] = os.fsdecode(before[name])
        else:
            os.environ.pop(os.fsdecode(name), None)


def _reset_logging() -> None:
    logging.disable(logging.NOTSET) if logging.root.manager.disable else None
    for logger in (logging.root, *logging.root.manager.loggerDict.values()):
        if isinstance(logger, logging.Logger):
            for handler in [h for h in logger.handlers if not isinstance(h, logging.NullHandler)]:
                logger.removeHandler(handler)
                with suppress(Exception):
                    handler.close()
            if logger.level != (usual := logging.WARNING if logger is logging.root else logging.NOTSET):
                logger.setLevel(usual)
            logger.disabled, logger.propagate, logger.filters = False, True, []


_PRINTING: Any = np.get_printoptions()
_defaults: dict[str, Any] = {}


@hooks.on_import("matplotlib.pyplot")
def _note_plot_settings(pyplot: Any) -> None:
    _defaults["plots"] = dict(dict.items(pyplot.rcParams))


@hooks.on_import("pandas")
def _note_table_settings(pandas: Any) -> None:
    def note(_: Any, original: Any, *arguments: Any, **options: Any) -> Any:
        _defaults["tables changed"] = True
        return original(*arguments, **options)

    hooks.replace(pandas, "set_option", note)
    hooks.replace(type(pandas.options), "__setattr__", note)


def _reset_libraries() -> None:
    if np.get_printoptions() != _PRINTING:  # before NumPy 2.1 they were not of the context
        np.set_printoptions(**_PRINTING)
    if "plots" in _defaults:
        pyplot = sys.modules["matplotlib.pyplot"]
        pyplot.close("all")
        dict.update(pyplot.rcParams, _defaults["plots"])
    if _defaults.pop("tables changed", False):
        with warnings.catch_warnings(action="ignore"):
            sys.modules["pandas"].reset_option("all")


@hooks.at_install
def _seed_generators() -> None:
    """A generator that is given no seed takes one from the world's."""

    def seed(_: Any, original: Any, generator: Any, a: Any = None, version: int = 2) -> None:
        original(generator, random.getrandbits(128) if a is None else a, version)

    hooks.replace(np.random.bit_generator, "randbits", lambda _, __, count: random.getrandbits(count))
    hooks.replace(random.Random, "seed", seed)
    hooks.replace(random, "seed", lambda _, original, a=None, version=2: a is None or original(a, version) or None)
