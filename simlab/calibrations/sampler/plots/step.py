"""The plots of a sampling head's calibration against a known step."""

import numpy as np

from calcore.procedures.sampler_step import HeadEvaluation
from calcore.report.plots import BLACK, BLUE, GREY, ORANGE, Plot, plot
from calcore.report.tables import Table
from simlab.calibrations.pulse.plots import conditions_table, timebase_plot
from simlab.calibrations.sampler.truth.step import true_response
from simlab.harness.trial.runner import Run
from simlab.physics.steps.parameters import instants

_DECIBELS = 20 / np.log(10)


def figures(run: Run) -> list[Plot | Table]:
    evaluation: HeadEvaluation = run.attempt.returned
    return [_response(run, evaluation), timebase_plot(run, evaluation), conditions_table(evaluation)]


def _response(run: Run, evaluation: HeadEvaluation) -> Plot:
    parameters, stages = evaluation.parameters, evaluation.parameters.stages
    duration, table = evaluation["transition_duration"].value, evaluation.response
    fine = np.arange(parameters.volts.size) * parameters.step - parameters.middle
    coarse = (np.arange(stages.time.size) - stages.states.middles[0]) * stages.interval
    shown, sampled = ((time > -3 * duration) & (time < 12 * duration) for time in (fine, coarse))
    before, after = stages.states.levels(stages.mean)
    picoseconds, step = fine[shown] * 1e12, 100 * parameters.normalised[shown]
    gigahertz, level = table.frequency / 1e9, _DECIBELS * table.logarithm.real
    band = 1.96 * _DECIBELS * table.u_magnitude / table.magnitude
    in_time = {"xlabel": "time from the edge / ps", "ylabel": "% of the step"}
    in_frequency = {"xlabel": "frequency / GHz", "ylabel": "dB"}
    caption = "The head's response, after the standard's step and the jitter are taken out. Bands hold 95 %."
    with plot(caption, 4 if run.trial.truth else 2, height=2.9) as drawing:
        edge, magnitude = drawing.axes[:2]
        measured = 100 * (stages.mean[sampled] - before) / (after - before)
        edge.plot(coarse[sampled] * 1e12, measured, color=ORANGE, label="measured")
        edge.plot(picoseconds, step, color=BLUE, linewidth=1.6, label="reconstructed")
        edge.set(title="Step response", **in_time)
        magnitude.fill_between(gigahertz, level - band, level + band, color=BLUE, alpha=0.2, linewidth=0)
        magnitude.plot(gigahertz, level, color=BLUE)
        magnitude.axhline(-3.01, color=GREY, linewidth=0.8)
        magnitude.set(title="Magnitude", **in_frequency)
        if run.trial.truth:
            true, (difference, residual) = true_response(run.world), drawing.axes[2:]
            true_step = 100 * true(fine[shown] + instants(true, (0.5,))[0])
            true_level = 20 * np.log10(np.abs(true.spectrum(table.frequency)))
            edge.plot(picoseconds, true_step, "--", color=BLACK, linewidth=0.9, label="true")
            magnitude.plot(gigahertz, true_level, "--", color=BLACK, linewidth=0.9)
            difference.plot(picoseconds, step - true_step, color=BLUE)
            difference.set(title="Reconstructed minus true", **in_time)
            residual.fill_between(gigahertz, -band, band, color=BLUE, alpha=0.2, linewidth=0)
            residual.plot(gigahertz, level - true_level, color=BLUE)
            residual.set(title="Measured minus true", **in_frequency)
        edge.legend()
    return drawing
