"""All that a procedure is given: instruments, an operator and certificates."""

from collections.abc import Mapping
from typing import Any, Protocol

import pyvisa
from pyvisa.resources import MessageBasedResource

from calcore.certificates import Certificate
from calcore.errors import CalibrationError
from calcore.readings import Readings


class Operator(Protocol):
    """Whoever does what no instrument can."""

    def connect(self, output: str, into: str) -> None: ...

    def wait(self, seconds: float) -> None: ...

    def elapsed(self) -> float: ...

    def certificate(self, role: str) -> Mapping[str, Mapping[str, Any]]: ...


class Lab:
    """A bench, real or simulated. `readings` keeps what has been measured, also if the procedure then fails."""

    def __init__(
        self, resource_manager: pyvisa.ResourceManager, resources: Mapping[str, str], operator: Operator
    ) -> None:
        self.resources = dict(resources)
        self.readings = Readings()
        self._manager, self._operator = resource_manager, operator

    def open(self, role: str) -> MessageBasedResource:
        """The instrument in a role, with its terminations set."""
        if role not in self.resources:
            raise CalibrationError(
                f"the bench has no instrument in the role {role!r}; it has {', '.join(self.resources)}"
            )
        resource = self._manager.open_resource(self.resources[role])
        if not isinstance(resource, MessageBasedResource):
            raise CalibrationError(f"{role}: {self.resources[role]} does not take text commands")
        resource.read_termination = resource.write_termination = "\n"
        return resource

    def connect(self, output: str, into: str) -> None:
        """Have a cable put from an output to an input, such as "dut.out" to "scope.ch1", in place of any there."""
        self._operator.connect(output, into)

    def wait(self, seconds: float) -> None:
        """Let time pass."""
        self._operator.wait(seconds)

    def elapsed(self) -> float:
        """Seconds on the bench's clock."""
        return self._operator.elapsed()

    def certificate(self, role: str) -> Certificate:
        """The certificate of the instrument in a role."""
        if role not in self.readings.certificates:
            self.readings.certificates[role] = Certificate(role, self._operator.certificate(role))
        return self.readings.certificates[role]

    def warn(self, message: str) -> None:
        """Tell whoever reads the results of something that may have spoilt them."""
        self.readings.warnings.append(message)
