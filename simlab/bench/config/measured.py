"""The files of measured data that a data sheet or scenario may name: responses, timebase errors and certificates.

The simulator reads them itself, so that a misreading in the calibration core cannot cancel against its own.
"""

import csv
import io
import json
import math
import re
import unicodedata
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from simlab.bench.config.documents import FORMAT, decode
from simlab.devices.figures import Entry
from simlab.physics.arrays import Complexes, Floats
from simlab.physics.sampler.tabulated import ResponseTable, TimebaseTable
from simlab.quantities import parse_quantity

SIZE_LIMIT = 32 << 20  # bytes

_HEADING = re.compile(r"([^\W\d_]+)(?:[ _]*(?:[(\[/]|in )?\s*([^\s()\[\]]+)\s*[)\]]?)?")
_COMMENT = re.compile(r"\s*(?:[%!]|#(?!N/A|[A-Z/0]+[!?]))")  # #VALUE! is a spreadsheet's error
_NUMBER = re.compile(r"[-+−]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?")


def read_measured(path: Path, content: str, parameter: str | None = None) -> Any:
    """`content` is "response", "timebase" or "certificate". Raises ValueError with the file, place and cause."""
    try:
        status = path.stat()
        if not path.is_file() or status.st_size > SIZE_LIMIT:
            raise ValueError(f"expected a file of at most {SIZE_LIMIT >> 20} MiB")
        return _read(path.resolve(), status.st_mtime_ns, status.st_size, content, parameter)
    except OSError as error:
        raise ValueError(f"{path}: cannot be read: {error.strerror}") from None
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


@lru_cache(maxsize=16)
def _read(path: Path, modified: int, size: int, content: str, parameter: str | None) -> Any:
    text = re.sub("[\ufeff\u200b\0\x1a]", "", decode(path.read_bytes()))
    lines = unicodedata.normalize("NFKC", text).splitlines()
    if content == "certificate":
        return _certificate(text)
    if content == "timebase":
        column = _columns(lines, ("time", "error"))
        return TimebaseTable(_rising(column("time", "s"), "time"), column("error", "s"))
    if re.fullmatch(r"\.(s\d+p|ts)", path.suffix.lower()):
        frequency, values = _touchstone(lines, path.name, parameter)
    elif parameter:
        raise ValueError("only a Touchstone file has a 'parameter' to choose")
    else:
        column = _columns(lines, ("frequency", "magnitude", "phase"))
        frequency, values = column("frequency", "Hz"), column("magnitude", "1") * np.exp(1j * column("phase", "rad"))
    if _rising(frequency, "frequency")[0] < 0 or not np.all(np.isfinite(values) & (values != 0)):
        raise ValueError("expected frequencies from 0 Hz up, and a response that is finite and nowhere zero")
    return ResponseTable.of(frequency, values)


def _rising(values: Floats, name: str) -> Floats:
    if values.size < 4:
        raise ValueError(f"expected four points or more, not {values.size}")
    if not np.all(rises := np.diff(values) > 0):
        raise ValueError(f"{name} must rise from point to point, and does not after {values[rises.argmin()]:g}")
    return values


def _touchstone(lines: list[str], name: str, parameter: str | None) -> tuple[Floats, Complexes]:
    try:
        from skrf.io.touchstone import Touchstone  # not Network, which would first try the file as a pickle
    except ImportError:
        raise ValueError("Touchstone files need scikit-rf: pip install scikit-rf") from None
    file = io.StringIO("\n".join(map(_in_order, lines)))
    file.name = name
    try:
        with warnings.catch_warnings(action="ignore"):
            network = Touchstone(file)
            frequency, matrices = network.get_sparameter_arrays()
    except Exception as error:  # its parser lets through whatever a damaged file causes
        raise ValueError(f"not a whole Touchstone file ({str(error)[:120]})") from None
    ports = matrices.shape[1]
    chosen = re.fullmatch(r"[Ss]([1-9])([1-9])", parameter or {1: "S11", 2: "S21"}.get(ports, ""))
    if not chosen or max(int(chosen[1]), int(chosen[2])) > ports:
        raise ValueError(f"it has {ports} ports: give the 'parameter' to use, from S11 to S{ports}{ports}")
    if not np.allclose(network.z0, 50):
        raise ValueError("its reference impedance is not the bench's 50 Ω: renormalise it")
    return frequency, matrices[:, int(chosen[1]) - 1, int(chosen[2]) - 1]


def _in_order(line: str) -> str:
    """Touchstone's options may come in any order, but scikit-rf reads them by position."""
    if not line.lstrip().startswith("#"):
        return line
    words = line.partition("!")[0].strip().lstrip("#").upper().split()
    slots = {"GHZ": "[KMG]?HZ", "S": "[SYZGH]", "MA": "MA|DB|RI", "R": "R", "50": r"[-+.\d].*"}
    if stray := [word for word in words if not re.fullmatch("|".join(slots.values()), word)]:
        raise ValueError(f"the option line has the unknown word {stray[0]!r}")
    return "# " + " ".join(next((w for w in words if re.fullmatch(form, w)), usual) for usual, form in slots.items())


def _columns(lines: list[str], names: tuple[str, ...]) -> Callable[[str, str], Floats]:
    """Finds the row of headings, and gives a reader of the column of a name, in a unit."""
    for start, line in enumerate(lines[:200]):
        delimiter = next((mark for mark in "\t;|," if mark in line), " ")
        matches = [_HEADING.fullmatch(cell) for cell in _cells(line.lstrip("#%! "), delimiter)]
        headings = {match[1].lower(): (index, match[2]) for index, match in reversed(list(enumerate(matches))) if match}
        if headings.keys() >= set(names):
            body = enumerate(lines[start + 1 :], start + 2)
            break
    else:
        raise ValueError(f"expected a row of headings with {', '.join(names)}, each with its unit, as in 'time (ns)'")
    rows = [(n, cells) for n, line in body if any(cells := _cells(line, delimiter)) and not _COMMENT.match(line)]
    for number, cells in rows:
        if any(cells[len(matches) :]):
            raise ValueError(f"line {number} has more cells than there are headings")

    def column(name: str, unit: str) -> Floats:
        index, written = headings[name]
        values = np.array([_number(cells[index] if index < len(cells) else "", n, delimiter) for n, cells in rows])
        if unit == "1" and (written or "").lower() == "db":
            return np.asarray(10 ** (values.clip(-400, 400) / 20))
        if unit == "1" and values.min(initial=0) < 0:
            raise ValueError("a magnitude is negative: if it is in decibels, head the column 'magnitude (dB)'")
        if unit == "rad" and not written:
            raise ValueError("head the column 'phase (rad)' or 'phase (deg)'")
        plain = (written or "").lower()
        spelt = {"hz": "Hz", "khz": "kHz", "mhz": "MHz", "ghz": "GHz", "thz": "THz"}.get(plain, plain)
        try:
            return np.asarray(values * parse_quantity(f"1 {spelt}", unit))
        except ValueError:
            raise ValueError(f"line {start + 1}: {written!r} is not a unit of {name}") from None

    return column


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return re.split(r"\s+(?![\s(\[])", line.strip())
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]
    except csv.Error:
        return [line]


def _number(cell: str, line: int, delimiter: str) -> float:
    if delimiter != ";" and re.fullmatch(r"[-+−]?[1-9]\d{0,2},\d{3}", cell):
        raise ValueError(f"line {line}: the comma in {cell!r} may mark decimals or thousands: write a point")
    if not _NUMBER.fullmatch(cell) or math.isinf(value := float(cell.replace(",", ".").replace("−", "-"))):
        raise ValueError(f"line {line}: expected a number, not {cell[:40]!r}")
    return value


def _certificate(text: str) -> dict[str, Entry]:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"not valid JSON: {error}") from None
    if not isinstance(document, dict) or not isinstance(figures := document.get("figures"), dict):
        raise ValueError('expected {"format": 1, "figures": {NAME: {"value", "unit", "u"}}}')
    if (version := document.get("format", FORMAT)) != FORMAT:
        raise ValueError(f"this simlab reads format {FORMAT}, not {version!r}")
    simulated = bool(document.get("simulated"))
    entries = {name: replace(_entry(name, figure), from_simulation=simulated) for name, figure in figures.items()}
    table = [entries[name] for name in ("frequency", "magnitude", "phase") if name in entries]
    if len({np.shape(entry.value) for entry in table}) > 1:
        raise ValueError("frequency, magnitude and phase must be of one length")
    return entries


def _entry(name: str, figure: Any) -> Entry:
    try:
        value, u, parts = (np.array(figure.get(key, 0.0), dtype=np.float64) for key in ("value", "u", "components"))
        dof = float(math.inf if figure.get("dof") is None else figure["dof"])
        fits: Any = (
            "value" in figure and value.ndim <= 1 and u.shape in ((), value.shape) and dof > 0 and np.all(u >= 0)
        )
        parts = parts if figure.get("components") is not None else np.zeros(())
        fits = fits and figure.keys() <= {"value", "unit", "u", "dof", "components"}
        fits = fits and (not parts.ndim or parts.shape[1:] == value.shape)
    except (AttributeError, TypeError, ValueError, OverflowError):
        fits = False
    if not fits or not all(np.isfinite(numbers).all() for numbers in (value, u, parts)):
        raise ValueError(
            f"figures.{name}: expected a finite 'value' (a number or a list) and at most 'unit', 'u' of 0 or more, "
            "'dof' and rows of 'components'"
        )
    unit = str(figure.get("unit", ""))
    return Entry(
        value if value.ndim else float(value), unit, u if u.ndim else float(u), dof, parts if parts.ndim else None
    )
