"""Child processes that are stopped with all that they started, even if this process is killed."""

import ctypes
import os
import signal
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

Process = subprocess.Popen[bytes]

# It waits for the end of a pipe that only this process holds.
_GUARD = 'read -r line; kill -s KILL -- "-$1"; [ -z "$2" ] || { sleep 1; rm -rf -- "$2"; }'

_running: dict[Process, Callable[[], None]] = {}  # with what ends the watch over each


def start(words: Sequence[str], scratch: Path | None = None, **options: Any) -> Process:
    """In a group of its own, which Ctrl-C does not reach: whoever started it decides what becomes of it."""
    if sys.platform == "win32":
        options["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP
    else:
        options["start_new_session"] = True
    process: Process = subprocess.Popen(words, **options)
    watch(process, scratch)
    return process


def watch(process: Process, scratch: Path | None = None) -> None:
    """Have the system kill a process and its group, and remove its folder, if this process dies first."""
    _running[process] = lambda: None
    with suppress(OSError):  # a system without a shell loses only this safeguard
        _running[process] = _job_object(process) if sys.platform == "win32" else _guard(process, scratch)


def _guard(process: Process, scratch: Path | None) -> Callable[[], None]:
    words, nothing = ["/bin/sh", "-c", _GUARD, "simlab-guard", str(process.pid), str(scratch or "")], subprocess.DEVNULL
    guard = subprocess.Popen(
        words, stdin=subprocess.PIPE, stdout=nothing, stderr=nothing, cwd="/", start_new_session=True
    )

    def release() -> None:
        guard.kill()
        guard.communicate()

    return release


def _job_object(process: Process) -> Callable[[], None]:
    """Windows kills the processes of such a job when its last handle is closed."""
    kernel: Any = vars(ctypes)["WinDLL"]("kernel32")
    kernel.CreateJobObjectW.restype = ctypes.c_void_p
    job = ctypes.c_void_p(kernel.CreateJobObjectW(None, None))
    limits = (ctypes.c_uint32 * (36 if sys.maxsize > 1 << 32 else 28))()  # JOBOBJECT_EXTENDED_LIMIT_INFORMATION
    limits[4] = 0x2000  # JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE
    kernel.SetInformationJobObject(job, 9, limits, ctypes.sizeof(limits))
    kernel.AssignProcessToJobObject(job, ctypes.c_void_p(int(vars(process)["_handle"])))

    def release() -> None:
        kernel.CloseHandle(job)

    return release


def stop(process: Process) -> None:
    """Kill what is left of it and its group. Any thread may call this, any number of times."""
    if release := _running.pop(process, None):
        if sys.platform != "win32":
            with suppress(OSError):
                os.killpg(process.pid, signal.SIGKILL)
        release()
    with suppress(OSError):
        process.kill()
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
