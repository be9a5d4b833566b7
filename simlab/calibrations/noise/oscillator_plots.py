"""The plots of an oscillator's noise, and of the system that measured it."""

from typing import Any

import numpy as np

from calcore.procedures._shared.noise.equations import decibels
from calcore.procedures.noise_systems.evaluation import SystemEvaluation
from calcore.report.plots import BLACK, BLUE, GREEN, GREY, ORANGE, RED, Plot, plot
from calcore.report.tables import Table
from calcore.uncertainty import Result
from calcore.uncertainty.rounding import format_quantity
from calunits import point_name
from simlab.calibrations.noise.plots import frequency_axis
from simlab.devices.noise.parts.oscillator import Oscillator
from simlab.harness.trial.runner import Run
from simlab.physics.arrays import Floats

_BESIDE: Any = {"loc": "upper left", "bbox_to_anchor": (1, 1)}


def figures(run: Run) -> list[Plot | Table]:
    evaluation: SystemEvaluation = run.attempt.returned
    plots = _noise(run, evaluation), _errors(run, evaluation), _calibration(evaluation), _stability(run, evaluation)
    return [figure for figure in (*plots, _spurs(evaluation), _conditions(evaluation)) if figure is not None]


def _noise(run: Run, evaluation: SystemEvaluation) -> Plot:
    spectrum, offsets, system = evaluation.spectrum, evaluation.offsets, evaluation.settings.system
    symbol, at = "L(f)" if system.kind == "PM" else "½Sα(f)", evaluation.indices
    caption = (
        f"{symbol} in its uncertainty band, over the trace that it comes from. Spurs are in dBc, on the same axis."
    )
    # Of a cross-spectrum's floor, what averaging has left is often more than what the channels share.
    floor = np.hypot(spectrum.floor.value, spectrum.scatter if len(system.channels) > 1 else 0.0)[at]
    with plot(caption, height=4.6) as drawing:
        (axes,) = drawing.axes
        frequency, level = spectrum.trace()
        axes.plot(frequency, _level(level), color=GREY, linewidth=0.5, alpha=0.6, label="trace")
        _results(axes, offsets, evaluation.noise, symbol)
        axes.plot(offsets, _level(floor), color=ORANGE, label="floor")
        if len(system.channels) > 1:
            axes.plot(offsets, _level(spectrum.single_channel[at]), ":", color=GREEN, label="one channel")
        elif system.locked:
            axes.plot(offsets, _level(spectrum.reference.value[at]), ":", color=GREEN, label="reference")
        if evaluation.spurs:
            spurs = np.array([(spur.offset, spur.level) for spur in evaluation.spurs]).T
            axes.plot(spurs[0], _level(spurs[1]), "D", color=RED, markersize=4, label="spurs / dBc")
        if run.trial.truth:
            dut = run.world.device("dut", Oscillator)
            law = dut.phase_noise if system.kind == "PM" else dut.amplitude_noise
            axes.plot(frequency, decibels(law(frequency)), "--", color=BLACK, linewidth=0.9, label="true", zorder=5)
            tones = [(f, p) for f, p in dut.spurs(system.kind.lower()).items() if frequency[0] < f < frequency[-1]]
            if tones:
                true = np.array(tones).T
                axes.plot(true[0], decibels(true[1]), "x", color=BLACK, markersize=8, label="true spurs")
        axes.set_ylim(bottom=max(axes.get_ylim()[0], float(np.nanmin(_level(floor))) - 10))
        axes.set(title=f"Carrier at {format_quantity(spectrum.readings['carrier'][0], 'Hz')}", ylabel="dBc/Hz")
        frequency_axis(axes)
        axes.legend(**_BESIDE)
    return drawing


def _errors(run: Run, evaluation: SystemEvaluation) -> Plot | None:
    """On the scale of the spectrum, its band is hardly wider than a line."""
    if not run.trial.truth:
        return None
    stem, offsets = evaluation.settings.system.stem, evaluation.offsets
    true = [run.trial.truth[point_name(stem, offset, "Hz")] for offset in offsets.tolist()]
    with plot("The same results and their band, less the truth.", height=2.4) as drawing:
        (axes,) = drawing.axes
        _results(axes, offsets, evaluation.noise, "result", np.array(true))
        axes.axhline(0, color=BLACK, linestyle="--", linewidth=0.9, label="true")
        axes.set(ylabel="dB")
        frequency_axis(axes)
        axes.legend(**_BESIDE)
    return drawing


def _level(power: Floats) -> Floats:
    """In decibels, with a gap where it is not positive."""
    return decibels(np.where(power > 0, power, np.nan))


def _results(axes: Any, x: Floats, results: list[Result], label: str, less: Floats | float = 0.0) -> None:
    """Values in their intervals, and upper bounds as triangles."""
    low, high = np.array([result.interval for result in results]).T - less
    closed = np.isfinite(low)
    values = np.where(closed, [result.value for result in results], np.nan) - less
    axes.fill_between(x, np.where(closed, low, high), high, where=closed, color=BLUE, alpha=0.3, linewidth=0)
    axes.plot(x, values, "o-", color=BLUE, markersize=3, linewidth=0.9, label=label)
    if not closed.all():
        axes.plot(x[~closed], high[~closed], "v", color=BLUE, markersize=7, label="upper bound")


def _calibration(evaluation: SystemEvaluation) -> Plot:
    spectrum, settings = evaluation.spectrum, evaluation.settings
    caption = "The system's gain: the analyser's density for a noise level of 0 dBc/Hz."
    if evaluation.checks:
        caption += f" The other methods of calibration, at {format_quantity(settings.method_offset, 'Hz')}, with U."
    with plot(caption, 2 if evaluation.checks else 1) as drawing:
        axes = drawing.axes[0]
        axes.plot(spectrum.points, _level(spectrum.standard_gain.value), "o-", color=BLUE, ms=3, label="standard")
        axes.plot(spectrum.points, _level(spectrum.gain.value), "o-", color=ORANGE, ms=3, label="oscillator")
        axes.set(title="Gain with each source in place", ylabel="dB re 1 V²")
        frequency_axis(axes)
        axes.legend()
        for axes in drawing.axes[1:]:
            checks = list(evaluation.checks.values())
            values, expanded = [check.value for check in checks], [check.U for check in checks]
            axes.errorbar(list(evaluation.checks), values, expanded, fmt="o", color=BLUE, capsize=4)
            axes.axhline(0, color=BLACK, linewidth=0.9)
            axes.set(title="Gain by each method, less the standard's", ylabel="dB", xlim=(-0.5, len(checks) - 0.5))
    return drawing


def _stability(run: Run, evaluation: SystemEvaluation) -> Plot | None:
    names = {time: point_name("allan_deviation", time, "s") for time in evaluation.averaging_times}
    if len(names) < 2:
        return None
    bandwidth = format_quantity(evaluation.offsets[-1], "Hz")
    with plot(
        f"The Allan deviation that this noise gives in a bandwidth of {bandwidth}, without the spurs."
    ) as drawing:
        (axes,) = drawing.axes
        _results(axes, np.array(list(names)), [evaluation[name] for name in names.values()], "result")
        if run.trial.truth:
            axes.plot(list(names), [run.trial.truth[name] for name in names.values()], "x", color=BLACK, label="true")
        axes.set(xscale="log", yscale="log", xlabel="averaging time τ", ylabel="σy(τ)")
        axes.set_xticks(list(names), [format_quantity(time, "s", 1) for time in names])
        axes.locator_params(axis="y", subs=(1, 2, 5))
        axes.yaxis.set_major_formatter("{x:g}")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_minor_formatter("")
        axes.legend(**_BESIDE)
    return drawing


def _spurs(evaluation: SystemEvaluation) -> Table | None:
    rows = [[format_quantity(spur.offset, "Hz"), f"{decibels(spur.level):.1f} dBc"] for spur in evaluation.spurs]
    note = "These levels are approximate. Those of the setting `spurs` are among the results, with uncertainties."
    return Table("Spurs that were found", [">Offset", ">Level"], rows, note) if rows else None


def _conditions(evaluation: SystemEvaluation) -> Table:
    spectrum, settings = evaluation.spectrum, evaluation.settings
    readings, (lowest, highest) = spectrum.readings, (format_quantity(f, "Hz", 1) for f in evaluation.offsets[[0, -1]])
    standard, oscillator = 30 + decibels(readings["carrier_power"][0])
    rows = [
        ["Carrier", format_quantity(readings["carrier"][0], "Hz")],
        ["Power of standard and oscillator, as indicated", f"{standard:+.1f} and {oscillator:+.1f} dBm"],
        ["Averages", f"{readings['averages'].min():.0f} to {readings['averages'].max():.0f}"],
    ]
    if settings.system.kind == "PM":
        rows.append(["Error of quadrature", f"at most {np.degrees(spectrum.quadrature_error):.1f}°"])
    if spectrum.delay:
        rows.append(["Delay between the arms", format_quantity(spectrum.delay[0], "s", 4)])
    if "jitter" in evaluation:
        rows.append(["Jitter", f"rms, from {lowest} to {highest}, without the spurs"])
        rows.append(["Allan deviation", f"in a bandwidth of {highest}, without the spurs"])
    return Table("Conditions", ["Condition", "Value"], rows)
