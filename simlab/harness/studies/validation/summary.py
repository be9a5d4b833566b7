"""A validation as sentences and tables, for the terminal, pytest and the page."""

import math
import sys
import textwrap
from collections.abc import Iterable, Sequence
from typing import TypeVar

from calcore.report.tables import Table
from calcore.uncertainty.result import LEVEL
from calcore.uncertainty.rounding import difference_unit, format_quantity
from simlab.harness.statistics.decisions import decision_table
from simlab.harness.statistics.outcome import change_lines
from simlab.harness.studies.validation.result import Finding, Margin, Omission, Validation

T = TypeVar("T", Finding, Margin, Omission)

_MOST_SHOWN = 6  # in a terminal; the page and the JSON have all


def wrapped(text: str, indent: str = "", first: str | None = None) -> str:
    """In 80 columns, with no break between a number and its unit."""
    joined = text.replace(" %", "\0%")
    lines = textwrap.fill(
        joined,
        80,
        initial_indent=indent if first is None else first,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return lines.replace("\0", " ")


def fitted(text: str) -> str:
    """Wrapped on a terminal, and one line in a pipe, where it may be searched."""
    return wrapped(text, "  ", "") if sys.stdout.isatty() else text


def share_text(share: float) -> str:
    return f"{100 * share:.{1 if share < 0.1 else 0}f} %" if share >= 0.0005 else "under 0.1 %"


def headline(validation: Validation) -> str:
    """The verdict in a sentence or two."""
    tests, worlds = validation.tests, f"{validation.trials} simulated laboratories"
    if validation.findings:
        count = len(validation.findings)
        return f"Not valid: {count} finding{'s' * (count > 1)} in {worlds}."
    if not tests:
        return "Undecided: the values came without uncertainties, so there is nothing to validate."
    if validation.valid is None:
        name = min((n for n in tests if not tests[n].passed), key=lambda n: tests[n].bound - tests[n].floor)
        return (
            "Undecided: "
            f"{worlds} show neither that {name} covers more than {100 * tests[name].floor:.3g} %, nor that it "
            "covers less than it claims. Allow more --trials."
        )
    levels = sorted({(test.level, test.floor) for test in tests.values()})
    claims = " or ".join(f"{100 * floor:.3g} % where {100 * level:.4g} % is claimed" for level, floor in levels)
    excused = any(
        test.counted < validation.trials and (test.refusals or test.flagged_misses) for test in tests.values()
    )
    return (
        f"Valid{', where it does not flag or refuse' if excused else ''}: "
        f"in {worlds}, every coverage is shown to exceed "
        f"{claims}, and no gross error or failing subgroup was found."
    )


def coverage_table(validation: Validation, page: bool = False) -> Table:
    """One row for each measurand. A page has room for more columns."""
    rows, failing = [], {finding.measurand for finding in validation.findings}
    for name, test in validation.tests.items():
        m = validation.measurands[name]
        state = "no" if name in failing else "yes" if test.passed else "undecided"
        coverage = f"{100 * test.coverage:.1f} %" + ("" if test.level == LEVEL else f" of {100 * test.level:.4g} %")
        scale = "" if m.scale is None else f"{m.scale:.2f}" if m.scale < 1000 else "∞"
        row = [name, state, coverage, f"{math.floor(1000 * test.bound) / 10} %", scale]
        row.append(format_quantity(m.median_U or 0.0, difference_unit(m.unit), 2))
        if page:
            low, high = test.interval
            counts = test.silent_misses, test.flagged_misses, test.refusals
            row = [*row[:3], f"{100 * low:.1f} to {100 * high:.1f}", *row[3:5], *map(str, counts)]
        rows.append(row)
    headings = ["Measurand", "Valid", ">Coverage", ">At least", ">Scale", ">Median U"]
    if page:
        headings = [*headings[:3], ">95 % interval", *headings[3:5], ">Silent misses", ">Flagged misses", ">Refused"]
    note = (
        "'At least' is the lower confidence bound of the sequential test. Scale is the factor on U that would make it "
        "cover exactly as claimed."
    )
    outcome = validation.outcome
    title = f"{outcome.scenario}: {outcome.trials} simulated laboratories, seed {outcome.seed}"
    return Table("" if page else title, headings, rows, note if page else wrapped(note))


def representatives(items: Iterable[T], by: str) -> list[tuple[T, int]]:
    """The first of the items that share an attribute and a spectrum, with the number of further points."""
    groups: dict[tuple[str, object], list[T]] = {}
    for item in items:
        groups.setdefault((item.measurand.partition("@")[0], getattr(item, by)), []).append(item)
    return [(first, len(rest)) for first, *rest in groups.values()]


def _name(measurand: str, more: int) -> str:
    return f"{measurand} (+{more})" if more else measurand


def omission_table(validation: Validation, most: int | None = None) -> Table | None:
    shown = representatives(validation.omissions, "effect")
    rows = [
        [
            _name(each.measurand, more),
            each.effect,
            format_quantity(each.size, difference_unit(validation.measurands[each.measurand].unit), 2),
            share_text(each.share),
        ]
        for each, more in shown[:most]
    ]
    note = (
        "Each effect moves the result, and U does not change with it. "
        "A fixed allowance may cover it on this bench, but "
        f"will not follow it on another.{_left_out(len(shown) - len(rows))}"
    )
    headings = ["Measurand", "Effect", ">Adds, rms", ">Share of squared error"]
    return Table("Omissions", headings, rows, wrapped(note) if most else note) if rows else None


def margin_table(validation: Validation, most: int | None = None) -> Table | None:
    shown = representatives(validation.margins, "input")
    rows = [[_name(each.measurand, more), each.input, f"{each.factor:g}"] for each, more in shown[:most]]
    note = (
        "Coverage falls by 3 points if the figure's real errors are this many times what its certificate or data sheet "
        f"says.{_left_out(len(shown) - len(rows))}"
    )
    headings = ["Measurand", "Figure", ">Factor"]
    return Table("Margins", headings, rows, wrapped(note) if most else note) if rows else None


def _left_out(count: int) -> str:
    return f" {count} more are in --json and --out." if count else ""


def finding_lines(findings: Sequence[Finding], most: int = _MOST_SHOWN) -> list[str]:
    """Findings of one kind and cause in the points of a spectrum are shown once."""
    groups = [
        group
        for kind in dict.fromkeys(f.kind for f in findings)
        for group in representatives((f for f in findings if f.kind == kind), "cause")
    ]
    groups.sort(key=lambda group: findings.index(group[0]))
    lines = []
    for number, (finding, more) in enumerate(groups[:most], 1):
        also = f" There are {more} more findings like it." if more else ""
        lines += [wrapped(finding.sentence + also, "   ", f"{number}. "), f"   {finding.command}"]
    return lines + [_left_out(len(groups) - most).strip()] * (len(groups) > most)


def summary(validation: Validation) -> list[str | Table]:
    """The verdict first, then the findings, and then the tables."""
    text = [wrapped(headline(validation)), *finding_lines(validation.findings), *map(wrapped, validation.notes)]
    text += [*change_lines(validation.outcome), ""]
    tables = [
        coverage_table(validation) if validation.tests else None,
        decision_table(validation.outcome.decisions),
        omission_table(validation, 2 * _MOST_SHOWN),
        margin_table(validation, 2 * _MOST_SHOWN),
    ]
    return [*text, *filter(None, tables)]
