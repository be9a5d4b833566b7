"""From a table to the waveform of one of its channels: time in seconds, and samples in SI units."""

import math
from dataclasses import dataclass

import numpy as np

from calcore.arrays import Floats
from calcore.errors import InputError
from calcore.formats.waveforms.cells import Unit
from calcore.formats.waveforms.columns import counts_up, find_axes, find_channels, pick
from calcore.formats.waveforms.segments import find_segments
from calcore.formats.waveforms.table import Label, Table
from calcore.formats.waveforms.time_axis import restore_grid

# Keysight's ASCII codes. SCPI's 9.9e37 and 9.91e37, like any other such number, are holes.
_CLIPPED_HIGH, _CLIPPED_LOW, _NO_SAMPLE = 99.999e33, 99.999e30, 1e30


@dataclass(frozen=True, slots=True, eq=False)
class Waveform:
    """One record of one channel, in SI units.

    Attributes
    ----------
    time, volts : read-only arrays of shape (samples,)
        Time rises strictly, in s. Every value is finite, and is in `unit`.
    channel : str
        The channel that was read. `channels` names all in the file.
    interval : float
        The step in s. It is the mean step where time is not `uniform`.
    warnings : tuple of str
        Doubts about the file.
    clipped, holes : int
        How many samples the file marks as out of range, and as missing. The first stand at the record's highest or
        lowest valid value, and the second are left out.
    averages, instrument
        From the header, where it states them.
    segment, segments : int
        Which record of the file this is, from 1, and how many the file holds.
    step : str
        Of a stepped simulation, which step this is, such as "R=1K".

    Examples
    --------
    >>> Waveform(np.array([0.0, 1e-9]), np.array([0.0, 0.25]), "CH1", 1e-9).unit
    'V'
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
    segment: int = 1
    segments: int = 1
    step: str = ""


class Channel:
    """One column of a table, with its time axis and the rows of each of its `segments`."""

    def __init__(
        self, table: Table, choice: str | None, interval: float | None, time_unit: Unit | None, time_column: str | None
    ) -> None:
        if len(table.values) < 2:
            raise InputError("holds fewer than two samples")
        self.table, self.interval, self.time_unit = table, interval, time_unit
        times, indices = find_axes(table, time_column, bool(interval or table.settings.interval))
        channels = find_channels(table, times, indices)
        self.names, choice = list(channels), table.preferred if choice is None else choice
        self.name = self.names[0 if choice is None else pick(self.names, choice, "channel", "--channel")]
        self.column = channels[self.name]
        # Where each channel has its own time column, that stands on its left.
        self.axis = max((time for time in times if time < self.column), default=next(iter(times + indices), None))
        self.stamped = self.axis in times
        for used in (self.axis, self.column):
            if used in table.faults:
                raise InputError(table.faults[used])
        self.segments = find_segments(table, self.axis)

    def waveform(self, rows: slice, name: str) -> Waveform:
        table, label, warnings = self.table, self.table.labels[self.column], list(self.table.warnings)
        if self.stamped and self.axis is not None:
            time, step = _stamped_time(table, self.axis, rows, self.interval, self.time_unit, warnings)
        else:
            time, step = _counted_time(table, self.axis, rows, self.interval)
        volts = table.values[rows, self.column].copy()
        clipped, holes = _decode_marks(volts, name, warnings)
        if table.clipped:
            clipped += table.clipped
            warnings.append(f"{table.clipped} samples lie at the limits of the converter, and may be clipped")
        if holes:
            valid = np.flatnonzero(~np.isnan(volts))
            step = step if valid[-1] - valid[0] + 1 == valid.size else None
            time, volts = time[valid], volts[valid]
        volts *= label.unit.factor if label.unit else 1.0
        time, volts = _merge_repeats(time, volts, warnings)
        unit = _value_unit(label, name, volts, self.stamped, warnings)
        if table.settings.samples and len(table.values) < table.settings.samples:
            warnings.append(f"the header states {table.settings.samples} samples, but there are {len(table.values)}")
        time.flags.writeable = volts.flags.writeable = False
        return Waveform(
            time,
            volts,
            name,
            step or float(time[-1] - time[0]) / (time.size - 1),
            tuple(warnings),
            tuple(self.names),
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


def _counted_time(table: Table, axis: int | None, rows: slice, interval: float | None) -> tuple[Floats, float | None]:
    step = interval or table.settings.interval
    if step is None:
        raise InputError("has no time column and states no sample interval. Give it with --interval, such as 10ps")
    index = np.arange(len(table.values[rows]), dtype=float) if axis is None else table.values[rows, axis]
    # A stated start belongs to the first row, wherever the count begins.
    time = index - index[0]
    time *= step
    time += table.settings.start or 0.0
    stride = np.unique(np.diff(index)) if axis is not None else np.ones(1)
    return time, float(step * stride[0]) if stride.size == 1 else None


def _stamped_time(
    table: Table, axis: int, rows: slice, interval: float | None, time_unit: Unit | None, warnings: list[str]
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
        warnings.append(f"the header's interval is {header:g} s, but the time column's {mean:g} s was used")
    if not unit and counts_up(stamps):
        warnings.append("time counts 1 s a sample. If it is only a count, give --interval or --time-unit")
    if grid is None:
        return stamps * factor, None
    start, step = grid[0] * factor, grid[1] * factor
    if np.any(stamps[1:] == stamps[:-1]):
        warnings.append(f"time stamps are rounded until they repeat, so samples were placed {step:.6g} s apart")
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
