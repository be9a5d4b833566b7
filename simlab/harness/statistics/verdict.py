"""Whether intervals hold the truth as often as they claim to."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import bdtr, betaincinv

from calcore.uncertainty.result import finite_or_none
from simlab.physics.arrays import Floats

FALSE_ALARM_RATE = 0.001  # for a whole scenario, shared among its measurands
HONEST, CONSERVATIVE, INCONCLUSIVE, OVERCONFIDENT = "honest", "conservative", "inconclusive", "overconfident"

_TOLERATED_SHORTFALL = 0.10
_FALSE_PASS_RATE = 0.05
_LEAST_SCALE = 2 / 3
_MOST_STRETCHES = 2000


@dataclass(frozen=True, eq=False)
class Measurand:
    """How one measurand fared over all worlds. For values that came with no interval, most attributes are None.

    Attributes
    ----------
    unit : str
    level, coverage : float or None
        The claimed and the observed fraction of worlds whose interval holds the truth.
    coverage_interval : (float, float) or None
        The exact two-sided 95 % interval of the coverage.
    scale : float or None
        The factor on the intervals that would make them cover exactly as claimed.
    bias, rms_error, median_U : float
        In the measurand's unit.
    verdict : str or None
        "honest", "conservative", "inconclusive" or "overconfident".
    stretches : ndarray
        Each result's error over that side of its interval; past 2000 worlds, their quantiles.
    least_coverage : float or None
        The lowest true coverage that the trials cannot exclude: the one-sided 95 % bound.
    """

    unit: str
    level: float | None
    coverage: float | None
    coverage_interval: tuple[float, float] | None
    scale: float | None
    bias: float
    rms_error: float
    median_U: float | None
    verdict: str | None
    stretches: Floats = field(repr=False)
    least_coverage: float | None = None

    def to_json(self) -> dict[str, Any]:
        """A scale that no stretching would reach is None."""
        return {
            "unit": self.unit,
            "level": self.level,
            "coverage": self.coverage,
            "coverage_interval": self.coverage_interval and list(self.coverage_interval),
            "least_coverage": self.least_coverage,
            "scale": None if self.scale is None else finite_or_none(self.scale),
            "bias": finite_or_none(self.bias),
            "rms_error": finite_or_none(self.rms_error),
            "median_U": self.median_U,
            "verdict": self.verdict,
        }


def lower_bound(covered: int, trials: int, confidence: float) -> float:
    """The one-sided Clopper–Pearson bound on a probability."""
    return float(betaincinv(covered, trials - covered + 1, 1 - confidence)) if covered else 0.0


def too_few_covered(covered: int, trials: int, level: float, rate: float) -> bool:
    """The exact binomial test, with a false-alarm rate of at most `rate`."""
    return bool(bdtr(covered, trials, level) <= rate)


def judge(
    errors: Floats,
    stretches: Floats,
    expanded: Floats,
    *,
    unit: str,
    level: float,
    trials: int,
    rivals: int,
    share: float = 1.0,
) -> Measurand:
    """The arrays have one entry for each world that gave a result; the rest of `trials` are misses.

    `stretches` are signed like the errors, and `expanded` is infinite where there was no interval. `rivals` is the
    number of measurands that share the false-alarm rate. One of several looks at a campaign gets only a `share` of
    both risks: that of a false alarm, and that of passing a coverage that is too low.
    """
    with np.errstate(over="ignore"):
        bias, rms_error = float(errors.mean()), math.sqrt(float(np.mean(errors**2)))
    claimed = np.isfinite(expanded)
    if not claimed.any():
        return Measurand(unit, None, None, None, None, bias, rms_error, None, None, stretches[claimed])
    needed = np.sort(np.abs(stretches[claimed]))
    covered = int(np.count_nonzero(needed <= 1))
    rank = math.ceil(level * trials - 1e-9)
    scale = float(needed[rank - 1]) if rank <= needed.size else math.inf
    least = lower_bound(covered, trials, 1 - share * _FALSE_PASS_RATE)
    if too_few_covered(covered, trials, level, share * FALSE_ALARM_RATE / rivals):
        verdict = OVERCONFIDENT
    elif least < level - _TOLERATED_SHORTFALL:
        verdict = INCONCLUSIVE
    else:
        verdict = CONSERVATIVE if scale < _LEAST_SCALE else HONEST
    interval = lower_bound(covered, trials, 0.975), 1 - lower_bound(trials - covered, trials, 0.975)
    median = float(np.median(expanded[claimed]))
    kept = stretches[claimed]
    if kept.size > _MOST_STRETCHES:
        kept = np.sort(kept)[((np.arange(_MOST_STRETCHES) + 0.5) * kept.size / _MOST_STRETCHES).astype(int)]
    return Measurand(unit, level, covered / trials, interval, scale, bias, rms_error, median, verdict, kept, least)
