import math

import numpy as np
import pytest

from calcore import CalibrationError
from calcore.correction.timebase import fit_timebase

PS = 1e-12
NOMINAL = 24e-9 + np.arange(512) * (2e-9 / 512)
FREQUENCIES = np.array([4e9, 4e9, 3.8e9, 3.8e9])
ERROR = 3e-3 * (NOMINAL - 25e-9) + 1 * PS * np.sin(2 * np.pi * 3.9e9 * NOMINAL) + 4 * PS * (NOMINAL > 25.2e-9)
ERROR -= ERROR.mean()


def sines(rng, noise, jitter):
    time = NOMINAL + ERROR + jitter * rng.standard_normal((4, 512))
    angle = 2 * np.pi * FREQUENCIES[:, None] * time + np.array([[0.3], [1.9], [2.0], [3.5]])
    clean = 0.01 + 0.28 * np.cos(angle) + 0.003 * np.cos(2 * angle + 1) + 0.002 * np.cos(3 * angle)
    return clean + noise * rng.standard_normal(time.shape)


def test_it_tells_timebase_error_from_harmonics_and_finds_the_jump():
    fit = fit_timebase(NOMINAL, sines(np.random.default_rng(0), 0, 0), FREQUENCIES, 1e-4, 0.04 * PS)
    assert fit.error == pytest.approx(ERROR, abs=1e-3 * PS)
    assert fit.jumps() == pytest.approx([25.2e-9], abs=4 * PS)


def test_its_uncertainty_matches_monte_carlo():
    rng, repeats = np.random.default_rng(1), 40
    fits = [fit_timebase(NOMINAL, sines(rng, 1e-4, 0.04 * PS), FREQUENCIES, 1e-4, 0.04 * PS) for _ in range(repeats)]
    z = np.array([(fit.error - ERROR) / fit.u for fit in fits])
    assert z.std() == pytest.approx(1, abs=4 / math.sqrt(z.size))
    assert np.mean([fit.misfit for fit in fits]) == pytest.approx(1, abs=4 * math.sqrt(2 / fits[0].dof / repeats))


def test_resampling_undoes_the_error():
    def edge(time):
        return np.tanh((time - 24.3e-9) / (12 * PS))

    fit = fit_timebase(NOMINAL, sines(np.random.default_rng(0), 0, 0), FREQUENCIES, 1e-4, 0.04 * PS)
    assert fit.resample(edge(NOMINAL + ERROR), NOMINAL) == pytest.approx(edge(NOMINAL), abs=3e-4)


def test_it_refuses_records_that_cannot_settle_it():
    rng = np.random.default_rng(2)
    with pytest.raises(CalibrationError, match="two frequencies"):
        fit_timebase(NOMINAL, sines(rng, 0, 0)[:2], FREQUENCIES[:2], 1e-4, 0)
    with pytest.raises(CalibrationError, match="not the expected sine"):
        fit_timebase(NOMINAL, rng.normal(size=(4, 512)), FREQUENCIES, 1e-4, 0)
