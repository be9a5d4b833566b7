import runpy
from dataclasses import replace
from pathlib import Path

import simlab

SCRIPT = runpy.run_path(str(Path(__file__).parents[1] / "docs" / "coverage_table.py"))


def test_the_page_has_the_figures_of_validate_and_keeps_other_scenarios(tmp_path, capsys):
    path = tmp_path / "page.md"
    options = ["--trials", "6", "--workers", "1", "--page", str(path)]
    SCRIPT["main"](["synthetic", *options])
    before = SCRIPT["read_page"](path)["synthetic"]
    SCRIPT["main"](["audits/one-sample-noise", *options])
    assert SCRIPT["read_page"](path).keys() == {"synthetic", "audits/one-sample-noise"}
    assert SCRIPT["read_page"](path)["synthetic"] == before

    validation = simlab.validate("synthetic", trials=6, quick=True)
    test = validation.tests["amplitude"]
    assert before[0].startswith("| `synthetic` | undecided | 6 |")
    assert f"| `amplitude` | {100 * test.coverage:.1f} |" in before[1]

    path.write_text(path.read_text("utf-8").replace(SCRIPT["fingerprint"]("synthetic"), "0"), encoding="utf-8")
    SCRIPT["main"](["synthetic", "audits/one-sample-noise", "--check", *options])
    assert capsys.readouterr().err.endswith("synthetic: is not up to date\naudits/one-sample-noise: is up to date\n")

    tests = {f"level@{n}Hz": replace(test, covered=n, counted=10) for n in range(5)}
    outcome = replace(validation.outcome, measurands=dict.fromkeys(tests, validation.measurands["amplitude"]))
    (row,) = SCRIPT["rows_of"](replace(validation, tests=tests, outcome=outcome))
    assert row[:2] == ["`level@…`, 5 points", "0.0 to 40.0"]
