"""Tektronix real-time oscilloscopes of the DPO, MSO and MDO 2000 to 4000 series."""

import math

import numpy as np

from calcore.drivers.oscilloscope import LOOK, POINTS, DigitalScope, step_above
from calcore.drivers.sampling_scope import Trace, whole
from calcore.drivers.scopes.tektronix import TekDriver
from calcore.errors import CalibrationError

_LENGTHS = (1000, 10_000, 100_000, 1_000_000)
_MOST_AVERAGES = 512
_CODES_A_DIVISION, _CLIPPED = 25 * 256, 127 * 256
_ACQUIRE = ":ACQuire:STOPAfter SEQuence;STATE RUN;*WAI;:WFMOutpre:NR_Pt?;XINcr?;XZEro?;YMUlt?;YOFf?;YZEro?"


class TekDpo(TekDriver, DigitalScope):
    """The instrument takes the nearest valid value without a word, so each record is checked against what was asked."""

    identity_pattern = r"TEKTRONIX,\s*(DPO|MSO|MDO) ?([234]\d{3}|3[24],)"

    def select(self, channel: int) -> None:
        self.channel = f"CH{channel}"
        self.send(
            f":SELect:{self.channel} ON;:{self.channel}:PRObe:GAIN 1;:{self.channel}:COUPling DC;BANdwidth FULl;"
            f"POSition 0;:TRIGger:A:TYPe EDGe;EDGE:SOUrce {self.channel};SLOpe RISe;:HORizontal:DELay:MODe ON;"
            f":DATa:SOUrce {self.channel};ENCdg SRIbinary;WIDth 2;STARt 1;STOP {_LENGTHS[-1]}"
        )

    def terminate(self, terminated: bool) -> None:
        self.send(f":{self.channel}:TERmination {'FIFty' if terminated else 'MEG'}")

    def vertical(self, scale: float, centre: float = 0.0) -> None:
        self.send(f":{self.channel}:SCAle {scale:.6g};OFFSet {centre:.6g};:TRIGger:A:LEVel:{self.channel} {centre:.6g}")
        self.scale = float(f"{scale:.6g}")

    def horizontal(self, scale: float) -> None:
        """Some series step by 1, 2, 4 and others by 1, 2, 5."""
        if (scale := step_above(scale, (1, 2, 4, 5))) != self.time_scale:
            self.time_scale = self.number(f":HORizontal:SCAle {scale:.12g};SCAle?")

    def xy(self, on: bool) -> None:
        self.send(f":DISplay:XY {'TRIGgered' if on else 'OFF'}")

    def sweep(self, automatic: bool) -> None:
        self.send(f":TRIGger:A:MODe {'AUTO' if automatic else 'NORMal'}")

    def triggers(self) -> bool:
        self.lab.operator.wait(LOOK)
        return self.ask(":TRIGger:STATE?").upper().startswith("TRIG")

    def sampling(self, points: int = POINTS, averages: int = 1) -> None:
        if averages > _MOST_AVERAGES:
            raise CalibrationError(f"{self.role} averages at most {_MOST_AVERAGES} sweeps, not {averages}")
        self._allow_for(averages)
        length = min(_LENGTHS, key=lambda one: abs(math.log(one / points)))
        mode = f"AVErage;NUMAVg {averages}" if averages > 1 else "SAMple"
        self.send(f":HORizontal:RECOrdlength {length};:ACQuire:MODe {mode}")

    def delay(self, position: float) -> None:
        self._position = position
        self.send(f":HORizontal:DELay:TIMe {position:.12g}")

    def run(self) -> None:
        self.send(":ACQuire:STOPAfter RUNSTop;STATE RUN")

    def acquire(self) -> Trace:
        points, dt, t0, dv, reference, v0 = self.fields(_ACQUIRE, 6)
        if abs(dv * _CODES_A_DIVISION / self.scale - 1) > 0.02:
            shown = dv * _CODES_A_DIVISION
            raise CalibrationError(f"{self.role} is at {shown:g} V a division, where {self.scale:g} V were asked for")
        codes = self._codes(":CURVe?", "h", points)
        codes[np.abs(codes) >= _CLIPPED] *= math.inf
        trace = Trace(t0 + np.arange(codes.size) * dt, v0 + (codes - reference) * dv)
        return whole(self._on_screen(trace), self.role)

    def cursors(self, first: float, second: float) -> tuple[float, float]:
        self.send(
            f":SELect:CONTROl {self.channel};:CURSor:FUNCtion WAVEform;MODe INDependent;SOUrce {self.channel};"
            f"VBArs:POSITION1 {first:.12g};POSITION2 {second:.12g}"
        )
        interval, low, high = self.fields(":CURSor:VBArs:DELTa?;HPOS1?;HPOS2?", 3)
        return math.copysign(interval, second - first), high - low
