"""Values against closed forms, and what the analysis says when it cannot give one."""

import json
import math

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

import calcore
from calcore import InputError, analyze
from calcore.waveform import Instrument, delay, record

INDEX = np.arange(2000.0)
TIME = INDEX * 1e-9
SIGMA = 20e-9
RISE = 2 * ndtri(0.9) * SIGMA
STEP = ndtr((TIME - 600e-9) / SIGMA)
METHODS = pytest.mark.parametrize("method", ["rigorous", "published"])


def noise(rms, shape=2000, seed=0):
    return rms * np.random.default_rng(seed).standard_normal(shape)


def holds(result, truth):
    """Within 4 standard uncertainties, so that a correct budget fails no seed in practice."""
    return abs(result.value - truth) <= 4 * result.u


def says(analysis, text):
    return any(text in warning for warning in analysis.warnings)


def train(*middles):
    return sum((-1) ** number * ndtr((INDEX - middle) / 5) for number, middle in enumerate(middles))


@METHODS
@pytest.mark.parametrize("sign", [1, -1])
def test_gaussian_step_at_negative_time_on_a_level_that_is_not_zero(method, sign):
    results = analyze(TIME - 1e-6, 3 + sign * 0.5 * STEP + noise(2e-4), method=method, percentages=[(30, 70)])
    truth = {
        "amplitude": sign * 0.5,
        "low_state": min(3, 3 + sign * 0.5),
        "transition_duration": RISE,
        "transition_duration_20_80": 2 * ndtri(0.8) * SIGMA,
        "transition_duration_30_70": 2 * ndtri(0.7) * SIGMA,
        "reference_instant_50": -400e-9,
        "reference_instant_10": -400e-9 - sign * RISE / 2,
        "reference_level_50": 3 + sign * 0.25,
        "settling_duration": ndtri(0.98) * SIGMA,
    }
    assert [name for name, value in truth.items() if not holds(results[name], value)] == []
    assert (0.003 if method == "rigorous" else 0.05) * RISE > results["transition_duration"].U
    assert results["waveform_epoch"].value == pytest.approx(2e-6)
    assert results["initial_instant"].value == -1e-6
    json.dumps({name: result.to_json() for name, result in results.items()}, allow_nan=False)


@pytest.mark.parametrize("rising", [True, False])
def test_second_order_ringing(rising):
    damping, x = 0.3, np.maximum(INDEX - 400.4, 0) / 30
    frequency = math.sqrt(1 - damping**2)
    step = 1 - np.exp(-damping * x) * (np.cos(frequency * x) + damping / frequency * np.sin(frequency * x))
    swing = math.exp(-math.pi * damping / frequency)
    results = analyze(TIME, (step if rising else -step) + noise(1e-3), region=6, settling_interval=(220e-9, 1e-6))
    main, back = ("post_overshoot", "post_undershoot")[:: 1 if rising else -1]
    assert holds(results[main], 100 * swing)
    assert holds(results[back], 100 * swing**2)
    assert results[main].U < 0.2
    assert holds(results["settling_error"], 100 * swing**3)
    middle = np.interp(0.5, step[400:470], TIME[400:470])
    assert results["settling_duration"].value == pytest.approx(TIME[np.abs(step - 1) > 0.02][-1] - middle, abs=3e-9)


def test_noise_alone_is_not_reported_as_overshoot():
    volts = STEP + noise(0.02)
    assert analyze(TIME, volts)["post_overshoot"].interval[0] == 0
    assert analyze(TIME, volts, method="published")["post_overshoot"].value > 3


@METHODS
def test_train_reports_its_first_complete_transition(method):
    volts = train(2, 300, 800, 1000, 1700) + noise(1e-3)  # the record starts on the first edge
    results = analyze(TIME, volts, method=method)
    assert holds(results["amplitude"], -1)
    assert holds(results["pulse_duration"], 500e-9)
    assert holds(results["pulse_separation"], 200e-9)
    assert holds(results["period"], 700e-9)
    assert holds(analyze(TIME, volts, method=method, polarity="rising")["pulse_duration"], 200e-9)
    assert holds(analyze(TIME, volts, method=method, transition=3)["reference_instant_50"], 1000e-9)
    assert holds(analyze(TIME, volts, method=method, epoch=(1.2e-6, 2e-6))["reference_instant_50"], 1700e-9)
    with pytest.raises(InputError, match="no complete transition number 9"):
        analyze(TIME, volts, method=method, transition=9)


def test_level_errors_cancel_in_a_period_and_add_in_a_pulse():
    results = analyze(TIME, train(300, 800, 1000, 1700) + noise(1e-4), levels=((0, 0.01), (1, 0.01)))
    slowness = 5e-9 * math.sqrt(2 * math.pi)
    assert results["pulse_duration"].u == pytest.approx(2 * slowness * 0.01 / math.sqrt(2), rel=0.05)
    assert results["period"].u < results["pulse_duration"].u / 20


@METHODS
@pytest.mark.parametrize("sign", [1, -1])
def test_impulse(method, sign):
    results = analyze(TIME, 1 + sign * np.exp(-(((INDEX - 800.3) / 12) ** 2) / 2) + noise(2e-3), method=method)
    assert holds(results["impulse_amplitude"], sign)
    assert holds(results["impulse_centre"], 800.3e-9)
    assert holds(results["pulse_duration"], 12e-9 * math.sqrt(8 * math.log(2)))
    assert "transition_duration" not in results


def test_an_impulse_that_jumps_to_its_peak_is_unresolved():
    volts = (INDEX > 500) * np.exp(-np.maximum(INDEX - 500, 0) / 50) + noise(1e-3)
    assert analyze(TIME, volts)["impulse_amplitude"].status == "unresolved"


def test_delay_between_two_waveforms():
    instrument = Instrument(timebase=1e-3, synchronisation=0.1e-9)
    late = analyze(TIME, ndtr((TIME - 700e-9) / SIGMA) + noise(1e-4), instrument=instrument)
    early = analyze(TIME, STEP + noise(1e-4, seed=1), instrument=instrument)
    result = delay(late, early)
    assert holds(result, 100e-9)
    assert result.u == pytest.approx(math.sqrt(3) * 0.1e-9, rel=0.01)  # the scale acts on the delay alone
    with pytest.raises(InputError, match="the reference has no transition"):
        delay(late, analyze(TIME, noise(1)))


@pytest.mark.parametrize(
    ("settings", "width"),
    [
        ({}, 0.02),
        ({"boundary": 1, "boundary_method": "level"}, 0.05),
        ({"boundary": 0.1, "boundary_method": "fixed"}, 0.1),
    ],
)
def test_state_boundaries(settings, width):
    results = analyze(TIME, 4 + STEP, **settings)
    assert results["high_state_upper_boundary"].value == pytest.approx(5 + width)
    assert results["high_state_lower_boundary"].value == pytest.approx(5 - width)
    assert results["settling_duration"].value == pytest.approx(ndtri(1 - width) * SIGMA, rel=1e-3)


@pytest.mark.parametrize("levels", ["histogram", "shorth", "peak", "endpoints"])
def test_a_standard_level_method_carries_its_own_error(levels):
    results = analyze(TIME, STEP + noise(0.01), levels=levels)
    low, high = results["amplitude"].interval
    assert low <= 1 <= high
    assert any(levels in row.source for row in results["amplitude"].budget)


def test_levels_from_another_epoch():
    other = analyze(TIME, STEP + noise(0.01))
    results = analyze(TIME, STEP + noise(1e-3, seed=1), levels=(other["low_state"], other["high_state"]))
    assert results["amplitude"].value == other["amplitude"].value
    assert results["amplitude"].u == pytest.approx(other["amplitude"].u)


def test_instrument_terms_enter_the_budget_or_are_said_to_be_left_out():
    assert says(analyze(TIME, STEP), "gain, timebase and response are left out")
    instrument = Instrument(gain=0.01, offset=0.1, timebase=0.002, response=0.6 * RISE, response_u=1e-9)
    results = analyze(TIME, np.stack([STEP] * 4) + noise(1e-4, (4, 2000)), instrument=instrument)
    assert not says(results, "left out")
    assert results["amplitude"].u == pytest.approx(0.01, rel=1e-3)  # no offset, and no shrinking with repeats
    assert results["low_state"].u == pytest.approx(0.1, rel=1e-3)
    assert results["transition_duration"].value == pytest.approx(0.8 * RISE, rel=1e-3)
    rows = {row.source: row.u for row in results["transition_duration"].budget}
    assert rows["instrument response"] == pytest.approx(0.75e-9, rel=0.01)
    assert analyze(TIME, STEP, instrument=Instrument(response=RISE))["transition_duration"].status == "unresolved"


def test_repeats_average_noise_down():
    volts = STEP + noise(0.01, (16, 2000))
    assert analyze(TIME, volts)["amplitude"].u == pytest.approx(analyze(TIME, volts[0])["amplitude"].u / 4, rel=0.3)
    assert says(analyze(TIME, [volts[0], volts[0]]), "identical")


def test_repeats_that_differ_get_their_scatter():
    gains = 1 + noise(0.01, (8, 1))
    amplitude = analyze(TIME, gains * STEP + noise(1e-4, (8, 2000)))["amplitude"]
    assert amplitude.u == pytest.approx(gains.std(ddof=1) / math.sqrt(8), rel=0.01)
    assert amplitude.dof == pytest.approx(7, rel=0.01)


def test_repeats_that_drift_are_not_smeared():
    volts = ndtr((TIME - 600e-9 - noise(SIGMA, (8, 1))) / SIGMA) + noise(1e-3, (8, 2000))
    duration = analyze(TIME, volts)["transition_duration"]
    assert holds(duration, RISE)
    assert duration.U < 0.003 * RISE


def test_repeats_on_their_own_time_axes():
    results = analyze([TIME, TIME[::2]], [STEP + noise(1e-3), STEP[::2] + noise(1e-3, 1000, 1)])
    assert holds(results["transition_duration"], RISE)
    with pytest.raises(InputError, match="some repeats rise and others fall"):
        analyze(TIME, [STEP, -STEP])


def test_uneven_times_are_used_as_they_are():
    assert analyze([1, 2, 3, 4, 6], [0, 0, 0, 1, 1])["reference_instant_50"].value == pytest.approx(3.5)
    assert analyze([1, 2, 3, 5, 6], [0, 0, 0, 1, 1])["reference_instant_50"].value == pytest.approx(4)
    time = np.sort(np.random.default_rng(0).uniform(0, 2e-6, 3000))
    assert holds(analyze(time, ndtr((time - 600e-9) / SIGMA) + noise(1e-3, 3000))["transition_duration"], RISE)


@pytest.mark.parametrize(
    ("method", "levels"), [("rigorous", None), ("published", "histogram"), ("published", "shorth")]
)
def test_a_level_weighs_by_its_duration(method, levels):
    time = np.concatenate([np.arange(20), 20 + np.arange(500) / 500, np.arange(21, 60)])
    volts = np.concatenate([np.zeros(20), np.full(500, 1.1), np.ones(39)])
    assert analyze(time, volts, method=method, levels=levels)["high_state"].value == pytest.approx(1, abs=0.006)


def test_time_stamps_rounded_until_they_repeat():
    stamps = np.round(0.052698 + 0.4 * TIME, 8)
    guessed = analyze(stamps, STEP)
    assert says(guessed, "stamps repeat")
    assert guessed["transition_duration"].value == pytest.approx(0.4 * RISE, rel=1e-3)
    assert holds(analyze(stamps, STEP, interval=0.4e-9)["transition_duration"], 0.4 * RISE)


@METHODS
@pytest.mark.parametrize(
    "volts",
    [
        np.sin(INDEX / 50),
        np.sin(INDEX / 50) + noise(0.15),
        np.sin(INDEX * 2 * np.pi / 10),
        np.cos(INDEX * np.pi / 2000),
        np.abs(INDEX % 400 - 200),
        INDEX % 300,
        INDEX,
        np.full(2000, 0.3),
        noise(1),
        np.round(noise(0.15) + 0.2),
        np.round(noise(0.45)),
        noise(1).cumsum(),
        ndtr((INDEX - 5) / 20) + noise(2e-3),
    ],
    ids=[
        "sine",
        "noisy-sine",
        "coarse-sine",
        "half-sine",
        "triangle",
        "sawtooth",
        "ramp",
        "constant",
        "noise",
        "dither",
        "flicker",
        "walk",
        "mid-edge",
    ],
)
def test_no_two_states(method, volts):
    results = analyze(TIME, volts, method=method)
    assert set(results) == {"initial_instant", "waveform_epoch"}
    with pytest.raises(KeyError, match="no two states"):
        results["transition_duration"]


def test_an_edge_with_no_sample_on_it_is_unresolved():
    results = analyze(TIME, (INDEX > 700) + noise(1e-3))
    low, high = results["transition_duration"].interval
    assert results["transition_duration"].status == "unresolved"
    assert low == 0
    assert 1e-9 <= high < 1.1e-9
    assert says(results, "unresolved")


@METHODS
def test_clipping_is_reported(method):
    peaked = STEP + 0.3 * np.exp(-(((INDEX - 660) / 30) ** 2)) + noise(3e-3)
    assert not says(analyze(TIME, peaked, method=method), "clipped")
    assert not says(analyze(TIME, np.round(peaked * 100) / 100, method=method), "clipped")
    for ceiling in (0.9, 1.1):
        results = analyze(TIME, np.minimum(peaked, ceiling), method=method)
        assert says(results, "clipped at the top")
        assert results["post_overshoot"].status == "clipped"


def test_two_shelves_are_both_within_the_interval():
    results = analyze(TIME, 0.93 * STEP + 0.07 * ndtr((INDEX - 1300) / 20) + noise(3e-3))
    low, high = results["high_state"].interval
    assert says(results, "high state is ambiguous")
    assert 0.9 < low <= 0.93
    assert 1 <= high < 1.03


def test_a_state_that_has_not_settled():
    results = analyze(TIME, 1 - np.exp(-np.maximum(INDEX - 300, 0) / 500) + noise(2e-3))
    assert results["amplitude"].status == "unsettled"
    assert results["amplitude"].interval[1] >= 1
    assert results["transition_duration"].interval[1] >= 500e-9 * math.log(9)


def test_rounding_error_on_an_ideal_ramp_is_not_taken_for_dither():
    volts = np.clip((INDEX - 500) / 4, 0, 1) + 1e-16 * np.random.default_rng(0).integers(-2, 3, 2000)
    assert analyze(TIME, volts)["amplitude"].U < 1e-6


def test_a_glitch_is_no_pulse():
    results = analyze(TIME, STEP + (INDEX == 200) + 3 * (INDEX == 1500) + noise(0.01))
    assert holds(results["transition_duration"], RISE)
    assert holds(results["amplitude"], 1)
    assert says(results, "glitches")


def test_states_hidden_by_noise():
    results = analyze(TIME, STEP + noise(0.25))
    assert holds(results["amplitude"], 1)
    assert says(results, "averaged")


def test_an_edge_of_very_many_samples():
    time = np.arange(400_000.0)
    duration = analyze(time, ndtr((time - 150_000) / 10_000) + noise(0.03, time.size))["transition_duration"]
    assert holds(duration, 2 * ndtri(0.9) * 10_000)
    assert duration.U < 200


@pytest.mark.parametrize(
    ("time", "volts", "settings", "message"),
    [
        (TIME, STEP[:-1], {}, "time has 2000 samples and volts 1999"),
        (TIME, np.stack([STEP] * 5, axis=1), {}, r"must be \(samples,\) or \(repeats, samples\)"),
        (TIME, np.where(INDEX == 7, np.nan, STEP), {}, r"volts\[7\] is nan"),
        (np.where(INDEX == 7, 0, TIME), STEP, {}, "turns back at sample 7"),
        (np.zeros(2000), STEP, {}, "give the interval"),
        ([], [], {}, "at least 4"),
        (TIME, STEP + 0j, {}, "real numbers"),
        (TIME, "volts", {}, "real numbers"),
        (TIME, None, {}, "real numbers"),
        (TIME, np.ma.masked_greater(STEP, 0.9), {}, "masked"),
        (TIME, STEP, {"method": "iec"}, "one of rigorous, published"),
        (TIME, STEP, {"percentage": 3}, "did you mean percentages"),
        (TIME, STEP, {"percentages": (10, 90)}, "rising pairs"),
        (TIME, STEP, {"levels": (1, 0)}, "a low and a higher level"),
        (TIME, STEP, {"boundary": 50}, "under 50"),
        (TIME, STEP, {"confidence": 95}, "under 1"),
        (TIME, STEP, {"epoch": (1, 2)}, "holds under 4 samples"),
    ],
)
def test_bad_input(time, volts, settings, message):
    with pytest.raises(InputError, match=message):
        analyze(time, volts, **settings)


def test_size_limit():
    huge = np.broadcast_to(0.0, record.MAX_SAMPLES + 1)
    with pytest.raises(InputError, match="the limit is 100000000"):
        analyze(huge, huge)


def test_every_public_name_exists():
    assert all(getattr(calcore, name) for name in calcore.__all__)
