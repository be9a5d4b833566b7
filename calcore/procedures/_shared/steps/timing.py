"""When the samples of a step were really taken: the timebase's error, and the jitter of the measuring system."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.special import j0

from calcore.arrays import Complexes, Floats
from calcore.certificates import Certificate
from calcore.correction.timebase import TimebaseError, fit_timebase
from calcore.procedures._shared.steps.settings import REFERENCE_FREQUENCY, USUAL_FREQUENCIES, StepSettings
from calcore.readings import Readings

TRAILING = "trailing_"  # before the names of the series of a second transition's own records

_FAST_SLEW = 6e9  # V/s: of the trigger with which a jitter is certified, unless the certificate says
_CHORD = 0.05  # the relative uncertainty of a slew that is found between two trigger levels


def sine_frequencies(epoch: float, points: int) -> tuple[float, float]:
    """Multiples of the reference that show a few cycles in a record, with four samples to a cycle if that can be."""
    if epoch < 1e-9:
        return 10e9, 9.3e9
    step = REFERENCE_FREQUENCY * epoch / points  # cycles from one sample to the next
    if (highest := int(0.25 / step)) >= 40:
        return USUAL_FREQUENCIES
    if highest < 3:  # they are aliased, which is harmless unless they come to rest on screen
        rest = {n: min(abs(k * n * step - round(k * n * step)) for k in (1, 2, 3, 4)) for n in (2, 3, 5, 7)}
        first, second = sorted(rest, key=lambda n: -min(rest[n], 0.08))[:2]
        return first * REFERENCE_FREQUENCY, second * REFERENCE_FREQUENCY
    return highest * REFERENCE_FREQUENCY, (highest - 1) * REFERENCE_FREQUENCY


@lru_cache(maxsize=4)
def _separator(phases: tuple[float, ...]) -> Floats:
    """Gives the two parts of a phasor from sines at these phases."""
    return np.asarray(np.linalg.pinv(np.column_stack([np.cos(phases), -np.sin(phases)])))


def _phasors(readings: Readings, settings: StepSettings, prefix: str, time: Floats) -> tuple[Floats, Complexes]:
    """Each angular frequency, and at each sample the phasor of its sine against one that is exact at `time`."""
    sines, count = readings[f"{prefix}sine"], len(settings.phases)
    omega = 2 * np.pi * readings["sine_frequency"][::count]
    parts = _separator(tuple(settings.phases)) @ sines.reshape(omega.size, count, -1)
    return omega, (parts[:, 0] + 1j * parts[:, 1]) * np.exp(-1j * omega[:, None] * time)


def _unwrapped(readings: Readings, settings: StepSettings, prefix: str) -> Floats:
    """The timebase's error by the phases of the sines alone, however many cycles it comes to. Its mean is zero."""
    time = readings[f"{prefix}time"][0]
    omega, phasors = _phasors(readings, settings, prefix, time)
    error = np.append(0.0, np.cumsum(omega @ np.angle(phasors[:, 1:] * phasors[:, :-1].conj())) / (omega @ omega))
    return np.asarray(error - error.mean())


def jumps_of(readings: Readings, settings: StepSettings, prefix: str = "") -> Floats:
    """The nominal instants of the timebase's jumps, which need no fit."""
    error = _unwrapped(readings, settings, prefix)
    return TimebaseError(
        readings[f"{prefix}time"][0], error, np.zeros_like(error), error[None][:0], math.inf, 1.0
    ).jumps()


def timebase_of(readings: Readings, settings: StepSettings, prefix: str = "") -> TimebaseError:
    """Fit the sines, starting from their own phases."""
    scope, averaged = readings.certificates["scope"], 1 / math.sqrt(settings.averages)
    # The transfer's own steps keep the weights finite on a bench without noise.
    noise = math.hypot(scope["noise"].value * averaged, scope["resolution"].value * averaged, 4e-6)
    time, frequency = readings[f"{prefix}time"][0], readings["sine_frequency"]
    first = (
        _unwrapped(readings, settings, prefix) if frequency.size % len(settings.phases) == 0 else np.zeros_like(time)
    )
    found = fit_timebase(
        time + first, readings[f"{prefix}sine"], frequency, noise, scope["jitter"].value * averaged, 0.01
    )
    return replace(found, nominal=time, error=found.error + first)


def offset_between(
    readings: Readings, settings: StepSettings, first: TimebaseError, second: TimebaseError
) -> tuple[float, float]:
    """The timebase's mean error in the second record less that in the first, and its standard uncertainty.

    Each sine gives it but for whole cycles. Together they repeat only after 5 ns or more, and the first record's slope
    says it better than that.
    """
    (omega, early), (_, late) = (
        _phasors(readings, settings, prefix, one.nominal + one.error)
        for prefix, one in (("", first), (TRAILING, second))
    )
    turns = late.sum(axis=1) * early.sum(axis=1).conj()
    multiples = np.rint(omega / (2 * np.pi * REFERENCE_FREQUENCY)).astype(int)
    reach = 0.5 / (REFERENCE_FREQUENCY * int(np.gcd.reduce(multiples)))
    slope = float(np.median((first.error[64:] - first.error[:-64]) / (first.nominal[64:] - first.nominal[:-64])))
    tried = slope * (second.nominal[0] - first.nominal[0]) + np.linspace(-reach, reach, 64 * multiples.max() + 1)
    best = tried[np.cos(np.angle(turns) - tried[:, None] * omega).sum(axis=1).argmax()]
    each = best + np.angle(turns * np.exp(-1j * omega * best)) / omega
    return float(each.mean()), float(each.std(ddof=1)) / math.sqrt(each.size)


@dataclass(frozen=True)
class SystemJitter:
    """The rms jitter of the strobe against this trigger, and the peak of its sinusoidal part."""

    rms: float
    periodic: float
    u_certified: float  # both uncertainties are of the variance
    u_trigger: float

    @classmethod
    def of(cls, scope: Certificate, slowness: float, u_slowness: float, temperature_offset: float) -> "SystemJitter":
        """`slowness` is the inverse of the trigger's slew rate, in s/V, or 0 to take the certificate as it is."""
        jitter, periodic, noise = scope["jitter"], scope.get("periodic_jitter"), scope.stated("trigger_noise")
        u = math.hypot(jitter.u, scope["jitter_slope"].rms * temperature_offset)
        added = u_added = 0.0
        if noise and slowness:
            certified = 1 / (scope["trigger_slew"].value if "trigger_slew" in scope else _FAST_SLEW)
            excess = max(slowness**2 - certified**2, 0.0)
            added = noise.value**2 * excess
            u_slowness = math.hypot(u_slowness, _CHORD * slowness)
            u_added = 2 * noise.value * math.hypot(noise.u * excess, noise.value * slowness * u_slowness)
        peak = min(abs(periodic.value), math.sqrt(2) * abs(jitter.value)) if periodic else 0.0
        return cls(math.sqrt(jitter.value**2 + added), peak, 2 * abs(jitter.value) * u, u_added)

    def logarithm(self, frequency: Floats) -> Floats:
        """ln H of averaging over it. The Bessel function of the sinusoidal part is not followed through its null."""
        gaussian = -2 * (np.pi * frequency) ** 2 * (self.rms**2 - self.periodic**2 / 2)
        if not self.periodic:
            return np.asarray(gaussian)
        return np.asarray(gaussian + np.log(j0(np.minimum(2 * np.pi * self.periodic * frequency, 2.39))))
