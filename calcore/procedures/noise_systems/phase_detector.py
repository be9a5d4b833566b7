"""The phase noise of an oscillator, by a mixer in quadrature with a phase-locked reference."""

from dataclasses import dataclass

from calcore.lab import Lab
from calcore.procedures.noise_systems.acquisition import acquire_system
from calcore.procedures.noise_systems.evaluation import SystemEvaluation
from calcore.procedures.noise_systems.settings import PHASE_DETECTOR, LockedSettings
from calcore.readings import Readings
from calcore.settings import setting

__all__ = ["Settings", "acquire", "evaluate"]

TITLE = "Phase noise by a phase detector"


@dataclass(frozen=True)
class Settings(LockedSettings):
    """The noise of the `reference` is that of its "certificate", "equal" to the oscillator's, or "ignored"."""

    system = PHASE_DETECTOR

    reference: str = setting("certificate", choices=("certificate", "equal", "ignored"))


def acquire(lab: Lab, settings: Settings | None = None) -> Readings:
    """Calibrate the system with the noise standard, measure its floor, and measure the oscillator in the role `dut`."""
    return acquire_system(lab, settings or Settings())


def evaluate(readings: Readings, settings: Settings | None = None, method: str = "rigorous") -> SystemEvaluation:
    """L(f) in dBc/Hz, spurs in dBc, jitter in s, Allan deviations, and the checks in dB. There is one `method`."""
    return SystemEvaluation(readings, settings or Settings())
