import numpy as np
import pytest
from scipy import signal

from simlab.bench.config.scenario import load_scenario
from simlab.bench.world import World
from simlab.devices.device import Span
from simlab.physics.front_end import TAPS, bandwidth_of, flat_response, interpolated
from simlab.physics.rf.connectors import mismatch
from simlab.physics.rf.networks import Discontinuity, ParallelLoad, coefficient, pad, star
from simlab.physics.signals import Pulses, power_spectrum
from simlab.physics.steps.shapes import gaussian_edge

FREQUENCY = np.array([1e7, 4e8, 1.3e9, 5e9])


def world(name, *changes, seed=3, off=("connector",)):
    return World(load_scenario(name, changes, off), seed)


def test_stars_have_the_textbook_matrices():
    assert star((50 / 3,) * 3) == pytest.approx((1 - np.eye(3)) / 2)
    assert star((0, 50, 50)) == pytest.approx(np.array([[0, 2, 2], [2, 1, 1], [2, 1, 1]]) / 4)
    arm, shunt = pad(20)
    assert star((arm, arm), shunt) == pytest.approx(np.array([[0, 0.1], [0.1, 0]]))


def test_the_divider_chain_agrees_with_scikit_rf():
    skrf = pytest.importorskip("skrf")
    bench = world(
        "impulse-spectrum",
        "synth.swr=2",
        "meter.swr=1.5",
        "load.swr=3",
        "head.input_reflection=30%",
        "head.line_delay=2ns",
        "head.reactance=-20%",
        "head.reactance_depth=5ps",
    )
    for output, into in (("synth.out", "divider.in"), ("divider.a", "system.in"), ("divider.b", "meter.in")):
        bench.connect(output, into)
    devices, axis = bench.devices, skrf.Frequency.from_f(FREQUENCY, unit="Hz")

    def network(s):
        return skrf.Network(frequency=axis, s=s, z0=50)

    def part(role):
        return network(devices[role].junction.scattering(FREQUENCY).transpose(2, 0, 1))

    def ended(role, load):
        return skrf.network.connect(part(role), 2, network(coefficient(devices[load].match, FREQUENCY)), 0)

    chain = ended("divider", "meter") ** ended("system", "load") ** ended("divider2", "load2") ** part("pad")
    source, load = (
        coefficient(devices["synth"].match, FREQUENCY),
        0.3 - 0.2 / (1 + 60e9 / (1j * FREQUENCY)) * np.exp(-2j * np.pi * FREQUENCY * 5e-12),
    )
    load *= np.exp(-2j * np.pi * FREQUENCY * 4e-9)
    (s11, s12), (s21, s22) = chain.s.transpose(1, 2, 0)
    expected = s21 / ((1 - source * s11) * (1 - load * s22) - source * load * s12 * s21)
    synth, found = devices["synth"], []
    synth.enabled = True
    for frequency in FREQUENCY:
        synth.frequency = frequency / (1 + synth.frequency_error)
        found.append(devices["scope"].incident("ch1", Span(0)).phasors[0] / synth.output("out", Span(0)).phasors[0])
    assert found == pytest.approx(expected, rel=1e-9)


def test_a_feed_through_is_loaded_by_the_input_capacitance():
    bench = world(
        "scope", "feedthrough.delay=0", "feedthrough.resistance=50", "calibrator.swr=1", off=["connector", "response"]
    )
    bench.connect("calibrator.out", "feedthrough.in")
    bench.connect("feedthrough.out", "scope.ch1")
    calibrator, scope = bench.devices["calibrator"], bench.devices["scope"]
    calibrator.shape, calibrator.frequency, calibrator.load, calibrator.enabled = "SIN", 2e8, 50.0, True
    sent = calibrator.output("out", Span(0))
    own = scope.response(1).spectrum(np.array([sent.frequency]))[0]
    admittance = 1 / scope.input_resistance + 2j * np.pi * sent.frequency * scope.input_capacitance
    assert scope.amplified(1, Span(0)).phasors[0] / sent.phasors[0] / own == pytest.approx(1 / (1 + 25 * admittance))


def test_both_forms_of_mismatch_are_the_same_and_serve_for_steps():
    train, general = mismatch(0.2, 0.3, 1e-9), mismatch(Discontinuity(0.2, 0.0, 1e9, 5e-9), 0.3, 1e-9)
    assert general.spectrum(FREQUENCY) == pytest.approx(train.spectrum(FREQUENCY), abs=2e-6)
    edge = gaussian_edge(1e-10)
    step = Pulses(0.0, 1.0, edge, edge, 0.0, 1e-6, 1e-5, "").filtered(general)
    assert step(np.array([0.5e-9, 1.5e-9, 2.5e-9])) == pytest.approx([1, 1.06, 1.0636], abs=1e-5)


def test_a_capacitance_charges_through_fifty_ohms():
    edge, time = gaussian_edge(1e-11), np.array([0.5e-9, 1e-9, 3e-9])
    reflected = Pulses(0.0, 1.0, edge, edge, 0.0, 1e-6, 1e-5, "").filtered(ParallelLoad(1e12, 20e-12))
    assert reflected(time) == pytest.approx(1 - 2 * np.exp(-time / 1e-9), abs=1e-4)


@pytest.mark.parametrize("seed", range(5))
def test_every_port_keeps_to_its_swr_limit(seed):
    devices, frequency = world("impulse-spectrum", seed=seed).devices, np.linspace(0, 2e10, 200)
    for role in ("meter", "dut", "synth", "load"):
        gamma = devices[role].match.spectrum(frequency)
        assert 0 < np.abs(gamma.imag).max() <= np.abs(gamma).max() <= devices[role].largest_reflection


def test_the_power_of_a_square_wave_is_its_mean_square():
    edge = gaussian_edge(1e-6)
    frequency, power = power_spectrum(Pulses(0.0, 2.0, edge, edge, 0.0, 5e-4, 1e-3, ""))
    assert (power[0], power.sum(), frequency[1]) == pytest.approx((1 / 50, 2 / 50, 1e3), rel=1e-3)
    assert power[1] == pytest.approx((4 / np.pi) ** 2 / 2 / 50, rel=1e-4)


@pytest.mark.parametrize("order", [3, 8])
def test_the_flat_response_is_a_butterworth_filter(order):
    response = flat_response(5e8, order)
    scale, x = response.sigma / 0.15, np.array([0.3, 0.9, 1.0, 1.6])
    _, expected = signal.freqs(*signal.butter(order, 1, analog=True), x)
    assert response.spectrum(x / (2 * np.pi * scale)) == pytest.approx(expected * np.exp(-((0.15 * x) ** 2) / 2))
    assert bandwidth_of(response, 5e8) == pytest.approx(5e8, rel=1e-6)


def test_interpolation_restores_a_sine():
    position = np.linspace(TAPS, 60, 333)
    assert interpolated(np.sin(1.2 * np.arange(80)), position) == pytest.approx(np.sin(1.2 * position), abs=3e-4)
