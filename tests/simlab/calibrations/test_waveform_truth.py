"""Every waveform parameter has a truth, which a dense and clean record of the true signal gives back."""

import math

import numpy as np
import pytest

import calcore
import simlab
from simlab.bench.config.scenario import load_scenario
from simlab.bench.world import World
from simlab.calibrations.pulse.waveform_truth import further_truths, parameters_of, pulse_source
from simlab.physics.signals import Pulses
from simlab.physics.steps.shapes import gaussian_edge

OF_THE_RECORD = {"initial_instant", "waveform_epoch"}
PERCENT_POINT = 1.2815515655446004  # of a normal distribution, at 90 %


@pytest.mark.parametrize(
    ("scenario", "changes", "end"),
    [
        ("pulse", ["dut.shape=ringing"], 2e-9),
        ("pulse", ["dut.shape=ringing", "dut.amplitude=-200 mV", "dut.baseline=50 mV"], 2e-9),
        ("pulse-rectangular", [], 2),
        ("impulse-spectrum", [], 2e-9),
        ("sampler-step", [], 2e-9),
    ],
)
def test_all_that_analyze_reports_has_a_truth(scenario, changes, end):
    world = World(load_scenario(scenario, changes), 1)
    pulses = pulse_source(world)
    end = end if end < 1 else end * pulses.width
    time = pulses.start + np.linspace(-end / 2, end, 60001)
    results = calcore.analyze(time, pulses(time), percentages=[(30, 70)])
    truth = further_truths(world, results)
    assert set(results) - set(truth) == OF_THE_RECORD
    edge = further_truths(world, ["transition_duration"])["transition_duration"][0]
    tolerance = {"V": 1e-3 * abs(pulses.amplitude), "s": 0.01 * edge, "%": 0.1}
    for name, (value, unit) in truth.items():
        assert results[name].unit == unit
        assert results[name].value == pytest.approx(value, abs=tolerance[unit], rel=0), name


def test_a_gaussian_pulse_against_its_closed_forms():
    edge = gaussian_edge(1e-9)
    sigma = 1e-9 / (2 * PERCENT_POINT)
    truth = parameters_of(Pulses(0.1, -0.4, edge, edge, 5e-9, 20e-9, 100e-9, ""))
    expected = {
        "reference_level_10": -0.26,
        "reference_instant_10": 5.5e-9,
        "low_state_upper_boundary": -0.292,
        "settling_duration": 2.053748910631823 * sigma,
        "pulse_duration": 20e-9,
        "pulse_separation": 80e-9,
    }
    assert {name: truth[name][0] for name in expected} == pytest.approx(expected, rel=1e-4, abs=0)
    impulse = parameters_of(Pulses(0.0, 1.0, edge, edge, 0.0, sigma, 1e-6, ""))
    assert impulse["impulse_amplitude"][0] == pytest.approx(math.erf(0.5 / math.sqrt(2)), rel=1e-5)
    assert impulse["impulse_centre"][0] == pytest.approx(sigma / 2, rel=1e-4, abs=0)


def test_a_users_procedure_is_judged_on_any_parameter_that_it_returns():
    returned = {"settling_duration": (50e-12, 1e-12), "transition_duration_30_70": (8e-12, 1e-12)}
    truth = simlab.run("pulse", procedure=lambda lab: returned).truth
    assert truth["settling_duration"] > 0
    assert 0 < truth["transition_duration_30_70"] < truth["transition_duration_20_80"]


@pytest.mark.parametrize("scenario", ["pulse", "pulse-rectangular"])
def test_the_whole_list_agrees_with_the_pulse_calibrations_truth(scenario):
    both = World(load_scenario(scenario, ["truth=[pulse, waveform]"]), 0).truth()
    assert both.keys() > World(load_scenario(scenario), 0).truth().keys()
