"""Temperatures in °C: the air of a room, and instruments that warm up in it and lag behind it."""

import math
from dataclasses import dataclass

REFERENCE_TEMPERATURE = 23.0  # at which data sheets and certificates hold


@dataclass(frozen=True)
class Climate:
    """Air whose temperature cycles about a mean, and may drift."""

    mean: float = REFERENCE_TEMPERATURE
    swing: float = 0.0
    cycle: float = 1800.0
    phase: float = 0.0
    drift: float = 0.0  # K/s
    humidity: float = 0.4  # relative, at the mean temperature

    def temperature(self, time: float, lag: float = 0.0) -> float:
        """Of the air, or of a body with time constant `lag` that has always been in it."""
        omega = 2 * math.pi / self.cycle
        cycling = math.sin(omega * time + self.phase - math.atan(omega * lag)) / math.hypot(1, omega * lag)
        return self.mean + self.drift * (time - lag) + self.swing * cycling

    def relative_humidity(self, time: float) -> float:
        """The water content is constant, and the saturation pressure rises by 6 % a kelvin."""
        return min(self.humidity * math.exp(-0.06 * (self.temperature(time) - self.mean)), 1.0)


@dataclass(frozen=True)
class Approach(Climate):
    """Air that was `excess` kelvins off its new setting at the time `since`, and closes in with time constant `lag`."""

    since: float = 0.0
    excess: float = 0.0
    lag: float = 300.0

    def temperature(self, time: float, lag: float = 0.0) -> float:
        """A body's is the one solution that ThermalBody adds its own decay to."""
        if abs(lag - self.lag) < 1e-6 * self.lag:  # the limit of equal time constants
            share = (time - self.since) / self.lag
        else:
            share = self.lag / (self.lag - lag)
        return super().temperature(time, lag) + self.excess * share * math.exp(-max(time - self.since, 0) / self.lag)


@dataclass
class Exposure:
    """The mean time and temperature of an instrument's acquisitions, at which a calibration finds its errors."""

    duration: float = 0.0
    _time: float = 0.0
    _offset_integral: float = 0.0

    def add(self, time: float, temperature_offset: float, duration: float) -> None:
        self.duration += duration
        self._time += duration * time
        self._offset_integral += duration * temperature_offset

    @property
    def time(self) -> float:
        return self._time / self.duration if self.duration else 0.0

    def temperature_offset(self, otherwise: float) -> float:
        return self._offset_integral / self.duration if self.duration else otherwise


class ThermalBody:
    """An instrument switched on at t = 0.

    Its temperature is given less its steady self-heating, so a warm instrument reads as the air around it, which is
    how temperature coefficients are stated, and a cold one reads low.
    """

    def __init__(self, climate: Climate, lag: float, self_heating: float) -> None:
        self.climate, self._lag = climate, lag
        self._since, self._deviation = 0.0, -self_heating
        self._last = math.nan, climate, 0.0

    def temperature(self, time: float) -> float:
        """An acquisition asks for it a dozen times, so the last answer is kept."""
        if self._last[0] != time or self._last[1] is not self.climate:
            decayed = self._deviation * math.exp(-(time - self._since) / self._lag)
            self._last = time, self.climate, self.settled(time) + decayed
        return self._last[2]

    def settled(self, time: float) -> float:
        """Its temperature if it had always been on, in this climate."""
        return self.climate.temperature(time, self._lag)

    def move(self, climate: Climate, time: float) -> None:
        """From `time` on, it is in another climate."""
        current = self.temperature(time)
        self.climate, self._since = climate, time
        self._deviation = current - self.settled(time)
