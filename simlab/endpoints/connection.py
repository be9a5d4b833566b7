"""One TCP connection, read and written with bounded buffers."""

import asyncio
import socket
import struct
import sys
from collections.abc import AsyncIterator, Callable, Coroutine
from contextlib import suppress
from typing import Any

from simlab.endpoints.hub import Hub, Link

CHUNK = 1 << 16
CONNECTION_LIMIT = 256

Handler = Callable[["Connection"], Coroutine[Any, Any, None]]

_QUICK_ACK = getattr(socket, "TCP_QUICKACK", None)  # Linux
_NO_LINGER = struct.pack("HH" if sys.platform == "win32" else "ii", 1, 0)


class Connection(asyncio.StreamReaderProtocol):
    """Runs `handler` until either side is done, and then closes the links that it made."""

    def __init__(self, hub: Hub, handler: Handler, others: set["Connection"]) -> None:
        self.reader = asyncio.StreamReader(CHUNK)
        super().__init__(self.reader, self._serve)
        self.hub, self._handler, self._others = hub, handler, others
        self._links: list[Link] = []
        self._ended = False
        hub.note_arrival()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        assert isinstance(transport, asyncio.Transport)
        self._wire, self._socket = transport, transport.get_extra_info("socket")
        self._set(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.hub.note_arrival()
        super().connection_made(transport)

    def data_received(self, data: bytes) -> None:
        # A client holds a query back until its last command is acknowledged, which the kernel would delay by 40 ms.
        if _QUICK_ACK is not None:
            self._set(socket.IPPROTO_TCP, _QUICK_ACK, 1)
        self.hub.note_arrival()
        super().data_received(data)

    def eof_received(self) -> bool | None:
        self._ended = True
        return super().eof_received()

    @property
    def port(self) -> int:
        return int(self._wire.get_extra_info("sockname")[1])

    @property
    def host(self) -> str:
        """The address at which the client reached us."""
        return str(self._wire.get_extra_info("sockname")[0])

    @property
    def peer(self) -> str:
        """The client's address."""
        return str((self._wire.get_extra_info("peername") or [""])[0])

    @property
    def congested(self) -> bool:
        """Whether the client has left much unread."""
        return self._wire.get_write_buffer_size() > CHUNK

    def link(self, role: str) -> Link:
        self._links = [link for link in self._links if link in self.hub.links]
        self._links.append(Link(self.hub, role, self.reset, lambda: self._ended or self._wire.is_closing()))
        return self._links[-1]

    async def read(self, count: int) -> bytes:
        return await self.reader.readexactly(count)

    async def chunks(self, count: int) -> AsyncIterator[bytes]:
        """So many bytes, however many that is, a few at a time."""
        for start in range(0, count, CHUNK):
            yield await self.read(min(CHUNK, count - start))

    def send(self, data: bytes) -> None:
        if data and not self._wire.is_closing():
            self._wire.write(data)

    async def drain(self) -> None:
        """A client that does not read its answers gets no more of them until it does."""
        await self._writer.drain()
        await self.hub.give_way()

    def reset(self) -> None:
        """Break it off, so that the client learns at once, not at its time-out."""
        self._set(socket.SOL_SOCKET, socket.SO_LINGER, _NO_LINGER)
        self._wire.abort()

    def _set(self, level: int, option: int, value: int | bytes) -> None:
        with suppress(OSError):  # it may be closed already
            self._socket.setsockopt(level, option, value)

    async def _serve(self, _: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        if len(self._others) >= CONNECTION_LIMIT:
            self.reset()
            return
        self._writer = writer
        self._others.add(self)
        try:
            with suppress(OSError, asyncio.IncompleteReadError, asyncio.CancelledError):
                await self._handler(self)
        finally:
            for link in self._links:
                link.close()
            writer.close()

    def connection_lost(self, exc: Exception | None) -> None:
        self._others.discard(self)
        super().connection_lost(exc)
