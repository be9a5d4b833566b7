"""The level to which a state settles: the mean of its samples once the transitions have died away."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calcore.waveform.features import drift as motion
from calcore.waveform.features.noise import Noise, quantisation_bound
from calcore.waveform.features.spectrum import ColouredNoise, coloured_noise
from calcore.waveform.features.stays import Stay, find_stay
from calcore.waveform.features.transition import STATE_BOUNDARY
from calcore.waveform.quantity import Quantity
from calcore.waveform.record import Record
from calcore.waveform.shapes.shape import Shape, white_noise

_ARITHMETIC = 1e-9  # of the amplitude: no level is claimed to better than this
_LARGE_DRIFT = 0.01  # of the amplitude: a state that moves more is unsettled, even if it converges
_WANDERS = 1 / 3  # the probability of slow noise from which a level says so
_NEGLIGIBLE = 2e-4  # of the amplitude: a tail or slow noise under this gets no status
# The 99th percentiles of chi-squared with 1 and 4 degrees of freedom, and of Fisher's F with 1 and 5.
_TREND, _LOW_BAND, _TREND_IN_COLOUR = 6.63, 13.3, 16.3


@dataclass(frozen=True)
class State:
    level: Quantity
    noise: Noise  # of one sample near this state, quantisation included
    warning: str = ""


def settled_states(
    record: Record, shape: Shape, which: Sequence[bool], step: float, first_only: bool = False
) -> list[State]:
    """The levels of the low (False) and the high (True) state, from all occurrences, weighted by their duration."""
    stays = [find_stay(record, shape, high, first_only) for high in which]
    coloured: dict[bool, tuple[ColouredNoise, int]] = {}
    if any(map(_is_coloured, stays)):
        if all(map(_is_coloured, stays)) and any(stay.lead + stay.trail > stay.longest.size / 4 for stay in stays):
            # The rule that finds transients keeps the calmest part of slow noise, which understates it.
            rms = _rms_far_from_edges(stays)
            wider = [find_stay(record, shape, high, first_only, rms) for high in which]
            stays = [max(pair, key=lambda stay: stay.samples.size) for pair in zip(stays, wider, strict=True)]
        noisy = [stay for stay in stays if stay.powers and not _is_transient(stay, stays)]
        for group in [noisy] if _share_noise(noisy) else [[stay] for stay in noisy]:
            if any(map(_is_coloured, group)):
                fit = coloured_noise([stay.samples for stay in group])
                coloured |= {stay.high: (fit, index) for index, stay in enumerate(group)}
    return [_state(stay, _tail(stay, stays), coloured.get(stay.high), shape, step) for stay in stays]


def _is_coloured(stay: Stay) -> bool:
    if not stay.powers:
        return False
    return stay.noise.memory > 1 or sum(stay.powers) > _LOW_BAND * stay.white


def _rms_far_from_edges(stays: Sequence[Stay]) -> float:
    halves = []
    for stay in stays:
        size = stay.longest.size
        first = size // 4 if stay.edge_before and stay.edge_after else size // 2 * stay.edge_before
        halves.append(stay.longest[first : first + size // 2])
    variances = [float(half.var()) for half in halves]
    return math.sqrt(min(max(variances), 9 * min(variances)))


def _share_noise(stays: Sequence[Stay]) -> bool:
    """Whether one noise explains all states. That of an optical signal, for one, is larger in the high state."""
    if len(stays) < 2:
        return True
    least, most = sorted(stay.noise.rms for stay in stays)
    least_white, most_white = sorted(stay.white for stay in stays)
    independent = min(stay.samples.size * stay.white / stay.noise.rms**2 for stay in stays)
    return bool(most < 6 * least and math.log(most_white / least_white) < 0.3 + 3 * math.sqrt(4 / (independent + 3)))


def _trend(stay: Stay, stays: Sequence[Stay]) -> bool:
    """Whether a state after an edge slopes by more than the noise of the record explains."""
    if not (stay.edge_before and stay.powers):
        return False
    others = stay.powers[1:] + [power for other in stays if not other.edge_before for power in other.powers[:2]]
    reference = sum(others) / len(others)
    white = reference < 2.5 * stay.white
    return stay.powers[0] > (_TREND * stay.white if white else _TREND_IN_COLOUR * reference)


def _is_transient(stay: Stay, stays: Sequence[Stay]) -> bool:
    """Whether what moves in a state is the edge's doing. Noise would be there before the edge too, and not decay."""
    if not stay.edge_before or not _is_coloured(stay):
        return False
    if _trend(stay, stays):
        return True
    rms = max([math.sqrt(stay.white)] + [s.noise.rms * math.sqrt(s.noise.memory) for s in stays if not s.edge_before])
    return motion.converges(stay.samples, rms) or (stay.hurried and not all(map(_is_coloured, stays)))


def _tail(stay: Stay, stays: Sequence[Stay]) -> float:
    """How far a state moves that has a tail with no end in sight, or 0."""
    if not stay.edge_before:
        return 0.0
    rms, size = math.sqrt(stay.white), stay.longest.size
    expected = 0.0
    if stay.lead > size / 5:  # the tail itself may have made the cut so late
        before = [s.noise.rms * math.sqrt(s.noise.memory) for s in stays if not s.edge_before]
        late = stay.longest[size // 5 : size - stay.trail]
        if moves := motion.slow_tail(late, max(before or [rms * math.sqrt(stay.noise.memory)])):
            return moves
        expected = motion.left_of_decay(late)
    if _trend(stay, stays) and not motion.converges(stay.samples, rms) and not (stay.hurried and stay.noise.memory > 8):
        moves, doubt = (math.sqrt(12 * power / stay.samples.size) for power in (stay.powers[0], stay.white))
        return moves if moves > 2 * (expected + doubt) else 0.0
    return 0.0


def _state(stay: Stay, tail: float, coloured: tuple[ColouredNoise, int] | None, shape: Shape, step: float) -> State:
    name, amplitude = "high state" if stay.high else "low state", shape.high - shape.low
    mean, drift, noise = _with_drift(stay, amplitude)
    u, dof = noise.of_mean(stay.count), noise.dof
    status, warning, label = "ok", "", f"{name}: settling"
    noise_label = f"{name}: noise"
    is_noise = coloured is not None and coloured[0].slow < _WANDERS and stay.occurrences == 1
    if ringing := _ringing(stay, shape):
        mean, drift, swing = ringing
        noise = Noise(white_noise(stay.samples), stay.samples.size / 4)
        u, dof = noise.of_mean(stay.longest.size / 3), noise.dof
        if swing > STATE_BOUNDARY * amplitude + 4 * noise.rms:
            status = "unsettled"
            warning = (
                f"The {name} has not settled: it still rings by {100 * swing / amplitude:.2g} % of the amplitude. "
                "Its level is the centre of the ringing."
            )
    elif not is_noise and (
        shelves := motion.find_shelves(stay.longest, mean, noise, amplitude, stay.edge_before, stay.edge_after)
    ):
        mean, drift = (shelves[0] + shelves[1]) / 2, max(abs(shelves[1] - shelves[0]) / 2, drift)
        status, label = "ambiguous", f"{name}: choice of shelf"
        warning = (
            f"The {name} is ambiguous: it has shelves from {stay.rough + shelves[0]:.4g} V to "
            f"{stay.rough + shelves[1]:.4g} V. The uncertainties allow for that."
        )
    elif tail > _NEGLIGIBLE * amplitude:
        status, drift = "unsettled", max(drift, motion.ONE_SIDED * tail)
        warning = (
            f"The {name} has not settled: it still moves by {100 * tail / amplitude:.2g} % of the amplitude, as with "
            "a slow tail, drift or hum. Its level may lie beyond the interval. Take a longer record."
        )
    elif drift > max(_LARGE_DRIFT * amplitude, 6 * u) and not is_noise:
        status = "unsettled"
        warning = (
            f"The {name} has not settled: it moves by {100 * drift / amplitude:.2g} % of the amplitude. "
            "The uncertainties allow for that."
        )
    elif coloured is not None:
        fit, index = coloured
        mean, drift, noise, (u, dof) = stay.mean, 0.0, fit.noise, fit.means[index]
        if len(fit.means) > 1:  # one estimate serves both states, so they share a row and its degrees of freedom
            noise_label = "coloured noise of the states"
        # In a train the states take turns, and so show how far they wander.
        if fit.slow > _WANDERS and stay.occurrences < 3 and noise.rms > _NEGLIGIBLE * amplitude and noise.memory > 4:
            status = "wandering"
            warning = (
                "The states wander, as with hum, drift or 1/f noise. The uncertainties allow for what the record "
                "shows of that, which may not be all. Repeats would show the rest."
            )
    if shape.rest == 1 and not stay.edge_before:
        status = "truncated"
        warning = (
            f"The record starts on the transition, so its first sample is taken as the {name}. That is right for a "
            "step response that starts there. If the record cuts the edge short, give the levels."
        )
    quantisation, edge_rms = quantisation_bound(stay.samples, mean, noise.rms, step)
    level = (
        Quantity(stay.rough + mean, {}, status)
        .with_noise(noise_label, u, dof)
        .with_bound(label, drift)
        .with_bound(f"{name}: quantisation", quantisation)
    )
    if level.u < (arithmetic := max(_ARITHMETIC * amplitude, 4 * math.ulp(stay.rough))):
        level = level.with_bound(f"{name}: arithmetic", arithmetic)
    if edge_rms != noise.rms:
        noise = Noise(edge_rms, max(noise.dof, 30.0), noise.memory if coloured else 1.0)
    return State(level, noise, warning)


def _ringing(stay: Stay, shape: Shape) -> tuple[float, float, float] | None:
    amplitude, overshoot = shape.high - shape.low, 0.0
    if stay.edge_before and _is_coloured(stay):
        overshoot = float(stay.longest.max() if stay.high else -stay.longest.min())
    if overshoot < 0.2 * amplitude + 6 * shape.spread:
        return None
    return motion.centre_of_ringing(stay.longest[: stay.longest.size - stay.trail], shape.noise)


def _with_drift(stay: Stay, amplitude: float) -> tuple[float, float, Noise]:
    """The level, a bound on how far the transients leave it from the settled one, and the noise without them."""
    mean, longest, size = stay.mean, stay.longest, stay.longest.size
    single = stay.occurrences == 1
    drift, noise = motion.drift_bound(stay.samples, mean, stay.noise, stay.hurried and single, stay.edge_before)
    if not single and stay.hurried:
        # The other occurrences are shorter still, so they settle no better than the longest.
        own = longest[stay.lead : size - stay.trail]
        own_mean = float(own.mean())
        own_drift, _ = motion.drift_bound(own, own_mean, noise, True, stay.edge_before)
        drift = max(drift, own_drift, motion.ONE_SIDED * abs(own_mean - mean))
    if single and stay.weights is None and drift > _LARGE_DRIFT * amplitude:
        inner = longest[min(stay.lead, size // 6) : size - min(stay.trail, size // 6)]
        mean, drift = motion.without_an_end(inner, mean, drift)
    if stay.edge_before and stay.lead > size / 4:
        beyond = longest[: size - stay.trail] - mean
        drift = max(drift, motion.ringing_bound(beyond if stay.high else np.negative(beyond), noise))
    return mean, drift, noise
