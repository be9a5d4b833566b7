"""Values for dialects: state whose commands are written out by hand, and a form of reply."""

from typing import Any, Generic, TypeVar

T = TypeVar("T")


class Value(Generic[T]):
    """Lives in the instrument's `settings`, so that `*RST` gives it its `reset` value. It must be immutable."""

    def __init__(self, reset: T) -> None:
        self._reset = reset

    def __set_name__(self, owner: type, name: str) -> None:
        self._key = (name,)

    def __get__(self, instrument: Any, owner: type) -> T:
        value: T = self._reset if instrument is None else instrument.settings.get(self._key, self._reset)
        return value

    def __set__(self, instrument: Any, value: T) -> None:
        instrument.settings[self._key] = value


def three_digit_exponent(value: float, decimals: int) -> str:
    """A real number as Hewlett-Packard's instruments give it: -3.58623935E+001."""
    mantissa, _, exponent = f"{value:+.{decimals}E}".partition("E")
    return f"{mantissa}E{exponent[0]}{exponent[1:]:0>3}"
