"""Checked samples on a rising time axis."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from calcore.arrays import Floats
from calcore.errors import InputError
from calcore.waveform.options import Options

MIN_SAMPLES = 4
MAX_SAMPLES = 100_000_000  # over all repeats
_MAX_MAGNITUDE = 1e100  # so that squares stay finite


@dataclass(frozen=True)
class Record:
    """One waveform. `weights` is the duration that each sample stands for, or None if all are alike."""

    time: Floats
    volts: Floats
    weights: Floats | None = None

    @property
    def interval(self) -> float:
        return float(self.time[-1] - self.time[0]) / (self.time.size - 1)

    def part(self, span: slice) -> "Record":
        return Record(self.time[span], self.volts[span], None if self.weights is None else self.weights[span])

    def evenly(self, count: int) -> Floats:
        """Up to about `count` of the samples, drawn in proportion to their duration."""
        if self.weights is None:
            return thinned(self.volts, count)
        ends = np.cumsum(self.weights)
        drawn: Floats = self.volts[np.searchsorted(ends, (np.arange(count) + 0.5) * (ends[-1] / count))]
        return drawn


def thinned(values: Floats, count: int) -> Floats:
    """At most `count` values from all over the array. The steps are irregular, so as not to beat with a period."""
    if values.size <= count:
        return values
    return values[_spread(values.size, count)]


@lru_cache(maxsize=16)
def _spread(size: int, count: int) -> np.typing.NDArray[np.intp]:
    steps = np.arange(count)
    return ((steps + steps * 0.6180339887498949 % 1) * (size / count)).astype(np.intp)


def records(time: Any, volts: Any, options: Options, warnings: list[str]) -> list[Record]:
    """One record for each repeat. Repeats may share a time axis, or each bring its own."""
    rows, axes = _rows(volts, "volts"), _rows(time, "time")
    if len(axes) not in (1, len(rows)):
        raise InputError(f"time has {len(axes)} rows and volts {len(rows)}: give one time axis, or one for each repeat")
    made = []
    for number, row in enumerate(rows):
        stamps = axes[number % len(axes)]
        if row.size != stamps.size:
            hint = "; volts must be (samples,) or (repeats, samples)" if len(rows) == stamps.size else ""
            raise InputError(f"time has {stamps.size} samples and volts {row.size}{hint}")
        if number < len(axes):
            axis, weights, keep = _axis(stamps, options, warnings)
        made.append(Record(axis, row[::-1][keep] if stamps[-1] < stamps[0] else row[keep], weights))
    return made


def _rows(values: Any, name: str) -> list[Floats]:
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        raise InputError(f"{name} has masked samples: leave them out of both time and volts")
    try:
        nested = isinstance(values, list | tuple) and len(values) > 0 and np.ndim(values[0]) > 0
        arrays = [np.asarray(part) for part in (values if nested else [values])]
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of real numbers: {error}") from None
    if (size := sum(array.size for array in arrays)) > MAX_SAMPLES:
        raise InputError(f"{name} has {size} samples, and the limit is {MAX_SAMPLES}")
    rows = list(arrays[0]) if not nested and arrays[0].ndim == 2 and size else arrays
    return [
        _checked(row, f"{name}[{index}]" if len(rows) > 1 else name, rows[0].ndim) for index, row in enumerate(rows)
    ]


def _checked(row: Any, name: str, dimensions: int) -> Floats:
    if row.dtype.kind not in "fiub":
        raise InputError(f"{name} must hold real numbers, not {row.dtype.name}")
    if dimensions != 1 or row.ndim != 1:
        raise InputError(f"{name} must be (samples,) or (repeats, samples), not of shape {row.shape}")
    if row.size < MIN_SAMPLES:
        raise InputError(f"{name} has {row.size} samples, and a waveform needs at least {MIN_SAMPLES}")
    floats: Floats = row.astype(np.float64, copy=False)
    if not -_MAX_MAGNITUDE < floats[floats.argmin()] <= floats[floats.argmax()] < _MAX_MAGNITUDE:
        index = int(np.argmin(np.abs(floats) < _MAX_MAGNITUDE))
        raise InputError(f"{name}[{index}] is {floats[index]}: samples must be finite and under {_MAX_MAGNITUDE:g}")
    return floats


def _axis(stamps: Floats, options: Options, warnings: list[str]) -> tuple[Floats, Floats | None, slice]:
    """The rising time axis within the epoch, the weights, and which samples are kept."""
    backwards = stamps[-1] < stamps[0]
    time = stamps[::-1] if backwards else stamps
    steps = time[1:] - time[:-1]
    shortest, longest = float(steps[steps.argmin()]), float(steps[steps.argmax()])
    if shortest < 0:
        index = int(np.argmax((steps[::-1] if backwards else steps) < 0)) + 1
        raise InputError(f"time turns back at sample {index}, from {stamps[index - 1]:g} to {stamps[index]:g}")
    weights = None
    if options.interval is not None:
        time = time[0] + options.interval * np.arange(time.size)
    elif shortest == 0:
        time = _unrounded(time, steps)
        warnings.append(
            f"Time stamps repeat, as if rounded. The samples are taken to be {time[1] - time[0]:.6g} s apart; "
            "give the interval if it is known."
        )
    elif longest > 1.01 * shortest:
        weights = np.concatenate([steps[:1], (steps[1:] + steps[:-1]) / 2, steps[-1:]])
    keep = slice(None)
    if options.epoch is not None:
        keep = slice(
            int(np.searchsorted(time, options.epoch[0])), int(np.searchsorted(time, options.epoch[1], "right"))
        )
        if keep.stop - keep.start < MIN_SAMPLES:
            raise InputError(
                f"the epoch {options.epoch[0]:g} s to {options.epoch[1]:g} s holds under {MIN_SAMPLES} samples: "
                f"the record runs from {time[0]:g} s to {time[-1]:g} s"
            )
    return time[keep], None if weights is None else weights[keep], keep


def _unrounded(time: Floats, steps: Floats) -> Floats:
    """The uniform axis of which these stamps are the rounding, found from where they tick over."""
    ticks = np.flatnonzero(steps)
    if ticks.size >= 2:
        slope, start = np.polyfit(ticks + 0.5, time[ticks] - time[0] + steps[ticks] / 2, 1)
        axis: Floats = time[0] + start + slope * np.arange(time.size)
        if np.abs(axis - time).max() <= min(steps.max(), 10.5 * np.median(steps[ticks])):
            return axis
    index = int(np.argmin(steps))
    raise InputError(
        f"time repeats at sample {index + 1} ({time[index]:g}) and is no rounded uniform axis: give the interval"
    )
