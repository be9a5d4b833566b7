"""IEC 62754 §7 to the letter: every input is independent of every other, and methods have no error."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from calcore.arrays import Floats
from calcore.waveform.features.levels import NAMES, level_values, published_levels
from calcore.waveform.features.noise import Noise
from calcore.waveform.features.peaks import fit_top
from calcore.waveform.features.transition import aberrations
from calcore.waveform.methods.parameters import Parameters
from calcore.waveform.options import Options
from calcore.waveform.quantity import Quantity, Source
from calcore.waveform.record import Record
from calcore.waveform.shapes.shape import Shape

_NOISE_SAMPLES = 100  # as in Annex A


class Published(Parameters):
    """The parameters of the mean of the repeats, which is the first option of §7.1."""

    def __init__(self, record: Record, shape: Shape, options: Options, repeats: Sequence[Record] = ()) -> None:
        super().__init__(record, shape, options)
        self.repeats = repeats or [record]
        self.level_method = options.levels if isinstance(options.levels, str) else "histogram"

    def measure_states(self) -> None:
        if self.shape.kind == "impulse":
            self.noise = (self._noise(self.record, not self.shape.upwards),) * 2
        else:
            self.noise = (self._noise(self.record, False), self._noise(self.record, True))
        noise = [(noise.rms, noise.dof) for noise in self.noise]
        self.levels = published_levels(
            self.repeats, self.record, self.shape, self.level_method, self.options.bins, noise
        )
        if self.shape.rest == 1:
            first = self.shape.starts_high
            start = self.levels[first].linear(float(self.record.volts[0]), 1.0).flagged("truncated")
            self.levels = (self.levels[0], start) if first else (start, self.levels[1])
            self.warnings.append("The record starts on the transition, so its first sample is taken as a level.")
        if self.level_method == "shorth" and len(self.repeats) == 1:
            self.warnings.append("The shorth's covariance needs repeats. The noise of one sample stands in as Type B.")

    def _noise(self, record: Record, high: bool) -> Noise:
        """The standard deviation of 100 samples, as far from the transitions as the state allows (Annex A.3)."""
        starts, stops = self.shape.occurrences(high)
        longest = int((stops - starts).argmax())
        start, stop = int(starts[longest]), int(stops[longest])
        if start == 0 and self.shape.rest is not None:
            stop = self.shape.rest
        count = min(_NOISE_SAMPLES, max((stop - start) // 2, 2), stop - start)
        first = 0 if start == 0 else stop - count if stop == self.shape.size else (start + stop - count) // 2
        return Noise(float(record.volts[first : first + count].std(ddof=1)) if count > 1 else 0.0, max(count - 1, 1))

    def amplitude(self) -> Quantity:
        return self._amplitude

    @cached_property
    def _amplitude(self) -> Quantity:
        amplitude = self.levels[1] - self.levels[0]  # eq. 45
        count, first, bins = len(self.repeats), self.repeats[0], self.options.bins
        if count == 1 or self.level_method == "shorth" or isinstance(self.options.levels, tuple | list):
            return amplitude
        noise = [(noise.rms, noise.dof) for noise in (self._noise(first, False), self._noise(first, True))]
        low, high = published_levels([first], first, self.shape, self.level_method, bins, noise)
        each = np.diff([level_values(repeat, self.shape, self.level_method, bins) for repeat in self.repeats])
        mean = (high - low).linear(amplitude.value, 1 / math.sqrt(count))  # eq. 47, third line
        return mean.with_noise("repeatability", float(each.std(ddof=1)) / math.sqrt(count), count - 1)

    def reference_level(self, fraction: float) -> Quantity:
        return self.levels[0].detached(NAMES[0]) + self.amplitude().detached("amplitude") * fraction  # eq. 50

    def measure_instant(self, number: int, fraction: float) -> Quantity | None:
        edge, level = self.edge(number), self.progress(number, fraction)
        # §7.3.3.2 takes the first crossing. The transition starts where the waveform last lay within its state.
        start = max(self.stay(number, after=False).stop - 1, 0)
        below = np.flatnonzero(edge.y[: start + 1] < level)
        start = int(below[-1]) if below.size else int(edge.y[: edge.middle + 1].argmin())
        reached = edge.y[start:] >= level
        if not reached.any() or reached[0]:
            return None
        return self._interpolated(number, start + int(reached.argmax()) - 1, level, self.reference_level(fraction))

    def _interpolated(self, number: int, index: int, level: float, reference: Quantity) -> Quantity:
        """Eq. 57, with the sensitivities of Table 5."""
        edge = self.edge(number)
        (t0, t1), (y0, y1) = edge.time[index : index + 2].tolist(), edge.y[index : index + 2].tolist()
        share, slowness, noise = (level - y0) / (y1 - y0), abs((t1 - t0) / (y1 - y0)), edge.noise_at(level)
        amplitude = self.levels[1].value - self.levels[0].value
        return (
            (reference.detached("reference level") + self.adc_error(reference.value))
            .linear(t0 + share * (t1 - t0), slowness / amplitude)
            .with_noise("noise", slowness * math.hypot(share, 1 - share) * noise.rms, noise.dof)
        )

    def between(self, first: Quantity, second: Quantity) -> Quantity:
        return second - first  # eq. 62, 64 and 66: the instants were made from detached inputs

    def measure_aberrations(self, number: int, duration: float) -> None:
        edge, rising = self.edge(number), self.shape.rising(number)
        before, after = self.stay(number, after=False), self.stay(number, after=True)
        if before.stop <= before.start or after.stop <= after.start:
            self.warnings.append("The waveform does not come within the boundaries of both states: no aberrations.")
            return
        length = self.options.region * duration
        first = max(int(np.searchsorted(edge.time, edge.time[before.stop - 1] - length)), before.start)
        last = min(int(np.searchsorted(edge.time, edge.time[after.start] + length, "right")), after.stop)
        noise = max(noise.rms for noise in edge.noise)
        for name, region in aberrations(
            edge.y, rising, slice(first, before.stop), slice(after.start, last), noise
        ).items():
            self.found[name] = self._percent(region.excursions(edge.y), rising == bool(region.state))

        if (middle := self.instant(number, 0.5)) is None:
            return
        span = slice(last, after.stop)
        if self.options.settling_interval is not None:
            ends = np.searchsorted(edge.time, middle.value + np.array(self.options.settling_interval))
            span = slice(int(ends[0]), min(int(ends[1]), after.stop))
        if span.stop > span.start:
            self.found["settling_error"] = self._percent(np.abs(edge.y[span] - 1), rising)
        margin = self.margin(rising)
        index = int(np.flatnonzero(np.abs(edge.y[: after.stop] - 1) > margin)[-1])
        if index + 1 == after.stop:
            self.warnings.append("No settling duration: the waveform ends outside the state boundaries.")
            return
        side = math.copysign(1.0, edge.y[index] - 1)
        boundary = self.levels[rising].detached(NAMES[rising]) + self.boundary(rising).detached("state boundary")
        self.found["settling_duration"] = self._interpolated(number, index, 1 + side * margin, boundary) - middle

    def _percent(self, excursions: Floats, high: bool) -> Quantity:
        """Eq. 52 and 54."""
        amplitude, noise = self.amplitude().detached("amplitude"), self.noise[high]
        excursion = (
            self.levels[high].detached(NAMES[high]).linear(max(float(excursions.max()), 0) * amplitude.value, -1)
        )
        excursion += self.adc_error(self.levels[high].value).detached("ADC error table")
        return excursion.with_noise("noise", noise.rms, noise.dof) / amplitude * 100.0

    def measure_impulse(self, upwards: bool, index: int) -> tuple[Quantity, Quantity]:
        """A parabola through five samples (§7.2.4).

        Eq. 60 divides by the parabola's slope, which is zero at its top. Its secant stands in: the distance over which
        the parabola falls by the peak's uncertainty.
        """
        sign, noise = 1.0 if upwards else -1.0, self.noise[0]
        span = slice(max(index - 2, 0), index + 3)
        time, y, index = self.record.time[span], sign * self.record.volts[span], index - span.start
        step = float(time[-1] - time[0]) / (time.size - 1)
        x = (time - time[index]) / step
        parabola = np.polyfit(x, y, 2)
        spare = y.size - 3
        misfit = math.sqrt(float(np.sum((y - np.polyval(parabola, x)) ** 2)) / spare) if spare else 0.0
        height, instant = (fit_top(time, y, index, 2, 2) or (float(y[index]), float(time[index])))[:2]
        peak = Quantity.exact(sign * height).with_noise("fit", misfit, spare).with_noise("noise", noise.rms, noise.dof)
        width = step * math.sqrt(peak.u / -parabola[0]) if parabola[0] < 0 else 2 * step
        return peak, Quantity.exact(instant).with_error(Source("peak", "A", peak.result("V").dof), width)
