"""Numbers as programs print them, their units, and the patterns that find them."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache

from calcore.formats.waveforms.cells import parse_cell, parse_unit
from simlab.quantities import parse_quantity

_GROUPED = r"\d{1,3}(?:(?:,\d{3})+\.\d+|(?:\.\d{3})+,\d+|(?:,\d{3}){2,}(?!\d))"
_DIGITS = rf"(?:{_GROUPED}|\d+(?:\.\d*|,\d+(?![\d.]\d|\d))?|\.\d+)(?:[eE][-+−]?\d+)?(?!\d)"
NUMBER = rf"[-+−]?(?:(?<![\d.]){_DIGITS}|(?i:\b(?:nan|inf)\b))"
DECISIONS = {"pass": 1.0, "passed": 1.0, "true": 1.0, "fail": 0.0, "failed": 0.0, "false": 0.0}

_PLACEHOLDER = re.compile(r"\{(\w*|\*|\.\.\.|…)\}")
_WORD_AFTER = re.compile(r"[\s)\]]*\[?([%°℃\w/]+)")
_AMBIGUOUS = re.compile(r"[-+−]?[1-9]\d{0,2},\d{3}")
_CELL = re.compile(rf"\s*({NUMBER})\s*(\S*)\s*")
_COMMON = ("V", "s", "Hz", "W", "Ω", "A", "°C", "dBm", "dB", "%")
_KELVIN = 273.15


def placeholders(pattern: str) -> list[str]:
    return _PLACEHOLDER.findall(pattern)


@lru_cache(maxsize=256)
def expression(pattern: str, words: bool = False) -> re.Pattern[str]:
    """Plain text in which `{*}` stands for any text and each other `{…}` for a number. Blanks may vary in width."""
    parts = []
    for index, part in enumerate(_PLACEHOLDER.split(pattern.strip())):
        if index % 2 == 0:
            parts.append(
                r"[^\S\n]*".join(r"\s*\n\s*".join(map(re.escape, p.split("\n"))) for p in re.split("[ \t]+", part))
            )
        elif part == "*":
            parts.append(".{0,300}?")
        else:
            number = f"(?i:{'|'.join(DECISIONS)})\\b|{NUMBER}" if words else NUMBER
            padding = r"[^\S\n]*" * bool("".join(parts))
            parts.append(padding + (f"(?P<{part}>{number})" if part in ("value", "U") else f"(?:{number})"))
    return re.compile("".join(parts))


def matches_of(pattern: str, text: str, words: bool = False) -> list[dict[str, str]]:
    """The numbers of each match. A pattern that is one number alone prefers lines that are."""
    found = expression(pattern, words)
    alone = _PLACEHOLDER.fullmatch(pattern.strip()) and [found.fullmatch(line.strip()) for line in text.splitlines()]
    return [match.groupdict() for match in list(filter(None, alone or ())) or found.finditer(text)]


def unit_after(pattern: str, name: str, target: str | None) -> str | None:
    """The unit that a pattern has right after one of its numbers, if that is a unit of the measurand or a fraction."""
    _, found, rest = pattern.partition(f"{{{name}}}")
    if not found or not (word := _WORD_AFTER.match(rest)):
        return None
    fits = is_any_unit(word[1]) if target is None else is_unit(word[1], target)
    return word[1] if fits or (name == "U" and word[1] in ("%", "ppm")) else None


def is_any_unit(word: str) -> bool:
    return word not in ("1", "a", "d") and any(is_unit(word, unit) for unit in _COMMON)


def is_unit(written: str | None, target: str | None) -> bool:
    try:
        in_unit(1.0, written, target)
    except ValueError:
        return False
    return True


def in_unit(number: float, written: str | None, target: str | None, difference: bool = False) -> float:
    """A number that a program gave in the unit `written`, in the measurand's. Raises ValueError if it cannot be."""
    if not written or target is None or written == target:
        return number
    if (written, target) == ("K", "°C"):
        return number - _KELVIN * (not difference)
    return number * _factor(written, target)


@lru_cache(maxsize=256)
def _factor(written: str, target: str) -> float:
    bare = re.sub(r"(?i)(?<=V)[_ ]?(pp|p-p|pk|rms|dc|ac)$", "", written)
    if (unit := parse_unit(bare)) and unit.symbol == target:
        return unit.factor
    with suppress(ValueError):
        if target in ("%", ""):
            return parse_quantity(f"1 {bare}", "1") * (100 if target else 1)
        return parse_quantity(f"1 {bare}", target)
    if (wanted := parse_unit(target)) and wanted.symbol != target:  # a result without a truth keeps its own prefix
        return _factor(written, wanted.symbol) / wanted.factor
    raise ValueError(f"the measurand is in {target or '1'!r}, and {written!r} is no unit of that")


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The mark that some of these numbers show beyond doubt."""
    for text in texts:
        if not _AMBIGUOUS.fullmatch(text) and text.count(",") + text.count(".") > 0:
            last = max(",.", key=text.rfind)
            return last if text.count(last) == 1 else ",.".replace(last, "")
    return None


def number_of(text: str, decimal: str | None) -> float:
    """Raises ValueError for what is no number, or might be two."""
    if (word := text.strip().lower()) in DECISIONS:
        return DECISIONS[word]
    if decimal is None and _AMBIGUOUS.fullmatch(text):
        raise ValueError(f"the comma in {text!r} may mark decimals or thousands. Say which, with decimal: ',' or '.'")
    marks = (decimal, decimal_mark([text]) or ".") if decimal else (decimal_mark([text]) or ".",)
    if (cell := next(filter(None, (parse_cell(text, mark) for mark in marks)), None)) is None:
        raise ValueError(f"{text[:40]!r} is not a number")
    return cell[0]


def quantity_of(text: str, decimal: str | None) -> tuple[float, str]:
    """A cell's number, and the unit that is written after it, if any."""
    if cell := _CELL.fullmatch(text.lstrip("'±")):
        return number_of(cell[1], decimal), cell[2]
    return number_of(text, decimal), ""


def taken(numbers: list[float], take: str | None) -> float:
    """The last of several numbers, or what `take` says."""
    return math.fsum(numbers) / len(numbers) if take == "mean" else numbers[0 if take == "first" else -1]
