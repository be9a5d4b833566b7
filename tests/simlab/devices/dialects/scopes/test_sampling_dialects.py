"""The sampling oscilloscopes' dialects give the readings that the physics says, in the makers' forms."""

import math

import numpy as np
import pytest

from simlab.physics.steps.parameters import instants


def step_height(volts):
    return volts[-volts.size // 4 :].mean() - volts[: volts.size // 10].mean()


def seen(scope):
    """The step's true amplitude and its 10 % to 90 % and 20 % to 80 % durations, roughly as the head shows them."""
    truth = scope.world.truth()
    return truth["amplitude"], math.hypot(truth["transition_duration"], scope.device.head(1).duration)


def edge_instant(scope):
    scope(":DIG CHAN1")
    return scope.number(":MEAS:TEDG? MIDD,+1,CHAN1")


@pytest.fixture
def instant(sampler):
    return edge_instant(sampler("keysight-86100"))


PUBLIC_PROGRAMS = {
    "keysight-86100": """:ALER? | :AUT? | :CAL:SDON? | :DISP:CONN OFF | :HIST:WIND:BORD ON | :MEAS:CLEAR
        | :MEAS:DEF THR,PERC,80,50,20 | :MEAS:HIST:PPOSition? | :MEAS:RESULTS? | :MEAS:VPP CHAN1 | :SYST:MODE OSC
        | :Calibrate:Status? | :Calibrate:module:Status?  lmodule | :MEAS:VAV? CYCLE,CHAN1 | :AEEN 1
        | :ACQ:RUNT SAM,500""",
    "keysight-flexdca": """:ACQuire:EPATtern ON | :ACQuire:RUN | :ACQuire:STOP | :CHAN1A:DISPlay ON | :CHANnel1A:YSCale?
        | :SYSTem:AUToscale;*OPC? | :SYSTem:BORDER LENDian | :SYSTem:BORDER? | :SYSTem:DEFault;*OPC? | :SYSTem:GTLocal
        | :SYSTem:MODE OSCilloscope;*OPC? | :TIMebase:UNIT UINTerval | :TIMebase:XLEFt? | :TIMebase:XRIGht?
        | :TRIGger:PLOCk ON | :WAVeform:PATTern:COMPlete? | :WAVeform:SOURce CHANnel1A | :WAVeform:XYFORmat:FLOat:XDATa?
        | :WAVeform:XYFORmat:FLOat:YDATa? | :WAVeform:XYFORmat:POINts? | :CHAN1A:YSCALE? MAX | :DIFF1A:DMODe OFF
        | :CHAN1A:BANDwidth:FREQ MAX | :TRIG:SOURce:AUTodetect OFF | :ACQuire:RSPec RLENgth | :PTIMEbase:STATe OFF
        | :CHANnel8D:DISPlay OFF""",
    "tek-8000": """ACQuire:MODe AVERage | ACQuire:NUMAVg 16 | ACQuire:STATE ON | ACQuire:STATE STOP | ACQuire? | CURVe?
        | DATa:ENCdg RIBinary | HIStogram:SOUrce CH1 | HIStogram:STATistics? | HORizontal:MAIn:SCAle 2.0000000000E-10
        | MEASUrement:MEAS1:MEAN? | MEASUrement:MEAS1:SOUrce1:WFM CH1 | MEASUrement:MEAS1:TYPe RISe | WFMOutpre?
        | MEASUrement:STATIstics:ENABle ON | SELECT:CH8 0 | HIS:SOU 1 | HIS:STAT:SIGMA2? | DAT:ENC ASCI | TRIG:SOU?""",
}


@pytest.mark.parametrize("dialect", PUBLIC_PROGRAMS)
def test_what_public_programs_send_is_accepted(sampler, dialect):
    scope = sampler(dialect)
    for message in PUBLIC_PROGRAMS[dialect].split("|"):
        assert (scope.raw(message.strip()) is not None) == ("?" in message), message


def volts_86100(scope, form):
    scope(f":WAV:FORM {form}")
    preamble = scope(":WAV:PRE?").split(",")
    if form == "ASC":
        return np.array(scope.numbers(":WAV:DATA?"))
    return scope.block(":WAV:DATA?", {"BYTE": "b", "WORD": "h"}[form], True) * float(preamble[7]) + float(preamble[8])


def volts_flex(scope, form):
    if form == "ASC":
        return np.array(scope.numbers(":WAV:YFOR:ASC:YDAT?"))
    if form != "WORD":
        return scope.block(f":SYST:BORD BEND;:WAV:XYF:{form}:YDAT?", form[0].lower(), True)
    step, origin = scope.numbers(":WAV:YFOR:WORD:ENC:YINC?;YOR?")
    return scope.block(":SYST:BORD LEND;:WAV:YFOR:WORD:YDAT?", "h") * step + origin


def volts_tek(scope, form):
    scope(f"DAT:ENC {form}")
    datatype = "f" if "FP" in form else "i"
    codes = np.array(scope.numbers("CURV?")) if form == "ASCI" else scope.block("CURV?", datatype, form[0] != "S")
    step, reference, zero = scope.numbers("WFMO:YSCA?;YOF?;YZE?")
    return (codes - reference) * step + zero


ENCODINGS = {
    "keysight-86100": (":CHAN1:PROB 2;OFFS 0.2;:ACQ:AVER ON;:DIG CHAN1", volts_86100, ("WORD", "BYTE", "ASC")),
    "keysight-flexdca": (
        ":CHAN1A:ATT:DEC 6.0206;STAT ON;:CHAN1A:YOFF 0.2;:ACQ:SMO AVER;SING",
        volts_flex,
        ("WORD", "FLO", "DOUB", "ASC"),
    ),
    "tek-8000": (
        ":CH1:EXTA:VAL 2;:CH1:OFFS 0.1;POS -1;:ACQ:MOD AVER;STOPA:MOD COND;COND AVGC;:ACQ:STATE ON",
        volts_tek,
        ("RIB", "SRI", "FPB", "SFP", "ASCI"),
    ),
}


@pytest.mark.parametrize("dialect", ENCODINGS)
def test_every_encoding_gives_the_same_volts_behind_an_attenuator(sampler, dialect):
    scope, (set_up, read, forms) = sampler(dialect), ENCODINGS[dialect]
    scope(set_up)
    first, *others = (read(scope, form) for form in forms)
    assert step_height(first) == pytest.approx(2 * seen(scope)[0], rel=0.02)
    for form, volts in zip(forms[1:], others, strict=True):
        assert volts == pytest.approx(first, abs=4e-3 if form == "BYTE" else 3e-5)


RISE_TIMES = {
    "keysight-86100": (
        ":TIM:SCAL 50E-12;POS {start};:ACQ:AVER ON;COUN 64;:DIG",
        ":MEAS:RIS? CHAN1",
        ":MEAS:DEF THR,PERC,80,50,20",
    ),
    "keysight-flexdca": (
        ":TIM:SCAL 50E-12;POS {start};:ACQ:SMO AVER;ECO 64;SING",
        ":MEAS:OSC:RIS?",
        ":MEAS:THR:METH P205080",
    ),
    "tek-8000": (
        ":HOR:MAI:SCA 50E-12;POS {start};:ACQ:MOD AVER;NUMAV 64;STATE STOP;:MEASU:MEAS2:TYP RIS",
        ":MEASU:MEAS2:VAL?",
        ":MEASU:MEAS2:REFL1:REL:HIGH 80;LOW 20",
    ),
}


@pytest.mark.parametrize("dialect", RISE_TIMES)
def test_thresholds_act_on_a_measurement(sampler, instant, dialect):
    scope, (set_up, query, narrower) = sampler(dialect), RISE_TIMES[dialect]
    scope(set_up.format(start=instant - 150e-12))
    wide = scope.number(query)
    scope(narrower)
    assert wide == pytest.approx(seen(scope)[1], rel=0.1)
    early, _, _, late = edge = instants(scope.world.signal("dut.out").leading, (0.1, 0.2, 0.8, 0.9))
    assert scope.number(query) / wide == pytest.approx((edge[2] - edge[1]) / (late - early), rel=0.06)


def test_a_limited_run_stops_by_itself_and_counts_its_waveforms(sampler):
    scope = sampler("keysight-86100")
    assert scope(":MEAS:VTIM? 24.1E-9;:MEAS:VMAX CHAN1;:RUN;:ALER?").endswith(";0")
    before = scope.world.now
    assert scope(":ACQ:RUNT WAV,40;:ALER?;:ALER?") == "1;0"
    assert scope.world.now - before == pytest.approx(40 * 1024 / 40e3)
    label, *fields = scope(":MEAS:RES?").split(",")
    current, low, high, mean, deviation, count = map(float, fields)
    assert (label, count) == ("V max(1)", 40)
    assert low <= current <= high
    assert low < mean < high
    assert 0 < deviation < 2e-3  # the largest of many samples scatters less than one does
    assert scope(":MEAS:RES?").split(",")[1:] == fields  # it has stopped
    assert scope(":MEAS:SEND ON;:MEAS:PER?") == "9.99999E+37,5"


def test_settings_that_follow_a_run_at_once_are_part_of_it(sampler):
    scope = sampler("keysight-flexdca")
    scope(":LTES:ACQ:CTYP:WAV 5;:LTES:ACQ:STAT ON;:ACQ:RUN;:ACQ:RLEN 100;:MEAS:OSC:VPP")
    assert scope("*OPC?;:WAV:YFOR:POIN?;:MEAS:OSC:VPP:COUN?;:MEAS:LTES:ACQ:COUN?") == "1;100;5;5"
    assert scope(":ACQ:RLEN 200;:WAV:YFOR:POIN?") == "100"


@pytest.mark.parametrize(
    ("dialect", "run"),
    [("keysight-flexdca", ":LTES:ACQ:STAT ON;:ACQ:RUN"), ("tek-8000", ":ACQ:STOPA:MOD COND;:ACQ:STATE RUN")],
)
def test_completion_waits_for_a_trigger(sampler, dialect, run):
    scope = sampler(dialect)
    scope.world.disconnect("scope.trigger")
    assert scope(f"*CLS;{run};*OPC;*ESR?") == "0"
    assert scope.attempt("*OPC?") is None
    scope.clear()
    scope.world.connect("trigger.out", "scope.trigger")
    assert scope("*ESR?") == "1"


HISTOGRAMS = {
    "keysight-86100": (
        ":HIST:MODE ON;AXIS VERT;WIND:X1P 24E-9;X2P 24.2E-9;:ACQ:RUNT WAV,200;:RUN",
        ":MEAS:HIST:STDD?;HITS?;M1S?",
    ),
    "keysight-flexdca": (
        ":HIST2:AXIS LEFT;WIND:X1 24E-9;X2 24.2E-9;:HIST2:DISP ON;:LTES:ACQ:CTYP:WAV 200;:LTES:ACQ:STAT ON;:ACQ:RUN;"
        ":MEAS:HIST:STDD:SOUR HIST2;:MEAS:HIST:HITS:SOUR HIST2;:MEAS:HIST:M1S:SOUR HIST2",
        ":MEAS:HIST:STDD?;HITS?;M1S?",
    ),
    "tek-8000": (
        ":HOR:MAI:REC 1000;:HIS:ENAB ON;MOD VERT;BOXP 0,0,10,100;:ACQ:STOPA:MOD COND;COUN 200;:ACQ:STATE ON",
        ":HIS:STAT:STD?;HITS?;SIGMA1?",
    ),
}


@pytest.mark.parametrize("dialect", HISTOGRAMS)
def test_a_vertical_histogram_measures_the_heads_noise(sampler, dialect):
    scope, (set_up, query) = sampler(dialect), HISTOGRAMS[dialect]
    scope(set_up)
    deviation, hits, within = scope.numbers(query)
    assert hits == pytest.approx(200 * 102, rel=0.02)
    assert deviation == pytest.approx(scope.device.head(1).noise, rel=0.04)
    assert within == pytest.approx(68.3, abs=3)


def test_the_86100_sends_its_histogram_as_a_waveform(sampler):
    scope = sampler("keysight-86100")
    scope(HISTOGRAMS["keysight-86100"][0] + ";:WAV:SOUR HIST;FORM LONG")
    hits, (width, first) = scope.block(":WAV:DATA?", "i", True), scope.numbers(":WAV:XINC?;XOR?")
    mean = np.average(first + width * np.arange(hits.size), weights=hits)
    assert [hits.sum(), mean] == pytest.approx(scope.numbers(":MEAS:HIST:HITS?;MEAN?"), abs=width / 2)
    assert scope.refusal(":WAV:SOUR CHAN1;DATA?").startswith("-221")


def test_a_histogram_grows_while_it_runs_and_starts_again_on_a_change(sampler):
    scope = sampler("keysight-86100")
    first = scope.number(":ACQ:POIN 64;:HIST:MODE ON;:CDIS;:MEAS:HIST:HITS?")
    scope.world.wait(5)
    assert scope.number(":MEAS:HIST:HITS?") - first == pytest.approx(5 * 40e3, rel=0.01)
    assert scope.number(":CHAN1:OFFS 0.01;:MEAS:HIST:HITS?") == first


@pytest.mark.parametrize(
    ("dialect", "start", "status"),
    [
        ("keysight-86100", ":CAL:MOD:VERT LMOD", ":CAL:MOD:STAT? LMOD"),
        ("keysight-flexdca", ":CAL:SLOT1:STAR", ":CAL:SLOT1:STAT?"),
    ],
)
def test_a_module_calibration_is_a_dialogue_and_fails_with_a_signal(sampler, dialect, start, status):
    scope = sampler(dialect, "head.offset=5mV")
    baseline = ":MEAS:VAV?" if dialect == "keysight-86100" else ":MEAS:OSC:VAV?"
    assert "Disconnect" in scope(f"{start};:CAL:SDON?")
    assert scope(f":CAL:CONT;:CAL:SDON?;{status}") == "Failed;UNCALIBRATED"
    scope.world.disconnect("scope.ch1")
    assert scope.number(baseline) > 4e-3
    assert scope(f"{start};:CAL:CANC;:CAL:CONT;{status}") == "UNCALIBRATED"
    assert scope(f"{start};:CAL:CONT;:CAL:SDON?;:CAL:CONT;{status}") == "Done;CALIBRATED"
    assert abs(scope.number(baseline)) < 3e-4


def test_compensation_fails_with_a_signal(sampler):
    scope = sampler("tek-8000")
    assert scope(":COMP:CH1;:COMP:RES?;STAT:CH1?") == "FAIL;COMPREQ"
    scope.world.disconnect("scope.ch1")
    assert scope(":COMP:CH1;:COMP:RES?;STAT:CH1?") == "PASS;PASS"


def test_pattern_lock_makes_a_slower_signal_stand_still(sampler):
    scope = sampler("keysight-flexdca")
    scope.world.connect("synth.out", "scope.trigger")
    scope.world.connect("synth.ref", "scope.ch1")  # 100 MHz, of which the clock is the eighth harmonic
    scope.to("synth")(":FREQ 800E6;:POW 0;:OUTP ON")
    scope(":TRIG:LEV 0;:ACQ:SMO AVER;ECO 256;:TIM:SCAL 2E-9")
    assert scope.attempt(":TRIG:MOD FILT;:MEAS:OSC:VPP?") is None
    scope.clear()
    scope(":TRIG:MOD CLOC")
    loose = scope.number(":MEAS:OSC:VPP?")
    assert scope(":TRIG:PLOC ON;PLEN?;BRAT?").split(";")[0] == "8"
    assert scope.number(":MEAS:OSC:VPP?") > 3 * loose
    scope(":ACQ:EPAT ON;SPB:MOD MAN;:ACQ:SPB 16")
    assert scope.numbers(":WAV:YFOR:POIN?;XINC?") == pytest.approx([128, 10e-9 / 128], rel=1e-4)
    assert scope.number(":TIM:UIR 4;XRIG?") - scope.number(":TIM:XLEF?") == pytest.approx(5e-9, rel=1e-4)


def test_autoscale_finds_the_signal_or_says_why_not(sampler):
    scope = sampler("keysight-86100")
    assert scope(":CHAN1:SCAL 0.001;:TRIG:LEV -0.9;:AUT;:AUT?") == ""
    assert scope.number(":MEAS:VAMP?") == pytest.approx(seen(scope)[0], rel=0.02)
    assert scope.number(":CHAN1:RANG?") < 2 * seen(scope)[0]
    scope.world.disconnect("scope.ch1")
    assert scope(":AUT;:AUT?") == "Signal not found"


def test_the_86100_answers_in_its_own_form(sampler):
    scope = sampler("keysight-86100")
    assert scope(":TIM:POS?;:SYST:ERR?;ERR? STR") == '2.40000E-08;0;0,"No error"'
    scope.attempt(":NOTHING")
    assert scope(":SYST:ERR?") == "-113"
    assert scope(":SYST:HEAD ON;:TIM:REF CENT;REF?;*OPC?") == ":TIM:REF CENT;1"
    assert scope(":SYST:LONG ON;:TIM:REF?") == ":TIMEBASE:REFERENCE CENTER"
    assert "not simulated" in scope.refusal(":SYST:MODE EYE")


def test_tek_samples_beyond_the_screen_are_valid_until_the_converter_ends(sampler):
    scope = sampler("tek-8000")
    scope(":CH1:SCA 0.001")
    assert step_height(volts_tek(scope, "RIB")) == pytest.approx(seen(scope)[0], rel=0.02)
    assert scope.block(":CH1:OFFS -0.4;:CURV?", "i", True).max() == 2**31 - 1
    assert scope(":HOR:MAI:REC 1024;REC?;:DAT:STAR 11;STOP 30;:WFMO:NR_P?;XZE?") == "1000;20;2.4020000000E-08"
    assert scope(":WFMO?").split(";")[-2] == '"C1, 1.000mV/div, 200.0ps/div, 1000 points"'
