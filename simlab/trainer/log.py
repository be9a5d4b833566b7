"""The command log of one attempt, and the notebook that gathers its readings."""

import math
import statistics
from collections.abc import Mapping
from dataclasses import dataclass, field

from simlab.bench.config.scenario import OPERATOR


@dataclass(frozen=True)
class Reading:
    """A number that an instrument measured. `facts` are the circumstances, which the trainee is never shown."""

    header: str  # as the command table declares it
    value: float
    unit: str
    setup: str  # the same for the same query, settings and cables
    facts: Mapping[str, float]


@dataclass(frozen=True)
class Line:
    """One command, with the time on the bench's clock at which it had finished."""

    time: float
    role: str
    message: str
    reply: str = ""
    errors: tuple[str, ...] = ()
    reading: Reading | None = None


@dataclass
class Series:
    """Repeats of one reading. `context` has the commands that led up to it, latest first."""

    name: str
    context: str
    lines: list[Line] = field(default_factory=list)
    readings: list[Reading] = field(default_factory=list)
    struck: bool = False

    @property
    def mean(self) -> float:
        return statistics.fmean(reading.value for reading in self.readings)

    @property
    def deviation(self) -> float:
        """Of one reading."""
        return statistics.stdev(reading.value for reading in self.readings) if len(self.readings) > 1 else math.nan


class Notebook:
    """A series goes on until a setting or a cable's route changes, time is let pass or an instrument is calibrated."""

    def __init__(self) -> None:
        self.series: dict[str, Series] = {}
        self._open: dict[str, Series] = {}
        self._changes: dict[tuple[str, str], str] = {}

    def note(self, line: Line) -> None:
        header = line.message.partition(" ")[0].upper().lstrip(":")
        if line.reading is not None:
            series = self._open.get(line.reading.setup)
            if series is None or series.struck:
                series = Series(f"S{len(self.series) + 1}", "; ".join(list(self._changes.values())[:-7:-1]))
                self.series[series.name] = self._open[line.reading.setup] = series
            series.lines.append(line)
            series.readings.append(line.reading)
            self._changes.clear()
        elif "?" not in header and not line.errors:
            self._changes.pop((line.role, header), None)
            self._changes[line.role, header] = f"{line.role} {line.message}"
            if header.startswith("SYST" if line.role == OPERATOR else "CAL") and not header.startswith("CALC"):
                self._open.clear()

    def kept(self) -> list[Series]:
        """Those that the trainee stands by."""
        return [series for series in self.series.values() if not series.struck]
