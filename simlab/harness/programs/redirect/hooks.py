"""Replacing a function of Python or of a library while a script runs."""

import os
import sys
import threading
from collections.abc import Callable
from functools import update_wrapper
from importlib.machinery import ModuleSpec
from types import FunctionType, ModuleType
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from simlab.harness.programs.redirect.session import Session

F = TypeVar("F", bound=Callable[..., Any])


class Stopped(BaseException):
    """Ends a script whatever it catches. The message says why that is a failure, and is empty if it is none."""


class _ThreadState(threading.local):
    depth = 0


class _Real:
    """Within `with real:` this thread has the real clock and files. Instruments stay simulated."""

    def __enter__(self) -> None:
        _thread.depth += 1

    def __exit__(self, *_: object) -> None:
        _thread.depth -= 1


class _Function:
    """Like a built-in function, it does not become a method when a class keeps it."""

    def __init__(self, call: Callable[..., Any]) -> None:
        self._call = call

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return self._call(*arguments, **options)

    # From Python 3.13 on, `threading.Lock` is a class, and libraries use it as one.
    def __or__(self, other: Any) -> Any:
        return vars(self)["__wrapped__"] | other

    def __instancecheck__(self, instance: Any) -> bool:
        return isinstance(instance, vars(self)["__wrapped__"])


running: "Session | None" = None
real = _Real()

_thread = _ThreadState()
_pending: list[Callable[[], None]] = []
_on_import: dict[str, list[Callable[[ModuleType], None]]] = {}


def session() -> "Session":
    """The run in progress."""
    if running is None:
        raise RuntimeError("the simulated bench is there only while a script runs")
    return running


def is_real() -> bool:
    """Whether this thread is within `with real:`."""
    return _thread.depth > 0


def replace(owner: Any, name: str, replacement: Callable[..., Any], *, always: bool = False) -> None:
    """From now on `owner.name(...)` calls `replacement(session, original, ...)` while a script runs.

    With `always`, it does so within `with real:` too.
    """
    original = getattr(owner, name)

    def dispatch(*arguments: Any, **options: Any) -> Any:
        if running is None or (_thread.depth and not always):
            return original(*arguments, **options)
        return replacement(running, original, *arguments, **options)

    binds = isinstance(owner, type) or isinstance(original, FunctionType)
    new = update_wrapper(dispatch if binds else _Function(dispatch), original, updated=())
    setattr(owner, name, new)
    for supported in (os.supports_fd, os.supports_dir_fd, os.supports_follow_symlinks) if owner is os else ():
        if original in supported:
            supported.add(new)


def replaces(owner: Any, *names: str, always: bool = False) -> Callable[[F], F]:
    """`replace` as a decorator, which takes effect at `install`. A name that this platform lacks is passed over."""

    def note(replacement: F) -> F:
        def apply() -> None:
            for name in filter(lambda name: hasattr(owner, name), names):
                replace(owner, name, replacement, always=always)

        _pending.append(apply)
        return replacement

    return note


def at_install(action: Callable[[], None]) -> Callable[[], None]:
    _pending.append(action)
    return action


def on_import(name: str) -> Callable[[Callable[[Any], None]], Callable[[Any], None]]:
    """Adapt a library once it has been imported, without importing it for scripts that have no use for it."""

    def note(adapt: Callable[[Any], None]) -> Callable[[Any], None]:
        _on_import.setdefault(name, []).append(adapt)
        return adapt

    return note


def imported(name: str) -> None:
    for adapt in _on_import.pop(name, ()):
        adapt(sys.modules[name])


def install() -> None:
    while _pending:
        _pending.pop(0)()
    for name in [name for name in _on_import if name in sys.modules]:
        imported(name)


def stand_ins(contents: dict[str, dict[str, Any]]) -> dict[str, ModuleType]:
    """Modules with these members. A package comes before its modules."""
    modules = {name: ModuleType(name) for name in contents}
    for name, module in modules.items():
        vars(module).update(contents[name], __spec__=ModuleSpec(name, None))
        package, _, last = name.rpartition(".")
        if package:
            setattr(modules[package], last, module)
    return modules
