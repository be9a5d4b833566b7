"""Child processes that can be stopped with all that they started."""

import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

Process = subprocess.Popen[bytes]

_running: set[Process] = set()


def start(words: Sequence[str], **options: Any) -> Process:
    """In a group of its own, which Ctrl-C does not reach: whoever started it decides what becomes of it."""
    if sys.platform == "win32":
        options["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP
    else:
        options["start_new_session"] = True
    process: Process = subprocess.Popen(words, **options)
    _running.add(process)
    return process


def stop(process: Process) -> None:
    """Kill what is left of it and its group. Any thread may call this, any number of times."""
    with suppress(KeyError, OSError):
        _running.remove(process)
        if sys.platform != "win32":
            os.killpg(process.pid, signal.SIGKILL)
        elif process.poll() is None:
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True, check=False)
    process.wait()


def stop_all() -> None:
    """Those that this process started."""
    for process in tuple(_running):
        stop(process)


def ending(status: int) -> str:
    """How a process ended, such as "exit status 3" or "signal SIGSEGV"."""
    with suppress(ValueError):
        return f"signal {signal.Signals(-status).name}"
    return f"exit status {status}"
