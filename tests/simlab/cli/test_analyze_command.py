import json

import numpy as np
import pytest
from scipy.special import ndtr

from simlab.cli import main

TIME = np.arange(600) * 1e-12
RISE = 25.631e-12


@pytest.fixture
def simlab(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def saved(tmp_path):
    def save(name="step.csv", seed=0, samples=600, unit="V"):
        noise = 1e-3 * np.random.default_rng(seed).standard_normal((2, 600))
        first, second = ndtr((TIME - np.array([[200e-12], [250e-12]])) / 10e-12) + noise
        rows, header = np.stack([TIME, first, second], axis=1)[:samples], f"time (s),A ({unit}),B ({unit})"
        np.savetxt(tmp_path / name, rows, delimiter=",", header=header, comments="")
        return tmp_path / name

    return save


def test_json_document_of_repeats(simlab, saved):
    paths = saved(), saved("again.csv", seed=1, samples=500)
    status, out, err = simlab("analyze", *paths, "--json")
    document = json.loads(out)
    assert (status, document["format"], document["simulated"]) == (0, 1, False)
    assert document["waveforms"][1] == {
        "path": str(paths[1]),
        "channel": "A",
        "samples": 500,
        "interval": pytest.approx(1e-12, abs=1e-18),
    }
    duration = document["results"]["transition_duration"]
    assert abs(duration["value"] - RISE) < 4 * duration["u"]
    assert "left out" in document["warnings"][-1]
    assert "warning: The instrument's" in err


def test_flags_reach_the_analysis(simlab, saved):
    flags = "--channel B --delay-channel A --percentages 30:70 --levels 0V:1000mV --boundary 50mV --confidence 99%"
    flags += " --timebase 1% --epoch 50ps:550ps --json"
    results = json.loads(simlab("analyze", saved(), *flags.split())[1])["results"]
    assert results["waveform_delay"]["value"] == pytest.approx(50e-12, abs=0.2e-12)
    assert results["waveform_delay"]["u"] == pytest.approx(0.5e-12, abs=0.01e-12)
    assert results["transition_duration_30_70"]["level"] == 0.99
    assert results["high_state_upper_boundary"]["value"] == 1.05
    assert results["initial_instant"]["value"] == pytest.approx(50e-12, abs=1.1e-12)


def test_tables_keep_the_unit_of_the_file(simlab, saved):
    status, out, _ = simlab("analyze", saved(unit="A"), "--method", "published", "--budget", "post_overshoot")
    assert status == 0
    assert "Budget of post_overshoot" in out
    assert "by the published formulas" in out
    assert "mV" not in out


def test_page_is_written_once(simlab, saved, tmp_path):
    path, folder = saved("a&b.csv"), tmp_path / "out"
    assert simlab("analyze", path, "--out", folder)[0] == 0
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "a&amp;b.csv" in page
    assert "data:image/svg+xml" in page
    assert "amplitude" in json.loads((folder / "result.json").read_text(encoding="utf-8"))["results"]
    status, _, err = simlab("analyze", path, "--out", folder)
    assert status == 2
    assert "never overwritten" in err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--channel C", "step.csv"),
        ("--method iec", "one of rigorous, published"),
        ("--gain much", "--gain: expected"),
        ("--epoch 3ns", "--epoch: expected two values"),
        ("--transition 2", "step.csv: the record has no complete transition number 2"),
        ("--budget amplitud", "did you mean 'amplitude'"),
    ],
)
def test_bad_input_gets_one_line(simlab, saved, flags, message):
    status, out, err = simlab("analyze", saved(), *flags.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_every_real_file(simlab, outside):
    for path in sorted(set((outside / "waveforms").iterdir()) - {outside / "waveforms" / "manifest.json"}):
        status, out, _ = simlab("analyze", path, "--json")
        assert status == 0
        assert ("no two states" in out) == ("sine" in path.name)
