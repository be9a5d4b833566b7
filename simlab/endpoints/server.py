"""A world on the network."""

import asyncio
import math
import socket
import threading
from collections.abc import Callable
from functools import partial
from typing import Self, TypeVar

from simlab.bench.world import World
from simlab.endpoints.connection import Connection, Handler
from simlab.endpoints.hislip import Hislip
from simlab.endpoints.hub import Hub
from simlab.endpoints.raw_socket import serve_socket
from simlab.endpoints.vxi11 import Vxi11
from simlab.errors import ScenarioError, unknown

T = TypeVar("T")

_RESOURCES = {
    "socket": "TCPIP0::{host}::{port}::SOCKET",
    "hislip": "TCPIP0::{host}::hislip{index},{port}::INSTR",
    "vxi11": "TCPIP0::{host},{port}::inst{index}::INSTR",
}
PROTOCOLS = tuple(_RESOURCES)
FASTEST = 1e6  # times real time

_TICK = 0.05  # s
_PATIENCE = 2.0  # s for a command in progress, when closing


class Server:
    """Listens from the moment that it is made, in a thread of its own. `resources` names each role's address.

    With `speed`, the clock runs at that multiple of real time; without, it jumps over whatever takes time. Raw sockets
    take one port for each instrument, from `port` up; with 0 the system chooses. While it is open, touch the world only
    through `call`.
    """

    def __init__(
        self,
        world: World,
        protocol: str = "socket",
        *,
        host: str = "127.0.0.1",
        port: int = 0,
        speed: float | None = None,
    ) -> None:
        if protocol not in PROTOCOLS:
            raise ScenarioError(f"--protocol: {unknown('protocol', protocol, PROTOCOLS)}")
        if speed is not None and not (0 < speed <= FASTEST and math.isfinite(speed)):
            raise ScenarioError(f"--speed: expected more than 0 and at most {FASTEST:g}, not {speed:g}")
        self._hub = Hub(world, speed)
        roles = self._hub.roles
        handlers: list[Handler] = [partial(serve_socket, role) for role in roles]
        if protocol != "socket":
            handlers = [Hislip() if protocol == "hislip" else Vxi11()]
        listeners = _listen(host, port, len(handlers))
        ports = [listener.getsockname()[1] for listener in listeners]
        name = socket.gethostname() if host in ("", "0.0.0.0") else host
        self.resources = {
            role: _RESOURCES[protocol].format(host=name, port=ports[index % len(ports)], index=index)
            for index, role in enumerate(roles)
        }
        self._loop, self._closing = asyncio.SelectorEventLoop(), asyncio.Event()
        work = partial(self._run, list(zip(listeners, handlers, strict=True)))
        self._thread = threading.Thread(target=work, name="simlab server", daemon=True)
        self._thread.start()

    def call(self, action: Callable[[], T]) -> T:
        """Do something to the world between two commands, after those that have arrived."""

        async def between() -> T:
            await self._hub.settle()
            self._hub.keep_time()
            try:
                return action()
            finally:
                self._hub.follow_up()

        if not self._thread.is_alive():
            return action()
        return asyncio.run_coroutine_threadsafe(between(), self._loop).result()

    def close(self) -> None:
        """Run the commands that have arrived, and hang up on every client."""
        if not self._loop.is_closed():
            self._loop.call_soon_threadsafe(self._closing.set)
            self._thread.join(_PATIENCE)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _run(self, ports: list[tuple[socket.socket, Handler]]) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._serve(ports))

    async def _serve(self, ports: list[tuple[socket.socket, Handler]]) -> None:
        connections: set[Connection] = set()
        servers = [
            await self._loop.create_server(partial(Connection, self._hub, handler, connections), sock=listener)
            for listener, handler in ports
        ]
        if self._hub.speed:
            self._tick()
        await self._closing.wait()
        await self._hub.settle()
        for server in servers:
            server.close()
        for connection in tuple(connections):
            connection.reset()
        await asyncio.sleep(0)

    def _tick(self) -> None:
        self._hub.keep_time()
        self._hub.follow_up()
        self._loop.call_later(_TICK, self._tick)


def _listen(host: str, first: int, count: int) -> list[socket.socket]:
    listeners: list[socket.socket] = []
    for port in (first and first + index for index in range(count)):
        try:
            if not 0 <= port < 1 << 16:
                raise OSError("ports run up to 65535")
            listeners.append(socket.create_server((host, port), backlog=128))
        except (OSError, TypeError, UnicodeError) as error:
            for listener in listeners:
                listener.close()
            cause = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
            raise ScenarioError(f"cannot listen on {host}, port {port}: {cause}") from None
    return listeners
