"""TCP sockets lead to the bench, and nowhere else. Waiting on them, also in asyncio, is on the bench's clock."""

import asyncio
import errno
import ipaddress
import select
import selectors
import socket
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

from simlab.harness.programs.buses.links import Stream
from simlab.harness.programs.redirect import hooks
from simlab.harness.programs.redirect.hooks import replaces

if TYPE_CHECKING:
    from simlab.harness.programs.redirect.session import Session

_INTERNET = (socket.AF_INET, socket.AF_INET6)

_streams: WeakKeyDictionary[socket.socket, tuple[Stream, Any]] = WeakKeyDictionary()  # with the address of each
_making_pair: list[bool] = []


@replaces(socket, "socketpair", always=True)
def _pair(_: "Session", original: Any, *arguments: Any, **options: Any) -> Any:
    """Windows makes one by connecting to itself."""
    _making_pair.append(True)
    try:
        return original(*arguments, **options)
    finally:
        _making_pair.pop()


@replaces(socket.socket, "connect", always=True)
def _connect(session: "Session", original: Any, own: socket.socket, address: Any) -> None:
    if own.family not in _INTERNET or _making_pair:
        original(own, address)
        return
    host, port = session.hosts.get(address[0], address[0]), address[1]
    if own.type != socket.SOCK_STREAM:
        raise OSError(errno.ENETUNREACH, "Network is unreachable: the simulated bench has only TCP")
    if (role := session.open(name := f"TCPIP0::{host}::{port}::SOCKET")) is None:
        raise ConnectionRefusedError(errno.ECONNREFUSED, f"Connection refused: {session.addresses.absence(name)}")
    _streams[own] = Stream(session, role, is_serial=False), address


@replaces(socket.socket, "connect_ex", always=True)
def _connect_quietly(_: "Session", __: Any, own: socket.socket, address: Any) -> int:
    try:
        own.connect(address)
    except OSError as error:
        return error.errno or errno.ECONNREFUSED
    return 0


@replaces(socket.socket, "sendto", "sendmsg", always=True)
def _send_to(session: "Session", original: Any, own: socket.socket, data: Any, *more: Any) -> Any:
    if own in _streams:
        return own.send(b"".join(data) if original.__name__ == "sendmsg" else data)
    if own.family in _INTERNET and more and isinstance(more[-1], tuple):
        session.warn(f"The script sent a datagram to {more[-1][0]}, which went nowhere: the bench has only TCP.")
        raise OSError(errno.ENETUNREACH, "Network is unreachable: the simulated bench has only TCP")
    return original(own, data, *more)


@replaces(socket, "gethostbyname", always=True)
def _address_of(session: "Session", _: Any, host: str) -> str:
    """No name server is asked. A name gets a loopback address, which `connect` takes for the name again."""
    try:
        return str(ipaddress.ip_address("127.0.0.1" if host in ("", "localhost") else host))
    except ValueError:
        known = {name: address for address, name in session.hosts.items()}
        address = known.get(host) or str(ipaddress.ip_address("127.99.0.1") + len(known))
        session.hosts[address] = host
        return address


@replaces(socket, "gethostbyname_ex", "gethostbyaddr", always=True)
def _names_of(session: "Session", _: Any, host: str) -> tuple[str, list[str], list[str]]:
    return session.hosts.get(host, host), [], [socket.gethostbyname(host)]


@replaces(socket, "getaddrinfo", always=True)
def _addresses_of(_: "Session", original: Any, host: Any, port: Any, *arguments: Any, **options: Any) -> Any:
    name = host.decode() if isinstance(host, bytes) else host
    return original(name and socket.gethostbyname(name), port, *arguments, **options)


def _on_bench(name: str) -> Callable[[Callable[..., Any]], None]:
    """Replace a method for sockets that are connected to an instrument. It is given their stream first."""

    def decorate(method: Callable[..., Any]) -> None:
        @replaces(socket.socket, name, always=True)
        def choose(_: "Session", original: Any, own: socket.socket, *arguments: Any, **options: Any) -> Any:
            if (found := _streams.get(own)) is None:
                return original(own, *arguments, **options)
            return method(found[0], own, *arguments, **options)

    return decorate


def _send(stream: Stream, _: socket.socket, data: Any, flags: int = 0) -> int:
    stream.send(sent := bytes(memoryview(data)))
    return len(sent)


def _send_all(stream: Stream, own: socket.socket, data: Any, flags: int = 0) -> None:
    _send(stream, own, data)


def _receive(stream: Stream, own: socket.socket, count: int, flags: int = 0) -> bytes:
    stream.link.check()
    least = count if flags & getattr(socket, "MSG_WAITALL", 0) else min(count, 1)
    timeout = 0.0 if flags & getattr(socket, "MSG_DONTWAIT", 0) else own.gettimeout()
    if not stream.wait_for(lambda: len(stream.received) >= least, timeout) and not stream.received:
        raise (
            TimeoutError("timed out") if timeout else BlockingIOError(errno.EAGAIN, "Resource temporarily unavailable")
        )
    return bytes(stream.received[:count]) if flags & socket.MSG_PEEK else stream.take(count)


def _receive_into(stream: Stream, own: socket.socket, buffer: Any, nbytes: int = 0, flags: int = 0) -> int:
    view = memoryview(buffer).cast("B")
    data = _receive(stream, own, nbytes or len(view), flags)
    view[: len(data)] = data
    return len(data)


_METHODS: dict[str, Callable[..., Any]] = {
    "send": _send,
    "sendall": _send_all,
    "recv": _receive,
    "recv_into": _receive_into,
    "recvfrom": lambda stream, own, *arguments: (_receive(stream, own, *arguments), _streams[own][1]),
    "getpeername": lambda _, own: _streams[own][1],
    "shutdown": lambda *_: None,
    "fileno": lambda stream, _: stream.fileno(),
}
for _name, _method in _METHODS.items():
    _on_bench(_name)(_method)


@replaces(socket.socket, "_real_close", always=True)
def _close(_: "Session", original: Any, own: socket.socket) -> None:
    if found := _streams.pop(own, None):
        found[0].close()
    original(own)


def _wait_for_events(session: "Session", look: Callable[[], Any], timeout: float | None) -> Any:
    """`look` gives what is ready at once. It is not called again after it has found something."""
    found: list[Any] = []

    def ready() -> bool:
        if not found:
            for stream in session.streams.values():
                stream.has(bool)
            with hooks.real:
                events = look()
            if any(events):
                found.append(events)
        return bool(found)

    return found[0] if session.clock.wait(timeout, ready) else None


@replaces(select, "select")
def _select(session: "Session", original: Any, readers: Any, writers: Any, others: Any, timeout: Any = None) -> Any:
    readers = [reader for reader in readers if reader is not sys.stdin]  # nobody types unless asked
    watched = [item if isinstance(item, int) else item.fileno() for item in (*readers, *writers, *others)]
    if watched and session.streams.keys().isdisjoint(watched):
        return original(readers, writers, others, timeout)
    events = _wait_for_events(session, lambda: original(readers, writers, others, 0) if watched else (), timeout)
    return events or ([], [], [])


@hooks.at_install
def _adapt_selectors() -> None:
    def wait(session: "Session", original: Any, selector: Any, timeout: float | None = None) -> Any:
        if not getattr(selector, "of_event_loop", False) and session.streams.keys().isdisjoint(selector.get_map()):
            with hooks.real:
                return original(selector, timeout)
        return _wait_for_events(session, lambda: original(selector, 0), timeout) or []

    def mark(_: "Session", original: Any, loop: Any) -> None:
        loop._selector.of_event_loop = True
        original(loop)

    for kind in {selectors.DefaultSelector, selectors.SelectSelector, getattr(selectors, "PollSelector", None)} - {
        None
    }:
        hooks.replace(kind, "select", wait)
    hooks.replace(asyncio.SelectorEventLoop, "run_forever", mark)
    # The usual loop of Windows would connect without the socket's methods.
    for module in (asyncio, asyncio.events):
        hooks.replace(module, "new_event_loop", lambda *_: asyncio.SelectorEventLoop())
