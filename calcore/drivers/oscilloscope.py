"""Real-time oscilloscopes: what a procedure may ask of one, and the drivers of simlab's own commands."""

import math
from typing import ClassVar, Protocol

import numpy as np

from calcore.arrays import Floats
from calcore.drivers.sampling_scope import ClippedError, RecordDriver, Trace
from calcore.errors import CalibrationError
from calcore.lab import Lab

WIDTH = 10  # divisions
POINTS = 1000
LOOK = 0.05  # s in which a trigger that works has fired

_CLIPPED = (0x0100, 0xFF00)
_LEAST_PERIODS = 4


class RealtimeOscilloscope(Protocol):
    """The knobs of one channel, and the readings that a digital and an analogue oscilloscope can both give."""

    scale: float  # V a division
    time_scale: float  # s a division
    has_xy: ClassVar[bool]  # whether it gives readings in X–Y mode

    def select(self, channel: int) -> None:
        """Go on with this channel: DC coupled, with no probe, and triggering on its rising edge."""

    def terminate(self, terminated: bool) -> None:
        """50 Ω, or else 1 MΩ."""

    def vertical(self, scale: float, centre: float = 0.0) -> None:
        """Volts a division, and the voltage that is both in the middle of the screen and the trigger level."""

    def horizontal(self, scale: float) -> None:
        """Seconds a division, or the next slower sweep that it has. `time_scale` says which."""

    def xy(self, on: bool) -> None:
        """Whether channel 1 drives the x axis."""

    def sweep(self, automatic: bool) -> None:
        """Whether it sweeps without a trigger, too."""

    def triggers(self) -> bool:
        """Whether the trigger fires on the signal as it is now."""

    def square_height(self, frequency: float) -> float:
        """Volts between the two levels of a square wave."""

    def sine_height(self, frequency: float) -> float:
        """Volts from peak to peak."""


class AnalogueOscilloscope(RealtimeOscilloscope, Protocol):
    """Each reading is by eye."""

    def interval(self, periods: int) -> float:
        """Seconds from one rising edge to that so many periods on."""

    def rise_time(self) -> float:
        """Seconds from 10 % to 90 % of a rising edge."""


class DigitalOscilloscope(RealtimeOscilloscope, Protocol):
    """Readings come from its samples, not from its own measurements."""

    sample_rate: float  # Hz, at most

    def sampling(self, points: int = POINTS, averages: int = 1) -> None:
        """A record gets about so many points, or as many as the converter takes of the screen."""

    def delay(self, position: float) -> None:
        """The time after the trigger that is in the middle of the screen."""

    def run(self) -> None:
        """Acquire continuously."""

    def acquire(self) -> Trace:
        """One new record of the screen, after which it has stopped. Raises ClippedError for a clipped one."""

    def cursors(self, first: float, second: float) -> tuple[float, float]:
        """The time and the voltage between two cursors that ride on the record at these instants."""


def step_above(scale: float, steps: tuple[int, ...]) -> float:
    """The smallest of these steps, times a power of ten, that is not less than `scale`."""
    decade = 10.0 ** math.floor(math.log10(scale) + 1e-9)
    return float(f"{next(step for step in (*steps, 10) if step * decade >= scale * (1 - 1e-9)) * decade:.3g}")


class Oscilloscope(RecordDriver):
    """The commands that simlab's oscilloscopes take without a dialect, which follow the InfiniiVision's."""

    has_xy: ClassVar[bool] = True

    def __init__(self, lab: Lab, role: str = "scope", channel: int = 1) -> None:
        super().__init__(lab, role)
        self.scale = self.time_scale = math.nan
        self.select(channel)

    def select(self, channel: int) -> None:
        self.channel = f"CHANnel{channel}"
        self.send(f":{self.channel}:PROBe 1;COUPling DC;BWLimit 0;:TRIGger:EDGE:SOURce {self.channel};SLOPe POSitive")

    def terminate(self, terminated: bool) -> None:
        self.send(f":{self.channel}:IMPedance {'FIFTy' if terminated else 'ONEMeg'}")

    def vertical(self, scale: float, centre: float = 0.0) -> None:
        self.send(f":{self.channel}:SCALe {scale:.6g};OFFSet {centre:.6g};:TRIGger:EDGE:LEVel {centre:.6g}")
        self.scale = float(f"{scale:.6g}")

    def horizontal(self, scale: float) -> None:
        if (scale := self._offered(scale)) != self.time_scale:
            self.send(f":TIMebase:SCALe {scale:.12g}")
            self.time_scale = scale

    def _offered(self, scale: float) -> float:
        """The sweep that the instrument has for this one."""
        return scale

    def xy(self, on: bool) -> None:
        self.send(f":TIMebase:MODE {'XY' if on else 'MAIN'}")

    def sweep(self, automatic: bool) -> None:
        self.send(f":TRIGger:SWEep {'AUTO' if automatic else 'NORMal'}")

    def triggers(self) -> bool:
        """The first query clears what is remembered of earlier signals."""
        self.ask(":TER?")
        self.lab.operator.wait(LOOK)
        return bool(self.number(":TER?"))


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


class ScopeByHand:
    """An analogue oscilloscope whose knobs the operator turns, and whose graticule the operator reads."""

    has_xy: ClassVar[bool] = True

    def __init__(self, lab: Lab, role: str = "scope", channel: int = 1) -> None:
        self.lab, self.role = lab, role
        self.scale = self.time_scale = math.nan
        self.select(channel)

    def _set(self, what: str) -> None:
        self.lab.instruct(f"Set {self.role} to {what}")

    def _read(self, what: str) -> float:
        return self.lab.read_display(f"On {self.role}, read {what}", "divisions")

    def select(self, channel: int) -> None:
        self._set(f"channel {channel} alone, DC coupled, at full bandwidth, triggered on its rising edge")

    def terminate(self, terminated: bool) -> None:
        self._set(f"an input of {'50 ohms' if terminated else '1 megohm'}")

    def vertical(self, scale: float, centre: float = 0.0) -> None:
        """Only the calibrated steps can be set by hand."""
        self.scale = step_above(scale, (1, 2, 5))
        self._set(f"{self.scale:g} V a division, with {centre:.3g} V in the middle and as the trigger level")

    def horizontal(self, scale: float) -> None:
        self.time_scale = step_above(scale, (1, 2, 5))
        self._set(f"{self.time_scale:g} s a division")

    def xy(self, on: bool) -> None:
        self._set("X-Y mode, with channel 1 on the x axis" if on else "its normal sweep")

    def sweep(self, automatic: bool) -> None:
        self._set(f"the {'automatic' if automatic else 'normal'} trigger mode")

    def triggers(self) -> bool:
        return bool(
            self.lab.read_display(f"Does the trace on {self.role} stand still? Give 1 if so, and 0 if not", "1")
        )

    def square_height(self, frequency: float) -> float:
        return self.scale * self._read("the distance between the two levels")

    def sine_height(self, frequency: float) -> float:
        return self.scale * self._read("the deflection from peak to peak")

    def interval(self, periods: int) -> float:
        return self.time_scale * self._read(f"the length of {periods} periods")

    def rise_time(self) -> float:
        return self.time_scale * self._read("the rise from 10 % to 90 %")


class DigitalScope(Oscilloscope):
    """Readings come from its samples, not from its own measurements."""

    def __init__(self, lab: Lab, role: str = "scope", channel: int = 1) -> None:
        self._position = 0.0
        super().__init__(lab, role, channel)
        self.sample_rate = float(lab.certificate(role)["sample_rate"].value)
        self.sampling()

    def select(self, channel: int) -> None:
        super().select(channel)
        self.send(f":WAVeform:SOURce {self.channel};FORMat WORD;UNSigned 1;BYTeorder LSBFirst;:TIMebase:REFerence CENT")

    def sampling(self, points: int = POINTS, averages: int = 1) -> None:
        kind = f"AVERage;COUNt {averages}" if averages > 1 else "NORMal"
        self._allow_for(averages)
        self.send(f":WAVeform:POINts {points};:ACQuire:TYPE {kind}")

    def _allow_for(self, averages: int) -> None:
        self.resource.timeout = 10_000 + 100 * averages

    def delay(self, position: float) -> None:
        self._position = position
        self.send(f":TIMebase:POSition {position:.12g}")

    def run(self) -> None:
        self.send(":RUN")

    def acquire(self) -> Trace:
        preamble = self.numbers(f":DIGitize {self.channel};:WAVeform:PREamble?", 10)
        _, _, points, _, dt, t0, t_reference, dv, v0, v_reference = preamble
        codes = self._codes(":WAVeform:DATA?", "H", points)
        if spoilt := np.count_nonzero((codes <= _CLIPPED[0]) | (codes >= _CLIPPED[1])):
            raise ClippedError(f"{self.role}: {spoilt} of {codes.size} samples are clipped or missing")
        return Trace(t0 + (np.arange(codes.size) - t_reference) * dt, v0 + (codes - v_reference) * dv)

    def _on_screen(self, trace: Trace) -> Trace:
        """At fast sweeps some instruments take a record that is longer than the screen."""
        interval, reach = float(trace.time[1] - trace.time[0]), WIDTH * self.time_scale / 2
        if not trace.time.size * interval > 2 * reach + interval:
            return trace
        first, last = np.searchsorted(trace.time, self._position + np.array([-reach, reach]) - interval / 2)
        return Trace(trace.time[first:last], trace.volts[first:last])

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


def open_digital_oscilloscope(lab: Lab, role: str = "scope", channel: int = 1) -> DigitalOscilloscope:
    """The driver that the lab file names, or else the one for the instrument's answer to `*IDN?`."""
    from calcore.drivers.scopes.realtime import DIGITAL_SCOPES  # which imports this module

    return DIGITAL_SCOPES.open(lab, role, channel)


def open_analogue_oscilloscope(lab: Lab, role: str = "scope", channel: int = 1) -> AnalogueOscilloscope:
    """On a real bench the operator works it, unless the lab file names a driver."""
    from calcore.drivers.scopes.realtime import ANALOGUE_SCOPES  # which imports this module

    return ANALOGUE_SCOPES.open(lab, role, channel)


def open_oscilloscope(lab: Lab, role: str = "scope", channel: int = 1) -> AnalogueOscilloscope | DigitalOscilloscope:
    """A data sheet with a sample rate is that of a digital one."""
    digital = "sample_rate" in lab.certificate(role)
    return (open_digital_oscilloscope if digital else open_analogue_oscilloscope)(lab, role, channel)
