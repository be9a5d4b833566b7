"""The certificates of a laboratory's standards, as a procedure reads them."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from calcore.arrays import Floats
from calcore.errors import CalibrationError

__all__ = ["Certificate", "Certified"]


@dataclass(frozen=True, eq=False)
class Certified:
    """One figure with its standard uncertainty, or one column of a table, in which case both are arrays.

    `components` splits a column's uncertainty by independent cause, one row each. Rows of the same number in the
    columns of a certificate have the same cause.

    Attributes
    ----------
    value : float or ndarray, shape (rows,)
        In `unit`.
    unit : str
    u : float or ndarray, shape (rows,)
        The standard uncertainty, in `unit`.
    dof : float
        Its degrees of freedom.
    components : ndarray, shape (causes, rows), or None

    Examples
    --------
    >>> Certified(3.0, "V", 4.0).rms
    5.0
    """

    value: Any
    unit: str
    u: Any = 0.0
    dof: float = math.inf
    components: Floats | None = None

    @property
    def rms(self) -> float:
        """The size to expect of a figure that is not corrected for."""
        return math.hypot(self.value, self.u)


@dataclass(frozen=True)
class Label:
    """Which unit a certificate is for, and when it lapses, in seconds on the bench's clock. Either may be unknown.

    `identity` has some or all of the fields of the answer to *IDN?, such as the model and the serial number.
    """

    identity: str | None = None
    valid_until: float | None = None

    def check_identity(self, role: str, answer: str) -> None:
        if self.identity and not _fields(self.identity) <= _fields(answer):
            raise CalibrationError(
                f"{role} is not the instrument that was certified: it says {answer!r}, not {self.identity!r}"
            )

    def check_date(self, role: str, now: float) -> None:
        if self.valid_until is not None and now > self.valid_until:
            days = math.ceil((now - self.valid_until) / 86400)
            raise CalibrationError(f"the certificate of {role!r} expired {days} day{'s' * (days != 1)} ago")


def _fields(identity: str) -> set[str]:
    return {field.strip().casefold() for field in identity.split(",")}


class MissingFigure(CalibrationError, KeyError):
    """A certificate does not state what a procedure needs."""

    __str__ = CalibrationError.__str__


class Certificate(Mapping[str, Certified]):
    """The figures certified for the instrument in one role.

    Parameters
    ----------
    role : str
        The instrument's role on the bench.
    document : mapping
        {NAME: {"value", "unit", "u", "dof", "components"}}, of which only "value" is needed.

    Examples
    --------
    >>> Certificate("scope", {"gain": {"value": 1.002, "u": 0.001}})["gain"].u
    0.001
    """

    def __init__(self, role: str, document: Mapping[str, Mapping[str, Any]]) -> None:
        """`document` has the shape of the operator's JSON: {NAME: {"value", "unit", "u", "dof"}}."""
        self.role = role
        self._figures = {
            name: Certified(
                _numbers(entry["value"]),
                entry.get("unit", ""),
                _numbers(entry.get("u", 0.0)),
                float(entry.get("dof") or math.inf),
                None if entry.get("components") is None else _numbers(entry["components"]),
            )
            for name, entry in document.items()
        }

    def __getitem__(self, name: str) -> Certified:
        if name not in self._figures:
            stated = ", ".join(self._figures) or "nothing"
            raise MissingFigure(f"the certificate of {self.role!r} does not state {name!r}; it states {stated}")
        return self._figures[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._figures)

    def __len__(self) -> int:
        return len(self._figures)

    def stated(self, name: str) -> Certified | None:
        """A figure as it is certified, or else as its maker specifies it (`specified_NAME`), or else None.

        Parameters
        ----------
        name : str

        Returns
        -------
        Certified or None
        """
        return self._figures.get(name) or self._figures.get(f"specified_{name}")

    def uncertain(self, name: str, source: str) -> Any:
        """A figure as an input of a model equation, under the name that its budget row is to have.

        Parameters
        ----------
        name : str
            The figure.
        source : str
            The name of its budget row.

        Returns
        -------
        GTC uncertain number
            In the figure's unit.
        """
        from calcore.uncertainty import type_b

        figure = self[name]
        return type_b(figure.value, figure.u, source, figure.dof)


def _numbers(given: Any) -> Any:
    return np.array(given, dtype=np.float64) if isinstance(given, list | tuple | np.ndarray) else float(given)
