"""The plots of a customer's system against the noise standard."""

from calcore.procedures._shared.noise.results import NoiseEvaluation, names
from calcore.report.plots import BLACK, BLUE, RED, Plot, plot
from calcore.report.tables import Table
from simlab.calibrations.noise import plots as noise_standard
from simlab.harness.trial.runner import Run


def figures(run: Run) -> list[Plot | Table]:
    evaluation: NoiseEvaluation = run.attempt.returned
    levels = evaluation.levels
    claim = levels.readings.certificates["customer"]["claimed_uncertainty"].value
    again = " It measured twice, after a discrepancy." * (len(levels.readings["customer_pm"]) > 1)
    with plot(f"The customer's readings less the standard's level: {evaluation['conforms']}.{again}", 2) as drawing:
        for axes, stem, title in zip(drawing.axes, ("phase", "amplitude"), ("PM noise", "AM noise"), strict=True):
            noise_standard.band(axes, evaluation, f"{stem}_noise_error", BLUE, "error")
            if run.trial.truth:
                true = [run.trial.truth[name] for name in names(f"{stem}_noise_error", levels)]
                axes.plot(levels.offsets, true, "--", color=BLACK, linewidth=0.9, label="true")
            axes.axhline(claim, color=RED, linewidth=0.9, label="the owner's claim")
            axes.axhline(-claim, color=RED, linewidth=0.9)
            axes.set(title=title, ylabel="dB")
        drawing.axes[-1].legend(loc="upper left", bbox_to_anchor=(1, 1))
    return [drawing, *noise_standard.figures(run)]
