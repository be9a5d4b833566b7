"""The plots of the pulse calibration."""

import numpy as np

from calcore.procedures._shared.steps.results import StepEvaluation, total_jitter
from calcore.report.plots import BLACK, BLUE, GREY, ORANGE, Plot, plot
from calcore.report.tables import Table
from calcore.uncertainty.rounding import format_quantity
from simlab.calibrations.pulse.truth import true_waveform
from simlab.devices.sampling_scopes.sampling_scope import SamplingScope
from simlab.harness.trial.runner import Run


def figures(run: Run) -> list[Plot | Table]:
    evaluation: StepEvaluation = run.attempt.returned
    return [_waveforms(run, evaluation), timebase_plot(run, evaluation), conditions_table(evaluation)]


def _waveforms(run: Run, evaluation: StepEvaluation) -> Plot:
    parameters, stages = evaluation.parameters, evaluation.parameters.stages
    fine = np.arange(parameters.volts.size) * parameters.step - parameters.middle
    reconstructed = parameters.volts * evaluation["amplitude"].value / (parameters.after - parameters.before)
    true = true_waveform(run.world, fine) if run.trial.truth else None
    coarse = stages.time - np.interp(stages.states.middles[0], np.arange(stages.time.size), stages.time)
    coarse += np.interp(0, coarse, stages.timebase.error) - stages.shifts[0]
    duration = evaluation["transition_duration"].value
    near = (-3e12 * duration, 6e12 * duration)
    caption = "One acquired waveform and the reconstruction from all of them, aligned at 50 %."
    with plot(caption, 3 if true is None else 4, height=2.9) as drawing:
        whole, edge, peak = drawing.axes[:3]
        for axes in (whole, edge, peak):
            axes.plot(
                coarse * 1e12,
                stages.acquired[0] * 1e3,
                ".-",
                color=ORANGE,
                linewidth=0.6,
                markersize=0 if axes is whole else 4,
                label="measured",
            )
            axes.plot(fine * 1e12, reconstructed * 1e3, color=BLUE, linewidth=1.6, label="reconstructed")
            if true is not None:
                axes.plot(fine * 1e12, true * 1e3, "--", color=BLACK, linewidth=0.9, label="true")
        amplitude, level = evaluation["amplitude"].value * 1e3, float(stages.states.levels(stages.mean)[1]) * 1e3
        reach = max(evaluation[name].value for name in ("post_overshoot", "post_undershoot")) / 100 + 0.02
        whole.set_title("The record")
        whole.legend()
        edge.set(title="The edge", xlim=near)
        peak.set(
            title="After the edge",
            xlim=(0, 2 * near[1]),
            ylim=(level - reach * abs(amplitude), level + reach * abs(amplitude)),
        )
        if true is not None:
            shown = (fine * 1e12 > 2 * near[0]) & (fine * 1e12 < 2 * near[1])
            drawing.axes[3].plot(fine[shown] * 1e12, (reconstructed - true)[shown] * 1e3, color=BLUE)
            drawing.axes[3].set_title("Reconstructed minus true")
        for axes in drawing.axes:
            axes.set(xlabel="time from the edge / ps", ylabel="mV")
    return drawing


def timebase_plot(run: Run, evaluation: StepEvaluation) -> Plot:
    stages = evaluation.parameters.stages
    timebase, time = stages.timebase, stages.time * 1e9
    caption = "The timebase error found from the sines, with its mean removed."
    with plot(caption, 2 if run.trial.truth else 1, height=2.7) as drawing:
        error = drawing.axes[0]
        error.plot(time, timebase.error * 1e12, color=BLUE, label="fitted")
        if run.trial.truth:
            scope, residual = run.world.device("scope", SamplingScope), drawing.axes[1]
            true = scope.timebase(float(stages.readings["elapsed"].mean())).error(stages.time)
            true -= true.mean()
            error.plot(time, true * 1e12, "--", color=BLACK, linewidth=0.9, label="true")
            residual.fill_between(time, -1.96e12 * timebase.u, 1.96e12 * timebase.u, color=BLUE, alpha=0.2, linewidth=0)
            residual.plot(time, (timebase.error - true) * 1e12, ".", color=BLUE, markersize=1.5)
            residual.set_title("Fitted minus true, in its 95 % band")
        for index, middle in enumerate(stages.states.middles):
            error.axvline(time[round(middle)], color=GREY, linewidth=0.8, label=None if index else "edge")
        error.legend()
        error.set_title("Actual minus nominal instant")
        for axes in drawing.axes:
            axes.set(xlabel="delay after the trigger / ns", ylabel="ps")
    return drawing


def conditions_table(evaluation: StepEvaluation) -> Table:
    stages = evaluation.parameters.stages
    readings, settings = stages.readings, stages.settings
    temperatures = readings["waveform_temperature"] - readings.certificates["thermometer"]["offset"].value
    rows = [
        ["Room temperature during the waveforms", f"{temperatures.min():.2f} to {temperatures.max():.2f} °C"],
        ["Waveforms", f"{settings.waveforms} of {settings.points} points × {settings.averages} averages"],
        [
            "Epoch",
            f"{format_quantity(settings.epoch, 's')}, from {format_quantity(stages.time[0], 's', 5)} after the trigger",
        ],
        ["System jitter, from the certificate", format_quantity(stages.scope["jitter"].value, "s")],
        ["Cut-off of the reconstruction", format_quantity(stages.filter.cutoff, "Hz")],
    ]
    if total := total_jitter(stages):
        rows.insert(-1, ["Jitter of system and generator, by histogram", format_quantity(total[0], "s")])
    return Table("Conditions", ["Condition", "Value"], rows)
