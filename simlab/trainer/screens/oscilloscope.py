"""The screen of an oscilloscope: traces, cursors and a histogram."""

from contextlib import suppress
from typing import Any, cast

import numpy as np

from simlab.devices.dialect import Dialect
from simlab.physics.arrays import Floats
from simlab.scpi.errors import Code, ScpiError
from simlab.scpi.parameters import short_form
from simlab.trainer.oscilloscopes import as_oscilloscope, screen_settings
from simlab.trainer.panels.controls import displayed
from simlab.trainer.screens.frame import Axis, Frame, new_frame, trace
from simlab.trainer.workbench import Workbench

MEASUREMENTS = {
    "Amplitude": "VAMP",
    "Top": "VTOP",
    "Base": "VBAS",
    "Rise time": "RIS",
    "Fall time": "FALL",
    "Overshoot": "OVER",
    "Peak to peak": "VPP",
    "RMS": "VRMS",
    "Mean": "VAV",
    "Frequency": "FREQ",
    "Period": "PER",
    "Width": "PWID",
}

_MOST_MEASUREMENTS = 3
_RUNS = {"RUN": True, "AUToscale": True, "*RST": True, "STOP": False, "SINGle": False, "DIGitize": False}
_ALERTS = {Code.TRIGGER_ERROR: "No trigger", Code.DATA_CORRUPT_OR_STALE: "No waveform: press Run"}
_HANDLES = {"cursor": ":MARK:{}P", "window": ":HIST:WIND:{}P"}


class OscilloscopeScreen:
    """The axes are those of the channel that is being measured."""

    def __init__(self, bench: Workbench, role: str) -> None:
        self.bench, self.role = bench, role
        self.device = as_oscilloscope(bench.station.devices[role])
        self.channels: tuple[int, ...] = tuple(int(port[2:]) for port in self.device.inputs if port.startswith("ch"))
        self.own_commands = not isinstance(self.device, Dialect)  # those that cursors and histograms are drawn from
        self._running, self._seen = True, 0

    @property
    def channel(self) -> int:
        source = self.device.measure_source
        return int(source[-1]) if source[-1].isdigit() else 1

    @property
    def running(self) -> bool:
        for line in self.bench.lines[self._seen :]:
            if line.role == self.role and (entry := self.bench.station.entry(self.role, line.message)):
                self._running = _RUNS.get(entry.header, self._running)
        self._seen = len(self.bench.lines)
        return self._running

    def axes(self, channel: int | None = None) -> tuple[Axis, Axis]:
        screen = screen_settings(self.device, channel or self.channel)
        rows = getattr(self.device, "divisions", 8)  # a maker's may differ
        return Axis(screen.start, screen.start + screen.duration, "s", 10), Axis(screen.bottom, screen.top, "V", rows)

    def waveform(self, channel: int) -> tuple[Floats, Floats, bool]:
        """Times, volts, and whether it is clipped."""
        with self.bench.station.glancing(self.role):
            record = self.device.record(channel)
        return record.screen.times, record.volts.clip(record.screen.bottom, record.screen.top), record.clipped

    def frame(self) -> Frame:
        x, y = self.axes()
        frame = new_frame(x, y)
        for channel in (channel for channel in self.channels if self._is_displayed(channel)):
            own, note = self.axes(channel)[1], ""
            try:
                times, volts, clipped = self.waveform(channel)
                frame["traces"].append(trace(x, own, times, volts, f"ch{channel}"))
                note = "  clipped" * clipped
            except ScpiError as error:
                frame["alert"] = _ALERTS.get(error.code, error.detail)
            frame["notes"].append([f"{channel}: {displayed(own.division, 'V', 4)}/div{note}", f"ch{channel}"])
        averages = screen_settings(self.device, self.channel).averages
        frame["notes"].append([f"{displayed(x.division, 's', 4)}/div", ""])
        frame["notes"].append([f"{averages} averages" if averages > 1 else "single sweeps", ""])
        if self.own_commands:
            frame["notes"].append(["running", "good"] if self.running else ["stopped", "bad"])
        frame["status"], frame["measurements"] = self._status(x, y), self._measurements()
        with suppress(ScpiError):  # for want of a waveform, which the alert already says
            if self.is_on(":MARK:MODE?"):
                x1, x2, y1, y2 = self._handles(frame, "cursor", x, y)
                frame["readout"] = (
                    f"X1 {x.words(x1)}   X2 {x.words(x2)}   ΔX {x.words(x2 - x1)}   "
                    f"Y1 {y.words(y1)}   Y2 {y.words(y2)}   ΔY {y.words(y2 - y1)}"
                )
            if self.is_on(":HIST:MODE?"):
                self._handles(frame, "window", x, y)
                self._histogram(frame, x, y)
        return frame

    def _is_displayed(self, channel: int) -> bool:
        return bool(cast(Any, self.device).displayed[channel])

    def _status(self, x: Axis, y: Axis) -> str:
        parts = [f"Offset {y.words((y.low + y.high) / 2)}", f"Delay {x.words(getattr(self.device, 'position', x.low))}"]
        if isinstance(level := getattr(self.device, "trigger_level", None), float):
            falling = getattr(self.device, "trigger_slope", "") == "NEG"
            parts.append(f"Trigger {displayed(level, 'V', 4)} {'falling' if falling else 'rising'}")
        return "   ".join(parts)

    def _measurements(self) -> list[list[str]]:
        """The latest series of each of the last few measurements that were made, as the notebook has them."""
        own = [
            s
            for s in self.bench.notebook.kept()[-40:]
            if s.lines[0].role == self.role and "channel" in s.readings[0].facts
        ]
        lines: dict[tuple[str, float], list[str]] = {}
        for series in sorted(own, key=lambda series: series.lines[-1].time):
            last = series.readings[-1]
            name, channel = _measurement_name(last.header), last.facts["channel"]
            words = f"{name}({channel:.0f}) {displayed(last.value, last.unit, 5)}"
            if len(series.readings) > 1:
                words += f"  mean {displayed(series.mean, last.unit, 5)}  n {len(series.readings)}"
            lines.pop((name, channel), None)
            lines[name, channel] = [words, f"ch{channel:.0f}"]
        return list(lines.values())[-_MOST_MEASUREMENTS:]

    def is_on(self, query: str) -> bool:
        return (
            self.own_commands and self.bench.station.entry(self.role, query) is not None and self._ask(query) != "OFF"
        )

    def dragged(self, handle: str, place: float) -> str | None:
        style, _, name = handle.partition(" ")
        if style not in _HANDLES or name not in ("X1", "X2", "Y1", "Y2"):
            return None
        return f"{_HANDLES[style].format(name)} {self.axes()[name[0] == 'Y'].value(place):.10G}"

    def _handles(self, frame: Frame, style: str, x: Axis, y: Axis) -> list[float]:
        values = []
        for name, axis in (("X1", x), ("X2", x), ("Y1", y), ("Y2", y)):
            values.append(float(self._ask(_HANDLES[style].format(name) + "?")))
            frame["handles"].append({"name": f"{style} {name}", "upright": axis is x, "at": axis.place(values[-1])})
        return values

    def _histogram(self, frame: Frame, x: Axis, y: Axis) -> None:
        first, last, *hits = [float(word) for word in self._ask(":HIST:DATA?").split(",")]
        upright = self._ask(":HIST:AXIS?") == "HOR"
        if tallest := max(hits, default=0.0):
            borders = (x if upright else y).place(np.linspace(first, last, len(hits) + 1))
            frame["bars"] = {"upright": upright, "borders": borders, "heights": [round(n / tallest, 3) for n in hits]}
        frame["notes"].insert(-1, [f"{sum(hits):.0f} hits", "window"])

    def _ask(self, query: str) -> str:
        return self.bench.station.ask(self.role, query)


def _measurement_name(header: str) -> str:
    """The label of its key, or else the last word of its query."""
    word = short_form(header.rstrip("?]").rpartition(":")[2])
    labels = {query: label for label, query in MEASUREMENTS.items()} | {"STDD": "Std dev", "VTIM": "Volts at cursor"}
    labels |= {"TEDG": "Edge time"}
    return labels.get(word, word.capitalize())
