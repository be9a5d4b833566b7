import math

import numpy as np
import pytest
from scipy import integrate, optimize, special

from simlab.physics.signals import StepTable
from simlab.physics.steps.edges import Edge, Transient
from simlab.physics.steps.parameters import instants, step_parameters, transition_duration
from simlab.physics.steps.shapes import FAMILIES, gaussian_edge, generator_edge, head_response

PS = 1e-12
SMOOTH = ["ringing", "peaking", "echo", "skewed", "ramp"]


def edge_of(family, overshoot=0.08, duration=15 * PS, seed=0):
    return generator_edge(family, np.random.default_rng(seed), duration, overshoot, 0.01, 0.005)


def test_a_smoothed_transient_is_its_convolution_with_a_gaussian():
    transient, sigma = Transient(0.3 - 0.7j, -0.5 + 2j, 0.4), 0.6
    for t in (-2.0, 0.0, 0.7, 3.0, 9.0):

        def product(s, t=t):
            return (transient.weight * np.exp(transient.pole * s)).real * np.exp(-(((t - 0.4 - s) / sigma) ** 2) / 2)

        expected = integrate.quad(product, 0, 20, points=[max(t - 0.4, 0)])[0] / (sigma * math.sqrt(2 * math.pi))
        assert transient.smoothed(np.array([t]), sigma)[0] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("family", SMOOTH)
def test_the_spectrum_and_the_closed_form_are_the_same_edge(family):
    edge, time = edge_of(family), np.linspace(-100 * PS, 3000 * PS, 20001)
    assert StepTable((edge,))(time) == pytest.approx(edge(time), abs=2e-4)


def test_a_chain_of_responses_is_their_convolution():
    edge, head = edge_of("ringing"), head_response(np.random.default_rng(1), 75e9, 0.15, 0.01, 0.02)
    lag = np.arange(-30, 900, 0.02) * PS
    time = np.array([-10, 0, 7, 25, 80]) * PS
    expected = [edge(t - (lag[1:] + lag[:-1]) / 2) @ np.diff(head(lag)) for t in time]
    assert StepTable((edge, head))(time) == pytest.approx(expected, abs=2e-4)


def test_true_durations_of_closed_form_edges():
    gaussian = step_parameters(Edge(1.0), rising=True)
    assert gaussian["transition_duration"] == pytest.approx(2 * special.ndtri(0.9), rel=1e-7)
    assert gaussian["transition_duration_20_80"] == pytest.approx(2 * special.ndtri(0.8), rel=1e-7)
    assert transition_duration(Edge(1e-4, transients=(Transient(-1.0, -1.0),))) == pytest.approx(math.log(9), rel=1e-6)
    assert transition_duration(Edge(1e-4, ramp=1.0)) == pytest.approx(0.8, rel=1e-6)


def test_the_approach_to_a_level_is_no_aberration():
    found = step_parameters(gaussian_edge(1.0), rising=True)
    assert [found[name] for name in found if "shoot" in name] == [0, 0, 0, 0]


def test_true_aberrations_of_a_second_order_system():
    damping = 0.4
    ringing = math.sqrt(1 - damping**2)
    edge = Edge(1e-4, transients=(Transient(-1 + 1j * damping / ringing, complex(-damping, ringing)),))
    ratio = math.exp(-math.pi * damping / ringing)
    rising, falling = step_parameters(edge, True), step_parameters(edge, False)
    assert rising["post_overshoot"] == falling["post_undershoot"] == pytest.approx(100 * ratio, abs=1e-3)
    # The first dip, at 2π/ω, lies just beyond three transition durations, so the region's end decides.
    end = instants(edge, (0.98,))[0] + 3 * rising["transition_duration"]
    assert rising["post_undershoot"] == falling["post_overshoot"] == pytest.approx(100 * (1 - edge(np.array([end]))[0]))


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("overshoot", "duration"), [(0.02, 12 * PS), (0.15, 25 * PS)])
def test_a_shape_has_the_figures_asked_for_and_settles_within_a_nanosecond(family, overshoot, duration):
    edge = edge_of(family, overshoot, duration, seed=3)
    t10, t90 = (
        optimize.brentq(lambda t, x=x: edge(np.array([t * PS]))[0] - x, -30, 1.1 * duration / PS) for x in (0.1, 0.9)
    )
    assert (t90 - t10) * PS == pytest.approx(duration, rel=1e-5, abs=0)
    assert step_parameters(edge, True)["post_overshoot"] == pytest.approx(100 * overshoot, abs=0.02)
    assert edge(np.linspace(1e-9, 3e-9, 500)) == pytest.approx(1, abs=1e-3)


def test_a_head_has_its_bandwidth_and_is_not_gaussian():
    head = head_response(np.random.default_rng(2), 75e9, 0.15, 0.01, 0.02)
    x = np.linspace(0, 1, 21)
    magnitude = abs(head.spectrum(75e9 * x))
    assert magnitude[[0, -1]] == pytest.approx([1, math.sqrt(0.5)], abs=1e-4)
    assert abs(magnitude - 2 ** (-(x**2) / 2)).max() > 0.01
