"""The budget that a trainee builds by hand."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from calcore.uncertainty import Result, Row
from simlab.trainer.course.formulas import number

MOST_ROWS = 20

# What a row's figure is, and what it is divided by to give a standard uncertainty.
DIVISORS = {
    "standard u": 1.0,
    "expanded, k = 2": 2.0,
    "rectangular limit": math.sqrt(3),
    "triangular limit": math.sqrt(6),
    "U-shaped limit": math.sqrt(2),
}


@dataclass(frozen=True)
class Entry:
    """One row, as it was typed. `figure` and `sensitivity` are formulas."""

    source: str = ""
    figure: str = ""
    distribution: str = "standard u"
    sensitivity: str = "1"
    dof: str = ""

    def row(self, names: Mapping[str, Any]) -> Row:
        """Raises ValueError with what is wrong."""
        if self.distribution not in DIVISORS:
            raise ValueError(f"expected one of: {', '.join(DIVISORS)}")
        u = abs(number(self.figure, names) * number(self.sensitivity or "1", names)) / DIVISORS[self.distribution]
        dof = math.inf if self.dof.strip() in ("", "∞", "inf") else number(self.dof, names)
        if dof < 1 or not math.isfinite(u):
            raise ValueError("expected a finite contribution, with 1 or more degrees of freedom")
        return Row(self.source, "B" if math.isinf(dof) else "A", u, dof)


def combine(entries: Iterable[Entry], names: Mapping[str, Any], unit: str) -> Result | None:
    """Of the rows that can be worked out and contribute, if there is any."""
    rows = []
    for entry in entries:
        try:
            rows.append(entry.row(names))
        except ValueError:
            continue
    rows = [row for row in rows if row.u]
    return Result.from_budget(0.0, unit, rows) if rows else None
