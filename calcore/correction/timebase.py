"""Timebase error from sine waves, by iterated weighted fit (TN 1470 §2.4, after Stenbakken and Deyst).

Every record is modelled as a carrier with harmonics, sampled at nominal + error. Records of one frequency share their
offset, amplitude and harmonics and differ in phase; all records share the error.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.ndimage import map_coordinates

from calcore.arrays import Floats
from calcore.errors import CalibrationError

_HARMONICS = (2, 3)
_SHAPE = 2 + 2 * len(_HARMONICS)  # offset, amplitude, and two for each harmonic
_MOST_ITERATIONS = 30


@dataclass(frozen=True, eq=False)
class TimebaseError:
    """Actual minus nominal sampling instant, with its mean removed. All arrays run along the record."""

    nominal: Floats
    error: Floats
    u_sample: Floats  # the part of the uncertainty that is independent from sample to sample
    components: Floats  # (causes, samples): the part that the fitted sines bring, which is shared
    dof: float
    misfit: float  # the residuals' variance over what was expected of them

    @property
    def u(self) -> Floats:
        return np.asarray(np.sqrt(self.u_sample**2 + (self.components**2).sum(axis=0)))

    @property
    def has_gaps(self) -> bool:
        """Whether the error changes by more than half an interval between two samples."""
        return bool(np.abs(np.diff(self.error)).max() > (self.nominal[1] - self.nominal[0]) / 2)

    def jumps(self) -> Floats:
        """The nominal instants at which the error steps by more than noise and ripple explain."""
        steps = np.diff(self.error)
        steps -= np.median(steps)
        ordinary = np.maximum(np.hypot(self.u_sample[1:], self.u_sample[:-1]), 1.4826 * np.median(np.abs(steps)))
        (found,) = np.nonzero(np.abs(steps) > np.maximum(7 * ordinary, 0.02 * (self.nominal[1] - self.nominal[0])))
        return np.asarray((self.nominal[found] + self.nominal[found + 1]) / 2)

    def resample(self, volts: Floats, instants: Floats, order: Literal[3, 5] = 5) -> Floats:
        """A record's values at true `instants`, by a spline through its samples."""
        # Between jumps a record is smooth in its index, so the spline runs in the index and only that is looked up.
        # Where a jump goes backwards, the samples that repeat an interval are passed over.
        actual = np.maximum.accumulate(self.nominal + self.error)
        index = np.interp(instants, actual, np.arange(volts.size))
        return np.asarray(map_coordinates(volts, index[None], order=order, mode="nearest"), dtype=np.float64)

    def resample_all(self, records: Floats, instants: Floats, order: Literal[3, 5] = 5) -> Floats:
        """`resample` for (records, samples), each at its own row of `instants`.

        Where no jump is as large as half an interval, the spline runs through the true instants themselves.
        """
        from scipy.interpolate import BSpline, make_interp_spline

        interval = self.nominal[1] - self.nominal[0]
        if self.has_gaps:
            return np.array([self.resample(*pair, order) for pair in zip(records, instants, strict=True)])
        actual, wanted = ((time - self.nominal[0]) / interval for time in (self.nominal + self.error, instants))
        spline = make_interp_spline(actual, records.T, order, check_finite=False)
        wanted = wanted.clip(actual[0], actual[-1])
        if np.abs(away := wanted - (common := wanted.mean(axis=0))).max() < 0.1 and len(records) > 3:
            # So near to each other, the instants share one evaluation and a Taylor series.
            values, slopes = spline(common).T, spline(common, 1).T
            values[:, 1:-1] += away[:, 1:-1] * (slopes[:, 1:-1] + away[:, 1:-1] * (slopes[:, 2:] - slopes[:, :-2]) / 4)
            return np.ascontiguousarray(values)
        pairs = zip(np.ascontiguousarray(spline.c.T), wanted, strict=True)
        return np.array([BSpline.construct_fast(spline.t, weights, order)(at) for weights, at in pairs])


def fit_timebase(
    nominal: Floats, sines: Floats, frequencies: Floats, noise: float, jitter: float, tolerance: float = 1e-3
) -> TimebaseError:
    """`sines` is (records, samples), and `frequencies` has one entry for each record.

    `noise` (V) and `jitter` (s) are what is expected of one point of a record, after averaging. They set the weights;
    the size of the uncertainty comes from the residuals. The fit stops at a step of less than `tolerance` radians;
    the next would be about its square.
    """
    distinct, group, repeats = np.unique(frequencies, return_inverse=True, return_counts=True)
    if distinct.size < 2 or repeats.min() < 2:
        raise CalibrationError("a timebase fit needs two frequencies or more, each at two phases or more")
    fit = _Fit(nominal - nominal.mean(), sines, 2 * np.pi * frequencies, group)
    for _ in range(_MOST_ITERATIONS):
        if fit.iterate(noise, jitter) < tolerance:
            break
    else:
        raise CalibrationError("the timebase fit does not converge: the sines may not stand still against the trigger")
    dof = sines.size - nominal.size - len(fit.covariance) + 1
    misfit = fit.sum_of_squares / dof
    variances, axes = np.linalg.eigh(fit.covariance)
    components = (axes * np.sqrt(misfit * np.maximum(variances, 0))).T @ fit.coupling
    return TimebaseError(
        nominal,
        fit.error - fit.error.mean(),
        np.sqrt(misfit / fit.information),
        components - components.mean(axis=1, keepdims=True),
        dof,
        misfit,
    )


class _Fit:
    """Gauss–Newton on all unknowns at once. Each error touches one sample only, so the errors are eliminated first."""

    def __init__(self, time: Floats, sines: Floats, omega: Floats, group: np.ndarray) -> None:
        self.time, self.sines, self.omega, self.group = time, sines, omega[:, None], group
        self.error = np.zeros_like(time)
        centred = sines - sines.mean(axis=1, keepdims=True)
        carriers = 2 * (centred * np.exp(-1j * self.omega * time)).mean(axis=1)
        power = 2 * centred.var(axis=1)
        if np.any(np.abs(carriers) ** 2 <= 0.5 * power):
            raise CalibrationError(
                "a record for the timebase fit is not the expected sine: check synthesizer and trigger"
            )
        self.phase = np.angle(carriers)
        self.shape = np.zeros((group.max() + 1, _SHAPE))
        self.shape[group, 0], self.shape[group, 1] = sines.mean(axis=1), np.sqrt(power)

    def iterate(self, noise: float, jitter: float) -> float:
        """One step. Gives its size, as the largest change of phase."""
        basis, slope = self._model()
        residual = self.sines - np.einsum("rp,rpn->rn", self.shape[self.group], basis)
        rate = slope * self.omega
        weight = 1 / (noise**2 + (rate * jitter) ** 2)
        self.information = (weight * rate**2).sum(axis=0)

        shapes, count = self.shape.size, self.shape.size + len(self.sines)
        normal, gradient, cross = np.zeros((count, count)), np.zeros(count), np.zeros((count, self.time.size))
        for record, group in enumerate(self.group):
            columns = np.array([*range(group * _SHAPE, (group + 1) * _SHAPE), shapes + record])
            design = np.vstack([basis[record], slope[record]])
            weighted = design * weight[record]
            normal[columns[:, None], columns] += weighted @ design.T
            gradient[columns] += weighted @ residual[record]
            cross[columns] += weighted * rate[record]
        pull = (weight * rate * residual).sum(axis=0)
        self.coupling = cross / self.information
        normal -= self.coupling @ cross.T
        # A constant error and a common delay of the sines are the same thing, so the last phase is held.
        self.covariance = np.zeros_like(normal)
        try:
            self.covariance[:-1, :-1] = np.linalg.inv(normal[:-1, :-1])
        except np.linalg.LinAlgError:
            raise CalibrationError("the sines do not determine the timebase error: use other phases") from None
        step = self.covariance @ (gradient - self.coupling @ pull)
        change = pull / self.information - step @ self.coupling

        self.sum_of_squares = max(float((weight * residual**2).sum() - step @ gradient - change @ pull), 0.0)
        self.shape += step[:shapes].reshape(self.shape.shape)
        self.phase += step[shapes:]
        self.error += change
        return float(np.abs(self.omega * change + step[shapes:, None]).max())

    def _model(self) -> tuple[Floats, Floats]:
        """The basis functions, (records, parameters, samples), and each record's derivative by its phase."""
        turn = np.exp(1j * (self.omega * (self.time + self.error) + self.phase[:, None]))
        shape = self.shape[self.group].T[:, :, None]
        basis, slope, wave = [np.ones_like(self.sines), turn.real], -shape[1] * turn.imag, turn
        for order in _HARMONICS:
            wave = wave * turn
            slope += order * (shape[len(basis) + 1] * wave.real - shape[len(basis)] * wave.imag)
            basis += [wave.real, wave.imag]
        return np.stack(basis, axis=1), slope
