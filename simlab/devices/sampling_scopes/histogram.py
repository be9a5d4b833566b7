"""The :HISTogram subsystem: where the samples of many single sweeps fall within a window."""

import math
from dataclasses import dataclass, replace

import numpy as np

from simlab.devices.device import Device
from simlab.devices.scope_parts.commands import SOURCES, channel_of, reading
from simlab.devices.scope_parts.record import Screen
from simlab.physics.arrays import Floats
from simlab.physics.sampler.sampling import Sampler
from simlab.scpi.commands import Setting, command
from simlab.scpi.errors import Code, ScpiError
from simlab.scpi.parameters import Choice, Number, Reply, listed

_DEFAULT_SWEEPS = 1000
_MOST_SAMPLES = 200_000  # drawn for a vertical histogram; more sweeps only scale the hits


@dataclass(frozen=True, eq=False)
class _Histogram:
    values: Floats  # ascending
    hits: Floats

    @property
    def mean(self) -> float:
        return float(np.average(self.values, weights=self.hits)) if self.values.size else math.nan

    @property
    def deviation(self) -> float:
        if self.values.size == 0 or self.hits.sum() < 2:
            return math.nan
        return math.sqrt(float(self.hits @ (self.values - self.mean) ** 2) / (self.hits.sum() - 1))


class HistogramCommands(Device):
    """A histogram is built when it is first read, from single sweeps even if averaging is on."""

    histogram_mode = Setting("HISTogram:MODE", choices=("OFF", "ON", "WAVeform"), reset="OFF")
    histogram_axis = Setting("HISTogram:AXIS", choices=("VERTical", "HORizontal"), reset="VERT")
    histogram_source = Setting("HISTogram:WINDow:SOURce", choices=SOURCES, reset="CHAN1", also={"HISTogram:SOURce": 1})
    window_x1 = Setting("HISTogram:WINDow:X1Position", unit="s", limits=(0, 20), reset=0.0)
    window_x2 = Setting("HISTogram:WINDow:X2Position", unit="s", limits=(0, 20), reset=20.0)
    window_y1 = Setting("HISTogram:WINDow:Y1Position", unit="V", limits=(-1, 1), reset=-1.0)
    window_y2 = Setting("HISTogram:WINDow:Y2Position", unit="V", limits=(-1, 1), reset=1.0)

    _limit: tuple[str, int] = ("OFF", 0)
    _built: tuple[dict[object, object], _Histogram] | None = None

    def screen(self, channel: int) -> Screen:
        """The present settings."""
        raise NotImplementedError

    def sweep(self, channels: list[int], sweeps: int) -> list[Sampler]:
        """Spend the time of an acquisition, and give what it sees on each channel."""
        raise NotImplementedError

    def reset(self) -> None:
        super().reset()
        self._limit, self._built = ("OFF", 0), None

    def strobed(self, channel: int) -> tuple[float, float]:
        """The delays between which the strobe moves: a histogram keeps it within its window."""
        screen = self.screen(channel)
        first, last = screen.start, screen.start + screen.duration
        left, right = sorted((self.window_x1, self.window_x2)) if self.histogram_mode != "OFF" else (first, last)
        return min(max(left, first), last), min(max(right, first), last)

    def clear_histogram(self) -> None:
        self._built = None

    @command("HISTogram:WINDow:DEFault")
    def _open_window(self) -> None:
        """Open the window to the whole screen."""
        self.window_x1, self.window_x2, self.window_y1, self.window_y2 = 0.0, 20.0, -1.0, 1.0

    @command(
        "ACQuire:RUNTil", Choice("OFF", "WAVeforms", "SAMPles"), Number(limits=(1, 2**31 - 1), integer=True), optional=1
    )
    def _run_until(self, unit: str, count: int = 0) -> None:
        """How many sweeps or samples a histogram takes. With OFF, 1000 sweeps."""
        if unit != "OFF" and not count:
            raise ScpiError(Code.MISSING_PARAMETER)
        self._limit, self._built = (unit, count), None

    @command("ACQuire:RUNTil?")
    def _runs_until(self) -> str:
        unit, count = self._limit
        return unit if unit == "OFF" else f"{unit},{count}"

    @command("MEASure:HISTogram:STDDev?", Choice("HISTogram"), optional=1)
    def _deviation(self, _: str = "") -> Reply:
        """The standard deviation: jitter if the axis is horizontal, noise if vertical."""
        return reading(self._histogram().deviation)

    @command("MEASure:HISTogram:MEAN?", Choice("HISTogram"), optional=1)
    def _mean(self, _: str = "") -> Reply:
        """The mean."""
        return reading(self._histogram().mean)

    @command("MEASure:HISTogram:HITS?", Choice("HISTogram"), optional=1)
    def _hits(self, _: str = "") -> float:
        """How many samples fell in the window."""
        return float(round(self._histogram().hits.sum()))

    @command("MEASure:HISTogram:MEDian?", Choice("HISTogram"), optional=1)
    def _median(self, _: str = "") -> Reply:
        """The median."""
        histogram = self._histogram()
        total = np.cumsum(histogram.hits)
        return reading(float(histogram.values[np.searchsorted(total, total[-1] / 2)]) if total.size else math.nan)

    @command("MEASure:HISTogram:PP?", Choice("HISTogram"), optional=1)
    def _width(self, _: str = "") -> Reply:
        """From the first hit to the last."""
        values = self._histogram().values
        return reading(float(np.ptp(values)) if values.size else math.nan)

    @command("HISTogram:DATA?")
    def _bars(self) -> bytes:
        """The borders of the first and last of up to 64 equal bins, then the hits in each. Not in the 86100."""
        histogram = self._histogram()
        if histogram.values.size == 0:
            return listed(0.0, 0.0)
        # Samples lie on a grid, so each bin takes a whole number of its steps.
        low, high = float(histogram.values[0]), float(histogram.values[-1])
        steps = np.diff(np.unique(histogram.values))
        step = float(steps.min()) if steps.size else 1e-15
        width = step * math.ceil(((high - low) / step + 1) / 64)
        hits = np.bincount(((histogram.values - low + step / 2) / width).astype(np.intp), histogram.hits)
        return listed(low - step / 2, low - step / 2 + width * hits.size, *(round(count) for count in hits.tolist()))

    def _histogram(self) -> _Histogram:
        if self.histogram_mode == "OFF":
            return _Histogram(np.empty(0), np.empty(0))
        if self._built is None or self._built[0] != self.settings:
            self._built = dict(self.settings.items()), self._build()
        return self._built[1]

    def _build(self) -> _Histogram:
        channel = channel_of(self.histogram_source)
        screen, (unit, count) = self.screen(channel), self._limit
        sweeps = {"OFF": _DEFAULT_SWEEPS, "WAV": count, "SAMP": math.ceil(count / screen.points)}[unit]
        (sampler,) = self.sweep([channel], sweeps)
        (left, right), (low, high) = sorted((self.window_x1, self.window_x2)), sorted((self.window_y1, self.window_y2))
        low, high, times = max(low, screen.bottom), min(high, screen.top), screen.times
        inside = (times >= left) & (times <= right)
        if not inside.any() or low >= high:
            return _Histogram(np.empty(0), np.empty(0))
        sampler = replace(sampler, instants=sampler.instants[inside])
        if self.histogram_axis == "HOR":
            hits = self.stream("histogram").binomial(sweeps, sampler.chance_between(low, high))
            return _Histogram(times[inside][hits > 0], hits[hits > 0].astype(float))
        drawn = min(sweeps, max(_MOST_SAMPLES // int(inside.sum()), 1))
        volts = sampler.sweeps(drawn, self.stream("noise"), self.stream("jitter")).ravel()
        volts = np.sort(volts[(volts >= low) & (volts <= high)])
        return _Histogram(volts, np.full(volts.size, sweeps / drawn))
