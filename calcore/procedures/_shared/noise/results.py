"""The results of a PM/AM noise calibration, the cross-check of SP 250-90 §9, and the customer's verdict."""

import math

import numpy as np

from calcore.procedures._shared.noise.equations import DECIBELS_PER_UNIT, decibels
from calcore.procedures._shared.noise.levels import RARE_DEVIATION, Levels
from calcore.procedures._shared.noise.settings import point
from calcore.uncertainty import Result
from calcore.uncertainty.decision import decision
from calcore.waveform.analysis import Analysis

KINDS = {"phase_noise": "pm", "amplitude_noise": "am"}


class NoiseEvaluation(Analysis):
    """`levels` has what lies behind the results."""

    def __init__(self, levels: Levels, more: dict[str, Result] | None = None) -> None:
        self.levels = levels
        found = levels.in_use().results(decibels(levels.mean()), "dBc/Hz")
        # Noise that is independent of the carrier is PM and AM in equal parts (§3).
        results = {name: result for stem in KINDS for name, result in zip(names(stem, levels), found, strict=True)}
        warnings = list(levels.warnings)
        if levels.settings.cross_check:
            results["cross_check"] = check = cross_check(levels)
            if abs(check.value) > RARE_DEVIATION * check.u:
                warnings.append("The second method disagrees with this calibration by more than both uncertainties.")
        super().__init__(results | (more or {}), warnings)


def names(stem: str, levels: Levels) -> list[str]:
    return [f"{stem}@{point(offset)}" for offset in levels.offsets.tolist()]


def cross_check(levels: Levels) -> Result:
    """The direct-digital system's PM and AM noise less the "out" level, in dB, averaged over the offsets."""
    readings, out = levels.readings, levels.visits == 0
    difference = (readings["digital_pm"][-1] + readings["digital_am"][-1]) / 2 - decibels(levels.mean(out))
    rows = {
        "second method": readings.certificates["digital"]["claimed_uncertainty"].value / 2 / DECIBELS_PER_UNIT,
        "system's averaging": 1 / math.sqrt(2 * levels.settings.direct_averages),
        "relays, in use": levels.repeatability,
    }
    budget = levels.measured(out).plus(rows).averaged(difference.size)
    return budget.results(difference.mean(keepdims=True), "dB", -1)[0]


def customer_results(levels: Levels, guarded: bool) -> dict[str, Result]:
    """The error of the customer's system at each offset, and whether it is as good as its owner claims.

    It passes if every error is within the two expanded uncertainties together (§1) or, if `guarded`, if every error's
    whole interval is within the claim.
    """
    readings, level = levels.readings, decibels(levels.mean())
    budget = levels.in_use().plus({"system's averaging": 1 / math.sqrt(levels.settings.direct_averages)})
    errors: dict[str, Result] = {}
    for stem, kind in KINDS.items():
        found = budget.results(readings[f"customer_{kind}"][-1] - level, "dB", -1)
        errors |= dict(zip(names(f"{stem}_error", levels), found, strict=True))
    claim = readings.certificates["customer"]["claimed_uncertainty"].value
    if guarded:
        passed = all(np.abs(error.interval).max() <= claim for error in errors.values())
    else:
        passed = all(
            error.status == "ok" and abs(error.value) <= math.hypot(claim, error.U) for error in errors.values()
        )
    return errors | {"conforms": decision(passed)}
