"""The PM and AM noise of a noise standard, as a customer will have it (NIST SP 250-90)."""

from dataclasses import dataclass

from calcore.lab import Lab
from calcore.procedures._shared.noise.acquisition import acquire_noise
from calcore.procedures._shared.noise.levels import Levels
from calcore.procedures._shared.noise.results import NoiseEvaluation
from calcore.procedures._shared.noise.settings import NoiseSettings
from calcore.readings import Readings

__all__ = ["Settings", "acquire", "evaluate"]

DEVICE = "standard"


@dataclass(frozen=True)
class Settings(NoiseSettings):
    """The defaults are those of SP 250-90 §5."""


def acquire(lab: Lab, settings: Settings | None = None) -> Readings:
    """The sets of "out", the correction factors, the second method, the customer's measurement and the sets of "in"."""
    return acquire_noise(lab, settings or Settings())


def evaluate(readings: Readings, settings: Settings | None = None, method: str = "rigorous") -> NoiseEvaluation:
    """L(f) and ½Sα(f) at each offset. `method="published"` takes eq. 32 and 34 as first printed, with every K at 1."""
    return NoiseEvaluation(Levels(readings, settings or Settings(), method))
