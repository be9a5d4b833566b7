"""Each sample's own instant, from two sines in quadrature that were sampled by the same strobe as the signal.

The pair of voltages lies on an ellipse, and its angle there is the sine's phase. So timebase error and jitter are
corrected alike, sample by sample, down to what the noise on the sines and their source's own jitter allow.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from calcore.arrays import Floats
from calcore.errors import InputError

__all__ = ["SampleInstants", "sample_instants"]

_LEAST_SAMPLES = 32
_LEAST_ANGLE = math.radians(20)  # between the two sines, and from opposition
_MOST_SCATTER = 0.1  # rad


@dataclass(frozen=True, eq=False)
class SampleInstants:
    """When each sample was really taken.

    Attributes
    ----------
    time, u : ndarray, in the shape of the sines
        The instants and their standard uncertainties, in seconds.
    angle : float
        Between the two sines, in radians.
    """

    time: Floats
    u: Floats
    angle: float


def sample_instants(nominal: ArrayLike, first: ArrayLike, second: ArrayLike, frequency: float) -> SampleInstants:
    """The sines are single sweeps, (samples,) or (sweeps, samples), at the `nominal` instants.

    Their offsets, amplitudes and angle are fitted. The record must hold a whole cycle, and the error may span no more
    than half a period. A delay common to all samples cannot be seen, so the mean correction is zero.

    Parameters
    ----------
    nominal : array_like, shape (samples,)
        In seconds.
    first, second : array_like, shape (samples,) or (sweeps, samples)
        The two sines, in volts.
    frequency : float
        Theirs, in Hz.

    Returns
    -------
    SampleInstants

    Examples
    --------
    >>> time = np.arange(200) * 1e-12
    >>> found = sample_instants(time, np.cos(2e10 * np.pi * time), np.sin(2e10 * np.pi * time), 10e9)
    >>> bool(np.abs(found.time - time).max() < 1e-15)
    True
    """
    time, x, y = (np.asarray(given, dtype=np.float64) for given in (nominal, first, second))
    if time.ndim != 1 or x.shape != y.shape or x.shape[-1:] != time.shape or time.size < _LEAST_SAMPLES:
        raise InputError(
            f"expected two sines of one shape, with the {_LEAST_SAMPLES} or more samples of `nominal` along their last "
            f"axis, not {x.shape} and {y.shape} for {time.shape}"
        )
    if not all(np.isfinite(given).all() for given in (time, x, y)) or not (np.ptp(x) and np.ptp(y)):
        raise InputError("the sines must be finite, and not constant")
    if not 1 <= frequency * np.ptp(time) < math.inf:
        raise InputError(f"frequency: the record must hold a whole cycle, and at {frequency:g} Hz it does not")

    # x² + a·xy + b·y² + c·x + d·y + e = 0, in units in which both sines have a peak near one.
    x, y = ((one - one.mean()) / (math.sqrt(2) * one.std()) for one in (x, y))
    terms = np.stack([x * y, y * y, x, y, np.ones_like(x)], axis=-1).reshape(-1, 5)
    a, b, c, d, _ = np.linalg.lstsq(terms, -(x * x).ravel())[0]
    if b <= 0 or abs(a) / (2 * math.sqrt(b)) > math.cos(_LEAST_ANGLE):
        raise InputError("the two sines are not in quadrature: they must be 20° to 160° apart")
    centre = np.linalg.solve([[2, a], [a, 2 * b]], [-c, -d])
    upright = math.sqrt(b - a * a / 4)
    circle = (x - centre[0]) + (y - centre[1]) * complex(a / 2, upright)
    radius, direction = np.abs(circle), np.exp(1j * np.angle(circle))

    # Equal noise on both channels reaches radius and angle through the same shear.
    def gain(along: np.ndarray) -> Floats:
        return np.asarray(np.hypot(along.real, (along.conj() * complex(a / 2, upright)).real))

    noise = float(np.std((radius / radius.mean() - 1) / gain(direction)))
    omega = 2 * math.pi * frequency
    turn = np.exp(-1j * omega * (time - time[0]))
    lag = max(direction * turn, direction.conj() * turn, key=lambda turned: abs(turned.mean()))
    if noise > _MOST_SCATTER or abs(lag.mean()) < 0.5:
        raise InputError(f"the records are not two sines of {frequency:g} Hz that stand still against the trigger")
    error = np.angle(lag / lag.mean()) / omega
    angle = math.acos(-a / (2 * math.sqrt(b)))
    return SampleInstants(time + error - error.mean(), noise * gain(1j * direction) / omega, angle)
