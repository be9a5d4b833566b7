"""ONC RPC (RFC 5531) and its XDR encoding, as far as VXI-11 and the portmapper need them."""

import struct
from collections.abc import Awaitable, Callable
from typing import NamedTuple

from simlab.endpoints.connection import Connection

SUCCESS, NO_PROGRAM, WRONG_VERSION, NO_PROCEDURE, GARBAGE = range(5)  # whether a call was accepted

_LAST_FRAGMENT = 1 << 31


def words(*numbers: int) -> bytes:
    return struct.pack(f"!{len(numbers)}I", *numbers)


def opaque(data: bytes) -> bytes:
    return words(len(data)) + data + bytes(-len(data) % 4)


def record(message: bytes) -> bytes:
    """A message as it is sent over TCP."""
    return words(_LAST_FRAGMENT | len(message)) + message


class Arguments:
    """Reads XDR. Raises struct.error if there is too little of it."""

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


class Call(NamedTuple):
    program: int
    version: int
    procedure: int
    arguments: Arguments


Service = Callable[[Call], Awaitable[bytes]]  # gives whether the call was accepted, and then its results


async def reply(message: bytes, service: Service) -> bytes | None:
    """None if the message is not a call."""
    arguments = Arguments(message)
    try:
        xid, is_reply, rpc_version, program, version, procedure = arguments.words(6)
        for _ in ("credentials", "verifier"):
            arguments.words(1)
            arguments.opaque()
    except struct.error:
        return None
    if is_reply:
        return None
    if rpc_version != 2:
        return words(xid, 1, 1, 0, 2, 2)
    try:
        result = await service(Call(program, version, procedure, arguments))
    except struct.error:
        result = words(GARBAGE)
    return words(xid, 1, 0, 0, 0) + result


async def serve_calls(connection: Connection, service: Service, limit: int) -> None:
    """Until the client sends something that is not a call, or one of more than `limit` bytes."""
    while (message := await _receive(connection, limit)) and (answer := await reply(message, service)):
        connection.send(record(answer))
        await connection.drain()


async def _receive(connection: Connection, limit: int) -> bytes | None:
    message, mark = bytearray(), 0
    while not mark & _LAST_FRAGMENT:
        mark = int.from_bytes(await connection.read(4))
        if len(message) + (length := mark & ~_LAST_FRAGMENT) > limit:
            return None
        message += await connection.read(length)
    return bytes(message)
