"""A Python script as the code under test. It runs in a worker process, where all that it reaches for is redirected."""

import os
import re
import traceback
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from simlab.bench.world import World
from simlab.errors import ScenarioError
from simlab.harness.programs import scratch
from simlab.harness.programs.output import Output, ProgramFailure, read_output
from simlab.harness.programs.redirect import hooks
from simlab.harness.programs.redirect.hooks import Stopped
from simlab.harness.programs.results.reading import collect_results
from simlab.harness.programs.spec import Program
from simlab.harness.trial.attempt import Attempt
from simlab.loader import compiled, describe_error
from simlab.sources import imported_names, is_library, python_sources, text_constants

if TYPE_CHECKING:
    from simlab.harness.programs.redirect.session import Session

COPY_LIMITS = 20, 16 << 20  # entries and bytes that are copied for compiled code; Python reads the rest where it lies

_HEAVY = {"numpy", "scipy", "pandas", "matplotlib", "pylab", "GTC", "openpyxl", "h5py"}


@dataclass(frozen=True)
class Script:
    """Runs as under `python FILE.py`, once in each world."""

    program: Program

    @property
    def path(self) -> Path:
        assert self.program.script is not None
        return self.program.script

    @property
    def folder(self) -> Path:
        return self.path.parent

    def files(self) -> list[Path]:
        """The script, and the modules of the user's that its text imports."""
        return python_sources(self.path, self.path.parent)

    def prepare(self) -> None:
        """In a worker: the slow imports, which must not count against the first trial's time."""
        os.environ["MPLBACKEND"] = "agg"
        for name in sorted({name for file in self.files() for name in imported_names(file)}):
            if name.partition(".")[0] in _HEAVY and "backend" not in name:
                with suppress(Exception):  # it may name a function, or what is not installed
                    import_module(name)
        from simlab.harness.programs.redirect import session  # noqa: F401, which declares the replacements

        hooks.install()
        named = {Path(text.replace("\\", "/")).name for file in self.files() for text in text_constants(file)}
        scratch.working_folder(self.path.parent, *COPY_LIMITS, named)

    def __call__(self, world: World, attempt: Attempt) -> None:
        from simlab.harness.programs.redirect.console import OUTPUT_LIMIT
        from simlab.harness.programs.redirect.session import Session

        folder = scratch.working_folder(self.path.parent, *COPY_LIMITS)
        session, began = Session(self.program, world, folder, scratch.folder()), world.now
        written = None
        try:
            session.run()
            attempt.output = output = read_output(scratch.folder(), OUTPUT_LIMIT)
            output.activity, attempt.files = session.activity, session.files
            _note_ending(session, world.now - began)
            written = [file for file in folder.written() if str(file.path) not in session.stale]
            if attempt.keep_files:
                output.keep(written)
            failure = _failure(session, output)
            attempt.notes += [*session.warnings, *session.operator.warnings(not failure), *_ending(session)]
            attempt.readings.warnings += session.flags
            if failure:
                raise failure
            collect_results(self.program.results, output, written, session.variables, attempt)
        finally:
            folder.restore(as_last_seen=written is not None)
            scratch.is_spoilt = not session.is_clean


def script_of(program: Program, place: str) -> Script:
    """Raises ScenarioError unless it is a file of Python 3. `place` says where it was named."""
    script = Script(program)
    if not script.path.is_file():
        raise ScenarioError(f"{place}: there is no file {str(script.path)!r}")
    try:
        compiled(str(script.path))
    except (SyntaxError, ValueError, RecursionError) as error:
        line = f", line {error.lineno}" if isinstance(error, SyntaxError) and error.lineno else ""
        cause = getattr(error, "msg", error)
        if re.search("Missing parentheses|multiple exception types", str(cause)):
            cause = "this is Python 2. Convert it (2to3 does), or run it with its own interpreter as a 'command'"
        elif script.path.suffix.lower() not in (".py", ".pyw"):
            cause = "this is not Python. A program in another language is a 'command'"
        raise ScenarioError(f"{place}: {script.path.name}{line}: {cause}") from None
    except OSError as error:
        raise ScenarioError(f"{place}: {script.path} cannot be read: {error.strerror}") from None
    return script


def _note_ending(session: "Session", seconds: float) -> None:
    activity, clock = session.activity, session.clock
    activity.seconds, activity.message_count, activity.kept_asking = seconds, clock.messages, session.operator.in_a_loop
    activity.interrupted, activity.interrupted_at = bool(clock.presses), clock.interrupted_at
    activity.longest_wait_ends = clock.longest_wait_ends


def _failure(session: "Session", output: Output) -> ProgramFailure | None:
    """None for a good end, which includes the Ctrl-C that it was given."""
    error = session.error
    if error is None or (isinstance(error, KeyboardInterrupt) and session.clock.presses):
        return None
    if isinstance(error, SystemExit):
        # Handlers of Ctrl-C often end with 1 or 130.
        if error.code in (None, 0) or session.clock.presses:
            return None
        said = f"exit status {error.code}" if isinstance(error.code, int) else f"exit status 1: {error.code}"
        error.args = (f"the script ended with {said}",)
        return ProgramFailure(describe_error(error, with_type=False) + output.last_words(), output.last_lines())
    if isinstance(error, Stopped):
        if not str(error):
            return None
        cause = f"the script {describe_error(error, with_type=False)}{output.last_words()}"
        return ProgramFailure(cause, output.last_lines())
    cause = describe_error(error)
    if isinstance(error, ModuleNotFoundError):
        cause += ". Install it where simlab is installed"
    elif session.activity.unanswered and re.search("(?i)time ?d?.?out|float|unpack|index", cause):
        cause += ". {} gave no reply to {!r}".format(*session.activity.unanswered)
    return ProgramFailure(cause, "\n".join(filter(None, (output.last_lines(), _traceback(error)))))


def _traceback(error: BaseException) -> str:
    """As Python would print it, without the frames of simlab."""
    report = traceback.TracebackException.from_exception(error)
    link: traceback.TracebackException | None = report
    while link:
        own = [frame for frame in link.stack if not is_library(frame.filename) or not _is_ours(frame.filename)]
        link.stack[:] = own[-30:]
        link = link.__cause__ or link.__context__
    return "".join(report.format()).rstrip()[-10_000:]


def _is_ours(file: str) -> bool:
    return file.startswith(("<frozen importlib", str(Path(__file__).parents[2]) + os.sep))


def _ending(session: "Session") -> list[str]:
    clock, said = session.clock, []
    if clock.presses and session.program.stop_after is None and not session.operator.in_a_loop:
        said.append("The script did not end by itself, so it got Ctrl-C. Say when with program.stop_after.")
    if clock.presses and isinstance(session.error, Stopped) and not str(session.error):
        said.append("The script did not end on Ctrl-C, so it was killed. What it had given by then counts.")
    return said
