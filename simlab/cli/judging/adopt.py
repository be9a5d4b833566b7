"""`simlab adopt`."""

import textwrap
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from simlab.cli import options


def command(
    script: Annotated[Path, Argument(metavar="FILE.py", help="A script that was written for a real bench.")],
    arguments: Annotated[
        list[str] | None, Argument(metavar="[-- ARGUMENTS]", help="The script's own.", show_default=False)
    ] = None,
    base: Annotated[
        str | None, Option("--from", metavar="SCENARIO", help="Use this bench. [default: one built for the script]")
    ] = None,
    out: Annotated[
        Path | None, Option("--out", metavar="JOB.yaml", help="The job to write. [default: FILE.yaml, in this folder]")
    ] = None,
    timeout: options.Timeout = None,
) -> None:
    """Watch what a script opens, sends, asks and prints, and write a job that runs it unchanged."""
    from simlab.harness.adoption.adopt import adopt
    from simlab.harness.trial.job import shell_command

    out = out or Path(f"{script.stem}.yaml")
    adoption = adopt(script, out, base, arguments or (), timeout)
    trial = adoption.run.trial
    if trial.failure:
        _say(f"Wrote {out}, but {script.name} does not yet run to its end: {trial.failure}")
        if "exit status 2" in trial.failure or "IndexError" in trial.failure:
            _say("If it needs arguments, give them after --.")
    else:
        _say(f"Wrote {out}, with which {script.name} runs to its end.")
    sections = {
        "Guessed": adoption.guessed or ["nothing: the script opened no instrument"],
        "No model accepts": adoption.unknown,
        "Refused by the models that were chosen": adoption.refused,
    }
    for heading, lines in sections.items():
        if lines:
            print(f"\n{heading}:")
        for line in lines:
            _say(line, "  - ")
    print(f"\nCheck the guesses in {out}, then:\n  {shell_command(['simlab', 'run', str(out)])}")
    if adoption.is_judged:
        print(f"  {shell_command(['simlab', 'verify', str(out)])}")
    else:
        _say("For a verdict, give a result the name of a true value. The file lists them.")
    raise typer.Exit(1 if trial.failure else 0)


def _say(text: str, bullet: str = "") -> None:
    indent = " " * len(bullet)
    print(
        textwrap.fill(
            text, 80, initial_indent=bullet, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
        )
    )
