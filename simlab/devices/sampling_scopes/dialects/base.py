"""What the dialects of a sampling oscilloscope share: run control with a limit, statistics and module calibration."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from simlab.devices.device import Site, Span
from simlab.devices.figures import Spec
from simlab.devices.sampling_scopes.sampling_scope import SamplingScope
from simlab.devices.scope_parts.channels import fitted
from simlab.devices.scope_parts.histogram import Histogram, Window
from simlab.devices.scope_parts.measurements import Measurements
from simlab.devices.scope_parts.picture import picture
from simlab.devices.scope_parts.record import Record, Screen
from simlab.devices.scope_parts.statistics import ScopeDialect
from simlab.physics.front_end import excursion
from simlab.physics.sampler.sampling import Sampler
from simlab.physics.signals import Signal
from simlab.scpi.commands import Command, CommandGroup
from simlab.scpi.declarations import linked
from simlab.scpi.errors import Code, ScpiError, Waiting
from simlab.scpi.parameters import Number

CHANNELS = (1, 2, 3, 4)
SCALES = (1e-3, 0.1)  # V a division, at the connector

_LARGEST_OFFSET = 0.5
_QUIET = 2e-3  # V: an input that stays within this counts as disconnected
_LIMITED_SAMPLES = 2_100_000  # that the statistics of one run with a limit are drawn from, at most
_FREE_SAMPLES, _FREE_SWEEPS = 32_000, (200, 100_000)  # added between two queries while it runs with no limit


def at_tip(header: str, name: str, multiple: float = 1.0) -> CommandGroup:
    """A channel's `scale` or `offset`, as before its external attenuator."""
    low, high = SCALES if name == "scale" else (-_LARGEST_OFFSET, _LARGEST_OFFSET)

    def factor(scope: SamplingDialect, channel: int) -> float:
        return multiple * scope.attenuation(channel)

    return linked(
        header,
        Number("V", (low * multiple, high * multiple)),
        lambda s, n: getattr(s, name)[n] * factor(s, n),
        lambda s, n, volts: getattr(s, name).__setitem__(n, volts / factor(s, n)),
        suffixes=CHANNELS,
        limits=lambda s, n: (low * factor(s, n), high * factor(s, n)),
        summary="Times the external attenuation.",
    )


class SamplingDialect(ScopeDialect, SamplingScope):
    """Every channel is on at power-on, and only the first after a reset.

    While it runs with a limit, the run is completed as soon as anything depends on it.
    """

    divisions: ClassVar[int] = 8

    limit_reached = False  # since the flag was last cleared
    calibrated: frozenset[int] = frozenset()  # the channels
    _unobserved: dict[Any, Any] | None = None  # the settings of a run that was completed at once, until it is awaited

    def __init__(self, role: str, spec: Spec, site: Site) -> None:
        super().__init__(role, spec, site)
        self._database: dict[int, tuple[Sampler, Screen]] = {}  # what histograms and statistics are drawn from

    @classmethod
    def adapted(cls, entry: Command, declared_by: type) -> Command | None:
        return super().adapted(fitted(entry, cls.channels), declared_by)

    def waveform_limit(self) -> int | None:
        """The number of sweeps after which a run stops."""
        raise NotImplementedError

    def attenuation(self, channel: int) -> float:
        """The factor of an external attenuator, by which all of the channel's voltages are shown larger."""
        return self.settings.get(("attenuation", channel), 1.0)  # type: ignore[no-any-return]

    @property
    def averages(self) -> int:
        return self.count if self.averaging else 1

    @property
    def running(self) -> bool:
        return self._running

    def reset(self) -> None:
        super().reset()
        self._unobserved = None
        for channel in self.channels[1:]:
            self.displayed[channel] = False

    def trigger(self) -> None:
        self.start()

    def clear_histogram(self) -> None:
        self.clear_statistics()

    def clear_statistics(self) -> None:
        super().clear_statistics()
        self._database = {}

    def acquisition_settings(self) -> tuple[Any, ...]:
        screens = [(self.screen(channel), self.attenuation(channel)) for channel in self.channels]
        return *screens, self.trigger_source, self.trigger_level, self.trigger_slope

    def strobed(self, channel: int) -> tuple[float, float]:
        screen = self.screen(channel)
        first, last = screen.start, screen.start + screen.duration
        left, right = next(((window.left, window.right) for window in self.windows()), (first, last))
        return min(max(left, first), last), min(max(right, first), last)

    def start(self) -> None:
        """Run. With a limit and a trigger the run is complete at once, so it sees the bench as it is now."""
        if not self._running:
            self.updated = self.site.now
        self._running, self._unobserved = True, None
        if self.waveform_limit():
            with suppress(Waiting):
                self.settle()
                self._unobserved = dict(self.settings)

    def _changed_since(self, earlier: Any) -> bool:
        present, now = self.settings, self._run_settings()
        self.settings = earlier
        try:
            return self._run_settings() != now
        finally:
            self.settings = present

    def _run_settings(self) -> tuple[Any, ...]:
        return (
            self.acquisition_settings(),
            self.waveform_limit(),
            self.windows(),
            self.shown_measurements(),
            self._shown(),
        )

    def settle(self) -> None:
        """Complete a run that has a limit. Raises Waiting if there is no trigger."""
        # A real instrument would still have been running when these settings came, and would have started again.
        if self._unobserved not in (None, self.settings) and self._changed_since(self._unobserved):
            self._running = True
        self._unobserved = None
        if self._running and (limit := self.waveform_limit()):
            self.clear_display()
            self._take(self._shown(), limit, limited=True)
            self._running = False
            self.note_limit()

    def note_limit(self) -> None:
        self.limit_reached = True

    def halt(self) -> None:
        """Keep the records on the screen."""
        with suppress(Waiting):
            self.update(self._shown())
        self._running = False

    def single(self, channels: Iterable[int] = ()) -> None:
        """One whole record, averaged if averaging is on, of these or all displayed channels."""
        self._running, self._unobserved = False, None
        self._records.clear()
        self._take(channels or self._shown(), self.averages)

    def update(self, channels: Iterable[int]) -> None:
        self.settle()
        if self._running:
            sweeps = int((self.site.now - self.updated) * self.sample_rate / self.points)
            fewest = max(self.averages, _FREE_SWEEPS[0] * bool(self.windows()))
            self._take(channels, max(min(sweeps, _FREE_SWEEPS[1]), fewest))

    def _take(self, wanted: Iterable[int], sweeps: int, limited: bool = False) -> None:
        """The last record of so many sweeps, and what the sweeps before it add to statistics and histograms."""
        watched = sorted(filter(self._fitted, self.watched_channels()))
        channels, averages = sorted({*wanted, *watched}), min(self.averages, sweeps)
        earlier = sweeps - averages
        if limited and earlier and watched:
            self._keep_samplers(channels, sweeps)
            self._records |= {channel: self._drawn(channel) for channel in channels}
        else:
            with self._averaging(averages):
                self._acquire(channels)
            if watched or (limited and earlier):  # the earlier sweeps of a free run have had their time already
                self._keep_samplers(watched, earlier if limited and earlier else 1)
        self.count_in(self.held)
        if self.tallies and watched:
            most = (_LIMITED_SAMPLES if limited else _FREE_SAMPLES) // max(self.screen(watched[0]).points, 1000)
            for _ in range(min(earlier // averages, most)):
                self.count_in(lambda n: self.as_measured(n, self._drawn(n)) if n in watched else self.held(n))
        self.waveform_count, self.updated = self.waveform_count + sweeps, self.site.now

    def _keep_samplers(self, channels: list[int], sweeps: int) -> None:
        samplers = self.sweep(channels, sweeps)
        self._database = {n: (one, self.screen(n)) for n, one in zip(channels, samplers, strict=True)}

    @contextmanager
    def _averaging(self, averages: int) -> Iterator[None]:
        """A run that stops early leaves an average of fewer sweeps."""
        count = self.count
        if averages < self.averages:
            self.count = averages
        try:
            yield
        finally:
            if self.count != count:
                self.count = count

    def _drawn(self, channel: int) -> Record:
        """One more record of the last acquisition, at the connector."""
        (sampler, screen), head = self._database[channel], self.head(channel)
        volts = sampler.average(max(screen.averages, 1), head.stream("noise"), head.stream("jitter"))
        return Record(screen, volts, self.site.now)

    def as_measured(self, channel: int, record: Record) -> Record:
        """A record at the connector, as measurements and transfers have it."""
        if (factor := self.attenuation(channel)) == 1:
            return record
        return Record(self.shown_screen(channel, record.screen), record.volts * factor, record.acquired)

    def shown_screen(self, channel: int, screen: Screen) -> Screen:
        factor = self.attenuation(channel)
        return screen if factor == 1 else replace(screen, centre=screen.centre * factor, height=screen.height * factor)

    def visible(self, channel: int) -> Screen:
        return self.shown_screen(channel, self.screen(channel))

    def held(self, channel: int) -> Record:
        self.head(channel)
        if channel not in self._records:
            raise ScpiError(Code.DATA_CORRUPT_OR_STALE, f"channel {channel} has no waveform: turn it on, and acquire")
        return self.as_measured(channel, self._records[channel])

    def record(self, channel: int) -> Record:
        self.update([channel])
        return self.held(channel)

    def description(self, channel: int) -> tuple[Screen, float, str, float]:
        with suppress(Waiting):
            self.settle()
        screen, *rest = super().description(channel)
        return self.shown_screen(channel, screen), *rest  # type: ignore[return-value]

    def histogram(self, window: Window | None) -> Histogram:
        """With averaging on, it is of the averaged records."""
        if window is None:
            return Histogram()
        self.update([window.channel])
        known = self.histograms.get(window, Histogram())
        if window.channel in self._database and (sweeps := self.waveform_count - known.sweeps) > 0:
            known += replace(self._more_hits(window, sweeps), sweeps=sweeps)
            self.histograms = {one: made for one, made in self.histograms.items() if one in self.windows()}
            self.histograms[window] = known
        return known

    def _more_hits(self, window: Window, sweeps: int) -> Histogram:
        (sampler, screen), factor = self._database[window.channel], self.attenuation(window.channel)
        if screen.averages > 1:
            count = min(max(sweeps // screen.averages, 1), 200)
            records = (self.as_measured(window.channel, self._drawn(window.channel)) for _ in range(count))
            return sum((Histogram.of_record(record, window) for record in records), Histogram())
        at_connector = replace(window, low=window.low / factor, high=window.high / factor)
        made = Histogram.of_sweeps(sampler, screen, at_connector, sweeps, self.stream)
        return made if window.horizontal else replace(made, values=made.values * factor)

    def screenshot(self, kind: str, grey: bool = False) -> bytes:
        with suppress(Waiting):
            self.update(self._shown())
        shown = {channel: self._records[channel] for channel in self._shown() if channel in self._records}
        return picture(shown, kind, grey, self.divisions)

    def fit_trigger(self) -> None:
        """Put the trigger level in the middle of the trigger signal."""
        low, high = excursion(self._signal("trigger"))
        if high - low > _QUIET:
            self.trigger_level = min(max((low + high) / 2, -1.0), 1.0)

    def fit_screen(self, vertical: bool = True, horizontal: bool = True) -> str:
        """Show each channel that has a signal, and run. Gives "", or why that failed.

        The timebase stays if an edge is on the screen. If none is, two periods are shown.
        """
        signals = {n: self._signal(f"ch{n}") for n in self.channels if self._fitted(n)}
        spans = {n: span for n, signal in signals.items() if np.ptp(span := excursion(signal)) > _QUIET}
        if not spans:
            return "Signal not found"
        try:
            self._trigger_at(self.site.now)
        except Waiting:
            self.fit_trigger()
        for channel in signals if vertical else ():
            self.displayed[channel] = channel in spans
            if channel in spans:
                low, high = spans[channel]
                self.centre_on(channel, min(max((low + high) / 2, -_LARGEST_OFFSET), _LARGEST_OFFSET))
                self.scale[channel] = min(max((high - low) / (0.75 * self.divisions), SCALES[0]), SCALES[1])
        first = min(spans)
        try:
            self._acquire([first])
        except Waiting:
            return "Trigger not found"
        made = Measurements(self._records[first])
        if horizontal and not (made.edges and made.amplitude > np.ptp(spans[first]) / 2):
            self.time_scale = min(max(signals[first].period / 5, 2e-12), 1.0)
        self.clear_display()
        self._running = True
        return ""

    def centre_on(self, channel: int, volts: float) -> None:
        self.offset[channel] = volts

    def _signal(self, port: str) -> Signal:
        return self.site.signal_at(f"{self.role}.{port}", Span(self.site.now))

    def calibrate_channels(self, channels: Iterable[int]) -> bool:
        """The internal calibration of these channels' heads. It fails, and changes nothing, if one has a signal."""
        present = [channel for channel in channels if channel in self.channels and self._fitted(channel)]
        if not present:
            raise ScpiError(Code.HARDWARE_MISSING, "there is no module in that slot")
        if any(max(map(abs, excursion(self._signal(f"ch{channel}")))) > _QUIET for channel in present):
            return False
        for channel in present:
            self.calibrate(f"CHAN{channel}")
        self.calibrated = self.calibrated | set(present)
        return True


def sweeps_for(samples: int, points: int) -> int:
    return math.ceil(samples / points)
