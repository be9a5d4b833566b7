"""The screen of a two-channel FFT analyser: its first trace in decibels, whatever unit its marker reads in."""

import math

import numpy as np

from simlab.devices.noise.parts.analyzer import CrossAnalyzer
from simlab.scpi.errors import ScpiError
from simlab.trainer.panels.controls import ANALYSER_UNITS, displayed
from simlab.trainer.screens.frame import Axis, Frame, new_frame, trace
from simlab.trainer.workbench import Workbench

FEED_LABELS = {'"XFR:POW 1"': "Channel 1", '"XFR:POW 2"': "Channel 2", '"XFR:POW:CROS 1,2"': "Cross"}
FORMAT_LABELS = {"MLOG": "dB", "MLIN": "Magnitude", "REAL": "Real part", "IMAG": "Imaginary part"}
WINDOW_LABELS = {"FLAT": "Flat top", "HANN": "Hanning", "UNIF": "Uniform"}

_DIVISION, _ROWS = 10.0, 8  # dB


class CrossAnalyserScreen:
    """The top of the graticule follows the highest bin. A part that is negative is drawn by its size."""

    def __init__(self, bench: Workbench, role: str) -> None:
        self.bench, self.role = bench, role
        self._x = Axis(0.0, 1.0, "Hz", 10)

    def frame(self) -> Frame:
        unit = self.bench.station.device(self.role, CrossAnalyzer).unit
        start, span, alert, levels = float(self._ask(":FREQ:STAR?")), float(self._ask(":FREQ:SPAN?")), "", np.empty(0)
        form, per_hertz = self._ask(":CALC1:FORM?"), "/" in unit
        try:
            linear = f":CALC1:FORM {form if form in ('REAL', 'IMAG') else 'MLIN'};UNIT:VOLT 'V2{'/HZ' * per_hertz}'"
            powers = np.array(self._ask(f":FORM ASC;{linear};:CALC1:DATA?").split(","), dtype=float)
            levels = 10 * np.log10(np.abs(powers) + 1e-30)
            held = self._ask(":INIT:CONT OFF;:FORM ASC;:CALC1:X:DATA?").split(",")
            start, span = float(held[0]), float(held[-1]) - float(held[0])
            alert = "Overload" * bool(int(self._ask(":STAT:QUES:VOLT:COND?")))
        except ScpiError:
            alert = "No trace: press Run or Single"
        top = _DIVISION * math.ceil(levels[1:].max() / _DIVISION + 0.3) if levels.size else 0.0
        x = self._x = Axis(start, start + span, "Hz", 10)
        y = Axis(top - _ROWS * _DIVISION, top, "", _ROWS)
        frame = new_frame(x, y)
        feed, averages = self._ask(":CALC1:FEED?"), int(self._ask(":AVER:COUN?")) if self._is_on(":AVER") else "no"
        frame["alert"] = alert
        frame["notes"] = [
            [f"{FEED_LABELS.get(feed, feed)}, {'dBV/√Hz' if per_hertz else 'dBV'}", "ch1"],
            [FORMAT_LABELS[form if form in ("REAL", "IMAG") else "MLIN"].lower(), ""],
            [WINDOW_LABELS[self._ask(":WIND?")], ""],
            [f"{averages} averages", ""],
            ["running", "good"] if self._is_on(":INIT:CONT") else ["stopped", "bad"],
        ]
        frame["status"] = f"Span {displayed(span, 'Hz', 5)}   {_DIVISION:g} dB/div"
        if levels.size:
            frame["traces"].append(trace(x, y, np.linspace(x.low, x.high, levels.size), levels.clip(y.low, top), "ch1"))
            at, level = (float(self._ask(f":INIT:CONT OFF;:CALC1:MARK:{axis}?")) for axis in "XY")
            frame["handles"].append({"name": "cursor Marker", "upright": True, "at": x.place(at)})
            frame["readout"] = f"Marker {displayed(at, 'Hz', 6)}   {displayed(level, ANALYSER_UNITS.get(unit, ''), 4)}"
        return frame

    def dragged(self, handle: str, place: float) -> str | None:
        return f":CALC1:MARK:X {self._x.value(place):.10G}"

    def _is_on(self, header: str) -> bool:
        return bool(int(self._ask(f"{header}?")))

    def _ask(self, message: str) -> str:
        return self.bench.station.ask(self.role, message)
