"""A unit step with a closed form in both time and frequency.

An edge is a ramp (often of zero length) plus decaying or ringing transients, all smoothed by one Gaussian. It serves as
the output of a generator and as the step response of anything in a signal's path.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Self

import numpy as np
from scipy.special import erfcx, ndtr

from simlab.physics.arrays import Complexes, Floats

_REACH = 7.0  # standard deviations beyond which a Gaussian is nothing
_SETTLED = 1e-6
_STRETCH_STEP = 2e-4


@dataclass(frozen=True)
class Transient:
    """Re(weight · exp(pole · (t − delay))) from `delay` on. A pole of zero is a lasting step, such as an echo."""

    weight: complex
    pole: complex = 0.0
    delay: float = 0.0

    def smoothed(self, time: Floats, sigma: float) -> Floats:
        """The transient convolved with a Gaussian."""
        t = time - self.delay
        if self.pole == 0:
            return np.asarray(self.weight.real * ndtr(t / sigma))
        # ½·exp(pt + p²σ²/2)·erfc(z), written with erfcx so that no factor overflows on either side of Re z = 0.
        z = -(t / sigma + self.pole * sigma) / math.sqrt(2)
        begun, near = z.real < 0, np.abs(t) < _REACH * sigma
        values = np.zeros_like(z)
        values[begun] = np.exp(self.pole * t[begun] + (self.pole * sigma) ** 2 / 2)
        side = np.where(begun[near], -1.0, 1.0)
        values[near] += side / 2 * np.exp(-((t[near] / sigma) ** 2) / 2) * erfcx(side * z[near])
        return np.asarray((self.weight * values).real)

    def spectrum(self, s: Complexes) -> Complexes | float:
        """The Laplace transform of its derivative."""
        weight, pole = self.weight, self.pole
        shape: Complexes | float
        if pole == 0:
            shape = weight.real
        elif pole.imag == 0:
            shape = weight.real * s / (s - pole)
        else:
            shape = (
                s * (weight.real * s - (weight * pole.conjugate()).real) / ((s - 2 * pole.real) * s + abs(pole) ** 2)
            )
        return np.asarray(shape * np.exp(-self.delay * s), dtype=np.complex128) if self.delay else shape

    def end(self, blur: float = math.inf) -> float:
        """When it has stopped changing, or has become so smooth that a Gaussian of width `blur` leaves it as it is."""
        if self.pole == 0 or (size := abs(self.weight) * min((abs(self.pole) * blur) ** 2 / 2, 1.0)) <= _SETTLED:
            return self.delay
        return self.delay + math.log(_SETTLED / size) / self.pole.real


@dataclass(frozen=True)
class Edge:
    """A step from 0 to 1, centred near t = 0. Only an edge with `sigma` > 0 can be evaluated in time."""

    sigma: float
    ramp: float = 0.0
    transients: tuple[Transient, ...] = ()

    def __call__(self, time: Floats) -> Floats:
        """The step at any instants."""
        if self.ramp:
            values = (self._integral(time + self.ramp / 2) - self._integral(time - self.ramp / 2)) / self.ramp
        else:
            values = ndtr(time / self.sigma)
        (weights, poles, delays), others = self._gentle
        if weights.size:
            t = time[..., None] - delays
            decay = np.exp(np.minimum(poles * t + (poles * self.sigma) ** 2 / 2, 600))
            values += (decay * ndtr(t / self.sigma + poles * self.sigma)) @ weights
        for transient in others:
            values += transient.smoothed(time, self.sigma)
        return values

    def spectrum(self, frequency: Floats) -> Complexes:
        """The Fourier transform of the step's derivative: for a step response, the transfer function."""
        s = np.asarray(2j * np.pi * frequency, dtype=np.complex128)
        values = np.sinc(frequency * self.ramp).astype(np.complex128) if self.ramp else np.ones_like(s)
        (weights, poles), others = self._tails
        if weights.size:
            # s/(s − p) in real arithmetic, which is several times as fast.
            omega = s.imag
            parts = 1 / (omega[..., None] ** 2 + poles**2)
            values += omega * (omega * (parts @ weights) - 1j * (parts @ (weights * poles)))
        for transient in others:
            values += transient.spectrum(s)
        if self.sigma:
            values *= np.exp(-2 * (np.pi * self.sigma * frequency) ** 2)
        return values

    @cached_property
    def extent(self) -> tuple[float, float]:
        """The instants before which the step is 0 and after which it has settled."""
        first = min([-self.ramp / 2, *(transient.delay for transient in self.transients)])
        return first - _REACH * self.sigma, Edge.sharp_until(self, math.inf)

    def sharp_until(self, blur: float) -> float:
        """The instant after which a Gaussian of width `blur` changes it by less than a part in a million."""
        if blur not in self._ends:
            last = max([self.ramp / 2, *(transient.end(blur) for transient in self.transients)])
            self._ends[blur] = last + _REACH * self.sigma
        return self._ends[blur]

    @cached_property
    def _ends(self) -> dict[float, float]:
        return {}

    @cached_property
    def _gentle(self) -> tuple[Floats, list[Transient]]:
        """The weights, poles and delays of the transients that neither ring nor decay at once, and the others."""
        gentle = [t for t in self.transients if t.pole.imag == 0 and abs(t.pole) * self.sigma < 5]
        rows = np.array([(t.weight.real, t.pole.real, t.delay) for t in gentle]).reshape(-1, 3).T
        return rows, [t for t in self.transients if not any(t is one for one in gentle)]

    @cached_property
    def _tails(self) -> tuple[Floats, list[Transient]]:
        """The weights and poles of the plain exponentials from t = 0, if there are several, and the others."""
        tails = [t for t in self.transients if t.pole and t.pole.imag == 0 and not t.delay]
        if len(tails) < 3:
            tails = []
        rows = np.array([(t.weight.real, t.pole.real) for t in tails]).reshape(-1, 2).T
        return rows, [t for t in self.transients if not any(t is one for one in tails)]

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.sigma, self.ramp, self.transients))

    def warmed(self, log_stretch: float) -> "Edge":
        """Stretched by exp(`log_stretch`), taken to the nearest 0.02 % so that acquisitions can share their tables."""
        return _stretched(self, round(log_stretch / _STRETCH_STEP))

    def stretched(self, factor: float) -> "Edge":
        """The same shape, `factor` times as slow."""
        if factor == 1:
            return self
        transients = tuple(Transient(t.weight, t.pole / factor, t.delay * factor) for t in self.transients)
        return Edge(self.sigma * factor, self.ramp * factor, transients)

    def blurred(self, jitter: float) -> Self:
        """The average of many such edges with Gaussian jitter."""
        return replace(self, sigma=math.hypot(self.sigma, jitter))

    def plus(self, *transients: Transient) -> Self:
        """This edge with more transients."""
        return replace(self, transients=self.transients + tuple(t for t in transients if t.weight))

    def _integral(self, time: Floats) -> Floats:
        x = time / self.sigma
        return np.asarray(self.sigma * (x * ndtr(x) + np.exp(-x * x / 2) / math.sqrt(2 * math.pi)))


@lru_cache(maxsize=64)
def _stretched(edge: Edge, steps: int) -> Edge:
    return edge.stretched(math.exp(steps * _STRETCH_STEP))
