"""One contract for all drivers of a sampling oscilloscope, and one for all of a digital one."""

import math
import re

import numpy as np
import pytest

from calcore.drivers.oscilloscope import ScopeByHand, open_digital_oscilloscope
from calcore.drivers.sampling_scope import ClippedError, open_sampling_scope
from calcore.drivers.scopes.realtime import DIGITAL_SCOPES
from calcore.drivers.scopes.sampling import SAMPLING_SCOPES
from calcore.errors import CalibrationError
from calcore.lab import Lab
from simlab.devices.device import Span


def in_dialect(name):
    return [] if name == "simlab" else [f"scope.dialect={name}"]


@pytest.fixture(params=SAMPLING_SCOPES.drivers)
def sampler(request, open_lab):
    world, lab = open_lab("pulse", "head.offset=5mV", "dut.transition_duration=20ps", *in_dialect(request.param))
    lab.wait(7200)
    scope = open_sampling_scope(lab)
    assert type(scope) is SAMPLING_SCOPES.drivers[request.param]
    scope.trigger(0.28)
    scope.horizontal(24e-9, 1e-9)
    scope.vertical(0.1, 0.4)
    scope.sampling(500, 64)
    return world, scope


def middle_instant(trace):
    level = (trace.volts[:50].mean() + trace.volts[-50:].mean()) / 2
    after = int((trace.volts > level).argmax())
    return float(np.interp(level, trace.volts[after - 1 : after + 1], trace.time[after - 1 : after + 1])), level


class TestEverySamplingDriver:
    def test_a_record_is_the_signal_at_the_instants_that_were_asked_for(self, sampler):
        world, scope = sampler
        trace = scope.acquire()
        assert trace.time == pytest.approx(24e-9 + 2e-12 * np.arange(500), abs=1e-15)
        assert trace.volts[-100:].mean() - trace.volts[:100].mean() == pytest.approx(
            world.truth()["amplitude"], rel=0.02
        )
        assert trace.volts[:100].std() == pytest.approx(world.devices["head"].noise / 8, rel=0.3)
        assert not np.array_equal(scope.acquire().volts, trace.volts)
        assert not world.devices["scope"].refused

    def test_calibration_removes_the_offset_and_leaves_the_cables_as_they_were(self, sampler):
        world, scope = sampler
        cables, before = dict(world.connections()), scope.acquire().volts[:100].mean()
        scope.calibrate()
        assert world.connections() == cables
        assert before - scope.acquire().volts[:100].mean() == pytest.approx(5e-3, abs=6e-4)

    def test_clipping_is_refused_or_marked(self, sampler):
        _, scope = sampler
        scope.vertical(0.12, 0.1)
        with pytest.raises(ClippedError):
            scope.acquire()
        volts = scope.look().volts
        assert (volts[0], volts[-1]) == (-math.inf, math.inf)
        assert np.isfinite(volts).any()

    def test_channels_are_acquired_together_and_selected(self, sampler):
        _, scope = sampler
        step, quiet = scope.acquire_together([1, 2])
        assert np.ptp(step.volts) > 0.2 > 0.01 > np.ptp(quiet.volts)
        scope.select(2)
        assert np.ptp(scope.acquire().volts) < 0.01

    def test_a_histogram_finds_the_edge_and_its_jitter(self, sampler):
        world, scope = sampler
        instant, level = middle_instant(scope.acquire())
        scope.horizontal(instant - 50e-12, 100e-12)
        mean, spread = scope.crossing_instants(level, 2e-3, 500, 2000)
        jitter = math.hypot(world.devices["scope"].jitter, world.devices["dut"].jitter)
        assert mean == pytest.approx(instant, abs=0.5e-12)
        assert spread == pytest.approx(jitter, rel=0.2)
        assert len(set(scope.time_spreads(level, 2e-3, 500, 500, 2))) == 2
        assert scope.acquire().volts.size == 500

    def test_a_held_strobe_stays_at_its_delay(self, sampler):
        world, scope = sampler
        scope.hold_strobe(25e-9)
        assert world.devices["scope"].strobed(1) == pytest.approx((25e-9, 25e-9), abs=1e-15)
        assert world.devices["scope"].output("kick1", Span(world.now)).period == pytest.approx(1e-5, rel=1e-3)

    def test_no_trigger_is_one_clear_error(self, sampler):
        world, scope = sampler
        world.disconnect("scope.trigger")
        with pytest.raises(CalibrationError, match="Trigger error"):
            scope.acquire()

    def test_a_delay_that_the_instrument_lacks_is_an_error(self, sampler):
        _, scope = sampler
        with pytest.raises(CalibrationError, match=r"out of range|as asked"):
            scope.horizontal(1e-9, 1e-9), scope.acquire()


@pytest.mark.parametrize("dialect", ["keysight-86100", "keysight-flexdca", "tek-8000"])
def test_a_calibration_with_a_cable_left_on_is_an_error(open_lab, monkeypatch, dialect):
    _, lab = open_lab("pulse", *in_dialect(dialect))
    monkeypatch.setattr(lab, "disconnect", lambda port: None)
    with pytest.raises(CalibrationError, match="nothing is on the module's inputs"):
        open_sampling_scope(lab).calibrate()


@pytest.fixture(params=DIGITAL_SCOPES.drivers)
def digital(request, open_lab):
    world, lab = open_lab("scope", *in_dialect(request.param))
    lab.wait(3600)
    lab.connect("calibrator.out", "scope.ch2")
    scope = open_digital_oscilloscope(lab, channel=2)
    assert type(scope) is DIGITAL_SCOPES.drivers[request.param]
    calibrator = lab.open("calibrator")
    calibrator.write(":SCOPe SQUare;:FREQuency 1000;:VOLTage 3;:OUTPut 1")
    scope.terminate(False)
    scope.vertical(0.5, 1.5)
    return world, scope, calibrator


class TestEveryDigitalDriver:
    def test_heights_have_the_gain_of_the_range(self, digital):
        world, scope, calibrator = digital
        gain = world.devices["scope"].gain(2)
        assert scope.square_height(1e3) == pytest.approx(3 * gain, rel=3e-3)
        calibrator.write(":SCOPe SINusoid")
        scope.vertical(0.5)
        assert scope.sine_height(1e3) == pytest.approx(3 * gain, rel=5e-3)
        scope.terminate(True)
        assert scope.sine_height(1e3) == pytest.approx(1.5 * gain, rel=0.03)
        assert not world.devices["scope"].refused

    @pytest.mark.parametrize("scale", [3e-9, 1.7e-4])
    def test_a_record_fills_the_screen_about_the_delay(self, digital, scale):
        _, scope, _ = digital
        scope.horizontal(scale)
        scope.delay(2 * scope.time_scale)
        time = scope.acquire().time
        assert scale <= scope.time_scale <= 2.5 * scale
        assert (time[0], time[-1]) == pytest.approx((-3 * scope.time_scale, 7 * scope.time_scale), abs=0.1 * scale)

    def test_averaging_lowers_the_noise(self, digital):
        _, scope, _ = digital
        scope.horizontal(2e-5)
        scope.delay(2.5e-4)
        single = scope.acquire().volts.std()
        scope.sampling(averages=64)
        assert scope.acquire().volts.std() == pytest.approx(single / 8, rel=0.2)

    def test_cursors_ride_on_the_record(self, digital):
        _, scope, _ = digital
        scope.horizontal(1e-4)
        scope.acquire()
        assert scope.cursors(-2.5e-4, 2.5e-4) == pytest.approx((5e-4, 3), rel=0.03)
        assert scope.cursors(2.5e-4, -2.5e-4) == pytest.approx((-5e-4, -3), rel=0.03)

    def test_it_tells_whether_it_triggers_now(self, digital):
        _, scope, calibrator = digital
        scope.run()
        assert scope.triggers()
        calibrator.write(":OUTPut 0")
        assert not scope.triggers()
        scope.sweep(automatic=False)
        with pytest.raises(CalibrationError, match="Trigger error"):
            scope.acquire()

    def test_clipping_and_a_scale_that_it_lacks_are_errors(self, digital):
        _, scope, _ = digital
        scope.horizontal(2e-4)
        scope.vertical(0.1, 1.5)
        with pytest.raises(ClippedError):
            scope.acquire()
        with pytest.raises(CalibrationError, match=r"out of range|were asked for"):
            scope.vertical(50.0), scope.acquire()

    def test_a_channel_that_it_lacks_is_an_error(self, digital):
        _, scope, _ = digital
        with pytest.raises(CalibrationError, match=r"suffix out of range|no channel 3"):
            scope.select(3)


@pytest.mark.parametrize(
    ("identity", "driver"),
    [
        ("Agilent Technologies,86100B,MY1,A.05.00", "keysight-86100"),
        ("Agilent Technologies,86100D,MY1,A.05.50.7", "keysight-flexdca"),
        ("Keysight Technologies,N1000A,MY1,A.07.00", "keysight-flexdca"),
        ("TEKTRONIX,CSA8000B,B1,CF:91.1CT FV:2.5", "tek-8000"),
        ("TEKTRONIX,MDO3104,C1,CF:91.1CT FV:v1.26", "tek-dpo"),
        ("TEKTRONIX,MDO34,C1,CF:91.1CT FV:v1.6", "tek-dpo"),
        ("AGILENT TECHNOLOGIES,MSO-X 2024A,MY1,02.43", "keysight-infiniivision"),
        ("KEYSIGHT TECHNOLOGIES,DSOX1204G,CN1,02.12", "keysight-infiniivision"),
        ("KEYSIGHT TECHNOLOGIES,DSOX92004A,MY1,06.00", "keysight-infiniium"),
        ("KEYSIGHT TECHNOLOGIES,MXR258A,MY1,11.10", "keysight-infiniium"),
        ("TEKTRONIX,MSO58,C1,CF:91.1CT FV:1.8", None),
    ],
)
def test_a_real_identity_fits_one_driver_at_most(identity, driver):
    drivers = {**SAMPLING_SCOPES.drivers, **DIGITAL_SCOPES.drivers}
    fitting = [name for name, one in drivers.items() if re.match(one.identity_pattern or "$", identity, re.I)]
    assert fitting == [driver] * bool(driver)


def test_an_analogue_oscilloscope_is_worked_by_hand_in_its_calibrated_steps():
    class Person:
        def __init__(self):
            self.tasks = []

        def instruct(self, task):
            self.tasks.append(task)

        def read_display(self, task, unit):
            return 5.6

    scope = ScopeByHand(Lab(lambda role: None, {}, person := Person()))
    scope.vertical(0.04)
    assert "0.05 V a division" in person.tasks[-1]
    assert scope.square_height(1e3) == pytest.approx(0.28)
