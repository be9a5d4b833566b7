"""The step response of the head in channel 1, at its temperature and its mainframe's, and with no jitter."""

import math

import numpy as np

from simlab.bench.truth import in_units
from simlab.bench.world import World
from simlab.devices.sampling_scopes.sampling_scope import SamplingScope
from simlab.physics.heat import REFERENCE_TEMPERATURE
from simlab.physics.steps.edges import Edge
from simlab.physics.steps.parameters import solve, step_parameters, transition_duration

UNITS = {
    "bandwidth": "Hz",
    **dict.fromkeys(("transition_duration", "transition_duration_20_80"), "s"),
    **dict.fromkeys(("pre_overshoot", "pre_undershoot", "post_overshoot", "post_undershoot"), "%"),
}


@in_units(UNITS)
def truth(world: World) -> dict[str, float]:
    """The bandwidth is where the magnitude first falls to 1/√2 of that at DC."""
    response = true_response(world)
    frequency = np.linspace(0.0, 2 / transition_duration(response), 1001)
    after = int((np.abs(response.spectrum(frequency)) < math.sqrt(0.5)).argmax())
    bracket = frequency[after - 1 : after], frequency[after : after + 1]
    (bandwidth,) = solve(lambda f: -np.abs(response.spectrum(f)), np.array([-math.sqrt(0.5)]), *bracket)
    return {**step_parameters(response, rising=True), "bandwidth": float(bandwidth)}


def true_response(world: World) -> Edge:
    """While it was acquiring; until then, as it will be once warm."""
    scope = world.device("scope", SamplingScope)
    head = scope.head(1)
    of_head, of_scope = (
        one.exposure.temperature_offset(one.body.settled(world.now) - REFERENCE_TEMPERATURE) for one in (head, scope)
    )
    return head.response_when(head.exposure.time, of_head, scope.transition_duration_slope * of_scope)
