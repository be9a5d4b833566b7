"""A world on the network."""

import asyncio
import math
import socket
import threading
from collections.abc import Callable, Coroutine
from contextlib import ExitStack, closing
from functools import partial
from typing import Any, Self, TypeVar

from simlab.bench.world import World
from simlab.endpoints.connection import Connection, Handler
from simlab.endpoints.hislip import Hislip
from simlab.endpoints.hub import Hub
from simlab.endpoints.raw_socket import serve_socket
from simlab.endpoints.serial_port import SerialPort
from simlab.endpoints.vxi11 import Vxi11, portmapper
from simlab.errors import ScenarioError, unknown

T = TypeVar("T")

_RESOURCES = {
    "socket": "TCPIP0::{host}::{port}::SOCKET",
    "hislip": "TCPIP0::{host}::hislip{index},{port}::INSTR",
    "vxi11": "TCPIP0::{host},{port}::inst{index}::INSTR",
}
_MAPPED = "TCPIP0::{host}::inst{index}::INSTR"
PROTOCOLS = tuple(_RESOURCES)  # of the network
SERIAL = "serial"
FASTEST = 1e6  # times real time

_TICK = 0.05  # s
_PATIENCE = 2.0  # s for a command in progress, when closing


class Server:
    """A world on the network, or on serial ports. It listens from the moment that it is made, in a thread of its own.

    While it is open, touch the world only through `call`. `resources` has the VISA resource name of each role.

    Parameters
    ----------
    world : World
        The simulated laboratory.
    protocol : {"socket", "hislip", "vxi11", "serial"}
        "serial" gives each instrument a pseudo-terminal, which Windows lacks.
    host : str
        The IPv4 address to listen on.
    port : int
        Raw sockets take one port for each instrument, from this one up. With 0 the system chooses.
    speed : float, optional
        The clock runs at this multiple of real time. Without it, the clock jumps over whatever takes time.
    portmapper : bool
        For VXI-11: also listen on port 111, where clients ask for the port. That needs privilege on most systems.
    first : str, optional
        The role that answers as `inst0` or `hislip0`, and has the first port.
    service_requests : bool
        Whether HiSLIP sends them. VXI-11 sends them only to clients that ask.

    Examples
    --------
    >>> from simlab.bench.config.scenario import load_scenario
    >>> with Server(World(load_scenario("pulse"), seed=1), "hislip") as server:
    ...     server.resources["scope"].startswith("TCPIP0::127.0.0.1::hislip1,")
    True
    """

    def __init__(
        self,
        world: World,
        protocol: str = "socket",
        *,
        host: str = "127.0.0.1",
        port: int = 0,
        speed: float | None = None,
        portmapper: bool = False,
        first: str | None = None,
        service_requests: bool = True,
    ) -> None:
        if protocol not in PROTOCOLS and protocol != SERIAL:
            raise ScenarioError(f"--protocol: {unknown('protocol', protocol, (*PROTOCOLS, SERIAL))}")
        if speed is not None and not (0 < speed <= FASTEST and math.isfinite(speed)):
            raise ScenarioError(f"--speed: expected more than 0 and at most {FASTEST:g}, not {speed:g}")
        if portmapper and protocol != "vxi11":
            raise ScenarioError("--portmapper is for --protocol vxi11")
        if first is not None and first not in world.scenario.resources:
            raise ScenarioError(f"--first: {unknown('role with an address', first, world.scenario.resources)}")
        self._hub = Hub(world, speed, first)
        self._ports: list[tuple[socket.socket, Handler]] = []
        self._tasks: list[Callable[[], Coroutine[Any, Any, None]]] = []
        with ExitStack() as opened:
            if protocol == SERIAL:
                self.resources = self._open_serial_ports(opened)
            else:
                self.resources = self._open_ports(opened, protocol, host, port, portmapper, service_requests)
            self._opened = opened.pop_all()
        self._loop, self._closing = asyncio.SelectorEventLoop(), asyncio.Event()
        self._thread = threading.Thread(target=self._run, name="simlab server", daemon=True)
        self._thread.start()

    def _open_serial_ports(self, opened: ExitStack) -> dict[str, str]:
        ports = {role: opened.enter_context(closing(SerialPort(self._hub, role))) for role in self._hub.roles}
        self._tasks += [port.serve for port in ports.values()]
        return {role: f"ASRL{port.path}::INSTR" for role, port in ports.items()}

    def _open_ports(
        self, opened: ExitStack, protocol: str, host: str, first_port: int, mapped: bool, service_requests: bool
    ) -> dict[str, str]:
        roles = self._hub.roles
        handlers: list[Handler] = [partial(serve_socket, role) for role in roles]
        if protocol != "socket":
            handlers = [Hislip(service_requests) if protocol == "hislip" else Vxi11()]
        for index, handler in enumerate(handlers):
            self._ports.append((opened.enter_context(_listen(host, first_port and first_port + index)), handler))
        ports = [listener.getsockname()[1] for listener, _ in self._ports]
        if mapped:
            mapper = portmapper.Portmapper(ports[0])
            self._ports.append((opened.enter_context(_listen(host, portmapper.PORT)), mapper))
            datagrams = opened.enter_context(_listen(host, portmapper.PORT, udp=True))
            self._tasks.append(partial(mapper.serve_datagrams, datagrams))
        form = _MAPPED if mapped else _RESOURCES[protocol]
        name = socket.gethostname() if host in ("", "0.0.0.0") else host
        return {role: form.format(host=name, port=ports[i % len(ports)], index=i) for i, role in enumerate(roles)}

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

    def _run(self) -> None:
        with self._opened, asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._serve())

    async def _serve(self) -> None:
        connections: set[Connection] = set()
        servers = [
            await self._loop.create_server(partial(Connection, self._hub, handler, connections), sock=listener)
            for listener, handler in self._ports
        ]
        tasks = [asyncio.create_task(task()) for task in self._tasks]
        if self._hub.speed:
            self._tick()
        await self._closing.wait()
        await self._hub.settle()
        for server in servers:
            server.close()
        for connection in tuple(connections):
            connection.reset()
        for task in tasks:
            task.cancel()
        await asyncio.sleep(0)

    def _tick(self) -> None:
        self._hub.keep_time()
        self._hub.follow_up()
        self._loop.call_later(_TICK, self._tick)


def _listen(host: str, port: int, udp: bool = False) -> socket.socket:
    try:
        if not 0 <= port < 1 << 16:
            raise OSError("ports run up to 65535")
        if not udp:
            return socket.create_server((host, port), backlog=128)
        with ExitStack() as failed:
            listener = failed.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
            listener.bind((host, port))
            failed.pop_all()
        return listener
    except (OSError, TypeError, UnicodeError) as error:
        cause = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        hint = ". The portmapper needs privilege, and no rpcbind on this address" if port == portmapper.PORT else ""
        raise ScenarioError(f"cannot listen on {host}, port {port}: {cause}{hint}") from None
