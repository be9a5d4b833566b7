"""The errors of a measured frequency response: smooth in frequency, and so correlated from point to point."""

import math

import numpy as np

from simlab.physics.arrays import Complexes, Floats
from simlab.physics.steps.edges import Edge
from simlab.physics.steps.parameters import instants

_RIPPLING = 0.3  # of each mode's variance
_LONGEST_RIPPLE = 1.5  # cycles within the bandwidth


def error_modes(frequency: Floats, bandwidth: float) -> Complexes:
    """Independent shapes of error in ln H, (modes, frequencies), in their assumed proportions.

    The real parts are magnitude and the imaginary parts phase. All vanish at DC, where the gain is certified apart, and
    none is a plain delay.
    """
    x = frequency / bandwidth
    return np.array(
        [
            x**2 / (1 + x**2 / 8),  # a wider or narrower aperture
            0.6 * x**2 / (0.1 + x**2) * np.exp(-(x**2)) * x,  # droop in mid-band
            0.15 * x**2 / (0.01 + x**2) * np.exp(-4 * x**2),  # the slow tail
            1j * x**3 / (1 + x**2 / 4),  # skew
            0.3j * x**3 / (0.1 + x**2) * np.exp(-2 * x**2),  # phase in mid-band
        ]
    )


def actual_modes(frequency: Floats, bandwidth: float, rng: np.random.Generator) -> Complexes:
    """The shapes that one measurement's errors really have, (2 × modes, frequencies).

    At each frequency their variance is on average that of `error_modes`. But a part of each mode ripples along
    frequency, with a period and a phase of its own, so no five shapes span them.
    """
    modes = error_modes(frequency, bandwidth)
    delays, phases = rng.uniform(0, 1, (2, len(modes), 1))
    ripple = math.sqrt(2) * np.cos(2 * np.pi * (_LONGEST_RIPPLE * delays * frequency / bandwidth + phases))
    return np.vstack([math.sqrt(1 - _RIPPLING) * modes, math.sqrt(_RIPPLING) * ripple * modes])


def duration_changes(response: Edge, frequency: Floats, modes: Complexes) -> Floats:
    """How much each mode lengthens the step response's transition, to first order. `frequency` is uniform from 0."""
    time = np.array(instants(response, (0.1, 0.9)))
    omega = 2j * np.pi * frequency[1:]
    waves = response.spectrum(frequency[1:])[:, None] * np.exp(omega[:, None] * time)
    slopes = 0.5 + waves.sum(axis=0).real
    shifts = -((modes[:, 1:] / omega) @ waves).real / slopes
    return np.asarray(shifts[:, 1] - shifts[:, 0])
