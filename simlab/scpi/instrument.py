"""What every instrument answers: the IEEE 488.2 common commands and SCPI's required ones."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from typing import Any, ClassVar, Protocol

from simlab.scpi.commands import Command, CommandTable, command, spelled
from simlab.scpi.errors import Code, ScpiError, Waiting
from simlab.scpi.parameters import Block, Choice, Number, Reply, block, encode
from simlab.scpi.parser import Unit, parse
from simlab.scpi.status import ALL_BITS, OPERATION_COMPLETE, Register, Status

_BYTE = Number(limits=(0, 255), integer=True)
_WORD = Number(limits=(0, 32767), integer=True)
_MOST_REFUSALS = 100
_MEMORY = Number(limits=(0, 9), integer=True)


def _register_queries(node: str, name: str) -> tuple[Any, ...]:
    def register(instrument: "Instrument") -> Register:
        found: Register = getattr(instrument.status, name)
        return found

    @command(f"STATus:{node}[:EVENt]?")
    def event(instrument: "Instrument") -> int:
        """Read and clear the latched events."""
        return register(instrument).take()

    @command(f"STATus:{node}:CONDition?")
    def condition(instrument: "Instrument") -> int:
        """The conditions that hold now."""
        return register(instrument).condition

    @command(f"STATus:{node}:ENABle", _WORD)
    def enable(instrument: "Instrument", mask: int) -> None:
        """Choose the events that reach the status byte."""
        register(instrument).enable = mask

    @command(f"STATus:{node}:ENABle?")
    def enabled(instrument: "Instrument") -> int:
        return register(instrument).enable

    return event, condition, enable, enabled


class Interference(Protocol):
    """Faults that wait for an instrument's traffic."""

    def command(self, unit: Unit) -> None:
        """Told of each command before it runs."""

    def response(self, response: bytes) -> bytes:
        """What the controller gets in place of a message's response, which may be empty."""


class _TableAtFirstUse:
    """Most classes are only bases of others, and never need a table."""

    def __get__(self, instrument: object, owner: Any) -> CommandTable:
        owner.table = table = CommandTable(owner)
        return table


class Instrument:
    """Commands run one after the other. One that overlaps those after it is completed by `finish`."""

    table: ClassVar[CommandTable]
    terminator: ClassVar[bytes] = b"\n"  # of its responses
    truncated_headers: ClassVar[bool] = False  # a mnemonic may be cut anywhere between its short and long forms
    clamps_numbers: ClassVar[bool] = False  # a number out of range becomes the nearest limit, with no error

    interference: Interference | None = None
    dialogues: Callable[[bytes], bytes | None] | None = None  # the reply, perhaps empty, to text that they know
    drops = 0  # how often all links to it have been broken
    defects: tuple[str, ...] = ()  # what its self-test finds
    _completion_wanted = False  # *OPC has been sent, and the operation is not complete yet

    def __init_subclass__(cls) -> None:
        cls.table = _TableAtFirstUse()  # type: ignore[assignment]

    def __init__(self, identity: str) -> None:
        self.identity = identity
        self.status = Status()
        self.settings: dict[tuple[Any, ...], Any] = {}  # those that differ from their reset values
        self._memories: dict[int, dict[tuple[Any, ...], Any]] = {}
        self.refused: Counter[tuple[str, str]] = Counter()  # by the command as it was sent, and its error

    def note_refusal(self, text: bytes, error: str) -> None:
        """Count a command that was not carried out. Only the first hundred different ones are kept."""
        key = text[:120].decode("ascii", "replace").strip(), error
        if key in self.refused or len(self.refused) < _MOST_REFUSALS:
            self.refused[key] += 1

    def execute(self, unit: Unit) -> Reply | None:
        """Run one command or query. Raises ScpiError, or Waiting if it cannot finish yet."""
        if self.dialogues and (reply := self.dialogues(unit.text)) is not None:
            return reply or None
        return self.dispatch(unit)

    def dispatch(self, unit: Unit) -> Reply | None:
        """Find the unit's command and run it."""
        entry, suffix = self.table.find(unit)
        return entry(self, suffix, unit.arguments)

    @classmethod
    def look_up(cls, unit: Unit) -> tuple[Command, tuple[int, ...]]:
        """The command that a unit names, and its suffix. Raises ScpiError if there is none."""
        return cls.table.find(unit)

    @classmethod
    def adapted(cls, entry: Command, declared_by: type) -> Command | None:
        """A command that this class or a base declares, as this class has it, or None if it lacks it."""
        return entry

    def finish(self) -> None:
        """Override this to complete overlapped operations. Raise Waiting if one cannot be completed yet."""

    def poll(self) -> None:
        """Bring the status up to date. It is called before the status is read."""
        if self._completion_wanted:
            with suppress(Waiting):
                self.finish()
                self._completion_wanted = False
                self.status.standard.event |= OPERATION_COMPLETE

    def reset(self) -> None:
        """Extend this to reset whatever is not a Setting."""
        self.settings.clear()

    def trigger(self) -> None:
        """Override this if the instrument takes a bus trigger."""
        raise ScpiError(Code.TRIGGER_IGNORED)

    _operation_event, _operation_condition, _operation_enable, _operation_enabled = _register_queries(
        "OPERation", "operation"
    )
    _questionable_event, _questionable_condition, _questionable_enable, _questionable_enabled = _register_queries(
        "QUEStionable", "questionable"
    )

    @command("*IDN?")
    def _identify(self) -> str:
        """Maker, model, serial number and firmware."""
        return self.identity

    @command("*RST")
    @command("SYSTem:PRESet")
    def _reset(self) -> None:
        """Return every setting to its reset value."""
        self._completion_wanted = False
        self.reset()

    @command("*TRG")
    def _trigger(self) -> None:
        """A bus trigger."""
        self.trigger()

    @command("*CLS")
    def _clear_status(self) -> None:
        """Empty the error queue and the event registers."""
        self._completion_wanted = False
        self.status.clear()

    @command("*ESE", _BYTE)
    def _enable_events(self, mask: int) -> None:
        """Choose the standard events that reach the status byte."""
        self.status.standard.enable = mask

    @command("*ESE?")
    def _enabled_events(self) -> int:
        return self.status.standard.enable

    @command("*ESR?")
    def _events(self) -> int:
        """Read and clear the standard events."""
        self.poll()
        return self.status.standard.take()

    @command("*SRE", _BYTE)
    def _enable_service_request(self, mask: int) -> None:
        """Choose the bits of the status byte that request service."""
        self.status.service_request_enable = mask & ~64

    @command("*SRE?")
    def _enabled_service_request(self) -> int:
        return self.status.service_request_enable

    @command("*STB?")
    def _status_byte(self) -> int:
        """The status byte."""
        self.poll()
        return self.status.byte

    @command("*OPC")
    def _flag_completion(self) -> None:
        """Set the operation-complete event once everything before it is done."""
        self._completion_wanted = True
        self.poll()

    @command("*OPC?")
    def _complete(self) -> int:
        """Answer 1 once everything before it is done."""
        self.finish()
        return True

    @command("*WAI")
    def _wait(self) -> None:
        """Hold up later commands until everything before it is done."""
        self.finish()

    @command("*TST?")
    def _self_test(self) -> int:
        """0 if the self-test passes. If not, 1, and the error queue says why."""
        for defect in self.defects:
            self.status.report(ScpiError(Code.SELF_TEST_FAILED, defect))
        return int(bool(self.defects))

    @command("*OPT?")
    def _options(self) -> int:
        """0: there are no options."""
        return 0

    @command("*SAV", _MEMORY)
    def _save(self, memory: int) -> None:
        """Store the settings."""
        self._memories[memory] = dict(self.settings)

    @command("*RCL", _MEMORY)
    def _recall(self, memory: int) -> None:
        """Restore stored settings."""
        if memory not in self._memories:
            raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, f"nothing is stored in memory {memory}")
        self.settings = dict(self._memories[memory])

    @command("*LRN?")
    def _learn(self) -> bytes:
        """The commands that restore the present settings."""
        settings, commands = self.table.settings, [b"*RST"]
        for (name, *suffix), value in self.settings.items():
            header = settings[name].header if name in settings else name  # as `stored` and `only` key theirs
            commands.append(encode(spelled(header, *suffix)) + b" " + encode(value))
        return b";".join(commands)

    @command("SYSTem:SETup?")
    def _setup(self) -> bytes:
        """The settings, as a binary block."""
        return block(self._learn())

    @command("SYSTem:SETup", Block())
    def _restore(self, setup: bytes) -> None:
        """Restore settings from such a block."""
        for unit in (unit for message in parse(setup) for unit in message):
            if isinstance(unit, ScpiError) or unit.query or any(isinstance(value, bytes) for value in unit.arguments):
                raise ScpiError(Code.INVALID_BLOCK_DATA, "not a set-up of this instrument")
            self.execute(unit)

    @command("SYSTem:ERRor[:NEXT]?", Choice("STRing", "NUMBer"), optional=1)
    def _next_error(self, form: str = "STR") -> str:
        """Take the oldest error from the queue."""
        error = self.status.next_error()
        return error if form == "STR" else error.partition(",")[0]

    @command("SYSTem:ERRor:ALL?")
    def _all_errors(self) -> str:
        """Empty the queue, oldest first."""
        return ",".join(self.status.next_error() for _ in range(max(len(self.status.errors), 1)))

    @command("SYSTem:ERRor:COUNt?")
    def _error_count(self) -> int:
        """How many errors are in the queue."""
        return len(self.status.errors)

    @command("SYSTem:VERSion?")
    def _version(self) -> str:
        """The version of SCPI."""
        return "1999.0"

    @command("STATus:PRESet")
    def _preset_status(self) -> None:
        """Disable all operation and questionable events."""
        for register in (self.status.operation, self.status.questionable, *self.status.sub_registers):
            register.enable, register.rising, register.falling = ALL_BITS if register.parent else 0, ALL_BITS, 0
