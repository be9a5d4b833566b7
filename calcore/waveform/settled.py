"""The level to which a state settles: the mean of its samples once the transitions have died away."""

import math
from dataclasses import dataclass

import numpy as np

from calcore.arrays import Floats
from calcore.waveform.noise import Noise, block_means, measure_noise, quantisation_bound
from calcore.waveform.quantity import Quantity
from calcore.waveform.record import Record
from calcore.waveform.shape import Shape
from calcore.waveform.transition import STATE_BOUNDARY

_BLOCKS = 16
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
    longest = int(np.argmax(record.time[stops - 1] - record.time[starts]))
    start, stop = int(starts[longest]), int(stops[longest])
    stay = record.volts[start:stop] - rough
    lead, trail, hurried = _trims(stay, start > 0, stop < shape.size)
    samples, weights = stay[lead : stay.size - trail], None
    if starts.size > 1 or record.weights is not None:
        # The longest occurrence may touch an end of the record, and so tell nothing of that side.
        inner = np.flatnonzero((starts > 0) & (stops < shape.size))
        trims = [lead, trail]
        for other in {0, starts.size - 1, *inner[np.argsort((stops - starts)[inner])[-1:]]} - {longest}:
            found = _trims(
                record.volts[starts[other] : stops[other]] - rough, starts[other] > 0, stops[other] < shape.size
            )
            trims = [max(trims[0], found[0] * (start == 0)), max(trims[1], found[1] * (stop == shape.size))]
        kept = _mask(starts + trims[0] * (starts > 0), stops - trims[1] * (stops < shape.size), shape.size)
        kept[start + lead : stop - trail] = True
        samples, weights = record.volts[kept] - rough, None if record.weights is None else record.weights[kept]
    glitch = max(0.2 * amplitude, 6 * shape.noise)
    if max(samples.max(), -samples.min()) > glitch and (calm := np.abs(samples) <= glitch).any():
        samples, weights = samples[calm], None if weights is None else weights[calm]

    mean = float(samples.sum() / samples.size if weights is None else weights @ samples / weights.sum())
    count = samples.size if weights is None else float(weights.sum() ** 2 / (weights @ weights))
    noise = measure_noise(samples - mean) if samples.size > 1 else Noise(shape.noise, 1.0)
    drift, noise = _drift(samples, mean, noise, hurried and starts.size == 1, start > 0)
    if starts.size == 1 and weights is None and drift > _WORTH_A_WARNING * amplitude:
        mean, drift = _wandering(stay[min(lead, stay.size // 6) : stay.size - min(trail, stay.size // 6)], mean, drift)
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
        .with_bound(f"{name}: quantisation", max(quantisation, 4 * math.ulp(abs(rough) + amplitude)))
    )
    if edge_rms != noise.rms:
        noise = Noise(edge_rms, max(noise.dof, 30.0))
    return State(level, noise, doubt)


def _mask(
    starts: np.typing.NDArray[np.intp], stops: np.typing.NDArray[np.intp], size: int
) -> np.typing.NDArray[np.bool_]:
    filled = stops > starts
    ends = np.concatenate([[0], np.stack([starts[filled], stops[filled]], axis=1).ravel(), [size]])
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
    length = -(-values.size // 4096)
    coarse = block_means(values[::-1], values.size // length)[::-1] if length > 1 else values
    backwards = coarse[::-1] - coarse[-1]
    first = max(coarse.size // 2, 2)
    counts = np.arange(first, coarse.size + 1.0)
    sums, squares = np.cumsum(backwards)[first - 1 :], np.cumsum(backwards * backwards)[first - 1 :]
    # The floor keeps rounding error from choosing the cut in a waveform without noise.
    error = (squares - sums * sums / counts + 1e-20 * squares[-1]) / (counts * counts)
    return int(error[::-1].argmin()) * length


def _drift(samples: Floats, mean: float, noise: Noise, hurried: bool, forwards: bool) -> tuple[float, Noise]:
    """A bound on how far the level that is being approached lies from the mean, and the noise without the drift."""
    if samples.size < 6:
        return (float(np.abs(samples - mean).max()) if hurried else 0.0), noise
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
    if not wanders:
        # Noise hides the rate of decay. Assume that each third of the samples halves what is left.
        return abs(third - first) * 7 / 9, noise
    length = samples.size // blocks
    centres = samples.size - length * (np.arange(blocks, 0, -1) - 0.5) - 0.5
    inside = slice(math.ceil(centres[0]), int(centres[-1]) + 1)
    residuals = samples[inside] - mean - np.interp(np.arange(inside.start, inside.stop), centres, means)
    limit = third + (third - second) * decay / (1 - decay)
    return max(abs(limit), float(np.abs(means).max())), measure_noise(residuals - residuals.mean())


def _wandering(stay: Floats, mean: float, drift: float) -> tuple[float, float]:
    """If the end of a state is hardly calmer than the rest, all of it has an equal claim to be the level."""
    if stay.size < _BLOCKS:
        return mean, drift
    means = block_means(stay, _BLOCKS)
    whole = float(means.mean())
    spread = float(np.abs(means - whole).max())
    thirds = np.diff(block_means(stay, 3))
    converges = abs(thirds[1]) < _SLOWEST_DECAY * abs(thirds[0])
    return (whole, max(spread, drift)) if spread < 2.5 * drift and not converges else (mean, drift)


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
    flat = [(low, high) for low, high in runs if high - low < apart / 5]
    if not flat:
        return None
    # Slow noise would have inflated the estimate that came from the settled samples, so ask the neighbours instead.
    scatter = min(noise.of_mean(stay.size // _BLOCKS), float(np.median(np.abs(np.diff(means)))))
    lowest, highest = min(flat), max(flat, key=lambda run: run[1])
    gap = highest[0] - lowest[1]
    if gap < max(
        1.5 * STATE_BOUNDARY * amplitude, 5 * scatter, 3 * (highest[1] - highest[0]), 3 * (lowest[1] - lowest[0])
    ):
        return None
    return min(lowest[0], level), max(highest[1], level)
