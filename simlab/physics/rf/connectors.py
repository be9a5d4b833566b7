"""What a coaxial joint does to a signal."""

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
    sigma = 0.0

    @property
    def extent(self) -> tuple[float, float]:
        return 0.0, reach(self.source) + reach(self.load)

    def spectrum(self, frequency: Floats) -> Complexes:
        product = coefficient(self.source, frequency) * coefficient(self.load, frequency)
        return np.asarray(np.ones(frequency.shape, complex) / (1 - product))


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
