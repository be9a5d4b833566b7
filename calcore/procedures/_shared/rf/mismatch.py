"""Mismatch between ports that are known only by the limits of their data sheets."""

import math

from calcore.certificates import Certificate


def largest_reflection(certificate: Certificate) -> float:
    """From its SWR limit (Metrologia 43, 477 eq. 42)."""
    swr = float(certificate["swr"].value)
    return (swr - 1) / (swr + 1)


def part_within(limit: float) -> float:
    """The standard deviation of the real or the imaginary part of a coefficient that lies anywhere in a disc."""
    return limit / 2


def mismatch_within(source: float, load: float) -> float:
    """The relative standard uncertainty of a wave's amplitude, from two coefficients that each lie anywhere in a disc.

    The U-shaped distribution, twice as wide, is for magnitudes that are known to be at their limits.
    """
    return math.sqrt(2) * part_within(source) * part_within(load)
