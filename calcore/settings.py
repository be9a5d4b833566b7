"""Declaring the settings of a procedure, so that they can be checked and read from text."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from calcore.errors import InputError

T = TypeVar("T")


@dataclass(frozen=True)
class Rule:
    """What a setting may be. For a tuple, it holds for each member."""

    unit: str = "1"
    limits: tuple[float, float] = (-math.inf, math.inf)
    choices: Sequence[str] = ()
    fewest: int = 0  # members of a tuple
    unset: str = ""  # what zero or an empty tuple stands for, on a certificate

    def complaint(self, value: Any) -> str | None:
        members = value if isinstance(value, tuple) else (value,)
        if len(members) < self.fewest:
            return f"expected {self.fewest} values or more, not {len(members)}"
        low, high = self.limits
        for member in members:
            if self.choices and member not in self.choices:
                return f"expected one of {', '.join(self.choices)}, not {member!r}"
            if not isinstance(member, str) and not low <= member <= high:
                unit = "" if self.unit == "1" else f" {self.unit}"
                return f"expected {low:g} to {high:g}{unit}, not {member:g}{unit}"
        return None


def setting(
    default: T,
    unit: str = "1",
    limits: tuple[float, float] = (-math.inf, math.inf),
    *,
    choices: Sequence[str] = (),
    fewest: int = 0,
    unset: str = "",
) -> T:
    """A field of a Settings dataclass. The default also gives the type."""
    return field(default=default, metadata={"rule": Rule(unit, limits, choices, fewest, unset)})


@dataclass(frozen=True)
class CheckedSettings:
    """A base class that refuses values which break their rule."""

    def __post_init__(self) -> None:
        for declared in fields(self):
            if complaint := declared.metadata["rule"].complaint(getattr(self, declared.name)):
                raise InputError(f"{declared.name}: {complaint}")
