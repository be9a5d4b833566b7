"""From the readings of the pulse calibration to its results (TN 1470 §4.3 and §5)."""

import math
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from calcore.arrays import Floats
from calcore.correction.response import FrequencyResponse
from calcore.formats.corrected_waveform import CorrectedWaveform
from calcore.procedures._shared.steps.corrections import Component, Reconstruction, slowing
from calcore.procedures._shared.steps.parameters import Parameters
from calcore.procedures._shared.steps.results import AMPLITUDE, Budgets, StepEvaluation
from calcore.procedures._shared.steps.timing import TRAILING
from calcore.procedures.pulse.duration import duration_between
from calcore.procedures.pulse.settings import Settings
from calcore.procedures.pulse.waveform import corrected_waveform, points_of
from calcore.readings import Readings
from calcore.uncertainty import Result, Row, type_b

_SIGMAS_PER_DURATION = 2.5631  # of a Gaussian edge, from 10 % to 90 %


def evaluate(readings: Readings, settings: Settings | None = None, method: str = "rigorous") -> "PulseEvaluation":
    """Find a generator's pulse parameters from the readings of `acquire`.

    Parameters
    ----------
    readings : Readings
        From `acquire`, or from a stored run.
    settings : Settings, optional
        Those with which the readings were taken.
    method : {"rigorous", "published"}
        "published" uses the formulas of TN 1470 that `settings.printed` names. Eq. 2b of its appendix A2 divides every
        row by the square root of the number of waveforms, eq. 6 adds the temperature term, and eq. 13 takes the head
        for a Gaussian of its transition duration.

    Returns
    -------
    PulseEvaluation
        Results by name: `amplitude` (V), both transition durations (s), the four aberrations (%) and, of a rectangular
        pulse, `pulse_duration` (s). An impulse has `peak_amplitude` and `half_peak_duration` in their place. Its
        attribute `waveform` is the corrected waveform with its covariance.

    Examples
    --------
    >>> results = evaluate(acquire(lab))  # doctest: +SKIP
    >>> results["transition_duration"].U  # doctest: +SKIP
    """
    settings = settings or Settings()
    printed = settings.printed if method == "published" else ()
    kind = GaussianHead if "eq-13" in printed else GeneratorStep
    stages = kind(readings, settings)
    budgets = Budgets(parameters := Parameters(stages))
    gain = Result.from_gtc(gain_model(stages, -1 if "eq-6" in printed else 1), "1")
    amplitude = (parameters.after - parameters.before) / gain.value
    rows = [Row(row.source, row.type, row.u / gain.value, row.dof) for row in budgets.rows(AMPLITUDE)]
    rows += [Row(row.source, row.type, abs(amplitude * row.u) / gain.value, row.dof) for row in gain.budget]
    first = {"peak_amplitude" if stages.states.impulse else "amplitude": Result.from_budget(amplitude, "V", rows)}
    last = {}
    if f"{TRAILING}waveform" in readings and "pulse_duration" not in parameters.found:
        last["pulse_duration"] = duration_between(budgets, Budgets(Parameters(kind(readings, settings, TRAILING))))
    if settings.report_at:
        last |= points_of(corrected_waveform(budgets, gain), settings.report_at)
    warnings = []
    if stages.states.duration * stages.interval < 1.8 * stages.scope["transition_duration"].value:
        warnings.append("The edge is about as fast as the head, so much of it is inferred rather than seen.")
    combination = "rigorous" if method == "published" and "eq-2b" not in printed else method
    evaluation = PulseEvaluation(budgets, combination, first, warnings, last)
    evaluation.gain = gain
    return evaluation


class PulseEvaluation(StepEvaluation):
    """The results by name, and the corrected waveform itself."""

    gain: Result  # the sampler's, at its temperature

    @cached_property
    def waveform(self) -> CorrectedWaveform:
        """The generator's output above its first state, from its first 50 % instant, with its covariance."""
        return corrected_waveform(self.budgets, self.gain)

    def write_files(self, folder: Path, simulated: bool) -> None:
        """Write `waveform.h5` into a run's folder."""
        self.waveform.write(folder / "waveform.h5", simulated)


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

    def uncertainty_components(self) -> Iterator[Component]:
        yield from self.table_components("head response", self.scope)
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


def gain_model(stages: Reconstruction, temperature_sign: int = 1) -> Any:
    """The divisor of TN 1470 eq. 6 to 8, as a GTC number. A sign of -1 applies the temperature term as printed."""
    scope, offset = stages.scope, stages.temperature_offset
    gain = type_b(1.0, 0.0, "gain")
    if stages.applies("gain"):
        gain = scope.uncertain("gain", "gain") * (
            1 + scope.uncertain("calibration_repeatability", "internal calibration")
        )
    if stages.applies("temperature"):
        kelvins = type_b(offset.value, offset.u_thermometer, "thermometer") + type_b(0, offset.u_lag, "room variation")
        gain *= 1 + temperature_sign * scope.uncertain("gain_slope", "temperature coefficient") * kelvins
    return gain
