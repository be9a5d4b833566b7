"""One calibration of one world."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from calcore.uncertainty import Result
from simlab import registry
from simlab.bench.config.scenario import Scenario, load_scenario
from simlab.bench.truth import TrueValues
from simlab.bench.world import World
from simlab.errors import unknown
from simlab.harness.trial.attempt import Attempt
from simlab.harness.trial.claims import BadClaim, as_result
from simlab.harness.trial.job import Job
from simlab.harness.trial.subjects import subject_of
from simlab.harness.trial.user_code import describe_exception
from simlab.loader import loaded_module
from simlab.sources import module_of, module_sources

FORMAT = 1


@dataclass(frozen=True)
class Trial:
    """The results of one world beside its truth. If `failure` says why there are none, the trial is a miss."""

    scenario: str
    seed: int
    results: Mapping[str, Result]
    truth: Mapping[str, float]
    warnings: tuple[str, ...] = ()
    failure: str | None = None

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
        }


@dataclass(frozen=True)
class Run:
    """A trial with all that a report on it needs."""

    trial: Trial
    simulation: World | None  # None for stored readings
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
        self.job = job
        self.scenario = scenario or load_scenario(job.scenario, job.changes, job.off)
        self.subject = subject_of(job, self.scenario)
        module = job.code and (loaded_module(job.code) if isinstance(job.code, str) else module_of(job.code))
        self.sources: tuple[Path, dict[str, bytes]] = module_sources(module)  # of the user's function, as it was loaded
        if self.scenario.truth is None:
            self.scenario.document.fail((), "it names no 'truth' to judge results by")
        World(self.scenario, self.scenario.seed).truth()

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

    def run(self, seed: int) -> Run:
        world, attempt, error = World(self.scenario, seed), Attempt(), None
        try:
            self.subject(world, attempt)
        except (Exception, SystemExit) as raised:
            error = raised
        true_values = world.true_values()
        if isinstance(attempt.returned, Mapping) and self._is_users_on_a_bench():
            from simlab.calibrations.pulse.waveform_truth import further_truths

            true_values |= further_truths(world, [name for name in attempt.returned if name not in true_values])
        truth = {name: value for name, (value, _) in true_values.items()}
        results: dict[str, Result] = {}
        failure = describe_exception(error) if error else None
        if failure is None:
            try:
                results = self._results(attempt.returned, true_values)
            except BadClaim as bad:
                failure = str(bad)
        warnings = [*attempt.readings.warnings, *map(str, getattr(attempt.returned, "warnings", ()))]
        # A Result says what it is; anything else under an unknown name is more likely a slip of the pen.
        strays = [name for name in results if name not in truth and not isinstance(attempt.returned[name], Result)]
        warnings += [f"Not judged: {unknown('measurand', name, truth)}" for name in strays]
        trial = Trial(self.scenario.name, seed, results, truth, tuple(dict.fromkeys(warnings)), failure)
        return Run(trial, world, attempt, error)

    def _is_users_on_a_bench(self) -> bool:
        job, named = self.job, self.scenario.procedure
        own = named is not None and not registry.is_built_in("procedures", named)
        return job.estimator is None and (own or job.procedure is not None or job.program is not None)

    def _results(self, returned: Any, truth: TrueValues) -> dict[str, Result]:
        if not isinstance(returned, Mapping) or not all(isinstance(name, str) for name in returned):
            raise BadClaim(f"expected a dict such as {{{next(iter(truth))!r}: (value, U)}}, not {repr(returned)[:80]}")
        if not returned:
            raise BadClaim(" ".join(["no measurand was returned.", *getattr(returned, "warnings", ())]))
        if truth.keys().isdisjoint(returned):
            raise BadClaim(unknown("measurand", next(iter(returned)), truth))
        return {
            name: as_result(name, claim, truth[name][1] if name in truth else "") for name, claim in returned.items()
        }
