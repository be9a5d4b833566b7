import math
from dataclasses import replace

import numpy as np
import pytest

from calcore import CalibrationError, InputError
from calcore.formats.run_record import RunRecord, read_run_record, write_run_record
from calcore.procedures import scope, scope_bandwidth, scope_vertical
from simlab.harness.trial.job import Job
from simlab.harness.trial.runner import Runner
from simlab.report.plots import figures_of

IDEAL = ("gain", "mismatch", "connector", "switch", "thermal", "frequency", "harmonics", "compression")


def run(scenario, *changes, seed=1, **options):
    return Runner(Job(scenario, changes, **options)).run(seed)


def assert_near_truth(trial):
    """Twice U is about four standard uncertainties."""
    assert trial.failure is None
    for name, result in trial.results.items():
        assert abs(result.value - trial.truth[name]) <= 2 * result.U, name


@pytest.fixture(scope="module")
def whole():
    return run("scope")


def test_one_run_has_all_that_section_4_asks_for(whole):
    trial, findings = whole.trial, whole.attempt.returned
    assert_near_truth(trial)
    assert trial.results.keys() == trial.truth.keys()
    assert sum(name.startswith("gain_error@") for name in trial.results) == 11
    subjects = {subject for subject, _ in findings.conditions}
    assert {"Amplitude", "Time deflection", "Rise time", "Bandwidth", "Calibration output", "Time cursors"} <= subjects
    assert "V_inc" in " ".join(trial.warnings)
    assert "guard band of w = U (ILAC-G8" in trial.warnings[-1]
    assert findings.decisions["bandwidth"].acceptance[0] == pytest.approx(500e6 + trial.results["bandwidth"].U)


def test_stored_readings_give_the_same_results_and_plots_without_the_truth(whole, tmp_path):
    write_run_record(tmp_path / "readings.h5", RunRecord(whole.attempt.readings, {}))
    readings = read_run_record(tmp_path / "readings.h5").readings
    assert dict(scope.evaluate(readings)) == dict(whole.attempt.returned)
    published = scope.evaluate(readings, method="published")
    assert published["bandwidth"].k == 2
    assert published["bandwidth"].U > 2 * whole.trial.results["bandwidth"].U
    drawing, _, conformity = figures_of("scope", replace(whole, trial=replace(whole.trial, truth={}), simulation=None))
    assert (len(drawing.axes), len(conformity.rows)) == (3, len(published.decisions))


@pytest.mark.parametrize(
    "changes",
    [
        ("scope.model=ao100", "settings.traceability=pulse", "settings.route=calibrator", "settings.voltage=terminal"),
        ("scope.model=dso500f", "settings.traceability=ac", "settings.route=calibrator", "settings.channel=2"),
    ],
)
def test_other_models_and_routes_find_the_truth(changes):
    assert_near_truth(run("scope", "settings.ranges=[5 mV]", "settings.frequencies=[80 MHz]", *changes).trial)


@pytest.mark.parametrize(
    ("scenario", "name", "trials", "changes"),
    [
        ("scope-vertical", "gain_error@1V", 25, ("settings.ranges=[1 V]",)),
        ("scope-horizontal", "timebase_slope", 25, ()),
        ("scope-bandwidth", "bandwidth", 25, ("settings.frequencies=[100 MHz]",)),
        ("scope-risetime", "transition_duration", 25, ("scope.model=dso500f",)),
    ],
)
def test_errors_are_of_the_size_that_is_claimed(scenario, name, trials, changes):
    runner = Runner(Job(scenario, changes))
    found = [runner.trial(seed) for seed in range(trials)]
    errors = np.array([trial.results[name].value - trial.truth[name] for trial in found])
    z = errors / math.sqrt(np.mean([trial.results[name].u ** 2 for trial in found]))
    assert abs(z.mean()) < 3.5 / math.sqrt(trials)
    assert z.std() == pytest.approx(1, abs=3.5 / math.sqrt(2 * trials))


def test_quadrature_errs_on_a_flat_response_and_deconvolution_does_not():
    def error(method, *changes):
        trial = run("audits/risetime-quadrature", *changes, method=method, off=IDEAL).trial
        return trial.results["transition_duration"].value / trial.truth["transition_duration"] - 1

    assert error("published") < -0.02
    assert abs(error("rigorous")) < 0.003
    assert (
        abs(error("published", "scope.shape=gaussian", "scope.ringing=0", "standard.transition_duration=210ps")) < 0.004
    )


def test_a_slow_standard_is_warned_of_and_a_slower_one_gives_only_a_bound():
    assert not any("three times" in warning for warning in run("scope-risetime").trial.warnings)
    assert any(
        "three times" in one for one in run("scope-risetime", "standard.transition_duration=300ps").trial.warnings
    )
    trial = run("scope-risetime", "standard.transition_duration=20ns", "standard.response_uncertainty=100ps").trial
    result = trial.results["transition_duration"]
    assert (result.status, result.interval[0]) == ("less-than", -math.inf)
    assert trial.truth["transition_duration"] < result.interval[1]


def test_a_search_without_a_3_db_point_says_greater_than():
    trial = run("scope-bandwidth", "scope.bandwidth=900MHz", "settings.search_limit=1.2").trial
    result = trial.results["bandwidth"]
    assert (result.status, result.interval, str(result)) == ("greater-than", (600e6, math.inf), "> 600 MHz")


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        (("scope.model=dso500f",), "too little of the signal"),
        (("scope.bandwidth=2GHz",), "undersampled"),
        (("calibrator.maximum_frequency=700MHz",), "source reaches no higher"),
    ],
)
def test_a_trigger_that_never_fails_gives_bounds(changes, reason):
    trial = run("scope-trigger", "scope.trigger_bandwidth=50GHz", "scope.trigger_sensitivity=0", *changes).trial
    assert [result.status for result in trial.results.values()] == ["greater-than", "less-than"]
    assert reason in trial.warnings[0]


def test_a_unit_beyond_its_data_sheet_fails():
    findings = run("scope-vertical", "scope.gain_error=4%", "settings.ranges=[1 V]").attempt.returned
    assert "gain_error@1V: fail" in findings.warnings[-1]


def test_a_lost_cable_stops_the_calibration(open_lab):
    world, lab = open_lab("scope")
    world.disconnect("scope.ch1")
    connect = lab.operator.connect
    lab.operator.connect = lambda output, into: None if into == "scope.ch1" else connect(output, into)
    with pytest.raises(CalibrationError, match="check the cable"):
        scope_bandwidth.acquire(lab, scope_bandwidth.Settings(route="calibrator"))


def test_settings_that_cannot_work_are_refused():
    with pytest.raises(InputError, match="steps of 1, 2 and 5"):
        scope_vertical.Settings(ranges=(0.3,))
    with pytest.raises(InputError, match="route: calibrator"):
        scope.Settings(voltage="terminal")
