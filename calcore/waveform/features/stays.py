"""Which samples of a state are settled: those that the transitions on either side have left alone."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from calcore.arrays import Floats
from calcore.waveform.features.noise import Noise, block_means, measure_noise
from calcore.waveform.features.spectrum import LEAST_SAMPLES, lowest_powers
from calcore.waveform.record import Record
from calcore.waveform.shapes.shape import Indices, Shape


@dataclass
class Stay:
    """One state of a record. All samples are deviations from its `rough` level."""

    high: bool
    rough: float
    longest: Floats  # its longest occurrence, at even intervals
    edge_before: bool
    edge_after: bool
    lead: int  # samples at the start of that occurrence that are left out
    trail: int
    hurried: bool  # the state is too short for its transients to die away
    occurrences: int
    samples: Floats  # the settled samples of all occurrences
    weights: Floats | None
    mean: float
    noise: Noise

    @property
    def count(self) -> float:
        """The number of equally weighted samples that these are worth."""
        weights = self.weights
        return self.samples.size if weights is None else float(weights.sum() ** 2 / (weights @ weights))

    @cached_property
    def powers(self) -> list[float]:
        """The four lowest cosine powers, or none if the samples have no spectrum."""
        usable = self.weights is None and self.samples.size >= LEAST_SAMPLES and self.noise.rms > 0
        return lowest_powers(self.samples) if usable else []

    @cached_property
    def white(self) -> float:
        """The variance of the noise that differs from one sample to the next."""
        steps = self.samples[1:] - self.samples[:-1]
        return float(steps.dot(steps)) / max(2 * steps.size, 1)


def find_stay(record: Record, shape: Shape, high: bool, first_only: bool, noise: float | None = None) -> Stay:
    """The settled samples of one state. With `noise`, a transient ends where it sinks into noise of that rms."""
    rough = shape.high if high else shape.low
    starts, stops = shape.occurrences(high)
    if first_only:
        starts, stops = starts[:1], stops[:1]
    longest = int((record.time[stops - 1] - record.time[starts]).argmax()) if starts.size > 1 else 0
    start, stop = int(starts[longest]), int(stops[longest])
    if start == 0 and shape.rest is not None:
        stop = shape.rest
    stay = _evenly(record, start, stop) - rough
    lead, trail, hurried = _trims(stay, start > 0, stop < shape.size, noise)
    samples, weights = stay[lead : stay.size - trail], None
    if starts.size > 1 or (record.weights is not None and stop == stops[0]):
        kept = _settled_samples(record, starts, stops, longest, (lead / stay.size, trail / stay.size))
        samples, weights = record.volts[kept] - rough, None if record.weights is None else record.weights[kept]
    glitch = max(0.2 * (shape.high - shape.low), 6 * shape.spread)
    calm = np.abs(samples) <= glitch
    if 0.9 * samples.size <= np.count_nonzero(calm) < samples.size or (samples.size < 20 and calm.any()):
        samples, weights = samples[calm], None if weights is None else weights[calm]
    mean = float(samples.sum() / samples.size if weights is None else weights @ samples / weights.sum())
    own = measure_noise(samples - mean) if samples.size > 1 else Noise(shape.noise, max(shape.size // 8, 1))
    return Stay(
        high, rough, stay, start > 0, stop < shape.size, lead, trail, hurried, starts.size, samples, weights, mean, own
    )


def _evenly(record: Record, start: int, stop: int) -> Floats:
    """One occurrence of a state at even intervals, so that a share of its samples is that share of its time."""
    if record.weights is None:
        return record.volts[start:stop]
    return record.part(slice(start, stop)).evenly(stop - start)


def _settled_samples(
    record: Record, starts: Indices, stops: Indices, longest: int, shares: tuple[float, float]
) -> NDArray[np.bool_]:
    """The samples of all occurrences that lie as far from each transition as the longest occurrence needs."""
    size = record.time.size
    opens, closes = record.time[starts], record.time[stops - 1]
    durations = closes - opens
    lead, trail = (share * durations[longest] for share in shares)
    # The longest occurrence may touch an end of the record, and so tell nothing of that side.
    for side, blind, informed in ((0, starts[longest] == 0, starts > 0), (1, stops[longest] == size, stops < size)):
        if blind and informed.any():
            other = int((durations * informed).argmax())
            stay = _evenly(record, starts[other], stops[other])
            needed = _trims(stay, starts[other] > 0, stops[other] < size)[side] / stay.size * durations[other]
            lead, trail = (needed, trail) if side == 0 else (lead, needed)
    slack = 1e-6 * record.interval
    firsts = np.maximum(record.time.searchsorted(opens + lead * (starts > 0) - slack), starts)
    lasts = np.minimum(record.time.searchsorted(closes - trail * (stops < size) + slack, "right"), stops)
    if lasts[longest] <= firsts[longest]:
        firsts[longest] = (starts[longest] + stops[longest]) // 2
        lasts[longest] = firsts[longest] + 1
    filled = lasts > firsts
    ends = np.concatenate([[0], np.array([firsts[filled], lasts[filled]]).T.ravel(), [size]])
    return np.repeat(np.arange(ends.size - 1) % 2 == 1, np.diff(ends))


def _trims(stay: Floats, edge_before: bool, edge_after: bool, noise: float | None = None) -> tuple[int, int, bool]:
    """How many samples to drop at each end, and whether the state was too short to drop all that one would like.

    A transient is still as large as the noise where it stops being visible. It gets as long again to die away.
    """
    size = stay.size
    transient = _transient if noise is None else partial(_excursion, noise=noise)
    trail = transient(stay[size // 2 if edge_before else 0 :][::-1]) if edge_after else 0
    lead = transient(stay[: size - trail]) if edge_before else 0
    wanted = 2 * (lead + trail) + (lead > 0) + (trail > 0)
    spare = min(2 * size // 3, size - 2)
    if wanted <= spare:
        return 2 * lead + (lead > 0), 2 * trail + (trail > 0), False
    extra = max(spare - lead - trail, 0) / (lead + trail) if lead + trail else 0.0
    return lead + int(extra * lead), trail + int(extra * trail), True


def _transient(values: Floats) -> int:
    """The length of the initial transient: the cut, within the first half, that minimises the error of the mean.

    This is White's marginal standard error rule (Simulation 69, 323).
    """
    if values.size < 3:
        return 0
    length = values.size // 1024 if values.size > 8192 else 1
    coarse = (block_means(values[::-1], values.size // length)[::-1] if length > 1 else values) - values[-1]
    half = coarse.size - max(coarse.size // 2, 2)
    certain, doubtful = coarse[half:], coarse[:half][::-1]
    sums = np.concatenate([[certain.sum()], doubtful]).cumsum()
    squares = np.concatenate([[certain.dot(certain)], doubtful * doubtful]).cumsum()
    counts = np.arange(certain.size, coarse.size + 1.0)
    # The floor keeps rounding error from choosing the cut in a waveform without noise.
    error = (squares - sums * sums / counts + 1e-20 * squares[-1]) / (counts * counts)
    return int(half - error.argmin()) * length


def _excursion(values: Floats, noise: float) -> int:
    """The length of the initial transient, in noise so slow that the rule above would take it for one."""
    half = values.size // 2
    beyond = np.abs(values[:half] - values[half:].mean()) > 4 * noise
    return half - int(beyond[::-1].argmax()) if beyond.any() else 0
