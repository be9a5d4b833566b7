"""What joins one open page to its bench: commands go in, and every view is brought up to date."""

import time
from collections.abc import Callable
from weakref import WeakKeyDictionary

from nicegui import ui

from simlab.trainer.workbench import Workbench

_LONGEST_TICK = 2.0  # s: a page that was hidden or closed adds no more to the clock

_ticked: WeakKeyDictionary[Workbench, float] = WeakKeyDictionary()  # two pages of one bench share its clock


class Desk:
    """`views` are called after each command. Nothing is sent unless it is `allowed`."""

    def __init__(self, bench: Workbench, allowed: Callable[[], bool]) -> None:
        self.bench, self.station, self.allowed = bench, bench.station, allowed
        self.views: list[Callable[[], object]] = []
        self.closed = False
        self._shown = len(bench.lines)

    def watch(self, view: Callable[[], object]) -> None:
        self.views.append(view)
        view()

    def send(self, role: str, message: str) -> None:
        self.do(lambda: self.bench.send(role, message))

    def do(self, action: Callable[[], object]) -> None:
        """Something that changes the bench or its log."""
        if not self.closed and self.allowed():
            try:
                action()
            except ValueError as error:
                ui.notify(str(error), type="negative")
            self.refresh()

    def refresh(self) -> None:
        self._shown = len(self.bench.lines)
        for view in self.views:
            view()

    def tick(self) -> None:
        """The bench's clock also runs in real time, and another page may have sent commands."""
        now = time.monotonic()
        self.station.wait(min(now - _ticked.get(self.bench, now), _LONGEST_TICK))
        _ticked[self.bench] = now
        if self._shown != len(self.bench.lines):
            self.refresh()
