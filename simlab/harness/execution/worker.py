"""A process that runs trials, one at a time and under watch, so that a crash or a hang costs that trial alone.

It is a plain interpreter on two pipes. It never imports its parent's script, and can be the child of a daemon process,
as a Dask worker is.
"""

import gc
import os
import pickle
import queue
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from simlab.errors import ScenarioError
from simlab.harness.execution.payload import WorkerPayload, unpack
from simlab.harness.trial import processes
from simlab.harness.trial.runner import Trial
from simlab.harness.trial.user_code import describe_exception

# Threads would fight the other workers for the cores, and change the order of sums.
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
# The pipes are taken before anything can print or read, and imports are found as in the parent.
_BOOT = (
    "import os, sys; pipes = os.dup(0), os.dup(1); os.dup2(os.open(os.devnull, os.O_RDONLY), 0); os.dup2(2, 1);"
    "sys.stdout = sys.stderr; sys.path[:] = sys.argv[1:]; del sys.argv[1:];"
    "from simlab.harness.execution.worker import serve; serve(*pipes)"
)
_START_UP = 300.0  # s for the imports, the user's included
_STARTS = 3


class _Lost(Exception):
    """The process has died or hangs."""


class Worker:
    """The parent's end. Its process is started when it is first needed, and again after each loss."""

    def __init__(self) -> None:
        self._process: processes.Process | None = None
        self._replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._order: WorkerPayload | None = None
        self._closed = False

    def run(self, order: WorkerPayload, seeds: Sequence[int]) -> tuple[list[Trial], float]:
        """One trial for each seed, and the seconds that they took without any start-up."""
        trials: list[Trial] = []
        seconds = 0.0
        while len(trials) < len(seeds):
            self._prepare(order)
            began = time.monotonic()
            self._send(list(seeds[len(trials) :]))
            try:
                while len(trials) < len(seeds):
                    trials.append(self._receive(order.deadline))
            except _Lost as lost:
                trials.append(Trial(order.scenario, seeds[len(trials)], {}, {}, (), str(lost)))
            seconds += time.monotonic() - began
        return trials, seconds

    def close(self) -> None:
        """For good. Another thread may be in `run`, which then raises."""
        self._closed = True
        self._stop(patience=2.0)

    def _prepare(self, order: WorkerPayload) -> None:
        for _ in range(_STARTS):
            if self._process is None or self._process.poll() is not None:
                self._start()
            elif self._order == order:
                return
            self._send(order.parcel)
            try:
                if refusal := self._receive(max(_START_UP, order.deadline)):
                    raise ScenarioError(refusal)
            except _Lost as lost:
                cause = lost
            else:
                self._order = order
                return
        raise ScenarioError(f"the procedure cannot be loaded in a worker: {cause}")

    def _start(self) -> None:
        self._stop()
        if self._closed:
            raise ScenarioError("the campaign was stopped")
        words = [sys.executable, "-c", _BOOT, *map(str, sys.path)]
        self._process = process = processes.start(
            words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=os.environ | _ONE_THREAD
        )
        self._replies = queue.SimpleQueue()
        threading.Thread(target=_listen, args=(process.stdout, self._replies), daemon=True).start()
        if self._closed:
            self._stop()

    def _stop(self, patience: float = 0.0) -> int:
        process, self._process, self._order = self._process, None, None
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

    def _receive(self, deadline: float) -> Any:
        try:
            reply = self._replies.get(timeout=deadline)
        except queue.Empty:
            self._stop(patience=0.5)
            raise _Lost(f"the procedure timed out after {deadline:g} s (see --timeout)") from None
        if reply is EOFError:
            raise _Lost(f"the worker process died with {processes.ending(self._stop(patience=2.0))}")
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


def serve(inward: int, outward: int) -> None:
    """The child's end. It leaves as soon as its parent does, even in mid-trial."""
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    copies = Path(tempfile.gettempdir()) / f"simlab-worker-{os.urandom(8).hex()}"  # made only if it is needed

    def attend() -> None:
        _listen(os.fdopen(inward, "rb"), requests)
        processes.stop_all()
        shutil.rmtree(copies, ignore_errors=True)
        os._exit(0)

    attendant = threading.Thread(target=attend, daemon=True)
    attendant.start()
    with suppress(OSError), os.fdopen(outward, "wb") as replies:
        while (request := requests.get()) is not EOFError:
            if isinstance(request, bytes):
                try:
                    runner, budgets = unpack(request, copies / os.urandom(4).hex())
                    refusal = None
                    gc.freeze()  # or each full collection would walk all that SciPy and the scenario have loaded
                except ScenarioError as error:
                    refusal = str(error)
                except Exception as error:
                    refusal = f"the procedure cannot be loaded in a worker: {describe_exception(error)}"
                _write(replies, refusal)
            else:
                for seed in request:
                    trial = runner.trial(seed)
                    _write(replies, trial if budgets else trial.without_budgets())
    attendant.join()
