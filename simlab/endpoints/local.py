"""A simulated bench in this process."""

from collections.abc import Iterable
from pathlib import Path
from typing import Self

import pyvisa

from simlab.bench.config.scenario import Changes, load_scenario
from simlab.bench.faults.injection import Faults
from simlab.bench.world import World
from simlab.endpoints.visa import SimlabLibrary


class Bench:
    """One world, with a PyVISA resource manager that reaches its instruments and no others."""

    def __init__(self, world: World) -> None:
        self._world = world
        self.resource_manager = pyvisa.ResourceManager(SimlabLibrary.of(world))

    @classmethod
    def load(
        cls, scenario: str | Path, seed: int | None = None, *, off: Iterable[str] = (), set: Changes | None = None
    ) -> Self:
        """A built-in scenario or a YAML file. `set` changes values by their dotted paths; `off` names effects."""
        loaded = load_scenario(scenario, set, off)
        return cls(World(loaded, loaded.seed if seed is None else seed))

    @property
    def resources(self) -> dict[str, str]:
        """The VISA resource name of each role."""
        return self._world.scenario.resources

    @property
    def truth(self) -> dict[str, float]:
        """The true measurands. Read it after measuring: it holds for the temperature at which that was done."""
        return self._world.truth()

    @property
    def faults(self) -> Faults:
        """`inject` one, `clear` them all, or see which have `struck`."""
        return self._world.faults

    def close(self) -> None:
        """Close the resource manager and every resource that it opened."""
        self.resource_manager.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
