import hashlib
import json
import runpy
import shlex
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import simlab
from simlab.bench.world import World
from simlab.harness.execution.campaign import Campaign
from simlab.harness.execution.store import Store
from simlab.harness.statistics.regions import Bounds
from simlab.harness.studies.causes.experiments import Experiments
from simlab.harness.studies.validation.omissions import omissions_of
from simlab.harness.studies.validation.ranges import Design, range_list, tolerance_of
from simlab.harness.studies.validation.worlds import is_crash
from simlab.harness.trial.job import Job
from simlab.harness.trial.runner import Runner

ROOT = Path(__file__).parents[4]
# A laboratory of one figure and one certificate, whose trials cost next to nothing.
LABORATORY = """
from simlab.extend import Device, Figure, command

class Source(Device):
    kind = "toy-source"
    level = Figure("V")
    gain = Figure("1", "gain", ideal=1.0)
    drift = Figure("1", "thermal")
    noise = Figure("V", "noise")

    @command("READ?")
    def read(self) -> float:
        return self.level * self.gain * (1 + self.drift) + self.noise * self.stream("noise").standard_normal()

    def certificate(self):
        return {"gain": self.certified("gain"), "noise": self.specified("noise")}

def truth(world):
    return {"level": (world.figures("dut")["level"], "V")}

def measure(lab, exponent=1, k=1.96, limit=1.0, flag="", repeats=1):
    reading, paper = float(lab.open("dut").query("READ?")), lab.certificate("dut")
    if reading > limit and flag == "refuse":
        raise ValueError(f"{reading:.3f} V is over the range")
    if flag == "always" or (reading > limit and flag == "warn"):
        lab.warn(f"{reading:.3f} V may be over the range")
    if reading > limit and flag == "crash":
        reading /= 0
    value = reading / paper["gain"].value ** exponent * (0.9 if reading > limit else 1)
    return {"level": (value, k * ((value * paper["gain"].u) ** 2 + paper["noise"].value ** 2 / repeats) ** 0.5)}
"""
SHEET = """
kind: toy.py:Source
figures:
  level: {value: 300 mV, published: its label}
  gain: {value: 100 %, sigma: 0.5 %, certified: 0.1 %, assumed: typical}
  drift: {value: 0 %, sigma: 0.015 %, assumed: typical}
  noise: {value: 0.1 mV, assumed: typical}
"""
SCENARIO = """
title: A <b>toy</b>
procedure: toy.py:measure
truth: toy.py:truth
instruments:
  dut: {model: source.yaml, address: "GPIB0::5::INSTR"}
"""
QUIET = ("mismatch", "connector", "offset", "compression", "harmonics", "frequency", "quantisation")
RANGE = {"dut.level": ("100 mV", "500 mV")}


@pytest.fixture(autouse=True)
def _toy(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {"toy.py": LABORATORY, "source.yaml": SHEET, "toy.yaml": SCENARIO}.items():
        Path(name).write_text(text, encoding="utf-8")


def toy(ranges=None, trials=None, quick=True, **settings):
    changes = {f"settings.{key}": value for key, value in settings.items()}
    return simlab.validate("toy.yaml", set=changes, ranges=ranges, trials=trials, quick=quick)


def test_sound_code_is_valid_and_its_omission_and_margins_are_those_of_the_closed_form():
    found = toy(quick=False)
    assert (found.valid, found.exit_status, found.findings) == (True, 0, [])
    variances = {"dut.gain": 0.3**2, "dut.noise": 0.1**2, "dut.drift": 0.045**2}
    shares = {key: variance / sum(variances.values()) for key, variance in variances.items()}
    (omission,) = found.omissions
    # The ratio of two mean squares of 24 worlds each.
    assert (omission.effect, abs(np.log(omission.share / shares["dut.drift"])) < 3 * np.sqrt(4 / 24)) == (
        "thermal",
        True,
    )
    # Coverage falls by 3 points when the errors grow by 12 %.
    expected = {key: np.sqrt(1 + (1.12**2 - 1) / share) for key, share in shares.items()}
    assert {margin.input: margin.factor for margin in found.margins} == pytest.approx(expected, rel=0.3)
    assert found.margins[0].factor == pytest.approx(expected["dut.gain"], abs=0.08)
    assert "--set dut.gain.understated=1." in found.margins[0].command


def test_a_subgroup_is_given_in_the_users_terms_and_its_command_shows_it_again(cli):
    found = toy(RANGE, limit=0.48)
    first, gross = found.findings[:2]
    assert (found.valid, first.kind, first.cause, gross.kind, gross.cause) == (
        False,
        "subgroup",
        "dut.level",
        "gross-error",
        "dut.level",
    )
    assert first.sentence.startswith("With dut.level above 48")
    status, out, _ = cli(*shlex.split(first.command)[1:], "--workers", 1, "--json")
    again = json.loads(out)["measurands"]["level"]["coverage"]
    assert (status, f"covers {100 * again:.{0 if again == 0 or again >= 0.1 else 1}f} %" in first.sentence) == (1, True)
    trial = json.loads(cli(*shlex.split(gross.command)[1:], "--json")[1])
    assert (trial["seed"], trial["truth"]["level"] - trial["results"]["level"]["value"] > 0.04) == (
        gross.seeds[0],
        True,
    )


@pytest.mark.parametrize("flag", ["warn", "refuse"])
def test_what_the_code_flags_is_no_silent_miss(flag):
    found = toy(RANGE, trials=400, limit=0.45, flag=flag, k=2.3)
    test = found.tests["level"]
    assert (found.valid, found.measurands["level"].verdict) == (True, "overconfident")
    assert test.flagged_misses + test.refusals == 400 - test.counted > 25
    assert "With dut.level above 4" in found.notes[-1]
    assert str(found).startswith("Valid, where it does not flag or refuse")


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"limit": 0.45, "flag": "always"}, "dut.level"),
        ({"limit": 0.3, "flag": "warn"}, "dut.level"),
        ({"limit": 0.3, "flag": "refuse"}, "refusals"),
        ({"limit": 0, "flag": "refuse"}, "refusals"),
        ({"limit": 0.45, "flag": "crash"}, "crash"),
    ],
)
def test_flagging_too_much_or_breaking_down_is_no_way_to_pass(settings, cause):
    found = toy(RANGE, trials=100, **settings)
    assert (found.valid, cause in {finding.cause for finding in found.findings}) == (False, True)


@pytest.mark.parametrize(
    ("failure", "crash"),
    [
        ("the beat is too weak", False),
        ("ValueError: clipped (mine.py, line 3)", False),
        ("the script ended with exit status 2", False),
        ("IndexError: list index out of range", True),
        ("the procedure timed out after 1 s (see --timeout)", True),
        ("amplitude: the value is nan", True),
        ("amplitude: the program printed no line like 'A'", True),
    ],
)
def test_a_refusal_is_told_from_a_crash(failure, crash):
    assert is_crash(failure) is crash


@pytest.mark.parametrize(
    ("settings", "cause", "fault"),
    [
        ({"k": 1}, "budget", "budget"),
        pytest.param({"exponent": 0}, "gain", "missing-correction", marks=pytest.mark.slow),
        ({"exponent": -1}, "gain", "wrong-sign"),
        pytest.param({"exponent": 2}, "gain", "wrong-size", marks=pytest.mark.slow),
        ({"limit": 0}, "method", "method"),
    ],
)
def test_a_clear_failure_is_quick_and_has_its_cause(settings, cause, fault):
    found = toy(quick=False, **settings)
    assert ([(f.kind, f.cause, f.fault) for f in found.findings], found.trials <= 200) == (
        [("coverage", cause, fault)],
        True,
    )


@pytest.mark.slow
def test_a_setting_can_have_a_range():
    found = simlab.validate(
        "toy.yaml", set={"dut.noise": "3 mV"}, ranges=["settings.repeats=1..9"], quick=True, trials=100
    )
    coverage = next(finding for finding in found.findings if finding.kind == "coverage")
    assert ("settings.repeats=9" in coverage.command or "settings.repeats=7" in coverage.command, found.valid) == (
        True,
        False,
    )


def test_the_figures_that_are_searched_are_those_that_the_worlds_drew():
    ranges = range_list(
        {"dut.transition_duration": ("5 ps", "100 ns"), "dut.shape": ["ramp", "echo"], "dut.amplitude": "100..300mV"}
    )
    design = Design(Runner(Job("pulse")), ranges)
    factors = {factor.key: factor for factor in design.factors}
    for seed in range(3):
        world = World(design.central.scenario, seed)
        for factor, value in zip(design.factors, design.values(design.strata[0], seed), strict=True):
            role, name = factor.key.split(".")
            assert world.figures(role)[name] == (factor.choices[value] if factor.choices else value)
        assert 0.1 <= world.figures("dut")["amplitude"] <= 0.3
    assert (factors["dut.transition_duration"].logarithmic, factors["dut.shape"].choices) == (True, ("ramp", "echo"))
    assert [factors[key].condition for key in ("room.temperature", "dut.overshoot", "head.gain")] == [True, True, False]


@pytest.mark.parametrize(
    "scenario",
    ["pulse", pytest.param("scope", marks=pytest.mark.slow), pytest.param("noise-standard", marks=pytest.mark.slow)],
)
def test_fresh_worlds_lie_in_their_region_whatever_the_unit_and_keep_their_certificates(scenario):
    design = Design(Runner(Job(scenario)), [])
    values = np.array([design.values(design.strata[0], seed) for seed in range(5)]).T
    region = tuple(
        Bounds(index, *(row[:1].repeat(2) if design.factors[index].choices else (np.median(row), np.inf)))
        for index, row in enumerate(values)
    )
    (stratum,) = design.strata_in(region, values)
    fresh = np.array([design.values(stratum, 9)]).T
    assert [design.factors[bounds.factor].key for bounds in region if not bounds.holds(fresh)[0]] == []
    for factor in design.factors:
        was, now = (tolerance_of(each.runner.scenario, factor.key) for each in (design.strata[0], stratum))
        assert [now.certified, *(now.limits or ())] == pytest.approx(
            [was.certified, *(was.limits or ())], rel=1e-6, abs=0
        )


def test_values_without_uncertainties_and_too_few_trials_are_undecided():
    bare = simlab.validate("synthetic", estimator=lambda time, volts: {"amplitude": volts[-1] - volts[0]})
    assert (bare.valid, bare.exit_status, bare.trials) == (None, 3, 50)
    with pytest.raises(AssertionError, match="Undecided: 20 simulated laboratories"):
        simlab.assert_valid("toy.yaml", trials=20)
    with pytest.raises(AssertionError, match=r"(?s)Not valid: 1 finding.*simlab verify toy.yaml"):
        simlab.assert_valid("toy.yaml", set={"settings.k": 1})
    assert simlab.assert_valid("toy.yaml", set={"settings.k": 3}, trials=60).valid


@pytest.mark.slow
def test_the_command_resumes_and_writes_its_record(cli):
    arguments = (
        "validate",
        "toy.yaml",
        "--set",
        "settings.exponent=-1",
        "--workers",
        1,
        "--out",
        "kept",
        "--junit",
        "j.xml",
    )
    status, out, err = cli(*arguments)
    assert (status, out.startswith("Not valid: 1 finding"), "50 laboratories: the lowest coverage" in err) == (
        1,
        True,
        True,
    )
    assert max(len(line) for line in out.splitlines() if "simlab " not in line) <= 80
    first = json.loads(Path("kept/result.json").read_bytes())
    assert {"scenario", "seed", "trials", "valid", "measurands", "findings", "omissions", "margins"} <= first.keys()
    page = Path("kept/validation.html").read_text(encoding="utf-8")
    wanted = ["SIMULATED", "A &lt;b&gt;toy", "wrong sign", "dut.drift", "Approved by", "form of a CMC"]
    assert [
        text for text in [*wanted, hashlib.sha256(Path("toy.py").read_bytes()).hexdigest()] if text not in page
    ] == []
    assert ("<td>dut.level</td>" in page, 'src="http' in page) == (False, False)
    assert Path("kept/trials.csv").read_text(encoding="utf-8").count("\n") == first["trials"] + 1
    failed = ElementTree.parse("j.xml").findall(".//testcase[failure]")
    assert [case.get("classname") for case in failed] == ["simlab.toy.validation", "simlab.toy.coverage"]

    with closing(sqlite3.connect("kept/trials.sqlite")) as store, store:
        store.execute("DELETE FROM trials WHERE number >= 17")
    assert json.loads(cli(*arguments, "--json")[1]) == first
    assert "changed since these trials" in cli(*arguments, "--range", "dut.level=0.1..0.2")[2]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("dut.level", "expected KEY=LOW..HIGH"),
        ("dut.level=1V", "expected KEY=LOW..HIGH"),
        ("dut.level=1V..2V..3V", "expected KEY=LOW..HIGH"),
        ("dut.level=1V..1V", "two ends that differ"),
        ("dut.level=1s..2s", "expected a voltage"),
        ("dut.levle=1V..2V", "did you mean 'level'"),
        ("dot.level=1V..2V", "did you mean 'dut'"),
        ("settings.repeat=1..2", "did you mean 'repeats'"),
        ("settings.repeats=a..b", "expected a number"),
    ],
)
def test_a_bad_range_gets_one_plain_message(cli, text, said):
    status, out, err = cli("validate", "toy.yaml", "--range", text)
    assert (status, out, err.count("\n"), said in err, "--range" in err) == (2, "", 1, True, True)


def test_a_validation_of_format_1_still_opens(cli):
    shutil.copytree(ROOT / "tests" / "fixtures" / "validation-1", "kept")
    stored = json.loads(Path("kept/result.json").read_bytes())
    now = toy(trials=8, limit=0).to_json()
    assert stored.keys() <= now.keys()
    assert stored["findings"][0].keys() <= now["findings"][0].keys()
    with Store(Path("kept"), writing=False) as store:
        covered = [
            abs(t.results["level"].value - t.truth["level"]) <= t.results["level"].U for t in store.trials("validate")
        ]
    assert np.mean(covered) == stored["measurands"]["level"]["coverage"]


@pytest.mark.slow
def test_the_result_is_the_same_on_workers_and_on_a_cluster():
    distributed = pytest.importorskip("distributed")
    job = {"set": {"settings.limit": 0.4}, "ranges": RANGE, "trials": 100}
    alone = simlab.validate("toy.yaml", **job).to_json()
    assert simlab.validate("toy.yaml", workers=2, **job).to_json() == alone
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=2, processes=False, host="127.0.0.1", protocol="tcp://", dashboard_address=None
    ) as cluster:
        assert simlab.validate("toy.yaml", scheduler=cluster.scheduler_address, **job).to_json() == alone


@pytest.mark.slow
def test_rare_gross_errors_of_the_real_analysis_are_found_with_their_seeds():
    import calcore

    def estimate(time, volts):
        result = calcore.analyze(time, volts)["amplitude"]
        return {"amplitude": (result.value * (1.2 if round(volts[0] * 1e7) % 33 == 0 else 1), result.U)}

    first = simlab.validate("synthetic", estimator=estimate, quick=True).findings[0]
    trial = simlab.run("synthetic", estimator=estimate, seed=first.seeds[0])
    assert (first.kind, trial.results["amplitude"].value / trial.truth["amplitude"]) == (
        "gross-error",
        pytest.approx(1.2, rel=0.01),
    )


@pytest.mark.slow
def test_what_a_larger_row_hides_is_listed_for_code_that_gives_no_budget():
    from calcore.procedures import pulse

    def largest_row(lab):
        settings = pulse.Settings(waveforms=4, reconnect_after=1, jitter_histograms=0, omit=("timebase", "temperature"))
        results = pulse.evaluate(pulse.acquire(lab, settings), settings)
        return {
            name: (results[name].value, 2 * results[name].budget[0].u) for name in ("amplitude", "transition_duration")
        }

    variants = Experiments(Campaign(), {}, Runner(Job("pulse", procedure=largest_row, off=QUIET)), 0, 8)
    found = {(o.measurand, o.effect) for name in variants.on for o in omissions_of(name, "", variants)}
    assert {("amplitude", "thermal"), ("transition_duration", "timebase")} <= found
    assert not {("amplitude", "gain"), ("transition_duration", "response")} & found


@pytest.mark.slow
@pytest.mark.parametrize("bug", ["window reaches the edge", "gain multiplied", "edges counted for periods"])
def test_some_of_the_gallery(bug):
    gallery = runpy.run_path(str(ROOT / "benchmarks" / "gallery" / "run.py"))
    (case,) = (case for case in gallery["CASES"] if case.bug == bug)
    assert gallery["is_right"](case, gallery["validate"](case))


@pytest.mark.parametrize(
    ("settings", "cause", "said"),
    [
        ({"exponent": -1}, "gain", "the correction for the gain changed: its sign was reversed"),
        ({"exponent": 0}, "gain", "the error from the gain reaches the result"),
        ({"k": 1}, "budget", "U is 0.51 times what it was in every world"),
        ({"limit": 0}, "method", "it moves every value by -10 %"),
    ],
)
def test_explain_names_what_changed_since_a_baseline(settings, cause, said):
    simlab.verify("toy.yaml", trials=23, save_baseline="before.json")
    found = simlab.explain("toy.yaml", set={f"settings.{k}": v for k, v in settings.items()}, baseline="before.json")
    (change,) = found.to_json()["since_baseline"]
    assert (change["cause"], said in change["sentence"], said in str(found)) == (cause, True, True)


def test_an_old_baseline_says_that_the_physics_changed_and_not_the_code(cli):
    simlab.verify("toy.yaml", trials=23, save_baseline="before.json")
    released = json.loads(Path("before.json").read_bytes())
    del released["physics"]
    Path("before.json").write_text(json.dumps(released))
    revised = LABORATORY.replace("    level =", "    physics_revision = 2\n    level =")
    Path("toy.py").write_text(revised, encoding="utf-8")
    assert simlab.verify("toy.yaml", baseline="before.json").warnings == {}
    Path("toy.py").write_text(revised.replace("(1 + self.drift)", "(1.01 + self.drift)"), encoding="utf-8")
    outcome = simlab.verify("toy.yaml", baseline="before.json")
    assert (outcome.physics_changed, outcome.exit_status) == (("toy-source",), 1)
    assert "The bench's physics changed since the baseline (toy-source)" in str(outcome)
    assert simlab.explain("toy.yaml", baseline="before.json").since_baseline["level"].cause == "physics"


def test_a_power_ratio_for_a_voltage_ratio_is_a_fault_of_the_method_and_not_of_the_gain():
    Path("ratio.py").write_text("def truth(world):\n    return {'gain': (world.figures('dut')['gain'], '1')}\n")

    def squared(lab):
        return {"gain": ((float(lab.open("dut").query("READ?")) / 0.3) ** 2, 0.0015)}

    changes = {"truth": "ratio.py:truth", "dut.gain.sigma": "3 %"}
    assert simlab.explain("toy.yaml", procedure=squared, set=changes, trials=20).measurands["gain"].cause == "method"


def test_validate_compares_with_a_baseline_too():
    wide = {"set": {"settings.k": 3}, "trials": 60, "quick": True}
    assert simlab.validate("toy.yaml", save_baseline="before.json", **wide).exit_status == 0
    found = simlab.validate("toy.yaml", baseline="before.json", **wide | {"set": {"settings.k": 4}})
    assert (found.valid, found.exit_status, "level: U changed" in str(found)) == (True, 1, True)


def test_verify_says_how_low_a_coverage_it_cannot_exclude():
    outcome = simlab.verify("toy.yaml", set={"settings.k": 5}, trials=50)
    assert outcome.measurands["level"].least_coverage == pytest.approx(0.05 ** (1 / 50))
    assert "50 trials cannot exclude a coverage as low as 94.1 %" in str(outcome)
