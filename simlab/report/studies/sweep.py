"""The report on a sweep."""

import itertools
import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from calcore.report.page import Section
from calcore.report.plots import BLACK, BLUE, GREEN, GREY, ORANGE, RED, Plot, plot, scaled
from simlab.harness.statistics.outcome import failure_lines
from simlab.harness.statistics.verdict import OVERCONFIDENT, Measurand
from simlab.harness.studies.sweep import Sweep, label, sweep_table, trusted_range
from simlab.harness.trial.runner import FORMAT, Runner
from simlab.report.files import csv_file
from simlab.report.studies.campaign import PAGE, RESULT, warning_lines, write_report

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TABLE = "sweep.csv"
FILES = RESULT, PAGE, TABLE

_MOST_PLOTS = 12
_STYLES = list(itertools.product(("-", "--", ":"), (BLUE, ORANGE, GREEN, GREY, BLACK)))
_COLUMNS = ("unit", "verdict", "coverage", "scale", "bias", "rms_error", "median_U")


def sweep_warnings(sweep: Sweep) -> list[str]:
    """Those of each point, and its first failure."""
    return [
        f"at {label(point.values)}: {line}"
        for point in sweep.points
        for line in filter(
            None, [" ".join(map(str.strip, failure_lines(point.outcome, 1))), *warning_lines(point.outcome)[:2]]
        )
    ]


def write_table(path: Path, sweep: Sweep) -> None:
    """A row for each point and measurand."""
    headings = ["format", *sweep.axes, "measurand", *_COLUMNS, "coverage_low", "coverage_high"]
    with csv_file(path, [*headings, "simulated_trials", "failed_trials"]) as write:
        for point, name in itertools.product(sweep.points, sweep.measurands):
            found = point.outcome.measurands[name].to_json() if name in point.outcome.measurands else {}
            figures = [*map(found.get, _COLUMNS), *(found.get("coverage_interval") or (None, None))]
            write([FORMAT, *point.values.values(), name, *figures, point.outcome.trials, point.outcome.failed_trials])


def _figure(measurand: Measurand | None, what: str) -> float:
    value = getattr(measurand, what, None)
    return math.nan if value is None or not math.isfinite(value) else float(value)


def line_plot(sweep: Sweep, name: str) -> Plot:
    """Coverage, bias and U along the first key, with a line for each value of the others."""
    key, values = next(iter(sweep.axes.items()))
    present = [point.outcome.measurands[name] for point in sweep.points if name in point.outcome.measurands]
    caption = f"{name}. Bars on the coverage are 95 % intervals, and a red ring marks an overconfident point."
    with plot(caption, 3, columns=3, height=3.0) as drawing:
        coverage, *sizes = drawing.axes
        for (others, points), (dashes, colour) in zip(sweep.lines(), itertools.cycle(_STYLES)):
            line = [point.outcome.measurands.get(name) for point in points]
            style = {"color": colour, "linestyle": dashes, "marker": "o", "markersize": 3.5}
            covered = 100 * np.array([_figure(m, "coverage") for m in line])
            ends = 100 * np.array([m.coverage_interval if m and m.coverage_interval else (np.nan,) * 2 for m in line])
            coverage.errorbar(range(len(line)), covered, np.abs(ends.T - covered), label=others, **style)  # type: ignore[arg-type]
            bad = [index for index, m in enumerate(line) if m and m.verdict == OVERCONFIDENT]
            coverage.scatter(bad, covered[bad], 70, facecolors="none", edgecolors=RED, zorder=3)
            for axes, what in zip(sizes, ("bias", "median_U"), strict=True):
                factor, unit = scaled(np.nan_to_num([_figure(m, what) for m in present]), present[0].unit)
                axes.plot([_figure(m, what) / factor for m in line], **style)  # type: ignore[arg-type]
                axes.set_title(f"{what.replace('_', ' ')}{f', {unit}' * bool(unit)}")
        coverage.axhline(100 * (present[0].level or 0.95), color=BLACK, linewidth=0.8)
        coverage.set_title("coverage, %")
        for axes in sizes:
            axes.axhline(0, color=BLACK, linewidth=0.8)
        for axes in drawing.axes:
            _mark(axes, key, values)
        if len(sweep.axes) > 1:
            figure = coverage.get_figure()
            assert figure is not None
            figure.legend(loc="outside upper center", ncols=3)
    return drawing


def map_plot(sweep: Sweep, name: str) -> Plot | None:
    """Coverage over two keys, in the colour of its verdict."""
    if len(sweep.axes) < 2:
        return None
    lines, (key, values) = list(sweep.lines()), next(iter(sweep.axes.items()))
    colours = {"honest": GREEN, "conservative": BLUE, "inconclusive": GREY, OVERCONFIDENT: RED}
    caption = f"Coverage of {name}: honest in green, conservative in blue, inconclusive in grey, overconfident in red."
    with plot(caption, height=0.9 + 0.32 * len(lines)) as drawing:
        (axes,) = drawing.axes
        for row, (_, points) in enumerate(lines):
            for column, point in enumerate(points):
                if (m := point.outcome.measurands.get(name)) and m.coverage is not None:
                    axes.bar(column, 0.92, 0.97, row - 0.46, color=colours[str(m.verdict)], alpha=0.65)
                    words = f", {m.verdict}" * (len(values) <= 5)
                    axes.text(column, row, f"{100 * m.coverage:.0f} %{words}", ha="center", va="center")
        _mark(axes, key, values)
        axes.set_yticks(range(len(lines)), [others for others, _ in lines])
        axes.set_ylim(len(lines) - 0.5, -0.5)
        axes.grid(visible=False)
    return drawing


def _mark(axes: "Axes", key: str, values: Sequence[str]) -> None:
    """Values stand evenly spaced, in the order given: they may be words, or span decades."""
    slanted = sum(map(len, values)) > 28
    labels = [value if len(value) <= 24 else f"…{value[-23:]}" for value in values]
    axes.set_xticks(range(len(values)), labels, rotation=35 * slanted, ha="right" if slanted else "center")
    axes.set(xlabel=key, xlim=(-0.5, len(values) - 0.5))


def write_sweep(folder: Path, runner: Runner, words: Sequence[str], sweep: Sweep, names: Sequence[str]) -> Path:
    """Gives the page's path. `names` are the measurands to show, the most telling first."""
    write_table(folder / TABLE, sweep)
    sections = [Section("Where can it be trusted?", [line for name in names for line in trusted_range(sweep, name)])]
    for index, name in enumerate(names):
        plots = [line_plot(sweep, name), map_plot(sweep, name)] if index < _MOST_PLOTS else []
        sections.append(Section(name, [*plots, sweep_table(sweep, name)]))
    warnings = sweep_warnings(sweep)
    sections.append(Section("Warnings and failures", warnings))
    notice = ["Some points have warnings or failed trials, which are listed at the end."] * bool(warnings)
    return write_report(folder, runner, words, sweep.points[0].outcome, sweep.to_json(), notice, sections)
