"""The seam between the harness and the code under test."""

from dataclasses import dataclass, field
from typing import Any, Protocol

from calcore.readings import Readings
from simlab.bench.world import World


@dataclass
class Attempt:
    """What a subject leaves behind in one world, also if it raises."""

    returned: Any = None
    readings: Readings = field(default_factory=Readings)


class Subject(Protocol):
    """Code under test."""

    def __call__(self, world: World, attempt: Attempt) -> None: ...
