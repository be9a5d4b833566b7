"""The FFT analyser as a Keysight 35670A, against closed forms. Its own source is the signal."""

import math

import numpy as np
import pytest

from simlab.harness.trial.job import Job
from simlab.harness.trial.runner import Runner

ERRORS = ("gain", "compression", "bandwidth", "connector", "mismatch")
SINE = "SOUR:FUNC SIN;FREQ 10240;VOLT 0.1 VRMS;:OUTP ON"


@pytest.fixture
def bench(open_lab):
    def open_bench(*messages, off=(*ERRORS, "noise"), into="in"):
        world, lab = open_lab("noise-standard", "analyzer.model=fa102", off=off)
        world.disconnect("analyzer.in")
        world.connect("analyzer.source", f"analyzer.{into}")
        analyser = lab.open("analyzer")
        for message in messages:
            analyser.write(message)
        assert analyser.query("SYST:ERR?") == '+0,"No error"'
        return world, analyser

    return open_bench


def trace(analyser, number=1):
    return np.array(analyser.query_ascii_values(f"CALC{number}:DATA?"))


def test_a_public_program_measures_a_noise_density(bench):
    set_up = (
        *("INST:NSEL 0", "FORMAT:DATA ASCii, 6", "Freq:Start 0", "Freq:Span 12800", ":Input1:Coup AC", ":inp2 OFF"),
        *("sens:volt1:dc:range:auto 1", "WINDOW HANN", 'calculate1:unit:voltage "V2/HZ"', "calc1:format MLIN"),
        *("INIT:CONT 0", "AVER 1", "AVER:COUN 400", "AVERAGE:TCON FREEZE", "SOUR:FUNC RAND;VOLT 1 VRMS;:OUTP ON"),
    )
    world, analyser = bench(*set_up, off=ERRORS)
    start = world.now
    analyser.write("INIT:IMM")
    assert analyser.query("STAT:OPER:COND?;:AVER?;:AVER:TCON?;:INST:NSEL?") == "+0;+1;FRE;+0"
    # The source's band is flat to twice the span, and its four poles add 2.6 % to its width.
    density, expected = trace(analyser)[5:], 1 / (2 * 12800 * math.pi / 8 / math.sin(math.pi / 8))
    assert density.mean() == pytest.approx(expected, rel=4 * math.sqrt(2 / 400 / density.size))
    assert (trace(analyser)[5:] == density).all()
    assert world.now - start == pytest.approx(400 * 400 / 12800)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ("FORM MLOG", -20),
        ("FORM MLIN", 0.1),
        ("FORM MLIN;UNIT:AMPL PEAK", 0.1 * math.sqrt(2)),
        ("FORM MLIN;UNIT:AMPL PP;VOLT V2", 0.08),
        ("UNIT:DBR DBM;DBR:IMP 100", -10),
        ("FORM MLIN;UNIT:VOLT V2/HZ;:WIND HANN", 0.01 / (1.5 * 256)),
        ("FORM MLIN;UNIT:VOLT 'V/RTHZ';:WIND UNIF", 0.1 / 16),
        ("FORM MLIN;UNIT:VOLT V2S/HZ;:WIND UNIF", 0.01 / 256**2),
    ],
)
def test_the_marker_and_the_trace_are_in_the_chosen_coordinates(bench, settings, expected):
    _, analyser = bench(SINE, f"CALC1:{settings}", "CALC:MARK:MAX:GLOB")
    assert analyser.query("CALC:MARK:X?") == "+1.02400000000E+004"
    assert [float(analyser.query("CALC:MARK:Y?")), trace(analyser)[40]] == pytest.approx([expected] * 2, rel=1e-3)


def test_a_zoomed_span_on_the_second_input(bench):
    _, analyser = bench(SINE, "FREQ:SPAN 90;CENT 10250;RES 100", "FORM:DATA REAL,32", into="in2")
    frequencies, levels = (
        np.array(analyser.query_binary_values(f"CALC2:{node}?", "f", is_big_endian=True)) for node in ("X:DATA", "DATA")
    )
    assert (frequencies[0], frequencies[-1], frequencies[levels.argmax()]) == (10200, 10300, 10240)
    assert levels.max() == pytest.approx(-20, abs=1e-3)
    analyser.write("CALC2:FORM MLIN;MARK:BAND:STAR 10220;STOP 10260;:CALC2:MARK:FUNC BRMS")
    assert float(analyser.query("CALC2:MARK:FUNC:RES?")) == pytest.approx(0.1, rel=1e-3)
    assert analyser.query("INP2 OFF;:CALC2:DATA?;:SYST:ERR?").startswith("-230")


def test_ac_coupling_halves_the_power_at_one_hertz(bench):
    _, analyser = bench(SINE, "SOUR:FREQ 1;:FREQ:SPAN 12.5;:INP:COUP AC")
    assert trace(analyser)[32] == pytest.approx(-23.01, abs=0.01)


@pytest.mark.parametrize(("frequency", "weight"), [(100, -19.1), (1000, 0.0), (10_000, -2.5)])
def test_a_weighting_is_that_of_the_standard(bench, frequency, weight):
    _, analyser = bench(SINE, f"SOUR:FREQ {frequency};:FREQ:SPAN {2 * frequency};:INP:FILT:AWE ON")
    assert trace(analyser).max() == pytest.approx(-20 + weight, abs=0.06)


def test_ranges_and_overload(bench):
    _, analyser = bench(SINE, "INIT")
    assert float(analyser.query("VOLT:RANG?")) == -19
    assert float(analyser.query("SOUR:VOLT 0.01;:INIT;:VOLT:RANG?")) == -19  # it ranges only upwards
    assert float(analyser.query("VOLT:RANG:AUTO:DIR EITH;:INIT;:VOLT:RANG?")) == -39
    analyser.write("VOLT1:RANG 3.986 MVPK;:STAT:QUES:ENAB 1;*SRE 8;:INIT")
    assert float(analyser.query("VOLT1:RANG?")) == pytest.approx(3.986e-3, rel=1e-3)
    assert (analyser.read_stb(), analyser.query("STAT:QUES:VOLT:COND?;:VOLT:RANG:AUTO?")) == (72, "+1;+0")
    assert trace(analyser)[40] < -48
    analyser.write("*CLS;*SRE 0;:REJ:STAT ON;:AVER ON;:INIT;*OPC?")
    assert not analyser.read_stb() & 16


def test_a_pause_keeps_the_data_and_a_running_analyser_renews_it(bench):
    _, analyser = bench(SINE)
    analyser.write("INIT:CONT OFF;:SOUR:VOLT 1")
    assert trace(analyser)[40] == pytest.approx(-20, abs=1e-3)
    analyser.write("INIT:CONT ON;:SOUR:VOLT 0.5")
    assert trace(analyser)[40] == pytest.approx(-6.02, abs=0.01)


def test_overlapping_records_are_faster_and_worth_less(bench):
    world, analyser = bench("OUTP OFF;:WIND UNIF;:FREQ:RES 1600;:AVER ON;:AVER:COUN 300;:SWE:OVER 50", off=ERRORS)
    start, levels = world.now, 10 ** (trace(analyser)[800:] / 10)
    assert world.now - start == pytest.approx(150.5 / 64)
    # Half of a uniform window's record is shared with each neighbour, so the variance is 1 + 2/4 times as large.
    assert levels.var() / levels.mean() ** 2 == pytest.approx(1.5 / 300, rel=4 * math.sqrt(2 / levels.size))


@pytest.mark.parametrize(
    "message",
    ["INST:SEL HIST", "AVER:TYPE TIME", "CALC:FEED 'XFR:POW:RAT 2,1'", "CALC:FORM PHAS", "TRIG:SOUR EXT", "INP4 ON"],
)
def test_what_is_not_simulated_is_refused(bench, message):
    _, analyser = bench()
    analyser.write(message)
    assert analyser.query("SYST:ERR?").startswith('-241,"Hardware missing;not simulated')


def test_the_cross_spectrum_analyser_takes_the_dialect_too(open_lab):
    world, lab = open_lab("noise-cross-spectrum", "analyzer.dialect=keysight-35670")
    world.disconnect("analyzer.ch1")
    world.disconnect("analyzer.source")
    world.connect("analyzer.source", "analyzer.ch1")
    analyser = lab.open("analyzer")
    assert analyser.query("*IDN?").startswith("HEWLETT-PACKARD,35670A,")
    analyser.write(f"DISP:FORM QUAD;:FREQ:SPAN 102400;:{SINE};:CALC2:FEED 'XFR:POW:CROS 1,2';:INIT;:CALC:MARK:MAX")
    assert analyser.query("SYST:ERR?;:AVER?;:CALC:MARK:X?") == '+0,"No error";+0;+1.02400000000E+004'
    assert float(analyser.query("CALC:MARK:Y?")) == pytest.approx(-20, abs=0.3)
    assert trace(analyser, 2)[40] < -50  # the other input does not have the sine
    analyser.write("TRIG:SOUR EXT")
    assert analyser.query("SYST:ERR?").startswith("-241,")


def test_a_cross_spectrum_is_the_same_in_the_dialect():
    plain, spoken = (
        Runner(Job("noise-cross-spectrum", changes)).run(0).trial.results
        for changes in ((), ("analyzer.dialect=keysight-35670",))
    )
    assert plain
    assert {name: result.value for name, result in spoken.items()} == pytest.approx(
        {name: result.value for name, result in plain.items()}, abs=1e-6
    )
