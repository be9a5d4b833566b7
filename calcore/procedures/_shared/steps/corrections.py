"""From the acquired waveforms to the step that is sought: timebase, compression, alignment and deconvolution."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from calcore.arrays import Complexes, Floats
from calcore.certificates import Certificate
from calcore.correction.deconvolution import InverseFilter, choose_filter, frequencies, padded_length, periodic_spectrum
from calcore.correction.response import FrequencyResponse
from calcore.correction.timebase import TimebaseError, fit_timebase
from calcore.errors import CalibrationError
from calcore.procedures._shared.steps.settings import StepSettings
from calcore.procedures._shared.steps.states import find_states
from calcore.readings import Readings
from calcore.waveform.features.transition import crossing


def timebase_of(readings: Readings, settings: StepSettings, rough: bool = False) -> TimebaseError:
    """Fit the sines. A rough fit is enough to find the jumps."""
    scope, averaged = readings.certificates["scope"], 1 / math.sqrt(settings.averages)
    # The transfer's own steps keep the weights finite on a bench without noise.
    noise = math.hypot(scope["noise"].value * averaged, scope["resolution"].value * averaged, 4e-6)
    return fit_timebase(
        readings["time"][0],
        readings["sine"],
        readings["sine_frequency"],
        noise,
        scope["jitter"].value * averaged,
        0.3 if rough else 1e-3,
    )


@dataclass(frozen=True)
class TemperatureOffset:
    """The sampler's temperature during the acquisition, above that of its certificate."""

    value: float
    u_thermometer: float
    u_lag: float  # it follows the room late, so it is only known to lie within the room's recent range

    @classmethod
    def of(cls, readings: Readings) -> "TemperatureOffset":
        during, offset = readings["waveform_temperature"], readings.certificates["thermometer"]["offset"]
        logged = np.append(readings["room_temperature"], during)
        low, high, mean = logged.min(), logged.max(), during.mean()
        u_lag = math.hypot((high - low) / math.sqrt(12), mean - (low + high) / 2)
        return cls(float(mean - offset.value - readings.certificates["scope"]["temperature"].value), offset.u, u_lag)

    @property
    def u(self) -> float:
        return math.hypot(self.u_thermometer, self.u_lag)


Doubt = tuple[str, Complexes | Floats, float]  # a budget row, errors of ln H with one row for each cause, and their dof


class Reconstruction(ABC):
    """The stages between the readings and the step that is sought, each kept for the budgets.

    What was acquired is the generator's step as the head sees it. A subclass knows one of the two, and gets the other.
    """

    generator: ClassVar[str]  # its role

    def __init__(self, readings: Readings, settings: StepSettings) -> None:
        self.readings, self.settings = readings, settings
        self.scope = readings.certificates["scope"]
        self.time, self.acquired = readings["time"][0], readings["waveform"]
        self.interval = float(self.time[-1] - self.time[0]) / (self.time.size - 1)
        self.temperature_offset = (
            TemperatureOffset.of(readings) if self.applies("temperature") else TemperatureOffset(0.0, 0.0, 0.0)
        )
        self.timebase = timebase_of(readings, settings)
        if not self.applies("timebase"):
            zero = np.zeros_like(self.time)
            self.timebase = replace(self.timebase, error=zero, u_sample=zero, components=zero[None])

        linear = self.acquired
        if self.applies("gain"):
            linear = linear + self.scope["compression"].value * self.compressed(linear)
        self.shifts = self._shifts(linear)
        pairs = zip(linear, self.shifts, strict=True)
        self.corrected = np.array([self.timebase.resample(volts, self.time + shift) for volts, shift in pairs])
        self.mean: Floats = self.corrected.mean(axis=0)
        self.states = find_states(self.mean)
        self._check_contact()
        self.slope: Floats = np.gradient(self.mean, self.interval)
        table = self._cable_table()
        self.length = padded_length(self.time.size, self.interval, table) if table else 2 * self.time.size
        self.spectrum = periodic_spectrum(self.mean, self.length)
        grid = frequencies(self.time.size, self.interval, self.length)
        flat = np.zeros(grid.size, dtype=complex)
        self.known = (self.applies("deconvolution") and self._known(grid)) or FrequencyResponse(grid, flat, flat[None])
        self.cable = table and _on_grid(table, self.known.frequency)
        self.filter: InverseFilter = choose_filter(self.spectrum, float(self.variance.sum()), self._system())

    def applies(self, correction: str) -> bool:
        return correction not in self.settings.omit

    def compressed(self, volts: Floats) -> Floats:
        """What a unit of compression takes from a voltage, beyond what the certified gain already allows for."""
        return np.asarray(
            volts * (volts * volts - self.scope["gain_step"].value ** 2) / self.scope["full_scale"].value ** 2
        )

    def _check_contact(self) -> None:
        """Between reconnections only noise and drift move the amplitude, and neither by 0.2 % beyond its noise."""
        before, after = self.states.levels(self.corrected)
        amplitudes, connection = after - before, self.readings["connection"]
        moved = max(np.ptp(amplitudes[connection == number]) for number in np.unique(connection))
        windows = (self.corrected[:, window] for window in (self.states.before, self.states.after))
        noise = math.hypot(*(np.diff(w - w.mean(axis=0)).std() / math.sqrt(2 * w.shape[1]) for w in windows))
        if moved > 12 * noise + 0.002 * (size := abs(amplitudes.mean())):
            raise CalibrationError(
                f"the amplitude moved by {moved / size:.1%} while no cable was touched: check for a loose connector"
            )

    def _shifts(self, waveforms: Floats) -> Floats:
        """How late each waveform is. Left in, the drift between them would slow their mean."""
        states = find_states(waveforms.mean(axis=0))
        before, after = states.levels(waveforms)
        normalised = (waveforms - before[:, None]) / (after - before)[:, None]
        positions = np.array([crossing(one, 0.5, round(states.middles[0])) for one in normalised])
        instants = np.interp(positions, np.arange(self.time.size), self.time + self.timebase.error)
        return np.asarray(instants - instants.mean())

    @cached_property
    def variance(self) -> Floats:
        """Of each sample of the mean: the scatter of the waveforms, and the timebase noise that they share."""
        deviations = self.corrected - self.corrected.mean(axis=1, keepdims=True)
        scatter = deviations.var(axis=0, ddof=1) / len(self.corrected)
        return np.asarray(scatter + (self.slope * self.timebase.u_sample) ** 2 + self.undithered**2)

    @cached_property
    def undithered(self) -> float:
        """The rms error that steps leave in an average: the converter's, and those in which it was transferred."""
        noise, transfer = self.scope["noise"].value, float(np.diff(np.unique(self.acquired[0])).min())
        averaged = noise / math.sqrt(self.settings.averages)
        return math.hypot(_undithered(self.scope["resolution"].value, noise), _undithered(transfer, averaged))

    @abstractmethod
    def _known(self, grid: Floats) -> FrequencyResponse | None:
        """The response that is to be taken out, at its temperature. None if it is ideal."""

    @abstractmethod
    def doubts(self) -> Iterator[Doubt]:
        """What may be wrong with `known`."""

    def response_doubts(self, source: str, certificate: Certificate) -> Iterator[Doubt]:
        """Of the table behind `known`. Components that came from a few repeats keep their degrees of freedom."""
        components, stated = self.known.components, certificate.get("component_dof")
        if stated is None or np.shape(stated.value) != (len(components),):
            yield source, components, certificate["magnitude"].dof
            return
        for dof in np.unique(stated.value).tolist():
            name = f"{source}, found with {dof:.0f} dof" if dof else source
            yield name, components[stated.value == dof], dof or math.inf

    @property
    def per_stretch(self) -> Complexes:
        """The change of `known` as it grows slower."""
        return np.asarray(np.arange(self.known.frequency.size) * np.gradient(self.known.logarithm))

    def _cable_table(self) -> FrequencyResponse | None:
        if not (self.settings.cable and self.applies("deconvolution")):
            return None
        table = FrequencyResponse.certified(self.readings.certificates[self.settings.cable])
        return table.delayed(-table.delay)

    def _system(self) -> FrequencyResponse:
        """The generator's own jitter is part of its step, so only the system's is taken out."""
        system = self.known.with_jitter(self.scope["jitter"].value) if self.applies("deconvolution") else self.known
        if self.cable is None:
            return system
        return replace(system, logarithm=system.logarithm + self.cable.logarithm, measured_to=self.cable.measured_to)

    def waveform(self, spectrum: Complexes) -> Floats:
        """Of one spectrum or of each of many, on the record's instants."""
        return np.fft.irfft(spectrum, self.length)[..., : self.time.size]

    @cached_property
    def settling(self) -> Floats:
        """The mean, for judging its states. A head has settled there, but a cable's loss creeps on for nanoseconds."""
        return self.mean if self.cable is None else self.waveform(self.reconstructed)

    @cached_property
    def gain(self) -> Complexes:
        return self.filter.gain()

    @cached_property
    def reconstructed(self) -> Complexes:
        """The spectrum of the step that is sought, but for the sampler's gain."""
        return np.asarray(self.spectrum[: self.gain.size] * self.gain)


def _on_grid(table: FrequencyResponse, grid: Floats) -> FrequencyResponse:
    """The table does not say how a cable behaves between its points, least of all between the first two.

    The skin effect makes lines straight over √f, and those keep the response causal where a smooth curve gives it a
    precursor. Two more errors are what a smooth curve would change further up, and the tail: by the skin effect, 1/π of
    the loss at the first point f₁ arrives later than 1/f₁, but the table is the same if it is spread over that time.
    That is the extreme, so it is the bound of a rectangular distribution.
    """
    extended = table.extended(grid[-1])
    smooth, x = extended.at(grid), grid / table.frequency[1]
    skin = np.interp(np.sqrt(grid), np.sqrt(extended.frequency), extended.logarithm)
    tail = (table.logarithm[0] - table.logarithm[1]).real / np.pi * np.sinc(x) * np.exp(-1j * np.pi * x)
    errors = np.vstack([smooth.components, (smooth.logarithm - skin) * (x > 1), tail / math.sqrt(3)])
    return replace(smooth, logarithm=skin, components=errors)


def slowing(own: float, observed_edge: float) -> float:
    """The relative stretch of a head's response, of duration `own`, that adds a second to an edge seen through it."""
    return math.hypot(own, observed_edge) / own**2 if own > 0 else 0.0


def _undithered(step: float, noise: float) -> float:
    """Noise of a step or more turns rounding into noise, which the scatter of the waveforms shows."""
    return step / math.sqrt(12) * math.exp(-2 * (math.pi * noise / step) ** 2) if step else 0.0
