"""The parameters of the reconstructed waveform, and how each depends on that waveform."""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtri

from calcore.arrays import Complexes, Floats
from calcore.errors import CalibrationError
from calcore.procedures._shared.steps.corrections import Reconstruction
from calcore.waveform.features.transition import REGION_DURATIONS, STATE_BOUNDARY, Aberration, aberrations, crossing

OVERSAMPLING = 8


@dataclass(frozen=True)
class Parameter:
    """`terms` are (position on the fine grid, change of the value per change of the normalised waveform there)."""

    value: float
    unit: str
    terms: list[tuple[float, float]] = field(repr=False)
    selection: float = 0.0  # how much of a peak may be owed to picking the largest of many noisy values
    bins: tuple[tuple[int, complex], ...] = ()  # further terms: (bin, change per relative change of its value there)


class Parameters:
    """Found on a band-limited interpolation of the record, so that they do not depend on where its samples fall."""

    def __init__(self, stages: Reconstruction) -> None:
        self.stages, states, size = stages, stages.states, stages.time.size
        self.step = stages.interval / OVERSAMPLING
        self.volts: Floats = (
            np.fft.irfft(stages.reconstructed, stages.length * OVERSAMPLING)[: size * OVERSAMPLING] * OVERSAMPLING
        )
        self.before, self.after = map(float, states.levels(self.volts[::OVERSAMPLING]))
        self.normalised = (self.volts - self.before) / (self.after - self.before)
        self.truncated = False  # an aberration region ran off the record, or into the next transition
        self._middle = self._position(self.normalised, 0.5, round(states.middles[0] * OVERSAMPLING))
        self.middle = self._middle * self.step

        self.found = {
            "transition_duration": self._between(0.1, 0.9),
            "transition_duration_20_80": self._between(0.2, 0.8),
        }
        end = self.volts.size
        if len(states.middles) > 1:
            trailing = self._position(1 - self.normalised, 0.5, round(states.middles[1] * OVERSAMPLING))
            self.found["pulse_duration"] = self._interval(self._middle, trailing)
            end = states.after.stop * OVERSAMPLING
        self.found |= self._aberrations(end)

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
        # Raising the waveform by δ brings a crossing forward by δ over the slope.
        rates = [self.step / (self.normalised[int(at) + 1] - self.normalised[int(at)]) for at in (start, end)]
        return Parameter((end - start) * self.step, "s", [(start, rates[0]), (end, -rates[1])])

    def _aberrations(self, end: int) -> dict[str, Parameter]:
        length = round(REGION_DURATIONS * self.found["transition_duration"].value / self.step)
        leave, enter = math.floor(self._at(STATE_BOUNDARY)), math.ceil(self._at(1 - STATE_BOUNDARY))
        self.truncated = leave < length or enter + length > end
        before, after = slice(max(leave - length, 0), leave + 1), slice(enter, max(min(enter + length, end), enter + 1))
        rest = self.normalised[::OVERSAMPLING][self.stages.states.after]
        noise = float(rest.std())
        found = aberrations(self.normalised, self.after > self.before, before, after, noise)
        return {name: self._peak(aberration, noise) for name, aberration in found.items()}

    def _peak(self, aberration: Aberration, noise: float) -> Parameter:
        excursions = aberration.excursions(self.normalised)
        best = int(excursions.argmax())
        # The expected largest of as many independent values as lie within reach of the top (Blom's formula).
        rivals = (
            np.count_nonzero(excursions >= excursions[best] - 4 * noise) * 2 * self.stages.filter.cutoff * self.step
        )
        selection = noise * float(ndtri((rivals - 0.375) / (rivals + 0.25))) if rivals > 1 else 0.0
        term = (float(aberration.candidates.start + best), 100.0 * aberration.sign)
        return Parameter(100 * _summit(excursions, best), "%", [term], 100 * selection)


def _summit(values: Floats, best: int) -> float:
    """The top of the parabola through the largest value and its neighbours."""
    if not 0 < best < values.size - 1:
        return float(values[best])
    left, top, right = values[best - 1 : best + 2]
    return float(top + (right - left) ** 2 / (8 * (2 * top - left - right)))


class Sensitivities:
    """To first order, every parameter is a weighted sum of the reconstructed waveform. Results run along `found`."""

    def __init__(self, parameters: Parameters) -> None:
        self.stages = stages = parameters.stages
        self._half, bins = stages.length // 2, stages.gain.size
        positions = np.array([at for found in parameters.found.values() for at, _ in found.terms])
        rates = np.zeros((len(parameters.found), positions.size))
        columns = iter(range(positions.size))
        for row, found in enumerate(parameters.found.values()):
            for _, rate in found.terms:
                rates[row, next(columns)] = rate / (parameters.after - parameters.before)
        # A point of the normalised waveform is (volts − before)/(after − before), so the levels weigh in too.
        heights = np.interp(positions, np.arange(parameters.normalised.size), parameters.normalised)
        self.to_before, self.to_after = rates @ (heights - 1), rates @ -heights
        spectral = np.zeros((len(parameters.found), bins), dtype=complex)
        for row, found in enumerate(parameters.found.values()):
            for place, change in found.bins:
                spectral[row, place] += self._half * change / stages.reconstructed[place]
                self.to_after[row] -= change.real / (parameters.after - parameters.before)
                self.to_before[row] += change.real / (parameters.after - parameters.before)
        windows = np.zeros((2, stages.length))
        for window, samples in zip(windows, (stages.states.before, stages.states.after), strict=True):
            window[samples] = 1 / (samples.stop - samples.start)
        points = np.exp(np.outer(positions * (1j * np.pi / (self._half * OVERSAMPLING)), np.arange(bins)))
        levels = np.fft.rfft(windows)[:, :bins].conj()
        self._kernel = spectral + rates @ points + np.column_stack([self.to_before, self.to_after]) @ levels
        # The adjoint of the deconvolution takes the weights back to the samples that went into it.
        self.weights: Floats = stages.waveform((self._kernel * stages.gain).conj())

    def to_waveform(self, change: Floats) -> Floats:
        """The parameters' changes for changes of the corrected waveform: (..., samples) gives (..., parameters)."""
        return np.asarray(change @ self.weights.T)

    def to_spectrum(self, change: Complexes) -> Floats:
        """The same for changes of the reconstructed spectrum."""
        return np.asarray((change @ self._kernel.T).real / self._half)

    def to_response(self, change: Complexes | Floats) -> Floats:
        """The same for changes of the logarithm of the response that was taken out."""
        return self.to_spectrum(-change * self.stages.reconstructed)
