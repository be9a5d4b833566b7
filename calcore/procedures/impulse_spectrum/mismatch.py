"""Mismatch in the sweep and at the generator, in terms of waves.

As a ratio to the other arm, each arm of the divider is a source of equivalent match Γe, near −½. With the arms
exchanged and the geometric mean taken, the system gets the sensor's wave times (1 − Γe·Γsensor)/(1 − Γe·Γsystem).
"""

import math

import numpy as np

from calcore.arrays import Floats
from calcore.certificates import MissingFigure
from calcore.errors import CalibrationError
from calcore.procedures._shared.rf.mismatch import largest_reflection, mismatch_within, part_within
from calcore.procedures._shared.rf.tables import complex_column
from calcore.procedures.impulse_spectrum.stages import Stages

_EQUIVALENT_MATCH = 0.5  # of three equal resistors
_THERE_AND_BACK = 0.25  # through a divider


def system_limit(stages: Stages) -> float:
    """Of the system's reflection coefficient: the first divider's, and those behind it."""
    first, *behind = (largest_reflection(stages.papers[role]) for role in ("system", "divider2", "load"))
    return math.hypot(first, *(_THERE_AND_BACK * limit for limit in behind))


def mismatch(stages: Stages) -> tuple[Floats, dict[str, Floats]]:
    """The factor that corrects the spectrum, and its relative standard uncertainties."""
    papers, frequency = stages.papers, stages.frequency
    one = np.ones_like(frequency)
    if stages.settings.mismatch == "limits":
        limit = system_limit(stages)
        return one, {
            "mismatch of the system": one * _EQUIVALENT_MATCH * part_within(limit),
            "mismatch of the sensor": one * _EQUIVALENT_MATCH * part_within(largest_reflection(papers["meter"])),
            "mismatch of the generator": one * mismatch_within(limit, largest_reflection(papers["dut"])),
        }
    try:
        (system, u_system), (sensor, u_sensor), (generator, u_generator) = (
            complex_column(papers[role], "reflection", frequency) for role in ("system", "meter", "dut")
        )
        (a, u_match), (b, _) = (complex_column(papers["divider"], name, frequency) for name in ("match_a", "match_b"))
    except MissingFigure as missing:
        raise CalibrationError(f"{missing}. Without reflection coefficients, set mismatch to 'limits'") from None
    in_sweep = np.abs((1 - a * sensor) * (1 - b * sensor) / ((1 - a * system) * (1 - b * system)))
    match = (a + b) / 2
    return np.sqrt(in_sweep) * np.abs(1 - generator * system), {
        "mismatch of the system": np.abs(match / (1 - match * system) - generator) * u_system,
        "mismatch of the sensor": np.abs(match / (1 - match * sensor)) * u_sensor,
        "mismatch of the divider": np.abs(system - sensor) * u_match / math.sqrt(2),
        "mismatch of the generator": np.abs(system) * u_generator,
    }
