"""pyvisa-sim devices on a bench, against pyvisa-sim itself; and dialogues in a data sheet."""

import random
from importlib.resources import files

import pytest
import pyvisa

from simlab import Bench, ScenarioError
from simlab.bench.config.scenario import load_scenario
from simlab.bench.faults.fault import Fault
from simlab.bench.world import World
from simlab.endpoints.server import Server

STOCK = str(files("pyvisa_sim") / "default.yaml")
ENDS = {"read_termination": "\n", "write_termination": "\n"}
SHEET = """
extends: th1
dialogues:
  - {q: "?PROBE", r: Pt100}
  - {q: "BEEP"}
  - {q: "NOISE?", r: "{RANDOM(0.0, 1.0, 1):.6f}"}
properties:
  filter:
    default: 4
    getter: {q: "FILT?", r: "{:d}"}
    setter: {q: "FILT {:d}"}
    specs: {min: 1, max: 16, type: int}
"""


def conversation(resource, messages):
    resource.timeout, answers = 20, []
    for message in messages:
        resource.write(message)
        try:
            answers.append(resource.read())
        except pyvisa.VisaIOError:
            answers.append(None)
    return answers


@pytest.mark.parametrize("address", ["GPIB0::8::INSTR", "GPIB0::9::INSTR", "GPIB0::4::INSTR"])
def test_a_stock_device_answers_as_it_does_in_pyvisa_sim(address):
    messages = [
        "?IDN",
        "*IDN?",
        "!FREQ 20.50",
        "?FREQ",
        "!FREQ 0.00",
        "BOGUS",
        "*ESR?",
        ":SYST:ERR?",
        "?AMP;?OFF",
        "!CAL",
    ]
    messages += [":VOLT:IMM:AMPL 2.500", ":VOLT:IMM:AMPL?", ":VOLT:IMM:AMPL 99.000", "*ESR?", ":SYST:ERR?"]
    changes = {"instruments.old.pyvisa_sim": STOCK, "instruments.old.address": address}
    manager = pyvisa.ResourceManager(f"{STOCK}@sim")
    expected = conversation(manager.open_resource(address, **ENDS), messages)
    with Bench.load("pulse", set=changes) as bench:
        assert conversation(bench.resource_manager.open_resource(address, **ENDS), messages) == expected
    with (
        Server(World(load_scenario("pulse", changes), 0), "vxi11") as server,
        pyvisa.ResourceManager("@py").open_resource(server.resources["old"], **ENDS) as remote,
    ):
        remote.timeout = 20_000
        remote.write(messages[0] if expected[0] else messages[1])
        assert remote.read() == (expected[0] or expected[1])
    assert sum(answer is not None for answer in expected) >= 3


@pytest.fixture
def scenario(tmp_path):
    (tmp_path / "probe.yaml").write_text(SHEET, encoding="utf-8")
    text = "extends: pulse\ninstruments:\n  thermometer: {model: probe.yaml, dialogues: [{q: '?PROBE', r: Pt25}]}"
    (tmp_path / "bench.yaml").write_text(text, encoding="utf-8")
    return tmp_path / "bench.yaml"


def test_a_data_sheet_adds_to_the_commands_of_its_kind(scenario):
    state, draws = random.getstate(), []
    for _ in range(2):
        with Bench.load(scenario) as bench:
            meter = bench.resource_manager.open_resource(bench.resources["thermometer"], **ENDS)
            assert (meter.query("?PROBE"), meter.query("FILT?;BEEP;FILT 8;FILT?;*OPC?")) == ("Pt25", "4;8;1")
            assert 20 < float(meter.query("MEAS:TEMP?")) < 26
            draws.append(meter.query("NOISE?"))
            bench.faults.inject(Fault("timeout", "thermometer", on="?PROBE"))
            assert conversation(meter, ["FILT 99", "FILT?", "?PROBE", "?PROBE"]) == [None, "8", None, "Pt25"]
    assert (draws[0], random.getstate()) == (draws[1], state)


def test_a_bad_property_is_named_with_its_line(scenario):
    scenario.with_name("probe.yaml").write_text(SHEET.replace("default: 4", "default: 40"), encoding="utf-8")
    with pytest.raises(
        ScenarioError, match=r"probe.yaml, line 8: properties.filter: .*40 is more than the maximum 16$"
    ):
        load_scenario(scenario)
