"""The worked figures of EURAMET cg-7 and Metrologia 43, 477, recomputed from their inputs."""

import math

import numpy as np
import pytest

from calcore import Result
from calcore.procedures._shared.oscilloscope import guide
from calcore.procedures.impulse_spectrum import paper
from calcore.uncertainty import Row
from calcore.uncertainty.conformity import decide
from simlab.physics.front_end import bandwidth_of
from simlab.physics.steps.parameters import step_parameters
from simlab.physics.steps.shapes import gaussian_edge

ROOT3 = math.sqrt(3)


def u(rows):
    return math.hypot(*(row.u for row in rows))


def test_cg7_vertical_deflection_is_0_165_percent():
    rows = guide.vertical_rows(0.0012, 6 / 8 / 1024, 0.0015 / ROOT3)
    assert u(rows) == pytest.approx(0.001644, abs=5e-7)
    assert math.hypot(*(float(f"{row.u:.2g}") for row in rows)) == pytest.approx(0.00165, abs=5e-6)  # as tabulated


def test_cg7_incident_voltage_is_0_0107_volts():
    rows = guide.voltage_rows(
        resolution=0.0019,
        nonlinearity=0.015,
        factor=0.0025 / 0.991,
        drift=0.0012 / 0.991,
        imbalance=0.0017,
        mismatches=(0.02 * 0.008, 0.08 * 0.008),
        adapter=0.0014,
        harmonics=0.01,
    )
    assert u(rows) == pytest.approx(0.0107, abs=5e-5)


@pytest.mark.parametrize(("sensitivity", "expected"), [(966e6, 14.38e6), (None, 14.82e6)])
def test_cg7_bandwidth_with_the_printed_sensitivity_and_the_right_one(sensitivity, expected):
    rows = guide.bandwidth_rows(488e6, Row("", "A", 0.5e6), guide.ratio_rows(0.0107, 0.0093), sensitivity)
    assert u(rows) == pytest.approx(expected, abs=0.012e6)  # the table rounds 0.006/√3 to 0.0035


def test_cg7_rise_time_has_0_557_ps():
    measured = [Row("", "B", one) for one in (0.2, 0.2, 0.23, 0.09, 0.05)]
    rows = guide.rise_time_rows(18.5, 6.0, 0.95, measured, 0.21 * ROOT3)
    assert guide.quadrature(18.5, 6.0) == pytest.approx(17.5)
    assert (rows[0].u / 0.95, rows[1].u / 0.2, u(rows)) == pytest.approx((0.343, 1.057, 0.557), abs=5e-4)
    printed = guide.rise_time_rows(9.2, 6.0, 0.95, measured, 0.37)
    assert (printed[0].u / 0.95, printed[1].u / 0.2) == pytest.approx((0.86, 1.32), abs=5e-3)
    assert [row.u * ROOT3 for row in guide.level_rows(9.2)] == pytest.approx([0.18, 0.08], abs=5e-3)


def test_cg7_trigger_bandwidth_has_0_41_megahertz():
    rows = guide.trigger_rows(Row("", "A", 0.0), 632.5 / ROOT3, 633e6 - 632e6, 1e6)
    assert u(rows) == pytest.approx(0.41e6, abs=5e3)


def test_cg7_gaussian_constants():
    edge = gaussian_edge(1.0)
    bandwidth, found = bandwidth_of(edge, 0.34), step_parameters(edge, rising=True)
    slope = np.diff(np.abs(edge.spectrum(bandwidth * np.array([1.0001, 0.9999]))))[0] / 2e-4
    ratio = found["transition_duration"] / found["transition_duration_20_80"]
    assert (bandwidth, slope, ratio) == pytest.approx((0.3396, 0.4901, 1.5227), abs=6e-5)


@pytest.mark.parametrize(("frequency", "expected"), [(100 * 12.5e6, 6.17e-6), (2.5e9, 2.47e-5)])
def test_paper_eq_16(frequency, expected):
    assert paper.jitter_uncertainty(frequency, 12.5e6, 1e3, 1e-12, 1e-13) == pytest.approx(expected, rel=2e-3)


def test_paper_table_1_and_eq_21():
    assert paper.temperature_uncertainty(1e-3, 1e-5, 1.0, 0.5, 0.5) == pytest.approx(7.07e-4, abs=5e-7)
    assert paper.aliasing(1e9, 20e-12) == pytest.approx(3.8e-3)


def test_paper_tables_3_and_4_alone_cost_0_18_decibels():
    typical = paper.Impedances()
    assert typical.system == pytest.approx(1.04, abs=5e-3)
    assert 2 * 20 / math.log(10) * typical.transmissions["mismatch of the generator"] == pytest.approx(0.18, abs=5e-3)
    assert paper.divider_impedance(50, 50) == pytest.approx(50)
    by_load = (paper.divider_impedance(50.01, 50) - paper.divider_impedance(49.99, 50)) / 0.02
    assert paper.divider_uncertainty(1, 0, 0) == pytest.approx(by_load)


@pytest.mark.parametrize(
    ("value", "statements"),
    [
        (0.7, ["pass", "pass", "pass"]),
        (0.9, ["pass", "fail", "conditional pass"]),
        (-1.1, ["fail", "fail", "conditional fail"]),
        (1.3, ["fail", "fail", "fail"]),
    ],
)
def test_decision_rules(value, statements):
    result = Result(value, "%", 0.1, math.inf, 2.0, 0.95, (value - 0.2, value + 0.2))
    assert [decide(result, -1, 1, rule).statement for rule in ("simple", "guarded", "non-binary")] == statements


def test_greater_than_passes_a_lower_limit_and_never_an_upper_one():
    result = Result(600.0, "Hz", math.inf, math.inf, math.inf, 0.95, (600.0, math.inf), "greater-than")
    assert [decide(result, *limits, "simple").statement for limits in ((500, math.inf), (500, 900))] == ["pass", "fail"]
