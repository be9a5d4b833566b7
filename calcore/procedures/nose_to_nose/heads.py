"""One head's response from the three pairs (TN 1470 eq. 3), and how its parameters depend on it."""

import math
from dataclasses import replace

import numpy as np

from calcore.arrays import Complexes, Floats
from calcore.errors import CalibrationError
from calcore.procedures.nose_to_nose.acquisition import PAIRS
from calcore.procedures.nose_to_nose.spectra import Cause, PairSpectra
from calcore.waveform.features.transition import crossing

_TOP = 0.7  # of the band: from here on, the data say how the response goes on beyond it
_REACH = 2  # the response is continued to this many times its band
_SAMPLES = 16384  # of the step response
_LEAD = 0.08  # of its period: the step response is zero this long before the edge
_TAILS = (0.5, 1.0, 2.0)  # equally likely lengths of a kick-out's skew, in standard deviations of the aperture
_HALF_POWER = -math.log(2) / 2


class HeadResponse:
    """ln H is zero at DC, and its time runs from the step response's 50 % instant."""

    def __init__(self, pairs: PairSpectra, head: int, skews: Floats) -> None:
        """`skews` are the phases by which the three kick-outs are expected to differ from their impulse responses."""
        # The two pairs that hold this head, less the one that does not, hold it twice.
        signs = np.array([0.5 if head in pair else -0.5 for pair in PAIRS])
        self.frequency, self._band = pairs.frequency, pairs.frequency.size
        self._grid: Floats = np.arange(_REACH * self._band, dtype=np.float64) * float(self.frequency[1])
        self._omega = 2j * np.pi * self._grid
        whole = self._continued(_from_dc(signs @ pairs.logarithm))
        bandwidth = _half_power(self._grid, whole)
        if (skew := float(signs @ skews)) and not math.isnan(bandwidth):
            whole -= skew * _skews(self._grid / bandwidth).mean(axis=0)
        self.time, self.step = self._step_response(whole)
        middle = int(np.abs(self.step - 0.5).argmin())
        positions = np.array([crossing(self.step, level, middle) for level in (0.1, 0.5, 0.9)])
        if not np.all((positions > 0) & (positions < self.step.size - 1)):
            raise CalibrationError("the kick-out pulses do not give a step response")
        interval = self.time[1] - self.time[0]
        instants = self.time[0] + positions * interval
        slopes = np.diff(self.step)[positions.astype(int)] / interval
        # A change δ of ln H moves each of the three instants by Re(δ @ kernel).
        waves = np.exp(self._omega[1:, None] * instants) - np.exp(self._omega[1:, None] * self.time[0])
        self._kernel = -2 * self._grid[1] * (np.exp(whole[1:]) / self._omega[1:])[:, None] * waves / slopes

        self.duration = float(instants[2] - instants[0])
        self.time = self.time - instants[1]
        self.logarithm: Complexes = (whole + self._omega * instants[1])[: self._band]
        self._causes = [replace(c, errors=self._continued(_from_dc(signs @ c.errors))) for c in pairs.causes]
        # It may as well fall off exponentially as like a Gaussian.
        beyond = np.maximum(self._grid - self.frequency[-1], 0)
        curvature = (whole[-1].real - whole[self._band - 1].real) / (self._grid[-1] ** 2 - self.frequency[-1] ** 2)
        self._causes.append(Cause("response beyond the band", "B", (curvature * beyond**2)[None].astype(complex)))

    @property
    def bandwidth(self) -> float:
        """Where the magnitude is first 3 dB down, or NaN if that is beyond the band."""
        return _half_power(self.frequency, self.logarithm)

    def add_kick_out(self, widths: Floats, skews: Floats, head: int) -> None:
        """Each head's kick-out differs from its impulse response by a variance (s²) and a skew (rad).

        It is sent in one pair only, so half of it stays in each head's estimate. The skew is stated at the
        bandwidth. It has the phase of an exponential tail less its delay, and the tail's length is not known.
        """
        signs = np.array([0.5 if head in pair else -0.5 for pair in PAIRS])[:, None]
        shapes = _skews(self._grid / self.bandwidth)[:, None] / math.sqrt(len(_TAILS))
        wider, skewed = signs * widths[:, None] * self._omega**2 / 2, np.vstack(signs * skews[:, None] * shapes)
        self._causes += [Cause("kick-out width", "B", wider), Cause("kick-out skew", "B", skewed)]

    @property
    def per_variance(self) -> float:
        """How much the transition duration grows with the variance of the impulse response."""
        return float(self._lengthening(self._omega**2 / 2))

    def duration_errors(self) -> list[tuple[Cause, Floats]]:
        return [(cause, self._lengthening(cause.errors)) for cause in self._causes]

    def causes(self) -> list[Cause]:
        """Within the band, and with the delay that each error brings taken out as well."""
        causes = []
        for cause in self._causes:
            delays = (cause.errors[:, 1:] @ self._kernel[:, 1]).real
            causes.append(replace(cause, errors=(cause.errors + self._omega * delays[:, None])[:, : self._band]))
        return causes

    def _lengthening(self, errors: Complexes | Floats) -> Floats:
        return np.asarray((errors[..., 1:] @ (self._kernel[:, 2] - self._kernel[:, 0])).real)

    def _continued(self, logarithm: Complexes) -> Complexes:
        """Beyond the band the magnitude goes on as a Gaussian and the phase as a delay, both fitted to its top."""
        top = slice(int(_TOP * self._band), self._band)
        parts = []
        for values, power in ((logarithm.real, 2), (logarithm.imag, 1)):
            design = np.vander((self._grid / self.frequency[-1]) ** power, 2)
            parts.append(values[..., top] @ np.linalg.pinv(design[top]).T @ design[self._band :].T)
        return np.concatenate([logarithm, parts[0] + 1j * parts[1]], axis=-1)

    def _step_response(self, logarithm: Complexes) -> tuple[Floats, Floats]:
        period = 1 / float(self._grid[1])
        time = (np.arange(_SAMPLES) / _SAMPLES - _LEAD) * period
        spectrum = np.append(0, np.exp(logarithm + self._omega * time[0])[1:] / self._omega[1:])
        periodic = np.fft.irfft(spectrum, _SAMPLES) * _SAMPLES / period
        step = periodic - periodic[0] + np.arange(_SAMPLES) / _SAMPLES
        return time[: _SAMPLES // 3], step[: _SAMPLES // 3]


def _half_power(frequency: Floats, logarithm: Complexes) -> float:
    return float(np.interp(-_HALF_POWER, np.maximum.accumulate(-logarithm.real), frequency, right=math.nan))


def _skews(frequency: Floats) -> Complexes:
    """ln H of a skew of one radian at the relative frequency 1, for each length of tail."""
    tails = math.sqrt(math.log(2)) * np.outer(_TAILS, np.append(frequency, 1.0))
    phases = tails - np.arctan(tails)
    return np.asarray(1j * phases[:, :-1] / phases[:, -1:])


def _from_dc(logarithm: Complexes) -> Complexes:
    """The kick-out's size is not known, so the response is stated against its value at DC."""
    return np.asarray(logarithm - logarithm[..., :1])
