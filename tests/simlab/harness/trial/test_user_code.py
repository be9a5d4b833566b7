"""A verdict is of the code that the user meant."""

import gc
import importlib
import sys
from pathlib import Path

import pytest
import pyvisa

import simlab
from calcore.uncertainty import type_b
from simlab.harness.execution.campaign import Campaign
from simlab.harness.execution.watch import NOT_REPEATABLE
from simlab.harness.studies.verification import Verification
from simlab.harness.trial.job import Job
from simlab.harness.trial.runner import Runner

ESTIMATE = "def estimate(time, volts):\n    return {'low_state': (volts[0], budget.U)}\n"
ADDING = "import os, sys\nsys.path.append(os.path.dirname(__file__) + '/lib')\n"
IMPORTS = {
    "at the top": f"import budget\n{ESTIMATE}",
    "in the function": ESTIMATE.replace(":\n", ":\n    import budget\n"),
    "by importlib": f"from importlib import import_module\nbudget = import_module('budget')\n{ESTIMATE}",
    "of a package": f"from lib import budget\n{ESTIMATE}",
    "from an added folder": f"{ADDING}import far as budget\n{ESTIMATE}",
    "with a library's name": f"import statistics as budget\n{ESTIMATE}",
}


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")


def version(folder, source, U):
    write(f"{folder}/cal.py", source)
    for name in ("budget.py", "lib/budget.py", "lib/far.py", "statistics.py"):
        write(f"{folder}/{name}", f"U = {U}")
    return f"{folder}/cal.py:estimate"


def claimed(code, **options):
    return round(simlab.verify("synthetic", estimator=code, trials=2, **options).measurands["low_state"].median_U, 9)


@pytest.mark.parametrize("how", IMPORTS)
def test_each_file_has_its_own_siblings_as_they_are_now(how):
    before = list(sys.path)
    old, new = version("old", IMPORTS[how], 1), version("new", IMPORTS[how], 2)
    sweep = simlab.sweep("synthetic", estimator=[old, new], trials=2)
    assert [point.outcome.measurands["low_state"].median_U for point in sweep.points] == pytest.approx([1, 2])
    assert claimed(version("old", IMPORTS[how], 3)) == 3
    assert (sys.path, hasattr(importlib.import_module("statistics"), "U")) == (before, False)


def test_a_module_by_its_name_and_an_imported_function_are_fresh_too(monkeypatch):
    version(".", IMPORTS["at the top"], 1)
    Path("statistics.py").unlink()
    monkeypatch.syspath_prepend(Path.cwd())
    try:
        function = importlib.import_module("cal").estimate
        assert claimed("cal:estimate") == claimed(function) == 1
        write("budget.py", "U = 2")
        assert claimed("cal:estimate") == claimed(function) == 2
    finally:
        del sys.modules["cal"], sys.modules["budget"]


def test_a_module_that_only_a_run_reveals_may_not_change_before_a_resume():
    write("else/where.py", "U = 1")
    hidden = "    import sys\n    sys.path.append('el' + 'se')\n    budget = __import__('wh' + 'ere')\n"
    write("cal.py", ESTIMATE.replace(":\n", f":\n{hidden}"))
    assert claimed("cal.py:estimate", out="kept") == 1
    write("else/where.py", "U = 2")
    with pytest.raises(simlab.ScenarioError, match=r"the file else/where\.py changed since these trials"):
        simlab.verify("synthetic", estimator="cal.py:estimate", trials=4, out="kept")


def test_a_command_that_is_edited_in_mid_campaign_stops_it():
    write("claim.py", "print('{\"amplitude\": 0.25}')")
    verification = Verification(Runner(Job("pulse", program=f'"{sys.executable}" -S claim.py')), 5)
    edit = Campaign(progress=lambda _: write("claim.py", "print('{\"amplitude\": 0.26}')"))
    with pytest.raises(simlab.ScenarioError, match=r"the file claim\.py changed while"):
        verification.run(edit)


@pytest.mark.parametrize(
    ("claim", "said"),
    [
        ({"value": 1, "uncertainty": 1}, "unknown key 'uncertainty'; did you mean 'U'?"),
        ({"value": 1, "U95": 1}, "did you mean 'U'?"),
        ({"value": 1, "spread": 1}, "did you mean 'U'?"),
        ({"Value": 1, "U": 1}, "did you mean 'value'?"),
        ({"value": 1, "U": 1, "confidence": 0.68}, "did you mean 'level'?"),
        ({"value": 1, "U": 1, "level": 95}, "for 95 %, write 0.95"),
        ({"value": 1, "unit": "mV"}, "expected the unit 'V', not 'mV'"),
    ],
)
def test_a_slip_in_a_claim_is_refused(claim, said):
    assert said in simlab.run("pulse", procedure=lambda lab: {"amplitude": claim}).failure


def test_what_is_not_judged_as_meant_is_reported():
    stray = simlab.run("pulse", procedure=lambda lab: {"amplitude": type_b(1, 1, "x")}).results["amplitude"]
    claims = {"low_state": {"value": 0, "U": 1, "level": 0.095, "note": "first try"}, "amplitud": stray}
    first, second = simlab.run("pulse", procedure=lambda lab: claims).warnings
    assert "did you mean 'amplitude'" in first
    assert second == "low_state: its level of confidence is 9.5 %, and it is judged by that. Was 0.95 meant?"


@pytest.mark.parametrize(
    ("error", "warns"),
    [
        ("len(seen.append(1) or seen)", True),
        ("seen.append(volts[0]) or seen[0]", True),
        ("random.random()", True),
        ("0", False),
    ],
)
def test_state_and_unseeded_random_numbers_are_warned_of(error, warns):
    write("cal.py", f"import random\nseen = []\ndef estimate(time, volts):\n    return {{'low_state': ({error}, 1)}}")
    assert (NOT_REPEATABLE in simlab.verify("synthetic", estimator="cal.py:estimate", trials=4).warnings) == warns


def test_a_long_real_sleep_stops_the_campaign_and_names_the_flag():
    write("cal.py", "from time import sleep\ndef calibrate(lab):\n    sleep(7200)\n    return {'amplitude': 1}")
    with pytest.raises(simlab.ScenarioError, match=r"after 3 trials.*--simulate-sleep"):
        simlab.verify("pulse", procedure="cal.py:calibrate")
    assert simlab.verify("pulse", procedure="cal.py:calibrate", trials=2, sleep=True).failed_trials == 0


@pytest.mark.parametrize("more", [pytest.param([], marks=pytest.mark.slow), ["--record", "traffic.jsonl"]])
def test_run_times_out(cli, more):
    write("cal.py", "def calibrate(lab):\n    while True: pass")
    status, _, err = cli("run", "pulse", "--procedure", "cal.py:calibrate", "--timeout", "0.3", *more)
    assert (status, "timed out after 0.3 s" in err) == (1, True)


@pytest.mark.parametrize("closes", [False, True])
def test_pyvisa_library_gives_one_bench_for_the_whole_program(monkeypatch, closes):
    write("bench.yaml", "extends: drivers")
    monkeypatch.setenv("PYVISA_LIBRARY", f"{Path('bench.yaml').absolute()}@simlab")

    def set_up():
        manager = pyvisa.ResourceManager()
        manager.open_resource("GPIB::10").write("SOUR2:FUNC DC;:SOUR2:VOLT:OFFS 0.5;:OUTP2 ON")
        if closes:
            manager.close()

    set_up()
    gc.collect()
    assert float(pyvisa.ResourceManager().open_resource("GPIB::23").query("READ?")) == pytest.approx(1, abs=0.03)
