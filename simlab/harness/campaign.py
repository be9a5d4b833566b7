"""Many trials of one job, in this process or in a pool of workers."""

import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import Future
from contextlib import closing, redirect_stdout
from dataclasses import replace

from threadpoolctl import threadpool_limits

from simlab.errors import ScenarioError
from simlab.harness.job import Job
from simlab.harness.outcome import Outcome, Tally
from simlab.harness.trial import Runner, Trial
from simlab.physics.randomness import Streams

MOST_TRIALS = 10_000_000

_BATCH = 10
# Threads would fight the other workers for the cores, and change the order of sums.
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)

_runner: Runner | None = None  # in a worker


def world_seed(seed: int, index: int) -> int:
    """The seed of one world of a campaign. Campaigns with neighbouring seeds share no worlds."""
    return int(Streams(seed, "campaign").uniform(str(index)) * 1e12)


def available_cores() -> int:
    """Allows for affinity masks and container quotas."""
    from loky import cpu_count

    return int(cpu_count())


def run_campaign(
    runner: Runner,
    trials: int,
    seed: int | None = None,
    workers: int = 1,
    watchers: Iterable[Callable[[Trial], None]] = (),
) -> Outcome:
    """Each watcher sees each trial, in order. The outcome does not depend on `workers`."""
    if not 1 <= trials <= MOST_TRIALS:
        raise ScenarioError(f"--trials: expected 1 to {MOST_TRIALS}, not {trials}")
    if workers < 1:
        raise ScenarioError(f"--workers: expected 1 or more, not {workers}")
    seed = runner.scenario.seed if seed is None else seed
    tally = Tally(runner.job, runner.scenario.name, seed)
    watchers = [tally.add, *watchers]
    batches = (
        [world_seed(seed, index) for index in range(first, min(first + _BATCH, trials))]
        for first in range(0, trials, _BATCH)
    )
    workers = min(workers, -(-trials // _BATCH))
    with closing(_here(runner, batches) if workers == 1 else _in_pool(runner.job, batches, workers)) as finished:
        for trial in finished:
            for watcher in watchers:
                watcher(trial)
    return tally.outcome()


def _here(runner: Runner, batches: Iterable[Sequence[int]]) -> Generator[Trial, None, None]:
    with threadpool_limits(1):
        for batch in batches:
            for seed in batch:
                yield runner.run(seed).trial


def _in_pool(job: Job, batches: Iterable[Sequence[int]], workers: int) -> Generator[Trial, None, None]:
    # loky spawns on every system, needs no `if __name__ == "__main__"`, and can send closures and notebook functions.
    from loky import BrokenProcessPool, ProcessPoolExecutor

    pool = ProcessPoolExecutor(workers, initializer=_start_worker, initargs=(job,), env=_ONE_THREAD)
    pending: deque[Future[list[Trial]]] = deque()
    try:
        for batch in batches:
            pending.append(pool.submit(_run_batch, batch))
            if len(pending) > 4 * workers:
                yield from pending.popleft().result()
        while pending:
            yield from pending.popleft().result()
    except BrokenProcessPool:
        raise WorkerDied("a worker process died; run with --workers 1 to see where") from None
    finally:
        pool.shutdown(kill_workers=bool(pending))


class WorkerDied(RuntimeError):
    """The code under test took its whole process down."""


def _start_worker(job: Job) -> None:
    global _runner
    with redirect_stdout(sys.stderr):
        _runner = Runner(job)


def _run_batch(seeds: Sequence[int]) -> list[Trial]:
    assert _runner is not None
    with redirect_stdout(sys.stderr):
        trials = [_runner.run(seed).trial for seed in seeds]
    return [
        replace(t, results={name: replace(result, budget=()) for name, result in t.results.items()}) for t in trials
    ]
