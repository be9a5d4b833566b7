"""An instrument's serial port, as a pseudo-terminal."""

import asyncio
import os
import sys
from contextlib import suppress

from simlab.endpoints.connection import CHUNK
from simlab.endpoints.hub import Hub, Link
from simlab.endpoints.raw_socket import Framer
from simlab.errors import ScenarioError

_UNSENT_LIMIT = 1 << 27  # bytes


class SerialPort:
    """A message ends with a line feed, a carriage return, or both. Speed and parity may be set to anything.

    As on a cable, the instrument does not know when a program opens or closes the port.
    """

    def __init__(self, hub: Hub, role: str) -> None:
        if sys.platform == "win32":
            raise ScenarioError("--protocol serial needs pseudo-terminals, which Windows lacks")
        import tty

        try:
            # The far end is held open too, so that the terminal outlives each program.
            self._near, self._far = os.openpty()
        except OSError as error:
            raise ScenarioError(f"cannot open a pseudo-terminal: {error.strerror}") from None
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        self.path = os.ttyname(self._far)
        self._hub, self._role, self._unsent = hub, role, bytearray()

    def close(self) -> None:
        for descriptor in (self._near, self._far):
            os.close(descriptor)

    async def serve(self) -> None:
        """Until it is cancelled. A fault that drops the connection loses only what was under way."""
        try:
            while True:
                link = Link(self._hub, self._role, self._unsent.clear, lambda: False)
                try:
                    with suppress(ConnectionAbortedError):
                        await self._converse(link)
                finally:
                    link.close()
        finally:
            asyncio.get_running_loop().remove_writer(self._near)

    async def _converse(self, link: Link) -> None:
        framer, empty = Framer(b"\r\n"), True
        link.on_response = lambda: self._send(link.response())
        while link in self._hub.links:
            for piece, ends in framer.feed(await self._read()):
                if empty and piece == b"\n":  # the second half of CR LF
                    continue
                link.receive(piece)
                if empty := ends:
                    await link.end()
                    await link.until(link.idle)
                    link.on_response()
            await self._hub.give_way()

    async def _read(self) -> bytes:
        loop, readable = asyncio.get_running_loop(), asyncio.Event()
        loop.add_reader(self._near, readable.set)
        try:
            while True:
                await readable.wait()
                readable.clear()
                with suppress(BlockingIOError):
                    data = os.read(self._near, CHUNK)
                    self._hub.note_arrival()
                    return data
        finally:
            loop.remove_reader(self._near)

    def _send(self, data: bytes = b"") -> None:
        """What the terminal has no room for is sent as the program reads."""
        if len(self._unsent) < _UNSENT_LIMIT:
            self._unsent += data
        with suppress(BlockingIOError):
            del self._unsent[: os.write(self._near, self._unsent[:CHUNK]) if self._unsent else 0]
        if self._unsent:
            asyncio.get_running_loop().add_writer(self._near, self._send)
        else:
            asyncio.get_running_loop().remove_writer(self._near)
