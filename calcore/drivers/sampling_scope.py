"""An equivalent-time sampling oscilloscope that speaks the Agilent 86100's dialect."""

from dataclasses import dataclass

import numpy as np

from calcore.arrays import Floats
from calcore.drivers.scpi import Driver
from calcore.errors import CalibrationError
from calcore.lab import Lab

HEIGHT_LIMITS = (0.008, 0.8)  # V, of the screen

_HIGHEST_CODE = 30720  # above it are the codes for holes and clipped samples
_SLOWEST_RATE = 1e3  # samples a second that the time-out allows for


@dataclass(frozen=True, eq=False)
class Trace:
    """A record, at the instants that the oscilloscope believes it has sampled."""

    time: Floats
    volts: Floats


class SamplingScope(Driver):
    """One channel of it."""

    def __init__(self, lab: Lab, role: str = "scope", channel: int = 1) -> None:
        self._preamble: list[float] = []
        super().__init__(lab, role)
        self._channel = f"CHANnel{channel}"
        self.send(
            ":SYSTem:HEADer OFF;:TIMebase:REFerence LEFT;"
            f":WAVeform:SOURce {self._channel};FORMat WORD;BYTeorder LSBFirst"
        )

    def send(self, command: str) -> None:
        self._preamble = []  # any setting may change it
        super().send(command)

    def calibrate(self) -> None:
        """The internal calibration of gain and offset."""
        self.resource.timeout = 600_000
        self.send(":CALibrate:MODule:VERTical LMODule")

    def trigger(self, level: float) -> None:
        """On a rising edge at the front panel."""
        self.send(f":TRIGger:SOURce FPANel;SLOPe POSitive;LEVel {level:.6g}")

    def horizontal(self, start: float, duration: float) -> None:
        self.send(f":TIMebase:RANGe {duration:.12g};POSition {start:.12g}")

    def vertical(self, centre: float, height: float) -> None:
        self.send(f":{self._channel}:RANGe {height:.6g};OFFSet {centre:.6g}")

    def sampling(self, points: int, averages: int) -> None:
        self._allow_for(points * averages)
        self.send(f":ACQuire:POINts {points};AVERage {averages > 1:d};COUNt {averages}")

    def acquire(self) -> Trace:
        """One new record. A clipped one is refused."""
        super().send(f":DIGitize {self._channel}")
        with self._talking(":WAVeform:DATA?"):
            if not self._preamble:
                self._preamble = [float(field) for field in self.resource.query(":WAVeform:PREamble?").split(",")[:10]]
            _, _, points, _, dt, t0, t_reference, dv, v0, v_reference = self._preamble
            codes = np.asarray(self.resource.query_binary_values(":WAVeform:DATA?", "h", container=np.ndarray), float)
        if codes.size != points:
            raise CalibrationError(f"{self.role} sent {codes.size} points where its preamble says {points:g}")
        if spoilt := np.count_nonzero(codes > _HIGHEST_CODE):
            raise CalibrationError(f"{self.role}: {spoilt} of {codes.size} samples are clipped or missing")
        return Trace(t0 + (np.arange(codes.size) - t_reference) * dt, v0 + (codes - v_reference) * dv)

    def time_spreads(self, level: float, window: float, points: int, sweeps: int, repeats: int) -> list[float]:
        """Standard deviations of the instants at which single samples fall within `window` volts about `level`."""
        self.sampling(points, 1)
        self._allow_for(points * sweeps)
        self.send(
            f":HISTogram:MODE WAVeform;AXIS HORizontal;WINDow:SOURce {self._channel};DEFault;"
            f"Y1Position {level - window / 2:.6g};Y2Position {level + window / 2:.6g};"
            f":ACQuire:RUNTil WAVeforms,{sweeps}"
        )
        spreads = [self.number(":CDISplay;:RUN;*WAI;:MEASure:HISTogram:STDDev?") for _ in range(repeats)]
        self.send(":HISTogram:MODE OFF;:ACQuire:RUNTil OFF")
        return spreads

    def _allow_for(self, samples: int) -> None:
        self.resource.timeout = min(10_000 + 1000 * samples / _SLOWEST_RATE, 3.6e6)
