import runpy
from dataclasses import replace
from pathlib import Path

import simlab

SCRIPT = runpy.run_path(str(Path(__file__).parents[1] / "docs" / "coverage_table.py"))


def test_the_page_has_the_figures_of_verify(tmp_path):
    SCRIPT["main"](["synthetic", "--trials", "6", "--workers", "1", "--page", str(tmp_path / "page.md")])
    page = (tmp_path / "page.md").read_text(encoding="utf-8")
    outcome = simlab.verify("synthetic", trials=6)
    m = outcome.measurands["amplitude"]
    assert f"| `amplitude` | {m.verdict} | {100 * m.coverage:.1f} | {m.scale:.2f} |" in page

    spectrum = {
        f"level@{n}Hz": replace(m, coverage=n / 10, verdict="honest" if n else "overconfident") for n in range(5)
    }
    (row,) = SCRIPT["rows_of"](replace(outcome, measurands=spectrum))
    assert row[:3] == ["`level@…`", "1 overconfident, 4 honest", "0.0 to 40.0"]
