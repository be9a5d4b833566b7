"""The functions of the `simlab` package."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypedDict, Unpack

from simlab.bench.config.scenario import Changes, Scenario, change_list, load_scenario
from simlab.bench.world import World
from simlab.harness.execution.campaign import Campaign, check_trials, world_seed
from simlab.harness.execution.single import run_once
from simlab.harness.statistics.outcome import Outcome
from simlab.harness.studies.explain import Explanation, explain_in, variants_of
from simlab.harness.studies.sweep import Sweep, contenders, plan_of, sweep_in
from simlab.harness.studies.verification import Verification
from simlab.harness.trial.job import Code, Job, shell_command
from simlab.harness.trial.runner import Runner, Trial
from simlab.harness.trial.waveforms import SyntheticWaveform, waveform_source

Command = str | Sequence[str | Path]  # a command line, or its words


class JobOptions(TypedDict, total=False):
    """What `run`, `verify`, `explain` and `sweep` all take, as the options of the same names."""

    off: Iterable[str]
    set: Changes | None
    method: str
    protocol: str | None
    timeout: float | None
    sleep: bool  # --simulate-sleep
    script: str | Path | Sequence[str | Path] | None  # several only in a sweep


def run(
    scenario: str | Path,
    *,
    procedure: Code | None = None,
    estimator: Code | None = None,
    command: Command | None = None,
    seed: int | None = None,
    **options: Unpack[JobOptions],
) -> Trial:
    """Calibrate one world. Unlike in a campaign, what the procedure raises is raised here."""
    runner = Runner(job_of(scenario, procedure, estimator, command, options))
    done = run_once(runner, runner.scenario.seed if seed is None else seed)
    if done.error:
        raise done.error
    return done.trial


def verify(
    scenario: str | Path,
    *,
    procedure: Code | None = None,
    estimator: Code | None = None,
    command: Command | None = None,
    trials: int | None = None,
    seed: int | None = None,
    until_clear: bool = False,
    baseline: str | Path | None = None,
    save_baseline: str | Path | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    out: str | Path | None = None,
    **options: Unpack[JobOptions],
) -> Outcome:
    """Calibrate many worlds, 500 by default, with the scenario's procedure or your own, and judge the uncertainties.

    A `procedure` is given a Lab. An `estimator` is given time and volts, as `generate` makes them. A `command` is any
    program. `out` is a folder in which the trials are stored, and from which the same call resumes.
    """
    runner = Runner(job_of(scenario, procedure, estimator, command, options))
    verification = Verification(
        runner, trials, seed, until_clear=until_clear, baseline=baseline, save_baseline=save_baseline
    )
    with Campaign(workers, scheduler, out) as campaign:
        return verification.run(campaign)


def assert_honest(scenario: str | Path, procedure: Code | None = None, **arguments: Any) -> Outcome:
    """`verify`, as a test: AssertionError unless every interval is honest or conservative, and no trial failed.

    Without `trials` or a `baseline`, it runs until the verdict is clear.
    """
    __tracebackhide__ = True  # pytest then shows the test's line, not these
    arguments.setdefault("until_clear", arguments.get("trials") is None and arguments.get("baseline") is None)
    outcome = verify(scenario, procedure=procedure, **arguments)
    if outcome.exit_status or not any(measurand.verdict for measurand in outcome.measurands.values()):
        first = "not honest" if outcome.exit_status == 1 and not outcome.changes else "not shown to be honest"
        first = "changed since its baseline" if outcome.changes else first
        raise AssertionError(f"{first} in {outcome.scenario} with seed {outcome.seed}\n{outcome}")
    return outcome


def explain(
    scenario: str | Path,
    *,
    procedure: Code | None = None,
    estimator: Code | None = None,
    command: Command | None = None,
    trials: int | None = None,
    seed: int | None = None,
    baseline: str | Path | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    out: str | Path | None = None,
    **options: Unpack[JobOptions],
) -> Explanation:
    """Rank the effects by their share of each measurand's error, from the same worlds with each one off."""
    variants = variants_of(Runner(job_of(scenario, procedure, estimator, command, options)))
    with Campaign(workers, scheduler, out) as campaign:
        return explain_in(campaign, variants, trials, seed, baseline)


def sweep(
    scenario: str | Path,
    vary: Mapping[str, Iterable[Any]] | None = None,
    *,
    procedure: Code | Sequence[Code] | None = None,
    estimator: Code | Sequence[Code] | None = None,
    command: str | Sequence[str] | None = None,
    trials: int = 200,
    seed: int | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    out: str | Path | None = None,
    **options: Unpack[JobOptions],
) -> Sweep:
    """One campaign for each value of one or two scenario keys, and for each of several procedures, on the same worlds.

    A `method` enters the scenario's own procedure beside them.
    """
    scripts = [str(script) for script in _several(options.pop("script", None))]
    job = job_of(scenario, None, None, None, options)
    jobs = contenders(job, *map(_several, (options.get("method"), procedure, estimator, command, scripts)))
    plan = plan_of([(key, [str(value) for value in _several(values)]) for key, values in (vary or {}).items()], jobs)
    with Campaign(workers, scheduler, out) as campaign:
        return sweep_in(campaign, plan, trials, seed)


def _several(given: Any) -> list[Any]:
    return [] if given is None else [given] if isinstance(given, str | Path) or callable(given) else list(given)


def job_of(
    scenario: str | Path, procedure: Code | None, estimator: Code | None, command: Command | None, options: JobOptions
) -> Job:
    for name in options.keys() - JobOptions.__optional_keys__:
        raise TypeError(f"unexpected keyword argument {name!r}")
    if command is not None and not isinstance(command, str):
        command = shell_command([str(word) for word in command])
    changes, off = change_list(options.get("set")), _names(options.get("off", ()))
    method, protocol, timeout = options.get("method", "rigorous"), options.get("protocol"), options.get("timeout")
    sleep, script = options.get("sleep", False), options.get("script")
    if not isinstance(script, str | Path | None):
        raise TypeError(f"expected the path of one script, not {script!r}")
    return Job(
        str(scenario),
        changes,
        off,
        method,
        procedure,
        estimator,
        command,
        protocol,
        timeout,
        sleep,
        None if script is None else str(script),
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
    check_trials(trials)
    source = waveform_source(scenario)
    source(World(scenario, seed))
    return (source(World(scenario, world_seed(seed, index))) for index in range(trials))


def _names(effects: Iterable[str]) -> tuple[str, ...]:
    return (effects,) if isinstance(effects, str) else tuple(effects)
