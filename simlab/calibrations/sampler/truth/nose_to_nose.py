"""The responses of three heads, each at the mean temperature of its acquisitions."""

import math

import numpy as np

from simlab.bench.truth import in_units
from simlab.bench.world import World
from simlab.devices.sampling_scopes.sampling_head import SamplingHead
from simlab.devices.sampling_scopes.sampling_scope import SamplingScope
from simlab.physics.arrays import Complexes, Floats
from simlab.physics.steps.edges import Edge
from simlab.physics.steps.parameters import instants, transition_duration

UNITS = {"transition_duration": "s", "bandwidth": "Hz", "magnitude": "dB", "phase": "rad"}


@in_units(UNITS)
def truth(world: World) -> dict[str, float]:
    """The phase is that of the response whose step passes 50 % at time zero."""
    first, *others = world.settings["heads"]
    response, frequencies = true_response(world, first), world.settings["report_at"]
    grid = np.linspace(0.0, 2 * world.device(first, SamplingHead).bandwidth, 1001)
    magnitude = np.minimum.accumulate(np.abs(response.spectrum(grid)))
    values = {
        "transition_duration": transition_duration(response),
        "bandwidth": float(np.interp(-math.sqrt(0.5), -magnitude, grid)),
    }
    spectrum = true_spectrum(world, first, np.array(frequencies))
    for stem, column in (("magnitude", 20 * np.log10(np.abs(spectrum) + 1e-300)), ("phase", np.angle(spectrum))):
        values |= {f"{stem}@{at / 1e9:.6g}GHz": float(value) for at, value in zip(frequencies, column, strict=True)}
    return values | {f"transition_duration@{role}": transition_duration(true_response(world, role)) for role in others}


def true_response(world: World, role: str) -> Edge:
    head, scope = world.device(role, SamplingHead), world.device("scope", SamplingScope)
    further = scope.transition_duration_slope * scope.exposure.temperature_offset(0.0)
    return head.response_when(head.exposure.time, head.exposure.temperature_offset(0.0), further)


def true_spectrum(world: World, role: str, frequency: Floats) -> Complexes:
    response = true_response(world, role)
    (middle,) = instants(response, (0.5,))
    return np.asarray(response.spectrum(frequency) * np.exp(2j * np.pi * frequency * middle))
