"""A small version of benchmarks/waveform_effects.py, and the effects themselves against their definitions."""

import math
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d
from scipy.stats import binom

from calcore import analyze
from calcore.waveform.features.spectrum import coloured_noise
from simlab.physics.steps.synthetic import SyntheticStep

BENCHMARK = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "waveform_effects.py"))
ROWS, study = BENCHMARK["ROWS"], BENCHMARK["study"]
QUICK = ("noise as band-limited", "1/f", "tail of 3 % and 30")
CLEAN = SyntheticStep(samples_per_transition=20, noise=0)


@pytest.mark.parametrize(
    "row", [row if row.startswith(QUICK) else pytest.param(row, marks=pytest.mark.slow) for row in ROWS]
)
def test_intervals_cover_or_name_the_cause(row):
    figures, must_cover = ROWS[row]
    worlds = 50 if "repeats" in figures else 150
    covered, honest, _, _ = study(figures, range(worlds))
    assert (covered if must_cover else honest).min() >= binom.ppf(1e-4, worlds, 0.95) / worlds


def test_clean_records_stay_ok_and_narrow():
    _, _, statuses, width = study({}, range(200))
    assert statuses["ok"] >= 0.95 * 200
    # No estimator can do better than the means of all 120 and 280 samples.
    assert width < 1.3 * 1.96 * 0.005 * math.sqrt(1 / 120 + 1 / 280)


@pytest.mark.parametrize(
    ("figures", "status", "cause"),
    [({"tail": 0.03}, "unsettled", "slow tail"), ({"flicker_noise": 0.003}, "wandering", "1/f noise")],
)
def test_the_status_names_the_cause(figures, status, cause):
    results = [analyze(*replace(CLEAN, noise=0.001, **figures).draw(seed)[:2]) for seed in range(20)]
    named = [one for one in results if one["amplitude"].status == status and cause in " ".join(one.warnings)]
    assert len(named) > 10


def test_jittered_repeats_are_aligned_before_they_are_averaged():
    time, volts, truth = replace(CLEAN, noise=0.02, repeats=16, trigger_jitter=0.3).draw(1)
    duration = analyze(time, volts)["transition_duration"]
    assert abs(duration.value - truth["transition_duration"]) < 4 * duration.u
    assert (
        analyze(time, volts.mean(axis=0))["transition_duration"].value > truth["transition_duration"] + 8 * duration.u
    )


def test_the_fitted_noise_gives_the_scatter_of_a_mean():
    draws, rng = 100, np.random.default_rng(0)
    states = gaussian_filter1d(rng.standard_normal((draws, 2, 3100)), 5)[..., 50:-50]
    fits = [coloured_noise(list(pair)) for pair in states]
    # The filter passes low frequencies whole, so a long mean has the variance that white noise would give it.
    assert np.mean([fit.means[0][0] for fit in fits]) == pytest.approx(1 / math.sqrt(3000), rel=0.15)
    assert np.mean([fit.noise.rms for fit in fits]) == pytest.approx((2 * math.sqrt(math.pi) * 5) ** -0.5, rel=0.02)


def added(**figures):
    """(repeats, samples) of what the figures add to a clean step, in amplitudes."""
    return (replace(CLEAN, repeats=400, **figures).draw(3)[1] - CLEAN.draw(3)[1]) / CLEAN.amplitude


def test_filtered_noise_has_the_bandwidth_of_the_edge():
    noise, time = added(filtered_noise=0.01), CLEAN.draw(3)[0]
    lag = 10 * time[1] / (CLEAN.transition_duration / 2.5631)
    assert noise.std() == pytest.approx(0.01, rel=0.04)
    assert np.mean(noise[:, 10:] * noise[:, :-10]) / noise.var() == pytest.approx(math.exp(-(lag**2) / 4), abs=0.02)


def test_flicker_noise_has_equal_power_in_each_octave():
    noise = added(flicker_noise=0.01)
    power = np.mean(np.abs(np.fft.rfft(noise * np.hanning(400))) ** 2, axis=0)
    assert math.sqrt(noise.var(axis=1).mean()) == pytest.approx(0.01, rel=0.03)
    assert power[16:32].sum() == pytest.approx(power[64:128].sum(), rel=0.1)


def test_hum_tails_and_jitter_are_as_set():
    assert np.abs(added(hum=0.01)).max() == pytest.approx(0.01, rel=1e-3)
    time, _, truth = CLEAN.draw(3)
    since, sign = (time[-1] - truth["reference_instant_50"]) / CLEAN.transition_duration, np.sign(truth["amplitude"])
    assert -sign * added(tail=0.03)[0, -1] == pytest.approx(0.03 * math.exp(-since / 30), rel=1e-3)
    assert -sign * added(skin_tail=0.02)[0, -1] == pytest.approx(0.02 / math.sqrt(since), rel=1e-3)
    shifts = added(trigger_jitter=0.1).sum(axis=1) * time[1] / CLEAN.transition_duration
    assert shifts.std() == pytest.approx(0.1, rel=4 / math.sqrt(800))


@pytest.mark.parametrize("figures", [{"tail": 0.05, "tail_length": 2}, {"skin_tail": 0.05, "family": "exponential"}])
def test_the_truth_includes_the_tail(figures):
    time, volts, truth = replace(CLEAN, samples_per_transition=2000, **figures).draw(3)
    y = (volts - volts[0]) / truth["amplitude"]
    start, middle, end = (time[np.argmax(y >= level)] for level in (0.1, 0.5, 0.9))
    assert end - start == pytest.approx(truth["transition_duration"], abs=time[1])
    assert middle == pytest.approx(truth["reference_instant_50"], abs=time[1])
