"""A sampling head's step response and bandwidth, against a known step (NIST TN 1470 §2.5 and §4)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from calcore.arrays import Floats
from calcore.correction.deconvolution import periodic_spectrum
from calcore.correction.filtering import frequency_response
from calcore.correction.response import FrequencyResponse
from calcore.errors import CalibrationError
from calcore.lab import Lab
from calcore.procedures._shared.steps.acquisition import acquire_steps
from calcore.procedures._shared.steps.causes import by_connection
from calcore.procedures._shared.steps.corrections import Component, Reconstruction, slowing
from calcore.procedures._shared.steps.parameters import Parameter, Parameters
from calcore.procedures._shared.steps.results import Budgets, StepEvaluation
from calcore.procedures._shared.steps.settings import StepSettings
from calcore.readings import Readings
from calcore.settings import setting

__all__ = ["Settings", "acquire", "evaluate"]

DEVICE = "scope"

_HALF_POWER = -math.log(2) / 2
_CHORD = 0.04  # of the bandwidth, either side of it: about its expanded uncertainty
_FLAT = 0.7  # of the cut-off, up to which the filter takes less than 1 %


@dataclass(frozen=True)
class Settings(StepSettings):
    """Those of the pulse calibration, with the 4096 points that TN 1470 §4.2 takes for a sampler.

    Parameters
    ----------
    points : int
        Of each waveform. The other fields are those of `calcore.procedures.pulse.Settings`, but for `printed` and
        `report_at`.

    Examples
    --------
    >>> Settings().points
    4096
    """

    points: int = setting(4096, limits=(128, 16384))

    @property
    def device(self) -> str:
        return "head"


def acquire(lab: Lab, settings: Settings | None = None) -> Readings:
    """Needs the roles scope, with the head in channel 1, and standard, synth, trigger, delay and thermometer.

    Parameters
    ----------
    lab : Lab
        The bench, real or simulated.
    settings : Settings, optional

    Returns
    -------
    Readings
        All that `evaluate` needs.

    Examples
    --------
    >>> readings = acquire(lab)  # doctest: +SKIP
    """
    return acquire_steps(lab, settings or Settings(), HeadStep.generator, pulses=False)


def evaluate(readings: Readings, settings: Settings | None = None, method: str = "rigorous") -> "HeadEvaluation":
    """Both transition durations, the four aberrations and the bandwidth, at the head's temperature.

    Parameters
    ----------
    readings : Readings
        From `acquire`, or from a stored run.
    settings : Settings, optional
        Those with which the readings were taken.
    method : {"rigorous", "published"}

    Returns
    -------
    HeadEvaluation
        Durations (s), aberrations (%) and `bandwidth` (Hz), with the head's `response` and `certificate`.

    Examples
    --------
    >>> results = evaluate(acquire(lab))  # doctest: +SKIP
    """
    stages = HeadStep(readings, settings or Settings())
    if len(stages.states.middles) > 1:
        raise CalibrationError("the standard's step ends within the record: use a shorter epoch")
    parameters = Parameters(stages)
    if parameters.after < parameters.before:  # a response is that to a rising step
        mirrored = {
            name: name.replace("over", "under") if "over" in name else name.replace("under", "over")
            for name in parameters.found
        }
        parameters.found = {name: parameters.found[mirrored[name]] for name in mirrored}
    warnings = []
    if bandwidth := _bandwidth(parameters):
        parameters.found["bandwidth"] = bandwidth
    else:
        warnings.append("The head's response does not fall by 3 dB where the standard's step shows it: no bandwidth.")
    if parameters.found["transition_duration"].value < stages.standard["transition_duration"].value:
        warnings.append("The head is faster than the standard, so much of its response is inferred rather than seen.")
    return HeadEvaluation(Budgets(parameters), method, {}, warnings)


class HeadStep(Reconstruction):
    """Step–step deconvolution: the generator's step is known."""

    generator = "standard"

    @property
    def standard(self) -> Any:
        return self.readings.certificates[self.generator]

    @property
    def _kelvins(self) -> float:
        """The standard's temperature above that of its certificate."""
        difference = float(self.scope["temperature"].value - self.standard["temperature"].value)
        return self.temperature_offset.value + difference if self.applies("temperature") else 0.0

    def _known(self, grid: Floats) -> FrequencyResponse:
        stretch = self.standard["transition_duration_slope"].value * self._kelvins
        return FrequencyResponse.certified(self.standard).slowed(math.exp(stretch)).at(grid)

    def uncertainty_components(self) -> Iterator[Component]:
        yield from self.table_components("standard's step", self.standard)
        if self.applies("temperature"):
            slope = self.standard["transition_duration_slope"]
            stretch = math.hypot(slope.u * self._kelvins, slope.rms * self.temperature_offset.u)
            yield "standard's temperature", stretch * self.per_stretch, math.inf


def _bandwidth(parameters: Parameters) -> Parameter | None:
    """Where the spectrum of the step's derivative first falls to half its power at DC."""
    stages = parameters.stages
    frequency = stages.known.frequency
    # Below this the record's way back to its first level shows in the spectrum.
    first = math.ceil(0.05 / parameters.found["transition_duration"].value / frequency[1])
    band = slice(first, int(np.searchsorted(frequency, _FLAT * stages.filter.cutoff)))
    slope = stages.reconstructed[band] * (2 * np.pi * frequency[band] * stages.interval)
    level = np.log(np.abs(slope / (parameters.after - parameters.before)))
    if not (level < _HALF_POWER).any() or (after := int((level < _HALF_POWER).argmax())) == 0:
        return None
    part = float((level[after - 1] - _HALF_POWER) / (level[after - 1] - level[after]))
    value = (first + after - 1 + part) * float(frequency[1])
    near = slice(max(after - (reach := math.ceil(_CHORD * (first + after))), 0), after + reach)
    rate = -1 / float(np.polyfit(frequency[band][near] - value, level[near], 1)[0])
    return Parameter(value, "Hz", [], bins=((first + after - 1, rate * (1 - part)), (first + after, rate * part)))


class HeadEvaluation(StepEvaluation):
    """The results, and the head's response as a table."""

    @cached_property
    def response(self) -> FrequencyResponse:
        """Without delay, at the temperature of the run, as far as the record is well above its noise."""
        stages = self.parameters.stages
        noise = np.sqrt(stages.variance)
        seen = frequency_response(stages.time, stages.mean, noise=noise, normalise=True)
        assert seen.scatter is not None
        clear = seen.frequency[(seen.scatter.real < 0.1).cumprod(dtype=bool)]
        grid = stages.known.frequency[stages.known.frequency <= clear[-1]]
        band, system = slice(grid.size), stages.filter.response
        # The connections differ by their noise and their connectors, and so give those errors with their correlation.
        means = by_connection(stages, stages.corrected)
        each = np.array(
            [periodic_spectrum(one - one[stages.states.before].mean(), stages.length)[band] for one in means]
        )
        repeats = (each / each.mean(axis=0) - 1) / math.sqrt(len(means) * (len(means) - 1))
        of_jitter = math.hypot(stages.jitter.u_certified, stages.jitter.u_trigger)
        errors = [np.atleast_2d(rows)[:, band] for _, rows, _ in stages.uncertainty_components()]
        errors += [repeats - repeats[:, :1], 2 * (np.pi * grid[None]) ** 2 * of_jitter]
        errors += [stages.cable.components[:, band]] if stages.cable else []
        logarithm = seen.at(grid).logarithm - system.logarithm[band] + system.logarithm[0]
        found = FrequencyResponse(grid, logarithm, np.vstack(errors))
        return found.delayed(-found.delay)

    @property
    def certificate(self) -> dict[str, dict[str, Any]]:
        """For the oscilloscope with this head, at the temperature at which its other figures hold."""
        stages, duration = self.parameters.stages, self["transition_duration"]
        per_second = slowing(duration.value, stages.scope["observed_edge"].value)
        factor = math.exp(
            -per_second * stages.scope["transition_duration_slope"].value * stages.temperature_offset.value
        )
        table = self.response.slowed(factor)
        of_magnitude = table.components.real * table.magnitude
        return {
            "temperature": {"value": stages.scope["temperature"].value, "unit": "°C", "u": 0.0},
            "transition_duration": {"value": duration.value * factor, "unit": "s", "u": duration.u},
            "frequency": {"value": table.frequency, "unit": "Hz", "u": np.zeros_like(table.frequency)},
            "magnitude": {"value": table.magnitude, "unit": "1", "u": table.u_magnitude, "components": of_magnitude},
            "phase": {"value": table.phase, "unit": "rad", "u": table.u_phase, "components": table.components.imag},
        }
