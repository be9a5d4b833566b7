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
    """Declare a field of a Settings dataclass, with its unit and limits.

    Parameters
    ----------
    default : bool, int, float, str or tuple
        Its value if a scenario does not set it, in `unit`.
    unit : str
        The SI unit in which text such as "10 ms" is read, or "1" for a ratio.
    limits : (float, float)
        The least and the largest value, in `unit`. Of a tuple, they hold for each member.
    choices : sequence of str
        The words that it may be.
    fewest : int
        The least length of a tuple.
    unset : str
        What a certificate shows in place of 0 or an empty tuple.

    Examples
    --------
    >>> @dataclass(frozen=True)
    ... class Settings(CheckedSettings):
    ...     gate: float = setting(1.0, "s", (1e-3, 10))
    >>> Settings().gate
    1.0
    """
    return field(default=default, metadata={"rule": Rule(unit, limits, choices, fewest, unset)})


@dataclass(frozen=True)
class CheckedSettings:
    """The base of a frozen Settings dataclass. It refuses values beyond the limits that `setting` declares.

    Examples
    --------
    >>> @dataclass(frozen=True)
    ... class Settings(CheckedSettings):
    ...     averages: int = setting(16, limits=(1, 4096))
    >>> Settings(averages=0)
    Traceback (most recent call last):
    calcore.errors.InputError: averages: expected 1 to 4096, not 0
    """

    def __post_init__(self) -> None:
        for declared in fields(self):
            rule = declared.metadata.get("rule")
            if rule and (complaint := rule.complaint(getattr(self, declared.name))):
                raise InputError(f"{declared.name}: {complaint}")
