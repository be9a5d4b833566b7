"""The plots of a PM/AM noise standard's calibration."""

from typing import Any

import numpy as np

from calcore.procedures._shared.noise.equations import decibels
from calcore.procedures._shared.noise.results import NoiseEvaluation, names
from calcore.report.plots import BLACK, BLUE, GREEN, GREY, ORANGE, Plot, plot
from calcore.report.tables import Table
from calcore.uncertainty.rounding import format_quantity
from simlab.calibrations.noise.truth import true_level
from simlab.harness.trial.runner import Run

OFFSET = "offset from the carrier / Hz"


def figures(run: Run) -> list[Plot | Table]:
    evaluation: NoiseEvaluation = run.attempt.returned
    return [_level(run, evaluation), _workings(evaluation), _conditions(evaluation)]


def band(axes: Any, evaluation: NoiseEvaluation, stem: str, colour: str, label: str) -> None:
    """One spectrum of results, in its intervals."""
    offsets, results = evaluation.levels.offsets, [evaluation[name] for name in names(stem, evaluation.levels)]
    axes.fill_between(offsets, *np.array([result.interval for result in results]).T, color=colour, alpha=0.2, lw=0)
    axes.plot(offsets, [result.value for result in results], "o-", color=colour, markersize=3, label=label)
    frequency_axis(axes)


def frequency_axis(axes: Any) -> None:
    axes.set(xscale="log", xlabel=OFFSET)
    axes.xaxis.set_major_formatter(lambda hertz, _: format_quantity(hertz, "Hz", 1).removesuffix("Hz"))
    axes.xaxis.set_minor_formatter("")


def _level(run: Run, evaluation: NoiseEvaluation) -> Plot:
    levels = evaluation.levels
    offsets, readings = levels.offsets, levels.readings
    fine = np.geomspace(offsets[0], offsets[-1], 400)
    caption = "L(f), which is also ½Sα(f), in its uncertainty band."
    caption += " The truth is the level that the customer had." * bool(run.trial.truth)
    with plot(caption, height=3.8) as drawing:
        (axes,) = drawing.axes
        band(axes, evaluation, "phase_noise", BLUE, "result")
        if run.trial.truth:
            axes.plot(fine, decibels(true_level(run.world, fine)), "--", color=BLACK, linewidth=0.9, label="true")
        for visit, marker, label in ((0, "^", "out"), (1, "v", "in")):
            if (chosen := levels.visits == visit).any():
                axes.plot(offsets, decibels(levels.mean(chosen)), marker, color=GREY, markersize=3, label=label)
        if "digital_pm" in readings:
            axes.plot(offsets, readings["digital_pm"][-1], "x", color=GREEN, markersize=4, label="second method")
        axes.set(title=f"Carrier at {format_quantity(readings['carrier'][0], 'Hz')}", ylabel="dBc/Hz")
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return drawing


def _workings(evaluation: NoiseEvaluation) -> Plot:
    levels = evaluation.levels
    offsets, readings = levels.offsets, levels.readings
    with plot("The noise and the floor at the analyser, and the correction factors of Appendix B.", 2) as drawing:
        densities, factors = drawing.axes
        for name, colour, label in (("noise_on", BLUE, "noise on"), ("noise_off", ORANGE, "floor")):
            densities.plot(offsets, decibels(readings[name].mean(axis=0)), "o-", color=colour, ms=3, label=label)
        densities.set(title="Densities at baseband", ylabel="dB re 1 V²/Hz")
        factors.plot(offsets, 100 * (levels.factors.nonlinearity - 1), "o-", color=BLUE, ms=3, label="K_NL")
        factors.plot(offsets, 100 * (levels.factors.response - 1), "o-", color=ORANGE, ms=3, label="K_RF")
        factors.set(title="Correction factors", ylabel="departure from 1 / %")
        for axes in drawing.axes:
            frequency_axis(axes)
            axes.legend()
    return drawing


def _conditions(evaluation: NoiseEvaluation) -> Table:
    levels = evaluation.levels
    readings, factors = levels.readings, levels.factors
    carrier, noise = 30 + decibels(readings["standard_power"][0])
    use = "applied" if levels.corrected else "taken as 1"
    rows = [
        ["Carrier and noise power, as indicated", f"{carrier:+.1f} and {noise:+.1f} dBm"],
        ["Sets", str(len(levels.sets))],
        ["Averages of the noise", f"{readings['noise_averages'].min():.0f} to {readings['noise_averages'].max():.0f}"],
        ["K_NL", f"within {100 * factors.largest_nonlinearity:.2f} % of 1; {use}"],
        ["K_RF", f"within {100 * factors.largest_response:.2f} % of 1; {use}"],
        ["K_BW", f"1, with u = {100 * factors.u_bandwidth:.2f} %"],
        ["K_β", f"1, with u = {100 * factors.u_small_angle:.4f} % at β = {factors.modulation_index:.3f} rad"],
    ]
    if levels.settings.round_trip:
        rows.append(["In less out", f"{levels.shift():+.2f} dB"])
    return Table("Conditions", ["Condition", "Value"], rows)
