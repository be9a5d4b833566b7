"""The kinds of code that can be put under test, behind one seam."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from typing import Any

from calcore.lab import Lab
from calcore.procedures import METHODS, Procedure
from simlab.bench.config.scenario import Scenario
from simlab.bench.config.settings import takes_settings
from simlab.bench.world import World
from simlab.endpoints.local import Bench
from simlab.endpoints.operator import SimulatedOperator
from simlab.errors import ScenarioError, unknown
from simlab.harness.trial.attempt import Attempt, Subject
from simlab.harness.trial.job import Job
from simlab.harness.trial.program import program_of
from simlab.harness.trial.sleeping import sleeping_on
from simlab.harness.trial.user_code import load_function
from simlab.harness.trial.waveforms import SyntheticWaveform, own_estimator, waveform_source

_LONGEST_TIMEOUT = 1e6  # s


@dataclass(frozen=True)
class StagedProcedure:
    """A procedure in two steps, `acquire` and `evaluate`, with the scenario's settings."""

    name: str
    procedure: Procedure
    settings: Any
    method: str

    def __call__(self, lab: Lab) -> Any:
        return self.procedure.evaluate(self.procedure.acquire(lab, self.settings), self.settings, self.method)


@dataclass(frozen=True)
class OnTheBench:
    """A function that is given a Lab."""

    calibrate: Callable[[Lab], Any]
    sleep: bool = False

    def __call__(self, world: World, attempt: Attempt) -> None:
        with Bench(world) as bench:
            lab = Lab(bench.resource_manager, bench.resources, SimulatedOperator(world))
            attempt.readings = lab.readings
            with lab, sleeping_on(world.wait) if self.sleep else nullcontext():
                attempt.returned = self.calibrate(lab)


@dataclass(frozen=True)
class OnTheWaveform:
    """A function that is given time and volts."""

    estimate: Callable[..., Any]
    source: Callable[[World], SyntheticWaveform]

    def __call__(self, world: World, attempt: Attempt) -> None:
        waveform = self.source(world)
        attempt.returned = self.estimate(waveform.time.copy(), waveform.volts.copy())


def subject_of(job: Job, scenario: Scenario) -> Subject:
    """Raises ScenarioError if the job names something that is not there."""
    flag = _checked_flag(job)
    if job.program is not None:
        return program_of(job)
    if (code := job.code) is None:
        if scenario.procedure is None and scenario.truth == "synthetic":
            return OnTheWaveform(own_estimator(scenario, job.method), waveform_source(scenario))
        return OnTheBench(named_procedure(scenario, job.method))
    function = load_function(code, flag) if isinstance(code, str) else code
    if job.estimator is None:
        return OnTheBench(function, job.sleep)
    return OnTheWaveform(function, waveform_source(scenario))


def _checked_flag(job: Job) -> str:
    """The option that names the user's code, or nothing."""
    if job.method not in METHODS:
        raise ScenarioError(f"--method: {unknown('method', job.method, METHODS)}")
    choices = {"--procedure": job.procedure, "--estimator": job.estimator, "--command": job.program}
    given = [flag for flag, code in choices.items() if code is not None]
    if len(given) > 1:
        raise ScenarioError(f"{' and '.join(given)} exclude each other")
    if given and job.method != METHODS[0]:
        raise ScenarioError(
            f"--method chooses among the formulas of the scenario's own procedure, not of one given with {given[0]}"
        )
    if job.protocol is not None and job.program is None:
        raise ScenarioError("--protocol says how the bench is served to a program, so it needs --command")
    if job.sleep and job.procedure is None:
        raise ScenarioError("--simulate-sleep is for a --procedure. A program sends SYSTem:WAIT to the role 'bench'")
    if not 0 < job.time_allowed <= _LONGEST_TIMEOUT:
        raise ScenarioError(f"--timeout: expected more than 0 and at most {_LONGEST_TIMEOUT:g} s, not {job.timeout}")
    return "".join(given)


def named_procedure(scenario: Scenario, method: str) -> Callable[[Lab], Any]:
    """The one that the scenario names, with its settings."""
    if scenario.procedure is None:
        scenario.document.fail((), "it names no 'procedure'; add one, or give your own with --procedure")
    procedure, settings = scenario.procedure_code, scenario.procedure_settings
    if hasattr(procedure, "acquire"):
        return StagedProcedure(scenario.procedure, procedure, settings, method)
    if method != METHODS[0]:
        raise ScenarioError(f"--method: the procedure {scenario.procedure} is one function, with no other method")
    return partial(procedure, **({"settings": settings} if takes_settings(procedure) else vars(settings)))
