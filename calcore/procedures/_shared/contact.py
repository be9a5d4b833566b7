"""Detect a loose connector from excess scatter."""

import numpy as np

from calcore.arrays import Floats
from calcore.errors import CalibrationError

_SIGMAS = 10  # the range of a thousand normal readings stays under 9 standard deviations
_LEVEL = 0.002  # ten times what reconnecting a sound precision connector changes
_DELAY = 0.1e-12


def check_levels(levels: Floats, noise: float, tolerance: float = _LEVEL) -> None:
    """Check readings that should be equal, each with standard deviation `noise`. `tolerance` is relative."""
    if (moved := np.ptp(levels)) > _SIGMAS * noise + tolerance * (size := abs(levels.mean())):
        raise CalibrationError(f"a signal moved by {moved / size:.1%} between repeats: check for a loose connector")


def check_records(
    records: Floats, shape: Floats | None = None, interval: float | None = None, tolerance: float = _LEVEL
) -> None:
    """Check records (repeats, samples) that should all have one `shape`, by default their mean.

    With the sampling `interval`, and a shape that is nearly free of noise, their timing is compared too.
    """
    shape = records.mean(axis=0) if shape is None else shape
    design = np.column_stack([shape, np.gradient(shape), np.ones_like(shape)])
    weights = np.linalg.pinv(design)
    fitted = records @ weights.T
    # From each sample's own residual, since jitter scatters the steep parts most.
    u = np.sqrt((records - fitted @ design.T) ** 2 @ weights.T**2).max(axis=0)
    if np.ptp(shape) > 0:
        check_levels(fitted[:, 0], u[0], tolerance)
    if interval and (moved := np.ptp(fitted[:, 1]) * interval) > _SIGMAS * u[1] * interval + _DELAY:
        raise CalibrationError(f"a signal moved by {moved * 1e12:.2f} ps between repeats: check for a loose connector")
