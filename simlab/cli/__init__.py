"""The `simlab` command. Each module here with a function `command` is the subcommand of its name.

Those modules import what they need inside the function, so that `simlab --help` is quick.
"""

import codecs
import io
import pkgutil
import sys
from importlib import import_module
from typing import Annotated

import typer

from calcore.errors import InputError
from simlab.errors import ScenarioError

_ORDER = (
    "demo",
    "list",
    "adopt",
    "new",
    "run",
    "verify",
    "validate",
    "explain",
    "sweep",
    "analyze",
    "generate",
    "serve",
    "report",
    "train",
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
    present = {module.name for module in pkgutil.iter_modules(__path__)} - {"terminal"}  # which is slow to import
    for name in (*(name for name in _ORDER if name in present), *sorted(present.difference(_ORDER))):
        if command := getattr(import_module(f"{__name__}.{name}"), "command", None):
            app.command(name)(command)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Always ends in SystemExit."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="simlab.plain")
    try:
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
