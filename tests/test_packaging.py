import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_every_folder_of_code_is_a_package_and_so_gets_into_the_wheel():
    folders = {path.parent for top in ("calcore", "simlab") for path in (ROOT / top).rglob("*.py")}
    assert [folder for folder in folders if not (folder / "__init__.py").exists()] == []


def test_the_help_imports_nothing_heavy():
    code = (
        "import sys, simlab.cli; simlab.cli.application(); print(*{'numpy', 'pyvisa', 'pydantic'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split() == []
