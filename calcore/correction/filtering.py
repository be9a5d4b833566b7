"""Deconvolution, convolution and frequency response of sampled records, with an uncertainty for each sample."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from calcore.arrays import Complexes, Floats
from calcore.correction import variance
from calcore.correction.deconvolution import (
    FILTERS,
    WIDER,
    InverseFilter,
    end_samples,
    frequencies,
    least_error_filter,
    padded_length,
    periodic_spectrum,
    weight_beyond_data,
)
from calcore.correction.response import FrequencyResponse
from calcore.errors import InputError

MOST_SAMPLES = 4_000_000
_PADDING = 4  # of a record whose spectrum becomes a table, so that the table can be interpolated
_TRIMMED = 0.8735  # of a normal variance, without the largest 2 % of the values
_LONG_DELAY = 1 / 16  # of the record: more than this moves the time axis, rather than the waveform along it


@dataclass(frozen=True, eq=False)
class Filtered:
    """A waveform after `deconvolve` or `convolve`.

    Attributes
    ----------
    time, volts : arrays of shape (samples,)
        In s and V.
    budget : mapping of str to array of shape (samples,)
        Each source's standard uncertainty for each sample, in V. `u` combines them.
    filter : str or None
        The regularising filter of a deconvolution.
    cutoff : float
        Where that filter passes half, in Hz.
    warnings : tuple of str
        What limits the result.

    Examples
    --------
    >>> Filtered(np.zeros(1), np.ones(1), {"noise": np.array([3.0]), "response": np.array([4.0])}).u.tolist()
    [5.0]
    """

    time: Floats
    volts: Floats
    budget: Mapping[str, Floats] = field(repr=False)
    filter: str | None = None
    cutoff: float = math.inf
    warnings: tuple[str, ...] = ()

    @property
    def u(self) -> Floats:
        """The standard uncertainty of each sample."""
        return np.asarray(np.sqrt(sum(part**2 for part in self.budget.values())))


def deconvolve(
    time: ArrayLike,
    volts: ArrayLike,
    response: FrequencyResponse,
    *,
    noise: ArrayLike | None = None,
    filter: str = "auto",
    cutoff: float | None = None,
    periodic: bool = False,
) -> Filtered:
    """The input that a system of this response turned into the record.

    Parameters
    ----------
    time : array of shape (samples,)
        Evenly spaced instants, in s.
    volts : array of shape (samples,) or (repeats, samples)
        The record, in V. Repeats are averaged.
    response : FrequencyResponse
        Of the system.
    noise : float or array of shape (samples,), optional
        The standard deviation of a sample of one record, in V. It is estimated if not given.
    filter : {"auto", "low-pass", "gaussian", "tikhonov", "curvature"}
        "auto" takes the one with the least expected error.
    cutoff : float, optional
        Where the filter passes half, in Hz; by default, where the expected error is least.
    periodic : bool
        The record is one whole period of the signal. Otherwise the signal is taken to rest before and after it.

    Returns
    -------
    Filtered
        The input, with an uncertainty for each sample.

    Examples
    --------
    >>> time, frequency = np.arange(256) * 1e-9, np.linspace(0, 500e6, 101)
    >>> response = FrequencyResponse.from_table(frequency, 1 / (1 + 1j * frequency / 100e6))
    >>> step = np.tanh((time - 100e-9) / 10e-9)
    >>> found = deconvolve(time, convolve(time, step, response).volts, response)
    >>> bool(np.abs(found.volts - step).max() < 0.01)
    True
    """
    return Deconvolution(EvenRecord(time, volts, noise), response, filter, cutoff, periodic).result()


def convolve(
    time: ArrayLike,
    volts: ArrayLike,
    response: FrequencyResponse,
    *,
    noise: ArrayLike | None = None,
    periodic: bool = False,
) -> Filtered:
    """What a system of this response makes of the record.

    Parameters
    ----------
    time : array of shape (samples,)
        Evenly spaced instants, in s.
    volts : array of shape (samples,) or (repeats, samples)
        The record, in V. Repeats are averaged.
    response : FrequencyResponse
        Of the system.
    noise : float or array of shape (samples,), optional
        The standard deviation of a sample of one record, in V. It is estimated if not given.
    periodic : bool
        The record is one whole period of the signal. Otherwise the signal is taken to rest before and after it.

    Returns
    -------
    Filtered
        The output, with an uncertainty for each sample.

    Examples
    --------
    >>> time, frequency = np.arange(256) * 1e-9, np.linspace(0, 500e6, 101)
    >>> response = FrequencyResponse.from_table(frequency, 1 / (1 + 1j * frequency / 100e6))
    >>> step = np.tanh((time - 100e-9) / 10e-9)
    >>> round(float(convolve(time, step, response).volts[-1]), 3)
    1.0
    """
    passage = _Passage(EvenRecord(time, volts, noise), response, periodic, 1)
    return passage.through(np.exp(passage.on_grid.logarithm))


def frequency_response(
    time: ArrayLike,
    volts: ArrayLike,
    stimulus: Literal["step", "impulse"] | ArrayLike = "step",
    *,
    noise: ArrayLike | None = None,
    normalise: bool = False,
) -> FrequencyResponse:
    """The response of the system that gave this record, up to where the record sinks into its noise.

    Parameters
    ----------
    time : array of shape (samples,)
        Evenly spaced instants, in s.
    volts : array of shape (samples,) or (repeats, samples)
        The record, in V. Repeats are averaged.
    stimulus : "step", "impulse" or array of shape (samples,)
        What went in: a unit step, an impulse of unit area, or a record on the same time axis. The first two are taken
        to come when the output does, so the response has no delay.
    noise : float or array of shape (samples,), optional
        The standard deviation of a sample of one record, in V. It is estimated if not given.
    normalise : bool
        Make the gain 1 at DC.

    Returns
    -------
    FrequencyResponse

    Examples
    --------
    >>> time = np.arange(256) * 1e-9
    >>> round(float(frequency_response(time, np.tanh((time - 100e-9) / 10e-9)).magnitude[0]), 3)
    2.0
    """
    record = EvenRecord(time, volts, noise)
    if isinstance(stimulus, str):
        if stimulus not in ("step", "impulse"):
            raise InputError(f"stimulus must be 'step', 'impulse' or a record, not {stimulus!r}")
        response = _spectrum_of(record, stimulus == "step")
        response = response.delayed(-response.delay)
    else:
        known = EvenRecord(time, stimulus, None)
        out, into = (_spectrum_of(one, known.is_step) for one in (record, known))
        assert out.scatter is not None
        assert into.scatter is not None
        both = slice(min(out.frequency.size, into.frequency.size))
        response = FrequencyResponse(
            out.frequency[both],
            out.logarithm[both] - into.logarithm[both],
            np.vstack([out.components[:, both], into.components[:, both]]),
            np.hypot(out.scatter[both].real, into.scatter[both].real) * (1 + 1j),
        )
    if not normalise:
        return response
    logarithm, components = response.logarithm, response.components
    return replace(response, logarithm=logarithm - logarithm[0], components=components - components[:, :1])


class EvenRecord:
    """A checked record, with the variance of each sample."""

    def __init__(self, time: ArrayLike, volts: ArrayLike, noise: ArrayLike | None) -> None:
        try:
            self.time, repeats = np.asarray(time, dtype=np.float64), np.atleast_2d(np.asarray(volts, dtype=np.float64))
        except (TypeError, ValueError):
            raise InputError("time and volts must be arrays of numbers") from None
        self.size = size = self.time.size
        if self.time.ndim != 1 or repeats.shape[1:] != (size,) or not len(repeats):
            raise InputError(f"time is {self.time.shape} and volts {np.shape(volts)}: expected a time for each sample")
        if not 16 <= size <= MOST_SAMPLES:
            raise InputError(f"a record to filter needs 16 to {MOST_SAMPLES:,} samples, not {size:,}")
        if not (np.isfinite(self.time).all() and np.isfinite(repeats).all()):
            raise InputError("time and volts must be finite")
        self.interval = float(self.time[-1] - self.time[0]) / (size - 1)
        if not np.abs(self.time - self.time[0] - self.interval * np.arange(size)).max() < 0.05 * self.interval:
            raise InputError("a record to filter must rise evenly in time, with no sample missing: resample it first")
        self.volts: Floats = repeats.mean(axis=0)
        if noise is None:
            noise = repeats.std(axis=0, ddof=1) if len(repeats) > 1 else _noise_of(self.volts)
        try:
            spread = np.broadcast_to(np.asarray(noise, dtype=np.float64), size)
        except (TypeError, ValueError):
            spread = np.array(np.nan)
        if not np.all((spread >= 0) & (spread < np.inf)):
            raise InputError("noise must be a standard deviation of 0 or more, or one for each sample")
        self.variance: Floats = spread**2 / len(repeats)

    @property
    def ends(self) -> tuple[float, float]:
        count = end_samples(self.size)
        return float(self.volts[:count].mean()), float(self.volts[-count:].mean())

    @property
    def is_step(self) -> bool:
        return bool(abs(self.ends[1] - self.ends[0]) > np.ptp(self.volts) / 4)


def _noise_of(volts: Floats) -> float:
    """From fourth differences, without the largest 2 %, which are edges.

    A median would do for steady Gaussian noise, but misses most of that of coarse codes, or of one noisy state.
    """
    squares = np.diff(volts, 4) ** 2 / math.comb(8, 4)
    kept = int(0.98 * squares.size)
    return math.sqrt(np.partition(squares, kept)[:kept].mean() / _TRIMMED)


def _spectrum_of(record: EvenRecord, step: bool) -> FrequencyResponse:
    """The Fourier transform of an impulse above its baseline, or of a step's derivative."""
    (first, last), size, interval = record.ends, record.size, record.interval
    length = _PADDING * size
    frequency, power = frequencies(size, interval, length), float(record.variance.mean())
    turn = np.exp(-2j * np.pi * frequency * interval)
    if step:
        per_volt = (1 - turn) / np.sinc(frequency * interval)
        values = np.fft.rfft(np.diff(record.volts, prepend=first, append=last), length) / np.sinc(frequency * interval)
        levels = np.array([np.ones_like(turn), turn**size])
    else:
        per_volt = np.full_like(turn, interval)
        values = np.fft.rfft(record.volts - (first + last) / 2, length) * interval
        levels = np.fft.rfft(np.ones(size), length)[None] * interval / math.sqrt(2)
    noise = np.abs(per_volt) * math.sqrt(power * size)
    levels *= math.sqrt(power / end_samples(size))
    lost = np.abs(values) <= np.maximum(3 * np.hypot(noise, np.abs(levels).max(axis=0)), 1e-9 * np.abs(values).max())
    kept = slice(int(lost.argmax()) if lost.any() else None)
    if frequency[kept].size < 4:
        raise InputError(f"the record shows no {'step' if step else 'impulse'} above its noise")
    response = FrequencyResponse.from_table(frequency[kept], values[kept])
    # Neighbouring bins of a padded record share their noise. With the variance raised by the padding and none shared,
    # a record filtered by them gets the same.
    scatter = noise[kept] / np.abs(values[kept]) * math.sqrt(_PADDING / 2) * (1 + 1j)
    return replace(response, components=levels[:, kept] / values[kept], scatter=scatter)


class _Passage:
    """A record and a response on one grid. `direction` is 1 through the system, and −1 back."""

    def __init__(self, record: EvenRecord, response: FrequencyResponse, periodic: bool, direction: int) -> None:
        if not isinstance(response, FrequencyResponse):
            raise InputError(
                "response must come from read_response, frequency_response or FrequencyResponse.from_table"
            )
        self.record, size, interval = record, record.size, record.interval
        self.length = size if periodic else padded_length(size, interval, response)
        grid = frequencies(size, interval, self.length)
        if response.frequency[-1] < grid[2]:
            raise InputError(f"the response ends at {response.frequency[-1]:g} Hz, below all that the record shows")
        moved = round(response.delay / interval) * interval
        moved = moved if abs(moved) > _LONG_DELAY * size * interval and not periodic else 0.0
        self.time = record.time + direction * moved
        self.table = response.extended(grid[-1]).delayed(-moved)
        self.on_grid = self.table.at(grid)
        self.spectrum = self.transform(record.volts)

    def transform(self, volts: Floats) -> Complexes:
        return periodic_spectrum(volts, self.length)

    def waveform(self, spectrum: Complexes) -> Floats:
        return np.fft.irfft(spectrum, self.length)[: self.record.size]

    def through(self, gain: Complexes) -> Filtered:
        spectrum, size, table = self.spectrum * gain, self.record.size, self.table
        of_response = variance.from_components(spectrum, self.on_grid.components, self.length)
        if table.scatter is not None:
            grid = self.on_grid.frequency
            of_response += variance.from_scatter(spectrum, grid, table.frequency, table.scatter, self.length)
        budget = {
            "noise": np.sqrt(variance.from_noise(gain, self.record.variance, self.length)),
            "response": np.sqrt(of_response[:size]),
        }
        warnings = [*table.warnings, weight_beyond_data(spectrum, self.on_grid, size, self.length)]
        if not np.any(table.u_magnitude + table.u_phase, where=table.frequency <= table.measured_to):
            warnings.append("The response has no uncertainties, so they are left out.")
        return Filtered(self.time, self.waveform(spectrum), budget, warnings=tuple(filter(None, warnings)))


class Deconvolution(_Passage):
    """The filter for a record, and what it holds back."""

    def __init__(
        self, record: EvenRecord, response: FrequencyResponse, shape: str, cutoff: float | None, periodic: bool = False
    ) -> None:
        if shape not in ("auto", *FILTERS):
            raise InputError(f"filter must be one of auto, {', '.join(FILTERS)}, not {shape!r}")
        if cutoff is not None and not (isinstance(cutoff, Real) and 0 < float(cutoff) < math.inf):
            raise InputError(f"cutoff must be a positive frequency, not {cutoff!r}")
        super().__init__(record, response, periodic, -1)
        shapes = (shape,) if shape != "auto" else FILTERS if cutoff is None else FILTERS[:1]
        self.filter, widest = least_error_filter(self.spectrum, float(record.variance.sum()), self.on_grid, shapes)
        if cutoff is not None:
            self.filter = InverseFilter(self.on_grid, cutoff, widest.limited, shapes[0])
        self.gain = self.filter.gain()
        self.held_back = self.spectrum * (widest.gain(WIDER) - self.gain)

    def result(self) -> Filtered:
        done = self.through(self.gain)
        warnings = list(done.warnings)
        if self.filter.limited:
            warnings.append(
                "The signal is still above the noise where the response or the sampling gives out. What lies beyond is "
                "missing from the result, and from its uncertainty."
            )
        if self.gain[0] == 0:
            warnings.append("The response passes nothing at DC, so the result's mean level is unknown.")
        budget = {**done.budget, "regularisation": np.abs(self.waveform(self.held_back))}
        return Filtered(done.time, done.volts, budget, self.filter.shape, self.filter.cutoff, tuple(warnings))
