"""PyMeasure's drivers, unmodified. Tolerances are those of the measuring instrument's data sheet."""

import importlib
import math

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from simlab.harness.trial.sleeping import sleeping_on

pytestmark = pytest.mark.filterwarnings(
    "ignore:It is not known whether this device:FutureWarning",
    "ignore:LakeShore331 is deprecated",
    "error:read string doesn't end with termination",
)

DRIVERS = {
    "synth": ("agilent", "Agilent8257D"),
    "generator": ("agilent", "Agilent33500"),
    "scope": ("keysight", "KeysightDSOX1102G"),
    "dmm": ("hp", "HP34401A"),
    "chamber": ("lakeshore", "LakeShore331"),
}
OPEN = 2.0  # an open circuit gets twice the voltage of 50 Ω,
SOURCE_MATCH = 0.008  # within the resistive part of the generator's mismatch
SCOPE_GAIN = 0.02


@pytest.fixture
def connect(pymeasure, site):
    def connect_(role):
        maker, name = DRIVERS[role]
        options = {"read_termination": "\n"} if site.protocol == "socket" and role != "chamber" else {}
        driver = getattr(importlib.import_module(f"pymeasure.instruments.{maker}"), name)
        instrument = driver(site.resources[role], visa_library=site.visa_library, **options)
        site.on_exit(instrument.adapter.close)
        return instrument

    return connect_


def assert_keeps(instrument, **settings):
    for name, value in settings.items():
        setattr(instrument, name, value)
        assert getattr(instrument, name) == (approx(value) if isinstance(value, float) else value), name


def test_the_synthesizer_is_seen_on_the_oscilloscope(site, connect):
    synth, scope = connect("synth"), connect("scope")
    operator = synth.adapter.manager.open_resource(site.resources["bench"], read_termination="\n")
    site.on_exit(operator.close)
    operator.query('ROUT:CONN "synth.out","scope.ch2";*OPC?')
    assert_keeps(synth, frequency=50e3, power=0.0)
    synth.enable()
    assert synth.is_enabled
    scope.write(":CHAN2:IMP FIFT;:TRIG:SOUR CHAN2")
    scope.ch2.scale, scope.timebase_range = 0.1, 100e-6
    scope.digitize("channel2")
    volts, preamble = scope.download_data("channel2", 1000)
    truth = site.truth()
    assert np.mean((volts - volts.mean()) ** 2) / 50 == approx(truth["rf_power"], rel=2 * SCOPE_GAIN)
    assert np.abs(np.fft.rfft(volts)).argmax() / (1000 * preamble["xincrement"]) == approx(truth["rf_frequency"], 1e-4)

    synth.config_pulse_modulation(frequency=2e3)
    synth.enable_modulation()
    assert synth.has_modulation
    assert synth.has_pulse_modulation
    scope.timebase_range = 1e-3
    scope.digitize("channel2")
    assert scope.download_data("channel2", 2000)[0].var() / 50 == approx(truth["rf_power"] / 2, rel=2 * SCOPE_GAIN)
    synth.shutdown()
    assert not synth.is_enabled
    assert synth.check_errors() == scope.check_errors() == []


def test_the_synthesizer_sweeps_on_the_clock(site, connect):
    synth = connect("synth")
    assert_keeps(synth, start_frequency=1e9, stop_frequency=3e9, center_frequency=3e9, dwell_time=0.5, step_points=5)
    assert_keeps(synth, start_power=-20.0, stop_power=0.0, pulse_source="external", pulse_input="free-run")
    synth.config_amplitude_modulation(2e3, 30, "triangle")
    synth.config_low_freq_out("function", 1.5)
    assert (synth.internal_frequency, synth.amplitude_depth, synth.internal_shape) == (2e3, 30, "triangle")
    assert (synth.amplitude_source, synth.low_freq_out_source, synth.low_freq_out_amplitude) == (
        "internal",
        "function",
        1.5,
    )
    synth.config_step_sweep()
    synth.disable_retrace()
    synth.single_sweep()
    assert synth.check_errors() == []
    site.wait(1.2)
    assert site.truth()["rf_frequency"] == approx(3e9, rel=1e-6)
    assert synth.complete == "1"
    assert site.truth()["rf_frequency"] == approx(4e9, rel=1e-6)
    synth.start_step_sweep()
    synth.stop_step_sweep()
    assert synth.check_errors() == []


def test_a_pulse_of_the_generator_is_measured_by_the_oscilloscope(site, connect):
    generator, scope = connect("generator"), connect("scope")
    assert_keeps(generator, shape="PULS", pulse_width=20e-6, pulse_period=100e-6, pulse_transition=1e-6)
    assert_keeps(generator, voltage_high=1.0, voltage_low=0.0, pulse_hold="WIDT", output_load=50.0)
    generator.output = True
    assert (generator.frequency, generator.amplitude, generator.pulse_dutycycle) == approx((1e4, 1.0, 20.0))
    scope.autoscale()
    assert float(scope.ask(":MEAS:FREQ? CHAN1")) == approx(site.truth()["frequency_1"], rel=1e-3)
    scope.ch1.setup(scale=0.5, offset=1.0, coupling="dc", label="pulse")
    scope.timebase_setup(horizontal_range=10e-6, offset=0.0)
    scope.acquisition_type = "average"
    scope.digitize("channel1")
    volts, preamble = scope.download_data("channel1", 2000)
    time, truth = preamble["xorigin"] + preamble["xincrement"] * np.arange(2000), site.truth()
    low, high = volts[:200].mean(), volts[-200:].mean()
    assert high - low == approx(OPEN * truth["amplitude_1"], rel=SCOPE_GAIN + SOURCE_MATCH)
    start, end = (time[np.sum(volts < low + share * (high - low))] for share in (0.1, 0.9))
    assert end - start == approx(truth["transition_duration_1"], abs=3 * preamble["xincrement"])

    setup = scope.system_setup
    scope.factory_reset()
    scope.system_setup = setup
    assert scope.ch1.current_configuration["RANG"] == 4.0
    assert scope.timebase["MAIN:RANG"] == 10e-6
    assert generator.check_errors() == scope.check_errors() == []


def test_the_multimeter_reads_the_generator(site, connect):
    generator, dmm = connect("generator"), connect("dmm")
    channel = generator.ch_2
    assert_keeps(channel, shape="SIN", frequency=1234.0, amplitude_unit="VRMS", amplitude=1.0, offset=0.5, phase=30.0)
    channel.output = True
    assert channel.output
    truth, readings = site.truth(), {}
    for function in ("DCV", "ACV", "FREQ"):
        dmm.function_ = function
        readings[function] = dmm.reading
    assert readings["DCV"] == approx(OPEN * truth["offset_2"], rel=SOURCE_MATCH)
    # The source's resistance cancels from the ratio.
    assert readings["ACV"] / readings["DCV"] == approx(truth["amplitude_2"] / math.sqrt(8) / truth["offset_2"], 2.2e-3)
    assert readings["FREQ"] == approx(truth["frequency_2"], rel=1.1e-4)

    channel.data_volatile_clear()
    channel.data_arb("stairs", [1, 1, 1, 1, 1, 0, 0, -1], data_format="float")
    channel.arb_file = "stairs"
    assert_keeps(channel, arb_srate=8e3, arb_filter="OFF", arb_advance="SRAT", shape="ARB")
    dmm.function_ = "DCV"
    assert_keeps(dmm, range_=10.0, nplc=1, sample_count=3, trigger_source="BUS")
    dmm.init_trigger()
    dmm.write("*TRG")
    mean = truth["offset_2"] + truth["amplitude_2"] / 4
    assert dmm.stored_reading == approx([readings["DCV"] * mean / truth["offset_2"]] * 3, rel=2e-4)
    assert generator.check_errors() == dmm.check_errors() == []


def test_the_generator_takes_the_rest_of_its_driver(connect):
    generator = connect("generator")
    assert_keeps(generator, square_dutycycle=25.0, ramp_symmetry=30.0, burst_mode="TRIG", burst_ncycles=3)
    assert_keeps(generator, burst_period=0.02, trigger_source="BUS", burst_state=True, ext_trig_out=True)
    generator.output_load = "INF"
    assert (generator.output_load, generator.amplitude) == (9.9e37, approx(0.2))
    generator.display = "hello"
    generator.data_arb("codes", range(-8, 8))
    for action in ("trigger", "wait_for_trigger", "beep", "clear_display", "phase_sync", "reset"):
        getattr(generator, action)()
    assert generator.check_errors() == []


def test_the_temperature_controller_settles(site, connect):
    controller = connect("chamber")
    assert_keeps(controller.output_1, setpoint=303.15, range="high", mout=0.0)
    with sleeping_on(site.wait):
        controller.input_A.wait_for_temperature(303.15, accuracy=0.03, interval=120)
    truth = site.truth()
    assert truth["air_temperature"] == approx(30.0, abs=0.3 + 0.1)
    assert controller.input_A.celsius == approx(truth["air_temperature"], abs=0.3 + 0.02)
    assert truth["dmm_temperature"] < controller.input_B.celsius < truth["air_temperature"]  # the instrument lags
    assert controller.input_A.sensor == approx(111.67, abs=0.05)  # IEC 60751 at 30 °C
    assert controller.output_1.output == approx(100 * 0.3 * (truth["air_temperature"] - 10) / 50, abs=0.15)
    assert controller.check_errors() == []
