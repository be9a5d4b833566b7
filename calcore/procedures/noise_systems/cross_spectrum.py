"""The phase noise of an oscillator, by the cross-spectrum of two phase detectors with a reference each."""

from dataclasses import dataclass

from calcore.lab import Lab
from calcore.procedures.noise_systems.acquisition import acquire_system
from calcore.procedures.noise_systems.evaluation import SystemEvaluation
from calcore.procedures.noise_systems.settings import CROSS_SPECTRUM, LockedSettings
from calcore.readings import Readings
from calcore.settings import setting

__all__ = ["Settings", "acquire", "evaluate"]

TITLE = "Phase noise by the cross-spectrum of two phase detectors"


@dataclass(frozen=True)
class Settings(LockedSettings):
    """`estimator` is the "real" part of the averaged cross-spectrum, which has no bias, or its "magnitude"."""

    system = CROSS_SPECTRUM

    averages: int = setting(100_000, limits=(1, 9_999_999))
    estimator: str = setting("real", choices=("real", "magnitude"))


def acquire(lab: Lab, settings: Settings | None = None) -> Readings:
    """Calibrate the system with the noise standard, measure its floor, and measure the oscillator in the role `dut`."""
    return acquire_system(lab, settings or Settings())


def evaluate(readings: Readings, settings: Settings | None = None, method: str = "rigorous") -> SystemEvaluation:
    """L(f) in dBc/Hz, spurs in dBc, jitter in s, Allan deviations, and the checks in dB. There is one `method`."""
    return SystemEvaluation(readings, settings or Settings())
