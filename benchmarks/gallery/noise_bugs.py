"""The calibration of a noise standard at one offset. It is sound unless it is given the name of a bug."""

import math

from calcore.procedures import noise_standard
from calcore.uncertainty import Result

NAME = "phase_noise@10kHz"


def level(lab, bug="", attenuation=30):
    """The built-in procedure's readings and budget, put together again."""
    settings = noise_standard.Settings(
        carrier=10e6,
        lowest_offset=1e4,
        highest_offset=1e4,
        sets=2,
        cross_check=False,
        attenuation=attenuation,
        beat_window="uniform" if bug == "no window" else "flattop",
    )
    readings = noise_standard.acquire(lab, settings)
    if bug == "floor not subtracted":
        floor = readings["noise_off"]
        readings.discard("noise_off")
        for row in floor:
            readings.add("noise_off", 0 * row, "V^2/Hz")
    result = noise_standard.evaluate(readings, settings)[NAME]
    rows = result.budget
    if bug == "transport forgotten":
        rows = [row for row in rows if row.source != "shipping"]
    value = {"20 log": 2 * result.value, "both sidebands": result.value + 10 * math.log10(2)}.get(bug, result.value)
    shrink = {"fraction as decibels": 10 / math.log(10), "shared terms over root n": math.sqrt(4)}.get(bug, 1)
    return {NAME: (value, Result.from_budget(value, result.unit, rows).U / shrink)}
