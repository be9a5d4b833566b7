import json
import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest

import simlab
from simlab.harness.execution.campaign import Campaign, world_seed
from simlab.harness.execution.payload import pack, unpack
from simlab.harness.studies.verification import Verification
from simlab.harness.trial.job import Job, shell_command
from simlab.harness.trial.runner import Runner


def test_a_worker_that_dies_or_hangs_costs_one_counted_trial():
    first = [waveform.volts[0] for waveform in simlab.generate("synthetic", trials=30)]

    def calm(_, volts):
        if volts[0] in (first[3], first[17]):
            raise RuntimeError
        return {"low_state": (volts[0], 0.003)}

    def deadly(t, volts):
        print("chatter", sys.stdin.read())
        if volts[0] == first[3]:
            os._exit(7)
        while volts[0] == first[17]:
            time.sleep(1)
        return calm(t, volts)

    outcome = simlab.verify("synthetic", estimator=deadly, trials=30, workers=2, timeout=2)
    assert [(failure.seed, failure.cause) for failure in outcome.failures] == [
        (world_seed(0, 3), "the worker process died with exit status 7"),
        (world_seed(0, 17), "the procedure timed out after 2 s (see --timeout)"),
    ]
    alone = simlab.verify("synthetic", estimator=calm, trials=30)
    assert outcome.to_json()["measurands"] == alone.to_json()["measurands"]
    assert [
        child for child in psutil.Process().children() if "simlab.harness.execution.worker" in str(child.cmdline())
    ] == []


def test_a_function_that_cannot_be_sent_is_refused_plainly():
    stream = (number for number in range(3))
    with pytest.raises(simlab.ScenarioError, match="cannot be sent to a worker"):
        simlab.verify("synthetic", estimator=lambda t, v: next(stream), trials=2, workers=2)


USER = """
import os, pathlib, signal
from neighbour import first_sample

def estimate(time, volts):
    if (notes := os.environ.get("NOTES")) is not None:  # on the cluster
        with open(pathlib.Path(notes, "copies"), "a") as file:
            print(__file__, file=file)
        if volts[0] == {fatal!r} and not (mark := pathlib.Path(notes, "killed")).exists():
            mark.write_text(str(os.getppid()))
            os.kill(os.getppid(), signal.SIGKILL)
    return {{"low_state": (first_sample(volts), 0.003)}}
"""

# Dask looks for its own address by aiming a UDP socket at a public one, and does without if that fails.
ON_LOOPBACK = """
import runpy, sys

def confine(event, arguments):
    if event in ("socket.connect", "socket.bind", "socket.sendto") and arguments[1][0] != "127.0.0.1":
        raise OSError(f"{{arguments[1]}} is not on loopback")

sys.addaudithook(confine)
runpy.run_module("distributed.cli.{module}", run_name="__main__")
"""


@pytest.mark.skipif(os.name == "nt", reason="uses SIGKILL")
@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_local_result(tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    (desk := tmp_path / "desk").mkdir()
    monkeypatch.chdir(desk)
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("bench.yaml").write_text("extends: synthetic\ninstruments: {step: {noise: 1 %}}\n", encoding="utf-8")
    fatal = float(simlab.generate("bench.yaml", trials=40)[-1].volts[0])
    Path("mine.py").write_text(USER.format(fatal=fatal), encoding="utf-8")
    Path("neighbour.py").write_text("def first_sample(volts):\n    return volts[0]\n", encoding="utf-8")
    verification = Verification(Runner(Job("bench.yaml", estimator="mine.py:estimate")), 120)
    local = verification.run(Campaign())
    for file in ("bench.yaml", "mine.py", "neighbour.py"):  # as on another machine
        Path(file).unlink()

    with ExitStack() as stack:

        def start(module, *arguments):
            words = [sys.executable, "-c", ON_LOOPBACK.format(module=module), *arguments, "--host", "127.0.0.1"]
            words += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", "scheduler.json"]
            settings = {"NOTES": str(tmp_path), "DASK_TEMPORARY_DIRECTORY": str(tmp_path)}
            process = subprocess.Popen(words, cwd=tmp_path, env=os.environ | settings, stderr=subprocess.DEVNULL)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        start("dask_scheduler", "--port", "0")
        workers = [start("dask_worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
        deadline, written = time.monotonic() + 120, tmp_path / "scheduler.json"
        while not (written.exists() and written.read_text().rstrip().endswith("}")):
            assert time.monotonic() < deadline
            time.sleep(0.1)
        with Campaign(scheduler=json.loads(written.read_text())["address"]) as campaign:
            assert verification.run(campaign).to_json() == local.to_json()
        ended = {worker.pid: worker.poll() for worker in workers}
        assert ended.pop(int((tmp_path / "killed").read_text())) == -signal.SIGKILL
        assert [psutil.Process(survivor).children() for survivor in ended] == [[]]
    assert str(desk) not in (tmp_path / "copies").read_text()


@pytest.mark.parametrize("absolute", [False, True])
def test_the_files_of_a_program_travel_with_it(tmp_path, monkeypatch, absolute):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr("simlab.loader._copies", {})
    script, neighbour = Path("my code", "main.py"), Path("my code", "claims.py")
    script.parent.mkdir()
    script.write_text("import claims", encoding="utf-8")
    neighbour.write_text("""print('{"amplitude": 0.25}')""", encoding="utf-8")
    command = shell_command([sys.executable, "-S", str(script.absolute() if absolute else script)])
    order = pack(Runner(Job("pulse", program=command)), "results", remote=True)
    script.unlink()
    neighbour.unlink()
    runner, _ = unpack(order.parcel, tmp_path / "elsewhere")
    assert runner.trial(0).results["amplitude"].value == 0.25


def test_a_scheduler_address_that_is_none_is_refused_plainly(cli):
    pytest.importorskip("distributed")
    status, out, err = cli("verify", "synthetic", "--scheduler", "carrier-pigeon://127.0.0.1:1")
    assert (status, out, err.count("\n"), "no Dask scheduler" in err) == (2, "", 1, True)
