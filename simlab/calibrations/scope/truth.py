"""What cg-7 calibrates of a real-time oscilloscope, for the channels that the settings name."""

import math
import re
from collections.abc import Callable

import numpy as np

from calunits import point_name
from simlab.bench.truth import TrueValues, in_units
from simlab.bench.world import World
from simlab.devices.realtime_scopes.analogue_scope import AnalogueScope
from simlab.devices.realtime_scopes.front_end import FrontEnd
from simlab.physics.front_end import falls_to
from simlab.physics.heat import REFERENCE_TEMPERATURE
from simlab.physics.steps.parameters import solve, transition_duration

UNITS = {
    **dict.fromkeys(("gain_error", "xy_gain_error", "cursor_gain_error", "cursor_time_error"), "%"),
    **dict.fromkeys(("cursor_zero", "calibrator_amplitude"), "V"),
    **dict.fromkeys(("calibrator_frequency", "bandwidth", "xy_bandwidth", "trigger_bandwidth"), "Hz"),
    **dict.fromkeys(("timebase_slope", "flatness", "trigger_sensitivity"), "1"),
    **dict.fromkeys(("transition_duration", "cursor_time_zero"), "s"),
    "conforms": "pass/fail",
}

_STEPS = [float(f"{step}e{decade}") for decade in range(-8, 3) for step in (1, 2, 5)]
_XY_REFERENCE = 50e3  # Hz


def truth(world: World) -> TrueValues:
    parts = (vertical, horizontal, frequency_response, rise_time, trigger)
    values = {name: value for part in parts for name, value in part(world).items()}
    return values | {"conforms": (float(_conforms(subject(world)[0], values)), UNITS["conforms"])}


def _conforms(scope: FrontEnd, values: TrueValues) -> bool:
    """Whether every true value keeps the data sheet's promise."""
    gains = ("gain_error", "xy_gain_error") if scope.has_xy else ("gain_error",)
    most: dict[str, float] = dict.fromkeys(gains, 100 * scope.rated_gain_error) | {
        "timebase_slope": scope.rated_timebase_error,
        "transition_duration": scope.rated_transition_duration,
        "trigger_sensitivity": scope.rated_trigger_sensitivity,
    }
    least = dict.fromkeys(("bandwidth", "trigger_bandwidth"), scope.rated_bandwidth)
    stems = [(re.sub(r"(_ch\d)?(@.*)?$", "", name), value) for name, (value, _) in values.items()]
    outputs = ("calibrator_amplitude", "calibrator_frequency")
    errors = [values[name][0] / float(scope.specified(name).value) - 1 for name in outputs]
    return all(least.get(stem, 0.0) <= abs(value) <= most.get(stem, math.inf) for stem, value in stems) and all(
        abs(error) <= scope.rated_calibrator_error for error in errors
    )


def _channels(world: World) -> list[int]:
    return sorted(set(world.settings.get("channels", ()))) or [world.settings["channel"]]


def subject(world: World) -> tuple[FrontEnd, int]:
    """The oscilloscope, and the first of its channels that is calibrated."""
    return world.device("scope", FrontEnd), _channels(world)[0]


def _each_channel(part: Callable[[World, FrontEnd, int], dict[str, float]]) -> Callable[[World], TrueValues]:
    """The names of all channels but the first say which it is, as in `gain_error_ch2@1V`."""

    def values(world: World) -> TrueValues:
        (scope, first), found = subject(world), {}
        for channel in _channels(world):
            for name, value in part(world, scope, channel).items():
                stem, at, point = name.partition("@")
                found[name if channel == first else f"{stem}_ch{channel}{at}{point}"] = value, UNITS[stem]
        return found

    values.__doc__, values.__name__, values.__qualname__ = part.__doc__, part.__name__, part.__qualname__
    return values


@_each_channel
def vertical(world: World, scope: FrontEnd, channel: int) -> dict[str, float]:
    """Each range's gain on average over many selections of it, once warm."""
    temperature_offset = scope.body.settled(world.now) - REFERENCE_TEMPERATURE

    def error(scale: float, horizontal: bool = False) -> float:
        return 100 * (scope.range_gain(channel, scale, temperature_offset, horizontal) - 1)

    scales = [step for step in _STEPS if scope.smallest_scale <= step <= scope.largest_scale]
    values = {point_name("gain_error", scale, "V"): error(scale) for scale in scales}
    cursors = {"cursor_gain_error": error(1.0), "cursor_zero": 0.0}
    if channel != _channels(world)[0]:
        return values | cursors
    output = {"calibrator_amplitude": scope.calibrator_amplitude, "calibrator_frequency": scope.calibrator_frequency}
    return values | {"xy_gain_error": error(1.0, horizontal=True)} | cursors | output


@in_units(UNITS)
def horizontal(world: World) -> dict[str, float]:
    """True over indicated time, less 1: of the clock, or of each sweep and by itself of that of 1 ms."""
    scope, _ = subject(world)
    if isinstance(scope, AnalogueScope):
        sweeps = {point_name("timebase_slope", step, "s"): scope.sweep_error(step) for step in _STEPS if step <= 0.1}
        return {"timebase_slope": scope.sweep_error(1e-3), **sweeps}
    error = scope.clock_error
    return {"timebase_slope": error, "cursor_time_error": -100 * error / (1 + error), "cursor_time_zero": 0.0}


@_each_channel
def frequency_response(world: World, scope: FrontEnd, channel: int) -> dict[str, float]:
    """Against the reference frequency, as cg-7 eq. 2 and 7 have it, and not against DC."""
    response, rated = scope.response(channel), scope.rated_bandwidth
    reference = world.settings["reference_frequency"] or 0.05 * rated
    frequencies = world.settings["frequencies"] or [0.1 * rated * tenth for tenth in range(1, 11)]
    base, *levels = np.abs(response.spectrum(np.array([reference, *frequencies]))).tolist()
    flatness = {point_name("flatness", at, "Hz"): level / base for at, level in zip(frequencies, levels, strict=True)}
    xy = {"xy_bandwidth": _xy_bandwidth(scope)} if channel == 1 and world.settings.get("xy_bandwidth") else {}
    return {"bandwidth": falls_to(response, base * math.sqrt(0.5), scope.bandwidth), **flatness, **xy}


def _xy_bandwidth(scope: FrontEnd) -> float:
    """Of channel 1 and the horizontal amplifier together."""
    stages = [stage for stage in (scope.response(1), scope.x_amplifier()) if stage]

    def loss(frequency: np.ndarray) -> np.ndarray:
        return -np.abs(np.prod([stage.spectrum(frequency) for stage in stages], axis=0))  # type: ignore[no-any-return]

    level, grid = (
        loss(np.array([_XY_REFERENCE])) * math.sqrt(0.5),
        np.geomspace(_XY_REFERENCE, 3 * scope.bandwidth, 400),
    )
    after = int((loss(grid) > level).argmax())
    return float(solve(loss, level, grid[after - 1 : after], grid[after : after + 1])[0])


@_each_channel
def rise_time(world: World, scope: FrontEnd, channel: int) -> dict[str, float]:
    return {"transition_duration": transition_duration(scope.response(channel))}


@_each_channel
def trigger(world: World, scope: FrontEnd, channel: int) -> dict[str, float]:
    """Each in the middle of its hysteresis. The channels share one trigger circuit."""
    return {"trigger_bandwidth": scope.trigger_bandwidth, "trigger_sensitivity": scope.trigger_sensitivity}
