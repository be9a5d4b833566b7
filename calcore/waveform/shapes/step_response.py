"""Step responses that do not dwell at both levels: they start at once, dip first, or ring for long."""

from dataclasses import replace

import numpy as np

from calcore.arrays import Floats
from calcore.waveform.record import Record
from calcore.waveform.shapes.shape import Shape

_GRID = 4096  # points on which the end of a record is judged


def step_response(record: Record, noise: float, forced: bool) -> Shape | None:
    """One transition from where the record starts to the level on which it converges, if it does."""
    if record.volts.size < 16:
        return None
    even = record.evenly(_GRID)
    last = even[-(even.size // 4) :]
    window = np.hanning(last.size + 2)[1:-1]  # so that a part of a swing does not bias the mean
    initial, final = float(record.volts[0]), float(window @ last / window.sum())
    if abs(final - initial) <= max(20 * noise, 1e-100):
        return None
    y, rms = (even - initial) / (final - initial), noise / abs(final - initial)
    first = int((y > 0.5).argmax())
    quarters = [float(np.abs(part - 1).max()) for part in np.array_split(y[first:], 4) if part.size]
    if len(quarters) < 4 or not -1.5 < y.min() <= y.max() < 4:
        return None
    late, earlier = (float(np.ptp(y[y.size - n * last.size :][: last.size])) - 7 * rms for n in (1, 2))
    settles = late < 0.05 or late < min(0.1, 0.4 * earlier)
    decays = y.max() > 1.2 and bool(np.all(np.diff(quarters) < 4 * rms)) and quarters[3] < 0.85 * quarters[0]
    if not (settles or decays) or not _swings_decay(y[first:], rms):
        return None
    rising = final > initial
    middle = int((record.volts > (initial + final) / 2 if rising else record.volts < (initial + final) / 2).argmax())
    low, high = sorted((initial, final))
    shape = Shape("transition", low, high, noise, np.array([middle]), not rising, record.volts.size)
    shape = _with_rest(record, shape, initial, final)
    if shape.rest == 1 and not forced and _cut_short(record, initial, final):
        return None
    return shape if settles or shape.rest != 1 or quarters[3] < 0.25 else None


def rings(record: Record, shape: Shape) -> bool:
    """Whether a step response swings about its final level at least twice."""
    final = shape.low if shape.starts_high else shape.high
    deviations = record.part(slice(int(shape.middles[0]), None)).evenly(_GRID) - final
    sides = np.sign(deviations[np.abs(deviations) > 0.01 * (shape.high - shape.low) + 5 * shape.noise])
    return bool(np.count_nonzero(np.diff(sides)) >= 4)


def with_short_rest(record: Record, shape: Shape) -> Shape | None:
    """A single transition, with its first state confined to the samples before anything happens."""
    initial, final = (shape.high, shape.low) if shape.starts_high else (shape.low, shape.high)
    quarters = record.volts[[0, shape.middles[0] // 4, shape.middles[0] // 2]]
    if np.abs(quarters - initial).max() < 0.005 * (shape.high - shape.low) + 5 * shape.spread:
        return shape
    start = float(record.volts[0])
    if (final - start) / (final - initial) < 0.3:
        return shape
    found = _with_rest(record, shape, start, final)
    if found.rest is None:
        return shape
    if found.rest == 1 and _cut_short(record, start, final):
        return None
    normalised = (record.volts - start) / (final - start)
    low, high = sorted((start, final))
    return replace(found, low=low, high=high, middles=np.array([int((normalised > 0.5).argmax())]))


def _swings_decay(y: Floats, rms: float) -> bool:
    """Whether each return below the middle follows an overshoot as large, as it does in ringing but not in a pulse."""
    reached = int((y >= 0.9).argmax())
    after = y[reached:]
    return bool(np.all(1 - after < np.maximum(1.25 * (np.maximum.accumulate(after) - 1), 0.4) + 4 * rms))


def _with_rest(record: Record, shape: Shape, initial: float, final: float) -> Shape:
    middle, amplitude = int(shape.middles[0]), abs(final - initial)
    time, y = record.time[: 8 * middle + 16], (record.volts[: 8 * middle + 16] - initial) / (final - initial)
    duration = _instant(time, y, 0.9) - _instant(time, y, 0.1)
    moved = int((np.abs(y) > max(0.01, 5 * shape.spread / amplitude)).argmax())
    resting, leading = time[max(moved - 1, 0)] - time[0], time[middle] - time[0]
    dips = y[: middle + 1].min() < -0.03 - 8 * shape.spread / amplitude
    # The usual search for settled samples keeps at least the first third of a state.
    if resting > leading / 3 or leading - resting > (12 if dips else 3) * duration:
        return shape
    return replace(shape, rest=moved if moved >= 6 and resting > 0.3 * duration else 1)


def _instant(time: Floats, y: Floats, level: float) -> float:
    """When a normalised step first reaches a level, or the last instant if it does not."""
    after = int((y >= level).argmax())
    if after == 0:
        return float(time[-1])
    return float(np.interp(level, y[after - 1 : after + 1], time[after - 1 : after + 1]))


def _cut_short(record: Record, initial: float, final: float) -> bool:
    """Whether the record starts in the middle of a rounded edge, where its first sample is no level.

    A response from rest starts level, dips, overshoots, or slows down as an exponential does. That takes 0.30 of its
    time to 90 % to reach 50 %, and half of a Gaussian edge takes 0.41.
    """
    y = (record.volts - initial) / (final - initial)
    t05, t25, t50, t90 = (_instant(record.time, y, level) - record.time[0] for level in (0.05, 0.25, 0.5, 0.9))
    overshoot = y.max() - y[-(y.size // 4) :].max()
    return bool(t05 < 0.28 * t25 and t50 > 0.36 * t90 and overshoot < 0.02)
