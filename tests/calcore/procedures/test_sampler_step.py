import math
from dataclasses import replace

import numpy as np
import pytest

import simlab
from calcore.certificates import Certificate
from calcore.procedures import sampler_step
from simlab.calibrations.sampler.truth.step import true_response
from simlab.harness.trial.job import Job
from simlab.harness.trial.runner import Runner
from simlab.report.plots import figures_of

QUICK = {
    "settings.points": 2048,
    "settings.waveforms": 4,
    "settings.reconnect_after": 1,
    "settings.jitter_histograms": 0,
}
SETTINGS = sampler_step.Settings(points=2048, waveforms=4, reconnect_after=1, jitter_histograms=0)
EXACT = ["noise", "gain", "thermal", "mismatch", "connector", "quantisation"]
GAUSSIAN = {"head.bandwidth": "30 GHz", "head.ringing": 0, "head.internal_reflection": 0, "head.slow_tail": 0}


def scores(scenario, names, trials, changes):
    runs = [simlab.run(scenario, seed=seed, set=changes) for seed in range(trials)]
    return {
        name: np.array([(r.results[name].value - r.truth[name]) / r.results[name].u for r in runs]) for name in names
    }


def test_errors_are_of_the_size_claimed():
    for name, z in scores("sampler-step", ["transition_duration", "bandwidth"], 16, QUICK).items():
        assert np.sqrt(np.mean(z**2)) == pytest.approx(1, abs=3.5 / math.sqrt(2 * z.size)), name


@pytest.mark.parametrize("amplitude", ["245 mV", "-245 mV"])
def test_with_an_exact_standard_it_recovers_the_truth(amplitude):
    exact = {"standard.response_uncertainty": 0, "scope.jitter.certified": 0, "settings.averages": 4096}
    trial = simlab.run("sampler-step", seed=5, off=EXACT, set=QUICK | exact | {"standard.amplitude": amplitude})
    for name, result in trial.results.items():
        assert result.value == pytest.approx(trial.truth[name], abs={"Hz": 1e8, "s": 5e-14, "%": 0.15}[result.unit]), (
            name
        )


def test_the_truth_of_a_head_that_is_gaussian_but_for_its_aperture():
    truth = simlab.run("sampler-step", off=["thermal"], set=QUICK | GAUSSIAN).truth
    assert truth["bandwidth"] * truth["transition_duration"] == pytest.approx(0.3396, rel=0.01)


def test_the_heads_own_certified_response_is_not_used_and_bandwidth_rows_are_derivatives(open_lab):
    readings = sampler_step.acquire(open_lab("sampler-step")[1], SETTINGS)
    before, figures = sampler_step.evaluate(readings, SETTINGS), readings.certificates["scope"]._figures
    for name in ("frequency", "magnitude", "phase", "transition_duration"):
        figures.pop(name, None)
    figures["jitter"] = replace(figures["jitter"], value=figures["jitter"].value + figures["jitter"].u)
    change = sampler_step.evaluate(readings, SETTINGS)["bandwidth"].value - before["bandwidth"].value
    assert change == pytest.approx(
        next(r.u for r in before["bandwidth"].budget if r.source == "system jitter"), rel=0.25
    )


def test_its_certificate_holds_the_true_response(open_lab):
    world, lab = open_lab("sampler-step")
    evaluation = sampler_step.evaluate(sampler_step.acquire(lab, SETTINGS), SETTINGS)
    certificate = Certificate("scope", evaluation.certificate)
    frequency, magnitude = certificate["frequency"].value, certificate["magnitude"]
    true = np.abs(true_response(world).spectrum(frequency))
    band = (frequency > 2e9) & (frequency < 1.5 * evaluation["bandwidth"].value)
    assert frequency[-1] > 2 * evaluation["bandwidth"].value
    assert np.all(np.abs(magnitude.value - true)[band] < 4 * magnitude.u[band])


@pytest.mark.parametrize("procedure", ["pulse", "sampler-step"])
def test_plots_need_no_truth(procedure):
    run = Runner(Job(procedure, tuple(f"{key}={value}" for key, value in QUICK.items()))).run(0)
    *plots, _ = figures_of(procedure, replace(run, simulation=None, trial=replace(run.trial, truth={})))
    assert "true" not in {line.get_label() for plot in plots for axes in plot.axes for line in axes.lines}


def test_a_pulse_through_the_real_cable(outside):
    pytest.importorskip("skrf")
    cable = QUICK | {"settings.points": 1024, "cable.response_file": outside / "networks" / "cable_dc_20ghz.s2p"}
    for name, z in scores("pulse-cable", ["amplitude", "transition_duration"], 12, cable).items():
        assert np.sqrt(np.mean(z**2)) == pytest.approx(1, abs=3.5 / math.sqrt(2 * z.size)), name


@pytest.mark.parametrize(("duration", "warned"), [("60 ps", False), ("15 ps", True)])
def test_the_cable_is_taken_out_and_a_fast_edge_is_warned_of(duration, warned):
    trial = simlab.run("pulse-cable", off=["gain"], set=QUICK | {"dut.transition_duration": duration})
    assert any("beyond the response's data" in text for text in trial.warnings) == warned
    for name in ("amplitude", "transition_duration"):
        assert abs(trial.results[name].value - trial.truth[name]) < 3 * trial.results[name].u
    assert trial.results["amplitude"].u < 0.001 * trial.truth["amplitude"]  # the cable takes 0.4 %
