"""The operator of a bench in this process."""

from collections.abc import Mapping
from typing import Any

from simlab.bench.world import World
from simlab.devices.environment.operator import certificate_document, load_chamber


class SimulatedOperator:
    """What the `bench` instrument does for other programs, without the detour through text."""

    def __init__(self, world: World) -> None:
        self.connect, self.disconnect, self.connections = world.connect, world.disconnect, world.connections
        self.wait, self.label, self._world = world.wait, world.label, world
        # An `identity` changes the answer to *IDN? and no command, so it must not decide which driver is used.
        instruments = world.scenario.instruments.items()
        self.drivers = {role: "simlab" for role, item in instruments if item.spec.identity and not item.design.dialect}

    def elapsed(self) -> float:
        return self._world.now

    def certificate(self, role: str) -> Mapping[str, Mapping[str, Any]]:
        return certificate_document(self._world.certificate(role))

    def load_chamber(self, chamber: str, role: str) -> None:
        load_chamber(self._world, chamber, role)
