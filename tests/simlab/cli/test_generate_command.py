"""Synthetic waveforms, as files and as an estimator gets them."""

import csv
import json
import math
from pathlib import Path

import h5py
import numpy as np
import pytest

import calcore
import simlab
from simlab.cli import main

FIXTURE = Path(__file__).parents[2] / "fixtures" / "generated-1"
SMALL = {"step.samples_per_transition": 4, "step.length": 10}


def command(*arguments):
    with pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    return stop.value.code


def test_files_hold_what_the_function_gives_in_the_layout_of_format_1(tmp_path):
    changes = [word for key, value in SMALL.items() for word in ("--set", f"{key}={value}")]
    arguments = ["generate", "synthetic", *changes, "--trials", 2, "--seed", 1, "--out", tmp_path]
    assert command(*arguments) == 0
    assert command(*arguments) == 2
    assert {path.name for path in tmp_path.iterdir()} == {path.name for path in FIXTURE.iterdir()}
    waveforms = simlab.generate("synthetic", trials=2, seed=1, set=SMALL)
    for folder in (tmp_path, FIXTURE):
        rows = csv.DictReader((folder / "truth.csv").read_text(encoding="utf-8").splitlines())
        with h5py.File(folder / "waveforms.h5") as bundle:
            assert (bundle.attrs["format"], bundle.attrs["simulated"]) == (1, 1)
            assert bundle["truth/amplitude"].attrs["unit"] == "V"
            for index, (row, waveform) in enumerate(zip(rows, waveforms, strict=True)):
                assert (row["format"], int(row["simulated_seed"])) == ("1", bundle["seed"][index])
                for name, value in waveform.truth.items():
                    assert float(row[name]) == bundle[f"truth/{name}"][index] == pytest.approx(value, abs=0, rel=1e-6)
                read = calcore.read_waveform(folder / row["file"])
                assert np.array_equal(read.volts, bundle[f"waveforms/{index + 1:05d}/volts"])
                np.testing.assert_allclose(read.volts, waveform.volts, atol=1e-9)
                np.testing.assert_allclose(read.time, waveform.time, atol=1e-20)


def test_analysis_of_a_generated_file_is_marked_as_simulated(capsys):
    assert command("analyze", FIXTURE / "waveform_00001.csv", "--json") == 0
    assert json.loads(capsys.readouterr().out)["simulated"]


@pytest.mark.parametrize("family", ["gaussian", "exponential", "ringing", "slew-limited"])
def test_truth_against_dense_clean_samples(family):
    changes = {"step.family": family, "step.samples_per_transition": 2000}
    (waveform,) = simlab.generate("synthetic", set=changes, off="noise")
    step, truth = (waveform.volts - waveform.volts[0]) / waveform.truth["amplitude"], waveform.truth
    start, end = (waveform.time[np.argmax(step >= level)] for level in (0.1, 0.9))
    assert end - start == pytest.approx(truth["transition_duration"], abs=waveform.time[1])
    main_peak = truth["post_overshoot" if truth["amplitude"] > 0 else "post_undershoot"]
    assert 100 * (step.max() - 1) == pytest.approx(main_peak, abs=1e-3)


def test_noise_and_bits_are_as_set():
    changes = {"step.noise": "2 %", "step.samples_per_transition": 200}
    (noisy,), (clean,) = (simlab.generate("synthetic", set=changes, off=off) for off in ((), "noise"))
    assert np.std(noisy.volts - clean.volts) == pytest.approx(0.02 * 0.25, rel=4 / math.sqrt(2 * 4000))
    (coarse,) = simlab.generate("synthetic", set={**changes, "step.bits": 4, "step.family": "gaussian"}, off="noise")
    assert 8 <= np.unique(coarse.volts).size <= 12


def test_pulse_waveform_has_the_noise_and_sampling_of_its_scenario():
    changes = {"settings.averages": 4, "settings.points": 2000}
    (noisy,), (clean,) = (simlab.generate("pulse", set=changes, off=off) for off in ((), "noise"))
    assert noisy.time[1] == pytest.approx(1e-12, abs=1e-20)
    assert np.std(noisy.volts - clean.volts) == pytest.approx(1.5e-3 / 2, rel=4 / math.sqrt(2 * 2000))
    assert clean.volts[-1] - clean.volts[0] == pytest.approx(clean.truth["amplitude"], rel=1e-4)


def test_an_estimator_gets_the_generated_waveforms_and_bare_values_get_no_verdict():
    def estimate(time, volts):
        return {"amplitude": volts[-1] - volts[0]}

    amplitude = simlab.verify("pulse", estimator=estimate, trials=10, seed=3).measurands["amplitude"]
    errors = [w.volts[-1] - w.volts[0] - w.truth["amplitude"] for w in simlab.generate("pulse", trials=10, seed=3)]
    assert amplitude.bias == pytest.approx(np.mean(errors))
    assert amplitude.rms_error == pytest.approx(math.sqrt(np.mean(np.square(errors))))
    assert amplitude.verdict is None


def test_an_overconfident_estimator_is_caught(tmp_path, capsys):
    path = tmp_path / "mine.py"
    path.write_text("def estimate(time, volts):\n    return {'amplitude': (volts[-1] - volts[0], 1e-5)}\n")
    arguments = ["synthetic", "--estimator", f"{path}:estimate"]
    assert command("verify", *arguments, "--trials", 20, "--workers", 1, "--json") == 1
    assert json.loads(capsys.readouterr().out)["measurands"]["amplitude"]["verdict"] == "overconfident"
    assert command("run", *arguments, "--procedure", f"{path}:estimate") == 2
    assert "exclude each other" in capsys.readouterr().err


@pytest.mark.parametrize(("scenario", "estimator"), [("synthetic", None), ("pulse-rectangular", "calcore:analyze")])
def test_our_own_analysis_passes(scenario, estimator):
    outcome = simlab.verify(scenario, estimator=estimator, trials=100)
    assert outcome.failed_trials == 0
    assert "overconfident" not in {measurand.verdict for measurand in outcome.measurands.values()}


def test_generated_repeats_are_read_back_as_repeats(tmp_path, capsys):
    assert command("generate", "synthetic", "--set", "step.repeats=3", "--trials", 1, "--out", tmp_path) == 0
    capsys.readouterr()
    assert command("analyze", tmp_path / "waveform_00001.csv", "--json") == 0
    assert len(json.loads(capsys.readouterr().out)["waveforms"]) == 3


def test_the_second_truth_has_the_instants_on_the_time_axis_of_the_record():
    changes = {"truth": ["synthetic", "synthetic-waveform"], "step.tail": "5 %", "step.tail_length": 1}
    run = simlab.run("synthetic", set={**changes, "step.samples_per_transition": 200}, off="noise")
    for name in ("reference_instant_10", "reference_instant_50", "reference_level_90", "settling_duration"):
        assert run.results[name].value == pytest.approx(run.truth[name], rel=2e-3, abs=0)
