"""SCPI over a raw socket: one port for each instrument, and a line feed after each message."""

import re
from collections.abc import Iterator

from simlab.endpoints.connection import CHUNK, Connection

_GRACE = 60.0  # s: `echo ... | nc` closes its half of the connection, and still reads
_BLOCK = re.compile(rb"#(?:([1-9])(\d{0,9}))?")


class Framer:
    """Finds where messages end in a stream. A line feed within a definite-length block is data."""

    def __init__(self, terminators: bytes = b"\n") -> None:
        """Each byte of `terminators` ends a message."""
        self._terminators, self._outside = terminators, re.compile(b"[%s\"'#]" % terminators)
        self._inside = {quote: re.compile(b"[%s%c]" % (terminators, quote)) for quote in b"\"'"}
        self._held = b""  # the start of a block's header
        self._block = 0  # bytes of a block still to come
        self._stops = self._outside

    def feed(self, data: bytes) -> Iterator[tuple[bytes, bool]]:
        """The same bytes in pieces, each with whether it ends a message."""
        data, self._held = self._held + data, b""
        start, position = 0, self._block
        while position < len(data) and (stop := self._stops.search(data, position)):
            position = stop.end()
            if stop[0] in self._terminators:
                yield data[start:position], True
                start, self._stops = position, self._outside
            elif stop[0] != b"#":
                self._stops = self._inside[stop[0][0]] if self._stops is self._outside else self._outside
            elif header := _BLOCK.match(data, stop.start()):
                if header[1] and len(header[2]) >= (digits := int(header[1])):
                    position += 1 + digits + int(header[2][:digits])
                elif header.end() == len(data):
                    data, self._held = data[: stop.start()], data[stop.start() :]
                    position = len(data)
        self._block = max(position - len(data), 0)
        if start < len(data):
            yield data[start:], False


async def serve_socket(role: str, connection: Connection) -> None:
    """Each response is sent as soon as it is ready: a socket has no read request."""
    link, framer = connection.link(role), Framer()
    link.on_response = lambda: connection.send(link.response())
    while data := await connection.reader.read(CHUNK):
        for piece, ends in framer.feed(data):
            link.receive(piece)
            if ends:
                await link.end()
                await link.until(link.idle, grace=_GRACE)
                link.on_response()
                await connection.drain()
