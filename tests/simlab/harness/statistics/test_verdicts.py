import math

import GTC
import numpy as np
import pytest
from scipy import stats

import simlab
from calcore import Result
from simlab.harness.statistics.outcome import Tally
from simlab.harness.statistics.verdict import judge
from simlab.harness.trial.claims import as_result, stretch_needed
from simlab.harness.trial.job import Job
from simlab.harness.trial.runner import Trial


def judged(stretches, trials=None, rivals=1):
    stretches = np.asarray(stretches, dtype=float)
    return judge(
        stretches,
        stretches,
        np.ones(stretches.size),
        unit="V",
        level=0.95,
        trials=trials or stretches.size,
        rivals=rivals,
    )


def covering(covered, trials, rivals=1):
    return judged([0.9] * covered + [1.1] * (trials - covered), rivals=rivals)


def test_each_verdict():
    assert covering(950, 1000).verdict == "honest"
    assert covering(900, 1000).verdict == "overconfident"
    assert covering(10, 10).verdict == "inconclusive"
    assert judged([0.66] * 100).verdict == "conservative"
    assert judged([0.67] * 100).verdict == "honest"


def test_coverage_interval_and_scale():
    exact = stats.binomtest(188, 200).proportion_ci()
    assert covering(188, 200).coverage_interval == pytest.approx((exact.low, exact.high))
    assert judged(-np.arange(1, 101) / 50).scale == 1.9
    assert judged([0.5] * 90, trials=100).to_json()["scale"] is None


@pytest.mark.parametrize(("trials", "rivals"), [(50, 1), (200, 7), (2000, 7)])
def test_the_alarm_is_the_most_sensitive_that_keeps_the_false_alarm_rate(trials, rivals):
    most = next(k for k in range(trials, 0, -1) if covering(k, trials, rivals).verdict == "overconfident")
    assert rivals * stats.binom.cdf(most, trials, 0.95) <= 0.001 < rivals * stats.binom.cdf(most + 1, trials, 0.95)


def test_a_toy_estimator_with_exact_coverage_raises_false_alarms_no_more_often_than_stated():
    campaigns, trials, alarms = 2000, 60, 0
    readings = np.random.default_rng(0).normal(size=(campaigns, trials, 5))
    means, expanded = readings.mean(axis=2), stats.t.ppf(0.975, 4) * stats.sem(readings, axis=2)
    for values, widths in zip(means.tolist(), expanded.tolist(), strict=True):
        tally = Tally(Job("toy"), "toy", 0)
        for value, width in zip(values, widths, strict=True):
            claim = Result(value, "V", width / 2.776, 4, 2.776, 0.95, (value - width, value + width))
            tally.add(Trial("toy", 0, {"mean": claim}, {"mean": 0.0}))
        alarms += tally.outcome().measurands["mean"].verdict == "overconfident"
    assert alarms <= stats.binom.ppf(0.999, campaigns, 0.001)


def test_the_forms_of_a_claim_agree():
    forms = (2.0, 0.196), [2.0, 0.196], np.array([2.0, 0.196]), {"value": 2.0, "U": 0.196}, GTC.ureal(2.0, 0.1)
    for form in forms:
        assert as_result("x", form, "V").interval == pytest.approx((1.804, 2.196), abs=1e-4)


def test_each_side_of_an_interval_counts_for_itself():
    result = Result(1.0, "V", 0.1, math.inf, 2.0, 0.95, (0.9, math.inf))
    assert (stretch_needed(result, 0.8), stretch_needed(result, 50.0)) == (pytest.approx(2), 0)


def from_the_data_sheet(lab):
    """The catalogue's generators are spread evenly over 245 ± 3 mV, so this claim is exact."""
    return {"amplitude": (0.245, 0.95 * 0.003), "transition_duration": 18e-12}


def test_a_procedure_is_judged_on_what_it_returns():
    outcome = simlab.verify("pulse", procedure=from_the_data_sheet, trials=200, off=["thermal"])
    amplitude, duration = outcome.measurands.values()
    assert (amplitude.verdict, amplitude.unit, outcome.exit_status) == ("honest", "V", 0)
    assert (duration.verdict, duration.coverage) == (None, None)
    assert duration.bias == pytest.approx(-0.5e-12, abs=4 * 13e-12 / math.sqrt(12 * 200))


def test_a_measurand_that_is_sometimes_left_out_misses_there():
    def choosy(lab):
        lucky = lab.certificate("thermometer")["offset"].value > 0
        return {"amplitude": (0.245, 1)} | ({"low_state": (0, 1)} if lucky else {})

    outcome = simlab.verify("pulse", procedure=choosy, trials=40)
    assert (outcome.failed_trials, outcome.measurands["low_state"].verdict) == (0, "overconfident")


@pytest.mark.parametrize(
    ("procedure", "said"),
    [
        (lambda lab: 1 / 0, "ZeroDivisionError: division by zero (test_verdicts.py, line"),
        (lambda lab: exit(3), "SystemExit"),
        (lambda lab: lab.open("scoep"), "no instrument in the role 'scoep'"),
        (lambda lab: {"amplitude": (math.nan, 1)}, "the value is nan"),
        (lambda lab: {"amplitude": (0.2, math.nan)}, "negative or NaN"),
        (lambda lab: {"amplitude": (0.2, -1)}, "negative or NaN"),
        (lambda lab: {"amplitude": (0.2, math.inf)}, "infinite"),
        (lambda lab: {"amplitude": "0.2"}, "expected a pair"),
        (lambda lab: {"amplitud": (0.2, 1)}, "did you mean 'amplitude'"),
        (lambda lab: {}, "no measurand"),
        (lambda lab: None, "expected a dict"),
    ],
)
def test_a_failure_is_counted_with_its_seed_and_cause(procedure, said):
    outcome = simlab.verify("pulse", procedure=procedure, trials=2)
    assert (outcome.failed_trials, outcome.exit_status) == (2, 1)
    assert said in outcome.failures[0].cause
    assert outcome.failures[0].command.endswith(f"--seed {outcome.failures[0].seed}")


def test_the_same_seed_gives_the_same_results_at_any_worker_count():
    one, two = (simlab.verify("pulse", trials=12, seed=3, workers=workers).to_json() for workers in (1, 2))
    assert one == two
