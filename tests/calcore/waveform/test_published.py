"""The formulas of IEC 62754, each against the same formula written out."""

import math

import numpy as np
import pytest
from scipy.special import ndtr

from calcore import analyze
from calcore.waveform import static_level
from calcore.waveform.features.levels import histogram_level, shorth_covariance

TIME = np.arange(1000.0)
STEP = ndtr((TIME - 400) / 10) + 0.1 * np.exp(-(((TIME - 440) / 10) ** 2))
VOLTS = STEP + 2e-3 * np.random.default_rng(0).standard_normal((20, 1000))


@pytest.mark.parametrize(
    ("noise", "u_bins", "printed"), [(6.26, 0.95, 6.33), (0.03, 0.95, 0.96), (3.58, 0.50, 3.62), (0.03, 0.50, 0.53)]
)
def test_table_a1(noise, u_bins, printed):
    level = histogram_level(0.0, "state", noise * 1e-3, 99, 0.57e-3, u_bins * 1e-3).result("V")
    assert round(1e3 * level.u, 2) == printed
    assert round(1e3 * {row.source: row.u for row in level.budget}["state: bin width"], 2) == 0.16


def test_annex_a_takes_the_noise_of_one_sample_or_the_scatter_of_the_modes():
    single = analyze(TIME, VOLTS[0], method="published")["low_state"]
    counts, edges = np.histogram(VOLTS[0], 100)
    rows = {row.source: row.u for row in single.budget}
    assert single.value == pytest.approx(edges[counts[:50].argmax()] + np.diff(edges)[0] / 2)
    assert rows["low state: noise"] == pytest.approx(VOLTS[0, :100].std(ddof=1))
    modes = [analyze(TIME, volts, method="published")["low_state"].value for volts in VOLTS]
    several = analyze(TIME, VOLTS, method="published")["low_state"]
    assert several.value == pytest.approx(np.mean(modes))
    assert {row.source: row.u for row in several.budget}["low state: noise"] == pytest.approx(
        np.std(modes, ddof=1) / math.sqrt(20)
    )


def test_equations_45_to_62_treat_their_inputs_as_independent():
    volts = VOLTS[0]
    results = analyze(TIME, volts, method="published")
    low, high, amplitude = (results[name] for name in ("low_state", "high_state", "amplitude"))
    assert amplitude.u == pytest.approx(math.hypot(low.u, high.u))  # 45
    level = results["reference_level_10"]
    assert level.u == pytest.approx(math.hypot(low.u, 0.1 * amplitude.u))  # 50
    sigma = volts[-100:].std(ddof=1)
    overshoot = (volts.max() - high.value) / amplitude.value  # 53
    assert results["post_overshoot"].value == pytest.approx(100 * overshoot)
    expected = math.hypot(sigma, high.u, overshoot * amplitude.u) / amplitude.value  # 54
    assert results["post_overshoot"].u == pytest.approx(100 * expected)
    after = int(np.argmax(volts >= level.value))
    rise = volts[after] - volts[after - 1]
    share = (level.value - volts[after - 1]) / rise
    sigma = math.sqrt(0.9 * volts[:100].var(ddof=1) + 0.1 * sigma**2)
    start, end = results["reference_instant_10"], results["reference_instant_90"]
    assert start.value == pytest.approx(after - 1 + share)  # 57
    assert start.u == pytest.approx(math.hypot(level.u, share * sigma, (1 - share) * sigma) / rise)  # 58
    assert results["transition_duration"].u == pytest.approx(math.hypot(start.u, end.u))  # 62


def test_equation_47():
    each = [analyze(TIME, volts, method="published")["amplitude"] for volts in VOLTS]
    expected = math.sqrt((np.var([one.value for one in each], ddof=1) + each[0].u ** 2) / 20)
    assert analyze(TIME, VOLTS, method="published")["amplitude"].u == pytest.approx(expected)


def test_equation_40():
    results = analyze(TIME, VOLTS, method="published", levels="peak")
    expected = math.hypot(VOLTS.max(axis=1).std(ddof=1), VOLTS.mean(axis=0)[-100:].std(ddof=1))
    assert results["high_state"].u == pytest.approx(expected)


@pytest.mark.parametrize("shared", [0.0, 0.01])
def test_annex_b_and_the_adjustment_of_equation_35(shared):
    rng = np.random.default_rng(1)
    volts = (TIME[:80] >= 30) + 2e-3 * rng.standard_normal((4000, 80)) + shared * rng.standard_normal((4000, 1))
    mean, members = volts.mean(axis=0), []
    for side in (np.arange(30), np.arange(30, 80)):
        order, count = side[np.argsort(mean[side])], side.size // 2 + 1
        members.append(min((order[i : i + count] for i in range(side.size - count + 1)), key=lambda m: np.ptp(mean[m])))
    sizes = np.array([16, 26])
    averaging = np.repeat(np.diag(1 / sizes), sizes, axis=1)
    expected = averaging @ np.cov(volts[:, np.concatenate(members)].T) @ averaging.T
    levels, covariance, adjusted = shorth_covariance(volts, 0.5)
    assert adjusted == (shared == 0)
    assert levels == pytest.approx([mean[indices].mean() for indices in members])
    assert covariance == pytest.approx(expected * (np.outer(sizes, sizes) ** (1 / 6) if adjusted else 1))
    high = analyze(TIME[:80], volts, method="published", levels="shorth")["high_state"]
    assert high.u == pytest.approx(math.sqrt(covariance[1, 1]))


def test_static_level():
    samples = VOLTS[0, :300]
    assert static_level(samples, 1e-3, method="published").u == pytest.approx(math.hypot(samples.std(ddof=1), 1e-3))
    assert static_level(samples, 0).u == pytest.approx(samples.std(ddof=1) / math.sqrt(300))
