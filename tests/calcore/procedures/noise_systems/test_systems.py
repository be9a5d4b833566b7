"""The four procedures on simulated benches, and a customer's system of parts."""

import math

import numpy as np
import pytest

import simlab
from calcore.errors import CalibrationError, InputError
from calcore.procedures.noise_systems import am_detector, phase_detector
from calcore.procedures.noise_systems.estimates import Estimate, factor
from calcore.uncertainty import Result, type_b
from simlab.errors import ScenarioError

SYSTEMS = "phase-detector", "cross-spectrum", "delay-line", "am-detector"
QUICK = {"settings.methods": "[]", "settings.lowest_offset": "10 kHz", "settings.highest_offset": "100 kHz"}
RANDOM = "averaging", "gain", "relay", "shipping", "ageing", "thermal", "noise", "quantisation"


def run(system, changes=(), seed=1, off=()):
    return simlab.run(f"noise-{system}", seed=seed, set=dict(changes), off=off)


def errors(trial):
    return {name: result.value - trial.truth[name] for name, result in trial.results.items()}


@pytest.mark.parametrize("system", SYSTEMS)
def test_every_measurand_is_found_within_a_few_uncertainties(system):
    trial = run(system)
    assert not trial.warnings
    assert {name for name in trial.truth if not name.startswith("spur")} < trial.results.keys() <= trial.truth.keys()
    for name, error in errors(trial).items():
        result = trial.results[name]
        assert result.status == "ok"
        assert abs(error) < 3.5 * result.u
        assert math.hypot(*(row.u for row in result.budget)) == pytest.approx(result.u, rel=1e-3)
        assert "_noise@" not in name or result.U < 1.5


@pytest.mark.parametrize("system", SYSTEMS)
def test_without_random_errors_only_a_tenth_of_a_decibel_is_left(system):
    """So the loop, the reference, the floor, the discriminator and all methods of calibration are right."""
    exact = {"modulator.pm_sensitivity.certified": 0, "modulator.am_sensitivity.certified": 0}
    exact |= {"reference.noise_uncertainty": 0} if system == "phase-detector" else {}
    trial = run(system, exact, off=(*RANDOM, "compression", "am-to-pm"))
    for name, error in errors(trial).items():
        if not name.startswith("spur"):
            assert abs(error) < (0.12 if trial.results[name].unit.startswith("dB") else 0.02 * trial.truth[name]), name


@pytest.mark.parametrize("method", ["beat", "sideband", "modulation", "static"])
def test_another_method_can_take_the_standard_s_place(method):
    trial = run("phase-detector", QUICK | {"settings.calibration": method, "standard.level_uncertainty": "3 dB"})
    result = trial.results["phase_noise@50kHz"]
    assert abs(errors(trial)["phase_noise@50kHz"]) < 3 * result.u < 0.9
    assert not [row for row in result.budget if "standard's" in row.source]


def test_the_methods_show_a_standard_that_is_not_as_certified():
    trial = run("am-detector", {"settings.lowest_offset": "100 kHz", "standard.shipping_shift.understated": 20}, seed=2)
    assert trial.results["sideband_check"].value == pytest.approx(errors(trial)["amplitude_noise@1MHz"], abs=0.4)
    assert "The single-sideband method disagrees with the noise standard" in trial.warnings[0]


def test_the_floor_gives_an_upper_bound():
    trial = run("am-detector", QUICK | {"dut.white_am": -185, "dut.flicker_am": -170, "detector.white_noise": 3e-8})
    result = trial.results["amplitude_noise@50kHz"]
    assert (result.status, result.interval[0]) == ("upper_bound", -math.inf)
    assert trial.truth["amplitude_noise@50kHz"] < result.interval[1] < -160
    assert "upper bounds" in trial.warnings[0]


def test_the_splitter_s_collapse_is_named_and_corrected():
    quiet = {"dut.white_pm": -250, "dut.flicker_pm": -250, "dut.white_am": -250, "dut.spur_pm": -250, "dut.power": 0}
    trial = run("cross-spectrum", QUICK | quiet | {"settings.averages": 5_000_000, "settings.spurs": "[]"})
    assert trial.truth["phase_noise@50kHz"] == pytest.approx(-176.9, abs=0.05)
    assert abs(errors(trial)["phase_noise@50kHz"]) < trial.results["phase_noise@50kHz"].U < 1.5
    assert "collapses the cross-spectrum" in trial.warnings[0]


def test_a_spur_that_nobody_expected_is_found_and_left_out():
    trial = run("phase-detector", QUICK | {"dut.spur_offset": "21.7 kHz", "dut.spur_pm": -110, "settings.spurs": "[]"})
    assert trial.warnings == ("There is a spur of -110 dBc at 21.7 kHz. Add it to `spurs` to have it measured.",)
    assert abs(errors(trial)["phase_noise@20kHz"]) < 3 * trial.results["phase_noise@20kHz"].u


def test_a_spur_that_covers_a_whole_band_leaves_an_upper_bound():
    trial = run("phase-detector", QUICK | {"dut.spur_offset": "10.1 kHz", "dut.spur_pm": -50, "settings.spurs": "[]"})
    for name in ("phase_noise@10kHz", "jitter"):
        assert trial.results[name].status == "upper_bound"
        assert trial.results[name].interval[1] > trial.truth[name]


def test_references_may_tune_in_opposite_senses():
    trial = run("cross-spectrum", QUICK | {"reference2.tuning_sensitivity": "-1 Hz/V"})
    assert abs(errors(trial)["phase_noise@50kHz"]) < 3 * trial.results["phase_noise@50kHz"].u < 1


def test_oscillators_far_apart_are_steered_into_lock():
    assert not run("phase-detector", QUICK | {"dut.frequency_error": "-0.6 ppm"}).warnings


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"dut.frequency_error": "3 ppm"}, "pll does not lock, with a beat of"),
        ({"dut.drift": "0.5 ppm/h", "settings.warm_up": 0, "settings.averages": 400_000}, "pll (lost|does not) lock"),
        ({"settings.highest_offset": "10 MHz", "analyzer.maximum_span": "102.4 kHz"}, "reaches only 102400 Hz"),
        ({"settings.modulation": 1e-5, "dut.white_pm": -110}, "the modulation does not stand out at 10000 Hz"),
        ({"settings.gain": 60, "settings.modulation": 0.05}, "overloaded on its highest range"),
        ({"dut.frequency": "11 MHz"}, "its carriers are"),
    ],
)
def test_what_cannot_be_measured_is_refused(changes, message):
    with pytest.raises(CalibrationError, match=message):
        run("phase-detector", QUICK | changes)


@pytest.mark.parametrize(
    ("module", "settings", "message"),
    [
        (phase_detector, {"lowest_offset": 3, "highest_offset": 4}, "no offset"),
        (phase_detector, {"gain": 45}, "multiple of 10"),
        (am_detector, {"methods": ("beat",)}, "methods: an AM detector"),
    ],
)
def test_settings_that_make_no_sense_are_refused(module, settings, message):
    with pytest.raises(InputError, match=message):
        module.Settings(**settings)


def test_estimates_propagate_as_gtc_does():
    a, b = Estimate.separate(np.array([2.0, 3.0]), np.array([0.1, 0.2]), "a"), factor({"b": 0.05})
    (found,) = ((a * b - 1.0) / (a + b)).summed(np.array([[1.0, 2.0]])).results("dB")
    shared = type_b(1.0, 0.05, "b")
    terms = [(x * shared - 1) / (x + shared) for x in (type_b(2.0, 0.1, "a"), type_b(3.0, 0.2, "a"))]
    wanted = Result.from_gtc(terms[0] + 2 * terms[1])
    assert 10 ** (np.array([found.value, *found.interval]) / 10) == pytest.approx([wanted.value, *wanted.interval])


@pytest.mark.slow
@pytest.mark.parametrize("system", ["cross-spectrum", "delay-line"])
def test_the_certificate_plots_a_stored_run_again(cli, tmp_path, system):
    changes = "settings.lowest_offset=10kHz", "settings.highest_offset=5MHz"
    assert cli("run", f"noise-{system}", "--out", "run", *(f"--set={change}" for change in changes))[0] == 0
    page = (tmp_path / "run" / "certificate.html").read_text(encoding="utf-8")
    for words in ("L(f) in its uncertainty band", "less the truth", "Spurs that were found", "from 10 kHz to 5 MHz"):
        assert words in page
    assert cli("report", "run", "--out", "again")[0] == 0


FEW = {"settings.lowest_offset": "500 kHz", "settings.cross_check": "false"}


@pytest.mark.parametrize("system", SYSTEMS[:3])
def test_a_customer_s_system_of_parts_is_judged_by_the_standard(system):
    trial = run(f"customer-{system}", FEW)
    assert trial.results["conforms"].value == trial.truth["conforms"] == 1
    for name in ("phase_noise_error@1MHz", "amplitude_noise_error@1MHz"):
        assert abs(errors(trial)[name]) < 3 * trial.results[name].u


def test_a_customer_s_slow_amplifier_fails_it():
    trial = run("customer-phase-detector", FEW | {"customer_amplifier.bandwidth": "1 MHz"})
    assert trial.truth["phase_noise_error@1MHz"] == pytest.approx(-3.0, abs=0.3)
    assert trial.results["phase_noise_error@1MHz"].value == pytest.approx(-3.0, abs=0.7)
    assert trial.results["conforms"].value == trial.truth["conforms"] == 0


def test_a_customer_s_system_that_lacks_a_cable_is_refused():
    with pytest.raises(ScenarioError, match=r"customer.*a detector gives no output"):
        run("customer-phase-detector", FEW | {"wiring.customer.am": ""})


@pytest.mark.slow
@pytest.mark.parametrize("system", SYSTEMS)
def test_the_errors_are_as_large_as_the_budget_says(system):
    """Few averages, and a standard that is known exactly, put the rows of the measurement itself on trial."""
    changes = QUICK | {"settings.averages": 200, "standard.level_uncertainty": 0, "settings.highest_offset": "20 kHz"}
    trials = [run(system, changes, seed, off=("shipping", "relay")) for seed in range(40)]
    scores = [e / trial.results[name].u for trial in trials for name, e in errors(trial).items() if "_noise@" in name]
    assert np.mean(scores) == pytest.approx(0, abs=4 / math.sqrt(len(scores)))
    assert np.std(scores) == pytest.approx(1, abs=4 / math.sqrt(2 * len(scores)))
