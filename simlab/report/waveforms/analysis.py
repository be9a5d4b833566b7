"""The analysis of oscilloscope files, and the report on it."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from calcore import InputError, Result, Waveform, analyze, read_waveform
from calcore.arrays import Floats
from calcore.formats import read_segments
from calcore.report.page import Page, Section
from calcore.report.plots import BLUE, GREEN, GREY, RED, Plot, budget_plot, plot, scaled
from calcore.report.tables import Table, budget_table, results_table
from calcore.uncertainty.rounding import format_quantity
from calcore.waveform import delay
from calcore.waveform.analysis import make_options
from calcore.waveform.methods.parameters import Selection
from simlab.report.files import software, write_json

FORMAT = 1
RESULT, PAGE = FILES = "result.json", "report.html"

_DETAILS = ("reference_", "_boundary", "initial_instant", "waveform_epoch")
_MOST_DRAWN = 12  # repeats
_MOST_POINTS = 2000


@dataclass(frozen=True)
class FileAnalysis:
    paths: Sequence[Path]
    waveforms: Sequence[Waveform]
    results: Mapping[str, Result]
    warnings: Sequence[str]
    settings: Mapping[str, Any]
    selection: Selection | None

    @property
    def simulated(self) -> bool:
        return any("simulated" in f"{waveform.channel} {waveform.instrument}".lower() for waveform in self.waveforms)

    @property
    def title(self) -> str:
        first, files = self.waveforms[0], len(set(self.paths))
        if files > 1 or first.segments == 1:
            return self.paths[0].name + f" and {files - 1} more" * (files > 1)
        if len(self.waveforms) > 1:
            return f"{self.paths[0].name}, {len(self.waveforms)} segments"
        return f"{self.paths[0].name}, {first.step or f'segment {first.segment} of {first.segments}'}"

    @property
    def what_was_measured(self) -> list[str]:
        """Which edge was measured, and between which levels."""
        if (chosen := self.selection) is None:
            return []
        instant = self.results.get("reference_instant_50") or self.results["impulse_centre"]
        way = chosen.polarity if chosen.kind == "transition" else {"rising": "upward"}.get(chosen.polarity, "downward")
        levels = [
            f"{name} {self.results[f'{name}_state']}" for name in ("low", "high") if f"{name}_state" in self.results
        ]
        method = self.settings.get("levels") or ("histogram" if self.settings["method"] == "published" else "settled")
        return [
            f"Measured: {chosen.kind} {chosen.number} of {chosen.count}, {way}, at {instant}",
            f"Levels ({method if isinstance(method, str) else 'given'}): {', '.join(levels)}",
        ]

    def to_json(self) -> dict[str, Any]:
        """The document of `simlab analyze --json`."""
        return {
            "format": FORMAT,
            "simulated": self.simulated,
            "method": self.settings["method"],
            "waveforms": [
                {"path": str(path), "channel": one.channel, "samples": one.time.size, "interval": one.interval}
                | ({"segment": one.segment, "segments": one.segments} if one.segments > 1 else {})
                for path, one in zip(self.paths, self.waveforms, strict=True)
            ],
            "selection": self.selection and asdict(self.selection),
            "results": {name: result.to_json() for name, result in self.results.items()},
            "warnings": list(self.warnings),
        }


def read_repeats(files: Sequence[Path], reading: Mapping[str, Any]) -> tuple[list[Path], list[Waveform], list[str]]:
    """The records of the files, the file of each, and the warnings. `segment` is a number, "all" or None."""
    options = {name: value for name, value in reading.items() if name != "segment"}
    segment, paths, waveforms, warnings = reading.get("segment"), [], [], []
    for path in files:
        found = (
            [read_waveform(path, segment=segment, **options)]
            if isinstance(segment, int)
            else read_segments(path, **options)
        )
        if len(found) > 1 and segment is None:
            if found[0].step:
                steps = "; ".join(one.step for one in found[:4]) + "; ..." * (len(found) > 4)
                raise InputError(
                    f"{path}: holds {len(found)} steps of a simulation ({steps}). Choose one with --segment 1 to "
                    f"{len(found)}, or take them as repeats with --segment all"
                )
            warnings.append(f"{path.name}: its {len(found)} segments were taken as repeats. --segment N chooses one")
        warnings += dict.fromkeys(f"{path.name}: {text}" for one in found for text in one.warnings)
        paths += [path] * len(found)
        waveforms += found
        if found[0].unit != waveforms[0].unit:
            raise InputError(
                f"{path} is in {found[0].unit} and {files[0]} in {waveforms[0].unit}, so they are not repeats"
            )
    return paths, waveforms, warnings


def analyze_files(
    paths: Sequence[Path],
    reading: Mapping[str, Any],
    settings: Mapping[str, Any],
    reference: tuple[Path, str | None] | None = None,
) -> FileAnalysis:
    """`reading` are keywords of `read_waveform`, `settings` of `analyze`. A delay is taken from the `reference`."""
    make_options(settings["method"], {name: value for name, value in settings.items() if name != "method"})
    paths, waveforms, warnings = read_repeats(paths, reading)
    unit = waveforms[0].unit
    try:
        analysis = analyze([one.time for one in waveforms], [one.volts for one in waveforms], **settings)
    except InputError as error:
        raise InputError(f"{paths[0]}{' and its repeats' * (len(set(paths)) > 1)}: {error}") from None
    results = dict(analysis)
    warnings += analysis.warnings
    if reference is not None:
        _, others, _ = read_repeats([reference[0]], {**reading, "channel": reference[1]})
        other = others[0]
        own = {name: value for name, value in settings.items() if name != "levels" or isinstance(value, str)}
        try:
            earlier = analyze([one.time for one in others], [one.volts for one in others], **own)
            results["waveform_delay"] = delay(analysis, earlier)
        except InputError as error:
            raise InputError(f"delay after {reference[0]}, channel {other.channel}: {error}") from None
        warnings += [f"The delay's reference: {text}" for text in earlier.warnings if text not in analysis.warnings]
    results = {name: replace(result, unit=unit) if result.unit == "V" else result for name, result in results.items()}
    return FileAnalysis(paths, waveforms, results, warnings, settings, analysis.selection)


def result_tables(done: FileAnalysis) -> list[Table]:
    """The parameters, then the levels and instants that they rest on."""
    details = {name: result for name, result in done.results.items() if any(part in name for part in _DETAILS)}
    main = {name: result for name, result in done.results.items() if name not in details}
    first = done.waveforms[0]
    spacing = format_quantity(first.interval, "s") + (" apart" if first.uniform else " apart on average")
    title = f"{done.title}, channel {first.channel}: {first.time.size} samples, {spacing}"
    if not main:
        return [replace(results_table(details, title), note="")]
    title += " (simulated)" * done.simulated + ", by the published formulas" * (done.settings["method"] == "published")
    return [results_table(main, title), replace(results_table(details, "Reference levels and instants"), note="")]


def write_analysis(folder: Path, done: FileAnalysis) -> Path:
    """Gives the page's path."""
    write_json(folder / RESULT, done.to_json())
    main = {name: result for name, result in done.results.items() if not any(part in name for part in _DETAILS)}
    files = Table(
        "Files",
        ["File", "Channel", ">Samples", ">Interval", "Instrument"],
        [
            [str(path), one.channel, str(one.time.size), format_quantity(one.interval, "s"), one.instrument]
            for path, one in dict(zip(done.paths, done.waveforms, strict=True)).items()
        ],
    )
    sections = [
        Section("Waveform", [waveform_plot(done)]),
        Section("Results", result_tables(done)),
        Section(
            "Uncertainty", [budget_plot({n: r for n, r in main.items() if not n.startswith(("pre_", "settling"))})]
        ),
        Section("Budgets", [budget_table(name, result) for name, result in main.items() if result.budget], True),
        Section("Data", [files]),
    ]
    chosen = ", ".join(f"{name} = {value}" for name, value in done.settings.items() if value != [])
    facts = [(key, value) for key, _, value in (line.partition(": ") for line in done.what_was_measured)]
    facts += [("Settings", chosen), ("Software", software())]
    Page(f"Waveform parameters of {done.title}", done.simulated, facts, done.warnings, sections).write(folder / PAGE)
    return folder / PAGE


def waveform_plot(done: FileAnalysis) -> Plot:
    """The whole record, and beside it the transition or impulse that was measured."""
    results, first = done.results, done.waveforms[0]
    centre = results.get("reference_instant_50") or results.get("impulse_centre")
    width = (
        results.get("transition_duration") or results.get("transition_duration_20_80") or results.get("pulse_duration")
    )
    views = [(float(first.time[0]), float(first.time[-1]), 0.0)]
    caption = "The record."
    if centre and width:
        reach = max(width.value, 2 * first.interval)
        views.append((centre.value - 2.5 * reach, centre.value + 4 * reach, centre.value))
        caption = (
            "The record, and the part that was measured (shaded). Green lines are the state levels, in their intervals."
        )
    with plot(caption, len(views)) as drawing:
        volt, volt_unit = scaled(first.volts, first.unit)
        for axes, (start, end, origin) in zip(drawing.axes, views, strict=True):
            second, time_unit = scaled([start - origin, end - origin], "s")
            for waveform in done.waveforms[:_MOST_DRAWN]:
                span = slice(*np.searchsorted(waveform.time, [start, np.nextafter(end, np.inf)]))
                time, volts = _outline(waveform.time[span], waveform.volts[span])
                style: Any = {"color": BLUE, "zorder": 3} if waveform is first else {"color": GREY, "alpha": 0.5}
                axes.plot((time - origin) / second, volts / volt, ".-" if time.size < 150 else "-", **style)
            for level in filter(None, (results.get("low_state"), results.get("high_state"))):
                axes.axhline(level.value / volt, color=GREEN, linewidth=0.8, zorder=4)
                if axes is drawing.axes[-1]:
                    text = f" {level}"
                    axes.text(
                        1, level.value / volt, text, color=GREEN, va="center", transform=axes.get_yaxis_transform()
                    )
                axes.axhspan(*(side / volt for side in level.interval), color=GREEN, alpha=0.2, linewidth=0)
            for instant, height in _marks(results):
                axes.plot((instant - origin) / second, height / volt, "o", color=RED, markersize=4, zorder=5)
            if axes is drawing.axes[0] and done.selection:
                chosen = done.selection
                axes.set_title(f"{chosen.kind} {chosen.number} of {chosen.count}")
                axes.axvline(chosen.instant / second, color=RED, linewidth=0.6, linestyle=":")
                for view in views[1:]:
                    axes.axvspan(*(np.clip(view[:2], start, end) / second), color=RED, alpha=0.08, linewidth=0)
            since = "time" if axes is drawing.axes[0] else "time from the middle"
            axes.set(
                xlabel=f"{since} / {time_unit}",
                ylabel=f"channel {first.channel.removeprefix('Channel ')} / {volt_unit}",
            )
    return drawing


def _marks(results: Mapping[str, Result]) -> list[tuple[float, float]]:
    """The reference level instants, or the top of an impulse."""
    if "impulse_centre" in results:
        base = results.get("low_state") or results["high_state"]
        return [(results["impulse_centre"].value, base.value + results["impulse_amplitude"].value)]
    return [
        (result.value, results[name.replace("instant", "level")].value)
        for name, result in results.items()
        if name.startswith("reference_instant")
    ]


def _outline(time: Floats, volts: Floats) -> tuple[Floats, Floats]:
    """Of a long record, only the least and greatest sample of each stretch, so that no spike is lost."""
    if time.size <= 2 * _MOST_POINTS:
        return time, volts
    starts = np.linspace(0, time.size, _MOST_POINTS, endpoint=False).astype(np.intp)
    extremes = np.stack([np.minimum.reduceat(volts, starts), np.maximum.reduceat(volts, starts)], axis=1)
    return np.repeat(time[starts], 2), extremes.ravel()
