"""Lessons: their scripts, the grade, the rules of conduct, and bad files."""

import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

from simlab.errors import ScenarioError
from simlab.trainer.course.formulas import number
from simlab.trainer.course.lessons import builtin_lessons, load_lesson, load_lessons
from simlab.trainer.course.questions import Claim
from simlab.trainer.course.rules import Rule
from simlab.trainer.marking.examiner import work_through
from simlab.trainer.marking.grading import grade, true_world, verdict
from simlab.trainer.marking.rehearsal import rehearse
from simlab.trainer.marking.reveal import truth_plots
from simlab.trainer.workbench import Workbench
from simlab.trainer.worksheet import Entry, combine

FIXTURE = Path(__file__).parents[2] / "fixtures" / "lesson-1" / "amplitude.yaml"
lesson = cache(load_lesson)


def test_the_built_in_lessons_are_listed(cli):
    assert {"first-waveform", "connector-care"} <= builtin_lessons().keys()
    listed = cli("list")[1].partition("Lessons, for simlab train")[2]
    assert all(name in listed for name in builtin_lessons())


@pytest.mark.parametrize("name", [*builtin_lessons(), FIXTURE], ids=lambda name: Path(name).stem)
def test_the_solution_passes_and_each_slip_is_caught(name):
    (_, solution), *slips = rehearse(lesson(name), seed=1)
    assert solution.passed
    assert slips
    for script, graded in slips:
        assert not graded.passed
        assert set(script.caught) <= set(graded.findings), script.title
        assert graded.score < solution.score
        assert all(slip.cost and "could not" not in slip.cost for slip in graded.slips)


@pytest.mark.parametrize("name", builtin_lessons())
def test_the_debrief_plots_the_truth(name):
    bench = Workbench(lesson(name), 2)
    worked = work_through(bench.lesson.solution, bench)
    claims = {key: Claim(result.value, result.U) for key, result in worked.results.items()}
    (plot,) = truth_plots(bench, grade(bench, claims, worked.diagnosis, worked.results))
    assert {trace["style"] for trace in plot["traces"]} == {"truth", "ch1"}


def test_each_hidden_fault_is_diagnosed_and_measuring_through_it_is_caught():
    hidden = lesson("hidden-fault")
    seeds = {hidden.culprit(seed): seed for seed in range(30)}
    assert seeds.keys() == hidden.suspects.keys()
    for culprit, seed in seeds.items():
        (_, solution), (_, trusting) = rehearse(hidden, seed)
        assert solution.diagnosis == (hidden.suspects[culprit].title,) * 2
        assert not solution.slips
        assert ("faulty" in trusting.findings) == (culprit in ("head", "connector"))


def test_a_thermometers_readings_count_only_if_the_rule_names_them():
    bench = Workbench(lesson(FIXTURE), 1)
    bench.send("thermometer", "MEAS:TEMP?")
    for header, counted in ((None, False), (bench.lines[0].reading.header, True)):
        bench.lesson = replace(bench.lesson, conduct=(Rule("readings", 1, of=header),))
        assert ("readings" not in rules_broken(bench)) == counted


def test_a_trainee_cannot_clear_the_fault():
    bench = Workbench(lesson("hidden-fault"), 1)
    for message in ("FAULt:CLEar", "*CLS;:faul:cle", "FAUL:CLE;?"):
        assert bench.send("bench", message)[-1].errors
    assert bench.station.faults.active


@pytest.mark.parametrize(
    ("error", "expanded", "expected"),
    [
        (0.9, 1.0, "honest"),
        (1.2, 1.0, "unlucky"),
        (-1.6, 1.0, "overconfident"),
        (0.0, 0.4, "overconfident"),
        (0.0, 2.6, "padded"),
        (9.0, 2.6, "overconfident"),
    ],
)
def test_verdicts(error, expanded, expected):
    assert verdict(Claim(5 + error, expanded), 5.0, 1.0, lesson("warm-up").questions[0]) == expected


def cold_bench():
    bench = Workbench(lesson("warm-up"), 3)
    bench.send("scope", ":CHAN1:SCAL 50 mV;OFFS 125 mV;:ACQ:AVER ON;COUN 4096;POIN 256;:DIG CHAN1")
    return bench


def rules_broken(bench):
    return {slip.rule: slip for slip in grade(bench, {"amplitude": Claim(0.245, 1e-3)}, worked={}).slips}


def test_the_cost_of_a_cold_start_is_what_the_coefficients_give():
    bench = cold_bench()
    bench.send("scope", ":MEAS:VAMP?")
    devices = bench.station.devices
    slopes = {"scope": devices["scope"].gain_slope, "head": devices["head"].gain_slope}
    slopes["dut"] = devices["dut"].amplitude_slope
    middle = bench.station.now / 2
    expected = 0.245 * sum(
        s * (devices[r].temperature_offset(middle) - devices[r].temperature_offset(4 * 3600)) for r, s in slopes.items()
    )
    stated = re.match(r"S1 read (.+?) \(.*too high", rules_broken(bench)["warm-up"].cost)[1]
    assert number(stated) == pytest.approx(expected, rel=0.1)


def test_a_cold_record_stays_cold_and_striking_it_out_clears_it():
    bench = cold_bench()
    bench.send("bench", "SYST:WAIT 3 h")
    bench.send("scope", ":MEAS:VAMP?")
    assert "warm-up" in rules_broken(bench)
    bench.strike("S1")
    assert rules_broken(bench).keys() == {"readings"}


def test_measuring_cold_does_not_move_the_truth():
    bench = cold_bench()
    assert true_world(bench).truth()["amplitude"] == pytest.approx(bench.lesson.station(3).truth()["amplitude"], 1e-5)
    assert true_world(bench).truth()["amplitude"] != pytest.approx(bench.station.truth()["amplitude"], 1e-4)


def test_a_held_trace_keeps_the_conditions_that_it_was_taken_in():
    bench = Workbench(lesson("noise-standard"), 1)
    bench.send("attenuator", "ATT 30")
    bench.send("generator", "POW 10;:OUTP ON;:FREQ 10.1 MHz")
    bench.send("analyzer", "INIT:CONT OFF;:WIND HANN;:INIT;:WIND FLAT;:CALC:MARK:Y?")
    assert bench.lines[-1].reading.facts["flat_top"] == 0


@pytest.mark.parametrize(
    ("value", "expanded", "expected"),
    [("245.1", "0,7", (0.2451, 7e-4)), ("0.2451 V", "± 700 µV", (0.2451, 7e-4)), ("−200", "1 %", (-0.2, 2e-3))],
)
def test_answers_as_people_type_them(value, expanded, expected):
    claim = lesson("warm-up").questions[0].claim(value, expanded)
    assert (claim.value, claim.U) == pytest.approx(expected)


@pytest.mark.parametrize(("value", "expanded"), [("", "1"), ("nan", "1"), ("1", "0"), ("1", "-1"), ("3 ps", "1")])
def test_bad_answers_name_their_question(value, expanded):
    with pytest.raises(ValueError, match="Amplitude of the step"):
        lesson("warm-up").questions[0].claim(value, expanded)


def test_formulas_are_arithmetic_and_nothing_else():
    assert number("sqrt((3 ps)^2 + (4ps)²) × 50 %") == pytest.approx(2.5e-12, rel=1e-12, abs=0)
    for text in (
        "open('x')",
        "pi.real",
        "9^9^9",
        "1/0",
        "(-1)^0.5",
        "'a' * 9",
        "[1]",
        "sqrt",
        "-" * 999 + "1",
        "1" * 2000,
    ):
        with pytest.raises(ValueError, match=r"\w"):
            number(text)


def test_the_worksheet_against_a_closed_form():
    rows = [Entry("a", "3", dof="4"), Entry("b", "sqrt(3)", "rectangular limit", "-4"), Entry("unfinished", "2 *")]
    total = combine(rows, {"sqrt": lambda x: x**0.5}, "V")
    assert (total.u, total.dof) == pytest.approx((5, 4 * (5 / 3) ** 4))


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("format: 1", "format: 2", "line 1: format: this simlab reads format 1"),
        ("hints:", "hint:", "did you mean 'hints'"),
        ("scenario: pulse", "scenario: plse", r"line \d+: scenario: unknown scenario 'plse'"),
        ("dut.jitter: 1 ps", "dut.jitter: 1 V", r"line \d+: set.dut.jitter: .*expected a time"),
        ("off: [compression]", "off: [nois]", r"line \d+: off: unknown effect"),
        ("unit: mV", "unit: ps", "questions.amplitude.unit: expected a voltage"),
        ("truth: amplitude", "truth: amplitud", "did you mean 'amplitude'"),
        ("- clipping", "- cliping", "conduct.0: unknown rule"),
        ('of: ":MEAS:VAMP?"', 'of: ":MEAS:FOO?"', "expected a query"),
        ('{scope: ":MEAS', '{scop: ":MEAS', "did you mean 'scope'"),
        ("times: 5", "times: 2000", "past the limit of 2000 commands"),
        ("amplitude / scope.gain", "amplitude /", "solution.answers.amplitude: expected arithmetic"),
        ("amplitude / scope.gain", "amplitude / scope.gian", r"line \d+: solution.answers.amplitude: unknown figure"),
        (":ACQ:AVER ON", ":ACQ:AVR ON", r"line \d+: solution.do.0: .* gives -113"),
        ("{scale: [", "{scal: [", "unknown tag 'scal'"),
    ],
)
def test_a_bad_lesson_names_the_place(tmp_path, old, new, complaint):
    written = FIXTURE.read_text(encoding="utf-8")
    assert old in written
    (path := tmp_path / "bad.yaml").write_text(written.replace(old, new), encoding="utf-8")
    with pytest.raises(ScenarioError, match=rf"bad\.yaml.*{complaint}"):
        rehearse(load_lesson(path), 0)


def test_a_folder_may_hold_a_lesson_beside_its_scenario(tmp_path):
    (tmp_path / "bench.yaml").write_text("extends: pulse\n", encoding="utf-8")
    written = FIXTURE.read_text(encoding="utf-8").replace("scenario: pulse", "scenario: bench.yaml")
    (tmp_path / "own.yaml").write_bytes(written.replace("\n", "\r\n").encode("utf-16"))
    assert list(load_lessons([tmp_path, "jitter"])) == ["jitter", "own"]


def test_check_fails_a_lesson_whose_budget_is_too_small(cli, tmp_path):
    assert cli("train", FIXTURE, "--check", 3)[0] == 0
    written = FIXTURE.read_text(encoding="utf-8").replace("amplitude / scope.gain", "amplitude")
    (tmp_path / "bold.yaml").write_text(written, encoding="utf-8")
    status, out, _ = cli("train", "bold.yaml", "--check", 3)
    assert status == 1
    assert re.search(r"hold the true amplitude +0 of 3 +no", out)


def test_a_solution_that_breaks_does_not_fail_the_trainee():
    good = lesson(FIXTURE)
    formula = replace(good.solution.answers["amplitude"], text="1 / 0")
    bench = Workbench(replace(good, solution=replace(good.solution, answers={"amplitude": formula})), 1)
    result = work_through(good.solution, bench).results["amplitude"]
    assert grade(bench, {"amplitude": Claim(result.value, result.U)}).passed
