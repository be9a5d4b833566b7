"""The results of a reconstructed step, their budgets, and what may have spoilt them."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from calcore.arrays import Floats
from calcore.correction.deconvolution import weight_beyond_data
from calcore.errors import InputError
from calcore.procedures import METHODS
from calcore.procedures._shared.steps.causes import REPEATABILITY, Cause, causes_of, unsettled
from calcore.procedures._shared.steps.corrections import Reconstruction
from calcore.procedures._shared.steps.parameters import Parameters, Peak, Sensitivities
from calcore.uncertainty import Result, Row
from calcore.waveform.analysis import Analysis

INSTANT, AMPLITUDE = -2, -1  # their places after the parameters that were found

_NOISE = "noise beyond the scatter"
_K = 1.959  # just under the least coverage factor


class Budgets:
    """What each cause does to each parameter."""

    def __init__(self, parameters: Parameters) -> None:
        self.parameters, sensitivities = parameters, Sensitivities(parameters)
        self.changes = [(cause, sensitivities.to(cause)) for cause in causes_of(parameters.stages)]
        self._variances = [(cause, np.square(change).sum(axis=0).tolist()) for cause, change in self.changes]
        # A few connections may agree by chance, but the noise of the states is known from hundreds of samples.
        stages = parameters.stages
        noise = Cause(_NOISE, "A", "samples", np.full(stages.time.size, stages.state_variance**0.5))
        scatter = next(variances for cause, variances in self._variances if cause.source == REPEATABILITY)
        self._variances.append((noise, np.maximum(sensitivities.to(noise)[0] ** 2 - scatter, 0).tolist()))
        self._totals = [sum(column) for column in zip(*(one for _, one in self._variances), strict=True)]

    def rows(self, index: int) -> list[Row]:
        """Of the parameter at a place in `found`, or at INSTANT or AMPLITUDE."""
        return merged((cause, variances[index]) for cause, variances in self._variances)

    def of_peak(self, value: float, peak: Peak, rows: Sequence[Row]) -> list[Row]:
        """The rows that a largest value needs beside those of its own place."""
        variance, value = sum(row.u**2 for row in rows) + peak.selection**2, max(value, 0.0)
        first = len(self.parameters.found)
        u = {index: math.sqrt(self._totals[first + index]) for index in peak.rivals}
        # The interval must reach as high as any other place in the region may truly lie.
        needed = max((u[index] + (height - value) / _K for index, height in peak.rivals.items()), default=0.0)
        # A turn no larger than the errors may be none, and then the approach goes on and there is no aberration.
        if peak.turned < 2 * _K * math.sqrt(variance):
            needed = max(needed, value / _K)
        other = math.sqrt(max(max(needed, 0.0) ** 2 - variance, 0.0))
        return [Row("noise bias of a peak", "B", peak.selection), Row("place of a peak", "B", other)]


def merged(variances: Iterable[tuple[Cause, float]]) -> list[Row]:
    """One row for each source that contributes."""
    sums: dict[str, tuple[Cause, float]] = {}
    for cause, variance in variances:
        sums[cause.source] = cause, variance + sums.get(cause.source, (cause, 0.0))[1]
    return [Row(one.source, one.type, math.sqrt(total), one.dof) for one, total in sums.values() if total]


class StepEvaluation(Analysis):
    """The results of the parameters, with the waveforms behind them for a report.

    Results in `first` come before them, or take their place. `method="published"` divides every row by the square root
    of the number of waveforms, as eq. 2b of TN 1470's appendix A2 does.
    """

    def __init__(
        self,
        budgets: Budgets,
        method: str,
        first: Mapping[str, Result],
        warnings: Sequence[str],
        last: Mapping[str, Result] | None = None,
    ) -> None:
        if method not in METHODS:
            raise InputError(f"method: expected one of {', '.join(METHODS)}, not {method!r}")
        parameters, results = budgets.parameters, dict(first)
        stages = parameters.stages
        for index, (name, found) in enumerate(parameters.found.items()):
            if name not in results:
                rows = budgets.rows(index)
                rows += budgets.of_peak(found.value, found.peak, rows) if found.peak else []
                results[name] = _combine(found.value, found.unit, rows)
        results |= last or {}
        if method == "published":
            results = {name: _divided(result, len(stages.corrected)) for name, result in results.items()}
        found_wrong = [*_of_bench(stages), *_of_waveform(parameters)]
        super().__init__(results, [*stages.readings.warnings, *found_wrong, *warnings])
        self.parameters, self.budgets = parameters, budgets


def _combine(value: float, unit: str, rows: Sequence[Row]) -> Result:
    return Result.from_budget(value, unit, rows, minimum=0.0 if unit == "%" else -math.inf)


def _divided(result: Result, count: int) -> Result:
    rows = [
        row if row.source in (REPEATABILITY, _NOISE) else replace(row, u=row.u / math.sqrt(count))
        for row in result.budget
    ]
    return _combine(result.value, result.unit, rows)


def total_jitter(stages: Reconstruction) -> tuple[float, float] | None:
    """The jitter of system and generator together, and its standard uncertainty, if it was measured."""
    if "edge_spread" not in stages.readings:
        return None
    spread, window = stages.readings["edge_spread"], stages.readings["edge_spread_window"]
    # Voltage noise and the window's height widen the histogram too, by their size over the edge's slope.
    slope = np.interp(stages.states.middles[0], np.arange(stages.slope.size), stages.slope)
    widening = (stages.scope["noise"].value ** 2 + window**2 / 12) / slope**2
    variances: Floats = spread**2 - widening
    jitter = math.sqrt(max(float(variances.mean()), 0.0))
    if variances.size < 2:
        return jitter, math.inf
    # A few histograms may agree by chance, and the slope is known only to some percent.
    u = math.hypot(variances.std(ddof=1) / math.sqrt(variances.size), 0.03 * np.mean(spread**2), 0.2 * widening.mean())
    return jitter, math.sqrt(jitter**2 + u) - jitter


def _of_bench(stages: Reconstruction) -> Iterator[str]:
    if stages.settings.omit:
        yield f"These corrections were left out, of the values and of the budgets: {', '.join(stages.settings.omit)}."
    if np.ptp(stages.readings["connection"]) == 0:
        yield "The generator was never reconnected, so the budgets leave out the connector."
    timebase = stages.timebase
    if timebase.has_gaps:
        distance = (timebase.jumps()[:, None] - stages.time[0]) / stages.interval - np.array(stages.states.middles)
        if np.any(np.abs(distance) < 5 * stages.states.duration):
            yield "A jump of the timebase lies near an edge. Durations and aberrations may be wrong."
    # Over microseconds the timebase drifts between two sines by more than their noise, and by nothing beside the edge.
    matters = timebase.u_sample.mean() > 2e-4 * stages.states.duration * stages.interval
    if timebase.misfit > 4 and stages.scope["noise"].value > 0 and matters:
        yield "The sines scatter over twice as much as the certified noise and jitter explain."
    if total := total_jitter(stages):
        system, own = stages.jitter, stages.readings.certificates[stages.generator].get("jitter")
        u = math.hypot(total[1] * (2 * total[0] + total[1]), system.u_certified, system.u_trigger)  # of the variances
        excess = total[0] ** 2 - system.rms**2
        if excess < -5 * u:
            yield "The measured jitter is less than the certificate gives for the system alone."
        if own and excess - (own.value + 3 * own.u) ** 2 > 5 * u:
            yield "The measured jitter is more than system and generator should have. The excess has slowed the edge."


def _of_waveform(parameters: Parameters) -> Iterator[str]:
    stages, amplitude = parameters.stages, abs(parameters.after - parameters.before) * parameters.stages.path_gain
    if stages.states.duration < 4:
        yield "The edge has fewer than four samples, so it may be aliased. Use more points."
    if beyond := weight_beyond_data(stages.reconstructed, stages.filter.response, stages.time.size, stages.length):
        yield beyond
    if parameters.truncated:
        yield "An aberration region does not fit into the record's state, and was cut short."
    if stages.states.impulse:
        yield "The pulse is too short to have a second state, so it is measured as an impulse: against its peak."
    elif unsettled(stages)[1] > 2e-3 * amplitude + 6 * _noise_of_level(stages):
        yield "The waveform has not settled by the end of its state, so its amplitude may be further off than U says."


def _noise_of_level(stages: Reconstruction) -> float:
    after, late = stages.states.after, stages.late
    count = after.stop - after.start if late is None else late.size / len(stages.corrected)
    return 2 * math.sqrt(stages.state_variance / count)
