"""Reading the waveforms of a file."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from calcore.errors import InputError
from calcore.formats.waveforms.assembly import Channel, Waveform
from calcore.formats.waveforms.capture import Capture
from calcore.formats.waveforms.cells import Unit, parse_either, parse_unit
from calcore.formats.waveforms.columns import pick
from calcore.formats.waveforms.detection import read_file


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
    """Read one channel of an oscilloscope's, a simulator's or a program's file.

    The kind is told from the content, not from the name. The options settle what a file leaves open, and an
    `InputError` names the one that is needed.

    Parameters
    ----------
    path : path
        The file. docs/files.md lists the kinds.
    channel : str or int, optional
        Its name or number; the first by default.
    interval : float or str, optional
        The time between samples, in s or as "10 ps". It replaces the file's own.
    time_unit : str, optional
        The unit of the time column, such as "ns". It replaces the file's own, or seconds if it states none.
    time_column : str or int, optional
        The name of the column of time, or its place among the columns of numbers, from 1.
    segment : int, optional
        Which of several records in the file, from 1. `read_segments` gives them all.
    sheet : str, optional
        The name of a workbook's sheet.
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        The text encoding, such as "cp1251".

    Returns
    -------
    Waveform
        Time in s and the samples in SI units.

    Examples
    --------
    >>> read_waveform("step.csv", "CH2").interval  # doctest: +SKIP
    1e-09
    """
    with _naming(path):
        records = _Records(path, channel, interval, time_unit, time_column, sheet, decimal, encoding)
        count = len(records.parts)
        if not 1 <= (1 if segment is None and count == 1 else segment or 0) <= count:
            first, second = records.parts[0][0], records.parts[min(1, count - 1)][1]
            where = f", and the second starts at {first.table.place(second.start)}" if second.start else ""
            raise InputError(f"holds {count} record(s){where}. Choose one with --segment 1 to {count}")
        return records.waveform((segment or 1) - 1)


def read_segments(
    path: str | os.PathLike[str],
    channel: str | int | None = None,
    *,
    interval: float | str | None = None,
    time_unit: str | None = None,
    time_column: str | int | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> list[Waveform]:
    """Read every record of one channel: the segments of a sequence, or the steps of a simulation.

    Segments on one running time axis are moved to start where the first does, so that they can be taken as repeats.

    Parameters
    ----------
    path, channel, interval, time_unit, time_column, sheet, decimal, encoding
        Those of `read_waveform`.

    Returns
    -------
    list of Waveform
        One for each segment. Most files have one.

    Examples
    --------
    >>> segments = read_segments("sequence.trc")  # doctest: +SKIP
    >>> analyze([one.time for one in segments], [one.volts for one in segments])  # doctest: +SKIP
    """
    with _naming(path):
        records = _Records(path, channel, interval, time_unit, time_column, sheet, decimal, encoding)
        first, *others = map(records.waveform, range(len(records.parts)))
    for index, one in enumerate(others):
        if one.time[0] > first.time[-1]:
            others[index] = replace(one, time=one.time - one.time[0] + first.time[0])
            others[index].time.flags.writeable = False
    return [first, *others]


@contextmanager
def _naming(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        with np.errstate(all="ignore"):  # absurd numbers overflow, and are refused as not finite
            yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from error.__cause__
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from error


class _Records:
    """The records of one channel of a file, as rows of tables."""

    def __init__(
        self,
        path: str | os.PathLike[str],
        channel: str | int | None,
        interval: float | str | None,
        time_unit: str | None,
        time_column: str | int | None,
        sheet: str | None,
        decimal: str | None,
        encoding: str | None,
    ) -> None:
        step, unit = _parse_interval(interval), _parse_time_unit(time_unit)
        if decimal not in (None, ".", ","):
            raise InputError(f"--decimal takes '.' or ',', not {decimal!r}")
        content, choice = read_file(Path(path), sheet, decimal, encoding), _text(channel)
        if isinstance(content, Capture):
            if time_column is not None:
                raise InputError("gives each channel its own time axis, so it takes no --time-column")
            self.names = list(content.channels)
            self.name = self.names[0 if choice is None else pick(self.names, choice, "channel", "--channel")]
            columns = [Channel(table, None, step, unit, None) for table in content.channels[self.name]()]
        else:
            columns = [Channel(content, choice, step, unit, _text(time_column))]
            self.names, self.name = columns[0].names, columns[0].name
        self.parts = [(column, rows) for column in columns for rows in column.segments]

    def waveform(self, index: int) -> Waveform:
        (column, rows), count = self.parts[index], len(self.parts)
        steps = column.table.steps
        step = "" if not steps or count == 1 else steps[index] if len(steps) == count else f"step {index + 1}"
        found = column.waveform(rows, self.name)
        return replace(found, channels=tuple(self.names), segment=index + 1, segments=count, step=step)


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
