"""The formulas of NIST SP 250-90. Powers are in V², densities in V²/Hz, and uncertainties are fractions."""

import math
from typing import Any

import numpy as np

from calcore.arrays import Floats

DECIBELS_PER_UNIT = 10 / math.log(10)


def decibels(power_ratio: Floats | float) -> Floats:
    return np.asarray(10 * np.log10(power_ratio))


def noise_level(noise_on: Any, noise_off: Any, lower_beat: Any, upper_beat: Any, snr: Any = math.inf) -> Any:
    """L(f), which is also ½Sα(f), in 1/Hz: eq. 19 with every K at 1."""
    return (noise_on - noise_off) / (2 * (lower_beat + upper_beat) * (1 - 1 / snr))


def beat_scatter(snr: Any, averages: Any, *, published: bool = False) -> Any:
    """Of the averaged power of a tone in noise. Eq. 34 as printed lacks the product of the two."""
    return np.sqrt((2 if published else 2 * snr + 1) / averages) / snr


def modulation_index(level: float, half_bandwidth: float) -> float:
    """The peak phase deviation of noise that is flat at L = `level` (eq. B5)."""
    return math.sqrt(4 * level * half_bandwidth)


def small_angle_error(index: float) -> float:
    """ε_β − 1 (eq. 14 and B6)."""
    from scipy.special import j0, j1

    return float((j1(index) / j0(index) / (index / 2)) ** 2 - 1) if index else 0.0


def equation_32(
    noise_averaging: Any, beat_averaging: Any, repeatability: float, sets: int, *, errata: bool = True
) -> dict[str, Any]:
    """The rows that fall with the number of sets, by eq. 32 to 34. As first printed, each was twice as large."""
    weight = 1 / math.sqrt(4 * sets if errata else sets)
    return {
        "noise averaging": 2 * weight * noise_averaging,
        "beat averaging": math.sqrt(2) * weight * beat_averaging,
        "short-term repeatability": math.sqrt(4 + 2) * weight * repeatability,
    }
