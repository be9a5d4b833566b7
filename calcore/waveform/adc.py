"""The errors of an analogue-to-digital converter, and their correction (IEC 62754 §5.3.2.3)."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from calcore.arrays import Floats
from calcore.errors import InputError
from calcore.waveform.quantity import Quantity, Source

TABLE, BETWEEN = "ADC error table", "ADC error between points"


class AdcErrors:
    """A converter's error as a function of its reading, such as a test after IEEE 1057 §4.7 gives.

    A sample is corrected by subtracting the error, which is interpolated linearly between the points.

    Parameters
    ----------
    reading : array of shape (points,)
        The readings at which the error is known, in V. They must span the record.
    error : array of shape (points,)
        The reading minus the true input, in V.
    u : float or array of shape (points,)
        The standard uncertainty of each error, in V.
    correlation : {"none", "full"}
        Whether the points' uncertainties are independent, or move together as those of one reference do.

    Examples
    --------
    >>> table = AdcErrors([0.0, 0.5, 1.0], [0.0, 0.002, 0.004], u=0.0005)
    >>> volts, u = table.correct([0.5, 1.0])
    >>> volts.tolist(), u.tolist()
    ([0.498, 0.996], [0.0005, 0.0005])
    """

    def __init__(
        self, reading: ArrayLike, error: ArrayLike, u: ArrayLike = 0.0, correlation: Literal["none", "full"] = "none"
    ) -> None:
        try:
            columns = np.array(np.broadcast_arrays(reading, error, u), dtype=np.float64)
        except (TypeError, ValueError):
            raise InputError("an ADC error table needs one error, and at most one u, for each reading") from None
        if columns.ndim != 2 or columns.shape[1] < 2 or not np.isfinite(columns).all() or columns[2].min() < 0:
            raise InputError("an ADC error table needs two or more rows of finite numbers, with u of 0 or more")
        if correlation not in ("none", "full"):
            raise InputError(f"the correlation of an ADC error table must be none or full, not {correlation!r}")
        self.reading, self.error, self.u = columns[:, columns[0].argsort()]
        self.correlation = correlation
        if not np.all(np.diff(self.reading) > 0):
            twice = self.reading[np.diff(self.reading).argmin()]
            raise InputError(f"the ADC error table has the reading {twice:g} twice")
        if np.ptp(self.error) > 0.5 * np.ptp(self.reading):
            raise InputError("the ADC errors are as large as the readings: give reading minus input, in the same unit")
        # A line through a point's neighbours misses it by four times what interpolation misses between two points.
        x, y = self.reading, self.error
        missed = np.abs(y[1:-1] - y[:-2] - (y[2:] - y[:-2]) * (x[1:-1] - x[:-2]) / (x[2:] - x[:-2]))
        missed = np.pad(missed, 1) if missed.size else np.zeros(2)
        # That holds for a smooth error. One that jumps from code to code is as wrong between points as at them.
        self._between = np.maximum(missed[1:], missed[:-1]) / np.sqrt(3)
        self._sources: dict[tuple[str, int], Source] = {}

    def __repr__(self) -> str:
        return f"AdcErrors({self.reading.size} points from {self.reading[0]:g} V to {self.reading[-1]:g} V)"

    def correct(self, volts: ArrayLike) -> tuple[Floats, Floats]:
        """Correct samples.

        Parameters
        ----------
        volts : array of any shape
            The converter's readings, in V.

        Returns
        -------
        corrected, u : arrays of the same shape
            The samples without the converter's error, and the standard uncertainty of each correction, in V.
        """
        readings = np.asarray(volts, dtype=np.float64)
        corrected = self._corrected(readings)
        index, share = self._place(readings)
        left, right = (1 - share) * self.u[index], share * self.u[index + 1]
        table = left + right if self.correlation == "full" else np.hypot(left, right)
        return corrected, np.hypot(table, 4 * share * (1 - share) * self._between[index])

    def _corrected(self, readings: Floats) -> Floats:
        """The corrected samples alone. Readings beyond the table, by more than 1 % of its span, are refused."""
        first, last, least, most = self.reading[0], self.reading[-1], readings.min(), readings.max()
        if max(first - least, most - last) > 0.01 * (last - first):
            raise InputError(
                f"the record runs from {least:.4g} V to {most:.4g} V, and the ADC error table only from {first:.4g} V "
                f"to {last:.4g} V"
            )
        return np.asarray(readings - np.interp(readings, self.reading, self.error))

    def _error_at(self, corrected: float) -> Quantity:
        """The error that is left in a corrected sample. Samples of similar height share its sources."""
        reading = corrected
        for _ in range(3):
            reading = corrected + float(np.interp(reading, self.reading, self.error))
        place, fraction = self._place(np.array(reading))
        index, share = int(place), float(fraction)
        errors = {self._source(BETWEEN, index): 4 * share * (1 - share) * float(self._between[index])}
        for point, weight in ((index, 1 - share), (index + 1, share)):
            source = self._source(TABLE, point if self.correlation == "none" else 0)
            errors[source] = errors.get(source, 0.0) + weight * float(self.u[point])
        return Quantity(0.0, errors)

    def _draw(self, readings: Floats, rng: np.random.Generator) -> Floats:
        """One random realisation of the error that is left in each sample."""
        index, share = self._place(readings)
        points = self.u * rng.standard_normal(self.u.size if self.correlation == "none" else 1)
        between = self._between * rng.standard_normal(self._between.size)
        return np.asarray(np.interp(readings, self.reading, points) + 4 * share * (1 - share) * between[index])

    def _place(self, readings: Floats) -> tuple[np.typing.NDArray[np.intp], Floats]:
        index = np.clip(self.reading.searchsorted(readings) - 1, 0, self.reading.size - 2)
        return index, np.clip((readings - self.reading[index]) / np.diff(self.reading)[index], 0, 1)

    def _source(self, label: str, index: int) -> Source:
        return self._sources.setdefault((label, index), Source(label, "B"))


# What only the analysis needs is kept out of the public class.
corrected, error_at, draw_errors = AdcErrors._corrected, AdcErrors._error_at, AdcErrors._draw
