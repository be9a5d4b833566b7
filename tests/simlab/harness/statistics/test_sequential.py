"""The statistics of `validate`, on errors with a known distribution."""

import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from simlab.harness.statistics.capability import capability_of
from simlab.harness.statistics.equivalence import Claims, excuses_of, floor_of, judge_coverage, looks_until
from simlab.harness.statistics.gross import gross_errors
from simlab.harness.statistics.regions import Factor, Search
from simlab.harness.statistics.sequential import gather
from simlab.harness.statistics.verdict import lower_bound
from simlab.harness.statistics.warnings import WarningCounts

RATES = runpy.run_path(str(Path(__file__).parents[4] / "benchmarks" / "validation_rates.py"))
Code, Drawn = RATES["Code"], RATES["Drawn"]
FACTORS = [
    Factor("dut.amplitude", claimed=True, rivals=2),
    Factor("dut.shape", choices=tuple("abcdef"), rivals=2),
    *(Factor(f"head.error{n}", condition=False, rivals=9) for n in range(7)),
]


def claims(errors, expanded=1.96, flagged=False, truth=1.0):
    ones = np.ones(errors.size)
    expanded, flagged, always = expanded * ones, ones * flagged > 0, ones > 0
    return Claims(
        "V",
        0.95,
        truth * ones,
        errors,
        abs(errors) / expanded,
        expanded,
        np.inf * ones,
        always,
        flagged,
        flagged,
        ~always,
    )


def chance_of_passing(coverage, most):
    """Exactly, by following the distribution of the misses from look to look. Nothing stops it early but a pass."""
    alive, done, passed = np.ones(1), 0, 0.0
    for look in looks_until(most):
        step = look.trials - done
        alive, done = np.convolve(alive, stats.binom.pmf(np.arange(step // 4 + 20), step, 1 - coverage)), look.trials
        misses = 0
        while look.risk and lower_bound(done - misses, done, 1 - look.risk) > floor_of(0.95):
            misses += 1
        passed, alive[:misses] = passed + alive[:misses].sum(), 0
    return passed


@pytest.mark.parametrize("most", [60, 300, 1200, 4000, 20_000])
def test_a_coverage_of_92_per_cent_passes_at_most_one_time_in_twenty(most):
    assert floor_of(0.95) == 0.92
    assert 0 < chance_of_passing(0.92, most) <= 0.05


def test_a_true_95_per_cent_is_all_but_sure_to_pass():
    assert chance_of_passing(0.95, 4000) ** 100 > 0.99


@pytest.mark.parametrize("code", [Code(), Code(dof=2), Code(laplace=True), Code(type_b=True)], ids=str)
def test_honest_code_gets_findings_no_more_often_than_stated(code):
    runs = 12
    invalid = sum(not gather(Drawn(FACTORS, replace(code, measurands=3), seed), 4000).valid for seed in range(runs))
    assert invalid <= stats.binom.ppf(0.99, runs, 0.05)


@pytest.mark.parametrize("coverage", [0.9, 0.68])
def test_a_shortfall_everywhere_is_found_early_and_is_no_subgroup(coverage):
    found = [gather(Drawn(FACTORS, Code(1, coverage), seed), 4000) for seed in range(20)]
    assert all(evidence.short for evidence in found)
    assert np.median([evidence.look.trials for evidence in found]) <= 700 - 500 * (coverage < 0.8)
    assert sum(bool(evidence.subgroups) for evidence in found) <= stats.binom.ppf(0.99, 20, 0.02)


@pytest.mark.parametrize(("key", "share", "there"), [("dut.amplitude", 0.03, 0.12), ("dut.shape", 0, 0.63)])
def test_a_subgroup_is_located_and_measured_on_fresh_worlds(key, share, there):
    (found,) = gather(Drawn(FACTORS, Code(2, 0.97, region=(key, share, there)), 1), 4000).subgroups
    (bounds,) = found.region
    assert (FACTORS[bounds.factor].key, found.measurand) == (key, "0")
    assert bounds.low == pytest.approx(1 - share if share else 0, abs=0.006)
    assert found.covered / found.counted == pytest.approx(there, abs=4 * np.sqrt(0.25 / found.counted))


def test_a_window_inside_the_range_is_found_with_round_ends():
    values = np.random.default_rng(0).uniform(0.1, 0.5, (2, 2000))
    events = (values[1] > 0.3) & (values[1] < 0.32)
    _, bounds = Search([Factor("a.x"), Factor("a.y")], values, np.ones(2000, dtype=bool)).best(events, [0, 1])
    assert (bounds.factor, bounds.low, bounds.high) == (1, 0.3, 0.32)


@pytest.mark.parametrize("dof", [1, 2, np.inf])
def test_gross_errors_are_told_from_a_u_that_is_small_by_chance(dof):
    random, everywhere, nothing = np.random.default_rng(3), np.ones(2000, dtype=bool), np.empty((2000, 0))
    errors = random.standard_normal(2000)
    expanded = stats.t.ppf(0.975, dof) * (np.sqrt(random.chisquare(dof, 2000) / dof) if dof < np.inf else 1)
    assert (np.max(abs(errors) / expanded) > 10) == (dof < np.inf)
    assert not gross_errors(claims(errors, expanded), everywhere, nothing, 0.01).any()
    errors[:5] = 30 * np.median(expanded)
    assert np.flatnonzero(gross_errors(claims(errors, expanded), everywhere, nothing, 0.01)).tolist() == [0, 1, 2, 3, 4]


def test_a_u_that_collapses_is_a_gross_error_too():
    errors, expanded = np.random.default_rng(4).standard_normal(1000), np.full(1000, 1.96)
    expanded[:10] = 1e-4
    assert gross_errors(claims(errors, expanded), expanded > 0, np.empty((1000, 0)), 0.01).sum() == 10


def test_flags_excuse_only_the_few_misses_that_they_point_at():
    random = np.random.default_rng(5)
    errors, bad = random.standard_normal(4000), np.arange(4000) < 400
    errors[bad] = 9

    def judged(flagged):
        return judge_coverage(each := claims(errors, flagged=flagged), excuses_of(each), 0.01, 0.01)

    assert (judged(bad).passed, judged(bad).counted, judged(bad).flagged_misses) == (True, 3600, 400)
    assert (judged(False).passed, judged(False).flagged_misses) == (False, 0)
    assert (judged(True).passed, judged(True).counted) == (False, 4000)
    assert judged(np.arange(4000) < 1000).passed is False
    assert judged(random.random(4000) < 0.15).passed is False


def test_the_formula_for_u_is_the_one_that_made_it():
    truth = np.geomspace(1e-3, 1, 500)
    made = claims(np.full(500, 1e-5), np.hypot(1e-4, 3e-3 * truth), truth=truth)
    capability = capability_of(made, made.asked, {})
    assert (capability.constant, capability.slope) == pytest.approx((1e-4, 3e-3), rel=0.11)
    assert np.mean(np.hypot(capability.constant, capability.slope * truth) >= made.expanded) >= 0.95
    assert capability.formula.endswith("% × value)²]")
    assert capability_of(claims(truth, 2e-3, truth=truth), made.asked, {}).formula == "2.0 mV"


def test_warnings_that_differ_only_in_a_number_are_one():
    counts = WarningCounts()
    for number in range(145):
        counts.add(
            [
                f"It drifts by {number * 9.1:.1f} {'mµ'[number % 2]}V.",
                f"It drifts by -{number}e-3 V.",
                f"ch{number % 2} clips.",
            ]
        )
    assert counts.commonest() == {"It drifts by 0.0 mV. (The numbers vary.)": 145, "ch0 clips.": 73, "ch1 clips.": 72}
