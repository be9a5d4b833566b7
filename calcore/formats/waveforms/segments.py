"""Records that follow each other in one table: the segments of a sequence, or the steps of a simulation."""

from itertools import pairwise

import numpy as np

from calcore.arrays import Floats
from calcore.errors import InputError
from calcore.formats.waveforms import limits
from calcore.formats.waveforms.table import Table

_LEAST_SAMPLES = 16  # of a segment that only a gap in time sets apart


def find_segments(table: Table, axis: int | None) -> list[slice]:
    """The rows of each record, in order of time."""
    size, stated = len(table.values), table.settings.segment_size
    stamps = np.zeros(1) if axis is None else table.values[:, axis]
    if not np.isfinite(stamps).all():
        raise InputError(f"{table.place(int(np.argmin(np.isfinite(stamps))))}: the time is missing or not finite")
    steps = np.diff(stamps)
    starts = np.flatnonzero(steps < 0) + 1
    if starts.size and not np.any(steps > 0):
        return [slice(None, None, -1)]
    if starts.size:
        _check_restarts(table, stamps, starts)
    elif stated and 2 <= stated < size:
        if size % stated:
            raise InputError(f"is cut short: its header states segments of {stated} samples, and it has {size} in all")
        starts = np.arange(stated, size, stated)
    elif steps.size >= 2 * _LEAST_SAMPLES - 1:
        starts = _after_gaps(steps)
    limits.check_segments(starts.size + 1)
    return [slice(start, stop) for start, stop in pairwise([0, *starts.tolist(), size])]


def _check_restarts(table: Table, stamps: Floats, starts: np.typing.NDArray[np.intp]) -> None:
    """A new record starts again near the start of the one before."""
    edges = np.concatenate([[0], starts, [stamps.size]])
    restarts = stamps[starts] - stamps[edges[:-2]] <= 0.1 * (stamps[starts - 1] - stamps[edges[:-2]])
    if not (restarts.all() and np.diff(edges).min() >= 3):
        row = int(starts[np.argmin(restarts)])
        raise InputError(
            f"{table.place(row)}: time runs backwards, from {stamps[row - 1]:g} to {stamps[row]:g}. If that column is "
            "not time, name the one that is with --time-column, or give --interval for a file without one"
        )


def _after_gaps(steps: Floats) -> np.typing.NDArray[np.intp]:
    """Where segments start on one running time axis: evenly sampled blocks of one length, with long gaps between."""
    usual = float(steps[: _LEAST_SAMPLES - 1].mean())
    starts = np.flatnonzero(steps > 10 * usual) + 1
    lengths = np.diff(starts, prepend=0, append=steps.size + 1)
    if not starts.size or usual <= 0 or np.ptp(lengths) or lengths[0] < _LEAST_SAMPLES:
        return starts[:0]
    spans = np.add.reduceat(steps, np.append(0, starts)) - np.append(steps[starts - 1], 0)
    return starts if np.abs(spans / (usual * (lengths[0] - 1)) - 1).max() < 0.1 else starts[:0]
