"""Taking the readings of the pulse calibration."""

from calcore.lab import Lab
from calcore.procedures._shared.steps.acquisition import acquire_steps
from calcore.procedures.pulse.settings import Settings
from calcore.readings import Readings


def acquire(lab: Lab, settings: Settings | None = None) -> Readings:
    """Take the readings of a step or pulse generator, through whatever is wired between it and the head.

    Parameters
    ----------
    lab : Lab
        A bench with the roles scope, synth, trigger, delay, thermometer and dut.
    settings : Settings, optional

    Returns
    -------
    Readings
        All that `evaluate` needs.

    Examples
    --------
    >>> readings = acquire(lab, Settings(averages=64))  # doctest: +SKIP
    """
    return acquire_steps(lab, settings or Settings(), "dut")
