"""What an oscilloscope's export adds to a record: stray samples at its ends, and minimum and maximum in pairs."""

import numpy as np

from calcore.arrays import Floats
from calcore.waveform.record import Record

_MOST_STRAYS = 32
_CALM = 8  # samples beside the strays, which show the noise and the slope there
_LEAST_PAIRS = 24


def without_artefacts(repeats: list[Record], warnings: list[str]) -> list[Record]:
    """The records as the signal was, with a warning for each change. All lose the same, so as to keep one time axis."""
    first, last = np.max([_stray_ends(record) for record in repeats], axis=0).tolist()
    for count, end in ((first, "start"), (last, "end")):
        if count == 1:
            warnings.append(f"A stray sample at the {end} of the record was left out.")
        elif count:
            warnings.append(f"{count} stray samples at the {end} of the record were left out.")
    if (first or last) and min(record.volts.size for record in repeats) > 2 * (first + last):
        repeats = [record.part(slice(first, record.volts.size - last)) for record in repeats]
    if all(_in_pairs(record.volts) for record in repeats):
        warnings.append(
            "The samples alternate between a minimum and a maximum, as in peak detection or a screen export. "
            "The middle of each pair was used."
        )
        repeats = [_middles(record) for record in repeats]
    return repeats


def _middles(record: Record) -> Record:
    size = record.volts.size // 2 * 2
    time, volts = ((values[:size:2] + values[1:size:2]) / 2 for values in (record.time, record.volts))
    steps = np.gradient(time)
    return Record(time, volts, steps if steps.max() > 1.01 * steps.min() else None)


def _stray_ends(record: Record) -> tuple[int, int]:
    volts, weights = record.volts, record.weights
    first = _strays(volts)
    # Strays at one end would distort the range by which those at the other are judged.
    if last := _strays(volts[first:][::-1]):
        first = _strays(volts[:-last])
    if weights is not None:  # where a simulator's steps change, so may the signal
        first *= bool(first and np.ptp(weights[: first + _CALM]) < 0.5 * weights[first])
        last *= bool(last and np.ptp(weights[-last - _CALM :]) < 0.5 * weights[-last - 1])
    return first, last


def _strays(volts: Floats) -> int:
    """How many samples at the start are cut off from the rest by a jump that the signal does not make."""
    most = min(_MOST_STRAYS, volts.size // 12)
    if most < 1 or volts.size < 4 * _CALM:
        return 0
    head = volts[: most + 2 * _CALM + 1]
    steps = np.abs(head[1:] - head[:-1])
    if steps[:most].max() <= 5 * steps[most : most + _CALM].max():
        return 0
    following = np.lib.stride_tricks.sliding_window_view(steps[1:], _CALM).max(axis=1)[:most]
    abrupt = (steps[:most] > 5 * following) & (steps[:most] > 5 * steps[most:].mean())
    abrupt &= steps[:most] > 0.05 * steps[:most].max()
    if not abrupt.any():
        return 0
    count = int(abrupt.nonzero()[0][-1]) + 1
    return count if _are_strays(volts[:count], volts[count:]) else 0


def _are_strays(strays: Floats, rest: Floats) -> bool:
    least, most, level = float(rest.min()), float(rest.max()), float(rest[0])
    span, distance = most - least, float(np.abs(strays - level).max())
    if span <= 5 * np.ptp(rest[: 2 * _CALM]) or distance < 0.02 * span:
        return False  # the jump is all the signal that there is
    jumps = np.diff(strays, append=level)
    large = jumps[np.abs(jumps) > 0.25 * distance]
    steps = np.abs(np.diff(rest))
    edges = np.count_nonzero(steps > 0.6 * np.abs(jumps).max())
    if distance < 0.3 * span and distance < 5 * np.median(steps[steps > 0][:4096]):
        return False  # the last codes of a quiet converter
    if strays.size > _CALM:  # only padding is as long
        return bool(np.ptp(strays) == 0 < np.ptp(rest[: 4 * _CALM]) and not edges)
    if strays.max() > most + 0.1 * span or strays.min() < least - 0.1 * span:
        return True
    if distance < 0.3 * span:  # in a train, the foot of one more edge
        return bool(np.count_nonzero(np.diff(rest > least + span / 2)) < 3 or large.min() * large.max() < 0)
    # They may be the end of a real state, if the signal has edges as sharp elsewhere.
    return bool(edges < (2 if strays.size <= 3 or large.size > 1 else 1))


def _in_pairs(volts: Floats) -> bool:
    """Whether every second sample lies above both of its neighbours, by little beside the record's range."""
    if volts.size < 2 * _LEAST_PAIRS:
        return False
    for start in (0, max(volts.size - 258, 0) // 2 * 2):
        part = volts[start : start + 258]
        bends = 2 * part[1:-1:2] - part[:-2:2] - part[2::2]
        up, down = np.count_nonzero(bends > 0), np.count_nonzero(bends < 0)
        if max(up, down) < max(0.9 * (up + down), _LEAST_PAIRS - 1, bends.size / 3):
            return False
        # A smooth curve bends one way too, but then so do the samples between.
        between = 2 * part[2:-1:2] - part[1:-2:2] - part[3::2]
        if np.count_nonzero(between < 0 if up > down else between > 0) < 0.8 * max(up, down):
            return False
    return bool(np.median(np.abs(bends)) < 0.6 * np.ptp(volts))
