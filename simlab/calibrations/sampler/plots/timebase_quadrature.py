"""The plots of the correction of each sample's instant."""

import numpy as np

from calcore.procedures._shared.steps.states import find_states
from calcore.procedures.timebase_quadrature import QuadratureEvaluation
from calcore.report.plots import BLUE, ORANGE, Plot, plot
from simlab.harness.trial.runner import Run

_MOST_SWEEPS = 4


def figures(run: Run) -> list[Plot]:
    evaluation: QuadratureEvaluation = run.attempt.returned
    volts, states = evaluation.volts[:_MOST_SWEEPS], find_states(evaluation.volts.mean(axis=0))
    near = np.abs(np.arange(evaluation.nominal.size) - states.middles[0]) < states.duration
    with plot("Single samples of the edge, before and after each was moved to its own instant.", 2) as drawing:
        for axes, time, colour, title in zip(
            drawing.axes,
            (np.broadcast_to(evaluation.nominal, volts.shape), evaluation.instants.time[:_MOST_SWEEPS]),
            (ORANGE, BLUE),
            ("At the nominal instants", "At the corrected instants"),
            strict=True,
        ):
            shown = time[:, near].ravel()
            axes.plot((shown - shown.mean()) * 1e12, volts[:, near].ravel() * 1e3, ".", color=colour, markersize=2)
            axes.set(title=title, xlabel="time from the edge / ps", ylabel="mV")
    return [drawing]
