"""The screen of an FFT analyser: a spectrum in decibels, whatever unit its marker reads in."""

import math

import numpy as np

from simlab.devices.meters.fft_analyzer import OVERLOAD
from simlab.scpi.errors import ScpiError
from simlab.trainer.panels.controls import ANALYSER_UNITS, displayed
from simlab.trainer.screens.frame import Axis, Frame, new_frame, trace
from simlab.trainer.workbench import Workbench

_WINDOWS = {"FLAT": "flat top", "HANN": "Hanning", "UNIF": "uniform"}
_DIVISION, _ROWS = 15.0, 8  # dB


class AnalyserScreen:
    """The top of the graticule follows the input range, and for a density the width of a bin too."""

    def __init__(self, bench: Workbench, role: str) -> None:
        self.bench, self.role = bench, role
        self._x = Axis(0.0, 1.0, "Hz", 10)

    def frame(self) -> Frame:
        unit, alert, levels = self._ask(":CALC:UNIT:POW?"), "", np.empty(0)
        density, span = "/" in unit, float(self._ask(":FREQ:SPAN?"))
        try:
            decibels = "DBV/RTHZ" if density else "DBV"
            levels = np.array(self._ask(f":FORM ASC;:CALC:UNIT:POW {decibels};:CALC:DATA?").split(","), dtype=float)
            span = float(self._ask(":INIT:CONT OFF;:FORM ASC;:CALC:X:DATA?").rpartition(",")[2])  # of a held trace
            alert = "Overload" * (int(self._ask(":STAT:QUES:COND?")) & OVERLOAD)
        except ScpiError:
            alert = "No trace: press Run or Single"
        full_scale = float(self._ask(":VOLT:RANG?"))
        top = 5 * math.ceil((full_scale - density * 10 * math.log10(float(self._ask(":BAND?")))) / 5)
        x = self._x = Axis(0.0, span, "Hz", 10)
        y = Axis(top - _ROWS * _DIVISION, top, "", _ROWS)
        frame = new_frame(x, y)
        frame["alert"] = alert
        averages = self._ask(":AVER:COUN?") if self._ask(":AVER?") == "1" else "no"
        frame["notes"] = [
            ["dBV/√Hz" if density else "dBV", "ch1"],
            [f"range {full_scale:g} dBV, {'auto' if self._ask(':VOLT:RANG:AUTO?') == '1' else 'held'}", ""],
            [_WINDOWS.get(self._ask(":WIND?"), ""), ""],
            [f"{averages} averages", ""],
            ["running", "good"] if self._ask(":INIT:CONT?") == "1" else ["stopped", "bad"],
        ]
        frame["status"] = (
            f"Span {displayed(span, 'Hz', 5)}   Bandwidth {displayed(float(self._ask(':BAND?')), 'Hz', 4)}"
        )
        frame["status"] += f"   {_DIVISION:g} dB/div"
        if levels.size:
            frame["traces"].append(trace(x, y, np.linspace(0.0, span, levels.size), levels.clip(y.low), "ch1"))
            at, level = (float(self._ask(f":INIT:CONT OFF;:CALC:MARK1:{axis}?")) for axis in "XY")
            frame["handles"].append({"name": "cursor Marker", "upright": True, "at": x.place(at)})
            frame["readout"] = f"Marker {displayed(at, 'Hz', 6)}   {displayed(level, ANALYSER_UNITS[unit], 4)}"
        return frame

    def dragged(self, handle: str, place: float) -> str | None:
        return f":CALC:MARK1:X {self._x.value(place):.10G}"

    def _ask(self, message: str) -> str:
        return self.bench.station.ask(self.role, message)
