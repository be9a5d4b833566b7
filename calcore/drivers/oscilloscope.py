"""Real-time oscilloscopes: a digital one in the InfiniiVision dialect, and an analogue one read from its graticule."""

import math

import numpy as np

from calcore.arrays import Floats
from calcore.drivers.sampling_scope import Trace
from calcore.drivers.scpi import Driver
from calcore.errors import CalibrationError
from calcore.lab import Lab

WIDTH = 10  # divisions
POINTS = 1000

_CLIPPED = (0x0100, 0xFF00)
_LOOK = 0.05  # s in which a trigger that works has fired
_LEAST_PERIODS = 4


class Oscilloscope(Driver):
    """The knobs of one channel, and the readings that either kind can give."""

    def __init__(self, lab: Lab, role: str = "scope", channel: int = 1) -> None:
        super().__init__(lab, role)
        self.channel, self.scale, self.time_scale = f"CHANnel{channel}", math.nan, math.nan
        self.send(f":{self.channel}:PROBe 1;COUPling DC;BWLimit 0;:TRIGger:EDGE:SOURce {self.channel};SLOPe POSitive")

    def terminate(self, terminated: bool) -> None:
        """50 Ω, or else 1 MΩ."""
        self.send(f":{self.channel}:IMPedance {'FIFTy' if terminated else 'ONEMeg'}")

    def vertical(self, scale: float, centre: float = 0.0) -> None:
        """Volts a division, and the voltage that is both in the middle of the screen and the trigger level."""
        self.send(f":{self.channel}:SCALe {scale:.6g};OFFSet {centre:.6g};:TRIGger:EDGE:LEVel {centre:.6g}")
        self.scale = float(f"{scale:.6g}")

    def horizontal(self, scale: float) -> None:
        """Seconds a division."""
        if scale != self.time_scale:
            self.send(f":TIMebase:SCALe {scale:.12g}")
            self.time_scale = scale

    def xy(self, on: bool) -> None:
        self.send(f":TIMebase:MODE {'XY' if on else 'MAIN'}")

    def sweep(self, automatic: bool) -> None:
        """Whether it sweeps without a trigger, too."""
        self.send(f":TRIGger:SWEep {'AUTO' if automatic else 'NORMal'}")

    def triggers(self) -> bool:
        """The first query clears what is remembered of earlier signals."""
        self.ask(":TER?")
        self._lab.operator.wait(_LOOK)
        return bool(self.number(":TER?"))

    def square_height(self, frequency: float) -> float:
        """Volts between the two levels of a square wave."""
        raise NotImplementedError

    def sine_height(self, frequency: float) -> float:
        """Volts from peak to peak."""
        raise NotImplementedError


class AnalogueScope(Oscilloscope):
    """Each query is a reading by eye."""

    def _divisions(self, query: str) -> float:
        if math.isnan(divisions := self.number(query)):
            raise CalibrationError(f"{self.role}: the trace is off the screen or does not stand still, at {query!r}")
        return divisions

    def square_height(self, frequency: float) -> float:
        return self.scale * self._divisions(f":READ:DEFLection? {self.channel}")

    def sine_height(self, frequency: float) -> float:
        return self.square_height(frequency)

    def interval(self, periods: int) -> float:
        return self.time_scale * self._divisions(f":READ:INTerval? {self.channel},{periods}")

    def rise_time(self) -> float:
        return self.time_scale * self._divisions(f":READ:RISetime? {self.channel}")


class DigitalScope(Oscilloscope):
    """Readings come from its samples, not from its own measurements."""

    def __init__(self, lab: Lab, role: str = "scope", channel: int = 1) -> None:
        super().__init__(lab, role, channel)
        self.send(f":WAVeform:SOURce {self.channel};FORMat WORD;UNSigned 1;BYTeorder LSBFirst;:TIMebase:REFerence CENT")
        self.sample_rate = lab.certificate(role)["sample_rate"].value
        self.sampling()

    def sampling(self, points: int = POINTS, averages: int = 1) -> None:
        kind = f"AVERage;COUNt {averages}" if averages > 1 else "NORMal"
        self.resource.timeout = 10_000 + 100 * averages
        self.send(f":WAVeform:POINts {points};:ACQuire:TYPE {kind}")

    def delay(self, position: float) -> None:
        """The time after the trigger that is in the middle of the screen."""
        self.send(f":TIMebase:POSition {position:.12g}")

    def run(self) -> None:
        self.send(":RUN")

    def acquire(self) -> Trace:
        """One new record, after which it has stopped. A clipped one is refused."""
        preamble = self.numbers(f":DIGitize {self.channel};:WAVeform:PREamble?", 10)
        _, _, points, _, dt, t0, t_reference, dv, v0, v_reference = preamble
        codes = self.block(":WAVeform:DATA?", "H")
        if codes.size != points:
            raise CalibrationError(f"{self.role} sent {codes.size} points where its preamble says {points:g}")
        if spoilt := np.count_nonzero((codes <= _CLIPPED[0]) | (codes >= _CLIPPED[1])):
            raise CalibrationError(f"{self.role}: {spoilt} of {codes.size} samples are clipped or missing")
        return Trace(t0 + (np.arange(codes.size) - t_reference) * dt, v0 + (codes - v_reference) * dv)

    def square_height(self, frequency: float) -> float:
        self.horizontal(0.2 / frequency)
        volts = self.acquire().volts
        high = volts > (volts.max() + volts.min()) / 2
        neighbours = np.convolve(high, np.ones(9), "same")  # samples near an edge have not settled
        top, base = volts[neighbours == 9], volts[4:-4][neighbours[4:-4] == 0]
        return float(top.mean() - base.mean()) if top.size and base.size else 0.0

    def sine_height(self, frequency: float) -> float:
        """Of the fundamental alone."""
        self.horizontal(max(POINTS / self.sample_rate, _LEAST_PERIODS / frequency) / WIDTH)
        trace = self.acquire()
        return 2 * _fundamental(2 * np.pi * frequency * trace.time, trace.volts)

    def cursors(self, first: float, second: float) -> tuple[float, float]:
        """The time and the voltage between two cursors that ride on the record at these instants."""
        self.send(
            f":MARKer:MODE WAVeform;X1Y1source {self.channel};X2Y2source {self.channel};"
            f"X1Position {first:.12g};X2Position {second:.12g}"
        )
        return self.number(":MARKer:XDELta?"), self.number(":MARKer:YDELta?")


def _fundamental(phase: Floats, volts: Floats) -> float:
    """By least squares, under a window that keeps the harmonics out."""
    design = np.array([np.cos(phase), np.sin(phase), np.ones_like(phase)])
    x = np.linspace(-1, 1, phase.size)
    weighted = design * (1 - x * x) ** 2
    return float(np.hypot(*np.linalg.solve(weighted @ design.T, weighted @ volts)[:2]))


def open_oscilloscope(lab: Lab, role: str = "scope", channel: int = 1) -> AnalogueScope | DigitalScope:
    """A data sheet with a sample rate is that of a digital one."""
    return (DigitalScope if "sample_rate" in lab.certificate(role) else AnalogueScope)(lab, role, channel)
