import math
from pathlib import Path

import pytest

from simlab import ScenarioError, registry
from simlab.bench.config.datasheet import catalogue_sheet
from simlab.bench.config.documents import read_document
from simlab.bench.config.scenario import builtin_scenarios, load_scenario
from simlab.bench.world import World
from simlab.harness.trial.job import Job
from simlab.harness.trial.runner import Runner
from simlab.quantities import parse_quantity

FIXTURES = Path(__file__).parents[2] / "fixtures"
GOOD = "format: 1\nextends: pulse\ninstruments:\n  dut:\n    amplitude: 200000 µV\n  room:\n    temperature: 25 °C\n"


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("15 ps", "s", 15e-12),
        ("2 h", "s", 7200),
        ("30 min", "s", 1800),
        ("1e-9", "s", 1e-9),
        ("010", "1", 10),
        ("10 K", "K", 10),
        ("−55 dBc", "dBc", -55),
        ("1,5 mV", "V", 1.5e-3),
        ("61\u00a0μV", "V", 61e-6),
        ("3.8GHz", "Hz", 3.8e9),
        ("10 µHz/Hz", "1", 1e-5),
        ("0.5 %/°C", "1/K", 0.005),
        ("-0.137 ps/K", "s/K", -0.137e-12),
        ("1 K/h", "K/s", 1 / 3600),
        ("90 deg", "rad", math.pi / 2),
    ],
)
def test_quantities_as_engineers_write_them(text, unit, value):
    assert parse_quantity(text, unit) == pytest.approx(value, rel=1e-15, abs=0)


@pytest.mark.parametrize(
    ("text", "unit"), [("15 mV", "s"), ("1,500 mV", "V"), ("fast", "s"), ("nan", "1"), ("1e999", "s"), ("300 K", "°C")]
)
def test_quantities_that_are_refused(text, unit):
    with pytest.raises(ValueError, match=text):
        parse_quantity(text, unit)


@pytest.mark.parametrize(
    ("encoding", "newline"),
    [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-le", "\n"), ("cp1252", "\r\n")],
)
def test_a_scenario_as_editors_save_it(tmp_path, encoding, newline):
    (tmp_path / "mine.yaml").write_text(GOOD, encoding=encoding, newline=newline)
    world = World(load_scenario(tmp_path / "mine.yaml"), 0)
    assert (world.devices["dut"].amplitude, world.climate.mean) == (0.2, 25)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("instrumnets: {}", ["line 2", "instrumnets", "did you mean 'instruments'"]),
        ("instruments:\n  dut:\n    jiter: 1 ps", ["line 4", "instruments.dut.jiter", "did you mean 'jitter'"]),
        ("instruments:\n  dut: {jitter: 1 mV}", ["instruments.dut.jitter", "expected a time", "'1 mV'"]),
        ("instruments:\n  dut: {jitter: -1 ps}", ["instruments.dut.jitter", "expected 0 to"]),
        ("instruments:\n  dut: {jitter: {value: 1 ps, sigam: 1 fs}}", ["dut.jitter.sigam", "did you mean 'sigma'"]),
        ("instruments:\n  dut: {shape: ringin}", ["did you mean 'ringing'"]),
        ("instruments:\n  dut: {model: sg254}", ["instruments.dut.model", "did you mean 'sg245'"]),
        ("instruments:\n  dut: {model: lost.yaml}", ["no data sheet", "lost.yaml"]),
        ("instruments:\n  dut: {model: ms26}", ["dut.trigger"]),
        ("instruments:\n  extra: {address: GPIB0::3::INSTR}", ["instruments.extra", "'model' is missing"]),
        ("instruments:\n  dut: {address: nowhere}", ["instruments.dut.address", "VISA resource name"]),
        ("instruments:\n  dut: {address: GPIB0::7::INSTR}", ["already the address of 'scope'"]),
        ("instruments:\n  scope: {parts: {ch1: haed}}", ["did you mean 'head'"]),
        ("instruments:\n  scope: {setup: [':ACQ:POIN 3']}", ["instruments.scope.setup.0", "-222"]),
        ("wiring:\n  dut.out: scope.chan1", ["line 3", "did you mean 'scope.ch1'"]),
        ("wiring: [a, b]", ["wiring", "expected keys and values"]),
        ("off: [jiter]", ["off.0", "did you mean 'jitter'"]),
        ("procedure: puls\ntruth: pulse", ["did you mean 'pulse'"]),
        ("procedure: puls", ["did you mean 'pulse'"]),
        ("settings: {avrages: 4}", ["settings.avrages", "did you mean 'averages'"]),
        ("settings: {averages: many}", ["settings.averages", "whole number"]),
        ("settings: {averages: 5000}", ["settings.averages", "1 to 4096"]),
        ("settings: {frequencies: [4 GHz, 3.85 GHz]}", ["settings.frequencies", "100 MHz"]),
        ("seed: -1", ["seed", "greater than or equal to 0"]),
        ("format: 2", ["reads format 1"]),
        ("title: a\ntitle: b", ["line 3", "given twice"]),
        ("settings:\n\tpoints: 4", ["line 3", "tabs"]),
        ("title: !!python/object/apply:os.getcwd []", ["plain data"]),
        pytest.param("title: " + "[" * 5000, ["nested 20 deep"], id="deep"),
        pytest.param(
            "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(9)),
            ["limit"],
            id="aliases",
        ),
        pytest.param("#" * 2**20, ["limit of 1024 KiB"], id="large"),
    ],
)
def test_a_bad_scenario_names_the_file_the_place_and_the_cause(tmp_path, text, said):
    path = tmp_path / "bad.yaml"
    path.write_text("extends: pulse\n" + text, encoding="utf-8")
    with pytest.raises(ScenarioError) as raised:
        Runner(Job(str(path)))
    assert [part for part in [str(path), *said] if part not in str(raised.value)] == []
    assert "\n" not in str(raised.value)


def test_a_file_cannot_extend_itself(tmp_path):
    (tmp_path / "a.yaml").write_text("extends: a.yaml", encoding="utf-8")
    with pytest.raises(ScenarioError, match="extends itself"):
        load_scenario(tmp_path / "a.yaml")


def test_changes_by_dotted_path():
    changes = [
        "instruments.dut.jitter=2ps",
        "head.gain.certified=1 %",
        "dut.overshoot=[3 %, 5 %]",
        "wiring.dut.out=scope.ch2",
    ]
    scenario = load_scenario("pulse", changes)
    dut, gain = scenario.instruments["dut"].spec.figures, scenario.instruments["head"].spec.figures["gain"]
    assert (dut["jitter"].value, dut["overshoot"].half_width) == (2e-12, pytest.approx(0.01))
    assert (gain.sigma, gain.certified) == (0.005, 0.01)
    assert ("dut.out", "scope.ch2") in scenario.wiring
    assert load_scenario("pulse").instruments["dut"].spec.figures["jitter"].value == 0.5e-12


@pytest.mark.parametrize(
    ("change", "said"),
    [("dut.jitter", "KEY=VALUE"), ("dtu.jitter=1ps", "did you mean 'dut'"), ("dut.jitter=1V", "a time")],
)
def test_a_bad_change_is_quoted(change, said):
    with pytest.raises(ScenarioError, match=f"--set {change}.*{said}"):
        load_scenario("pulse", [change])


def test_a_scenario_and_a_data_sheet_of_format_1_open():
    world = World(load_scenario(FIXTURES / "scenario-1" / "bench.yaml"), 3)
    assert (world.scenario.seed, world.off, world.devices["dut"].amplitude) == (7, {"thermal"}, -0.2)
    assert (world.devices["scope"].identity, world.devices["scope"].count) == ("ACME,86100,1,A", 64)
    assert 18e-12 <= world.devices["dut"].transition_duration <= 20e-12


@pytest.mark.parametrize("name", builtin_scenarios())
def test_every_built_in_scenario_makes_a_world(name):
    world = World(load_scenario(name), 0)
    assert world.scenario.title
    assert all(map(math.isfinite, world.truth().values()))


@pytest.mark.parametrize(("model", "path"), registry.files("models").items())
def test_every_catalogue_figure_says_where_it_comes_from(model, path):
    assert catalogue_sheet(model).title
    for name, figure in read_document(path).data.get("figures", {}).items():
        assert ("published" in figure) != ("assumed" in figure), name


def test_a_stray_byte_does_not_turn_utf_8_into_another_code_page(tmp_path):
    text = "format: 1\nextends: pulse\ntitle: 23 °C\ninstruments:\n  dut: {baseline: 150 µV}\n"
    (tmp_path / "s.yaml").write_bytes(text.encode() + b"# caf\xe9\n")
    assert load_scenario(tmp_path / "s.yaml").title == "23 °C"
