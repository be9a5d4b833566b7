"""A script shares its process with those of other worlds, so its exit, signals and children are kept to its run."""

import atexit
import os
import signal
import subprocess
import sys
import threading
import warnings
from typing import TYPE_CHECKING, Any

from simlab.harness.programs.redirect import hooks
from simlab.harness.programs.redirect.hooks import replaces
from simlab.harness.trial import processes
from simlab.sources import is_library

if TYPE_CHECKING:
    from simlab.harness.programs.redirect.session import Session

_MOST_FLAGS = 30
_LARGEST_FILE = 2 << 30  # bytes


@hooks.at_install
def _limit_files() -> None:
    """A script, or a child of it, that writes without end must not fill the disk."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_FSIZE)
        if not 0 <= soft <= _LARGEST_FILE:
            resource.setrlimit(resource.RLIMIT_FSIZE, (_LARGEST_FILE, hard))


@replaces(atexit, "register")
def _at_exit(session: "Session", original: Any, function: Any, /, *arguments: Any, **options: Any) -> Any:
    if id(sys._getframe(3).f_globals) not in session.modules.namespaces:
        return original(function, *arguments, **options)
    session.at_exit.append((function, arguments, options))
    return function


@replaces(atexit, "unregister")
def _not_at_exit(session: "Session", original: Any, function: Any) -> None:
    session.at_exit[:] = [entry for entry in session.at_exit if entry[0] != function]
    original(function)


@replaces(os, "_exit")
def _exit(session: "Session", original: Any, status: int) -> None:
    if os.getpid() != session.process_id:
        original(status)
    session.stop(f"ended with exit status {status}" if status else "")


@replaces(signal, "signal")
def _handle(session: "Session", original: Any, number: int, handler: Any) -> Any:
    before = original(number, handler)
    session.undo.callback(original, number, before or signal.SIG_DFL)
    return before


@replaces(warnings, "_showwarnmsg")
def _show_warning(session: "Session", original: Any, warning: Any) -> None:
    if warning.category is UserWarning and not is_library(warning.filename) and len(session.flags) < _MOST_FLAGS:
        session.flags.append(str(warning.message)[:500])
    original(warning)


@replaces(threading, "excepthook")
def _thread_failed(session: "Session", original: Any, failure: Any) -> None:
    if failure.exc_type is not hooks.Stopped:
        session.warn(f"A thread of the script ended with {failure.exc_type.__name__}: {failure.exc_value}")
        original(failure)


@replaces(subprocess.Popen, "__init__")
def _start_child(session: "Session", original: Any, child: Any, *arguments: Any, **options: Any) -> None:
    session.before_child()
    with hooks.real:
        original(child, *arguments, **options)
        if options.get("start_new_session") or options.get("process_group") == 0 or os.name == "nt":
            processes.watch(child)
    session.children.append(child)


@replaces(subprocess.Popen, "wait", "communicate")
def _await_child(_: "Session", original: Any, *arguments: Any, **options: Any) -> Any:
    with hooks.real:
        return original(*arguments, **options)
