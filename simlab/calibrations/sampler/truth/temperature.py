"""How the step that the sampler shows changes with the temperature of one instrument (Metrologia 43, 121 Table 1)."""

import math

import numpy as np

from simlab.bench.truth import in_units
from simlab.bench.world import World
from simlab.devices.device import Span
from simlab.devices.sampling_scopes.sampling_scope import SamplingScope
from simlab.devices.sources.step_generator import THRESHOLD, StepGenerator
from simlab.physics.arrays import Floats
from simlab.physics.heat import REFERENCE_TEMPERATURE
from simlab.physics.signals import Crossing, StepTable
from simlab.physics.steps.parameters import solve

UNITS = {
    **dict.fromkeys(("low_state_slope", "high_state_slope", "amplitude_slope"), "V/K"),
    **dict.fromkeys(("transition_duration_slope", "transition_duration_20_80_slope", "timebase_jump_slope"), "s/K"),
    "transition_instant_slope": "s/K",
    "timebase_jump": "s",
}

_LEVELS = np.array([0.1, 0.2, 0.5, 0.8, 0.9])


@in_units(UNITS)
def truth(world: World) -> dict[str, float]:
    """Each slope is that of the straight line through the true values at the set temperatures."""
    temperatures = np.unique(world.settings["temperatures"])
    observed = [true_step(world, temperature) for temperature in temperatures]
    offsets = temperatures - temperatures.mean()
    values = {f"{name}_slope": offsets @ [one[name] for one in observed] / (offsets @ offsets) for name in observed[0]}
    pairs = zip(temperatures, observed, strict=True)
    return values | {f"timebase_jump@{at:g}C": one["timebase_jump"] for at, one in pairs if "timebase_jump" in one}


def true_step(world: World, temperature: float) -> dict[str, float]:
    """With the subject at this temperature, and the rest at the room's mean. Jitter is in it, as in the paper."""
    settings, scope = world.settings, world.device("scope", SamplingScope)
    head, time = scope.head(1), scope.exposure.time
    temperature_offset = dict.fromkeys(("generator", "head", "scope"), world.climate.mean - REFERENCE_TEMPERATURE)
    temperature_offset[subject := settings["subject"]] = temperature - REFERENCE_TEMPERATURE
    output = world.device(settings["generator"], StepGenerator).pulses(temperature_offset["generator"])
    jitter = math.hypot(
        output.jitter, scope.strobe_jitter(time, temperature_offset["scope"], None, Crossing(0.0, math.inf))
    )
    edge = output.leading.blurred(jitter)
    response = head.response_when(
        time, temperature_offset["head"], scope.transition_duration_slope * temperature_offset["scope"]
    )
    shape = StepTable((edge, response)) if head.is_on("response") else edge
    gain, offset = 1 + scope.gain_slope * temperature_offset["scope"], scope.offset_slope * temperature_offset["scope"]
    vertical = head.vertical_when(time, temperature_offset["head"], 0.0, gain, offset)
    before, after = vertical.analogue(output.baseline + output.amplitude * np.array([0.0, 1.0]))

    def normalised(instants: Floats) -> Floats:
        volts = vertical.analogue(output.baseline + output.amplitude * shape(instants))
        return np.asarray((volts - before) / (after - before))

    search = np.linspace(-8, 8, 129) * math.hypot(edge.sigma, edge.ramp / 2, head.duration)
    past = np.searchsorted(np.maximum.accumulate(normalised(search)), _LEVELS).clip(1, search.size - 1)
    t10, t20, t50, t80, t90 = solve(normalised, _LEVELS, search[past - 1], search[past])
    values = {"low_state": min(before, after), "high_state": max(before, after), "amplitude": after - before}
    values |= {"transition_duration": t90 - t10, "transition_duration_20_80": t80 - t20}
    t50 += float(head.signal_delay(np.array(output.baseline + output.amplitude / 2)))
    values["transition_instant"] = _on_screen(world, t50, temperature_offset)
    return values | (
        {"timebase_jump": scope.timebase_when(temperature_offset["scope"]).jump} if subject == "scope" else {}
    )


def _on_screen(world: World, instant: float, temperature_offset: dict[str, float]) -> float:
    """The nominal delay at which the oscilloscope shows an instant of the generator's edge."""
    role, scope, now = world.settings["generator"], world.device("scope", SamplingScope), Span(world.now)
    generator = world.device(role, StepGenerator)
    fired = world.signal_at(f"{role}.trigger", now).crossing(THRESHOLD, rising=True)
    armed = world.signal_at("scope.trigger", now).crossing(scope.trigger_level, rising=True)
    if fired and armed:
        instant += fired.instant - armed.instant - scope.trigger_level_slope * temperature_offset["scope"] / armed.slew
    instant += generator.delay + generator.delay_slope * temperature_offset["generator"]
    instant -= scope.delay_slope * temperature_offset["scope"] + scope.head(1).delay_slope * temperature_offset["head"]
    timebase, nominal = scope.timebase_when(temperature_offset["scope"]), np.array([instant])
    for _ in range(4):
        nominal = instant - timebase.error(nominal)
    return float(nominal[0])
