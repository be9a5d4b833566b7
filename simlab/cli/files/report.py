"""`simlab report`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from simlab.cli import options
from simlab.cli.writing import written


def command(
    folder: Annotated[
        Path, typer.Argument(metavar="RUN_DIR", help="What `simlab run --out` wrote.", show_default=False)
    ],
    method: Annotated[
        str | None, typer.Option("--method", metavar="rigorous|published", help="[default: that of the run]")
    ] = None,
    parties: options.Parties = None,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="DIR", help="[default: a new folder 'report' in RUN_DIR]")
    ] = None,
    amend: Annotated[
        str | None,
        typer.Option("--amend", metavar="REASON", help="Replace the run's latest certificate, for this reason."),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Evaluate a stored run again, with no bench, and write its certificate."""
    from dataclasses import replace
    from datetime import date
    from functools import partial

    from threadpoolctl import threadpool_limits

    from calcore import CalibrationError, InputError
    from calcore.report.amendments import reissued
    from simlab.cli.judging.run import show_run
    from simlab.harness.hardware.venues import Venue
    from simlab.harness.trial.attempt import Attempt
    from simlab.harness.trial.runner import Run
    from simlab.report.files import claim_folder, unused_folder
    from simlab.report.parties import read_parties
    from simlab.report.run import FILES, write_results
    from simlab.report.stored import READINGS, evaluate_again, issued_in, record_in

    performed, earlier = record_in(folder).about.get("date"), issued_in(folder)
    issued_for = read_parties(parties, date.fromisoformat(performed) if performed else None) if parties else None
    if amend is not None and not (amend.strip() and earlier):
        raise InputError("--amend needs a reason" if earlier else f"{folder}: has no certificate.xml to amend")
    try:
        with threadpool_limits(1):
            again = evaluate_again(folder, method, issued_for)
    except CalibrationError as error:
        print(f"The readings in {folder} give no result: {error}", file=sys.stderr)
        raise typer.Exit(1) from None
    record, trial, out = again.record, again.trial, out or unused_folder(folder / "report")
    claim_folder(out, [name for name in FILES if name != READINGS])
    place = record.about.get("bench") or (None if trial.truth else f"the readings in {folder}")
    venue = Venue(record.about.get("command", ""), place, bool(record.about.get("simulated", True)))
    # There is no world to draw true curves from, which is what an empty truth tells a procedure's plots.
    drawn = again.evaluation and Run(replace(trial, truth={}), None, Attempt(again.evaluation, record.readings), None)
    reissue = partial(reissued, earlier=earlier, reason=amend, elsewhere=out.resolve().parent != folder.resolve())
    page = written(write_results, out, record, trial, drawn or None, venue, reissue=reissue)
    show_run(trial, venue, page, as_json, record.about)
    if trial.failure:
        print(f"The run had failed: {trial.failure}", file=sys.stderr)
        raise typer.Exit(1)
