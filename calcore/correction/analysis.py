"""The waveform parameters of a signal that was seen through a known response."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from calcore.arrays import Floats
from calcore.correction.corners import corner_errors
from calcore.correction.deconvolution import WIDER
from calcore.correction.filtering import Deconvolution, EvenRecord, Filtered
from calcore.correction.response import FrequencyResponse, interpolate
from calcore.errors import InputError
from calcore.uncertainty.result import Result, Row, coverage_factor, welch_satterthwaite
from calcore.waveform.adc import draw_errors
from calcore.waveform.analysis import Analysis, analyze
from calcore.waveform.methods.instrument import is_instant, left_out
from calcore.waveform.options import Instrument

_DRAWS = 24
_CORNERS = "corners under the noise"
_MAIN = ("transition_duration", "transition_duration_20_80")


def analyze_deconvolved(
    times: Sequence[ArrayLike],
    repeats: Sequence[ArrayLike],
    response: FrequencyResponse,
    filter: str = "auto",
    cutoff: float | None = None,
    **settings: Any,
) -> tuple[Analysis, list[Filtered]]:
    """Deconvolve repeats of one signal, all with the first one's filter, and `analyze` them with `settings`.

    Each further source of error is added to the first waveform in turn, and its row is what that does to a parameter.
    """
    instrument = settings.get("instrument") or Instrument()
    if instrument.response is not None:
        raise InputError("give the instrument's response or its transition duration, not both")
    adc, readings = settings.pop("adc_errors", None), np.asarray(repeats[0], dtype=np.float64)
    if adc is not None:  # the converter comes after the response, so its errors go first
        repeats = [adc.correct(volts)[0] for volts in repeats]
    records = [EvenRecord(time, volts, None) for time, volts in zip(times, repeats, strict=True)]
    first = Deconvolution(records[0], response, filter, cutoff)
    others = (Deconvolution(one, response, first.filter.shape, first.filter.cutoff) for one in records[1:])
    waveforms = [one.result() for one in (first, *others)]
    settings = {"resolution": 0.0, **settings}  # the filter has smoothed the converter's steps into noise
    analysis = analyze([one.time for one in waveforms], [one.volts for one in waveforms], **settings)
    single = analyze(first.time, waveforms[0].volts, **settings)

    def squares(changes: Iterable[Floats]) -> dict[str, float]:
        moved = [analyze(first.time, waveforms[0].volts + change, **settings) for change in changes]
        return {
            name: math.fsum((one[name].value - result.value) ** 2 for one in moved if name in one)
            for name, result in single.items()
        }

    rng, spectrum, table = np.random.default_rng(0), first.spectrum * first.gain, first.table
    by_cause = squares(first.waveform(spectrum * row) for row in first.on_grid.components if row.any())
    by_point: dict[str, float] = {}
    if (scatter := table.scatter) is not None:
        draws = (rng.normal(0, scatter.real) + 1j * rng.normal(0, scatter.imag) for _ in range(_DRAWS))
        errors = (interpolate(first.on_grid.frequency, table.frequency, draw[None])[0] for draw in draws)
        by_point = squares(first.waveform(spectrum * error) for error in errors)
    noises = (rng.normal(0, np.sqrt(records[0].variance)) for _ in range(_DRAWS))
    by_noise = squares(first.waveform(first.transform(noise) * first.gain) for noise in noises)
    adc_errors = (draw_errors(adc, readings, rng) for _ in range(_DRAWS)) if adc is not None else ()
    by_adc = squares(first.waveform(first.transform(error) * first.gain) for error in adc_errors)
    corners = corner_errors(first, single, analyze)
    held_back = squares([first.waveform(first.held_back)])
    # What lies under the noise does not show in that. It is bounded by what the last part of the band has brought.
    last = squares([first.waveform(first.spectrum * first.filter.gain(1 / WIDER) - spectrum)])

    results = {}
    for name, result in analysis.items():
        # The analysis sees the noise in the states, but not all of how the filter has coloured it.
        seen = math.fsum(row.u**2 for row in result.budget if row.type == "A")
        rows = [
            Row("response", "B", math.sqrt(by_cause.get(name, 0.0) + by_point.get(name, 0.0) / _DRAWS)),
            Row("regularisation", "B", math.sqrt(max(held_back.get(name, 0.0), last.get(name, 0.0) / 3))),
            Row(
                "filtered noise", "A", math.sqrt(max(by_noise.get(name, 0.0) / _DRAWS / len(records) - seen, 0)), _DRAWS
            ),
            Row("ADC error table", "B", math.sqrt(by_adc.get(name, 0.0) / _DRAWS)),
            Row(_CORNERS, "B", corners.get(name, 0.0) / math.sqrt(2)),  # the edge has them, or it has not
        ]
        results[name] = _widened(result, [row for row in rows if row.u], result.unit == "V" or is_instant(name))
    stale, notes = left_out(instrument), left_out(replace(instrument, response=0.0))
    warnings = [text for old in analysis.warnings for text in (notes if old in stale else [old])]
    if limited := [name for name in _MAIN if name in results and corners.get(name, 0.0) > results[name].u]:
        warnings.append(
            f"The filter would round any sharp corners of the edge, and the record is too noisy to rule them out. "
            f"That limits {', '.join(limited)}."
        )
    return Analysis(results, [*waveforms[0].warnings, *warnings], analysis.selection), waveforms


def _widened(result: Result, rows: list[Row], signed: bool) -> Result:
    """With more rows. Each side grows in quadrature, so an interval keeps its asymmetry."""
    if not rows:
        return result
    added = math.hypot(*(row.u for row in rows))
    reach = added * coverage_factor(welch_satterthwaite(rows), result.level)
    below, above = (math.hypot(end - result.value, reach) for end in result.interval)
    budget = tuple(sorted((*result.budget, *rows), key=lambda row: -row.u))
    low, u = result.value - below, math.hypot(result.u, added)
    wider = replace(result, interval=(low if signed else max(low, 0.0), result.value + above))
    return replace(wider, u=u, k=wider.U / u, dof=welch_satterthwaite(budget), budget=budget)
