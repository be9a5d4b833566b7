"""The front panel of an oscilloscope. Whatever its dialect lacks is left out."""

from collections.abc import Callable

from simlab.trainer.panels.controls import Control, setting_control
from simlab.trainer.screens.oscilloscope import MEASUREMENTS, OscilloscopeScreen
from simlab.trainer.web.panels.panel import Panel
from simlab.trainer.web.widgets.desk import Desk
from simlab.trainer.web.widgets.parts import Tabs, box, text

_CLICKS = 5  # of a position knob, to a division


class ScopePanel(Panel):
    def __init__(self, desk: Desk, screen: OscilloscopeScreen) -> None:
        super().__init__(desk, screen.role)
        self.screen = screen
        with box("keys abreast"):
            self.switch("Run", lambda: screen.running, ":RUN", ":STOP")
            for label, message in {
                "Single": ":SING",
                "Auto": ":AUT",
                "Clear": ":CDIS",
                "Calibrate": ":CAL:MOD:VERT",
            }.items():
                self.key(label, message)
        with box("groups"):
            self._vertical()
            with box("group"):
                text("Horizontal", "legend")
                self._knob("time_scale", "Time/div")
                self._knob("position", "Delay", self._across)
            with box("group three"):
                text("Acquire", "legend")
                self._averaging()
                self._knob("count", "Count")
                if self.knows(":ACQ:POIN 1"):
                    self._knob("points", "Points")
            if "trigger_level" in self.device.table.settings:
                with box("group one"):
                    text("Trigger", "legend")
                    self._knob("trigger_level", "Level")
        menus: dict[str, Callable[[], object]] = {"Measure": self._measure}
        menus |= {"Cursors": self._cursors} if self.knows(":MARK:MODE?") else {}
        menus |= {"Histogram": self._histogram} if self.knows(":HIST:MODE?") else {}
        self.placed |= {n for n in self.device.table.settings if n.startswith(("cursor", "window", "histogram"))}
        self.placed.add("measure_source")
        Tabs(menus | {"More": self.other_settings}, "menu")

    def _across(self) -> float:
        return self.screen.axes()[0].division / _CLICKS

    def _up(self) -> float:
        return self.screen.axes()[1].division / _CLICKS

    def _knob(self, name: str, label: str, step: Callable[[], float] | None = None) -> None:
        def control() -> Control:
            suffix = self.screen.channel if self.device.table.settings[name].suffixes else None
            return setting_control(self.device, name, suffix, label)

        if name in self.device.table.settings:
            self.knob(control, step)

    def _vertical(self) -> None:
        with box("group"):
            with box("legend"):
                text("Vertical")
                for channel in self.screen.channels:
                    message = f":CHAN{channel}:DISP ON;:MEAS:SOUR CHAN{channel}"
                    message += f";:HIST:SOUR CHAN{channel}" * self.knows(":HIST:SOUR?")
                    self.option(str(channel), ":MEAS:SOUR", f"CHAN{channel}", message)
            self._knob("scale", "Scale")
            self._knob("offset", "Offset", self._up)

    def _averaging(self) -> None:
        if self.knows(":ACQ:TYPE?"):
            self.switch("Averaging", lambda: self.ask(":ACQ:TYPE") == "AVER", ":ACQ:TYPE AVER", ":ACQ:TYPE NORM")
        else:
            self.place(setting_control(self.device, "averaging"))

    def _measure(self) -> None:
        with box("keys"):
            for label, name in MEASUREMENTS.items():
                self.key(label, f":MEAS:{name}?")

    def _spread(self, header: str, x: tuple[float, float], y: tuple[float, float]) -> str:
        """Commands that put four lines at these coordinates of the screen."""
        style = "cursor" if header == ":MARK" else "window"
        places = zip(("X1", "X2", "Y1", "Y2"), (*x, *y), strict=True)
        return ";".join(str(self.screen.dragged(f"{style} {name}", place)) for name, place in places)

    def _cursors(self) -> None:
        with box("knobs"):
            for name in ("x1", "x2", "y1", "y2"):
                self._knob(f"cursor_{name}", name.upper(), (lambda: self._across() / 4) if "x" in name else self._up)
        with box("keys abreast"):
            self.switch(
                "Cursors",
                lambda: self.screen.is_on(":MARK:MODE?"),
                lambda: f":MARK:MODE MAN;{self._spread(':MARK', (600, 1400), (500, 1500))}",
                ":MARK:MODE OFF",
            )
            self.key(
                "Volts at cursors",
                lambda: ";".join(f":MEAS:VTIM? {float(self.ask(f':MARK:X{n}P')):.10G}" for n in (1, 2)),
            )
            self.key("ΔX", ":MARK:XDEL?")
            self.key("ΔY", ":MARK:YDEL?")

    def _histogram(self) -> None:
        with box("knobs"):
            for name, label in {"x1": "Left", "x2": "Right", "y1": "Bottom", "y2": "Top"}.items():
                self._knob(f"window_{name}", label, self._across if "x" in name else lambda: self._up() / 10)
        with box("keys"):
            self.switch(
                "Histogram",
                lambda: self.screen.is_on(":HIST:MODE?"),
                lambda: f"{self._spread(':HIST', (100, 1900), (900, 1100))};:HIST:MODE ON",
                ":HIST:MODE OFF",
            )
            self.option("Horizontal", ":HIST:AXIS", "HOR")
            self.option("Vertical", ":HIST:AXIS", "VERT")
            for label, name in {"Std dev": "STDD", "Mean": "MEAN", "Hits": "HITS"}.items():
                self.key(label, f":CDIS;:MEAS:HIST:{name}?")
