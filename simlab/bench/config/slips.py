"""Slips of typing that are valid YAML, but describe another bench than the one that was meant."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise

from simlab.errors import unknown
from simlab.quantities import parse_quantity

_WHOLE = re.compile(r"[+\-−]?\d+")
_DECIMALS = re.compile(r"(\d+)([^.]*)")  # what may follow a decimal comma: digits, then perhaps an exponent and a unit
_BARE = re.compile(r"[+\-−]?[\d.,]+(?:[eE][+-]?\d+)?")
_NOT_PREFIXED = {"K", "°C", "dB", "dBc", "dBm", "dBc/Hz"}

# Windows-1252 is taken for a file that is not UTF-8. Other alphabets then turn into runs of accented letters, or into
# words with symbols in them.
_GARBLED = re.compile(
    r"[À-ÖØ-öø-ÿ]{3}|[A-Za-zÀ-ÿ][¡¢£¤¥¦¨©ª¬¯³¹¼½¾¿]+[A-Za-zÀ-ÿ]|[£¥¦¬¯³¹¼¾][a-zà-ÿ]{2}|\ufffd.*\ufffd"
)

# The field's other words for a figure, each with the figures that may set it.
_SYNONYMS = {
    r"(rise|fall|edge|transition)_?(time)?|t_?[rf]": ("transition_duration", "bandwidth"),
    r"transition_duration|bw|cut_?off|f_?3_?db": ("bandwidth", "transition_duration"),
    r"bandwidth": ("transition_duration",),
    r"v_?pp|voltage|level|height": ("amplitude",),
    r"pulse_?(width|duration)|duration|fwhm": ("width", "pulse_duration", "duration"),
    r"vswr|return_loss|s11|gamma": ("swr", "reflection"),
    r"(dc_?)?offset|low_?(state|level)": ("baseline", "offset"),
}


def split_number(first: str, second: str) -> bool:
    """Whether two pieces of text, which had only a comma between them, may be one number with a decimal comma."""
    return bool(_WHOLE.fullmatch(first.strip()) and _DECIMALS.fullmatch(second.rstrip()))


def check_commas(items: Sequence[str], single: bool = False) -> None:
    """Raise ValueError if a comma of a list may be a decimal comma.

    `items` is the list split at its commas, with its spaces. `single` says that one number would be taken too.
    """
    spaced = any(item.startswith(" ") for item in items[1:])
    for first, second in pairwise(items):
        if not split_number(first, second):
            continue
        has_unit = not second.strip().isdecimal()
        if (
            spaced
            or re.match(r"0\d", second)
            or (single and len(items) == 2)
            or (has_unit and not (first.strip() == "0" and len(items) > 2 and _rises(items)))
        ):
            first, second = first.strip(), second.strip()
            raise ValueError(
                f"the comma in '{first},{second}' may mark decimals or separate two values: write '{first}.{second}' "
                f"for one value, or '{first}, {second}', with a space, for two"
            )


def _rises(items: Sequence[str]) -> bool:
    """A series such as 0,1ps,2ps starts at a zero that needs no unit."""
    try:
        return all(a < b for a, b in pairwise(parse_quantity(item, None) for item in items))
    except ValueError:
        return False


def check_spread(text: object, spread: float, unit: str, value_text: object, value: float, usual: float = 0.0) -> None:
    """Raise ValueError if a spread has no unit and dwarfs its value: it was then meant in the value's unit, or in %.

    `usual` is the spread that the data sheet gives, if any.
    """
    if not _BARE.fullmatch(str(text).strip()) or unit in _NOT_PREFIXED:
        return
    size = max(abs(value), 10 * usual)
    if value_text is not None and _BARE.fullmatch(str(value_text).strip()):  # all in SI units, which is no slip
        size = min(100 * size, max(size, 1.0)) if unit == "1" else 100 * size
    elif value_text is not None and not size:  # zero, in some unit
        size = 100 * parse_quantity(_BARE.sub("1", str(value_text), count=1), unit)
    if spread >= size > 0:
        meant = f"{100 * spread:g} %" if unit == "1" else f"{spread:g} {unit}"
        raise ValueError(f"{str(text)!r} has no unit, so it means {meant}, which dwarfs the value. Write its unit")


def is_garbled(text: str) -> bool:
    """Whether text from a file that is not UTF-8 seems to be in an encoding other than Windows-1252."""
    return bool(_GARBLED.search(text))


def has_commented_content(after: str, column: int) -> bool:
    """Whether the text after an empty key at a column is keys and values of its own, turned into comments."""
    found = re.match(r"[^\n]*\n\s*?( *)(#+ ?)( *)(?:- |[\w.]+:)", after)
    return bool(found and len(found[1] + found[3]) > column)


def unknown_key(kind: str, name: str, valid: Collection[str]) -> str:
    """The complaint about a key that a kind of instrument does not have."""
    plain = re.sub(r"[ -]", "_", name.lower())
    for words, figures in _SYNONYMS.items():
        if re.fullmatch(words, plain) and (figure := next((each for each in figures if each in valid), None)):
            return f"a {kind} has no figure {name!r}; set {figure!r}, which decides it"
    return unknown(f"key for a {kind}", name, valid)
