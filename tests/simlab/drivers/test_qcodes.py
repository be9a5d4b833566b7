"""QCoDeS's drivers, unmodified. Tolerances are those of the measuring instrument's data sheet."""

import logging
import math

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

SCOPE_GAIN = 0.02
MISMATCH = 0.2 * 0.111  # the product of the two ports' largest reflection coefficients


@pytest.fixture
def pair(qcodes, site, caplog):
    """The generator and the oscilloscope. QCoDeS logs what goes wrong, and carries on."""
    from qcodes.instrument_drivers.Keysight import KeysightInfiniium, KeysightN5183B

    synth = KeysightN5183B("synth", site.resources["synth"], visalib=site.visa_library)
    site.on_exit(synth.close)
    scope = KeysightInfiniium(
        "scope", site.resources["fast_scope"], visalib=site.visa_library, silence_pyvisapy_warning=True
    )
    site.on_exit(scope.close)
    synth.frequency(500e6)
    synth.power(0)
    synth.rf_output("on")
    assert synth.rf_output()
    scope.ch1.input("DC50")
    scope.ch1.range(0.8)
    scope.timebase_range(100e-9)
    yield synth, scope
    assert [instrument.ask("SYST:ERR:COUN?") for instrument in (synth, scope)] == ["0", "0"]
    records = caplog.get_records("setup") + caplog.get_records("call")
    complaints = [record for record in records if record.levelno >= logging.WARNING]
    assert [record.message for record in complaints if not record.name.startswith("qcodes.configuration")] == []


def test_a_trace_of_the_generators_sine(site, pair):
    _, scope = pair
    truth = site.truth()
    peak = math.sqrt(2 * 50 * truth["rf_power"])
    for points, rate, level in (2000, 20e9, 0.0), (500, 5e9, 0.15):
        scope.acquire_points(points)
        scope.sample_rate(rate)
        scope.ch1.trigger_level(level)
        volts, time = scope.ch1.trace(), scope.ch1.time_axis()
        assert volts.shape == time.shape == (points,)
        phasor = 2 * np.mean(volts * np.exp(-2j * np.pi * truth["rf_frequency"] * time))
        assert abs(phasor) == approx(peak, rel=SCOPE_GAIN + MISMATCH)
        assert phasor.real == approx(level, abs=0.03 * peak)  # it rises through the trigger level at t = 0
        assert phasor.imag < 0
    assert scope.ch1.trace.unit == "V"


def test_measurements(site, pair):
    _, scope = pair
    truth = site.truth()
    scope.timebase_range(10e-9)
    scope.average(64)
    scope.acquire_interpolate("INT8")
    scope.digitize()
    measure, peak = scope.ch1.measure, math.sqrt(2 * 50 * truth["rf_power"])
    assert measure.frequency() == approx(truth["rf_frequency"], rel=2e-3)
    assert measure.vrms() == approx(peak / math.sqrt(2), rel=SCOPE_GAIN + MISMATCH)
    assert measure.rise_time() == approx(math.asin(0.8) / (math.pi * truth["rf_frequency"]), rel=0.03)
    assert abs(measure.slew_rate()) == approx((measure.vup() - measure.vlow()) / measure.rise_time(), rel=0.02)
    assert all(abs(parameter()) < 1e10 for parameter in measure.parameters.values())
    scope.measure.source("CHAN4")
    assert scope.ch4.measure.frequency() > 9e37  # nothing is wired to it


def test_run_control_snapshots_and_the_screen(pair, tmp_path):
    synth, scope = pair
    assert (scope.max_bw, scope.max_srat, scope.max_pts) == (4e9, 20e9, 1_000_000)
    for instrument in synth, scope:
        assert "simulated" in instrument.snapshot(update=True)["parameters"]["IDN"]["value"]["model"]
    scope.run()
    assert (scope.run_mode(), scope.trigger_state()) == ("RUN", "TRIG")
    scope.ch1.trigger_level(0.39)
    scope.single()
    assert (scope.run_mode(), scope.trigger_state()) == ("SING", "ARM")
    scope.ch1.trigger_level(0.0)
    assert (scope.run_mode(), scope.trigger_state()) == ("STOP", "ADONE")
    assert scope.screenshot(tmp_path / "screen.png").shape[:2] == (512, 640)
