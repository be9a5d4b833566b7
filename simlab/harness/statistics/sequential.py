"""The statistical part of a validation: the looks at coverage and gross errors, and then the search for subgroups."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np
from scipy.special import bdtr, ndtri

from simlab.harness.statistics.equivalence import (
    Claims,
    CoverageTest,
    Excuses,
    Look,
    Mask,
    excuses_of,
    floor_of,
    judge_coverage,
    looks_until,
)
from simlab.harness.statistics.gross import gross_errors
from simlab.harness.statistics.regions import Bounds, Factor, Region, Search, inside
from simlab.physics.arrays import Floats

# The chances that honest code gets a finding of each kind, over all measurands and looks.
_COVERAGE_ALARM, _GROSS_ALARM, _SUBGROUP_ALARM = 0.02, 0.01, 0.02
CONFIRMATIONS = (100, 200, 400, 800)  # the looks at the fresh worlds of a region
MOST_CONFIRMING = 1200  # fresh worlds, over all regions
FAR = 2.0  # times U: no Type B error that is rightly budgeted takes a tail of its worlds this far

_MOST_REGIONS = 5
_WORTH_TRYING, _SHARP, _CERTAIN = 1.0, 12.0, 25.0  # scores of regions
_BEYOND_SELECTION = 6.0  # standard errors
_ENOUGH_MISSES, _ENOUGH_GROSS = 30, 10  # to say where they lie; crashes count as gross errors


@dataclass(frozen=True, eq=False)
class Sample:
    """Some worlds. `values` has each factor's in each of them, and `claims` only the measurands that have intervals."""

    values: Floats
    claims: Mapping[str, Claims]
    crashed: Mask


class Source(Protocol):
    """Where worlds come from. Each method gives a growing sample, once for each size."""

    @property
    def factors(self) -> Sequence[Factor]: ...

    def everywhere(self, sizes: Sequence[int]) -> Iterator[Sample]: ...

    def within(self, region: Region, sizes: Sequence[int]) -> Iterator[Sample]:
        """Fresh worlds, all in the region."""


@dataclass(frozen=True)
class Subgroup:
    """A region where a measurand fails. `covered` and `counted` are of fresh worlds, of which `trials` were run.

    `attempt` numbers the call of `Source.within` that gave them, and `elsewhere` is the coverage outside the region.
    """

    measurand: str
    region: Region
    covered: int
    counted: int
    warned_misses: int
    trials: int
    attempt: int
    elsewhere: float


@dataclass(frozen=True, eq=False)
class Evidence:
    """What the last look showed. `gross` marks the worlds with gross errors, of each measurand that has any."""

    sample: Sample
    look: Look
    excuses: Mapping[str, Excuses]
    tests: Mapping[str, CoverageTest]
    gross: Mapping[str, Mask]
    subgroups: Sequence[Subgroup] = field(default=())

    @property
    def short(self) -> list[str]:
        return [name for name, test in self.tests.items() if test.passed is False]

    @property
    def valid(self) -> bool | None:
        if self.short or self.gross or self.subgroups or self.sample.crashed.any():
            return False
        return True if self.tests and all(test.passed for test in self.tests.values()) else None


def gather(source: Source, most: int) -> Evidence:
    """Run up to `most` worlds, and then fresh ones in the regions that look worst."""
    looks = looks_until(most)
    for look, sample in zip(looks, source.everywhere([look.trials for look in looks]), strict=False):
        evidence = _examine(source.factors, sample, look, len(looks))
        if _is_clear(evidence):
            break
    return replace(evidence, subgroups=_subgroups(source, evidence))


def _examine(factors: Sequence[Factor], sample: Sample, look: Look, looks: int) -> Evidence:
    share, excuses, tests, gross = 1 / (looks * max(len(sample.claims), 1)), {}, {}, {}
    columns = []
    for factor, values in zip(factors, sample.values, strict=True):
        if factor.choices:
            columns += [values == choice for choice in range(1, len(factor.choices))]
        elif factor.claimed:
            columns += [values / (np.abs(values).max() or 1.0), _logarithm(values)]
    for name, claims in sample.claims.items():
        excuses[name] = excuses_of(claims, early=not look.risk)
        tests[name] = test = judge_coverage(claims, excuses[name], look.risk, share * _COVERAGE_ALARM)
        predictors = np.column_stack([*columns, _logarithm(claims.truth)])
        among = excuses[name].unexcused(claims)
        if (found := gross_errors(claims, among, predictors, share * _GROSS_ALARM, test.passed is False)).any():
            gross[name] = found
    return Evidence(sample, look, excuses, tests, gross)


def _logarithm(values: Floats) -> Floats:
    size = np.abs(np.nan_to_num(values))
    return np.log(np.maximum(size, 1e-6 * size.max() or 1.0))


def _is_clear(evidence: Evidence) -> bool:
    """After a finding, the run goes on until there are enough bad worlds to say where they lie."""
    if not evidence.tests or evidence.valid:
        return True
    bad = max(int(worlds.sum()) for worlds in (evidence.sample.crashed, *evidence.gross.values()))
    missed = max((evidence.tests[name].counted - evidence.tests[name].covered for name in evidence.short), default=0)
    enough = missed >= _ENOUGH_MISSES or bad >= _ENOUGH_GROSS or evidence.look.trials >= 700
    return evidence.valid is False and evidence.look.trials >= 100 and enough


def _failing(claims: Claims, far: bool) -> Mask:
    return np.asarray(claims.stretches > FAR) if far else ~claims.covered


def _subgroups(source: Source, evidence: Evidence) -> list[Subgroup]:
    """A confirmed region's worlds are left out of the next search, so that each finding is a different one."""
    factors, sample = source.factors, evidence.sample
    left, budget = np.ones(sample.crashed.size, dtype=bool), MOST_CONFIRMING
    found: list[Subgroup] = []
    tried: list[Bounds] = []
    for attempt in range(_MOST_REGIONS):
        sizes = [size for size in CONFIRMATIONS if size <= budget]
        if not sizes or (best := _worst_region(factors, evidence, left, tried)) is None:
            break
        name, region, far = best
        outside = left & ~inside(region, sample.values)
        for fresh in source.within(region, sizes):
            if (confirmed := _fails_there(evidence, name, (left, outside), fresh, far, 1)) is not None:
                break
        budget -= fresh.crashed.size
        if not confirmed:
            tried.append(region[0])
            continue
        parts, left, rivals = (left, outside), outside, len(sample.claims)
        others = [n for n in sample.claims if n != name and _fails_there(evidence, n, parts, fresh, far, rivals)]
        found += [_subgroup(evidence, each, region, outside, fresh, attempt) for each in (name, *others)]
    return found


def _worst_region(
    factors: Sequence[Factor], evidence: Evidence, left: Mask, tried: Sequence[Bounds]
) -> tuple[str, Region, bool] | None:
    """The measurand, the region, and whether it is one of errors beyond `FAR` rather than of misses."""
    values, found = evidence.sample.values, None
    best = _WORTH_TRYING + 2 * float(np.log(np.clip(len(evidence.sample.claims), 1, 10)))  # more are seldom independent
    spent = {bounds.factor for bounds in tried if not factors[bounds.factor].choices}
    conditions = [index for index, factor in enumerate(factors) if factor.condition and index not in spent]
    errors = [index for index, factor in enumerate(factors) if not factor.condition and index not in spent]
    searches: dict[bytes, Search] = {}
    for name, claims in evidence.sample.claims.items():
        among = left & evidence.excuses[name].unexcused(claims)
        search = searches.setdefault(among.tobytes(), Search(factors, values, among))
        # Where coverage is short everywhere, any error that matters has a tail of far misses.
        widespread = evidence.tests[name].passed is False and name not in evidence.gross
        for far, allowed in ((False, conditions), (True, conditions + ([] if widespread else errors))):
            events = _failing(claims, far)
            if (first := search.best(events, allowed, tried)) is None or first[0] <= best:
                continue
            region: Region = (first[1],)
            second = search.within(first[1]).best(events, [index for index in allowed if index != first[1].factor])
            if second and second[0] > _SHARP:
                region += (second[1],)
            there = among & inside(region, values)
            # Where the rest fails too, only a sharp difference is worth fresh worlds.
            telling = first[0] > _SHARP or 5 * events[among & ~there].sum() <= (among & ~there).sum()
            if telling and there.any() and events[there].mean() > 1 - floor_of(claims.level):
                best, found = first[0], (name, region, far)
    return found


def _fails_there(
    evidence: Evidence, name: str, parts: tuple[Mask, Mask], fresh: Sample, far: bool, rivals: int
) -> bool | None:
    """Whether fresh worlds fail more often than the floor allows, and than the first ones did. None asks for more.

    `parts` are the first worlds that were searched, and those of them outside the region.
    """
    if (claims := fresh.claims.get(name)) is None:
        return False
    excuses, before = evidence.excuses[name], evidence.sample.claims[name]
    there, earlier = _failing(claims, far)[excuses.unexcused(claims)], excuses.unexcused(before)
    everywhere, elsewhere = (_failing(before, far)[earlier & worlds] for worlds in parts)
    allowed, rate = 1 - floor_of(before.level), _SUBGROUP_ALARM / (_MOST_REGIONS * len(CONFIRMATIONS) * rivals)
    hopeless = (allowed + 1 - before.level) / 2 if there.size <= 200 else allowed
    # The worlds outside were chosen for looking good, so only a very large difference from them counts.
    worse = _excess(there, everywhere) > -ndtri(rate) or _excess(there, elsewhere) > _BEYOND_SELECTION
    if there.sum() <= hopeless * there.size or not (worse or _excess(there, everywhere) > 0.5):
        return False
    return True if worse and bdtr((~there).sum(), there.size, 1 - allowed) <= rate else None


def _excess(first: Mask, second: Mask) -> float:
    """By how many standard errors the events are commoner in the first worlds than in the second."""
    pooled = (first.sum() + second.sum()) / max(first.size + second.size, 1)
    if not (first.size and second.size and 0 < pooled < 1):
        return 0.0
    return float((first.mean() - second.mean()) / np.sqrt(pooled * (1 - pooled) * (1 / first.size + 1 / second.size)))


def _subgroup(evidence: Evidence, name: str, region: Region, outside: Mask, fresh: Sample, attempt: int) -> Subgroup:
    excuses, claims, before = evidence.excuses[name], fresh.claims[name], evidence.sample.claims[name]
    counted, others = excuses.unexcused(claims), before.covered[outside & excuses.unexcused(before)]
    covered, warned = claims.covered[counted], (claims.warned | claims.refused)[counted]
    counts = int(covered.sum()), covered.size, int((warned & ~covered).sum()), fresh.crashed.size
    return Subgroup(name, region, *counts, attempt, float(others.mean()) if others.size else 0.0)


def flagged_region(factors: Sequence[Factor], sample: Sample, name: str) -> tuple[Region, float] | None:
    """Where a measurand's flags and refusals clearly gather, with their share of the worlds there."""
    claims = sample.claims[name]
    events = claims.flagged | claims.refused
    best = Search(factors, sample.values, claims.asked).best(events, range(len(factors)))
    if best is None or best[0] < _CERTAIN:
        return None
    return (best[1],), float(events[claims.asked & best[1].holds(sample.values)].mean())
