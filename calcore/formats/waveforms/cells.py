"""Numbers and units as instruments and spreadsheets spell them."""

import math
import re
import unicodedata
from dataclasses import dataclass

from calunits import FACTORS

_PREFIXES = {prefix: factor for prefix, factor in FACTORS.items() if prefix != "T"} | {"K": 1e3}
_PREFIX_WORDS = {"femto": "f", "pico": "p", "nano": "n", "micro": "u", "milli": "m", "kilo": "k"}
_SPELLINGS = {
    "s": "s|secs?|seconds?|sek|sekunden?|secondes?|segundos?",
    "V": "v|volts?|voltage",
    "A": "a|amps?|amperes?",
    "W": "w|watts?",
    "Hz": "hz|hertz|sa?/s|sps",
    "Ω": "ω|ohms?",
}
_UNIT = re.compile(
    f"(?P<prefix>(?i:{'|'.join(_PREFIX_WORDS)})|[{''.join(_PREFIXES)}NPU]?)"
    f"(?i:{'|'.join(f'({spelling})' for spelling in _SPELLINGS.values())})"
)
_LONG_TIMES = {"min": 60.0, "minutes": 60.0, "h": 3600.0, "hours": 3600.0}
_NUMBER = re.compile(r"([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?)\s*([^\s0-9.,]{0,12})")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9][0-9]{0,2}(?:[,'’ \xa0\u202f][0-9]{3})+(?:\.[0-9]*)?"),
    ",": re.compile(r"[-+]?[1-9][0-9]{0,2}(?:[.'’ \xa0\u202f][0-9]{3})+(?:,[0-9]*)?"),
}
_ACCOUNTING = re.compile(
    r"([0-9][0-9.,]*(?:[eE][-+]?[0-9]+)?)-|\(([0-9]*[.,][0-9.,]+(?:[eE][-+]?[0-9]+)?)\)"
)  # negative
_PLAIN = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)} | {ord("−"): ord("-"), ord("–"): ord("-")}
_MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "---", "1.#qnan", "-1.#ind"}
_OVER_RANGE = {"∞", "inf", "infinity", "1.#inf"}


@dataclass(frozen=True, slots=True)
class Unit:
    """An SI unit, and the factor that takes a file's numbers into it."""

    symbol: str
    factor: float = 1.0


def parse_unit(text: str) -> Unit | None:
    """The unit that "ms", "(mV)", "in s" or "Volt" names."""
    text = unicodedata.normalize("NFKC", text).strip(" ()[]{}<>").removeprefix("in ")
    # µ in capitals, and µ after UTF-8 was opened as a Windows code page.
    text = text.replace("\N{GREEK CAPITAL LETTER MU}", "u").replace("Âμ", "u").replace(" ", "")
    if text.lower() in _LONG_TIMES:
        return Unit("s", _LONG_TIMES[text.lower()])
    match = _UNIT.fullmatch(text)
    if not match or not match.lastindex:
        return None
    prefix, symbol = _PREFIX_WORDS.get(match["prefix"].lower(), match["prefix"]), list(_SPELLINGS)[match.lastindex - 2]
    # In a header in capitals, MS and MV are not megaseconds and megavolts.
    if prefix not in _PREFIXES or (prefix == "M" and symbol in ("s", "V", "A")):
        prefix = prefix.lower()
    return Unit(symbol, _PREFIXES[prefix])


def parse_cell(text: str, decimal: str = ".") -> tuple[float, str] | None:
    """A cell's value in SI and the unit written in it, or None for text. Missing is NaN, and over range infinite."""
    text = text.strip().lstrip("'").translate(_PLAIN)
    if text.lower() in _MISSING:
        return math.nan, ""
    if text.lower().lstrip("+-") in _OVER_RANGE:
        return (-math.inf if text[0] == "-" else math.inf), ""
    if len(text) > 80:
        return None
    if accounting := _ACCOUNTING.fullmatch(text):
        text = f"-{accounting[1] or accounting[2]}"
    if _GROUPED[decimal].fullmatch(text):
        text = re.sub(f"[^-+0-9{decimal}]", "", text)
    if decimal == "," and "." in text:
        return None
    match = _NUMBER.fullmatch(text.replace(decimal, "."))
    if not match:
        return None
    value, suffix = float(match[1].lower().replace("d", "e")), match[2]
    if suffix in _PREFIXES:
        return value * _PREFIXES[suffix], ""
    unit = parse_unit(suffix)
    return (value * unit.factor, unit.symbol) if unit else None


def parse_either(text: str) -> tuple[float, str] | None:
    """A cell whose decimal mark is not known yet: it is the last mark in the cell."""
    first, second = (",", ".") if text.rfind(",") > text.rfind(".") else (".", ",")
    return parse_cell(text, first) or parse_cell(text, second)
