"""Which column of a table is time, and which are channels."""

import re
from dataclasses import replace

import numpy as np

from calcore.arrays import Floats
from calcore.errors import InputError
from calcore.formats.waveforms.header import is_index_name, is_time_name
from calcore.formats.waveforms.table import Table


def counts_up(column: Floats) -> bool:
    return bool(column[0] == np.rint(column[0]) and np.all(np.diff(column) == 1))


def find_axes(table: Table, choice: str | None, interval_known: bool) -> tuple[list[int], list[int]]:
    """The columns of time stamps, and those that only number the samples."""
    values, labels = table.values, table.labels
    indices = [
        column
        for column, label in enumerate(labels)
        if is_index_name(label.name) and not label.unit and np.all(np.diff(values[:100, column]) >= 1)
    ]
    if choice is not None:
        names = [label.name or str(column + 1) for column, label in enumerate(labels)]
        by_place = choice.isdecimal() and 1 <= int(choice[:9]) <= len(names)
        return [int(choice) - 1 if by_place else pick(names, choice, "column", "--time-column")], indices
    if (labels[0].unit and labels[0].unit.symbol == "Hz") or labels[0].name.lower().startswith("freq"):
        raise InputError("its first column is frequency, so it is a spectrum and no record in time")
    if len(labels) == 1:
        return [], []
    timed = [column for column, label in enumerate(labels) if label.unit and label.unit.symbol == "s"]
    named = [column for column, label in enumerate(labels) if is_time_name(label.name) and not label.unit]
    times = sorted(timed + [column for column in named if column == 0 or _rises(values[:, column])])
    first = values[:, 0]
    if not labels[0].unit and counts_up(first) and _numbers_samples(table, times, interval_known):
        indices, times = sorted({0, *indices}), [column for column in times if column != 0]
    if times:
        return times, indices
    free = next((column for column in range(len(labels) - 1) if column not in indices), None)
    if free is None or labels[free].unit:
        return [], indices
    if interval_known or indices:
        return [free] if _is_time(values[:, free], table.settings.interval) else [], indices
    return [free], indices


def _numbers_samples(table: Table, times: list[int], interval_known: bool) -> bool:
    """Whether a first column of 0, 1, 2… is an index. If not, it is time in whole units."""
    if times and times != [0]:
        return 0 not in times
    if (table.settings.interval and not table.settings.time_unit) or (interval_known and not times):
        return True
    if times or len(table.labels) < 3:
        return False
    steps = np.diff(table.values[:, 1])
    return bool(steps.min() > 0 and steps.max() < 1.1 * steps.min())


def _rises(column: Floats) -> bool:
    return bool(np.mean(np.diff(column) >= 0) > 0.99 and column[-1] > column[0])


def _is_time(column: Floats, interval: float | None) -> bool:
    steps = np.diff(column)
    fits = interval is not None and abs(steps.mean() / interval - 1) < 0.2
    return bool(np.mean(steps > 0) > 0.9 or (fits and np.all(steps >= 0)))


def find_channels(table: Table, times: list[int], indices: list[int]) -> dict[str, int]:
    """The columns of the channels, by name. Those that the file does not name are numbered from 1."""
    values = table.values
    columns = [
        column
        for column in range(values.shape[1])
        if column not in times + indices
        and not (times and column > times[0] + 1 and np.array_equal(values[:, column], values[:, times[0]]))
    ]
    if not columns:
        raise InputError("has no column of samples beside its time")
    sources = table.settings.sources
    channels: dict[str, int] = {}
    for place, column in enumerate(columns):
        name = table.labels[column].name or (sources[place] if len(sources) == len(columns) else str(place + 1))
        channels[f"{name} ({place + 1})" if name in channels else name] = column
        if not table.labels[column].unit and not table.labels[column].unknown_unit:
            table.labels[column] = replace(table.labels[column], unit=table.settings.value_unit)
    return channels


def pick(names: list[str], choice: str, what: str, flag: str) -> int:
    """The place of a name. "ch1", "C1" and "1" all find "Channel 1", and a number counts among names with no digits."""

    def short(name: str) -> str:
        return re.sub(r"^(channel|chan|kanal|ch|c(?=\d))[ _]*", "", name.strip().casefold())

    def last(name: str) -> str:
        """Without its group, or the V( ) of a circuit's node."""
        return re.sub(r"^v\((.*)\)$", r"\1", short(name.rpartition("/")[2]))

    for same in (str, str.casefold, short, last):
        matches = [place for place, name in enumerate(names) if same(name) == same(choice)]
        if len(matches) == 1:
            return matches[0]
    numbered = any(short(name).isdecimal() for name in names)
    if not numbered and choice in map(str, range(1, len(names) + 1)):
        return int(choice) - 1
    raise InputError(f"has no {what} {choice!r}. {flag} takes one of {', '.join(map(repr, names[:20]))}")
