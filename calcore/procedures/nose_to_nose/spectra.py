"""From the kick-out records to ln H of the three pairs, with each cause of error as rows along frequency."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.special import ndtr

from calcore.arrays import Complexes, Floats
from calcore.certificates import Certificate
from calcore.correction.response import FrequencyResponse
from calcore.correction.timebase import TimebaseError
from calcore.errors import CalibrationError
from calcore.procedures._shared.sampler.sines import Sines
from calcore.procedures.nose_to_nose.acquisition import PAIRS, PULSE_POSITION, Settings
from calcore.readings import Readings

REPEATABILITY = "repeatability"

_PADDING = 2
_BLOCKS = 10  # of a record. The first two give the baseline, and the next two hold the pulse.
_BEFORE = int(_BLOCKS * PULSE_POSITION)
_LEAST_SNR = 10.0  # of a pair's mean spectrum, for its logarithm to be linear in the noise
_RIPPLE_SCALE = 20e-12  # the timebase is taken to be smooth over this long, between joins


@dataclass(frozen=True, eq=False)
class Cause:
    """Independent errors of ln H, one row each, that make one line of a budget. The last axis is frequency."""

    source: str
    type: Literal["A", "B"]
    errors: Complexes
    dof: float = math.inf


class PairSpectra:
    """`logarithm` is (pairs, frequencies), and the errors of each of `causes` are (rows, pairs, frequencies)."""

    def __init__(self, readings: Readings, settings: Settings) -> None:
        self._sines = Sines(readings)
        self._measured = self._sines.fit()
        self.time, self.timebase = self._measured.nominal, _smoothed(self._measured)
        self.jumped = bool(self._measured.jumps().size)
        records = readings["kickout"]
        # The strobe's feed-through is the same in both polarities, so it leaves their difference.
        pulses = (records[:, :, 0] - records[:, :, 1]) / 2
        rest = slice(0, int(_BEFORE * self.time.size / _BLOCKS))
        pulses -= pulses[..., rest].mean(axis=-1, keepdims=True)
        self.pulses: Floats = pulses.mean(axis=0)
        self.feed_through: Floats = records.mean(axis=(0, 2))
        peaks = pulses.max(axis=-1)
        if peaks.min() <= 0.1 * peaks.max():
            raise CalibrationError("a kick-out pulse is missing or far weaker than the others: check the connections")

        grid = np.fft.rfftfreq(_PADDING * self.time.size, float(self.time[1] - self.time[0]))
        uniform = np.array([[self.timebase.resample(pulse, self.time) for pulse in round] for round in pulses])
        uniform, wander, wander_dof = _without_wander(uniform)
        spectra = _aligned(self._transform(uniform), grid)
        mean = spectra.mean(axis=0)
        band = self._band(spectra, mean)
        self.frequency: Floats = np.asarray(grid[:band], dtype=np.float64)
        spectra, mean = spectra[..., :band], mean[:, :band]

        variance, u_variance, dof = self._jitter_variance(readings)
        self.jitter = math.sqrt(variance)
        per_variance = 2 * (np.pi * self.frequency) ** 2
        adapter = FrequencyResponse.certified(readings.certificates["adapter"]).at(self.frequency)
        delays = (self.time - self.time[0])[uniform[0].argmax(axis=-1)]
        centred = mean * np.exp(2j * np.pi * self.frequency * delays[:, None])
        self.logarithm = np.log(np.abs(centred)) + 1j * np.unwrap(np.angle(centred))
        if adapter.frequency.size < band:
            raise CalibrationError(
                f"the adapter's certificate ends at {adapter.frequency[-1] / 1e9:.0f} GHz, "
                f"but the pulses reach {self.frequency[-1] / 1e9:.0f} GHz"
            )
        transit = adapter.logarithm.imag[-1] * self.frequency / self.frequency[-1]
        self.logarithm += variance * per_variance - (adapter.logarithm - 1j * transit)

        every = np.ones((1, len(PAIRS), 1), dtype=complex)
        slopes = np.gradient(uniform.mean(axis=0), self.time, axis=-1)
        mistimed = self._transform(self.timebase.components[:, None] * slopes)[..., :band] / mean
        self.causes = [
            *self._scatter(spectra / mean - 1),
            Cause("noise of the baseline", "A", self._transform(wander)[..., :band] / mean, wander_dof),
            Cause("timebase fit", "A", mistimed, self.timebase.dof),
            Cause("jitter", "A", np.asarray(every * u_variance * per_variance), dof),
            Cause("adapter", "B", every * adapter.components[:, None]),
            Cause("mismatch", "B", self._echoes(readings, settings)),
        ]

    @property
    def unsettled(self) -> bool:
        """Whether the end of the record would still change a pulse's area by more than 0.2 %, beyond noise."""
        end = self.pulses[:, -self.time.size // 8 :]
        rest = np.abs(end.mean(axis=1)) - 6 * end.std(axis=1) / math.sqrt(end.shape[1])
        return bool(np.any(rest * end.shape[1] > 2e-3 * self.pulses.sum(axis=1)))

    def _transform(self, records: Floats) -> Complexes:
        return np.fft.rfft(records, _PADDING * self.time.size)

    @staticmethod
    def _band(spectra: Complexes, mean: Complexes) -> int:
        """The number of frequencies at which every pair stands clear of its noise."""
        upper = slice(mean.shape[1] // 16, mean.shape[1] // 4)
        noise = np.sqrt(spectra[..., upper].var(axis=0, ddof=1).mean(axis=-1) / len(spectra))
        weak = (np.abs(mean) < np.maximum(_LEAST_SNR * noise, 2e-3 * np.abs(mean[:, 0]))[:, None]).any(axis=0)
        if not weak.any():
            raise CalibrationError("the kick-out pulses are aliased: use more points or a shorter epoch")
        if weak.argmax() < 16:
            raise CalibrationError("the kick-out pulses are lost in noise, or too long for the epoch")
        return int(weak.argmax())

    @staticmethod
    def _scatter(deviations: Complexes) -> list[Cause]:
        count, causes = len(deviations), []
        for index, (sender, receiver) in enumerate(PAIRS):
            errors = np.zeros_like(deviations)
            errors[:, index] = deviations[:, index] / math.sqrt(count * (count - 1))
            causes.append(Cause(f"{REPEATABILITY}, head {sender + 1} to {receiver + 1}", "A", errors, count - 1))
        return causes

    def _jitter_variance(self, readings: Readings) -> tuple[float, float, float]:
        mean, spread, end = readings["flank"].T
        # Noise and the window's height widen a histogram too, by their size over the flank's slope.
        widened = (self._sines.noise[0] ** 2 + readings["flank_window"] ** 2 / 12) / readings["flank_slope"] ** 2
        scale = 1 + np.interp(mean, self.time, np.gradient(self.timebase.error, self.time))
        variances = np.maximum((scale * _unfolded(end - mean, spread)) ** 2 - widened, 0)
        # The slope is that of the averaged pulse, which jitter has flattened: a third of that term is in doubt.
        scatter, doubt = variances.std(ddof=1) / math.sqrt(variances.size), widened.mean() / 3
        u = math.hypot(scatter, doubt)
        return float(variances.mean()), u, (variances.size - 1) * (u / scatter) ** 4 if scatter else math.inf

    def _echoes(self, readings: Readings, settings: Settings) -> Complexes:
        """An echo of unknown delay is as likely in the magnitude as in the phase.

        There is one between each head and the adapter, and one between the two heads of a pair.
        """
        adapter = readings.certificates["adapter"]["reflection"].rms
        sizes = [self._reflection(readings.certificates[role]) for role in settings.heads]
        errors = np.zeros((2 * (len(sizes) + len(PAIRS)), len(PAIRS), self.frequency.size), dtype=complex)
        parts = np.array([[1], [1j]])
        for index, pair in enumerate(PAIRS):
            for head in pair:
                errors[2 * head : 2 * head + 2, index] = adapter * sizes[head] * parts
            place = 2 * (len(sizes) + index)
            errors[place : place + 2, index] = sizes[pair[0]] * sizes[pair[1]] * parts / math.sqrt(2)
        errors[..., 0] = 0
        return errors

    def _reflection(self, head: Certificate) -> Floats:
        """The rms of a head's reflection coefficient at each frequency, by its maker's limits."""
        if "reactance" not in head:
            return np.full(self.frequency.size, head["reflection"].rms)
        high_pass = self.frequency / np.hypot(self.frequency, head["reactance_corner"].value)
        return np.asarray(np.hypot(head["reflection"].rms, head["reactance"].rms * high_pass))


def _smoothed(timebase: TimebaseError) -> TimebaseError:
    """The fit's noise from sample to sample would be in every record alike, so only its slow part is applied."""
    size, span = timebase.nominal.size, float(np.ptp(timebase.nominal))
    orders = np.arange(min(round(span / _RIPPLE_SCALE), size // 4))
    position = (np.arange(size) + 0.5) / size
    shapes = np.vstack([position, position**2, np.cos(np.pi * orders[:, None] * position)])
    basis = np.linalg.qr(shapes.T)[0].T
    covariance = (basis * timebase.u_sample**2) @ basis.T
    shared = timebase.components @ basis.T
    variances, axes = np.linalg.eigh(covariance + shared.T @ shared)
    components = (axes * np.sqrt(np.maximum(variances, 0))).T @ basis
    return replace(timebase, error=basis @ timebase.error @ basis, u_sample=np.zeros(size), components=components)


def _without_wander(records: Floats) -> tuple[Floats, Floats, int]:
    """Takes out of the scatter between connections what the baseline's noise puts in, and leaves their mean as it is.

    That noise decides the pulses' areas, and so the response near DC. A few connections would say little of its size,
    but every block away from the pulse shows it. Also gives its errors, (rows, pairs, samples), and their dof.
    """
    count, pairs, size = records.shape
    edges = (np.arange(_BLOCKS + 1) * size / _BLOCKS).astype(int)
    blocks = (edges[:-1, None] <= np.arange(size)) & (np.arange(size) < edges[1:, None])
    quiet = np.delete(blocks, [_BEFORE, _BEFORE + 1], axis=0).astype(float)
    levels = (records - records.mean(axis=0)) @ quiet.T / quiet.sum(axis=1)
    common = levels.mean(axis=-1, keepdims=True)
    dof = (count - 1) * pairs * (len(quiet) - 1)
    u = math.sqrt(np.square(levels - common).sum() / dof / count)
    shapes = quiet - quiet[:, : edges[_BEFORE]].mean(axis=1, keepdims=True)  # the baseline is taken off all samples
    errors = u * shapes[None, :, None] * np.eye(pairs)[:, None, :, None]
    return records - common - (levels - common) @ quiet, errors.reshape(-1, pairs, size), dof


def _aligned(spectra: Complexes, frequency: np.ndarray) -> Complexes:
    """Each connection has a delay of its own, and the mainframes drift. Left in, that would slow the mean."""
    omega = 2 * np.pi * frequency
    cross = spectra * spectra[0].conj()
    size = 2 * (frequency.size - 1)
    lags = (np.fft.irfft(cross).argmax(axis=-1) + size // 2) % size - size // 2
    delays = lags / (2 * frequency[-1])
    weights = np.abs(cross) ** 2 * omega
    delays -= (weights * np.angle(cross * np.exp(1j * omega * delays[..., None]))).sum(axis=-1) / (weights @ omega)
    return np.asarray(spectra * np.exp(1j * omega * delays[..., None]))


def _unfolded(distance: Floats, spread: Floats) -> Floats:
    """The σ of a normal distribution that was folded at the pulse's peak, where the other flank's hits take over."""
    z = np.linspace(0.0, 8.0, 161)
    mean = 2 * np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi) + z * (2 * ndtr(z) - 1)
    deviation = np.sqrt(1 + z**2 - mean**2)
    ratio = distance / np.maximum(spread, 1e-18)
    return np.asarray(spread / np.interp(ratio, mean / deviation, deviation))
