"""A chamber under a Lake Shore 331 or 332 temperature controller."""

from collections.abc import Callable

from calcore.drivers.scpi import Driver, T
from calcore.errors import CalibrationError
from calcore.lab import Lab

_ZERO_CELSIUS = 273.15
_COMMAND_ERROR, _EXECUTION_ERROR = 32, 16  # bits of the standard event register
_GAP = 0.05  # s that the controller needs between two messages


class LakeShore331(Driver):
    """Loop 1 controls the air by input A, and input B is the probe on the instrument's case.

    The controller is not reset: its sensor curves and PID values are its owner's.
    """

    identity_pattern = r"LSCI,\s*MODEL33[12]"
    error_query = "*ESR?"  # it has no error queue

    def __init__(self, lab: Lab, role: str = "chamber") -> None:
        super().__init__(lab, role, reset=False)
        self.send("CSET 1,A,1")  # setpoints in kelvins

    def repeated(self, message: str, exchange: Callable[[], T]) -> T:
        self.lab.operator.wait(_GAP)
        return super().repeated(message, exchange)

    def parse_error(self, answer: str) -> tuple[int, str]:
        if (events := int(answer)) & _COMMAND_ERROR:
            return -100, "a command error"
        return (-200, "an execution error") if events & _EXECUTION_ERROR else (0, "")

    def load(self, role: str) -> None:
        self.lab.load_chamber(self.role, role)

    def hold(self, setpoint: float) -> None:
        self.send(f"SETP 1,{setpoint + _ZERO_CELSIUS:.3f}")
        if not self.number("RANGE?"):
            raise CalibrationError(f"the heater of {self.role} is off: choose a heater range that suits the chamber")

    def temperature(self) -> float:
        if status := self.number("RDGST? B"):
            raise CalibrationError(f"{self.role} has no valid reading on input B: its status is {status:g}")
        return self.number("CRDG? B")
