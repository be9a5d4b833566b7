"""The seam between the harness and the code under test."""

from dataclasses import dataclass, field
from typing import Any, Protocol

from calcore.readings import Readings
from simlab.bench.world import World
from simlab.harness.programs.output import Output


@dataclass
class Attempt:
    """What a subject leaves behind in one world, also if it raises."""

    returned: Any = None
    readings: Readings = field(default_factory=Readings)
    notes: list[str] = field(default_factory=list)  # the harness's warnings, which the code never saw
    output: Output | None = None  # of a program
    files: dict[str, str] = field(default_factory=dict)  # the digest of each file of the user's that it ran or read
    keep_files: bool = False  # whether `output` is to have the files that a program wrote
    is_optional: bool = False  # whether it may return nothing, as a program may whose job names no results

    def take_claims(self, claims: dict[str, Any]) -> None:
        """From a program's JSON, which may also have a list of warnings."""
        if isinstance(claims.get("warnings"), list):
            self.readings.warnings += map(str, claims.pop("warnings"))
        self.returned = claims


class Subject(Protocol):
    """Code under test."""

    def __call__(self, world: World, attempt: Attempt) -> None: ...
