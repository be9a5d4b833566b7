"""Certificates against ISO/IEC 17025:2017 §7.8, clause by clause, on the page and in the DCC."""

import html
import json
import re
import shutil
import subprocess
import sys
from datetime import date
from pathlib import Path
from xml.etree import ElementTree

import pytest

from calcore.formats.run_record import RunRecord, read_run_record
from calcore.report.dcc import NAMESPACES, dcc_bytes
from simlab import registry
from simlab.bench.config.scenario import builtin_scenarios
from simlab.cli import main
from simlab.report.certificate import certificate_of
from simlab.report.parties import read_parties
from simlab.report.plots import figures_of

FIXTURES = Path(__file__).parents[2] / "fixtures"
FULL = FIXTURES / "parties-1-full.yaml"
TODAY = date.today().isoformat()
ODD = "<b>&\"=1+1</style>'\\"


@pytest.fixture(scope="module", autouse=True)
def _no_plots():
    """They take most of a certificate's time."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("simlab.report.run.figures_of", lambda *_: [])
        patch.setattr("calcore.report.certificate.budget_plot", lambda *_: None)
        yield


@pytest.fixture
def plot_texts(monkeypatch):
    """The procedure's own plots are made after all, but only their words are kept."""
    from matplotlib.figure import Figure
    from matplotlib.text import Text

    texts = []
    monkeypatch.setattr("simlab.report.run.figures_of", figures_of)
    monkeypatch.setattr(
        Figure, "savefig", lambda self, *_, **__: texts.extend(t.get_text() for t in self.findobj(Text))
    )
    return texts


@pytest.fixture(scope="module")
def assert_valid(outside):
    from lxml import etree

    schema = etree.XMLSchema(etree.parse(outside / "dcc" / "v3.3.0" / "dcc.xsd", etree.XMLParser(no_network=True)))
    return lambda xml: schema.assertValid(etree.fromstring(xml))


@pytest.fixture(scope="module")
def issued(tmp_path_factory, _no_plots):
    """The folder of a pulse calibration whose parties file states everything."""
    folder = tmp_path_factory.mktemp("issued") / "run"
    with pytest.raises(SystemExit) as stopped:
        main(["run", "pulse", "--seed", "4", "--parties", str(FULL), "--out", str(folder)])
    assert not stopped.value.code
    return folder


def words_of(page):
    """What a reader sees, with "|" between one element and the next."""
    page = page.read_text(encoding="utf-8") if isinstance(page, Path) else page
    return html.unescape(re.sub(r"(\s*<[^>]*>\s*)+", "|", page.partition("</head>")[2]))


def xml_words(xml):
    root = ElementTree.fromstring(xml.read_bytes() if isinstance(xml, Path) else xml)
    return "|".join(text.strip() for text in root.itertext() if text.strip())


def as_real(folder, **changes):
    """The same readings, as if a real bench had given them."""
    from simlab.report.stored import evaluate_again

    again = evaluate_again(folder, None, None)
    record = again.record
    record.readings.identities.update(
        {r: text.replace(" (simulated)", "") for r, text in record.readings.identities.items()}
    )
    about = {**record.about, "simulated": False, "identities": {}, **changes}
    return certificate_of(RunRecord(record.readings, about), again.trial.results, [])


CLAUSES = {
    "7.8.2.1 a title": ("Calibration certificate: A step generator's", "A step generator's"),
    "7.8.2.1 b laboratory": ("Laboratory|Example Calibration Laboratory, 1 Example Street, DE", "1 Example Street"),
    "7.8.2.1 c place": ("Place of calibration|Pulse laboratory, room 12",) * 2,
    "7.8.2.1 d number": ("Certificate number|SIMULATED-2026-0142", "|SIMULATED-2026-0142|"),
    "7.8.2.1 e customer": ("Customer|Example Instruments, 2 Example Road, buyer@example.com", "buyer@example.com"),
    "7.8.2.1 f method": ("Method|Work instruction 7, revision C: the parameters of", "Work instruction 7"),
    "7.8.2.1 f public title": ("Fast Repetitive Pulse Transition Parameters, 50 Ω",) * 2,
    "7.8.2.1 g item": (
        "Item|Step generator with its cable, Example Instruments SG-1, serial 0042",
        "SG-1|manufacturer|0042",
    ),
    "7.8.2.1 g condition": ("Condition on receipt|Undamaged, with its connector in tolerance",) * 2,
    "7.8.2.1 h receipt": ("Date of receipt|2020-03-02", "|2020-03-02|"),
    "7.8.2.1 i performance": (f"Date of calibration|{TODAY}", f"|2020-03-02|{TODAY}|{TODAY}|"),
    "7.8.2.1 j issue": (f"Date of issue|{TODAY}", f"|other|{TODAY}|"),
    "7.8.2.1 l only the item": ("The results relate only to the item calibrated",) * 2,
    "7.8.2.1 m results": ("Transition duration, 20 % to 80 %|",) * 2,
    "7.8.2.1 m own title": ("|Step height|",) * 2,
    "7.8.2.1 n deviations": ("Deviation|The customer's cable stayed", "Deviation: The customer's cable stayed"),
    "7.8.2.1 o authorised": ("Authorised by|Head of the laboratory", "Head of the laboratory|Authorised by|true"),
    "who measured": ("Measured by|Technician of the pulse", "Technician of the pulse laboratory|Measured by"),
    "7.8.4.1 a uncertainty": ("expanded uncertainty at a level of confidence of 95 %", "|0.95|"),
    "7.8.4.1 b conditions": ("Room temperature|2", "Room temperature|lowest reading|2"),
    "7.8.4.1 c traceability": ("To the SI, through the certificates of the standards listed.",) * 2,
    "the head's papers": (
        "|H-77, by Example Institute|2099-01-31|",
        "|H-77, by Example Institute|Certificate|other|2099-01-31",
    ),
    "the head's identity": (
        "Sampling head|simlab SH70 (simulated), serial SIM",
        "Sampling head|simlab|SH70 (simulated)",
    ),
    "a standard off the bench": (
        "Torque wrench|Example Tools TW-8, serial 9|T-5|2099-06-30",
        "Torque wrench|Example Tools",
    ),
    "7.8.6 conformity": ("Conformity to the customer's order is not shown: 1 of 2 results passed",) * 2,
    "7.8.6 decision rule": ("guard band of w = U (ILAC-G8:09/2019 §4.2.2)",) * 2,
    "7.8.8 amendment": (
        "Amendment to certificate SIMULATED-2026-0141 of 2020-04-01",
        "substituted|SIMULATED-2026-0141",
    ),
    "7.8.8 reason and change": ("Reason: The serial number was wrong. Changed: the item's serial number.",) * 2,
}


@pytest.mark.parametrize("clause", CLAUSES)
def test_clause(issued, clause):
    on_the_page, in_the_dcc = CLAUSES[clause]
    assert on_the_page in words_of(issued / "certificate.html")
    assert in_the_dcc in xml_words(issued / "certificate.xml")


def test_the_full_dcc_is_valid_and_has_each_decision(issued, assert_valid):
    assert_valid(xml := (issued / "certificate.xml").read_bytes())
    root = ElementTree.fromstring(xml)
    decided = {
        result.get("id"): result.findtext(".//dcc:conformity", namespaces=NAMESPACES)
        for result in root.iterfind(".//dcc:result", NAMESPACES)
    }
    assert (decided["result.amplitude"], decided["result.transition-duration"]) == ("pass", "fail")
    limit = ".//dcc:quantity[@refType='basic_toleranceLimitUpper']/si:real/si:value"
    assert [float(found.text) for found in root.iterfind(limit, NAMESPACES)] == [0.2695, 5e-12]


def test_only_the_head_that_was_used_is_a_standard(issued):
    assert words_of(issued / "certificate.html").count("Sampling head") == 1


def test_a_run_of_the_first_release_gains_its_head(issued):
    record = read_run_record(issued / "readings.h5")
    about = {name: value for name, value in record.about.items() if name not in ("parts", "used", "parties")}
    assert certificate_of(RunRecord(record.readings, about), {}, []).standards["head"].model == "SH70 (simulated)"


def test_a_simulated_certificate_shows_no_accreditation_and_claims_no_traceability(issued):
    for text in (words_of(issued / "certificate.html"), xml_words(issued / "certificate.xml")):
        assert "Example accreditation body" not in text
        assert "Accreditation|None applies" in text
        assert "Traceability|None. These results are simulated" in text


def test_a_real_certificate_shows_both_and_the_papers_of_the_lab_file(issued, assert_valid):
    papers = {"identity": "Maker,M1,7", "certificate": "C-1", "due": "2099-01-01"}
    standards = dict.fromkeys(("scope", "head", "synth", "delay", "thermometer", "trigger"), papers)
    certificate = as_real(issued, standards=standards, started="2020-03-03")
    text = words_of(certificate.page().html())
    assert "Accreditation|Example accreditation body, no. 0000" in text
    assert "Traceability|To the SI" in text
    assert "Sampling head|Maker M1, serial 7|H-77, by Example Institute|2099-01-31" in text
    assert f"Date of calibration|2020-03-03 to {TODAY}" in text
    assert (certificate.missing, "imulated" in text, "SIMULATED" in text) == ([], False, False)
    assert_valid(dcc_bytes(certificate))


def test_the_lab_file_gives_a_standards_identity_certificate_and_due_date(cli):
    roles = "".join(f"  {role}: simulated\n" for role in ("scope", "dut", "trigger", "delay", "synth", "thermometer"))
    head = "  head: {identity: 'H50,77', certificate_number: C-9, calibrated_by: Example, valid_until: 2099-01-31}"
    Path("lab.yaml").write_text(f"visa: '@py'\ninstruments:\n{roles}{head}", encoding="utf-8")
    assert cli("run", "pulse", "--lab", "lab.yaml", "--set", "settings.warm_up=0", "--out", "run")[0] == 0
    text = words_of(Path("run/certificate.html"))
    assert "Sampling head|H50, serial 77|C-9, by Example|2099-01-31" in text
    assert re.search(r"Synthesizer\|[^|]*\|simulated\|", text)
    assert "Deviation|Settings other than the procedure's defaults: warm-up time, 0 s" in text


def test_what_was_left_out_shows_as_missing(issued, assert_valid):
    certificate = as_real(issued, parties={}, standards={"synth": {"due": "2001-01-01"}})
    text, xml = words_of(certificate.page().html()), xml_words(dcc_bytes(certificate))
    for label in ("Place of calibration", "Condition on receipt", "Date of receipt", "Traceability", "Accreditation"):
        assert f"{label}|not stated" in text
        assert f"{label}|not stated" in xml
    for line in ("Customer|not stated", "Measured by|not stated", "Authorised by|not stated", "is incomplete"):
        assert line in text
    assert "Sampling head|not stated|not stated|not stated" in text
    assert "had lapsed on 2001-01-01" in text
    assert b"receiptDate" not in dcc_bytes(certificate)
    assert_valid(dcc_bytes(certificate))


def test_users_text_stays_text_in_every_field(issued, tmp_path, assert_valid):
    texts = [
        "number",
        "condition",
        "place",
        "technician",
        "authorised_by",
        "accreditation",
        "traceability",
        "method",
        "deviations",
    ]
    parties = {name: f"{ODD}{name}" for name in texts} | {
        "titles": {"amplitude": f"{ODD}title"},
        "standards": {"head": {"certificate": f"{ODD}paper", "calibrated_by": f"{ODD}by"}},
        "adjustment": {"description": f"{ODD}adjusted"},
        "amends": {"number": f"{ODD}old", "reason": f"{ODD}reason", "changes": f"{ODD}changes"},
        "conformity": {"rule": "simple", "specification": f"{ODD}sheet", "limits": {"amplitude": {"min": "0"}}},
    }
    (tmp_path / "odd.yaml").write_text(json.dumps(parties), encoding="utf-8")
    certificate = as_real(issued, parties=read_parties(tmp_path / "odd.yaml"))
    page, xml = certificate.page().html(), dcc_bytes(certificate)
    assert ("<b>" in page, page.count("</style>")) == (False, 1)
    for field in [*texts, "title", "paper", "by", "adjusted", "old", "reason", "changes", "sheet"]:
        assert f"{ODD}{field}" in words_of(page)
        assert f"{ODD}{field}" in xml_words(xml)
    assert_valid(xml)


def test_results_before_and_after_adjustment(cli, issued, assert_valid):
    Path("parties.yaml").write_text(f"adjustment: {{description: Level trimmed, before: '{issued}'}}", encoding="utf-8")
    changed = "--set", "dut.amplitude=200mV", "--parties", "parties.yaml"
    assert cli("run", "pulse", "--seed", 4, *changed, "--out", "after")[0] == 0
    before, after = words_of(Path("after/certificate.html")).split("Results after adjustment")
    assert re.search(r"Adjustment\|Level trimmed.*Results before adjustment.*\|Amplitude\|24\d\.", before)
    assert re.match(r"[^§]*?\|Amplitude\|(199|200)\.", after)
    assert "another item" not in before
    assert_valid(xml := Path("after/certificate.xml").read_bytes())
    found = ElementTree.fromstring(xml).findall(".//dcc:measurementResult", NAMESPACES)
    states = [
        (m.findtext(".//dcc:status", None, NAMESPACES), m.findtext(".//dcc:result//si:value", None, NAMESPACES))
        for m in found
    ]
    assert [(state, round(float(value), 1), float(value) > 0.22) for state, value in states] == [
        ("afterAdjustment", 0.2, False),
        ("beforeAdjustment", 0.2, True),
    ]
    assert cli("run", "pulse", "--seed", 5, *changed, "--out", "other")[0] == 0
    assert "are of another item" in words_of(Path("other/certificate.html"))


def test_two_certificates_that_differ_never_share_a_number(cli, issued, assert_valid):
    def number(folder):
        return re.search(r"Certificate number\|(.*?)\|", words_of(Path(folder, "certificate.html")))[1]

    shutil.copytree(issued, "run")
    Path("new.yaml").write_text(FULL.read_text(encoding="utf-8").replace("2 Example Road", "3 Road"), encoding="utf-8")
    for arguments in ([], ["--parties", "new.yaml", "--amend", "Wrong address"], ["--parties", "new.yaml"]):
        assert cli("report", "run", *arguments)[0] == 0
    assert [number(f"run/report{n}") for n in ("", "-2", "-3")] == [
        f"SIMULATED-2026-0142{a}" for a in ("", "-A1", "-A1")
    ]
    wanted = f"-0142 of {TODAY}, which it replaces in full. Reason: Wrong address. Changed: the customer."
    assert all(wanted in words_of(Path(f"run/report-{n}/certificate.html")) for n in (2, 3))
    assert_valid(Path("run/report-2/certificate.xml").read_bytes())

    assert cli("report", "run", "--parties", "new.yaml", "--method", "published", "--out", "elsewhere")[0] == 0
    assert re.fullmatch("SIMULATED-2026-0142-A2-[0-9a-f]{4}", number("elsewhere"))
    text = words_of(Path("elsewhere/certificate.html"))
    assert re.search(
        "certificate SIMULATED-2026-0142-A1 .* Reason: not stated. Changed: the method; the result for step height",
        text,
    )


def test_a_certificate_of_the_first_release_can_be_amended(cli):
    shutil.copytree(FIXTURES / "run-1", "run")
    assert "no certificate.xml to amend" in cli("report", "run", "--amend", "Why")[2]
    shutil.copy(FIXTURES / "certificate-1.xml", "run/certificate.xml")
    assert cli("report", "run", "--parties", FIXTURES / "parties-1.yaml", "--amend", "New layout")[0] == 0
    text = words_of(Path("run/report/certificate.html"))
    assert "Amendment to certificate SIMULATED-2026-0142 of" in text
    Path("run/certificate.xml").write_text("<a>", encoding="utf-8")
    assert "not a certificate that simlab issued" in cli("report", "run")[2]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("received: 01/02/2020", "line 1: received: expected a date as year-month-day"),
        ("received: 2020-02-30", "line 1: received: expected a date"),
        ("received: 2999-01-01", "is after the calibration"),
        ("authorized_by: x", "did you mean 'authorised_by'"),
        ("standards: {head: {due: soon}}", "standards.head.due: expected a date"),
        ("adjustment: {description: x, before: nowhere}", "adjustment.before: nowhere: expected the folder of a run"),
        ("number: A\namends: {number: A}", "line 2: amends.number: an amendment needs a number of its own"),
        (f"number: {'9' * 61}", "at most 60 characters"),
    ],
)
def test_a_bad_parties_file_is_refused_before_the_run(cli, content, said):
    Path("parties.yaml").write_text(content, encoding="utf-8")
    status, _, error = cli("run", "pulse", "--parties", "parties.yaml", "--out", "run")
    assert (status, said in error, Path("run").exists()) == (2, True, False), error


@pytest.mark.parametrize("written", ["2020/3/2", "02.03.2020", "2 March 2020", "02-Mar-2020", "March 2, 2020"])
def test_dates_that_mean_one_day(tmp_path, written):
    (tmp_path / "parties.yaml").write_text(f"received: {written}", encoding="utf-8")
    assert read_parties(tmp_path / "parties.yaml")["received"] == "2020-03-02"


def test_the_pulse_calibration_states_conformity_in_the_terminal_the_json_and_a_later_report(cli):
    limits = "conformity: {rule: guarded, limits: {amplitude: [0.2 V, 0.3 V], transition_duration: {max: 1 ps}}}"
    Path("job.yaml").write_text(f"extends: pulse\n{limits}", encoding="utf-8")
    status, out, _ = cli("run", "job.yaml", "--out", "run")
    assert (status, "1 of 2 results passed" in " ".join(out.split())) == (0, True)
    (stated,) = json.loads(Path("run/result.json").read_text(encoding="utf-8"))["conformity"]
    assert {name: one["statement"] for name, one in stated["results"].items()} == {
        "amplitude": "pass",
        "transition_duration": "fail",
    }
    assert json.loads(cli("report", "run", "--json")[1])["conformity"] == [stated]


@pytest.mark.slow
def test_a_users_own_laboratory_gets_its_certificate_again_without_its_code(cli):
    Path("mine.py").write_text(
        "from pathlib import Path\n"
        "Path(__file__).with_name('imported').touch()\n"
        "TITLE, DEVICE = 'Work instruction 9', 'synth'\n"
        "def calibrate(lab, repeats=3):\n"
        "    return {'rf_level_error@10MHz': (0.1, 0.2)}\n"
        "def truth(world):\n"
        "    return {'rf_level_error@10MHz': (0.0, 'dB')}\n",
        encoding="utf-8",
    )
    Path("mine.yaml").write_text("extends: pulse\nprocedure: mine.py:calibrate\ntruth: mine.py:truth", encoding="utf-8")
    assert cli("run", "mine.yaml", "--out", "run")[0] == 0
    Path("imported").unlink()
    subprocess.run([sys.executable, "-m", "simlab", "report", "run"], check=True, capture_output=True)
    assert not Path("imported").exists()
    for text in (words_of(Path(folder, "certificate.html")) for folder in ("run", "run/report")):
        for line in (
            "Method|Work instruction 9",
            "Item|Synthesizer",
            "RF level error at 10 MHz",
            "Repeats|3",
            "|Delay line|",
        ):
            assert line in text
        assert "JCGM" not in text
    assert read_run_record(Path("run/readings.h5")).about["device"] == "synth"


def _with_a_procedure():
    """The scenario of each procedure's name. `scope` has all of its parts."""
    return [name for name in registry.names("procedures") if name in builtin_scenarios() and "scope-" not in name]


@pytest.mark.slow
@pytest.mark.parametrize("scenario", _with_a_procedure())
def test_no_built_in_certificate_shows_a_programs_name(cli, scenario, plot_texts, assert_valid):
    method = "published" if scenario == "pulse" else "rigorous"
    assert cli("run", scenario, "--method", method, "--out", "run")[0] == 0
    page, xml = words_of(Path("run/certificate.html")), Path("run/certificate.xml")
    for text in (page, xml_words(xml), "|".join(plot_texts)):
        text = re.sub(r"simlab run [^|]*", "", text)
        assert re.findall(r"\b[a-z]{2,}_\w+|\w+@\w+|\beq-?\d\w*|\b[Ss]lope slope\b", text) == []
    assert re.search(r"Standard\|Identity\|Certificate\|Due date\|[A-Z]", page)
    assert "not stated" not in re.search(r"\|Item\|.*?\|Condition|\|Method\|.*?\|", page)[0]
    assert_valid(xml.read_bytes())
    assert "Decision rule: not stated" not in page


@pytest.mark.slow
def test_every_printed_page_is_a4_and_has_its_number_and_mark(issued, tmp_path):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not (chromium and shutil.which("pdftotext")):
        pytest.skip("printing needs chromium and pdftotext on PATH")
    playwright = pytest.importorskip("playwright.sync_api")
    quiet = ["--disable-gpu", "--disable-background-networking", "--disable-component-update", "--disable-sync"]
    with (
        playwright.sync_playwright() as driver,
        driver.chromium.launch(executable_path=chromium, args=quiet) as browser,
    ):
        page = browser.new_page()
        page.goto((issued / "certificate.html").as_uri())
        page.pdf(path=tmp_path / "printed.pdf", prefer_css_page_size=True)
    text, info = (
        subprocess.run(command, capture_output=True, check=True, encoding="utf-8").stdout
        for command in (["pdftotext", "-raw", tmp_path / "printed.pdf", "-"], ["pdfinfo", tmp_path / "printed.pdf"])
    )
    pages = text.split("\f")[:-1]
    assert "(A4)" in info
    assert len(pages) > 2
    for number, printed in enumerate(pages, start=1):
        for mark in (f"Page {number} of {len(pages)}", "Certificate SIMULATED-2026-0142", "SIMULATED: not a NIST"):
            assert mark in printed
        assert ("End of certificate SIMULATED-2026-0142" in printed) == (number == len(pages))
