import json
import sys
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest

import simlab
from calcore.formats.run_record import RunRecord, write_run_record
from calcore.procedures import sampler_step
from simlab.bench.config.measured import read_measured
from simlab.bench.config.scenario import load_scenario
from simlab.bench.world import World
from simlab.errors import ScenarioError
from simlab.physics.sampler.tabulated import ResponseTable, TimebaseTable
from simlab.physics.steps.parameters import transition_duration

TWIN = Path(__file__).parents[2] / "fixtures" / "twin-1"
F = np.linspace(0, 150e9, 151)


def test_a_tabulated_gaussian_is_that_gaussian():
    table = ResponseTable.of(F, np.exp(-2 * (np.pi * 4e-12 * F) ** 2 - 2j * np.pi * F * 1e-10))
    assert table.delay == pytest.approx(1e-10, rel=1e-6)
    assert table.bandwidth == pytest.approx(0.3396 / (2.5631 * 4e-12), rel=1e-3)
    for edge, sigma in ((table.edge, 4), (table.edge.blurred(3e-12), 5), (table.edge.stretched(2), 8)):
        assert transition_duration(edge) * 1e12 == pytest.approx(2.5631 * sigma, rel=1e-3)


def test_the_extension_leaves_the_data_and_is_causal():
    f = F[:21]
    values = np.exp(-0.3 * np.sqrt(2j * f / 20e9))  # skin effect, which nothing precedes
    table = ResponseTable.of(f, values)
    assert table.edge.spectrum(f) * np.exp(-2j * np.pi * f * table.delay) == pytest.approx(values, abs=1e-3)
    early = table.edge(np.linspace(-60e-12, -10e-12, 50) - table.delay)
    assert np.ptp(early) < 0.005  # cut off at 20 GHz, it would ring by 0.06


def test_a_timebase_table_repeats_with_its_vernier():
    def error(time):
        return 1e-3 * time + 1e-12 * np.sin(2 * np.pi * time / 4e-9)

    nominal, wanted = np.linspace(24e-9, 33e-9, 2000), np.linspace(10e-9, 60e-9, 77)
    assert TimebaseTable(nominal, error(nominal)).at(wanted, 4e-9) == pytest.approx(error(wanted), abs=1e-15)


@pytest.mark.parametrize(
    "text",
    [
        "frequency (GHz),magnitude (dB),phase (deg)\n0,0,0\n1,-0.5,-9\n2,-1,-18\n3,-1.5,-27\n",
        "Bench 3\r\n\r\nPhase [°];Frequency [MHz];Magnitude [dB]\r\n"
        "0;0;0\r\n-9;1000;-0,5\r\n-18;2000;-1\r\n-27;3000;-1,5\r\n;;",
        "# frequency_GHz magnitude_dB phase_deg\n1 -0.5 -9\n2 -1 -18\n3 -1.5 -27\n4 -2 -36",
    ],
)
def test_response_tables(tmp_path, text):
    (tmp_path / "h.csv").write_text(text, encoding="utf-16")
    table = read_measured(tmp_path / "h.csv", "response")
    assert table.delay == pytest.approx(25e-12, rel=1e-9)
    assert (table.frequency[3], table.logarithm[3]) == (3e9, pytest.approx(np.log(10**-0.075)))


@pytest.mark.parametrize(
    ("key", "name", "text", "message"),
    [
        ("head.response_file", "h.csv", None, "cannot be read"),
        ("head.response_file", "h.csv", "1,2,3", "a row of headings"),
        ("head.response_file", "h.csv", "frequency,magnitude,phase (rad)\n0,1,0\n1,x,0", "line 3: expected a number"),
        ("head.response_file", "h.csv", "frequency,magnitude,phase\n0,1,0", r"phase \(rad\)"),
        ("head.response_file", "h.s2p", "# GHz S MA R 50", "pip install scikit-rf"),
        ("scope.timebase_file", "t.csv", "TIME (NS),ERROR (PS)\n1,0\n2,0\n2,0\n3,0", "must rise"),
        ("scope.timebase_file", "t.csv", "time (ns),error (ps)\n#N/A,0\n2,0", "line 2"),
        ("scope.timebase_file", "t.csv", "time (ns),error (V)\n1,0\n2,0\n3,0\n4,0", "not a unit of error"),
        ("scope.certificate_file", "c.json", '{"format": 2, "figures": {}}', "reads format 1"),
        ("scope.certificate_file", "c.json", '{"figures": {"gain": {"value": 1, "u": -1}}}', "figures.gain"),
        ("scope.certificate_file", "c.json", "[" * 100_000, "not valid JSON"),
    ],
    ids=range(11),
)
def test_a_bad_file_is_named_with_its_cause(tmp_path, monkeypatch, key, name, text, message):
    monkeypatch.setitem(sys.modules, "skrf.io.touchstone", None)
    if text is not None:
        (tmp_path / name).write_text(text)
    with pytest.raises(ScenarioError, match=f"{key}.*{name}.*{message}"):
        load_scenario("pulse", {key: tmp_path / name})


def test_a_twin_of_format_1_has_its_measured_figures():
    world = World(
        load_scenario(TWIN / "twin.yaml", {"scope.certificate_file": TWIN / "certificate.json"}, ["thermal"]), 0
    )
    figures = json.loads((TWIN / "certificate.json").read_text())["figures"]
    assert world.devices["head"].duration == pytest.approx(figures["transition_duration"]["value"], rel=0.005, abs=0)
    time, error = (np.array(figures[name]["value"]) for name in ("time", "timebase_error"))
    assert world.devices["scope"].timebase(0).error(time) == pytest.approx(error, abs=1e-17)
    assert world.certificate("scope")["magnitude"].value.tolist() == figures["magnitude"]["value"]


def test_a_run_becomes_a_twin_that_calibrates_like_the_original(tmp_path, cli, open_lab):
    settings = sampler_step.Settings(points=2048, jitter_histograms=0)
    readings = sampler_step.acquire(open_lab("sampler-step", "head.bandwidth=45GHz")[1], settings)
    about = {"procedure": "sampler-step", "settings": asdict(settings), "simulated": True}
    write_run_record(tmp_path / "run" / "readings.h5", RunRecord(readings, about))
    assert cli("twin", "run", "--out", "twin")[0] == 0
    assert json.loads((tmp_path / "twin" / "certificate.json").read_text())["simulated"]

    measured = sampler_step.evaluate(readings, settings)
    twin = simlab.run("sampler-step", set={"head.model": tmp_path / "twin" / "head.yaml", "settings.points": 2048})
    for name in ("bandwidth", "transition_duration"):
        assert twin.truth[name] == pytest.approx(measured[name].value, abs=measured[name].u)
    pulse = simlab.run(
        tmp_path / "twin" / "twin.yaml", set={"scope.certificate_file": tmp_path / "twin" / "certificate.json"}
    )
    result = pulse.results["transition_duration"]
    assert abs(result.value - pulse.truth["transition_duration"]) < result.U

    status, _, said = cli("twin", "run", "--out", "twin")
    assert (status, "never overwritten" in said) == (2, True)
