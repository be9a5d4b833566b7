"""Quantities as engineers write them, read against the unit that their field expects.

Knowing the unit is what keeps `30 min` from being milli-inches and `10 K` from being ten thousand.
"""

import math
import re

from calunits import FACTORS


def _prefixed(*symbols: str) -> dict[str, float]:
    return {prefix + symbol: factor for symbol in symbols for prefix, factor in FACTORS.items()}


_DEGREES = dict.fromkeys(("°C", "degC", "C"), 1.0)

# unit: what it measures, an example, and its spellings
_UNITS: dict[str, tuple[str, str, dict[str, float]]] = {
    "1": ("a ratio", "0.5 %", {"1": 1.0, "%": 1e-2, "ppm": 1e-6, "ppb": 1e-9, "uHz/Hz": 1e-6}),
    "s": ("a time", "15 ps", _prefixed("s") | {"min": 60.0, "h": 3600.0, "d": 86400.0}),
    "V": ("a voltage", "245 mV", _prefixed("V")),
    "Hz": ("a frequency", "4 GHz", _prefixed("Hz")),
    "W": ("a power", "1 mW", _prefixed("W")),
    "F": ("a capacitance", "14 pF", _prefixed("F")),
    "Ω": ("a resistance", "50 Ω", _prefixed("Ω", "ohm", "Ohm")),
    "K": ("a temperature difference", "0.5 K", _prefixed("K") | _DEGREES),
    "°C": ("a temperature", "23 °C", _DEGREES),
    "rad": ("an angle", "90 deg", _prefixed("rad") | dict.fromkeys(("°", "deg"), math.pi / 180)),
    "dB": ("a level", "3 dB", {"dB": 1.0}),
    "dBc": ("a level", "-55 dBc", {"dBc": 1.0}),
    "dBm": ("a level", "10 dBm", {"dBm": 1.0}),
    "dBc/Hz": ("a noise level", "-110 dBc/Hz", {"dBc/Hz": 1.0}),
}

_QUANTITY = re.compile(r"([+-]?(?:\d+[.,]?\d*|[.,]\d+))(?:[eE]([+-]?\d{1,4}))?\s*(.*)", re.ASCII)
_LOOKALIKES = str.maketrans(
    {
        "−": "-",
        "–": "-",
        "µ": "u",
        "μ": "u",
        "\u2126": "Ω",
        "º": "°",
        "℃": "°C",
        "\xa0": " ",
        "\u2009": " ",
        "\u202f": " ",
    }
)


def parse_quantity(text: object, unit: str | None) -> float:
    """The value in `unit`, which is also what a bare number means. Raises ValueError with what was expected.

    Where `unit` is None, any known unit is taken, and the value is in that unit with no prefix.
    """
    plain = str(text).translate(_LOOKALIKES).strip()
    match = _QUANTITY.fullmatch(plain) if len(plain) < 100 else None
    factor = _factor(match[3].replace(" ", ""), unit) if match else None
    if match is None or factor is None:
        raise ValueError(f"expected {describe(unit)}, not {text!r}")
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", match[1]):
        raise ValueError(f"the comma in {text!r} may mark decimals or thousands: write a point, or leave it out")
    # Powers of ten go into the exponent, so that "15 ps" is exactly 15e-12.
    decades = round(math.log10(factor))
    if not math.isclose(factor, 10.0**decades):
        decades = 0
    value = float(f"{match[1].replace(',', '.')}e{int(match[2] or 0) + decades}") * (1.0 if decades else factor)
    if not math.isfinite(value):
        raise ValueError(f"expected {describe(unit)}, but {text!r} is too large")
    return value


def describe(unit: str | None) -> str:
    """What a field in this unit takes, for messages."""
    if unit is None:
        return "a number, with its unit if it has one"
    if unit in _UNITS:
        return "{} such as {!r}".format(*_UNITS[unit][:2])
    return f"a quantity in {unit.replace('1/', '%/')}"


def _factor(written: str, unit: str | None) -> float | None:
    if not written:
        return 1.0
    if unit is None:
        return next((spellings[written] for *_, spellings in _UNITS.values() if written in spellings), None)
    if unit in _UNITS:
        return _UNITS[unit][2].get(written)
    (top, _, bottom), (wanted_top, _, wanted_bottom) = written.partition("/"), unit.partition("/")
    if not bottom or not wanted_bottom:
        return 1.0 if written == unit else None
    above, below = _factor(top, wanted_top), _factor(bottom, wanted_bottom)
    return above / below if above and below else None
