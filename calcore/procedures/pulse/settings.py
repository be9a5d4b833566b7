"""The choices of the pulse calibration."""

from dataclasses import dataclass

from calcore.steps.settings import StepSettings


@dataclass(frozen=True)
class Settings(StepSettings):
    """The defaults are those of TN 1470 §4."""
