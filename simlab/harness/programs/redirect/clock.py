"""The bench's time, as a script reads it and waits for it."""

import ctypes
import datetime
import gc
import math
import signal
import threading
import time
import traceback
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from simlab.bench.world import World
from simlab.harness.programs.redirect import hooks
from simlab.harness.programs.redirect.hooks import replaces
from simlab.harness.programs.redirect.threads import Scheduler
from simlab.sources import is_library

if TYPE_CHECKING:
    from simlab.harness.programs.redirect.session import Session

STARTED = datetime.datetime(2025, 1, 6, 8, 0, tzinfo=datetime.UTC).timestamp()  # fixed, so that runs repeat

# Without `stop_after`, a script is taken for a logger once it passes both numbers of any pair.
_ENDLESS = ((7 * 86400.0, 0), (3600.0, 20_000), (0.0, 100_000))  # simulated seconds, messages
_PRESSES = 2  # of Ctrl-C, before the script is killed

_TICK, _LONGEST_TICK = 1e-6, 0.5  # s for one reading of the clock
_TICK_GROWTH = 1e-3  # of the time that a loop has polled so far, which bounds its overshoot
_FREE_MESSAGES = 100  # in a row that take no time
_LATENCY_STEP, _LONGEST_LATENCY = 1e-5, 0.1  # s
_SLACK = 1e-3  # s by which the script's clock may lead the bench's


class ScriptClock:
    """Time passes when the script waits, when an instrument works, and when the script polls for either."""

    def __init__(self, world: World, stop_after: float | None, kill: Callable[[], None]) -> None:
        self._world, self._stop_after, self._kill = world, stop_after, kill
        self._began = world.now
        self._lead = 0.0
        self._seen = world.now  # the bench's time when it last moved on this clock's account
        self._polled, self._polls, self._idle_messages = 0.0, 0, 0
        self.messages = self.presses = 0
        self._longest_wait = self.longest_wait_ends = 0.0
        self.interrupted_at: list[tuple[str, int]] = []
        self.next_press = world.now + (_ENDLESS[0][0] if stop_after is None else stop_after)
        self.threads = Scheduler(self)

    @property
    def now(self) -> float:
        return self._world.now + self._lead

    def read(self) -> float:
        """Seconds since the start, more at each reading. In a loop the steps grow, so that it ends soon."""
        self._note_progress()
        tick = min(max(_TICK, self._polled * _TICK_GROWTH), _LONGEST_TICK)
        self._polled += tick
        self._lead += tick
        self._polls += 1
        if not self._polls % 100:
            self._attend()
        return self.now - self._began

    def poll(self) -> None:
        """The script looks whether something has happened, which it may do in a loop."""
        self._note_progress()
        self._idle_messages += 1
        if self._idle_messages > _FREE_MESSAGES:
            self._lead += min(self._idle_messages * _LATENCY_STEP, _LONGEST_LATENCY)
        self._attend()
        self.catch_up()

    def message(self) -> None:
        """The script is about to write to an instrument."""
        self.messages += 1
        if self.messages > _ENDLESS[1][1] and self._stop_after is None and not self.presses:
            elapsed = self.now - self._began
            if any(elapsed >= seconds and self.messages > count for seconds, count in _ENDLESS):
                self.next_press = self.now
        self.poll()

    def catch_up(self) -> None:
        if self._lead >= _SLACK:
            self._world.wait(self._lead)
            self._lead, self._seen = 0.0, self._world.now

    def advance(self, duration: float) -> None:
        if duration > 0:
            self._world.wait(duration)

    def wait(self, duration: float | None, ready: Callable[[], bool] | None = None) -> bool:
        """Until `ready()` holds, which it gives, or the time is up. Other threads run meanwhile."""
        if ready and ready():
            return True
        if duration is not None and duration <= 0:
            self.poll()
            return bool(ready and ready())
        self.catch_up()
        if duration and not ready and self.threads.is_alone and self.now + duration <= self.next_press:
            self._note_wait(duration)
            self._world.wait(duration)
            return False
        left = math.inf if duration is None else duration
        self._note_wait(left)
        while True:
            until, is_main = self.now + left, threading.current_thread() is threading.main_thread()
            interrupted = is_main and self.next_press < until
            self.threads.wait(max(self.next_press - self.now, 0) if interrupted else left, ready, math.isinf(left))
            if ready and ready():
                return True
            if interrupted and self.now >= self.next_press - _TICK:
                self.press_ctrl_c()
            if not interrupted and self.now >= until - _TICK:
                return False
            left = max(until - self.now, 0.0)

    def press_ctrl_c(self) -> None:
        """In the main thread. The script's own handler may take it, and return."""
        self.presses += 1
        if self.presses == 1:
            frames = traceback.walk_stack(None)
            self.interrupted_at = [(f.f_code.co_filename, n) for f, n in frames if not is_library(f.f_code.co_filename)]
        self.next_press = self.now + max(self._stop_after or 0.0, 60.0)
        if self.presses > _PRESSES or signal.getsignal(signal.SIGINT) == signal.SIG_DFL:
            self._kill()
        signal.raise_signal(signal.SIGINT)

    def _note_wait(self, duration: float) -> None:
        if self._longest_wait < duration < math.inf and not self.presses:
            self._longest_wait, self.longest_wait_ends = duration, self.now + duration - self._began

    def _note_progress(self) -> None:
        if self._world.now != self._seen:
            self._seen, self._polled, self._polls, self._idle_messages = self._world.now, 0.0, 0, 0

    def _attend(self) -> None:
        self.threads.give_way()
        if self.now >= self.next_press and threading.current_thread() is threading.main_thread():
            self.press_ctrl_c()


@replaces(time, "sleep")
def _sleep(session: "Session", _: Any, seconds: float) -> None:
    if not seconds >= 0:
        raise ValueError("sleep length must be non-negative")
    session.clock.wait(float(seconds))


@replaces(signal, "pause")
def _pause(session: "Session", _: Any) -> None:
    presses = session.clock.presses
    session.clock.wait(None, lambda: session.clock.presses > presses)


@replaces(time, "time")
def _time(session: "Session", _: Any) -> float:
    return STARTED + session.clock.read()


@replaces(time, "time_ns")
def _time_ns(session: "Session", _: Any) -> int:
    return int(STARTED) * 10**9 + round(session.clock.read() * 1e9)


@replaces(time, "monotonic", "perf_counter")
def _monotonic(session: "Session", _: Any) -> float:
    return session.clock.read()


@replaces(time, "monotonic_ns", "perf_counter_ns")
def _monotonic_ns(session: "Session", _: Any) -> int:
    return round(session.clock.read() * 1e9)


@replaces(time, "clock_gettime")
def _clock_gettime(_: "Session", __: Any, which: int) -> float:
    return time.time() if which == getattr(time, "CLOCK_REALTIME", 0) else time.monotonic()


@replaces(time, "localtime", "gmtime", "ctime")
def _calendar(_: "Session", original: Any, seconds: float | None = None) -> Any:
    return original(time.time() if seconds is None else seconds)


@replaces(time, "asctime")
def _asctime(_: "Session", original: Any, *moment: Any) -> Any:
    return original(*moment or [time.localtime()])


@replaces(time, "strftime")
def _strftime(_: "Session", original: Any, form: str, *moment: Any) -> Any:
    return original(form, *moment or [time.localtime()])


@hooks.at_install
def _follow_time() -> None:
    """Modules that took their clocks from `time` before it was redirected, and those of `datetime`."""
    import queue
    import sched
    import timeit

    vars(threading)["_time"] = vars(queue)["time"] = vars(sched)["_time"] = time.monotonic
    vars(timeit)["default_timer"] = time.perf_counter
    sched.scheduler.__init__.__defaults__ = (time.monotonic, time.sleep)
    vars(time).setdefault("clock", time.perf_counter)  # of Python 3.7 and older, and in makers' example programs

    def now(cls: Any, tz: datetime.tzinfo | None = None) -> Any:
        return cls.fromtimestamp(time.time(), tz)

    def utcnow(cls: Any) -> Any:
        return now(cls, datetime.UTC).replace(tzinfo=None)

    def today(cls: Any) -> Any:
        return cls.fromtimestamp(time.time())

    # The classes are changed in place: subclasses would break isinstance, pickles and compiled libraries.
    for kind, methods in ((datetime.datetime, (now, utcnow)), (datetime.date, (today,))):
        gc.get_referents(vars(kind))[0].update({method.__name__: classmethod(method) for method in methods})
        ctypes.pythonapi.PyType_Modified(ctypes.py_object(kind))
