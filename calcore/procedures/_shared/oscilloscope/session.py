"""An oscilloscope on the bench, warmed up, with the standards that are called for."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from calcore.drivers.multimeter import Multimeter
from calcore.drivers.oscilloscope import open_oscilloscope
from calcore.drivers.sources import ScopeCalibrator
from calcore.drivers.thermometer import Thermometer, note_conditions
from calcore.lab import Lab
from calcore.readings import Readings
from calcore.settings import CheckedSettings, setting
from calcore.uncertainty.conformity import RULES

WARM_UP = 1800.0


@dataclass(frozen=True)
class ScopeSettings(CheckedSettings):
    """`decision_rule` is that by which results are held against the data sheet."""

    channel: int = setting(1, limits=(1, 8))
    warm_up: float = setting(WARM_UP, "s", (0, 1e6))
    decision_rule: str = setting("guarded", choices=tuple(RULES))


class Session:
    """The oscilloscope's "certificate" is its data sheet."""

    def __init__(self, lab: Lab, settings: ScopeSettings) -> None:
        self.lab, self.readings, self.sheet = lab, lab.readings, lab.certificate("scope")
        self.input = f"scope.ch{settings.channel}"
        self.scope = open_oscilloscope(lab, channel=settings.channel)
        self.thermometer = Thermometer(lab, "thermometer")

    @cached_property
    def calibrator(self) -> ScopeCalibrator:
        self.lab.certificate("calibrator")
        return ScopeCalibrator(self.lab, "calibrator")

    @cached_property
    def multimeter(self) -> Multimeter:
        self.lab.certificate("dmm")
        return Multimeter(self.lab, "dmm")


def calibrate(lab: Lab, settings: ScopeSettings, *parts: Callable[[Session, Any], None]) -> Readings:
    """Warm up once, and take the readings of each part in turn."""
    session = Session(lab, settings)
    if settings.warm_up < WARM_UP:
        lab.warn("The instruments had less than half an hour to warm up. The budgets assume that they were warm.")
    lab.wait(settings.warm_up)
    note_conditions(session.lab, session.thermometer)
    for measure in parts:
        measure(session, settings)
        note_conditions(session.lab, session.thermometer)
    return lab.readings


def steps_between(low: float, high: float) -> list[float]:
    """The ranges 1, 2, 5, 10 and so on, both ends included."""
    decades = range(math.floor(math.log10(low)), math.floor(math.log10(high) + 1e-9) + 1)
    steps = (float(f"{step}e{decade}") for decade in decades for step in (1, 2, 5))
    return [step for step in steps if low * (1 - 1e-9) <= step <= high * (1 + 1e-9)]
