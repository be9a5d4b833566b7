"""Trials in order, from workers that run them side by side: on this machine, or on those of a Dask cluster."""

import threading
import time
import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from typing import Protocol

from simlab.harness.execution.payload import WorkerPayload
from simlab.harness.execution.worker import Worker
from simlab.harness.trial.runner import Trial

Batch = tuple[list[Trial], float]  # with the seconds that it took

_BATCH_TIME = 0.25  # s: long beside the cost of sending a batch, and little to lose to a kill
_LARGEST_BATCH = 100
_AHEAD = 4  # batches for each worker, which bounds the memory
_ABANDONED = 120.0  # s without work, after which another campaign's workers are taken to be left over

_lock = threading.Lock()
_hired: dict[str, list[Worker]] = {}  # in this process, by campaign
_idle: dict[Worker, float] = {}  # since when


class Pool(Protocol):
    """Threads that call `run_batch`."""

    def size(self) -> int: ...

    def submit(self, payload: WorkerPayload, seeds: Sequence[int]) -> Callable[[], Batch]:
        """Gives a function that waits for the batch."""

    def close(self) -> None: ...


def run_batch(campaign: str, payload: WorkerPayload, seeds: Sequence[int]) -> Batch:
    """On an idle worker of this process and campaign, or on a new one."""
    with _lock:
        crew = _hired.setdefault(campaign, [])
        if (worker := next((member for member in crew if member in _idle), None)) is None:
            crew.append(worker := Worker())
        _idle.pop(worker, None)
        now = time.monotonic()
        left = [name for name, other in _hired.items() if all(now - _idle.get(w, now) > _ABANDONED for w in other)]
    for name in left:  # by a client of the cluster that was killed
        dismiss(name)
    try:
        return worker.run(payload, seeds)
    finally:
        with _lock:
            if worker in _hired.get(campaign, ()):
                _idle[worker] = time.monotonic()


def dismiss(campaign: str) -> None:
    """Stop a campaign's workers in this process, busy or not."""
    with _lock:
        crew = _hired.pop(campaign, [])
        for worker in crew:
            _idle.pop(worker, None)
    for worker in crew:
        worker.close()


class LocalPool:
    """One thread watches each worker process."""

    def __init__(self, workers: int) -> None:
        self._size, self._campaign = workers, uuid.uuid4().hex
        self._threads = ThreadPoolExecutor(workers, "simlab pool")

    def size(self) -> int:
        return self._size

    def submit(self, payload: WorkerPayload, seeds: Sequence[int]) -> Callable[[], Batch]:
        future = self._threads.submit(run_batch, self._campaign, payload, seeds)

        def wait() -> Batch:
            while True:  # on Windows, Ctrl-C cannot break a wait that has no end
                try:
                    return future.result(0.5)
                except TimeoutError:
                    continue

        return wait

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        dismiss(self._campaign)
        self._threads.shutdown()
        dismiss(self._campaign)  # one that a thread was just about to hire


def trials_in(pool: Pool, payload: WorkerPayload, seeds: Iterable[int], count: int) -> Generator[Trial, None, None]:
    """Batches grow to suit the speed of the trials, and shrink towards the end so that all workers finish together."""
    pending: deque[Callable[[], Batch]] = deque()
    remaining, size = iter(seeds), 1
    while count or pending:
        while count and len(pending) < _AHEAD * (workers := pool.size()):
            batch = list(islice(remaining, max(min(size, count // (2 * workers)), 1)))
            pending.append(pool.submit(payload, batch))
            count -= len(batch)
        trials, seconds = pending.popleft()()
        size = int(min(_BATCH_TIME * len(trials) / max(seconds, 1e-6), _LARGEST_BATCH))
        yield from trials
