"""VXI-11's core and abort channels, on one port."""

import itertools
from collections.abc import Awaitable, Callable
from enum import IntEnum
from functools import partial
from ipaddress import IPv4Address

from simlab.endpoints.connection import CHUNK, Connection
from simlab.endpoints.hub import Link
from simlab.endpoints.vxi11.interrupts import InterruptChannel
from simlab.endpoints.vxi11.rpc import (
    NO_PROCEDURE,
    NO_PROGRAM,
    SUCCESS,
    WRONG_VERSION,
    Arguments,
    Call,
    opaque,
    serve_calls,
    words,
)
from simlab.scpi.parser import MESSAGE_LIMIT

CORE, ABORT = 0x0607AF, 0x0607B0
LINK_LIMIT = 32  # on one connection

_RECORD_LIMIT = MESSAGE_LIMIT + 1024
_HANDLE_LIMIT = 40  # bytes
_WAIT_FOR_LOCK, _END, _TERMINATOR_SET = 1, 8, 128  # flags
_BY_COUNT, _BY_TERMINATOR, _BY_END = 1, 2, 4  # why a read ended
_FOREVER = 0xFFFFFFFF


class Error(IntEnum):
    NOT_ACCESSIBLE = 3
    INVALID_LINK = 4
    PARAMETER = 5
    NO_CHANNEL = 6
    NOT_SUPPORTED = 8
    OUT_OF_RESOURCES = 9
    LOCKED = 11
    NOT_LOCKED = 12
    TIMEOUT = 15
    ABORTED = 23
    CHANNEL_EXISTS = 29


class _Refused(Exception):
    """Carries an Error to the client."""


class Vxi11:
    """Link numbers hold across connections, since an abort comes on one of its own."""

    def __init__(self) -> None:
        self.numbers = itertools.count(1)
        self.aborted: dict[int, bool] = {}  # of every open link

    async def __call__(self, connection: Connection) -> None:
        channel = _Channel(self, connection)
        try:
            await serve_calls(connection, channel.answer, _RECORD_LIMIT)
        finally:
            for number in channel.links:
                del self.aborted[number]
            if channel.interrupts:
                channel.interrupts.close()


class _Channel:
    def __init__(self, server: Vxi11, connection: Connection) -> None:
        self._server, self._connection, self._hub = server, connection, connection.hub
        self.links: dict[int, Link] = {}
        self.interrupts: InterruptChannel | None = None
        # Each procedure, with the number of words that follow the error in its reply.
        self._procedures: dict[tuple[int, int], tuple[Callable[[Arguments], Awaitable[bytes]], int]] = {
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
            (CORE, 20): (self._enable_service_requests, 0),
            (CORE, 22): (self._unsupported, 1),
            (CORE, 23): (self._destroy_link, 0),
            (CORE, 25): (self._create_interrupt_channel, 0),
            (CORE, 26): (self._destroy_interrupt_channel, 0),
        }

    async def answer(self, call: Call) -> bytes:
        if call.program not in (CORE, ABORT):
            return words(NO_PROGRAM)
        if call.version != 1:
            return words(WRONG_VERSION, 1, 1)
        if (call.program, call.procedure) not in self._procedures:
            return words(NO_PROCEDURE if call.procedure else SUCCESS)  # procedure 0 is RPC's ping
        procedure, size = self._procedures[call.program, call.procedure]
        try:
            return words(SUCCESS, 0) + await procedure(call.arguments)
        except _Refused as refused:
            return words(SUCCESS, refused.args[0], *[0] * size)
        finally:
            if self.interrupts:  # a read that fails is a reason for service too
                self._hub.follow_up()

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

    async def _create_link(self, call: Arguments) -> bytes:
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

    async def _destroy_link(self, call: Arguments) -> bytes:
        (number,) = call.words(1)
        self._link(number).close()
        del self.links[number], self._server.aborted[number]
        return b""

    async def _write(self, call: Arguments) -> bytes:
        (number, timeout, lock_timeout, flags), data = call.words(4), call.opaque()
        link = await self._admitted(number, flags, lock_timeout)
        await self._wait(number, link.idle, timeout, Error.TIMEOUT)
        link.receive(data)
        if flags & _END or (len(data) < CHUNK and data.endswith(b"\n")):
            await link.end(acknowledged=True)
        return words(len(data))

    async def _read(self, call: Arguments) -> bytes:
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

    async def _status_byte(self, call: Arguments) -> bytes:
        return words((await self._admitted(*call.words(3))).status_byte())

    async def _trigger(self, call: Arguments) -> bytes:
        link = await self._admitted(*call.words(3))
        link.receive(b"*TRG\n")
        await link.end(acknowledged=True)
        return b""

    async def _clear(self, call: Arguments) -> bytes:
        (await self._admitted(*call.words(3))).clear()
        return b""

    async def _remote_or_local(self, call: Arguments) -> bytes:
        await self._admitted(*call.words(3))  # there is no front panel to lock out
        return b""

    async def _lock(self, call: Arguments) -> bytes:
        link = await self._admitted(*call.words(3))
        if link.lock.exclusive is link:
            raise _Refused(Error.LOCKED)
        link.lock.take(link)
        return b""

    async def _unlock(self, call: Arguments) -> bytes:
        link = self._link(*call.words(1))
        if link.lock.exclusive is not link:
            raise _Refused(Error.NOT_LOCKED)
        link.lock.exclusive = None
        return b""

    async def _enable_service_requests(self, call: Arguments) -> bytes:
        (number, enable), handle = call.words(2), call.opaque()
        link = self._link(number)
        if len(handle) > _HANDLE_LIMIT:
            raise _Refused(Error.PARAMETER)
        link.listen(partial(self._interrupt, handle) if enable else None)
        return b""

    def _interrupt(self, handle: bytes, _: int) -> None:
        if self.interrupts:
            self.interrupts.request_service(handle)

    async def _create_interrupt_channel(self, call: Arguments) -> bytes:
        number, port, program, version, family = call.words(5)
        if self.interrupts:
            raise _Refused(Error.CHANNEL_EXISTS)
        if family > 1:
            raise _Refused(Error.NOT_SUPPORTED)
        # The server must not be a way to reach other machines, so it calls back only the client itself.
        host, peer = IPv4Address(number), IPv4Address(self._connection.peer)
        if not 0 < port < 1 << 16 or (host != peer and not (host.is_loopback and peer.is_loopback)):
            raise _Refused(Error.PARAMETER)
        try:
            self.interrupts = await InterruptChannel.open((str(host), port), program, version, udp=bool(family))
        except OSError:
            raise _Refused(Error.NO_CHANNEL) from None
        return b""

    async def _destroy_interrupt_channel(self, call: Arguments) -> bytes:
        if self.interrupts is None:
            raise _Refused(Error.NO_CHANNEL)
        self.interrupts.close()
        self.interrupts = None
        return b""

    async def _abort(self, call: Arguments) -> bytes:
        (number,) = call.words(1)
        if number not in self._server.aborted:
            raise _Refused(Error.INVALID_LINK)
        self._server.aborted[number] = True
        return b""

    async def _unsupported(self, call: Arguments) -> bytes:
        raise _Refused(Error.NOT_SUPPORTED)
