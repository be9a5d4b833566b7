"""Coaxial connectors: which types mate, how tightly, and what dirt and damage do to a joint."""

from dataclasses import dataclass

from simlab.physics.rf.connectors import joint
from simlab.physics.signals import Signal


@dataclass(frozen=True)
class Series:
    """Types of one `family` mate. `torque` is that of the plug's nut, in N·m. `small` threads start in each other."""

    family: str
    torque: float
    small: bool = True


SERIES = {
    "SMA": Series("SMA", 0.56),
    "3.5 mm": Series("SMA", 0.9),
    "2.92 mm": Series("SMA", 0.9),
    "2.4 mm": Series("2.4 mm", 0.9),
    "1.85 mm": Series("2.4 mm", 0.9),
    "N": Series("N", 1.35, small=False),
}
TIGHT_ENOUGH, TOO_TIGHT = 0.75, 1.3  # times the rated torque

# The loss, capacitance and echo of a joint, as fractions of the signal.
_LOOSE = 0.02, 0.15, 0.03  # a nut that is half a turn from tight
_DIRTY = 0.012, 0.05, 0.015
_DAMAGED = 0.03, 0.25, 0.05
_LOOSE_DELAY = 0.5e-12


@dataclass
class Connector:
    """A jack on an instrument, or the plug of an output's cable. A positive `pin_depth` (m) protrudes."""

    type: str
    pin_depth: float
    dirty: bool = False
    damage: str = ""
    adapter: str = ""  # the type that an adapter on it presents
    inspected: bool = False
    gauged: bool = False

    @property
    def presents(self) -> str:
        return self.adapter or self.type


def through_loose_joint(signal: Signal, gap: float) -> Signal:
    """A `gap` of 1 is half a turn of the nut."""
    return signal.filtered(joint(*(min(gap * part, 0.4) for part in _LOOSE)), gap * _LOOSE_DELAY)


def through_dirty_joint(signal: Signal, amount: float) -> Signal:
    return signal.filtered(joint(*(amount * part for part in _DIRTY)))


def through_damaged_joint(signal: Signal) -> Signal:
    return signal.filtered(joint(*_DAMAGED))
