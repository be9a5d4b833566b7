"""One calibration of one world."""

import copy
import math
import os
import sys
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from calcore.uncertainty import Result
from simlab import registry
from simlab.bench.config.scenario import Scenario, load_scenario
from simlab.bench.truth import TrueValues
from simlab.bench.world import World
from simlab.errors import unknown
from simlab.harness.programs.command import Command
from simlab.harness.programs.output import ProgramFailure
from simlab.harness.programs.results.reading import in_unit_of_truth
from simlab.harness.programs.script import Script
from simlab.harness.programs.spec import Program
from simlab.harness.trial.attempt import Attempt
from simlab.harness.trial.claims import BadClaim, as_result, level_warning
from simlab.harness.trial.job import Job
from simlab.harness.trial.sleeping import SLEEP_ADVICE, SleepsTooLong
from simlab.harness.trial.subjects import OnTheWaveform, subject_of
from simlab.harness.trial.user_code import current_code, defining_module, describe_exception
from simlab.loader import files_loaded, module_named, original
from simlab.sources import content_digest, digest_of_file, module_sources, relative_name

FORMAT = 1
REFUSED = "The bench refused"  # begins the warning of each refusal

_MOST_NAMED = 5  # refusals and unknown measurands that get a warning each


@dataclass(frozen=True)
class Refusal:
    """A command that an instrument did not carry out, with the error that it gave and how often it was sent."""

    role: str
    command: str
    error: str
    count: int


@dataclass(frozen=True)
class Trial:
    """The results of one world beside its truth.

    Attributes
    ----------
    scenario : str
        The scenario's name.
    seed : int
        The seed of this world.
    results : mapping of str to Result
        What the code claimed, by measurand.
    truth : mapping of str to float
        The true values, in the units of the results.
    warnings : tuple of str
        The code's own, and those of the harness.
    failure : str or None
        One line on why there are no results. Such a trial counts as a miss.
    refused : tuple of Refusal
        What the bench did not accept: `role`, `command`, `error` and `count`.
    details : str
        The traceback or the last lines of a program that failed.
    files : mapping of str to str
        The digest of each file of the user's that the trial ran or read.
    flags : tuple of str
        Those of `warnings` that the code gave itself.
    """

    scenario: str
    seed: int
    results: Mapping[str, Result]
    truth: Mapping[str, float]
    warnings: tuple[str, ...] = ()
    failure: str | None = None
    refused: tuple[Refusal, ...] = ()
    details: str = field(default="", compare=False)
    files: Mapping[str, str] = field(default_factory=dict, compare=False, repr=False)
    flags: tuple[str, ...] = ()

    def without_budgets(self) -> "Trial":
        """A tenth of the size, and all that a verdict needs."""
        return replace(self, results={name: replace(result, budget=()) for name, result in self.results.items()})

    def to_json(self) -> dict[str, Any]:
        """The document of `simlab run --json`."""
        return {
            "format": FORMAT,
            "simulated": True,
            "scenario": self.scenario,
            "seed": self.seed,
            "results": {name: result.to_json() for name, result in self.results.items()},
            "truth": dict(self.truth),
            "warnings": list(self.warnings),
            "failure": self.failure,
            "refused": [asdict(refusal) for refusal in self.refused],
        } | {name: value for name, value in (("details", self.details), ("flags", list(self.flags))) if value}


@dataclass(frozen=True)
class Run:
    """A trial with all that a report on it needs. A plot function is given one.

    Attributes
    ----------
    trial : Trial
        `trial.results` and `trial.truth` are by measurand, in SI units. The truth is empty on a real bench.
    simulation : World or None
        The simulated laboratory, or None for stored readings. `world` is the same where there is one.
    attempt : Attempt
        `attempt.readings` has the procedure's series of readings, and `attempt.returned` what it returned.
    error : BaseException or None
        What the procedure raised.

    Examples
    --------
    >>> def errors(run):
    ...     return {name: result.value - run.trial.truth[name] for name, result in run.trial.results.items()}
    """

    trial: Trial
    simulation: World | None
    attempt: Attempt
    error: BaseException | None

    @property
    def world(self) -> World:
        """There is one wherever the trial has a truth."""
        assert self.simulation is not None
        return self.simulation


class Runner:
    """A job, checked and ready for any seed. All bad input is found here, before the first trial."""

    def __init__(self, job: Job, scenario: Scenario | None = None) -> None:
        """A worker is given the job's `scenario`, and reads no file for it."""
        if scenario is None:
            job = replace(job, procedure=current_code(job.procedure), estimator=current_code(job.estimator))
        self.job = job
        self.scenario = scenario or load_scenario(job.scenario, job.changes, job.off)
        self.subject = subject = subject_of(job, self.scenario)
        self.program: Program | None = subject.program if isinstance(subject, Script | Command) else None
        self.is_program = isinstance(subject, Script | Command)
        self.runs_own_procedure = job.code is None and not self.is_program  # the one that the scenario names
        named = self.scenario.procedure
        self.is_users = not self.runs_own_procedure or not (named is None or registry.is_built_in("procedures", named))
        module = defining_module(getattr(subject, "calibrate", None) or getattr(subject, "estimate", None), job.code)
        self.sources: tuple[Path, dict[str, bytes]] = module_sources(module)  # of the user's function, as it was loaded
        self._modules = [module, *map(module_named, self.scenario.extensions)]
        if self.scenario.truth is None and self.program is None:
            self.scenario.document.fail((), "it names no 'truth' to judge results by")
        World(self.scenario, self.scenario.seed).truth()
        self.contents: dict[str, bytes] = {}  # of the function and the extensions, by absolute path
        self.files = self._named_files()

    def _named_files(self) -> dict[str, tuple[str, str]]:
        """The user's files that the job's text leads to, each with a name that survives a move, and its digest."""
        files = {}
        for root, sources in (self.sources, *map(module_sources, self._modules[1:])):
            for name, content in sources.items():
                self.contents[path := os.path.normpath(root / name)] = content
                files[path] = name, content_digest(content)
        if isinstance(self.subject, Script | Command):
            paths = map(os.path.normpath, self.subject.files())
            files |= {path: (relative_name(path, self.folder), digest_of_file(path)) for path in paths}
        return files

    @cached_property
    def folder(self) -> Path:
        """From which the user's files are named."""
        if isinstance(self.subject, Script | Command):
            return self.subject.folder
        return self.sources[0].absolute()

    @cached_property
    def _has_another_truth(self) -> bool:
        """Whether a user's scenario gives one of our procedures a truth that may lack some of its measurands."""
        scenario = self.scenario
        return scenario.procedure not in (None, *scenario.truths) and scenario.name not in registry.files("scenarios")

    def files_loaded(self) -> dict[str, str]:
        """The digest of each file that has been run for the user's function and extensions."""
        return {path: digest for module in self._modules for path, digest in files_loaded(module).items()}

    def varied(self, job: Job, scenario: Scenario) -> "Runner":
        """The same code, not loaded again, in a scenario with other effects off."""
        other = copy.copy(self)
        other.job, other.scenario = job, scenario
        return other

    def trial(self, seed: int) -> Trial:
        """For a campaign, which goes on even if the bench is left in a state that has no truth."""
        try:
            return self.run(seed).trial
        except Exception as error:
            cause = f"this world cannot be simulated: {describe_exception(error)}"
            return Trial(self.scenario.name, seed, {}, {}, (), cause)

    def run(self, seed: int, keep_files: bool = False) -> Run:
        """In this process. A job's `program` needs a worker: see `run_once`."""
        world, attempt, error = World(self.scenario, seed), Attempt(keep_files=keep_files), None
        search_path = list(sys.path)
        try:
            self.subject(world, attempt)
        except (Exception, SystemExit, SleepsTooLong) as raised:
            error = raised
        finally:
            sys.path[:] = search_path  # or another procedure would find the modules of this one
        true_values = self._true_values(world, attempt.returned)
        truth = {name: value for name, (value, _) in true_values.items()}
        results: dict[str, Result] = {}
        failure = None if error is None else describe_exception(error)
        if isinstance(error, ProgramFailure | SleepsTooLong):
            failure = str(error)
        if failure is None:
            try:
                results = self._results(attempt, true_values)
            except BadClaim as bad:
                failure = str(bad)
        refused = tuple(
            Refusal(role, *what, count)
            for role, device in world.devices.items()
            for what, count in device.refused.items()
        )
        flags = tuple(dict.fromkeys([*attempt.readings.warnings, *map(str, getattr(attempt.returned, "warnings", ()))]))
        warnings = [*flags, *attempt.notes]
        if self.is_users:
            warnings += [*_slips(results, truth), *_refusal_warnings(refused)]
        elif self._has_another_truth:
            warnings += _slips(results, truth)
        if isinstance(error, SleepsTooLong):
            warnings.append(SLEEP_ADVICE)
        files = {original(path): digest for path, digest in (self.files_loaded() | attempt.files).items()}
        more = refused, error.details if isinstance(error, ProgramFailure) else "", files, flags
        trial = Trial(self.scenario.name, seed, results, truth, tuple(dict.fromkeys(warnings)), failure, *more)
        return Run(trial, world, attempt, error)

    def _true_values(self, world: World, returned: Any) -> TrueValues:
        values = world.true_values()
        if isinstance(returned, Mapping) and self.is_users and not isinstance(self.subject, OnTheWaveform):
            from simlab.calibrations.pulse.waveform_truth import further_truths

            values |= further_truths(world, [name for name in returned if isinstance(name, str) and name not in values])
        return {name: true for name, true in values.items() if not math.isnan(true[0])}

    def _results(self, attempt: Attempt, truth: TrueValues) -> dict[str, Result]:
        returned = attempt.returned
        if not isinstance(returned, Mapping) or not all(isinstance(name, str) for name in returned):
            example = next(iter(truth), "NAME")
            raise BadClaim(f"expected a dict such as {{{example!r}: (value, U)}}, not {repr(returned)[:80]}")
        if attempt.is_optional and truth.keys().isdisjoint(returned):
            return {}
        if not returned:
            raise BadClaim(" ".join(["no measurand was returned.", *getattr(returned, "warnings", ())]))
        if truth.keys().isdisjoint(returned) and self.program is None:
            raise BadClaim(unknown("measurand", next(iter(returned)), truth))
        if self.program and self.program.results:
            returned = {name: in_unit_of_truth(claim, truth.get(name)) for name, claim in returned.items()}
        return {
            name: as_result(name, claim, truth[name][1] if name in truth else "") for name, claim in returned.items()
        }


def _slips(results: Mapping[str, Result], truth: Mapping[str, float]) -> list[str]:
    strays = [name for name in results if name not in truth]
    said = [f"Not judged: {unknown('measurand', name, truth)}" for name in strays[:_MOST_NAMED]]
    if not truth and strays:
        said = [f"Not judged, since the scenario has no truth: {', '.join(strays)}"]
    elif strays[_MOST_NAMED:]:
        said.append(f"Not judged either: {', '.join(strays[_MOST_NAMED:])}")
    return [*said, *filter(None, (level_warning(name, result.level) for name, result in results.items()))]


def _refusal_warnings(refused: tuple[Refusal, ...]) -> list[str]:
    said = [f"{REFUSED} {each.command!r}, sent to {each.role}: {each.error}" for each in refused[:_MOST_NAMED]]
    if refused[_MOST_NAMED:]:
        said.append(f"{REFUSED} {len(refused) - _MOST_NAMED} more commands, which `simlab run` lists.")
    return said
