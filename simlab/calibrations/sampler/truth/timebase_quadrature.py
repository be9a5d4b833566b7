"""The jitter that two sampled sines can see, and the jitter that they cannot."""

import math

from simlab.bench.truth import in_units
from simlab.bench.world import World
from simlab.calibrations.sampler.truth.timebase import jitter_on_sines
from simlab.devices.sources.step_generator import StepGenerator
from simlab.devices.sources.synthesizer import Synthesizer

UNITS = {"jitter": "s", "residual_jitter": "s"}


@in_units(UNITS)
def truth(world: World) -> dict[str, float]:
    """The strobe's jitter against the sines, and the edge's against them."""
    residual = math.hypot(world.device("dut", StepGenerator).jitter, world.device("synth", Synthesizer).jitter)
    return {"jitter": jitter_on_sines(world), "residual_jitter": residual}
