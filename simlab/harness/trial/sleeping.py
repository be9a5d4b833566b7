"""`time.sleep` in a procedure: on the simulated clock, or watched so that it does not waste a whole campaign."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from types import ModuleType

SLEEP_ADVICE = (
    "The procedure ran out of time in time.sleep. With --simulate-sleep, that moves the bench's clock instead."
)

_REAL = time.sleep
_SOON = 10.0  # s: a time limit that is simply waited out
_here = threading.local()


class SleepsTooLong(BaseException):
    """Not an Exception, so that a procedure's own handlers let it through."""


def _sleep(seconds: float) -> None:
    getattr(_here, "wait", _REAL)(seconds)


@lru_cache(maxsize=1)
def _modules_with_sleep(loaded: int, present: object) -> list[ModuleType]:
    """`loaded` renews this when modules come or go. `present` is `time.sleep`, which a worker replaces for scripts."""
    modules = [module for module in tuple(sys.modules.values()) if type(module) is ModuleType]
    return [
        module for module in modules if any(vars(module).get("sleep") is known for known in (_REAL, _sleep, present))
    ]


@contextmanager
def sleeping_on(wait: Callable[[float], None]) -> Iterator[None]:
    """In this thread alone, also where a module has said `from time import sleep`."""
    before = [(module, vars(module).get("sleep")) for module in _modules_with_sleep(len(sys.modules), time.sleep)]
    outer, _here.wait = getattr(_here, "wait", _REAL), wait
    for module, _ in before:
        vars(module)["sleep"] = _sleep
    try:
        yield
    finally:
        _here.wait = outer
        for module, sleep in before:
            vars(module)["sleep"] = sleep


def real_sleep(allowed: float, seconds: float) -> None:
    """Gives up at once on a sleep that is longer than the time `allowed` for a trial."""
    if seconds > allowed > _SOON:
        raise SleepsTooLong(
            f"the procedure timed out: it would sleep for {seconds:g} s of real time, and has {allowed:g} s "
            "(see --simulate-sleep and --timeout)"
        )
    _REAL(seconds)
