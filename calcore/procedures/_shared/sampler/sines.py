"""Sine waves on a sampler: its timebase error, its joins, its noise and its jitter (TN 1470 §2.4)."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from calcore.arrays import Floats
from calcore.correction.timebase import TimebaseError, fit_timebase
from calcore.drivers import catalog
from calcore.errors import InputError
from calcore.procedures._shared.contact import check_records
from calcore.procedures._shared.sampler.session import FIRST_DELAY, Session
from calcore.readings import Readings
from calcore.uncertainty import Row

FREQUENCIES = (4.0e9, 3.8e9)

_REFERENCE = 100e6  # of the synthesizer's output that triggers the oscilloscope
_POWER, _HEIGHT = -1.0, 0.7  # dBm: 280 mV peak, which a screen of 700 mV holds
_PHASES = (0.0, math.pi / 2)
_LEAST_NOISE = 4e-6  # V: the steps of the transfer keep the weights finite on a bench without noise
_SCAN = (9e-9, 1024, 512)  # epoch, points and averages of the search for joins
_NEIGHBOURS = 6  # samples on each side of a jump, through which the ripple is continued


def check_still(name: str, frequency: float) -> None:
    if not math.isclose(frequency / _REFERENCE, round(frequency / _REFERENCE), abs_tol=1e-9):
        raise InputError(f"{name}: only multiples of 100 MHz stand still on screen, not {frequency:g} Hz")


def check_frequencies(frequencies: tuple[float, ...]) -> None:
    for frequency in frequencies:
        check_still("frequencies", frequency)
    if len(set(frequencies)) < 2:
        raise InputError("frequencies: expected two that differ")


class SineSource:
    """The synthesizer, on one channel of a session's oscilloscope."""

    def __init__(self, session: Session, channel: int = 1) -> None:
        self._session, self._channel = session, channel
        self._synth = catalog.open_synthesizer(session.lab, "synth")
        session.lab.certificate("synth")

    def acquire(
        self, name: str, start: float, epoch: float, points: int, averages: int, frequencies: tuple[float, ...]
    ) -> None:
        """One more set of the series `name`: averaged sines, then one sweep of the last, and one of no signal."""
        lab, scope, readings = self._session.lab, self._session.scope, self._session.readings
        own = scope.channel
        lab.connect("synth.ref", "scope.trigger")
        lab.connect("synth.out", f"scope.ch{self._channel}")
        scope.select(self._channel)
        scope.trigger(0.0)
        scope.vertical(0.0, _HEIGHT)
        scope.horizontal(start, epoch)
        scope.sampling(points, averages)
        sines = []
        for frequency in frequencies:
            for phase in _PHASES:
                self._synth.sine(frequency, _POWER, phase)
                sines.append(scope.acquire().volts)
        scope.sampling(points, 1)
        single = scope.acquire()
        self._synth.output(False)
        readings.add(f"{name}_quiet", scope.acquire().volts, "V")
        readings.add(f"{name}_single", single.volts, "V")
        readings.add(f"{name}_time", single.time, "s")
        readings.add(f"{name}_frequency", np.repeat(frequencies, len(_PHASES)), "Hz")
        readings.add(f"{name}_averages", averages, "1")
        readings.add(name, sines, "V")
        check_records(np.array([sines[-1], single.volts]), sines[-1], epoch / points)
        scope.select(own)

    def find_joins(self) -> Floats:
        """The nominal instants of the jumps in the first 9 ns that the oscilloscope can show."""
        self.acquire("scan", FIRST_DELAY, *_SCAN, FREQUENCIES)
        return Sines(self._session.readings, "scan").fit(rough=True).jumps()


@dataclass(frozen=True)
class Sines:
    """One set of a series that `SineSource` took."""

    readings: Readings
    name: str = "sines"
    index: int = 0

    def _part(self, suffix: str) -> Floats:
        if self.name + suffix not in self.readings:
            return self.readings[self.name + suffix]  # which says what is missing
        return self.readings.series[self.name + suffix][self.index]

    @cached_property
    def noise(self) -> tuple[float, Row]:
        """Of one sample, in volts."""
        quiet = self._part("_quiet")
        noise, dof = float(quiet.std(ddof=1)), quiet.size - 1
        return noise, Row("scatter", "A", noise / math.sqrt(2 * dof), dof)

    @cached_property
    def jitter(self) -> tuple[float, Row]:
        """Of strobe and sine together: a sweep departs from the average by the slope times the jitter, and by noise."""
        mean, omega = self._part("")[-1], 2 * math.pi * self._part("_frequency")[-1]
        rates = omega**2 * (mean.max() - mean) * (mean - mean.min())  # the slope, squared
        squares = (self._part("_single") - mean) ** 2 / (1 + 1 / self._part("_averages"))
        noise, variance, weights = max(self.noise[0], _LEAST_NOISE) ** 2, 0.0, np.ones_like(rates)
        if not rates.any():
            return 0.0, Row("scatter", "A", 0.0)
        for _ in range(4):
            variance = max(float((weights * rates) @ (squares - noise) / (weights @ rates**2)), 0.0)
            # The floor keeps the peaks of the sine, where the slope is least well known, from taking all the weight.
            weights = 1 / (noise + variance * (rates + 0.01 * rates.max())) ** 2
        shares = weights * rates / (weights @ rates**2)
        of_noise = shares.sum() * noise * math.sqrt(2 / rates.size)
        u_variance = math.hypot(math.sqrt(2) * float(np.linalg.norm(shares * (noise + variance * rates))), of_noise)
        u = math.sqrt(variance + u_variance) - math.sqrt(variance)
        return math.sqrt(variance), Row("scatter", "A", u, rates.size - 1)

    def fit(self, rough: bool = False) -> TimebaseError:
        """A rough fit is enough to find the jumps."""
        time, sines, frequency = self._part("_time"), self._part(""), self._part("_frequency")
        # Over a long record the slope alone turns the sines by radians, so it is taken out first.
        elapsed = time - time.mean()
        carriers = (sines[-1] - sines[-1].mean()) * np.exp(-2j * np.pi * frequency[-1] * elapsed)
        quarters = np.array([part.sum() for part in np.array_split(carriers, 4)])
        cycles = frequency[-1] * np.ptp(time) / 4
        slope = float(np.angle(quarters[1:] @ quarters[:-1].conj())) / (2 * np.pi * cycles) if cycles > 3 else 0.0
        averaged = 1 / math.sqrt(self._part("_averages"))
        noise, jitter = math.hypot(self.noise[0] * averaged, _LEAST_NOISE), self.jitter[0] * averaged
        found = fit_timebase(time + slope * elapsed, sines, frequency, noise, jitter, 0.3 if rough else 1e-3)
        return replace(found, nominal=time, error=found.error + slope * elapsed)


def fit_row(timebase: TimebaseError, weights: Floats) -> Row:
    """What the sine fit leaves uncertain in a weighted sum of the error."""
    u = math.hypot(np.linalg.norm(weights * timebase.u_sample), np.linalg.norm(timebase.components @ weights))
    return Row("sine fit", "A", u, timebase.dof)


def jump_weights(timebase: TimebaseError, joins: Floats) -> Floats:
    """The weighted sum of the error that is its mean step at these joins, from a cubic that runs through each."""
    weights, total = np.zeros_like(timebase.error), 0.0
    for after in np.searchsorted(timebase.nominal, joins):
        near = np.arange(max(after - _NEIGHBOURS, 0), min(after + _NEIGHBOURS, weights.size))
        design = np.column_stack([near >= after, np.vander((near - after) / _NEIGHBOURS, 4)])
        step = np.linalg.pinv(design)[0]
        weights[near] += step / (step @ step)  # a join at the end of the record counts for less
        total += 1 / (step @ step)
    return weights / total


def vernier_period(joins: Floats) -> float:
    """Of two joins or more, of which some may have been too small to see."""
    gaps = np.diff(joins)
    return float((joins[-1] - joins[0]) / np.round(gaps / gaps.min()).sum())
