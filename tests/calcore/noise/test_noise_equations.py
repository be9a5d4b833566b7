"""The printed figures of NIST SP 250-90, recomputed."""

import math

import numpy as np
import pytest

from calcore.procedures._shared.noise import equations
from calcore.procedures._shared.noise.levels import Budget
from calcore.procedures._shared.noise.settings import NoiseSettings, point


@pytest.mark.parametrize(("errata", "percent"), [(False, 11.36), (True, 10.54)])
def test_table_1(errata, percent):
    beat = equations.beat_scatter(1000, 100, published=True)
    random = equations.equation_32(1 / math.sqrt(10_000), beat, 0.023, sets=6, errata=errata).values()
    systematic = 0.007, 0.013, 0.027, equations.small_angle_error(0.02), 0.041
    assert 200 * math.hypot(*random, *systematic) == pytest.approx(percent, abs=0.005)


def test_equation_14():
    assert 100 * equations.small_angle_error(0.1) == pytest.approx(0.25, abs=0.005)
    assert equations.modulation_index(1e-11, 10e6) == pytest.approx(0.02)


def test_equation_34():
    assert 100 * equations.beat_scatter(1000, 100, published=True) == pytest.approx(0.014, abs=0.0005)
    assert 100 * equations.beat_scatter(1000, 100) == pytest.approx(0.45, abs=0.005)


def test_equation_19_takes_off_both_floors():
    assert equations.noise_level(4e-11 + 1e-11, 1e-11, 1.0, 1.2, snr=11) == pytest.approx(1e-11, abs=0)


def test_an_interval_in_decibels_is_longer_below():
    (result,) = Budget({"all": 0.0575}, {}, published=True).results(np.array([-110.0]), "dBc/Hz")
    assert result.interval == pytest.approx((-110.531, -109.527), abs=0.001)
    (lost,) = Budget({"all": 0.6}, {}, published=False).results(np.array([-110.0]), "dBc/Hz")
    assert (lost.status, lost.interval[0]) == ("unresolved", -math.inf)


@pytest.mark.parametrize(("carrier", "per_decade", "count", "last"), [(5e6, 3, 18, "500kHz"), (42.4e9, 5, 36, "10MHz")])
def test_offsets(carrier, per_decade, count, last):
    offsets = NoiseSettings(per_decade=per_decade).offsets(carrier)
    assert (point(offsets[0]), len(offsets), point(offsets[-1])) == ("1Hz", count, last)
