"""Errors of a method that are alike in every world, and the slips that give them."""

import math

import numpy as np

from calcore.uncertainty.rounding import difference_unit, format_quantity
from simlab.harness.statistics.shares import Sample
from simlab.physics.arrays import Floats

_RATIOS = {  # each also stands for its reciprocal
    -1.0: "its sign is wrong",
    2.0: "peak and peak-to-peak, or an open circuit and 50 Ω, are confused",
    math.sqrt(2): "rms and peak are confused",
    math.sqrt(8): "rms and peak-to-peak are confused",
    2 * math.pi: "hertz and radians per second are confused",
    180 / math.pi: "degrees and radians are confused",
    100.0: "per cent and a fraction are confused",
    **dict.fromkeys((1e3, 1e6, 1e9, 1e12), "the prefix of a unit is wrong"),
}
_DECIBEL_RATIOS = {-1.0: _RATIOS[-1.0], 2.0: "10 log and 20 log are confused", math.log(10): "ln is taken for log"}
_DECIBELS = {
    10 * math.log10(2): "a power is wrong by a factor of 2",
    20 * math.log10(2): "a power is wrong by a factor of 4",
    30.0: "dBm and dBW are confused",
}
_ALIKE = 0.2  # the scatter, over its size, of an error that is the same in every world


def slip_of(ratio: float, unit: str, tolerance: float = 0.01) -> str:
    """A sentence on the slip that makes a value `ratio` times the truth, or nothing if none does."""
    for factor, slip in (_DECIBEL_RATIOS if unit.startswith("dB") else _RATIOS).items():
        if any(math.isclose(ratio, each, rel_tol=tolerance) for each in (factor, 1 / factor)):
            return f"The value is {float(f'{ratio:.3g}'):g} times the truth, as when {slip}."
    return ""


def pattern_of(sample: Sample, unit: str) -> str:
    """A sentence on the errors of a sample, or nothing if they have no common part."""
    given = ~np.isnan(sample.errors) & (sample.truth != 0)
    if given.sum() < 3:
        return ""
    errors, truth, decibels = sample.errors[given], sample.truth[given], unit.startswith("dB")
    relative = errors / truth
    offset, ratio = float(np.median(errors)), 1 + float(np.median(relative))
    proportional = _scatter(relative) < _ALIKE and _scatter(relative) <= 1.1 * _scatter(errors) + 1e-9
    if proportional and (slip := slip_of(ratio, unit)):
        return slip
    if proportional and not decibels:
        size = f"{100 * abs(ratio - 1):.2g} % too {'large' if ratio > 1 else 'small'}"
        return f"The value is {size if abs(ratio - 1) < 0.5 else f'{ratio:.3g} times the truth'} in every world."
    if _scatter(errors) < _ALIKE:
        slips = [slip for level, slip in _DECIBELS.items() if decibels and abs(abs(offset) - level) < 0.1]
        size = f"{format_quantity(abs(offset), difference_unit(unit))} too {'high' if offset > 0 else 'low'}"
        return f"The value is {size} in every world{''.join(f', as when {slip}' for slip in slips)}."
    if abs(errors.mean()) > errors.std() * max(1.0, 4 / math.sqrt(errors.size)):
        size = format_quantity(abs(float(errors.mean())), difference_unit(unit), 2)
        return f"On average the value is {size} too {'high' if errors.mean() > 0 else 'low'}."
    return ""


def _scatter(values: Floats) -> float:
    middle = abs(float(np.median(values)))
    return float(values.std()) / middle if middle else math.inf
