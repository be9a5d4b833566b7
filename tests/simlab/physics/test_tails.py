"""Steps whose tails outlast their edges by far, and pulses that follow before they have died away."""

import numpy as np
import pytest

from simlab.physics.rf.connectors import reverberation
from simlab.physics.signals import Pulses, StepTable
from simlab.physics.steps.edges import Edge, Transient
from simlab.physics.steps.parameters import transition_duration
from simlab.physics.steps.shapes import gaussian_edge, generator_edge, skin_tail

PS = 1e-12
TIME = np.append(np.linspace(-50, 200, 500), np.geomspace(200, 1e7, 2000)) * PS


@pytest.mark.parametrize("length", [4, 300, 1e4])
@pytest.mark.parametrize("family", ["ringing", "echo"])
def test_the_table_follows_the_closed_form_from_picoseconds_to_microseconds(family, length):
    edge = generator_edge(family, np.random.default_rng(0), 5 * PS, 0.5, 0.01, 0.05, length, 0.02)
    assert transition_duration(edge) / PS == pytest.approx(5, rel=1e-4)
    assert StepTable((edge,))(TIME) == pytest.approx(edge(TIME), abs=3e-4)
    assert StepTable((edge,))(TIME[600:]) == pytest.approx(edge(TIME[600:]), abs=3e-5)


def test_a_tail_has_the_time_constant_that_was_asked_for():
    edge = generator_edge("ringing", np.random.default_rng(0), 10 * PS, 0.0, tail=0.002, tail_length=500)
    assert 1 - edge(np.array([5000, 10000]) * PS) == pytest.approx(0.002 * np.exp([-1, -2]), rel=0.02)


def test_the_skin_tail_falls_as_the_root_of_time():
    time = np.geomspace(1, 200, 50)
    assert 1 - Edge(0.01).plus(*skin_tail(0.01))(time) == pytest.approx(0.01 / np.sqrt(time), rel=0.1)


def test_what_is_left_of_earlier_pulses_adds_up_as_a_geometric_series():
    edge = gaussian_edge(10 * PS).plus(Transient(-0.05, -1e9))
    train = Pulses(0.0, 1.0, edge, edge, 0.0, 250 * PS, 500 * PS, "", overlapping=True)
    left = 0.05 * np.exp(-0.125) / (1 + np.exp(-0.25))
    assert train(np.array([125, 375]) * PS) == pytest.approx([1 - left, left], abs=2e-5)


@pytest.mark.parametrize("round_trip", [100 * PS, 5000 * PS])
def test_a_line_of_any_length_gives_the_staircase_of_its_echoes(round_trip):
    step = StepTable((gaussian_edge(10 * PS), reverberation(0.5, -0.4, round_trip)))
    assert step(round_trip * (np.arange(5) + 0.5)) == pytest.approx(np.cumsum((-0.2) ** np.arange(5)), abs=1e-4)
