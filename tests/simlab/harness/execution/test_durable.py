import json
import logging
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
import tracemalloc
from contextlib import closing, suppress
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import simlab
from simlab.harness.execution.store import Store
from simlab.harness.statistics.outcome import Tally
from simlab.harness.statistics.verdict import judge
from simlab.harness.studies.verification import looks_until
from simlab.harness.trial.claims import as_result
from simlab.harness.trial.job import Job
from simlab.harness.trial.runner import Trial

FIXTURE = Path(__file__).parents[3] / "fixtures" / "campaign-1"


def stored(folder):
    with suppress(sqlite3.Error), closing(sqlite3.connect(f"file:{folder}/trials.sqlite?mode=ro", uri=True)) as store:
        return store.execute("SELECT count(*) FROM trials").fetchone()[0]
    return 0


@pytest.mark.skipif(os.name == "nt", reason="sends POSIX signals")
@pytest.mark.slow
def test_after_a_kill_and_a_ctrl_c_the_same_command_ends_as_an_unbroken_run(cli):
    arguments = ["verify", "synthetic", "--trials", "80", "--workers", "1", "--json", "--out", "kept"]
    for stop, status in ((signal.SIGKILL, -signal.SIGKILL), (signal.SIGINT, 130)):
        before, deadline = stored("kept"), time.monotonic() + 120
        with subprocess.Popen(
            [sys.executable, "-m", "simlab", *arguments],
            stderr=subprocess.PIPE,
            text=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a shell's background job ignores it
        ) as process:
            while stored("kept") < before + 5 and process.poll() is None and time.monotonic() < deadline:
                time.sleep(0.005)
            process.send_signal(stop)
            said = process.stderr.read()
        assert (process.returncode, before < stored("kept") < 80) == (status, True)
    assert said == "simlab: interrupted. The same command resumes from kept.\n"
    assert json.loads(cli(*arguments)[1]) == simlab.verify("synthetic", trials=80).to_json()
    assert sorted(os.listdir("kept")) == ["report.html", "result.json", "trials.csv", "trials.sqlite"]  # noqa: PTH208


@pytest.fixture
def desk(tmp_path, monkeypatch):
    """A user's files, and a function that verifies them."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.delitem(sys.modules, "widths", raising=False)
    files = {
        "bench.yaml": "extends: synthetic\ninstruments: {step: {model: sheet.yaml}}\n",
        "sheet.yaml": (Path(__file__).parents[4] / "instruments" / "ideal-step.yaml").read_text(encoding="utf-8"),
        "widths.py": "U = 0.0025\n",
        "mine.py": "def estimate(time, volts):\n    from widths import U\n    open('calls', 'a').write('.')\n"
        "    return {'amplitude': (volts[-1] - volts[0], U)}\n",
    }
    for name, text in files.items():
        Path(name).write_text(text, encoding="utf-8")
    return lambda **given: simlab.verify(
        "bench.yaml", **{"estimator": "mine.py:estimate", "trials": 6, "out": "kept"} | given
    )


def rewrite(name, old, new):
    text = Path(name).read_text(encoding="utf-8")
    assert old in text
    Path(name).write_text(text.replace(old, new), encoding="utf-8")


def test_a_campaign_is_extended_by_the_missing_trials_alone(desk):
    desk()
    rewrite("bench.yaml", "extends", "# a comment changes nothing\nextends")
    extended = desk(trials=10)
    assert len(Path("calls").read_text()) == 10 + 2  # each call repeats one world
    assert extended.to_json() == desk(trials=10, out=None).to_json()


@pytest.mark.parametrize(
    ("edit", "given", "said"),
    [
        (("mine.py", "volts[0]", "volts[1]"), {}, "the procedure changed"),
        (("widths.py", "25", "26"), {}, "the procedure changed"),
        (("sheet.yaml", "250 mV", "251 mV"), {}, "bench changed"),
        (None, {"off": ["noise"]}, "bench changed"),
        (None, {"set": {"step.noise": "1 %"}}, "bench changed"),
        (None, {"seed": 1}, "the seed changed"),
        (None, {"estimator": None}, "the procedure changed"),
        (None, {"trials": 5}, "has 6 trials already"),
    ],
)
def test_another_campaign_is_refused_and_not_mixed_in(desk, edit, given, said):
    desk()
    if edit:
        rewrite(*edit)
    with pytest.raises(simlab.ScenarioError, match=said):
        desk(**{"trials": 8} | given)
    assert stored("kept") == 6


def test_a_closure_is_known_by_the_values_that_it_holds(desk):
    log = logging.getLogger("mine")  # whose cache fills as it is used

    def claiming(width):
        return lambda time, volts: log.debug("called") or {"amplitude": (volts[-1] - volts[0], width)}

    assert desk(estimator=claiming(0.1)).to_json() == desk(estimator=claiming(0.1)).to_json()
    with pytest.raises(simlab.ScenarioError, match="the procedure changed"):
        desk(estimator=claiming(0.2))


def test_files_that_are_not_of_this_campaign_are_left_alone(cli):
    Path("kept").mkdir()
    for name, said in (("trials.sqlite", "trials.sqlite: cannot be used"), ("result.json", "never overwritten")):
        Path("kept", name).write_text("mine, and no database")
        status, _, err = cli("verify", "synthetic", "--out", "kept")
        assert (status, said in err, Path("kept", name).read_text()) == (2, True, "mine, and no database")


def test_a_campaign_of_format_1_still_reads(tmp_path):
    written = json.loads((FIXTURE / "result.json").read_text(encoding="utf-8"))
    tally = Tally(Job("synthetic"), "synthetic", 0)
    with Store(shutil.copytree(FIXTURE, tmp_path / "copy"), writing=False) as store:
        for trial in store.trials("verify"):
            tally.add(trial)
    outcome = tally.outcome()
    assert (outcome.trials, outcome.failed_trials) == (written["trials"], written["failed_trials"])
    for name, figures in written["measurands"].items():
        assert (outcome.measurands[name].bias, outcome.measurands[name].coverage) == (
            pytest.approx(figures["bias"]),
            figures["coverage"],
        )


def test_until_clear_stops_at_the_first_clear_look_and_resumes_to_the_same(desk):
    rewrite("widths.py", "0.0025", "0.001")
    outcome = desk(trials=None, until_clear=True)
    assert (outcome.trials, outcome.measurands["amplitude"].verdict) == (100, "overconfident")
    assert desk(trials=None, until_clear=True).to_json() == outcome.to_json()
    assert len(Path("calls").read_text()) == 100 + 1


@pytest.mark.parametrize(("coverage", "wrong", "most"), [(0.95, "overconfident", 0.001), (0.85, "honest", 0.05)])
def test_looking_again_and_again_keeps_both_risks(coverage, wrong, most):
    """Exactly, by carrying the distribution of the misses of the campaigns that go on from look to look."""
    going, done, risk = np.ones(1), 0, 0.0
    for trials, share in looks_until(1500):
        going, done = np.convolve(going, stats.binom.pmf(range(trials - done + 1), trials - done, 1 - coverage)), trials
        for misses in np.flatnonzero(going > 1e-12):
            s = np.where(np.arange(trials) < misses, 1.1, 0.9)
            verdict = judge(s, s, s, unit="", level=0.95, trials=trials, rivals=1, share=share).verdict
            risk += going[misses] * (verdict == wrong)
            going[misses] *= verdict == "inconclusive"
    assert done == 1500
    assert most / 10 < risk <= most


def test_the_tally_does_not_grow_in_memory_and_loses_nothing():
    tally, held = Tally(Job("toy"), "toy", 0), []
    claim = as_result("x", (0.0, 4000.0), "V")
    tracemalloc.start()
    for index in range(5120):
        tally.add(Trial("toy", index, {"x": claim}, {"x": float(index)}))
        held += [tracemalloc.get_traced_memory()[0]] * (index in (1023, 5119))
    tracemalloc.stop()
    assert held[1] - held[0] < 4096  # less than a byte for each trial
    assert np.array_equal(tally.worlds("x").errors, -np.arange(5120))
    assert tally.outcome().measurands["x"].coverage == 4001 / 5120
