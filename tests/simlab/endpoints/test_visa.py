import os
import random
import subprocess
import sys
from pathlib import Path

import pytest
import pyvisa

import simlab

ROOT = Path(__file__).parents[3]


def test_a_plain_pyvisa_script_fetches_a_step(tmp_path):
    script = ROOT / "examples" / "fetch_step.py"
    assert len(script.read_text(encoding="utf-8").splitlines()) <= 10
    environment = os.environ | {"PYVISA_LIBRARY": "pulse@simlab"}
    shown = subprocess.run(
        [sys.executable, script], env=environment, cwd=tmp_path, capture_output=True, text=True, check=True
    )
    words = shown.stdout.split()
    assert shown.stderr == ""
    assert float(words[-2]) - float(words[-5]) == pytest.approx(245, abs=8)


def test_each_resource_manager_gets_a_new_world(monkeypatch):
    def serial_and_count():
        manager = pyvisa.ResourceManager("pulse@simlab")
        scope = manager.open_resource("GPIB::7")
        answers = scope.query("*IDN?"), scope.query(":ACQ:COUN?;COUN 99")
        manager.close()
        return answers, manager.visalib  # which keeps the library in PyVISA's cache

    (first, library), (second, _) = serial_and_count(), serial_and_count()
    assert first == second
    monkeypatch.setenv("SIMLAB_SEED", "5")
    assert serial_and_count()[0][0] != first[0]
    assert library.resource_manager is None


def test_benches_are_apart_and_leave_the_global_random_stream_alone():
    state = random.getstate()
    with simlab.Bench.load("pulse", seed=1) as one, simlab.Bench.load("pulse", seed=1) as other:
        first, second = (bench.resource_manager.open_resource(bench.resources["synth"]) for bench in (one, other))
        first.write("FREQ 2GHZ")
        assert (float(second.query("FREQ?")), one.truth) == (1e9, other.truth)
        assert set(one.resource_manager.list_resources()) == set(one.resources.values())
    assert random.getstate() == state


def test_a_missing_resource_does_not_open():
    with simlab.Bench.load("pulse") as bench, pytest.raises(pyvisa.VisaIOError, match="RSRC_NFOUND"):
        bench.resource_manager.open_resource("GPIB0::30::INSTR")


def test_reads_in_small_pieces_and_locks(open_lab):
    _, lab = open_lab()
    first, second = lab.open("scope"), lab.open("scope")
    whole = first.query("*IDN?")
    first.chunk_size = 3
    with first.lock_context():
        assert first.query("*IDN?") == whole
        with pytest.raises(pyvisa.VisaIOError, match="LOCKED"):
            second.write("*RST")
    assert second.query("*OPC?") == "1"
