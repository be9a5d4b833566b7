"""The chamber, the kick-out, heads on extenders, and ageing."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import simlab
from simlab.bench.config.scenario import load_scenario
from simlab.bench.world import World
from simlab.devices.device import Span
from simlab.physics.heat import Approach, Climate, ThermalBody
from simlab.physics.steps.parameters import transition_duration
from simlab.scpi.errors import ScpiError

DAY = 86400.0


@pytest.mark.parametrize("lag", [100.0, 300.0, 1200.0])
def test_a_body_in_a_chamber_obeys_the_heat_equation(lag):
    air = Approach(mean=35.0, swing=0.2, cycle=400.0, since=50.0, excess=-12.0, lag=300.0)
    body = ThermalBody(Climate(), lag, 0.0)
    body.move(air, 50.0)
    times = np.linspace(50, 3000, 12)
    solved = solve_ivp(lambda t, y: (air.temperature(t) - y) / lag, (50, 3000), [23.0], t_eval=times, rtol=1e-9)
    assert [body.temperature(time) for time in times] == pytest.approx(solved.y[0], abs=1e-5)


def test_the_chamber_holds_one_instrument_at_a_time():
    world = World(load_scenario("temperature", off=["thermal", "offset"]), 0)
    chamber, dut, head = (world.devices[role] for role in ("chamber", "dut", "head"))
    chamber.set_temperature(35.0)
    for role, warmths in (("dut", [12, 0]), ("head", [0, 12]), ("", [0, 0])):
        chamber.load(role)
        world.wait(DAY)
        assert [dut.temperature_offset(world.now), head.temperature_offset(world.now)] == pytest.approx(
            warmths, abs=1e-6
        )
    for role in ("room", "chamber", "nothing"):
        with pytest.raises(ScpiError):
            chamber.load(role)


def test_a_head_that_is_moved_leaves_its_slot():
    world = World(load_scenario("nose-to-nose"), 0)
    world.connect("head3.plug", "scope.slot1")
    assert world.devices["scope"].head(1) is world.devices["head3"]
    with pytest.raises(ScpiError):
        world.devices["scope2"].head(2)


def kick_out(seed, offset):
    world = World(load_scenario("nose-to-nose", off=["timebase", "thermal"]), seed)
    scope = world.devices["scope2"]
    scope.offset[1], scope.histogram_mode, scope.window_x1, scope.window_x2 = offset, "ON", 25e-9, 25e-9
    signal = scope.output("kick1", Span(0.0))
    return signal(signal.start + np.arange(-400, 12000) * 5e-14), scope.head(1)


def test_the_kick_out_follows_the_offset_and_the_feed_through_does_not():
    none, once, twice = (kick_out(0, offset)[0] for offset in (0.0, 0.1, -0.2))
    assert np.abs(none).max() > 1e-3
    assert twice - none == pytest.approx(-2 * (once - none), abs=1e-9)


def test_the_kick_out_differs_from_the_impulse_response_by_no_more_than_tn_1470_allows():
    differences = []
    for seed in range(30):
        (positive, head), (negative, _) = kick_out(seed, 0.2), kick_out(seed, -0.2)
        step = np.cumsum(positive - negative)
        start, end = np.interp([0.1, 0.9], np.maximum.accumulate(step / step[-1]), np.arange(step.size) * 5e-14)
        differences.append(end - start - head.duration)
    assert 0.1e-12 < np.sqrt(np.mean(np.square(differences))) < 0.3e-12


def test_channels_that_are_acquired_together_share_their_jitter():
    with simlab.Bench.load("timebase-quadrature", off=["noise"], set={"divider.skew": "0"}) as bench:
        scope, synth = (bench.resource_manager.open_resource(bench.resources[role]) for role in ("scope", "synth"))
        synth.write(":FREQ 10GHz;:POW 0;:OUTP 1")

        def sweep(command, channel):
            scope.write(f":TRIG:LEV 0;{command}:WAV:SOUR CHAN{channel}")
            return np.array(scope.query_ascii_values(":WAV:DATA?"))

        first = sweep(":DIG CHAN2,CHAN3;", 2), sweep("", 3)
        second = sweep(":DIG CHAN2,CHAN3;", 2), sweep("", 3)
    assert np.corrcoef(first[0] - second[0], first[1] - second[1])[0, 1] > 0.98


def test_ageing_and_damage():
    changes = ["head.gain_ageing=-10ppm/d", "head.damage_time=200d", "head.damage_response=10%"]
    head = World(load_scenario("gain", changes), 0).devices["head"]
    assert head.gain_when(100 * DAY, 0) / head.gain == pytest.approx(0.999, abs=1e-6)
    before, after = (transition_duration(head.response_when(days * DAY, 0)) for days in (199, 201))
    assert (before / head.duration, after / head.duration) == pytest.approx((1, np.exp(0.1)), abs=3e-4)
    spared = World(load_scenario("gain", changes, ["ageing"]), 0).devices["head"]
    assert spared.gain_when(300 * DAY, 0) == spared.gain


def test_the_adapter_has_no_precursor():
    """Its loss starts level. Interpolated as a skin effect, it leads its own edge and biases each head by 0.04 %."""
    edge = World(load_scenario("nose-to-nose"), 0).devices["adapter"].transmission.edge
    assert np.abs(edge(np.linspace(-45e-12, -10e-12, 36))).max() < 1e-5
