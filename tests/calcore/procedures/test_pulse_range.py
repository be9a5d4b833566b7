"""The pulse procedure over the range of TN 1470, and what becomes of it without each of its treatments."""

from collections import Counter
from pathlib import Path

import pytest

import simlab
from calcore import CalibrationError
from calcore.procedures import pulse
from calcore.transcript import replay
from calcore.uncertainty import coverage_factor

PS = 1e-12
QUICK = ["settings.waveforms=6", "settings.reconnect_after=1", "settings.jitter_histograms=0"]
THROUGH_A_PAD = """
extends: pulse
instruments:
  cable: {model: cable}
  pad: {model: at10}
wiring: {dut.out: cable.in, cable.out: pad.in, pad.out: scope.ch1}
"""


def misses(trial):
    """The measurands whose error an honest budget would allow once in ten thousand."""
    return [
        name
        for name, result in trial.results.items()
        if abs(result.value - trial.truth[name]) > coverage_factor(result.dof, 0.9999) * result.u
    ]


@pytest.fixture
def padded(tmp_path):
    (tmp_path / "padded.yaml").write_text(THROUGH_A_PAD)
    return str(tmp_path / "padded.yaml")


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        ["dut.transition_duration=5ps"],
        ["dut.transition_duration=400ps", "dut.amplitude=-400mV"],
        ["dut.transition_duration=10ns", "settings.epoch=200ns"],
        ["dut.transition_duration=100ns", "settings.epoch=1us"],
        ["dut.transition_duration=100ns", "dut.shape=exponential"],
        ["dut.transition_duration=2.2ns", "dut.shape=peaking", "dut.overshoot=50%"],
        ["dut.baseline=500mV", "dut.overshoot=50%"],
        ["dut.baseline=-500mV", "dut.amplitude=-200mV"],
        ["dut.delay=100ns"],
        ["dut.overshoot=0"],
        ["settings.trigger_rate=10Hz"],
        ["settings.trigger_rate=2GHz"],
        ["trigger.transition_duration=10ns"],
    ],
    ids=" ".join,
)
def test_it_finds_and_measures_an_edge_anywhere_in_the_range(changes):
    trial = simlab.run("pulse", seed=1, set=[*QUICK, *changes])
    duration = trial.results["transition_duration"]
    assert misses(trial) == []
    assert duration.U / (2 * PS + 0.004 * duration.value) < 1


@pytest.mark.parametrize("width", [1.5e-9, 3e-9, 20e-9, 100e-9])
def test_a_long_pulse_with_fast_edges_has_its_duration_within_table_1_1(width):
    trial = simlab.run("pulse", seed=1, set=[*QUICK, f"dut.pulse_duration={width}", "dut.trailing_ratio=1.3"])
    assert misses(trial) == []
    assert trial.results["pulse_duration"].U < 2.1 * PS


def test_a_pulse_of_10_ps_is_measured_as_an_impulse():
    trial = simlab.run("pulse", seed=1, set=[*QUICK, "dut.pulse_duration=10ps", "dut.transition_duration=8ps"])
    assert list(trial.results) == ["peak_amplitude", "half_peak_duration"]
    assert misses(trial) == []
    assert any("as an impulse" in text for text in trial.warnings)


def test_what_lies_before_the_head_stays_there_and_is_corrected_for(padded, open_lab):
    world, lab = open_lab(padded, "dut.amplitude=1V")
    amplitude = pulse.evaluate(pulse.acquire(lab))["amplitude"]
    assert (world.connections()["scope.ch1"], world.connections()["pad.in"]) == ("pad.out", "cable.out")
    assert abs(amplitude.value - world.truth()["amplitude"]) < 4 * amplitude.u < 0.01
    assert "cable response" in [row.source for row in amplitude.budget]


def test_an_attenuator_without_a_table_is_taken_at_its_nominal_value(padded):
    trial = simlab.run(padded, seed=1, set=[*QUICK, "pad.attenuation_uncertainty=0"])
    assert misses(trial) == []
    assert trial.results["amplitude"].u / 0.245 == pytest.approx(0.2 / 3**0.5 / 8.686, rel=0.05)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ("pad.attenuation=60dB", "behind the 60 dB of cable and pad"),
        ("pad.model=dl23", "'pad' lies between 'dut' and the head"),
        ("settings.cable=synth", "is wired through cable, pad"),
    ],
)
def test_it_stops_and_says_why_if_it_cannot_correct(padded, change, said):
    with pytest.raises(CalibrationError, match=said):
        simlab.run(padded, set=[change])


@pytest.mark.parametrize(
    ("omitted", "bench", "measurand"),
    [
        ("blow-by", ["head.blow_by=1%"], "post_overshoot"),
        ("slew", ["head.slew_delay=1ps"], "transition_duration"),
        ("linearity", ["head.integral_nonlinearity=5mV"], "amplitude"),
        ("trigger", ["trigger.transition_duration=5ns"], "transition_duration"),
        (
            "periodic-jitter",
            ["scope.periodic_jitter=2ps"],
            "transition_duration",
        ),
        ("alignment", ["scope.trigger_wander=30mV", "scope.trigger_wander_cycle=110s"], "transition_duration"),
        ("mismatch", ["dut.source_reflection=10%", "head.input_reflection=10%"], "amplitude"),
        ("settling", ["dut.settling_tail=2%", "dut.tail_length=1000"], "amplitude"),
        ("settling", ["dut.skin_tail=3%"], "amplitude"),
        ("noise", ["dut.shape=slew-limited", "dut.transition_duration=30ps", "dut.preshoot=0"], "pre_undershoot"),
    ],
)
def test_a_treatment_that_is_left_out_is_caught(omitted, bench, measurand, open_lab):
    world, lab = open_lab("pulse-precise", *bench, seed=1)
    readings, truth = pulse.acquire(lab), world.truth()[measurand]
    whole, broken = (pulse.evaluate(readings, pulse.Settings(omit=omit))[measurand] for omit in ((), (omitted,)))
    assert abs(whole.value - truth) < 1.5 * whole.U
    assert abs(broken.value - truth) > 1.5 * broken.U


def test_jitter_that_no_certificate_explains_is_warned_of():
    assert any(
        "more than system and generator" in text
        for text in simlab.run("pulse", set=["dut.jitter.understated=4"]).warnings
    )


def test_no_row_decides_the_precise_calibration():
    trials = [simlab.run("pulse-precise", seed=seed) for seed in range(6)]
    assert max(trial.results["transition_duration"].U for trial in trials) < 0.15 * PS
    for name in ("amplitude", "transition_duration"):
        shares = Counter()
        for result in (trial.results[name] for trial in trials):
            shares.update({row.source: (row.u / result.u) ** 2 / len(trials) for row in result.budget})
        assert max(shares.values()) < 0.5


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        ["dut.shape=slew-limited", "dut.transition_duration=[25ps,40ps]"],
        ["dut.shape=exponential"],
        ["trigger.transition_duration=2ns"],
        ["settings.averages=16"],
    ],
    ids=" ".join,
)
def test_sharp_corners_a_slow_trigger_and_few_averages_are_covered(changes):
    outcome = simlab.verify("pulse", trials=80, set=changes, workers=1)
    assert outcome.failed_trials == 0
    assert "overconfident" not in {measurand.verdict for measurand in outcome.measurands.values()}


def test_a_transcript_of_the_first_release_replays_to_its_results():
    settings = pulse.Settings(waveforms=4, reconnect_after=2)
    with replay(Path(__file__).parents[2] / "fixtures" / "transcript-pulse-1" / "traffic.jsonl") as lab:
        results = pulse.evaluate(pulse.acquire(lab, settings), settings)
    assert results["amplitude"].value == pytest.approx(0.24599, abs=2e-5)
    assert results["transition_duration"].value / PS == pytest.approx(19.06, abs=0.05)
