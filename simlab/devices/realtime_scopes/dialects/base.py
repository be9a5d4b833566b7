"""What the dialects of a real-time oscilloscope share: statistics over acquisitions, and what they measure on."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from simlab.devices.device import Span
from simlab.devices.realtime_scopes.digitiser import Sweep
from simlab.devices.realtime_scopes.front_end import HEIGHT, WIDTH
from simlab.devices.realtime_scopes.readout import SCREEN_POINTS
from simlab.devices.realtime_scopes.realtime_scope import RealtimeScope
from simlab.devices.scope_parts.histogram import Histogram, Window
from simlab.devices.scope_parts.picture import picture
from simlab.devices.scope_parts.record import Record, Screen
from simlab.devices.scope_parts.statistics import ScopeDialect
from simlab.physics.front_end import TAPS, excursion, interpolated
from simlab.scpi.commands import command
from simlab.scpi.errors import ScpiError, Waiting
from simlab.scpi.status import CALIBRATING

CHANNELS = (1, 2, 3, 4)

_UPDATE = 0.02  # s between the acquisitions that statistics count
_MOST_RECORDS = 100  # added between two queries
_CALIBRATION_TIME, _QUIET = 600.0, 2e-3


def refined(record: Record) -> Record:
    """A record of few points, with more between them by sin(x)/x, as measurements want it."""
    if (factor := min(math.ceil(4 * SCREEN_POINTS / record.volts.size), 16)) == 1:
        return record
    count = (record.volts.size - 1) * factor + 1
    volts = interpolated(np.pad(record.volts, TAPS, "edge"), TAPS + np.arange(count, dtype=np.float64) / factor)
    screen = replace(record.screen, points=count, duration=count * record.screen.interval / factor)
    return Record(screen, volts, record.acquired)


class RealtimeDialect(ScopeDialect, RealtimeScope):
    """Every channel is on at power-on, and only the first after a reset."""

    _compensated = False

    def measured_record(self, channel: int) -> Record:
        """The last record as the dialect's measurements see it."""
        raise NotImplementedError

    def reset(self) -> None:
        super().reset()
        for channel in self.channels[1:]:
            self.displayed[channel] = False

    def acquisition_settings(self) -> tuple[Any, ...]:
        return self._sweep(), self.edge_trigger(), *map(self.channel, self.channels)

    def _acquire(self, channels: list[int], sweep: Sweep | None = None) -> None:
        watched = self.watched_channels()
        super()._acquire(sorted({*channels, *watched}), sweep)
        self.waveform_count += 1
        self.updated = self.site.now
        if watched:
            self.count_in(self.held)
            self.histograms = {
                window: self.histograms.get(window, Histogram())
                + Histogram.of_record(self.held(window.channel), window)
                for window in self.windows()
            }

    def update(self, channels: Iterable[int]) -> None:
        self._poll()
        if self.running:
            period = max(_UPDATE, self._sweep().duration * self._sweep().averages)
            missed = int((self.site.now - self.updated) / period) if self.watched_channels() else 0
            for _ in range(min(max(missed, 1), _MOST_RECORDS)):
                self._acquire(list(channels))

    def halt(self) -> None:
        """Keep the records on the screen."""
        if self.running:
            with suppress(Waiting):
                self._captures.clear()
                self.update(self._shown())
        self.running = self._armed = False

    def run(self) -> None:
        super().run()
        self.updated = self.site.now

    def held(self, channel: int) -> Record:
        return self.measured_record(channel)

    def histogram(self, window: Window | None) -> Histogram:
        if window is None:
            return Histogram()
        self.update([window.channel])
        if window not in self.histograms and window.channel in self._captures:
            self.histograms[window] = Histogram.of_record(self.held(window.channel), window)
        return self.histograms.get(window, Histogram())

    def visible(self, channel: int) -> Screen:
        """The screen as it is set. The record may be longer, and the converter may reach further."""
        sweep, duration = self._sweep(), WIDTH * self.time_scale
        start = self.position + (sweep.start - self.position) * duration / sweep.duration
        return Screen(start, duration, SCREEN_POINTS, self.centre(channel), HEIGHT * self.scale[channel], 0)

    def screenshot(self, kind: str, grey: bool = False) -> bytes:
        with suppress(Waiting):
            self.update(self._shown())
        records = {}
        for channel in self._shown():
            with suppress(ScpiError):
                screen = self.visible(channel)
                record = self.held(channel).between(screen.start, screen.start + screen.duration)
                records[channel] = Record(replace(record.screen, height=screen.height), record.volts, record.acquired)
        return picture(records, kind, grey)

    def clear_display(self) -> None:
        self._captures.clear()
        self.clear_statistics()

    def middle_of(self, source: int | None) -> float:
        """Of a trigger source's swing, at the probe's tip."""
        signal = self.amplified(source, Span(self.site.now))
        return (sum(excursion(signal)) / 2 - self.blocked(source, signal)) * (self.probe[source] if source else 1)

    def counted_frequency(self, source: int | None) -> float:
        """By the hardware counter, which runs on the oscilloscope's clock."""
        signal = self.amplified(source, Span(self.site.now, 0.1))
        self.site.wait(0.1)
        swing = float(np.ptp(excursion(signal))) / (self.channel(source).scale if source else 1.0)
        return float(f"{(1 + self.clock_error) / signal.period:.5E}") if swing > self.trigger_sensitivity else math.nan

    def zero_error(self, number: int) -> float:
        return 0.0 if self._compensated else super().zero_error(number)

    def compensate(self) -> bool:
        """The self-calibration, which removes the channels' offset errors. It fails if an input has a signal."""
        span = Span(self.site.now)
        if any(max(map(abs, excursion(self.incident(f"ch{number}", span)))) > _QUIET for number in self.channels):
            return False
        self.status.operation.update(CALIBRATING, True)
        self.site.wait(_CALIBRATION_TIME)
        self.status.operation.update(CALIBRATING, False)
        self._compensated = True
        return True

    def fit_screen(self, *sources: str) -> None:
        """Autoscale, which also turns on the channels that have a signal, and only those."""
        super().autoscale(*sources)
        moving = [n for n in self.channels if np.ptp(excursion(self.amplified(n, Span(self.site.now)))) > 10 * _QUIET]
        for number in self.channels if moving and not sources else ():
            self.displayed[number] = number in moving
        for source in sources:
            self.displayed[int(source[-1])] = True

    @command("*TRG")
    def _trigger(self) -> None:
        """Acquire now, with or without a trigger."""
        self._force() if self._armed else self.trigger()


class SourceLevels(RealtimeDialect):
    """Each source of the trigger has its own level. That of source 0 is the external input's."""

    def source_number(self) -> int:
        return int(self.trigger_source[-1]) if self.trigger_source.startswith("CH") else 0

    def level_of(self, source: int) -> float:
        return self.settings.get(("level", source), 0.0)  # type: ignore[no-any-return]

    def set_level_of(self, source: int, level: float) -> None:
        self.settings["level", source] = level

    @property
    def trigger_level(self) -> float:
        return self.level_of(self.source_number())

    @trigger_level.setter
    def trigger_level(self, level: float) -> None:
        self.set_level_of(self.source_number(), level)

    def change_probe(self, number: int, factor: float) -> None:
        """The input stays as it is, so scale, offset and trigger level change with the factor."""
        change, self.probe[number] = factor / self.probe[number], factor
        self.scale[number] *= change
        self.offset[number] *= change
        self.set_level_of(number, self.level_of(number) * change)
