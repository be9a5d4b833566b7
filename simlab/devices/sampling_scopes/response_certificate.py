"""The table that a certificate gives of a step's spectrum, be it a head's response or a generator's output."""

import numpy as np

from simlab.devices.figures import Entry
from simlab.physics.sampler.response_errors import actual_modes, duration_changes, error_modes
from simlab.physics.steps.edges import Edge
from simlab.physics.steps.parameters import transition_duration

_TABLE_POINTS = 401


def certified_response(
    edge: Edge | None, bandwidth: float, u: float, rng: np.random.Generator, understated: float = 1.0
) -> dict[str, Entry]:
    """With smooth errors whose standard deviation in the transition duration is `u`. No edge means an ideal one.

    The table states five components of error. The real error is drawn from a richer family of the same size.
    """
    frequency = np.linspace(0.0, float(f"{3.5 * bandwidth:.2g}"), _TABLE_POINTS)
    modes = error_modes(frequency, bandwidth)
    logarithm, duration = np.zeros(_TABLE_POINTS, dtype=complex), 0.0
    if edge is None:
        modes *= 0
    else:
        actual = actual_modes(frequency, bandwidth, rng)
        stated, changes = np.split(duration_changes(edge, frequency, np.vstack([modes, actual])), [len(modes)])
        size = u / float(np.linalg.norm(stated))
        errors = understated * size * rng.standard_normal(len(actual))
        true = edge.spectrum(frequency)
        logarithm = np.log(np.abs(true)) + 1j * np.unwrap(np.angle(true)) + errors @ actual
        duration = transition_duration(edge) + float(errors @ changes)
        modes *= size
    magnitude = np.exp(logarithm.real)
    of_magnitude, of_phase = modes.real * magnitude, modes.imag
    return {
        "transition_duration": Entry(duration, "s", u),
        "frequency": Entry(frequency, "Hz", np.zeros(_TABLE_POINTS)),
        "magnitude": Entry(magnitude, "1", np.linalg.norm(of_magnitude, axis=0), components=of_magnitude),
        "phase": Entry(logarithm.imag, "rad", np.linalg.norm(of_phase, axis=0), components=of_phase),
    }
