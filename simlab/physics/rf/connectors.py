"""What a coaxial joint does to a signal."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from simlab.physics.arrays import Complexes, Floats
from simlab.physics.rf.networks import Reflection, coefficient, reach
from simlab.physics.signals import Response
from simlab.physics.steps.edges import Edge, Transient

_CAPACITIVE_TIME = 3e-12
_ECHO_DELAY = 30e-12  # there and back through the connector's body


def joint(loss: float, capacitance: float, echo: float) -> Edge:
    """How one mating differs from the average one, which certificates include. All three are signed fractions."""
    return Edge(0.0).plus(
        Transient(-loss - echo), Transient(-capacitance, -1 / _CAPACITIVE_TIME), Transient(echo, delay=_ECHO_DELAY)
    )


@dataclass(frozen=True)
class _Recessed:
    reflection: Reflection
    round_trip: float
    sigma = 0.0

    @property
    def extent(self) -> tuple[float, float]:
        return 0.0, self.round_trip + reach(self.reflection)

    def spectrum(self, frequency: Floats) -> Complexes:
        turn = np.exp(-2j * np.pi * self.round_trip * frequency)
        return np.asarray(coefficient(self.reflection, frequency) * turn, dtype=np.complex128)


def recessed(reflection: Reflection, round_trip: float) -> Reflection:
    """A reflection as it is seen through a length of line."""
    return _Recessed(reflection, round_trip) if reflection and round_trip else reflection


@dataclass(frozen=True)
class _Mismatch:
    source: Reflection
    load: Reflection
    trips: int = 1  # after which the echoes have died away
    sigma = 0.0

    @property
    def extent(self) -> tuple[float, float]:
        return 0.0, self.trips * (reach(self.source) + reach(self.load))

    def spectrum(self, frequency: Floats) -> Complexes:
        product = coefficient(self.source, frequency) * coefficient(self.load, frequency)
        return np.asarray(np.ones(frequency.shape, complex) / (1 - product))


@lru_cache(maxsize=16)
def reverberation(source: Reflection, load: Reflection, round_trip: float) -> Response:
    """`mismatch` for fast steps: it lasts for as many round trips as leave an echo of 0.01 %."""
    frequency = np.array([0.0, 1e10, 5e10])
    largest = float(np.abs(coefficient(source, frequency) * coefficient(load, frequency)).max())
    trips = math.ceil(math.log(1e-4) / math.log(min(max(largest, 1e-4), 0.8))) - 1
    return _Mismatch(source, recessed(load, round_trip), max(trips, 1))


@dataclass(frozen=True)
class ThroughLine:
    """What a lossy line shows at one end: its own reflection, and that of a source at the other end."""

    own: float
    transmission: Response
    delay: float
    source: Reflection
    sigma = 0.0

    @property
    def extent(self) -> tuple[float, float]:
        return 0.0, 2 * max(self.delay, 0.0) + reach(self.source)

    def spectrum(self, frequency: Floats) -> Complexes:
        passage = self.transmission.spectrum(frequency) * np.exp(-2j * np.pi * self.delay * frequency)
        far = coefficient(self.source, frequency)
        return np.asarray(self.own + passage**2 * far / (1 - self.own * far))


@lru_cache(maxsize=16)
def mismatch(source: Reflection, load: Reflection, round_trip: float = 0.0) -> Response:
    """The wave that reaches a load over the wave that a matched load would get: 1/(1 − Γs·Γl·exp(−s·round_trip)).

    Between two real coefficients it is written out as the train of echoes that are still above a part in a million.
    """
    if not (isinstance(source, float | int) and isinstance(load, float | int) and round_trip):
        return _Mismatch(source, recessed(load, round_trip))
    product = source * load
    echoes: list[Transient] = []
    while abs(weight := product ** (len(echoes) + 1)) > 1e-6:
        echoes.append(Transient(weight, delay=round_trip * (len(echoes) + 1)))
    return Edge(0.0, transients=tuple(echoes))
