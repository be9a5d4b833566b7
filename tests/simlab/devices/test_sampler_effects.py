"""What a real sampler does beyond its linear response, each against a closed form or brute force."""

import math

import numpy as np
import pytest

from simlab.bench.config.scenario import load_scenario
from simlab.bench.world import World
from simlab.devices.device import Span
from simlab.devices.figures import EFFECTS, PARENTS
from simlab.physics.sampler.converter import BITS, ConverterErrors
from simlab.physics.sampler.response_errors import error_modes
from simlab.physics.sampler.sampling import Sampler, Vertical
from simlab.physics.signals import Sine

PS = 1e-12
FLAT = "dut.amplitude=400mV", "dut.baseline=0", "dut.settling_tail=0", "dut.skin_tail=0", "dut.overshoot=0"


def only(effect, *changes):
    off = [name for name in EFFECTS if name not in (effect, PARENTS.get(effect))]
    return World(load_scenario("pulse", changes, off), 1)


def seen(world, span=2e-9):
    """The times of a record after the generator's edge, and what reaches the converter at each."""
    scope = world.devices["scope"]
    scope.time_scale, scope.points = span / 10, 8192
    (sampler,) = scope.sweep([1], 1)
    times = scope.screen(1).times
    return times + (sampler.instants[0] - times[0] - sampler.signal.start), sampler.signal(sampler.instants)


def test_blow_by_is_a_decaying_excess_after_a_step():
    time, volts = seen(only("blow-by", *FLAT, "head.blow_by=2%", "head.blow_by_time=10ns"), 100e-9)
    late = time > 2e-9
    assert volts[late] / 0.4 - 1 == pytest.approx(0.02 * np.exp(-time[late] / 10e-9), abs=3e-5)


def test_the_slew_dependent_delay_goes_as_the_square_of_the_voltage():
    levels = np.array([0.1, 0.2, 0.3])

    def instants(delay):
        time, volts = seen(only("slew", *FLAT, "dut.preshoot=0", f"head.slew_delay={delay}ps"), 0.5e-9)
        return np.interp(levels, volts, time)

    assert (instants(0.2) - instants(0)) / PS == pytest.approx(0.2 * (levels / 0.4) ** 2, rel=0.04)


def test_an_effect_is_off_with_its_parent():
    head = World(load_scenario("pulse", off=["response", "compression", "quantisation"]), 1).devices["head"]
    assert (head.blow_by, head.slew_delay, head.converter) == (0, 0, None)


def test_the_converter_has_the_bow_and_the_code_widths_that_were_asked_for():
    codes = (np.arange(2**BITS) + 0.5) / 2**BITS - 0.5
    assert np.abs(ConverterErrors(np.random.default_rng(1), 1.0, 1e-3, 0.0)(codes)).max() == pytest.approx(1e-3)
    errors = ConverterErrors(np.random.default_rng(1), 1.0, 0.0, 1e-3)(codes)
    widths = np.abs(np.diff(errors))
    assert errors[[0, -1]] == pytest.approx([0, 0], abs=1e-12)
    assert 1e-4 < widths.max() < 1e-3
    assert (widths.argmax() + 1) % 2 ** (BITS - 4) == 0  # where a high bit carries


@pytest.mark.parametrize("noise", [2e-4, 2e-3])
def test_noise_smooths_the_converters_errors_as_brute_force_does(noise):
    converter, rng = ConverterErrors(np.random.default_rng(1), 1.0, 1e-3, 2e-3), np.random.default_rng(2)
    vertical, volts = Vertical(noise=noise, limits=(-0.4, 0.6), converter=converter), np.linspace(0.09, 0.11, 21)
    noisy = volts + noise * rng.standard_normal((20000, 1))
    errors = vertical.convert(noisy) - noisy
    assert np.ptp(errors.mean(axis=0)) > 3e-4
    # The table's cells are a quarter of the larger noise wide.
    allowed = 4 * errors.std(axis=0).max() / math.sqrt(len(errors)) + 0.05 * np.ptp(errors)
    assert vertical.moments(volts)[0] - volts == pytest.approx(errors.mean(axis=0), abs=allowed)


@pytest.mark.parametrize("peak", [1 * PS, 15 * PS])
def test_periodic_jitter_attenuates_a_sine_by_a_bessel_function(peak):
    from scipy.special import j0

    rng, still = np.random.default_rng(0), np.zeros(1)
    sampler = Sampler(Sine(20e9, (1.0,), "a"), still, 0.0, still, 0.0, Vertical(), periodic=peak)
    single, expected = sampler.sweeps(20000, rng, rng), j0(2 * np.pi * 20e9 * peak)
    assert single.mean() == pytest.approx(expected, abs=4 * single.std() / math.sqrt(single.size))
    assert sampler.average(10**12, rng, rng) == pytest.approx([expected], abs=1e-4)


def test_a_histogram_of_periodic_jitter_has_two_horns():
    instants = np.linspace(-4, 4, 81) * PS
    sampler = Sampler(Sine(1e9, (-1j,), "a"), instants, 0.1 * PS, np.zeros(1), 0.0, Vertical(), periodic=3 * PS)
    chance = sampler.chance_between(-1e-3, 1e-3)
    assert math.sqrt(chance @ instants**2 / chance.sum()) / PS == pytest.approx(3 / math.sqrt(2), rel=0.02)
    assert abs(instants[chance.argmax()]) > 2.5 * PS


def test_noise_and_drift_of_the_trigger_level_act_through_the_triggers_slew_rate():
    sigma, at_level = 2e-9 / 2.5631, math.exp(-(0.58284**2) / 2) / math.sqrt(2 * math.pi)  # 28 % of a Gaussian edge
    slew, slow = at_level / sigma, "trigger.transition_duration=2ns"
    quiet = "scope.jitter=0", "dut.jitter=0", "scope.jitter_slope=0", "scope.trigger_noise=1mV"
    (sampler,) = only("jitter", slow, *quiet).devices["scope"].sweep([1], 1)
    assert sampler.jitter * slew == pytest.approx(1e-3, rel=1e-3)

    def first_instant(slope):
        still = "scope.trigger_wander=0", "room.swing=0", "room.temperature=25", "scope.self_heating=0"
        scope = only("trigger-drift", slow, *still, f"scope.trigger_level_slope={slope}mV/K").devices["scope"]
        return scope.sweep([1], 1)[0].instants[0]

    assert (first_instant(3) - first_instant(0)) * slew == pytest.approx(6e-3, rel=1e-3)


def test_generator_and_head_reflect_through_a_cable():
    changes = "dut.source_reflection=30%", "head.input_reflection=20%", "cable.port_reflection=0"
    plain = "dut.reactance=0", "head.reactance=0", "head.line_delay=100ps"
    world = World(load_scenario("pulse-cable", [*changes, *plain, *FLAT], ["connector", "thermal"]), 1)
    signal = world.devices["scope"].incident("ch1", Span(0.0))
    before, after, settled = signal(signal.start + np.array([4.3e-9, 5.6e-9, 4e-7]))  # the round trip is 4.6 ns
    assert (after - before) / 0.4 == pytest.approx(0.06, rel=0.04)
    assert settled / 0.4 == pytest.approx(1 / (1 - 0.06), rel=1e-4)


def test_the_errors_of_a_response_certificate_are_not_only_those_that_it_lists():
    scenario, left = load_scenario("pulse"), []
    for seed in range(10):
        head = World(scenario, seed).devices["head"]
        table = head.certificate()
        frequency = table["frequency"].value[:150]
        stated = table["magnitude"].value[:150] * np.exp(1j * table["phase"].value[:150])
        error = np.log(stated / head.response.spectrum(frequency)).view(float)
        modes = error_modes(frequency, head.bandwidth).view(float)
        left.append(np.linalg.lstsq(modes.T, error)[1][0] / (error @ error))
    assert np.median(left) > 0.005


def test_real_units_lie_within_their_makers_limits_and_off_their_centre():
    scenario = load_scenario("pulse")
    heads = [World(scenario, seed).devices["head"] for seed in range(100)]
    stated = heads[0].specified("input_reflection")
    assert (stated.value, stated.u) == pytest.approx((0, 0.02 / math.sqrt(3)))
    real = np.array([head.input_reflection for head in heads])
    assert np.abs(real).max() < 0.02
    assert real.mean() > 4 * real.std() / 10
