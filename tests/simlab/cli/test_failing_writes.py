"""A full disk costs no results, and leaves no half-written file."""

import subprocess
import sys
from pathlib import Path

import pytest

resource = pytest.importorskip("resource", reason="Windows has no limit on the size of a file")


def limited(folder, *words, size=24 * 1024):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    command = [sys.executable, "-B", "-m", "simlab", *words]
    return subprocess.run(command, cwd=folder, preexec_fn=limit, capture_output=True, text=True, check=False)


def test_a_run_shows_its_results_and_names_the_file(tmp_path):
    done = limited(tmp_path, "run", "noise-standard", "--out", "run")
    assert done.returncode == 2
    assert "phase_noise@1kHz" in done.stdout
    assert done.stderr.splitlines()[-1] == f"simlab: {Path('run', 'readings.h5')}: cannot be written: File too large"
    assert "Traceback" not in done.stderr
    assert list((tmp_path / "run").iterdir()) == []


@pytest.mark.slow
def test_a_campaign_whose_store_is_full_resumes(tmp_path, cli):
    words = "verify", "synthetic", "--trials", "60", "--workers", "1", "--json"
    done = limited(tmp_path, *words, "--out", "kept", size=150 * 1024)
    assert done.returncode == 2
    assert "trials.sqlite" in done.stderr
    assert "Traceback" not in done.stderr
    assert cli(*words, "--out", "kept")[:2] == cli(*words)[:2]


def test_a_folder_that_turns_into_a_file_during_the_run(cli):
    Path("mine.py").write_text(
        "import pathlib, shutil\n"
        f"def calibrate(lab):\n    out = pathlib.Path({str(Path('run').absolute())!r})\n"
        "    shutil.rmtree(out)\n    out.touch()\n    return {'amplitude': (0.245, 0.01)}\n",
        encoding="utf-8",
    )
    status, shown, said = cli("run", "pulse", "--procedure", "mine.py:calibrate", "--out", "run")
    assert (status, "amplitude" in shown, "cannot be written" in said) == (2, True, True)
    assert Path("run").is_file()
