"""`simlab new`."""

from pathlib import Path
from typing import Annotated

import typer


def command(folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write it in.")]) -> None:
    """Write a small laboratory of your own to start from: an instrument, a procedure, its truth and a test."""
    from calcore.formats.atomic import new_file
    from simlab.harness.trial.job import shell_command
    from simlab.report.files import claim_folder

    templates = {path.stem: path for path in sorted(Path(__file__).with_name("starter").glob("*.template"))}
    claim_folder(folder, templates)
    for name, template in templates.items():
        with new_file(folder / name) as temporary:
            temporary.write_bytes(template.read_bytes())
    print(f"Wrote a laboratory that calibrates a DC source: {', '.join(templates)}.\nTry it:\n")
    scenario = str(folder / "scenario.yaml")
    for words in (["simlab", "run", scenario], ["simlab", "verify", scenario], ["pytest", str(folder)]):
        print(f"  {shell_command(words)}")
