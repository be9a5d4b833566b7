"""A corrected waveform with its covariance, and the HDF5 file that holds it."""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from calcore.arrays import Floats
from calcore.errors import InputError
from calcore.formats.hdf5 import new_hdf5_file
from calcore.uncertainty import Result, Row

__all__ = ["CorrectedWaveform", "read_corrected_waveform"]

FORMAT, KIND = 1, "corrected waveform"
SIZE_LIMIT = 1 << 26  # numbers in one array

_NOISE = "noise"
_DRAWS = 2000
_ARRAYS = ("time", "volts", "components", "dof", "noise_covariance")


@dataclass(frozen=True, eq=False)
class CorrectedWaveform:
    """A waveform whose covariance is of low rank, plus stationary noise.

    The covariance of points i and j is ``components[:, i] @ components[:, j] + noise_covariance[abs(i - j)]``.

    Attributes
    ----------
    time : ndarray, shape (points,)
        Seconds after the first 50 % instant, evenly spaced.
    volts : ndarray, shape (points,)
        Volts above the first state.
    components : ndarray, shape (rank, points)
        Independent errors of one standard deviation each, in volts.
    sources : tuple of str, length rank
        The budget row that each component belongs to.
    dof : ndarray, shape (rank,)
        The degrees of freedom of that row.
    noise_covariance : ndarray, shape (points,)
        Of the noise, in V², by the distance between two points.
    simulated : bool
        Whether the file that it was read from came from a simulated bench.

    Examples
    --------
    >>> waveform = pulse.evaluate(readings).waveform  # doctest: +SKIP
    >>> low, high = waveform.band(simultaneous=True)  # doctest: +SKIP
    """

    time: Floats
    volts: Floats
    components: Floats
    sources: tuple[str, ...]
    dof: Floats
    noise_covariance: Floats
    simulated: bool = False

    @cached_property
    def u(self) -> Floats:
        """The standard uncertainty of each point, in volts."""
        return np.asarray(np.sqrt(np.square(self.components).sum(axis=0) + self.noise_covariance[0]))

    def covariance(self) -> Floats:
        """The whole matrix, (points, points), in V²."""
        from scipy.linalg import toeplitz

        return np.asarray(self.components.T @ self.components + toeplitz(self.noise_covariance))

    def weighted(self, weights: Floats, unit: str = "V") -> Result:
        """The sum of `weights` (points,) times `volts`, such as a mean or an area, with its budget.

        Parameters
        ----------
        weights : ndarray, shape (points,)
        unit : str
            That of the weights times volts.

        Returns
        -------
        Result
        """
        changes = self.components @ weights
        rows = [
            Row(source, "B" if math.isinf(dof) else "A", math.hypot(*changes[members]), dof)
            for source, dof, members in self._groups
        ]
        lags = np.correlate(weights, weights, "full")[weights.size - 1 :]
        noise = 2 * lags @ self.noise_covariance - lags[0] * self.noise_covariance[0]
        return Result.from_budget(
            float(weights @ self.volts), unit, [*rows, Row(_NOISE, "A", math.sqrt(max(noise, 0)))]
        )

    def at(self, time: float) -> Result:
        """The value at any time within the record, in seconds, by interpolation through the ten nearest points.

        Parameters
        ----------
        time : float
            Seconds after the 50 % instant.

        Returns
        -------
        Result
            In volts.
        """
        if not self.time[0] <= time <= self.time[-1]:
            raise InputError(f"the record runs from {self.time[0]:.3g} to {self.time[-1]:.3g} s, not to {time:.3g} s")
        position = float(np.interp(time, self.time, np.arange(self.time.size)))
        first = min(max(int(position) - 4, 0), max(self.time.size - 10, 0))
        near, weights = np.arange(first, min(first + 10, self.time.size)), np.zeros(self.time.size)
        weights[near] = [np.prod((position - near[near != one]) / (one - near[near != one])) for one in near]
        return self.weighted(weights)

    def band(self, simultaneous: bool = False, level: float = 0.95) -> tuple[Floats, Floats]:
        """The lower and upper limits of each point, in volts.

        A point-wise band holds each point with probability `level`. A `simultaneous` one holds all of them at once: it
        is the point-wise band, widened by a factor that is found by Monte Carlo.

        Parameters
        ----------
        simultaneous : bool
        level : float
            The coverage probability.

        Returns
        -------
        low, high : ndarray, shape (points,)
        """
        from scipy.special import stdtrit

        if not 0 < level < 1:
            raise InputError(f"level: expected a probability between 0 and 1, not {level!r}")
        u = np.maximum(self.u, 1e-300)
        spread = sum(np.square(self.components[members] / u).sum(axis=0) ** 2 / dof for _, dof, members in self._groups)
        half = u * stdtrit(1 / np.maximum(spread, 1e-12), (1 + level) / 2)
        if simultaneous:
            half = half * np.quantile(np.abs(self._errors() / half).max(axis=1), level)
        return self.volts - half, self.volts + half

    @cached_property
    def _groups(self) -> list[tuple[str, float, NDArray[np.bool_]]]:
        sources = np.array(self.sources)
        return [(name, float(self.dof[sources == name][0]), sources == name) for name in dict.fromkeys(self.sources)]

    def _errors(self) -> Floats:
        """Draws of the whole waveform's error. A row of few degrees of freedom is drawn from Student's t (JCGM 102)."""
        rng, size = np.random.default_rng(0), self.time.size
        factors = rng.standard_normal((_DRAWS, len(self.components)))
        for _, dof, members in self._groups:
            if dof < 100:
                factors[:, members] *= np.sqrt(dof / rng.chisquare(dof, (_DRAWS, 1)))
        # The noise is drawn on a circle twice as long as the record, whose two halves and two parts make four draws.
        power = np.fft.fft(np.concatenate([self.noise_covariance, [0.0], self.noise_covariance[:0:-1]])).real
        white = rng.standard_normal((_DRAWS // 4, 4 * size)).view(np.complex128)
        circles = np.fft.fft(white * np.sqrt(np.maximum(power, 0) / (2 * size)))
        return np.asarray(factors @ self.components + np.vstack([circles.real, circles.imag]).reshape(_DRAWS, size))

    def write(self, path: str | Path, simulated: bool = False) -> None:
        """Write an HDF5 file, never over an existing one.

        Parameters
        ----------
        path : str or Path
        simulated : bool
            Marks the file as coming from a simulated bench.
        """
        import h5py

        with new_hdf5_file(Path(path)) as file:
            file.attrs.update(kind=KIND, format=FORMAT, simulated=simulated or self.simulated)
            for name, unit in zip(_ARRAYS, ("s", "V", "V", "1", "V^2"), strict=True):
                file.create_dataset(name, data=getattr(self, name)).attrs["unit"] = unit
            file.create_dataset("sources", data=list(self.sources), dtype=h5py.string_dtype())


def read_corrected_waveform(path: str | Path) -> CorrectedWaveform:
    """Read what `CorrectedWaveform.write` wrote, in this release or an earlier one.

    Parameters
    ----------
    path : str or Path
        An HDF5 file, such as the `waveform.h5` of `simlab run pulse --out DIR`.

    Returns
    -------
    CorrectedWaveform

    Examples
    --------
    >>> read_corrected_waveform("run/waveform.h5").at(20e-12)  # doctest: +SKIP
    """
    import h5py

    try:
        with h5py.File(path, "r") as file:
            if file.attrs.get("kind") != KIND or file.attrs.get("format") != FORMAT:
                raise InputError(f"{path}: expected a {KIND} of format {FORMAT}")
            if large := [name for name in (*_ARRAYS, "sources") if file[name].size > SIZE_LIMIT]:
                raise InputError(f"{path}: {large[0]} is past the limit of {SIZE_LIMIT} numbers")
            time, volts, components, dof, noise = (np.asarray(file[name], dtype=np.float64) for name in _ARRAYS)
            sources, simulated = tuple(file["sources"].asstr()), bool(file.attrs["simulated"])
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, AttributeError) as error:
        cause = "there is no such file" if isinstance(error, FileNotFoundError) else f"not a whole {KIND} ({error})"
        raise InputError(f"{path}: {cause}") from None
    if not (time.ndim == 1 and time.size > 1 and volts.shape == noise.shape == time.shape):
        raise InputError(f"{path}: time, volts and noise_covariance must be lists of the same length")
    if components.shape != (len(sources), time.size) or dof.shape != (len(sources),):
        raise InputError(f"{path}: components needs a row for each of sources and dof, and a column for each time")
    finite = all(np.isfinite(array).all() for array in (time, volts, components, noise))
    if not (finite and np.all(dof > 0) and noise[0] >= 0 and np.all(np.diff(time) > 0)):
        raise InputError(f"{path}: its numbers must be finite, its times rising, and its dof and variance positive")
    return CorrectedWaveform(time, volts, components, sources, dof, noise, simulated)
