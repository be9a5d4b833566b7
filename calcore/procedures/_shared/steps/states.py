"""Where a clean record of a step or a rectangular pulse changes state, and where it rests."""

from dataclasses import dataclass

import numpy as np

from calcore.arrays import Floats
from calcore.errors import CalibrationError
from calcore.waveform.features.transition import crossing


@dataclass(frozen=True)
class States:
    """Positions are in samples."""

    middles: tuple[float, ...]  # of the first transition, and of the second if there is one
    duration: float  # of the first transition, roughly
    before: slice  # where the waveform has not yet begun to move
    after: slice  # the later half of the second state, where it has settled most

    def levels(self, volts: Floats) -> tuple[Floats, Floats]:
        """The levels before and after the first transition, of one record or of each of many."""
        return volts[..., self.before].mean(axis=-1), volts[..., self.after].mean(axis=-1)


def find_states(volts: Floats) -> States:
    """The record must start in a state."""
    first = float(np.median(volts[: max(volts.size // 32, 3)]))
    excursion = volts - first
    peak = float(excursion[np.abs(excursion).argmax()])
    noise = 1.05 * float(np.median(np.abs(np.diff(volts))))
    if abs(peak) <= 12 * noise or peak == 0:
        raise CalibrationError(
            "no step on screen: check that the generator is on, triggered and wired to the oscilloscope"
        )
    normalised = excursion / np.median(excursion[excursion / peak > 0.5])
    rise = int((normalised >= 0.5).argmax())
    middles = [crossing(normalised, 0.5, rise)]
    duration = crossing(normalised, 0.9, rise) - crossing(normalised, 0.1, rise)
    if not duration < middles[0]:
        raise CalibrationError(
            "the edge is too near the start of the record: use a longer epoch or a later edge position"
        )
    end = float(volts.size)
    if (fallen := normalised[rise + int(duration) + 1 :] < 0.25).any():
        middles.append(crossing(1 - normalised, 0.5, rise + int(duration) + 1 + int(fallen.argmax())))
        end = max(middles[1] - 5 * duration, middles[0] + 0.7 * (middles[1] - middles[0]))
    before = slice(0, int(max(middles[0] - 5 * duration, middles[0] / 3)))
    after = slice(int((middles[0] + end) / 2), int(end))
    if min(before.stop, after.stop - after.start) < 4:
        raise CalibrationError("a state has too few samples to give a level: use more points or a longer epoch")
    return States(tuple(middles), duration, before, after)
