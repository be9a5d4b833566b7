"""Status reporting: IEEE 488.2 §11, and SCPI's error queue and two register groups."""

from collections import deque
from dataclasses import dataclass, field

from simlab.scpi.errors import Code, ScpiError
from simlab.scpi.parameters import quoted

QUEUE_LENGTH = 30

# Standard event status register
OPERATION_COMPLETE, POWER_ON = 1, 128
_ERROR_EVENTS = {1: 32, 2: 16, 3: 8, 4: 4}  # by hundreds: command, execution, device and query errors

# STATus:OPERation and STATus:QUEStionable
CALIBRATING, MEASURING, WAITING_FOR_TRIGGER = 1, 16, 32
QUESTIONABLE_VOLTAGE, QUESTIONABLE_FREQUENCY = 1, 32


@dataclass
class Register:
    """A condition, the events latched from it, and which of them reach the status byte."""

    condition: int = 0
    event: int = 0
    enable: int = 0

    def update(self, bits: int, on: bool) -> None:
        self.event |= bits & ~self.condition if on else 0
        self.condition = self.condition | bits if on else self.condition & ~bits

    def take(self) -> int:
        """Read the events, which clears them."""
        event, self.event = self.event, 0
        return event

    @property
    def summary(self) -> bool:
        return bool(self.event & self.enable)


@dataclass
class Status:
    """All the status data of one instrument."""

    standard: Register = field(default_factory=lambda: Register(event=POWER_ON))
    operation: Register = field(default_factory=Register)
    questionable: Register = field(default_factory=Register)
    service_request_enable: int = 0
    message_available: bool = False
    errors: deque[ScpiError] = field(default_factory=deque)

    def report(self, error: ScpiError) -> None:
        self.standard.event |= _ERROR_EVENTS[-error.code // 100]
        if len(self.errors) < QUEUE_LENGTH:
            self.errors.append(error)
        else:
            self.errors[-1] = ScpiError(Code.QUEUE_OVERFLOW)

    def next_error(self) -> str:
        if not self.errors:  # drivers ask after every command
            return '0,"No error"'
        error = self.errors.popleft()
        text = f"{error.code.message};{error.detail}" if error.detail else error.code.message
        return f"{error.code:d},{quoted(text[:255])}"

    def clear(self) -> None:
        self.errors.clear()
        self.standard.event = self.operation.event = self.questionable.event = 0

    @property
    def byte(self) -> int:
        byte = (
            bool(self.errors) << 2
            | self.questionable.summary << 3
            | self.message_available << 4
            | self.standard.summary << 5
            | self.operation.summary << 7
        )
        return byte | bool(byte & self.service_request_enable) << 6
