"""The notebook of one calibration: all that its evaluation needs, with no bench."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from calcore.arrays import Floats
from calcore.certificates import Certificate
from calcore.errors import CalibrationError


@dataclass
class Readings:
    """Named series of readings, with the instruments and certificates that were used to take them.

    Attributes
    ----------
    series : dict of str to list of ndarray
        The readings by name. `readings[name]` gives them as one array.
    units : dict of str to str
        The unit of each series.
    identities : dict of str to str
        Each role's answer to `*IDN?`.
    certificates : dict of str to Certificate
        Those that the procedure has asked for.
    warnings : list of str
        What may have spoilt the results.

    Examples
    --------
    >>> readings = Readings()
    >>> readings.add("volts", [0.1, 0.2], "V")
    >>> readings["volts"].shape
    (1, 2)
    """

    series: dict[str, list[Floats]] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    identities: dict[str, str] = field(default_factory=dict)  # role: its answer to *IDN?
    certificates: dict[str, Certificate] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def add(self, name: str, reading: ArrayLike, unit: str) -> None:
        """One more of a series: a number, or an array of the same shape as the others.

        Parameters
        ----------
        name : str
            The series.
        reading : float or array_like
            In `unit`.
        unit : str
            The unit of the series.
        """
        self.series.setdefault(name, []).append(np.array(reading, dtype=np.float64))
        self.units[name] = unit

    def discard(self, *names: str) -> None:
        """Drop series that are about to be measured again.

        Parameters
        ----------
        *names : str
            The series.
        """
        for name in names:
            self.series.pop(name, None)

    def __getitem__(self, name: str) -> Floats:
        """A series, with one reading along each index of the first axis."""
        if name not in self.series:
            raise CalibrationError(f"the readings have no {name!r}: the acquisition stopped before it was measured")
        return np.array(self.series[name])

    def __contains__(self, name: str) -> bool:
        return name in self.series
