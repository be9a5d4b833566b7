"""The `simlab` command. Each subcommand is the function `command` of the module of its name.

Those modules import what they need inside the function, so that `simlab --help` is quick.
"""

import codecs
import io
import sys
from importlib import import_module
from typing import Annotated

import typer

from calcore.errors import InputError
from simlab.cli.writing import failed_writes_raised
from simlab.errors import ScenarioError

# In the order of the help page.
_COMMANDS = (
    *("judging.demo", "benches.list", "judging.adopt", "benches.new"),
    *("judging.run", "judging.verify", "judging.validate", "judging.explain", "judging.sweep"),
    *("files.analyze", "files.generate", "benches.serve", "files.report", "benches.train", "files.chart", "files.twin"),
)


def _version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"simlab {version('simlab')}")
        raise typer.Exit


def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """A simulated calibration laboratory that says whether claimed uncertainties are honest.

    Exit status: 0 good; 1 overconfident, or a trial failed; 2 bad input; 3 inconclusive.
    """


def application() -> typer.Typer:
    """All the subcommands."""
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback()(_about)
    for module in _COMMANDS:
        app.command(module.partition(".")[2])(import_module(f"{__name__}.{module}").command)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Always ends in SystemExit."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="simlab.plain")
    try:
        with failed_writes_raised():
            application()(arguments, prog_name="simlab")
    except (InputError, ScenarioError) as error:
        print(f"simlab: {error}", file=sys.stderr)
        sys.exit(2)


def _plainly(error: UnicodeError) -> tuple[str, int]:
    """For consoles, and Windows pipes, whose code page lacks a symbol."""
    assert isinstance(error, UnicodeEncodeError)
    plain = {"∞": "inf", "±": "+-", "µ": "u", "Ω": "ohm", "×": "x", "−": "-", "–": "-", "°": "deg", "§": "sec. "}
    return "".join(plain.get(character, "?") for character in error.object[error.start : error.end]), error.end


codecs.register_error("simlab.plain", _plainly)
