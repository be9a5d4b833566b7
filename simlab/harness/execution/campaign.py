"""Many trials of one job: in this process or in a pool of workers, and stored as they finish if that is wanted."""

import math
import os
import pickle
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Self

from threadpoolctl import threadpool_limits

from simlab.errors import ScenarioError, unknown
from simlab.harness.execution.payload import pack, pickled
from simlab.harness.execution.pool import LocalPool, Pool, trials_in
from simlab.harness.execution.provenance import identity
from simlab.harness.execution.store import Store
from simlab.harness.execution.watch import NOT_REPEATABLE, FileWatch, repeats
from simlab.harness.programs.command import Command
from simlab.harness.statistics.outcome import Outcome, Tally
from simlab.harness.trial.runner import Runner, Trial
from simlab.harness.trial.sleeping import SLEEP_ADVICE
from simlab.loader import afresh
from simlab.physics.randomness import Streams

MOST_TRIALS = 10_000_000
VERIFY = "verify"  # the name of its series in a store

Watcher = Callable[[Trial], None]

_WORTH_A_WORKER = 10  # trials
_REPEATED = 100  # the last world of so many is run again, to show whether the code keeps state
_SLEEPY = 3  # first trials that time out in time.sleep, after which a campaign stops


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

    With one worker they run in this process, unless they are of a job's program, or of a user's function that has a
    time limit or is to be `isolated`.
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
        self._repeated: list[tuple[object, ...]] = []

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
            FileWatch(runner, name, store)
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
        watch = FileWatch(runner, series, self._store)
        repeated, repeat = min(count, _REPEATED) - 1, self._repeater(runner) if first < min(count, _REPEATED) else None
        seeds, asleep = (world_seed(seed, index) for index in range(first, count)), 0
        with closing(self._run(runner, seeds, count - first, budgets)) as fresh:
            for number, trial in enumerate(fresh, first):
                watch.check(trial)
                _check_judged(runner, trial)
                asleep += SLEEP_ADVICE in trial.warnings
                if asleep == number - first + 1 == _SLEEPY and count > _WORTH_A_WORKER:
                    raise ScenarioError(f"stopped after {asleep} trials that timed out. {SLEEP_ADVICE}")
                if repeat and number == repeated and not trial.failure and not repeats(trial, repeat(trial.seed)):
                    trial = replace(trial, warnings=(NOT_REPEATABLE, *trial.warnings))
                if self._store:
                    self._store.add(series, number, trial if budgets else trial.without_budgets())
                self.progress(1)
                yield trial

    def probe(self, runner: Runner, seeds: Sequence[int]) -> list[Trial]:
        """Chosen worlds with their budgets, neither stored nor counted."""
        return list(self._run(runner, seeds, len(seeds), budgets=True))

    def _repeater(self, runner: Runner) -> Callable[[int], Trial] | None:
        """Runs a world with the user's code loaded afresh. Each piece of code is checked once in a campaign."""
        job = runner.job
        code = job.procedure, job.estimator, job.script, runner.scenario.procedure, runner.is_program
        if not runner.is_users or isinstance(runner.subject, Command) or code in self._repeated:
            return None
        self._repeated.append(code)
        copy = None
        if callable(job.code):
            with suppress(ScenarioError):  # now, before it has any state
                copy = pickled(job)

        def repeat(seed: int) -> Trial:
            if self._pool:
                payload = pack(runner, "results", self._scheduler is not None, afresh=True)
                return self._pool.submit(payload, [seed])()[0][0]
            with afresh(), threadpool_limits(1):
                # A pickled scenario has only the names of its code.
                again = pickle.loads(copy) if copy else job, pickle.loads(pickle.dumps(runner.scenario))
                return Runner(*again).trial(seed)

        return repeat

    def _run(self, runner: Runner, seeds: Iterable[int], count: int, budgets: bool) -> Generator[Trial, None, None]:
        if not count:
            return
        if pool := self._pool_for(runner, count):
            payload = pack(runner, "budgets" if budgets else "results", self._scheduler is not None)
            yield from trials_in(pool, payload, seeds, count)
        else:
            with threadpool_limits(1):
                yield from map(runner.trial, seeds)

    def _pool_for(self, runner: Runner, count: int) -> Pool | None:
        if self._pool is None:
            is_command = isinstance(runner.subject, Command)
            workers = min(self._workers, count if is_command else -(-count // _WORTH_A_WORKER))
            watched = self._isolated or self._workers > 1 or runner.job.timeout is not None
            if self._scheduler is not None:
                from simlab.harness.execution.cluster import DaskPool

                self._pool = DaskPool(self._scheduler)
            elif workers > 1 or runner.program or (runner.is_users and watched and not is_command):
                self._pool = LocalPool(workers)
            if self._pool:
                self._stack.callback(self._pool.close)
        return self._pool


def _check_judged(runner: Runner, trial: Trial) -> None:
    """A program may run well and give nothing to judge, and a campaign of that must not pass."""
    if runner.program is None or trial.failure or not trial.truth.keys().isdisjoint(trial.results):
        return
    document = runner.scenario.document
    if not trial.truth:
        document.fail((), "it names no 'truth' to judge results by. `truth: inputs` is what arrives at its instruments")
    if runner.program.results:
        name = next(iter(runner.program.results))
        document.fail(("program", "results", name), f"no result has a truth: {unknown('measurand', name, trial.truth)}")
    raise ScenarioError(
        f"{runner.scenario.source}: the program ran, but nothing says where its results are. "
        "Add `program: {results: ...}` to a scenario file, or let `simlab adopt` write one"
    )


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
