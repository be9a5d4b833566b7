"""Campaigns of scripts, and the examples."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import simlab
from simlab.harness.execution.campaign import world_seed
from simlab.harness.execution.payload import pack
from simlab.harness.execution.worker import Worker
from simlab.harness.trial.job import Job
from simlab.harness.trial.runner import Runner

EXAMPLES = Path(__file__).parents[4] / "examples" / "scripts"
READ = "import pyvisa\nvolts = float(pyvisa.ResourceManager().open_resource('GPIB::23').query('READ?')) / 2\n"
RESULTS = {"offset_2": {"variable": "volts", "U": "2 %"}}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("job", "verdict"),
    [("step_amplitude", "honest"), ("step_amplitude_scatter_only", "overconfident"), ("voltage_log", "honest")],
)
def test_the_verdicts_on_the_examples(job, verdict):
    outcome = simlab.verify(EXAMPLES / f"{job}.yaml", trials=200 if verdict != "overconfident" else 20)
    assert [measurand.verdict for measurand in outcome.measurands.values()] == [verdict]
    assert (outcome.failed_trials, outcome.warnings) == (0, {})


@pytest.mark.slow
def test_explain_names_what_the_power_script_ignores():
    assert simlab.explain(EXAMPLES / "rf_power.yaml", trials=40).measurands["meter_power"].cause == "offset"


@pytest.mark.slow
def test_run_shows_and_keeps_what_a_script_printed_and_wrote(cli):
    Path("m.py").write_text(
        "import pyvisa\npyvisa.ResourceManager().open_resource('GPIB::7').write(':NOSUCH 1')\n"
        "print('hello')\nopen('a.csv', 'w').write('1')"
    )
    status, out, _ = cli("run", "pulse", "--script", "m.py", "--out", "kept")
    assert (status, out.splitlines()[0], ":NOSUCH 1" in out) == (0, "hello", True)
    assert [Path("kept", name).read_text() for name in ("stdout.txt", "files/a.csv")] == ["hello\n", "1"]
    assert json.loads(Path("kept/result.json").read_text())["refused"][0]["count"] == 1


@pytest.mark.slow
def test_any_number_of_workers_gives_the_same_and_a_lost_one_costs_one_trial(desk):
    source = f"import os, random\n{READ}volts += random.gauss(0, 1e-3)\nif volts > LIMIT: os.abort()"
    job = desk.job(source.replace("LIMIT", "9"), results=RESULTS)
    alone = simlab.verify(job, trials=24, save_baseline="baseline.json")
    assert simlab.verify(job, trials=24, workers=3).to_json() == alone.to_json()
    kept = json.loads(Path("baseline.json").read_text())
    assert (alone.warnings, len(set(kept["measurands"]["offset_2"]["error"]))) == ({}, 24)
    fatal = desk.run(results=RESULTS, seed=world_seed(0, 5)).trial.results["offset_2"]
    desk.write("measure.py", source.replace("> LIMIT", f"== {fatal.value!r}"))
    assert simlab.verify(job, trials=24).failed_trials == 1


@pytest.mark.slow
def test_two_scripts_in_a_sweep_each_have_their_own_siblings(desk):
    for version, factor in (("old", 1), ("new", 2)):
        desk.write(f"{version}/measure.py", f"import gain\n{READ}volts *= gain.FACTOR")
        desk.write(f"{version}/gain.py", f"FACTOR = {factor}")
    sweep = simlab.sweep(desk.job("", results=RESULTS), script=["old/measure.py", "new/measure.py"], trials=3)
    biases = [point.outcome.measurands["offset_2"].bias for point in sweep.points]
    assert biases == pytest.approx([0, 0.5], abs=0.02)


@pytest.mark.slow
def test_a_campaign_with_nothing_to_judge_does_not_pass(desk):
    with pytest.raises(simlab.ScenarioError, match="nothing says where its results are"):
        simlab.verify(desk.job(READ), trials=3)
    with pytest.raises(simlab.ScenarioError, match="did you mean 'offset_2'"):
        simlab.verify(desk.job(READ, results={"ofset_2": {"variable": "volts"}}), trials=3)


@pytest.mark.slow
def test_a_script_travels_with_its_modules_data_and_extensions(desk):
    desk.write("../lib/gain.py", "FACTOR = float(open('data/factor.txt').read())")
    desk.write("data/factor.txt", "3")
    desk.write("truth.py", "def truth(world):\n    return {'tripled': (1.5, 'V')}")
    desk.job(f"import sys\nsys.path.append('../lib')\nimport gain\n{READ}volts *= gain.FACTOR", results={})
    changes = "truth=truth.py:truth", "program.results={tripled: {variable: volts}}"
    payload = pack(Runner(Job("job.yaml", changes)), "results", remote=True)
    for path in list(desk.folder.parent.rglob("*.*")):  # as on another machine
        path.unlink()
    worker = Worker()
    try:
        (trial,), _ = worker.run(payload, [0])
    finally:
        worker.close()
    assert trial.results["tripled"].value == pytest.approx(trial.truth["tripled"], rel=0.03)


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="uses SIGKILL")
@pytest.mark.parametrize(
    "command", [["run", "--command", "sh hang.sh"], ["verify", "--script", "hang.py", "--workers", "1"]]
)
def test_no_child_outlives_a_killed_simlab(tmp_path, command):
    (tmp_path / "hang.sh").write_text("sleep 600 &\nwait")
    # The pattern holds the interpreter's lock, so no thread of the worker can notice anything.
    (tmp_path / "hang.py").write_text("import os, re\nos.system('sleep 600 &')\nre.match('(a*)*b', 'a' * 99)")
    words = [sys.executable, "-m", "simlab", command[0], "pulse", *command[1:]]
    with subprocess.Popen(words, cwd=tmp_path, env=os.environ | {"SIMLAB_TEST_MARK": str(tmp_path)}) as parent:

        def family():
            found = psutil.process_iter(["environ", "name", "status"])
            marked = [p for p in found if (p.info["environ"] or {}).get("SIMLAB_TEST_MARK") == str(tmp_path)]
            return [p.info["name"] for p in marked if p.info["status"] != psutil.STATUS_ZOMBIE]

        deadline = time.monotonic() + 120
        while "sleep" not in family() and time.monotonic() < deadline:
            time.sleep(0.3)
        assert "sleep" in family()
        parent.send_signal(signal.SIGKILL)
    while family() and time.monotonic() < deadline:
        time.sleep(0.3)
    assert family() == []
