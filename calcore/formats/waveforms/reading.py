"""One channel of an oscilloscope's file, in SI units."""

import math
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from calcore.arrays import Floats
from calcore.errors import InputError
from calcore.formats.waveforms import limits
from calcore.formats.waveforms.cells import Unit, parse_either, parse_unit
from calcore.formats.waveforms.columns import counts_up, find_axes, find_channels, pick
from calcore.formats.waveforms.isf import is_isf, read_isf
from calcore.formats.waveforms.npy import read_npy
from calcore.formats.waveforms.table import Label, Table
from calcore.formats.waveforms.text import read_text
from calcore.formats.waveforms.time_axis import restore_grid
from calcore.formats.waveforms.xlsx import read_xlsx

# Keysight's ASCII codes. SCPI's 9.9e37 and 9.91e37, like any other such number, are holes.
_CLIPPED_HIGH, _CLIPPED_LOW, _NO_SAMPLE = 99.999e33, 99.999e30, 1e30


@dataclass(frozen=True, slots=True, eq=False)
class Waveform:
    """`time` rises strictly and `volts` is finite. `interval` is the mean step where time is not `uniform`.

    `clipped` counts the samples that the file marks as out of range: they stand at the record's highest or lowest valid
    value. `holes` counts those that it marks as missing: they are left out. `channels` names all channels in the file.
    """

    time: Floats
    volts: Floats
    channel: str
    interval: float
    warnings: tuple[str, ...] = ()
    channels: tuple[str, ...] = ()
    unit: str = "V"
    uniform: bool = True
    clipped: int = 0
    holes: int = 0
    averages: int | None = None
    instrument: str = ""


def read_waveform(
    path: str | os.PathLike[str],
    channel: str | int | None = None,
    *,
    interval: float | str | None = None,
    time_unit: str | None = None,
    time_column: str | int | None = None,
    segment: int | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Waveform:
    """Read a text export, .isf, .npy or .xlsx file. The kind is told from the content, not from the name.

    The options settle what a file leaves open, and an `InputError` names the one that is needed.

    channel: its name or number; the first by default.
    interval: the time between samples, in seconds or as "10 ps". It replaces the file's own.
    time_unit: the unit of the time column, such as "ns". It replaces the file's own, or seconds if it states none.
    time_column: the name of the column of time, or its place among the columns of numbers, from 1.
    segment: which of several records that follow each other in the file, from 1.
    sheet: the name of a workbook's sheet.
    decimal: the decimal mark, "." or ",".
    encoding: the text encoding, such as "cp1251".
    """
    try:
        step, unit = _parse_interval(interval), _parse_time_unit(time_unit)
        if decimal not in (None, ".", ","):
            raise InputError(f"--decimal takes '.' or ',', not {decimal!r}")
        with np.errstate(all="ignore"):  # absurd numbers overflow, and are refused as not finite
            table = _read_table(Path(path), sheet, decimal, encoding)
            return _assemble(table, _text(channel), step, unit, _text(time_column), segment)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error.__cause__
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from error


def _text(choice: str | int | None) -> str | None:
    return None if choice is None else str(choice)


def _parse_interval(interval: float | str | None) -> float | None:
    if interval is None:
        return None
    cell = parse_either(str(interval))
    if not cell or cell[1] not in ("", "s") or not 0 < cell[0] < math.inf:
        raise InputError(f"--interval takes a positive time, such as 1e-9 or '10 ps', not {interval!r}")
    return cell[0]


def _parse_time_unit(text: str | None) -> Unit | None:
    unit = parse_unit(text or "")
    if text is not None and (unit is None or unit.symbol != "s"):
        raise InputError(f"--time-unit takes a unit of time, such as s, ms, us, ns or ps, not {text!r}")
    return unit


def _read_table(path: Path, sheet: str | None, decimal: str | None, encoding: str | None) -> Table:
    size = path.stat().st_size
    if not path.is_file():
        raise InputError("is a folder, not a file" if path.is_dir() else "is not an ordinary file")
    if size == 0:
        raise InputError("is empty")
    if size > limits.MAX_FILE_BYTES:
        raise InputError(
            f"has {size:,} bytes, more than the limit of {limits.MAX_FILE_BYTES:,}. Export a shorter record"
        )
    with path.open("rb") as file:
        head = file.read(64)
    if head.startswith(b"\x93NUMPY"):
        return read_npy(path)
    if head.startswith(b"PK\x03\x04"):
        return read_xlsx(path, sheet, decimal)
    if is_isf(head):
        return read_isf(path.read_bytes())
    table = read_text(path, decimal, encoding)
    rows, columns = table.values.shape
    if (
        rows in (1, 2) and columns > 4 and not table.faults and not any(label.name for label in table.labels)
    ):  # a record written along a line
        return Table(table.values.T, [Label()] * rows, table.settings, warnings=table.warnings)
    return table


def _assemble(
    table: Table,
    channel: str | None,
    interval: float | None,
    time_unit: Unit | None,
    time_column: str | None,
    segment: int | None,
) -> Waveform:
    if len(table.values) < 2:
        raise InputError("holds fewer than two samples")
    times, indices = find_axes(table, time_column, bool(interval or table.settings.interval))
    channels = find_channels(table, times, indices)
    names = list(channels)
    name = names[0 if channel is None else pick(names, channel, "channel", "--channel")]
    column = channels[name]
    # Where each channel has its own time column, that stands on its left.
    axis = max((time for time in times if time < column), default=next(iter(times + indices), None))
    for used in (axis, column):
        if used in table.faults:
            raise InputError(table.faults[used])
    rows = _rows(table, axis, segment)
    if axis in times:
        time, step = _stamped_time(table, axis, rows, interval, time_unit)
    else:
        time, step = _counted_time(table, axis, rows, interval)
    label = table.labels[column]
    volts = table.values[rows, column].copy()
    clipped, holes = _decode_marks(volts, name, table.warnings)
    if holes:
        valid = np.flatnonzero(~np.isnan(volts))
        step = step if valid[-1] - valid[0] + 1 == valid.size else None
        time, volts = time[valid], volts[valid]
    volts *= label.unit.factor if label.unit else 1.0
    time, volts = _merge_repeats(time, volts, table.warnings)
    unit = _value_unit(label, name, volts, axis in times, table.warnings)
    if table.settings.samples and len(table.values) < table.settings.samples:
        table.warnings.append(f"the header states {table.settings.samples} samples, but there are {len(table.values)}")
    time.flags.writeable = volts.flags.writeable = False
    return Waveform(
        time,
        volts,
        name,
        step or float(time[-1] - time[0]) / (time.size - 1),
        tuple(table.warnings),
        tuple(names),
        unit,
        step is not None,
        clipped,
        holes,
        table.settings.averages,
        table.settings.instrument,
    )


def _value_unit(label: Label, name: str, volts: Floats, stamped: bool, warnings: list[str]) -> str:
    if label.unknown_unit and not label.unit:
        warnings.append(f"channel {name}: {label.unknown_unit!r} is no known unit, so the values stand as written")
        return label.unknown_unit if len(label.unknown_unit) <= 4 else "V"
    if label.unit and label.unit.symbol != "V":
        warnings.append(f"channel {name} is in {label.unit.symbol}, not in volts")
        return label.unit.symbol
    if not (label.unit and stamped) and np.ptp(volts) > 50 and np.array_equal(volts, np.rint(volts)):
        warnings.append(f"channel {name} holds only whole numbers: they may be converter codes, not volts")
    return "V"


def _rows(table: Table, axis: int | None, segment: int | None) -> slice:
    """The rows of one record, in order of time."""
    size = len(table.values)
    stamps = np.zeros(1) if axis is None else table.values[:, axis]
    if not np.isfinite(stamps).all():
        raise InputError(f"{table.place(int(np.argmin(np.isfinite(stamps))))}: the time is missing or not finite")
    steps = np.diff(stamps)
    starts = np.flatnonzero(steps < 0) + 1
    if starts.size and not np.any(steps > 0) and segment in (None, 1):
        return slice(None, None, -1)
    edges = np.concatenate([[0], starts, [size]])
    # A new record starts again near the start of the one before.
    restarts = stamps[starts] - stamps[edges[:-2]] <= 0.1 * (stamps[starts - 1] - stamps[edges[:-2]])
    if starts.size and not (restarts.all() and np.diff(edges).min() >= 3):
        row = int(starts[np.argmin(restarts)])
        raise InputError(
            f"{table.place(row)}: time runs backwards, from {stamps[row - 1]:g} to {stamps[row]:g}. If that column is "
            "not time, name the one that is with --time-column, or give --interval for a file without one"
        )
    if segment is None and not starts.size:
        return slice(None)
    if segment is None or not 1 <= segment <= starts.size + 1:
        where = f", and time starts again at {table.place(int(starts[0]))}" if starts.size else ""
        raise InputError(f"holds {starts.size + 1} record(s){where}. Choose one with --segment 1 to {starts.size + 1}")
    return slice(edges[segment - 1], edges[segment])


def _counted_time(table: Table, axis: int | None, rows: slice, interval: float | None) -> tuple[Floats, float | None]:
    step = interval or table.settings.interval
    if step is None:
        raise InputError("has no time column and states no sample interval. Give it with --interval, such as 10ps")
    index = np.arange(len(table.values), dtype=float) if axis is None else table.values[rows, axis]
    # A stated start belongs to the first row, wherever the count begins.
    time = (table.settings.start or 0.0) + (index - index[0]) * step
    stride = np.unique(np.diff(index)) if axis is not None else np.ones(1)
    return time, float(step * stride[0]) if stride.size == 1 else None


def _stamped_time(
    table: Table, axis: int, rows: slice, interval: float | None, time_unit: Unit | None
) -> tuple[Floats, float | None]:
    """The instants, and their interval if they are uniform."""
    label, stamps = table.labels[axis], table.values[rows, axis]
    unit = time_unit or label.unit or table.settings.time_unit
    if not interval and (unit.symbol != "s" if unit else label.unknown_unit):
        stated = unit.symbol if unit else label.unknown_unit
        raise InputError(f"the unit of time is unclear: the header has {stated!r}. Give --time-unit, or --interval")
    factor = unit.factor if unit else 1.0
    if interval:
        return stamps[0] * factor + np.arange(stamps.size) * interval, interval
    header = table.settings.interval
    grid = restore_grid(stamps, header / factor if header else None)
    mean = float(stamps[-1] - stamps[0]) / (stamps.size - 1) * factor
    if header and abs((grid[1] * factor if grid else mean) / header - 1) > 0.01:
        table.warnings.append(f"the header's interval is {header:g} s, but the time column's {mean:g} s was used")
    if not unit and counts_up(stamps):
        table.warnings.append("time counts 1 s a sample. If it is only a count, give --interval or --time-unit")
    if grid is None:
        return stamps * factor, None
    start, step = grid[0] * factor, grid[1] * factor
    if np.any(stamps[1:] == stamps[:-1]):
        table.warnings.append(f"time stamps are rounded until they repeat, so samples were placed {step:.6g} s apart")
    return start + np.arange(stamps.size) * step, step


def _decode_marks(volts: Floats, name: str, warnings: list[str]) -> tuple[int, int]:
    """Put clipped samples at the extremes and holes at NaN, in place, and count both."""
    marked = np.flatnonzero(~(np.abs(volts) < _NO_SAMPLE))
    if volts.size - marked.size < 2:
        raise InputError(f"channel {name} has fewer than two valid samples (see --channel)")
    codes = volts[marked]
    high = marked[(codes == math.inf) | np.isclose(codes, _CLIPPED_HIGH, rtol=1e-6)]
    low = marked[(codes == -math.inf) | np.isclose(codes, _CLIPPED_LOW, rtol=1e-6)]
    volts[marked] = math.nan
    volts[high], volts[low] = np.nanmax(volts), np.nanmin(volts)
    clipped = high.size + low.size
    if clipped:
        warnings.append(f"{clipped} samples are marked as clipped, and were set to the highest or lowest valid value")
    if marked.size > clipped:
        warnings.append(f"{marked.size - clipped} samples are missing and were left out")
    return clipped, marked.size - clipped


def _merge_repeats(time: Floats, volts: Floats, warnings: list[str]) -> tuple[Floats, Floats]:
    """Circuit simulators print a few instants twice. Many repeats mean that the time axis is lost."""
    new = np.concatenate([[True], time[1:] > time[:-1]])
    repeats = time.size - int(np.count_nonzero(new))
    if not np.isfinite(time[-1] - time[0]):
        raise InputError("its time axis is not finite")
    if not repeats:
        return time, volts
    first = time[np.argmin(new)]
    if repeats > max(1, 0.05 * time.size) or time.size - repeats < 2:
        raise InputError(f"{repeats} time stamps repeat, the first at {first:g} s. Give the true step with --interval")
    warnings.append(f"{repeats} time stamps repeat, the first at {first:g} s: their samples were averaged")
    group = np.cumsum(new) - 1
    return time[new], np.bincount(group, volts) / np.bincount(group)
