"""The names of the points of a spectrum or a series of ranges."""

from calcore.uncertainty.rounding import si_prefix


def point_name(stem: str, value: float, unit: str) -> str:
    """Such as "flatness@50MHz" or "timebase_slope@20us"."""
    factor, prefixed = si_prefix(value, unit)
    return f"{stem}@{value / factor:.6g}{prefixed.replace('µ', 'u')}"
