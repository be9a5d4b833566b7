"""Many files, each analysed on its own, and one table of them."""

import glob
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from calcore import InputError, Result
from calcore.report.page import Page, Section
from calcore.report.tables import Table
from calcore.waveform.methods.parameters import Selection
from calcore.waveform.quantity import worst
from simlab.report.files import csv_file, software, write_json
from simlab.report.waveforms.analysis import FORMAT, FileAnalysis

TABLE, RESULT, PAGE = FILES = "summary.csv", "summary.json", "summary.html"

# What instruments and this command save beside waveforms.
_OTHER_SUFFIXES = {".png", ".jpg", ".jpeg", ".bmp", ".gif", ".svg", ".pdf", ".html", ".json", ".md", ".tdms_index"}
_OTHER_SUFFIXES |= {".set", ".stp", ".lss", ".scp"}
_NAME_WIDTH = 20


@dataclass(frozen=True)
class FileRow:
    """What is kept of one file: its results without its samples, or why it has none."""

    path: Path
    error: str = ""
    results: Mapping[str, Result] = field(default_factory=dict)
    selection: Selection | None = None
    warnings: Sequence[str] = ()
    document: Mapping[str, Any] = field(default_factory=dict)
    unit: str = ""

    @property
    def status(self) -> str:
        """The worst status of the amplitude and the main durations."""
        main = [result.status for name, result in self.results.items() if re.search("amplitude|(n|e)_duration$", name)]
        return "failed" if self.error else worst(*main) if main else "no transition"


def is_collection(path: Path) -> bool:
    """Whether a path is a folder, or a pattern that the shell has left as it is."""
    return path.is_dir() or (not path.exists() and bool(re.search(r"[*?\[]", str(path))))


def find_files(paths: Sequence[Path]) -> tuple[list[Path], list[Path]]:
    """The waveform files among folders, patterns and files, in natural order, and those that were passed over."""
    found: list[Path] = []
    others: list[Path] = []
    for path in paths:
        if not is_collection(path):
            found.append(path)
            continue
        try:
            listed = path.iterdir() if path.is_dir() else map(Path, glob.iglob(str(path), recursive=True))  # noqa: PTH207
            files = sorted((one for one in listed if not one.is_dir() and not one.name.startswith(".")), key=_natural)
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror}") from None
        names = {str(one).lower() for one in files}
        skipped = {one for one in files if _is_other(one, names)}
        if len(skipped) == len(files):
            raise InputError(f"{path}: {'holds' if path.is_dir() else 'matches'} no waveform file")
        found += [one for one in files if one not in skipped]
        others += [one for one in files if one in skipped]
    return list(dict.fromkeys(found)), others


def _natural(path: Path) -> list[Any]:
    """run2 before run10."""
    return [int(part) if index % 2 else part.casefold() for index, part in enumerate(re.split(r"([0-9]+)", str(path)))]


def _is_other(path: Path, names: set[str]) -> bool:
    """Of the two files of a Rohde & Schwarz export, only the one with the samples gets a row."""
    has_samples = str(path.with_name(f"{path.stem}.wfm{path.suffix}")).lower() in names
    return has_samples or path.suffix.lower() in _OTHER_SUFFIXES or path.name == TABLE


def analyze_each(paths: Sequence[Path], analyze: Callable[[Path], FileAnalysis]) -> Iterator[FileRow]:
    for path in paths:
        try:
            done = analyze(path)
        except InputError as error:
            yield FileRow(path, str(error).removeprefix(f"{path}: "))
        except Exception as error:  # one file must not cost the results of all the others
            yield FileRow(path, f"could not be analysed: {type(error).__name__}: {error}")
        else:
            warnings = [text.removeprefix(f"{path.name}: ") for text in done.warnings]
            yield FileRow(path, "", done.results, done.selection, warnings, done.to_json(), done.waveforms[0].unit)


def summary_json(rows: Sequence[FileRow]) -> dict[str, Any]:
    """Each file's entry is its own document of `simlab analyze --json`, with its path, status and error."""
    files = [{"path": str(row.path), "status": row.status, "error": row.error or None, **row.document} for row in rows]
    return {"format": FORMAT, "simulated": _simulated(rows), "files": files}


def _simulated(rows: Sequence[FileRow]) -> bool:
    return any(row.document.get("simulated") for row in rows)


def summary_table(rows: Sequence[FileRow], whole_names: bool = False) -> Table:
    """The main results. An impulse has its height, and the duration of its leading edge."""
    distinct, cells = len({row.path.name for row in rows}) == len(rows), []
    for row in rows:
        name = row.path.name if distinct else str(row.path)
        if len(name) > _NAME_WIDTH and not whole_names:
            name = f"{name[:6]}..{name[8 - _NAME_WIDTH :]}"
        amplitude = row.results.get("amplitude") or row.results.get("impulse_amplitude")
        duration = row.results.get("transition_duration") or row.results.get("leading_edge_duration")
        edge = f"{row.selection.number}/{row.selection.count}" if row.selection else ""
        cells.append([name, edge, str(amplitude or ""), str(duration or ""), row.status])
    failed = sum(bool(row.error) for row in rows)
    title = f"{len(rows)} file{'s' * (len(rows) > 1)}" + f", of which {failed} failed" * bool(failed)
    headings = ["File", ">Edge", ">Amplitude", ">10-90 % duration", "Status"]
    return Table(title + " (simulated)" * _simulated(rows), headings, cells)


def summary_warnings(rows: Sequence[FileRow]) -> list[str]:
    """Each error, and each warning once, with the files that have it."""
    files: dict[str, list[str]] = {}
    for row in rows:
        for text in row.warnings:
            files.setdefault(text, []).append(row.path.name)
    lines = [f"{row.path}: {row.error}" for row in rows if row.error]
    return [
        f"{names[0]}{f' and {len(names) - 1} more' * (len(names) > 1)}: {text}" for text, names in files.items()
    ] + lines


def write_table(path: Path, rows: Sequence[FileRow]) -> None:
    """One row for each file, with every result in SI units or percent, its U and its status."""
    names = list(dict.fromkeys(name for row in rows for name in row.results))
    about = ["format", "file", "status", "error", "channel", "unit", "samples", "segments", "simulated"]
    about += ["edge", "edges", "polarity"]
    headings = [*about, *(name + suffix for name in names for suffix in ("", "_U", "_status")), "warnings"]
    with csv_file(path, headings) as write:
        for row in rows:
            records, chosen = row.document.get("waveforms", []), row.selection
            cells = [FORMAT, str(row.path), row.status, row.error]
            if records:
                cells += [
                    records[0]["channel"],
                    row.unit,
                    records[0]["samples"],
                    len(records),
                    int(row.document["simulated"]),
                ]
            cells += [chosen.number, chosen.count, chosen.polarity] if chosen else []
            cells += [""] * (len(about) - len(cells))
            for name in names:
                result = row.results.get(name)
                cells += [result.value, result.U, result.status] if result else ["", "", ""]
            write([*cells, " | ".join(row.warnings)])


def write_summary(folder: Path, rows: Sequence[FileRow]) -> None:
    write_table(folder / TABLE, rows)
    write_json(folder / RESULT, summary_json(rows))
    sections = [Section("Results", [summary_table(rows, whole_names=True)])]
    facts = [("Software", software())]
    Page("Waveform parameters", _simulated(rows), facts, summary_warnings(rows), sections).write(folder / PAGE)
