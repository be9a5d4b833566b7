"""SI prefixes, and the names of measurands that carry one.

The calibration core and the simulator must spell these alike, and neither may import the other.
"""

import math

PREFIXES = {"a": -18, "f": -15, "p": -12, "n": -9, "µ": -6, "m": -3, "": 0, "k": 3, "M": 6, "G": 9, "T": 12}
# As people type them. "a" is left out, since "aV" or "as" in a file is hardly ever an attovolt or attosecond.
FACTORS = {prefix: float(f"1e{power}") for prefix, power in PREFIXES.items() if prefix != "a"} | {"u": 1e-6, "μ": 1e-6}

_BY_POWER = {power: prefix for prefix, power in PREFIXES.items()}
_PREFIXED_UNITS = {"V", "s", "Hz", "A", "W", "F", "Ω", "V/K", "s/K"}


def si_prefix(magnitude: float, unit: str) -> tuple[float, str]:
    """The factor and the prefixed unit in which a number of this size reads best, such as (1e-12, "ps")."""
    if unit not in _PREFIXED_UNITS or not 0 < abs(magnitude) < math.inf:
        return 1.0, "" if unit == "1" else unit
    power = min(max(3 * math.floor(math.log10(abs(magnitude)) / 3 + 1e-9), -18), 12)
    return 10.0**power, _BY_POWER[power] + unit


def point_name(stem: str, value: float, unit: str) -> str:
    """The name of one point of a spectrum or of a series of ranges.

    Parameters
    ----------
    stem : str
        The measurand.
    value : float
        Where the point lies, in `unit`.
    unit : str
        An SI unit with no prefix.

    Examples
    --------
    >>> point_name("flatness", 50e6, "Hz")
    'flatness@50MHz'
    """
    factor, prefixed = si_prefix(value, unit)
    return f"{stem}@{value / factor:.6g}{prefixed.replace('µ', 'u')}"
