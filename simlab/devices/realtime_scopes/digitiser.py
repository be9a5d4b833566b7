"""How a digital storage oscilloscope acquires. It has no commands."""

import math
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from simlab.devices.device import Span
from simlab.devices.figures import Entry, Figure
from simlab.devices.realtime_scopes.front_end import HEIGHT, FrontEnd
from simlab.devices.scope_parts.record import Record, Screen
from simlab.physics.arrays import Floats
from simlab.physics.front_end import TAPS, interpolated
from simlab.physics.sampler.sampling import FEW_SWEEPS, Sampler, Vertical
from simlab.physics.signals import Signal, slips
from simlab.scpi.errors import Code, ScpiError, Waiting

_DEAD_TIME = 1e-3  # between sweeps
_MOST_PEAK_SAMPLES = 64


@dataclass(frozen=True)
class Sweep:
    """`start` counts from the trigger. `mode` is "normal", "average", "resolution" (high) or "peak" (detect)."""

    start: float
    duration: float
    mode: str = "normal"
    averages: int = 1
    automatic: bool = True  # it sweeps without a trigger, too
    free: bool = False  # it does not look for one
    holdoff: float = 0.0  # s after a trigger in which it takes no other


@dataclass(frozen=True, eq=False)
class Capture:
    """What one channel has taken in, of which records of any length can be had."""

    sweep: Sweep
    signal: Signal
    vertical: Vertical
    screen: Screen
    origin: float  # the signal's time at the trigger
    jitter: float
    slips: Floats
    acquired: float
    records: dict[int, Record] = field(default_factory=dict)


class Digitiser(FrontEnd):
    """Its converter spans the screen. Between real samples, points are interpolated by sin(x)/x."""

    converter_divisions: ClassVar[float] = HEIGHT

    sample_rate = Figure("Hz", limits=(1e3, 1e12))
    bits = Figure("1", limits=(4, 16))

    def capture(self, channels: list[int], sweep: Sweep) -> tuple[dict[int, Capture], bool]:
        """And whether it was triggered. Raises Waiting if it needs a trigger and has none."""
        setting, rng = self.edge_trigger(), self.stream("jitter")
        cycle = max(max(sweep.start, 0.0) + sweep.duration + _DEAD_TIME, sweep.holdoff)
        span = Span(self.site.now, sweep.averages * cycle)
        signals = {number: self.amplified(number, span) for number in dict.fromkeys([setting.source, *channels])}
        source = signals[setting.source]
        event = None if sweep.free else self.trigger_event(source)
        if event is None and not (sweep.automatic or sweep.free):
            raise Waiting(ScpiError(Code.TRIGGER_ERROR, "the trigger finds nothing to fire on"))
        jitter = self.trigger_jitter
        if event and setting.source and self.is_on("jitter"):
            jitter = math.hypot(jitter, self.noise_of(self.channel(setting.source)) / event.slew)
        # One sweep has one error of timing, and one place on an untriggered signal, for all its samples and channels.
        single = sweep.averages == 1
        late, anywhere = jitter * rng.normal() * single, rng.uniform(0, 1.0)
        captures = {}
        for number in channels:
            signal, channel = signals[number], self.channel(number)
            delays = slips(signal, source if event else None)
            origin = (event.instant if event else 0.0) + late + (anywhere if delays.size > 1 and single else 0.0)
            height, gain = self.converter_divisions * channel.scale, self.gain(number)
            step = height / 2 ** round(self.bits)
            vertical = Vertical(
                gain=gain,
                offset=self.zero_error(number) - gain * self.blocked(number, signal),
                noise=self.noise_of(channel),
                step=step * self.is_on("quantisation"),
                limits=(channel.offset - height / 2 - step, channel.offset + height / 2 + step),
            )
            screen = Screen(sweep.start, sweep.duration, 0, channel.offset, height, 0 if single else sweep.averages)
            timing = (0.0, np.zeros(1)) if single else (jitter, delays)
            captures[number] = Capture(sweep, signal, vertical, screen, origin, *timing, self.site.now)
        self.site.wait(span.duration)
        return captures, event is not None

    def rendered(self, capture: Capture, points: int) -> Record:
        if points not in capture.records:
            screen = replace(capture.screen, points=points)
            if (density := screen.interval * self.sample_rate) > 1 - 1e-9:
                volts = self._sampled(capture, screen.times, screen.interval, density)
            else:
                lead = (
                    TAPS / 2 + self.stream("jitter").uniform()
                )  # the sample clock runs on, whenever the trigger comes
                count = math.ceil(points * density) + TAPS + 2
                samples = self._sampled(capture, screen.start + (np.arange(count) - lead) / self.sample_rate, 0.0, 1.0)
                volts = interpolated(samples, lead + density * np.arange(points, dtype=np.float64))
            capture.records[points] = Record(screen, volts, capture.acquired)
        return capture.records[points]

    def _sampled(self, capture: Capture, nominal: Floats, interval: float, density: float) -> Floats:
        """`density` is the number of the converter's samples in each `interval`."""
        sweep, noise, jitter = capture.sweep, self.stream("noise"), self.stream("jitter")
        instants = capture.origin + nominal * (1 + self.clock_error)
        sampler = Sampler(capture.signal, instants, capture.jitter, capture.slips, 0.0, capture.vertical)
        if sweep.mode == "resolution":
            return replace(sampler, drift=interval).average(max(int(density), 1), noise, jitter)
        if sweep.mode == "peak":
            count = min(max(int(2 * density), 1), _MOST_PEAK_SAMPLES)
            pairs = replace(sampler, instants=instants[::2] + interval / 2, drift=2 * interval)
            samples = pairs.sweeps(count, noise, jitter)
            return np.column_stack([samples.min(axis=0), samples.max(axis=0)]).ravel()[: nominal.size]
        if sweep.averages >= FEW_SWEEPS:
            return sampler.average(sweep.averages, noise, jitter)
        shape = (sweep.averages, 1)
        timing = capture.jitter * jitter.standard_normal(shape)
        if capture.slips.size > 1:
            timing += jitter.choice(capture.slips, shape)
        sweeps = replace(sampler, slips=np.zeros(1)).sweeps(sweep.averages, noise, jitter, timing)
        return np.asarray(sweeps.mean(axis=0))

    def certificate(self) -> dict[str, Entry]:
        return super().certificate() | {
            name: self.specified(name) for name in ("sample_rate", "bits", "noise", "range_noise")
        }
