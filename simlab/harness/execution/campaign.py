"""Many trials of one job: in this process or in a pool of workers, and stored as they finish if that is wanted."""

import math
import os
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Self

from threadpoolctl import threadpool_limits

from simlab.errors import ScenarioError
from simlab.harness.execution.payload import pack
from simlab.harness.execution.pool import LocalPool, Pool, trials_in
from simlab.harness.execution.provenance import identity
from simlab.harness.execution.store import Store
from simlab.harness.statistics.outcome import Outcome, Tally
from simlab.harness.trial.runner import Runner, Trial
from simlab.physics.randomness import Streams

MOST_TRIALS = 10_000_000
VERIFY = "verify"  # the name of its series in a store

Watcher = Callable[[Trial], None]

_WORTH_A_WORKER = 10  # trials


def world_seed(seed: int, index: int) -> int:
    """The seed of one world of a campaign. Campaigns with neighbouring seeds share no worlds."""
    return int(Streams(seed, "campaign").uniform(str(index)) * 1e12)


def available_cores() -> int:
    """Allows for affinity masks and container quotas."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for files in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):  # cgroup v2, then v1
        with suppress(OSError, ValueError):
            quota, period = (int(word) for name in files for word in Path("/sys/fs/cgroup", name).read_text().split())
            cores = min(cores, math.ceil(quota / period)) if quota > 0 else cores
    return cores


def check_trials(trials: int) -> None:
    if not 1 <= trials <= MOST_TRIALS:
        raise ScenarioError(f"--trials: expected 1 to {MOST_TRIALS}, not {trials}")


class Campaign:
    """Where trials run and where they are kept. No result depends on either.

    With one worker they run in this process, unless a user's function has a time limit or is to be `isolated`.
    `progress` is told of each number of trials that is done with.
    """

    def __init__(
        self,
        workers: int = 1,
        scheduler: str | None = None,
        out: str | Path | None = None,
        *,
        progress: Callable[[int], None] = lambda _: None,
        isolated: bool = False,
    ) -> None:
        if workers < 1:
            raise ScenarioError(f"--workers: expected 1 or more, not {workers}")
        self._workers, self._scheduler, self._out, self._isolated = workers, scheduler, out, isolated
        self.progress = progress
        self._stack = ExitStack()
        self._pool: Pool | None = None
        self._store: Store | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def claim(self, plan: Mapping[str, str], series: Mapping[str, Runner], seed: int, trials: int) -> None:
        """Before any trial runs, refuse a folder that holds another campaign. `plan` says what is made of them."""
        check_trials(trials)
        if self._out is None:
            return
        self._store = store = self._store or self._stack.enter_context(Store(Path(self._out)))
        store.claim("", plan)
        for name, runner in series.items():
            store.claim(name, identity(runner, seed))
            if (stored := store.count(name)) > trials:
                raise ScenarioError(
                    f"{store.path}: has {stored} trials already, and results are never overwritten by those of fewer. "
                    f"Give --trials {stored} or more"
                )

    def stored(self, series: str) -> int:
        return self._store.count(series) if self._store else 0

    def trials(
        self, series: str, runner: Runner, seed: int, count: int, *, budgets: bool = False
    ) -> Generator[Trial, None, None]:
        """The first worlds of `seed`, in order, for a series that has been claimed. `budgets` keeps theirs."""
        first = self.stored(series)
        for trial in self._store.trials(series) if self._store else ():
            self.progress(1)
            yield trial
        seeds = (world_seed(seed, index) for index in range(first, count))
        with closing(self._run(runner, seeds, count - first, budgets)) as fresh:
            for number, trial in enumerate(fresh, first):
                if self._store:
                    self._store.add(series, number, trial if budgets else trial.without_budgets())
                self.progress(1)
                yield trial

    def probe(self, runner: Runner, seeds: Sequence[int]) -> list[Trial]:
        """Chosen worlds with their budgets, neither stored nor counted."""
        return list(self._run(runner, seeds, len(seeds), budgets=True))

    def _run(self, runner: Runner, seeds: Iterable[int], count: int, budgets: bool) -> Generator[Trial, None, None]:
        if not count:
            return
        if pool := self._pool_for(runner, count):
            yield from trials_in(pool, pack(runner, budgets, self._scheduler is not None), seeds, count)
        else:
            with threadpool_limits(1):
                yield from map(runner.trial, seeds)

    def _pool_for(self, runner: Runner, count: int) -> Pool | None:
        if self._pool is None:
            job = runner.job
            workers = min(self._workers, count if job.program else -(-count // _WORTH_A_WORKER))
            watched = self._isolated or self._workers > 1 or job.timeout is not None
            if self._scheduler is not None:
                from simlab.harness.execution.cluster import DaskPool

                self._pool = DaskPool(self._scheduler)
            elif workers > 1 or (job.code is not None and watched):
                self._pool = LocalPool(workers)
            if self._pool:
                self._stack.callback(self._pool.close)
        return self._pool


def run_campaign(
    runner: Runner, trials: int, seed: int | None = None, workers: int = 1, watchers: Sequence[Watcher] = ()
) -> Outcome:
    """The verdicts on a fixed number of trials, which are not stored."""
    check_trials(trials)
    seed = runner.scenario.seed if seed is None else seed
    tally = Tally(runner.job, runner.scenario.name, seed)
    with Campaign(workers) as campaign:
        for trial in campaign.trials(VERIFY, runner, seed, trials):
            for watcher in (tally.add, *watchers):
                watcher(trial)
    return tally.outcome()
