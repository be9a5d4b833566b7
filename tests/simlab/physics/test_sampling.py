import math

import numpy as np
import pytest
from scipy import integrate, stats

from simlab.physics.heat import Climate, ThermalBody
from simlab.physics.randomness import Streams
from simlab.physics.sampler.sampling import Sampler, Vertical, lopsided
from simlab.physics.sampler.timebase import Timebase, vernier_ripple
from simlab.physics.signals import Pulses, Sine, Steady, slips
from simlab.physics.steps.shapes import gaussian_edge

PS = 1e-12
EDGE = gaussian_edge(12 * PS)
STEP = Pulses(0.0, 0.25, EDGE, EDGE, 0.0, 1e-6, 1e-5, "a")
INSTANTS = np.linspace(-20, 20, 21) * PS
STILL = np.zeros(1)


def generators(seed):
    return np.random.default_rng([seed, 0]), np.random.default_rng([seed, 1])


@pytest.mark.parametrize(
    "sampler",
    [
        Sampler(STEP, INSTANTS, 1 * PS, STILL, 0.0, Vertical(1.01, 1e-3, 0.05, 1.5e-3, 61e-6)),
        Sampler(STEP, INSTANTS, 8 * PS, STILL, 0.0, Vertical(noise=1e-3)),
        Sampler(STEP, INSTANTS, 1 * PS, STILL, 10 * PS, Vertical(noise=1e-3)),
        Sampler(STEP, INSTANTS, 0.0, STILL, 0.0, Vertical(offset=1.2e-3, noise=1.5e-3, step=4e-3)),
        Sampler(Sine(20e9, (0.2, 0.01j), "a"), INSTANTS, 2 * PS, np.array([0, 25 * PS]), 0.0, Vertical(noise=1e-3)),
    ],
    ids=["ordinary", "large jitter", "drift", "coarse converter", "two phases"],
)
def test_an_average_has_the_mean_and_variance_of_brute_force(sampler):
    repeats, count = 300, 128
    noise, jitter = generators(0)
    drawn = np.array([sampler.average(count, noise, jitter) for _ in range(repeats)])
    brute = np.array([sampler.sweeps(count, noise, jitter).mean(axis=0) for _ in range(repeats)])
    error = np.sqrt((drawn.var(axis=0) + brute.var(axis=0)) / repeats)
    assert np.all(abs(drawn.mean(axis=0) - brute.mean(axis=0)) < 4.5 * error)
    assert np.all(abs(np.log(drawn.var(axis=0) / brute.var(axis=0))) < 4.5 * math.sqrt(4 / repeats))


def test_lopsided_jitter_has_its_rms_and_no_mean():
    assert (lopsided(2.0).mean(), lopsided(2.0).std()) == pytest.approx((0, 2))


def test_jitter_that_a_sweep_shares_correlates_its_points_as_in_brute_force():
    sampler, repeats = Sampler(STEP, np.array([-PS, PS]), PS, STILL, 0.0, Vertical(), common=0.8), 1500
    noise, jitter = generators(2)
    drawn = np.array([sampler.average(16, noise, jitter) for _ in range(repeats)])
    brute = sampler.sweeps(16 * repeats, noise, jitter).reshape(repeats, 16, 2).mean(axis=1)
    for averages in (drawn, brute):
        assert np.arctanh(np.corrcoef(averages.T)[0, 1]) == pytest.approx(np.arctanh(0.8), abs=4 / math.sqrt(repeats))
    assert drawn.std(axis=0) == pytest.approx(brute.std(axis=0), rel=4 / math.sqrt(repeats))


def test_spikes_survive_averaging_as_in_brute_force():
    sampler = Sampler(Steady(), np.zeros(4000), 0.0, STILL, 0.0, Vertical(noise=1e-3, spike_rate=0.005, spike_size=0.1))
    drawn, brute = sampler.average(32, *generators(3)), sampler.sweeps(32, *generators(4)).mean(axis=0)
    assert stats.ks_2samp(drawn, brute).pvalue > 1e-3
    assert stats.kurtosis(drawn) > 5


def test_jitter_takes_its_closed_form_share_of_a_sine():
    sampler = Sampler(Sine(20e9, (0.2,), "a"), STILL, 3 * PS, STILL, 0.0, Vertical())
    expected = 0.2 * math.exp(-((2 * math.pi * 20e9 * 3 * PS) ** 2) / 2)
    assert sampler.average(10**14, *generators(0))[0] == pytest.approx(expected, rel=1e-5)


def test_the_chance_of_a_hit_matches_brute_force():
    sampler = Sampler(STEP, np.linspace(-4, 4, 17) * PS, 1 * PS, STILL, 0.0, Vertical(noise=1.5e-3))
    sweeps = sampler.sweeps(40_000, *generators(1))
    hits = np.count_nonzero((sweeps > 0.124) & (sweeps < 0.126), axis=0)
    expected = 40_000 * sampler.chance_between(0.124, 0.126)
    assert np.all(abs(hits - expected) < 4.5 * np.sqrt(expected + 1))


def test_the_converter_clips_and_quantises():
    assert Vertical(step=0.1, limits=(-0.5, 0.5)).convert(np.array([-3, 0.26, 3])) == pytest.approx([-0.5, 0.3, 0.5])


@pytest.mark.parametrize(
    ("frequency", "oscillator", "phases"), [(4e9, "a", 1), (4.05e9, "a", 2), (4.025e9, "a", 4), (4e9, "b", 61)]
)
def test_only_multiples_of_the_trigger_stand_still(frequency, oscillator, phases):
    assert slips(Sine(frequency, (1,), oscillator), Sine(1e8, (1,), "a")).size == phases


def test_trigger_crossings():
    assert Steady(1.0).crossing(0.5, True) is None
    assert STEP.crossing(0.3, True) is None
    assert STEP.crossing(0.125, False).instant == pytest.approx(1e-6, abs=1e-16)
    assert STEP.crossing(0.125, True).slew == pytest.approx(0.25 / (EDGE.sigma * math.sqrt(2 * math.pi)), rel=1e-3)
    sine = Sine(1e9, (0.3j,), "a")
    before, at = sine(sine.crossing(0.1, True).instant + np.array([-PS, 0]))
    assert before < at == pytest.approx(0.1)


def test_the_timebase_repeats_its_ripple_and_jumps_at_each_join():
    timebase = Timebase(4e-9, 1e-9, 24e-9, 1e-3, 3 * PS, 0.5 * PS, vernier_ripple(np.random.default_rng(0)))
    time = 25.1e-9 + np.linspace(0, 3.8e-9, 50)
    assert (timebase.error(time + 4e-9) - timebase.error(time)) / PS == pytest.approx(4)
    assert timebase.joins(24e-9, 30e-9) * 1e9 == pytest.approx([25, 29])
    assert np.diff(timebase.error(25e-9 + np.array([-1e-15, 1e-15])))[0] / PS == pytest.approx(3, abs=1e-3)


def test_a_thermal_body_obeys_its_differential_equation():
    room, chamber = Climate(22.5, 0.3, 1500, 1.0, 1e-5), Climate(30.0)
    body = ThermalBody(room, 1200, 8)

    def follow(climate, start, span):
        return integrate.solve_ivp(lambda t, y: (climate.temperature(t) - y) / 1200, span, [start], rtol=1e-9).y[0, -1]

    warm = follow(room, body.settled(0) - 8, (0, 3000))
    assert body.temperature(3000) == pytest.approx(warm, abs=1e-4)
    body.move(chamber, 3000)
    assert body.temperature(4000) == pytest.approx(follow(chamber, warm, (3000, 4000)), abs=1e-4)


def test_streams_are_normal_and_independent_across_seeds_and_names():
    draws = np.array([[Streams(seed, "scope").normal(name) for name in ("gain", "noise")] for seed in range(4000)])
    assert stats.kstest(draws[:, 0], "norm").pvalue > 1e-3
    assert abs(np.corrcoef(draws.T)[0, 1]) < 4 / math.sqrt(4000)
    assert abs(np.corrcoef(draws[1:, 0], draws[:-1, 0])[0, 1]) < 4 / math.sqrt(4000)
