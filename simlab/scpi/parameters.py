"""The kinds of data that commands take, and the form of responses."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol, Self

from simlab.scpi.errors import Code, ScpiError
from simlab.scpi.headers import short_form as short_form
from simlab.scpi.headers import truncations
from simlab.scpi.parser import Argument, Quoted

Limits = tuple[float, float] | Callable[[Any], tuple[float, float]]  # fixed, or a function of the instrument
Reply = str | bytes | bool | int | float

_DECIMAL = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+))(?:\s*E\s*([+-]?\d+))?\s*([A-Z/%]*)")
_RADIX = {"#H": 16, "#Q": 8, "#B": 2}
_MULTIPLIERS = {"EX": 18, "PE": 15, "T": 12, "G": 9, "MA": 6, "K": 3, "": 0}
_MULTIPLIERS |= {"M": -3, "U": -6, "N": -9, "P": -12, "F": -15, "A": -18}
# Suffixes that are not a multiplier before the unit. In MHZ and MOHM, and nowhere else, M is mega.
_OTHER_SUFFIXES = {
    "HZ": {"MHZ": 1e6},
    "OHM": {"MOHM": 1e6},
    "RAD": {"DEG": math.pi / 180},
    "S": {"MIN": 60.0, "H": 3600.0, "HR": 3600.0},
}


class Parameter(Protocol):
    """Reads one argument of a command."""

    def parse(self, argument: Argument, instrument: Any) -> Any: ...


class Keyword(str):
    """The short form of a keyword, which knows its `long` form."""

    long: str

    def __new__(cls, mnemonic: str) -> Self:
        keyword = super().__new__(cls, short_form(mnemonic))
        keyword.long = mnemonic.upper()
        return keyword


def _plain(argument: Argument) -> str:
    if isinstance(argument, bytes | Quoted):
        raise ScpiError(Code.DATA_TYPE_ERROR)
    return argument.upper()


@dataclass(frozen=True)
class Number:
    """A decimal number with an optional suffix, #H, #Q or #B digits, MINimum, MAXimum or DEFault.

    Parameters
    ----------
    unit : str
        The SI unit that the number may carry, with a multiplier. Without one it takes no suffix.
    limits : (float, float) or callable
        The least and the largest value, in `unit`, or a function of the instrument that gives them.
    default : float, optional
        The value of DEFault.
    integer : bool
        Whether it is rounded to a whole number.

    Examples
    --------
    >>> Number("Hz", (1, 1e10)).parse("4 GHz", None)
    4000000000.0
    """

    unit: str = ""
    limits: Limits = (-math.inf, math.inf)
    default: float | None = None
    integer: bool = False

    def bounds(self, instrument: Any) -> tuple[float, float]:
        return self.limits(instrument) if callable(self.limits) else self.limits

    def named(self, argument: Argument, instrument: Any) -> float | None:
        """The value of MINimum, MAXimum or DEFault, or None for anything else."""
        low, high = self.bounds(instrument)
        names = {"MIN": low, "MINIMUM": low, "MAX": high, "MAXIMUM": high, "DEF": self.default, "DEFAULT": self.default}
        value = names.get(_plain(argument))
        if value is None or math.isinf(value):
            return None
        return round(value) if self.integer else float(value)

    def parse(self, argument: Argument, instrument: Any) -> float:
        text = _plain(argument)
        if text[:1].isalpha():
            if (named := self.named(text, instrument)) is None:
                raise ScpiError(Code.DATA_TYPE_ERROR, f"expected a number, not {argument!r}")
            return named
        value = self._value(text)
        if self.integer and math.isfinite(value):
            value = math.floor(value + 0.5)
        low, high = self.bounds(instrument)
        if getattr(instrument, "clamps_numbers", False):
            value = min(max(value, low), high)
        # A limit that was read back in twelve digits must be accepted.
        if math.isinf(value) or not low - 1e-11 * abs(low) <= value <= high + 1e-11 * abs(high):
            raise ScpiError(Code.DATA_OUT_OF_RANGE, f"expected {low:g} to {high:g} {self.unit}".strip())
        return value if self.integer else float(min(max(value, low), high))

    def _value(self, text: str) -> float:
        if len(text) > 255:
            raise ScpiError(Code.INVALID_CHARACTER_IN_NUMBER)
        if text[:2] in _RADIX:
            try:
                return float(int(text[2:], _RADIX[text[:2]]))
            except ValueError:
                raise ScpiError(Code.INVALID_CHARACTER_IN_NUMBER) from None
        if (match := _DECIMAL.fullmatch(text)) is None:
            raise ScpiError(Code.INVALID_CHARACTER_IN_NUMBER)
        mantissa, exponent, suffix, unit = match[1], int(match[2] or 0), match[3], self.unit.upper()
        if abs(exponent) > 32000:
            raise ScpiError(Code.EXPONENT_TOO_LARGE)
        if suffix and not unit:
            raise ScpiError(Code.SUFFIX_NOT_ALLOWED)
        if factor := _OTHER_SUFFIXES.get(unit, {}).get(suffix):
            return float(f"{mantissa}e{exponent}") * factor
        multiplier = suffix.removesuffix(unit)
        if multiplier not in _MULTIPLIERS or (multiplier and unit.startswith("DB")):
            raise ScpiError(Code.INVALID_SUFFIX, f"expected {self.unit}")
        return float(f"{mantissa}e{exponent + _MULTIPLIERS[multiplier]}")


class Boolean:
    """ON, OFF or a number.

    Examples
    --------
    >>> Boolean().parse("ON", None)
    True
    """

    def parse(self, argument: Argument, instrument: Any) -> bool:
        text = _plain(argument)
        if text[:1].isalpha():
            return Choice("ON", "OFF").parse(argument, instrument) == "ON"
        return Number(integer=True).parse(argument, instrument) != 0


class Choice:
    """One of some keywords, in its short or long form. The value is the short form.

    Parameters
    ----------
    *keywords : str
        As in a programming manual: the capitals are the short form.

    Examples
    --------
    >>> Choice("POSitive", "NEGative").parse("negative", None)
    'NEG'
    """

    def __init__(self, *keywords: str) -> None:
        self.keywords = keywords
        self._forms = {form: Keyword(word) for word in keywords for form in (word.upper(), short_form(word))}

    def parse(self, argument: Argument, instrument: Any) -> str:
        text = _plain(argument)
        # A numeric suffix of 1 may be left out.
        if value := self._forms.get(text) or self._forms.get(text + "1"):
            return value
        for word in self.keywords if getattr(instrument, "truncated_headers", False) else ():
            if text in truncations(word):
                return Keyword(word)
        raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, f"expected {'|'.join(self.keywords)}")

    def keyword(self, form: str) -> str:
        """The Keyword of a short or long form. Any other text stays as it is."""
        return self._forms.get(form, form)


class Word(Choice):
    """One of some keywords, or else any other word or number, which is kept in capitals."""

    def parse(self, argument: Argument, instrument: Any) -> str:
        return self.keyword(_plain(argument)[:40])


class Text:
    """A string. The quotes may be left out."""

    def parse(self, argument: Argument, instrument: Any) -> str:
        if isinstance(argument, bytes):
            raise ScpiError(Code.DATA_TYPE_ERROR)
        return str(argument)


class Block:
    """Binary data."""

    def parse(self, argument: Argument, instrument: Any) -> bytes:
        if not isinstance(argument, bytes):
            raise ScpiError(Code.DATA_TYPE_ERROR, "expected a binary block")
        return argument


def quoted(text: str) -> str:
    """String response data. Control characters would end the message, so they become spaces."""
    return '"' + re.sub(r"[\x00-\x1f]", " ", text).replace('"', '""') + '"'


def block(data: bytes) -> bytes:
    """A definite-length binary block."""
    length = b"%d" % len(data)
    return b"#%d%s%s" % (len(length), length, data)


def listed(*replies: Reply) -> bytes:
    """Several values in one response."""
    return b",".join(map(encode, replies))


def encode(reply: Reply) -> bytes:
    """Response data. Bytes pass as they are."""
    if isinstance(reply, bytes):
        return reply
    if isinstance(reply, str):
        return reply.encode("ascii", errors="backslashreplace")
    return b"%d" % reply if isinstance(reply, int) else b"%+.12E" % reply
