"""The gain and compression of a head in its mainframe, at the mean temperature of its acquisitions."""

import numpy as np

from simlab.bench.truth import in_units
from simlab.bench.world import World
from simlab.devices.sampling_scopes.sampling_head import FULL_SCALE, GAIN_STEP
from simlab.devices.sampling_scopes.sampling_scope import SamplingScope
from simlab.physics.arrays import Floats

UNITS = {"gain": "1", "compression": "1"}


@in_units(UNITS)
def truth(world: World) -> dict[str, float]:
    """Compression is the loss of gain at full scale, by the cubic through the gain step and full scale."""
    at_step, at_full_scale = true_gain(world, np.array([GAIN_STEP, FULL_SCALE]))
    return {"gain": at_step, "compression": (1 - at_full_scale / at_step) / (1 - (GAIN_STEP / FULL_SCALE) ** 2)}


def true_gain(world: World, levels: Floats) -> Floats:
    """For steps from zero to each level, as the mean over many internal calibrations."""
    scope = world.device("scope", SamplingScope)
    head, mainframe = scope.head(1), 1 + scope.gain_slope * scope.exposure.temperature_offset(0.0)
    vertical = head.vertical_when(head.exposure.time, head.exposure.temperature_offset(0.0), 0.0, mainframe, 0.0)
    return (vertical.analogue(levels) - vertical.offset) / levels
