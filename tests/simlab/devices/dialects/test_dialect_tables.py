import runpy
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[4] / "docs"
TABLES = runpy.run_path(str(DOCS / "dialect_tables.py"))


@pytest.mark.slow
@pytest.mark.parametrize("name", TABLES["dialects"]())
def test_each_dialects_table_is_current_and_linked(name):
    written = (DOCS / "dialects" / f"{name}.md").read_text(encoding="utf-8")
    assert written == TABLES["page"](name), "run python docs/dialect_tables.py"
    assert f"(dialects/{name}.md)" in (DOCS / "dialects.md").read_text(encoding="utf-8")
