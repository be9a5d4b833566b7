"""The state levels of IEC 60469 §5.2, with the uncertainties that IEC 62754 §7.2.1 gives them."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from calcore.arrays import Floats
from calcore.errors import InputError
from calcore.uncertainty.result import Result, Row
from calcore.waveform.features.noise import measure_noise
from calcore.waveform.options import GivenLevel
from calcore.waveform.quantity import Quantity, Source
from calcore.waveform.record import Record
from calcore.waveform.shapes.shape import Shape, shorth

NAMES = ("low state", "high state")
Pair = tuple[Quantity, Quantity]


def level_values(record: Record, shape: Shape, method: str, bins: int) -> tuple[float, float]:
    """The low and the high level by one of the standard's methods."""
    volts, split = record.volts, (shape.low + shape.high) / 2
    if method == "histogram":
        return histogram_modes(record, split, bins)
    if method == "peak":
        return float(volts.min()), float(volts.max())
    if method == "endpoints":
        if shape.kind == "impulse":
            return float(volts[0]), float(volts[0])
        if shape.middles.size % 2 == 0:
            raise InputError("levels='endpoints' needs a record that starts in one state and ends in the other")
        return float(min(volts[0], volts[-1])), float(max(volts[0], volts[-1]))
    if record.weights is not None:
        volts = np.concatenate([record.evenly(max(8 * volts.size, 4096)), [volts.min(), volts.max()]])
    low, high = (float(volts[members].mean()) for members in _shorth_members(volts, split))
    return low, high


def histogram_modes(record: Record, split: float, bins: int) -> tuple[float, float]:
    """The centres of the fullest bins either side of `split` (eq. 26). A sample counts for its duration."""
    least, most = float(record.volts.min()), float(record.volts.max())
    if not (width := (most - least) / bins):
        return least, most
    places = np.minimum(((record.volts - least) / width).astype(np.intp), bins - 1)
    counts = np.bincount(places, record.weights, bins)
    centres = least + width * (np.arange(bins) + 0.5)
    cut = min(max(int(np.searchsorted(centres, split)), 1), bins - 1)
    return float(centres[counts[:cut].argmax()]), float(centres[cut + counts[cut:].argmax()])


def histogram_level(value: float, name: str, noise: float, dof: float, bin_width: float, u_bins: float) -> Quantity:
    """A histogram mode with the three terms of eq. A.1."""
    return (
        Quantity.exact(value)
        .with_noise(f"{name}: noise", noise, dof)
        .with_bound(f"{name}: bin width", bin_width / 2)
        .with_error(Source(f"{name}: number of bins", "B"), u_bins)
    )


def published_levels(
    repeats: Sequence[Record], mean: Record, shape: Shape, method: str, bins: int, noise: Sequence[tuple[float, float]]
) -> Pair:
    """Both levels by the letter of §7.2.1. `noise` is the rms noise of each state and its degrees of freedom."""
    count, split = len(repeats), (shape.low + shape.high) / 2
    if method == "shorth" and count > 1:
        return shorth_levels(np.stack([repeat.volts for repeat in repeats]), split)
    values = np.array([level_values(repeat, shape, method, bins) for repeat in repeats])
    scatter = values.std(axis=0, ddof=1) if count > 1 else np.zeros(2)
    if method == "histogram":
        # Annex A varies the number of bins from half to one and a half times.
        trials = np.unique(np.linspace(bins / 2, 3 * bins / 2, 21).round().astype(int))
        u_bins = np.std([histogram_modes(repeats[0], split, int(trial)) for trial in trials], axis=0, ddof=1)
    levels = []
    for index, name in enumerate(NAMES):
        level, (rms, dof) = Quantity.exact(values[:, index].mean()), noise[index]
        if method == "histogram":
            if count > 1:
                rms, dof = scatter[index] / math.sqrt(count), count - 1
            level = histogram_level(level.value, name, rms, dof, float(np.ptp(mean.volts)) / bins, u_bins[index])
        elif method == "shorth":  # §7.2.1.3 asks for a Type B term when there is one waveform
            level = level.with_error(Source(f"{name}: noise of one sample", "B"), rms)
        else:  # eq. 40 and 41
            level = level.with_noise(f"{name}: noise", rms, dof).with_noise(
                f"{name}: scatter", scatter[index], count - 1
            )
        levels.append(level)
    return levels[0], levels[1]


def shorth_covariance(volts: Floats, split: float) -> tuple[Floats, Floats, bool]:
    """The shorth levels of the mean of (repeats, samples), their covariance, and whether eq. 35 adjusted it.

    H Σ_Y Hᵀ of Annex B is the covariance of the repeats' own means over the shorth, so Σ_Y is never formed.
    """
    members = _shorth_members(volts.mean(axis=0), split)
    each = np.stack([volts[:, indices].mean(axis=1) for indices in members])
    covariance = np.cov(each)
    sizes = np.array([indices.size for indices in members], dtype=float)
    product = math.sqrt(covariance[0, 0]) * math.sqrt(covariance[1, 1])
    correlation = covariance[0, 1] / product if product else 0.0  # eq. 36
    adjusted = abs(correlation) < 1 and math.sqrt(max(sizes.min() - 3, 0)) * abs(math.atanh(correlation)) <= 1.96
    if adjusted:
        covariance = covariance * np.outer(sizes, sizes) ** (1 / 6)
    return each.mean(axis=1), covariance, bool(adjusted)


def shorth_levels(volts: Floats, split: float) -> Pair:
    values, covariance, _ = shorth_covariance(volts, split)
    low, high = (
        Quantity.exact(values[index]).with_noise(f"{name}: shorth", math.sqrt(covariance[index, index]), len(volts) - 1)
        for index, name in enumerate(NAMES)
    )
    return low, high


def _shorth_members(volts: Floats, split: float) -> list[np.typing.NDArray[np.intp]]:
    order = np.argsort(volts, kind="stable")
    cut = min(max(int(np.searchsorted(volts[order], split)), 1), volts.size - 1)
    return [side[shorth(volts[side])] for side in (order[:cut], order[cut:])]


def given_level(level: GivenLevel, name: str) -> Quantity:
    """A user-defined level (§7.2.1.6), or one from another epoch or a static measurement."""
    if isinstance(level, Result):
        return Quantity.from_result(level, f"{name}: as given")
    value, u = level if isinstance(level, tuple | list) else (level, 0.0)
    return Quantity.exact(value).with_error(Source(f"{name}: as given", "B"), u)


def static_level(volts: ArrayLike, u_output: float, *, method: str = "rigorous") -> Result:
    """A level from a record of the generator's static output (§7.2.1.7), to pass to `analyze` in `levels`.

    Parameters
    ----------
    volts : array of shape (samples,)
        The record, in V.
    u_output : float
        The standard uncertainty of the static output being the pulse's level, in V.
    method : {"rigorous", "published"}
        The published eq. 43 takes the noise of one sample, and the default that of the mean.

    Returns
    -------
    Result
        The level, in V.

    Examples
    --------
    >>> static_level([0.99, 1.01, 1.0, 1.0], u_output=0.001).value
    1.0
    """
    try:
        samples = np.asarray(volts, dtype=float).ravel()
    except (TypeError, ValueError) as error:
        raise InputError(f"a static level needs an array of numbers: {error}") from None
    if samples.size < 2 or not np.isfinite(samples).all() or not 0 <= u_output < math.inf:
        raise InputError("a static level needs two or more finite samples, and a finite u_output of 0 or more")
    if method not in ("rigorous", "published"):
        raise InputError(f"method must be one of rigorous, published, not {method!r}")
    mean = float(samples.mean())
    noise = measure_noise(samples - mean)
    u, dof = (
        (samples.std(ddof=1), samples.size - 1) if method == "published" else (noise.of_mean(samples.size), noise.dof)
    )
    return Result.from_budget(mean, "V", [Row("noise", "A", float(u), dof), Row("static output", "B", u_output)])
