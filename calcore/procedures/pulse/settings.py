"""The choices of the pulse calibration."""

from dataclasses import dataclass

from calcore.procedures._shared.steps.settings import StepSettings
from calcore.settings import setting

PRINTED = ("eq-2b", "eq-6", "eq-13")


@dataclass(frozen=True)
class Settings(StepSettings):
    """The defaults are those of TN 1470 §4. `printed` chooses the formulas that `method="published"` uses."""

    printed: tuple[str, ...] = setting(PRINTED[:2], choices=PRINTED)
