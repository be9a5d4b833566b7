"""The kinds of code that can be put under test, behind one seam."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from typing import Any

from calcore.lab import Lab
from calcore.procedures import METHODS, Procedure
from simlab import registry
from simlab.bench.config.scenario import Scenario
from simlab.bench.config.settings import takes_settings
from simlab.bench.world import World
from simlab.endpoints.local import Bench
from simlab.endpoints.operator import SimulatedOperator
from simlab.errors import ScenarioError, unknown
from simlab.harness.programs.command import command_of
from simlab.harness.programs.script import script_of
from simlab.harness.programs.spec import read_program
from simlab.harness.trial.attempt import Attempt, Subject
from simlab.harness.trial.job import Job
from simlab.harness.trial.sleeping import real_sleep, sleeping_on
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
    time_allowed: float | None = None  # s of real time, for a user's function

    def __call__(self, world: World, attempt: Attempt) -> None:
        with Bench(world) as bench:
            lab = Lab(bench.resource_manager, bench.resources, SimulatedOperator(world))
            attempt.readings = lab.readings
            wait = world.wait if self.sleep else self.time_allowed and partial(real_sleep, self.time_allowed)
            with lab, sleeping_on(wait) if wait else nullcontext():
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
    flag = _checked_flag(job, scenario)
    if flag in ("--script", "--command", "program"):
        return _program(job, scenario, flag)
    if (code := job.code) is None:
        if scenario.procedure is None and scenario.truth == "synthetic":
            return OnTheWaveform(own_estimator(scenario, job.method), waveform_source(scenario))
        is_ours = registry.is_built_in("procedures", scenario.procedure)
        return OnTheBench(named_procedure(scenario, job.method), job.sleep, None if is_ours else job.time_allowed)
    function = load_function(code, flag) if isinstance(code, str) else code
    if job.estimator is None:
        return OnTheBench(function, job.sleep, job.time_allowed)
    return OnTheWaveform(function, waveform_source(scenario))


def _program(job: Job, scenario: Scenario, flag: str) -> Subject:
    if flag == "--command" and scenario.program is None:
        return command_of(job.program or "", flag, None, job.protocol, job.time_allowed)
    program = read_program(scenario, job.script, job.program)
    key = ("program", "command" if program.script is None else "script")
    place = scenario.document.place(key) if flag == "program" else flag
    if program.command is not None:
        return command_of(program.command, place, program, job.protocol, job.time_allowed)
    if job.protocol is not None:
        raise ScenarioError("--protocol says how the bench is served to a --command. A script finds it in any way")
    return script_of(program, place)


def _checked_flag(job: Job, scenario: Scenario) -> str:
    """The option that names the user's code, "program" for the scenario's, or nothing."""
    if job.method not in METHODS:
        raise ScenarioError(f"--method: {unknown('method', job.method, METHODS)}")
    choices = {"--procedure": job.procedure, "--estimator": job.estimator, "--command": job.program}
    given = [flag for flag, code in (choices | {"--script": job.script}).items() if code is not None]
    if len(given) > 1:
        raise ScenarioError(f"{' and '.join(given)} exclude each other")
    flag = given[0] if given else "program" * (scenario.program is not None)
    if flag and job.method != METHODS[0]:
        raise ScenarioError(
            f"--method chooses among the formulas of the scenario's own procedure, not of one given with {flag}"
        )
    if job.protocol is not None and flag not in ("--command", "--script", "program"):
        raise ScenarioError("--protocol says how the bench is served to a program, so it needs --command")
    is_command = flag == "--command" or (flag == "program" and "command" in (scenario.program or {}))
    is_ours = not flag and (scenario.procedure is None or registry.is_built_in("procedures", scenario.procedure))
    if job.sleep and (is_command or is_ours or flag == "--estimator"):
        raise ScenarioError("--simulate-sleep is for a --procedure. A program sends SYSTem:WAIT to the role 'bench'")
    if not 0 < job.time_allowed <= _LONGEST_TIMEOUT:
        raise ScenarioError(f"--timeout: expected more than 0 and at most {_LONGEST_TIMEOUT:g} s, not {job.timeout}")
    return flag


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
