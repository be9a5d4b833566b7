"""The cables of a bench."""

from collections import Counter
from collections.abc import Iterator, Mapping

from simlab.devices.device import Device
from simlab.errors import ScenarioError, unknown


class Wiring:
    """Ports are named "role.port", and each takes one cable."""

    def __init__(self, kinds: Mapping[str, type[Device]]) -> None:
        self._kinds = kinds
        self._inputs = {f"{role}.{port}" for role, kind in kinds.items() for port in kind.inputs}
        self._outputs = {f"{role}.{port}" for role, kind in kinds.items() for port in kind.outputs}
        self.cables: dict[str, str] = {}  # input: output
        self.matings: Counter[str] = Counter()  # how often each input has been connected

    def connect(self, output: str, into: str) -> None:
        """Either end may be named first. What was on either port comes off."""
        if output in self._inputs and into in self._outputs:
            output, into = into, output
        if output not in self._outputs:
            raise ScenarioError(unknown("output", output, self._outputs))
        if into not in self._inputs:
            raise ScenarioError(unknown("input", into, self._inputs))
        if role_of(into) in self.upstream(output):
            raise ScenarioError(f"{output} to {into} would close a loop")
        self.disconnect(output)
        self.cables[into] = output
        self.matings[into] += 1

    def disconnect(self, port: str) -> None:
        if port not in self._inputs and port not in self._outputs:
            raise ScenarioError(unknown("port", port, self._inputs | self._outputs))
        self.cables = {into: output for into, output in self.cables.items() if port not in (into, output)}

    def upstream(self, output: str) -> Iterator[str]:
        """The role of an output, and of every device that feeds it.

        An output that no input affects counts as a source of its own.
        """
        role = role_of(output)
        if output.partition(".")[2] in self._kinds[role].free_outputs:
            return
        yield role
        for port in self._kinds[role].inputs:
            if feeding := self.cables.get(f"{role}.{port}"):
                yield from self.upstream(feeding)


def role_of(port: str) -> str:
    return port.partition(".")[0]
