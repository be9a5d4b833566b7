"""A small version of benchmarks/waveform_coverage.py, Monte Carlo, and real oscilloscopes."""

import math
import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy.special import ndtr
from scipy.stats import binom

from calcore import InputError, analyze, read_waveform
from calcore.waveform import Instrument, monte_carlo
from simlab.physics.steps.synthetic import SyntheticStep

study = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "waveform_coverage.py"))["study"]
WORLDS = 150
LEAST = binom.ppf(1e-4, WORLDS, 0.95) / WORLDS


@pytest.mark.parametrize(
    ("family", "samples", "noise", "extra"),
    [
        ("gaussian", 3, 0.0005, {}),
        ("gaussian", 100, 0.03, {}),
        ("gaussian", 30, 0.005, {"noise_memory": 4}),
        ("exponential", 3, 0.005, {}),
        ("exponential", 100, 0.0005, {}),
        ("exponential", 30, 0.001, {"length": 6}),
        ("ringing", 10, 0.03, {}),
        ("ringing", 30, 0.0005, {"bits": 8}),
        ("slew-limited", 10, 0.0005, {}),
        ("slew-limited", 10, 0.0005, {"bits": 8}),
    ],
)
def test_intervals_hold_the_truth(family, samples, noise, extra):
    recipe = SyntheticStep(family, samples_per_transition=samples, noise=noise, **extra)
    coverage, scale = study(recipe, range(WORLDS), ["rigorous"])[0].T
    assert coverage.min() >= LEAST
    assert samples < 10 or scale.min() >= 0.5


def test_the_published_method_misses_the_error_of_interpolation():
    recipe = SyntheticStep("exponential", samples_per_transition=3, noise=0.0005)
    assert study(recipe, range(40), ["published"])[0, 1, 0] < LEAST


@pytest.mark.parametrize("family", ["ringing", "slew-limited"])
def test_aberrations_hold_the_truth(family):
    recipe, names = (
        SyntheticStep(family, samples_per_transition=100),
        ("pre_overshoot", "post_overshoot", "post_undershoot"),
    )
    covered = np.zeros(3)
    for seed in range(WORLDS):
        time, volts, truth = recipe.draw(seed)
        results = analyze(time, volts)
        covered += [results[name].interval[0] <= truth[name] <= results[name].interval[1] for name in names]
    assert covered.min() / WORLDS >= LEAST


def test_monte_carlo_agrees_with_the_budget():
    time, draws = np.arange(600.0), 300
    volts = ndtr((time - 250) / 10)
    drawn = monte_carlo(time, volts, noise=0.005, draws=draws)
    rng = np.random.default_rng(1)
    budgets = [analyze(time, volts + 0.005 * rng.standard_normal(600)) for _ in range(20)]
    for name in ("amplitude", "transition_duration"):
        typical = np.mean([budget[name].u for budget in budgets])
        assert drawn[name].u == pytest.approx(typical, rel=4 / math.sqrt(2 * draws))


def test_monte_carlo_takes_a_model_and_instrument_terms():
    time, draws = np.arange(200.0), 200
    volts = ndtr((time - 80) / 4)

    def offset(time, volts, rng):
        return volts + rng.uniform(-0.1, 0.1)

    drawn = monte_carlo(time, volts, noise=0, model=offset, draws=draws, instrument=Instrument(gain=0.01))
    assert drawn["low_state"].u == pytest.approx(0.1 / math.sqrt(3), rel=4 / math.sqrt(2 * draws))
    assert drawn["amplitude"].u == pytest.approx(0.01, rel=4 / math.sqrt(2 * draws))
    with pytest.raises(InputError, match="draws must be a whole number from 40"):
        monte_carlo(time, volts, draws=5)


def of_file(outside, name):
    waveform = read_waveform(outside / "waveforms" / name)
    return analyze(waveform.time, waveform.volts)


def test_86100c_rise_agrees_with_the_instrument(outside):
    duration = of_file(outside, "agilent_86100c_rise_avg512.txt")["transition_duration"]
    assert abs(duration.value - 81.08e-12) < min(duration.U, 1.5e-12)


def test_86100c_fall_has_an_ambiguous_low_state(outside):
    results = of_file(outside, "agilent_86100c_fall_avg512.txt")
    low, high = results["transition_duration"].interval
    assert low < 116.8e-12 < high
    assert any("low state is ambiguous" in warning for warning in results.warnings)


@pytest.mark.parametrize(
    ("name", "measurand", "status"),
    [
        ("keysight_infiniivision_impulse.csv", "impulse_amplitude", "ok"),
        ("lecroy_wr640zi_step.csv", "transition_duration", "ok"),
        ("ltspice_pulse.txt", "pulse_separation", "ok"),
        ("picoscope_semicolon_mixed_units.csv", "transition_duration", "unresolved"),
        ("rigol_ds2072a_step.csv", "transition_duration", "ok"),
        ("rs_square_slewed.csv", "pulse_duration", "ok"),
        ("tek_square.isf", "transition_duration", "unresolved"),
        ("tek_tbs1022_step.csv", "transition_duration", "unresolved"),
    ],
)
def test_real_files(outside, name, measurand, status):
    assert of_file(outside, name)[measurand].status == status


def test_real_sine_has_no_transition(outside):
    assert "transition_duration" not in of_file(outside, "tek_mdo3024_sine_repeated_times.csv")
