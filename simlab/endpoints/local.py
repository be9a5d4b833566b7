"""A simulated bench in this process."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, ClassVar, Self

import pyvisa
from pyvisa.util import LibraryPath

from simlab.bench.config.scenario import Changes, load_scenario
from simlab.bench.faults.injection import Faults
from simlab.bench.world import World
from simlab.endpoints.visa import SimlabLibrary


class ProgramLibrary(SimlabLibrary):
    """The backend `@simlab`, as PyVISA finds it by name. Its bench lasts although no manager is referred to.

    A bench that `PYVISA_LIBRARY` names lasts for the whole program, which may close its managers as on a real bench.
    One that the program names itself lasts until its manager is closed.
    """

    _kept: ClassVar[set["ProgramLibrary"]] = set()
    _world_of: tuple[str | None, World] | None = None  # with the value of SIMLAB_SEED that made it

    def __new__(cls, library_path: str = "") -> Any:
        return cls._registry.get((SimlabLibrary, LibraryPath(library_path))) or super().__new__(cls, library_path)

    def open_default_resource_manager(self) -> Any:
        path, seed = self.library_path, os.environ.get("SIMLAB_SEED")
        names = (f"{path}@simlab", *(["@simlab"] if path in self.get_library_paths() else []))
        is_the_programs = os.environ.get("PYVISA_LIBRARY") in names
        self._given = self._world_of[1] if is_the_programs and self._world_of and self._world_of[0] == seed else None
        opened = super().open_default_resource_manager()
        self._world_of = (seed, self.world) if is_the_programs else None
        self._kept.add(self)
        return opened


class Bench:
    """One world, with a PyVISA resource manager that reaches its instruments and no others. Make one with `load`.

    Parameters
    ----------
    world : World
        The simulated laboratory.

    Attributes
    ----------
    resource_manager : pyvisa.ResourceManager
        Opens the addresses in `resources`.

    Examples
    --------
    >>> with Bench.load("pulse") as bench:
    ...     bench.resources["scope"]
    'GPIB0::7::INSTR'
    """

    def __init__(self, world: World) -> None:
        self._world = world
        self.resource_manager = pyvisa.ResourceManager(SimlabLibrary.of(world))

    @classmethod
    def load(
        cls, scenario: str | Path, seed: int | None = None, *, off: Iterable[str] = (), set: Changes | None = None
    ) -> Self:
        """The bench of one world of a scenario.

        Parameters
        ----------
        scenario : str or Path
            A name from `simlab list`, or a YAML file.
        seed : int, optional
            Which world. By default the scenario's.
        off : iterable of str
            Effects to switch off.
        set : mapping, optional
            Changes by their dotted keys, such as {"dut.jitter": "2 ps"}.

        Returns
        -------
        Bench
            Close it, or use it in a `with` statement.
        """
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
