"""Channels from named arrays, as in .npz, .mat, HDF5 and TDMS files. A name is a path, with "/" between its parts."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from calcore.errors import InputError
from calcore.formats.waveforms import limits
from calcore.formats.waveforms.capture import Capture, unit_label
from calcore.formats.waveforms.header import find_settings, is_time_name, parse_label
from calcore.formats.waveforms.table import Label, Settings, Table

_LEAST_SAMPLES = 4
_MOST_COLUMNS = 1000


class Array(NamedTuple):
    """Real numbers, which are read only when they are needed."""

    shape: tuple[int, ...]
    load: Callable[[], NDArray[Any]]
    unit: str = ""

    @property
    def length(self) -> int:
        return max(self.shape, default=1)

    @property
    def columns(self) -> int:
        return int(np.prod(self.shape, dtype=object)) // max(self.length, 1)

    def table(self) -> NDArray[np.float64]:
        """(samples, columns): the longer axis is time."""
        limits.check_size(self.length, self.columns)
        values = np.asarray(np.squeeze(self.load()), dtype=np.float64)
        return (values if len(values) == self.length else values.T).reshape(self.length, -1)


def from_arrays(arrays: Mapping[str, Array], scalars: Mapping[str, str]) -> Capture | Table:
    """Each array is a channel. Its time is an array of the same length that is named so, or comes from the scalars."""
    usable = {
        name: array
        for name, array in arrays.items()
        if array.length >= _LEAST_SAMPLES and 0 < array.columns <= _MOST_COLUMNS and sum(n > 1 for n in array.shape) < 3
    }
    if not usable:
        raise InputError("holds no array of real numbers that could be a waveform")
    times = [name for name, array in usable.items() if array.columns == 1 and _is_time(name, array)]
    # "x" is time beside "y", but the signal beside "t" or a sample rate.
    plain_x = [name for name in times if name.rpartition("/")[2].lower() == "x"]
    if len(plain_x) < len(times) or any(_settings(name, scalars).interval for name in plain_x):
        times = [name for name in times if name not in plain_x]
    capture = Capture()
    for name, array in usable.items():
        time = _nearest(name, [one for one in times if usable[one].length == array.length])
        settings = _settings(name, scalars)
        if name in times or not (time or settings.interval):
            continue
        for column in range(array.columns):
            shown = _label(name, array).name if "/" not in name else name
            load = partial(_channel, (name, array), column, (time, usable[time]) if time else None, settings)
            capture.add(shown + f"[{column + 1}]" * (array.columns > 1), load)
    return capture if capture.channels else _side_by_side(usable)


def _label(name: str, array: Array) -> Label:
    label = parse_label(name.rpartition("/")[2])
    return replace(unit_label(array.unit), name=label.name) if array.unit else label


def _is_time(name: str, array: Array) -> bool:
    label = _label(name, array)
    return is_time_name(label.name) or bool(label.unit and label.unit.symbol == "s")


def _nearest(name: str, others: list[str]) -> str | None:
    """That which shares the most of its path with `name`, and then has the same ending, as t2 has with v2."""

    def closeness(other: str) -> tuple[int, bool]:
        shared = sum(a == b for a, b in zip(name.split("/")[:-1], other.split("/")[:-1], strict=False))
        return shared, re.sub(r"\D", "", other) == re.sub(r"\D", "", name)

    return max(others, key=closeness, default=None)


def _settings(name: str, scalars: Mapping[str, str]) -> Settings:
    """From the scalars of the array itself, of its group and of the groups above, the nearest first."""
    parts = name.split("/")
    scopes = ["/".join(parts[:depth]) for depth in range(len(parts), -1, -1)]
    pairs = [(key.rpartition("/"), value) for key, value in scalars.items()]
    return find_settings([[key, value] for scope in scopes for (group, _, key), value in pairs if group == scope])


def _channel(values: tuple[str, Array], column: int, time: tuple[str, Array] | None, settings: Settings) -> list[Table]:
    label, samples = _label(*values), values[1].table()[:, [column]]
    label = Label("", label.unit or settings.value_unit, label.unknown_unit)
    if time is None:
        return [Table(samples, [label], settings)]
    return [Table(np.hstack([time[1].table(), samples]), [replace(_label(*time), name="time"), label], settings)]


def _side_by_side(arrays: Mapping[str, Array]) -> Table:
    """With nothing named as time, the longest arrays are the columns of a table."""
    length = max(array.length for array in arrays.values())
    longest = {name: array for name, array in arrays.items() if array.length == length}
    limits.check_size(length, sum(array.columns for array in longest.values()))
    labels = []
    for name, array in longest.items():
        labels += [_label(name, array)] if array.columns == 1 else [Label()] * array.columns
    return Table(np.hstack([array.table() for array in longest.values()]), labels)
