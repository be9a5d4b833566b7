"""Waveform parameters by Monte Carlo (IEC 62754 §8)."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from calcore.arrays import Floats
from calcore.errors import InputError
from calcore.uncertainty.result import Result
from calcore.waveform.analysis import Analysis, make_options
from calcore.waveform.methods.instrument import left_out, unit_of, with_instrument
from calcore.waveform.methods.measurement import measure
from calcore.waveform.options import Method
from calcore.waveform.quantity import Quantity
from calcore.waveform.record import Record, records
from calcore.waveform.shapes.shape import white_noise

MAX_DRAWS = 1_000_000
Model = Callable[[Floats, Floats, np.random.Generator], ArrayLike]


def monte_carlo(
    time: ArrayLike,
    volts: ArrayLike,
    *,
    noise: float | None = None,
    jitter: float = 0.0,
    model: Model | None = None,
    draws: int = 1000,
    seed: int = 0,
    shortest: bool = False,
    method: Method = "rigorous",
    **settings: Any,
) -> Analysis:
    """The spread of each parameter over random copies of a nominal waveform.

    This shows how a method scatters, not how it is biased.

    Parameters
    ----------
    time, volts : arrays of shape (samples,)
        The nominal waveform, in s and V.
    noise : float, optional
        The white noise of each copy, in V rms. By default it is the record's own.
    jitter : float
        The Gaussian jitter of each sample, in s rms.
    model : callable, optional
        ``model(time, volts, rng)`` gives the volts of a copy, after jitter and before noise.
    draws, seed : int
        The number of copies, and the seed of their random numbers.
    shortest : bool
        Give the shortest intervals, not the symmetric ones.
    method, **settings
        Those of `analyze`. A `resolution` quantises each copy, and the terms of an `instrument` are drawn as normal
        errors of each parameter.

    Returns
    -------
    Analysis
        The mean and the interval of each parameter that all copies have.

    Examples
    --------
    >>> time = np.arange(200.0)
    >>> drawn = monte_carlo(time, np.tanh((time - 80) / 5), noise=0.01, draws=40)
    >>> round(drawn["amplitude"].value, 2)
    2.0
    """
    options = make_options(method, settings)
    if options.adc_errors is not None:
        raise InputError("Monte Carlo takes no adc_errors: correct the samples first, and draw the errors in a model")
    warnings: list[str] = []
    nominal, *others = records(time, volts, options, warnings)
    if others:
        raise InputError("Monte Carlo starts from one nominal waveform: average the repeats first")
    noise = white_noise(nominal.volts) if noise is None else noise
    if not (0 <= noise < math.inf and 0 <= jitter < math.inf):
        raise InputError(f"noise and jitter must be finite and 0 or more, not {noise!r} and {jitter!r}")
    least = math.ceil(2 / (1 - options.confidence) - 1e-9)
    if not isinstance(draws, int) or not least <= draws <= MAX_DRAWS:
        raise InputError(f"draws must be a whole number from {least} to {MAX_DRAWS}, not {draws!r}")
    expected, notes, selection = measure(nominal, options)
    rng = np.random.default_rng(seed)
    values: dict[str, list[float]] = defaultdict(list)
    for _ in range(draws if expected else 0):
        found = measure(_copy(nominal, rng, noise, jitter, model, options.resolution), options).found
        for name, quantity in found.items():
            drawn = Quantity.exact(quantity.value)
            if options.instrument is not None:
                drawn = with_instrument(name, drawn, options.instrument, isinstance(options.levels, tuple | list))
            value = drawn.value + drawn.u * rng.standard_normal()
            values[name].append(max(value, 0.0) if unit_of(name) == "%" else value)
    results = {}
    for name, quantity in expected.items():
        if len(values[name]) < draws:
            notes.append(f"{name} is not reported: only {len(values[name])} of {draws} copies have it.")
            continue
        result = Result.from_samples(values[name], unit_of(name), level=options.confidence, shortest=shortest)
        results[name] = replace(result, status=quantity.status)
    return Analysis(results, warnings + notes + (left_out(options.instrument) if results else []), selection)


def _copy(
    nominal: Record, rng: np.random.Generator, noise: float, jitter: float, model: Model | None, step: float | None
) -> Record:
    time, volts = nominal.time, nominal.volts
    if jitter:
        volts = np.interp(time + jitter * rng.standard_normal(time.size), time, volts)
    if model is not None:
        volts = np.asarray(model(time, volts.copy(), rng), dtype=float)
        if volts.shape != time.shape or not np.isfinite(volts).all():
            raise InputError(f"the model must return {time.size} finite samples")
    volts = volts + noise * rng.standard_normal(time.size)
    return Record(time, step * np.rint(volts / step) if step else volts, nominal.weights)
