"""The level to which a state settles: the mean of its samples once the transitions have died away."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from calcore.arrays import Floats
from calcore.waveform.features.noise import Noise, block_means, measure_noise, quantisation_bound
from calcore.waveform.features.shape import Indices, Shape
from calcore.waveform.features.transition import STATE_BOUNDARY
from calcore.waveform.quantity import Quantity
from calcore.waveform.record import Record

_BLOCKS = 16
_ONE_SIDED = math.sqrt(3)  # the bound whose standard uncertainty is a whole uncorrected bias
_ARITHMETIC = 1e-9  # of the amplitude: no level is claimed to better than this
_SLOWEST_DECAY = 0.8  # per third of the samples. Anything slower is a drift, with no end to extrapolate to.
_WORTH_A_WARNING = 0.01  # of the amplitude


@dataclass(frozen=True)
class State:
    level: Quantity
    noise: Noise  # of one sample near this state, quantisation included
    doubt: str = ""  # completes "The high state ..."


def settled_state(record: Record, shape: Shape, high: bool, step: float, first_only: bool = False) -> State:
    """The level of one state from all of its occurrences, each weighted by its duration."""
    name = "high state" if high else "low state"
    amplitude = shape.high - shape.low
    rough = shape.high if high else shape.low
    starts, stops = shape.occurrences(high)
    if first_only:
        starts, stops = starts[:1], stops[:1]
    longest = int((record.time[stops - 1] - record.time[starts]).argmax()) if starts.size > 1 else 0
    start, stop = int(starts[longest]), int(stops[longest])
    stay = _stay(record, start, stop) - rough
    lead, trail, hurried = _trims(stay, start > 0, stop < shape.size)
    samples, weights = stay[lead : stay.size - trail], None
    if starts.size > 1 or record.weights is not None:
        kept = _settled_samples(record, starts, stops, longest, (lead / stay.size, trail / stay.size))
        samples, weights = record.volts[kept] - rough, None if record.weights is None else record.weights[kept]
    glitch = max(0.2 * amplitude, 6 * shape.noise)
    if 0 < np.count_nonzero(calm := np.abs(samples) <= glitch) < samples.size:
        samples, weights = samples[calm], None if weights is None else weights[calm]

    mean = float(samples.sum() / samples.size if weights is None else weights @ samples / weights.sum())
    count = samples.size if weights is None else float(weights.sum() ** 2 / (weights @ weights))
    noise = measure_noise(samples - mean) if samples.size > 1 else Noise(shape.noise, 1.0)
    drift, noise = _drift(samples, mean, noise, hurried and starts.size == 1, start > 0)
    if starts.size > 1 and hurried:
        # The other occurrences are shorter still, so they settle no better than the longest.
        own = stay[lead : stay.size - trail]
        own_mean = float(own.mean())
        drift = max(drift, _drift(own, own_mean, noise, True, start > 0)[0], _ONE_SIDED * abs(own_mean - mean))
    if starts.size == 1 and weights is None and drift > _WORTH_A_WARNING * amplitude:
        mean, drift = _wandering(stay[min(lead, stay.size // 6) : stay.size - min(trail, stay.size // 6)], mean, drift)
    if start > 0 and lead > stay.size / 4:
        drift = max(
            drift, _ringing(stay[: stay.size - trail] - mean if high else mean - stay[: stay.size - trail], noise)
        )
    quantisation, edge_rms = quantisation_bound(samples, mean, noise.rms, step)
    doubt, status, label = "", "ok", f"{name}: settling"
    if shelves := _shelves(stay, mean, noise, amplitude, start > 0, stop < shape.size):
        mean, drift = (shelves[0] + shelves[1]) / 2, max(abs(shelves[1] - shelves[0]) / 2, drift)
        doubt = f"is ambiguous: it has shelves from {rough + shelves[0]:.4g} V to {rough + shelves[1]:.4g} V"
        status, label = "ambiguous", f"{name}: choice of shelf"
    elif drift > max(_WORTH_A_WARNING * amplitude, 6 * noise.of_mean(count)):
        doubt, status = f"has not settled: it moves by {100 * drift / amplitude:.2g} % of the amplitude", "unsettled"
    level = (
        Quantity(rough + mean, {}, status)
        .with_noise(f"{name}: noise", noise.of_mean(count), noise.dof)
        .with_bound(label, drift)
        .with_bound(f"{name}: quantisation", quantisation)
    )
    if level.u < (arithmetic := max(_ARITHMETIC * amplitude, 4 * math.ulp(rough))):
        level = level.with_bound(f"{name}: arithmetic", arithmetic)
    if edge_rms != noise.rms:
        noise = Noise(edge_rms, max(noise.dof, 30.0))
    return State(level, noise, doubt)


def _stay(record: Record, start: int, stop: int) -> Floats:
    """One occurrence of a state at even intervals, so that a share of its samples is that share of its time."""
    if record.weights is None:
        return record.volts[start:stop]
    return Record(record.time[start:stop], record.volts[start:stop], record.weights[start:stop]).evenly(stop - start)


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
            stay = _stay(record, starts[other], stops[other])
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


def _trims(stay: Floats, edge_before: bool, edge_after: bool) -> tuple[int, int, bool]:
    """How many samples to drop at each end, and whether the state was too short to drop all that one would like.

    A transient is still as large as the noise where it stops being visible. It gets as long again to die away.
    """
    size = stay.size
    trail = _transient(stay[size // 2 if edge_before else 0 :][::-1]) if edge_after else 0
    lead = _transient(stay[: size - trail]) if edge_before else 0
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


def _drift(samples: Floats, mean: float, noise: Noise, hurried: bool, forwards: bool) -> tuple[float, Noise]:
    """A bound on how far the level that is being approached lies from the mean, and the noise without the drift."""
    if samples.size < 6:
        return (_ONE_SIDED * float(np.ptp(samples)) if hurried else 0.0), noise
    if noise.memory == 1 and not hurried:
        return 0.0, noise
    blocks = min(_BLOCKS, samples.size // 2)
    means = block_means(samples, blocks) - mean
    steps = np.diff(means)
    # Von Neumann's ratio is 2 for independent blocks, and under 0.8 once in 500 times.
    wanders = float(steps @ steps) < 0.8 * float(means @ means)
    if not (wanders or hurried):
        return 0.0, noise
    first, second, third = (float(part) for part in block_means(samples if forwards else samples[::-1], 3) - mean)
    decay = (third - second) / (second - first) if second != first else 0.0
    decay = decay if 0 < decay < _SLOWEST_DECAY else 0.0
    # Noise may hide the rate of decay. Then assume that each third of the samples halves what is left.
    halving = _ONE_SIDED * abs(third - first) * 7 / 9 if hurried else 0.0
    if not wanders:
        return halving, noise
    length = samples.size // blocks
    centres = samples.size - length * (np.arange(blocks, 0, -1) - 0.5) - 0.5
    inside = slice(math.ceil(centres[0]), int(centres[-1]) + 1)
    residuals = samples[inside] - mean - np.interp(np.arange(inside.start, inside.stop), centres, means)
    limit = _ONE_SIDED * (third + (third - second) * decay / (1 - decay)) if decay else 0.0
    return max(abs(limit), halving, float(np.abs(means).max())), measure_noise(residuals - residuals.mean())


def _ringing(beyond: Floats, noise: Noise) -> float:
    """A bound on the ringing that is left, if the overshoot alone takes up a quarter of the state.

    So short a state shows one side of a swing. Up to 25 % of overshoot, each swing is under a quarter of the last.
    """
    means = block_means(beyond[::-1], min(_BLOCKS, beyond.size))[::-1]
    top = int(means.argmax())
    if means[top] < 5 * noise.of_mean(beyond.size // means.size) or top == means.size - 1:
        return 0.0
    lobe = (top + int(np.argmax(means[top:] < means[top] / 4))) / means.size
    # A swing lasts about as long as the first lobe, and the samples that are kept start two thirds of the way along.
    return float(means[top] / 4 ** (2 / 3 / lobe - 1 / 2)) if lobe > 1 / 4 else 0.0


def _wandering(stay: Floats, mean: float, drift: float) -> tuple[float, float]:
    """If the end of a state is hardly calmer than the rest, all of it has an equal claim to be the level."""
    if stay.size < _BLOCKS:
        return mean, drift
    means = block_means(stay, _BLOCKS)
    whole = float(means.mean())
    spread = float(np.abs(means - whole).max())
    thirds = np.diff(block_means(stay, 3))
    converges = abs(thirds[1]) < _SLOWEST_DECAY * abs(thirds[0])
    return (whole, max(spread, drift)) if spread < 3.5 * drift and not converges else (mean, drift)


def _shelves(
    stay: Floats, level: float, noise: Noise, amplitude: float, edge_before: bool, edge_after: bool
) -> tuple[float, float] | None:
    """The lowest and highest shelf, if the state spends a fifth of its time at each of two distinct levels."""
    if stay.size < 2 * _BLOCKS:
        return None
    means = block_means(stay, _BLOCKS)[int(edge_before) : _BLOCKS - edge_after].tolist()
    if max(means) - min(means) < STATE_BOUNDARY * amplitude:
        return None
    runs = [(min(run), max(run)) for run in zip(means, means[1:], means[2:], strict=False)]
    apart = max(high for _, high in runs) - min(low for low, _ in runs)
    # Over three blocks of the 15, an even droop moves by a seventh of its range. A shelf is flatter.
    flat = [(low, high) for low, high in runs if high - low < apart / 10]
    if not flat:
        return None
    scatter = min(noise.of_mean(stay.size // _BLOCKS), float(np.median(np.abs(np.diff(means)))))
    gap = max(low for low, _ in flat) - min(high for _, high in flat)
    if gap < max(1.5 * STATE_BOUNDARY * amplitude, 5 * scatter, apart / 3):
        return None
    near = [mean for mean in means if min(flat)[0] - gap / 4 < mean < max(flat)[1] + gap / 4]
    return min(*near, level), max(*near, level)
