import numpy as np
import pytest
import pyvisa


@pytest.fixture
def bench(open_lab):
    def open_(*changes, off=()):
        world, lab = open_lab("scope", *changes, off=off)
        return world, lab, lab.open("scope")

    return open_


def errors(instrument):
    return instrument.query(":SYST:ERR:ALL?")


def test_autoscale_finds_the_calibration_output(bench):
    world, _, scope = bench()
    scope.write(":autoscale;:channel1:probe 10;:ACQ:TYPE AVER;:DIG CHAN1")
    true = world.devices["scope"]
    assert float(scope.query(":MEAS:VAMP?")) == pytest.approx(10 * true.calibrator_amplitude, rel=0.03)
    assert float(scope.query(":MEAS:FREQ?")) == pytest.approx(true.calibrator_frequency, rel=0.005)
    assert scope.query(":channel1?").startswith(":CHAN1:RANG +4.00000E+01;OFFS")
    assert scope.query(":timebase?").startswith(":TIM:MODE MAIN;REF CENT;MAIN:RANG")
    assert errors(scope).startswith(("0,", "+0,"))


def test_every_format_gives_the_same_record(bench):
    _, _, scope = bench()
    scope.write(":AUT;:DIG CHAN1;:WAV:POIN 250;FORM ASC")
    text = scope.query(":WAV:DATA?")
    volts = np.array(text[10:].split(","), float)
    assert (text[:2], int(text[2:10]), volts.size) == ("#8", len(text) - 10, 250)
    for form, datatype in (("BYTE;UNS 1", "B"), ("BYTE;UNS 0", "b"), ("WORD;UNS 1", "H"), ("WORD;UNS 0", "h")):
        step, origin, reference = scope.query_ascii_values(f":WAV:FORM {form};PRE?")[7:]
        codes = np.array(scope.query_binary_values(":WAV:DATA?", datatype, is_big_endian=True))
        assert origin + (codes - reference) * step == pytest.approx(volts, abs=step / 2 + 1e-4)


@pytest.mark.parametrize(("model", "bits"), [("dso500", 8), ("dso500f", 10)])
def test_the_converter_has_its_bits(bench, model, bits):
    _, _, scope = bench(f"scope.model={model}")
    scope.write(":DIG CHAN2;:WAV:SOUR CHAN2;FORM WORD")
    assert np.diff(np.unique(scope.query_binary_values(":WAV:DATA?", "H", is_big_endian=True))).min() == 2 ** (
        16 - bits
    )


def test_a_set_up_with_a_probe_comes_back(bench):
    _, _, scope = bench()
    scope.write(":CHAN1:SCAL 0.5;:TRIG:LEV 1;:CHAN1:PROB 10")
    setup = scope.query(":SYST:SET?")
    scope.write(f"*RST;:SYST:SET {setup}")
    assert [float(field) for field in scope.query(":CHAN1:SCAL?;PROB?;:TRIG:LEV?").split(";")] == [5, 10, 10]


def test_without_a_trigger_digitize_waits_and_single_stays_armed(bench):
    _, _, scope = bench()
    scope.write(":TRIG:SWE NORM;LEV 3.5;:SING")
    assert int(scope.query(":OPER:COND?")) & 8
    scope.write(":TRIG:LEV 1")
    assert not int(scope.query(":OPER:COND?")) & 8
    with pytest.raises(pyvisa.VisaIOError):
        scope.query(":TRIG:LEV 3.5;:DIG;*OPC?")


def test_the_trigger_holds_on_further_than_it_catches(bench):
    _, lab, scope = bench("scope.trigger_sensitivity=0.5", "scope.sensitivity_hysteresis=10%", off=["noise", "gain"])
    lab.connect("calibrator.out", "scope.ch1")
    calibrator, seen = lab.open("calibrator"), []
    for volts in (0.54, 0.56, 0.46, 0.44, 0.54):
        calibrator.write(f":SCOP SIN;:VOLT {volts};:OUTP 1")
        seen.append(int(scope.query(":TER?")))
    assert seen == [0, 1, 1, 0, 0]


def test_the_screen_comes_as_an_image(bench):
    _, _, scope = bench()
    assert bytes(scope.query_binary_values(":DISP:DATA? png, color", "B")).startswith(b"\x89PNG")


def test_the_calibrator_refuses_to_burn_a_termination(bench):
    _, lab, _ = bench()
    calibrator = lab.open("calibrator")
    calibrator.write(":VOLT 30;:OUTP 1;:ROUT:SIGN:IMP 50")
    assert (errors(calibrator)[:4], calibrator.query(":OUTP?")) == ("-221", "0")


def test_the_multimeter_reads_each_function(bench):
    world, lab, _ = bench()
    lab.connect("scope.cal", "dmm.in")
    meter, true = lab.open("dmm"), world.devices["scope"]
    half = true.calibrator_amplitude / 2
    for function, value in (("VOLT:DC", half), ("VOLT:AC", half), ("FREQ", true.calibrator_frequency), ("RES", 50)):
        assert float(meter.query(f"MEAS:{function}? DEF,DEF")) == pytest.approx(value, rel=5e-3)
    assert float(meter.query("MEAS:VOLT? 0.1")) == 9.9e37
    meter.write('FUNC "voltage:dc";:VOLT:RANG 10;NPLC 1;:TRIG:SOUR BUS;:SAMP:COUN 3;:INIT;*TRG')
    assert meter.query("FUNC?;:VOLT:RANG:AUTO?;:DATA:POIN?") == '"VOLT";0;3'
    assert meter.query_ascii_values("FETC?") == pytest.approx([half] * 3, rel=2e-4)


def test_the_power_meter_indicates_its_factor_times_the_power(bench):
    world, lab, _ = bench("synth.level_error=0", "meter.maximum_power=10mW", off=["mismatch", "harmonics", "connector"])
    lab.connect("synth.out", "meter.in")
    lab.wait(3600)
    meter, synth, true = lab.open("meter"), lab.open("synth"), world.devices["meter"]
    meter.write(":CAL:ZERO:AUTO ONCE;:UNIT:POW W")
    synth.write(":FREQ 5 GHz;:POW 0;:OUTP 1")
    factor = true.calibration_factor(np.array(5e9)) * (1 + true.drift)
    assert float(meter.query(":READ?")) == pytest.approx(1e-3 * factor, rel=1e-3)
    synth.write(":POW 15")
    assert float(meter.query(":READ?")) == 9.91e37
