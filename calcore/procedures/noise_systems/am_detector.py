"""The AM noise of an oscillator, by a diode detector."""

from dataclasses import dataclass

from calcore.lab import Lab
from calcore.procedures.noise_systems.acquisition import acquire_system
from calcore.procedures.noise_systems.evaluation import SystemEvaluation
from calcore.procedures.noise_systems.settings import AM_DETECTOR, METHODS, SystemSettings
from calcore.readings import Readings
from calcore.settings import setting

__all__ = ["Settings", "acquire", "evaluate"]

TITLE = "AM noise by a diode detector"


@dataclass(frozen=True)
class Settings(SystemSettings):
    """The defaults suit a microwave source."""

    system = AM_DETECTOR

    lowest_offset: float = setting(10.0, "Hz", (0.5, 1e7))
    highest_offset: float = setting(1e6, "Hz", (0.5, 1e7))
    spurs: tuple[float, ...] = setting((50.0, 100.0, 1e5), "Hz", (0.5, 1e7), unset="none")
    methods: tuple[str, ...] = setting(("sideband", "modulation"), choices=METHODS, unset="none")


def acquire(lab: Lab, settings: Settings | None = None) -> Readings:
    """Calibrate the system with the noise standard, measure its floor, and measure the oscillator in the role `dut`."""
    return acquire_system(lab, settings or Settings())


def evaluate(readings: Readings, settings: Settings | None = None, method: str = "rigorous") -> SystemEvaluation:
    """½Sα(f) in dBc/Hz, spurs in dBc, and the checks in dB. There is one `method`."""
    return SystemEvaluation(readings, settings or Settings())
