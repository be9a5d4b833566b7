"""The plots and tables of an oscilloscope's calibration: what EURAMET cg-7 §4 wants beside the results."""

import math
from typing import TYPE_CHECKING

import numpy as np

from calcore.procedures._shared.oscilloscope.findings import Findings
from calcore.procedures.scope_risetime import Steps
from calcore.report.plots import BLACK, BLUE, GREY, RED, Plot, plot
from calcore.report.tables import Table
from calcore.uncertainty.rounding import format_quantity
from simlab.calibrations.scope.truth import subject
from simlab.harness.trial.runner import Run
from simlab.physics.steps.parameters import instants
from simlab.quantities import parse_quantity

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def figures(run: Run) -> list[Plot | Table | str]:
    findings: Findings = run.attempt.returned
    panels = [
        *[_gains] * any(name.startswith("gain_error@") for name in findings),
        *[_sweeps] * any(name.startswith("timebase_slope@") for name in findings),
        *[_flatness] * ("bandwidth" in findings),
        *[_step] * ("edge" in findings.readings),
    ]
    parts: list[Plot | Table | str] = []
    if panels:
        with plot("Bars are expanded uncertainties; red lines are the data sheet's limits.", len(panels)) as drawing:
            for panel, axes in zip(panels, drawing.axes, strict=True):
                panel(axes, findings, run)
                axes.legend()
        parts.append(drawing)
    return [*parts, Table("Conditions and settings", ["Subject", "Method"], findings.conditions), conformity(findings)]


def conformity(findings: Findings) -> Table:
    """Each result against its tolerance and its acceptance interval."""

    def span(limits: tuple[float, float], unit: str) -> str:
        low, high = (format_quantity(limit, unit, 4) for limit in limits)
        if limits[0] == math.inf or limits[1] == -math.inf or limits[0] > limits[1]:
            return "none"
        return f"≤ {high}" if limits[0] == -math.inf else f"≥ {low}" if limits[1] == math.inf else f"{low} to {high}"

    rows = [
        [
            name,
            str(result := findings[name]),
            span(one.tolerance, result.unit),
            span(one.acceptance, result.unit),
            one.statement,
        ]
        for name, one in findings.decisions.items()
    ]
    headings = ["Measurand", ">Result", ">Data sheet", ">Accepted", "Statement"]
    return Table("Conformity to the data sheet", headings, rows, findings.statement)


def _series(axes: "Axes", findings: Findings, run: Run, stem: str, unit: str, x: float = 1.0, y: float = 1.0) -> None:
    """The points of one stem, with the truth where it is known. `x` and `y` scale the axes."""
    names = [name for name in findings if name.startswith(f"{stem}@")]
    at = [x * parse_quantity(name.partition("@")[2], unit) for name in names]
    values, expanded = ([y * getattr(findings[name], part) for name in names] for part in ("value", "U"))
    axes.errorbar(at, values, expanded, fmt="o", markersize=3, capsize=2, color=BLUE, label="measured")
    if run.trial.truth:
        axes.plot(at, [y * run.trial.truth[name] for name in names], "x", color=BLACK, markersize=4, label="true")
    if decision := findings.decisions.get(names[0]):
        for limit in decision.tolerance:
            axes.axhline(y * limit, color=RED, linewidth=0.8)


def _gains(axes: "Axes", findings: Findings, run: Run) -> None:
    _series(axes, findings, run, "gain_error", "V")
    axes.set(title="Vertical deflection", xscale="log", xlabel="range / (V/div)", ylabel="gain error / %")
    axes.xaxis.set_major_formatter("{x:g}")


def _sweeps(axes: "Axes", findings: Findings, run: Run) -> None:
    _series(axes, findings, run, "timebase_slope", "s", y=100)
    axes.set(title="Time deflection", xscale="log", xlabel="time a division", ylabel="timebase slope / %")
    axes.locator_params(axis="x", numticks=5)
    axes.xaxis.set_major_formatter(lambda x, _: format_quantity(x, "s", 1))


def _flatness(axes: "Axes", findings: Findings, run: Run) -> None:
    _series(axes, findings, run, "flatness", "Hz", x=1e-6)
    axes.axhline(math.sqrt(0.5), color=GREY, linewidth=0.8)
    axes.axvline(findings.decisions["bandwidth"].tolerance[0] / 1e6, color=RED, linewidth=0.8)
    if (bandwidth := findings["bandwidth"]).status == "ok":
        axes.errorbar(bandwidth.value / 1e6, math.sqrt(0.5), xerr=bandwidth.U / 1e6, fmt="s", markersize=3, color=BLUE)
    axes.set(title=f"Flatness; bandwidth {bandwidth}", xlabel="frequency / MHz", ylabel="relative to the reference")


def _step(axes: "Axes", findings: Findings, run: Run) -> None:
    steps, rise = Steps(findings.readings), findings["transition_duration"]
    (step,) = steps.filtered(mean=True)
    time = (np.arange(step.size) - int((step > 0.5).argmax())) * steps.interval
    shown = (time > -3 * rise.value) & (time < 8 * rise.value)
    axes.plot(time[shown] * 1e9, 100 * step[shown], color=BLUE, label="on screen")
    if run.trial.truth:
        scope, channel = subject(run.world)
        response = scope.response(channel)
        true = response(time[shown] + instants(response, (0.5,))[0])
        axes.plot(time[shown] * 1e9, 100 * true, "--", color=BLACK, linewidth=0.9, label="true, for an ideal step")
    axes.set(title=f"Step; rise time {rise}", xlabel="time from the edge / ns", ylabel="% of the step")
