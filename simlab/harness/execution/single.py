"""One world, for `run`: in this process, or in a worker where the code may not be trusted to end."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from typing import NoReturn

from threadpoolctl import threadpool_limits

from calcore.errors import CalibrationError
from simlab.bench.world import World
from simlab.harness.execution.payload import pack
from simlab.harness.execution.worker import Worker
from simlab.harness.trial.runner import Run, Runner


def run_once(runner: Runner, seed: int, worker: Worker | None = None) -> Run:
    """A job's program runs in a worker, and so does a user's function that has a time limit."""
    if runner.program is None and (runner.is_program or not runner.is_users or runner.job.timeout is None):
        with threadpool_limits(1):
            return runner.run(seed, keep_files=True)
    if worker is None:
        with closing(Worker()) as worker:
            return run_once(runner, seed, worker)
    (reply,), _ = worker.replies(pack(runner, "run", remote=False), [seed])
    if isinstance(reply, Exception):
        raise reply
    run, exposures = (reply, {}) if isinstance(reply, Run) else reply
    world = World(runner.scenario, seed)
    for role, exposure in exposures.items():
        vars(world.devices[role])["exposure"] = exposure
    return replace(run, simulation=world)


@contextmanager
def time_limit(seconds: float | None) -> Iterator[None]:
    """For a procedure on real instruments, which must stay in this process so that its readings are kept."""
    if seconds is None or threading.current_thread() is not threading.main_thread():
        yield
        return
    expired, main = threading.Event(), threading.get_ident()

    def interrupt() -> None:
        expired.set()
        signal.raise_signal(signal.SIGINT) if sys.platform == "win32" else signal.pthread_kill(main, signal.SIGINT)

    def handle(*_: object) -> NoReturn:
        if expired.is_set():
            raise CalibrationError(f"the procedure timed out after {seconds:g} s (see --timeout)")
        raise KeyboardInterrupt

    before, timer = signal.signal(signal.SIGINT, handle), threading.Timer(seconds, interrupt)
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, before)
