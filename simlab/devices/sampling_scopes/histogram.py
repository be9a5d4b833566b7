"""The :HISTogram subsystem: where the samples of many single sweeps fall within a window."""

import math

from simlab.devices.device import Device
from simlab.devices.scope_parts.commands import SOURCES, channel_of, reading
from simlab.devices.scope_parts.histogram import Histogram, Window
from simlab.devices.scope_parts.record import Screen
from simlab.physics.sampler.sampling import Sampler
from simlab.scpi.commands import Setting, command
from simlab.scpi.errors import Code, ScpiError
from simlab.scpi.parameters import Choice, Number, Reply, listed

_DEFAULT_SWEEPS = 1000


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
    _built: tuple[dict[object, object], Histogram] | None = None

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
        return self._histogram().total

    @command("MEASure:HISTogram:MEDian?", Choice("HISTogram"), optional=1)
    def _median(self, _: str = "") -> Reply:
        """The median."""
        return reading(self._histogram().median)

    @command("MEASure:HISTogram:PP?", Choice("HISTogram"), optional=1)
    def _width(self, _: str = "") -> Reply:
        """From the first hit to the last."""
        return reading(self._histogram().width)

    @command("HISTogram:DATA?")
    def _bars(self) -> bytes:
        """The borders of the first and last of up to 64 equal bins, then the hits in each. Not in the 86100."""
        first, width, hits = self._histogram().bars()
        return listed(first, first + width * hits.size, *(round(count) for count in hits.tolist()))

    def _histogram(self) -> Histogram:
        if self.histogram_mode == "OFF":
            return Histogram()
        if self._built is None or self._built[0] != self.settings:
            self._built = dict(self.settings.items()), self._build()
        return self._built[1]

    def _build(self) -> Histogram:
        channel = channel_of(self.histogram_source)
        screen, (unit, count) = self.screen(channel), self._limit
        sweeps = {"OFF": _DEFAULT_SWEEPS, "WAV": count, "SAMP": math.ceil(count / screen.points)}[unit]
        (sampler,) = self.sweep([channel], sweeps)
        x, y = (self.window_x1, self.window_x2), (self.window_y1, self.window_y2)
        window = Window.between(channel, self.histogram_axis == "HOR", x, y)
        return Histogram.of_sweeps(sampler, screen, window, sweeps, self.stream)
