"""The examples of docs/drivers.md, which need libraries that the other pages do not."""

import re
from contextlib import closing
from pathlib import Path

import pytest
import pyvisa

PAGE = Path(__file__).parents[3] / "docs" / "drivers.md"


@pytest.mark.filterwarnings("ignore:It is not known whether this device:FutureWarning")
@pytest.mark.parametrize("library", ["pymeasure", "qcodes"])
def test_recipe(library, request):
    request.getfixturevalue(library)
    blocks = re.findall(r"^```py\n(.*?)^```", PAGE.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)
    (recipe,) = (block for block in blocks if f"from {library}" in block)
    with closing(pyvisa.ResourceManager("drivers@simlab")):
        exec(compile(recipe, str(PAGE), "exec"), {})
