"""An equivalent-time sampling oscilloscope that speaks the Agilent 86100's dialect."""

from collections.abc import Sequence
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
        self.channel = channel
        self.send(
            ":SYSTem:HEADer OFF;:TIMebase:REFerence LEFT;"
            f":WAVeform:SOURce {self._channel};FORMat WORD;BYTeorder LSBFirst"
        )

    @property
    def _channel(self) -> str:
        return f"CHANnel{self.channel}"

    def select(self, channel: int) -> None:
        """Go on with another channel."""
        self.channel = channel
        self.send(f":WAVeform:SOURce {self._channel}")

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
        return self._fetch()

    def acquire_together(self, channels: Sequence[int]) -> list[Trace]:
        """One new record of each of several channels, from the same strobes."""
        super().send(":DIGitize " + ",".join(f"CHANnel{channel}" for channel in channels))
        own, traces = self.channel, []
        for channel in channels:
            self.select(channel)
            traces.append(self._fetch())
        self.select(own)
        return traces

    def _fetch(self) -> Trace:
        if not self._preamble:
            self._preamble = self.numbers(":WAVeform:PREamble?", 10)
        _, _, points, _, dt, t0, t_reference, dv, v0, v_reference = self._preamble
        codes = self.block(":WAVeform:DATA?", "h")
        if codes.size != points:
            raise CalibrationError(f"{self.role} sent {codes.size} points where its preamble says {points:g}")
        if spoilt := np.count_nonzero(codes > _HIGHEST_CODE):
            raise CalibrationError(f"{self.role}: {spoilt} of {codes.size} samples are clipped or missing")
        return Trace(t0 + (np.arange(codes.size) - t_reference) * dt, v0 + (codes - v_reference) * dv)

    def time_spreads(self, level: float, window: float, points: int, sweeps: int, repeats: int) -> list[float]:
        """Standard deviations of the instants at which single samples fall within `window` volts about `level`."""
        self._histogram(level, window, points, sweeps)
        spreads = [self.number(":CDISplay;:RUN;*WAI;:MEASure:HISTogram:STDDev?") for _ in range(repeats)]
        self.send(":HISTogram:MODE OFF;:ACQuire:RUNTil OFF")
        return spreads

    def hold_strobe(self, delay: float) -> None:
        """Sample at one delay for ever, as a head must whose kick-out is wanted: a histogram of no width does it."""
        self.horizontal(delay, 1e-10)
        self.send(f":HISTogram:MODE WAVeform;WINDow:X1Position {delay:.12g};X2Position {delay:.12g};:RUN")

    def crossing_instants(self, level: float, window: float, points: int, sweeps: int) -> tuple[float, float]:
        """The mean and the standard deviation of the instants at which single samples fall within such a window."""
        self._histogram(level, window, points, sweeps)
        spread = self.number(":CDISplay;:RUN;*WAI;:MEASure:HISTogram:STDDev?")
        mean = self.number(":MEASure:HISTogram:MEAN?")
        self.send(":HISTogram:MODE OFF;:ACQuire:RUNTil OFF")
        return mean, spread

    def _histogram(self, level: float, window: float, points: int, sweeps: int) -> None:
        self.sampling(points, 1)
        self._allow_for(points * sweeps)
        self.send(
            f":HISTogram:MODE WAVeform;AXIS HORizontal;WINDow:SOURce {self._channel};DEFault;"
            f"Y1Position {level - window / 2:.6g};Y2Position {level + window / 2:.6g};"
            f":ACQuire:RUNTil WAVeforms,{sweeps}"
        )

    def _allow_for(self, samples: int) -> None:
        self.resource.timeout = min(10_000 + 1000 * samples / _SLOWEST_RATE, 3.6e6)
