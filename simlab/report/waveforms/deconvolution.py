"""The analysis of oscilloscope files with a response taken out, and what is written of that."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from calcore import InputError, Waveform
from calcore.correction import Filtered, FrequencyResponse
from calcore.correction.analysis import analyze_deconvolved
from calcore.formats.atomic import new_file
from calcore.report.page import Page, Section
from calcore.report.plots import BLUE, GREEN, GREY, ORANGE, Plot, plot, scaled
from calcore.uncertainty.rounding import format_quantity
from simlab.report.files import software
from simlab.report.waveforms.analysis import FileAnalysis, read_repeats

TABLE, PAGE = FILES = "deconvolved.csv", "deconvolution.html"

_MOST_POINTS = 4000


@dataclass(frozen=True)
class DeconvolvedAnalysis(FileAnalysis):
    """`waveforms` are the deconvolved ones. The rest is of the first file."""

    measured: Waveform
    filtered: Filtered
    response: FrequencyResponse

    @property
    def filter(self) -> str:
        return f"{self.filtered.filter}, cut-off {format_quantity(self.filtered.cutoff, 'Hz')}"

    def to_json(self) -> dict[str, Any]:
        return super().to_json() | {"deconvolution": {"filter": self.filtered.filter, "cutoff": self.filtered.cutoff}}


def deconvolve_files(
    paths: Sequence[Path],
    reading: Mapping[str, Any],
    settings: Mapping[str, Any],
    response: FrequencyResponse,
    filter: str,
    cutoff: float | None,
) -> DeconvolvedAnalysis:
    """`reading` are keywords of `read_waveform`, and `settings` of `analyze`."""
    paths, waveforms, warnings = read_repeats(paths, reading)
    for path, waveform in zip(paths, waveforms, strict=True):
        if waveform.clipped:
            raise InputError(f"{path}: {waveform.clipped} samples are clipped, so it cannot be deconvolved")
    try:
        times, repeats = [one.time for one in waveforms], [one.volts for one in waveforms]
        analysis, filtered = analyze_deconvolved(times, repeats, response, filter, cutoff, **settings)
    except InputError as error:
        raise InputError(f"{paths[0]}{' and its repeats' * (len(set(paths)) > 1)}: {error}") from None
    return DeconvolvedAnalysis(
        paths,
        [replace(one, time=new.time, volts=new.volts) for one, new in zip(waveforms, filtered, strict=True)],
        {name: replace(one, unit=waveforms[0].unit) if one.unit == "V" else one for name, one in analysis.items()},
        [*warnings, *analysis.warnings],
        {**settings, "deconvolution": filtered[0].filter, "cutoff": float(f"{filtered[0].cutoff:.4g}")},
        analysis.selection,
        waveforms[0],
        filtered[0],
        response,
    )


def write_deconvolution(folder: Path, done: DeconvolvedAnalysis) -> None:
    """The first file's deconvolved samples with their uncertainties, and a page of plots."""
    found, unit = done.filtered, done.measured.unit
    names = ["deconvolved" + " simulated" * done.simulated, "u", *(f"u of {source}" for source in found.budget)]
    header = ",".join(["time (s)", *(f"{name} ({unit})" if unit else name for name in names)])
    with new_file(folder / TABLE) as temporary:
        columns = np.column_stack([found.time, found.volts, found.u, *found.budget.values()])
        np.savetxt(temporary, columns, "%.10g", ",", header=header, comments="", encoding="utf-8")
    facts = [("Filter", done.filter), ("Software", software())]
    sections = [Section("Deconvolution", [_plot(done)])]
    Page(f"Deconvolution of {done.title}", done.simulated, facts, found.warnings, sections).write(folder / PAGE)


def _plot(done: DeconvolvedAnalysis) -> Plot:
    found, response = done.filtered, done.response
    steepest = int(np.abs(np.diff(found.volts)).argmax())
    reach = int(min(10 / (found.cutoff * done.measured.interval), _MOST_POINTS / 2)) + 20
    near, whole = (
        slice(max(steepest - reach, 0), steepest + 2 * reach),
        slice(None, None, found.time.size // _MOST_POINTS + 1),
    )
    (second, time_unit), (volt, unit) = scaled(found.time, "s"), scaled(found.volts, done.measured.unit)
    time, volts, band = found.time / second, found.volts / volt, 1.96 * found.u / volt
    caption = (
        "The first record and its deconvolution, in a band of 1.96 u. The record is scaled by the response's peak."
    )
    with plot(caption, 4, height=2.9) as drawing:
        record, edge, budget, magnitude = drawing.axes
        for axes, part, title in ((record, whole, "The record"), (edge, near, "Its steepest part")):
            axes.plot(
                time[part], done.measured.volts[part] / response.magnitude.max() / volt, color=ORANGE, label="measured"
            )
            axes.fill_between(
                time[part], (volts - band)[part], (volts + band)[part], color=BLUE, alpha=0.2, linewidth=0
            )
            axes.plot(time[part], volts[part], color=BLUE, label="deconvolved")
            axes.set(title=title, xlabel=f"time / {time_unit}", ylabel=unit)
        for (source, u), colour in zip(found.budget.items(), (ORANGE, BLUE, GREEN), strict=True):
            budget.plot(time[near], u[near] / volt, color=colour, label=source)
        budget.set(title="Standard uncertainty of each sample", xlabel=f"time / {time_unit}", ylabel=unit)
        hertz, frequency_unit = scaled(response.frequency, "Hz")
        magnitude.plot(response.frequency / hertz, 20 * np.log10(response.magnitude), color=BLUE)
        magnitude.axvline(found.cutoff / hertz, color=GREY, label="cut-off")
        magnitude.set(title="The response", xlabel=f"frequency / {frequency_unit}", ylabel="dB")
        for axes in (record, budget, magnitude):
            axes.legend()
    return drawing
