import json
import math
import shutil
import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from scipy.special import ndtr

from calcore.errors import InputError
from calcore.formats.chart_file import ChartFile
from calcore.uncertainty import Result, Row
from calcore.uncertainty.control_chart import Alarm, ControlChart, Point, false_alarm_rate, with_pooled_values
from simlab.cli import main
from simlab.harness.studies.history import history

FIXTURE = Path(__file__).parents[2] / "fixtures" / "charts-1" / "charts.db"
START = datetime(2026, 1, 1, tzinfo=UTC)
BASE = [-1.0, 1.0] * 10
GAIN = Result.from_budget(1.002, "1", [Row("scatter", "A", 3e-4), Row("voltmeter", "B", 4e-4)])


def chart_of(values, u=1.0, shared=0.0, **more):
    return ControlChart("head", "gain", "1", [Point(START, value, u, 2 * u, shared) for value in values], **more)


def simulated(scenario, quantity, sessions, changes, baseline=5):
    points = [Point.of(results[quantity], time) for time, results in history(scenario, sessions, set=changes)]
    return ControlChart("head", quantity, "", points, baseline)


def command(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        main(["chart", *map(str, arguments)])
    return stop.value.code, *capsys.readouterr()


@pytest.mark.parametrize(
    ("later", "rule"),
    [([0, 3.7], "limit"), ([-2.5, 0, -2.5], "warning"), ([1.2, 1.2, 0, 1.2, 1.2], "shift"), ([-0.1] * 8, "run")],
)
def test_each_rule_fires_at_its_last_point_only(later, rule):
    assert chart_of(BASE + later).alarms == [Alarm(19 + len(later), rule)]
    assert chart_of(BASE + later[:-1]).in_control


def test_false_alarm_rates_in_closed_form():
    assert false_alarm_rate(5, ("limit",)) == pytest.approx(2 * ndtr(-3), rel=0.01)
    assert false_alarm_rate(10**7, ("run",)) == pytest.approx(2**-7, rel=1e-3)


@pytest.mark.parametrize("baseline", [8, 20])
def test_a_stable_process_raises_alarms_at_the_stated_rate(baseline):
    rng = np.random.default_rng(baseline)
    charts = [chart_of(rng.standard_normal(baseline + 37), baseline=baseline) for _ in range(1000)]
    rates = [sum(alarm.index >= baseline + 7 for alarm in chart.alarms) / 30 for chart in charts]
    assert np.mean(rates) == pytest.approx(charts[0].false_alarm_rate, abs=3.3 * np.std(rates) / math.sqrt(1000))


def test_a_pooled_value_covers_the_value_of_the_day():
    rng, covered = np.random.default_rng(1), 0
    for _ in range(1000):
        values = rng.normal(0, 0.5) + rng.normal(0, math.hypot(1, 0.7), 20)  # shared, and own with the day's
        pooled = chart_of(values, math.hypot(0.7, 0.5), 0.5).pooled()
        covered += abs(pooled.value - rng.normal(0, 1)) <= pooled.U
    assert covered / 1000 == pytest.approx(0.95, abs=3.3 * math.sqrt(0.95 * 0.05 / 1000))


def test_pooled_values_go_into_a_certificate_unless_the_chart_is_out_of_control():
    certificate = {"gain": {"value": 5.0, "unit": "1", "u": 9.0}, "noise": {"value": 1.0, "unit": "V"}}
    pooled = with_pooled_values(certificate, [chart_of(BASE, 2.0, 0.5)])
    assert pooled["gain"]["value"] == 0
    assert pooled["gain"]["u"] == pytest.approx(math.hypot(0.5, math.sqrt(1 / 19)))
    assert pooled["noise"] == certificate["noise"]
    with pytest.raises(InputError, match="out of control"):
        with_pooled_values(certificate, [chart_of([*BASE, 9])])


def test_a_device_against_its_last_result():
    comparison = chart_of([7, 0, 2.5]).comparison
    assert comparison.outside
    assert comparison.normalised_error == pytest.approx(2.5 / math.sqrt(8))
    assert not chart_of([0, 1.5]).comparison.outside


@pytest.mark.parametrize(
    ("scenario", "quantity", "changes"),
    [
        ("gain", "gain", {"head.damage_gain": "-0.5 %"}),
        ("nose-to-nose", "transition_duration", {"head.damage_response": "10 %"}),
    ],
)
def test_a_damaged_head_is_caught_at_once(scenario, quantity, changes):
    chart = simulated(scenario, quantity, 6, {"head.damage_time": "33 d", "settings.connections": 2, **changes})
    assert chart.alarms == [Alarm(5, "limit")]


def test_a_mainframe_whose_jitter_grows_is_caught():
    assert not simulated("timebase", "jitter", 14, {"scope.jitter_ageing": "0.5 %/d"}).in_control


def test_a_file_of_format_1_is_read_and_added_to(tmp_path):
    store = ChartFile(shutil.copy(FIXTURE, tmp_path))
    (chart,) = store.charts()
    assert (chart.device, chart.quantity, chart.unit) == ("head µ1", "gain", "1")
    assert chart.points == [Point(START + timedelta(7 * n), 1 + n / 1000, 5e-4, 1e-3, 4e-4, True) for n in range(3)]
    store.add("head µ1", {"gain": GAIN}, datetime(2025, 1, 1), simulated=True)
    assert store.chart("head µ1", "gain").points[0].u_shared == 4e-4
    assert len(store.charts(since=START)[0].points) == 3


@pytest.mark.parametrize(
    ("result", "time", "is_simulated", "cause"),
    [
        (GAIN, START, True, "never replaced"),
        (GAIN, None, False, "simulated and real"),
        (Result.from_budget(1.0, "V", []), None, True, "is in '1'"),
        (Result.from_budget(math.inf, "1", []), None, True, "finite"),
    ],
)
def test_an_occasion_is_added_whole_or_not_at_all(tmp_path, result, time, is_simulated, cause):
    store = ChartFile(shutil.copy(FIXTURE, tmp_path))
    with pytest.raises(InputError, match=cause):
        store.add("head µ1", {"other": GAIN, "gain": result}, time, simulated=is_simulated)
    assert [len(chart.points) for chart in store.charts()] == [3]


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        ("PRAGMA user_version = 2", "format 1, not 2"),
        ("PRAGMA application_id = 0", "not a file of control charts"),
        ("UPDATE result SET value = 'x'", "row 1"),
        ("UPDATE result SET time = rowid", "row 1"),
        (b"time,gain\n" * 50, "cannot be used"),
        (b"", "not a file of control charts"),
    ],
)
def test_other_files_are_refused_and_left_alone(tmp_path, damage, cause):
    path = Path(shutil.copy(FIXTURE, tmp_path))
    if isinstance(damage, bytes):
        path.write_bytes(damage)
    else:
        with closing(sqlite3.connect(path)) as connection:
            connection.executescript(damage)
    before = path.read_bytes()
    with pytest.raises(InputError, match=cause):
        ChartFile(path).charts()
    assert path.read_bytes() == before


def test_the_command_keeps_and_shows_charts(tmp_path, capsys):
    file, result = tmp_path / "lab.db", tmp_path / "result.json"
    assert command(capsys, file, "--simulate", "timebase", "--sessions", 2, "--device", "sm")[0] == 0
    for day, value in enumerate([1.0, 1.001, 1.0, 1.001, 1.0, 1.1], 1):
        result.write_text(json.dumps({"results": {"gain": GAIN.to_json() | {"value": value}}}), encoding="utf-8")
        added = ("--add", tmp_path, "--device", "<b>", "--date", f"2026-01-0{day}")
        assert command(capsys, file, *added, "--baseline", 5)[0] == (day == 6)
    _, out, _ = command(capsys, file, "--baseline", 5, "--json", "--out", tmp_path)
    real, made_up = json.loads(out)["charts"]
    assert (real["alarms"], real["simulated"], real["pooled"]) == ([{"index": 5, "rule": "limit"}], False, None)
    assert (made_up["quantity"], made_up["simulated"], made_up["limits"]) == ("jitter", True, None)
    assert "&lt;b&gt;" in (tmp_path / "charts.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((), "no such file"),
        (("--add", FIXTURE), "--device"),
        (("--add", FIXTURE, "--device", "a"), "expected the JSON"),
        (("--since", "March"), "expected a date"),
        (("--rule", "nine"), "rules: expected"),
        (("--simulate", "gain", "--every", "3 V"), "--every"),
    ],
)
def test_the_command_refuses_bad_input(tmp_path, capsys, arguments, cause):
    status, _, message = command(capsys, tmp_path / "lab.db", *arguments)
    assert (status, cause in message) == (2, True)
    assert not (tmp_path / "lab.db").exists()
