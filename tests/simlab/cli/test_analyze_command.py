import csv
import json
from pathlib import Path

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


def test_the_output_and_the_page_say_which_edge_and_levels_were_used(simlab, tmp_path):
    volts = np.clip(np.sin(np.arange(600) / 40) * 4, -1, 1)
    np.savetxt(tmp_path / "train.csv", np.column_stack([TIME, volts]), delimiter=",")
    _, out, _ = simlab("analyze", tmp_path / "train.csv", "--transition", 2, "--out", tmp_path / "out")
    assert "Measured: transition 2 of 4, rising, at 251.3" in out
    assert "Levels (settled): low -1.0" in out
    assert "transition 2 of 4, rising" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert json.loads((tmp_path / "out" / "result.json").read_text(encoding="utf-8"))["selection"]["number"] == 2


def test_segments_are_repeats_and_simulated_steps_are_chosen(simlab, saved, tmp_path):
    first, second = (saved(f"{seed}.csv", seed).read_text().partition("\n")[2] for seed in (0, 1))
    (tmp_path / "sequence.csv").write_text(first + second)
    document = json.loads(simlab("analyze", tmp_path / "sequence.csv", "--json")[1])
    assert [one["segment"] for one in document["waveforms"]] == [1, 2]
    assert "2 segments were taken as repeats" in document["warnings"][0]

    stepped = tmp_path / "stepped.txt"
    stepped.write_text(f"time,V(a),V(b)\nStep Information: R=1\n{first}Step Information: R=2\n{second}")
    status, _, err = simlab("analyze", stepped)
    assert (status, "(R=1; R=2)" in err) == (2, True)
    assert "stepped.txt, R=2, channel V(a)" in simlab("analyze", stepped, "--segment", 2)[1]
    assert len(json.loads(simlab("analyze", stepped, "--segment", "all", "--json")[1])["waveforms"]) == 2


def test_an_adc_error_table(simlab, saved, tmp_path):
    (tmp_path / "adc.csv").write_text("reading (V),error (mV),u (mV)\n-1,-20,0\n0,0,0\n1,20,5\n2,40,0\n")
    out = simlab("analyze", saved(), "--adc-errors", tmp_path / "adc.csv", "--json")[1]
    amplitude = json.loads(out)["results"]["amplitude"]
    assert (amplitude["value"], amplitude["u"]) == (pytest.approx(0.98, abs=5e-4), pytest.approx(0.005, rel=0.01))


@pytest.fixture
def folder(saved, tmp_path):
    (tmp_path / "runs").mkdir()
    for number in (10, 1, 2):
        saved(f"runs/run{number}.csv", number)
    (tmp_path / "runs" / "run3.csv").write_text("time,volts\n0,0\n1,=oops\n2,1\n")
    (tmp_path / "runs" / "screen.png").write_bytes(b"\x89PNG")
    return tmp_path / "runs"


def test_a_folder_gives_one_table_and_carries_on_past_a_bad_file(simlab, folder, tmp_path):
    status, out, err = simlab("analyze", folder, "--out", tmp_path / "out")
    assert (status, "4 files, of which 1 failed" in out) == (1, True)
    assert max(map(len, out.splitlines()[:-1])) <= 80
    assert "Analysed 4 of 4 files" in err
    assert "screen.png" in err
    rows = list(csv.DictReader((tmp_path / "out" / "summary.csv").read_text(encoding="utf-8").splitlines()))
    assert [(Path(row["file"]).stem, row["status"]) for row in rows] == [
        ("run1", "ok"),
        ("run2", "ok"),
        ("run3", "failed"),
        ("run10", "ok"),
    ]
    assert "line 3: '=oops' is not a number" in rows[2]["error"]
    alone = json.loads(simlab("analyze", folder / "run10.csv", "--json")[1])["results"]["transition_duration"]
    assert (float(rows[3]["transition_duration"]), float(rows[3]["transition_duration_U"])) == (
        alone["value"],
        alone["U"],
    )
    fixture = Path(__file__).parents[2] / "fixtures" / "summary-1.csv"
    assert set(next(csv.reader(fixture.read_text(encoding="utf-8").splitlines()))) <= rows[0].keys()
    assert simlab("analyze", folder, "--out", tmp_path / "out")[0] == 2


def test_patterns_and_each(simlab, folder, tmp_path):
    status, out, _ = simlab("analyze", tmp_path / "**" / "run1*.csv", "--channel", "B", "--json")
    assert (status, [one["waveforms"][0]["channel"] for one in json.loads(out)["files"]]) == (0, ["B", "B"])
    assert simlab("analyze", "--each", folder / "run1.csv", folder / "run2.csv", "--out", tmp_path / "t.csv")[0] == 0
    assert len((tmp_path / "t.csv").read_text(encoding="utf-8").splitlines()) == 3
    assert simlab("analyze", "--each", folder / "run3.csv")[0] == 2
    assert "matches no waveform file" in simlab("analyze", folder / "*.trc")[2]
