"""A program in any language as the code under test: the bench is served to it on loopback."""

import os
import shlex
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from simlab.bench.world import World
from simlab.errors import ScenarioError, unknown
from simlab.harness.programs import scratch
from simlab.harness.programs.operator import Operator
from simlab.harness.programs.output import Output, ProgramFailure
from simlab.harness.programs.results.reading import collect_results, json_claims
from simlab.harness.programs.spec import Program
from simlab.harness.programs.terminal import Terminal
from simlab.harness.trial import processes
from simlab.harness.trial.attempt import Attempt
from simlab.loader import located
from simlab.sources import imported_names, python_sources

if TYPE_CHECKING:
    from simlab.endpoints.server import Server

COPY_LIMITS = 5000, 256 << 20  # entries and bytes of the job's folder

_SOCKET_HINT = ". A raw socket needs LF after each message, in both directions; or try --protocol vxi11"
_LOOK = 0.005  # s of real time between looks for a prompt
# Where the system does not show that a program is reading, a prompt is a silence of so many real seconds.
_SILENCE_IF_MATCHED, _SILENCE = (2.0, 5.0) if sys.platform == "linux" else (0.2, 2.0)


@dataclass(frozen=True)
class Command:
    """Started once in each world, with no shell. With a `program`, it has prompts, results and a folder of its own."""

    words: tuple[str, ...]
    protocol: str
    timeout: float
    folder: Path
    program: Program | None = None

    def files(self) -> list[Path]:
        """The files on its command line, and what those in Python import."""
        words = [word.rpartition("=")[2] if word.startswith("-") else word for word in self.words]
        if shutil.which(os.path.basename(words[0])) == words[0]:  # an interpreter on the system's path
            del words[0]
        named = [self.folder / word for word in words if os.path.isfile(self.folder / word)]
        return [
            file for path in named for file in (python_sources(path, path.parent) if path.suffix == ".py" else [path])
        ]

    def __call__(self, world: World, attempt: Attempt) -> None:
        if self.program is None:
            output = self._run(world, attempt, self.words, self.folder)
            if (claims := json_claims(output.stdout)) is None:
                line = output.stdout.strip().rpartition("\n")[2]
                form = 'JSON such as {"NAME": {"value": 1.0, "U": 0.1}}'
                printed = f"not {line[:80]!r}" if line else "but it printed nothing"
                raise ProgramFailure(f"expected the program's last line to be {form}, {printed}", output.last_lines())
            attempt.take_claims(claims)
            return
        folder = scratch.working_folder(self.folder, *COPY_LIMITS)
        if folder.left_out:
            attempt.notes.append(f"The working folder is too large to copy whole: {folder.left_out[0]} is missing.")
        try:
            # What the command line names outside the folder stays where it is.
            words = [os.path.normpath(self.folder / w) if w.startswith("..") else w for w in self.words]
            words = [word.replace(f"{self.folder}{os.sep}", f"{folder.path}{os.sep}") for word in words]
            if not os.path.isfile(words[0]):  # in an environment within the folder, which is not copied
                words[0] = self.words[0]
            try:
                output = self._run(world, attempt, tuple(words), folder.path)
            finally:
                written = folder.written()
                if attempt.keep_files and attempt.output:
                    attempt.output.keep(written)
            collect_results(self.program.results, output, written, {}, attempt)
        finally:
            folder.restore()

    def _run(self, world: World, attempt: Attempt, words: tuple[str, ...], folder: Path) -> Output:
        from simlab.endpoints.server import Server

        operator = Operator(self.program.prompts if self.program else (), world)
        with Server(world, self.protocol) as server:
            names = {f"SIMLAB_{role.upper()}": name for role, name in server.resources.items()}
            # Python's cached bytecode misses an edit that keeps a file's size and second.
            environment = {**os.environ, "PYVISA_LIBRARY": "@py", "PYTHONDONTWRITEBYTECODE": "1", **names}
            if self.program:
                environment |= {"MPLBACKEND": "agg", "PYTHONIOENCODING": "utf-8", "PYTHONUNBUFFERED": "1"}
            try:
                terminal = Terminal(words, self.program is not None, env=environment, cwd=folder)
            except OSError as error:
                raise ProgramFailure(f"the program cannot be started: {error.strerror}") from None
            try:
                trouble = self._attend(terminal, server, operator, world)
            finally:
                terminal.close()
        attempt.output = output = Output(terminal.output.text(), terminal.errors.text())
        attempt.notes += operator.warnings(trouble is None)
        if trouble is None:
            return output
        last = (output.stderr.strip() or output.stdout.strip() * bool(self.program)).rpartition("\n")[2][-300:]
        hint = _SOCKET_HINT * (self.protocol == "socket" and "VI_ERROR_TMO" in last)
        raise ProgramFailure(f"the program {trouble}{': ' * bool(last)}{last}{hint}", output.last_lines())

    def _attend(self, terminal: Terminal, server: "Server", operator: Operator, world: World) -> str | None:
        """Until it ends. Gives what went wrong, if anything did."""
        process, deadline, interrupted = terminal.process, time.monotonic() + self.timeout, False
        stop_at = (
            None if self.program is None or self.program.stop_after is None else world.now + self.program.stop_after
        )
        while process.poll() is None:
            if (left := deadline - time.monotonic()) <= 0:
                return f"timed out after {self.timeout:g} s (see --timeout)"
            with suppress(subprocess.TimeoutExpired):
                process.wait(_LOOK if self.program else left)
            if not interrupted and (operator.in_a_loop or (stop_at is not None and world.now >= stop_at)):
                interrupted = True
                with suppress(OSError):
                    process.send_signal(getattr(signal, "CTRL_BREAK_EVENT", signal.SIGINT))
            elif self.program and process.poll() is None:
                _answer(terminal, server, operator, world)
        return f"ended with {processes.ending(process.returncode)}" if process.returncode and not interrupted else None


def _answer(terminal: Terminal, server: "Server", operator: Operator, world: World) -> None:
    """If the program is at a prompt."""
    if terminal.quiet_for < _LOOK:
        return
    if is_reading := terminal.is_reading():
        time.sleep(_LOOK)  # for the last of its prompt to arrive
    streams = sorted((terminal.output, terminal.errors), key=lambda stream: stream.active)
    above, _, prompt = "".join(stream.recent() for stream in streams).rpartition("\n")
    if not is_reading:
        matched = operator.find(prompt, "" if prompt else above.rpartition("\n")[2]) is not None
        if not (prompt.strip() or matched) or terminal.quiet_for < (_SILENCE_IF_MATCHED if matched else _SILENCE):
            return

    def respond() -> str:
        answer, delay = operator.respond(prompt, above)
        if delay:
            world.wait(delay)
        return answer

    terminal.type(server.call(respond))


def words_of(command: str, place: str = "--command") -> tuple[str, ...]:
    """Split as the system's shell would, with nothing expanded."""
    try:
        words = [word.strip('"') for word in shlex.split(command, posix=False)] if os.name == "nt" else None
        words = words or shlex.split(command)
    except ValueError as error:
        raise ScenarioError(f"{place} {command}: {str(error).lower()}") from None
    if not words:
        raise ScenarioError(f'{place}: expected a program, such as "python calibrate.py"')
    return tuple(words)


def command_of(line: str, place: str, program: Program | None, protocol: str | None, timeout: float) -> Command:
    """Raises ScenarioError if there is no such program or protocol. `place` says where it was named."""
    from simlab.endpoints.server import PROTOCOLS

    folder = program.folder if program else located(".")
    first, *rest = (str(located(word)) if os.path.isabs(word) else word for word in words_of(line, place))
    found = shutil.which(str(folder / first) if os.path.dirname(first) else first)
    if found is None and first in ("python", "python3") and program:
        found = sys.executable
    if found is None:
        cause = "is not executable; name its interpreter first" if os.path.lexists(folder / first) else "is not found"
        raise ScenarioError(f"{place} {line}: the program {first!r} {cause}")
    if protocol not in (None, *PROTOCOLS):
        raise ScenarioError(f"--protocol: {unknown('protocol', protocol, PROTOCOLS)}")
    words = (os.path.abspath(found), *rest, *(program.arguments if program else ()))
    # VXI-11 acknowledges each write, so commands to different instruments keep their order. Any language has sockets.
    scripts = [path for path in Command(words, "", timeout, folder).files() if path.suffix == ".py"]
    uses_visa = any("pyvisa" in imported_names(path) for path in scripts)
    return Command(words, protocol or ("vxi11" if uses_visa else "socket"), timeout, folder, program)
