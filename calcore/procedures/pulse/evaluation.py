"""From the readings of the pulse calibration to its results (TN 1470 §4.3 and §5)."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from calcore.errors import InputError
from calcore.procedures import METHODS
from calcore.procedures.pulse.budgets import REPEATABILITY, amplitude_model, shape_budgets
from calcore.procedures.pulse.corrections import Reconstruction
from calcore.procedures.pulse.parameters import OVERSAMPLING, Parameters
from calcore.procedures.pulse.settings import Settings
from calcore.readings import Readings
from calcore.uncertainty import Result, Row
from calcore.waveform.analysis import Analysis


class PulseEvaluation(Analysis):
    """The results, with the waveforms behind them for a report."""

    def __init__(self, results: Mapping[str, Result], warnings: Sequence[str], parameters: Parameters) -> None:
        super().__init__(results, warnings)
        self.parameters = parameters


def evaluate(readings: Readings, settings: Settings | None = None, method: str = "rigorous") -> PulseEvaluation:
    """The amplitude, both transition durations, the four aberrations and, of a rectangular pulse, its duration.

    `method="published"` adds the temperature term as TN 1470 eq. 6 prints it, and divides every row by the square root
    of the number of waveforms, as eq. 2b of its appendix A2 does.
    """
    if method not in METHODS:
        raise InputError(f"method: expected one of {', '.join(METHODS)}, not {method!r}")
    stages = Reconstruction(readings, settings or Settings())
    parameters = Parameters(stages)
    results = {"amplitude": Result.from_gtc(amplitude_model(stages, 1 if method == "rigorous" else -1), "V")}
    for name, rows in shape_budgets(parameters).items():
        results[name] = _combine(parameters.found[name].value, parameters.found[name].unit, rows)
    if method == "published":
        results = {name: _divided(result, len(stages.corrected)) for name, result in results.items()}
    return PulseEvaluation(results, [*readings.warnings, *_warnings(parameters)], parameters)


def _combine(value: float, unit: str, rows: Sequence[Row]) -> Result:
    return Result.from_budget(value, unit, rows, minimum=0.0 if unit == "%" else -math.inf)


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


def _warnings(parameters: Parameters) -> Iterator[str]:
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
    if duration < 1.5 * stages.scope["transition_duration"].value:
        yield "The edge is about as fast as the head, so much of it is inferred rather than seen."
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
