import math

import numpy as np
import pytest

from simlab.bench.config.scenario import load_scenario
from simlab.bench.world import World

WORLDS = 300


@pytest.fixture(scope="module")
def worlds():
    scenario = load_scenario("pulse")
    return [World(scenario, seed) for seed in range(WORLDS)]


def assert_standard_normal(z):
    assert abs(np.mean(z)) < 4 / math.sqrt(len(z))
    assert np.std(z) == pytest.approx(1, abs=4 / math.sqrt(2 * len(z)))


def test_devices_are_drawn_from_their_tolerances(worlds):
    assert_standard_normal([(world.devices["head"].gain - 1) / 0.005 for world in worlds])
    assert {world.devices["dut"].shape for world in worlds} == {"ringing", "peaking", "echo", "skewed", "ramp"}
    assert max(world.devices["head"].duration for world in worlds) < 5e-12


@pytest.mark.parametrize(
    ("entry", "true"), [("gain", "gain"), ("compression", "compression"), ("transition_duration", "duration")]
)
def test_a_certificate_is_off_by_what_it_states(worlds, entry, true):
    stated = [world.certificate("scope")[entry] for world in worlds]
    assert_standard_normal(
        [(s.value - getattr(w.devices["head"], true)) / s.u for s, w in zip(stated, worlds, strict=True)]
    )


def test_the_response_table_is_off_by_what_it_states_and_agrees_with_its_transition_duration(worlds):
    of_magnitude, of_phase = [], []
    for world in worlds:
        table = world.certificate("scope")
        frequency, stated = table["frequency"].value, table["magnitude"].value * np.exp(1j * table["phase"].value)
        error = np.log(stated[60] / world.devices["head"].response.spectrum(frequency)[60])
        of_magnitude.append(error.real * table["magnitude"].value[60] / table["magnitude"].u[60])
        of_phase.append(error.imag / table["phase"].u[60])
    assert_standard_normal(of_magnitude)
    assert_standard_normal(of_phase)
    step = np.maximum.accumulate(np.cumsum(np.fft.fftshift(np.fft.irfft(stated, 2**16))))
    duration = np.diff(np.interp([0.1, 0.9], step, np.arange(2**16) / (2**16 * frequency[1])))[0]
    assert duration == pytest.approx(table["transition_duration"].value, abs=0.1e-12)


def test_an_effect_that_is_off_leaves_no_error_in_its_certificate():
    table = World(load_scenario("pulse", off=["gain", "response", "jitter"]), 5).certificate("scope")
    assert (table["gain"].value, table["gain"].u, table["jitter"].value) == (1, 0, 0)
    assert np.all(table["magnitude"].value == 1)
