"""What cg-7 calibrates of a real-time oscilloscope, for the channel that the settings name."""

import math

import numpy as np

from calunits import point_name
from simlab.bench.truth import in_units
from simlab.bench.world import World
from simlab.devices.realtime_scopes.analogue_scope import AnalogueScope
from simlab.devices.realtime_scopes.front_end import FrontEnd
from simlab.physics.front_end import falls_to
from simlab.physics.heat import REFERENCE_TEMPERATURE
from simlab.physics.steps.parameters import transition_duration

UNITS = {
    **dict.fromkeys(("gain_error", "xy_gain_error", "cursor_gain_error", "cursor_time_error"), "%"),
    **dict.fromkeys(("cursor_zero", "calibrator_amplitude"), "V"),
    **dict.fromkeys(("calibrator_frequency", "bandwidth", "trigger_bandwidth"), "Hz"),
    **dict.fromkeys(("timebase_slope", "flatness", "trigger_sensitivity"), "1"),
    **dict.fromkeys(("transition_duration", "cursor_time_zero"), "s"),
    "conforms": "pass/fail",
}

_STEPS = [float(f"{step}e{decade}") for decade in range(-8, 3) for step in (1, 2, 5)]


@in_units(UNITS)
def truth(world: World) -> dict[str, float]:
    parts = (vertical, horizontal, frequency_response, rise_time, trigger)
    values = {name: value for part in parts for name, (value, _) in part(world).items()}
    return values | {"conforms": float(_conforms(subject(world)[0], values))}


def _conforms(scope: FrontEnd, values: dict[str, float]) -> bool:
    """Whether every true value keeps the data sheet's promise."""
    limits: dict[str, float] = dict.fromkeys(("gain_error", "xy_gain_error"), 100 * scope.rated_gain_error) | {
        "timebase_slope": scope.rated_timebase_error,
        "transition_duration": scope.rated_transition_duration,
        "trigger_sensitivity": scope.rated_trigger_sensitivity,
    }
    outputs = ("calibrator_amplitude", "calibrator_frequency")
    errors = [values[name] / float(scope.specified(name).value) - 1 for name in outputs]
    return (
        all(abs(value) <= limits.get(name.partition("@")[0], math.inf) for name, value in values.items())
        and all(values[name] >= scope.rated_bandwidth for name in ("bandwidth", "trigger_bandwidth"))
        and all(abs(error) <= scope.rated_calibrator_error for error in errors)
    )


def subject(world: World) -> tuple[FrontEnd, int]:
    """The oscilloscope, and its channel."""
    return world.device("scope", FrontEnd), world.settings["channel"]


@in_units(UNITS)
def vertical(world: World) -> dict[str, float]:
    """Each range's gain on average over many selections of it, once warm."""
    scope, channel = subject(world)
    temperature_offset = scope.body.settled(world.now) - REFERENCE_TEMPERATURE

    def error(scale: float, horizontal: bool = False) -> float:
        return 100 * (scope.range_gain(channel, scale, temperature_offset, horizontal) - 1)

    scales = [step for step in _STEPS if scope.smallest_scale <= step <= scope.largest_scale]
    return {point_name("gain_error", scale, "V"): error(scale) for scale in scales} | {
        "xy_gain_error": error(1.0, horizontal=True),
        "cursor_gain_error": error(1.0),
        "cursor_zero": 0.0,
        "calibrator_amplitude": scope.calibrator_amplitude,
        "calibrator_frequency": scope.calibrator_frequency,
    }


@in_units(UNITS)
def horizontal(world: World) -> dict[str, float]:
    """True over indicated time, less 1: of the clock, or of each sweep and by itself of that of 1 ms."""
    scope, _ = subject(world)
    if isinstance(scope, AnalogueScope):
        sweeps = {point_name("timebase_slope", step, "s"): scope.sweep_error(step) for step in _STEPS if step <= 0.1}
        return {"timebase_slope": scope.sweep_error(1e-3), **sweeps}
    error = scope.clock_error
    return {"timebase_slope": error, "cursor_time_error": -100 * error / (1 + error), "cursor_time_zero": 0.0}


@in_units(UNITS)
def frequency_response(world: World) -> dict[str, float]:
    """Against the reference frequency, as cg-7 eq. 2 and 7 have it, and not against DC."""
    scope, channel = subject(world)
    response, rated = scope.response(channel), scope.rated_bandwidth
    reference = world.settings["reference_frequency"] or 0.05 * rated
    frequencies = world.settings["frequencies"] or [0.1 * rated * tenth for tenth in range(1, 11)]
    base, *levels = np.abs(response.spectrum(np.array([reference, *frequencies]))).tolist()
    flatness = {point_name("flatness", at, "Hz"): level / base for at, level in zip(frequencies, levels, strict=True)}
    return {"bandwidth": falls_to(response, base * math.sqrt(0.5), scope.bandwidth), **flatness}


@in_units(UNITS)
def rise_time(world: World) -> dict[str, float]:
    scope, channel = subject(world)
    return {"transition_duration": transition_duration(scope.response(channel))}


@in_units(UNITS)
def trigger(world: World) -> dict[str, float]:
    """Each in the middle of its hysteresis."""
    scope, _ = subject(world)
    return {"trigger_bandwidth": scope.trigger_bandwidth, "trigger_sensitivity": scope.trigger_sensitivity}
