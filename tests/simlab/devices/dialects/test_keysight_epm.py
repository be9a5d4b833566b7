"""The power meter as a Keysight EPM, against closed forms."""

import math
import struct

import numpy as np
import pytest
import pyvisa

from simlab.devices.device import Span

EPM = ("meter.dialect=keysight-epm", "meter.model=pm18")
ERRORS = ("noise", "offset", "compression", "thermal", "mismatch", "connector", "quantisation", "harmonics")


@pytest.fixture
def bench(open_lab):
    def open_bench(off=(*ERRORS, "gain", "response"), power=0.0):
        world, lab = open_lab("scope-bandwidth", *EPM, off=off)
        world.disconnect("meter.in")
        meter, synth = lab.open("meter"), lab.open("synth")
        if power is not None:
            lab.connect("synth.out", "meter.in")
            synth.write(f"FREQ 1 GHZ;POW {power};OUTP ON")
        return world, meter, synth

    return open_bench


def error(meter):
    return int(meter.query("SYST:ERR?").split(",")[0])


def test_a_public_program_zeroes_calibrates_and_reads_its_reference(bench):
    world, meter, _ = bench(off=ERRORS, power=None)
    assert meter.query("*IDN?").startswith("Agilent Technologies,E4418B,")
    for message in ("CALibration1:ZERO:AUTO ONCE", "CALibration1:RCFactor 98.5", "CALibration1:AUTO ONCE"):
        meter.write(message)
    meter.write(":SENSe1:CORRection:CFACtor 98.5;:SENSe1:FREQuency:CW 50e6;:OUTPut:ROSCillator:STATe 1")
    assert float(meter.query(":FETCh1:SCALar:POWer:AC?")) == pytest.approx(0, abs=1e-6)
    assert (meter.query("SYST:ERR?"), world.now) == ('+0,"No error"', pytest.approx(16, abs=0.2))


def test_calibration_replaces_the_drift_of_the_sensor_by_the_error_of_the_reference(bench):
    world, meter, _ = bench(off=ERRORS, power=None)
    sensor = world.devices["meter"]
    at_reference, at_signal = 100 * sensor.calibration_factor(np.array([50e6, 1e9]))
    meter.write(f"*RST;:UNIT:POW W;:CAL:RCF {at_reference};:CORR:CFAC {at_signal};:OUTP:ROSC ON")
    assert meter.query("CAL?") == "0"
    reference = abs(sensor.output("ref", None).phasors[0]) ** 2 / 100
    assert reference == pytest.approx(1e-3, rel=0.004)
    world.connect("synth.out", "meter.in")
    world.exchange("synth").write(b"FREQ 1 GHZ;POW 0;OUTP ON")
    true = abs(world.signal_at("meter.in", Span(world.now)).phasors[0]) ** 2 / 100
    assert float(meter.query("READ?")) == pytest.approx(true * 1e-3 / reference, rel=1e-6)


def test_zeroing_under_power_and_calibrating_without_the_reference_fail(bench):
    _, meter, synth = bench(power=-10)
    meter.write("STAT:QUES:ENAB 256;*SRE 8;:CAL:ZERO:AUTO ONCE")
    assert (meter.read_stb(), meter.query("SYST:ERR?")) == (64 + 8 + 4, '-231,"Data questionable;ZERO ERROR"')
    synth.write("OUTP OFF")
    assert meter.query("CAL?;:SYST:ERR?;:STAT:QUES:CAL:COND?") == '1;-231,"Data questionable;CAL ERROR";+2'


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ("UNIT:POW W", 1e-3),
        ("CORR:CFAC 50PCT", 10 * math.log10(2)),
        ("CORR:GAIN2 -20", -20),
        ("CORR:LOSS2 3;:CALC:GAIN 10 DB", 7),
        ("CORR:GAIN2 5;GAIN2:STAT OFF;:CALC2:GAIN 10", 0),
        ("CORR:DCYC 10", 10),
        ("MEM:TABL:SEL CUSTOM_0;FREQ 1GHZ,3GHZ;GAIN 99,100,60;:CORR:CSET1 CUSTOM_0;CSET1:STAT ON;:FREQ 2GHZ", 0.9691),
        ("MEM:TABL:SEL 'CUSTOM_A';FREQ 1GHZ;GAIN 10;:CORR:CSET2:SEL 'CUSTOM_A';STAT ON", 10),
        ("INIT;:CALC:REL:AUTO ONCE;:CALC:GAIN 3", 3),
    ],
)
def test_corrections_act_on_the_reading(bench, settings, expected):
    _, meter, _ = bench()
    meter.write(f"*RST;:{settings}")
    function = ":REL" * ("REL" in settings)
    assert float(meter.query(f"READ:POW:AC{function}?")) == pytest.approx(expected, abs=1e-4 * (abs(expected) or 1))
    assert error(meter) == 0


def test_replies_have_the_form_of_the_maker(bench):
    _, meter, _ = bench(power=-5)
    assert meter.query("MEAS?;:AVER:COUN?;STAT?;:UNIT:POW?") == "-5.00000000E+000;+2;1;DBM"
    meter.write("FORM REAL;:FORM:BORD SWAP;:FETC?")
    assert struct.unpack("<d", meter.read_bytes(12)[3:11]) == (pytest.approx(-5),)


def test_the_trigger_system(bench):
    _, meter, synth = bench()
    for message, code in (("READ?", -213), ("*RST;:FETC?", -230), ("TRIG:SOUR BUS;:READ?", -214), ("*TRG", -211)):
        meter.write(message)
        assert error(meter) == code
    assert meter.query("INIT;:STAT:OPER:TRIG:COND?") == "+2"
    synth.write("POW -3")
    meter.assert_trigger()
    synth.write("POW -6")
    assert float(meter.query("FETC?")) == pytest.approx(-3)
    meter.write("INIT;:FETC?")
    with pytest.raises(pyvisa.VisaIOError, match="TMO"):
        meter.read()
    meter.clear()
    assert float(meter.query("SYST:PRES;:FETC?")) == pytest.approx(-6)


def test_averaging_follows_the_power_and_takes_its_time(bench):
    world, meter, _ = bench(power=-15)
    for resolution, speed, count in ((3, 20, 16), (4, 40, 256)):
        start = world.now
        meter.query(f"*RST;:SPE {speed};:MEAS? DEF,{resolution},(@1)")
        assert (int(meter.query("AVER:COUN?")), world.now - start) == (count, pytest.approx(count / speed))


def test_limits_and_overload(bench):
    _, meter, _ = bench(power=3)
    meter.write("*RST;:SENS:LIM:UPP 2DBM;STAT ON;:CALC:LIM:UPP 5;STAT ON;:STAT:OPER:ENAB 4096;*SRE 128;:INIT")
    assert (meter.read_stb(), meter.query("SENS:LIM:FAIL?;:CALC:LIM:FAIL?;:STAT:OPER:ULF?")) == (192, "1;0;+2")
    world, meter, _ = bench(power=10)
    world.devices["meter"].__dict__["maximum_power"] = 1e-3
    assert meter.query("MEAS?;:SYST:ERR?") == '+9.91000000E+037;-231,"Data questionable;Input Overload"'


@pytest.mark.parametrize(
    ("message", "code"),
    [("SENS2:FREQ 1e9", -114), ("SPE 200", -241), ("OUTP:TTL1:STAT ON", -241), ("CORR:CSET1:STAT ON", -221)],
)
def test_what_it_lacks_is_refused(bench, message, code):
    _, meter, _ = bench()
    meter.write(message)
    assert error(meter) == code
