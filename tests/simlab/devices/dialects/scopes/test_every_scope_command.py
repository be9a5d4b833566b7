"""What holds for every command of every oscilloscope's dialect."""

import io
import re

import pytest
from matplotlib.image import imread

from simlab import registry
from simlab.scpi.headers import spelled, starts_with
from simlab.scpi.parameters import Boolean, Number

SAMPLING = ("keysight-86100", "keysight-flexdca", "tek-8000")
REALTIME = ("keysight-infiniivision", "keysight-infiniium", "tek-dpo")


@pytest.fixture(params=SAMPLING + REALTIME)
def scope(request, sampler, realtime):
    return (sampler if request.param in SAMPLING else realtime)(request.param)


def examples(parameter, device):
    """Arguments that a parameter may take."""
    parameter = getattr(parameter, "read_as", None) or getattr(parameter, "parameter", parameter)
    if isinstance(parameter, Number):
        low, high = parameter.bounds(device)
        return [repr(min(max(value, low), high)) for value in (0.5e-6, 20, 0, -3)]
    words = [word.replace("<n>", "1") for word in getattr(parameter, "keywords", ()) if " " not in word]
    return words or (["ON", "OFF"] if isinstance(parameter, Boolean) else ["1"])


@pytest.mark.slow
@pytest.mark.parametrize(
    "dialect", [name for name in registry.names("dialects") if registry.is_built_in("dialects", name)]
)
def test_no_command_breaks_the_instrument(dialect, any_instrument):
    """Each is sent with each of its keywords, on top of what the commands before it have set."""
    scope = any_instrument(dialect)
    for index, entry in enumerate(scope.device.table.reachable):
        if index % 20 == 0:
            scope("*RST")
        if "DATA?" in entry.header.upper() and "DISP" in entry.header.upper():
            continue  # images take long, and have their own test
        choices = [examples(parameter, scope.device) for parameter in entry.parameters]
        for turn in reversed(range(min(max(map(len, choices), default=1), 4))):
            arguments = ",".join(words[turn % len(words)] for words in choices)
            header = spelled(entry.header, long=True).replace(":*", "*") + "?" * entry.header.endswith("?")
            scope.device.refused.clear()
            scope.attempt(f"{header} {arguments}")
            scope.clear()
            assert not any(error.startswith("-113") for _, error in scope.device.refused), entry.header


@pytest.mark.slow
def test_every_query_answers_after_a_reset(scope):
    scope("*RST")
    for entry in scope.device.table.reachable:
        if entry.header.endswith("?") and entry.optional == len(entry.parameters):
            header = spelled(entry.header).replace(":*", "*") + "?"
            if scope.attempt(header) is None:
                assert starts_with(entry.header, ("MARKer", "CURSor", "HIStogram:DATa")), scope.device.refused


SET_UPS = {
    "86100C": ":CHAN1:PROB 10;SCAL 0.5;OFFS 1;:TIM:RANG 1E-9;POS 25E-9;:ACQ:AVER ON;RUNT WAV,7;"
    ":MEAS:DEF THR,PERC,80,50,20",
    "N1000A": ":CHAN1A:ATT:RAT 10;STAT ON;:CHAN1A:YSC 0.5;:TIM:SCAL 1E-10;"
    ":LTES:ACQ:CTYP:WAV 7;:ACQ:SMO AVER;:TRIG:PLEN 7",
    "DSA8300": ":CH1:EXTA:VAL 10;:CH1:SCA 0.5;POS 2;:HOR:MAI:REC 4000;:MEASU:MEAS3:TYP RIS;"
    ":DAT:ENC SFP;:HIS:BOXP 1,2,3,4",
    "DSO-X 3052A": ":CHAN1:PROB 10;SCAL 20;OFFS 1;:TRIG:LEV 3;:TIM:SCAL 1E-6;"
    ":WGEN:OUTP:LOAD FIFT;:WGEN:VOLT 1;FREQ 1E6",
    "DSOS404A": ":CHAN1:PROB 10;SCAL 5;OFFS 1;:TRIG:LEV CHAN1,3;:TIM:SCAL 1E-6;:ACQ:POIN 5000;AVER ON",
    "DPO3052": ":CH1:PRO:GAIN 0.1;:CH1:SCA 20;POS 1;BAN TWE;:TRIG:A:LEV 3;:HOR:SCA 1E-6;RECO 1000;:DAT:ENC SRP;WID 2",
}


def rounded(thing):
    return re.sub(r"\d+\.\d+(e-?\d+)?", lambda number: f"{float(number[0]):.9g}", repr(thing))


def test_a_learnt_set_up_restores_the_instrument(scope):
    scope("*RST;" + SET_UPS[scope.device.product_name()])
    learnt, acquisition = scope("*LRN?"), rounded(scope.device.acquisition_settings())
    assert scope("*RST;*LRN?") != learnt
    scope(learnt)
    assert scope("*LRN?") == learnt
    assert rounded(scope.device.acquisition_settings()) == acquisition


def test_the_identity_is_the_makers_and_says_that_it_is_simulated(scope):
    maker, _, serial, _ = scope("*IDN?").split(",")
    assert maker.split()[0].lower() in ("agilent", "keysight", "tektronix")
    assert "simulated" in serial


def test_what_is_not_simulated_is_refused_and_says_so(scope):
    for branch, what in scope.device.not_simulated.items():
        assert scope.refusal(f"{branch}:ANYTHING 1") == f'-241,"Hardware missing;not simulated: {what}"'


IMAGES = {
    "86100C": ":DISP:DATA? PNG,SCR",
    "N1000A": ':DISK:SIM:FNAM "D:\\a.png";SAVE;:DISK:BFIL? "d:/A.png"',
    "DSA8300": ':HARDC:FORM PNG;FILEN "c:\\a.png";:HARDC;:FILES:READF "c:\\a.png"',
    "DSO-X 3052A": ":AUT;:DISP:DATA? PNG,COL",
    "DSOS404A": ":AUT;:DISP:DATA? PNG,SCR,ON,NORM",
    "DPO3052": ":AUTOS EXEC;:SAV:IMAG:FILEF PNG;:HARDC STAR",
}


def test_a_screenshot_shows_the_trace(scope):
    data = scope.raw(IMAGES[scope.device.product_name()])
    image = imread(io.BytesIO(data[data.index(b"\x89PNG") :]))
    yellow = (image[..., 0] == 1) & (image[..., 2] == 0)
    assert yellow.any(axis=0).mean() > 0.7  # the second channel hides some of it
    assert yellow.any(axis=1).sum() > 120  # it has an edge of two divisions or more
