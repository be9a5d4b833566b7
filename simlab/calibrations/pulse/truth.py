"""The parameters of the generator's output: its own jitter included, and nothing of the measuring system."""

import numpy as np

from calunits import point_name
from simlab.bench.truth import in_units
from simlab.bench.world import World
from simlab.devices.sources.step_generator import StepGenerator
from simlab.physics.arrays import Floats
from simlab.physics.signals import Pulses
from simlab.physics.steps.parameters import instants, step_parameters

UNITS = {
    **dict.fromkeys(("low_state", "high_state", "amplitude", "peak_amplitude", "waveform"), "V"),
    **dict.fromkeys(("transition_duration", "transition_duration_20_80", "pulse_duration", "half_peak_duration"), "s"),
    **dict.fromkeys(("pre_overshoot", "pre_undershoot", "post_overshoot", "post_undershoot"), "%"),
}

_LONGEST_PULSE = 1e-7  # the range of TN 1470
_STEP = 1e-3  # a pulse that lasts so long, or beyond that range for half its trigger's period, is a step
_IMPULSE = 6  # transition durations: a shorter pulse has no second state
_SHORT = 12  # transition durations: a pulse no longer than this is also described as an impulse


@in_units(UNITS)
def truth(world: World) -> dict[str, float]:
    """Of the leading edge, and the pulse's duration if it has one."""
    output = world.device("dut", StepGenerator).measurand()
    leading = output.leading.blurred(output.jitter)
    low, high = sorted((output.baseline, output.baseline + output.amplitude))
    values = {"low_state": low, "high_state": high, "amplitude": output.amplitude}
    values |= step_parameters(leading, rising=output.amplitude > 0)
    if output.width <= _LONGEST_PULSE or output.width < min(output.period / 2, _STEP):
        values |= _of_pulse(output, values["transition_duration"])
    if times := world.settings.get("report_at") if world.scenario.procedure in ("pulse", "pulse-chained") else ():
        above = true_above_baseline(world, np.array(times))
        values |= {point_name("waveform", time, "s"): volts for time, volts in zip(times, above.tolist(), strict=True)}
    return values


def _of_pulse(output: Pulses, duration: float) -> dict[str, float]:
    """Each edge may not have settled, or not even have finished, when the other comes."""
    around = np.linspace(-2.0, 2.0, 65)
    stretch = max(output.trailing.sigma / output.leading.sigma, 1.0)
    time = np.union1d(duration * around, output.width + stretch * duration * around)
    if short := output.width < _SHORT * duration * stretch:
        time = np.linspace(time[0], time[-1], 1025)
    shape, values = _shape(output, time), {}
    levels = {"pulse_duration": 0.5}
    if short:
        top = int(shape.argmax())
        peak = float(_shape(output, np.linspace(time[top - 1], time[top + 1], 65)).max())
        values["peak_amplitude"], levels["half_peak_duration"] = output.amplitude * peak, peak / 2
    for name, level in levels.items():
        if (above := np.flatnonzero(shape >= level)).size:
            fine = np.linspace(time[[above[0] - 1, above[-1] + 1]], time[[above[0], above[-1]]], 33).T
            start, end = (np.interp(level, _shape(output, side), side) for side in fine)
            values[name] = float(end - start)
    return values


def true_waveform(world: World, time: Floats) -> Floats:
    """The output in volts, at times counted from its first 50 % instant: of an impulse, from half its peak."""
    output = world.device("dut", StepGenerator).measurand()
    start, middle, end = instants(output.leading.blurred(output.jitter), (0.1, 0.5, 0.9))
    if output.width < _IMPULSE * (end - start):
        fine = np.linspace(2 * start - end, output.width + end, 4097)
        rising = np.maximum.accumulate(_shape(output, fine))
        middle = float(np.interp(rising[-1] / 2, rising, fine))
    return output.baseline + output.amplitude * _shape(output, time + middle)


def true_above_baseline(world: World, time: Floats) -> Floats:
    """`true_waveform` less the level of its first state."""
    return true_waveform(world, time) - world.device("dut", StepGenerator).measurand().baseline


def _shape(output: Pulses, time: Floats) -> Floats:
    return output.leading.blurred(output.jitter)(time) - output.trailing.blurred(output.jitter)(time - output.width)
