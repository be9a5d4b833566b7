"""The causes of error of a reconstructed step, each as what it does to the waveform.

Every budget is made from these: a parameter's, the amplitude's, and the covariance of the waveform itself. What all
waveforms share enters whole, however many there are.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from calcore.arrays import Complexes, Floats
from calcore.procedures._shared.steps.corrections import Reconstruction
from calcore.procedures._shared.steps.mismatch import echoes

REPEATABILITY = "repeatability and reconnection"
CABLE = "cable response"
TIMEBASE_FIT = "timebase fit"
SETTLING = "settling of the states"
UNSEEN = "edge under the noise"

_BOW_LENGTH = 0.25  # of a converter's range: levels so far apart have independent errors
_BOW_STEPS = 8


@dataclass(frozen=True, eq=False)
class Cause:
    """Independent errors of one standard deviation each, one to a row, that make one line of a budget.

    `domain` says what they are errors of:

    - "record": the corrected mean record, (rows, samples). `late` is what each does to the late record's level, where
      that is not what it does to the record's second state.
    - "response": the logarithm of the response that is taken out, (rows, frequencies).
    - "levels": the two state levels alone, (rows, 2).
    - "samples": each sample of the record on its own, (samples,).
    - "points": each point of the reconstruction on its own, (samples,).
    """

    source: str
    type: Literal["A", "B"]
    domain: Literal["record", "response", "levels", "samples", "points"]
    errors: Floats | Complexes
    dof: float = math.inf
    late: Floats | None = None


def causes_of(stages: Reconstruction) -> list[Cause]:
    """All but the sampler's gain, which scales the whole waveform."""
    groups = _of_repeats, _of_states, _of_converter, _of_sampler, _of_timebase, _of_deconvolution
    return [cause for group in groups for cause in group(stages)]


def by_connection(stages: Reconstruction, values: Floats) -> Floats:
    """The means of the waveforms of each connection, which are what is independent. With one connection, the values."""
    connection = stages.readings["connection"]
    members = np.unique(connection)[:, None] == connection
    return (
        values
        if len(members) < 2
        else np.asarray(members @ values / members.sum(axis=1).reshape(-1, *[1] * (values.ndim - 1)))
    )


def scatter(stages: Reconstruction, values: Floats) -> Floats:
    """The deviations of the connections, scaled so that their root sum of squares is the uncertainty of their mean."""
    means = by_connection(stages, values)
    return np.asarray((means - means.mean(axis=0)) / math.sqrt(len(means) * (len(means) - 1)))


def unsettled(stages: Reconstruction) -> tuple[float, float]:
    """How far each state may still lie from its level.

    The first is judged by the two halves of its window. The second is judged by how far it has moved since half its
    age, which is about what an exponential or a skin effect has still to go.
    """
    states = stages.states
    # A head has settled within the record, but a cable's loss creeps on for nanoseconds.
    record = stages.mean if stages.cable is None else stages.waveform(stages.reconstructed) * stages.path_gain
    before = record[states.before] if stages.early is None else stages.early
    first = abs(float(before[: before.size // 2].mean() - before[before.size // 2 :].mean()))
    if states.impulse:
        return first, 0.0
    if stages.late is not None:
        earlier, later = np.split(stages.late, [stages.late.size // 3])
    else:
        earlier, later = (
            record[round((states.middles[0] + states.after.start) / 2) : states.after.start],
            record[states.after],
        )
    halves = abs(float(later[: later.size // 2].mean() - later[later.size // 2 :].mean()))
    return first, max(abs(float(earlier.mean() - later.mean())), halves)


def _of_repeats(stages: Reconstruction) -> Iterator[Cause]:
    deviations = scatter(stages, stages.corrected)
    yield Cause(REPEATABILITY, "A", "record", deviations, len(deviations) - 1)


def _of_states(stages: Reconstruction) -> Iterator[Cause]:
    if stages.applies("settling"):
        yield Cause(SETTLING, "B", "levels", np.diag(unsettled(stages)))
    far = stages.early, stages.late
    if any(record is not None for record in far):
        # Each is compared with one waveform, so it has that one's noise and the drift since, as well as its own noise.
        levels = np.array(stages.states.levels(stages.corrected))
        same = np.diff(stages.readings["connection"]) == 0
        steps = np.diff(levels)[:, same if same.any() else slice(None)]
        single = stages.state_variance * len(stages.corrected)
        own = [0.0 if record is None else 1.5 * single / record.size for record in far]
        u = np.sqrt(np.mean(steps**2, axis=1) + own) * [record is not None for record in far]
        yield Cause("levels far from the edge", "A", "levels", np.diag(u), steps.shape[1])


def _of_converter(stages: Reconstruction) -> Iterator[Cause]:
    # In a state every sample has the same rounding error; on the edge each has its own.
    yield Cause("converter steps", "B", "levels", stages.undithered * np.eye(2))
    yield Cause("converter steps", "B", "samples", np.full(stages.time.size, stages.undithered))
    scope = stages.scope
    if stages.applies("linearity") and "integral_nonlinearity" in scope:
        # The bow's shape is not known, so it is a random walk along the voltage. The largest carry is at mid-screen.
        low, high = float(stages.mean.min()), float(stages.mean.max())
        part = min((high - low) / (_BOW_LENGTH * scope["converter_range"].value), 2.0) / _BOW_STEPS
        walk = scope["integral_nonlinearity"].value / math.sqrt(3) * math.sqrt(2 * part)
        height = (stages.mean - low) * (_BOW_STEPS / (high - low))
        rows = walk * np.clip(height - np.arange(_BOW_STEPS)[:, None], 0, 1)
        carry = scope["differential_nonlinearity"].value / math.sqrt(3) * (height > _BOW_STEPS / 2)
        yield Cause("converter non-linearity", "B", "record", np.vstack([rows, carry]))


def _of_sampler(stages: Reconstruction) -> Iterator[Cause]:
    scope, mean = stages.scope, stages.mean
    if stages.applies("gain"):
        compression, cubic = scope["compression"], stages.compressed(mean)
        # The cubic is the first term of a series, whose next is about the square of its loss of gain.
        further = compression.value**2 * cubic * (mean / scope["full_scale"].value) ** 2
        yield Cause("compression", "B", "record", np.array([compression.u * cubic, further]), compression.dof)
    if stages.applies("slew") and (slew := scope.stated("slew_delay")):
        yield Cause("slew-dependent delay", "B", "record", slew.u * stages.lagging(mean)[None], slew.dof)
    if stages.blow_by:
        (size, time), stated, stated_time = stages.blow_by, scope.stated("blow_by"), scope.stated("blow_by_time")
        assert stated is not None
        assert stated_time is not None
        times = time, time + stated_time.u
        weights = np.array([[stated.u, 0.0], [-math.hypot(size, stated.u), math.hypot(size, stated.u)]])
        late = None
        if stages.late is not None:
            late = weights @ [stages.leaked_late(one)[stages.late.size // 3 :].mean() for one in times]
        yield Cause("blow-by", "B", "record", weights @ [stages.leaked(mean, one) for one in times], late=late)
    if stages.applies("mismatch"):
        yield Cause("mismatch", "B", "record", echoes(stages))


def _of_timebase(stages: Reconstruction) -> Iterator[Cause]:
    # The next lower order of spline bounds the error of the one used.
    instants = stages.time + stages.shifts[0]
    coarse, fine = (stages.timebase.resample(stages.acquired[0], instants, order) for order in (3, 5))
    yield Cause("interpolation", "B", "record", (fine - coarse)[None])
    if not stages.applies("timebase"):
        return
    timebase, scope, slope = stages.timebase, stages.scope, stages.slope
    yield Cause(TIMEBASE_FIT, "A", "samples", slope * timebase.u_sample, timebase.dof)
    yield Cause(TIMEBASE_FIT, "A", "record", slope * timebase.components, timebase.dof)
    # Time runs from the first record's edge, so that the rows of a second record hold the time between the two.
    origin = stages.readings["time"][0, 0]
    elapsed = stages.time - origin
    frequency = stages.readings.certificates["synth"]["frequency_error"]
    yield Cause("synthesizer frequency", "B", "record", frequency.rms * (slope * elapsed)[None], frequency.dof)
    # The sines were taken some minutes before the waveforms, at a temperature that may have been another.
    cycles = (stages.time - stages.time[0]) / scope["vernier_period"].value
    joins = np.searchsorted(timebase.jumps(), stages.time) - cycles if cycles[-1] < 8 else cycles % 1
    ripple = timebase.error - np.linspace(timebase.error[0], timebase.error[-1], cycles.size) * (cycles[-1] > 1)
    per_kelvin = {"timebase_slope_slope": elapsed, "jump_slope": joins, "ripple_slope": ripple}
    drifts = np.array([scope[name].rms * shape for name, shape in per_kelvin.items()])
    yield Cause("timebase drift", "B", "record", stages.temperature_offset.u_lag * slope * drifts)


def _of_deconvolution(stages: Reconstruction) -> Iterator[Cause]:
    if stages.applies("noise"):
        yield Cause(UNSEEN, "B", "points", unseen(stages))
    per_variance = 2 * (np.pi * stages.known.frequency[None]) ** 2
    if stages.applies("alignment"):
        yield Cause("drift during an acquisition", "B", "response", per_variance * stages.drift**2 / 12)
    if not stages.applies("deconvolution"):
        return
    for source, errors, dof in stages.uncertainty_components():
        yield Cause(source, "B", "response", np.array(errors, np.complex128, ndmin=2), dof)
    if stages.cable:
        yield Cause(CABLE, "B", "response", stages.cable.components)
    jitter = stages.jitter
    yield Cause("system jitter", "B", "response", per_variance * jitter.u_certified, stages.scope["jitter"].dof)
    yield Cause("trigger noise", "B", "response", per_variance * jitter.u_trigger)


def unseen(stages: Reconstruction) -> Floats:
    """The rms, at each point, of what the edge has above the cut-off, where the noise or the head hides it.

    At the cut-off its spectrum is no larger than the noise or than what is seen there. From there it is taken to go on
    falling by the power of frequency with which it arrived: steeply if the edge is smooth, and as 1/f² if it has a
    corner. Parseval's theorem gives the energy of that, and it lies where the highest band that is seen has its own.
    """
    cutoff, frequency = stages.filter.cutoff, stages.filter.response.frequency
    x = frequency / cutoff
    level = stages.filter.response.logarithm.real
    restored = np.exp(-2 * np.maximum(level, np.interp(cutoff, frequency, level)))
    power = np.abs(stages.spectrum[: x.size]) ** 2 * restored
    below, around = (power[(low < x) & (x <= high)] for low, high in ((0.45, 0.75), (0.9, 1.3)))
    if not (below.size and around.size):
        return np.zeros(stages.time.size)
    at_cutoff = max(float(stages.variance.sum() * np.interp(cutoff, frequency, restored)), float(around.mean()))
    exponent = max(math.log(max(below.mean() / at_cutoff, 1.0)) / (2 * math.log(1 / 0.6)), 2.0)
    energy = 2 * at_cutoff * cutoff / frequency[1] / (2 * exponent - 1) / stages.length
    analytic = np.fft.ifft(stages.reconstructed * np.exp(-(((x - 0.6) / 0.2) ** 2) / 2) * x**2, stages.length)
    envelope = np.abs(analytic[: stages.time.size]) ** 2
    # Noise has an envelope too, all along the record, and is no part of the edge.
    near = np.abs(np.arange(envelope.size)[:, None] - stages.states.middles).min(axis=1) < 5 * stages.states.duration
    return np.asarray(np.sqrt(energy * envelope * near / max(float(envelope @ near), 1e-300)))
