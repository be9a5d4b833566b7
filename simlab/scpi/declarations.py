"""Short ways to declare the many plain commands of a maker's dialect."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from simlab.scpi.commands import Command, CommandGroup, Raw, Setting, SuffixedSetting
from simlab.scpi.errors import Code, ScpiError, unsupported
from simlab.scpi.parameters import Boolean, Choice, Keyword, Number, Parameter, Reply, Text, Word
from simlab.scpi.parser import Argument

Initial = bool | int | float | str | tuple[float, str]

STORED = "Stored and read back."
FIXED = "Other values are not simulated."

_NUMBERS = (1, 2, 3, 4)


def stored(headers: Mapping[str, Initial], suffixes: Sequence[int] = _NUMBERS) -> CommandGroup:
    """Settings that change no reading, such as those of the display.

    Parameters
    ----------
    headers
        Each header with its reset value, which also gives its type: a bool, an int, a float, a float with its unit,
        "" for text, or keywords such as "GRID|FRAMe", of which the first is the reset value. The keyword `*` stands
        for any word or number.
    suffixes
        The numbers that `<n>` may take.

    Examples
    --------
    >>> display = stored({"DISPlay:ENABle": True, "DISPlay:GRATicule": "GRID|FRAMe", "DISPlay:TEXT": ""})
    """
    return _settings(headers, suffixes, fixed=False)


def only(headers: Mapping[str, Initial], suffixes: Sequence[int] = _NUMBERS) -> CommandGroup:
    """Settings that would change a reading, and of which only some values are simulated. Others are refused.

    Parameters
    ----------
    headers
        Each header with the value that is accepted, in the forms of `stored`. Keywords such as "OFF|NONE" are all
        accepted.
    suffixes
        The numbers that `<n>` may take.

    Examples
    --------
    >>> fixed = only({"TRIGger:MODE": "EDGE", "TRIGger:HFReject": False})
    """
    return _settings(headers, suffixes, fixed=True)


def linked(
    header: str,
    parameter: Parameter,
    get: Callable[..., Reply],
    set: Callable[..., object],
    *,
    suffixes: Sequence[int] = (),
    limits: Callable[..., tuple[float, float]] | None = None,
    summary: str = "",
) -> CommandGroup:
    """A command and its query, for a value that follows from other settings.

    Parameters
    ----------
    header
        Without the `?`.
    parameter
        Reads the command's argument.
    get, set
        Each takes the instrument, then the suffix if the header has one. `set` also takes the value.
    suffixes
        The numbers that `<n>` may take.
    limits
        Gives the limits of a Number that depend on the suffix. It is called as `get` is.
    summary
        One sentence for the documentation.

    Examples
    --------
    >>> period = linked("PERiod", Number("s"), lambda s: 1 / s.frequency, lambda s, t: setattr(s, "frequency", 1 / t))
    """

    def bounded(*place: Any) -> Any:
        return replace(parameter, limits=limits(*place)) if limits and isinstance(parameter, Number) else parameter

    def write(*values: Any) -> None:
        *place, value = values
        set(*place, bounded(*place).parse(value, place[0]) if limits else value)

    def read(*values: Any) -> Reply:
        place, named = values[: 1 + bool(suffixes)], values[1 + bool(suffixes) :]
        if not named:
            return get(*place)
        if (limit := bounded(*place).named(named[0], place[0])) is None:
            raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, "expected MINimum|MAXimum")
        return float(limit) if not bounded(*place).integer else int(limit)

    named = (Raw(),) if isinstance(parameter, Number) else ()
    return CommandGroup(
        Command(header, write, (Raw(parameter) if limits else parameter,), 0, suffixes, summary),
        Command(header + "?", read, named, len(named), suffixes),
    )


def queries(headers: Mapping[str, Callable[..., Reply]], summary: str, suffixes: Sequence[int] = ()) -> CommandGroup:
    """Queries without parameters: each header, with the function of the instrument and suffix that answers it."""
    return CommandGroup(*(Command(header, get, (), 0, suffixes, summary) for header, get in headers.items()))


def accepted(*headers: str, summary: str = "Accepted: it concerns only the screen or the front panel.") -> CommandGroup:
    """Commands that change no reading and have no query. Each takes up to four arguments of any form."""
    return CommandGroup(*(Command(header, lambda *_: None, (Raw(),) * 4, 4, (), summary) for header in headers))


class Only:
    """A parameter of which some values are simulated."""

    def __init__(self, header: str, parameter: Parameter, value: Any) -> None:
        self.header, self.parameter, self.value = header, parameter, value

    def parse(self, argument: Argument, instrument: Any) -> Any:
        try:
            value = self.parameter.parse(argument, instrument)
            if isinstance(self.parameter, Choice) or math.isclose(value, self.value):
                return value
        except ScpiError as error:
            if error.code != Code.ILLEGAL_PARAMETER_VALUE or not isinstance(self.parameter, Choice):
                raise
        raise unsupported(f"{self.header} {argument!s:.40}")


def _settings(headers: Mapping[str, Initial], suffixes: Sequence[int], fixed: bool) -> CommandGroup:
    def commands(header: str, initial: Initial) -> Iterator[Command]:
        parameter, reset = _parameter(initial)
        keywords: Any = {
            "reset": reset,
            "parameter": Only(header, parameter, reset) if fixed else parameter,
            "summary": FIXED if fixed else STORED,
        }
        numbered = "<n>" in header
        setting = SuffixedSetting(header, suffixes=suffixes, **keywords) if numbered else Setting(header, **keywords)
        setting.name = header
        return setting.commands

    return CommandGroup(*(entry for header, initial in headers.items() for entry in commands(header, initial)))


def _parameter(initial: Initial) -> tuple[Parameter, Any]:
    if isinstance(initial, tuple):
        return Number(initial[1]), initial[0]
    if isinstance(initial, bool):
        return Boolean(), initial
    if not isinstance(initial, str):
        return Number(integer=isinstance(initial, int)), initial
    if not initial:
        return Text(), ""
    keywords = initial.split("|")
    return Word(*keywords[:-1]) if keywords[-1] == "*" else Choice(*keywords), Keyword(keywords[0])
