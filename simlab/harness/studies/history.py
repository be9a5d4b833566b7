"""One laboratory that repeats a calibration for months, while its instruments age."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime, timedelta
from pathlib import Path

from calcore.uncertainty import Result
from simlab.bench.config.scenario import Changes, load_scenario
from simlab.bench.world import World
from simlab.errors import ScenarioError
from simlab.harness.trial.attempt import Attempt
from simlab.harness.trial.subjects import OnTheBench, named_procedure

WEEK = 7 * 86400.0
MOST_SESSIONS = 10_000

_SWITCHED_ON = datetime(2000, 1, 1, 8, tzinfo=UTC)  # the simulated calendar
_LONGEST = 1e9  # s: about thirty years


def history(
    scenario: str | Path,
    sessions: int,
    every: float = WEEK,
    *,
    seed: int | None = None,
    set: Changes | None = None,
    off: Iterable[str] = (),
) -> Iterator[tuple[datetime, Mapping[str, Result]]]:
    """The date and the results of each session. What the procedure raises is raised here."""
    if not 1 <= sessions <= MOST_SESSIONS:
        raise ScenarioError(f"--sessions: expected 1 to {MOST_SESSIONS}, not {sessions}")
    if not 0 < every * sessions <= _LONGEST:
        raise ScenarioError(f"--every: expected a time that keeps all sessions within 30 years, not {every:g} s")
    loaded = load_scenario(scenario, set, off)
    calibrate = OnTheBench(named_procedure(loaded, "rigorous"))
    world = World(loaded, loaded.seed if seed is None else seed)

    def session(number: int) -> tuple[datetime, Mapping[str, Result]]:
        # Nobody starts at the same minute each time, so the room's cycle is met at a new phase.
        start = number * every + 3600 * world.room.streams.uniform(f"session {number}")
        world.wait(max(start - world.now, 0.0))
        calibrate(world, attempt := Attempt())
        return _SWITCHED_ON + timedelta(seconds=round(world.now)), attempt.returned

    return map(session, range(sessions))
