"""Every built-in measurement of the makers' dialects, under a name that is no maker's."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from simlab.devices.scope_parts.measurements import STANDARD, Definition, Measurements
from simlab.devices.scope_parts.record import Record
from simlab.physics.arrays import Floats

_measurements = lru_cache(maxsize=4)(Measurements)  # several quantities are taken of one record


@dataclass(frozen=True)
class EdgeChoice:
    """One edge of a record, and the threshold at which it is timed: 0 is the lower, 1 the middle and 2 the upper."""

    rising: bool | None = True  # None for either
    occurrence: int = 1
    threshold: int = 1

    def instant(self, made: Measurements) -> float:
        edges = [edge for edge in made.edges if self.rising in (None, edge[0])]
        if self.occurrence > len(edges):
            return math.nan
        rising, *instants = edges[self.occurrence - 1]
        return instants[self.threshold if rising else 2 - self.threshold]


@dataclass(frozen=True)
class Measurement:
    """A key of QUANTITIES, or "edge", "level", "crossing", "delay" or "phase", which take the last fields."""

    quantity: str
    channel: int
    definition: Definition = STANDARD
    other: int = 0  # the channel at which a delay ends
    edges: tuple[EdgeChoice, EdgeChoice] = (EdgeChoice(), EdgeChoice())
    at: float = 0.0  # the instant of a "level", or the voltage of a "crossing"

    @property
    def channels(self) -> list[int]:
        return [self.channel, self.other] if self.quantity in ("delay", "phase") else [self.channel]

    @property
    def unit(self) -> str:
        return QUANTITIES[self.quantity][1] if self.quantity in QUANTITIES else _OTHER_UNITS.get(self.quantity, "s")

    def of(self, record: Callable[[int], Record]) -> float:
        """Its value, or NaN. `record` gives the record of a channel."""
        made = _measurements(record(self.channel), self.definition)
        if self.quantity in QUANTITIES:
            return float(QUANTITIES[self.quantity][0](made))
        if self.quantity == "level":
            return float(np.interp(self.at, made.time, made.volts, left=math.nan, right=math.nan))
        if self.quantity == "crossing":
            return _crossing(made, self.at, self.edges[0])
        start = self.edges[0].instant(made)
        if self.quantity == "edge":
            return start
        delay = self.edges[1].instant(_measurements(record(self.other), self.definition)) - start
        return delay if self.quantity == "delay" else (360 * delay / made.period + 180) % 360 - 180


def _crossing(made: Measurements, level: float, edge: EdgeChoice) -> float:
    """A crossing counts once the signal has come from clearly beyond the level, so that noise adds none."""
    excess = (made.volts - level) * (-1 if edge.rising is False else 1)
    clear = np.flatnonzero(np.abs(excess) > 0.02 * (made.maximum - made.minimum))
    passes = np.flatnonzero((excess[clear[:-1]] < 0) & (excess[clear[1:]] > 0))
    if edge.occurrence > passes.size:
        return math.nan
    part = slice(clear[passes[edge.occurrence - 1]], clear[passes[edge.occurrence - 1] + 1] + 1)
    return float(np.interp(0.0, np.maximum.accumulate(excess[part]), made.time[part]))


def _cycle(made: Measurements) -> Floats:
    """The first whole cycle, or NaN."""
    if math.isnan(made.period):
        return np.full(1, math.nan)
    return np.interp(made.edges[0][2] + made.period * (np.arange(4096) + 0.5) / 4096, made.time, made.volts)


def _rms(volts: Floats) -> float:
    return math.sqrt(np.mean(volts**2))


def _percent(volts: float, made: Measurements) -> float:
    return 100 * volts / made.amplitude if made.amplitude and not made.clipped else math.nan


def _slew_rate(made: Measurements) -> float:
    if not made.edges:
        return math.nan
    rising, start, _, end = made.edges[0]
    return (made.thresholds[2] - made.thresholds[0]) * (1 if rising else -1) / (end - start)


def _pulses(made: Measurements, positive: bool) -> int:
    return sum(edge[0] == positive for edge in made.edges[:-1])


_OTHER_UNITS = {"level": "V", "phase": "degrees"}

# Each with its unit.
QUANTITIES: dict[str, tuple[Callable[[Measurements], float], str]] = {
    "maximum": (lambda m: m.maximum, "V"),
    "minimum": (lambda m: m.minimum, "V"),
    "peak to peak": (lambda m: m.maximum - m.minimum, "V"),
    "mid-range": (lambda m: (m.maximum + m.minimum) / 2, "V"),
    "top": (lambda m: m.top, "V"),
    "base": (lambda m: m.base, "V"),
    "amplitude": (lambda m: m.amplitude, "V"),
    "lower threshold": (lambda m: m.thresholds[0], "V"),
    "middle threshold": (lambda m: m.thresholds[1], "V"),
    "upper threshold": (lambda m: m.thresholds[2], "V"),
    "mean": (lambda m: float(m.volts.mean()), "V"),
    "rms": (lambda m: _rms(m.volts), "V"),
    "AC rms": (lambda m: float(m.volts.std()), "V"),
    "area": (lambda m: float(m.volts.sum() * (m.time[1] - m.time[0])), "Vs"),
    "cycle mean": (lambda m: float(_cycle(m).mean()), "V"),
    "cycle rms": (lambda m: _rms(_cycle(m)), "V"),
    "cycle AC rms": (lambda m: float(_cycle(m).std()), "V"),
    "cycle area": (lambda m: float(_cycle(m).mean()) * m.period, "Vs"),
    "time of maximum": (lambda m: float(m.time[m.volts.argmax()]), "s"),
    "time of minimum": (lambda m: float(m.time[m.volts.argmin()]), "s"),
    "rise time": (lambda m: m.transition(rising=True), "s"),
    "fall time": (lambda m: m.transition(rising=False), "s"),
    "slew rate": (_slew_rate, "V/s"),
    "overshoot": (lambda m: m.shoot(after=True), "%"),
    "preshoot": (lambda m: m.shoot(after=False), "%"),
    "overshoot voltage": (lambda m: m.shoot(after=True) * m.amplitude / 100, "V"),
    "preshoot voltage": (lambda m: m.shoot(after=False) * m.amplitude / 100, "V"),
    "positive overshoot": (lambda m: _percent(m.maximum - m.top, m), "%"),
    "negative overshoot": (lambda m: _percent(m.base - m.minimum, m), "%"),
    "total overshoot": (lambda m: _percent(m.maximum - m.minimum - m.amplitude, m), "%"),
    "positive width": (lambda m: m.width(positive=True), "s"),
    "negative width": (lambda m: m.width(positive=False), "s"),
    "burst width": (lambda m: m.edges[-1][2] - m.edges[0][2] if len(m.edges) > 1 else math.nan, "s"),
    "period": (lambda m: m.period, "s"),
    "frequency": (lambda m: 1 / m.period, "Hz"),
    "duty cycle": (lambda m: 100 * m.width(positive=True) / m.period, "%"),
    "negative duty cycle": (lambda m: 100 * m.width(positive=False) / m.period, "%"),
    "rising crossing": (EdgeChoice(rising=True).instant, "s"),
    "falling crossing": (EdgeChoice(rising=False).instant, "s"),
    "rising edges": (lambda m: sum(edge[0] for edge in m.edges), "edges"),
    "falling edges": (lambda m: sum(not edge[0] for edge in m.edges), "edges"),
    "positive pulses": (lambda m: _pulses(m, positive=True), "pulses"),
    "negative pulses": (lambda m: _pulses(m, positive=False), "pulses"),
}
