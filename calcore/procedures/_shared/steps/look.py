"""The first look at a generator: where its edges are and how fast, and so what records to take of it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from calcore.arrays import Floats
from calcore.certificates import Certificate
from calcore.drivers.roles import DelayLine, TriggerGenerator
from calcore.drivers.sampling_scope import HEIGHT_LIMITS, SamplingOscilloscope, Trace
from calcore.errors import CalibrationError
from calcore.procedures._shared.steps.settings import TRIGGER_AMPLITUDE, TRIGGER_RATE, USUAL_EPOCH, StepSettings
from calcore.procedures._shared.steps.states import NO_STEP, Transition, find_transition
from calcore.uncertainty.rounding import format_quantity

DELAY_ROOM = 8.5e-9  # by which the delay line can be lengthened
LONGEST_PULSE = 1.2e-7  # whose duration is measured: TN 1470 goes to 100 ns

_AVERAGES = 64
_LARGEST_OFFSET = 0.5  # V
_LEAD = 8  # transition durations of the first state that a record should hold
_DURATIONS = 50  # in an epoch, at least
_PERIOD = 2000  # transition durations in a period of the trigger, at least, so that slow tails die away
_LONGEST_DELAY = 3e4  # transition durations: a timebase drifts by about 10 ppm during a waveform
_TRAILING_POSITION = 0.4


@dataclass(frozen=True)
class Plan:
    """The records to take. Instants are nominal delays after the trigger."""

    start: float
    epoch: float
    points: int
    centre: float
    height: float
    edge: float  # the 50 % instant of the first transition
    duration: float  # of that transition, roughly
    middle: float  # the 50 % level
    width: float = math.inf  # until the second transition; of a step, the least that it can be
    trailing: float | None = None  # the start of the second transition's own record, if it gets one
    period: float = 1 / TRIGGER_RATE
    delayed: float | None = 0.0  # how far the delay line was lengthened; None if the record is of the next pulse

    def moved(self, shift: float) -> "Plan":
        """After the delay line has been lengthened."""
        trailing = self.trailing and self.trailing + shift
        delayed = (self.delayed or 0.0) + shift
        return replace(self, start=self.start + shift, edge=self.edge + shift, trailing=trailing, delayed=delayed)


class FirstLook:
    """`earliest` is the first delay at which the oscilloscope can show the generator's output."""

    def __init__(
        self,
        scope: SamplingOscilloscope,
        delay: DelayLine,
        trigger: TriggerGenerator,
        settings: StepSettings,
        earliest: float,
    ) -> None:
        self.scope, self.delay, self.trigger, self.settings, self.earliest = scope, delay, trigger, settings, earliest
        self.period = 1 / min(settings.trigger_rate or TRIGGER_RATE, TRIGGER_RATE)
        self.centre, self.delayed, self._points = 0.0, 0.0, 0
        scope.vertical(0.0, HEIGHT_LIMITS[1])

    def plan(self, certificate: Certificate, pulses: bool) -> Plan:
        """`certificate` is the oscilloscope's. Without `pulses`, a second transition gets no record of its own."""
        settings = self.settings
        trace, found = self._leading_edge()
        lead = max(settings.edge_position * self._epoch(found), _LEAD * found.duration)
        if not settings.trigger_rate and self.period < (period := max(_PERIOD * found.duration, 4 * settings.epoch)):
            self._retrigger(_round_up(period))
            if found.middle > self.earliest + 1e-6:  # it was the next pulse, which has moved with the period
                trace, found = self._resolved(*self._next_pulse())
        next_pulse = found.middle > self.period / 2
        if not next_pulse and self.earliest + lead - found.middle + self.delayed > DELAY_ROOM:
            trace, found = self._resolved(*self._next_pulse())
            next_pulse = True
        if next_pulse and self.period > _LONGEST_DELAY * found.duration:
            raise CalibrationError(
                f"an edge of {format_quantity(found.duration, 's', 2)} begins before the oscilloscope can show it, and "
                "the next pulse comes too late for the timebase to hold it still: use a faster trigger"
            )
        if settings.trigger_rate > TRIGGER_RATE:
            if next_pulse:  # the edge keeps its place within a period, and the timebase has not yet stretched that much
                raise CalibrationError("an edge so slow needs a trigger rate of 100 kHz or less")
            self._retrigger(1 / settings.trigger_rate)

        width, located = self._width(found, pulses)
        epoch, points, lead = self._record(found, width)
        low, high = float(trace.volts.min()), float(trace.volts.max())
        if width < epoch:  # the second transition rings as the first does
            low, high = min(low, 2 * found.level - high), max(high, 2 * found.level - low)
        centre = min(max((low + high) / 2, -_LARGEST_OFFSET), _LARGEST_OFFSET)
        noise = certificate["noise"].value / math.sqrt(settings.averages)
        needed = 1.3 * (high - low) + 14 * noise + 2 * abs((low + high) / 2 - centre)
        height = settings.vertical_range or float(np.clip(needed, *HEIGHT_LIMITS))

        start, edge = found.middle - lead, found.middle
        if not next_pulse and self.delayed + (shift := self.earliest - start) > -0.9e-9:
            self._lengthen(shift)
            start, edge = self.earliest, edge + shift
        apart = located and width > epoch - lead
        trailing = edge + width - _TRAILING_POSITION * epoch if apart else None
        delayed = None if next_pulse else self.delayed
        shown = start, epoch, points, centre, height
        return Plan(*shown, edge, found.duration, found.level, width, trailing, self.period, delayed)

    def _epoch(self, found: Transition) -> float:
        return self.settings.epoch or max(_round_up(_DURATIONS * found.duration), USUAL_EPOCH)

    def _record(self, found: Transition, width: float) -> tuple[float, int, float]:
        """The epoch, the number of points, and the time before the edge."""
        settings, epoch, gap = self.settings, self._epoch(found), self.period - width
        points = settings.points
        lead = min(max(settings.edge_position * epoch, _LEAD * found.duration), epoch / 2, gap / 2)
        room = lead + self.period - gap / 2 - 0.05 * self.period  # before the record would reach the next pulse
        if settings.epoch:
            if epoch > room:
                raise CalibrationError(f"epoch: at this trigger rate it must be under {format_quantity(room, 's', 2)}")
            return epoch, points, lead
        if 0.7 * (epoch - lead) < width < 2 * epoch:  # rather than at the end of the record, or just beyond it
            epoch = 1.3 * (lead + width)
        epoch = min(epoch, room)
        # Six samples on a fast edge are all that the head's band can use. A slow one may have corners, and gets eighty.
        interval = min(max(found.duration / 80, USUAL_EPOCH / 1024), found.duration / 5.5)
        while epoch / points > 1.01 * interval * 1024 / min(settings.points, 1024) and points < 4096:
            points *= 2
        return epoch, points, lead

    def _lengthen(self, change: float) -> None:
        self.delay.lengthen(change)
        self.delayed += change

    def _retrigger(self, period: float) -> None:
        self.period = period
        self.trigger.pulses(1 / period, TRIGGER_AMPLITUDE)

    def _glance(self, start: float, span: float, points: int) -> Trace:
        self.scope.horizontal(start, span)
        if points != self._points:
            self.scope.sampling(points, _AVERAGES)
            self._points = points
        return self.scope.look()

    def _view(self, start: float, span: float, points: int = 1024) -> Trace:
        """With the screen moved up or down until it holds the whole signal."""
        for _ in range(5):
            trace = self._glance(start, span, points)
            shown = trace.volts[np.isfinite(trace.volts)]
            if shown.size == trace.volts.size:
                return trace
            if trace.volts.max() == -trace.volts.min() == math.inf:
                break
            side = 1.0 if trace.volts.max() == math.inf else -1.0
            nearest = float((side * shown).min()) if shown.size else side * self.centre + HEIGHT_LIMITS[1] / 2
            centre = side * min(nearest + 0.49 * HEIGHT_LIMITS[1], _LARGEST_OFFSET)
            if side * (centre - self.centre) < 1e-3:
                break
            self.centre = centre
            self.scope.vertical(centre, HEIGHT_LIMITS[1])
        raise CalibrationError(
            "the signal is clipped: the screen holds 800 mV, about an offset of up to ±500 mV. Put an attenuator that "
            "has a certificate between the generator and the head"
        )

    def _leading_edge(self) -> tuple[Trace, Transition]:
        """Most edges are in the first view. The others are wider, or make room before the edge."""
        if found := self._edge_in(self.earliest, USUAL_EPOCH):
            return self._resolved(*found)
        self._lengthen(DELAY_ROOM - 0.5e-9)
        for span in (16e-9, 500e-9):
            if found := self._edge_in(self.earliest, span, 4096):
                return self._resolved(*found)
        return self._resolved(*self._next_pulse())

    def _next_pulse(self) -> tuple[Trace, Transition]:
        """A slow edge begins before the first delay that can be shown, so the one a period later is used."""
        for span in (800e-9, 0.65 * self.period):
            if found := self._edge_in(self.earliest + self.period - 0.3 * span, span, 4096):
                return found
        raise CalibrationError(NO_STEP)

    def _edge_in(self, start: float, span: float, points: int = 1024) -> tuple[Trace, Transition] | None:
        """The first transition of a view, if a flat state comes before it."""
        trace = self._view(start, span, points)
        # The first state's level is taken from a thirty-second of the record.
        if (found := find_transition(trace.volts)) is None or not 4.5 * found.duration + points / 32 < found.middle:
            return None
        before = trace.volts[: int(found.middle - 3.5 * found.duration)]
        if abs(before[0] - before[-1]) > 0.05 * abs(found.amplitude) + 6 * found.noise:
            return None
        if found.middle + 4 * found.duration > trace.volts.size:
            return None
        interval = float(trace.time[1] - trace.time[0])
        return trace, replace(found, middle=trace.time[0] + found.middle * interval, duration=found.duration * interval)

    def _resolved(self, trace: Trace, found: Transition) -> tuple[Trace, Transition]:
        """Closer views, until the edge has three samples."""
        while found.duration < 3 * (interval := float(trace.time[1] - trace.time[0])) and interval > 1.1e-12:
            span = max(128 * interval, 0.5e-9)
            closer = self._edge_in(max(found.middle - 0.3 * span, self.earliest), span)
            if closer is None:
                raise CalibrationError("the edge does not stand still against the trigger")
            trace, found = closer
        return trace, found

    def _width(self, found: Transition, pulses: bool) -> tuple[float, bool]:
        """How long the second state lasts at least, and whether that is its 50 % duration and is to be measured."""
        first, last = 0.0, 0.6 * self.period  # the second transition lies between these times after the first
        for attempt in range(8):
            points = 1024 if attempt else 128
            step = (last - first) / points
            trace = self._glance(found.middle + first + step, last - first + 2 * step, points)
            times: Floats = trace.time - found.middle
            back = ((trace.volts - found.level) * found.amplitude < 0) & (times > found.duration / 2)
            if not back.any():
                return last, False
            index = int(back.argmax())
            first, last = float(times[index - 1]) if index else first, float(times[index])
            if first > LONGEST_PULSE and last < 1.1 * first and last > 3 * self._epoch(found):
                return first, False
            if last - first < found.duration:
                break
            first, last = max(first - found.duration, 0.0), last + found.duration
            if last - first < 200e-12:
                last = first + 200e-12
        return (first + last) / 2, pulses and first <= LONGEST_PULSE


def _round_up(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    decade = 10.0 ** math.floor(math.log10(value))
    return next(step * decade for step in (1, 2, 5, 10) if step * decade >= value * (1 - 1e-9))
