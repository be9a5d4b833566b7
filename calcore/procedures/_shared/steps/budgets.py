"""The budgets of a reconstructed step. What all waveforms share enters whole, however many there are."""

import math
from collections.abc import Iterator
from typing import Literal

import numpy as np

from calcore.arrays import Floats
from calcore.correction.deconvolution import WIDER
from calcore.procedures._shared.steps.corrections import Reconstruction
from calcore.procedures._shared.steps.parameters import Parameters, Sensitivities
from calcore.uncertainty import Row

REPEATABILITY = "repeatability and reconnection"
CABLE = "cable response"
TIMEBASE_FIT = "timebase fit"

Column = tuple[str, Literal["A", "B"], Floats, float]  # a row, with one contribution for each parameter


def by_connection(stages: Reconstruction, values: Floats) -> Floats:
    """The means of the waveforms of each connection, which are what is independent. With one connection, the values."""
    connection = stages.readings["connection"]
    members = np.unique(connection)[:, None] == connection
    return (
        values
        if len(members) < 2
        else np.asarray(members @ values / members.sum(axis=1).reshape(-1, *[1] * (values.ndim - 1)))
    )


def unsettled(stages: Reconstruction) -> tuple[float, float]:
    """How far each state still moves, from the first half of its window to the second."""
    before, after = (stages.settling[window] for window in (stages.states.before, stages.states.after))
    first, second = (abs(float(v[: v.size // 2].mean() - v[v.size // 2 :].mean())) for v in (before, after))
    return first, second


def mismatch(stages: Reconstruction) -> float:
    """The relative size of the echo between generator and head, from their specified reflection coefficients."""
    certificates, cable = stages.readings.certificates, stages.settings.cable
    head, generator = stages.scope["reflection"].rms, certificates[stages.generator]["reflection"].rms
    # A cable meets each of them with a reflection of its own.
    return certificates[cable]["reflection"].rms * math.hypot(head, generator) if cable else head * generator


def shape_budgets(parameters: Parameters) -> dict[str, list[Row]]:
    """The rows of the durations and aberrations."""
    stages, change = parameters.stages, Sensitivities(parameters)
    columns = [*_of_waveform(stages, change), *_of_timebase(stages, change), *_of_deconvolution(stages, change)]
    # The echo comes back after the aberration regions, so it moves the second level and leaves the edge alone.
    columns.append(
        ("mismatch", "B", np.abs(change.to_after * (parameters.after - parameters.before)) * mismatch(stages), math.inf)
    )
    budgets = {}
    for index, (name, found) in enumerate(parameters.found.items()):
        budgets[name] = [Row(source, kind, float(u[index]), dof) for source, kind, u, dof in columns]
        if found.unit == "%":
            budgets[name].append(Row("noise bias of a peak", "B", found.selection))
    return budgets


def _rss(changes: Floats) -> Floats:
    return np.asarray(np.linalg.norm(np.atleast_2d(changes), axis=0))


def _of_waveform(stages: Reconstruction, change: Sensitivities) -> Iterator[Column]:
    repeats = change.to_waveform(by_connection(stages, stages.corrected - stages.mean))
    yield REPEATABILITY, "A", repeats.std(axis=0, ddof=1) / math.sqrt(len(repeats)), len(repeats) - 1
    first, second = unsettled(stages)
    yield "settling of the states", "B", np.hypot(change.to_before * first, change.to_after * second), math.inf
    # In a state every sample has the same error; on the edge each has its own.
    steps = np.array([change.to_before, change.to_after, _rss(change.weights.T), change.to_before + change.to_after])
    yield "converter steps", "B", stages.undithered * _rss(steps), math.inf
    if stages.applies("gain"):
        compression = stages.scope["compression"]
        yield (
            "compression",
            "B",
            compression.u * _rss(change.to_waveform(stages.compressed(stages.mean))),
            compression.dof,
        )
    # The next lower order of spline bounds the error of the one used.
    coarse, fine = (
        stages.timebase.resample(stages.acquired[0], stages.time + stages.shifts[0], order) for order in (3, 5)
    )
    yield "interpolation", "B", _rss(change.to_waveform(fine - coarse)), math.inf


def _of_timebase(stages: Reconstruction, change: Sensitivities) -> Iterator[Column]:
    if not stages.applies("timebase"):
        return
    timebase, scope = stages.timebase, stages.scope
    per_second = change.weights * stages.slope  # of each parameter, to each sample's instant
    fit = np.hypot(_rss((per_second * timebase.u_sample).T), _rss(timebase.components @ per_second.T))
    yield TIMEBASE_FIT, "A", fit, timebase.dof
    elapsed = stages.time - stages.time[0]
    frequency = stages.readings.certificates["synth"]["frequency_error"]
    yield "synthesizer frequency", "B", frequency.rms * _rss(per_second @ elapsed), frequency.dof
    # The sines were taken some minutes before the waveforms, at a temperature that may have been another.
    joins = np.searchsorted(timebase.jumps(), stages.time) - elapsed / scope["vernier_period"].value
    per_kelvin = {"timebase_slope_slope": elapsed, "jump_slope": joins, "ripple_slope": timebase.error}
    drifts = np.array([scope[name].rms * (per_second @ shape) for name, shape in per_kelvin.items()])
    yield "timebase drift", "B", stages.temperature_offset.u_lag * _rss(drifts), math.inf


def _of_deconvolution(stages: Reconstruction, change: Sensitivities) -> Iterator[Column]:
    held_back = stages.spectrum[: stages.gain.size] * stages.filter.gain(WIDER) - stages.reconstructed
    yield "reconstruction bias", "B", _rss(change.to_spectrum(held_back)), math.inf
    known, scope, temperature_offset = stages.known, stages.scope, stages.temperature_offset
    per_variance = _rss(change.to_response(2 * (np.pi * known.frequency) ** 2))
    same_connection = np.diff(stages.readings["connection"]) == 0
    drift = np.diff(stages.shifts)[same_connection if same_connection.any() else slice(None)]
    yield "drift during an acquisition", "B", per_variance * float(np.mean(drift**2)) / 12, math.inf
    if not stages.applies("deconvolution"):
        return
    for source, errors, dof in stages.doubts():
        yield source, "B", _rss(change.to_response(errors)), dof
    if stages.cable:
        yield CABLE, "B", _rss(change.to_response(stages.cable.components)), math.inf
    jitter = scope["jitter"]
    u_jitter = math.hypot(
        jitter.u, scope["jitter_slope"].rms * math.hypot(temperature_offset.value, temperature_offset.u)
    )
    yield "system jitter", "B", per_variance * 2 * jitter.value * u_jitter, jitter.dof
