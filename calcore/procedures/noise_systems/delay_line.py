"""The phase noise of an oscillator, by comparing it with itself through a delay line."""

from dataclasses import dataclass

from calcore.lab import Lab
from calcore.procedures.noise_systems.acquisition import acquire_system
from calcore.procedures.noise_systems.evaluation import SystemEvaluation
from calcore.procedures.noise_systems.settings import DELAY_LINE, PhaseSettings
from calcore.readings import Readings
from calcore.settings import setting

__all__ = ["Settings", "acquire", "evaluate"]

TITLE = "Phase noise by a delay-line discriminator"


@dataclass(frozen=True)
class Settings(PhaseSettings):
    """The defaults suit a microwave source, and stop short of the first null of a 200 ns line."""

    system = DELAY_LINE

    lowest_offset: float = setting(100.0, "Hz", (0.5, 1e7))
    highest_offset: float = setting(2e6, "Hz", (0.5, 1e7))
    spurs: tuple[float, ...] = setting((1e5,), "Hz", (0.5, 1e7), unset="none")


def acquire(lab: Lab, settings: Settings | None = None) -> Readings:
    """Calibrate the system with the noise standard, measure its floor, and measure the oscillator in the role `dut`."""
    return acquire_system(lab, settings or Settings())


def evaluate(readings: Readings, settings: Settings | None = None, method: str = "rigorous") -> SystemEvaluation:
    """L(f) in dBc/Hz, spurs in dBc, jitter in s, Allan deviations, and the checks in dB. There is one `method`."""
    return SystemEvaluation(readings, settings or Settings())
