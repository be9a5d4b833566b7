"""Where things are on one transition: reference level instants and aberrations (IEC 60469 §5.3).

Everything here takes a *normalised* waveform, which is 0 in the state before the transition and 1 in the state after
it, so one code path serves both polarities. Positions are fractional sample indices.
"""

from dataclasses import dataclass

import numpy as np

from calcore.arrays import Floats

STATE_BOUNDARY = 0.02  # of the amplitude, either side of a state level
REGION_DURATIONS = 3.0  # length of an aberration region, in transition durations


def crossing(normalised: Floats, level: float, middle: int) -> float:
    """The position at which the transition through sample `middle` passes `level`, or NaN if it never does.

    The search runs outwards from the middle, so ringing that comes back to the level is not mistaken for the edge.
    """
    if normalised[middle] < level:
        reached = normalised[middle:] >= level
        after = middle + int(reached.argmax())
    else:
        reached = normalised[middle::-1] < level
        after = middle - int(reached.argmax()) + 1
    if not reached.any():
        return float("nan")
    return float(after - (normalised[after] - level) / (normalised[after] - normalised[after - 1]))


@dataclass(frozen=True)
class Aberration:
    """The largest excursion to one side of a state level."""

    candidates: slice  # the samples among which it was sought
    state: int  # the normalised level that it is measured from: 0 before the transition, 1 after
    sign: int  # +1 if it lies above that level in the normalised waveform

    def excursions(self, normalised: Floats) -> Floats:
        """How far each candidate lies beyond the level. The aberration is the largest of these, or zero."""
        return self.sign * (normalised[..., self.candidates] - self.state)


def aberrations(
    normalised: Floats, rising: bool, before: slice, after: slice, noise: float = 0.0
) -> dict[str, Aberration]:
    """The four aberrations, given the pre- and post-transition regions as slices that are not empty.

    The edge's own approach to a level is no aberration: on the edge's side of a level, the search starts where the
    waveform first reaches the level, or turns back by more than `noise` can explain.
    """
    approach_before = _approach(-normalised[before][::-1], noise)
    approach_after = _approach(normalised[after] - 1, noise)
    above, below = ("overshoot", "undershoot") if rising else ("undershoot", "overshoot")
    found = {
        f"pre_{above}": Aberration(slice(before.start, before.stop - approach_before), 0, +1),
        f"pre_{below}": Aberration(before, 0, -1),
        f"post_{above}": Aberration(after, 1, +1),
        f"post_{below}": Aberration(slice(after.start + approach_after, after.stop), 1, -1),
    }
    return {name: found[name] for name in ("pre_overshoot", "pre_undershoot", "post_overshoot", "post_undershoot")}


def _approach(deviation: Floats, noise: float) -> int:
    """How many samples belong to an approach to zero from below. At least one sample is left over."""
    over = (deviation >= 0) | (np.maximum.accumulate(deviation) - deviation > 6 * noise)
    return int(over.argmax()) if over.any() else deviation.size - 1
