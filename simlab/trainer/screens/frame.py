"""One picture on a graticule, in the form that the browser draws."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from simlab.physics.arrays import Floats
from simlab.trainer.panels.controls import displayed

FULL = 2000  # a frame's coordinates run from 0 to this, rightwards and upwards
_MOST_POINTS = 2048

Frame = dict[str, Any]


class Screen(Protocol):
    """The display of one instrument."""

    role: str

    def frame(self) -> Frame: ...

    def dragged(self, handle: str, place: float) -> str | None:
        """The command that puts one of the last frame's handles at a coordinate."""


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    unit: str
    divisions: int

    @property
    def division(self) -> float:
        return (self.high - self.low) / self.divisions

    def place(self, values: Any) -> Any:
        """Coordinates, as a list or a number. What is far outside is brought near."""
        fraction = np.nan_to_num((np.asarray(values, dtype=float) - self.low) / (self.high - self.low), nan=-1.0)
        return np.rint(FULL * fraction.clip(-1, 2)).astype(int).tolist()

    def value(self, place: float) -> float:
        return self.rounded(self.low + (self.high - self.low) * min(max(place / FULL, 0), 1))

    def rounded(self, value: float) -> float:
        """To the last digit that the screen resolves."""
        return round(value, 2 - int(np.floor(np.log10(self.division))))

    def words(self, value: float) -> str:
        return displayed(self.rounded(value), self.unit)

    def labels(self) -> list[str]:
        """One for each line of the graticule."""
        return [self.words(self.low + line * self.division) for line in range(self.divisions + 1)]


def new_frame(x: Axis, y: Axis) -> Frame:
    """`handles` are lines that can be dragged.

    `notes` stand above the graticule, `status` below it and `alert` across it. `measurements` and the cursors'
    `readout` are in a box in its corner.
    """
    texts = dict.fromkeys(("status", "readout", "alert"), "")
    return {"x": x.labels(), "y": y.labels(), "traces": [], "handles": [], "notes": [], "measurements": [], **texts}


def trace(x: Axis, y: Axis, xs: Floats, ys: Floats, style: str) -> dict[str, Any]:
    """A long record is thinned to the extremes of its stretches, so that no peak is lost."""
    if (stretch := -(-2 * ys.size // _MOST_POINTS)) > 2:
        starts = np.arange(0, ys.size, stretch)
        extremes = np.minimum.reduceat(ys, starts), np.maximum.reduceat(ys, starts)
        xs, ys = np.repeat(xs[starts], 2), np.column_stack(extremes).ravel()
    return {"x": x.place(xs), "y": y.place(ys), "style": style}
