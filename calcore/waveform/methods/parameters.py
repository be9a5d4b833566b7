"""The parameters of one waveform, as IEC 60469 defines them. A subclass says how each input is evaluated."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from calcore.errors import InputError
from calcore.waveform.adc import error_at
from calcore.waveform.features.edge import Edge
from calcore.waveform.features.instants import samples_on
from calcore.waveform.features.levels import NAMES, Pair, given_level
from calcore.waveform.features.noise import Noise, clipped_samples, find_resolution
from calcore.waveform.options import Options
from calcore.waveform.quantity import Quantity, Source
from calcore.waveform.record import Record
from calcore.waveform.shapes.shape import Shape, white_noise


@dataclass(frozen=True)
class Selection:
    """Which transition or impulse was measured: `number` of `count`, from 1. `instant` is its middle, in seconds."""

    kind: str  # "transition" or "impulse"
    polarity: str  # "rising" or "falling"; of an impulse, that of its leading edge
    number: int
    count: int
    instant: float


class Measured(NamedTuple):
    found: dict[str, Quantity]
    warnings: list[str]
    selection: Selection | None = None


class Parameters(ABC):
    """Fills `found` with the parameters that the waveform has, and `warnings` with what limits them."""

    def __init__(self, record: Record, shape: Shape, options: Options) -> None:
        self.record, self.shape, self.options = record, shape, options
        self.found: dict[str, Quantity] = {}
        self.warnings: list[str] = []
        self.selection: Selection | None = None
        self.extrapolation = (0.0, 0.0)  # V: further standard uncertainties of the low and the high level
        given = options.resolution
        self.step = find_resolution(record.volts, shape.high - shape.low) if given is None else given
        self._edges: dict[int, Edge] = {}
        self._instants: dict[tuple[int, float], Quantity | None] = {}
        self.levels: Pair
        self.noise: tuple[Noise, Noise]  # in volts, of the low and the high state

    @abstractmethod
    def measure_states(self) -> None:
        """Set `levels` and `noise`."""

    @abstractmethod
    def measure_impulse(self, upwards: bool, index: int) -> tuple[Quantity, Quantity]:
        """The peak's level and instant."""

    @abstractmethod
    def amplitude(self) -> Quantity:
        """The high level minus the low."""

    @abstractmethod
    def reference_level(self, fraction: float) -> Quantity: ...

    @abstractmethod
    def measure_instant(self, number: int, fraction: float) -> Quantity | None:
        """When a transition passes a fraction of the way from the low level to the high."""

    @abstractmethod
    def between(self, first: Quantity, second: Quantity) -> Quantity:
        """The duration from one instant to a later one."""

    @abstractmethod
    def measure_aberrations(self, number: int, duration: float) -> None:
        """Add the aberrations and the settling parameters to `found`."""

    def prepare(self, edge: Edge) -> Edge:
        return edge

    def measure(self) -> None:
        if self.shape.glitches:
            self.warnings.append(
                f"Lone samples in the other state count as glitches, not pulses ({self.shape.glitches} found)."
            )
        self.measure_states()
        if isinstance(self.options.levels, tuple | list):
            self.levels = (given_level(self.options.levels[0], NAMES[0]), given_level(self.options.levels[1], NAMES[1]))
        elif self.options.adc_errors is not None or any(self.extrapolation):
            low, high = (
                level.with_error(Source(f"{name}: extrapolation to the edge", "A"), u) + self.adc_error(level.value)
                for name, level, u in zip(NAMES, self.levels, self.extrapolation, strict=True)
            )
            self.levels = (low, high)
        self._check_clipping()
        if self.shape.kind == "impulse":
            self._impulse()
        else:
            self._transitions()

    def adc_error(self, volts: float) -> Quantity:
        """The error that the correction for the converter leaves in a sample of this height."""
        table = self.options.adc_errors
        return Quantity(0.0, {}) if table is None else error_at(table, volts)

    def edge(self, number: int) -> Edge:
        if number not in self._edges:
            span, order = self.shape.around(number), 1 if self.shape.rising(number) else -1
            before, after = (level.value for level in self.levels[::order])
            y = self.record.volts[span] - before
            y /= after - before
            first, second = (noise.binned(1, abs(after - before)) for noise in self.noise[::order])
            middle = int(self.shape.middles[number]) - span.start
            edge = Edge(self.record.time[span], y, middle, (first, second), self.record.weights is None)
            self._edges[number] = self.prepare(edge)
        return self._edges[number]

    def instant(self, number: int, fraction: float) -> Quantity | None:
        fraction = round(fraction, 12)
        if (number, fraction) not in self._instants:
            self._instants[number, fraction] = self.measure_instant(number, fraction)
        return self._instants[number, fraction]

    def progress(self, number: int, fraction: float) -> float:
        """A reference level as a share of the way through a transition."""
        return fraction if self.shape.rising(number) else round(1 - fraction, 12)

    def boundary(self, high: bool) -> Quantity:
        """The distance from a state's level to either of its boundaries (Table 3)."""
        size, method = self.options.boundary, self.options.boundary_method
        if method == "fixed":
            return Quantity.exact(size)
        return abs(self.amplitude() if method == "amplitude" else self.levels[high]) * (size / 100)

    def margin(self, high: bool) -> float:
        """The same, in amplitudes."""
        amplitude, size = self.levels[1].value - self.levels[0].value, self.options.boundary
        scale = {"fixed": 1.0, "amplitude": amplitude / 100, "level": abs(self.levels[high].value) / 100}
        return min(size * scale[self.options.boundary_method] / amplitude, 0.499)

    def stay(self, number: int, after: bool) -> slice:
        """The samples of `edge(number)` from a state boundary to the next transition, or the end of the record."""
        edge = self.edge(number)
        margin = self.margin(self.shape.rising(number) == after)
        position = edge.nearest(1 - margin if after else margin)
        if math.isnan(position):
            return slice(0, 0)
        start, stop = (math.ceil(position), edge.y.size) if after else (0, int(position) + 1)
        if (number + 1 < self.shape.middles.size) if after else number > 0:
            # The neighbour's own approach belongs to the neighbour.
            part = edge.y[start:stop]
            deviations = 1 - part[::-1] if after else part
            reached = deviations <= max(float(deviations.min()), 0.0) + 1e-9
            trim = int(reached.argmax())
            start, stop = (start, stop - trim) if after else (start + trim, stop)
        return slice(start, stop)

    def _check_clipping(self) -> None:
        amplitude = self.shape.high - self.shape.low
        noise = max(noise.rms / math.sqrt(noise.memory) for noise in self.noise)  # the white part
        levels = list(self.levels)
        for top in (False, True):
            level = levels[top].value
            if self.shape.kind == "impulse" and top == self.shape.upwards:
                level = levels[not top].value
            count = clipped_samples(self.record.volts, top, level, noise, self.step, amplitude)
            if count and self.step == 0:
                # A simulation rests exactly at its level. What moves in its other state is signal, and is smooth.
                starts, stops = self.shape.occurrences(not top)
                longest = (stops - starts).argmax()
                other = self.record.volts[starts[longest] : stops[longest]]
                if other.size > 8 and (white := white_noise(other)) < noise / 10:
                    count = clipped_samples(
                        self.record.volts, top, level, white * (white > 1e-3 * amplitude), 0, amplitude
                    )
            if count:
                self.warnings.append(
                    f"{count} samples are clipped at the {'top' if top else 'bottom'} of the record. "
                    "The uncertainties do not cover what was cut off."
                )
                levels[top] = levels[top].flagged("clipped")
        self.levels = (levels[0], levels[1])

    def _impulse(self) -> None:
        upwards = self.shape.upwards
        starts, stops = self.shape.occurrences(upwards)
        whole = np.flatnonzero((starts > 0) & (stops < self.shape.size))
        if self.options.transition > whole.size:
            raise InputError(f"transition is {self.options.transition}, but the record has {whole.size} whole impulses")
        start, stop = (int(ends[whole[self.options.transition - 1]]) for ends in (starts, stops))
        part = self.record.volts[start:stop]
        index, base = start + int(part.argmax() if upwards else part.argmin()), self.levels[not upwards]
        if (self.record.volts[index] - base.value) * (1 if upwards else -1) <= 0:
            self.warnings.append(f"The impulse does not stand out from a base level of {base.value:g} V.")
            return
        peak, centre = self.measure_impulse(upwards, index)
        peak += self.adc_error(peak.value)
        peak = peak.flagged("clipped") if self.levels[upwards].status == "clipped" else peak
        self.levels = (base, peak) if upwards else (peak, base)
        self.found["low_state" if upwards else "high_state"] = base
        self.found["impulse_amplitude"], self.found["impulse_centre"] = peak - base, centre
        number = int(np.searchsorted(self.shape.middles, start))
        polarity = "rising" if upwards else "falling"
        self.selection = Selection("impulse", polarity, self.options.transition, whole.size, centre.value)
        if self.levels[1].value > self.levels[0].value:
            self._span("pulse_duration", number, number + 1)
            for side, flank in (("leading", number), ("trailing", number + 1)):
                if (duration := self._duration(flank, 0.1, 0.9, f"{side} edge")) is None:
                    self.warnings.append(f"The {side} edge does not reach both 10 % and 90 % of the impulse.")
                else:
                    self.found[f"{side}_edge_duration"] = duration

    def _transitions(self) -> None:
        low, high = self.levels
        self.found.update(low_state=low, high_state=high)
        number = self._choose() if high.value > low.value else None
        if number is None:
            self.warnings.append("No transition is complete within the record, so only the levels are reported.")
            return
        self.found["amplitude"] = self.amplitude() * (1.0 if self.shape.rising(number) else -1.0)
        pairs = dict.fromkeys([(10, 90), (20, 80), *map(tuple, self.options.percentages)])
        for first, last in pairs:
            name = "transition_duration" + ("" if (first, last) == (10, 90) else f"_{first:g}_{last:g}")
            if (duration := self._duration(number, first / 100, last / 100)) is None:
                self.warnings.append(f"The transition does not reach both {first:g} % and {last:g} %.")
            else:
                self.found[name] = duration
        if "transition_duration" in self.found:
            self.measure_aberrations(number, self.found["transition_duration"].value)
        self._pulses(number)
        for percent in sorted({10, 50, 90, *(end for pair in self.options.percentages for end in pair)}):
            self.found[f"reference_level_{percent:g}"] = self.reference_level(percent / 100)
            if (instant := self.instant(number, percent / 100)) is not None:
                self.found[f"reference_instant_{percent:g}"] = instant
        for name, level, is_high in (("low_state", low, False), ("high_state", high, True)):
            width = self.boundary(is_high)
            self.found[f"{name}_lower_boundary"], self.found[f"{name}_upper_boundary"] = level - width, level + width
        if math.isnan(self.edge(number).nearest(0.05) + self.edge(number).nearest(0.95)) and self._settled_levels:
            self.warnings.append(
                "The transition stops over 5 % short of a level, as on a short bit. Its reference levels are those "
                "of the whole waveform."
            )
            for name, quantity in self.found.items():
                if name.startswith(("transition_duration", "pre_", "post_")) and quantity.status == "ok":
                    self.found[name] = quantity.flagged("partial")

    @property
    def _settled_levels(self) -> bool:
        """Levels from a peak, or from the user, may lie well beyond the states."""
        return self.options.levels in (None, "settled")

    def _choose(self) -> int | None:
        """The transition to report. All are counted, except one that an end of the record cuts short."""
        numbers = range(self.shape.middles.size)
        numbers = numbers[self._cut_short(0, at_start=True) :]
        numbers = numbers[: len(numbers) - (bool(numbers) and self._cut_short(numbers[-1], at_start=False))]
        counted, polarity = numbers, self.options.polarity
        if polarity is not None and numbers:
            counted = numbers[self.shape.rising(numbers[0]) != (polarity == "rising") :: 2]
        if self.options.transition <= len(counted):
            number = counted[self.options.transition - 1]
            polarity = "rising" if self.shape.rising(number) else "falling"
            if (middle := self.instant(number, 0.5)) is None:
                return None
            self.selection = Selection("transition", polarity, number - numbers[0] + 1, len(numbers), middle.value)
            return number
        if self.options.transition > 1 or polarity:
            which = f"{polarity or ''} transition number {self.options.transition}".strip()
            raise InputError(f"the record has no complete {which}: it has {len(numbers)} of either polarity")
        return None

    def _cut_short(self, number: int, at_start: bool) -> bool:
        """Whether the record begins or ends before the transition is within 5 % of the level, or has levelled off."""
        span, middle = self.shape.around(number), int(self.shape.middles[number])
        outer = self.record.volts[span.start : middle][::-1] if at_start else self.record.volts[middle : span.stop]
        to_high = self.shape.rising(number) != at_start
        level, other = (self.levels[to_high].value, self.levels[not to_high].value)
        furthest = float(outer.max() if to_high else outer.min())
        if (level - furthest) / (level - other) < (0.05 if self._settled_levels else 0.1):
            return False
        # A short bit stays short of the level, but it has all but stopped in the outer half of its samples.
        nearer = outer[: max(outer.size // 2, 1)]
        halfway = float(nearer.max() if to_high else nearer.min())
        return self.shape.middles.size < 3 or outer.size < 4 or abs(furthest - halfway) > 0.05 * abs(level - other)

    def _duration(self, number: int, low: float, high: float, name: str = "edge") -> Quantity | None:
        ends = (low, high) if self.shape.rising(number) else (high, low)
        first, last = (self.instant(number, end) for end in ends)
        if first is None or last is None:
            return None
        duration = self.between(first, last)
        edge = self.edge(number)
        if math.isnan(edge.position(0.1) + edge.position(0.9)):
            return duration
        count, _, _ = samples_on(edge, 0.1, 0.9)
        if count > 1:
            return duration
        status = "undersampled" if count else "unresolved"
        if (low, high) == (0.1, 0.9):
            self.warnings.append(
                f"The {name} is {status}: {'only one' if count else 'no'} sample lies between 10 % and 90 %, "
                "so the sampling interval only bounds its duration."
            )
        if self.options.method == "published":
            return duration.flagged(status)
        _, least, most = samples_on(edge, *(self.progress(number, end) for end in ends))
        return Quantity((least + most) / 2, {}, status).with_bound("sampling interval", (most - least) / 2)

    def _pulses(self, number: int) -> None:
        self._span("pulse_duration", number, number + 1)
        self._span("pulse_separation", number + 1, number + 2)
        self._span("period", number, number + 2)

    def _span(self, name: str, first: int, last: int) -> None:
        if last < self.shape.middles.size:
            start, end = (self.instant(number, self.options.pulse_percentage / 100) for number in (first, last))
            if start is not None and end is not None:
                self.found[name] = self.between(start, end)
