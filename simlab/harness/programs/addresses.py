"""Addresses as programs spell them, and which instrument of a bench each one means."""

import re
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache

from pyvisa import rname

from simlab.bench.config.scenario import OPERATOR

Key = tuple[str, ...]

_SERIAL_PORT = re.compile(r"(?i)(?:\\\\\.\\)?(COM\d+):?|(/dev/\S+)")
_HEAD = re.compile(r"(?i)(ASRL|GPIB|TCPIP|USB)(.*)")


@lru_cache(maxsize=1024)
def resource_name(address: str) -> str | None:
    """The full VISA name of an address or a serial port. None for anything else, such as a VISA alias."""
    address = address.strip()
    if port := _SERIAL_PORT.fullmatch(address.removesuffix("::INSTR")):
        address = f"ASRL{port[2] or port[1].upper()}::INSTR"
    if head := _HEAD.fullmatch(address):
        address = head[1].upper() + re.sub(r"(?i)::(instr|socket|raw)$", lambda end: end[0].upper(), head[2])
    with suppress(ValueError, IndexError):
        return str(rname.parse_resource_name(address))
    return None


@lru_cache(maxsize=1024)
def address_key(address: str) -> Key:
    """The same for all spellings of an address: letter case, defaults left out, and USB numbers in either base."""
    if (name := resource_name(address)) is None:
        return ("alias", address.strip().lower())
    first, *rest = name.lower().split("::")
    if first.startswith("asrl"):
        return ("asrl", re.sub(r"^(\\\\\.\\)?com", "", first[4:]))
    interface, board = first.rstrip("0123456789"), re.sub(r"^\D+", "", first)
    if interface == "usb":  # the board number of USB and LAN addresses is the computer's affair
        return (interface, _number(rest[0]), _number(rest[1]), *rest[2:])
    if interface == "tcpip":
        host = "127.0.0.1" if rest[0] == "localhost" else rest[0]
        return (interface, host, _number(rest[1].removesuffix(",4880")), *rest[2:])
    return (interface, _number(board), *map(_number, rest))


def _number(text: str) -> str:
    with suppress(ValueError):
        return str(int(text, 16 if text.startswith("0x") else 10))
    return text


class AddressBook:
    """The role at each address. `extra` has further names, such as VISA aliases, each with its role."""

    def __init__(self, resources: Mapping[str, str], extra: Mapping[str, str]) -> None:
        self.resources = resources
        names = {address: role for role, address in resources.items()}
        self._roles = {address_key(name): role for name, role in (names | dict(extra)).items()}
        # A program that takes the first of a list expects an instrument, so the operator is not listed.
        listed = {name: role for name, role in extra.items() if resource_name(name)}
        listed |= {name: role for name, role in names.items() if role != OPERATOR and role not in listed.values()}
        self.listed = [resource_name(name) or name for name in listed]

    def role(self, address: str) -> str | None:
        return self._roles.get(address_key(address))

    def of_interface(self, interface: str) -> list[str]:
        """The listed addresses on "usb", "asrl", "tcpip" or "gpib"."""
        return [name for name in self.listed if address_key(name)[0] == interface]

    def absence(self, address: str) -> str:
        """Says that nothing is at an address, with the line of YAML that puts an instrument there."""
        roles = [role for role in self.resources if role != OPERATOR]
        role, choices = (roles[0] if len(roles) == 1 else "ROLE"), ", ".join(roles)
        if (name := resource_name(address)) is None:
            line = f"addresses: {{'{address}': {role}}}"
            where = "program"
        else:
            line, where = f'{role}: {{address: "{name}"}}', "instruments"
        which = f" (ROLE is one of {choices})" if len(roles) > 1 else ""
        return f"the bench has no instrument at {name or address}. Add under `{where}:` the line  {line}{which}"
