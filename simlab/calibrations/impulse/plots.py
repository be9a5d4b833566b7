"""The plots of an impulse spectrum's calibration."""

from typing import TYPE_CHECKING

import numpy as np

from calcore.procedures.impulse_spectrum.evaluation import Evaluation
from calcore.report.plots import BLACK, BLUE, ORANGE, Plot, plot
from calcore.report.tables import Table
from calcore.uncertainty.rounding import format_quantity
from calunits import point_name
from simlab.calibrations.impulse import truth as true
from simlab.harness.trial.runner import Run

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TITLES = {"spectrum_amplitude": ("Spectrum amplitude", "dB(µV/MHz)"), "transfer_function": ("Receiver", "dB")}


def figures(run: Run) -> list[Plot | Table]:
    evaluation: Evaluation = run.attempt.returned
    stages = evaluation.stages
    stems = list(_TITLES)[: 1 + stages.settings.receiver]
    caption = "One record at the head, the system's response to the swept sine, and the results in their 95 % bands."
    with plot(caption, 2 + 2 * len(stems), height=2.8) as drawing:
        record, response, *others = drawing.axes
        volts = stages.readings["waveform"][0]
        time = stages.uniform - stages.uniform[np.abs(volts).argmax()]
        shown = np.abs(time - stages.settings.gate / 4) < stages.settings.gate / 2
        record.plot(time[shown] * 1e9, volts[shown] * 1e3, color=BLUE)
        record.set(title="Impulse, within the gate", xlabel="time from the peak / ns", ylabel="mV")
        for sweep, colour, arm in zip(
            stages.responses(stages.uniform, stages.sines), (BLUE, ORANGE), "ab", strict=True
        ):
            response.plot(
                stages.frequency / 1e9, 20 * np.log10(sweep), "o", markersize=3, color=colour, label=f"arm {arm}"
            )
        response.set(title="System response", xlabel="frequency / GHz", ylabel="dB")
        response.legend()
        for stem, spectrum, band in zip(stems, others[::2], others[1::2], strict=True):
            _spectrum(run, evaluation, stem, spectrum, band)
    conditions = [
        ["Load", "50 Ω"],
        ["Repetition rate", "100 Hz"],
        ["Jitter, taken out", format_quantity(stages.jitter[0], "s", 2)],
        ["Room, during the impulses", f"{stages.readings['waveform_temperature'].mean():.1f} °C"],
    ]
    return [drawing, Table("Conditions", ["Quantity", ">Value"], conditions)]


def _spectrum(run: Run, evaluation: Evaluation, stem: str, spectrum: "Axes", band: "Axes") -> None:
    frequency, (title, unit) = np.sort(evaluation.stages.frequency), _TITLES[stem]
    results = [evaluation[point_name(stem, at, "Hz")] for at in frequency.tolist()]
    values, expanded = np.array([(result.value, result.U) for result in results]).T
    spectrum.plot(frequency / 1e9, values, "o", markersize=3, color=BLUE, label="measured")
    band.fill_between(frequency / 1e9, -expanded, expanded, color=BLUE, alpha=0.2, linewidth=0)
    if run.trial.truth:
        fine, curve = np.linspace(frequency[0], frequency[-1], 300), getattr(true, stem)
        spectrum.plot(fine / 1e9, curve(run.world, fine), "--", color=BLACK, linewidth=0.9, label="true")
        band.plot(frequency / 1e9, values - curve(run.world, frequency), "o-", markersize=3, color=BLUE)
    spectrum.set(title=title, xlabel="frequency / GHz", ylabel=unit)
    spectrum.legend()
    band.set(
        title="Measured minus true" if run.trial.truth else "Expanded uncertainty",
        xlabel="frequency / GHz",
        ylabel="dB",
    )
