"""All of an oscilloscope's calibration, for one certificate (EURAMET cg-7 §3.3 and §4)."""

from dataclasses import dataclass

from calcore.lab import Lab
from calcore.procedures import scope_bandwidth, scope_horizontal, scope_risetime, scope_trigger, scope_vertical
from calcore.procedures._shared.oscilloscope.findings import Findings
from calcore.procedures._shared.oscilloscope.session import assessed, calibrate
from calcore.readings import Readings

__all__ = ["Settings", "acquire", "evaluate"]

DEVICE = "scope"

_PARTS = (scope_vertical, scope_horizontal, scope_bandwidth, scope_risetime, scope_trigger)


@dataclass(frozen=True)
class Settings(
    scope_trigger.Settings,
    scope_risetime.Settings,
    scope_bandwidth.Settings,
    scope_horizontal.Settings,
    scope_vertical.Settings,
):
    """Those of all five parts."""


def acquire(lab: Lab, settings: Settings | None = None) -> Readings:
    """Needs the roles of all five parts."""
    return calibrate(lab, settings or Settings(), *(part.measure for part in _PARTS), once=[scope_horizontal.measure])


def evaluate(readings: Readings, settings: Settings | None = None, method: str = "rigorous") -> Findings:
    """Every result, and a statement of conformity to the data sheet."""
    settings = settings or Settings()
    parts = assessed(readings, settings, method, *(part.assess for part in _PARTS), once=[scope_horizontal.assess])
    return Findings(readings, parts, settings.decision_rule, summarise=True)
