"""The default method: correlations are kept, and each error of method has its row."""

import math
from functools import cached_property

import numpy as np

from calcore.waveform.features.edge import Edge
from calcore.waveform.features.instants import reference_instant, samples_on
from calcore.waveform.features.levels import NAMES, level_values
from calcore.waveform.features.peaks import Smoothed, fit_top
from calcore.waveform.features.settled import settled_states
from calcore.waveform.features.transition import aberrations
from calcore.waveform.methods.parameters import Parameters
from calcore.waveform.quantity import Quantity, Source


class Rigorous(Parameters):
    def measure_states(self) -> None:
        record, shape, method = self.record, self.shape, self.options.levels
        if shape.kind == "impulse":
            # What follows an impulse is its tail, so the base comes from before it if the record allows.
            high = not self.shape.upwards
            leading = shape.starts_high == high and shape.middles[0] >= max(shape.size // 20, 8)
            states = settled_states(record, shape, [high], self.step, first_only=bool(leading)) * 2
        else:
            states = settled_states(record, shape, [False, True], self.step)
        levels = [state.level for state in states]
        if isinstance(method, str) and method != "settled":
            # The settled level shows how far this method is from the measurand in this record.
            for index, value in enumerate(level_values(record, shape, method, self.options.bins)):
                source, error = Source(f"{NAMES[index]}: {method} method", "B"), value - levels[index].value
                levels[index] = levels[index].linear(value, 1.0).with_error(source, abs(error))
        if method is None or isinstance(method, str):
            self.warnings += [state.warning for state in states if state.warning]
        self.levels, self.noise = (levels[0], levels[1]), (states[0].noise, states[1].noise)

    def prepare(self, edge: Edge) -> Edge:
        return edge.coarsened()

    def amplitude(self) -> Quantity:
        return self._amplitude

    @cached_property
    def _amplitude(self) -> Quantity:
        return self.levels[1] - self.levels[0]

    def reference_level(self, fraction: float) -> Quantity:
        low, high = self.levels
        return low.linear(low.value + fraction * (high.value - low.value), 1 - fraction, high, fraction)

    def measure_instant(self, number: int, fraction: float) -> Quantity | None:
        edge, (low, high) = self.edge(number), self.levels
        scale = (1 if self.shape.rising(number) else -1) / (high.value - low.value)
        shift = low.linear(0.0, scale * (1 - fraction), high, scale * fraction)
        if self.options.adc_errors is not None:
            shift -= self.adc_error(low.value + fraction * (high.value - low.value)) * scale
        return reference_instant(edge, self.progress(number, fraction), shift, f"{100 * fraction:g} %")

    def between(self, first: Quantity, second: Quantity) -> Quantity:
        return second - first

    def measure_aberrations(self, number: int, duration: float) -> None:
        edge, rising = self.edge(number), self.shape.rising(number)
        stays = (self.stay(number, after=False), self.stay(number, after=True))
        if any(stay.stop <= stay.start for stay in stays):
            self.warnings.append("The waveform does not come within the boundaries of both states: no aberrations.")
            return
        length = self.options.region * duration
        first = max(int(edge.time.searchsorted(edge.time[stays[0].stop - 1] - length)), stays[0].start)
        last = min(int(edge.time.searchsorted(edge.time[stays[1].start] + length, "right")), stays[1].stop)
        reach = [edge.reach(state) * edge.uniform for state in (0, 1)]
        lead_in = edge.y[max(first - int(reach[0]), stays[0].start) : stays[0].stop][::-1]
        before = Smoothed.of(lead_in, edge.noise[0], reach[0], side=+1)
        after = Smoothed.of(edge.y[stays[1]] - 1, edge.noise[1], reach[1])
        counts = (stays[0].stop - first, last - stays[1].start)
        joined = np.concatenate([before.values[: counts[0]][::-1], after.values[: counts[1]] + 1])
        regions = aberrations(joined, rising, slice(0, counts[0]), slice(counts[0], None), max(before.rms, after.rms))
        status = "unresolved" if samples_on(edge, 0.1, 0.9)[0] < 2 else "ok"
        for name, region in regions.items():
            start, stop, _ = region.candidates.indices(joined.size)
            span = (
                slice(start - counts[0], stop - counts[0])
                if region.state
                else slice(counts[0] - stop, counts[0] - start)
            )
            peak = (after if region.state else before).peak(region.sign, span, self._undithered(edge, region.state))
            self.found[name] = self._percent(peak, region.sign, rising == bool(region.state), rising).flagged(status)
        self._settling(number, after, stays[1].start, counts[1])

    def _undithered(self, edge: Edge, state: int) -> float:
        """Half a code, in amplitudes, if there is too little noise for smoothing to see between the codes."""
        step = self.step / (self.levels[1].value - self.levels[0].value)
        return step / 2 if edge.noise[state].rms < step / 2 else 0.0

    def _percent(self, peak: Quantity, sign: int, high: bool, rising: bool) -> Quantity:
        """A normalised excursion from a level as a percentage, with the errors of both levels."""
        lower, upper = self.levels
        scale, direction = 100 / (upper.value - lower.value), sign if rising else -sign
        levels = lower.linear(0.0, peak.value - direction * (not high), upper, -peak.value - direction * high)
        if self.options.adc_errors is not None:
            levels += self.adc_error(self.levels[high].value + direction * peak.value * 100 / scale) * direction
        return peak.linear(100 * peak.value, 100.0, levels, scale)

    def _settling(self, number: int, after: Smoothed, start: int, region: int) -> None:
        edge, rising = self.edge(number), self.shape.rising(number)
        middle = self.instant(number, 0.5)
        if middle is None:
            return
        span = slice(region, after.values.size)
        if self.options.settling_interval is not None:
            ends = np.searchsorted(edge.time, middle.value + np.array(self.options.settling_interval))
            span = slice(int(ends[0]) - start, min(int(ends[1]) - start, after.values.size))
            if span.start < 0:  # the interval opens on the edge itself, where nothing may be smoothed
                after_error = Smoothed.of(edge.y[ends[0] : start + span.stop] - 1, edge.noise[1], 0)
                self._settling_error(after_error, slice(0, after_error.raw.size), edge, rising)
                span = slice(0, 0)
            elif span.stop <= span.start:
                self.warnings.append("The settling interval holds no sample of the state: no settling error.")
        self._settling_error(after, span, edge, rising)

        margin = self.margin(rising)
        u_level = self.levels[rising].u / (self.levels[1].value - self.levels[0].value)
        doubt = 2 * math.hypot(after.rms, u_level)
        latest = after.last_outside(margin - doubt) if margin > after.noise_ceiling() + doubt else math.inf
        position = after.last_outside(margin)
        if math.isinf(position) or margin < after.noise_ceiling():
            why = "noise reaches" if margin < after.noise_ceiling() else "the waveform ends outside"
            self.warnings.append(f"No settling duration: {why} the state boundaries.")
            return
        entry = self.instant(number, round(1 - margin if rising else margin, 12)) if position < 0 else None
        if entry is None:
            step = edge.instant_at(start + position + 0.5) - edge.instant_at(start + position - 0.5)
            entry = Quantity.exact(edge.instant_at(start + max(position, 0.0)))
            entry = entry.with_bound("interpolation at the boundary", step * min(1 / edge.samples, 0.5))
        # A lobe of ringing that just touches the boundary moves the instant by a whole lobe.
        ends = [after.last_outside(margin + doubt), min(latest, after.values.size - 1)]
        moves = [abs(edge.instant_at(start + max(end, 0.0)) - entry.value) for end in ends if max(end, position) >= 0]
        entry = entry.with_bound("noise and level at the boundary", max(moves, default=0.0))
        self.found["settling_duration"] = (entry - middle).flagged("unsettled" if math.isinf(latest) else "ok")

    def _settling_error(self, after: Smoothed, span: slice, edge: Edge, rising: bool) -> None:
        if span.stop > span.start:
            values = after.values[span]
            sign = 1 if values[values.argmax()] >= -values[values.argmin()] else -1
            peak = after.peak(sign, span, self._undithered(edge, 1))
            self.found["settling_error"] = self._percent(peak, sign, rising, rising)

    def measure_impulse(self, upwards: bool, index: int) -> tuple[Quantity, Quantity]:
        """The top of a quartic. What a narrower fit or a parabola says instead bounds the error of the shape."""
        base, noise, sign = self.levels[not upwards].value, self.noise[0], 1.0 if upwards else -1.0
        number = int(np.searchsorted(self.shape.middles, index, "right"))
        first, last = (int(self.shape.middles[number + side]) for side in (-1, 0))
        span = slice(max(2 * first - last - 3, 0), 2 * last - first + 3)
        time, y, index = self.record.time[span], sign * (self.record.volts[span] - base), index - span.start
        flank = min(index + span.start - first, last - index - span.start) + 0.5
        half = max(round(flank * min(2.5 * (noise.rms / y[index]) ** 0.25, 1.0)), 2)
        step = float(time[min(index + 1, time.size - 1)] - time[index - 1]) / 2
        # The highest sample of a resolved impulse has a neighbour above half height on each side.
        best = fit_top(time, y, index, half, 4) if first < index + span.start < last - 1 else None
        if best is None:
            self.warnings.append("The impulse's peak is unresolved: it may lie well above the highest sample.")
            status, drop = "unresolved", float(y[index] - y[max(index - 1, 0) : index + 2].min())
            peak = Quantity(base + sign * float(y[index]), {}, status).with_noise(
                "noise at the peak", noise.rms, noise.dof
            )
            centre = Quantity(float(time[index]), {}, status).with_bound("sampling interval", step * max(half / 2, 1))
            return peak.with_bound("peak between samples", drop), centre
        height, instant, weights, moves = best
        other = fit_top(time, y, index, max(half // 2, 1), 2) or (float(y[index]), float(time[index]) + step)
        spread = noise.of_mean(weights.size) * math.sqrt(weights.size)
        # A cusp is sharper than either curve, and then the highest sample is nearer the truth.
        misfit = max(abs(height - other[0]), float(y[index]) - height - 3 * noise.rms)
        if height - y[index] > 3 * noise.rms + 0.02 * height:  # or it makes the quartic overshoot
            misfit, other = max(misfit, height - float(y[index])), (height, float(time[index]))
        peak = (
            Quantity.exact(base + sign * height)
            .with_noise("noise at the peak", noise.of_mean(1 / float(weights @ weights)), noise.dof)
            .with_bound("shape of the peak", misfit)
            .with_bound("quantisation at the peak", self.step / 2 if noise.rms < self.step / 2 else 0.0)
        )
        centre = Quantity.exact(instant).with_noise("noise at the peak", spread * math.sqrt(moves @ moves), noise.dof)
        return peak, centre.with_bound("shape of the peak", abs(instant - other[1]))
