"""Results as rows of text, for a terminal or a page."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from calcore.uncertainty import Result
from calcore.uncertainty.rounding import difference_unit, format_quantity


@dataclass(frozen=True)
class Table:
    """Plain text, in which nothing may be read as markup. A heading that starts with ">" right-aligns its column."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""

    @property
    def columns(self) -> list[tuple[str, bool]]:
        """Each heading, and whether its column is right-aligned."""
        return [(heading.removeprefix(">"), heading.startswith(">")) for heading in self.headings]

    def __str__(self) -> str:
        lines = [[heading for heading, _ in self.columns], *self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        aligned = (
            "  ".join(
                cell.rjust(width) if right else cell.ljust(width)
                for cell, width, (_, right) in zip(line, widths, self.columns, strict=True)
            ).rstrip()
            for line in lines
        )
        return "\n".join(filter(None, [self.title, *aligned, self.note]))


def format_dof(dof: float) -> str:
    """Past ten thousand, degrees of freedom make no difference."""
    return "∞" if dof > 1e4 else f"{dof:.0f}" if dof >= 10 else f"{dof:.1f}".removesuffix(".0")


def results_table(results: Mapping[str, Result], title: str = "Results") -> Table:
    """Each value with its interval, rounded to it."""
    flagged = any(result.status != "ok" for result in results.values())
    rows = []
    for name, result in results.items():
        stated = math.isfinite(result.u)
        coverage = [f"{result.k:.2f}", format_dof(result.dof)] if stated else ["", ""]
        rows.append([name, str(result), *coverage, *[result.status] * flagged])
    levels = " or ".join(f"{100 * level:.4g} %" for level in sorted({result.level for result in results.values()}))
    headings = ["Measurand", ">Value ± U", ">k", ">dof", *["Status"] * flagged]
    return Table(
        title, headings, rows, f"U is the expanded uncertainty at a level of confidence of {levels}." if rows else ""
    )


def budget_table(name: str, result: Result, least_share: float = 0.0) -> Table:
    """The rows, largest first. Those with less than `least_share` of the variance are summed up in one."""
    variance = sum(row.u**2 for row in result.budget) or math.inf
    shown = [row for row in result.budget if row.u**2 / variance >= least_share]
    if len(shown) == len(result.budget) - 1:
        shown = list(result.budget)

    def cells(source: str, kind: str, u: float, dof: str) -> list[str]:
        return [
            source,
            kind,
            format_quantity(u, difference_unit(result.unit), 2, like=result.value or result.u),
            dof,
            f"{100 * u**2 / variance:.1f} %",
        ]

    rows = [cells(row.source, row.type, row.u, format_dof(row.dof)) for row in shown]
    if rest := result.budget[len(shown) :]:
        rows.append(cells(f"{len(rest)} smaller rows", "", math.hypot(*(row.u for row in rest)), ""))
    rows.append([*cells("combined", "", result.u, format_dof(result.dof))[:-1], ""])
    return Table(f"Budget of {name}", ["Source", "Type", ">u", ">dof", ">Share"], rows)
