"""What a regularising filter does to the corners of an edge, where the record is too noisy to show them."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from calcore.arrays import Complexes, Floats
from calcore.correction.filtering import Deconvolution
from calcore.uncertainty.result import Result

# Edges with corners, of unit 10-90 % duration and with their middle at 0: a ramp, and an exponential.
_EDGES: tuple[Callable[[Floats], Floats], ...] = (
    lambda x: np.clip(0.5 + 0.8 * x, 0, 1),
    lambda x: 1 - np.exp(-np.maximum(x * math.log(9) + math.log(2), 0)),
)

Measure = Callable[[Floats, Floats], Mapping[str, Result]]


def corner_errors(done: Deconvolution, found: Mapping[str, Result], measure: Measure) -> dict[str, float]:
    """For each parameter, the largest error that the filter would cause in a cornered edge that the record allows.

    Such an edge is made as slow as the measured one, and put through the filter. If its side lobes would have stood
    out of the noise and the record has none, its error counts only in the ratio of the two.
    """
    if not {"transition_duration", "reference_instant_50", "amplitude"} <= found.keys():
        return {}
    time, errors = done.time, dict[str, float]()
    middle, amplitude = found["reference_instant_50"].value, found["amplitude"].value
    measured, passed = found["transition_duration"].value, done.gain * np.exp(done.on_grid.logarithm)
    for edge in _EDGES:
        duration, seen = measured, dict[str, Result]()
        for _ in range(3):
            spectrum = done.transform(amplitude * edge((time - middle) / duration))
            seen, true_duration = dict(measure(time, done.waveform(spectrum * passed))), duration
            if "transition_duration" not in seen:
                break
            duration = max(duration * measured / seen["transition_duration"].value, measured / 2)
        fine = middle + true_duration * np.linspace(-6, 14, 4001)
        true, share = measure(fine, amplitude * edge((fine - middle) / true_duration)), _allowed(done, spectrum, passed)
        for name in seen.keys() & true.keys():
            if name.startswith(("transition_duration", "reference_instant", "pre_", "post_")):
                errors[name] = max(errors.get(name, 0.0), share * abs(seen[name].value - true[name].value))
    return errors


def _allowed(done: Deconvolution, spectrum: Complexes, passed: Complexes) -> float:
    """How much of an edge's spectrum, where the filter holds it back, the record could hold: from 0 to 1."""
    noise = float(done.record.variance.sum())
    expected = np.abs(spectrum * np.exp(done.on_grid.logarithm)) ** 2
    excess, share = np.abs(done.spectrum) ** 2 - noise, 1.0
    for limit in (0.9, 0.1, 0.001):  # any one band can rule the edge out
        weights = expected * (np.abs(passed) < limit)
        if total := float(weights @ expected):
            # The least-squares ratio of the record's power to the edge's, and two standard deviations more.
            scatter = noise * math.sqrt(float(weights @ weights) * done.length / done.record.size)
            share = min(share, (max(float(weights @ excess), 0.0) + 2 * scatter) / total)
    return math.sqrt(share)
