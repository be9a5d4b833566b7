"""`simlab.run` and `simlab.verify`."""

from collections.abc import Iterable
from pathlib import Path

from threadpoolctl import threadpool_limits

from simlab.bench.scenario import Changes, change_list
from simlab.harness.campaign import run_campaign
from simlab.harness.job import Code, Job
from simlab.harness.outcome import Outcome
from simlab.harness.trial import Runner, Trial


def run(
    scenario: str | Path,
    *,
    procedure: Code | None = None,
    seed: int | None = None,
    off: Iterable[str] = (),
    set: Changes | None = None,
    method: str = "rigorous",
) -> Trial:
    """Calibrate one world. Unlike in a campaign, what the procedure raises is raised here."""
    runner = Runner(Job(str(scenario), change_list(set), _names(off), method, procedure))
    with threadpool_limits(1):
        done = runner.run(runner.scenario.seed if seed is None else seed)
    if done.error:
        raise done.error
    return done.trial


def verify(
    scenario: str | Path,
    *,
    procedure: Code | None = None,
    trials: int = 500,
    seed: int | None = None,
    workers: int = 1,
    off: Iterable[str] = (),
    set: Changes | None = None,
    method: str = "rigorous",
) -> Outcome:
    """Calibrate many worlds, with the scenario's procedure or your own, and judge the claimed uncertainties."""
    return run_campaign(
        Runner(Job(str(scenario), change_list(set), _names(off), method, procedure)), trials, seed, workers
    )


def _names(effects: Iterable[str]) -> tuple[str, ...]:
    return (effects,) if isinstance(effects, str) else tuple(effects)
