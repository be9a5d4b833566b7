import math

import pytest
from pyvisa import VisaIOError


@pytest.fixture
def lab(open_lab):
    return open_lab()[1]


def code(instrument):
    return int(instrument.query("SYST:ERR?").partition(",")[0])


@pytest.mark.parametrize(
    "message",
    [
        "FREQ 4e9",
        ":SOURce:FREQuency:CW 4000000000",
        "sour:freq 4 GHz",
        "frequency:cw\t4000MHZ;",
        "FREQ:FIX +.4E+10Hz\r",
        "FREQ 4000000 kHz",
        "FREQ #HEE6B2800",
        "POW 0;FREQ 4GHZ",
        "SOUR:POW 0;*CLS;FREQ 4GHZ",
        "OUTP:STAT ON;:FREQ 4GHZ",
    ],
)
def test_spellings_of_one_command(lab, message):
    synth = lab.open("synth")
    synth.write(message)
    assert (float(synth.query("FREQ?")), code(synth)) == (4e9, 0)


def test_a_message_needs_no_terminator(lab):
    synth = lab.open("synth")
    synth.write_raw(b"FREQ 2GHZ;FREQ?")
    assert float(synth.read()) == 2e9


def test_limits_defaults_and_units(lab):
    synth, scope = lab.open("synth"), lab.open("scope")
    assert synth.query_ascii_values("FREQ? MIN;FREQ? MAXimum;FREQ? DEF", separator=";") == [10e6, 26.5e9, 1e9]
    assert float(synth.query("FREQ MAX;FREQ?")) == 26.5e9
    assert float(synth.query("PHAS 90 DEG;PHAS?")) == pytest.approx(math.pi / 2)
    assert float(scope.query("CHAN1:OFFS -125mV;OFFS?")) == -0.125
    assert float(scope.query("TIM:RANG 500 PS;SCAL?")) == 50e-12
    assert scope.query("ACQ:POIN? MIN;POIN? MAX;COUN? MAX;POIN 99.6;POIN?") == "16;16384;4096;100"


def test_suffixes(lab):
    scope = lab.open("scope")
    scope.write("CHANNEL2:SCALE 0.02;:CHAN:SCAL 0.05")
    assert scope.query_ascii_values("CHAN1:RANG?;:CHAN2:RANG?", separator=";") == [0.4, 0.16]


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("BOGUS", -113),
        ("TIMEB:SCAL 1e-9", -113),
        ("TIM2:SCAL 1e-9", -113),
        ("TIM:SCAL 2e-10;ACQ:COUN 4", -113),
        ("*IDN", -113),
        ("CHAN3:SCAL 0.1", -114),
        ("TIM:SCAL", -109),
        ("TIM:SCAL 1e-9,2", -108),
        ("*RST 1", -108),
        ("TIM:SCAL fast", -104),
        ('TIM:SCAL "1e-9"', -104),
        ("TIM:SCAL 1.2.3", -121),
        ("TIM:SCAL 1e99999", -123),
        ("TIM:SCAL 1 V", -131),
        ("ACQ:COUN 4 S", -138),
        ("TIM:SCAL 1e999", -222),
        ("ACQ:POIN 15", -222),
        ("ACQ:COUN 4097", -222),
        ("WAV:FORM FLOAT", -224),
        ("ACQ:AVER MAYBE", -224),
        ("TIM::SCAL 1e-9", -102),
        ("TIM:SCAL 1e-9,", -102),
        ("TIM$SCAL 1e-9", -101),
        ("TIMEBASESETTING:SCAL 1", -112),
        ('WAV:SOUR "CHAN1', -151),
        ("SYST:SET #15ab", -161),
    ],
)
def test_a_bad_command_is_queued_with_its_code_and_changes_nothing(lab, message, expected):
    scope = lab.open("scope")
    scope.query("*ESR?")
    scope.write(message)
    assert (code(scope), code(scope)) == (expected, 0)
    assert int(scope.query("*ESR?")) == (32 if expected > -200 else 16)
    assert scope.query("TIM:SCAL?;:ACQ:POIN?") == "+2.000000000000E-10;1024"


def test_an_execution_error_spares_the_rest_of_the_message_and_a_command_error_does_not(lab):
    scope = lab.open("scope")
    scope.write("ACQ:POIN 1;COUN 7")
    scope.write("ACQ:BOGUS;COUN 9")
    assert scope.query("ACQ:COUN?;:SYST:ERR:COUN?") == "7;2"


def test_query_errors(lab):
    scope = lab.open("scope")
    with pytest.raises(VisaIOError, match="TMO"):
        scope.read()
    scope.write("*IDN?")
    assert scope.query("SYST:ERR:ALL?") == '-420,"Query UNTERMINATED",-410,"Query INTERRUPTED"'


def test_the_error_queue_overflows_at_its_end(lab):
    scope = lab.open("scope")
    for _ in range(40):
        scope.write("BOGUS")
    assert [code(scope) for _ in range(31)] == [-113] * 29 + [-350, 0]


@pytest.mark.parametrize("role", ["bench", "scope", "synth", "trigger", "delay", "thermometer", "dut"])
def test_every_instrument_has_the_common_commands_and_status_model(lab, role):
    instrument = lab.open(role)
    assert len(identity := instrument.query("*IDN?").split(",")) == 4
    assert "simulated" in identity[1]
    assert instrument.query("*ESR?;*ESR?;*OPC?;*TST?") == "128;0;1;0"
    instrument.write("*RST;*WAI;*ESE 33;*SRE 32;*OPC")
    assert instrument.read_stb() == 64 + 32
    assert instrument.query("*ESR?;*STB?") == "1;16"
    instrument.write("BOGUS")
    assert instrument.query("*STB?") == str(64 + 32 + 4)
    assert instrument.query("*CLS;*STB?;*ESE?;*SRE?;STAT:OPER:COND?;:STAT:QUES?") == "0;33;32;0;0"


def test_settings_come_back_from_memory_and_from_a_binary_block(lab):
    scope = lab.open("scope")
    asked = "CHAN2:OFFS?;:ACQ:AVER?;:TIM:REF?"
    scope.write("CHAN2:OFFS 0.1;:ACQ:AVER ON;:TIM:REF CENTER;*SAV 3")
    wanted, setup = scope.query(asked), scope.query_binary_values("SYST:SET?", datatype="B")
    assert scope.query(f"*RST;{asked}") != wanted
    assert scope.query(f"*RCL 3;{asked}") == wanted
    scope.write_binary_values("*RST;:SYST:SET ", setup, datatype="B")
    assert scope.query(asked) == wanted
