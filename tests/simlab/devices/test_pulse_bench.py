import json
import math

import numpy as np
import pytest
from pyvisa import VisaIOError

from simlab.calibrations.pulse.truth import true_waveform
from simlab.devices.figures import EFFECTS

PS = 1e-12
FAILED = 9.99999e37


def all_but(*effects):
    return [effect for effect in EFFECTS if effect not in effects]


def record(scope, setup="*CLS"):
    scope.write(f"{setup};:WAV:FORM ASC;:DIG CHAN1")
    volts = np.array(scope.query_ascii_values(":WAV:DATA?"))
    return float(scope.query(":WAV:XOR?")) + float(scope.query(":WAV:XINC?")) * np.arange(volts.size), volts


def middle(time, volts):
    after = np.argmax(volts > (half := (volts[:20].mean() + volts[-20:].mean()) / 2))
    return np.interp(half, volts[after - 1 : after + 1], time[after - 1 : after + 1])


def show_sine(lab, frequency):
    lab.connect("synth.out", "scope.ch1")
    lab.connect("synth.ref", "scope.trigger")
    lab.open("synth").write(f"FREQ {frequency};POW 0;OUTP ON")


@pytest.mark.parametrize("seed", range(4))
def test_it_starts_with_a_rising_edge_300_ps_into_2_ns(open_lab, seed):
    world, lab = open_lab(seed=seed)
    time, volts = record(lab.open("scope"))
    assert (time.size, (time[1] - time[0]) * time.size * 1e9) == (1024, pytest.approx(2))
    assert middle(time, volts) - time[0] == pytest.approx(300 * PS, abs=40 * PS)
    assert volts[-200:].mean() - volts[:100].mean() == pytest.approx(world.truth()["amplitude"], rel=0.02)


def test_with_every_effect_off_it_shows_the_truth(open_lab):
    world, lab = open_lab("pulse", "dut.amplitude=-200mV", off=EFFECTS)
    time, volts = record(lab.open("scope"), ":ACQ:POIN 16384")
    assert volts == pytest.approx(true_waveform(world, time - middle(time, -volts)), abs=1e-4)


def test_the_three_formats_agree_through_the_preamble(open_lab):
    scope = open_lab()[1].open("scope")
    _, volts = record(scope)
    for form, order, kind in (("WORD", "MSBF", "h"), ("WORD", "LSBF", "h"), ("BYTE", "MSBF", "b")):
        preamble = scope.query(f":WAV:FORM {form};BYT {order};PRE?").split(",")
        codes = scope.query_binary_values(":WAV:DATA?", kind, is_big_endian=order == "MSBF", container=np.array)
        step, origin, reference = map(float, preamble[7:10])
        assert (len(preamble), preamble[21:23]) == (25, ["2", "1"])
        assert (codes - reference) * step + origin == pytest.approx(volts, abs=0.51 * step)


def test_clipped_samples_have_their_codes(open_lab):
    scope = open_lab()[1].open("scope")
    _, volts = record(scope, ":CHAN1:SCAL 0.01;OFFS 0.12")
    assert volts[[0, -1]].tolist() == [99.999e30, 99.999e33]
    assert scope.query_binary_values(":WAV:FORM WORD;DATA?", "h", True)[::1023] == [31744, 32256]
    assert scope.query_binary_values(":WAV:FORM BYTE;DATA?", "b")[::1023] == [126, 127]
    assert (float(scope.query(":MEAS:RIS?")), scope.query(":STAT:QUES:COND?")) == (FAILED, "1")


@pytest.mark.parametrize("count", [1, 4, 256])
def test_an_open_input_shows_noise_that_averaging_reduces(open_lab, count):
    _, lab = open_lab(off=["thermal"])
    lab.connect("dut.out", "scope.ch2")
    _, volts = record(lab.open("scope"), f":CHAN1:SCAL 0.005;:ACQ:POIN 4096;AVER ON;COUN {count}")
    assert volts.std() * math.sqrt(count) == pytest.approx(1.5e-3, rel=4 / math.sqrt(2 * 4096))


def test_an_acquisition_takes_simulated_time(open_lab):
    world, lab = open_lab()
    lab.open("scope").write(":ACQ:AVER ON;COUN 512;:DIG")
    assert world.now == pytest.approx(1024 * 512 / 40e3)


@pytest.mark.parametrize("cause", ['bench:ROUT:DISC "scope.trigger"', "trigger:OUTP OFF", "trigger:VOLT 0.2"])
def test_a_missing_trigger_times_out_on_the_simulated_clock(open_lab, cause):
    world, lab = open_lab()
    role, _, command = cause.partition(":")
    lab.open(role).write(command)
    scope = lab.open("scope")
    scope.timeout = 3_600_000
    with pytest.raises(VisaIOError, match="TMO"):
        scope.query(":DIG;*OPC?")
    assert world.now == 3600
    assert scope.query(":SYST:ERR?").startswith('-210,"Trigger error')


def test_a_waiting_acquisition_ends_when_the_trigger_comes_or_on_device_clear(open_lab):
    _, lab = open_lab()
    scope, trigger = lab.open("scope"), lab.open("trigger")
    trigger.write("OUTP OFF")
    scope.write(":DIG;*OPC?")
    scope.clear()
    assert scope.query(":SYST:ERR?") == '0,"No error"'
    scope.write(":DIG;*OPC?")
    trigger.write("OUTP ON")
    assert scope.read() == "1"


def test_the_delay_line_and_the_timebase_position_move_the_edge(open_lab):
    _, lab = open_lab(off=EFFECTS)
    scope = lab.open("scope")
    first = middle(*record(scope))
    lab.open("delay").write("DEL 23.5 NS")
    time, volts = record(scope, ":TIM:REF CENT;POS 25 NS")
    assert (time[0] * 1e9, (middle(time, volts) - first) / PS) == pytest.approx((24, 500), abs=0.05)


def test_the_synthesizer_has_its_power_phase_and_harmonics(open_lab):
    world, lab = open_lab(off=all_but("harmonics"))
    show_sine(lab, 4e9)
    first = np.fft.rfft(record(lab.open("scope"))[1])[[8, 16]] / 512
    lab.open("synth").write("PHAS 1")
    second = np.fft.rfft(record(lab.open("scope"))[1])[[8, 16]] / 512
    assert abs(first[0]) == pytest.approx(math.sqrt(0.1), rel=1e-4)
    assert 20 * math.log10(abs(first[1] / first[0])) == pytest.approx(world.devices["synth"].second_harmonic, abs=0.1)
    assert np.angle(second / first) == pytest.approx([1, 2], abs=0.01)


def test_a_sine_that_is_no_multiple_of_the_reference_averages_away(open_lab):
    _, lab = open_lab()
    show_sine(lab, 4.01234e9)
    scope = lab.open("scope")
    assert record(scope)[1].std() > 0.2
    assert record(scope, ":ACQ:AVER ON;COUN 4096")[1].std() < 0.005


def test_the_histogram_on_the_edge_sees_both_jitters(open_lab):
    _, lab = open_lab("pulse", "scope.jitter=0.9ps", "dut.jitter=1.2ps", off=all_but("jitter"))
    scope = lab.open("scope")
    assert float(scope.query(":MEAS:HIST:STDD?")) == FAILED
    scope.write(":TIM:SCAL 10 PS;POS 24.25 NS;:HIST:MODE WAV;AXIS HOR;WIND:Y1P 0.1215;Y2P 0.1225;:ACQ:RUNT WAV,20000")
    spread, hits = scope.query_ascii_values(":MEAS:HIST:STDD?;HITS?", separator=";")
    assert spread / PS == pytest.approx(1.5, rel=4 / math.sqrt(2 * hits))


def test_a_vertical_histogram_sees_the_noise(open_lab):
    scope = open_lab(off=["thermal"])[1].open("scope")
    scope.write(":HIST:MODE WAV;AXIS VERT;WIND:X1P 24 NS;X2P 24.1 NS;:ACQ:RUNT WAV,200")
    spread, hits = scope.query_ascii_values(":MEAS:HIST:STDD?;HITS?", separator=";")
    assert spread == pytest.approx(1.5e-3, rel=4 / math.sqrt(2 * hits))


def test_the_oscilloscopes_own_measurements(open_lab):
    world, lab = open_lab("pulse-rectangular", off=EFFECTS)
    scope, truth = lab.open("scope"), world.truth()
    for query, name in {
        "VAMP": "amplitude",
        "RIS": "transition_duration",
        "PWID": "pulse_duration",
        "VTOP": "high_state",
    }.items():
        assert float(scope.query(f":MEAS:{query}? CHAN1")) == pytest.approx(truth[name], rel=0.02, abs=0)
    assert float(scope.query(":MEAS:OVER?")) == pytest.approx(truth["post_overshoot"], abs=0.3)
    assert float(scope.query(":MEAS:PER?")) == FAILED
    show_sine(lab, 4e9)
    assert float(scope.query(":MEAS:FREQ?")) == pytest.approx(4e9, rel=1e-4)
    assert float(scope.query(":MEAS:VRMS? DISP,DC,CHAN1")) == pytest.approx(math.sqrt(0.05), rel=1e-4)


def test_a_head_follows_its_published_temperature_coefficients(open_lab):
    def levels(temperature):
        changes = (
            "head.model=sh3",
            "scope.gain_slope=0",
            "scope.offset_slope=0",
            "dut.amplitude=245mV",
            "dut.baseline=0",
        )
        still = "dut.amplitude_slope=0", "dut.baseline_slope=0", "room.swing=0", f"room.temperature={temperature}"
        _, lab = open_lab("pulse", *changes, *still, off=all_but("thermal"))
        lab.wait(86400)
        return record(lab.open("scope"))[1][[0, -1]]

    assert (levels(28) - levels(18)) * 100 == pytest.approx([1.043, -0.435], abs=0.003)


def test_a_cold_scope_drifts_and_the_internal_calibration_removes_its_offset(open_lab):
    world, lab = open_lab(
        "pulse", "room.swing=0", "dut.baseline=0", "dut.baseline_slope=0", off=["noise", "quantisation"]
    )
    scope = lab.open("scope")
    assert abs(record(scope, ":CAL:MOD:VERT")[1][0]) < 2e-5
    lab.wait(7200)
    assert abs(record(scope)[1][0]) > 5e-4
    assert abs(record(scope, ":CAL:MOD:VERT")[1][0]) < 2e-5
    assert float(lab.open("thermometer").query("MEAS:TEMP?")) == pytest.approx(
        world.climate.mean + world.devices["thermometer"].offset
    )


def test_each_connection_is_a_little_different(open_lab):
    _, lab = open_lab(off=all_but("connector"))
    scope = lab.open("scope")
    first, again = record(scope)[1], record(scope)[1]
    lab.connect("dut.out", "scope.ch1")
    assert np.array_equal(first, again)
    assert 0 < abs(record(scope)[1] - first).max() < 5e-3


def test_turning_one_effect_off_leaves_the_others_as_they_were(open_lab):
    with_jitter, without = (record(open_lab(off=off)[1].open("scope"))[1] for off in ([], ["jitter"]))
    assert np.array_equal(with_jitter[:100], without[:100])
    assert not np.array_equal(with_jitter, without)


def test_the_operator_speaks_scpi(open_lab):
    world, lab = open_lab()
    bench = lab.open("bench")
    assert float(bench.query("SYST:WAIT 2 H;ELAP?")) == 7200
    bench.write('ROUT:CONN "synth.out","scope.ch1"')
    assert world.connections()["scope.ch1"] == "synth.out"
    assert "did you mean 'scope.ch1'" in bench.query('ROUT:CONN "dut.out","scope.chan1";:SYST:ERR?')
    assert "loop" in bench.query('ROUT:CONN "dut.out","delay.in";:SYST:ERR?')
    certificate = json.loads(bench.query('CERT? "scope"'))
    assert certificate["gain"] == {
        "value": lab.certificate("scope")["gain"].value,
        "unit": "1",
        "u": 0.0015,
        "dof": None,
    }
    assert certificate["magnitude"]["value"] == lab.certificate("scope")["magnitude"].value.tolist()
