"""The results of a reconstructed step, and what may have spoilt them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from calcore.correction.deconvolution import weight_beyond_data
from calcore.errors import InputError
from calcore.procedures import METHODS
from calcore.procedures._shared.steps.budgets import REPEATABILITY, TIMEBASE_FIT, shape_budgets
from calcore.procedures._shared.steps.corrections import Reconstruction
from calcore.procedures._shared.steps.parameters import OVERSAMPLING, Parameters
from calcore.uncertainty import Result, Row
from calcore.waveform.analysis import Analysis


class StepEvaluation(Analysis):
    """The results of `parameters` after any `first` ones, with the waveforms behind them for a report.

    `method="published"` divides every row by the square root of the number of waveforms, as eq. 2b of TN 1470's
    appendix A2 does.
    """

    def __init__(
        self, parameters: Parameters, method: str, first: Mapping[str, Result], warnings: Sequence[str]
    ) -> None:
        if method not in METHODS:
            raise InputError(f"method: expected one of {', '.join(METHODS)}, not {method!r}")
        stages, results = parameters.stages, dict(first)
        for name, rows in shape_budgets(parameters).items():
            results[name] = _combine(parameters.found[name].value, parameters.found[name].unit, rows)
        warnings = [*stages.readings.warnings, *_warnings(parameters, results), *warnings]
        if method == "published":
            results = {name: _divided(result, len(stages.corrected)) for name, result in results.items()}
        super().__init__(results, warnings)
        self.parameters = parameters


def _combine(value: float, unit: str, rows: Sequence[Row]) -> Result:
    return Result.from_budget(value, unit, rows, minimum=0.0 if unit == "%" else -math.inf)


def _is_noise_limited(duration: Result) -> bool:
    """What lies under the noise cannot be in the budget. The sines' noise tells, since it is known the best."""
    noise = sum(row.u for row in duration.budget if row.source == TIMEBASE_FIT)
    return noise > 0.004 * duration.value and noise**2 > 0.2 * duration.u**2


def _divided(result: Result, count: int) -> Result:
    rows = [row if row.source == REPEATABILITY else replace(row, u=row.u / math.sqrt(count)) for row in result.budget]
    return _combine(result.value, result.unit, rows)


def total_jitter(stages: Reconstruction) -> tuple[float, float] | None:
    """The jitter of system and generator together, and its standard uncertainty, if it was measured."""
    if "edge_spread" not in stages.readings:
        return None
    spread, window = stages.readings["edge_spread"], stages.readings["edge_spread_window"]
    # Voltage noise and the window's height widen the histogram too, by their size over the edge's slope.
    slope = np.interp(stages.states.middles[0], np.arange(stages.slope.size), stages.slope)
    jitters = np.sqrt(np.maximum(spread**2 - (stages.scope["noise"].value ** 2 + window**2 / 12) / slope**2, 0))
    return float(jitters.mean()), float(jitters.std(ddof=1) / math.sqrt(jitters.size)) if jitters.size > 1 else math.inf


def _warnings(parameters: Parameters, results: Mapping[str, Result]) -> Iterator[str]:
    stages, duration = parameters.stages, parameters.found["transition_duration"].value
    if stages.settings.omit:
        yield f"These corrections were left out, of the values and of the budgets: {', '.join(stages.settings.omit)}."
    if np.ptp(stages.readings["connection"]) == 0:
        yield "The generator was never reconnected, so the budgets leave out the connector."
    distance = (stages.timebase.jumps()[:, None] - stages.time[0]) / stages.interval - np.array(stages.states.middles)
    if np.any(np.abs(distance) < 5 * stages.states.duration):
        yield "A jump of the timebase lies near an edge. Durations and aberrations may be wrong."
    if stages.timebase.misfit > 4 and stages.scope["noise"].value > 0:
        yield "The sines scatter over twice as much as the certified noise and jitter explain."
    if duration < 4 * stages.interval:
        yield "The edge has fewer than four samples, so it may be aliased. Use more points."
    if _is_noise_limited(results["transition_duration_20_80"]):
        yield "Noise hides part of the edge, so its durations' U may be too small. Average more."
    if beyond := weight_beyond_data(stages.reconstructed, stages.filter.response, stages.time.size, stages.length):
        yield beyond
    if parameters.truncated:
        yield "An aberration region does not fit into the record's state, and was cut short."
    rest = parameters.normalised[::OVERSAMPLING][stages.states.after]
    if abs(rest[: rest.size // 2].mean() - rest[rest.size // 2 :].mean()) > 1e-3 + 6 * rest.std() / math.sqrt(
        rest.size
    ):
        yield "The waveform has not settled by the end of its state. Use a longer epoch."
    if (total := total_jitter(stages)) and total[0] < (system := stages.scope["jitter"]).value - 5 * math.hypot(
        total[1], system.u
    ):
        yield "The measured jitter is less than the certificate gives for the system alone."
