"""The plots of the timebase calibration."""

from calcore.procedures.timebase import TimebaseEvaluation
from calcore.report.plots import BLACK, BLUE, GREY, Plot, plot
from simlab.calibrations.sampler.truth.timebase import true_timebase
from simlab.harness.trial.runner import Run


def figures(run: Run) -> list[Plot]:
    evaluation: TimebaseEvaluation = run.attempt.returned
    timebase = evaluation.timebase
    time, elapsed = timebase.nominal * 1e9, timebase.nominal - timebase.nominal.mean()
    with plot("The timebase error with its mean removed. Vertical lines mark the joins found.", 2, 1, 2.6) as drawing:
        error, residual = drawing.axes
        error.plot(time, timebase.error * 1e12, color=BLUE, label="fitted")
        for join in timebase.jumps():
            error.axvline(join * 1e9, color=GREY, linewidth=0.8)
        error.set_title("Actual minus nominal instant")
        residual.fill_between(time, -1.96e12 * timebase.u, 1.96e12 * timebase.u, color=BLUE, alpha=0.2, linewidth=0)
        residual.set_title("Its 95 % band")
        if run.trial.truth:
            true = true_timebase(run.world).error(timebase.nominal)
            true -= true.mean()
            left = timebase.error - true
            left -= elapsed * (elapsed @ left) / (elapsed @ elapsed)
            error.plot(time, true * 1e12, "--", color=BLACK, linewidth=0.8, label="true")
            residual.plot(time, left * 1e12, ".", color=BLUE, markersize=1.5)
            residual.set_title("Fitted minus true, less its slope, in its 95 % band")
        error.legend()
        for axes in drawing.axes:
            axes.set(xlabel="delay after the trigger / ns", ylabel="ps")
    return [drawing]
