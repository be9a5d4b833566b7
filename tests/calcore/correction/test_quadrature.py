import math

import numpy as np
import pytest

from calcore.correction.quadrature import sample_instants
from calcore.errors import InputError

NOMINAL = 24e-9 + np.arange(4000) * 1e-13


def sines(angle, noise):
    rng = np.random.default_rng(0)
    error = rng.normal(0, 1e-12, NOMINAL.size) + 3e-12 * (np.arange(NOMINAL.size) > 1500)
    phase = 2 * np.pi * 10e9 * (NOMINAL + error) + 1.0
    first, second = 0.01 + 0.3 * np.cos(phase), -0.02 + 0.28 * np.cos(phase + math.radians(angle))
    return error - error.mean(), first + rng.normal(0, noise, phase.size), second + rng.normal(0, noise, phase.size)


@pytest.mark.parametrize("angle", [90, -90, 50, -125])
def test_clean_sines_give_each_instant_exactly(angle):
    error, first, second = sines(angle, 0)
    found = sample_instants(NOMINAL, first, second, 10e9)
    assert np.abs(found.time - NOMINAL - error).max() < 1e-18
    assert math.degrees(found.angle) == pytest.approx(abs(angle))


@pytest.mark.parametrize("angle", [90, 55])
def test_the_uncertainty_is_that_of_the_errors(angle):
    error, first, second = sines(angle, 1.5e-3)
    found = sample_instants(NOMINAL, first, second, 10e9)
    assert np.std((found.time - NOMINAL - error) / found.u) == pytest.approx(1, abs=4 / math.sqrt(NOMINAL.size))


def test_what_is_not_two_such_sines_is_refused():
    _, first, second = sines(90, 1e-3)
    for arguments, cause in (
        ((first, second[1:], 10e9), "one shape"),
        ((first, second * np.nan, 10e9), "finite"),
        ((first, second, 1e9), "whole cycle"),
        ((first, second, 14e9), "stand still"),
        ((*sines(5, 1e-3)[1:], 10e9), "quadrature"),
    ):
        with pytest.raises(InputError, match=cause):
            sample_instants(NOMINAL, *arguments)
