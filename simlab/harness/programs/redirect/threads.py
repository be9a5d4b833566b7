"""A script's threads on the bench's clock.

They take turns: one runs until it waits, and time passes only when all are waiting. So a run repeats exactly, and the
simulator is never entered twice at once.
"""

import _thread
import math
import queue
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from simlab.harness.programs.redirect import hooks
from simlab.harness.programs.redirect.hooks import replaces

if TYPE_CHECKING:
    from simlab.harness.programs.redirect.clock import ScriptClock
    from simlab.harness.programs.redirect.session import Session

_PATIENCE = 1.0  # s of real time, after which a thread that never waits is taken to be blocked in something real
_LOOK = 0.02  # s of real time between looks at such a thread

_real_time = time.monotonic


@dataclass
class _Waiter:
    until: float
    ready: Callable[[], bool] | None
    untimed: bool  # `until` is only the time of Ctrl-C
    gate: _thread.LockType = field(default_factory=_thread.allocate_lock)

    def is_due(self, now: float) -> bool:
        return self.until <= now or bool(self.ready and self.ready())


class Scheduler:
    """Decides whose turn it is. `live` has the threads that the script started and that have not ended."""

    def __init__(self, clock: "ScriptClock") -> None:
        self._clock = clock
        self.live: list[threading.Thread] = []
        self._waiting: dict[threading.Thread, _Waiter] = {}
        self._running = {threading.current_thread()}
        self._mutex = _thread.allocate_lock()
        self._active = _real_time()
        self.imports = 0  # of libraries in progress, which may take long
        self.on_turn: Callable[[], None] = lambda: None  # raises if the script is being stopped

    @property
    def is_alone(self) -> bool:
        """Whether the script has no other thread. Raises if it is being stopped."""
        self.on_turn()
        return not self.live and not self._waiting

    def wait(self, duration: float, ready: Callable[[], bool] | None, untimed: bool) -> None:
        if self.is_alone and math.isfinite(duration):
            self._clock.advance(duration)
            return
        waiter = _Waiter(self._clock.now + duration, ready, untimed)
        waiter.gate.acquire()
        with self._mutex:
            self._waiting[threading.current_thread()] = waiter
        self._await_turn(waiter)

    def give_way(self) -> None:
        """Let others run, if any is due."""
        self.on_turn()
        if self._waiting:
            self._active = _real_time()
            if any(waiter.is_due(self._clock.now) for waiter in list(self._waiting.values())):
                self.wait(0.0, None, False)

    def enrol(self, thread: threading.Thread) -> None:
        """Before a thread starts. Its first turn comes when its parent next waits."""
        waiter, run = _Waiter(self._clock.now, None, False), thread.run
        waiter.gate.acquire()

        def in_turn() -> None:
            try:
                self._await_turn(waiter)
                run()
            finally:
                with self._mutex:
                    self.live.remove(thread)
                    self._leave()

        with self._mutex:
            self.live.append(thread)
            self._waiting[thread] = waiter
        vars(thread)["run"] = in_turn

    def is_idle(self, thread: threading.Thread) -> bool:
        """Whether it waits, without a time limit, for something that has not happened."""
        waiter = self._waiting.get(thread)
        return waiter is not None and waiter.untimed and not waiter.is_due(self._clock.now)

    def release(self) -> bool:
        """Give each thread that is left a turn, in which `on_turn` ends it. False if one does not end."""
        for thread in list(self.live):
            with self._mutex:
                if waiter := self._waiting.pop(thread, None):
                    waiter.gate.release()
            with hooks.real:
                thread.join(_PATIENCE)
        return not self.live

    def _await_turn(self, waiter: _Waiter) -> None:
        with self._mutex:
            self._leave()
        try:
            while not waiter.gate.acquire(timeout=_LOOK):
                with self._mutex:
                    if not self._running or (_real_time() - self._active > _PATIENCE and not self.imports):
                        self._running.clear()
                        self._choose()
        finally:
            self._waiting.pop(threading.current_thread(), None)
        self.on_turn()

    def _leave(self) -> None:
        me = threading.current_thread()
        if me in self._running or me in self._waiting:
            self._running.discard(me)
            if not self._running:
                self._choose()

    def _choose(self) -> None:
        due = [thread for thread, waiter in self._waiting.items() if waiter.is_due(self._clock.now)]
        if not due:
            # A thread that is busy with something real may yet end an untimed wait.
            busy = any(thread not in self._waiting for thread in self.live)
            timed = {thread: w.until for thread, w in self._waiting.items() if not (busy and w.untimed)}
            if math.isinf(first := min(timed.values(), default=math.inf)):
                return
            self._clock.advance(first - self._clock.now)
            due = [thread for thread, until in timed.items() if until == first]
        self._running.add(due[0])
        self._active = _real_time()
        self._waiting.pop(due[0]).gate.release()


class _Lock:
    """A lock for which a thread waits on the bench's clock. Conditions, events and queues are built on it."""

    def __init__(self) -> None:
        self._lock = _thread.allocate_lock()
        self.release, self.locked = self._lock.release, self._lock.locked

    def acquire(self, blocking: bool = True, timeout: float = -1) -> bool:
        if (taken := self._lock.acquire(False)) or not blocking:
            return taken
        if (session := hooks.running) is None:
            return self._lock.acquire(True, timeout)
        while session.clock.wait(None if timeout < 0 else timeout, lambda: not self._lock.locked()):
            if self._lock.acquire(False):
                return True
        return False

    __enter__ = acquire

    def __exit__(self, *_: object) -> None:
        self._lock.release()

    def _at_fork_reinit(self) -> None:
        self.__init__()  # type: ignore[misc]


@replaces(threading, "Lock", "_allocate_lock")
def _lock(_: "Session", __: Any) -> _Lock:
    return _Lock()


@replaces(threading, "RLock")
def _recursive_lock(_: "Session", __: Any) -> Any:
    return vars(threading)["_PyRLock"]()


@hooks.at_install
def _use_python_queue() -> None:
    vars(queue)["SimpleQueue"] = vars(queue)["_PySimpleQueue"]  # which waits on a lock of `threading`


@replaces(threading.Thread, "start")
def _start(session: "Session", original: Any, thread: threading.Thread) -> None:
    if thread.ident is None:
        session.clock.threads.enrol(thread)
        with hooks.real:
            vars(thread)["_started"] = threading.Event()  # its parent waits for this in real time
    with hooks.real:
        original(thread)


@replaces(threading.Thread, "join")
def _join(session: "Session", original: Any, thread: threading.Thread, timeout: float | None = None) -> None:
    if thread is threading.current_thread() or session.clock.wait(
        timeout, lambda: thread not in session.clock.threads.live
    ):
        original(thread, timeout)


@replaces(threading.Thread, "is_alive")
def _is_alive(session: "Session", original: Any, thread: threading.Thread) -> bool:
    if thread in session.clock.threads.live:
        session.clock.poll()
        return thread in session.clock.threads.live
    return "run" not in vars(thread) and bool(original(thread))
