"""Taking the readings of the pulse calibration."""

from calcore.lab import Lab
from calcore.procedures._shared.steps.acquisition import acquire_steps
from calcore.procedures.pulse.settings import Settings
from calcore.readings import Readings


def acquire(lab: Lab, settings: Settings | None = None) -> Readings:
    """Needs the roles scope, synth, trigger, delay, thermometer and dut."""
    return acquire_steps(lab, settings or Settings(), "dut")
