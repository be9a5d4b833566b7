"""The parameters of a step as the sampler shows it. The comparison needs the timebase corrected, and nothing else."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import make_interp_spline

from calcore.arrays import Floats
from calcore.correction.timebase import TimebaseError
from calcore.errors import CalibrationError
from calcore.procedures._shared.steps.states import find_states
from calcore.waveform.features.transition import crossing

INSTANT = "transition_instant"

_OVERSAMPLING = 16
_LEVELS = {"transition_duration": (0.1, 0.9), "transition_duration_20_80": (0.2, 0.8)}


@dataclass(frozen=True, eq=False)
class ObservedStep:
    """`timing` has, for each duration, its change with the error of each sample's instant."""

    values: dict[str, float]
    timing: dict[str, Floats]
    near_jump: bool
    creep: float  # of the second state, from the first half of its window to the second


def observe(volts: Floats, timebase: TimebaseError) -> ObservedStep:
    states = find_states(volts)
    before, after = map(float, states.levels(volts))
    values = {"low_state": min(before, after), "high_state": max(before, after), "amplitude": after - before}
    middle, reach = round(states.middles[0]), round(2 * states.duration) + 6
    near = np.arange(max(middle - reach, 0), min(middle + reach, volts.size))
    fine = np.arange(near[0] * _OVERSAMPLING, near[-1] * _OVERSAMPLING) / _OVERSAMPLING
    normalised = make_interp_spline(near, (volts[near] - before) / (after - before), k=5)(fine)
    timing, samples = {}, np.arange(volts.size)
    for name, levels in _LEVELS.items():
        found = np.array([crossing(normalised, level, (middle - near[0]) * _OVERSAMPLING) for level in levels])
        if np.isnan(found).any():
            raise CalibrationError("the step does not pass its reference levels near its middle")
        first, last = np.maximum(1 - np.abs(samples - (near[0] + found[:, None] / _OVERSAMPLING)), 0)
        timing[name] = last - first
        values[name] = float(timing[name] @ (timebase.nominal + timebase.error))
    # Where the edge is on screen, as in figure 10 of the paper: the timebase's own change is part of that.
    position = near[0] + crossing(normalised, 0.5, (middle - near[0]) * _OVERSAMPLING) / _OVERSAMPLING
    values[INSTANT] = float(np.interp(position, samples, timebase.nominal))
    jumps = timebase.jumps()
    near_jump = bool(np.any((jumps > timebase.nominal[near[0]]) & (jumps < timebase.nominal[near[-1]])))
    early, late = np.array_split(volts[states.after], 2)
    return ObservedStep(values, timing, near_jump, float(late.mean() - early.mean()))
