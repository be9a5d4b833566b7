"""The choice of a driver, and what a real bench is sent. A served bench with other names plays the real one."""

import io
import json
import re
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

import simlab
from calcore import CalibrationError, InputError, Lab, replay
from calcore.drivers import catalog
from calcore.drivers.scpi import Driver
from calcore.formats.transcript import read_transcript
from calcore.operators import Person
from simlab.bench.config.scenario import load_scenario
from simlab.bench.world import World
from simlab.endpoints.server import Server

OWN_DRIVER = """
from calcore.drivers.scpi import Driver

class Probe(Driver):
    def temperature(self):
        return 100 + self.number("MEAS:TEMP?")

    def humidity(self):
        return 50.0

class Half(Driver):
    temperature = Probe.temperature
"""


@pytest.fixture
def lab_file(tmp_path):
    with ExitStack() as stack:

        def write(scenario, *changes, person=True, **roles):
            resources = stack.enter_context(Server(World(load_scenario(scenario, changes), 1), "vxi11")).resources
            instruments = {role: {"address": at} | roles.get(role, {}) for role, at in resources.items()}
            operator = instruments.pop("bench")["address"]
            lab = {"visa": "@py", "operator": "person" if person else operator, "instruments": instruments}
            (tmp_path / "lab.yaml").write_text(json.dumps(lab), encoding="utf-8")
            (tmp_path / "mine.py").write_text(OWN_DRIVER, encoding="utf-8")
            return tmp_path / "lab.yaml"

        yield write


def sent(transcript, role):
    return b"".join(e.sent for e in read_transcript(transcript).events if (e.role, e.call) == (role, "write")).decode()


@pytest.mark.parametrize(
    ("table", "identity", "name"),
    [
        (catalog.POWER_METERS, "HEWLETT-PACKARD,E4418B,US1,A1.03.00", "keysight-epm"),
        (catalog.POWER_METERS, "Keysight Technologies,N1913A,MY1,A1.01.15", "keysight-epm"),
        (catalog.FFT_ANALYZERS, "HEWLETT-PACKARD,35670A,3340A00001,A.01.11", "keysight-35670"),
        (catalog.CALIBRATORS, "FLUKE, 9500B, 471, 4.12", "fluke-9500"),
        (catalog.CALIBRATORS, "Wavetek Ltd.,9500,1,2.04", "fluke-9500"),
        (catalog.CHAMBERS, "LSCI,MODEL331S,123456,020399", "lakeshore-331"),
        (catalog.CHAMBERS, "Acme,Oven,1,1", "scpi"),
        (catalog.TRIGGER_GENERATORS, "Agilent Technologies,33522B,MY1,2.03", "keysight-33500"),
        (catalog.THERMOMETERS, "Acme,T1,1,1", "operator"),
        (catalog.FFT_ANALYZERS, "simlab,FA15 (simulated),SIM1,1.0", "simlab"),
    ],
)
def test_the_identity_chooses_the_driver(table, identity, name):
    with simlab.Bench.load("pulse", set={"synth.identity": identity}) as bench:
        assert table.choose(Lab(bench.resource_manager, bench.resources, Person()), "synth") is table.drivers[name]


def test_an_identity_alone_changes_no_driver_on_a_simulated_bench(open_lab):
    _, lab = open_lab("noise-standard", "analyzer.identity='HEWLETT-PACKARD,35670A,1,1'")
    assert type(catalog.open_fft_analyzer(lab, "analyzer")) is catalog.FFT_ANALYZERS.drivers["simlab"]


def test_an_unknown_instrument_is_refused_before_it_is_sent_any_command(lab_file, tmp_path):
    path = lab_file("noise-standard", "analyzer.identity='Acme,F1,1,1'", meter={"driver": "fluke-9500"})
    with simlab.open_lab(path, record=tmp_path / "t.jsonl") as lab:
        with pytest.raises(CalibrationError, match=r"'Acme,F1,1,1'.*`driver` in the lab file: simlab, keysight-35670"):
            catalog.open_fft_analyzer(lab, "analyzer")
        with pytest.raises(CalibrationError, match="'fluke-9500' is not a driver for a power meter"):
            catalog.open_power_meter(lab, "meter")
    assert sent(tmp_path / "t.jsonl", "analyzer") == "*IDN?\n"


def test_the_operator_works_what_no_driver_knows_and_the_run_replays(lab_file, tmp_path, monkeypatch, capsys):
    def procedure(lab):
        levels = catalog.open_noise_test_set(lab, "customer").measure("PM", [10, 1e3], 100)
        return levels, catalog.open_thermometer(lab, "thermometer").temperature(), lab.readings.warnings

    monkeypatch.setattr(sys, "stdin", io.StringIO("\n-110.5\nlow\n-1,100\n−111,25 dBc/Hz\n23.1 °C\n"))
    path = lab_file("noise-standard", "customer.identity='Acme,PN1,1,1'", thermometer={"address": None})
    with simlab.open_lab(path, record=tmp_path / "t.jsonl") as lab:
        outcome = procedure(lab)
    assert outcome[:2] == ([-110.5, -111.25], 23.1)
    assert "the operator worked it by hand" in outcome[2][0]
    assert (sent(tmp_path / "t.jsonl", "customer"), capsys.readouterr().err.count("Expected one")) == ("*IDN?\n", 2)
    with replay(tmp_path / "t.jsonl") as lab:
        assert procedure(lab) == outcome


def test_the_operator_loads_a_real_chamber(lab_file, tmp_path):
    path = lab_file("drivers", "chamber.identity='LSCI,MODEL331S,1,1'", person=False)
    with simlab.open_lab(path, record=tmp_path / "t.jsonl") as lab:
        chamber = catalog.open_chamber(lab, "chamber")
        chamber.load("synth")
        assert chamber.temperature() == pytest.approx(23, abs=3)
        with pytest.raises(CalibrationError, match="the heater of chamber is off"):
            chamber.hold(30.0)
    headers = set(re.findall(r"(?:^|;)(\S+?)(?=[ ;]|$)", sent(tmp_path / "t.jsonl", "chamber"), re.MULTILINE))
    assert headers == {"*IDN?", "*CLS", "*ESR?", "CSET", "SETP", "RANGE?", "RDGST?", "CRDG?"}


def test_a_person_takes_unknown_cables_off_and_puts_them_back(lab_file, monkeypatch, capsys):
    monkeypatch.setattr(sys, "stdin", io.StringIO("\n" * 5))
    with simlab.open_lab(lab_file("pulse")) as lab:
        lab.connect("dut.out", "scope.ch1")
        with lab.unplugged("scope.ch1", "scope.ch2"):
            assert lab.connections() == {}
    assert [line.partition(". Press")[0] for line in capsys.readouterr().err.splitlines()[1:]] == [
        "Take the cable off scope.ch1",
        "Take any cable off scope.ch2",
        "Put back what was on scope.ch2",
        "Connect dut.out to scope.ch1",
    ]


def test_a_users_own_driver_runs_but_is_never_loaded_by_a_transcript(cli, lab_file):
    Path("room.py").write_text(
        "from calcore.drivers.catalog import open_thermometer\n"
        "def calibrate(lab):\n"
        "    return {'amplitude': open_thermometer(lab, 'thermometer').temperature()}\n"
    )
    path = lab_file("pulse", thermometer={"driver": "mine.py:Probe"})
    run = ("run", "pulse", "--procedure", "room.py:calibrate", "--json")
    live = json.loads(cli(*run, "--lab", path, "--record", "t.jsonl")[1])["results"]
    assert live["amplitude"]["value"] == pytest.approx(123, abs=2)
    status, _, message = cli(*run, "--replay", "t.jsonl")
    assert (status, "own driver Probe, which a transcript does not load" in message) == (2, True)
    assert json.loads(cli(*run, "--replay", "t.jsonl", "--lab", path)[1])["results"] == live


@pytest.mark.parametrize(
    ("driver", "error", "cause"),
    [
        ("mine.py:Half", CalibrationError, "the driver Half lacks what a thermometer needs: humidity"),
        ("mine.py:Prob", simlab.ScenarioError, r"line 1: instruments.thermometer.driver: .*Prob"),
        ("keysight-emp", simlab.ScenarioError, "did you mean 'keysight-epm'"),
    ],
)
def test_a_driver_that_cannot_be_used(lab_file, driver, error, cause):
    with pytest.raises(error, match=cause), simlab.open_lab(lab_file("pulse", thermometer={"driver": driver})) as lab:
        catalog.open_thermometer(lab, "thermometer")


def test_a_transcript_of_a_later_release_is_refused(tmp_path):
    head = {"format": 1, "transcript": 0, "resources": {}, "about": {}, "revision": 99}
    (tmp_path / "t.jsonl").write_text(json.dumps(head))
    with pytest.raises(InputError, match="recorded by a later release"), replay(tmp_path / "t.jsonl"):
        pass


class BareErrors(Driver):
    error_query = ":SYSTem:ERRor? NUMBer"


@pytest.mark.parametrize(("command", "code"), [(":NO:SUCH", -113), (":FREQ 1 THZ", -222)])
def test_an_error_that_is_a_bare_number_counts(open_lab, command, code):
    _, lab = open_lab()
    with pytest.raises(CalibrationError, match=f"error {code}"):
        BareErrors(lab, "synth").send(command)
