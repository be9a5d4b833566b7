"""A kind of device in a maker's dialect.

A dialect is a subclass of the model that it is written for, and adds or replaces commands.
"""

from functools import cache
from typing import Any

from simlab.devices.device import Device
from simlab.errors import ScenarioError

Aliases = tuple[tuple[str, str], ...]  # each new header, with the header that it stands for


@cache
def in_dialect(kind: type[Device], dialect: Any, aliases: Aliases) -> type[Device]:
    """The class of a kind that speaks `dialect`, or its own if that is None."""
    if aliases:
        raise ScenarioError("this kind takes no aliases")
    if dialect is None:
        return kind
    if not (isinstance(dialect, type) and issubclass(dialect, Device) and issubclass(kind, dialect.__bases__[-1])):
        raise ScenarioError(f"this is not a dialect for a {kind.kind}")
    return dialect if issubclass(dialect, kind) else type(kind.__name__, (dialect, kind), {"kind": kind.kind})
