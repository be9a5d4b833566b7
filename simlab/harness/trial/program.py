"""Any program as the code under test: the bench is served to it on loopback, and it prints its claims."""

import json
import os
import shlex
import shutil
import subprocess
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from calcore.errors import CalibrationError
from simlab.bench.world import World
from simlab.errors import ScenarioError, unknown
from simlab.harness.trial import processes
from simlab.harness.trial.attempt import Attempt
from simlab.harness.trial.job import Job
from simlab.sources import imported_names, python_sources

OUTPUT_LIMIT = 1 << 20  # bytes: only so much is kept of the end of each stream

_SOCKET_HINT = ". A raw socket needs LF after each message, in both directions; or try --protocol vxi11"


@dataclass(frozen=True)
class Program:
    """Started once in each world, with no shell."""

    words: tuple[str, ...]
    protocol: str
    timeout: float

    def __call__(self, world: World, attempt: Attempt) -> None:
        from simlab.endpoints.server import Server

        with Server(world, self.protocol) as server:
            names = {f"SIMLAB_{role.upper()}": name for role, name in server.resources.items()}
            output = self._run({**os.environ, "PYVISA_LIBRARY": "@py", **names})
        attempt.returned = claims = _claims(output)
        if isinstance(claims.get("warnings"), list):
            attempt.readings.warnings += map(str, claims.pop("warnings"))

    def _run(self, environment: dict[str, str]) -> bytes:
        pipe = subprocess.PIPE
        try:
            process = processes.start(self.words, env=environment, stdin=subprocess.DEVNULL, stdout=pipe, stderr=pipe)
        except OSError as error:
            raise CalibrationError(f"the program cannot be started: {error.strerror}") from None
        output, errors = _Tail(process.stdout), _Tail(process.stderr)
        try:
            trouble = f"ended with {processes.ending(status)}" if (status := process.wait(self.timeout)) else None
        except subprocess.TimeoutExpired:
            trouble = f"timed out after {self.timeout:g} s (see --timeout)"
        finally:
            processes.stop(process)
        if trouble is None:
            return output.read()
        said = errors.read().decode(errors="replace").strip()
        last = said.rpartition("\n")[2][-300:]
        hint = _SOCKET_HINT * (self.protocol == "socket" and "VI_ERROR_TMO" in last)
        failure = CalibrationError(f"the program {trouble}{': ' * bool(last)}{last}{hint}")
        failure.add_note(f"Its standard error:\n{said[-10_000:]}")
        raise failure


class _Tail:
    """Drains a pipe, so that a talkative program neither blocks nor fills the memory."""

    def __init__(self, pipe: IO[bytes] | None) -> None:
        self._kept = bytearray()
        self._thread = threading.Thread(target=self._drain, args=(pipe,), daemon=True)
        self._thread.start()

    def _drain(self, pipe: IO[bytes]) -> None:
        with pipe:
            while chunk := os.read(pipe.fileno(), 1 << 16):
                self._kept += chunk
                del self._kept[:-OUTPUT_LIMIT]

    def read(self) -> bytes:
        self._thread.join(5)  # a daemon that the program left behind may hold the pipe open
        return bytes(self._kept)


def _claims(output: bytes) -> dict[str, Any]:
    line = output.decode("utf-8-sig", errors="replace").strip().rpartition("\n")[2]
    try:
        claims = json.loads(line)
    except (ValueError, RecursionError):
        claims = None
    if not isinstance(claims, dict):
        printed = f"not {line[:80]!r}" if line else "but it printed nothing"
        raise CalibrationError(
            f'expected the program\'s last line to be JSON such as {{"NAME": {{"value": 1.0, "U": 0.1}}}}, {printed}'
        )
    return claims


def words_of(command: str) -> tuple[str, ...]:
    """Split as the system's shell would, with nothing expanded."""
    try:
        words = [word.strip('"') for word in shlex.split(command, posix=False)] if os.name == "nt" else None
        words = words or shlex.split(command)
    except ValueError as error:
        raise ScenarioError(f"--command {command}: {str(error).lower()}") from None
    if not words:
        raise ScenarioError('--command: expected a program, such as "python calibrate.py"')
    return tuple(words)


def files_named(command: str) -> list[Path]:
    """The files on a command line, and what those in Python import from beside themselves."""
    named = [Path(word) for word in words_of(command) if os.path.isfile(word)]  # noqa: PTH113, which raises on long words
    return [file for path in named for file in (python_sources(path, path.parent) if path.suffix == ".py" else [path])]


def program_of(job: Job) -> Program:
    """Raises ScenarioError if there is no such program or protocol."""
    from simlab.endpoints.server import PROTOCOLS

    assert job.program is not None
    first, *rest = words_of(job.program)
    if (found := shutil.which(first)) is None:
        cause = "is not executable; name its interpreter first" if os.path.lexists(first) else "is not found"
        raise ScenarioError(f"--command {job.program}: the program {first!r} {cause}")
    if job.protocol not in (None, *PROTOCOLS):
        raise ScenarioError(f"--protocol: {unknown('protocol', job.protocol, PROTOCOLS)}")
    # VXI-11 acknowledges each write, so commands to different instruments keep their order. Any language has sockets.
    scripts = [path for path in files_named(job.program) if path.suffix == ".py"]
    uses_visa = any("pyvisa" in imported_names(path) for path in scripts)
    return Program((found, *rest), job.protocol or ("vxi11" if uses_visa else "socket"), job.time_allowed)
