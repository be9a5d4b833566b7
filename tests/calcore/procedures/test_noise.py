"""The noise calibrations on the simulated bench."""

from pathlib import Path

import numpy as np
import pytest

import simlab
from calcore.formats.run_record import read_run_record
from calcore.procedures import noise_customer
from simlab.errors import ScenarioError
from simlab.harness.trial.job import Job
from simlab.harness.trial.runner import Runner

AUDIT = str(Path(__file__).parents[3] / "scenarios" / "audits" / "beat-scatter.yaml")
STEADY = "relay", "shipping", "ageing", "thermal", "bandwidth"
ONE_OFFSET = {"settings.lowest_offset": "1 MHz"}


def run(*changes, scenario="noise-standard", off=(), seed=1, method="rigorous"):
    return Runner(Job(scenario, changes, off=off, method=method)).run(seed)


def errors(done, stem="phase_noise@"):
    trial = done.trial
    assert trial.failure is None
    return np.array([result.value - trial.truth[name] for name, result in trial.results.items() if stem in name])


def warned(done, words):
    return any(words in warning for warning in done.trial.warnings)


@pytest.mark.parametrize(
    ("scenario", "carrier", "per_decade"),
    [
        ("noise-standard", "5 MHz", 5),
        ("noise-standard", "100 MHz", 3),
        ("noise-standard-microwave", "21.2 GHz", 4),
        ("noise-standard-microwave", "42.4 GHz", 3),
    ],
)
def test_a_steady_standard_is_recovered_through_every_gain(scenario, carrier, per_decade):
    changes = f"settings.carrier={carrier}", f"settings.per_decade={per_decade}", "meter.nonlinearity=0"
    done = run(*changes, "settings.round_trip=false", scenario=scenario, off=(*STEADY, "noise"))
    assert done.trial.results.keys() == done.trial.truth.keys()
    assert np.abs(errors(done)).max() < 0.02  # scalloping, and the curve of the spectrum between two bins


def test_the_correction_factors_are_those_of_the_mixer():
    changes = "mixer.compression_point=0 dBm", "standard.power=15 dBm", "attenuator.insertion_loss=0 dB"
    changes += "analyzer.nonlinearity=0", "meter.nonlinearity=0", "settings.attenuation=25", "settings.round_trip=false"
    done = run(
        *changes, "mixer.rf_ripple=0.5 dB", "generator.flatness=0 dB", off=(*STEADY, "gain", "noise", "mismatch")
    )
    factors, gain = done.attempt.returned.levels.factors, done.world.devices["mixer"]._conversion
    assert factors.nonlinearity == pytest.approx(1 + 0.1 * (10**0.1 - 1), abs=0.001)
    sides, carrier = np.array([9e6, 11e6]), np.array([10e6])
    expected = gain(10e6, sides).sum() / sum(gain(side, carrier).item() for side in sides)
    assert abs(expected - 1) > 0.002
    assert factors.response[-1] == pytest.approx(expected, abs=0.0005)


def test_intervals_cover_the_level_that_the_customer_has():
    outcome = simlab.verify("noise-customer", trials=100, workers=1, set=ONE_OFFSET)
    assert outcome.failed_trials == 0
    for measurand in outcome.measurands.values():
        assert measurand.verdict != "overconfident"
        assert measurand.scale > 2 / 3
    assert outcome.measurands["phase_noise@1MHz"].median_U <= 0.5
    counts = outcome.to_json()["decisions"]["conforms"]
    assert counts["true_passes"] + counts["false_passes"] + counts["true_fails"] + counts["false_fails"] == 100
    assert counts["false_fail_rate"] < 0.05
    assert counts["false_pass_rate"] is not None


def test_the_audit_of_equation_34():
    changes = {"settings.highest_offset": "2 MHz", "settings.round_trip": "false"}
    default, printed = (
        simlab.verify(AUDIT, trials=30, workers=1, set=changes, method=method).measurands["phase_noise@2MHz"]
        for method in ("rigorous", "published")
    )
    assert default.verdict != "overconfident"
    assert printed.verdict == "overconfident"


@pytest.mark.parametrize(("gain", "verdict"), [("0 dB", "PASS"), ("3 dB", "FAIL"), ("-3 dB", "FAIL")])
def test_a_sound_system_passes_and_one_3_db_off_fails(gain, verdict):
    done = run(f"customer.gain_error={gain}", scenario="noise-customer")
    assert str(done.trial.results["conforms"]) == verdict
    assert done.trial.truth["conforms"] == (verdict == "PASS")
    assert len(done.attempt.readings["customer_pm"]) == (1 if verdict == "PASS" else 2)


def test_the_guarded_rule_fails_a_marginal_system():
    """It is 0.9 dB high, and an ideal bench finds that with U of about 0.14 dB."""
    changes = "customer.gain_error=0.9 dB", "customer.am_to_pm=-60 dB", "settings.lowest_offset=1 MHz"
    changes += "meter.nonlinearity=0", "settings.direct_averages=4000"
    off = (*STEADY, "noise", "response")
    verdicts = [
        str(run(*changes, f"settings.rule={rule}", scenario="noise-customer", off=off).trial.results["conforms"])
        for rule in ("agreement", "guarded")
    ]
    assert verdicts == ["PASS", "FAIL"]


def test_auto_ranging_for_the_floor_leaves_the_analyser_s_own_in_the_result():
    changes = "settings.highest_offset=1 Hz", "analyzer.converter_noise=-107 dB"
    right, wrong = run(*changes, off=STEADY), run(*changes, "settings.hold_range=false", off=STEADY)
    readings = right.attempt.readings
    on, off = readings["noise_on"].mean(), readings["noise_off"].mean()
    assert wrong.attempt.readings["noise_off"].mean() < off / 2
    assert errors(wrong) - errors(right) > 0.5 * 10 * np.log10(on / (on - off)) > 0.15
    assert warned(wrong, "not measured on the range")
    assert not right.trial.warnings


def test_hann_for_the_beat_reads_high_by_its_scalloping():
    changes = "settings.lowest_offset=10 kHz", "settings.round_trip=false"
    done = run(*changes, "settings.beat_window=hanning", "settings.corrections=false", off=(*STEADY, "noise", "gain"))
    usual = run(*changes, "settings.corrections=false", off=(*STEADY, "noise", "gain"))
    bins = done.attempt.readings["bin"][0]
    distance = bins - bins.round()
    loss = -20 * np.log10(np.sinc(distance) / (1 - distance**2))
    assert loss.max() > 0.6
    assert errors(done) - errors(usual) == pytest.approx(loss, abs=0.011)
    assert warned(done, "flat-top")


def test_the_carrier_left_on_brings_in_the_generator_s_phase_noise():
    done = run("settings.carrier_off=false", "settings.round_trip=false")
    assert errors(done)[0] > 20
    assert done.attempt.readings["noise_on_range"].min() > run().attempt.readings["noise_on_range"].max() + 20
    assert warned(done, "carrier off")


def test_too_little_attenuation_compresses_the_beat_and_reads_high():
    changes = "settings.attenuation=10", "settings.lowest_offset=1 MHz"
    plain, corrected = run(*changes, method="published", off=STEADY), run(*changes, off=STEADY)
    assert errors(plain) > 1.5
    assert abs(errors(corrected)) < 2 * corrected.trial.results["phase_noise@1MHz"].U
    assert warned(plain, "compressed")
    assert warned(corrected, "compressed")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("standard.damage=2 dB", "damaged"),
        ("digital.gain_error=1.5 dB", "second method"),
    ],
)
def test_trouble_is_noticed(change, words):
    done = run(change, "settings.lowest_offset=1 MHz")
    assert warned(done, words)
    assert abs(errors(done)) < done.trial.results["phase_noise@1MHz"].U


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("standard.frequency_error=0.03 ppm", "one reference"),
        ("settings.attenuation=110", "floor|no beat"),
        ("mixer.if_gain=70 dB", "overloaded"),
    ],
)
def test_a_bench_that_cannot_work_stops_the_calibration(change, words):
    failure = run(change, "settings.highest_offset=10 Hz").trial.failure
    assert any(word in failure for word in words.split("|"))


def test_a_carrier_that_the_standard_lacks_is_bad_input():
    with pytest.raises(ScenarioError, match="5, 10, 100 MHz"):
        run("settings.carrier=7 MHz")


def test_a_run_is_stored_with_its_plots_and_can_be_evaluated_again(cli):
    status, output, _ = cli("run", "noise-customer", "--set", "settings.lowest_offset=100kHz", "--out", "run")
    assert status == 0
    assert "the level that the customer had" in Path("run/certificate.html").read_text(encoding="utf-8")
    again = noise_customer.evaluate(read_run_record(Path("run/readings.h5")).readings)
    assert str(again["phase_noise@1MHz"]) in output
