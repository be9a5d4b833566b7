"""What the network protocols share: links to instruments, their locks, and the pace of the clock."""

import asyncio
import logging
import math
import re
import time
from collections.abc import Callable

from simlab.bench.world import World
from simlab.endpoints.locks import Lock
from simlab.scpi.errors import Code, ScpiError
from simlab.scpi.parser import MESSAGE_LIMIT
from simlab.scpi.status import MESSAGE_AVAILABLE, SERVICE

_POLL = 0.005  # s between looks at something that another client or the clock may change
_TURN = 0.05  # s for which one client's backlog may keep the others waiting

_GPIB = re.compile(r"GPIB(\d*)::(\d+(?:::\d+)?)::INSTR")

_log = logging.getLogger("simlab.serve")


class Hub:
    """One world and all the links to it. With a `speed`, its clock runs at that multiple of real time."""

    def __init__(self, world: World, speed: float | None, first: str | None = None) -> None:
        """`first` is the role that gets the number 0."""
        self.world, self.speed = world, speed
        self.roles = sorted(world.scenario.resources, key=lambda role: role != first)
        self.locks = {role: Lock() for role in self.roles}
        self.links: list[Link] = []
        self.arrivals = 0  # of connections and of data
        self._origin = time.monotonic(), world.now
        self._turn_began = 0.0

    def role(self, name: bytes, prefix: str) -> str | None:
        """The role that a sub-address means: `inst2`, a gateway's `gpib0,7`, or the role's own name."""
        names = {f"{prefix}{index}": role for index, role in enumerate(self.roles)}
        for role, address in self.world.scenario.resources.items():
            if gpib := _GPIB.fullmatch(address):
                board, numbers = gpib[1] or "0", gpib[2].replace("::", ",")
                interfaces = (f"gpib{board}", *(("gpib", "hpib") if board == "0" else ()))
                names |= {f"{interface},{numbers}": role for interface in interfaces}
        names |= {role.lower(): role for role in self.roles}
        text = name.decode("latin-1")
        return text if text in self.roles else names.get(text.lower())

    def keep_time(self) -> None:
        if self.speed:
            due = self._origin[1] + (time.monotonic() - self._origin[0]) * self.speed
            self.world.wait(max(due - self.world.now, 0.0))

    def follow_up(self) -> None:
        """What one client or the clock did may have broken other links, or freed a command that was waiting."""
        for link in tuple(self.links):
            link.follow_up()

    async def settle(self) -> None:
        """Let what has already been sent to other instruments run first.

        A socket does not acknowledge a command, so one sent before a query may reach us together with it.
        """
        quiet = 0
        for _ in range(32):
            seen = self.arrivals
            await asyncio.sleep(0)
            quiet = quiet + 1 if seen == self.arrivals else 0
            if quiet == 2:
                break

    async def give_way(self) -> None:
        if time.monotonic() - self._turn_began > _TURN:
            await asyncio.sleep(0)

    def note_arrival(self) -> None:
        self.arrivals += 1
        self._turn_began = time.monotonic()


class Link:
    """One client's queues to one instrument. Settings and status belong to the instrument, and so are shared."""

    def __init__(self, hub: Hub, role: str, hang_up: Callable[[], None], gone: Callable[[], bool]) -> None:
        self.hub, self.lock, self.exchange = hub, hub.locks[role], hub.world.exchange(role)
        self.instrument = self.exchange.instrument
        self.on_response: Callable[[], None] = lambda: None  # when a command that was waiting has finished
        self.hang_up, self._gone, self._drops = hang_up, gone, self.instrument.drops
        self._message: bytearray | None = bytearray()  # None once it is past the limit
        self._busy_until, self._byte_before = 0.0, 0
        self.listen(None)
        hub.links.append(self)

    def close(self) -> None:
        if self in self.hub.links:
            self.hub.links.remove(self)
            self.exchange.clear()
            self.lock.release(self)

    def idle(self) -> bool:
        """False while real time is catching up with what its last command took."""
        return time.monotonic() >= self._busy_until

    async def until(self, condition: Callable[[], bool], timeout: float = math.inf, grace: float = 0.0) -> bool:
        """Whether it came to hold in that many real seconds. A client that has gone is waited for only for `grace`."""
        start = time.monotonic()
        while not condition():
            if self._gone() and time.monotonic() >= start + grace:
                raise ConnectionAbortedError
            if time.monotonic() >= start + timeout:
                return False
            await asyncio.sleep(_POLL)
        return True

    def receive(self, data: bytes) -> None:
        """Part of a message. Nothing is kept of one that is too long."""
        if self._message is not None and len(self._message) + len(data) <= MESSAGE_LIMIT:
            self._message += data
        else:
            self._message = None

    async def end(self, acknowledged: bool = False) -> None:
        """Run the message that has been received."""
        message, self._message = self._message, bytearray()
        if message is None:
            self.instrument.status.report(ScpiError(Code.TOO_MUCH_DATA, f"a message may have {MESSAGE_LIMIT} bytes"))
            return
        if not acknowledged and b"?" in message and len(self.hub.roles) > 1:
            await self.hub.settle()
        self.hub.keep_time()
        before = self.hub.world.now
        if self.hub.speed:
            self._byte_before = self.instrument.status.byte & ~(MESSAGE_AVAILABLE | SERVICE)
        self._guarded(lambda: self.exchange.write(bytes(message)))
        if self.hub.speed:
            self._busy_until = time.monotonic() + (self.hub.world.now - before) / self.hub.speed
        self.hub.follow_up()
        if self not in self.hub.links:
            raise ConnectionAbortedError

    def has_response(self) -> bool:
        return self.idle() and bool(self._guarded(self.exchange.has_response))

    def response(self) -> bytes:
        """All of it, if there is one."""
        return self.exchange.read(1 << 40)[0] if self.has_response() else b""

    def status_byte(self) -> int:
        """A serial poll, which clears RQS. While real time is catching up with a command, nothing has come of it."""
        if self.idle():
            byte = self._guarded(self.exchange.status_byte)
            return byte if isinstance(byte, int) else 0
        return self._byte_before

    def listen(self, on_service_request: Callable[[int], None] | None, pending: bool = True) -> None:
        """Tell this of each request for service, with the status byte; with `pending`, also of one made already."""
        self._on_service_request = on_service_request
        self._last_request = 0 if pending else self.instrument.status.requests

    def clear(self) -> None:
        self.exchange.clear()
        self._message, self._busy_until = bytearray(), 0.0

    def follow_up(self) -> None:
        if self.instrument.drops != self._drops:
            self.close()
            self.hang_up()
            return
        if self.exchange.waiting and self.has_response():
            self.on_response()
        if self._on_service_request and self.instrument.status.service_request_enable:
            self._request_service(self._on_service_request)

    def _request_service(self, tell: Callable[[int], None]) -> None:
        if any(link.instrument is self.instrument and not link.idle() for link in self.hub.links):
            return
        waiting, request = self.exchange.waiting, self._guarded(self.exchange.service_request)
        if waiting and not self.exchange.waiting:
            self.on_response()
        if isinstance(request, int) and request not in (0, self._last_request):
            self._last_request, status = request, self.instrument.status
            tell(status.byte & ~MESSAGE_AVAILABLE | SERVICE | (MESSAGE_AVAILABLE if status.unread else 0))

    def _guarded(self, action: Callable[[], object]) -> object:
        """A defect in one simulated instrument must not take the bench from the other clients."""
        try:
            return action()
        except Exception as error:
            _log.exception("a simulated instrument failed")
            self.exchange.clear()
            self.instrument.status.report(ScpiError(Code.DEVICE_SPECIFIC_ERROR, type(error).__name__))
            return None
