"""One run of a job somewhere else than on a simulated bench alone: on a lab file's, from a transcript, or recorded."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any

from calcore.errors import CalibrationError
from calcore.formats.transcript import read_transcript
from calcore.lab import Lab
from calcore.transcript import replay_drivers, replayed
from simlab.bench.config.labfile import read_lab_file
from simlab.bench.world import World
from simlab.endpoints.local import Bench
from simlab.endpoints.operator import SimulatedOperator
from simlab.errors import ScenarioError
from simlab.harness.hardware.lab import is_simulated, lab_of, named_drivers, recording, refuse_existing, standards_of
from simlab.harness.trial.attempt import Attempt
from simlab.harness.trial.job import shell_command
from simlab.harness.trial.runner import Run, Runner
from simlab.harness.trial.sleeping import sleeping_on
from simlab.harness.trial.subjects import OnTheBench


@dataclass(frozen=True)
class Venue:
    """Where a run took place. `place` names a bench whose truth is not known, and is None for a simulated world.

    `started` is the day on which a run on real instruments began, and `standards` what its lab file says of each.
    """

    command: str
    place: str | None = None
    simulated: bool = True
    started: str = ""
    standards: Mapping[str, Mapping[str, str]] = field(default_factory=dict)


@dataclass(frozen=True)
class _Elsewhere:
    calibrate: Callable[[Lab], Any]
    lab: Callable[[World], AbstractContextManager[Lab]]
    sleep: bool

    def __call__(self, world: World, attempt: Attempt) -> None:
        try:
            with self.lab(world) as lab, sleeping_on(world.wait) if self.sleep else nullcontext():
                attempt.readings = lab.readings
                attempt.returned = self.calibrate(lab)
        except KeyboardInterrupt:  # hours of readings are worth keeping
            raise CalibrationError("the operator stopped the run") from None


def run_at(runner: Runner, seed: int, lab: Path | None, record: Path | None, replay: Path | None) -> tuple[Run, Venue]:
    """All bad input is found before any instrument is touched."""
    if not (lab or record or replay):
        return runner.run(seed), Venue(runner.job.command(seed))
    if replay and record:
        raise ScenarioError("--replay takes the place of a bench, so it excludes --record")
    if not isinstance(runner.subject, OnTheBench):
        raise ScenarioError("--lab, --record and --replay are for procedures that are given a Lab")
    if lab and not replay and runner.subject.sleep:
        raise ScenarioError("--simulate-sleep would not wait for real instruments, so it excludes --lab")
    if record:
        refuse_existing(record)
    file = read_lab_file(lab, World(runner.scenario, seed)) if lab else None
    transcript = read_transcript(replay) if replay else None
    own_drivers = named_drivers(file) if file else {}
    if transcript:  # of a lab file, a replay takes only the user's own drivers
        replay_drivers(transcript, str(replay), own_drivers)
        file = None
    words = ["simlab", "run", *runner.job.arguments(), "--seed", str(seed)]
    command = shell_command(words + ["--lab", str(lab)] * bool(lab) + ["--replay", str(replay)] * bool(replay))
    simulated = bool(transcript.about.get("simulated", True)) if transcript else True
    about: dict[str, Any] = {"started": date.today().isoformat(), "standards": standards_of(file)} if file else {}

    @contextmanager
    def live(world: World) -> Iterator[Lab]:
        nonlocal simulated
        with (
            lab_of(file, world) if file else _simulated(world) as bare,
            recording(bare, record, {"command": command, **about}, file) as used,
        ):
            try:
                with used:
                    yield used
            finally:
                simulated = is_simulated(file, used)

    make = (lambda _: replayed(transcript, str(replay), own_drivers)) if transcript else live
    runner.subject = _Elsewhere(runner.subject.calibrate, make, runner.subject.sleep)
    run = runner.run(seed)
    if isinstance(run.error, ScenarioError) and not run.attempt.readings.identities:
        raise run.error
    if not (file or transcript):
        return run, Venue(command)
    place = (file.title or str(lab)) if file else f"a replay of {replay}"
    warnings = run.trial.warnings
    if file and file.simulated:
        warnings = (f"These roles were simulated: {', '.join(file.simulated)}. This is no calibration.", *warnings)
    venue = Venue(command, place, simulated, *_papers(transcript.about if transcript else about))
    return replace(run, trial=replace(run.trial, truth={}, warnings=warnings)), venue


def _papers(about: Mapping[str, Any]) -> tuple[str, dict[str, dict[str, str]]]:
    """The day and the standards, as plain text whatever a transcript holds."""
    standards = about["standards"].items() if isinstance(about.get("standards"), dict) else ()
    listed = {role: {k: str(v) for k, v in item.items()} for role, item in standards if isinstance(item, dict)}
    return str(about.get("started", "")), listed


@contextmanager
def _simulated(world: World) -> Iterator[Lab]:
    with Bench(world) as bench:
        yield Lab(bench.resource_manager, bench.resources, SimulatedOperator(world))
