"""The Keysight Infiniium real-time series."""

import numpy as np

from calcore.drivers.oscilloscope import POINTS, DigitalScope, step_above
from calcore.drivers.sampling_scope import Trace, keysight_words, whole


class KeysightInfiniium(DigitalScope):
    """It has no X–Y mode. Its records are not interpolated, so one of a fast sweep has fewer points than were asked."""

    identity_pattern = r"(Agilent|Keysight)[^,]*,\s*((DS[OA]|MSO)([SVZ]\d|X?9\d|8\d)|[MUE]XR\d)"
    error_query = ":SYSTem:ERRor? STRing"
    reset_command = "*RST;*CLS;:SYSTem:HEADer OFF"
    has_xy = False

    def select(self, channel: int) -> None:
        self.channel = f"CHANnel{channel}"
        self.send(
            f":{self.channel}:DISPlay 1;PROBe 1;INPut DC;:TRIGger:MODE EDGE;EDGE:SOURce {self.channel};SLOPe POSitive;"
            f":WAVeform:SOURce {self.channel};FORMat WORD;BYTeorder LSBFirst;STReaming OFF;:TIMebase:REFerence CENTer;"
            ":ACQuire:MODE RTIMe;INTerpolate OFF"
        )

    def terminate(self, terminated: bool) -> None:
        self.send(f":{self.channel}:INPut {'DC50' if terminated else 'DC'}")

    def vertical(self, scale: float, centre: float = 0.0) -> None:
        self.send(f":{self.channel}:SCALe {scale:.6g};OFFSet {centre:.6g};:TRIGger:LEVel {self.channel},{centre:.6g}")
        self.scale = float(f"{scale:.6g}")

    def _offered(self, scale: float) -> float:
        return step_above(scale, (1, 2, 5))

    def sweep(self, automatic: bool) -> None:
        self.send(f":TRIGger:SWEep {'AUTO' if automatic else 'TRIGgered'}")

    def sampling(self, points: int = POINTS, averages: int = 1) -> None:
        self._allow_for(averages)
        averaging = f"ON;AVERage:COUNt {averages}" if averages > 1 else "OFF"
        self.send(f":ACQuire:POINts {points};AVERage {averaging}")

    def acquire(self) -> Trace:
        preamble = self.numbers(f":DIGitize {self.channel};:WAVeform:PREamble?", 10)
        _, _, points, _, dt, t0, t_reference, dv, v0, v_reference = preamble
        codes = keysight_words(self._codes(":WAVeform:DATA?", "h", points))
        trace = Trace(t0 + (np.arange(codes.size) - t_reference) * dt, v0 + (codes - v_reference) * dv)
        return whole(self._on_screen(trace), self.role)
