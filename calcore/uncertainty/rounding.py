"""Numbers for people: SI prefixes, and values rounded to their uncertainty (JCGM 100 §7.2.6)."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal

from calcore.errors import InputError
from calunits import si_prefix


def decimals(uncertainty: float, digits: int = 2) -> int:
    """The decimal place of an uncertainty's last significant digit."""
    return digits - 1 - int(f"{uncertainty:.{digits - 1}e}".partition("e")[2])


def round_to_uncertainty(value: float, uncertainty: float, digits: int = 2, *, up: bool = False) -> tuple[float, float]:
    """The uncertainty to `digits` significant digits, rounded `up` if asked, and the value to the same place.

    Parameters
    ----------
    value, uncertainty : float
        Both in one unit.
    digits : int
        The significant digits of the uncertainty.
    up : bool
        Whether to round the uncertainty up, rather than to the nearest.

    Returns
    -------
    (float, float)
        The rounded value and uncertainty.

    Examples
    --------
    >>> round_to_uncertainty(15.6234, 0.2149)
    (15.62, 0.21)
    """
    if not (math.isfinite(value) and 0 <= uncertainty < math.inf and 1 <= digits <= 12):
        raise InputError(f"cannot round {value!r} ± {uncertainty!r} to {digits!r} digits")
    if uncertainty == 0:
        return value, 0.0
    exact = Decimal(f"{uncertainty:.14e}")  # 0.1 + 0.2 must not round up to 0.31
    step = Decimal(1).scaleb(exact.adjusted() - digits + 1)
    rounded = float(exact.quantize(step, ROUND_CEILING if up else ROUND_HALF_EVEN))
    return round(value, decimals(rounded, digits)) + 0.0, rounded


def format_quantity(value: float, unit: str, digits: int = 3, like: float | None = None) -> str:
    """`value` to `digits` significant digits, with the prefix that suits it or suits `like`."""
    # Rounding comes first, so that 999.7 mV is 1.00 V.
    factor, symbol = si_prefix(float(f"{value:.{digits - 1}e}") if like is None else like, unit)
    scaled = value / factor
    plain = math.isfinite(scaled) and 1e-5 <= abs(scaled) < 1e9
    return (
        f"{_fixed(scaled, decimals(abs(scaled), digits)) if plain else format(scaled, f'.{digits}g')} {symbol}".strip()
    )


def format_measurement(value: float, interval: tuple[float, float], unit: str, digits: int = 2) -> str:
    """A value and its interval, such as "15.62 ± 0.21 ps", "0.03 +0.11/-0.03 %" or "> 632 MHz".

    Parameters
    ----------
    value : float
        The estimate, in `unit`.
    interval : (float, float)
        Its ends, in `unit`. An open end is infinite.
    unit : str
        With no prefix.
    digits : int
        The significant digits of the uncertainty.

    Returns
    -------
    str
        With the SI prefix that suits the value.

    Examples
    --------
    >>> format_measurement(15.62e-12, (15.41e-12, 15.83e-12), "s")
    '15.62 ± 0.21 ps'
    """
    below, above = value - interval[0], interval[1] - value
    if math.isnan(below + above) or (math.isinf(below) and math.isinf(above)):
        return f"{format_quantity(value, unit)} (no interval)"
    if math.isinf(below) or math.isinf(above):
        sign, bound = (">", interval[0]) if math.isinf(above) else ("<", interval[1])
        if not (bound and math.isfinite(bound)):
            return f"{sign} {format_quantity(bound, unit)}"
        # A bound is rounded outwards, so that it claims no more than was measured. Levels keep a tenth of a decibel.
        exact = Decimal(f"{bound:.12e}")
        shown = max(exact.adjusted() + 2, 3) if unit.startswith("dB") else 3
        step = Decimal(1).scaleb(exact.adjusted() - shown + 1)
        outwards = float(exact.quantize(step, ROUND_FLOOR if sign == ">" else ROUND_CEILING))
        return f"{sign} {format_quantity(outwards, unit, shown)}"
    widest = max(below, above)
    if widest <= 0:
        return format_quantity(value, unit, 6)
    factor, symbol = si_prefix(size := max(abs(value), widest), unit)
    exponent = 3 * math.floor(math.log10(size / factor) / 3) if size / factor < 1e-4 else 0  # too many zeros to count
    factor *= 10.0**exponent
    place = decimals(widest / factor, digits)
    middle, minus, plus = (_fixed(number / factor, place) for number in (value, below, above))
    # A skewed distribution's mean can lie outside its interval.
    sides = f"+{plus}/-{minus}".replace("+-", "-").replace("--", "+")
    numbers = f"{middle} {f'± {plus}' if plus == minus else sides}"
    return f"{f'({numbers})e{exponent}' if exponent else numbers} {symbol}".strip()


def difference_unit(unit: str) -> str:
    """The unit of an error or an uncertainty: that of a level, such as dBc/Hz, is plain decibels."""
    return "dB" if unit.startswith("dB") and not unit.startswith("dB/") else unit


def _fixed(number: float, place: int) -> str:
    return f"{round(number, place) + 0.0:.{max(place, 0)}f}"  # adding zero turns -0.0 into 0.0
