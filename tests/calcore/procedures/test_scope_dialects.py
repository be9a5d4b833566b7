"""The procedures through each dialect, on several channels, and in X–Y mode."""

import pytest

import simlab

SAMPLING = ("keysight-86100", "keysight-flexdca", "tek-8000")
REALTIME = ("keysight-infiniivision", "keysight-infiniium", "tek-dpo")


def assert_near_the_truth(trial, names):
    """Within twice U, which a right result misses once in thousands."""
    for name in names:
        assert trial.results[name].value == pytest.approx(trial.truth[name], abs=2 * trial.results[name].U), name


@pytest.fixture(scope="module")
def plain_pulse():
    return simlab.run("pulse")


@pytest.mark.parametrize("dialect", SAMPLING)
def test_pulse_gives_the_same_results_in_each_dialect(plain_pulse, dialect):
    trial = simlab.run("pulse", set={"scope.dialect": dialect})
    assert_near_the_truth(trial, plain_pulse.results)
    for name in ("amplitude", "transition_duration"):
        assert pytest.approx(plain_pulse.results[name].U, rel=0.05) == trial.results[name].U


@pytest.mark.slow
@pytest.mark.parametrize("dialect", SAMPLING)
@pytest.mark.parametrize("scenario", ["nose-to-nose", "timebase-quadrature", "impulse-spectrum", "gain"])
def test_the_other_sampler_procedures_run_in_each_dialect(scenario, dialect):
    roles = ("scope", "scope2") if scenario == "nose-to-nose" else ("scope",)
    trial = simlab.run(scenario, set={f"{role}.dialect": dialect for role in roles})
    assert trial.results
    assert_near_the_truth(trial, [name for name, result in trial.results.items() if result.status == "ok"])


@pytest.mark.parametrize("dialect", REALTIME)
def test_the_whole_calibration_in_each_dialect(dialect):
    changes = {"scope.dialect": dialect, "settings.ranges": "[10 mV]", "settings.trigger_repeats": "2"}
    trial = simlab.run("scope", set=changes)
    assert_near_the_truth(trial, trial.results.keys() - {"conforms"})
    assert ("xy_gain_error" in trial.results) == (dialect == "tek-dpo")


@pytest.mark.parametrize(("model", "route"), [("ao100", "splitter"), ("dso500", "calibrator")])
def test_the_bandwidth_of_the_x_axis(model, route):
    trial = simlab.run(
        "scope-bandwidth", set={"scope.model": model, "settings.route": route, "settings.xy_bandwidth": "true"}
    )
    assert_near_the_truth(trial, ["bandwidth", "xy_bandwidth"])
    # A first-order amplifier of 3 % of the bandwidth, or none.
    assert trial.truth["xy_bandwidth"] / trial.truth["bandwidth"] == pytest.approx(
        0.03 if model == "ao100" else 1, rel=0.01
    )


def test_an_x_axis_that_gives_no_readings_is_reported():
    changes = {"scope.dialect": "keysight-infiniium", "settings.xy_bandwidth": "true"}
    trial = simlab.run("scope-bandwidth", set=changes)
    assert "xy_bandwidth" not in trial.results
    assert any("X–Y mode was not measured" in warning for warning in trial.warnings)


@pytest.mark.slow
def test_each_channel_gets_its_own_results():
    changes = {"settings.channels": "[4, 2]", "scope.channel_spread": "5 %", "scope.range_spread": "1 %"}
    trial = simlab.run(
        "scope-all-channels", set=changes | {"settings.ranges": "[1 V]", "settings.trigger_repeats": "2"}
    )
    assert_near_the_truth(trial, trial.results.keys() - {"conforms"})
    for first, other in (("bandwidth", "bandwidth_ch4"), ("gain_error@1V", "gain_error_ch4@1V")):
        assert trial.truth[first] != trial.truth[other]
        assert trial.results[first].value != trial.results[other].value
    assert not {"timebase_slope_ch4", "calibrator_amplitude_ch4", "xy_bandwidth"} & trial.results.keys()


def test_a_channel_that_is_not_there_stops_the_run_before_the_warm_up(open_lab):
    from calcore.errors import CalibrationError
    from calcore.procedures import scope_risetime

    _, lab = open_lab("scope")
    with pytest.raises(CalibrationError, match="CHANnel3"):
        scope_risetime.acquire(lab, scope_risetime.Settings(channels=(1, 3)))
    assert lab.elapsed() < 60
