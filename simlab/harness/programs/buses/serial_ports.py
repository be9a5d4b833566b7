"""pyserial, for ports that lead to the bench. It need not be installed."""

import errno
import io
import re
from dataclasses import dataclass
from types import ModuleType
from typing import Any, ClassVar

from simlab.harness.programs.buses.links import Stream
from simlab.harness.programs.redirect import hooks

_CONSTANTS = {
    **{f"PARITY_{name}": name[0] for name in ("NONE", "EVEN", "ODD", "MARK", "SPACE")},
    "STOPBITS_ONE": 1,
    "STOPBITS_ONE_POINT_FIVE": 1.5,
    "STOPBITS_TWO": 2,
    "FIVEBITS": 5,
    "SIXBITS": 6,
    "SEVENBITS": 7,
    "EIGHTBITS": 8,
    "CR": b"\r",
    "LF": b"\n",
    "XON": b"\x11",
    "XOFF": b"\x13",
    "VERSION": "3.5",
    "__version__": "3.5",
}
_SETTINGS = {  # in the order of Serial's arguments
    "port": None,
    "baudrate": 9600,
    "bytesize": 8,
    "parity": "N",
    "stopbits": 1,
    "timeout": None,
    "xonxoff": False,
    "rtscts": False,
    "write_timeout": None,
    "dsrdtr": False,
    "inter_byte_timeout": None,
    "exclusive": None,
}
_OLD_SETTINGS = {"writeTimeout": "write_timeout", "interCharTimeout": "inter_byte_timeout"}


class SerialException(OSError):
    """As in pyserial."""


class SerialTimeoutException(SerialException):
    """As in pyserial."""


class PortNotOpenError(SerialException):
    def __init__(self) -> None:
        super().__init__("Attempting to use a port that is not open")


class Serial(io.RawIOBase):
    """Any line settings work, since the instrument is taken to have been set to match."""

    BAUDRATES: ClassVar = (300, 600, 1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200)
    cts = dsr = cd = rts = dtr = True
    ri = break_condition = False
    out_waiting = 0

    port: Any
    timeout: float | None
    _stream: Stream | None = None

    def __init__(self, *arguments: Any, **options: Any) -> None:
        options = {_OLD_SETTINGS.get(name, name): value for name, value in options.items()}
        if strange := options.keys() - _SETTINGS.keys():
            raise ValueError(f"unexpected keyword arguments: {sorted(strange)}")
        vars(self).update(_SETTINGS | dict(zip(_SETTINGS, arguments, strict=False)) | options)
        if self.port is not None:
            self.open()

    @property
    def is_open(self) -> bool:
        return self._stream is not None

    @property
    def closed(self) -> bool:
        return not self.is_open

    @property
    def name(self) -> Any:
        return self.port

    portstr = name

    @property
    def in_waiting(self) -> int:
        stream = self._opened()
        stream.wait_for(lambda: bool(stream.received), 0.0)
        return len(stream.received)

    def open(self) -> None:
        if self.port is None or self.is_open:
            raise SerialException("Port is already open." if self.is_open else "Port must be configured first.")
        port = f"COM{self.port + 1}" if isinstance(self.port, int) else str(self.port)  # pyserial 2 counted from 0
        network = re.fullmatch(r"(?:socket|rfc2217)://([^:/]+):(\d+).*", port)
        address = f"TCPIP0::{network[1]}::{network[2]}::SOCKET" if network else re.sub(r"^\w+://|\?.*", "", port)
        session = hooks.session()
        if (role := session.open(address)) is None:
            raise SerialException(errno.ENOENT, f"could not open port {port}: {session.addresses.absence(address)}")
        self._stream = Stream(session, role, is_serial=True)

    def close(self) -> None:
        stream, self._stream = self._stream, None
        if stream:
            stream.close()

    def write(self, data: Any) -> int:
        if isinstance(data, str):
            raise TypeError(f"unicode strings are not supported, please encode to bytes: {data!r}")
        try:
            self._opened().send(sent := bytes(bytearray(data)))
        except ConnectionError as error:
            raise SerialException(f"write failed: {error}") from None
        return len(sent)

    def read(self, size: int = 1) -> bytes:
        stream = self._opened()
        stream.wait_for(lambda: len(stream.received) >= size, self.timeout)
        return stream.take(size)

    def read_until(self, expected: bytes = b"\n", size: int | None = None, terminator: bytes | None = None) -> bytes:
        stream, end, most = self._opened(), terminator or expected, size if size and size > 0 else 1 << 40
        end = end.encode() if isinstance(end, str) else end
        stream.wait_for(lambda: end in stream.received or len(stream.received) >= most, self.timeout)
        return stream.take(min(stream.received.find(end) + len(end) if end in stream.received else most, most))

    def readline(self, size: int | None = -1, /) -> bytes:
        return self.read_until(b"\n", size)

    def read_all(self) -> bytes:
        return self.read(self.in_waiting)

    def readinto(self, buffer: Any) -> int:
        data = self.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)

    def reset_input_buffer(self) -> None:
        self._opened().take(1 << 40)

    def fileno(self) -> int:
        return self._opened().fileno()

    def readable(self) -> bool:
        return True

    def writable(self) -> bool:
        return True

    def get_settings(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _SETTINGS if name not in ("port", "exclusive")}

    def apply_settings(self, settings: dict[str, Any]) -> None:
        vars(self).update(settings)

    def __enter__(self) -> "Serial":
        if self.port is not None and not self.is_open:
            self.open()
        return self

    def __getattr__(self, name: str) -> Any:
        """The methods of pyserial 2, such as setBaudrate and getTimeout."""
        if (setting := name[3:].lower()) in (*_SETTINGS, "rts", "dtr", "cts", "dsr", "cd", "ri"):
            if name.startswith("set"):
                return lambda value=True: setattr(self, setting, value)
            if name.startswith("get"):
                return lambda: getattr(self, setting)
        raise AttributeError(f"'Serial' object has no attribute {name!r}")

    def __repr__(self) -> str:
        return f"Serial<open={self.is_open}>({', '.join(f'{name}={getattr(self, name)!r}' for name in _SETTINGS)})"

    def _opened(self) -> Stream:
        if self._stream is None:
            raise PortNotOpenError
        return self._stream

    def _nothing(self, *_: Any, **__: Any) -> None:
        """Nothing is buffered on the way out, and the instrument has no handshake lines."""

    flush = reset_output_buffer = flushOutput = send_break = sendBreak = _nothing
    set_buffer_size = cancel_read = cancel_write = set_low_latency_mode = _nothing
    flushInput, getSettingsDict, applySettingsDict = reset_input_buffer, get_settings, apply_settings

    def isOpen(self) -> bool:
        return self.is_open

    def inWaiting(self) -> int:
        return self.in_waiting


@dataclass(frozen=True, order=True)
class ListPortInfo:
    """A port, as a common USB adapter shows itself."""

    device: str
    name: str
    description: str
    hwid: str = "USB VID:PID=0403:6001 SER=SIMULATED"
    vid: int = 0x0403
    pid: int = 0x6001
    serial_number: str = "SIMULATED"
    manufacturer: str = "FTDI"
    product: str = "USB Serial Port"
    location: str = "1-1"
    interface: str = ""

    def __getitem__(self, index: int) -> str:
        return (self.device, self.description, self.hwid)[index]

    def __str__(self) -> str:
        return f"{self.device} - {self.description}"


def _comports(include_links: bool = False) -> list[ListPortInfo]:
    boards = [name[4:].removesuffix("::INSTR") for name in hooks.session().listing("asrl")]
    ports = ["COM" * board.isdigit() + board for board in boards]
    return [ListPortInfo(port, port.rpartition("/")[2], f"USB Serial Port ({port})") for port in ports]


def _grep(regexp: str, include_links: bool = False) -> Any:
    return (port for port in _comports() if re.search(regexp, " ".join(port[index] for index in range(3)), re.I))


def _serial_for_url(url: str, *arguments: Any, do_not_open: bool = False, **options: Any) -> Serial:
    port = Serial(None, *arguments, **options)
    port.port = url
    if not do_not_open:
        port.open()
    return port


def serial_modules() -> dict[str, ModuleType]:
    kinds = Serial, SerialException, SerialTimeoutException, PortNotOpenError
    shared = {**_CONSTANTS, **{kind.__name__: kind for kind in kinds}, "SerialBase": Serial, "to_bytes": bytes}
    contents: dict[str, dict[str, Any]] = {
        "serial": {**shared, "serial_for_url": _serial_for_url, "__path__": []},
        **dict.fromkeys(("serial.serialutil", "serial.serialposix", "serial.serialwin32"), shared),
        "serial.tools": {"__path__": []},
        "serial.tools.list_ports": {"comports": _comports, "grep": _grep},
        "serial.tools.list_ports_common": {"ListPortInfo": ListPortInfo},
    }
    return hooks.stand_ins(contents)
