import csv
import json
import re
import shlex
from pathlib import Path

import pytest

USER = """
def calibrate(lab):
    print("chatter")
    return {"amplitude": (0.245, 0.0029)}

def overconfident(lab):
    return {"amplitude": (0.245, 1e-5)}

def sometimes(lab):
    if lab.certificate("thermometer")["offset"].value > 0.1:
        raise RuntimeError("<b>too warm</b>")
    return calibrate(lab)
"""


@pytest.fixture
def user(cli):
    Path("mine.py").write_text(USER, encoding="utf-8")


def self_contained(path):
    page = Path(path).read_text(encoding="utf-8")
    assert "SIMULATED" in page
    assert set(re.findall(r'(?:src|href)="(\w+):', page)) <= {"data"}
    return page


def test_list(cli):
    status, out, _ = cli("list")
    assert status == 0
    assert {"pulse", "sg245", "jitter"} <= set(out.split())
    assert "pulse" in [scenario["name"] for scenario in json.loads(cli("list", "--json")[1])["scenarios"]]


def test_run_prints_results_budgets_and_truth(cli):
    status, out, err = cli("run", "pulse", "--seed", 1)
    assert (status, err) == (0, "")
    assert re.search(r"amplitude +24\d\.\d\d ± 0\.7\d mV", out)
    assert all(word in out for word in ("Truth", "Budget of transition_duration", "head response", "simulated"))


def test_run_writes_json_and_a_page_and_never_overwrites_them(cli):
    status, out, _ = cli("run", "pulse", "--json", "--out", "first run")
    document = json.loads(out)
    assert (status, document["format"], document["scenario"], document["warnings"]) == (0, 1, "pulse", [])
    assert set(document["results"]["amplitude"]) == {
        "value",
        "unit",
        "u",
        "dof",
        "k",
        "U",
        "level",
        "interval",
        "status",
        "budget",
    }
    assert set(document["results"]) <= set(document["truth"])
    assert self_contained("first run/certificate.html").count("<img") >= 3
    status, out, err = cli("run", "pulse", "--seed", 9, "--out", "first run")
    assert (status, out, "never overwritten" in err) == (2, "", True)
    assert json.loads(Path("first run/result.json").read_text(encoding="utf-8")) == document


@pytest.mark.parametrize(
    ("function", "trials", "status"), [("calibrate", 100, 0), ("overconfident", 20, 1), ("calibrate", 5, 3)]
)
def test_verify_exits_by_its_verdict_and_keeps_its_json_whole(cli, user, function, trials, status):
    result = cli("verify", "pulse", "--procedure", f"mine.py:{function}", "--trials", trials, "--workers", 1, "--json")
    document = json.loads(result[1])
    assert (result[0], document["trials"], document["failed_trials"]) == (status, trials, 0)
    assert {"unit", "coverage", "coverage_interval", "scale", "bias", "rms_error", "median_U", "verdict"} <= set(
        document["measurands"]["amplitude"]
    )


def test_a_failure_comes_with_a_command_that_repeats_it(cli, user):
    status, out, _ = cli(
        "verify",
        "pulse",
        "--procedure",
        "mine.py:sometimes",
        "--set",
        "dut.jitter=1 ps",
        "--trials",
        20,
        "--workers",
        1,
        "--out",
        "v",
    )
    assert status == 1
    assert "&lt;b&gt;too warm" in self_contained("v/report.html")
    with Path("v/trials.csv").open(encoding="utf-8", newline="") as file:
        assert len(list(csv.DictReader(file))) == 20
    status, _, err = cli(*shlex.split(re.search(r"to repeat it: simlab (.*)", out)[1]))
    assert (status, "RuntimeError: <b>too warm</b> (mine.py, line 11)" in err, "Traceback" in err) == (1, True, False)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("run puls", "did you mean 'pulse'"),
        ("run lost.yaml", "no scenario file 'lost.yaml'"),
        ("run pulse --off jiter", "did you mean 'jitter'"),
        ("run pulse --method publishd", "did you mean 'published'"),
        ("run pulse --out mine.py", "cannot be made a folder"),
        ("verify pulse --set settings.averages=0", "1 to 4096"),
        ("verify pulse --procedure mine.py", "FILE.py:FUNCTION"),
        ("verify pulse --procedure lost.py:f", "no file 'lost.py'"),
        ("verify pulse --procedure no_such_module:f", "ModuleNotFoundError"),
        ("verify pulse --procedure mine.py:calibrat", "did you mean 'calibrate'"),
    ],
)
def test_bad_input_gets_one_plain_message(cli, user, arguments, said):
    status, out, err = cli(*arguments.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert said in err


def test_the_demo_says_where_its_report_is(cli):
    Path("simlab-demo").mkdir()
    _, out, _ = cli("demo", "--trials", 3, "--workers", 1)
    report = Path(re.search(r"Report: (.*)", out)[1])
    assert report == Path("simlab-demo-2/report.html").absolute()
    assert "error over u" in self_contained(report).lower()
