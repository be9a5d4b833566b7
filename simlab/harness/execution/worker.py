"""A process that runs trials, one at a time and under watch, so that a crash or a hang costs that trial alone.

It is a plain interpreter on two pipes. It never imports its parent's script, and can be the child of a daemon process,
as a Dask worker is.
"""

import faulthandler
import gc
import os
import pickle
import queue
import re
import shutil
import subprocess
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

from calcore.errors import CalibrationError
from simlab.errors import ScenarioError
from simlab.harness.execution.payload import Reply, WorkerPayload, unpack
from simlab.harness.programs import scratch
from simlab.harness.programs.output import read_output
from simlab.harness.programs.redirect import hooks
from simlab.harness.programs.script import Script
from simlab.harness.trial import processes
from simlab.harness.trial.attempt import Attempt
from simlab.harness.trial.runner import Run, Runner, Trial
from simlab.harness.trial.sleeping import SLEEP_ADVICE, real_sleep
from simlab.harness.trial.user_code import describe_exception
from simlab.sources import PRIVATE, is_library

# Threads would fight the other workers for the cores, and change the order of sums. So would the order of a set.
_ENVIRONMENT = {
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"),
    "PYTHONHASHSEED": "0",
}
# The pipes are taken before anything can print or read, and imports are found as in the parent.
_BOOT = (
    "import os, sys; pipes = os.dup(0), os.dup(1); os.dup2(os.open(os.devnull, os.O_RDONLY), 0); os.dup2(2, 1);"
    "sys.stdout = sys.stderr; _, folder, *sys.path[:] = sys.argv; del sys.argv[1:];"
    "from simlab.harness.execution.worker import serve; serve(*pipes, folder)"
)
_START_UP = 300.0  # s for the imports, the user's included
_STARTS = 3
_FRAME = re.compile(r'File "(.+)", line (\d+)')
_PATIENCE = 3.0  # s for a worker to say where it was, and leave
_LAST_OUTPUT = 1 << 16  # bytes of each stream of a script whose worker was lost


class _Lost(Exception):
    """The process has died or hangs."""


class Worker:
    """The parent's end. Its process is started when it is first needed, and again after each loss."""

    def __init__(self) -> None:
        self._process: processes.Process | None = None
        self._replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._payload: WorkerPayload | None = None
        self._folder: Path | None = None
        self._closed = False

    @property
    def process_id(self) -> int | None:
        return self._process.pid if self._process else None

    def run(self, payload: WorkerPayload, seeds: Sequence[int]) -> tuple[list[Trial], float]:
        """One trial for each seed, and the seconds that they took without any start-up."""
        replies, seconds = self.replies(payload, seeds)
        return [reply.trial if isinstance(reply, Run) else reply for reply in replies], seconds

    def replies(self, payload: WorkerPayload, seeds: Sequence[int]) -> tuple[list[Any], float]:
        """What the payload asks for of each world, or a Run without a world where the process was lost."""
        replies: list[Any] = []
        seconds = 0.0
        while len(replies) < len(seeds):
            self._prepare(payload)
            began = time.monotonic()
            self._send(list(seeds[len(replies) :]))
            try:
                while len(replies) < len(seeds) and self._process:
                    reply, is_spoilt = self._receive(payload.deadline, "script" if payload.is_script else "procedure")
                    replies.append(reply)
                    if is_spoilt:
                        self._stop()
            except _Lost as lost:
                replies.append(self._last_words(payload, seeds[len(replies)], str(lost)))
            seconds += time.monotonic() - began
        return replies, seconds

    def _last_words(self, payload: WorkerPayload, seed: int, cause: str) -> Run:
        folder, stack = self._folder or Path(os.devnull), ""
        with suppress(OSError):
            stack = (folder / scratch.STACK).read_text(encoding="utf-8", errors="replace")[:10_000].strip()
        warnings = (SLEEP_ADVICE,) if stack.endswith(SLEEP_ADVICE) else ()
        stack, attempt = stack.removesuffix(SLEEP_ADVICE).strip(), Attempt()
        if payload.is_script:
            attempt.output = output = read_output(folder, _LAST_OUTPUT)
            # Our own list has the innermost frame last, and that of a crash has it first.
            frames = [(path, line) for path, line in _FRAME.findall(stack) if not is_library(path)]
            path, line = frames[0 if stack.startswith(("Fatal", "Windows")) else -1] if frames else ("", "")
            cause += f" ({Path(path).name}, line {line})" * bool(path) + output.last_words()
            stack = "\n".join(filter(None, (output.last_lines(), stack)))
        trial = Trial(payload.scenario, seed, {}, {}, warnings, cause, details=stack)
        return Run(trial, None, attempt, CalibrationError(cause))

    def close(self) -> None:
        """For good. Another thread may be in `run`, which then raises."""
        self._closed = True
        self._stop(_PATIENCE)
        self._remove_folder()

    def _remove_folder(self) -> None:
        folder, self._folder = self._folder, None
        if folder:
            shutil.rmtree(folder, ignore_errors=True)

    def _prepare(self, payload: WorkerPayload) -> None:
        for _ in range(_STARTS):
            if self._process is None or self._process.poll() is not None:
                self._start()
            elif self._payload == payload:
                return
            self._send(payload.parcel)
            try:
                if refusal := self._receive(max(_START_UP, payload.deadline)):
                    raise ScenarioError(refusal)
            except _Lost as lost:
                cause = lost
            else:
                self._payload = payload
                return
        raise ScenarioError(f"the procedure cannot be loaded in a worker: {cause}")

    def _start(self) -> None:
        self._stop()
        if self._closed:
            raise ScenarioError("the campaign was stopped")
        self._remove_folder()
        self._folder = folder = Path(tempfile.mkdtemp(prefix="simlab-worker-")).resolve()
        words = [sys.executable, "-c", _BOOT, str(folder), *(os.path.abspath(entry) for entry in sys.path)]
        self._process = process = processes.start(
            words, folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=os.environ | _ENVIRONMENT
        )
        self._replies = queue.SimpleQueue()
        threading.Thread(target=_listen, args=(process.stdout, self._replies), daemon=True).start()
        if self._closed:
            self.close()

    def _stop(self, patience: float = 0.0) -> int:
        process, self._process, self._payload = self._process, None, None
        if process is None:
            return 0
        assert process.stdin is not None
        with suppress(OSError):
            process.stdin.close()  # on which it tidies up and leaves
        with suppress(subprocess.TimeoutExpired):
            process.wait(patience)
        processes.stop(process)
        return process.returncode

    def _send(self, message: object) -> None:
        with suppress(OSError, ValueError):  # a loss shows in the reply
            if (process := self._process) and process.stdin:
                _write(process.stdin, message)

    def _receive(self, deadline: float, what: str = "procedure") -> Any:
        try:
            reply = self._replies.get(timeout=deadline)
        except queue.Empty:
            self._stop(_PATIENCE)
            raise _Lost(f"the {what} timed out after {deadline:g} s (see --timeout)") from None
        if reply is EOFError:
            raise _Lost(f"the worker process died with {processes.ending(self._stop(_PATIENCE))}")
        return reply


def _write(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def _listen(pipe: IO[bytes], messages: "queue.SimpleQueue[Any]") -> None:
    """Until the other end has gone, which the message EOFError then says."""
    with suppress(Exception), pipe:
        while True:
            messages.put(pickle.load(pipe))
    messages.put(EOFError)


def serve(inward: int, outward: int, folder: str) -> None:
    """The child's end. It leaves as soon as its parent does, even in mid-trial."""
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    scratch.use(Path(folder))
    stack = (Path(folder) / scratch.STACK).open("w", encoding="utf-8")
    faulthandler.enable(stack, all_threads=False)

    def attend() -> None:
        with hooks.real:
            _listen(os.fdopen(inward, "rb"), requests)
            sys.setswitchinterval(1e-5)  # or busy code would hold this thread up at each file that it reads
            with suppress(OSError):
                print(_where_main_is(), file=stack, flush=True)
            processes.stop_all()
            os._exit(0)

    attendant = threading.Thread(target=attend, daemon=True)
    attendant.start()
    with suppress(OSError), os.fdopen(outward, "wb") as replies:
        while (request := requests.get()) is not EOFError:
            if isinstance(request, bytes):
                try:
                    runner, reply = unpack(request, Path(folder, os.urandom(4).hex()))
                    if isinstance(runner.subject, Script):
                        runner.subject.prepare()
                    refusal = None
                    gc.freeze()  # or each full collection would walk all that SciPy and the scenario have loaded
                except ScenarioError as error:
                    refusal = str(error)
                except Exception as error:
                    refusal = f"the procedure cannot be loaded in a worker: {describe_exception(error)}"
                _write(replies, refusal)
            else:
                for seed in request:
                    _write(replies, (_reply(runner, seed, reply), scratch.is_spoilt))
                    if scratch.is_spoilt:
                        break
    attendant.join()


def _reply(runner: Runner, seed: int, reply: Reply) -> Any:
    if reply != "run":
        return runner.trial(seed) if reply == "budgets" else runner.trial(seed).without_budgets()
    try:
        run = runner.run(seed, keep_files=True)
    except ScenarioError as refusal:
        return refusal
    if run.error and not runner.is_program:
        run = replace(run, trial=replace(run.trial, details="".join(traceback.format_exception(run.error)).rstrip()))
    attempt = replace(run.attempt, returned=_sendable(run.attempt.returned, None))
    error = run.error and _sendable(run.error, CalibrationError(run.trial.failure))
    # A world cannot be pickled. A certificate needs of it only which sampling heads were used.
    exposures = {role: vars(d)["exposure"] for role, d in run.world.devices.items() if "exposure" in vars(d)}
    return Run(run.trial, None, attempt, error), exposures


def _sendable(thing: Any, otherwise: Any) -> Any:
    """What is made of the user's own classes is unknown to the parent."""
    with suppress(Exception):
        if PRIVATE.encode() not in (data := pickle.dumps(thing)) and b"__main__" not in data:
            return pickle.loads(data)
    return otherwise


def _where_main_is() -> str:
    innermost = sys._current_frames().get(threading.main_thread().ident or 0)
    frames = traceback.StackSummary.extract(traceback.walk_stack(innermost), lookup_lines=False)[::-1]
    own = traceback.StackSummary.from_list([frame for frame in frames if not is_library(frame.filename)][-20:])
    is_asleep = any(frame.name == real_sleep.__name__ for frame in frames)
    return ("It was here:\n" + "".join(own.format())) * bool(own) + SLEEP_ADVICE * is_asleep
