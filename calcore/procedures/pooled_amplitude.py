"""A step's amplitude as the oscilloscope shows it, pooled over sets of readings (IEC 62754 §6.3).

It corrects nothing and has no Type B rows: it is here to put the pooling formula on trial.
"""

from dataclasses import dataclass

import numpy as np

from calcore.drivers.sampling_scope import open_sampling_scope
from calcore.lab import Lab
from calcore.procedures._shared.sampler.certificate import check_method
from calcore.procedures._shared.steps.states import find_states
from calcore.readings import Readings
from calcore.settings import CheckedSettings, setting
from calcore.uncertainty import Result, pooled
from calcore.waveform import Analysis


@dataclass(frozen=True)
class Settings(CheckedSettings):
    """The generator is connected anew for each set."""

    sets: int = setting(5, limits=(2, 1000))
    readings: int = setting(4, limits=(2, 1000))
    averages: int = setting(64, limits=(1, 4096))


def acquire(lab: Lab, settings: Settings) -> Readings:
    """Needs the role scope, and a step on its screen."""
    scope = open_sampling_scope(lab)
    scope.sampling(1024, settings.averages)
    for _ in range(settings.sets):
        lab.connect("dut.out", "scope.ch1")
        waveforms = np.array([scope.acquire().volts for _ in range(settings.readings)])
        before, after = find_states(waveforms.mean(axis=0)).levels(waveforms)
        lab.readings.add("amplitude", after - before, "V")
    return lab.readings


def evaluate(readings: Readings, settings: Settings, method: str = "rigorous") -> Analysis:
    """`method="published"` is eq. 18."""
    check_method(method)
    amplitude = pooled(readings["amplitude"], "pooled readings", "published" if method == "published" else "rigorous")
    return Analysis({"amplitude": Result.from_gtc(amplitude, "V")}, readings.warnings)
