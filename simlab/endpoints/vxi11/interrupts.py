"""The interrupt channel, on which the instrument calls the client to request service."""

import asyncio
import itertools
from typing import Any, Self

from simlab.endpoints.vxi11.rpc import opaque, record, words

_SERVICE_REQUEST = 30
_PATIENCE = 5.0  # s to connect
_UNSENT_LIMIT = 1 << 16  # bytes


class InterruptChannel:
    """Calls go one way: whatever the client replies is dropped."""

    def __init__(self, transport: Any, program: int, version: int, udp: bool) -> None:
        self._transport, self._program, self._version, self._udp = transport, program, version, udp
        self._numbers = itertools.count(1)

    @classmethod
    async def open(cls, address: tuple[str, int], program: int, version: int, udp: bool) -> Self:
        """Raises OSError if the client does not listen there."""
        loop = asyncio.get_running_loop()
        transport: Any
        async with asyncio.timeout(_PATIENCE):
            if udp:
                transport, _ = await loop.create_datagram_endpoint(asyncio.DatagramProtocol, remote_addr=address)
            else:
                transport, _ = await loop.create_connection(asyncio.Protocol, *address)
        return cls(transport, program, version, udp)

    def request_service(self, handle: bytes) -> None:
        """`handle` is what the client chose to know the link by."""
        if self._transport.is_closing() or self._transport.get_write_buffer_size() > _UNSENT_LIMIT:
            return
        call = words(next(self._numbers), 0, 2, self._program, self._version, _SERVICE_REQUEST, 0, 0, 0, 0)
        if self._udp:
            self._transport.sendto(call + opaque(handle))
        else:
            self._transport.write(record(call + opaque(handle)))

    def close(self) -> None:
        self._transport.abort()
