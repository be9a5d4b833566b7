"""The real-time oscilloscopes' dialects give the readings that the physics says, in the makers' forms."""

import numpy as np
import pytest

PUBLIC_PROGRAMS = {
    "keysight-infiniivision": """CHAN3:DISP 0 | CHAN4:DISP 0 | :SYSTem:ERRor? | :WAVeform:POINts MAXimum | :oper:cond?
        | :waveform:points normal | :channel1:probe:skew 0 | :trigger:hfreject 0 | :trigger:holdoff 1e-6 | :cdisplay
        | :hardcopy:inksaver 0 | DISPlay:ANN:BACKground TRAN | SYSTem:MENU MEASure | MEASure:STATistics:DISPlay ON
        | :measure:define thresholds, percent, 80, 50, 20 | :acquire:complete 100
        | :timebase:delay 0 | :system:dsp "" """,
    "keysight-infiniium": """:CDIS | :TRIG:EDGE1:SOUR CHAN1 | :WAV:DATA? 1,20000 | :SYSTem:HEADer OFF
        | :ACQ:POIN:AUTO ON
        | :HISTogram:WINDow:LLIMit -600E-12 | :MEASure:HISTogram:STDDev? HISTogram | :CHAN1:INP DC50 | :SYST:ERR? STR
        | :MEAS:THR:RFAL:PERC CHAN1,80,50,20 | :TIM:VIEW MAIN | :WAV:VIEW ALL | :CHAN1:PROB 10,RAT
        | :PDER? | :ACQ:COMP 100""",
    "tek-dpo": """CURV? | DAT:ENC RPB | DAT:WID 1 | WFMPRE:XZE?;XIN?;YZE?;YMU?;YOFF?; | HOR:RECO? | CH1:COUPL? | SELect?
        | TRIGger FORce | TRIGger:MAIn:EDGE:SLOpe? | MEASU:IMM:TYP PK2 | MEASU:IMM:SOU CH1 | MEASU:IMM:VAL? | WAVFrm?
        | :HORIZONTAL:DELAY:MODE 0 | HORizontal:MODE:SAMPLERate? | MEASUrement:STATIstics:COUNt RESEt | CH1? | DATa?
        | MEASUrement:ADDMEAS RISETIME | MEASU:MEAS1:RESU:CURR:MEAN? | MEASU:DEL "MEAS1" | MEASU:LIST?
        | WFMP:CH1:YMU?""",
}


@pytest.mark.parametrize("dialect", PUBLIC_PROGRAMS)
def test_what_public_programs_send_is_accepted(realtime, dialect):
    scope = realtime(dialect)
    for message in PUBLIC_PROGRAMS[dialect].split("|"):
        assert (scope.raw(message.strip()) is not None) == ("?" in message), message


SET_UPS = {
    "keysight-infiniivision": ":CHAN1:SCAL 0.5;OFFS 1;:TIM:SCAL 400E-9;POS 100E-9;:TRIG:LEV 1",
    "keysight-infiniium": ":CHAN1:INP DC;SCAL 0.5;OFFS 1;:TIM:SCAL 400E-9;POS 100E-9;:TRIG:LEV CHAN1,1",
    "tek-dpo": ":CH1:SCA 0.5;OFFS 0.5;POS -1;:HOR:SCA 400E-9;DEL:TIM 100E-9;:TRIG:A:LEV:CH1 1",
}


@pytest.fixture
def ready(realtime):
    def open_(dialect, *changes):
        scope = realtime(dialect, *changes)
        scope(SET_UPS[dialect])
        return scope

    return open_


def keysight_trace(scope, form, datatype):
    scope(f":WAV:FORM {form}")
    _, _, points, _, dt, t0, t_reference, dv, v0, v_reference = map(float, scope(":WAV:PRE?").split(",")[:10])
    if form == "ASC":
        volts = np.array(scope(":WAV:DATA?").removeprefix(f"#8{int(13 * points - 1):08d}").split(","), float)
    else:
        volts = (scope.block(":WAV:DATA?", datatype, True) - v_reference) * dv + v0
    return t0 + (np.arange(points) - t_reference) * dt, volts


def tek_trace(scope, form, datatype):
    scope(f":DAT:ENC {form};WID {2 if datatype in 'hH' else 1}")
    points, dt, t0, dv, reference, v0 = scope.numbers(":WFMO:NR_P?;XIN?;XZE?;YMU?;YOF?;YZE?")
    codes = np.array(scope.numbers("CURV?")) if form == "ASCI" else scope.block("CURV?", datatype, form[0] != "S")
    return t0 + np.arange(points) * dt, (codes - reference) * dv + v0


ENCODINGS = {
    "keysight-infiniivision": (":DIG CHAN1", keysight_trace, {"WORD": "H", "BYTE": "B", "ASC": ""}),
    "keysight-infiniium": (":DIG CHAN1", keysight_trace, {"WORD": "h", "BYTE": "b", "FLO": "f", "BIN": "h", "ASC": ""}),
    "tek-dpo": (":ACQ:STOPA SEQ;STATE ON", tek_trace, {"RIB": "h", "RPB": "B", "SRI": "h", "SRP": "H", "ASCI": "b"}),
}


@pytest.mark.parametrize("dialect", ENCODINGS)
def test_every_encoding_gives_the_pulse_at_its_place(ready, dialect):
    scope, (acquire, read, forms) = ready(dialect), ENCODINGS[dialect]
    scope(acquire)
    for form, datatype in forms.items():
        time, volts = read(scope, form, datatype)
        assert time.size == volts.size
        assert volts[(time > 100e-9) & (time < 200e-9)].mean() == pytest.approx(2, abs=0.08), form
        assert volts[(time > 500e-9) & (time < 900e-9)].mean() == pytest.approx(0, abs=0.08), form
        assert time[(time > -100e-9) & (volts > 1)][0] == pytest.approx(0, abs=6e-9), form


TRUE = {"rise": 50e-9, "period": 1e-6, "width": 300e-9, "duty": 30, "amplitude": 2, "cycle rms": 1.06}
KEYSIGHT = ("RIS?", "PER?", "PWID?", "DUTY?", "VAMP?", "VRMS? CYCL,DC,CHAN1")


@pytest.mark.parametrize("dialect", SET_UPS)
def test_measurements_give_the_generators_values(ready, dialect):
    scope = ready(dialect)
    tek = [f":MEASU:IMM:TYP {name};VAL?" for name in ("RIS", "PERI", "PWI", "PDU", "AMP", "CRM")]
    queries = tek if dialect == "tek-dpo" else [f":MEAS:{query}" for query in KEYSIGHT]
    assert [scope.number(query) for query in queries] == pytest.approx(list(TRUE.values()), rel=0.06)
    narrower = (
        ":MEASU:REFL:METH ABS;ABS:LOW 0.4;MID 1;HIGH 1.6" if dialect == "tek-dpo" else ":MEAS:DEF THR,ABS,1.6,1,0.4"
    )
    scope(narrower)
    assert scope.number(queries[0]) == pytest.approx(50e-9 * 0.657, rel=0.08)  # a Gaussian edge


@pytest.mark.parametrize(
    ("dialect", "query", "nothing"),
    [
        ("keysight-infiniivision", ":MEAS:FREQ? CHAN1", "+9.9E+37"),
        ("keysight-infiniium", ":MEAS:FREQ? CHAN1", "9.99999E+37"),
        ("tek-dpo", ":MEASU:IMM:TYP FREQ;VAL?", "9.9100E+37"),
    ],
)
def test_no_measurement_has_the_makers_value(ready, dialect, query, nothing):
    scope = ready(dialect)
    scope.to("generator")("OUTP1 OFF")
    assert scope(query) == nothing


def test_statistics_grow_with_time_and_start_again(ready):
    scope = ready("keysight-infiniivision")
    scope(":MEAS:FREQ CHAN1;:MEAS:STAT:RES")
    scope.world.wait(0.41)
    label, *fields = scope(":MEAS:RES?").split(",")
    _, low, high, mean, deviation, count = map(float, fields)
    assert (label, count) == ("Frequency(1)", 20)
    assert low < mean < high
    assert abs(mean - 1e6) < 5 * deviation / count**0.5 + 50  # both clocks are within 25 ppm
    assert scope(":CHAN1:OFFS 0.9;:MEAS:STAT COUN;RES?") == "+1"


def test_tek_slots_keep_statistics_of_single_sequences(ready):
    scope = ready("tek-dpo")
    scope(":ACQ:STOPA SEQ;:MEASU:MEAS3:TYP MEAN;STATE ON;:MEASU:STATI RESET")
    values = [scope.number(":ACQ:STATE ON;*WAI;:MEASU:MEAS3:VAL?") for _ in range(5)]
    expected = [5, np.mean(values), np.std(values, ddof=1), min(values)]
    assert scope.numbers(":MEASU:MEAS3:COUN?;MEAN?;STD?;MINI?") == pytest.approx(expected, rel=1e-6)
    latest = scope.number(":MEASU:STATI:WEI 2;:ACQ:STATE ON;*WAI;:MEASU:MEAS3:VAL?")
    assert scope.number(":MEASU:MEAS3:MEAN?") == pytest.approx((np.mean(values) + latest) / 2, rel=1e-9)
    assert scope(":MEASU:MEAS3:UNI?;:ACQ:STATE?;:TRIG:STATE?;:BUSY?") == '"V";0;SAVE;0'


def test_a_delay_between_channels_follows_the_generators_phase(ready):
    scope = ready("keysight-infiniivision")
    scope.world.connect("generator.out2", "scope.ch2")
    scope.to("generator")("FUNC SIN;:SOUR2:FREQ 1E6;VOLT 1;PHAS -45;:OUTP2 ON")
    scope(":CHAN2:SCAL 0.5;:ACQ:TYPE AVER")
    assert scope.number(":MEAS:PHAS? CHAN1,CHAN2") == pytest.approx(45, abs=2)
    assert scope.number(":MEAS:COUN? CHAN2") == pytest.approx(1e6, rel=5e-5)


@pytest.mark.parametrize(
    ("dialect", "set_up", "query"),
    [
        ("keysight-infiniium", ":HIST:MODE WAV;WIND:LLIM 500E-9;RLIM 900E-9", ":MEAS:HIST:STDD?"),
        ("tek-dpo", ":HIS:MOD VERT;BOX 500E-9,0.5,900E-9,-0.5;:MEASU:IMM:SOU HIS;TYP STD", ":MEASU:IMM:VAL?"),
    ],
)
def test_a_histogram_of_the_baseline_measures_noise_and_quantisation(ready, dialect, set_up, query):
    scope = ready(dialect)
    scope(set_up)
    step = scope.device.converter_divisions * 0.5 / 256
    assert scope.number(query) == pytest.approx(np.hypot(0.025 * 0.5, step / 12**0.5), rel=0.1)


def test_tek_events_need_esr_and_replies_follow_header_and_verbose(ready):
    scope = ready("tek-dpo")
    assert scope("*ESR?;EVM?;EVM?") == '128;401,"Power on;";0,"No events to report - queue empty"'
    scope.attempt(":SYSTem:ERRor?")
    assert scope("EVM?") == '1,"No events to report - new events pending *ESR?"'
    assert scope("*STB?;*ESR?;EVQ?;ALLE?") == '0;32;1;113,"Undefined header; SYSTEM:ERROR?"'
    assert scope(":ACQ:MOD?;:HOR:SCA?") == "SAMPLE;400.0000E-9"
    assert scope(":HEAD ON;:ACQ:MOD?;*OPC?") == ":ACQUIRE:MODE SAMPLE;1"
    assert scope(":VERB OFF;*RST;:ACQ?") == ":ACQ:STOPA RUNST;STATE 1;MOD SAM;NUME INFI;NUMAV 16"
    assert scope.raw("CURV?").startswith(b":CURV #510000")


def test_tek_takes_the_nearest_valid_number_and_has_25_levels_a_division(ready):
    scope = ready("tek-dpo")
    assert scope.numbers(":CH1:SCA 1E3;SCA?;TER FIF;SCA?;:HOR:SCA 3.9E-6;SCA?;RECO 900;RECO?") == [5, 1, 4e-6, 1000]
    assert scope.numbers(":DAT:WID 1;ENC RPB;:WFMO:YMU?;YOF?;YZE?") == pytest.approx([1 / 25, 128 - 25, 0.5])
    assert scope.numbers(":HOR:SCA 1E-9;:WFMO:XIN?;NR_P?") == [2e-10, 1000]  # longer than the screen
    assert scope.number(":HOR:DEL:MOD OFF;:HOR:POS 10;:WFMO:XZE?") == pytest.approx(-20e-9)


def test_a_tek_sequence_waits_for_its_trigger_unless_forced(ready):
    scope = ready("tek-dpo")
    assert scope(":TRIG:A:MOD NORM;LEV 3;:ACQ:STOPA SEQ;STATE ON;STATE?;:BUSY?;:TRIG:STATE?") == "1;1;READY"
    assert scope(":TRIG FORC;:ACQ:STATE?;NUMAC?") == "0;1"


def test_couplings_limits_and_inversion_act(ready):
    scope = ready("tek-dpo")

    def measured(name, *commands):
        return scope.number(";".join([*commands, f":MEASU:IMM:TYP {name};VAL?"]))

    assert measured("PK2", ":CH1:COUP GND") < 0.15
    assert measured("HIGH", ":CH1:COUP DC;INV ON;OFFS -1;POS 0") == pytest.approx(0, abs=0.08)
    assert measured("LOW") == pytest.approx(-2, abs=0.08)
    scope.to("generator")("FUNC:PULS:TRAN 8.4E-9")
    fast = measured("RIS", ":CH1:INV OFF;OFFS 1;:HOR:SCA 40E-9;:ACQ:MOD AVE")
    assert measured("RIS", ":CH1:BAN TWE") == pytest.approx(np.hypot(fast, 0.35 / 20e6), rel=0.1)
    assert scope(":TRIG:A:LEV -0.3;:TRIG:STATE?;:TRIG:A:EDGE:COUP AC;:TRIG:STATE?") == "AUTO;TRIGGER"


def test_the_infiniivision_answers_in_its_own_form(ready):
    scope = ready("keysight-infiniivision")
    assert scope(":SYST:ERR?;:WAV:POIN?;:CHAN1:SCAL?;DISP?") == '+0,"No error";+1000;+5.00000000E-01;1'
    assert scope(":WAV:POIN:MODE RAW;:WAV:POIN MAX;:TIM:SCAL 1E-5;:WAV:POIN?;:STOP;:WAV:POIN?") == "+62500;+500000"
    assert "no channel 3" in scope.refusal(":CHAN3:DISP 1")
    assert "MODE MAIN" in scope.refusal(":TIM:MODE XY;:WAV:DATA?")


@pytest.mark.parametrize(("model", "product"), [("dso504", "DSO-X 3054A"), ("dpo504", "DPO4054")])
def test_four_channel_models_acquire_on_their_last_channel(realtime, model, product):
    scope = realtime("null", f"scope.model={model}")
    scope.world.connect("generator.out1", "scope.ch4")
    assert scope("*IDN?").split(",")[1] == product
    query = ":AUT;:MEAS:FREQ? CHAN4" if model == "dso504" else ":AUTOS EXEC;:MEASU:IMM:SOU1 CH4;TYP FREQ;VAL?"
    scope.world.disconnect("scope.ch2")
    assert scope.number(query) == pytest.approx(1e6, rel=0.005)


def test_the_built_in_generator_drives_a_cable_and_the_trigger(realtime):
    scope = realtime("keysight-infiniivision")
    scope.world.connect("scope.gen", "scope.ch1")
    scope(":WGEN:FUNC SQU;FREQ 1E4;VOLT 2;VOLT:OFFS 0.5;:WGEN:FUNC:SQU:DCYC 30;:WGEN:OUTP ON")
    scope(":CHAN1:SCAL 0.5;OFFS 0.5;:TIM:SCAL 50E-6;:TRIG:SOUR WGEN;SWE NORM")
    assert scope.numbers(":MEAS:FREQ?;DUTY?;VAMP?") == pytest.approx([1e4, 30, 2], rel=0.03)
    assert scope.number(":CHAN1:IMP FIFT;:MEAS:VAMP?") == pytest.approx(1, rel=0.04)
    assert scope.numbers(":WGEN:OUTP:LOAD FIFT;:WGEN:VOLT?;VOLT:HIGH?") == [1, 0.75]
    assert scope.refusal(":WGEN:VOLT 3").startswith("-222")
    scope.world.connect("scope.gen", "dmm.in")
    scope(":WGEN:RST;OUTP ON")
    assert scope.to("dmm").number("MEAS:VOLT:AC?") == pytest.approx(0.25 / 2**0.5, rel=0.03)


def test_self_calibration_removes_the_offset_and_fails_with_a_signal(ready):
    scope = ready("tek-dpo", "scope.offset_spread=0.5")
    assert scope("*CAL?;:CAL:RES:SPC?") == "1;FAIL"
    for port in ("scope.ch1", "scope.ch2"):
        scope.world.disconnect(port)
    assert abs(scope.number(":MEASU:IMM:TYP MEAN;VAL?")) > 0.02
    assert scope("*CAL?") == "0"
    assert abs(scope.number(":MEASU:IMM:VAL?")) < 0.002
