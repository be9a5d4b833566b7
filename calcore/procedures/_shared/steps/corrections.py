"""From the acquired waveforms to the step that is sought: timebase, non-linearity, alignment and deconvolution."""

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
from calcore.errors import CalibrationError
from calcore.procedures._shared.steps.path import in_series, path_of, transmission
from calcore.procedures._shared.steps.settings import StepSettings
from calcore.procedures._shared.steps.states import States, find_states
from calcore.procedures._shared.steps.timing import SystemJitter, timebase_of
from calcore.readings import Readings
from calcore.waveform.features.transition import crossing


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


# A budget row's name, errors of ln H with one row for each cause, and their degrees of freedom.
Component = tuple[str, Complexes | Floats, float]


class Reconstruction(ABC):
    """The stages between the readings and the step that is sought, each kept for the budgets.

    What was acquired is the generator's step as the head sees it. A subclass knows one of the two, and gets the other.
    `prefix` chooses the records of a second transition.
    """

    generator: ClassVar[str]  # its role

    def __init__(self, readings: Readings, settings: StepSettings, prefix: str = "") -> None:
        self.readings, self.settings, self._prefix = readings, settings, prefix
        self.scope = readings.certificates["scope"]
        self.time, self.acquired = readings[f"{prefix}time"][0], readings[f"{prefix}waveform"]
        self.interval = float(self.time[-1] - self.time[0]) / (self.time.size - 1)
        self.temperature_offset = (
            TemperatureOffset.of(readings) if self.applies("temperature") else TemperatureOffset(0.0, 0.0, 0.0)
        )
        self.timebase = timebase_of(readings, settings, prefix)
        if not self.applies("timebase"):
            zero = np.zeros_like(self.time)
            self.timebase = replace(self.timebase, error=zero, u_sample=zero, components=zero[None])

        linear = self._linearised(self.acquired)
        if self.applies("slew") and (slew := self.scope.stated("slew_delay")):
            linear = linear + slew.value * self.lagging(linear)
        self._rough = find_states(linear.mean(axis=0), impulses=True)
        instants = self._instants(linear)
        self.shifts: Floats = instants - instants.mean()  # how late each waveform is
        aligned = self.time + self.shifts[:, None] * self.applies("alignment")
        self.corrected = self.timebase.resample_all(linear, aligned)
        if self.blow_by:
            self.corrected -= self.blow_by[0] * self.leaked(self.corrected.mean(axis=0), self.blow_by[1])
        self.mean: Floats = self.corrected.mean(axis=0)
        self.states: States = find_states(self.mean, impulses=True)
        self._check_contact()
        self.slope: Floats = np.gradient(self.mean, self.interval)

        self.path = path_of(readings, settings.cable)
        self.tables = [transmission(certificate) for certificate in self.path]
        tables = [table.delayed(-table.delay) for table in self.tables] if self.applies("deconvolution") else []
        lengths = [padded_length(self.time.size, self.interval, table) for table in tables]
        self.length = max(lengths, default=2 * self.time.size)
        self.spectrum = periodic_spectrum(self.mean, self.length)
        grid = frequencies(self.time.size, self.interval, self.length)
        flat = np.zeros(grid.size, dtype=complex)
        self.known = (self.applies("deconvolution") and self._known(grid)) or FrequencyResponse(grid, flat, flat[None])
        self.cable = in_series(tables, self.known.frequency) if tables else None  # the whole path
        # Most noise is in the few samples on the edge, so by chance it can stand above its mean over a wide band. At
        # twice its power, the cut-off is where the spectrum's amplitude falls below two standard deviations.
        self.filter: InverseFilter = choose_filter(self.spectrum, 2 * float(self.variance.sum()), self._system())

    def applies(self, correction: str) -> bool:
        return correction not in self.settings.omit

    def compressed(self, volts: Floats) -> Floats:
        """What a unit of compression takes from a voltage, beyond what the certified gain already allows for."""
        return np.asarray(
            volts * (volts * volts - self.scope["gain_step"].value ** 2) / self.scope["full_scale"].value ** 2
        )

    def _linearised(self, volts: Floats) -> Floats:
        return volts + self.scope["compression"].value * self.compressed(volts) if self.applies("gain") else volts

    def lagging(self, volts: Floats) -> Floats:
        """What a record loses if a signal at full scale is delayed by a second, and a smaller one by its square."""
        slope = np.gradient(volts, self.interval, axis=-1)
        return np.asarray((volts / self.scope["full_scale"].value) ** 2 * slope)

    @cached_property
    def blow_by(self) -> tuple[float, float] | None:
        """Its size and its time constant, if they are stated."""
        size, time = self.scope.stated("blow_by"), self.scope.stated("blow_by_time")
        return (size.value, max(time.value, time.u)) if size and time and self.applies("blow-by") else None

    def leaked(self, volts: Floats, time_constant: float) -> Floats:
        """A record after a high-pass filter of one pole, which is what a unit of blow-by adds to it."""
        decay, size = self.interval / time_constant, 2 * volts.size
        kernel = -math.expm1(-decay) / decay * np.exp(-decay * np.arange(volts.size))
        steps = np.diff(volts, prepend=volts[: max(volts.size // 32, 3)].mean())
        return np.fft.irfft(np.fft.rfft(steps, size) * np.fft.rfft(kernel, size), size)[: volts.size]

    def _check_contact(self) -> None:
        """Between reconnections only noise and drift move the amplitude, and neither by 0.2 % beyond its noise."""
        if self.states.impulse:
            return
        before, after = self.states.levels(self.corrected)
        amplitudes, connection = after - before, self.readings["connection"]
        moved = max(np.ptp(amplitudes[connection == number]) for number in np.unique(connection))
        windows = (self.corrected[:, window] for window in (self.states.before, self.states.after))
        noise = math.hypot(*(np.diff(w - w.mean(axis=0)).std() / math.sqrt(2 * w.shape[1]) for w in windows))
        if moved > 12 * noise + 0.002 * (size := abs(amplitudes.mean())):
            raise CalibrationError(
                f"the amplitude moved by {moved / size:.1%} while no cable was touched: check for a loose connector"
            )

    def _instants(self, waveforms: Floats) -> Floats:
        """The 50 % instant of each waveform. Left unaligned, the drift between them would slow their mean."""
        before, after = self._rough.levels(waveforms)
        if self._rough.impulse:  # one sample is no measure of a peak that moves
            after = np.full_like(after, after.mean())
        normalised = (waveforms - before[:, None]) / (after - before)[:, None]
        positions = np.array([crossing(one, 0.5, round(self._rough.middles[0])) for one in normalised])
        if np.isnan(positions).any():
            raise CalibrationError("the edge has left the record: check the trigger and the generator's delay")
        return np.asarray(np.interp(positions, np.arange(self.time.size), self.time + self.timebase.error))

    @cached_property
    def drift(self) -> float:
        """The rms movement of the edge from one waveform to the next, with no cable touched between."""
        same_connection = np.diff(self.readings["connection"]) == 0
        steps = np.diff(self.shifts)[same_connection if same_connection.any() else slice(None)]
        return math.sqrt(float(np.mean(steps**2)))

    @cached_property
    def jitter(self) -> SystemJitter:
        """Noise at the trigger input adds to the certified jitter if the trigger rises slowly."""
        slowness = u = 0.0
        if "retriggered_waveform" in self.readings and self.applies("trigger") and not self._prefix:
            lowered, both = (
                self.readings["trigger_lowered"][0],
                [self.acquired[-1], self.readings["retriggered_waveform"][0]],
            )
            slowness, u = float(np.diff(self._instants(np.array(both)))[0]) / lowered, self.drift / lowered
        kelvins = math.hypot(self.temperature_offset.value, self.temperature_offset.u)
        jitter = SystemJitter.of(self.scope, slowness, u, kelvins)
        if self.applies("periodic-jitter"):
            return jitter
        return replace(jitter, rms=math.sqrt(max(jitter.rms**2 - jitter.periodic**2 / 2, 0.0)), periodic=0.0)

    def far_state(self, name: str) -> Floats | None:
        """The corrected record "early" or "late", less the level of that state in the waveform taken just before it."""
        if self._prefix or f"{name}_waveform" not in self.readings or not self.applies("settling"):
            return None
        volts, late = self._linearised(self.readings[f"{name}_waveform"][0]), name == "late"
        if self.blow_by and late:
            volts = volts - self.blow_by[0] * self.leaked_late(self.blow_by[1])
        return np.asarray(volts - self.states.levels(self.corrected[-1])[late])

    def leaked_late(self, time_constant: float) -> Floats:
        """What a unit of blow-by adds to the late record."""
        before, after = self.states.levels(self.mean)
        age = self.readings["late_time"][0] - self.time[round(self.states.middles[0])]
        return np.asarray((after - before) * np.exp(-age / time_constant))

    @cached_property
    def late(self) -> Floats | None:
        return self.far_state("late")

    @cached_property
    def early(self) -> Floats | None:
        return self.far_state("early")

    @cached_property
    def creep(self) -> Floats:
        """How far the two states lie from the levels that the record shows of them, by the early and late records."""
        early, late = self.early, self.late
        return np.array(
            [0.0 if early is None else early.mean(), 0.0 if late is None else late[late.size // 3 :].mean()]
        )

    @cached_property
    def variance(self) -> Floats:
        """Of each sample of the mean: the scatter of the waveforms, and the timebase noise that they share."""
        deviations = self.corrected - self.corrected.mean(axis=1, keepdims=True)
        scatter = deviations.var(axis=0, ddof=1) / len(self.corrected)
        return np.asarray(scatter + (self.slope * self.timebase.u_sample) ** 2 + self.undithered**2)

    @cached_property
    def state_variance(self) -> float:
        """Of a sample of the mean in a state, where timing does not matter."""
        return float(self.variance[self.states.before].mean())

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
    def uncertainty_components(self) -> Iterator[Component]:
        """Uncertainty components of the reference response, `known`."""

    def table_components(self, source: str, certificate: Certificate) -> Iterator[Component]:
        """Those of the certified table. Components that came from a few repeats keep their degrees of freedom."""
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

    def _system(self) -> FrequencyResponse:
        """The generator's own jitter is part of its step, so only the system's is taken out."""
        system = self.known
        if self.applies("deconvolution"):
            system = replace(system, logarithm=system.logarithm + self.jitter.logarithm(system.frequency))
        if self.cable is None:
            return system
        return replace(system, logarithm=system.logarithm + self.cable.logarithm, measured_to=self.cable.measured_to)

    @cached_property
    def path_gain(self) -> float:
        """What the path passes at DC."""
        return float(self.cable.magnitude[0]) if self.cable else 1.0

    def waveform(self, spectrum: Complexes) -> Floats:
        """Of one spectrum or of each of many, on the record's instants."""
        return np.fft.irfft(spectrum, self.length)[..., : self.time.size]

    @cached_property
    def gain(self) -> Complexes:
        return self.filter.gain()

    @cached_property
    def reconstructed(self) -> Complexes:
        """The spectrum of the step that is sought, but for the sampler's gain."""
        return np.asarray(self.spectrum[: self.gain.size] * self.gain)


def slowing(own: float, observed_edge: float) -> float:
    """The relative stretch of a head's response, of duration `own`, that adds a second to an edge seen through it."""
    return math.hypot(own, observed_edge) / own**2 if own > 0 else 0.0


def _undithered(step: float, noise: float) -> float:
    """Noise of a step or more turns rounding into noise, which the scatter of the waveforms shows."""
    return step / math.sqrt(12) * math.exp(-2 * (math.pi * noise / step) ** 2) if step else 0.0
