"""What the network protocols share: links to instruments, their locks, and the pace of the clock."""

import asyncio
import logging
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from simlab.bench.world import World
from simlab.scpi.errors import Code, ScpiError
from simlab.scpi.parser import MESSAGE_LIMIT

_POLL = 0.005  # s between looks at something that another client or the clock may change
_TURN = 0.05  # s for which one client's backlog may keep the others waiting

_log = logging.getLogger("simlab.serve")


@dataclass
class Lock:
    """VISA's two locks on one instrument. One of those who share it may also take it for itself."""

    exclusive: "Link | None" = None
    shared: set["Link"] = field(default_factory=set)
    key: bytes = b""

    def admits(self, link: "Link") -> bool:
        return self.exclusive is link if self.exclusive else not self.shared or link in self.shared

    def take(self, link: "Link", key: bytes = b"") -> bool:
        """The shared lock of this key, or without one the exclusive lock."""
        if not key:
            if granted := self.admits(link):
                self.exclusive = link
        elif granted := self.exclusive in (None, link) and (not self.shared or key == self.key):
            self.shared.add(link)
            self.key = key
        return granted


class Hub:
    """One world and all the links to it. With a `speed`, its clock runs at that multiple of real time."""

    def __init__(self, world: World, speed: float | None) -> None:
        self.world, self.speed = world, speed
        self.roles = list(world.scenario.resources)
        self.locks = {role: Lock() for role in self.roles}
        self.links: list[Link] = []
        self.arrivals = 0  # of connections and of data
        self._origin = time.monotonic(), world.now
        self._turn_began = 0.0

    def role(self, name: bytes, prefix: str) -> str | None:
        """The role that a sub-address such as `inst2` means. A role's own name will do too."""
        names = {f"{prefix}{index}": role for index, role in enumerate(self.roles)} | {r: r for r in self.roles}
        return names.get(name.decode("latin-1").lower())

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
        self._busy_until = 0.0
        hub.links.append(self)

    def close(self) -> None:
        if self in self.hub.links:
            self.hub.links.remove(self)
            self.exchange.clear()
            self.lock.shared.discard(self)
            if self.lock.exclusive is self:
                self.lock.exclusive = None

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

    def status_byte(self, undelivered: bool = False) -> int:
        """`undelivered` says that a response has been sent, which the client has yet to read."""
        self.instrument.status.message_available = undelivered or self.has_response()
        return self.instrument.status.byte

    def clear(self) -> None:
        self.exchange.clear()
        self._message, self._busy_until = bytearray(), 0.0

    def follow_up(self) -> None:
        if self.instrument.drops != self._drops:
            self.close()
            self.hang_up()
        elif self.exchange.waiting and self.has_response():
            self.on_response()

    def _guarded(self, action: Callable[[], object]) -> object:
        """A defect in one simulated instrument must not take the bench from the other clients."""
        try:
            return action()
        except Exception as error:
            _log.exception("a simulated instrument failed")
            self.exchange.clear()
            self.instrument.status.report(ScpiError(Code.DEVICE_SPECIFIC_ERROR, type(error).__name__))
            return None
