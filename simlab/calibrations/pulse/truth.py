"""The parameters of the generator's output: its own jitter included, and nothing of the measuring system."""

import numpy as np

from simlab.bench.truth import in_units
from simlab.bench.world import World
from simlab.devices.sources.step_generator import StepGenerator
from simlab.physics.arrays import Floats
from simlab.physics.signals import Pulses
from simlab.physics.steps.parameters import instants, solve, step_parameters

UNITS = {
    **dict.fromkeys(("low_state", "high_state", "amplitude"), "V"),
    **dict.fromkeys(("transition_duration", "transition_duration_20_80", "pulse_duration"), "s"),
    **dict.fromkeys(("pre_overshoot", "pre_undershoot", "post_overshoot", "post_undershoot"), "%"),
}

_LONGEST_PULSE = 1e-7  # the range of TN 1470; anything longer is a step


@in_units(UNITS)
def truth(world: World) -> dict[str, float]:
    """Of the leading edge, and the pulse's duration if it has one."""
    output = world.device("dut", StepGenerator).measurand()
    leading = output.leading.blurred(output.jitter)
    low, high = sorted((output.baseline, output.baseline + output.amplitude))
    values = {"low_state": low, "high_state": high, "amplitude": output.amplitude}
    values |= step_parameters(leading, rising=output.amplitude > 0)
    if output.width <= _LONGEST_PULSE:
        (start,), (end,) = instants(leading, (0.5,)), instants(output.trailing.blurred(output.jitter), (0.5,))
        # The leading edge may not have quite settled when the trailing one comes.
        around = (
            output.width
            + end
            + output.trailing.sigma * np.array([[-2.0], [2.0]])
            + output.trailing.ramp * np.array([[-0.5], [0.5]])
        )
        values["pulse_duration"] = float(solve(lambda t: -_shape(output, t), np.array([-0.5]), *around)[0]) - start
    return values


def true_waveform(world: World, time: Floats) -> Floats:
    """The output in volts, at times counted from its first 50 % instant."""
    output = world.device("dut", StepGenerator).measurand()
    (middle,) = instants(output.leading.blurred(output.jitter), (0.5,))
    return output.baseline + output.amplitude * _shape(output, time + middle)


def _shape(output: Pulses, time: Floats) -> Floats:
    return output.leading.blurred(output.jitter)(time) - output.trailing.blurred(output.jitter)(time - output.width)
