"""Lab files and transcripts. The hardware is `simlab serve` in another process, or a server of the test's own."""

import io
import json
import shutil
import subprocess
import sys
from contextlib import ExitStack
from datetime import date, timedelta
from pathlib import Path
from types import SimpleNamespace

import pytest
import pyvisa

import simlab
from calcore import CalibrationError, InputError
from calcore.drivers.scpi import Driver
from calcore.formats.run_record import read_run_record
from calcore.readings import Readings
from calcore.transcript import ReplayError, replay
from simlab.bench.config.labfile import read_lab_file
from simlab.bench.config.scenario import load_scenario
from simlab.bench.world import World
from simlab.endpoints.server import PROTOCOLS, Server
from simlab.harness.hardware.lab import is_simulated, open_lab

FIXTURES = Path(__file__).parents[3] / "fixtures"
TRANSCRIPT = FIXTURES / "transcript-1" / "traffic.jsonl"


def lab_file(folder, resources, operator=True, **roles):
    instruments = {role: address for role, address in resources.items() if role != "bench"} | roles
    lab = {"visa": "@py", "operator": resources["bench"] if operator else "person", "instruments": instruments}
    (folder / "lab.yaml").write_text(json.dumps(lab), encoding="utf-8")
    return folder / "lab.yaml"


def recorded_procedure(lab, points=16):
    """The fixture is its traffic with seed 1, during which the first block timed out."""
    lab.connect("dut.out", "scope.ch1")
    lab.wait(7200)
    scope = Driver(lab, "scope")
    scope.send(f":ACQuire:POINts {points};:WAVeform:FORMat WORD;:DIGitize")
    codes = scope.block(":WAVeform:DATA?", "h", big_endian=True)
    return codes, lab.certificate("thermometer")["offset"].u, lab.elapsed()


@pytest.fixture
def served():
    with ExitStack() as stack:
        yield lambda protocol="vxi11", *changes: stack.enter_context(
            Server(World(load_scenario("pulse", changes), 1), protocol)
        )


@pytest.fixture(scope="module")
def in_process():
    return json.loads(json.dumps(simlab.run("pulse", seed=1).to_json()))


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_pulse_is_identical_in_process_over_the_network_and_replayed(cli, tmp_path, in_process, protocol):
    command = [sys.executable, "-m", "simlab", "serve", "pulse", "--seed", "1", "--json", "--protocol", protocol]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as server:
        try:
            lab = lab_file(tmp_path, json.loads(server.stdout.readline())["resources"])
            remote = cli("run", "pulse", "--lab", lab, "--record", "traffic.jsonl", "--json")
        finally:
            server.terminate()
    for status, out, _ in (remote, cli("run", "pulse", "--replay", "traffic.jsonl", "--json")):
        document = json.loads(out)
        assert (status, document["truth"], document["simulated"]) == (0, {}, True)
        assert (document["results"], document["warnings"]) == (in_process["results"], in_process["warnings"])


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_pulse_recovers_over_the_network_and_so_does_its_replay(cli, tmp_path, served, in_process, protocol):
    faults = "[{kind: dropped-connection, after: 9}, {kind: garbage-reply, target: thermometer, after: 5}]"
    lab = lab_file(tmp_path, served(protocol, f"faults={faults}").resources)
    status, out, _ = cli("run", "pulse", "--lab", lab, "--record", "traffic.jsonl", "--json")
    document = json.loads(out)
    assert (status, sum("tried again" in warning for warning in document["warnings"])) == (0, 2)
    amplitude = document["results"]["amplitude"]
    assert amplitude["value"] == pytest.approx(in_process["results"]["amplitude"]["value"], abs=amplitude["U"] / 3)
    assert json.loads(cli("run", "pulse", "--replay", "traffic.jsonl", "--json")[1]) == document


@pytest.mark.parametrize("simulated", [("thermometer", "dut"), ("scope",)])
def test_roles_may_be_mixed(cli, tmp_path, served, in_process, simulated):
    lab = lab_file(tmp_path, served().resources, **dict.fromkeys(simulated, "simulated"))
    status, out, _ = cli("run", "pulse", "--lab", lab, "--seed", 1, "--json")
    document = json.loads(out)
    amplitude = document["results"]["amplitude"]
    assert (status, document["simulated"]) == (0, True)
    assert "This is no calibration" in document["warnings"][0]
    assert amplitude["value"] == pytest.approx(in_process["truth"]["amplitude"], abs=2 * amplitude["U"])


def test_a_person_is_asked_for_each_cable_and_may_stop(tmp_path, served, monkeypatch, capsys):
    monkeypatch.setattr(sys, "stdin", io.StringIO("\n\nq\n"))
    with open_lab(lab_file(tmp_path, served().resources, operator=False)) as lab:
        lab.connect("dut.out", "scope.ch1")
        lab.connect("dut.out", "scope.ch1")
        lab.wait(0.01)
        assert lab.elapsed() >= 0.01
        for cause in ("the operator stopped the run", "standard input is closed"):
            with pytest.raises(CalibrationError, match=cause):
                lab.connect("synth.out", "scope.ch1")
        with pytest.raises(CalibrationError, match=r"lab.yaml, line 1: instruments.scope: a certificate is needed"):
            lab.certificate("scope")
    out, prompts = capsys.readouterr()
    assert (out, [line.split(". ")[0] for line in prompts.splitlines()[:2]]) == (
        "",
        ["Connect dut.out to scope.ch1", "Undo the connection of dut.out to scope.ch1, and make it again"],
    )


def test_a_lab_file_says_which_unit_was_certified_and_until_when(tmp_path, served):
    resources, figures = served().resources, {"offset": {"value": "10 mK", "u": "0.05 K", "unit": "K"}}
    roles = {
        "thermometer": {"identity": "TH1 (simulated)", "valid_until": str(date.today() + timedelta(1))},
        "synth": {"identity": "MS26 (simulated),SIM0", "valid_until": str(date.today() - timedelta(3))},
    }
    roles = {role: {**keys, "address": resources[role], "certificate": figures} for role, keys in roles.items()}
    with open_lab(lab_file(tmp_path, resources, operator=False, **roles)) as lab:
        Driver(lab, "thermometer")
        assert lab.certificate("thermometer")["offset"].value == pytest.approx(0.01)
        with pytest.raises(CalibrationError, match="synth is not the instrument that was certified"):
            Driver(lab, "synth")
        with pytest.raises(CalibrationError, match=r"'synth' expired [34] days ago"):
            lab.certificate("synth")


def test_a_run_that_fails_keeps_its_readings_and_its_transcript(cli, tmp_path, served):
    lab = lab_file(tmp_path, served("vxi11", "faults=[{kind: lost-trigger, on: DIG, after: 4}]").resources)
    status, _, err = cli("run", "pulse", "--lab", lab, "--record", "traffic.jsonl", "--out", "out")
    assert (status, "Trigger error" in err, "Traceback" in err) == (1, True, False)
    assert len(read_run_record(Path("out/readings.h5")).readings["sine"]) == 2
    assert "Trigger error" in cli("run", "pulse", "--replay", "traffic.jsonl")[2]
    assert cli("run", "pulse", "--record", "traffic.jsonl")[0] == 2


def test_the_transcript_of_format_1_replays():
    with replay(TRANSCRIPT) as lab:
        codes, u, elapsed = recorded_procedure(lab)
    assert (codes.size, u, len(lab.readings.warnings)) == (16, pytest.approx(0.05), 1)
    assert (codes[-1] * 0.8 / 61440, elapsed) == (pytest.approx(0.245, abs=0.02), pytest.approx(7240, abs=0.1))


def test_waiting_for_a_service_request_is_recorded_and_replayed(tmp_path):
    def procedure(lab):
        scope = lab.open("scope")
        scope.write("*CLS;*ESE 1;*SRE 32;:DIG;*OPC")
        scope.wait_for_srq()
        with pytest.raises(pyvisa.VisaIOError, match="TMO"):
            scope.wait_for_srq(10)
        return scope.read_stb()

    (tmp_path / "lab.yaml").write_text('visa: "@py"\ninstruments: {scope: simulated}\n')
    with open_lab(tmp_path / "lab.yaml", "pulse", record=tmp_path / "t.jsonl") as lab:
        assert procedure(lab) == 32
    with replay(tmp_path / "t.jsonl") as lab:
        assert procedure(lab) == 32


def test_a_replay_says_where_the_procedure_departs():
    with (
        pytest.raises(ReplayError, match=r"line \d+: recorded scope write .*POINts 16;.*now .*POINts 32;"),
        replay(TRANSCRIPT) as lab,
    ):
        recorded_procedure(lab, 32)
    with (
        pytest.raises(ReplayError, match=r"line 3: recorded operator wait \[7200\]; now nothing more"),
        replay(TRANSCRIPT) as lab,
    ):
        lab.connect("dut.out", "scope.ch1")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"format": 1', '"format": 2', "expected a transcript of format 1, not 2"),
        ('"transcript"', '"x"', "line 1: not a transcript"),
        ('"call": "wait"', '"call": "system"', "line 3: not a call"),
        ('"call": "wait"', '"call": wait', "line 3: not a line of a transcript"),
        ('{"call": "wait", "sent": [7200]}\n', "", "its first line counts"),
    ],
)
def test_a_damaged_transcript(tmp_path, old, new, cause):
    (path := tmp_path / "t.jsonl").write_text(TRANSCRIPT.read_text("ascii").replace(old, new, 1), "ascii")
    with pytest.raises(InputError, match=cause), replay(path):
        pass


@pytest.mark.parametrize("simulated", [False, True])
def test_a_real_run_on_a_simulated_certificate_is_marked_as_simulated(tmp_path, simulated):
    certificate = {"format": 1, "simulated": simulated, "figures": {"gain": {"value": 1.0, "u": 0.001}}}
    (tmp_path / "scope.json").write_text(json.dumps(certificate))
    (tmp_path / "lab.yaml").write_text("format: 1\ninstruments:\n  scope: {certificate_file: scope.json}\n")
    assert is_simulated(read_lab_file(tmp_path / "lab.yaml"), SimpleNamespace(readings=Readings())) == simulated


def test_the_lab_file_of_format_1():
    file = read_lab_file(FIXTURES / "lab-1" / "lab.yaml", World(load_scenario("pulse"), 0))
    scope, figures = file.real["scope"], file.real["scope"].certificate
    assert (file.operator, file.simulated, file.real["dut"].address) == (None, ("thermometer",), None)
    assert (scope.valid_until, file.real["synth"].address) == (date(2031, 1, 31), "TCPIP0::127.0.0.1::5025::SOCKET")
    assert (figures["jitter"].value, figures["jitter"].dof, figures["gain"].u) == (pytest.approx(9e-13), 12, 0.0015)
    assert (list(figures["frequency"].value), file.real["dut"].certificate["reflection"].u) == ([0, 1e10], 0.03)


def test_decimal_commas_between_braces_are_read_as_meant(tmp_path):
    (tmp_path / "lab.yaml").write_text("instruments:\n  scope: {certificate: {jitter: {value: 0,9 ps, u: 0,05 ps}}}\n")
    jitter = read_lab_file(tmp_path / "lab.yaml", World(load_scenario("pulse"), 0)).real["scope"].certificate["jitter"]
    assert (jitter.value, jitter.u) == (9e-13, 5e-14)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("format: 1", "format: 2", "line 1: format: this simlab reads format 1"),
        ("2031-01-31", "01/02/2031", "line 10: instruments.scope.valid_until: expected a date as year-month-day"),
        ("0.9 ps", "0.9 mV", "line 13: instruments.scope.certificate.jitter.value"),
        ("u: 0.05 ps", "u: 0.05, unit: ps", "expected s, not ps"),
        (", u: 3 %", "", "the key 'u' is missing"),
        ("u: 0.05 ps", "u: 0.05", "jitter.u: '0.05' has no unit, so it means 0.05 s, which dwarfs the value"),
        ("0.9 ps, u: 0.05 ps", "0.9, u: 0.05", "'0.9' has no unit, so it means 0.9 s, where"),
        ("0.9 ps", "[0,998]", "line 13: instruments.scope.certificate.jitter.value: the comma in '0,998'"),
        ("0.9 ps", "[0 ps, 998 ps]", "expected one number, not a list"),
        ("10 GHz], u: 0}", "10 mHz], u: 2, unit: Hz}", "frequency.u: '2' has no unit"),
        ("jitter: {value: 0.9 ps, u: 0.05 ps", "gain: {value: 100.2, u: 0.1 %", "'100.2' has no unit"),
        ("jitter: {value: 0.9 ps, u: 0.05 ps", "gian: {value: 1.002, u: 0.1 %", "did you mean 'gain'"),
        ("value: 0.9 ps", "value:0.9 ps", "put a space after the colon"),
        (
            "    certificate:\n      refl",
            "#     certificate:\n#       refl",
            "line 16: instruments.dut: every line under",
        ),
        ("identity", "identiy", "did you mean 'identity'"),
        ("thermometer: simulated", "thermometer: simulate", "expected 'simulated', a VISA resource name"),
        ("thermometer:", "thermo:", "did you mean 'thermometer'"),
        ("TCPIP::127.0.0.1::5025::SOCKET", "GPIB::7", "already the address of 'scope'"),
        ('"@py"', '"@nothing"', "line 3: visa: PyVISA cannot use it"),
    ],
)
def test_a_bad_lab_file(cli, tmp_path, old, new, cause):
    shutil.copytree(FIXTURES / "lab-1", tmp_path, dirs_exist_ok=True)
    text = Path("lab.yaml").read_text("utf-8").replace('"@py"', '"@nothing"')  # so that nothing can be opened
    Path("lab.yaml").write_text(text.replace(old, new, 1), "utf-8")
    status, out, err = cli("run", "pulse", "--lab", "lab.yaml")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err
