"""Records that are no clean step between two levels, against closed forms."""

import math

import numpy as np
import pytest
from scipy.signal import lfilter, step
from scipy.special import ndtr

from calcore import InputError, analyze

INDEX = np.arange(4000.0)
METHODS = pytest.mark.parametrize("method", ["rigorous", "published"])


def noise(rms, size=4000):
    return rms * np.random.default_rng(0).standard_normal(size)


def stairs(levels, middles, durations, time=INDEX):
    """Gaussian edges from each level to the next."""
    edges = zip(np.diff(levels), middles, np.broadcast_to(durations, len(middles)), strict=True)
    return levels[0] + sum(height * ndtr((time - middle) * 2.5631 / duration) for height, middle, duration in edges)


def check(results, within=0.0, **truth):
    """Each within 4 standard uncertainties, which must themselves be of some use."""
    for name, value in truth.items():
        assert abs(results[name].value - value) <= 4 * results[name].u + within * abs(value), name
        assert results[name].u < 0.1 * abs(value), name


def says(results, text):
    return any(text in warning for warning in results.warnings)


def duration_of(time, y):
    first, last = (
        np.interp(level, y[: (end := np.argmax(y >= level) + 1)][-2:], time[:end][-2:]) for level in (0.1, 0.9)
    )
    return last - first


@pytest.mark.parametrize("reach", [0.93, 0.7])
def test_short_bits_are_numbered_with_the_long_ones(reach):
    middles = [150, 310, 790, 950, 1110, 1270, 1750, 2550, 3190, 3350]
    volts = stairs([0, reach, 0, reach, 0, reach, 0, 1, 0, reach, 0], middles, 40) + noise(0.005)
    for number, middle in enumerate(middles, 1):
        chosen = analyze(INDEX, volts, transition=number).selection
        assert (chosen.number, chosen.count, chosen.polarity) == (number, 10, "rising" if number % 2 else "falling")
        assert chosen.instant == pytest.approx(middle, abs=10)
    assert analyze(INDEX, volts, polarity="falling", transition=2).selection.number == 4


def test_a_short_bit_says_that_it_falls_short():
    volts = stairs([0, 0.93, 0, 1, 0], [300, 460, 1500, 2500], 40) + noise(0.005)
    short, long = (analyze(INDEX, volts, transition=number) for number in (2, 3))
    check(short, amplitude=-1)
    assert (short["transition_duration"].status, long["transition_duration"].status) == ("partial", "ok")


def test_data_that_settles_only_in_its_longest_runs():
    bits = np.repeat(np.r_[0, 0, np.random.default_rng(2).integers(0, 2, 60), [1] * 4, [0] * 4], 40)
    volts = lfilter([1 - math.exp(-1 / 26)], [1, -math.exp(-1 / 26)], bits)
    crossings = np.flatnonzero(np.diff(volts > 0.5))
    chosen = analyze(INDEX[: volts.size], volts + noise(0.005, volts.size), transition=9).selection
    assert (chosen.count, chosen.instant) == (crossings.size, pytest.approx(crossings[8], abs=2))


@METHODS
@pytest.mark.parametrize(
    ("head", "tail"), [([1.7, 1, 0, 1.05], []), ([1], []), ([], [0]), ([-900], [0, 0, 0]), ([], [0.5]), ([], [0] * 12)]
)
def test_stray_samples_at_the_ends(method, head, tail):
    volts = stairs([0, 1], [150], 20, INDEX[:400]) + noise(0.002, 400)
    volts[: len(head)], volts[400 - len(tail) :] = head, tail
    results = analyze(INDEX[:400], volts, method=method)
    check(results, amplitude=1, transition_duration=20)
    assert "pulse_duration" not in results
    assert says(results, "stray")
    assert results["waveform_epoch"].value == 400


def test_the_last_edge_of_a_sharp_train_is_no_stray():
    results = analyze(INDEX[:1003], INDEX[:1003] // 200 % 2 + noise(0.002, 1003))
    assert (results.selection.count, says(results, "stray")) == (5, False)


@pytest.mark.parametrize("first", [1, -1])
def test_minimum_and_maximum_in_pairs_are_not_clipping(first):
    time = INDEX[:400]
    volts = np.round((stairs([0, 1], [150], 20, time) + first * 0.008 * (-1) ** time) / 0.002) * 0.002
    results = analyze(time, volts)
    check(results, 0.01, amplitude=1, transition_duration=20)
    assert (results["amplitude"].status, says(results, "minimum and a maximum")) == ("ok", True)


@METHODS
@pytest.mark.parametrize("gain", [1, -3])
@pytest.mark.parametrize(
    "system", [([1], [1.2, 1]), ([-1, 1], [1, 1, 1]), ([1], [1, 2, 1])], ids=["RC", "dips first", "critically damped"]
)
def test_a_step_response_from_its_first_sample(method, gain, system):
    time, y = step(system, T=np.linspace(0, 16, 300))
    results = analyze(time, 2 + gain * y, method=method)
    check(results, 0.02, amplitude=gain, transition_duration=duration_of(time, y))
    assert results["low_state" if gain > 0 else "high_state"].status == "truncated"


def test_a_dip_after_a_short_rest_is_not_the_level():
    y = np.r_[np.zeros(25), step(([-1, 1], [1, 1, 1]), T=np.linspace(0, 25, 1000))[1]]
    results = analyze(INDEX[: y.size], y + noise(0.001, y.size))
    check(results, amplitude=1, transition_duration=duration_of(INDEX, y))


def test_an_edge_that_is_cut_short_is_measured_only_on_request():
    volts = ndtr((INDEX - 5) / 40)
    assert "amplitude" not in analyze(INDEX, volts)
    assert analyze(INDEX, volts, kind="transition")["amplitude"].status == "truncated"


@pytest.mark.parametrize(("damping", "end", "status"), [(0.02, 250, "ok"), (0.01, 100, "unsettled"), (0.1, 80, "ok")])
def test_long_ringing_is_no_pulse_train(damping, end, status):
    time, frequency = np.linspace(-0.1 * end, end, 4000), math.sqrt(1 - damping**2)
    x = np.maximum(time, 0)
    y = 1 - np.exp(-damping * x) * (np.cos(frequency * x) + damping / frequency * np.sin(frequency * x))
    results = analyze(time, y + noise(0.003))
    check(results, amplitude=1, transition_duration=duration_of(time, y))
    check(results, post_overshoot=100 * math.exp(-math.pi * damping / frequency))
    assert (results.selection.count, results["amplitude"].status) == (1, status)


def test_a_train_that_rings_across_its_middle():
    pole = 0.985 * np.exp(0.25j)
    denominator = np.poly([pole, pole.conjugate()]).real
    volts = lfilter([denominator.sum()], denominator, INDEX // 800 % 2) + noise(0.003)
    results = analyze(INDEX, volts)
    check(results, pulse_duration=800, period=1600)
    assert results.selection.count == 4


@METHODS
@pytest.mark.parametrize(("decay", "width", "period"), [(5000, 1000, 2000), (1000, 1000, 2000), (2000, 200, 800)])
def test_droop(method, decay, width, period):
    middles = [middle for start in range(200, 3500, period) for middle in (start, start + width)]
    square = stairs(np.arange(len(middles) + 1) % 2, middles, 8)
    results = analyze(INDEX, lfilter([1, -1], [1, -math.exp(-1 / decay)], square) + noise(0.002), method=method)
    check(results, 0.01, amplitude=1, transition_duration=8)
    check(results, 1e-4, pulse_duration=width, period=period)
    assert results["amplitude"].status == "drooping"
    assert "settling_error" not in results


@METHODS
def test_three_levels_are_no_impulse(method):
    volts = stairs([0, 1, -1, 0], [1000, 1500, 2000], 8) + noise(0.004)
    results = analyze(INDEX, volts, method=method)
    # The second edge passes 0.5 V a quarter of the way down, 0.6745 standard deviations before its middle.
    check(results, 1e-4, amplitude=1, pulse_duration=500 - 0.6745 * 8 / 2.5631)
    assert results["amplitude"].status == "multilevel"
    assert not results.keys() & {"impulse_amplitude", "period"}
    check(analyze(INDEX, volts, method=method, transition=2), amplitude=-2)


def test_the_period_of_a_biphasic_train():
    volts = stairs([0, 1, -1, 0, 1, -1, 0], [500, 700, 900, 2000, 2200, 2400], 8) + noise(0.004)
    check(analyze(INDEX, volts), period=1500)


@pytest.mark.parametrize("rms", [0, 0.002])
@pytest.mark.parametrize("top", [1, 0.7, 0.25])
def test_both_steps_of_reflectometry(top, rms):
    volts = stairs([0, 0.5, top], [500, 2000], [8, 15.4]) + noise(rms)
    check(analyze(INDEX, volts), 0.002, amplitude=0.5, transition_duration=8)
    second = analyze(INDEX, volts, transition=2)
    check(second, 0.002, amplitude=top - 0.5, transition_duration=15.4)
    assert second["amplitude"].status == "multilevel"
    with pytest.raises(InputError, match="it has 2"):
        analyze(INDEX, volts, transition=3)


@METHODS
def test_both_edges_of_an_impulse(method):
    since = np.maximum(INDEX - 1000, 0)
    y = np.exp(-since / 100) - np.exp(-since / 10)
    y /= y.max()
    results = analyze(INDEX, noise(0.002) - y, method=method)
    check(
        results, 0.01, leading_edge_duration=duration_of(INDEX, y), trailing_edge_duration=duration_of(INDEX, y[::-1])
    )
    assert (results.selection.kind, results.selection.polarity) == ("impulse", "falling")
