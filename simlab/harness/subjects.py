"""The kinds of code that can be put under test, behind one seam."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Protocol, cast

from calcore.lab import Lab
from calcore.procedures import METHODS, Procedure, find_procedure, procedure_names
from calcore.readings import Readings
from calcore.waveform import Instrument, analyze
from calcore.waveform.options import Method
from simlab.bench.scenario import Scenario
from simlab.bench.world import World
from simlab.devices.operator import certificate_document
from simlab.endpoints.local import Bench
from simlab.errors import ScenarioError, unknown
from simlab.harness.job import Job
from simlab.harness.settings import read_settings
from simlab.harness.user_code import load_function
from simlab.harness.waveforms import SyntheticWaveform, waveform_source


@dataclass
class Attempt:
    """What a subject leaves behind in one world, also if it raises."""

    returned: Any = None
    readings: Readings = field(default_factory=Readings)
    truth: Mapping[str, float] | None = None  # where it is not the world's own


class Subject(Protocol):
    """Code under test."""

    def __call__(self, world: World, attempt: Attempt) -> None: ...


class SimulatedOperator:
    """What the `bench` instrument does for other programs, without the detour through text."""

    def __init__(self, world: World) -> None:
        self.connect, self.wait = world.connect, world.wait
        self._certificate, self._clock = world.certificate, world.clock

    def elapsed(self) -> float:
        return self._clock.now

    def certificate(self, role: str) -> Mapping[str, Mapping[str, Any]]:
        return certificate_document(self._certificate(role))


@dataclass(frozen=True)
class BuiltInProcedure:
    """One of calcore's, with the scenario's settings."""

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

    def __call__(self, world: World, attempt: Attempt) -> None:
        with Bench(world) as bench:
            lab = Lab(bench.resource_manager, bench.resources, SimulatedOperator(world))
            attempt.readings = lab.readings
            attempt.returned = self.calibrate(lab)


@dataclass(frozen=True)
class OnTheWaveform:
    """A function that is given time and volts."""

    estimate: Callable[..., Any]
    source: Callable[[World], SyntheticWaveform]

    def __call__(self, world: World, attempt: Attempt) -> None:
        waveform = self.source(world)
        attempt.truth = waveform.truth
        attempt.returned = self.estimate(waveform.time.copy(), waveform.volts.copy())


def subject_of(job: Job, scenario: Scenario) -> Subject:
    """Raises ScenarioError if the job names something that is not there."""
    if job.method not in METHODS:
        raise ScenarioError(f"--method: {unknown('method', job.method, METHODS)}")
    if job.procedure is not None and job.estimator is not None:
        raise ScenarioError("--procedure and --estimator exclude each other")
    flag, code = ("--procedure", job.procedure) if job.estimator is None else ("--estimator", job.estimator)
    if code is None:
        if scenario.procedure is None and scenario.truth == "synthetic":
            # Its digitiser is ideal, so the instrument's terms are known to be nil.
            ideal = Instrument(gain=0, timebase=0, response=0)
            own = partial(analyze, method=cast(Method, job.method), instrument=ideal)
            return OnTheWaveform(own, waveform_source(scenario))
        return OnTheBench(built_in_procedure(scenario, job.method))
    if job.method != METHODS[0]:
        raise ScenarioError(
            f"--method chooses among the formulas of the scenario's own procedure, not of one given with {flag}"
        )
    function = load_function(code, flag) if isinstance(code, str) else code
    return OnTheBench(function) if job.estimator is None else OnTheWaveform(function, waveform_source(scenario))


def built_in_procedure(scenario: Scenario, method: str) -> BuiltInProcedure:
    """The one that the scenario names."""
    if scenario.procedure is None:
        scenario.document.fail((), "it names no 'procedure'; add one, or give your own with --procedure")
    if scenario.procedure not in procedure_names():
        scenario.document.fail(("procedure",), unknown("procedure", scenario.procedure, procedure_names()))
    procedure = find_procedure(scenario.procedure)
    return BuiltInProcedure(scenario.procedure, procedure, read_settings(procedure.Settings, scenario), method)
