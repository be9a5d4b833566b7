import json
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import stats

import simlab
from simlab.harness.statistics.outcome import Tally
from simlab.harness.studies.baseline import Baseline, changes_since, read_baseline
from simlab.harness.trial.claims import as_result
from simlab.harness.trial.job import Job
from simlab.harness.trial.runner import Trial
from simlab.report.studies.junit import write_junit

FIXTURE = Path(__file__).parents[3] / "fixtures" / "baseline-1.json"


def tallied(errors, widths, name="x"):
    tally = Tally(Job("toy"), "toy", 0)
    for error, width in zip(errors, np.broadcast_to(widths, len(errors)), strict=True):
        tally.add(Trial("toy", 0, {name: as_result(name, (error, width), "V")}, {name: 0.0}))
    return tally


def changed(before, after):
    baseline = Baseline("", "toy", 0, before.outcome().trials, None, {"x": before.worlds("x")})
    return {change.what for change in changes_since(baseline, after.outcome(), after)}


def test_each_kind_of_change_is_named_and_rounding_is_none():
    errors, more = np.random.default_rng(1).normal(size=(2, 400))
    before = tallied(errors, 1.96)
    assert changed(before, tallied(errors + 1e-12, 1.96 + 1e-12)) == set()
    assert changed(before, tallied(errors + 0.15, 1.96)) == {"bias"}
    assert changed(before, tallied(errors, 2.1)) == {"U"}
    assert changed(before, tallied(errors, 1.0)) == {"U", "coverage"}
    assert changed(before, tallied(errors + more, 1.96)) == {"rms error", "coverage"}
    assert changed(before, tallied(errors, 1.96, name="y")) == {"result"}
    assert changed(before, tallied(errors[:100] + 0.15, 1.96)) == {"bias"}


def test_a_procedure_that_only_draws_other_noise_raises_no_more_false_alarms_than_stated():
    rng, campaigns = np.random.default_rng(2), 200

    def again():
        return tallied(rng.normal(size=40), np.sqrt(rng.chisquare(4, 40)))

    assert sum(bool(changed(again(), again())) for _ in range(campaigns)) <= stats.binom.ppf(0.999, campaigns, 0.001)


def ends(offset=0.0):
    return lambda time, volts: {"amplitude": (volts[-1] - volts[0] + offset, 0.005), "low_state": min(volts)}


def test_a_baseline_is_compared_on_its_own_worlds(tmp_path):
    file, folder = tmp_path / "baseline.json", tmp_path / "campaign"
    simlab.verify("synthetic", estimator=ends(), trials=30, seed=5, save_baseline=file, out=folder)
    for baseline in (file, folder):
        same = simlab.verify("synthetic", estimator=ends(), baseline=baseline)
        assert (same.trials, same.seed, same.changes, same.warnings) == (30, 5, [], {})
    moved = simlab.verify("synthetic", estimator=ends(0.0003), baseline=file)
    assert ([(c.measurand, c.what) for c in moved.changes], moved.exit_status) == ([("amplitude", "bias")], 1)
    assert moved.changes[0].after - moved.changes[0].before == pytest.approx(0.0003, rel=1e-4)
    assert "bench is not that of" in str(
        simlab.verify("synthetic", estimator=ends(), baseline=file, off="noise").warnings
    )

    write_junit(tmp_path / "junit.xml", moved)
    suite = ElementTree.parse(tmp_path / "junit.xml").find("testsuite")
    assert [suite.get(key) for key in ("tests", "failures", "skipped")] == ["5", "1", "1"]
    (failed,) = suite.findall("testcase[failure]")
    assert (failed.get("classname"), failed.get("name")) == ("simlab.synthetic.baseline", "amplitude")
    assert "amplitude: bias changed" in failed.find("failure").get("message")


def test_what_a_procedure_raises_stays_text_in_the_xml(tmp_path):
    def rude(time, volts):
        raise RuntimeError("</failure>\x01 & <b>")

    write_junit(tmp_path / "junit.xml", simlab.verify("synthetic", estimator=rude, trials=1))
    assert "</failure>? & <b>" in ElementTree.parse(tmp_path / "junit.xml").find(".//failure").text


def test_the_command_saves_compares_and_reports(cli):
    verify = "verify", "synthetic", "--workers", 1, "--junit", "reports/simlab.xml"
    cli(*verify, "--trials", 12, "--save-baseline", "b.json")
    assert "Nothing has changed" in cli(*verify, "--baseline", "b.json")[1]
    status, out, _ = cli(*verify, "--baseline", "b.json", "--method", "published")
    assert (status, "transition_duration: U changed" in out) == (1, True)
    assert "U changed" in Path("reports/simlab.xml").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("edit", "arguments", "said"),
    [
        ({}, "synthetic --save-baseline b.json", "never overwritten"),
        ({}, "synthetic --junit b.json", "not a JUnit report"),
        ({}, "synthetic --baseline lost.json", "cannot be read"),
        ({}, "synthetic --baseline .", "holds no campaign"),
        ({}, "pulse --baseline b.json", "is of the scenario 'synthetic'"),
        ({}, "synthetic --baseline b.json --seed 9", "worlds of seed 0"),
        ({"format": 2}, "synthetic --baseline b.json", "reads format 1, not 2"),
        ({"kind": None}, "synthetic --baseline b.json", "is not a baseline"),
        ({"trials": 7}, "synthetic --baseline b.json", "does not have 7 worlds"),
        ({"measurands": {"x": {}}}, "synthetic --baseline b.json", "the key 'error' is missing"),
    ],
)
def test_bad_input_gets_one_plain_message(cli, edit, arguments, said):
    Path("b.json").write_text(text := json.dumps(json.loads(FIXTURE.read_bytes()) | edit))
    status, out, err = cli("verify", *arguments.split())
    assert (status, out, err.count("\n"), said in err, Path("b.json").read_text()) == (2, "", 1, True, text)


def test_a_baseline_of_format_1_still_reads():
    baseline = read_baseline(FIXTURE)
    written = json.loads((FIXTURE.parent / "campaign-1" / "result.json").read_bytes())["measurands"]["amplitude"]
    worlds = baseline.measurands["amplitude"]
    assert (baseline.scenario, baseline.trials, worlds.unit) == ("synthetic", 8, "V")
    assert (np.nanmean(worlds.errors), worlds.covered.mean()) == pytest.approx(
        (written["bias"], written["coverage"]), rel=1e-5
    )
