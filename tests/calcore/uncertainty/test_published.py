"""Worked examples of JCGM 100, JCGM 101 and IEC 62754. A Monte Carlo tolerance is 4 standard errors plus rounding."""

import math

import GTC
import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from calcore import uncertainty as un

DRAWS = 400_000
INF = math.inf


def end_error(density, tail=0.025):
    """Four standard errors of a quantile."""
    return 4 * math.sqrt(tail * (1 - tail) / DRAWS) / density


def test_jcgm_100_h1_end_gauge():
    inputs = {
        "standard": un.type_b(50000623, 25, "standard", 18),
        "d": un.type_a_summary(215, 5.8, "d", 24) + un.type_b(0, 3.9, "random", 5) + un.type_b(0, 6.7, "fixed", 8),
        "alpha": un.rectangular(11.5e-6, 2e-6, "expansion"),
        "d_alpha": un.rectangular(0, 1e-6, "difference in expansion", 50),
        "d_theta": un.rectangular(0, 0.05, "difference in temperature", 2),
        "theta": un.type_b(-0.1, 0.2, "bed") + un.u_shaped(0, 0.5, "cycling"),
    }

    def length(standard, d, alpha, d_alpha, d_theta, theta):
        return standard + d - standard * (d_alpha * theta + alpha * d_theta)

    result = un.first_order(length, inputs, "nm")
    assert (result.value, result.u, result.dof) == approx((50000838, 31.66, 16.75), abs=0.005, rel=0)
    assert [row.source for row in result.budget[:2]] == ["standard", "difference in temperature"]
    assert result == un.Result.from_gtc(length(**inputs), "nm")


def test_jcgm_100_h2_resistance_and_reactance():
    v, i, phi = un.type_a_correlated(
        {
            "V": [5.007, 4.994, 5.005, 4.990, 4.999],
            "I": np.array([19.663, 19.639, 19.640, 19.685, 19.678]) * 1e-3,
            "phi": [1.0456, 1.0438, 1.0468, 1.0428, 1.0433],
        }
    )
    r, x, z = v / i * GTC.cos(phi), v / i * GTC.sin(phi), v / i
    for number, printed in ((r, (127.732, 0.071, 4)), (x, (219.847, 0.296, 4)), (z, (254.260, 0.236, 4))):
        result = un.Result.from_gtc(number)
        assert (result.value, result.u, result.dof) == approx(printed, abs=0.0005)
        assert {row.type for row in result.budget} == {"A"}
    correlations = [GTC.get_correlation(*pair) for pair in ((r, x), (r, z), (x, z))]
    assert correlations == approx([-0.588, -0.485, 0.993], abs=0.0005)
    # The multivariate t makes a linear function of the inputs a t with 4 degrees of freedom.
    drawn = un.monte_carlo(lambda v, i, phi: v / i * np.cos(phi), [v, i, phi], draws=DRAWS).result
    assert drawn.interval == approx(un.Result.from_gtc(r).interval, abs=end_error(0.0256 / r.u))


def total(*terms):
    return sum(terms)


def unit_rectangles(*deviations):
    return [un.rectangular(0, math.sqrt(3) * u, "x") for u in deviations]


def test_jcgm_101_9_2_2_sum_of_normal_inputs():
    inputs = [un.type_b(0, 1, "x") for _ in range(4)]
    assert un.monte_carlo(total, inputs, draws=DRAWS).result.interval == approx((-3.92, 3.92), abs=end_error(0.029))
    assert un.validate(total, inputs).valid


def test_jcgm_101_9_2_3_sum_of_rectangular_inputs():
    result = un.monte_carlo(total, unit_rectangles(1, 1, 1, 1), draws=DRAWS).result
    assert result.interval == approx((-3.88, 3.88), abs=end_error(0.0328))


def test_jcgm_101_9_2_4_one_dominant_rectangular_input():
    inputs = unit_rectangles(1, 1, 1, 10)
    assert un.monte_carlo(total, inputs, draws=DRAWS).result.interval == approx((-17, 17), abs=0.05 + end_error(0.016))
    check = un.validate(total, inputs, digits=2)
    assert check.first_order.interval == approx((-19.9, 19.9), abs=0.05)
    assert (check.valid, check.tolerance) == (False, 0.5)


def test_jcgm_101_9_3_mass_calibration():
    inputs = [un.type_b(1e5, 0.050, "reference"), un.type_b(1.234, 0.020, "difference")]
    inputs += [un.rectangular(*bounds, "density") for bounds in ((1.2, 0.1), (8000, 1000), (8000, 50))]

    def deviation(m, delta, air, weight, reference):
        return (m + delta) * (1 + (air - 1.2) * (1 / weight - 1 / reference)) - 1e5

    check = un.validate(deviation, inputs)
    assert check.first_order.u == approx(0.0539, abs=5e-5)
    assert not check.valid
    result = un.monte_carlo(deviation, inputs, draws=DRAWS).result
    assert result.u == approx(0.0755, abs=5e-5 + 4 * 0.0755 / math.sqrt(2 * DRAWS))
    assert result.interval == approx((1.0844, 1.3836), abs=end_error(0.7))


def test_jcgm_101_9_4_comparison_loss():
    def loss(x1, x2):
        return x1**2 + x2**2

    inputs = [un.type_b(0, 0.005, "real"), un.type_b(0, 0.005, "imaginary")]
    linear = un.first_order(loss, inputs)
    assert (linear.u, linear.dof, linear.interval) == (0, INF, (0, 0))
    result = un.monte_carlo(loss, inputs, draws=DRAWS, shortest=True).result
    assert (result.value, result.u) == approx((50e-6, 50e-6), rel=4 * math.sqrt(2 / DRAWS))
    assert result.interval == approx((0, 150e-6), abs=0.25e-6 + end_error(1000, 0.05))
    assert not un.validate(loss, inputs, shortest=True).valid


TABLE_1 = {
    1: "1.84 6.31 12.71 13.97 63.66 235.80",
    2: "1.32 2.92 4.30 4.53 9.92 19.21",
    3: "1.20 2.35 3.18 3.31 5.84 9.22",
    4: "1.14 2.13 2.78 2.87 4.60 6.62",
    5: "1.11 2.02 2.57 2.65 4.03 5.51",
    6: "1.09 1.94 2.45 2.52 3.71 4.90",
    7: "1.08 1.89 2.36 2.43 3.50 4.53",
    8: "1.07 1.86 2.31 2.37 3.36 4.28",
    9: "1.06 1.83 2.26 2.32 3.25 4.09",
    10: "1.05 1.81 2.23 2.28 3.17 3.96",
    11: "1.05 1.80 2.20 2.25 3.11 3.85",
    12: "1.04 1.78 2.18 2.23 3.05 3.76",
    13: "1.04 1.77 2.16 2.21 3.01 3.69",
    14: "1.04 1.76 2.14 2.20 2.98 3.64",
    15: "1.03 1.75 2.13 2.18 2.95 3.59",
    16: "1.03 1.75 2.12 2.17 2.92 3.54",
    17: "1.03 1.74 2.11 2.16 2.90 3.51",
    18: "1.03 1.73 2.10 2.15 2.88 3.48",
    19: "1.03 1.73 2.09 2.14 2.86 3.45",
    20: "1.03 1.72 2.09 2.13 2.85 3.42",
    25: "1.02 1.71 2.06 2.11 2.79 3.33",
    30: "1.02 1.70 2.04 2.09 2.75 3.27",
    35: "1.01 1.70 2.03 2.07 2.72 3.23",
    40: "1.01 1.68 2.02 2.06 2.70 3.20",
    45: "1.01 1.68 2.01 2.06 2.69 3.18",
    50: "1.01 1.68 2.01 2.05 2.68 3.16",
    100: "1.005 1.660 1.984 2.025 2.626 3.077",
    INF: "1.000 1.645 1.960 2.000 2.576 3.000",
}


@pytest.mark.parametrize("dof", TABLE_1)
def test_iec_62754_table_1_coverage_factors(dof):
    one, two, three = (math.erf(k / math.sqrt(2)) for k in (1, 2, 3))
    for level, printed in zip((one, 0.90, 0.95, two, 0.99, three), TABLE_1[dof].split(), strict=True):
        recomputed = {(35, "1.70"): "1.69"}.get((dof, printed), printed)  # t is 1.6896: a slip in the table
        assert f"{un.coverage_factor(dof, level):.{len(printed.partition('.')[2])}f}" == recomputed
