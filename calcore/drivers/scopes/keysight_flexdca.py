"""Keysight FlexDCA, which runs the 86100D, the N1000A and the N109X."""

from collections.abc import Sequence

import numpy as np

from calcore.drivers.sampling_scope import SamplingScopeBase, Trace, keysight_words
from calcore.drivers.scopes.keysight_86100 import run_calibration
from calcore.lab import Lab

_SCALING = ":WAVeform:YFORmat:POINts?;XINCrement?;XORigin?;WORD:ENCoding:YINCrement?;YORigin?"


class KeysightFlexDca(SamplingScopeBase):
    """Channel n is `CHANnel<n>A`. Every acquisition is a limit test, for which `*OPC?` waits."""

    identity_pattern = r"(Agilent|Keysight)[^,]*,\s*(86100D|N10[01]0A|N109\d)"

    def __init__(self, lab: Lab, role: str = "scope", channel: int = 1) -> None:
        super().__init__(lab, role, channel)
        self._displayed, self._sweeps, self._limit = {1}, 1, 0
        self.send(
            ":SYSTem:MODE OSCilloscope;:SYSTem:BORDer LENDian;:TIMebase:UNITs SECond;REFerence LEFT;"
            f":ACQuire:RLENgth:MODe MANual;:WAVeform:SOURce CHAN{channel}A"
        )

    def select(self, channel: int) -> None:
        self.channel = channel
        self.send(f":WAVeform:SOURce CHAN{channel}A")

    def calibrate(self) -> None:
        run_calibration(self, f":CALibrate:SLOT{self.channel}:STARt", [self.channel])

    def trigger(self, level: float) -> None:
        self.send(f":TRIGger:SOURce FPANel;MODe EDGE;SLOPe POSitive;LEVel {level:.6g}")

    def horizontal(self, start: float, duration: float) -> None:
        self.send(f":TIMebase:SCALe {duration / 10:.12g};POSition {start:.12g}")

    def vertical(self, centre: float, height: float) -> None:
        self.send(f":CHAN{self.channel}A:YSCale {height / 8:.7g};YOFFset {centre:.6g}")

    def sampling(self, points: int, averages: int) -> None:
        self._allow_for(points * averages)
        self._sweeps = averages
        smoothing = f"AVERage;ECOunt {averages}" if averages > 1 else "NONE"
        self.send(f":ACQuire:RLENgth {points};SMOothing {smoothing}")

    def hold_strobe(self, delay: float) -> None:
        """A histogram of no width does it."""
        self.horizontal(delay, 1e-10)
        self._limit = 0
        self.send(
            f":LTESt:ACQuire:STATe OFF;:HISTogram1:SOURce CHAN{self.channel}A;"
            f"WINDow:X1 {delay:.12g};X2 {delay:.12g};:HISTogram1:DISPlay ON;:ACQuire:RUN"
        )

    def _digitize(self, channels: Sequence[int]) -> None:
        self._run(channels, self._sweeps)

    def _run(self, channels: Sequence[int], sweeps: int) -> None:
        changes = [f":CHAN{n}A:DISPlay {n in channels:d};" for n in sorted(self._displayed ^ set(channels))]
        if sweeps != self._limit:
            changes.append(f":LTESt:ACQuire:CTYPe:WAVeforms {sweeps};:LTESt:ACQuire:STATe ON;")
        self._send_keeping_scaling("".join(changes) + ":ACQuire:CDISplay;RUN;*WAI")
        self._displayed, self._limit = set(channels), sweeps

    def _fetch(self) -> Trace:
        self._scaling = self._scaling or self.fields(_SCALING, 5)
        points, dt, t0, dv, v0 = self._scaling
        codes = keysight_words(self._codes(":WAVeform:YFORmat:WORD:YDATa?", "h", points))
        return Trace(t0 + np.arange(codes.size) * dt, v0 + codes * dv)

    def _open_histogram(self, low: float, high: float, sweeps: int) -> None:
        self._sweeps = sweeps
        self.send(
            f":HISTogram1:SOURce CHAN{self.channel}A;AXIS BOTTom;WINDow:DEFault;Y1 {low:.6g};Y2 {high:.6g};"
            ":HISTogram1:DISPlay ON"
        )

    def _fill_histogram(self) -> float:
        self._run([self.channel], self._sweeps)
        return self.number(":MEASure:HISTogram:STDDev?")

    def _histogram_mean(self) -> float:
        return self.number(":MEASure:HISTogram:MEAN?")

    def _close_histogram(self) -> None:
        self._sweeps = 1
        self.send(":HISTogram1:DISPlay OFF")
