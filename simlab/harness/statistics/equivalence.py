"""The sequential test that coverage is close to the claimed level, and which results it counts."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtr, ndtr, ndtri

from simlab.harness.statistics.verdict import lower_bound
from simlab.physics.arrays import Floats

Mask = NDArray[np.bool_]

MOST_TRIALS = 4000
MOST_FLAGGED = 0.2  # of the worlds: flags and refusals beyond this excuse nothing

# Each look's number of trials, and its part of the 5 % risk of passing a coverage at the floor. No look before 1000
# trials can pass, because rare errors and small subgroups take that many to show.
_LOOKS = {
    50: 0.0,
    100: 0.0,
    200: 0.0,
    400: 0.0,
    700: 0.0,
    1000: 0.02,
    1500: 0.01,
    2000: 0.0075,
    3000: 0.005,
    4000: 0.004,
}
_RISK_LEFT = 0.05 - sum(_LOOKS.values())
_SHORTFALL = float(ndtri(0.96) / ndtri(0.975))  # of U, which takes a coverage of 95 % to 92 %
_BY_CHANCE = 0.01


def floor_of(level: float) -> float:
    """The coverage that must be excluded: 92 % for a level of 95 %, and that of the same shortfall of U for others."""
    return round(2 * float(ndtr(_SHORTFALL * ndtri((1 + level) / 2))) - 1, 4)


@dataclass(frozen=True)
class Look:
    """An interim analysis. `risk` is the probability that it may spend on passing a coverage at the floor."""

    trials: int
    risk: float


def looks_until(most: int) -> list[Look]:
    """The last one is at `most` trials, and takes the risk of the next look that could have passed."""
    planned, trials, risk = dict(_LOOKS), MOST_TRIALS, _RISK_LEFT
    while trials < most:
        trials, risk = 2 * trials, risk / 2
        planned[trials] = risk
    last = next(risk for trials, risk in planned.items() if trials >= most and risk)
    return [*(Look(trials, risk) for trials, risk in planned.items() if trials < most), Look(most, last)]


@dataclass(frozen=True, eq=False)
class Claims:
    """One measurand in each world. The numbers are NaN where no interval was stated."""

    unit: str
    level: float
    truth: Floats
    errors: Floats
    stretches: Floats  # the error over that side of the interval, without its sign
    expanded: Floats
    dof: Floats
    asked: Mask  # whether the world has this measurand
    warned: Mask  # by any warning or status
    flagged: Mask  # by one that is not routine
    crashed: Mask

    @cached_property
    def stated(self) -> Mask:
        return ~np.isnan(self.stretches)

    @cached_property
    def refused(self) -> Mask:
        return self.asked & ~self.stated & ~self.crashed

    @cached_property
    def covered(self) -> Mask:
        return np.asarray(self.stretches <= 1)


@dataclass(frozen=True)
class Excuses:
    """Whether refusals, and flags, are few enough to excuse the worlds that have them."""

    refusals: bool
    flags: bool

    def unexcused(self, claims: Claims) -> Mask:
        return claims.asked & ~(claims.refused & self.refusals) & ~(claims.flagged & claims.stated & self.flags)


def too_common(count: int, worlds: int, early: bool) -> bool:
    """Whether more than the allowed share of worlds is flagged. At an `early` look, that must be beyond doubt."""
    return count > MOST_FLAGGED * worlds and (not early or lower_bound(count, worlds, 0.9999) > MOST_FLAGGED)


def excuses_of(claims: Claims, early: bool = False) -> Excuses:
    worlds, either = int(claims.asked.sum()), claims.refused | (claims.flagged & claims.stated)
    return Excuses(*(not too_common(int(which.sum()), worlds, early) for which in (claims.refused, either)))


@dataclass(frozen=True)
class CoverageTest:
    """The test of one measurand at one look.

    `covered` and `counted` leave out the excused worlds. `bound` is the one-sided lower confidence bound on their
    ratio, at the look's risk. `passed` is True if that excludes `floor`, False if the coverage is significantly
    below the level, and None otherwise. The last four count results and refusals in all the worlds.
    """

    level: float
    floor: float
    covered: int
    counted: int
    bound: float
    passed: bool | None
    flagged: int
    flagged_misses: int
    silent_misses: int
    refusals: int

    @property
    def coverage(self) -> float:
        return self.covered / self.counted if self.counted else 0.0

    @property
    def interval(self) -> tuple[float, float]:
        """Of the coverage: exact, two-sided, at 95 %."""
        missed = self.counted - self.covered
        return lower_bound(self.covered, self.counted, 0.975), 1 - lower_bound(missed, self.counted, 0.975)


def judge_coverage(claims: Claims, excuses: Excuses, risk: float, false_alarm_rate: float) -> CoverageTest:
    """Flagged results are left out only if they miss more often than chance allows, so random flags gain nothing."""
    flagged = claims.flagged & claims.stated
    if bdtr(int((flagged & claims.covered).sum()), int(flagged.sum()), claims.level) > _BY_CHANCE:
        excuses = replace(excuses, flags=False)
    counted = excuses.unexcused(claims)
    covered, worlds, floor = int((counted & claims.covered).sum()), int(counted.sum()), floor_of(claims.level)
    bound = lower_bound(covered, worlds, 1 - (risk or 0.05))
    short = bool(bdtr(covered, worlds, claims.level) <= false_alarm_rate)
    passed = True if risk and bound > floor else False if short and bound <= floor else None
    warned, missed = claims.warned & claims.stated, claims.stated & ~claims.covered
    counts = (int(which.sum()) for which in (warned, warned & missed, missed & ~warned, claims.refused))
    return CoverageTest(claims.level, floor, covered, worlds, bound, passed, *counts)
