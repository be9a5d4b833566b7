"""The plots of the pulse calibration."""

import numpy as np

from calcore.procedures._shared.steps.results import StepEvaluation, total_jitter
from calcore.procedures.pulse.evaluation import PulseEvaluation
from calcore.report.plots import BLACK, BLUE, GREY, ORANGE, Plot, plot
from calcore.report.tables import Table
from calcore.uncertainty.rounding import format_quantity
from calunits import si_prefix
from simlab.calibrations.pulse.truth import true_above_baseline, true_waveform
from simlab.devices.sampling_scopes.sampling_scope import SamplingScope
from simlab.harness.trial.runner import Run


def figures(run: Run) -> list[Plot | Table]:
    evaluation: PulseEvaluation = run.attempt.returned
    plots = _waveforms(run, evaluation), _bands(run, evaluation), timebase_plot(run, evaluation)
    return [*plots, conditions_table(evaluation)]


def _waveforms(run: Run, evaluation: PulseEvaluation) -> Plot:
    parameters, stages = evaluation.parameters, evaluation.parameters.stages
    fine = np.arange(parameters.volts.size) * parameters.step - parameters.middle
    reconstructed = parameters.volts / evaluation.gain.value
    coarse = stages.time - stages.time[0] + stages.timebase.error - stages.shifts[0] - parameters.middle
    duration = stages.states.duration * stages.interval
    factor, unit = si_prefix(duration, "s")
    caption = "One acquired waveform and the reconstruction from all of them, aligned at 50 %."
    if stages.cable:
        caption += " The acquired one is divided by what the path passes at DC."
    with plot(caption, 3, height=2.9) as drawing:
        whole, edge, peak = drawing.axes[:3]
        true = true_waveform(run.world, fine) if run.trial.truth else None
        for axes in (whole, edge, peak):
            measured, size = stages.acquired[0] * 1e3 / stages.path_gain, 0 if axes is whole else 4
            axes.plot(coarse / factor, measured, ".-", color=ORANGE, linewidth=0.6, markersize=size, label="measured")
            axes.plot(fine / factor, reconstructed * 1e3, color=BLUE, linewidth=1.6, label="reconstructed")
            if true is not None:
                axes.plot(fine / factor, true * 1e3, "--", color=BLACK, linewidth=0.9, label="true")
            axes.set(xlabel=f"time from the edge / {unit}", ylabel="mV")
        level, amplitude = np.array([parameters.after, parameters.after - parameters.before]) * 1e3
        shoots = [found.value for name, found in parameters.found.items() if name.startswith("post_")]
        reach = abs(amplitude) * (max(shoots, default=100.0) / 100 + 0.02)
        whole.set_title("The record")
        whole.legend()
        edge.set(title="The edge", xlim=(-3 * duration / factor, 6 * duration / factor))
        peak.set(title="After the edge", xlim=(0, 12 * duration / factor), ylim=(level - reach, level + reach))
    return drawing


def _bands(run: Run, evaluation: PulseEvaluation) -> Plot:
    waveform, stages = evaluation.waveform, evaluation.parameters.stages
    duration = stages.states.duration * stages.interval
    factor, unit = si_prefix(duration, "s")
    bands = {"point-wise": waveform.band(), "simultaneous": waveform.band(simultaneous=True)}
    caption = "The 95 % bands of the corrected waveform, about its own value."
    true = true_above_baseline(run.world, waveform.time) if run.trial.truth else None
    if true is not None:
        each, together = (np.mean((low <= true) & (true <= high)) for low, high in bands.values())
        caption += f" The point-wise band holds the truth at {each:.1%} of the points, and the simultaneous band "
        caption += "at all of them." if together == 1 else f"at only {together:.1%}."
    with plot(caption, 2, height=2.9) as drawing:
        time, (whole, edge) = waveform.time / factor, drawing.axes[:2]
        for axes in (whole, edge):
            for (label, (_, high)), alpha in zip(bands.items(), (0.35, 0.12), strict=True):
                half = (high - waveform.volts) * 1e3
                axes.fill_between(time, -half, half, color=BLUE, alpha=alpha, linewidth=0, label=label)
            if true is not None:
                axes.plot(time, (true - waveform.volts) * 1e3, color=BLACK, linewidth=0.8, label="true")
            axes.set(xlabel=f"time from the edge / {unit}", ylabel="mV")
        whole.set_title("The record")
        whole.legend()
        edge.set(title="The edge", xlim=(-4 * duration / factor, 8 * duration / factor))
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
    epoch = format_quantity(stages.time.size * stages.interval, "s")
    rows = [
        ["Room temperature during the waveforms", f"{temperatures.min():.2f} to {temperatures.max():.2f} °C"],
        ["Waveforms", f"{settings.waveforms} of {stages.time.size} points × {settings.averages} averages"],
        ["Epoch", f"{epoch}, from {format_quantity(stages.time[0], 's', 5)} after the trigger"],
        ["Between generator and head", ", ".join(one.role for one in stages.path) or "nothing"],
        ["System jitter, with this trigger", format_quantity(stages.jitter.rms, "s")],
        ["Cut-off of the reconstruction", format_quantity(stages.filter.cutoff, "Hz")],
    ]
    if "trigger_period" in readings:
        rows.insert(3, ["Trigger rate", format_quantity(1 / readings["trigger_period"][0], "Hz")])
    if total := total_jitter(stages):
        rows.insert(-1, ["Jitter of system and generator, by histogram", format_quantity(total[0], "s")])
    return Table("Conditions", ["Condition", "Value"], rows)
