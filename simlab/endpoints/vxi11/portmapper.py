"""Tells clients the port of the VXI-11 channels: portmap version 2, and rpcbind versions 3 and 4 (RFC 1833)."""

import asyncio
import socket
from contextlib import suppress
from functools import partial

from simlab.endpoints.connection import Connection
from simlab.endpoints.vxi11.core import ABORT, CORE
from simlab.endpoints.vxi11.rpc import (
    NO_PROCEDURE,
    NO_PROGRAM,
    SUCCESS,
    WRONG_VERSION,
    Call,
    opaque,
    reply,
    serve_calls,
    words,
)

PORT = 111

_PROGRAM = 100_000
_PING, _SET, _UNSET, _LOOK_UP, _DUMP = range(5)
_LIMIT = 1024  # bytes in a call


class Portmapper:
    """It knows of one server, and registers no other."""

    def __init__(self, port: int) -> None:
        self._port = port

    async def __call__(self, connection: Connection) -> None:
        await serve_calls(connection, partial(self._answer, connection.host), _LIMIT)

    async def serve_datagrams(self, listener: socket.socket) -> None:
        """Until it is cancelled."""
        loop, host = asyncio.get_running_loop(), listener.getsockname()[0]
        listener.setblocking(False)
        while True:
            with suppress(OSError):  # Windows reports here that an earlier client has gone
                message, client = await loop.sock_recvfrom(listener, _LIMIT)
                if answer := await reply(message, partial(self._answer, host)):
                    listener.sendto(answer, client)
            await asyncio.sleep(0)

    async def _answer(self, host: str, call: Call) -> bytes:
        if call.program != _PROGRAM:
            return words(NO_PROGRAM)
        if not 2 <= call.version <= 4:
            return words(WRONG_VERSION, 2, 4)
        if call.procedure == _PING:
            return words(SUCCESS)
        if call.procedure in (_SET, _UNSET):
            return words(SUCCESS, False)
        if call.procedure == _LOOK_UP:
            return words(SUCCESS) + self._look_up(host, call)
        if call.procedure == _DUMP and call.version == 2:
            entries = (words(True, program, 1, socket.IPPROTO_TCP, self._port) for program in (CORE, ABORT))
            return words(SUCCESS) + b"".join(entries) + words(False)
        return words(NO_PROCEDURE)

    def _look_up(self, host: str, call: Call) -> bytes:
        program, _ = call.arguments.words(2)  # any version leads to the server, which then says that it has version 1
        if call.version == 2:
            known = program in (CORE, ABORT) and call.arguments.words(1) == (socket.IPPROTO_TCP,)
            return words(self._port if known else 0)
        known = program in (CORE, ABORT) and call.arguments.opaque() == b"tcp"
        return opaque(f"{host}.{self._port >> 8}.{self._port & 0xFF}".encode() if known else b"")
