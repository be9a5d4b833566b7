"""VXI-11's core and abort channels over ONC RPC (RFC 5531), on one port and with no portmapper."""

import itertools
import struct
from collections.abc import Awaitable, Callable
from enum import IntEnum

from simlab.endpoints.connection import CHUNK, Connection
from simlab.endpoints.hub import Link
from simlab.scpi.parser import MESSAGE_LIMIT

CORE, ABORT = 0x0607AF, 0x0607B0
LINK_LIMIT = 32  # on one connection

_LAST_FRAGMENT = 1 << 31
_RECORD_LIMIT = MESSAGE_LIMIT + 1024
_NO_PROGRAM, _WRONG_VERSION, _NO_PROCEDURE, _GARBAGE = 1, 2, 3, 4  # why an RPC was not accepted
_WAIT_FOR_LOCK, _END, _TERMINATOR_SET = 1, 8, 128  # flags
_BY_COUNT, _BY_TERMINATOR, _BY_END = 1, 2, 4  # why a read ended
_FOREVER = 0xFFFFFFFF


class Error(IntEnum):
    NOT_ACCESSIBLE = 3
    INVALID_LINK = 4
    NOT_SUPPORTED = 8
    OUT_OF_RESOURCES = 9
    LOCKED = 11
    NOT_LOCKED = 12
    TIMEOUT = 15
    ABORTED = 23


class _Refused(Exception):
    """Carries an Error to the client."""


def words(*numbers: int) -> bytes:
    return struct.pack(f"!{len(numbers)}I", *numbers)


def opaque(data: bytes) -> bytes:
    return words(len(data)) + data + bytes(-len(data) % 4)


class _Arguments:
    """XDR. Raises struct.error if there is too little of it."""

    def __init__(self, data: bytes) -> None:
        self._data, self._position = data, 0

    def words(self, count: int) -> tuple[int, ...]:
        self._position += 4 * count
        return struct.unpack_from(f"!{count}I", self._data, self._position - 4 * count)

    def opaque(self) -> bytes:
        (length,), start = self.words(1), self._position
        if start + length > len(self._data):
            raise struct.error
        self._position += length + -length % 4
        return self._data[start : start + length]


class Vxi11:
    """Link numbers hold across connections, since an abort comes on one of its own."""

    def __init__(self) -> None:
        self.numbers = itertools.count(1)
        self.aborted: dict[int, bool] = {}  # of every open link

    async def __call__(self, connection: Connection) -> None:
        channel = _Channel(self, connection)
        try:
            while (record := await _record(connection)) and (reply := await channel.reply(_Arguments(record))):
                connection.send(words(_LAST_FRAGMENT | len(reply)) + reply)
                await connection.drain()
        finally:
            for number in channel.links:
                del self.aborted[number]


async def _record(connection: Connection) -> bytes | None:
    record, mark = bytearray(), 0
    while not mark & _LAST_FRAGMENT:
        mark = int.from_bytes(await connection.read(4))
        if len(record) + (length := mark & ~_LAST_FRAGMENT) > _RECORD_LIMIT:
            return None
        record += await connection.read(length)
    return bytes(record)


class _Channel:
    def __init__(self, server: Vxi11, connection: Connection) -> None:
        self._server, self._connection, self._hub = server, connection, connection.hub
        self.links: dict[int, Link] = {}
        # Each procedure, with the number of words that follow the error in its reply.
        self._procedures: dict[tuple[int, int], tuple[Callable[[_Arguments], Awaitable[bytes]], int]] = {
            (ABORT, 1): (self._abort, 0),
            (CORE, 10): (self._create_link, 3),
            (CORE, 11): (self._write, 1),
            (CORE, 12): (self._read, 2),
            (CORE, 13): (self._status_byte, 1),
            (CORE, 14): (self._trigger, 0),
            (CORE, 15): (self._clear, 0),
            (CORE, 16): (self._remote_or_local, 0),
            (CORE, 17): (self._remote_or_local, 0),
            (CORE, 18): (self._lock, 0),
            (CORE, 19): (self._unlock, 0),
            (CORE, 22): (self._unsupported, 1),
            (CORE, 23): (self._destroy_link, 0),
            **dict.fromkeys(((CORE, 20), (CORE, 25), (CORE, 26)), (self._unsupported, 0)),  # service requests
        }

    async def reply(self, call: _Arguments) -> bytes | None:
        """None if it is no call at all."""
        try:
            xid, is_reply, rpc_version, program, version, number = call.words(6)
            for _ in ("credentials", "verifier"):
                call.words(1)
                call.opaque()
        except struct.error:
            return None
        if is_reply:
            return None
        if rpc_version != 2:
            return words(xid, 1, 1, 0, 2, 2)
        return words(xid, 1, 0, 0, 0) + await self._result(program, version, number, call)

    async def _result(self, program: int, version: int, number: int, call: _Arguments) -> bytes:
        if program not in (CORE, ABORT):
            return words(_NO_PROGRAM)
        if version != 1:
            return words(_WRONG_VERSION, 1, 1)
        if (program, number) not in self._procedures:
            return words(_NO_PROCEDURE if number else 0)  # procedure 0 is RPC's ping
        procedure, size = self._procedures[program, number]
        try:
            return words(0, 0) + await procedure(call)
        except _Refused as refused:
            return words(0, refused.args[0], *[0] * size)
        except struct.error:
            return words(_GARBAGE)

    def _link(self, number: int) -> Link:
        if number not in self.links:
            raise _Refused(Error.INVALID_LINK)
        self._server.aborted[number] = False
        return self.links[number]

    async def _wait(self, number: int, condition: Callable[[], bool], milliseconds: int, otherwise: Error) -> None:
        aborted = self._server.aborted
        if not await self.links[number].until(lambda: aborted[number] or condition(), milliseconds / 1000):
            raise _Refused(otherwise)
        if aborted[number]:
            raise _Refused(Error.ABORTED)

    async def _admitted(self, number: int, flags: int, lock_timeout: int) -> Link:
        link = self._link(number)
        await self._wait(number, lambda: link.lock.admits(link), lock_timeout * (flags & _WAIT_FOR_LOCK), Error.LOCKED)
        return link

    async def _create_link(self, call: _Arguments) -> bytes:
        (_, locked, lock_timeout), name = call.words(3), call.opaque()
        if (role := self._hub.role(name, "inst")) is None:
            raise _Refused(Error.NOT_ACCESSIBLE)
        if len(self.links) >= LINK_LIMIT:
            raise _Refused(Error.OUT_OF_RESOURCES)
        link = self._connection.link(role)
        if locked and not await link.until(lambda: link.lock.take(link), lock_timeout / 1000):
            link.close()
            raise _Refused(Error.LOCKED)
        number = next(self._server.numbers)
        self.links[number], self._server.aborted[number] = link, False
        return words(number, self._connection.port, MESSAGE_LIMIT)

    async def _destroy_link(self, call: _Arguments) -> bytes:
        (number,) = call.words(1)
        self._link(number).close()
        del self.links[number], self._server.aborted[number]
        return b""

    async def _write(self, call: _Arguments) -> bytes:
        (number, timeout, lock_timeout, flags), data = call.words(4), call.opaque()
        link = await self._admitted(number, flags, lock_timeout)
        await self._wait(number, link.idle, timeout, Error.TIMEOUT)
        link.receive(data)
        if flags & _END or (len(data) < CHUNK and data.endswith(b"\n")):
            await link.end(acknowledged=True)
        return words(len(data))

    async def _read(self, call: _Arguments) -> bytes:
        number, count, timeout, lock_timeout, flags, character = call.words(6)
        link = await self._admitted(number, flags, lock_timeout)
        if self._hub.speed or timeout == _FOREVER:
            await self._wait(number, link.has_response, timeout, Error.TIMEOUT)
        elif not link.has_response():  # the wait passes on the bench's clock
            self._hub.world.wait(timeout / 1000)
            self._hub.follow_up()
        terminator = character & 0xFF if flags & _TERMINATOR_SET else None
        data, finished = link.exchange.read(count, terminator)
        if count and not data:
            raise _Refused(Error.TIMEOUT)
        reason = _BY_END * finished | _BY_COUNT * (len(data) == count)
        return words(reason | _BY_TERMINATOR * (bool(data) and data[-1] == terminator)) + opaque(data)

    async def _status_byte(self, call: _Arguments) -> bytes:
        return words((await self._admitted(*call.words(3))).status_byte())

    async def _trigger(self, call: _Arguments) -> bytes:
        link = await self._admitted(*call.words(3))
        link.receive(b"*TRG\n")
        await link.end(acknowledged=True)
        return b""

    async def _clear(self, call: _Arguments) -> bytes:
        (await self._admitted(*call.words(3))).clear()
        return b""

    async def _remote_or_local(self, call: _Arguments) -> bytes:
        await self._admitted(*call.words(3))  # there is no front panel to lock out
        return b""

    async def _lock(self, call: _Arguments) -> bytes:
        link = await self._admitted(*call.words(3))
        if link.lock.exclusive is link:
            raise _Refused(Error.LOCKED)
        link.lock.take(link)
        return b""

    async def _unlock(self, call: _Arguments) -> bytes:
        link = self._link(*call.words(1))
        if link.lock.exclusive is not link:
            raise _Refused(Error.NOT_LOCKED)
        link.lock.exclusive = None
        return b""

    async def _abort(self, call: _Arguments) -> bytes:
        (number,) = call.words(1)
        if number not in self._server.aborted:
            raise _Refused(Error.INVALID_LINK)
        self._server.aborted[number] = True
        return b""

    async def _unsupported(self, call: _Arguments) -> bytes:
        raise _Refused(Error.NOT_SUPPORTED)
