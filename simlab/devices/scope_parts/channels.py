"""Commands are declared once, and fitted to the channels that a model has."""

import re
from dataclasses import replace
from typing import Any

from simlab.scpi.commands import Command, CommandGroup
from simlab.scpi.declarations import linked
from simlab.scpi.errors import Code, ScpiError
from simlab.scpi.parameters import Boolean, Choice, Parameter

ANY_CHANNEL = range(1, 9)  # the suffixes of a command that also takes channels which are not there

_IN_HEADER = re.compile(r"\bCH(ANnel)?<n>")
_KEYWORD = re.compile(r"(CH|CHANnel)\d")


def fitted(entry: Command, channels: tuple[int, ...]) -> Command:
    """The command with these channels as its suffixes and among its keywords."""
    numbered = entry.suffixes is not ANY_CHANNEL and _IN_HEADER.search(entry.header)
    parameters = tuple(_fitted(parameter, channels) for parameter in entry.parameters)
    return replace(entry, parameters=parameters, suffixes=channels if numbered else entry.suffixes)


def _fitted(parameter: Parameter, channels: tuple[int, ...]) -> Parameter:
    if type(parameter) is not Choice or not (named := list(filter(_KEYWORD.fullmatch, parameter.keywords))):
        return parameter
    first, others = parameter.keywords.index(named[0]), [word for word in parameter.keywords if word not in named]
    return Choice(*others[:first], *(f"{named[0][:-1]}{number}" for number in channels), *others[first:])


def display_switch(header: str) -> CommandGroup:
    """Turns a channel on or off. Programs turn off channels that a smaller model lacks, which does no harm."""

    def switch(scope: Any, channel: int, on: bool) -> None:
        if channel in scope.channels:
            scope.displayed[channel] = on
        elif on:
            raise ScpiError(Code.HARDWARE_MISSING, f"there is no channel {channel}")

    def state(scope: Any, channel: int) -> bool:
        return channel in scope.channels and bool(scope.displayed[channel])

    summary = "A channel that the model lacks is off, and may be turned off."
    return linked(header, Boolean(), state, switch, suffixes=ANY_CHANNEL, summary=summary)
