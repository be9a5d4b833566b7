"""From the readings of the pulse calibration to its results (TN 1470 §4.3 and §5)."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from calcore.arrays import Floats
from calcore.correction.response import FrequencyResponse
from calcore.procedures._shared.steps.budgets import CABLE, REPEATABILITY, by_connection, mismatch, unsettled
from calcore.procedures._shared.steps.corrections import Doubt, Reconstruction, slowing
from calcore.procedures._shared.steps.parameters import Parameters
from calcore.procedures._shared.steps.results import StepEvaluation
from calcore.procedures.pulse.settings import Settings
from calcore.readings import Readings
from calcore.uncertainty import Result, type_a, type_b

_SIGMAS_PER_DURATION = 2.5631  # of a Gaussian edge, from 10 % to 90 %


def evaluate(readings: Readings, settings: Settings | None = None, method: str = "rigorous") -> StepEvaluation:
    """The amplitude, both transition durations, the four aberrations and, of a rectangular pulse, its duration.

    `method="published"` uses the formulas of TN 1470 that `settings.printed` names. Eq. 2b of its appendix A2 divides
    every row by the square root of the number of waveforms, eq. 6 adds the temperature term, and eq. 13 takes the head
    for a Gaussian of its transition duration.
    """
    settings = settings or Settings()
    printed = settings.printed if method == "published" else ()
    stages = (GaussianHead if "eq-13" in printed else GeneratorStep)(readings, settings)
    parameters = Parameters(stages)
    amplitude = Result.from_gtc(amplitude_model(stages, -1 if "eq-6" in printed else 1), "V")
    warnings = []
    if parameters.found["transition_duration"].value < 1.5 * stages.scope["transition_duration"].value:
        warnings.append("The edge is about as fast as the head, so much of it is inferred rather than seen.")
    combination = "rigorous" if method == "published" and "eq-2b" not in printed else method
    return StepEvaluation(parameters, combination, {"amplitude": amplitude}, warnings)


class GeneratorStep(Reconstruction):
    """Step–impulse deconvolution: the head's response is known."""

    generator = "dut"

    @property
    def slowing(self) -> float:
        return slowing(self.scope["transition_duration"].value, self.scope["observed_edge"].value)

    def _known(self, grid: Floats) -> FrequencyResponse | None:
        if not self.slowing:
            return None
        stretch = self.slowing * self.scope["transition_duration_slope"].value * self.temperature_offset.value
        return FrequencyResponse.certified(self.scope).slowed(math.exp(stretch)).at(grid)

    def doubts(self) -> Iterator[Doubt]:
        yield from self.response_doubts("head response", self.scope)
        if self.applies("temperature"):
            slope, temperature_offset = self.scope["transition_duration_slope"], self.temperature_offset
            stretch = self.slowing * math.hypot(slope.u * temperature_offset.value, slope.rms * temperature_offset.u)
            yield "head temperature", stretch * self.per_stretch, math.inf


class GaussianHead(GeneratorStep):
    """The head as the one response whose transition duration adds in quadrature."""

    def _known(self, grid: Floats) -> FrequencyResponse | None:
        duration = self.scope["transition_duration"]
        if not duration.value:
            return None
        logarithm = (-2 * (np.pi * grid * duration.value / _SIGMAS_PER_DURATION) ** 2).astype(complex)
        return FrequencyResponse(grid, logarithm, 2 * duration.u / duration.value * logarithm[None])


def amplitude_model(stages: Reconstruction, temperature_sign: int = 1) -> Any:
    """TN 1470 eq. 6 to 8, as a GTC number. A sign of -1 applies the temperature term as printed there."""
    scope, temperature_offset = stages.scope, stages.temperature_offset
    before, after = stages.states.levels(stages.corrected)
    observed = type_a(by_connection(stages, after - before), REPEATABILITY)
    observed += type_b(0, math.hypot(*unsettled(stages)), "settling of the states")
    observed += type_b(0, math.sqrt(2) * stages.undithered, "converter steps")
    gain = 1 + type_b(0, mismatch(stages), "mismatch")
    if stages.cable:
        # A cable's loss depends on how long the step has lasted, so it is found between the same two windows.
        spectra = stages.reconstructed * np.vstack([np.ones(stages.gain.size), stages.cable.components])
        restored, *errors = np.diff(stages.states.levels(stages.waveform(spectra)), axis=0)[0]
        gain *= (after - before).mean() / restored * (1 + type_b(0, math.hypot(*errors) / abs(restored), CABLE))
    if stages.applies("gain"):
        first, second = stages.compressed(np.array([before.mean(), after.mean()]))
        observed += type_b(0, scope["compression"].u * abs(second - first), "compression", scope["compression"].dof)
        gain *= scope.uncertain("gain", "gain") * (
            1 + scope.uncertain("calibration_repeatability", "internal calibration")
        )
    if stages.applies("temperature"):
        kelvins = type_b(temperature_offset.value, temperature_offset.u_thermometer, "thermometer") + type_b(
            0, temperature_offset.u_lag, "room variation"
        )
        gain *= 1 + temperature_sign * scope.uncertain("gain_slope", "temperature coefficient") * kelvins
    return observed / gain
