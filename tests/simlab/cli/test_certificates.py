import json
import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest

from calcore import Result
from calcore.formats.run_record import RunRecord
from calcore.readings import Readings
from calcore.report.dcc import dsi_unit, write_dcc
from calcore.uncertainty.decision import decision
from simlab.report.certificate import certificate_of

FIXTURES = Path(__file__).parents[2] / "fixtures"
NAME = '<b>&"=1+1'
NAMESPACES = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}
INF = float("inf")


@pytest.fixture(scope="module")
def assert_valid(outside):
    from lxml import etree

    schema = etree.XMLSchema(etree.parse(outside / "dcc" / "v3.3.0" / "dcc.xsd", etree.XMLParser(no_network=True)))
    return lambda path: schema.assertValid(etree.parse(path))


@pytest.fixture
def stored(cli):
    return Path(shutil.copytree(FIXTURES / "run-1", "run"))


def test_a_run_writes_both_certificates_and_the_users_text_stays_text(cli):
    status, out, _ = cli(
        "run", "pulse", "--seed", 4, "--parties", FIXTURES / "parties-1.yaml", "--out", "run", "--json"
    )
    page, amplitude = Path("run/certificate.html").read_text(encoding="utf-8"), json.loads(out)["results"]["amplitude"]
    assert (status, NAME in page) == (0, False)
    wanted = ["&lt;b&gt;&amp;&#34;=1+1", "Example Calibration Laboratory", "SIMULATED-2026-0142", "serial 0042", "SM70"]
    wanted += ["Room temperature", "Relative humidity", "averages", "Budget of amplitude", "simlab 0.", "<dd>4</dd>"]
    assert [text for text in wanted if text not in page] == []
    assert re.search(r'@top-center \{ content: "SIMULATED', page)

    dcc = ElementTree.parse("run/certificate.xml")
    assert dcc.findtext(".//dcc:customer/dcc:name/dcc:content", namespaces=NAMESPACES) == NAME
    assert "SIMULATED" in dcc.findtext(".//dcc:statement/dcc:declaration/dcc:content", namespaces=NAMESPACES)
    real = dcc.find(".//dcc:result//si:real", NAMESPACES)
    assert real.findtext("si:unit", namespaces=NAMESPACES) == r"\volt"
    assert float(real.findtext("si:value", namespaces=NAMESPACES)) == round(amplitude["value"], 5)
    assert float(real.findtext(".//si:valueExpandedMU", namespaces=NAMESPACES)) == round(amplitude["U"], 5)

    assert json.loads(cli("report", "run", "--json")[1]) == json.loads(out)
    assert "Example Calibration Laboratory" in Path("run/report/certificate.html").read_text(encoding="utf-8")


def test_the_dcc_of_a_stored_run_is_valid(cli, stored, assert_valid):
    assert cli("report", stored, "--parties", FIXTURES / "parties-1.yaml")[0] == 0
    assert_valid("run/report/certificate.xml")


def test_the_dcc_is_valid_for_every_form_of_result(tmp_path, assert_valid):
    results = {
        "phase_noise@1kHz": Result(-110.2, "dBc/Hz", 0.2, 12.5, 2.2, 0.95, (-110.7, -109.8)),
        "bandwidth": Result(6e8, "Hz", INF, INF, 2.0, 0.95, (6e8, INF), "greater"),
        "slope\x00": Result(1e-13, "s/K", 0.0, INF, 1.96, 0.95, (1e-13, 1e-13)),
        "conforms": decision(True),
    }
    certificate = certificate_of(RunRecord(Readings(), {"simulated": False, "title": " "}), results, [])
    write_dcc(tmp_path / "c.xml", certificate)
    assert_valid(tmp_path / "c.xml")
    text = (tmp_path / "c.xml").read_text(encoding="utf-8")
    assert all(part in text for part in ("<si:intervalMin>-110.70<", "&gt; 600 MHz", ">PASS<"))
    assert "SIMULATED" not in text + certificate.page().html()


@pytest.mark.parametrize(
    ("unit", "expected"),
    [
        ("1", r"\one"),
        ("1/K", r"\kelvin\tothe{-1}"),
        ("V/K", r"\volt\kelvin\tothe{-1}"),
        ("dBc/Hz", r"\decibel"),
        ("div", "|div"),
    ],
)
def test_d_si_units(unit, expected):
    assert dsi_unit(unit) == expected


def test_a_stored_run_is_evaluated_again_by_another_method_and_left_as_it_was(cli, stored):
    before = (stored / "result.json").read_bytes()
    (stored / "report").mkdir()
    status, out, _ = cli("report", stored, "--method", "published", "--json")
    old, new = json.loads(before), json.loads(out)
    assert (status, new["truth"], (stored / "result.json").read_bytes()) == (0, old["truth"], before)
    assert new["results"]["amplitude"]["U"] == pytest.approx(old["results"]["amplitude"]["U"] / 2, rel=0.1)
    assert "as published" in (stored / "report-2" / "certificate.html").read_text(encoding="utf-8")


def test_the_results_of_a_users_own_code_are_issued_again(cli):
    Path("mine.py").write_text("def calibrate(lab):\n    return {'amplitude': (0.245, 0.003)}", encoding="utf-8")
    first = cli("run", "pulse", "--procedure", "mine.py:calibrate", "--out", "run", "--json")[1]
    assert json.loads(cli("report", "run", "--json")[1]) == json.loads(first)
    assert cli("report", "run", "--method", "published")[0] == 2


def test_a_failed_run_has_no_digital_certificate_and_no_report(cli):
    assert cli("run", "pulse", "--set", "dut.amplitude=0", "--out", "run")[0] == 1
    assert sorted(path.name for path in Path("run").iterdir()) == ["certificate.html", "readings.h5", "result.json"]
    assert "failed calibration" in Path("run/certificate.html").read_text(encoding="utf-8")
    status, _, err = cli("report", "run")
    assert (status, "give no result" in err) == (1, True)


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("parties.yaml", "custmer: {name: x}", "did you mean 'customer'"),
        ("parties.yaml", "customer: {name: x, country: Germany}", "line 1: customer.country: expected a code"),
        ("run/result.json", "[", "result.json: not the result of a run"),
        ("run/readings.h5", "text", "readings.h5: not a whole run record"),
    ],
)
def test_bad_files_get_one_message(cli, stored, name, content, said):
    Path("parties.yaml").write_text("format: 1", encoding="utf-8")
    Path(name).write_text(content, encoding="utf-8")
    status, out, err = cli("report", stored, "--parties", "parties.yaml")
    assert (status, out, err.count("\n"), said in err) == (2, "", 1, True)


@pytest.mark.parametrize(
    ("procedure", "settings", "listed", "role"),
    [
        ("temperature", {"subject": "generator"}, "dut head scope", "dut"),
        ("temperature", {"subject": "head", "head": "head2"}, "dut head2 scope", "head2"),
        ("nose-to-nose", {"heads": ["head3", "head", "head2"]}, "head head2 head3 scope", "head3"),
        ("sampler-step", {}, "head scope standard", "head"),
        ("sampler-step", {}, "scope standard", "scope"),
        ("timebase-quadrature", {}, "dut scope", "scope"),
        ("impulse-spectrum", {"receiver": True}, "dut receiver", "receiver"),
    ],
)
def test_a_certificate_names_what_was_calibrated(procedure, settings, listed, role):
    identities = {name: f"maker,model,{name}" for name in listed.split()}
    about = {"procedure": procedure, "method": "rigorous", "settings": settings}
    certificate = certificate_of(RunRecord(readings=Readings(identities=identities), about=about), {}, ())
    assert certificate.device.serial == role
    assert set(certificate.standards) == set(identities) - {role}


def test_a_setting_that_is_left_to_the_procedure_says_what_it_means():
    about = {"procedure": "scope-vertical", "method": "rigorous", "settings": {"ranges": []}}
    settings = certificate_of(RunRecord(readings=Readings(), about=about), {}, ()).settings
    assert {setting.name: str(setting) for setting in settings}["ranges"] == "all"
