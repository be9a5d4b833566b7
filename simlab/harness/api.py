"""`simlab.run`, `simlab.verify` and `simlab.generate`."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from threadpoolctl import threadpool_limits

from simlab.bench.scenario import Changes, Scenario, change_list, load_scenario
from simlab.bench.world import World
from simlab.errors import ScenarioError
from simlab.harness.campaign import MOST_TRIALS, run_campaign, world_seed
from simlab.harness.job import Code, Job
from simlab.harness.outcome import Outcome
from simlab.harness.trial import Runner, Trial
from simlab.harness.waveforms import SyntheticWaveform, waveform_source


def run(
    scenario: str | Path,
    *,
    procedure: Code | None = None,
    estimator: Code | None = None,
    seed: int | None = None,
    off: Iterable[str] = (),
    set: Changes | None = None,
    method: str = "rigorous",
) -> Trial:
    """Calibrate one world. Unlike in a campaign, what the procedure raises is raised here."""
    runner = Runner(Job(str(scenario), change_list(set), _names(off), method, procedure, estimator))
    with threadpool_limits(1):
        done = runner.run(runner.scenario.seed if seed is None else seed)
    if done.error:
        raise done.error
    return done.trial


def verify(
    scenario: str | Path,
    *,
    procedure: Code | None = None,
    estimator: Code | None = None,
    trials: int = 500,
    seed: int | None = None,
    workers: int = 1,
    off: Iterable[str] = (),
    set: Changes | None = None,
    method: str = "rigorous",
) -> Outcome:
    """Calibrate many worlds, with the scenario's procedure or your own, and judge the claimed uncertainties.

    A `procedure` is given a Lab. An `estimator` is given time and volts, as `generate` makes them.
    """
    return run_campaign(
        Runner(Job(str(scenario), change_list(set), _names(off), method, procedure, estimator)), trials, seed, workers
    )


def generate(
    scenario: str | Path,
    *,
    trials: int = 1,
    seed: int | None = None,
    off: Iterable[str] = (),
    set: Changes | None = None,
) -> list[SyntheticWaveform]:
    """Waveforms with `time`, `volts` and `truth`: the very ones that `verify` gives an estimator with this seed."""
    loaded = load_scenario(scenario, set, _names(off))
    return list(waveforms_of(loaded, trials, loaded.seed if seed is None else seed))


def waveforms_of(scenario: Scenario, trials: int, seed: int) -> Iterator[SyntheticWaveform]:
    """Checks the scenario at once, and makes each waveform when it is asked for."""
    if not 1 <= trials <= MOST_TRIALS:
        raise ScenarioError(f"--trials: expected 1 to {MOST_TRIALS}, not {trials}")
    source = waveform_source(scenario)
    source(World(scenario, seed))
    return (source(World(scenario, world_seed(seed, index))) for index in range(trials))


def _names(effects: Iterable[str]) -> tuple[str, ...]:
    return (effects,) if isinstance(effects, str) else tuple(effects)
