"""The commands of a maker's status registers, with their transition filters (SCPI 1999, volume 1, §9)."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from simlab.scpi.commands import Command, CommandGroup
from simlab.scpi.parameters import Number
from simlab.scpi.status import ALL_BITS, Register

_WORD = Number(limits=(0, 65535), integer=True)
_MASKS = {
    "ENABle": ("enable", "The events that are summarised."),
    "PTRansition": ("rising", "The conditions whose beginning is an event."),
    "NTRansition": ("falling", "The conditions whose end is an event."),
}


def register_commands(registers: Mapping[str, Callable[[Any], Register]]) -> CommandGroup:
    """Each header, such as "STATus:DEVice", with the function that finds its register in an instrument."""
    return CommandGroup(*(entry for header, find in registers.items() for entry in _commands(header, find)))


def _commands(header: str, find: Callable[[Any], Register]) -> Iterator[Command]:
    def pair(node: str, field: str, summary: str) -> Iterator[Command]:
        def write(instrument: Any, mask: int) -> None:
            setattr(register := find(instrument), field, mask & ALL_BITS)
            register.summarise()

        yield Command(f"{header}:{node}", write, (_WORD,), summary=summary)
        yield Command(f"{header}:{node}?", lambda instrument: getattr(find(instrument), field))

    yield Command(f"{header}[:EVENt]?", lambda self: find(self).take(), summary="Read and clear the latched events.")
    yield Command(f"{header}:CONDition?", lambda self: find(self).condition, summary="The conditions that hold now.")
    for node, (field, summary) in _MASKS.items():
        yield from pair(node, field, summary)
