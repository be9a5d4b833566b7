"""What every kind of file is reduced to, before a time axis and a channel are chosen."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from calcore.arrays import Floats
from calcore.formats.waveforms.cells import Unit


@dataclass(frozen=True, slots=True)
class Label:
    """A column's name and unit. `unknown_unit` is text in the place of a unit that names none that we know."""

    name: str = ""
    unit: Unit | None = None
    unknown_unit: str = ""


@dataclass(frozen=True, slots=True)
class Settings:
    """What a header says about the record."""

    interval: float | None = None
    start: float | None = None
    samples: int | None = None
    averages: int | None = None
    time_unit: Unit | None = None
    value_unit: Unit | None = None
    sources: tuple[str, ...] = ()
    instrument: str = ""
    segment_size: int | None = None


@dataclass(slots=True)
class Table:
    """`values` is (rows, columns): NaN where a sample is missing, infinite where it is over range.

    `faults` says, for each column that holds text among its numbers, where. It matters only if that column is used.
    """

    values: Floats
    labels: list[Label]
    settings: Settings = Settings()
    lines: NDArray[np.int32] | None = None
    faults: dict[int, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    steps: list[str] = field(default_factory=list)  # of a stepped simulation, what each record is
    clipped: int = 0  # samples at the converter's limits, which keep their values
    preferred: str | None = None  # the channel to read if none is asked for

    def place(self, row: int) -> str:
        return f"sample {row + 1}" if self.lines is None else f"line {self.lines[row]}"
