"""Linear networks in a 50 Ω system: ports that reflect, and passive junctions with whatever is on their other ports.

Any port is a wave source and a reflection coefficient (Thévenin's theorem for waves), so a tree of junctions is solved
exactly, one junction at a time. Every response here is causal, and so serves for steps as well as for sines.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np

from simlab.physics.arrays import Complexes, Floats
from simlab.physics.signals import Response

Z0 = 50.0
OPEN = 1.0

Reflection = float | Response  # a number is the same at every frequency

_REMEMBERED = 24  # sets of frequencies
_SETTLING = 10.0  # time constants after which a small echo is nothing


def coefficient(reflection: Reflection, frequency: Floats) -> Complexes | float:
    return reflection if isinstance(reflection, float | int) else reflection.spectrum(frequency)


def at_dc(reflection: Reflection) -> float:
    return float(np.sum(coefficient(reflection, np.zeros(1))).real)


def reach(*reflections: Reflection) -> float:
    """When the last of their echoes has died away."""
    return max((part.extent[1] for part in reflections if not isinstance(part, float | int)), default=0.0)


def high_pass(frequency: Floats, corner: float | Complexes) -> Complexes:
    x = frequency * (1j / corner)
    return np.asarray(x / (1 + x), dtype=np.complex128)


@dataclass(frozen=True)
class Discontinuity:
    """A resistance that is not quite 50 Ω, and a reactance some way in that reflects `reactive` above its corner."""

    resistive: float
    reactive: float
    corner: float
    delay: float  # there and back
    sigma = 0.0

    @property
    def extent(self) -> tuple[float, float]:
        return 0.0, self.delay + _SETTLING / (2 * math.pi * self.corner)

    def spectrum(self, frequency: Floats) -> Complexes:
        echo = self.reactive * high_pass(frequency, self.corner) * np.exp(-2j * np.pi * self.delay * frequency)
        return np.asarray(self.resistive + echo, dtype=np.complex128)


@dataclass(frozen=True)
class ParallelLoad:
    """The reflection coefficient of a resistance and a capacitance in parallel, such as 1 MΩ ∥ 14 pF."""

    resistance: float
    capacitance: float
    sigma = 0.0

    @property
    def extent(self) -> tuple[float, float]:
        return 0.0, 1.5 * _SETTLING * Z0 * self.capacitance

    def spectrum(self, frequency: Floats) -> Complexes:
        admittance = Z0 / self.resistance + 2j * np.pi * Z0 * self.capacitance * frequency
        return np.asarray((1 - admittance) / (1 + admittance), dtype=np.complex128)


@dataclass(frozen=True)
class Terminals:
    """The voltage across a load over the wave that is incident on it (cg-7 eq. 4)."""

    load: Reflection
    sigma = 0.0

    @property
    def extent(self) -> tuple[float, float]:
        return 0.0, reach(self.load)

    def spectrum(self, frequency: Floats) -> Complexes:
        return np.ones(frequency.shape, complex) + coefficient(self.load, frequency)


def star(arms: tuple[float, ...], shunt: float = math.inf) -> Floats:
    """The S-matrix of ports that each have a resistor to one node, from which `shunt` goes to ground.

    Dividers, splitters, tees, attenuators, feed-through terminations and adapters are all such stars.
    """
    y = 1 / (np.array(arms) + Z0)
    return np.asarray(2 * Z0 * np.outer(y, y) / (y.sum() + 1 / shunt) + np.diag(1 - 2 * Z0 * y))


def pad(attenuation: float) -> tuple[float, float]:
    """The arm and the shunt of a matched T attenuator of so many decibels."""
    k = 10 ** (-attenuation / 20)
    return Z0 * (1 - k) / (1 + k), 2 * Z0 * k / (1 - k * k) if k < 1 else math.inf


def _make_room(known: dict[bytes, Complexes]) -> None:
    if len(known) >= _REMEMBERED:
        del known[next(iter(known))]


@dataclass(frozen=True, eq=False)
class Junction:
    """A star of resistors behind connectors. Port 0 is its input."""

    resistive: Floats
    connectors: tuple[Discontinuity, ...]
    delay: float  # from any port to any other
    loss: float  # the fraction of a wave that is lost above `loss_corner`
    loss_corner: float
    _known: dict[bytes, Complexes] = field(default_factory=dict)

    @cached_property
    def reach(self) -> float:
        return self.delay + max(reach(*self.connectors), bool(self.loss) * _SETTLING / (2 * math.pi * self.loss_corner))

    @cached_property
    def _echoes(self) -> Complexes:
        """Of the connectors, as columns. The star has their resistive part."""
        return np.array([(one.reactive, one.corner, -2j * np.pi * one.delay) for one in self.connectors]).T[:, :, None]

    def scattering(self, frequency: Floats) -> Complexes:
        """(ports, ports, frequencies). Each junction of a tree is asked several times for the same frequencies."""
        if (key := frequency.tobytes()) not in self._known:
            passage = np.exp(-2j * np.pi * self.delay * frequency)
            matrix = self.resistive[:, :, None] * (passage * (1 - self.loss * high_pass(frequency, self.loss_corner)))
            ports, (sizes, corners, delays) = np.arange(len(self.connectors)), self._echoes
            matrix[ports, ports] += sizes * high_pass(frequency, corners) * np.exp(delays * frequency)
            _make_room(self._known)
            self._known[key] = matrix
        return self._known[key]


@dataclass(frozen=True, eq=False)
class _Path:
    junction: Junction
    into: int
    out: int
    loads: tuple[Reflection, ...]
    _known: dict[bytes, Complexes] = field(default_factory=dict)
    sigma = 0.0

    @cached_property
    def extent(self) -> tuple[float, float]:
        return 0.0, self.junction.delay + max(self.junction.reach, reach(*self.loads)) * 1.25

    def spectrum(self, frequency: Floats) -> Complexes:
        if (key := frequency.tobytes()) not in self._known:
            matrix = self.junction.scattering(frequency.ravel())
            for port, load in enumerate(self.loads):
                if load:
                    gamma = coefficient(load, frequency.ravel())
                    matrix = matrix + matrix[:, port, None] * (
                        matrix[port] * (gamma / (1 - gamma * matrix[port, port]))
                    )
            _make_room(self._known)
            self._known[key] = matrix[self.out, self.into]
        return self._known[key].reshape(frequency.shape).copy()


@lru_cache(maxsize=64)
def path(junction: Junction, into: int, out: int, loads: tuple[Reflection, ...]) -> Response:
    """The wave that leaves port `out` for a wave that is sent into port `into`, with each port's load in place."""
    return _Path(junction, into, out, loads)
