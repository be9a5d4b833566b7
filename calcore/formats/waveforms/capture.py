"""A binary file's channels, each with its own time axis and segments."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calcore.arrays import Floats
from calcore.errors import InputError
from calcore.formats.waveforms.cells import parse_unit
from calcore.formats.waveforms.table import Label, Settings, Table

ENVELOPE = "the record is an envelope: each sample is the middle of a minimum and a maximum"


@dataclass(slots=True)
class Capture:
    """For each channel, the function that loads it: one table for each segment."""

    channels: dict[str, Callable[[], list[Table]]] = field(default_factory=dict)

    def add(self, name: str, load: Callable[[], list[Table]]) -> None:
        name = name or str(len(self.channels) + 1)
        self.channels[f"{name} ({len(self.channels) + 1})" if name in self.channels else name] = load


def even_table(
    values: NDArray[Any], unit: str, interval: float, start: float, instrument: str = "", warning: str = ""
) -> Table:
    """One segment of one channel, sampled at a fixed interval."""
    if not (0 < interval < math.inf and math.isfinite(start)):
        raise InputError(f"its header gives no time axis: the interval is {interval:g} s, and the start {start:g} s")
    settings = Settings(float(interval), float(start), instrument=instrument)
    column = np.asarray(values, dtype=np.float64).reshape(-1, 1)
    return Table(column, [unit_label(unit)], settings, warnings=[warning] if warning else [])


def unit_label(unit: str) -> Label:
    known = parse_unit(unit or "V")
    return Label("", known, "" if known else unit)


def in_volts(codes: NDArray[Any], gain: float, offset: float) -> Floats:
    """A converter's codes, scaled."""
    if not (math.isfinite(gain) and math.isfinite(offset) and gain):
        raise InputError(f"its header gives no vertical scale: {gain:g} for each code, with an offset of {offset:g}")
    volts = codes.astype(np.float64)
    volts *= gain
    volts += offset
    return volts


def at_the_rails(codes: NDArray[Any]) -> int:
    """How many codes are the least or the greatest that their type can hold, as those of clipped samples are."""
    if codes.dtype.kind != "i":
        return 0
    rail = np.iinfo(codes.dtype).max
    return int(np.count_nonzero(codes >= rail) + np.count_nonzero(codes <= -rail))


def check_time_unit(unit: str) -> None:
    known = parse_unit(unit)
    if unit and (known is None or known.symbol != "s" or known.factor != 1):
        raise InputError(f"its horizontal axis is in {unit[:20]!r}, so it is no record in time")


def text_of(raw: bytes) -> str:
    """A field of fixed width that ends at its first zero byte."""
    return raw.partition(b"\0")[0].decode("latin-1").strip()
