"""The Tektronix TDS8000, CSA8000 and DSA8000 series."""

import math
from collections.abc import Sequence

import numpy as np

from calcore.drivers.sampling_scope import SamplingScopeBase, Trace
from calcore.drivers.scopes.tektronix import TekDriver
from calcore.errors import CalibrationError
from calcore.lab import Lab

_LENGTHS = (20, 50, 100, 250, 500, 1000, 2000, 4000, 8000, 16000)
_OVER_RANGE, _NULL = 2**31 - 1, -(2**31)
_SMALLEST_HEIGHT = 0.01  # V
_SCALING = ":WFMOutpre:NR_Pt?;XINcr?;XZEro?;YSCAle?;YOFf?;YZEro?"


class Tek8000(TekDriver, SamplingScopeBase):
    """The instrument takes the nearest valid value without a word, so each record is checked against what was asked."""

    identity_pattern = r"TEKTRONIX,\s*(TDS|CSA|DSA) ?8[0-3]00"

    def __init__(self, lab: Lab, role: str = "scope", channel: int = 1) -> None:
        super().__init__(lab, role, channel)
        self._displayed, self._sweeps, self._limit = {1}, 1, 0
        self._window: tuple[float, float] | None = None  # start and duration
        self._screens: dict[int, tuple[float, float]] = {}  # bottom and top
        self.send(
            f":HORizontal:MAIn:REFPoint 0;:TRIGger:MODe NORMal;:DATa:SOUrce CH{channel};ENCdg SRIbinary;STARt 1;"
            f"STOP {_LENGTHS[-1]}"
        )

    def select(self, channel: int) -> None:
        self.channel = channel
        self.send(f":DATa:SOUrce CH{channel}")

    def calibrate(self) -> None:
        with self.lab.unplugged(f"{self.role}.ch{self.channel}"):
            self.allow_for_calibration()
            self.send(f":COMPensate:CH{self.channel};*WAI")
            if not (result := self.ask(":COMPensate:RESults?")).strip('"').upper().startswith("PASS"):
                raise CalibrationError(
                    f"{self.role}: the compensation ended with {result!r}. Check that nothing is on the module's inputs"
                )

    def trigger(self, level: float) -> None:
        self.send(f":TRIGger:SOUrce EXTDirect;SLOpe RISe;LEVel {level:.6g}")

    def horizontal(self, start: float, duration: float) -> None:
        self._window = start, duration
        self.send(f":HORizontal:MAIn:SCAle {duration / 10:.12g};POSition {start:.12g}")

    def vertical(self, centre: float, height: float) -> None:
        height = max(height, _SMALLEST_HEIGHT)
        self._screens[self.channel] = centre - height / 2, centre + height / 2
        self.send(f":CH{self.channel}:SCAle {height / 10:.7g};POSition 0;OFFSet {centre:.6g}")

    def sampling(self, points: int, averages: int) -> None:
        length = min(_LENGTHS, key=lambda one: abs(math.log(one / points)))
        self._allow_for(length * averages)
        self._sweeps = averages
        mode = f"AVERage;NUMAVg {averages}" if averages > 1 else "SAMple"
        self.send(f":HORizontal:MAIn:RECordlength {length};:ACQuire:MODe {mode}")
        if averages > 1 and (taken := self.number(":ACQuire:NUMAVg?")) != averages:
            raise CalibrationError(f"{self.role} averages {taken:g} sweeps where {averages} were asked for")

    def hold_strobe(self, delay: float) -> None:
        """A histogram of no width does it."""
        self.horizontal(delay, 1e-10)
        self._limit = 0
        self.send(
            f":HIStogram:SOUrce CH{self.channel};BOXPcnt 0,0,0,100;ENABle ON;"
            ":ACQuire:STOPAfter:MODe RUNSTop;:ACQuire:STATE RUN"
        )

    def _digitize(self, channels: Sequence[int]) -> None:
        changes = [f":SELect:CH{n} {n in channels:d};" for n in sorted(self._displayed ^ set(channels))]
        if self._sweeps != self._limit:
            changes.append(f":ACQuire:STOPAfter:MODe CONDition;CONDition ACQWfms;COUNt {self._sweeps};")
        self._send_keeping_scaling("".join(changes) + ":ACQuire:DATA:CLEar;:ACQuire:STATE RUN;*WAI")
        self._displayed, self._limit = set(channels), self._sweeps

    def _fetch(self) -> Trace:
        self._scaling = self._scaling or self._checked(self.fields(_SCALING, 6))
        points, dt, t0, dv, reference, v0 = self._scaling
        codes = self._codes(":CURVe?", "i", points)
        volts = v0 + (codes - reference) * dv
        # Samples beyond the screen are valid on this instrument, but procedures rely on one rule for all.
        bottom, top = self._screens.get(self.channel, (-math.inf, math.inf))
        if volts.max() > top or volts.min() < bottom or np.abs(codes).max() >= _OVER_RANGE:
            marks = [codes == _NULL, (volts > top) | (codes == _OVER_RANGE), (volts < bottom) | (codes == -_OVER_RANGE)]
            volts = np.select(marks, [np.nan, np.inf, -np.inf], volts)
        return Trace(t0 + np.arange(codes.size) * dt, volts)

    def _checked(self, scaling: list[float]) -> list[float]:
        points, dt, t0 = scaling[:3]
        start, duration = self._window or (t0, points * dt)
        if abs(t0 - start) > 0.05 * duration or abs(points * dt - duration) > 0.05 * duration:
            raise CalibrationError(
                f"{self.role} took {points * dt:g} s from {t0:g} s, not {duration:g} s from {start:g} s as asked"
            )
        return scaling

    def _open_histogram(self, low: float, high: float, sweeps: int) -> None:
        self._sweeps = sweeps
        start, duration = self._window or (0.0, 10.0)
        self.send(
            f":HIStogram:SOUrce CH{self.channel};MODe HORizontal;"
            f"BOX {start:.12g},{high:.6g},{start + duration:.12g},{low:.6g};ENABle ON"
        )

    def _fill_histogram(self) -> float:
        self._digitize([self.channel])
        return self.number(":HIStogram:STATistics:STDdev?")

    def _histogram_mean(self) -> float:
        return self.number(":HIStogram:STATistics:MEAN?")

    def _close_histogram(self) -> None:
        self._sweeps = 1
        self.send(":HIStogram:ENABle OFF")
