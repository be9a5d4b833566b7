"""The plots of the pulse calibration, and the certificate that the stages before it made."""

from dataclasses import replace

import numpy as np

from calcore.procedures._shared.sampler.certificate import SPECIFIED
from calcore.procedures.pulse_chained import ChainEvaluation
from calcore.report.plots import Plot
from calcore.report.tables import Table, format_dof
from calcore.uncertainty.rounding import format_quantity
from simlab.calibrations.pulse import plots
from simlab.harness.trial.runner import Run


def figures(run: Run) -> list[Plot | Table | str]:
    evaluation: ChainEvaluation = run.attempt.returned
    rows = [
        [
            name + " (data sheet)" * (name in SPECIFIED),
            format_quantity(entry["value"], entry["unit"], 6 if name == "gain" else 4),
            format_quantity(entry["u"], entry["unit"], 2),
            format_dof(entry["dof"] or np.inf),
        ]
        for name, entry in evaluation.certificate.items()
        if np.ndim(entry["value"]) == 0
    ]
    last = replace(run, attempt=replace(run.attempt, returned=evaluation.pulse))
    return [
        *plots.figures(last),
        Table("The sampler, as characterised", ["Figure", ">Value", ">u", ">dof"], rows),
    ]
