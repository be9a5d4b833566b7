"""The formulas of Metrologia 43, 477, each under its number."""

import math
from dataclasses import dataclass
from typing import Any

Z0 = 50.0
R1 = Z0 / 3  # eq. 33


def jitter_uncertainty(frequency: Any, interval: float, u_interval: float, jitter: float, u_jitter: float) -> Any:
    """Eq. 16, with k·Δf as the frequency."""
    spread = math.hypot(jitter * u_interval, interval * u_jitter)
    smearing = math.e ** (-2 * (math.pi * jitter * frequency) ** 2)
    return 4 * math.pi**2 * (frequency / interval) ** 2 * jitter * interval * spread * smearing


def temperature_uncertainty(slope: float, u_slope: float, warming: float, u_during: float, u_before: float) -> float:
    """Table 1, in the unit of the slope times kelvins."""
    return math.hypot(slope * u_during, slope * u_before, warming * u_slope)


def aliasing(bandwidth: float, interval: float) -> float:
    """Eq. 21, relative."""
    return 9.5 * (bandwidth * interval) ** 2


def impedance_uncertainty(swr: float) -> float:
    """Eq. 41 to 43, taken as rectangular."""
    return Z0 * (swr - 1 / swr) / 2 / math.sqrt(3)


def divider_impedance(first: Any, second: Any) -> Any:
    """Eq. 30, 31, 32 and 38: what one port shows with these on the other two."""
    return R1 + (R1 + first) * (R1 + second) / (2 * R1 + first + second)


def divider_uncertainty(u_first: float, u_second: float, u_resistor: float) -> float:
    """Tables 2 to 5, with their derivatives at the nominal impedances."""
    total = 2 * (R1 + Z0)
    by_load, by_resistor = ((R1 + Z0) / total) ** 2, 2 - 2 * (R1 * R1 + 2 * R1 * Z0 + Z0 * Z0) / total**2
    return math.hypot(by_load * u_first, by_load * u_second, by_resistor * u_resistor)


@dataclass(frozen=True)
class Impedances:
    """Standard uncertainties in ohms. The defaults are the typical values of Tables 2 to 5."""

    sensor: float = 0.05
    source: float = 0.67
    resistor: float = 0.67
    termination: float = 0.2
    instrument: float = 0.25

    @property
    def system(self) -> float:
        """Tables 3 and 4."""
        inner = divider_uncertainty(self.termination, self.instrument, self.resistor)
        return divider_uncertainty(self.termination, inner, self.resistor)

    @property
    def transmissions(self) -> dict[str, float]:
        """Eq. 29, 37 and 40: of each transmission coefficient, which is nominally 1."""
        per_ohm = 2 * Z0 / (2 * Z0) ** 2
        with_sensor = divider_uncertainty(self.sensor, self.source, self.resistor)
        with_system = divider_uncertainty(self.source, self.system, self.resistor)
        return {
            "mismatch of the system": per_ohm * math.hypot(with_sensor, self.system),
            "mismatch of the sensor": per_ohm * math.hypot(with_system, self.sensor),
            "mismatch of the generator": per_ohm * self.system,
        }


def interval_uncertainty(
    count: int, of_frequency: float, cycles: float, points: int, first_line: bool = False
) -> float:
    """Eq. 45 and 46, relative. The last line has √M where the first has 1/√M."""
    return float(count ** (-0.5 if first_line else 0.5)) * math.hypot(of_frequency, 1 / (2 * points) / cycles)
