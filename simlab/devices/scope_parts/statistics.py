"""What every oscilloscope's dialect keeps from one acquisition to the next: statistics, histograms and files."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar

from simlab.devices.device import Site
from simlab.devices.dialect import Dialect
from simlab.devices.figures import Spec
from simlab.devices.scope_parts.histogram import Histogram, Window
from simlab.devices.scope_parts.quantities import Measurement
from simlab.devices.scope_parts.record import Record, Screen
from simlab.scpi.errors import Code, ScpiError

_MOST_TALLIES, _MOST_FILES = 32, 16


@dataclass
class Tally:
    """The statistics of one measurement. Acquisitions in which it could not be made do not count."""

    current: float = math.nan
    count: int = 0
    minimum: float = math.nan
    maximum: float = math.nan
    mean: float = math.nan
    _variance: float = 0.0  # of the population

    def add(self, value: float, weighting: float = math.inf) -> None:
        """Beyond `weighting` values, mean and deviation forget the older ones exponentially."""
        self.current = value
        if not math.isfinite(value):
            return
        self.count += 1
        if self.count == 1:
            self.minimum = self.maximum = self.mean = value
            return
        step, weight = value - self.mean, 1 / min(self.count, weighting)
        self.mean += weight * step
        self._variance += weight * (step * (value - self.mean) - self._variance)
        self.minimum, self.maximum = min(self.minimum, value), max(self.maximum, value)

    @property
    def deviation(self) -> float:
        return math.sqrt(self._variance * self.count / max(self.count - 1, 1)) if self.count else math.nan


class ScopeDialect(Dialect):
    """A family of oscilloscopes supplies the methods that raise NotImplementedError.

    Statistics and histograms start again when a setting of the acquisition changes.
    """

    channels: ClassVar[tuple[int, ...]]

    def __init__(self, role: str, spec: Spec, site: Site) -> None:
        super().__init__(role, spec, site)
        self.tallies: dict[Measurement, Tally] = {}
        self.histograms: dict[Window, Histogram] = {}
        self.waveform_count = 0  # since the statistics were cleared
        self.updated = 0.0  # the bench's time up to which a running acquisition has been accounted for
        self._accumulating_for: object = None
        self._files: dict[str, bytes] = {}

    def update(self, channels: Iterable[int]) -> None:
        """Bring these channels up to date, which takes new records if it is running. May raise Waiting."""
        raise NotImplementedError

    def held(self, channel: int) -> Record:
        """The channel's last record, as measurements see it. Raises ScpiError if there is none."""
        raise NotImplementedError

    def acquisition_settings(self) -> tuple[Any, ...]:
        """All that makes one acquisition differ from another."""
        raise NotImplementedError

    def histogram(self, window: Window | None) -> Histogram:
        """Brought up to date. None stands for a histogram that is off."""
        raise NotImplementedError

    def visible(self, channel: int) -> Screen:
        """The screen as it is set."""
        raise NotImplementedError

    def screenshot(self, kind: str, grey: bool = False) -> bytes:
        """The graticule and the traces, as an image file."""
        raise NotImplementedError

    def shown_measurements(self) -> list[Measurement]:
        """Those on the screen, whose statistics grow with each acquisition."""
        return []

    def weighting(self) -> float:
        """The number of acquisitions that a mean and a standard deviation remember."""
        return math.inf

    def windows(self) -> list[Window]:
        """Those of the histograms that are on."""
        return []

    def reset(self) -> None:
        super().reset()
        self.tallies.clear()
        self.clear_statistics()

    def clear_statistics(self) -> None:
        self.tallies = {measurement: Tally() for measurement in self.tallies}
        self.histograms.clear()
        self.waveform_count, self.updated = 0, self.site.now

    def watched_channels(self) -> set[int]:
        """Those that statistics and histograms need. Call it before each acquisition."""
        for measurement in self.shown_measurements():
            self._watch(measurement)
        channels = {channel for measurement in self.tallies for channel in measurement.channels}
        if channels := channels.union(window.channel for window in self.windows()):
            settings, updated = self.acquisition_settings(), self.updated
            if self._accumulating_for not in (None, settings):
                self.clear_statistics()
            self._accumulating_for, self.updated = settings, updated
        return channels

    def count_in(self, record: Callable[[int], Record]) -> None:
        """Add one acquisition to the statistics."""
        record = cache(record) if self.tallies else record
        for measurement, tally in self.tallies.items():
            with suppress(ScpiError):  # its channel was not acquired
                tally.add(measurement.of(record), self.weighting())

    def value(self, measurement: Measurement) -> float:
        """Of the newest record. It is NaN if there is none, or if the measurement cannot be made."""
        self.update(measurement.channels)
        return self._held_value(measurement)

    def tally(self, measurement: Measurement, update: bool = True) -> Tally:
        self._watch(measurement)
        if update:
            self.update(measurement.channels)
        tally, value = self.tallies[measurement], self._held_value(measurement)
        if not tally.count:
            tally.add(value)
        tally.current = value
        return tally

    def _held_value(self, measurement: Measurement) -> float:
        try:
            return measurement.of(self.held)
        except ScpiError as error:
            if error.code != Code.DATA_CORRUPT_OR_STALE:
                raise
            return math.nan

    def _watch(self, measurement: Measurement) -> None:
        self.tallies[measurement] = self.tallies.pop(measurement, Tally())
        if len(self.tallies) > _MOST_TALLIES:
            del self.tallies[next(iter(self.tallies))]

    def save_file(self, name: str, data: bytes) -> None:
        """On the instrument's own disk, which is kept in memory and holds the last sixteen files."""
        self.delete_file(name)
        self._files[_file_key(name)] = data
        if len(self._files) > _MOST_FILES:
            del self._files[next(iter(self._files))]

    def read_file(self, name: str) -> bytes:
        if _file_key(name) not in self._files:
            raise ScpiError(Code.FILE_NAME_NOT_FOUND, name[:100])
        return self._files[_file_key(name)]

    def delete_file(self, name: str) -> None:
        self._files.pop(_file_key(name), None)


def _file_key(name: str) -> str:
    return name.replace("\\", "/").lower()
