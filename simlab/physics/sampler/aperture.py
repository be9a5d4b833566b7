"""The step response of a sampling head: the aperture of its diodes, behind the line and package that lead to them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from simlab.physics.arrays import Complexes, Floats
from simlab.physics.sampler.diodes import DiodeSampler
from simlab.physics.steps.edges import Edge
from simlab.physics.steps.shapes import at_bandwidth, head_shape
from simlab.physics.steps.tables import StepTable

_PACKAGE = 1.25  # the standard deviation of the package's Gaussian loss, in the circuit's picoseconds


@dataclass(frozen=True, kw_only=True)
class SampledEdge(Edge):
    """An edge behind a sampler's aperture. `sigma` includes the aperture's own standard deviation."""

    circuit: DiodeSampler
    unit: float  # how long a picosecond of the circuit lasts

    def __hash__(self) -> int:
        return self._hash

    def __call__(self, time: Floats) -> Floats:
        return self._steps(time)

    @cached_property
    def _steps(self) -> StepTable:
        return StepTable((self,))

    @cached_property
    def _package(self) -> Edge:
        return Edge(math.sqrt(self.sigma**2 - (self.unit * self.circuit.moments[1]) ** 2), self.ramp, self.transients)

    def spectrum(self, frequency: Floats) -> Complexes:
        aperture = np.interp(frequency * self.unit, *self.circuit.transfer, right=0.0)
        return np.asarray(self._package.spectrum(frequency) * aperture)

    def stretched(self, factor: float) -> Edge:
        plain = super().stretched(factor)
        return replace(self, sigma=plain.sigma, transients=plain.transients, unit=self.unit * factor)


def sampler_response(
    rng: np.random.Generator, circuit: DiodeSampler, bandwidth: float, ringing: float, reflection: float, tail: float
) -> Edge:
    """With the package's ringing, an internal reflection and a slow tail, stretched to a 3 dB bandwidth."""
    shape = head_shape(rng, ringing, reflection, tail)
    unit = shape.sigma / math.hypot(_PACKAGE, circuit.moments[1])
    return at_bandwidth(SampledEdge(shape.sigma, 0.0, shape.transients, circuit=circuit, unit=unit), bandwidth)
