"""The bench behind the pages: its log, screens, panels and stored progress."""

import csv
import io
import shutil
from pathlib import Path

import pytest

from simlab.bench.config.scenario import builtin_scenarios, load_scenario
from simlab.trainer.course.lessons import load_lesson
from simlab.trainer.course.questions import Claim
from simlab.trainer.panels.controls import controls_of, setting_control, turned, typed
from simlab.trainer.records.accounts import person_name
from simlab.trainer.records.progress import Progress, as_csv
from simlab.trainer.screens import screen_of
from simlab.trainer.screens.frame import FULL
from simlab.trainer.station import Station
from simlab.trainer.workbench import Workbench
from simlab.trainer.worksheet import Entry

FIXTURES = Path(__file__).parents[2] / "fixtures"
NAME = '<b>&"=1+1'


@pytest.fixture(scope="module")
def lesson():
    return load_lesson(FIXTURES / "lesson-1" / "amplitude.yaml")


def test_each_command_has_its_line_and_its_error(lesson):
    bench = Workbench(lesson, 1)
    lines = bench.send("scope", "chan1:scal 5;offs 0.1;:foo;:run")
    assert [(line.message, [e[:4] for e in line.errors]) for line in lines] == [
        (":CHAN1:SCAL 5", ["-222"]),
        (":CHAN1:OFFS 0.1", []),
        (":foo", ["-113"]),
    ]
    assert bench.send("scope", "SYST:ERR?")[0].reply.startswith("-222")
    bench.send("bench", 'ROUT:DISC "scope.trigger"')
    assert "no trigger" in bench.send("scope", ":DIG")[0].errors[0]
    assert "simulated" in bench.send("scope", "*IDN?")[0].reply
    with pytest.raises(ValueError, match="30 commands"):
        bench.send("scope", ":DIG;" * 31)


def test_a_series_ends_with_a_setting_or_a_wait_but_not_with_a_reconnection(lesson):
    bench = Workbench(lesson, 1)
    between = [("bench", 'ROUT:CONN "dut.out","scope.ch1"'), ("scope", ":MARK:X1P 1"), ("scope", ":CHAN1:OFFS 0.1")]
    for role, message in [("scope", "*CLS"), *between, ("bench", "SYST:WAIT 60")]:
        bench.send(role, message)
        bench.send("scope", ":MEAS:VAMP?;:CHAN1:SCAL?")
    assert [len(series.readings) for series in bench.notebook.series.values()] == [3, 1, 1]


def test_watching_the_screen_changes_neither_the_clock_nor_the_readings(lesson):
    watched, unwatched = Workbench(lesson, 1), Workbench(lesson, 1)
    screen = screen_of(watched, "scope")
    assert screen.frame()["traces"] != screen.frame()["traces"]
    first, second = (bench.send("scope", ":MEAS:VAV?;:SYST:ERR?") for bench in (watched, unwatched))
    assert [(line.time, line.reply) for line in first] == [(line.time, line.reply) for line in second]


def test_the_oscilloscope_screen_shows_what_scpi_reads(lesson):
    bench = Workbench(lesson, 1)
    screen = screen_of(bench, "scope")
    bench.send("scope", ":CHAN1:SCAL 50 mV;OFFS 0.1;:ACQ:POIN 16384;:DIG")
    peak = bench.send("scope", ":MEAS:VMAX?")[0].reading.value
    frame = screen.frame()
    assert (frame["y"][0], frame["y"][-1], frame["notes"][-1][0]) == ("-100 mV", "300 mV", "stopped")
    assert max(frame["traces"][0]["y"]) == round(FULL * (peak + 0.1) / 0.4)
    bench.send("scope", f":RUN;:MARK:MODE MAN;{screen.dragged('cursor X2', FULL / 4)}")
    assert "X2 24.5 ns" in screen.frame()["readout"]
    bench.send("scope", ":ACQ:POIN 1024;:HIST:MODE ON;AXIS HOR;WIND:Y1P 0.12;Y2P 0.13")
    borders = screen.frame()["bars"]["borders"]
    assert borders[0] < FULL * (bench.send("scope", ":MEAS:HIST:MEAN?")[0].reading.value - 24e-9) / 2e-9 < borders[-1]
    bench.send("trigger", "OUTP OFF")
    assert screen.frame()["alert"] == "No trigger"


def test_the_analyser_screen_shows_the_beat_and_an_overload():
    bench = Workbench(load_lesson("noise-standard"), 1)
    bench.send("attenuator", "ATT 30")
    bench.send("generator", "POW 10;:OUTP ON;:FREQ 13 MHz")
    screen = screen_of(bench, "analyzer")
    (trace,) = screen.frame()["traces"]
    assert trace["x"][trace["y"].index(max(trace["y"][5:]), 5)] == pytest.approx(FULL * 3 / 15, abs=FULL / 400)
    bench.send("analyzer", "VOLT:RANG -40")
    assert screen.frame()["alert"] == "Overload"
    assert bench.send("analyzer", "CALC:UNIT:POW?")[0].reply == "V2"


def test_every_instrument_gets_a_panel_of_commands_that_it_knows():
    seen = set()
    for name in builtin_scenarios():
        station = Station(load_scenario(name), 1)
        for role in station.exchanges:
            if (device := station.devices[role]).kind not in seen:
                seen.add(device.kind)
                for control in controls_of(device):
                    assert station.entry(role, control.message), (device.kind, control)
                    if control.kind == "knob":
                        low, high = control.number.bounds(device)
                        value = float(station.ask(role, f"{control.message}?"))
                        assert low <= turned(control, device, value, 1, False) <= high
    assert {"power-meter", "synthesizer", "thermometer", "noise-standard"} <= seen


@pytest.mark.parametrize(
    ("name", "value", "clicks", "fine", "expected"),
    [
        ("time_scale", 200e-12, 2, False, 1e-9),
        ("time_scale", 1e-9, -1, False, 500e-12),
        ("time_scale", 1e-9, -1, True, 990e-12),
        ("time_scale", 5e-12, -9, False, 2e-12),
        ("count", 100, 1, False, 128),
        ("count", 16, -1, True, 15),
        ("trigger_level", 0.28, -28, False, 0.0),
    ],
)
def test_knobs(lesson, name, value, clicks, fine, expected):
    scope = lesson.station(1).devices["scope"]
    assert turned(setting_control(scope, name), scope, value, clicks, fine) == expected


def test_a_bare_number_at_a_knob_is_in_the_unit_on_display(lesson):
    control = setting_control(lesson.station(1).devices["scope"], "time_scale")
    sent = [typed(control, text, 200e-12) for text in ("50", "1 ns", "2e-9", "max")]
    assert sent == ["5E-11", "1E-09", "2E-09", "max"]


def test_an_attempt_survives_a_restart_and_a_torn_line(lesson, tmp_path):
    attempt = Progress(tmp_path).begin(NAME, lesson.name)
    bench = attempt.bench(lesson)
    bench.send("bench", 'SYST:WAIT 10 min;:ROUT:CONN "dut.out","scope.ch1"')
    bench.send("scope", ":CAL:MOD:VERT;:CHAN1:OFFS 0.1;:MEAS:VAMP?;:MEAS:VPP?")
    bench.strike("S2")
    bench.show_hint()
    bench.write_worksheet([Entry("gain", "0.15 %")])
    with attempt.path.open("a") as file:
        file.write('{"line": {"ti')

    restored = Progress(tmp_path).of(NAME.upper(), lesson.name)[0].bench(lesson)
    assert (restored.lines, restored.hints, restored.worksheet) == (bench.lines, 1, bench.worksheet)
    assert [series.name for series in restored.notebook.kept()] == ["S1"]
    assert restored.station.now == pytest.approx(bench.station.now)
    with attempt.path.open("rb") as file:
        assert file.read().endswith(b"}\n")
    again, onward = (each.send("scope", ":MEAS:VAMP?")[0].reading for each in (restored, bench))
    assert again.value == pytest.approx(onward.value, rel=1e-6)
    assert Progress(tmp_path).warnings == []


def test_only_the_first_answer_counts_and_each_attempt_has_its_own_world(lesson, tmp_path):
    progress = Progress(tmp_path)
    first, second = progress.begin("Ada", lesson.name), progress.begin("Ada", lesson.name)
    first.hand_in(lesson, {"amplitude": Claim(1.0, 1e-3)})
    first.hand_in(lesson, {"amplitude": Claim(first.grade.marks[0].truth, 1e-3)})
    assert [attempt.grade for attempt in Progress(tmp_path).attempts] == [first.grade, None]
    assert first.grade.marks[0].value == 1.0
    assert first.seed != second.seed


def test_progress_of_format_1(lesson, tmp_path):
    folder = shutil.copytree(FIXTURES / "progress-1", tmp_path / "progress")
    finished, going = Progress(folder).attempts
    assert (finished.trainee, finished.grade.findings, finished.grade.score) == (NAME, ["overconfident", "clipping"], 0)
    bench = going.bench(lesson)
    assert (bench.station.ask("scope", ":ACQ:COUN?"), len(bench.notebook.series["S1"].readings)) == ("64", 5)


@pytest.mark.parametrize(
    "content", [b"", b"\xff\0\n", b"[1]\n", b'{"format": 2}\n', b'{"format": 1}\n', b"[" * 99999 + b"\n"], ids=range(6)
)
def test_a_damaged_file_is_named_and_left_alone(tmp_path, content):
    (path := tmp_path / "odd.jsonl").write_bytes(content)
    progress = Progress(tmp_path)
    assert (progress.attempts, path.read_bytes()) == ([], content)
    assert "odd.jsonl" in progress.warnings[0]


def test_names_stay_text_in_the_csv_and_out_of_paths(tmp_path):
    progress = Progress(tmp_path)
    names = {NAME: NAME, "=1+1": "'=1+1", "@a;-1": "'@a;'-1", "../Zoë, CON": "../Zoë, CON"}
    assert {progress.begin(person_name(name), "jitter").path.parent for name in names} == {tmp_path}
    rows = csv.DictReader(io.StringIO(as_csv(progress.attempts).decode("utf-8-sig")))
    assert [(row["trainee"], row["truth"]) for row in rows] == [(cell, "") for cell in names.values()]


def test_export_on_the_command_line(cli, tmp_path):
    arguments = "train", "--progress", FIXTURES / "progress-1", "--export", "class.csv"
    assert cli(*arguments)[0] == 0
    with (tmp_path / "class.csv").open(encoding="utf-8-sig", newline="") as file:
        assert [(row["trainee"], row["verdict"]) for row in csv.DictReader(file)] == [
            (NAME, "overconfident"),
            (NAME, ""),
        ]
    status, _, error = cli(*arguments)
    assert (status, "never overwritten" in error) == (2, True)
