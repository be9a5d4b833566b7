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
    """Calibrate one world. Unlike in a campaign, what the code raises is raised here.

    Parameters
    ----------
    scenario : str or Path
        A name from `simlab list`, or a YAML file. Its own `program` or `procedure` runs unless other code is given.
    procedure : callable or str, optional
        A function of a `Lab` that returns claims by measurand, or its name as "FILE.py:FUNCTION".
    estimator : callable or str, optional
        A function of time in s and volts, both of shape (samples,), that returns such claims.
    command : str or sequence, optional
        The command line of a program in any language.
    seed : int, optional
        Which world. By default the scenario's.
    **options
        `script` (a Python file for a real bench), `set` (changes such as {"dut.jitter": "2 ps"}), `off` (effects),
        `method`, `protocol`, `timeout` (s of real time) and `sleep` (--simulate-sleep), as on the command line.

    Returns
    -------
    Trial
        The results, with the truth beside them.

    Examples
    --------
    >>> import simlab
    >>> simlab.run("pulse", seed=1).results["amplitude"].unit
    'V'
    """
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
    """Calibrate many worlds, and judge the claimed uncertainties.

    Parameters
    ----------
    scenario, procedure, estimator, command
        As for `run`.
    trials : int, optional
        How many worlds: 500 by default, or the baseline's. With `until_clear`, the most.
    seed : int, optional
        Which worlds. By default the scenario's.
    until_clear : bool
        Stop as soon as the verdict is clear.
    baseline, save_baseline : str or Path, optional
        A file of an earlier campaign to compare with, and one to write for later comparisons.
    workers : int
        How many processes run the trials. No result depends on it.
    scheduler : str, optional
        The address of a Dask cluster to run them on.
    out : str or Path, optional
        A folder in which the trials are stored, and from which the same call resumes.
    **options
        As for `run`.

    Returns
    -------
    Outcome
        The verdict on each measurand.

    Examples
    --------
    >>> import simlab
    >>> guess = lambda lab: {"amplitude": (0.245, 1e-6)}
    >>> simlab.verify("pulse", procedure=guess, trials=20).measurands["amplitude"].verdict
    'overconfident'
    """
    runner = Runner(job_of(scenario, procedure, estimator, command, options))
    verification = Verification(
        runner, trials, seed, until_clear=until_clear, baseline=baseline, save_baseline=save_baseline
    )
    with Campaign(workers, scheduler, out) as campaign:
        return verification.run(campaign)


def assert_honest(scenario: str | Path, procedure: Code | None = None, **arguments: Any) -> Outcome:
    """`verify`, as a test. Without `trials` or a `baseline`, it runs until the verdict is clear.

    Parameters
    ----------
    scenario, procedure
        As for `run`.
    **arguments
        Those of `verify`, such as `script` and `baseline`.

    Returns
    -------
    Outcome
        The verdicts, if all are honest or conservative.

    Raises
    ------
    AssertionError
        If one is not, if a trial failed, or if something changed since the baseline.

    Examples
    --------
    >>> import simlab
    >>> def test_the_script_is_honest():
    ...     simlab.assert_honest("job.yaml")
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
    """Rank the effects by their share of each measurand's error, from the same worlds with each one off.

    Parameters
    ----------
    scenario, procedure, estimator, command
        As for `run`.
    trials : int, optional
        How many worlds for each effect: 200 by default, or the baseline's.
    seed : int, optional
        Which worlds. By default the scenario's.
    baseline : str or Path, optional
        A file from `verify`, to explain a change since then.
    workers : int
        How many processes run the trials. No result depends on it.
    scheduler : str, optional
        The address of a Dask cluster to run them on.
    out : str or Path, optional
        A folder in which the trials are stored, and from which the same call resumes.
    **options
        As for `run`.

    Returns
    -------
    Explanation
        For each measurand, the effects and the cause of any overconfidence.

    Examples
    --------
    >>> import simlab
    >>> one_sample = lambda time, volts: {"low_state": (min(volts[0], volts[-1]), 1e-9)}
    >>> simlab.explain("synthetic", estimator=one_sample, trials=20).measurands["low_state"].cause
    'noise'
    """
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
    """One campaign for each value of one or two scenario keys, and for each piece of code, on the same worlds.

    Parameters
    ----------
    scenario : str or Path
        As for `run`.
    vary : mapping, optional
        Each key, such as "dut.jitter", with its values.
    procedure, estimator, command : optional
        As for `run`, or several of each to compare.
    trials : int
        How many worlds at each point.
    seed : int, optional
        Which worlds. By default the scenario's.
    workers : int
        How many processes run the trials. No result depends on it.
    scheduler : str, optional
        The address of a Dask cluster to run them on.
    out : str or Path, optional
        A folder in which the trials are stored, and from which the same call resumes.
    **options
        As for `run`. `script` may be several, and a `method` enters the scenario's own procedure beside the others.

    Returns
    -------
    Sweep
        The outcome at each point.

    Examples
    --------
    >>> import simlab
    >>> sweep = simlab.sweep("synthetic", {"step.noise": ["0.1 %", "1 %"]}, trials=2)
    >>> [point.values["step.noise"] for point in sweep.points]
    ['0.1 %', '1 %']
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
    """The very waveforms that `verify` gives an estimator with this seed.

    Parameters
    ----------
    scenario : str or Path
        One with a synthetic source or a step generator.
    trials : int
        How many.
    seed : int, optional
        Which worlds. By default the scenario's.
    off : iterable of str
        Effects to switch off.
    set : mapping, optional
        Changes to the scenario, by their dotted keys.

    Returns
    -------
    list of SyntheticWaveform
        Each with its `time`, `volts` and `truth`.

    Examples
    --------
    >>> import simlab
    >>> (waveform,) = simlab.generate("synthetic")
    >>> waveform.time.shape == waveform.volts.shape
    True
    """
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
