"""The names of the points of a spectrum or a series of ranges, as truth functions give them."""

import math

_PREFIXES = {-12: "p", -9: "n", -6: "u", -3: "m", 0: "", 3: "k", 6: "M", 9: "G"}


def point_name(stem: str, value: float, unit: str) -> str:
    """Such as "flatness@50MHz" or "timebase_slope@20us"."""
    exponent = min(max(3 * math.floor(math.log10(value) / 3 + 1e-9), -12), 9) if value > 0 else 0
    return f"{stem}@{value / 10.0**exponent:.6g}{_PREFIXES[exponent]}{unit}"
