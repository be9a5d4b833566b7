"""One contract for every characterisation: calibrate, and find the truth within the claimed uncertainty."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import simlab
from calcore.certificates import Certificate
from calcore.errors import CalibrationError
from calcore.formats.run_record import RunRecord, read_run_record, write_run_record
from calcore.procedures import pulse_chained
from calcore.procedures.nose_to_nose.spectra import _without_wander
from calcore.report.plots import Plot
from calcore.uncertainty import coverage_factor
from simlab.calibrations.sampler.truth.gain import true_gain
from simlab.errors import ScenarioError
from simlab.harness.trial.job import Job
from simlab.harness.trial.runner import Runner
from simlab.report.plots import figures_of

SCENARIOS = ["timebase", "timebase-quadrature", "gain", "nose-to-nose", "temperature", "pulse-chained"]
GAUSSIAN = ("dut.shape=ringing", "dut.overshoot=0", "dut.preshoot=0", "dut.settling_tail=0")


@cache
def run(scenario, *changes, off=(), seed=1):
    done = Runner(Job(scenario, changes, off)).run(seed)
    if done.error:
        raise done.error
    return done


def assert_recovered(trial):
    """At a false-alarm rate of 0.001 for all of a trial's results together."""
    for name, result in trial.results.items():
        k = coverage_factor(result.dof, 1 - 0.001 / len(trial.results))
        assert abs(result.value - trial.truth[name]) <= k * result.u, name


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_the_truth_is_recovered(scenario):
    trial = run(scenario).trial
    assert_recovered(trial)
    assert not trial.warnings


@pytest.mark.parametrize(
    ("scenario", "trials", "stem", "most"),
    [
        ("timebase", 20, "timebase_error", 0.08e-12),
        ("nose-to-nose", 6, "transition_duration", 1.25e-12),
        ("temperature", 8, "transition_duration", 0.01e-12),
    ],
)
def test_a_small_campaign_is_not_overconfident(scenario, trials, stem, most):
    outcome = simlab.verify(scenario, trials=trials)
    assert outcome.failed_trials == 0
    assert "overconfident" not in {measurand.verdict for measurand in outcome.measurands.values()}
    assert 0 < max(m.median_U for name, m in outcome.measurands.items() if name.startswith(stem)) <= most


def test_a_true_kick_out_gives_the_response_several_times_better():
    """So jitter, feed-through, adapter and timebase, each worth far more than this, are all taken out."""
    trial = run("nose-to-nose", off=("kickout",)).trial
    assert trial.results["transition_duration"].U < 0.08e-12
    assert_recovered(trial)


def test_a_response_keeps_its_correlation_across_frequency():
    evaluation = run("nose-to-nose").attempt.returned
    stated = Certificate("scope", evaluation.certificate)
    low, high = stated["magnitude"].components[:, np.searchsorted(stated["frequency"].value, [40e9, 70e9])].T
    assert low @ high / np.linalg.norm(low) / np.linalg.norm(high) > 0.9
    assert list(evaluation.certificates) == ["head", "head2", "head3"]


def test_slow_heads_and_a_jittery_mainframe():
    heads = [f"{role}.model=sh2" for role in ("head", "head2", "head3")]
    slow = ("scope.model=sm1", "settings.epoch=2ns", "settings.report_at=[5GHz,15GHz,200GHz]")
    trial = run("nose-to-nose", *heads, *slow).trial
    assert_recovered(trial)
    assert "magnitude@200GHz" not in trial.results
    assert "not reported" in trial.warnings[0]


def test_the_chain_owes_nothing_to_the_simulated_certificates():
    spoilt = ("head.gain.certified=5%", "head.response_uncertainty=2ps", "scope.jitter.certified=0.5ps")
    assert run("pulse-chained", *spoilt).trial.results == run("pulse-chained").trial.results


def test_the_chain_makes_the_whole_certificate_from_stored_readings(tmp_path):
    done = run("pulse-chained")
    write_run_record(tmp_path / "readings.h5", RunRecord(done.attempt.readings, {}))
    again = pulse_chained.evaluate(read_run_record(tmp_path / "readings.h5").readings)
    assert dict(again) == done.trial.results
    made, simulated = Certificate("scope", again.certificate), done.world.certificate("scope")
    unmeasured = {"line_delay", "periodic_jitter", "trigger_slew"}
    units = {name: entry.unit for name, entry in simulated.items() if name not in unmeasured}
    assert {name: made.stated(name).unit for name in units} == units
    scope = done.world.devices["scope"]
    for name in ("jump_slope", "timebase_slope_slope", "ripple_slope", "vernier_period", "jitter"):
        assert abs(made[name].value - getattr(scope, name)) <= coverage_factor(made[name].dof, 0.999) * made[name].u


def test_the_gain_correction_straightens_the_converter():
    done = run("gain")
    levels = np.linspace(-0.4, 0.4, 8)
    shown = levels * true_gain(done.world, levels)
    bound = 4 * done.trial.results["gain"].u * 0.4
    assert np.abs(done.attempt.returned.correct(shown) - levels).max() < bound < np.abs(shown - levels).max()


@pytest.mark.parametrize(
    ("subject", "change", "high", "low", "duration"),
    [
        ("generator", "dut.model=sg1", 0.033, -0.026, -0.137),
        ("generator", "dut.model=sg2", -0.006, -0.043, 0.020),
        ("head", "head.model=sh1", -0.976, -0.983, 0.076),
        ("head", "head.model=sh2", -0.206, -0.214, 0.032),
        ("head", "head.model=sh3", -0.435, 1.043, -0.003),
        ("head", "head.model=sh4", -0.385, -0.477, 0.068),
        ("scope", "scope.model=sm1", -0.037, 0.024, -0.017),
        ("scope", "scope.model=sm2", -0.040, 0.027, 0.003),
    ],
)
def test_table_1_of_metrologia_43_121(subject, change, high, low, duration):
    table = ("dut.amplitude=245mV", "dut.baseline=0", "head.model=sh1", "scope.jitter_slope=0", *GAUSSIAN)
    trial = run("temperature", f"settings.subject={subject}", *table, change, off=("gain",)).trial
    assert_recovered(trial)
    assert trial.truth["high_state_slope"] * 1e3 == pytest.approx(high, abs=0.002, rel=0.01)
    assert trial.truth["low_state_slope"] * 1e3 == pytest.approx(low, abs=0.001, rel=0.005)
    # What the head and the jitter add to the step dilutes a change of its duration by up to a tenth.
    assert trial.truth["transition_duration_slope"] * 1e12 == pytest.approx(duration, rel=0.12)
    if subject == "scope":
        jumps = np.array([trial.results[f"timebase_jump@{at}C"].value for at in (15, 20, 25, 30, 35)])
        assert np.all(np.diff(jumps) < 0)
        assert (jumps[2] > 0 > jumps[4]) == change.endswith("sm1")


def test_the_audit_finds_the_difference_of_the_states_and_not_the_printed_slope():
    slope = run("audits/sm2-amplitude-slope").trial.results["amplitude_slope"]
    assert slope.value == pytest.approx(-0.067e-3, rel=0.04)  # the generator and the head are 245 mV to 2 %
    assert abs(slope.value + 0.014e-3) > 20 * slope.U


def test_a_jump_that_cannot_be_seen_is_unresolved():
    trial = run("timebase", off=("timebase",)).trial
    assert trial.results["timebase_jump"].status == "unresolved"
    assert_recovered(trial)


def test_a_steep_timebase_still_fits():
    assert_recovered(run("timebase", "scope.timebase_slope=2%").trial)


def test_the_sines_take_out_most_of_the_jitter():
    results = run("timebase-quadrature", "dut.jitter=0", "scope.jitter=2ps").trial.results
    assert results["jitter"].value == pytest.approx(math.hypot(2e-12, 0.25e-12), rel=0.03)
    assert results["residual_jitter"].value < 0.3e-12


@pytest.mark.parametrize(
    ("scenario", "change", "cause"),
    [
        ("nose-to-nose", "head.kickout_efficiency=0", "no kick-out pulse"),
        ("nose-to-nose", "head3.kickout_efficiency=0", "kick-out pulse"),
        ("gain", "reference.amplitude=150mV", "far from the level"),
        ("temperature", "chamber.control_error=4K", "its probe reads"),
        ("temperature", "dut.thermal_lag=5h", "does not settle"),
        ("timebase-quadrature", "divider.skew=0", "quadrature|not two sines"),
    ],
)
def test_a_bench_that_is_wrong_is_refused(scenario, change, cause):
    with pytest.raises(CalibrationError, match=cause):
        run(scenario, change)


@pytest.mark.parametrize(
    ("scenario", "change"),
    [
        ("timebase", "points=1000"),
        ("timebase", "frequencies=[4GHz,3.85GHz]"),
        ("nose-to-nose", "heads=[head,head,head2]"),
        ("temperature", "temperatures=[20,20,30]"),
        ("timebase-quadrature", "frequency=1GHz"),
    ],
)
def test_settings_that_cannot_work_are_refused(scenario, change):
    with pytest.raises(ScenarioError, match="settings"):
        Runner(Job(scenario, (f"settings.{change}",)))


@pytest.mark.parametrize("scenario", SCENARIOS[:-1])
def test_the_plots_need_no_truth(scenario):
    done = run(scenario)
    (known,) = figures_of(scenario, done)
    (unknown,) = figures_of(scenario, replace(done, simulation=None, trial=replace(done.trial, truth={})))
    assert isinstance(unknown, Plot)
    assert "true" not in [line.get_label() for axes in unknown.axes for line in axes.lines]
    assert (known.image == unknown.image) == (scenario == "timebase-quadrature")


def test_the_chain_keeps_the_degrees_of_freedom_of_nose_to_nose():
    """Three pairs of four connections, with eight quiet blocks in a record."""
    budget = run("pulse-chained").trial.results["post_overshoot"].budget
    assert {row.dof for row in budget if row.source.startswith("head response")} >= {9, 9 * 7, math.inf}


def test_the_baseline_s_noise_gives_the_error_of_a_pulse_s_area():
    """With unit noise, 800 samples after a baseline of 200. The two blocks of the pulse stay in the scatter."""
    records = np.random.default_rng(0).standard_normal((50, 3, 1000))
    records -= records[..., :200].mean(axis=-1, keepdims=True)
    steady, errors, dof = _without_wander(records)
    assert steady.mean(axis=0) == pytest.approx(records.mean(axis=0))
    variance = np.square(errors.sum(axis=-1)).sum(axis=0) + steady.sum(axis=-1).var(axis=0, ddof=1) / 50
    assert variance == pytest.approx((800 + 800**2 / 200) / 50, rel=4 * math.sqrt(2 / dof))
