import json
import math
import subprocess
import sys

import GTC
import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from calcore import InputError
from calcore import uncertainty as un
from calcore.uncertainty import Result, Row, propagation
from calcore.uncertainty.rounding import format_quantity

INF = math.inf
DRAWS = 100_000


def same(x):
    return x


def test_results_need_no_gtc_and_every_export_exists():
    code = "import sys, calcore.uncertainty.result; sys.exit('GTC' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
    assert all(callable(getattr(un, name)) for name in un.__all__)


def test_x_plus_x_has_the_degrees_of_freedom_of_2x():
    x = un.type_a([1.0, 1.2, 0.9, 1.1], "x")
    assert Result.from_gtc(x + x) == Result.from_gtc(2 * x)
    assert Result.from_gtc(x + x).dof == approx(3)
    assert un.monte_carlo(lambda a, b: a - b, [x, x]).result.interval == (0, 0)


def test_a_zero_term_gives_no_nan():
    x = un.type_a([1.0, 2.0, 3.0], "x")
    assert Result.from_gtc(x + un.type_a([5, 5, 5], "flat") + un.rectangular(0, 0, "none")).dof == approx(2)
    assert Result.from_budget(1, "V", [Row("a", "A", 0.0, 0), Row("b", "A", 1.0, 5)]).dof == approx(5)
    for result in (Result.from_gtc(x - x), Result.from_budget(1, "V", [Row("a", "A", 0.0, 3)])):
        assert (result.U, result.dof) == (0, INF)
        json.dumps(result.to_json(), allow_nan=False)
    flat, moving = un.type_a_correlated({"flat": [1, 1, 1], "moving": [1, 2, 3]})
    assert Result.from_gtc(flat + moving).u == approx(1 / math.sqrt(3))


def test_welch_satterthwaite_at_any_scale():
    for scale in (1, 1e-100):
        rows = [Row("a", "A", 3 * scale, 4), Row("b", "B", 4 * scale)]
        assert un.welch_satterthwaite(rows) == approx(5**4 / (3**4 / 4))


@pytest.mark.parametrize(
    ("number", "u", "end"),
    [
        (un.rectangular(0, 1, "x"), 1 / math.sqrt(3), 0.95),
        (un.triangular(0, 1, "x"), 1 / math.sqrt(6), 1 - math.sqrt(0.05)),
        (un.trapezoidal(0, 1, 0.5, "x"), math.sqrt(1.25 / 6), 1 - math.sqrt(0.05 * 0.75)),
        (un.u_shaped(0, 1, "x"), 1 / math.sqrt(2), math.sin(0.95 * math.pi / 2)),
        (un.from_expanded(0, 2, "x", k=2), 1, 1.95996),
        (un.from_expanded(0, 2.57058, "x", level=0.95, dof=5), 1, 2.57058),
    ],
)
def test_distributions_against_closed_forms(number, u, end):
    linear = un.first_order(same, [number])
    assert (linear.u, linear.budget[0].source) == (approx(u, rel=1e-5), "x")
    samples = un.monte_carlo(same, [number], draws=DRAWS).samples
    for tail in (samples > end, samples < -end):
        assert tail.mean() == approx(0.025, abs=4 * math.sqrt(0.025 * 0.975 / DRAWS))


def test_inexact_bounds_make_a_curvilinear_trapezoid():
    result = un.monte_carlo(same, [un.rectangular(0, 1, "x", dof=2)], draws=DRAWS).result
    assert result.u == approx(math.sqrt(1 / 3 + 0.5**2 / 9), rel=4 / math.sqrt(2 * DRAWS))


@pytest.mark.parametrize("r", [-1, -0.3, 0.9, 1])
def test_correlation_counts_in_both_methods(r):
    inputs, u = un.correlated([1, 2], [3, 4], r, ["a", "b"]), math.sqrt(25 + 24 * r)
    assert un.first_order(np.add, inputs).u == approx(u)
    assert un.monte_carlo(np.add, inputs, draws=DRAWS).result.u == approx(u, rel=4 / math.sqrt(2 * DRAWS))


@pytest.mark.parametrize(
    ("model", "slope"),
    [
        (np.log, 0.5),
        (GTC.log, 0.5),
        (lambda x: abs(-x), 1),
        (lambda x: np.float64(3) * x, 3),
        (lambda x: 2**x, 4 * math.log(2)),
        (lambda x: np.hypot(x, 1.5), 0.8),
        (lambda x: GTC.atan2(1.0, x), 0.2),
        (lambda x: GTC.sqrt(np.square(x)), 1),
    ],
)
def test_one_model_serves_both_methods(model, slope):
    inputs = [un.type_b(2, 1e-4, "x")]
    assert un.first_order(model, inputs).u == approx(slope * 1e-4)
    assert un.monte_carlo(model, inputs, draws=10_000).result.u == approx(slope * 1e-4, rel=4 / math.sqrt(20_000))


def test_adaptive_draws_reach_the_digits_asked_for():
    inputs = [un.type_b(0, 5, "x")]
    coarse, fine = (un.monte_carlo(same, inputs, digits=digits) for digits in (1, 2))
    assert coarse.samples.size < fine.samples.size
    assert fine.result.interval == approx((-9.8, 9.8), abs=2 * 0.05)
    assert fine.result == un.monte_carlo(same, inputs).result
    assert fine.result != un.monte_carlo(same, inputs, seed=1).result


def test_a_result_that_did_not_settle_says_so(monkeypatch):
    monkeypatch.setattr(propagation, "MAX_DRAWS", 120_000)
    assert un.monte_carlo(same, [un.type_b(0, 1, "x")], digits=4).result.status == "unstable"


def test_three_readings_give_an_interval_but_no_variance():
    x = un.type_a([1, 2, 3], "x")
    result = un.monte_carlo(same, [x]).result
    assert (result.status, result.u) == ("heavy_tailed", INF)
    assert result.interval == approx(Result.from_gtc(x).interval, abs=2 * 0.05)


def test_intervals_are_the_order_statistics_of_jcgm_101():
    ranks = np.random.default_rng(0).permutation(np.arange(1.0, 1001))
    assert un.coverage_interval(ranks) == (25, 975)
    assert un.coverage_interval(ranks**2, shortest=True) == (1, 951**2)
    assert un.coverage_interval(ranks[ranks <= 100]) == (3, 98)


def test_pooled_data_by_hand():
    sets = [[1, 2, 3], [5, 7]]
    assert un.pooled_deviation(sets) == (approx(math.sqrt(4 / 3)), 3)
    published, rigorous = un.pooled(sets, "g", "published"), un.pooled(sets, "g")
    assert (published.x, published.u, published.df) == approx((4, math.sqrt(2 / 3), 3))
    assert (rigorous.x, rigorous.u, rigorous.df) == approx((4, 2, 1))


def test_only_the_default_pooling_covers_a_change_between_days():
    rng, worlds = np.random.default_rng(1), 500
    data = rng.normal(0, 3, (worlds, 6, 1)) + rng.normal(0, 1, (worlds, 6, 5))

    def coverage(method):
        results = [Result.from_gtc(un.pooled(sets, "g", method)) for sets in data]
        return np.mean([abs(result.value) <= result.U for result in results])

    assert coverage("rigorous") == approx(0.95, abs=4 * math.sqrt(0.95 * 0.05 / worlds))
    # Eq. 18 claims a deviation of 1 where a day's mean has √9.2: P(|t₂₄| < 2.064/√9.2) is 0.497.
    assert coverage("published") == approx(0.497, abs=4 * math.sqrt(0.25 / worlds))


@pytest.mark.parametrize(
    ("value", "interval", "unit", "text"),
    [
        (15.623e-12, (15.411e-12, 15.835e-12), "s", "15.62 ± 0.21 ps"),
        (1.0, (0.9003, 1.0997), "V", "1.00 ± 0.10 V"),
        (-1e-9, (-0.5, 0.5), "%", "0.00 ± 0.50 %"),
        (0.03, (0, 0.14), "%", "0.03 +0.11/-0.03 %"),
        (12345, (12000, 12690), "nm", "12340 ± 340 nm"),
        (-1.314e-5, (-1.334e-5, -1.294e-5), "1", "(-13.14 ± 0.20)e-6"),
        (14e-12, (12.8e-12, 15.2e-12), "F", "14.0 ± 1.2 pF"),
        (7e8, (632e6, INF), "Hz", "> 632 MHz"),
        (5, (1, 4), "", "5.0 -1.0/-4.0"),
        (1, (math.nan, math.nan), "V", "1.00 V (no interval)"),
    ],
)
def test_a_value_is_written_to_its_uncertainty(value, interval, unit, text):
    assert un.format_measurement(value, interval, unit) == text


def test_rounding():
    assert format_quantity(0.9997, "V") == "1.00 V"
    assert un.round_to_uncertainty(10.05762, 0.02705) == (10.058, 0.027)
    assert un.round_to_uncertainty(10.05762, 0.02705, up=True) == (10.058, 0.028)
    assert un.round_to_uncertainty(1.2345, 0.0991, up=True) == (1.23, 0.1)
    assert un.round_to_uncertainty(1, 0.1 + 0.2, up=True) == (1, 0.3)


X = un.type_b(0.1, 1, "x")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: un.type_a([1], "gain"), "gain: .*2 or more"),
        (lambda: un.type_a(["a", "b"], "gain"), "gain: .*finite readings"),
        (lambda: un.type_b(1, -1, "gain"), "gain: .*0 or more"),
        (lambda: un.type_b(1, 1, "gain", 0), "gain: .*degrees of freedom"),
        (lambda: un.from_expanded(1, 1, "gain"), "either"),
        (lambda: un.trapezoidal(0, 1, 2, "gain"), "top"),
        (lambda: un.correlated([0] * 3, [1] * 3, -0.9, "abc"), "positive semidefinite"),
        (lambda: un.type_a_correlated({"a": [1, 2], "b": [1, 2, 3]}), "equal in number"),
        (lambda: un.pooled([[1, 2]], "gain"), "two or more sets"),
        (lambda: un.coverage_factor(5, 95), "between 0 and 1"),
        (lambda: un.coverage_interval([1, 2, 3]), "too few"),
        (lambda: un.monte_carlo(np.sqrt, [X]), "outside its domain"),
        (lambda: un.monte_carlo(math.sin, [X]), "arrays of draws"),
        (lambda: un.monte_carlo(np.mean, [X]), "each draw"),
        (lambda: un.monte_carlo(same, [X], draws=10**12), "between 2 and"),
        (lambda: un.first_order(np.floor, [X]), "numpy.floor"),
        (lambda: un.first_order(math.sin, [X]), "no first-order result"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize(
    ("value", "interval", "unit", "text"),
    [
        (-155, (-math.inf, -152.66), "dBc/Hz", "< -152.6 dBc/Hz"),
        (640e6, (632.9e6, math.inf), "Hz", "> 632 MHz"),
        (1e-12, (-math.inf, 1.231e-12), "s", "< 1.24 ps"),
        (1, (-math.inf, 1.23), "V", "< 1.23 V"),
    ],
)
def test_a_bound_is_rounded_outwards(value, interval, unit, text):
    assert un.format_measurement(value, interval, unit) == text
