"""The parameters of the reconstructed waveform, and how each depends on that waveform."""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtri

from calcore.arrays import Floats
from calcore.errors import CalibrationError
from calcore.procedures._shared.steps.causes import Cause
from calcore.procedures._shared.steps.corrections import Reconstruction
from calcore.waveform.features.transition import REGION_DURATIONS, STATE_BOUNDARY, Aberration, aberrations, crossing

OVERSAMPLING = 8

_PASSED = 1.3  # of the cut-off: the filter passes under a part in a million beyond it
_PROBES = 9  # in each aberration region


@dataclass(frozen=True)
class Peak:
    """How the largest of many values can be wrong, beyond the error at its own place. All are in percent."""

    selection: float  # how much of it may be owed to picking the largest of many noisy values
    rivals: dict[int, float]  # the excursions at other places, by their index among the probes
    turned: float  # how far the waveform turned back, if that alone ended the edge's approach; else infinite


@dataclass(frozen=True)
class Parameter:
    """`terms` are (position on the fine grid, change of the value per change of the normalised waveform there)."""

    value: float
    unit: str
    terms: list[tuple[float, float]] = field(repr=False)
    peak: Peak | None = None
    bins: tuple[tuple[int, complex], ...] = ()  # further terms: (bin, change per relative change of its value there)
    amplitude: float = 0.0  # a further term: its change per volt of the amplitude


class Parameters:
    """Found on a band-limited interpolation of the record, so that they do not depend on where its samples fall."""

    def __init__(self, stages: Reconstruction) -> None:
        self.stages, states, size = stages, stages.states, stages.time.size
        self.step = stages.interval / OVERSAMPLING
        self.volts: Floats = (
            np.fft.irfft(stages.reconstructed, stages.length * OVERSAMPLING)[: size * OVERSAMPLING] * OVERSAMPLING
        )
        self.before, self.after = map(float, self._levels())
        self.normalised = (self.volts - self.before) / (self.after - self.before)
        self.probes: list[Parameter] = []  # the waveform at even steps through both aberration regions
        self.truncated = False  # an aberration region ran off the record, or into the next transition
        self._middle = self._position(self.normalised, 0.5, round(states.middles[0] * OVERSAMPLING))
        self.middle = self._middle * self.step
        self.instant = Parameter(self.middle, "s", [(self._middle, -self._rate(self._middle))])

        self.found = {
            "transition_duration": self._between(0.1, 0.9),
            "transition_duration_20_80": self._between(0.2, 0.8),
        }
        end = self.volts.size
        if len(states.middles) > 1:
            trailing = self._position(1 - self.normalised, 0.5, round(states.middles[1] * OVERSAMPLING))
            self.found["pulse_duration"] = self._interval(self._middle, trailing)
            end = states.after.stop * OVERSAMPLING
        if states.impulse:
            peak = Parameter(self.after - self.before, "V", [], amplitude=1.0)
            self.found = {"peak_amplitude": peak, "half_peak_duration": self.found["pulse_duration"]}
        else:
            self.found |= self._aberrations(end)

    def _levels(self) -> Floats:
        """Long after the edge, the path passes what it does at DC, so a late level needs no deconvolution."""
        stages = self.stages
        levels = stages.states.levels(self.volts[::OVERSAMPLING]) + stages.creep / stages.path_gain
        if stages.late is not None:
            levels[1] = levels[0] + np.diff(stages.states.levels(stages.mean) + stages.creep)[0] / stages.path_gain
        if stages.states.impulse:
            heights = self.volts * (sign := np.sign(levels[1] - levels[0]))
            levels[1] = sign * _summit(heights, int(heights.argmax()))
        return np.asarray(levels)

    @staticmethod
    def _position(normalised: Floats, level: float, start: int) -> float:
        if not 1 < (position := crossing(normalised, level, start)) < normalised.size - 2:
            raise CalibrationError(f"the reconstructed waveform does not pass {level:.0%} of its amplitude")
        # Move from the straight line between two points onto the curve through four.
        before, first, second, after = normalised[int(position) - 1 : int(position) + 3]
        part = position % 1
        return float(position + part * (1 - part) * (before - first - second + after) / (4 * (second - first)))

    def _at(self, level: float) -> float:
        return self._position(self.normalised, level, round(self._middle))

    def _between(self, first: float, second: float) -> Parameter:
        return self._interval(self._at(first), self._at(second))

    def _interval(self, start: float, end: float) -> Parameter:
        return Parameter((end - start) * self.step, "s", [(start, self._rate(start)), (end, -self._rate(end))])

    def _rate(self, at: float) -> float:
        """Raising the waveform by δ brings a crossing forward by δ times this, the inverse of its slope."""
        return float(self.step / (self.normalised[int(at) + 1] - self.normalised[int(at)]))

    def _aberrations(self, end: int) -> dict[str, Parameter]:
        stages, duration = self.stages, self.found["transition_duration"]
        length = REGION_DURATIONS * duration.value / self.step
        leave, enter = self._at(STATE_BOUNDARY), self._at(1 - STATE_BOUNDARY)
        self.truncated = leave < length or enter + length > end - 1
        first, last = max(leave - length, 0.0), max(min(enter + length, end - 1.0), enter + 1)
        before, after = slice(math.ceil(first), math.floor(leave) + 1), slice(math.ceil(enter), math.floor(last) + 1)
        passed = 2 * float(np.sum(np.abs(stages.gain) ** 2)) / stages.length  # of the variance of white noise
        noise = math.sqrt(stages.state_variance * passed) / abs(self.after - self.before)

        regions = []
        for near, far in ((leave, first), (enter, last)):
            places = np.linspace(near, far, _PROBES + 1)[1:]
            heights = 100 * np.interp(places, np.arange(self.normalised.size), self.normalised)
            probes = [Parameter(h, "%", [(at, 100.0)]) for at, h in zip(places.tolist(), heights.tolist(), strict=True)]
            # The far end of a region moves with the near end and with the transition duration.
            slope, away = (
                100 / self._rate(min(far, self.normalised.size - 2.0)),
                math.copysign(REGION_DURATIONS, far - near),
            )
            probes[-1].terms.append((near, -slope * self._rate(near)))
            probes[-1].terms.extend((at, slope * away * rate) for at, rate in duration.terms)
            regions.append(range(len(self.probes), len(self.probes) + _PROBES))
            self.probes += probes
        found = aberrations(self.normalised, self.after > self.before, before, after, noise)
        return {name: self._peak(one, noise, regions[one.state], length) for name, one in found.items()}

    def _peak(self, aberration: Aberration, noise: float, region: range, length: float) -> Parameter:
        excursions, candidates = aberration.excursions(self.normalised), aberration.candidates
        best, sign = int(excursions.argmax()), aberration.sign
        # The expected largest of as many independent values as lie within reach of the top (Blom's formula).
        count = np.count_nonzero(excursions >= excursions[best] - 4 * noise) * 2 * self.stages.filter.cutoff * self.step
        selection = 100 * noise * float(ndtri((count - 0.375) / (count + 0.25))) if count > 1 else 0.0
        value, terms = 100 * _summit(excursions, best), [(float(candidates.start + best), 100.0 * sign)]

        outward, approached = (1 if aberration.state else -1), (sign > 0) != bool(aberration.state)
        inner = candidates.start if aberration.state else candidates.stop - 1
        # Where the edge's own approach has just ended, an error moves that end and makes no aberration.
        margin = length / _PROBES if approached else -1.0
        heights = {index: sign * (self.probes[index].value - 100 * aberration.state) for index in region}
        rivals = {i: height for i, height in heights.items() if (self.probes[i].terms[0][0] - inner) * outward > margin}
        if heights[region[-1]] > value or terms[0][0] == (
            candidates.stop - 1 if aberration.state else candidates.start
        ):
            value, terms = heights[region[-1]], [(at, sign * rate) for at, rate in self.probes[region[-1]].terms]
        turned = math.inf
        if approached and excursions[0 if aberration.state else -1] > 0:  # the approach ended short of the level
            on_edge = int(self._middle)
            way = (
                self.normalised[on_edge : candidates.stop]
                if aberration.state
                else -self.normalised[candidates.start : on_edge][::-1]
            )
            turned = 100 * float((np.maximum.accumulate(way) - way).max())
            if excursions.size == 1:  # it never ended, so there is none, unless the errors hide a turn
                value, rivals = 0.0, {region[-1]: heights[region[-1]]}
        return Parameter(value, "%", terms, Peak(selection, rivals, turned))


def _summit(values: Floats, best: int) -> float:
    """The top of the parabola through the largest value and its neighbours."""
    if not 0 < best < values.size - 1:
        return float(values[best])
    left, top, right = values[best - 1 : best + 2]
    return float(top + (right - left) ** 2 / (8 * (2 * top - left - right)))


class Sensitivities:
    """To first order, every parameter is a weighted sum of the reconstructed waveform.

    Results run along `found`, which is followed by `probes`, the first 50 % instant and the amplitude.
    """

    def __init__(self, parameters: Parameters) -> None:
        self.stages = stages = parameters.stages
        self._half, amplitude = stages.length // 2, parameters.after - parameters.before
        self._bins = bins = int(np.searchsorted(stages.known.frequency, _PASSED * stages.filter.cutoff))
        found = [
            *parameters.found.values(),
            *parameters.probes,
            parameters.instant,
            Parameter(amplitude, "V", [], amplitude=1.0),
        ]
        columns = {at: column for column, at in enumerate({at: None for one in found for at, _ in one.terms})}
        self._positions = positions = np.array(list(columns))
        self._rates = rates = np.zeros((len(found), positions.size))
        for row, one in enumerate(found):
            for at, rate in one.terms:
                rates[row, columns[at]] += rate / amplitude
        # A point of the normalised waveform is (volts − before)/(after − before), so the levels weigh in too.
        heights = np.interp(positions, np.arange(parameters.normalised.size), parameters.normalised)
        self._to_levels = np.column_stack([rates @ (heights - 1), rates @ -heights])
        spectral = np.zeros((len(found), bins), dtype=complex)
        for row, one in enumerate(found):
            self._to_levels[row] += (-one.amplitude, one.amplitude)
            for place, change in one.bins:
                spectral[row, place] += self._half * change / stages.reconstructed[place]
                self._to_levels[row] += np.array([1, -1]) * change.real / amplitude
        windows = np.zeros((2, stages.length))
        for window, samples in zip(windows, (stages.states.before, stages.states.after), strict=True):
            window[samples] = 1 / (samples.stop - samples.start)
        turns = np.empty((positions.size, bins), dtype=complex)
        turns[:], turns[:, 0] = np.exp(positions[:, None] * (1j * np.pi / (self._half * OVERSAMPLING))), 1
        self._kernel = spectral + rates @ turns.cumprod(axis=1)
        if stages.late is None:
            self._kernel += self._to_levels @ np.fft.rfft(windows)[:, :bins].conj()
        else:  # the second level is the first, plus an amplitude that bypasses the deconvolution
            self._kernel += np.outer(self._to_levels.sum(axis=1), np.fft.rfft(windows[0])[:bins].conj())
        self._kernel[:, 0] /= 2  # of a real waveform's spectrum, only DC has no mirror image
        # The adjoint of the deconvolution takes the weights back to the samples that went into it.
        spectrum = (self._kernel * stages.gain[:bins]).conj()
        spectrum[:, 0] *= 2
        self._weights: Floats = stages.waveform(spectrum)
        self._per_response = -self._kernel * stages.reconstructed[:bins] / self._half
        if stages.late is not None:
            difference = (windows[1] - windows[0])[: stages.time.size]
            self._weights += np.outer(self._to_levels[:, 1] / stages.path_gain, difference)
            self._per_response[:, 0] -= self._to_levels[:, 1] * amplitude

    def to(self, cause: Cause) -> Floats:
        """The changes that a cause makes: (independent parts, parameters)."""
        stages, errors = self.stages, cause.errors
        if cause.domain == "response":
            return np.asarray((errors[:, : self._bins] @ self._per_response.T).real)
        if cause.domain == "levels":
            return np.asarray(errors @ self._to_levels.T / stages.path_gain)
        if cause.domain == "samples":
            return np.asarray(np.sqrt(errors**2 @ (self._weights**2).T)[None])
        if cause.domain == "points":
            at_terms = np.interp(self._positions / OVERSAMPLING, np.arange(errors.size), errors.real)
            # What the filter holds back is a ripple. The search for a peak finds its crests, and on an edge it is about
            # odd, so that the errors of two crossings add. Either way the error is √2 times that of independent points.
            changes = math.sqrt(2) * (self._rates * at_terms).T
            if stages.states.impulse:  # its second level is one point
                changes = np.vstack([changes, math.sqrt(2) * errors.real[stages.states.after] * self._to_levels[:, 1]])
            return np.asarray(changes)
        changes = errors @ self._weights.T
        if cause.late is not None:
            changes += np.outer(
                cause.late - stages.states.levels(errors.real)[1], self._to_levels[:, 1] / stages.path_gain
            )
        return np.asarray(changes)
