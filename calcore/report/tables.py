"""Results as rows of text, for a terminal or a page."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from calcore.uncertainty import Result
from calcore.uncertainty.conformity import Conformity
from calcore.uncertainty.result import DECISION
from calcore.uncertainty.rounding import difference_unit, format_quantity


@dataclass(frozen=True)
class Table:
    """Plain text in columns, for a terminal or a page. Nothing in it is read as markup.

    Parameters
    ----------
    title : str
        The caption. It may be empty.
    headings : sequence of str
        One for each column. A heading that starts with ">" right-aligns its column.
    rows : sequence of sequence of str
        The cells, with one for each heading in every row.
    note : str, optional
        A sentence under the table.

    Examples
    --------
    >>> print(Table("Ranges", ["Range", ">Error"], [["1 V", "0.2 mV"], ["10 V", "3 mV"]]))
    Ranges
    Range   Error
    1 V    0.2 mV
    10 V     3 mV
    """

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
    flagged = any(result.status != "ok" and result.unit != DECISION for result in results.values())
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


def conformity_table(conformity: Conformity, titles: Mapping[str, str] | None = None) -> Table:
    """Each result against its tolerance and its acceptance interval.

    With `titles` in place of the results' keys it is for a page. Without, it is for a terminal, and has fewer columns.
    """
    columns, titles, rows = (0, 1, 2, 3, 4) if titles else (0, 2, 4), titles or {}, []
    for name, decision in conformity.decisions.items():
        result = conformity.results[name]
        spans = (_span(limits, result.unit) for limits in (decision.tolerance, decision.acceptance))
        rows.append([titles.get(name, name), str(result), *spans, decision.statement])
    for name, reason in conformity.undecided.items():
        rows.append([titles.get(name, name), str(conformity.results.get(name, "")), "", "", f"undecided: {reason}"])
    headings = ["Measurand", ">Result", ">Tolerance", ">Accepted", "Statement"]
    headings, *rows = ([row[column] for column in columns] for row in (headings, *rows))
    return Table(f"Conformity to {conformity.specification}", headings, rows, conformity.sentence)


def _span(limits: tuple[float, float], unit: str) -> str:
    low, high = limits
    if low == math.inf or high == -math.inf or low > high:
        return "none"
    # Limits that lie close together need more digits to be told apart.
    size = max(abs(limit) for limit in limits if math.isfinite(limit)) if any(map(math.isfinite, limits)) else 0.0
    digits = min(max(4, math.ceil(math.log10(size / (high - low))) + 2), 12) if 0 < high - low < size else 4
    factor, unit = (1e6, "× 10⁻⁶") if unit in ("", "1") and 0 < size < 1e-3 else (1.0, unit)
    first, second = (format_quantity(factor * limit, unit, digits) for limit in limits)
    if math.isclose(low, -high, rel_tol=1e-6) and high:
        return f"± {second}"
    return f"≤ {second}" if low == -math.inf else f"≥ {first}" if high == math.inf else f"{first} to {second}"
