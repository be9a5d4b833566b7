"""An oscilloscope's own measurements: as plain as a real one's, and no source of truth."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from simlab.devices.scope_parts.record import Record
from simlab.physics.arrays import Floats


class Measurements:
    """Each is NaN where it cannot be made."""

    def __init__(self, record: Record) -> None:
        self.time = record.screen.times
        self.volts: Floats = np.clip(record.volts, record.screen.bottom, record.screen.top)
        self.maximum, self.minimum = float(self.volts.max()), float(self.volts.min())
        middle = (self.maximum + self.minimum) / 2
        upper, lower = self.volts[self.volts >= middle], self.volts[self.volts <= middle]
        self.top = _flat_level(upper, self.maximum, self.maximum - self.minimum)
        self.base = _flat_level(lower, self.minimum, self.maximum - self.minimum)
        self.amplitude = self.top - self.base
        self._clipped = record.clipped

    @cached_property
    def edges(self) -> list[tuple[bool, float, float, float]]:
        """Each complete edge: whether it rises, and when it passes 10, 50 and 90 % of the way."""
        scatter = float(np.median(np.abs(np.diff(self.volts))))
        if self._clipped or self.amplitude <= 8 * scatter:  # noise, or a signal that does not stand still
            return []
        level = (self.volts - self.base) / self.amplitude
        outside = np.flatnonzero((level < 0.1) | (level > 0.9))
        found = []
        for change in np.flatnonzero(np.diff(level[outside] > 0.5)):
            part = slice(outside[change], outside[change + 1] + 1)
            rising = bool(level[part][-1] > 0.5)
            progress = np.maximum.accumulate(level[part] if rising else 1 - level[part])
            start, middle, end = np.interp([0.1, 0.5, 0.9], progress, self.time[part])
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
