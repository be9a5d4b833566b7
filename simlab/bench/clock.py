"""Simulated time."""

import math
from collections.abc import Callable

import simpy


class Clock:
    """Seconds since the instruments were switched on. It moves only when something waits."""

    def __init__(self) -> None:
        self.environment = simpy.Environment()

    @property
    def now(self) -> float:
        return float(self.environment.now)

    def wait(self, duration: float) -> None:
        """Let time pass, and with it whatever is scheduled."""
        if not 0 <= duration < math.inf:
            raise ValueError(f"cannot wait for {duration!r} s")
        self.environment.run(self.environment.timeout(duration))

    def at(self, time: float, action: Callable[[], None]) -> None:
        """Do something when the clock gets to `time`."""
        self.environment.timeout(max(time - self.now, 0.0)).callbacks.append(lambda _: action())
