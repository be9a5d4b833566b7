"""Status reporting: IEEE 488.2 §11, and SCPI's error queue and two register groups."""

from collections import deque
from dataclasses import dataclass, field

from simlab.scpi.errors import Code, ScpiError
from simlab.scpi.parameters import quoted

QUEUE_LENGTH = 30
ALL_BITS = 0x7FFF  # of a SCPI register

# Status byte. Bit 6 is MSS in the reply to *STB?, and RQS in a serial poll.
MESSAGE_AVAILABLE, SERVICE = 16, 64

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
    rising: int = ALL_BITS  # the transition filters: which changes of the condition are events
    falling: int = 0
    parent: "tuple[Register, int] | None" = None  # the register, and the bit of it, that summarises this one

    def update(self, bits: int, on: bool) -> None:
        self.event |= bits & ~self.condition & self.rising if on else bits & self.condition & self.falling
        self.condition = self.condition | bits if on else self.condition & ~bits
        if self.parent:
            self.summarise()

    def pulse(self, bits: int) -> None:
        """A condition that has begun and ended within one command."""
        self.event |= bits & (self.rising | self.falling)

    def summarise(self) -> None:
        if self.parent:
            self.parent[0].update(self.parent[1], self.summary)

    def take(self) -> int:
        """Read the events, which clears them."""
        event, self.event = self.event, 0
        self.summarise()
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
    sub_registers: list[Register] = field(default_factory=list)
    extra_summary: int = 0  # the bits of the status byte that a maker has a use of its own for
    unread: set[object] = field(default_factory=set)  # the controllers for which a response is waiting
    requesting: bool = False  # RQS
    requests: int = 0  # how often RQS has been set
    reasons: int = 0  # the enabled bits of the status byte, when last looked at

    def add_register(self, parent: Register, bit: int) -> Register:
        """A maker's own register, whose summary is a bit of another."""
        self.sub_registers.append(Register(enable=ALL_BITS, parent=(parent, bit)))
        return self.sub_registers[-1]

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
        for register in self.sub_registers:
            register.take()
        self.standard.event = self.operation.event = self.questionable.event = 0

    @property
    def byte(self) -> int:
        byte = (
            bool(self.errors) << 2
            | self.questionable.summary << 3
            | self.message_available << 4
            | self.standard.summary << 5
            | self.operation.summary << 7
            | self.extra_summary
        )
        return byte | bool(byte & self.service_request_enable) << 6

    def update_request(self) -> None:
        """Request service if an enabled bit has newly been set, and withdraw the request if none is left (§11.3.3)."""
        if not (self.service_request_enable or self.reasons):
            return
        byte = self.byte & ~(MESSAGE_AVAILABLE | SERVICE) | (MESSAGE_AVAILABLE if self.unread else 0)
        reasons = byte & self.service_request_enable
        if reasons & ~self.reasons and not self.requesting:
            self.requesting, self.requests = True, self.requests + 1
        elif not reasons:
            self.requesting = False
        self.reasons = reasons

    def serial_poll(self) -> int:
        """The status byte with RQS, which this clears. MSS stays set for as long as its reason does."""
        self.update_request()
        byte, self.requesting = self.byte & ~SERVICE | (SERVICE if self.requesting else 0), False
        return byte
