"""`time.sleep` on a simulated clock."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import ModuleType

_REAL = time.sleep
_here = threading.local()


def _sleep(seconds: float) -> None:
    getattr(_here, "wait", _REAL)(seconds)


@contextmanager
def sleeping_on(wait: Callable[[float], None]) -> Iterator[None]:
    """In this thread alone, also where a module has said `from time import sleep`."""
    modules = [module for module in tuple(sys.modules.values()) if type(module) is ModuleType]
    patched = [module for module in modules if vars(module).get("sleep") is _REAL]
    outer, _here.wait = getattr(_here, "wait", _REAL), wait
    for module in patched:
        vars(module)["sleep"] = _sleep
    try:
        yield
    finally:
        _here.wait = outer
        for module in patched:
            vars(module)["sleep"] = _REAL
