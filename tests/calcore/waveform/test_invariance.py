"""The results follow the axes through shifts, scalings and inversions, and nothing makes the analysis crash."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from calcore import InputError, analyze
from calcore.waveform.features.edge import Edge
from calcore.waveform.features.noise import Noise
from calcore.waveform.features.transition import crossing
from simlab.physics.steps.synthetic import FAMILIES, SyntheticStep

steps = st.builds(
    lambda seed, **recipe: SyntheticStep(**recipe).draw(seed)[:2],
    seed=st.integers(0, 10**6),
    family=st.sampled_from(FAMILIES),
    samples_per_transition=st.sampled_from([3, 10, 40]),
    noise=st.sampled_from([0.0005, 0.01]),
)
scales = st.floats(-12, 12).map(lambda exponent: 10**exponent)
shifts = st.floats(-100, 100)
DURATIONS = ("transition_duration", "transition_duration_20_80")
MIRRORED = {"overshoot": "undershoot", "undershoot": "overshoot"}


def assert_same(result, expected, factor=1.0, shift=0.0):
    assert result.value == pytest.approx(factor * expected.value + shift, rel=0, abs=1e-3 * abs(factor) * expected.u)
    assert result.u == pytest.approx(abs(factor) * expected.u, rel=1e-3, abs=0)


@settings(max_examples=60)
@given(steps, scales, shifts, scales, shifts, st.sampled_from(["rigorous", "published"]))
def test_shifts_and_scalings(step, stretch, delay, gain, offset, method):
    time, volts = step
    delay, offset = delay * stretch * time[-1], offset * gain
    plain, moved = (analyze(*axes, method=method) for axes in (step, (stretch * time + delay, gain * volts + offset)))
    assert list(moved) == list(plain)
    assert_same(moved["amplitude"], plain["amplitude"], gain)
    assert_same(moved["high_state"], plain["high_state"], gain, offset)
    assert_same(moved["reference_instant_50"], plain["reference_instant_50"], stretch, delay)
    assert_same(moved["post_overshoot"], plain["post_overshoot"])
    for name in DURATIONS:
        assert_same(moved[name], plain[name], stretch)


@settings(max_examples=60)
@given(steps)
def test_inverted_volts(step):
    time, volts = step
    plain, inverted = analyze(time, volts), analyze(time, -volts)
    assert_same(inverted["amplitude"], plain["amplitude"], -1)
    assert_same(inverted["low_state"], plain["high_state"], -1)
    for name in DURATIONS:
        assert_same(inverted[name], plain[name])
    for side in ("pre", "post"):
        for name, mirrored in MIRRORED.items():
            assert_same(inverted[f"{side}_{name}"], plain[f"{side}_{mirrored}"])


@settings(max_examples=60)
@given(steps)
def test_inverted_time(step):
    """Settling has a direction, so the budgets may differ a little: the values agree well within them."""
    time, volts = step
    plain, backwards = analyze(time, volts), analyze(-time, volts)
    for name, factor in {
        "amplitude": -1,
        "high_state": 1,
        "reference_instant_50": -1,
        **dict.fromkeys(DURATIONS, 1),
    }.items():
        assert abs(backwards[name].value - factor * plain[name].value) <= 0.5 * plain[name].u
    assert abs(backwards["pre_overshoot"].value - plain["post_overshoot"].value) <= plain["post_overshoot"].u


levels = st.sampled_from([0.0, 0.1, 0.5, 0.9, 1.0, 1.1]) | st.floats(-2, 2)
runs = st.lists(st.tuples(levels, st.integers(1, 40)), min_size=1, max_size=10)
records = runs.map(lambda pairs: np.repeat(*zip(*pairs, strict=True))) | arrays(float, st.integers(0, 30))
choices = st.fixed_dictionaries(
    {},
    optional={
        "method": st.just("published"),
        "levels": st.sampled_from(["histogram", "shorth", "peak", "endpoints", (0, 1)]),
        "kind": st.sampled_from(["transition", "impulse"]),
        "boundary": st.sampled_from([0.1, 30]),
        "settling_interval": st.sampled_from([(-5, 3), (2, 500), (-900, -800)]),
        "percentages": st.just([(0.5, 99.5)]),
    },
)


@settings(max_examples=400)
@given(records, choices, st.sampled_from([0, 1e-3, 0.05]), st.booleans(), st.integers(1, 2))
def test_any_record_gives_results_or_a_plain_refusal(volts, chosen, rms, uneven, repeats):
    rng = np.random.default_rng(volts.size)
    time = np.cumsum(rng.exponential(size=volts.size) + 1e-6 if uneven else np.ones(volts.size))
    try:
        results = analyze(time, volts + rms * rng.standard_normal((repeats, volts.size)), **chosen)
    except InputError:
        return
    json.dumps({name: result.to_json() for name, result in results.items()}, allow_nan=False)
    assert all(result.interval[0] <= result.value <= result.interval[1] for result in results.values())


@given(arrays(float, 12, elements=st.floats(-1, 2)), st.integers(0, 11), st.floats(0, 1))
def test_bisection_finds_the_same_crossing_as_the_plain_search(y, middle, level):
    edge = Edge(np.arange(12.0), y, middle, (Noise(0, 1), Noise(0, 1)), uniform=True)
    assert edge.nearest(level) == pytest.approx(crossing(y, level, middle), nan_ok=True)
