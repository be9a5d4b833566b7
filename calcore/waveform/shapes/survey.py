"""A first look at a record: has it two states, more, an impulse or none of these?"""

import math
from dataclasses import replace

import numpy as np

from calcore.arrays import Floats
from calcore.waveform.record import Record, thinned
from calcore.waveform.shapes.shape import SURVEY, Shape, plateau, segment, shorth, white_noise
from calcore.waveform.shapes.step_response import rings, step_response, with_short_rest
from calcore.waveform.shapes.steps import Steps, find_steps

# The densest half of a state's samples spans less than this share of the amplitude. A sine's spans 0.16.
_FLATNESS = 0.11
_SEPARATION = 6.0  # least distance between two states, in standard deviations of the noise


def find_shape(record: Record, kind: str = "auto", levels: tuple[float, float] | None = None) -> Shape | Steps | str:
    """The record's shape, or the reason why it has none."""
    volts = record.volts
    least, most = float(volts[volts.argmin()]), float(volts[volts.argmax()])
    if most - least <= max(4 * math.ulp(max(abs(least), abs(most))), 1e-100):
        return "it is constant"
    noise = white_noise(volts)
    if levels is not None and kind != "impulse":
        given = segment(volts, "transition", *levels, noise)
        return given if given.middles.size else "it never passes from one of the given levels to the other"
    survey = np.sort(record.evenly(SURVEY))
    if kind != "impulse" and (found := _states(record, survey, least, most, noise, forced=kind == "transition")):
        return found
    if kind != "transition" and (impulse := _impulse(volts, survey, least, most, noise, forced=kind == "impulse")):
        return impulse
    if survey[-1 - survey.size // 50] - survey[survey.size // 50] < _SEPARATION * noise:
        return "nothing stands out from its noise"
    return "it does not dwell at two levels (a sine, a ramp, noise, or an edge that the record cuts short)"


def _states(
    record: Record, survey: Floats, least: float, most: float, noise: float, forced: bool
) -> Shape | Steps | None:
    # Quantiles first, which a spike cannot move; then the extremes, which find a narrow pulse.
    margin = survey.size // 50
    splits = (float(survey[margin] + survey[-1 - margin]) / 2, (least + most) / 2)
    shape = next(filter(None, (_two_states(record, survey, split, noise, False) for split in splits)), None)
    if (shape is None or _has_more_levels(record.volts, shape, survey, least, most)) and (
        steps := find_steps(record, noise, shape)
    ):
        # The tops of slow swings look like levels, and a single step that sags may as well be settling.
        response = step_response(record, noise, forced=False)
        return response if response and (len(steps.stays) == 2 or rings(record, response)) else steps
    if shape is not None and shape.middles.size == 1:
        return with_short_rest(record, shape) or (step_response(record, noise, forced=True) if forced else None)
    if shape is None or most - least > 1.5 * (shape.high - shape.low):
        shape = step_response(record, noise, forced=False) or shape or _serial_data(record, survey, noise)
    if shape is None and forced:
        shape = step_response(record, noise, forced=True)
        shape = shape or next(filter(None, (_two_states(record, survey, split, noise, True) for split in splits)), None)
    return shape


def _two_states(record: Record, survey: Floats, split: float, noise: float, forced: bool) -> Shape | None:
    cut = int(np.searchsorted(survey, split))
    below, above = survey[:cut], survey[cut:]
    if min(below.size, above.size) < 32 and (survey.size < record.volts.size or record.weights is not None):
        upper = record.volts >= split
        below, above = (np.sort(thinned(record.volts[side], SURVEY)) for side in (~upper, upper))
    if min(below.size, above.size) < 2 or below[-1] >= above[-1]:
        return None
    (low, low_width), (high, high_width) = plateau(below, noise), plateau(above, noise)
    flattest, roughest = sorted((low_width / (high - low), high_width / (high - low)))
    if not forced and (high - low < _SEPARATION * noise or roughest > 2 * _FLATNESS or flattest > _FLATNESS):
        return None
    shape = segment(record.volts, "transition", low, high, noise, flattest * (high - low) / 1.349)
    # A single step from a flat state may still be settling when the record ends.
    flat = roughest <= _FLATNESS or (shape.middles.size == 1 and flattest < _FLATNESS / 3)
    return shape if shape.middles.size and (forced or (flat and _dwells(record, shape))) else None


def _dwells(record: Record, shape: Shape) -> bool:
    """Whether both states last. A few samples of a peak, or of dither between two codes, can look flat by chance."""
    for high in (False, True):
        starts, stops = shape.occurrences(high)
        lengths = stops - starts
        longest = int(lengths.argmax())
        if lengths[longest] < 2 or (lengths.size > 4 and np.count_nonzero(lengths == 1) > 0.4 * lengths.size):
            return False
        if lengths[longest] < 64 and record.weights is None:
            stay = record.volts[starts[longest] : stops[longest]]
            distance = np.abs(stay - (shape.high if high else shape.low))
            near = np.count_nonzero(distance <= 0.05 * (shape.high - shape.low) + 2 * shape.noise)
            between_edges = starts[longest] > 0 and stops[longest] < shape.size
            if near < (max(3.0, 0.5 * stay.size) if between_edges and stay.size < 12 else 2):
                return False
            # The top of a lone impulse is round: the middle half of a Gaussian one spans 0.16 of its height.
            top = stay[stay.size // 4 : stay.size - stay.size // 4]
            if between_edges and starts.size == 1 and np.ptp(top) > 0.1 * (shape.high - shape.low) + 3 * shape.noise:
                return False
    return True


def _has_more_levels(volts: Floats, shape: Shape, survey: Floats, least: float, most: float) -> bool:
    """A quick test of whether a third level or droop is worth a closer look."""
    amplitude = shape.high - shape.low
    clear = 0.03 * amplitude + 3 * shape.spread
    if max(most - shape.high, shape.low - least) > 0.3 * amplitude + 5 * shape.spread:
        return True
    cuts = survey.searchsorted([shape.low - clear, shape.low + clear, shape.high - clear, shape.high + clear])
    others = np.concatenate([survey[: cuts[0]], survey[cuts[1] : cuts[2]], survey[cuts[3] :]])
    if shape.middles.size > 1 and any(_sags(volts, shape, number) for number in (0, 1)):
        return True
    # Edges spread their samples over all heights, and a level piles them up.
    count = max(survey.size // 100, others.size // 4, 6)
    if others.size <= count:
        return False
    narrow = others[count:] - others[:-count] < 0.01 * amplitude + 2 * shape.noise
    apart = np.minimum(np.abs(others[count:] - shape.low), np.abs(others[count:] - shape.high)) > 0.1 * amplitude
    return bool((narrow & apart).any())


def _sags(volts: Floats, shape: Shape, number: int) -> bool:
    """Whether the middle of the state after a transition slopes back towards where that transition came from."""
    start, stop = shape.ends[number + 1 : number + 3].tolist()
    if not (sixth := (stop - start) // 6):
        return False
    early, late = (float(volts[first : first + sixth].sum()) / sixth for first in (start + 2 * sixth, stop - 2 * sixth))
    fall = early - late if shape.rising(number) else late - early
    return bool(fall > 0.002 * (shape.high - shape.low) + 3 * shape.noise / math.sqrt(sixth))


def _serial_data(record: Record, survey: Floats, noise: float) -> Shape | None:
    """Bits so short that only their longest runs reach the levels."""
    margin = survey.size // 50
    low, high = float(survey[margin]), float(survey[-1 - margin])
    if high - low < 2 * _SEPARATION * noise or record.volts.size < 64:
        return None
    shape = segment(record.volts, "transition", low, high, noise)
    if shape.middles.size < 4:
        return None
    shortest, levels = np.diff(record.time[shape.middles]).min(), []
    for is_high in (False, True):
        starts, stops = shape.occurrences(is_high)
        durations = record.time[stops - 1] - record.time[starts]
        start, stop = starts[durations.argmax()], stops[durations.argmax()]
        late = record.volts[(start + stop) // 2 : stop - (stop - start) // 4]
        if durations.max() < 2 * shortest or late.size < 3 or late.std() > 0.02 * (high - low) + 1.5 * noise:
            return None
        levels.append(float(late.mean()))
    if max(abs(levels[0] - low), abs(levels[1] - high)) > 0.06 * (high - low) + 2 * noise:
        return None
    return segment(record.volts, "transition", levels[0], levels[1], noise)


def _impulse(volts: Floats, survey: Floats, least: float, most: float, noise: float, forced: bool) -> Shape | None:
    base, _ = plateau(survey, noise)
    dense = survey[shorth(survey)]
    upwards = most - base >= base - least
    height = max(most - base, base - least)
    # Slow noise is wider than its differences suggest, and its densest half shows that.
    spread = max(float(dense[-1] - dense[0]) / 1.349, noise)
    if not forced and (height < 12 * spread or np.count_nonzero(np.abs(survey - base) > height / 2) > survey.size / 4):
        return None
    shape = segment(volts, "impulse", *((base, most) if upwards else (least, base)), noise)
    shape = replace(shape, upwards=upwards)
    whole = shape.middles.size >= 2 + (shape.starts_high == upwards)
    return shape if whole and (forced or not _flickers(volts, height)) else None


def _flickers(volts: Floats, height: float) -> bool:
    """Whether the record is only a quiet converter's last codes, whose noise a median does not see."""
    moves = np.diff(volts[:65536])
    moves = np.abs(moves[moves != 0])
    return bool(moves.size > 4 and height < 3.5 * moves.min() and np.median(moves) < 1.5 * moves.min())
