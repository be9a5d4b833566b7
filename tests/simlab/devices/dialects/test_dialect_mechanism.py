"""What every dialect builds on, tried on a small one of the test's own."""

import pytest

from simlab.bench.config.scenario import load_scenario
from simlab.bench.world import World
from simlab.errors import ScenarioError

DIALECT = """
from simlab.devices.dialect import Dialect
from simlab.devices.sampling_scopes.sampling_scope import SamplingScope
from simlab.scpi.commands import Setting, command
from simlab.scpi.declarations import linked, only, stored
from simlab.scpi.parameters import Number


class Acme(Dialect, SamplingScope):
    maker, product = "Acme", "S1"
    keeps, hides = ("WAVeform",), ("WAVeform:TYPE", "*TST")
    not_simulated = {"MATH": "arithmetic"}
    integer_form, real_form, error_form = "%+d", "%.3E", "%+d"
    truncated_headers = True

    time_scale = Setting("SWEep:SCAle", unit="s", limits=(2e-12, 1.0), reset=200e-12)
    span = linked("SWEep:SPAN", Number("s"), lambda s: 10 * s.time_scale, lambda s, t: setattr(s, "time_scale", t / 10))
    display = stored({"SCReen:GRId": "FULl|FRAme", "SCReen:LABel<n>": ""})
    fixed = only({"SWEep:MODe": "LINear"})

    @command("SLOT<n>:INPut2:NOTHing?", suffixes=(1, 2, 3))
    def nothing(self, slot):
        return self.listed(slot, True, float("nan"))
"""


@pytest.fixture
def scope(tmp_path):
    (tmp_path / "acme.py").write_text(DIALECT)

    def open_(keys="dialect: 'acme.py:Acme'"):
        (tmp_path / "job.yaml").write_text(f"extends: pulse\ninstruments:\n  scope: {{{keys}}}\n")
        exchange = World(load_scenario(tmp_path / "job.yaml"), 1).exchange("scope")

        def ask(message):
            exchange.write(message.encode())
            return exchange.read(1 << 20)[0].decode().strip() if exchange.has_response() else None

        ask.device = exchange.instrument
        return ask

    return open_


@pytest.mark.parametrize("model", ["sm70", "sm74"])
def test_a_dialects_setting_takes_the_place_of_the_models(scope, model):
    ask = scope(f"model: {model}, dialect: 'acme.py:Acme'")
    assert ask("SWE:SPAN 4 ns;SCA?;:WAV:POIN?;XRAN?") == "4.000E-10;+1024;4.000E-09"
    assert ask("*IDN?") == f"Acme,S1,{ask.device.serial}-simulated,1.0"
    assert len(ask.device.channels) == (4 if model == "sm74" else 2)


def test_replies_have_the_makers_form_but_lose_no_digits(scope):
    ask = scope()
    assert ask("SLOT3:INP2:NOTH?;*OPC?;:SYST:ERR?") == '+3,1,9.91E+37;1;+0,"No error"'
    assert float(ask("SWE:SCA 1.23456789E-9;SCA?")) == 1.23456789e-9


@pytest.mark.parametrize(
    ("message", "error"),
    [
        (":TIM:SCAL 1E-9", '-113,"Undefined header"'),
        (":WAV:TYPE?", '-113,"Undefined header"'),
        ("*TST?", '-113,"Undefined header"'),
        ("SW:SCA 1", '-113,"Undefined header"'),
        ("MATH2:DEF 'CH1'", '-241,"Hardware missing;not simulated: arithmetic"'),
        ("SWE:MOD LOG", '-241,"Hardware missing;not simulated: SWEep:MODe LOG"'),
        ("SLOT4:INP2:NOTH?", "-114"),
        ("SWEE:MODE LINE", '+0,"No error"'),
    ],
)
def test_what_a_dialect_lacks_is_refused(scope, message, error):
    ask = scope()
    ask(message)
    assert ask("SYST:ERR?").startswith(error)


def test_stored_settings_are_read_back_learnt_and_reset(scope):
    ask = scope()
    ask('SCR:GRID FRAM;LAB2 "a ""b""";:SWE:SCA 1E-9')
    state, learnt = ask("SCR:GRI?;LAB2?;LAB1?;:SWE:SCA?"), ask("*LRN?")
    assert state == 'FRA;"a ""b""";"";1.000E-09'
    assert ask("*RST;SCR:GRI?") == "FUL"
    ask(learnt)
    assert ask("SCR:GRI?;LAB2?;LAB1?;:SWE:SCA?") == state
    assert not ask.device.refused


def test_an_alias_works_in_both_forms_as_setting_and_query(scope):
    ask = scope(
        'aliases: {"HORizontal:MAIn:SCAle": ":TIMebase:SCALe", "CH<n>:VOLts": "CHANnel<n>:SCALe", '
        '"second:offset": ":CHAN2:OFFS", "CURVe?": "WAV:DATA?", "TIMebase:POSition": "TIM:RANG"}'
    )
    ask("HOR:MAI:SCA 1E-10;:CH2:VOLTS 0.05;:SECOND:OFFSET 0.1")
    assert [float(x) for x in ask("horizontal:main:scale?;:TIM:SCAL?;:CHAN2:SCAL?;OFFS?;:CH1:VOL?").split(";")] == [
        *(1e-10, 1e-10, 0.05, 0.1, 0.1)
    ]
    assert float(ask("TIM:POS?")) == pytest.approx(1e-9)  # the alias wins
    assert len(ask("CURV?").split(",")) == 1024
    assert not ask.device.refused
    ask("CH3:VOL 0.05")
    assert ask("SYST:ERR?").startswith("-114")


@pytest.mark.parametrize(
    ("aliases", "message"),
    [
        ('"A:B": "TIMebase:SCALES"', "not a command of this instrument"),
        ('"A:B 1": "TIM:SCAL"', "without arguments"),
        ('"CH<n>:B": "TIM:SCAL"', "needs it too"),
        ('"ABCDEFGHIJKLM": "TIM:SCAL"', "12 letters"),
        ('"": "TIM:SCAL"', "expected a header"),
    ],
)
def test_a_wrong_alias_is_refused_with_its_place(scope, aliases, message):
    with pytest.raises(ScenarioError, match=f"job.yaml.*aliases.*{message}"):
        scope(f"aliases: {{{aliases}}}")


def test_refusals_are_counted(scope):
    ask = scope("dialect: null")
    for message in ("FOO 1;:RUN", "FOO 1", ":RUN;TIM:SCAL 'a"):
        ask(message)
    assert ask.device.refused == {
        ("FOO 1", '-113,"Undefined header"'): 2,
        (":RUN", "not run, after an error in the same message"): 1,
        ("TIM:SCAL 'a", '-151,"Invalid string data"'): 1,
    }
