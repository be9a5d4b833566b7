"""How often `simlab validate` is wrong: python benchmarks/validation_rates.py [--runs N] [WORD ...]

The whole statistical part runs, the search for subgroups included, on errors that are drawn with a known coverage.
The worlds have the figures of the pulse bench with a claimed range of amplitude. The measurands are independent, which
is the hardest case for passing them all. It takes about five minutes of one core.
"""

import argparse
import math
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri, stdtrit

from simlab.harness.statistics.equivalence import MOST_TRIALS, Claims
from simlab.harness.statistics.sequential import Sample, gather
from simlab.harness.studies.validation.ranges import Design
from simlab.harness.trial.job import Job
from simlab.harness.trial.runner import Runner


@dataclass(frozen=True)
class Code:
    """All measurands cover 95 %, but for what this says of the first."""

    measurands: int = 7
    coverage: float = 0.95
    dof: float = math.inf  # of every U; the results do not state it
    laplace: bool = False
    type_b: bool = False  # every error is that of one instrument's figure, and nothing else
    gross: float = 0.0  # the share of worlds that are off by 10 U
    region: tuple[str, float, float] | None = None  # a figure, the share of its range, and the coverage there
    flagged: float = 0.0  # the share of results that are flagged, at random


class Drawn:
    """A `Source` of worlds in which every figure is uniform from 0 to 1, or one of its choices."""

    def __init__(self, factors, code, seed):
        self.factors, self._code, self._random, self.trials = factors, code, np.random.default_rng(seed), 0
        self._index = {factor.key: index for index, factor in enumerate(factors)}

    def everywhere(self, sizes):
        return self.within((), sizes)

    def within(self, region, sizes):
        count, before = sizes[-1], self.trials
        values = self._random.random((len(self.factors), count))
        for index, factor in enumerate(self.factors):
            values[index] = np.floor(values[index] * len(factor.choices)) if factor.choices else values[index]
        for bounds in region:
            values[bounds.factor] = self._random.uniform(
                max(bounds.low, 0), bounds.high if bounds.high < math.inf else 1, count
            )
        drawn = [self._measurand(values, number) for number in range(self._code.measurands)]
        for size in sizes:
            self.trials, never = before + size, np.zeros(size, dtype=bool)
            claims = {}
            for number, (errors, expanded, flagged) in enumerate(drawn):
                e, u, flags, ones = errors[:size], expanded[:size], flagged[:size], np.ones(size)
                claims[str(number)] = Claims(
                    "V", 0.95, ones, e, abs(e) / u, u, ones * np.inf, ~never, flags, flags, never
                )
            yield Sample(values[:, :size], claims, never)

    def _measurand(self, values, number):
        code, random, count = self._code, self._random, values.shape[1]
        coverage = np.full(count, 0.95 if number else code.coverage)
        if code.region and not number:
            key, share, there = code.region
            index = self._index[key]
            coverage[values[index] == 0 if self.factors[index].choices else values[index] > 1 - share] = there
        errors, expanded = random.standard_normal(count), ndtri((1 + coverage) / 2)
        if code.type_b:
            instruments = [index for index, factor in enumerate(self.factors) if not factor.condition]
            errors = ndtri(values[instruments[number]])
        if code.laplace:
            errors, expanded = random.laplace(size=count), -np.log(1 - coverage)
        if code.dof < math.inf:
            expanded = stdtrit(code.dof, 0.975) * np.sqrt(random.chisquare(code.dof, count) / code.dof)
        if not number:
            errors = np.where(random.random(count) < code.gross, 10 * np.median(expanded), errors)
        return errors, expanded, random.random(count) < code.flagged


ONE = Code(measurands=1)
CASES = {
    "95 %, 1 measurand": ONE,
    "95 %, 7 measurands": Code(),
    "95 %, 40 measurands": Code(measurands=40),
    "95 %, 7 measurands, 2 degrees of freedom": Code(dof=2),
    "95 %, 7 measurands, 1 degree of freedom": Code(dof=1),
    "95 %, 7 measurands, Laplace errors": Code(laplace=True),
    "95 %, 7 measurands, one Type B error each": Code(type_b=True),
    "94 %": replace(ONE, coverage=0.94),
    "93 %": replace(ONE, coverage=0.93),
    "92 %": replace(ONE, coverage=0.92),
    "92 %, 15 % flagged at random": replace(ONE, coverage=0.92, flagged=0.15),
    "92 % in 1 of 7 measurands": Code(coverage=0.92),
    "90 %": replace(ONE, coverage=0.90),
    "68 %": replace(ONE, coverage=0.68),
    "gross errors in 1 %": Code(coverage=0.97, gross=0.01),
    "gross errors in 0.3 %": Code(coverage=0.97, gross=0.003),
    "gross errors in 1 %, 2 degrees of freedom": Code(dof=2, gross=0.01),
    "subgroup: 12 % in the top 2 % of the range": Code(coverage=0.97, region=("dut.amplitude", 0.02, 0.12)),
    "subgroup: 63 % on one shape": Code(region=("dut.shape", 0, 0.63)),
    "subgroup: 85 % on one shape": Code(coverage=0.97, region=("dut.shape", 0, 0.85)),
    "subgroup: 70 % in a tenth of the overshoots": Code(coverage=0.97, region=("dut.overshoot", 0.1, 0.7)),
}


def pulse_factors():
    return Design(Runner(Job("pulse")), ["dut.amplitude=100mV..350mV"]).factors


def rates(factors, code, runs):
    """Counts of the verdicts and of each kind of finding, and the trials of each run."""
    counts, trials = Counter(), []
    for seed in range(runs):
        evidence = gather(source := Drawn(factors, code, seed), MOST_TRIALS)
        causes = {factors[subgroup.region[0].factor].key for subgroup in evidence.subgroups}
        right = causes & {code.region[0]} if code.region else causes
        counts.update(
            {
                evidence.valid: 1,
                "coverage": bool(evidence.short),
                "gross": bool(evidence.gross),
                "subgroup": bool(right),
            }
        )
        trials.append(source.trials)
    return counts, trials


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--runs", type=int, default=200)
    chosen, factors = parser.parse_args(), pulse_factors()
    print(f"{chosen.runs} validations for each row, with {len(factors)} figures. Rates are in per cent.")
    print(f"{'True coverage':45} valid undec. cover. gross subgr.  median trials, most")
    for name, code in CASES.items():
        if not chosen.words or any(word in name for word in chosen.words):
            counts, trials = rates(factors, code, chosen.runs)
            shown = " ".join(
                f"{100 * counts[key] / chosen.runs:6.1f}" for key in (True, None, "coverage", "gross", "subgroup")
            )
            print(f"{name:44} {shown} {np.median(trials):7.0f} {max(trials):6}", flush=True)


if __name__ == "__main__":
    main()
