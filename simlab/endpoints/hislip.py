"""HiSLIP 1.0 (IVI-6.1) in synchronized mode: one port, and a sub-address for each instrument."""

import asyncio
import itertools
import struct
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from simlab.endpoints.connection import Connection
from simlab.endpoints.hub import Link
from simlab.scpi.errors import Code, ScpiError
from simlab.scpi.parser import MESSAGE_LIMIT

_HEADER = struct.Struct("!2sBBIQ")
_VERSION, _VENDOR = 0x0100, int.from_bytes(b"SL")
_SHORT = 256  # bytes of payload in anything but data
_FIRST_VENDOR_TYPE = 128
_BAD_HEADER, _ONE_CHANNEL, _BAD_START = 1, 2, 3  # fatal errors
_UNKNOWN_TYPE, _UNKNOWN_CONTROL, _UNKNOWN_VENDOR_TYPE = 1, 2, 3  # errors
_REFUSED, _EXCLUSIVE, _SHARED, _LOCK_ERROR = range(4)  # answers about locks
# PyVISA-py up to 0.8 takes a service request for the answer to its next status query or device clear, and fails. So
# its requests are held back for a while, and are not sent if it has polled by then.
_PYVISA_PY, _HOLD_BACK = int.from_bytes(b"xx"), 1.2  # s


class Type(IntEnum):
    INITIALIZE = 0
    INITIALIZE_RESPONSE = 1
    FATAL_ERROR = 2
    ERROR = 3
    ASYNC_LOCK = 4
    ASYNC_LOCK_RESPONSE = 5
    DATA = 6
    DATA_END = 7
    DEVICE_CLEAR_COMPLETE = 8
    DEVICE_CLEAR_ACKNOWLEDGE = 9
    ASYNC_REMOTE_LOCAL_CONTROL = 10
    ASYNC_REMOTE_LOCAL_RESPONSE = 11
    TRIGGER = 12
    ASYNC_MAXIMUM_MESSAGE_SIZE = 15
    ASYNC_MAXIMUM_MESSAGE_SIZE_RESPONSE = 16
    ASYNC_INITIALIZE = 17
    ASYNC_INITIALIZE_RESPONSE = 18
    ASYNC_DEVICE_CLEAR = 19
    ASYNC_SERVICE_REQUEST = 20
    ASYNC_STATUS_QUERY = 21
    ASYNC_STATUS_RESPONSE = 22
    ASYNC_DEVICE_CLEAR_ACKNOWLEDGE = 23
    ASYNC_LOCK_INFO = 24
    ASYNC_LOCK_INFO_RESPONSE = 25


class _Header(NamedTuple):
    type: int
    control: int
    parameter: int
    length: int


class _Fatal(Exception):
    """A code and its explanation, after which the connection is closed."""


def frame(kind: int, control: int = 0, parameter: int = 0, payload: bytes = b"") -> bytes:
    return _HEADER.pack(b"HS", kind, control, parameter, len(payload)) + payload


async def _header(connection: Connection) -> _Header:
    prologue, *fields = _HEADER.unpack(await connection.read(_HEADER.size))
    header = _Header(*fields)
    if prologue != b"HS":
        raise _Fatal(_BAD_HEADER, "a message must begin with HS")
    if header.length > _SHORT and header.type not in (Type.DATA, Type.DATA_END):
        raise _Fatal(_BAD_HEADER, f"only data may be longer than {_SHORT} bytes")
    return header


def _other(connection: Connection, header: _Header) -> None:
    if header.type == Type.FATAL_ERROR:
        raise ConnectionAbortedError
    if header.type != Type.ERROR:
        code = _UNKNOWN_TYPE if header.type < _FIRST_VENDOR_TYPE else _UNKNOWN_VENDOR_TYPE
        connection.send(frame(Type.ERROR, code, 0, b"unrecognized message type"))


@dataclass
class _Session:
    link: Link
    synchronous: Connection
    vendor: int
    asynchronous: Connection | None = None
    largest: int = MESSAGE_LIMIT  # message that the client takes
    message_id: int = 0
    clearing: bool = False
    undelivered: bytes = b""  # the first byte of a response that the client has not read to its end
    hold_back: float = 0.0
    held_request: asyncio.TimerHandle | None = None

    async def serve_synchronous(self) -> None:
        while True:
            header = await _header(self.synchronous)
            if self.asynchronous is None:
                raise _Fatal(_ONE_CHANNEL, "the asynchronous channel is not open")
            if header.type in (Type.DATA, Type.DATA_END, Type.TRIGGER):
                await self._data(header)
            else:
                await self.synchronous.read(header.length)
                if header.type == Type.DEVICE_CLEAR_COMPLETE:
                    self._clear(False)
                    self.synchronous.send(frame(Type.DEVICE_CLEAR_ACKNOWLEDGE))
                else:
                    _other(self.synchronous, header)
            await self.synchronous.drain()

    async def _data(self, header: _Header) -> None:
        link = self.link
        await link.until(lambda: self.clearing or link.lock.admits(link))
        async for chunk in self.synchronous.chunks(header.length):
            link.receive(chunk)
        if self.clearing:
            return
        # Many drivers leave the terminator of a block unread, which cannot be told from leaving all of it.
        if self.undelivered not in (b"", b"#") and not header.control & 1:
            link.instrument.status.report(ScpiError(Code.QUERY_INTERRUPTED))
        self._delivered()
        self.message_id = header.parameter
        if header.type == Type.TRIGGER:
            link.receive(b"*TRG\n")
        if header.type != Type.DATA:
            await link.end()
            await link.until(link.idle)
            self.respond()

    def respond(self) -> None:
        if not self.link.has_response():
            return
        self.link.exchange.undelivered = True  # MAV stays set until the client says that it has read the response
        response, size = self.link.response(), self.largest - _HEADER.size
        for start in range(0, len(response), size):
            kind = Type.DATA if start + size < len(response) else Type.DATA_END
            self.synchronous.send(frame(kind, 0, self.message_id, response[start : start + size]))
        self.undelivered = response[:1]

    def _delivered(self) -> None:
        self.undelivered, self.link.exchange.undelivered = b"", False

    def request_service(self, byte: int) -> None:
        if self.held_request:
            self.held_request.cancel()
        number = self.link.instrument.status.requests
        if self.hold_back:
            self.held_request = asyncio.get_running_loop().call_later(self.hold_back, self._send_request, byte, number)
        else:
            self._send_request(byte, number)

    def _send_request(self, byte: int, number: int) -> None:
        status = self.link.instrument.status
        if self.asynchronous and not self.asynchronous.congested and status.requesting and status.requests == number:
            self.asynchronous.send(frame(Type.ASYNC_SERVICE_REQUEST, byte))

    def _clear(self, begun: bool) -> None:
        self.link.clear()
        self.clearing, self.undelivered = begun, b""

    async def serve_asynchronous(self, connection: Connection) -> None:
        while True:
            header = await _header(connection)
            if header.length > _SHORT:
                raise _Fatal(_BAD_HEADER, "data belongs on the synchronous channel")
            payload = await connection.read(header.length)
            await connection.hub.settle()  # what was sent before it on the other channel
            if answer := await self._answer(header, payload):
                connection.send(answer)
            else:
                _other(connection, header)
            await connection.drain()

    async def _answer(self, header: _Header, payload: bytes) -> bytes | None:
        lock = self.link.lock
        match header.type:
            case Type.ASYNC_MAXIMUM_MESSAGE_SIZE:
                self.largest = max(int.from_bytes(payload), _SHORT)
                self.hold_back = _HOLD_BACK if self.vendor == _PYVISA_PY else 0.0
                return frame(Type.ASYNC_MAXIMUM_MESSAGE_SIZE_RESPONSE, payload=MESSAGE_LIMIT.to_bytes(8))
            case Type.ASYNC_DEVICE_CLEAR:
                self._clear(True)
                return frame(Type.ASYNC_DEVICE_CLEAR_ACKNOWLEDGE)
            case Type.ASYNC_STATUS_QUERY:
                if header.control & 1:
                    self._delivered()
                return frame(Type.ASYNC_STATUS_RESPONSE, self.link.status_byte())
            case Type.ASYNC_REMOTE_LOCAL_CONTROL:
                return frame(Type.ASYNC_REMOTE_LOCAL_RESPONSE)
            case Type.ASYNC_LOCK_INFO:
                holders = len({lock.exclusive, *lock.shared} - {None})
                return frame(Type.ASYNC_LOCK_INFO_RESPONSE, lock.exclusive is not None, holders)
            case Type.ASYNC_LOCK if header.control > 1:
                return frame(Type.ERROR, _UNKNOWN_CONTROL, 0, b"unrecognized control code")
            case Type.ASYNC_LOCK:
                answer = await self._lock(payload, header.parameter / 1000) if header.control else self._unlock()
                return frame(Type.ASYNC_LOCK_RESPONSE, answer)
        return None

    async def _lock(self, key: bytes, timeout: float) -> int:
        link, lock = self.link, self.link.lock
        if link in lock.shared if key else lock.exclusive is link:
            return _LOCK_ERROR
        return _EXCLUSIVE if await link.until(lambda: lock.take(link, key), timeout) else _REFUSED

    def _unlock(self) -> int:
        lock = self.link.lock
        if lock.exclusive is self.link:
            lock.exclusive = None
            return _EXCLUSIVE
        if self.link in lock.shared:
            lock.shared.remove(self.link)
            return _SHARED
        return _LOCK_ERROR


class Hislip:
    """A session is two connections. The first message of each says which it is."""

    def __init__(self, service_requests: bool = True) -> None:
        self._service_requests = service_requests
        self._sessions: dict[int, _Session] = {}
        self._numbers = itertools.cycle(range(1, 1 << 16))

    async def __call__(self, connection: Connection) -> None:
        try:
            header = await _header(connection)
            session = self._sessions.get(header.parameter)
            if header.type == Type.INITIALIZE:
                await self._open(connection, await connection.read(header.length), header.parameter & 0xFFFF)
            elif header.type == Type.ASYNC_INITIALIZE and session and session.asynchronous is None:
                session.asynchronous = connection
                connection.send(frame(Type.ASYNC_INITIALIZE_RESPONSE, 0, _VENDOR))
                if self._service_requests:
                    session.link.listen(session.request_service, pending=False)
                await session.serve_asynchronous(connection)
            else:
                raise _Fatal(_BAD_START, "expected Initialize, or AsyncInitialize for a new session")
        except _Fatal as fatal:
            connection.send(frame(Type.FATAL_ERROR, fatal.args[0], 0, fatal.args[1].encode()))

    async def _open(self, connection: Connection, address: bytes, vendor: int) -> None:
        if (role := connection.hub.role(address or b"hislip0", "hislip")) is None:
            raise _Fatal(_BAD_START, "there is no instrument at this sub-address")
        number = next(number for number in self._numbers if number not in self._sessions)
        session = self._sessions[number] = _Session(connection.link(role), connection, vendor)
        session.link.on_response = session.respond
        connection.send(frame(Type.INITIALIZE_RESPONSE, 0, _VERSION << 16 | number))
        try:
            await session.serve_synchronous()
        finally:
            del self._sessions[number]
            if session.held_request:
                session.held_request.cancel()
            if session.asynchronous:
                session.asynchronous.reset()
