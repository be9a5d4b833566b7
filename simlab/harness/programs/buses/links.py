"""A script's connections to instruments, whichever library made them."""

import re
import socket
from collections.abc import Callable
from typing import TYPE_CHECKING

from simlab.devices.meters.multimeter import Multimeter
from simlab.endpoints.raw_socket import Framer
from simlab.harness.programs.redirect import hooks

if TYPE_CHECKING:
    from simlab.harness.programs.redirect.session import Session

_EVERYTHING = 1 << 40  # bytes
_ADAPTER = b"Prologix GPIB Controller version 6.107 (simulated)\r\n"


class Link:
    """Whole messages, as on GPIB, USBTMC and VXI-11. Raises ConnectionResetError once a fault has broken it."""

    def __init__(self, session: "Session", role: str) -> None:
        self.session, self.role = session, role
        self.exchange = session.world.exchange(role)
        self._drops = self.exchange.instrument.drops

    def write(self, data: bytes) -> None:
        self.session.sending(self.role, data)
        self.check()
        self.exchange.write(data)

    def read(self, count: int, timeout: float | None, terminator: int | None = None) -> bytes:
        """Nothing if the time runs out. A negative count reads all."""
        self.check()
        count = _EVERYTHING if count < 0 else count
        if (data := self.exchange.read(count, terminator)[0]) or not count:
            return data
        answered = self.session.await_reply(self.role, timeout, self.exchange.has_response)
        return self.exchange.read(count, terminator)[0] if answered else b""

    def check(self) -> None:
        if self.exchange.instrument.drops != self._drops:
            raise ConnectionResetError(104, "Connection reset by peer")


class Stream:
    """Bytes in both directions, as on a socket or a serial port. Replies queue up in `received`.

    Lines that begin with ++ are for a Prologix GPIB adapter. The first GPIB address that the bench lacks means the
    instrument at the port itself.
    """

    def __init__(self, session: "Session", role: str, is_serial: bool) -> None:
        self.link = self._first = Link(session, role)
        self.received = bytearray()
        self._session, self._is_serial = session, is_serial
        self._framer, self._unfinished = Framer(), b""
        self._adapter: dict[bytes, bytes] = {}
        self._on_bus: dict[bytes, Link | None] = {}
        self._listening = True
        self._signal: tuple[socket.socket, socket.socket] | None = None
        self._signalled = False

    def send(self, data: bytes) -> None:
        if self._is_serial and b"#" not in data:
            if b"\x03" in data:  # Ctrl-C is the device clear of RS-232
                self.link.exchange.clear()
                self._unfinished, data = b"", data.rpartition(b"\x03")[2]
            data = re.sub(rb"\r(?!\n)", b"\n", data)
        for piece, ends in self._framer.feed(data):
            self._unfinished += piece
            if ends:
                self._deliver()

    def wait_for(self, enough: Callable[[], bool], timeout: float | None) -> bool:
        """Whether `enough()` came to hold of what has been received."""
        if self._unfinished.strip() and not self.has(enough) and b"?" in self._unfinished:
            self._session.warn("The script sent a query without a line feed, which many instruments would not answer.")
            self._deliver()
        return self._session.await_reply(self.link.role, timeout, lambda: self.has(enough))

    def has(self, enough: Callable[[], bool]) -> bool:
        self._collect()
        return enough()

    def take(self, count: int) -> bytes:
        data = bytes(self.received[:count])
        del self.received[:count]
        self._show()
        return data

    def fileno(self) -> int:
        """A descriptor that is readable while there is something to read, for `select` and asyncio."""
        if self._signal is None:
            with hooks.real:
                self._signal = socket.socketpair()
            self._session.streams[self._signal[0].fileno()] = self
            self._show()
        return self._signal[0].fileno()

    def close(self) -> None:
        signal, self._signal = self._signal, None
        if signal:
            self._session.streams.pop(signal[0].fileno(), None)
            for end in signal:
                end.close()

    def _deliver(self) -> None:
        message, self._unfinished = self._unfinished, b""
        if message.lstrip().startswith(b"++"):
            self._to_adapter(*message.strip()[2:].lower().partition(b" ")[::2])
        elif message.strip() and self._listening:
            self.link.write(message)
        self._collect()

    def _to_adapter(self, setting: bytes, value: bytes) -> None:
        if setting == b"ver":
            self.received += _ADAPTER
        elif setting == b"clr":
            self.link.exchange.clear()
        elif setting == b"trg":
            self.link.write(b"*TRG")
        elif setting == b"spoll":
            self.received += b"%d\r\n" % self.link.exchange.status_byte()
        elif value:
            self._adapter[setting] = value
        elif setting not in (b"read", b"loc", b"llo", b"ifc", b"rst"):
            self.received += self._adapter.get(setting, b"0") + b"\r\n"
        if setting == b"addr" and value:
            if value not in self._on_bus:
                address = f"GPIB0::{value.split()[0].decode('latin-1')}::INSTR"
                is_own = self._first not in self._on_bus.values() and not self._session.addresses.role(address)
                role = None if is_own else self._session.open(address)
                self._on_bus[value] = self._first if is_own else Link(self._session, role) if role else None
            self.link, self._listening = self._on_bus[value] or self.link, self._on_bus[value] is not None

    def _collect(self) -> None:
        exchange = self.link.exchange
        if exchange.has_response():
            reply = exchange.read(_EVERYTHING)[0]
            # The 34401A ends its replies with CR LF on RS-232, and with LF on GPIB.
            if self._is_serial and not self._adapter and isinstance(exchange.instrument, Multimeter):
                reply = re.sub(rb"(?<!\r)\n\Z", b"\r\n", reply)
            self.received += reply
        self._show()

    def _show(self) -> None:
        if self._signal and self._signalled != bool(self.received):
            self._signalled = not self._signalled
            self._signal[1].send(b"!") if self._signalled else self._signal[0].recv(1)
