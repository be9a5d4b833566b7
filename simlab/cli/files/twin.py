"""`simlab twin`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option


def command(
    runs: Annotated[list[Path], Argument(metavar="RUN_DIR...", help="Runs that characterise one oscilloscope.")],
    out: Annotated[Path, Option("--out", metavar="DIR", help="Write the files to this folder.")],
    head: Annotated[str, Option("--head", metavar="MODEL", help="Gives the figures that were not measured.")] = "sh70",
    mainframe: Annotated[str, Option("--mainframe", metavar="MODEL", help="The same for the mainframe.")] = "sm70",
) -> None:
    """Save characterisation runs as a certificate, and as the data sheets of a twin of the instrument."""
    from simlab.cli.terminal import warn
    from simlab.report.twin import characterise, write_twin

    found = characterise(runs)
    written = write_twin(out, found, head.lower(), mainframe.lower())
    warn(found.warnings)
    print(f"Measured{' (simulated)' * found.simulated}: {', '.join(found.figures)}")
    print("Wrote", ", ".join(path.name for path in written), "to", out)
    print(f"To try the twin: simlab run {written[-1]}")
