"""The plot of the gain calibration."""

import numpy as np

from calcore.procedures.gain import FULL_SCALE, GainEvaluation
from calcore.report.plots import BLACK, BLUE, ORANGE, Plot, plot
from simlab.calibrations.sampler.truth.gain import true_gain
from simlab.harness.trial.runner import Run


def figures(run: Run) -> list[Plot]:
    evaluation: GainEvaluation = run.attempt.returned
    shown = np.linspace(-1.05, 1.05, 100) * FULL_SCALE
    levels = evaluation.correct(shown)
    with plot("The sampler's amplitude over the voltmeter's, for steps from zero.") as drawing:
        (axes,) = drawing.axes
        each = np.broadcast_to(evaluation.levels, evaluation.ratios.shape).ravel()
        axes.plot(each * 1e3, 100 * (evaluation.ratios.ravel() - 1), ".", color=ORANGE, label="each connection")
        axes.plot(levels * 1e3, 100 * (shown / levels - 1), color=BLUE, label="certified")
        if run.trial.truth:
            axes.plot(levels * 1e3, 100 * (true_gain(run.world, levels) - 1), "--", color=BLACK, label="true")
        axes.set(xlabel="amplitude / mV", ylabel="gain error / %")
        axes.legend()
    return [drawing]
