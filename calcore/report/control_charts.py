"""Control charts as tables, plots, a page and plain data."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from calcore.report.page import Page, Section
from calcore.report.plots import BLACK, BLUE, GREY, ORANGE, RED, Plot, plot, scaled
from calcore.report.tables import Table
from calcore.uncertainty.control_chart import RULES, ControlChart
from calcore.uncertainty.result import finite_or_none
from calcore.uncertainty.rounding import format_measurement


def state_of(chart: ControlChart) -> str:
    if not chart.established:
        return f"baseline: {len(chart.points)} of {chart.baseline}"
    return "in control" if chart.in_control else RULES[chart.alarms[-1].rule].text


def _can_pool(chart: ControlChart) -> bool:
    return len(chart.points) > 1 and chart.in_control


def summary_table(charts: Sequence[ControlChart]) -> Table:
    rows = []
    for chart in charts:
        last, against = chart.points[-1], chart.comparison
        rows.append(
            [
                chart.device,
                chart.quantity,
                format_measurement(last.value, (last.value - last.U, last.value + last.U), chart.unit),
                state_of(chart),
                f"{len(chart.alarms)} in {max(len(chart.points) - chart.baseline, 0)}",
                f"{against.normalised_error:+.2f}" + " !" * against.outside if against else "",
                str(chart.pooled()) if _can_pool(chart) else "",
            ]
        )
    note = (
        f"A stable device raises an alarm at {100 * charts[0].false_alarm_rate:.2g} % of its points. En compares the "
        "latest result with the one before; ! marks one outside that one's interval."
        if charts
        else ""
    )
    title = "Control charts" + " (simulated)" * _simulated(charts)
    return Table(title, ["Device", "Quantity", ">Latest", "State", ">Alarms", ">En", ">Pooled"], rows, note)


def chart_json(chart: ControlChart) -> dict[str, Any]:
    against = chart.comparison
    return {
        "device": chart.device,
        "quantity": chart.quantity,
        "unit": chart.unit,
        "simulated": _simulated([chart]),
        "points": [{"time": p.time.isoformat(), "value": p.value, "u": p.u, "U": p.U} for p in chart.points],
        "baseline": chart.baseline,
        "centre": chart.centre,
        "limits": list(chart.limits()) if chart.established else None,
        "false_alarm_rate": chart.false_alarm_rate,
        "alarms": [vars(alarm) for alarm in chart.alarms],
        "in_control": chart.in_control,
        "comparison": against
        and {"change": against.change, "En": finite_or_none(against.normalised_error), "outside": against.outside},
        "pooled": chart.pooled().to_json() if _can_pool(chart) else None,
    }


def chart_plot(chart: ControlChart) -> Plot:
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    factor, unit = scaled(chart.values, chart.unit)
    times: Any = np.array([point.time.replace(tzinfo=None) for point in chart.points], dtype="datetime64[s]")
    values, alarmed = chart.values / factor, [alarm.index for alarm in chart.alarms]
    caption = f"{chart.quantity} of {chart.device}: {state_of(chart)}. The shaded results are the baseline."
    with plot(caption, height=2.6) as drawing:
        (axes,) = drawing.axes
        axes.axvspan(times[0], times[: chart.baseline][-1], color=GREY, alpha=0.12, linewidth=0)
        axes.axhline(chart.centre / factor, color=BLACK, linewidth=0.8)
        for zone, colour, label in ((3, RED, "control limits"), (2, ORANGE, "warning limits")) * chart.established:
            for side, limit in enumerate(chart.limits(zone)):
                axes.axhline(limit / factor, color=colour, linestyle="--", linewidth=0.9, label=None if side else label)
        axes.plot(times, values, ".-", color=BLUE, linewidth=0.6)
        axes.plot(times[alarmed], values[alarmed], "o", color=RED, fillstyle="none", label="alarm")
        axes.xaxis.set_major_locator(locator := AutoDateLocator())  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.set_ylabel(f"{chart.quantity} / {unit}" if unit else chart.quantity)
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return drawing


def charts_page(charts: Sequence[ControlChart], facts: Sequence[tuple[str, str]] = ()) -> Page:
    sections = [Section("Summary", [summary_table(charts)])]
    for chart in charts:
        rows = [[f"{chart.points[a.index].time:%Y-%m-%d %H:%M}", RULES[a.rule].text] for a in chart.alarms[:10]]
        more = f"And {len(chart.alarms) - len(rows)} later ones." * (len(chart.alarms) > len(rows))
        alarms = Table("Alarms", ["Time (UTC)", "Rule"], rows, more) if rows else None
        sections.append(Section(f"{chart.device}: {chart.quantity}", [chart_plot(chart), alarms]))
    warnings = [f"{chart.device}, {chart.quantity}: {state_of(chart)}." for chart in charts if not chart.in_control]
    return Page("Control charts", _simulated(charts), facts, warnings, sections)


def _simulated(charts: Sequence[ControlChart]) -> bool:
    return any(point.simulated for chart in charts for point in chart.points)
