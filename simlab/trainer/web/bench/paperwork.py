"""The paperwork beside the instruments: notebook, certificates, calculator and budget worksheet."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np
from nicegui import ui

from calcore.uncertainty.rounding import format_quantity
from simlab.bench.config.scenario import ROOM
from simlab.devices.figures import Entry as Certified
from simlab.trainer.course.formulas import number
from simlab.trainer.log import Series
from simlab.trainer.panels.controls import displayed
from simlab.trainer.web.widgets.desk import Desk
from simlab.trainer.web.widgets.parts import Tabs, box, field, key, table, text, with_props
from simlab.trainer.workbench import is_scalar
from simlab.trainer.worksheet import DIVISORS, MOST_ROWS, Entry, combine

_SERIES_SHOWN = 60
_TABLE_ROWS = 100


def notebook_view(desk: Desk) -> None:
    """The newest series comes first."""
    with box("notebook", "section", aria_label="Notebook"):
        with box("row heading"):
            for heading in ("", "Notebook", "n", "mean", "s/√n", ""):
                text(heading)
        rows = box("rows")
    drawn: dict[str, tuple[tuple[int, bool], ui.element]] = {}

    def show() -> None:
        latest = list(desk.bench.notebook.series.values())[-_SERIES_SHOWN:]
        for name in drawn.keys() - {series.name for series in latest}:
            drawn.pop(name)[1].delete()
        for series in latest:
            state = len(series.readings), series.struck
            if series.name not in drawn:
                with rows:
                    drawn[series.name] = (0, False), box("row")
                drawn[series.name][1].move(target_index=0)
            if (old := drawn[series.name])[0] != state:
                drawn[series.name] = state, old[1]
                with old[1].clear():
                    _series_row(desk, series)
                with_props(old[1], **{"data-struck": str(series.struck).lower()})

    desk.watch(show)


def _series_row(desk: Desk, series: Series) -> None:
    line, unit, count = series.lines[0], series.readings[0].unit, len(series.readings)
    text(series.name, "name")
    text(f"{line.role} {line.message}", "what", title=line.message)
    text(str(count))
    text(displayed(series.mean, unit, 6), "mean")
    spread = "dB" if unit.startswith("dB") else unit
    text(format_quantity(series.deviation / math.sqrt(count), spread, 2) if count > 1 else "")
    label = f"{'Restore' if series.struck else 'Strike out'} {series.name}"
    strike = partial(desk.bench.strike, series.name, not series.struck)
    key("↺" if series.struck else "✕", lambda: desk.do(strike), "small", title=label, aria_label=label)
    if series.context:
        text(f"after {series.context}", "context", title=series.context)


def certificates_view(desk: Desk) -> None:
    roles = sorted(desk.station.devices, key=lambda role: role == ROOM)
    certificates = {role: found for role in roles if (found := desk.station.certificate(role))}
    if certificates:
        Tabs({role: partial(_certificate, role, found) for role, found in certificates.items()}, "menu")
    else:
        text("Nothing on this bench has a certificate.", tag="p")


def _certificate(role: str, entries: Mapping[str, Certified]) -> None:
    def worded(value: float, unit: str, digits: int) -> str:
        return displayed(value, {"1": "", "1/K": "/K"}.get(unit, unit), digits)

    scalars = {name: entry for name, entry in entries.items() if is_scalar(entry.value)}
    table(
        ["Figure", ">Value", ">Standard uncertainty"],
        [
            [f"{role}.{n}", worded(float(e.value), e.unit, 6), worded(float(e.u), e.unit, 2) if e.u else ""]
            for n, e in scalars.items()
        ],
    )
    tables: dict[int, dict[str, Certified]] = {}
    for name, entry in entries.items():
        if np.ndim(entry.value) == 1:
            tables.setdefault(np.size(entry.value), {})[name] = entry
    for size, columns in tables.items():
        # As plain text, because a table of elements this long would slow every redraw.
        cells = [
            [name]
            + [
                worded(value, entry.unit, 5) + f" ({worded(u, entry.unit, 2)})" * bool(u)
                for value, u in np.column_stack(np.broadcast_arrays(entry.value, entry.u))[
                    :: -(-size // _TABLE_ROWS)
                ].tolist()
            ]
            for name, entry in columns.items()
        ]
        widths = [max(map(len, column)) + 3 for column in cells]
        lines = ("".join(map(str.ljust, row, widths)) for row in zip(*cells, strict=True))
        with box(tag="details"):
            text(f"Table of {', '.join(columns)}, with standard uncertainties in brackets", tag="summary")
            text("\n".join(lines), tag="pre")


def budget_view(desk: Desk) -> None:
    def calculate() -> None:
        try:
            result.text = f"= {number(formula.value, desk.bench.names()):.7g}" if formula.value.strip() else ""
        except ValueError as error:
            result.text = str(error).partition("Expected one of")[0].partition("; expected one of")[0]

    with box("calculator"):
        formula = field("Calculator", placeholder="Calculator, in SI units: S1 / scope.gain, or hypot(3 ps, 4 ps)")
        result = text("", tag="output")
    formula.on_value_change(calculate)
    _Worksheet(desk)


class _Worksheet:
    """It is in the unit of the lesson's first question."""

    def __init__(self, desk: Desk) -> None:
        self.desk, self.question = desk, desk.bench.lesson.questions[0]
        self.entries = list(desk.bench.worksheet)
        self.entries += [Entry()] * (4 - len(self.entries))
        self.contributions: list[ui.label] = []
        with box("worksheet") as self.grid:
            for heading in ("Source", "Figure", "which is a", "Sensitivity", "dof", "Contribution"):
                text(heading, "heading")
        with box("total"):
            key("Add a row", self._add)
            self.total = text("", tag="output", aria_label="Total")
        for index in range(len(self.entries)):
            self._row(index)
        self._sum_up()

    def _add(self) -> None:
        if len(self.entries) < MOST_ROWS:
            self.entries.append(Entry())
            self._row(len(self.entries) - 1)

    def _row(self, index: int) -> None:
        def changed(name: str, value: str) -> None:
            self.entries[index] = replace(self.entries[index], **{name: str(value)[:200]})
            self.desk.do(lambda: self.desk.bench.write_worksheet(self.entries))
            self._sum_up()

        with self.grid:
            for name in ("source", "figure", "distribution", "sensitivity", "dof"):
                value, label = getattr(self.entries[index], name), f"{name} {index + 1}"
                entry: ui.select | ui.input
                if name == "distribution":
                    entry = ui.select(list(DIVISORS), value=value).props("dense outlined options-dense")
                    with_props(entry, **{"aria-label": label})
                else:
                    entry = field(label, value, placeholder="∞" * (name == "dof")).props("debounce=300")
                entry.on_value_change(lambda event, name=name: changed(name, event.value))
            self.contributions.append(ui.label().classes("right"))

    def _sum_up(self) -> None:
        names, unit = self.desk.bench.names(), self.question.unit
        unit = "dB" if unit.startswith("dB") else unit
        for entry, label in zip(self.entries, self.contributions, strict=True):
            try:
                label.text, why = format_quantity(entry.row(names).u, unit, 2), ""
            except ValueError as error:
                label.text, why = "cannot be read" * bool(entry.figure.strip()), str(error)
            with_props(label, title=why)
        self.total.text = f"{self.question.title}: figures and sensitivities are formulas, in SI units"
        if total := combine(self.entries, names, unit):
            dof = "∞" if total.dof > 9999 else f"{total.dof:.0f}"
            u, expanded = (format_quantity(size, unit, 2) for size in (total.u, total.U))
            self.total.text = f"u = {u}   dof = {dof}   k = {total.k:.2f}   U = {expanded}"
