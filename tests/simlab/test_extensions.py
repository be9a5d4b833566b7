"""A laboratory's own kinds, truths and procedures come in by the same door as ours."""

import json
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

import simlab
from simlab import ScenarioError, registry
from simlab.bench.config.scenario import load_scenario
from simlab.bench.world import World

ROOT = Path(__file__).parents[2]
PACKAGE = ROOT / "examples" / "frequency-counter"


@pytest.fixture
def lab(cli):
    """The folder that `simlab new` writes."""
    assert cli("new", "mine")[0] == 0
    return Path("mine")


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def test_a_kind_a_truth_and_a_procedure_in_one_short_file_are_verified_on_two_workers(lab):
    assert sum(map(bool, (lab / "laboratory.py").read_text(encoding="utf-8").splitlines())) < 40
    together, alone = (simlab.verify(lab / "scenario.yaml", trials=200, workers=n).to_json() for n in (2, 1))
    assert together["measurands"] == alone["measurands"]
    assert together["measurands"]["output"]["verdict"] in ("honest", "conservative")


def test_the_new_laboratory_passes_its_own_tests_and_is_never_overwritten(lab, cli):
    done = subprocess.run([sys.executable, "-m", "pytest", "-q", lab], capture_output=True, text=True, check=False)
    assert "2 passed" in done.stdout
    status, _, said = cli("new", lab)
    assert status == 2
    assert "never overwritten" in said


def test_the_truth_follows_the_settings_defaults_included(lab):
    scenario = lab / "scenario.yaml"
    assert World(load_scenario(scenario), 0).settings == {"level": 1.0, "readings": 10}
    trial = simlab.run(scenario, set={"settings.level": "2500 mV"})
    assert trial.truth["output"] == pytest.approx(2.5, rel=0.01)
    assert trial.results["output"].value == pytest.approx(trial.truth["output"], abs=3e-4)
    with pytest.raises(ScenarioError, match="did you mean 'readings'"):
        simlab.run(scenario, set={"settings.reedings": "3"})


def test_a_built_in_truth_has_the_defaults_of_its_procedure():
    from calcore.procedures.nose_to_nose import Settings

    world = World(load_scenario("nose-to-nose"), 0)
    assert world.settings["report_at"] == Settings().report_at
    assert sum(name.startswith("magnitude@") for name in world.truth()) == len(Settings().report_at)


def test_an_edit_between_two_calls_is_what_runs(lab):
    before = simlab.run(lab / "scenario.yaml").results["output"].value
    edit(lab / "laboratory.py", "self.offset) / 2", "self.offset) / 4")
    assert simlab.run(lab / "scenario.yaml").results["output"].value == pytest.approx(before / 2, abs=3e-4)


def test_truths_are_joined_and_may_not_disagree(lab):
    (lab / "more.py").write_text(
        "def gain(world):\n    return {'gain': (world.figures('source')['gain'], '1')}\n"
        "def other(world):\n    return {'output': (7.0, 'V')}\n"
        "def bare(world):\n    return {'output': 7.0}\n",
        encoding="utf-8",
    )
    edit(lab / "scenario.yaml", "truth: laboratory.py:truth", "truth: [laboratory.py:truth, more.py:gain]")
    assert set(simlab.run(lab / "scenario.yaml").truth) == {"output", "gain"}
    for name, said in (("other", "different values for 'output'"), ("bare", "expected a dict such as")):
        with pytest.raises(ScenarioError, match=said):
            simlab.run(lab / "scenario.yaml", set={"truth": f"[mine/laboratory.py:truth, mine/more.py:{name}]"})


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("import statistics", "import statistix", r"statistix.*laboratory\.py, line 3"),
        ("def truth(world):", "def truth(world)", r"SyntaxError.*laboratory\.py, line \d+"),
        ('figures["offset"]', 'figures["ofset"]', r"KeyError: 'ofset' \(laboratory\.py, line \d+\)"),
        ('world.figures("source")', 'world.figures("sorce")', r"did you mean 'source'.*laboratory\.py, line \d+"),
        ("class DcSource(Device)", "class DCSource(Device)", r"source\.yaml, line 3.*did you mean 'DCSource'"),
        ("class DcSource(Device)", "class DcSource", r"source\.yaml, line 3.*subclass of simlab\.extend\.Device"),
    ],
)
def test_a_broken_extension_gives_its_file_line_and_cause(lab, cli, old, new, said):
    edit(lab / "laboratory.py", old, new)
    status, _, message = cli("run", lab / "scenario.yaml")
    assert status == 2
    assert re.search(said, message), message
    assert message.count("\n") == 1


def test_a_procedure_may_acquire_and_evaluate_in_two_steps(lab):
    (lab / "staged.py").write_text(
        """
from dataclasses import dataclass
from simlab.extend import CheckedSettings, setting

class Staged:
    @dataclass(frozen=True)
    class Settings(CheckedSettings):
        level: float = setting(2.0, "V", (0, 5))

    def acquire(self, lab, settings):
        lab.open("source").write(f"VOLT {settings.level}")
        lab.readings.add("volts", float(lab.open("dmm").query("READ?")), "V")
        return lab.readings

    def evaluate(self, readings, settings, method):
        return {"output": (readings["volts"].mean(), 1e-3)}
""",
        encoding="utf-8",
    )
    edit(lab / "scenario.yaml", "laboratory.py:calibrate", "staged.py:Staged")
    assert simlab.run(lab / "scenario.yaml").results["output"].value == pytest.approx(1, rel=0.01)
    with pytest.raises(ScenarioError, match=r"settings\.level: expected 0 to 5 V"):
        simlab.run(lab / "scenario.yaml", set={"settings.level": "6 V"})


def test_a_figure_may_name_an_effect_of_its_own(lab, cli):
    edit(lab / "laboratory.py", 'Figure("V", "offset")', 'Figure("V", "leakage")')
    assert simlab.run(lab / "scenario.yaml", off=["leakage", "gain"]).truth["output"] == 1.0
    assert "leakage" in cli("explain", lab / "scenario.yaml", "--trials", 20, "--workers", 1, "--json")[1]


def test_opening_a_stored_run_imports_none_of_its_code(lab, cli):
    assert cli("run", lab / "scenario.yaml", "--out", "run")[0] == 0
    (lab / "laboratory.py").write_text("open('imported', 'w').close()", encoding="utf-8")
    assert cli("report", "run", "--out", "again")[0] == 0
    assert not Path("imported").exists()
    assert Path("again", "certificate.html").is_file()


def test_the_true_signal_is_on_the_time_axis_of_the_oscilloscope(open_lab):
    off = ["noise", "jitter", "timebase", "response", "gain", "thermal", "mismatch", "connector", "offset"]
    world, lab = open_lab("pulse", "dut.transition_duration=100 ps", off=[*off, "compression", "quantisation"])
    scope = lab.open("scope")
    volts = np.array(scope.query_ascii_values(":DIGitize CHANnel1;:WAVeform:DATA?"))
    origin, interval = (float(scope.query(f":WAVeform:{name}?")) for name in ("XORigin", "XINCrement"))
    true = world.signal("dut.out")(origin + interval * np.arange(volts.size))
    assert np.ptp(true) > 0.2
    assert volts == pytest.approx(true, abs=2e-3)  # 1 ps on the edge
    with pytest.raises(ScenarioError, match=r"did you mean 'dut\.out'"):
        world.signal("dut.output")


@pytest.mark.parametrize("category", ["kinds", "dialects", "procedures", "truths", "drivers", "plots"])
def test_every_built_in_name_loads(category):
    assert all(registry.load(category, name) is not None for name in registry.names(category))


@pytest.fixture
def installed(tmp_path):
    """Runs `simlab` with the example package's entry points, and two broken ones, as pip would have recorded them."""
    groups = tomllib.loads((PACKAGE / "pyproject.toml").read_text(encoding="utf-8"))["project"]["entry-points"]
    groups["simlab.kinds"]["broken"] = "broken:Kind"
    groups["simlab.models"]["broken"] = "broken"
    files = {
        "counter-1.0.dist-info/METADATA": "Name: counter\nVersion: 1.0\n",
        "counter-1.0.dist-info/entry_points.txt": "".join(
            f"[{group}]\n" + "".join(f"{name} = {where}\n" for name, where in points.items())
            for group, points in groups.items()
        ),
        "broken/__init__.py": "open('imported', 'w').close()\n1 / 0\n",
        "broken/wreck.yaml": "title: Needs the broken kind\nkind: broken\n",
        "broken/torn.yaml": "title: [\n",
    }
    for name, text in files.items():
        (tmp_path / "site" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "site" / name).write_text(text, encoding="utf-8")
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path / "site"), str(PACKAGE)])}
    return lambda *words: subprocess.run(
        [sys.executable, "-m", "simlab", *words],
        env=environment,
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=False,
    )


def test_list_shows_installed_extensions_and_imports_none(installed, tmp_path):
    done = installed("list", "--json")
    listed = {key: [row["name"] for row in rows] for key, rows in json.loads(done.stdout).items() if key != "format"}
    assert {"fc350", "wreck"} <= {*listed["models"]}
    assert "counter" in listed["scenarios"]
    assert {"frequency-counter", "broken"} <= {*listed["extensions"]}
    assert "torn.yaml" in done.stderr
    assert not (tmp_path / "imported").exists()


@pytest.mark.slow
def test_the_counter_is_calibrated_honestly_and_drawn_on_its_certificate(installed, tmp_path):
    verified = json.loads(installed("verify", "counter", "--trials", "400", "--workers", "2", "--json").stdout)
    assert {name: m["verdict"] for name, m in verified["measurands"].items()} == dict.fromkeys(
        ("timebase_error", "ageing"), "honest"
    )
    assert installed("run", "counter", "--out", "run").returncode == 0
    assert "the fitted line" in (tmp_path / "run" / "certificate.html").read_text(encoding="utf-8")
    broken = installed("run", "counter", "--set", "counter.model=wreck")
    assert re.search(r"ZeroDivisionError.*__init__\.py, line 2", broken.stderr)


def test_the_counter_scatters_as_its_closed_form_says(monkeypatch, tmp_path, open_lab):
    """The variance of the gate is that of the trigger noise at both ends, and of a rounding that is dithered by it."""
    monkeypatch.chdir(tmp_path)
    sheet = (PACKAGE / "simlab_counter" / "models" / "fc350.yaml").read_text(encoding="utf-8")
    kind = json.dumps(f"{PACKAGE / 'simlab_counter' / 'instrument.py'}:FrequencyCounter")
    Path("fc.yaml").write_text(sheet.replace("frequency-counter", kind), encoding="utf-8")
    changes = "counter.model=fc.yaml", "counter.trigger_noise=4 mV", "procedure="
    _, lab = open_lab(PACKAGE / "simlab_counter" / "scenarios" / "counter.yaml", *changes, off=["gain", "mismatch"])
    lab.open("synth").write("FREQ 10 MHz;POW -20;:OUTP ON")
    counter, count = lab.open("counter"), 2000
    gates = [0.1 * float(counter.query("READ?")) / 10e6 for _ in range(count)]
    slew = 2 * np.pi * 10e6 * np.sqrt(2 * 50 * 1e-5)
    assert np.var(gates) == pytest.approx(2 * (4e-3 / slew) ** 2 + (2e-9) ** 2 / 6, rel=4 * np.sqrt(2 / count), abs=0)


def test_the_docs_page_shows_the_example_as_it_is():
    page = (ROOT / "docs" / "extending.md").read_text(encoding="utf-8")
    shown = re.findall(r"^```\w+\n# (\S+/\S+|pyproject\.toml)\n(.*?)^```", page, re.DOTALL | re.MULTILINE)
    assert len(shown) >= 6
    assert [name for name, text in shown if text not in (PACKAGE / name).read_text(encoding="utf-8")] == []
