"""A model's result by the law of propagation (JCGM 100 §5) and by Monte Carlo (JCGM 101), and one against the other."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from calcore.arrays import Floats
from calcore.errors import InputError
from calcore.uncertainty.inputs import Uncertain
from calcore.uncertainty.intervals import check_level, coverage_interval
from calcore.uncertainty.model import Model
from calcore.uncertainty.result import LEVEL, Result, coverage_factor
from calcore.uncertainty.rounding import decimals
from calcore.uncertainty.sampling import Sampler

Inputs = Sequence[Uncertain] | Mapping[str, Uncertain]

MAX_DRAWS = 20_000_000
_BATCH = 10_000
# §7.9.4 may stop after two batches, which agree by chance too often.
_LEAST_BATCHES = 10


@dataclass(frozen=True, slots=True, eq=False)
class MonteCarlo:
    """A result and the model's values that it summarises.

    Attributes
    ----------
    result : Result
        The mean, u and interval of the samples.
    samples : ndarray, shape (draws,)
        The model's values, in the unit of the result.
    """

    result: Result
    samples: Floats = field(repr=False)


@dataclass(frozen=True, slots=True)
class Validation:
    """How far the ends of the first-order interval lie from those of Monte Carlo (JCGM 101 §8).

    Attributes
    ----------
    first_order, monte_carlo : Result
        The result of each method.
    differences : (float, float)
        Between their lower ends and between their upper ends, in the unit of the results.
    tolerance : float
        Half a unit in the last significant digit of u.
    valid : bool
        Whether both differences are within the tolerance.
    """

    first_order: Result
    monte_carlo: Result
    differences: tuple[float, float]
    tolerance: float

    @property
    def valid(self) -> bool:
        return max(self.differences) <= self.tolerance


def first_order(model: Callable[..., Any], inputs: Inputs, unit: str = "", *, level: float = LEVEL) -> Result:
    """The result and budget of `model` at its inputs' estimates.

    Parameters
    ----------
    model : callable
        The measurement function. It takes the inputs by position or by name, and may use NumPy's functions.
    inputs : sequence or mapping of GTC numbers
        The input quantities, such as `type_b` gives.
    unit : str
        The unit of the result, such as "V".
    level : float
        The level of confidence, between 0 and 1.

    Returns
    -------
    Result
        With one budget row for each input.

    Examples
    --------
    >>> from calcore.uncertainty import rectangular, type_b
    >>> print(first_order(lambda v, r: v / r, [type_b(1, 0.01, "voltage"), type_b(50, 0.1, "load")], "A"))
    20.00 ± 0.40 mA
    """
    try:
        number = Model(model, inputs).linearised()
    except (ArithmeticError, TypeError, ValueError) as error:
        raise InputError(f"the model has no first-order result at its inputs' estimates: {error}") from error
    return Result.from_gtc(number, unit, level=level)


def monte_carlo(
    model: Callable[..., Any],
    inputs: Inputs,
    unit: str = "",
    *,
    level: float = LEVEL,
    shortest: bool = False,
    draws: int | None = None,
    digits: int = 2,
    seed: int | np.random.Generator = 0,
) -> MonteCarlo:
    """Propagate the inputs' distributions through `model`, which is given arrays of draws.

    Without `draws`, it draws until value, u and interval are stable to `digits` significant digits of u (§7.9). The
    status is "unstable" if MAX_DRAWS do not reach that, and "heavy_tailed" if an input has no variance: only the
    interval means anything then.

    Parameters
    ----------
    model : callable
        The measurement function. It takes the inputs by position or by name, and may use NumPy's functions.
    inputs : sequence or mapping of GTC numbers
        The input quantities, such as `type_b` gives.
    unit : str
        The unit of the result, such as "V".
    level : float
        The level of confidence, between 0 and 1.
    shortest : bool
        Whether to give the shortest interval, rather than the one with equal tails.
    draws : int, optional
        A fixed number of draws.
    digits : int
        The significant digits of u that must be right.
    seed : int or numpy.random.Generator
        The source of the draws.

    Returns
    -------
    MonteCarlo
        The result, and the model's values.

    Examples
    --------
    >>> from calcore.uncertainty import rectangular
    >>> result = monte_carlo(lambda x: x, [rectangular(0, 1, "bound")]).result
    >>> round(result.U, 2)
    0.95
    """
    return _run(Model(model, inputs), unit, level, shortest, draws, digits, 1.0, seed)


def validate(
    model: Callable[..., Any],
    inputs: Inputs,
    unit: str = "",
    *,
    level: float = LEVEL,
    shortest: bool = False,
    digits: int = 1,
    seed: int | np.random.Generator = 0,
) -> Validation:
    """Whether the first-order interval is right to `digits` significant digits of u.

    Parameters
    ----------
    model : callable
        The measurement function. It takes the inputs by position or by name, and may use NumPy's functions.
    inputs : sequence or mapping of GTC numbers
        The input quantities, such as `type_b` gives.
    unit : str
        The unit of the result, such as "V".
    level : float
        The level of confidence, between 0 and 1.
    shortest : bool
        Whether to give the shortest interval, rather than the one with equal tails.
    digits : int
        The significant digits of u that must be right.
    seed : int or numpy.random.Generator
        The source of the draws.

    Returns
    -------
    Validation
        Both results, and whether they agree.

    Examples
    --------
    >>> from calcore.uncertainty import rectangular
    >>> validate(lambda x: x, [rectangular(0, 1, "bound")]).valid
    False
    """
    linear = first_order(model, inputs, unit, level=level)
    # §8.2: the draws must be five times as steady as the comparison is strict.
    drawn = _run(Model(model, inputs), unit, level, shortest, None, digits, 0.2, seed).result
    low, high = (abs(one - other) for one, other in zip(linear.interval, drawn.interval, strict=True))
    return Validation(linear, drawn, (low, high), _tolerance(linear.u or drawn.u, digits))


def _tolerance(u: float, digits: int) -> float:
    """Half a unit in the last significant digit (§7.9.2)."""
    return 0.5 * 10.0 ** -decimals(u, digits) if u > 0 else 0.0


def _run(
    model: Model,
    unit: str,
    level: float,
    shortest: bool,
    draws: int | None,
    digits: int,
    strictness: float,
    seed: int | np.random.Generator,
) -> MonteCarlo:
    check_level(level)
    if digits < 1:
        raise InputError(f"digits must be 1 or more, not {digits!r}")
    # Drawing is most of the cost, and SFC64 is NumPy's fastest generator.
    rng = seed if isinstance(seed, np.random.Generator) else np.random.Generator(np.random.SFC64(seed))
    sampler = Sampler(model.inputs)

    def batch(size: int) -> Floats:
        return model.evaluate(sampler.draw(rng, size), size)

    if draws is None:
        batches, stable = _until_stable(batch, level, shortest, digits, strictness, sampler.has_variance)
    elif 2 <= draws <= MAX_DRAWS:
        batches, stable = [batch(min(_BATCH, int(draws) - done)) for done in range(0, int(draws), _BATCH)], True
    else:
        raise InputError(f"draws must lie between 2 and {MAX_DRAWS:,}, not {draws!r}")
    samples = np.concatenate(batches)
    result = Result.from_samples(samples, unit, level=level, shortest=shortest)
    if not sampler.has_variance:
        median = float(np.median(samples))
        result = replace(result, value=median, u=math.inf, k=0.0, status="heavy_tailed")
    return MonteCarlo(result if stable else replace(result, status="unstable"), samples)


def _until_stable(
    batch: Callable[[int], Floats], level: float, shortest: bool, digits: int, strictness: float, has_variance: bool
) -> tuple[list[Floats], bool]:
    size = max(math.ceil(100 / (1 - level)), _BATCH)
    if size * _LEAST_BATCHES > MAX_DRAWS:
        raise InputError(f"a level of {level!r} needs more than the limit of {MAX_DRAWS:,} draws")
    batches: list[Floats] = []
    summaries = np.empty((MAX_DRAWS // size, 4))
    for count, summary in enumerate(summaries, 1):
        values = batch(size)
        batches.append(values)
        summary[:] = *coverage_interval(values, level, shortest=shortest), values.mean(), values.std(ddof=1)
        if count < _LEAST_BATCHES:
            continue
        so_far = summaries[:count] if has_variance else summaries[:count, :2]
        u = math.sqrt(np.mean(so_far[:, 3] ** 2)) if has_variance else float(np.diff(so_far).mean()) / 2
        scatter = (so_far - so_far[0]).std(axis=0, ddof=1).max() / math.sqrt(count)
        if coverage_factor(count - 1, 0.9545) * scatter <= strictness * _tolerance(u, digits):
            return batches, True
    return batches, False
