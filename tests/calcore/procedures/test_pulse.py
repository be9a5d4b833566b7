import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import simlab
from calcore import CalibrationError, InputError, Result
from calcore.formats.run_record import RunRecord, read_run_record, write_run_record
from calcore.procedures import pulse
from simlab.devices.figures import EFFECTS
from simlab.harness.execution.campaign import run_campaign
from simlab.harness.statistics.outcome import Tally
from simlab.harness.trial.job import Job
from simlab.harness.trial.runner import Runner

PS = 1e-12
MAIN = ["amplitude", "transition_duration", "transition_duration_20_80", "post_overshoot"]
TRIALS = 150


@pytest.fixture(scope="module")
def trials():
    kept = []
    run_campaign(Runner(Job("pulse")), TRIALS, seed=1, watchers=[kept.append])
    return kept


def verdicts(trials, change=lambda result: result):
    tally = Tally(Job("pulse"), "pulse", 1)
    for trial in trials:
        tally.add(replace(trial, results={name: change(result) for name, result in trial.results.items()}))
    return tally.outcome().measurands


def scaled(factor):
    return lambda r: replace(r, interval=(r.value - factor * r.U, r.value + factor * r.U))


def row(result, source):
    return next(row.u for row in result.budget if row.source == source)


def test_the_budgets_are_honest_and_within_table_1_1(trials):
    measurands = verdicts(trials)
    assert [(trial.failure, trial.warnings) for trial in trials] == [(None, ())] * TRIALS
    assert len(measurands) == 7
    assert "overconfident" not in {measurand.verdict for measurand in measurands.values()}
    for name, most in zip(MAIN, (1e-3, 1.25 * PS, 1.25 * PS, 2), strict=True):
        z = np.array([(trial.results[name].value - trial.truth[name]) / trial.results[name].u for trial in trials])
        assert measurands[name].median_U < most
        assert abs(z.mean()) < 4 / math.sqrt(TRIALS)
        assert z.std() == pytest.approx(1, abs=4 / math.sqrt(2 * TRIALS))


def type_a_only(result):
    return Result.from_budget(result.value, result.unit, [row for row in result.budget if row.type == "A"])


@pytest.mark.parametrize(
    ("change", "verdict"),
    [(type_a_only, "overconfident"), (scaled(0.5), "overconfident"), (scaled(3), "conservative")],
    ids=["Type A only", "U halved", "U tripled"],
)
def test_the_harness_catches_a_wrong_budget(trials, change, verdict):
    assert [verdicts(trials, change)[name].verdict for name in MAIN] == [verdict] * 4


@pytest.mark.parametrize(
    ("bench", "mistake", "measurand"),
    [
        ([], "settings.omit=deconvolution", "transition_duration"),
        (["scope.timebase_slope=4 %"], "settings.omit=timebase", "transition_duration"),
        (["head.model=sh3"], "settings.warm_up=0", "amplitude"),
        (["head.model=sh3", "room.temperature=26 °C"], "settings.omit=temperature", "amplitude"),
        ([], "settings.omit=gain", "amplitude"),
    ],
)
def test_the_harness_catches_a_step_left_out(bench, mistake, measurand):
    quick = [*bench, "settings.waveforms=4", "settings.reconnect_after=1", "settings.jitter_histograms=0"]
    whole, broken = (simlab.verify("pulse", trials=12, set=changes) for changes in (quick, [*quick, mistake]))
    assert (whole.failed_trials, broken.failed_trials) == (0, 0)
    assert whole.measurands[measurand].verdict != "overconfident"
    assert broken.measurands[measurand].verdict == "overconfident"
    assert broken.warnings


def test_the_published_formulas_divide_what_the_waveforms_share():
    ours, theirs = (
        simlab.run("pulse", seed=2, method=method).results["amplitude"] for method in ("rigorous", "published")
    )
    assert row(theirs, "gain") == pytest.approx(row(ours, "gain") / math.sqrt(12), rel=0.01)


def test_what_the_waveforms_share_does_not_shrink_with_their_number():
    few, many = (
        simlab.run("pulse", seed=2, set={"settings.waveforms": n}).results["transition_duration"] for n in (6, 48)
    )
    for source in ("head response", "system jitter", "timebase fit"):
        assert row(many, source) == pytest.approx(row(few, source), rel=0.25, abs=0)
    assert row(many, "edge under the noise") > 0
    assert {r.dof for r in many.budget if r.source.startswith("repeatability")} == {15}


@pytest.mark.parametrize("scenario", ["pulse", "pulse-rectangular"])
@pytest.mark.parametrize("amplitude", ["245 mV", "-300 mV"])
def test_with_exact_certificates_and_no_noise_it_recovers_the_truth(scenario, amplitude):
    exact = {"head.response_uncertainty": 0, "scope.jitter.certified": 0, "head.compression.certified": 0}
    exact |= {"head.slew_delay.certified": 0, "head.blow_by.certified": 0, "scope.periodic_jitter.certified": 0}
    off = ["noise", "gain", "thermal", "mismatch", "connector", "quantisation"]
    trial = simlab.run(scenario, seed=4, off=off, set=exact | {"dut.amplitude": amplitude, "settings.averages": 4096})
    assert ("pulse_duration" in trial.results) == (scenario == "pulse-rectangular")
    for name, result in trial.results.items():
        assert result.value == pytest.approx(
            trial.truth[name], abs={"V": 3e-5, "s": 0.05 * PS, "%": 0.05}[result.unit]
        ), name


def test_it_finishes_on_an_ideal_bench():
    trial = simlab.run("pulse", off=EFFECTS)
    assert trial.results["transition_duration"].value == pytest.approx(
        trial.truth["transition_duration"], abs=0.01 * PS
    )


def test_the_generators_own_jitter_stays_in_the_result():
    gaussian = {"dut.transition_duration": "15 ps", "dut.shape": "echo", "dut.overshoot": 0, "dut.preshoot": 0}
    trial = simlab.run(
        "pulse",
        seed=1,
        off=["thermal"],
        set=gaussian | {"dut.settling_tail": 0, "dut.skin_tail": 0, "dut.jitter": "3 ps"},
    )
    assert trial.truth["transition_duration"] / PS == pytest.approx(math.hypot(15, 2.5631 * 3), abs=1e-3)
    result = trial.results["transition_duration"]
    assert abs(result.value - trial.truth["transition_duration"]) < 4 * result.u


def test_the_edge_is_moved_off_a_jump(open_lab):
    _, lab = open_lab("pulse", "scope.join=24.305ns")
    readings = pulse.acquire(lab)
    assert 24.305e-9 < readings["time"][0, 0] < 24.4e-9
    assert readings["waveform"].shape == (12, 1024)
    assert readings["connection"].tolist() == [0, 0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 3]
    assert pulse.evaluate(readings).warnings == ()


def test_the_budget_rows_are_the_derivatives_of_the_whole_evaluation(open_lab):
    readings = pulse.acquire(open_lab(seed=3)[1])
    before = pulse.evaluate(readings)
    jitter = readings.certificates["scope"]["jitter"]
    readings.certificates["scope"]._figures["jitter"] = replace(jitter, value=jitter.value + jitter.u)
    after = pulse.evaluate(readings)
    for name in ("transition_duration", "post_overshoot"):
        assert abs(after[name].value - before[name].value) == pytest.approx(
            row(before[name], "system jitter"), rel=0.1, abs=0
        )


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ("dut.amplitude=0", "no step on screen"),
        ("dut.amplitude=1 V", "clipped"),
        ("dut.amplitude=1 mV", "no step on screen"),
        ("scope.parts.ch1=", "no sampling head"),
    ],
)
def test_a_bench_that_cannot_be_measured_stops_it(change, said):
    with pytest.raises(CalibrationError, match=said):
        simlab.run("pulse", set=[change])


def test_settings_are_checked():
    with pytest.raises(InputError, match="averages: expected 1 to 4096"):
        pulse.Settings(averages=0)


def test_stored_readings_give_the_same_results(open_lab, tmp_path):
    readings = pulse.acquire(open_lab()[1])
    write_run_record(tmp_path / "readings.h5", RunRecord(readings, {"seed": 1}))
    stored = read_run_record(tmp_path / "readings.h5")
    assert (stored.about, stored.readings.identities) == ({"seed": 1}, readings.identities)
    assert dict(pulse.evaluate(stored.readings)) == dict(pulse.evaluate(readings))


def test_a_run_record_of_format_1_opens():
    stored = read_run_record(Path(__file__).parents[2] / "fixtures" / "run-1" / "readings.h5")
    settings = pulse.Settings(
        **{k: tuple(v) if isinstance(v, list) else v for k, v in stored.about["settings"].items()}
    )
    assert pulse.evaluate(stored.readings, settings)["amplitude"].value == pytest.approx(0.246479, abs=1e-5)


def test_a_file_that_is_no_run_record_is_refused(tmp_path):
    (tmp_path / "readings.h5").write_bytes(b"not HDF5")
    with pytest.raises(InputError, match=r"readings\.h5: not a whole run record"):
        read_run_record(tmp_path / "readings.h5")
