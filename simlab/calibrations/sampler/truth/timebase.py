"""A mainframe's timebase error over one record, at the mean temperature of its acquisitions."""

import math

import numpy as np

from simlab.bench.truth import in_units
from simlab.bench.world import World
from simlab.devices.device import Span
from simlab.devices.sampling_scopes.sampling_scope import SamplingScope
from simlab.devices.sources.synthesizer import Synthesizer
from simlab.physics.arrays import Floats
from simlab.physics.heat import REFERENCE_TEMPERATURE
from simlab.physics.sampler.timebase import Timebase

UNITS = {
    **dict.fromkeys(("timebase_error", "timebase_jump", "timebase_join", "jitter"), "s"),
    "timebase_slope": "1",
    "noise": "V",
}

_REPORTED = 8
_CELLS = 16384


@in_units(UNITS)
def truth(world: World) -> dict[str, float]:
    """The error is stated less its least-squares line over the record, whose slope is `timebase_slope`."""
    start, epoch = world.settings["start"], world.settings["epoch"]
    timebase, head = true_timebase(world), world.device("scope", SamplingScope).head(1)
    elapsed = ((np.arange(_CELLS) + 0.5) / _CELLS - 0.5) * epoch
    error = timebase.error(start + epoch / 2 + elapsed)
    slope = float(elapsed @ error / (elapsed @ elapsed))
    points: Floats = start + epoch * (np.arange(_REPORTED) + 0.5) / _REPORTED
    left = timebase.error(points) - error.mean() - slope * (points - start - epoch / 2)
    vertical = head.vertical_when(0.0, head.exposure.temperature_offset(0.0), 0.0, 1.0, 0.0)
    return {
        **{f"timebase_error@{at * 1e9:.6g}ns": float(value) for at, value in zip(points, left, strict=True)},
        "timebase_slope": slope,
        "timebase_jump": timebase.jump,
        **{f"timebase_join@{n}": float(join) for n, join in enumerate(timebase.joins(start, start + epoch), 1)},
        "jitter": jitter_on_sines(world),
        "noise": math.sqrt(vertical.noise**2 + vertical.step**2 / 12 * (vertical.noise > 0)),
    }


def true_timebase(world: World) -> Timebase:
    scope = world.device("scope", SamplingScope)
    return scope.timebase_when(scope.exposure.temperature_offset(world.climate.mean - REFERENCE_TEMPERATURE))


def jitter_on_sines(world: World) -> float:
    """Of the strobe against the synthesizer's sine, when the synthesizer's reference triggers it."""
    scope, synth = world.device("scope", SamplingScope), world.device("synth", Synthesizer)
    reference = synth.output("ref", Span(0.0))
    crossing = reference.crossing(0.0, rising=True)
    assert crossing is not None
    strobe = scope.strobe_jitter(scope.exposure.time, scope.exposure.temperature_offset(0.0), reference, crossing)
    return math.hypot(strobe, synth.jitter)
