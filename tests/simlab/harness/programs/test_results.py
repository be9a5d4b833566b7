"""Results from printed lines, tables and variables. The measurand `offset_2` is in volts."""

from pathlib import Path

import pytest

from simlab.harness.execution.single import run_once
from simlab.harness.trial.job import Job
from simlab.harness.trial.runner import Runner


def claim(desk, source, name="offset_2", **rule):
    result = desk.run(source, results={name: rule}).trial.results[name]
    return result.value, result.U


@pytest.mark.parametrize(
    ("printed", "rule", "expected"),
    [
        (
            "Level: 1 +/- 9 mV\nLevel:   500.5 +/- 0.7 mV",
            {"line": "Level: {value} +/- {U} mV", "unit": "mV"},
            (0.5005, 7e-4),
        ),
        ("Level: 500.5 +/- 0.7 mV", {"line": "Level: {value} +/- {U} mV"}, (0.5005, 7e-4)),
        ("Pegel: 500,512 ± 0,7 mV", {"line": "Pegel: {value} ± {U} mV"}, (0.500512, 7e-4)),
        ("run 3: -5.0E-01 V, U = 20 uV", {"line": "run {n}: {value} V, U = {U} uV"}, (-0.5, 2e-5)),
        ("\x1b[1m0.5\x1b[0m V (2 %)", {"line": "{value} V ({U} %)"}, (0.5, 0.01)),
        ("at 12:00 on ch 1 we had 0.5,0.01", {"line": "at {*} had {value},{U}"}, (0.5, 0.01)),
        ("1,500.25 mV", {"line": "{value} mV", "U": "2"}, (1.50025, 2e-3)),
        ("V 0.4\nV 0.6", {"line": "V {value}", "take": "mean", "U": "1 %"}, (0.5, 5e-3)),
        ("V 0.4\nV 0.6", {"line": "V {value}", "take": "first", "U": "100 ppm + 5 µV"}, (0.4, 45e-6)),
        ("{'level': 0.5}", {"line": "{'level': {value}}"}, (0.5, float("inf"))),
    ],
)
def test_printed_lines(desk, printed, rule, expected):
    assert claim(desk, f"print({printed!r})", **rule) == pytest.approx(expected)


TABLES = [
    ("Quantity,Value,U95\nlevel 2,1,1\nLevel,500.5,0.7\n", {"unit": "mV"}, "utf-8"),
    ("Report 42\n\nQuantity;Value;U95\nlevel;500,500;0,700\n", {"unit": "mV"}, "utf-16"),
    ("Quantity\tValue (mV)\tu95\tU95 [µV]\nDC level\t500.5\t1\t700\n", {}, "cp1252"),
    ('"Quantity","Value","U95","Unit"\r\n"level","500,5","0,7","mV"\r\n', {}, "utf-8-sig"),
    (",Quantity,Value,U95\n0,level,500.5 mV,700 uV\n", {}, "utf-8"),
    ("Quantity     Value    U95\nlevel (dc)   0.5005   7e-4\n", {}, "utf-8"),
    ("| Quantity | Value | U95 |\n|---|---|---|\n| level | 0.5005 | 0.0007 |\n", {}, "utf-8"),
]


@pytest.mark.parametrize(("text", "more", "encoding"), TABLES)
def test_tables(desk, text, more, encoding):
    source = f"open('results-1.csv', 'wb').write({text.encode(encoding)!r})"
    found = claim(desk, source, file="Results*.csv", row="level", value="Value", U="U95", **more)
    assert found == pytest.approx((0.5005, 7e-4))


def test_a_log_without_a_header(desk):
    source = "open('log.txt', 'w').write('08:00:01 0.4\\n08:00:02 0.6\\n08:00:03')"
    assert claim(desk, source, file="log.txt", value="2", take="mean", U="1 mV") == pytest.approx((0.5, 1e-3))


@pytest.mark.slow
def test_a_workbook(desk):
    source = """
        import openpyxl
        book = openpyxl.Workbook()
        sheet = book.create_sheet()
        sheet.append(['Quantity', 'Value', 'U95'])
        sheet.append(['level', 0.5, 0.001])
        book.save('r.xlsx')
    """
    assert claim(desk, source, file="r.xlsx", row="level", value="Value", U="U95") == pytest.approx((0.5, 1e-3))


def test_variables_and_units(desk):
    source = "import numpy as np\nfound = {'air': np.array([0, 296.15])}\nu95 = '+2.0E-01\\n'"
    assert claim(desk, source, "air_temperature", variable="found['air'][-1]", U="u95", unit="K") == pytest.approx(
        (23, 0.2)
    )


@pytest.mark.parametrize(
    ("source", "rule", "said"),
    [
        ("print('start\\nLevel = 0.5 V\\nend')", {"line": "Level: {value} V"}, "The nearest is 'Level = 0.5 V'"),
        ("print('V 0.5\\nV nan')", {"line": "V {value}"}, "the value is nan"),
        ("print('V 1,234')", {"line": "V {value}"}, "may mark decimals or thousands"),
        ("open('r.csv', 'w').write('Value,Unit\\n1,mv.')", {"file": "r.csv", "value": "Value"}, "is no unit of that"),
        ("volt = 1", {"variable": "volts"}, "did you mean 'volt'"),
        ("volts = [1, 2]", {"variable": "volts"}, "holds 2 numbers"),
        ("", {"file": "old.csv", "row": "level", "value": "V"}, "wrote no file 'old.csv'"),
        ("open('old.csv', 'a').close()", {"file": "old.csv", "row": "level", "value": "V"}, "wrote no file"),
        ("open('old.csv', 'a').write('other,1\\n')", {"file": "old.csv", "row": "level", "value": "V"}, "unknown row"),
        ("import os; os.rename('old.csv', 'r.csv')", {"file": "r.csv", "row": "level", "value": "V"}, "wrote no file"),
        ("open('r.csv', 'w').write('Q,Volt\\nlevel,1')", {"file": "r.csv", "value": "Volts"}, "unknown column"),
        ("open('r.csv', 'w').write('Q,V\\nlevel,0,5')", {"file": "r.csv", "row": "level", "value": "V"}, "more cells"),
    ],
)
def test_what_is_missing_old_or_ambiguous_is_no_result(desk, source, rule, said):
    desk.write("old.csv", "Q,V\nlevel,0.5\n")
    assert said in desk.attempt(source, results={"offset_2": rule}).trial.failure


def test_a_file_that_is_written_again_with_the_same_numbers_counts(desk):
    desk.write("old.csv", "Q,V\nlevel,0.5\n")
    assert claim(desk, "open('old.csv', 'w').write('Q,V\\nlevel,0.5\\n')", file="old.csv", row="level")[0] == 0.5


def test_a_job_of_format_1_still_runs(worker):
    trial = run_once(Runner(Job(str(Path(__file__).parents[3] / "fixtures/job-1/job.yaml"))), 0, worker).trial
    rms, frequency, swing = trial.results.values()
    assert [rms.value, frequency.value, swing.value] == pytest.approx([0.5**0.5, 1000, 2], rel=0.03)
    assert [rms.U / rms.value, rms.level, frequency.U, swing.U] == pytest.approx([0.002, 0.99, 0.2, 0.005], rel=1e-3)
    assert trial.warnings == ()


def test_a_result_without_a_truth_is_shown_and_reported(desk):
    trial = desk.run("print('0.5 mV')", results={"ofset_2": "{value} mV"}).trial
    assert (trial.results["ofset_2"].value, trial.results["ofset_2"].unit) == (0.5, "mV")
    assert "did you mean 'offset_2'" in trial.warnings[0]
