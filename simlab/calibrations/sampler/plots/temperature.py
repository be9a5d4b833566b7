"""The plots of the temperature calibration."""

import numpy as np

from calcore.procedures.temperature.evaluation import TemperatureEvaluation
from calcore.report.plots import BLACK, BLUE, Plot, plot
from calcore.report.titles import measurand_title
from simlab.calibrations.sampler.truth.temperature import true_step
from simlab.harness.trial.runner import Run


def figures(run: Run) -> list[Plot]:
    evaluation: TemperatureEvaluation = run.attempt.returned
    grid = np.linspace(evaluation.temperatures.min(), evaluation.temperatures.max(), 9)
    true = [true_step(run.world, float(temperature)) for temperature in grid if run.trial.truth]
    caption = "Each parameter as observed."
    if true:
        caption += " True curves, except a jump's, are moved to its mean."
    with plot(caption, len(evaluation.observed), 3, 2.6) as drawing:
        for axes, (name, observed) in zip(drawing.axes, evaluation.observed.items(), strict=True):
            factor, unit = (1e3, "mV") if name.endswith(("state", "amplitude")) else (1e12, "ps")
            values = observed - observed.mean() if name == "transition_instant" else observed
            if true:
                curve = np.array([step[name] for step in true])
                if name != "timebase_jump":
                    curve += np.mean(values - np.interp(evaluation.temperatures, grid, curve))
                axes.plot(grid, curve * factor, "--", color=BLACK, linewidth=0.9, label="true")
            axes.plot(evaluation.temperatures, values * factor, "o", color=BLUE, markersize=4, label="measured")
            axes.ticklabel_format(axis="y", useOffset=False)
            axes.set(title=measurand_title(name), xlabel="temperature / °C", ylabel=unit)
        drawing.axes[0].legend()
    return [drawing]
