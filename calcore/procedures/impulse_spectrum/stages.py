"""What both methods make of the readings: instants, sine amplitudes, jitter and temperatures."""

import math
from functools import cached_property

import numpy as np

from calcore.arrays import Floats
from calcore.correction.timebase import TimebaseError, fit_timebase
from calcore.errors import CalibrationError
from calcore.procedures._shared.contact import check_levels
from calcore.procedures._shared.rf.power import IncidentPower, incident_power
from calcore.procedures.impulse_spectrum.acquisition import SINE_AVERAGES
from calcore.procedures.impulse_spectrum.settings import Settings
from calcore.readings import Readings

DECIBELS = 20 / math.log(10)  # in a neper

_PADDING = 8
_CONVERGED = 0.02  # rad: the step after this would be a tenth of the noise


def level(transform: Floats) -> Floats:
    """Eq. 4 and 5: twice the magnitude of the Fourier transform, in dB above 1 µV/MHz."""
    return DECIBELS * np.log(2 * transform / 1e-12)


def sine_amplitudes(time: Floats, sines: Floats, frequency: Floats) -> Floats:
    """By least squares. `sines` is (sweeps, frequencies, samples)."""
    amplitudes = []
    for records, one in zip(sines.swapaxes(0, 1), frequency, strict=True):
        phase = 2 * np.pi * one * time
        design = np.array([np.cos(phase), np.sin(phase), np.ones_like(phase)])
        amplitudes.append(np.hypot(*np.linalg.solve(design @ design.T, design @ records.T)[:2]))
    found = np.array(amplitudes).T
    if np.any(found**2 < sines.var(axis=2)):
        raise CalibrationError("a record of the sweep is not the expected sine: check synthesizer and trigger")
    return found


def _cycles(volts: Floats) -> float:
    """How many there are in a record: from the spectrum's peak, and then a four-parameter fit."""
    x = np.arange(volts.size) / volts.size - 0.5
    cycles = int(np.abs(np.fft.rfft(volts - volts.mean(), _PADDING * volts.size)).argmax()) / _PADDING
    for _ in range(2):
        cosine, sine = np.cos(2 * np.pi * cycles * x), np.sin(2 * np.pi * cycles * x)
        design = np.array([cosine, sine, x * cosine, x * sine, np.ones_like(x)])
        a, b, c, d, _ = np.linalg.lstsq(design @ design.T, design @ volts)[0]
        cycles += float((b * c - a * d) / (2 * np.pi * (a * a + b * b) + 1e-30))
    return cycles


class Stages:
    def __init__(self, readings: Readings, settings: Settings) -> None:
        self.readings, self.settings, self.papers = readings, settings, readings.certificates
        self.scope, self.nominal = self.papers["scope"], readings["time"][0]
        self.frequency = np.array(settings.frequencies)
        self.sines = readings["sweep_sine"].reshape(2, self.frequency.size, -1)
        self.indicated = readings["sweep_power"].reshape(2, -1)

    @cached_property
    def cycles(self) -> Floats:
        """Of each timebase frequency in the epoch: the X of eq. 44."""
        cycles = np.array([_cycles(volts) for volts in self.readings["timebase_sine"][::2]])
        if np.any(np.abs(cycles / self.settings.timebase_frequencies / self.settings.epoch - 1) > 0.1):
            raise CalibrationError("a record for the timebase is not the expected sine: check synthesizer and trigger")
        return cycles

    @cached_property
    def uniform(self) -> Floats:
        """The sampling instants if the calibrated epoch is divided evenly (eq. 44)."""
        interval = float(np.mean(self.settings.timebase_frequencies / self.cycles))
        return np.arange(self.nominal.size, dtype=np.float64) / int(self.nominal.size) / interval

    @cached_property
    def timebase(self) -> TimebaseError:
        noise, jitter = (self.scope[name].value / math.sqrt(SINE_AVERAGES) for name in ("noise", "jitter"))
        frequencies = np.repeat(self.settings.timebase_frequencies, 2)
        return fit_timebase(
            self.uniform, self.readings["timebase_sine"], frequencies, max(noise, 1e-6), jitter, _CONVERGED
        )

    @cached_property
    def instants(self) -> Floats:
        """With the timebase's ripple and jumps."""
        return self.uniform + self.timebase.error

    @cached_property
    def power(self) -> IncidentPower:
        """Of both sweeps."""
        temperature = float(self.readings["sweep_temperature"].mean())
        return incident_power(self.papers["meter"], self.frequency, self.indicated, temperature)

    def responses(self, time: Floats, sines: Floats) -> Floats:
        """Eq. 22, for each sweep."""
        responses = sine_amplitudes(time[:: self.settings.stride], sines, self.frequency) / self.power.peak_volts
        # The two differ by the divider's asymmetry and its mismatch, which change slowly with frequency.
        exchanged = (responses[0] / responses[1])[np.argsort(self.frequency)]
        check_levels(exchanged, 0.0, tolerance=0.01)
        return responses

    @cached_property
    def jitter(self) -> tuple[float, float, int]:
        """Eq. 11 and 12, less the spread that noise and the histogram's window add: value, u and dof."""
        blur = self.scope["noise"].value ** 2 + float(self.readings["edge_window"][0]) ** 2 / 12
        spreads = self.readings["edge_spread"][0]
        each = np.sqrt(np.maximum(spreads**2 - blur / float(self.readings["edge_slope"][0]) ** 2, 0.0))
        return float(each.mean()), float(each.std(ddof=1)) / math.sqrt(each.size), each.size - 1

    def smearing(self, jitter: float) -> Floats:
        """Eq. 14."""
        return np.asarray(np.exp(-2 * (np.pi * jitter * self.frequency) ** 2))

    @cached_property
    def warming(self) -> tuple[float, float]:
        """How much warmer the air was for the impulse than for the sweep, and how far the sampler may differ."""
        during, before = self.readings["waveform_temperature"], self.readings["sweep_temperature"]
        return float(during.mean() - before.mean()), float(self.readings["room_temperature"].std(ddof=1))
