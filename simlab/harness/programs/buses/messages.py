"""python-vxi11, python-usbtmc and the Python module of linux-gpib, leading to the bench. None need be installed."""

import errno
from dataclasses import dataclass
from types import ModuleType
from typing import Any

from simlab.harness.programs.addresses import address_key
from simlab.harness.programs.buses.links import Link
from simlab.harness.programs.redirect import hooks


class _LibraryError(Exception):
    """Both libraries give a code or a text, and where it happened."""

    def __init__(self, err: Any = None, note: str | None = None) -> None:
        text = "15: IO timeout" if err == 15 else str(err)
        self.err, self.note, self.msg = err, note, f"{text} [{note}]" if note else text
        super().__init__(self.msg)


class Vxi11Exception(_LibraryError):
    """As in python-vxi11."""


class UsbtmcException(_LibraryError):
    """As in python-usbtmc."""


class GpibError(Exception):
    """As in linux-gpib."""


class _Instrument:
    """What the libraries have in common. The link is made when it is first needed."""

    timeout: float | None = 10.0  # s
    term_char: Any = None
    _address = ""
    _link: Link | None = None

    def open(self) -> None:
        if self._link is None:
            session = hooks.session()
            if (role := session.open(self._address)) is None:
                raise self._absent(session.addresses.absence(self._address))
            self._link = Link(session, role)

    def close(self) -> None:
        self._link = None

    def write_raw(self, data: bytes) -> None:
        self._opened().write(bytes(data))

    def read_raw(self, num: int = -1) -> bytes:
        end = ord(self.term_char) if isinstance(self.term_char, str | bytes) else self.term_char
        if not (data := self._opened().read(num or -1, self.timeout, end)):
            raise self._timed_out()
        return data

    def ask_raw(self, data: bytes, num: int = -1) -> bytes:
        self.write_raw(data)
        return self.read_raw(num)

    def write(self, message: Any, encoding: str = "utf-8") -> None:
        for each in message if isinstance(message, tuple | list) else [message]:
            self.write_raw(each if isinstance(each, bytes) else str(each).encode(encoding))

    def read(self, num: int = -1, encoding: str = "utf-8") -> Any:
        return self.read_raw(num).decode(encoding).rstrip("\r\n")

    def ask(self, message: Any, num: int = -1, encoding: str = "utf-8") -> Any:
        if isinstance(message, tuple | list):
            return [self.ask(each, num, encoding) for each in message]
        self.write(message, encoding)
        return self.read(num, encoding)

    def read_stb(self) -> int:
        (link := self._opened()).session.clock.poll()
        return link.exchange.status_byte()

    def trigger(self) -> None:
        self.write_raw(b"*TRG")

    def clear(self) -> None:
        self._opened().exchange.clear()

    def _accept(self, *_: Any) -> None:
        """There is no front panel, and no other controller."""
        self.open()

    remote = local = lock = unlock = abort = pulse = _accept

    def _opened(self) -> Link:
        self.open()
        assert self._link is not None
        return self._link

    def _absent(self, message: str) -> Exception:
        return OSError(errno.EHOSTUNREACH, f"No route to host: {message}")

    def _timed_out(self) -> Exception:
        return Vxi11Exception(15, "read")


class Vxi11Instrument(_Instrument):
    def __init__(self, host: str, name: str | None = None, client_id: Any = None, term_char: Any = None) -> None:
        if "::" in host:
            host, *rest = host.split("::")[1:]
            name = next((part for part in rest if part.upper() != "INSTR"), None)
        self.host, self.name, self.term_char, self.lock_timeout = host, name or "inst0", term_char, 10
        self._address = f"TCPIP0::{host}::{self.name}::INSTR"


@dataclass(frozen=True)
class UsbDevice:
    idVendor: int
    idProduct: int
    serial_number: str
    manufacturer: str = "simlab"
    product: str = "simulated instrument"


class UsbtmcInstrument(_Instrument):
    timeout = 5.0

    def __init__(self, *arguments: Any, **options: Any) -> None:
        given = dict(zip(("idVendor", "idProduct", "iSerial"), arguments, strict=False)) | options
        whole = (
            arguments[0]
            if len(arguments) == 1
            else options.get("resource") or options.get("device", options.get("dev"))
        )
        if isinstance(whole, str):
            parts = [part for part in whole.split("::")[1:] if part.upper() != "INSTR"]
            if len(parts) < 2:
                raise UsbtmcException("Invalid resource string", "init")
            whole = UsbDevice(int(parts[0], 0), int(parts[1], 0), "".join(parts[2:3]))
        elif whole is None:
            whole = UsbDevice(given.get("idVendor", 0), given.get("idProduct", 0), given.get("iSerial") or "")
        self.device = _find_device(whole.idVendor, whole.idProduct, whole.serial_number) or whole
        self.idVendor, self.idProduct, self.iSerial = whole.idVendor, whole.idProduct, self.device.serial_number
        self.term_char = options.get("term_char")
        self._address = _usb_name(self.device)
        self.open()

    @property
    def connected(self) -> bool:
        return self._link is not None

    def is_usb488(self) -> bool:
        return True

    def _absent(self, message: str) -> Exception:
        return UsbtmcException(f"Device not found: {message}", "init")

    def _timed_out(self) -> Exception:
        return TimeoutError(errno.ETIMEDOUT, "Operation timed out")  # PyUSB's is an OSError with this number too


class Gpib(_Instrument):
    def __init__(self, name: Any = "gpib0", pad: int | None = None, sad: int = 0, *_: Any, **__: Any) -> None:
        self._address = name if pad is None else f"GPIB{name}::{pad}::INSTR"

    def read(self, len: int = 512, encoding: str = "") -> bytes:
        return self.read_raw(len)

    def timeout(self, value: int) -> None:  # type: ignore[override]
        """Accepted: only a missing reply takes time."""

    def read_raw(self, num: int = -1) -> bytes:
        if not (data := self._opened().read(num, 10.0)):
            raise GpibError("read() failed: A read or write of data bytes has been aborted, possibly due to a timeout")
        return data

    serial_poll = _Instrument.read_stb
    ibloc = interface_clear = remote_enable = _Instrument._accept

    def _absent(self, message: str) -> Exception:
        return GpibError(f"there are no listeners: {message}")


def _usb_name(device: UsbDevice) -> str:
    return f"USB0::0x{device.idVendor:04X}::0x{device.idProduct:04X}::{device.serial_number or 'SIMULATED'}::INSTR"


def _usb_devices(names: list[str]) -> list[UsbDevice]:
    numbered = [name for name in names if all(part.isdigit() for part in address_key(name)[1:3])]
    return [UsbDevice(int(address_key(name)[1]), int(address_key(name)[2]), name.split("::")[3]) for name in numbered]


def _find_device(idVendor: int | None = None, idProduct: int | None = None, iSerial: str | None = None) -> Any:
    for device in _usb_devices(hooks.session().addresses.of_interface("usb")):
        if (device.idVendor, device.idProduct) == (idVendor, idProduct) and iSerial in (None, "", device.serial_number):
            return device
    return None


@hooks.on_import("usb.core")
def _adapt_pyusb(core: Any) -> None:
    """PyUSB finds no real device."""
    hooks.replace(core, "find", lambda _, __, find_all=False, **___: iter(()) if find_all else None, always=True)


def message_modules() -> dict[str, ModuleType]:
    def lan() -> list[str]:
        return [name for name in hooks.session().listing("tcpip") if name.endswith("INSTR")]

    vxi11 = {
        **dict.fromkeys(("Instrument", "Device"), Vxi11Instrument),
        "Vxi11Exception": Vxi11Exception,
        "list_devices": lambda *_, **__: [name.split("::")[1] for name in lan()],
        "list_resources": lambda *_, **__: lan(),
    }
    usbtmc = {
        "Instrument": UsbtmcInstrument,
        "UsbtmcException": UsbtmcException,
        "find_device": _find_device,
        "list_devices": lambda: _usb_devices(hooks.session().listing("usb")),
        "list_resources": lambda: hooks.session().listing("usb"),
    }
    return hooks.stand_ins(
        {
            "vxi11": {**vxi11, "__path__": [], "__version__": "0.9"},
            "vxi11.vxi11": vxi11,
            "usbtmc": {**usbtmc, "__path__": [], "__version__": "0.8"},
            "usbtmc.usbtmc": usbtmc,
            "Gpib": {"Gpib": Gpib, "GpibError": GpibError},
        }
    )
