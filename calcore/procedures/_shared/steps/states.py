"""Where a clean record of a step or a rectangular pulse changes state, and where it rests."""

import math
from dataclasses import dataclass

import numpy as np

from calcore.arrays import Floats
from calcore.errors import CalibrationError
from calcore.waveform.features.transition import crossing

NO_STEP = "no step on screen: check that the generator is on, triggered and wired to the oscilloscope"

_SHORTEST_TOP = 6.0  # transition durations: a shorter pulse has no second state


@dataclass(frozen=True)
class Transition:
    """The first transition of a record, roughly. `middle` and `duration` are in samples, the rest in volts."""

    middle: float
    duration: float
    first: float  # the level before it
    amplitude: float
    noise: float

    @property
    def level(self) -> float:
        """The 50 % reference level."""
        return self.first + self.amplitude / 2


@dataclass(frozen=True)
class States:
    """Positions are in samples."""

    middles: tuple[float, ...]  # of the first transition, and of the second if there is one
    duration: float  # of the first transition, roughly
    before: slice  # where the waveform has not yet begun to move
    after: slice  # the later half of the second state, where it has settled most; of an impulse, its peak
    impulse: bool = False

    def levels(self, volts: Floats) -> tuple[Floats, Floats]:
        """The levels before and after the first transition, of one record or of each of many."""
        return volts[..., self.before].mean(axis=-1), volts[..., self.after].mean(axis=-1)


def _median(values: Floats) -> float:
    """NumPy's own takes several times as long. Stored transcripts replay only while this gives the same value."""
    ordered = np.sort(values)
    return float(ordered[(values.size - 1) // 2] + ordered[values.size // 2]) / 2


def find_transition(volts: Floats) -> Transition | None:
    """None if nothing stands out of the noise. The record must start in a state."""
    first = _median(volts[: max(volts.size // 32, 3)])
    excursion = volts - first
    peak = float(excursion[np.abs(excursion).argmax()])
    noise = 1.05 * _median(np.abs(np.diff(volts)))
    if abs(peak) <= 12 * noise or peak == 0:
        return None
    amplitude = _median(excursion[excursion / peak > 0.5])
    normalised = excursion / amplitude
    rise = int((normalised >= 0.5).argmax())
    start, middle, end = (crossing(normalised, level, rise) for level in (0.1, 0.5, 0.9))
    return Transition(middle, end - start, first, amplitude, noise)


def find_states(volts: Floats, impulses: bool = False) -> States:
    """The record must start in a state.

    With `impulses`, the second transition is looked at too: a pulse too short for a second state is marked as such.
    """
    if (found := find_transition(volts)) is None:
        raise CalibrationError(NO_STEP)
    middles, duration = [found.middle], found.duration
    if not duration < found.middle:
        raise CalibrationError(
            "the edge is too near the start of the record: use a longer epoch or a later edge position"
        )
    normalised, end = (volts - found.first) / found.amplitude, float(volts.size)
    past = math.ceil(found.middle) + int(duration) + 1
    before = slice(0, int(max(found.middle - 5 * duration, found.middle / 3)))
    if (fallen := normalised[past:] < 0.25).any():
        middles.append(crossing(1 - normalised, 0.5, past + int(fallen.argmax())))
        if impulses and middles[1] - middles[0] < _SHORTEST_TOP * duration:
            peak = int(normalised.argmax())
            return States(tuple(middles), duration, before, slice(peak, peak + 1), impulse=True)
        trailing = duration
        if impulses:  # the second transition may be the slower, and so may its precursor
            trailing = max(duration, 3 * (middles[1] - crossing(1 - normalised, 0.2, round(middles[1]))))
        end = max(middles[1] - 5 * trailing, middles[0] + 0.7 * (middles[1] - middles[0]))
    after = slice(int((middles[0] + end) / 2), int(end))
    if min(before.stop, after.stop - after.start) < 4:
        raise CalibrationError("a state has too few samples to give a level: use more points or a longer epoch")
    return States(tuple(middles), duration, before, after)
