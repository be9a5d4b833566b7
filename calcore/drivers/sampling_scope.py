"""Equivalent-time sampling oscilloscopes: what a procedure may ask of one, and the driver of simlab's own commands."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from calcore.arrays import Floats
from calcore.drivers.scpi import Driver
from calcore.errors import CalibrationError
from calcore.lab import Lab

HEIGHT_LIMITS = (0.008, 0.8)  # V, of the screen

_HIGHEST_CODE = 30720  # of Keysight's words; above it are those for holes and for clipped samples
_CLIPPED_LOW, _CLIPPED_HIGH = (31744, 32704), (32256, 32736)  # on sampling and on real-time oscilloscopes
_CALIBRATION_TIMEOUT = 600_000  # ms


@dataclass(frozen=True, eq=False)
class Trace:
    """A record, at the instants that the oscilloscope believes it has sampled."""

    time: Floats
    volts: Floats


class ClippedError(CalibrationError):
    """A record has samples beyond the screen."""


class SamplingOscilloscope(Protocol):
    """One channel of a sampling oscilloscope. Times are in seconds after the trigger, and levels in volts."""

    role: str
    channel: int
    slowest_rate: float  # samples a second that the time-outs allow for

    def select(self, channel: int) -> None:
        """Go on with another channel."""

    def calibrate(self) -> None:
        """The internal calibration of gain and offset. The cables are afterwards as they were."""

    def trigger(self, level: float) -> None:
        """On a rising edge at the front panel."""

    def horizontal(self, start: float, duration: float) -> None:
        """The instant of the first sample, and the record's length."""

    def vertical(self, centre: float, height: float) -> None:
        """The middle of the screen, and the span from its bottom to its top."""

    def sampling(self, points: int, averages: int) -> None:
        """A record gets the nearest number of points that the instrument has."""

    def look(self) -> Trace:
        """One new record, in which samples above and below the screen are infinite."""

    def acquire(self) -> Trace:
        """One new record. Raises ClippedError if any sample is beyond the screen."""

    def acquire_together(self, channels: Sequence[int]) -> list[Trace]:
        """One new record of each of several channels, from the same strobes."""

    def time_spreads(self, level: float, window: float, points: int, sweeps: int, repeats: int) -> list[float]:
        """Standard deviations of the instants at which single samples fall within `window` volts about `level`."""

    def crossing_instants(self, level: float, window: float, points: int, sweeps: int) -> tuple[float, float]:
        """The mean and the standard deviation of the instants at which single samples fall within such a window."""

    def hold_strobe(self, delay: float) -> None:
        """Sample at one delay until told otherwise, as a head must whose kick-out is wanted."""


class RecordDriver(Driver):
    """An instrument that sends records, and the figures that scale them."""

    def fields(self, queries: str, count: int) -> list[float]:
        """The answers to `count` queries that are joined by semicolons."""

        def read() -> list[float]:
            answers = self.resource.query(queries).split(";")
            if len(answers) != count:
                raise ValueError(f"expected {count} answers, not {len(answers)}")
            return [float(answer) for answer in answers]

        return self.repeated(queries, read)

    def _codes(self, query: str, datatype: str, points: float) -> Floats:
        codes = self.block(query, datatype)
        if codes.size != points:
            raise CalibrationError(f"{self.role} sent {codes.size} points where its preamble says {points:g}")
        return codes


class SamplingScopeBase(RecordDriver):
    """What does not depend on the dialect. A driver supplies the rest of SamplingOscilloscope, and the steps below."""

    def __init__(self, lab: Lab, role: str = "scope", channel: int = 1) -> None:
        self._scaling: list[float] = []  # of the records, until a setting changes
        self.slowest_rate = 1e3
        super().__init__(lab, role)
        self.channel = channel

    def select(self, channel: int) -> None:
        raise NotImplementedError

    def sampling(self, points: int, averages: int) -> None:
        raise NotImplementedError

    def _digitize(self, channels: Sequence[int]) -> None:
        """Take one whole record of each, and stop."""
        raise NotImplementedError

    def _fetch(self) -> Trace:
        """The record of the selected channel. Clipped samples are infinite, and missing ones NaN."""
        raise NotImplementedError

    def _open_histogram(self, low: float, high: float, sweeps: int) -> None:
        """Set up a histogram of the instants at which samples fall between two levels."""
        raise NotImplementedError

    def _fill_histogram(self) -> float:
        """Empty it and fill it again. Gives its standard deviation, or NaN if it stays empty."""
        raise NotImplementedError

    def _histogram_mean(self) -> float:
        raise NotImplementedError

    def _close_histogram(self) -> None:
        raise NotImplementedError

    def send(self, command: str) -> None:
        self._scaling = []
        super().send(command)

    def _send_keeping_scaling(self, command: str) -> None:
        super().send(command)

    def look(self) -> Trace:
        self._digitize([self.channel])
        trace = self._fetch()
        if missing := np.count_nonzero(np.isnan(trace.volts)):
            raise CalibrationError(f"{self.role}: {missing} of {trace.volts.size} samples are clipped or missing")
        return trace

    def acquire(self) -> Trace:
        self._digitize([self.channel])
        return whole(self._fetch(), self.role)

    def acquire_together(self, channels: Sequence[int]) -> list[Trace]:
        self._digitize(channels)
        own, traces = self.channel, []
        for channel in channels:
            self.select(channel)
            traces.append(whole(self._fetch(), self.role))
        self.select(own)
        return traces

    def time_spreads(self, level: float, window: float, points: int, sweeps: int, repeats: int) -> list[float]:
        self._histogram(level, window, points, sweeps)
        spreads = [self._fill_histogram() for _ in range(repeats)]
        self._close_histogram()
        return spreads

    def crossing_instants(self, level: float, window: float, points: int, sweeps: int) -> tuple[float, float]:
        self._histogram(level, window, points, sweeps)
        spread, mean = self._fill_histogram(), self._histogram_mean()
        self._close_histogram()
        return mean, spread

    def _histogram(self, level: float, window: float, points: int, sweeps: int) -> None:
        self.sampling(points, 1)
        self._allow_for(points * sweeps)
        self._open_histogram(level - window / 2, level + window / 2, sweeps)

    def _allow_for(self, samples: int) -> None:
        self.resource.timeout = min(10_000 + 1000 * samples / self.slowest_rate, 3.6e6)

    def allow_for_calibration(self) -> None:
        self.resource.timeout = _CALIBRATION_TIMEOUT


class SamplingScope(SamplingScopeBase):
    """The commands that simlab's sampling oscilloscopes take without a dialect, which follow the Agilent 86100's."""

    def __init__(self, lab: Lab, role: str = "scope", channel: int = 1) -> None:
        super().__init__(lab, role, channel)
        self.send(
            ":SYSTem:HEADer OFF;:TIMebase:REFerence LEFT;"
            f":WAVeform:SOURce {self._channel};FORMat WORD;BYTeorder LSBFirst"
        )

    @property
    def _channel(self) -> str:
        return f"CHANnel{self.channel}"

    def select(self, channel: int) -> None:
        self.channel = channel
        self.send(f":WAVeform:SOURce {self._channel}")

    def calibrate(self) -> None:
        self.allow_for_calibration()
        self.send(":CALibrate:MODule:VERTical LMODule")

    def trigger(self, level: float) -> None:
        self.send(f":TRIGger:SOURce FPANel;SLOPe POSitive;LEVel {level:.6g}")

    def horizontal(self, start: float, duration: float) -> None:
        self.send(f":TIMebase:RANGe {duration:.12g};POSition {start:.12g}")

    def vertical(self, centre: float, height: float) -> None:
        self.send(f":{self._channel}:RANGe {height:.6g};OFFSet {centre:.6g}")

    def sampling(self, points: int, averages: int) -> None:
        self._allow_for(points * averages)
        self.send(f":ACQuire:POINts {points};AVERage {averages > 1:d};COUNt {averages}")

    def hold_strobe(self, delay: float) -> None:
        """A histogram of no width does it."""
        self.horizontal(delay, 1e-10)
        self.send(f":HISTogram:MODE WAVeform;WINDow:X1Position {delay:.12g};X2Position {delay:.12g};:RUN")

    def _digitize(self, channels: Sequence[int]) -> None:
        self._send_keeping_scaling(":DIGitize " + ",".join(f"CHANnel{channel}" for channel in channels))

    def _fetch(self) -> Trace:
        if not self._scaling:
            self._scaling = self.numbers(":WAVeform:PREamble?", 10)
        _, _, points, _, dt, t0, t_reference, dv, v0, v_reference = self._scaling
        codes = keysight_words(self._codes(":WAVeform:DATA?", "h", points))
        return Trace(t0 + (np.arange(codes.size) - t_reference) * dt, v0 + (codes - v_reference) * dv)

    def _open_histogram(self, low: float, high: float, sweeps: int) -> None:
        self.send(
            f":HISTogram:MODE WAVeform;AXIS HORizontal;WINDow:SOURce {self._channel};DEFault;"
            f"Y1Position {low:.6g};Y2Position {high:.6g};:ACQuire:RUNTil WAVeforms,{sweeps}"
        )

    def _fill_histogram(self) -> float:
        return self.number(":CDISplay;:RUN;*WAI;:MEASure:HISTogram:STDDev?")

    def _histogram_mean(self) -> float:
        return self.number(":MEASure:HISTogram:MEAN?")

    def _close_histogram(self) -> None:
        self.send(":HISTogram:MODE OFF;:ACQuire:RUNTil OFF")


def keysight_words(codes: Floats) -> Floats:
    """Signed 16-bit codes, with those for clipped samples made infinite and those for holes NaN."""
    if codes.max(initial=0.0) <= _HIGHEST_CODE:
        return codes
    marks = [np.isin(codes, _CLIPPED_HIGH), np.isin(codes, _CLIPPED_LOW), codes > _HIGHEST_CODE]
    return np.select(marks, [np.inf, -np.inf, np.nan], codes)


def whole(trace: Trace, role: str) -> Trace:
    """The trace, if none of its samples is clipped or missing."""
    if spoilt := np.count_nonzero(~np.isfinite(trace.volts)):
        error = CalibrationError if np.isnan(trace.volts).any() else ClippedError
        raise error(f"{role}: {spoilt} of {trace.volts.size} samples are clipped or missing")
    return trace


def open_sampling_scope(lab: Lab, role: str = "scope", channel: int = 1) -> SamplingOscilloscope:
    """The driver that the lab file names, or else the one for the instrument's answer to `*IDN?`."""
    from calcore.drivers.scopes.sampling import SAMPLING_SCOPES  # which imports this module

    return SAMPLING_SCOPES.open(lab, role, channel)
