"""An oscilloscope's own measurements: as plain as a real one's, and no source of truth."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simlab.devices.scope_parts.record import Record
from simlab.physics.arrays import Floats


@dataclass(frozen=True)
class Definition:
    """What the measurements refer to."""

    thresholds: tuple[float, float, float] = (10.0, 50.0, 90.0)  # lower, middle and upper
    absolute: bool = False  # they are in volts, not in percent of the amplitude
    levels: str | tuple[float, float] = "histogram"  # or "extremes", "mean", or the base and the top in volts
    gate: tuple[float, float] = (-math.inf, math.inf)  # the instants between which samples count


STANDARD = Definition()


class Measurements:
    """Each is NaN where it cannot be made."""

    def __init__(self, record: Record, definition: Definition = STANDARD) -> None:
        record = record.between(*definition.gate)
        self.time = record.screen.times
        self.volts: Floats = np.clip(record.volts, record.screen.bottom, record.screen.top)
        self.maximum, self.minimum = float(self.volts.max()), float(self.volts.min())
        self.base, self.top = self._levels(definition.levels)
        self.amplitude = self.top - self.base
        self.clipped = record.clipped
        if definition.absolute:
            self._fractions = [(volts - self.base) / (self.amplitude or math.nan) for volts in definition.thresholds]
        else:
            self._fractions = [percent / 100 for percent in definition.thresholds]

    def _levels(self, method: str | tuple[float, float]) -> tuple[float, float]:
        if not isinstance(method, str):
            return method
        if method == "extremes":
            return self.minimum, self.maximum
        middle, span = (self.maximum + self.minimum) / 2, self.maximum - self.minimum
        upper, lower = self.volts[self.volts >= middle], self.volts[self.volts <= middle]
        if method == "mean":
            return float(lower.mean()), float(upper.mean())
        return _flat_level(lower, self.minimum, span), _flat_level(upper, self.maximum, span)

    @property
    def thresholds(self) -> list[float]:
        """The lower, the middle and the upper, in volts."""
        return [self.base + fraction * self.amplitude for fraction in self._fractions]

    @cached_property
    def edges(self) -> list[tuple[bool, float, float, float]]:
        """Each complete edge: whether it rises, and when it passes its first, middle and last threshold."""
        scatter, (low, half, high) = float(np.median(np.abs(np.diff(self.volts)))), self._fractions
        if self.clipped or self.amplitude <= 8 * scatter or not low < half < high:
            return []  # the second is noise, or a signal that does not stand still
        level = (self.volts - self.base) / self.amplitude
        outside = np.flatnonzero((level < low) | (level > high))
        falling = [round(1 - fraction, 15) for fraction in (high, half, low)]
        found = []
        for change in np.flatnonzero(np.diff(level[outside] > half)):
            part = slice(outside[change], outside[change + 1] + 1)
            rising = bool(level[part][-1] > half)
            progress = np.maximum.accumulate(level[part] if rising else 1 - level[part])
            start, middle, end = np.interp(self._fractions if rising else falling, progress, self.time[part])
            found.append((rising, float(start), float(middle), float(end)))
        return found

    def transition(self, rising: bool) -> float:
        return next((end - start for up, start, _, end in self.edges if up == rising), math.nan)

    def width(self, positive: bool) -> float:
        pairs = zip(self.edges, self.edges[1:], strict=False)
        return next((second[2] - first[2] for first, second in pairs if first[0] == positive), math.nan)

    @property
    def period(self) -> float:
        return self.edges[2][2] - self.edges[0][2] if len(self.edges) > 2 else math.nan

    def shoot(self, after: bool) -> float:
        """Overshoot or preshoot of the first edge, in percent."""
        if not self.edges:
            return math.nan
        upwards = self.edges[0][0] == after
        return 100 * (self.maximum - self.top if upwards else self.base - self.minimum) / self.amplitude

    def edge_time(self, rising: bool, occurrence: int, percent: int) -> float:
        """When an edge passes 10, 50 or 90 % of the amplitude."""
        edges = [(start, middle, end) for up, start, middle, end in self.edges if up == rising]
        place = (10, 50, 90).index(percent if rising else 100 - percent)
        return edges[occurrence - 1][place] if occurrence <= len(edges) else math.nan


def _flat_level(volts: Floats, peak: float, span: float) -> float:
    """The most frequent level, or the peak if the waveform dwells nowhere."""
    if span == 0:
        return peak
    bins = ((volts - volts.min()) * (64 / span)).astype(np.intp)
    counts = np.bincount(bins)
    mode = int(counts.argmax())
    at_peak = abs(float(volts[bins == mode].mean()) - peak) < span / 50
    return peak if at_peak and counts[mode] < 0.25 * volts.size else float(np.median(volts[abs(bins - mode) <= 2]))


MEASUREMENTS: dict[str, Callable[[Measurements], float]] = {
    "VMAX": lambda m: m.maximum,
    "VMIN": lambda m: m.minimum,
    "VPP": lambda m: m.maximum - m.minimum,
    "VTOP": lambda m: m.top,
    "VBASe": lambda m: m.base,
    "VAMPlitude": lambda m: m.amplitude,
    "VAVerage": lambda m: float(m.volts.mean()),
    "VRMS": lambda m: math.sqrt(np.mean(m.volts**2)),
    "TMAX": lambda m: float(m.time[m.volts.argmax()]),
    "TMIN": lambda m: float(m.time[m.volts.argmin()]),
    "RISetime": lambda m: m.transition(rising=True),
    "FALLtime": lambda m: m.transition(rising=False),
    "OVERshoot": lambda m: m.shoot(after=True),
    "PREShoot": lambda m: m.shoot(after=False),
    "PWIDth": lambda m: m.width(positive=True),
    "NWIDth": lambda m: m.width(positive=False),
    "PERiod": lambda m: m.period,
    "FREQuency": lambda m: 1 / m.period,
    "DUTYcycle": lambda m: 100 * m.width(positive=True) / m.period,
}
