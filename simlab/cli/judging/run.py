"""`simlab run`."""

import re
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from simlab.cli import options
from simlab.cli.writing import written

if TYPE_CHECKING:
    from simlab.harness.hardware.venues import Venue
    from simlab.harness.programs.output import Output
    from simlab.harness.trial.runner import Trial

_LEAST_SHARE = 0.001  # smaller budget rows are summed up; the page and the JSON have them all
_MOST_BUDGETS = 8
_LINES_SHOWN = 100  # at each end of a program's output
_STACK = re.compile(r"(?ms)^(Traceback|It was here|Fatal Python|Windows fatal).*")


def command(
    scenario: options.Scenario,
    seed: options.Seed = None,
    changes: options.Set = None,
    off: options.Off = None,
    method: options.Method = "rigorous",
    procedure: options.Procedure = None,
    estimator: options.Estimator = None,
    script: options.Script = None,
    program: options.Command = None,
    protocol: options.Protocol = None,
    timeout: options.Timeout = None,
    sleep: options.Sleep = False,
    lab: Annotated[
        Path | None, typer.Option("--lab", metavar="FILE", help="Run on the real instruments that this lab file names.")
    ] = None,
    record: Annotated[
        Path | None, typer.Option("--record", metavar="FILE", help="Write all traffic to this transcript.")
    ] = None,
    replay: Annotated[
        Path | None, typer.Option("--replay", metavar="FILE", help="Run against a transcript, with no bench.")
    ] = None,
    parties: options.Parties = None,
    out: options.Out = None,
    as_json: options.Json = False,
    show_traceback: Annotated[bool, typer.Option("--traceback", help="If the procedure raises, show where.")] = False,
) -> None:
    """Calibrate one laboratory: results, budgets and, if it is simulated, the truth."""
    import traceback

    from threadpoolctl import threadpool_limits

    from simlab.cli.terminal import stdout_reserved
    from simlab.harness.execution.single import run_once, time_limit
    from simlab.harness.hardware.venues import Venue, run_at
    from simlab.harness.trial.job import Job
    from simlab.harness.trial.runner import Runner
    from simlab.report.conformity import scenario_limits
    from simlab.report.files import claim_folder
    from simlab.report.parties import read_parties
    from simlab.report.run import FILES, PROGRAM_FILES, write_run

    with stdout_reserved():
        code = method, procedure, estimator, program, protocol, timeout, sleep, script
        runner = Runner(Job(scenario, tuple(changes or ()), tuple(off or ()), *code))
        issued_for = read_parties(parties) if parties else None
        limits = {"conformity": scenario_limits(runner.scenario), "parties": issued_for or {}}
        if out:
            claim_folder(out, (*FILES, *PROGRAM_FILES) if runner.is_program else FILES)
        seed = runner.scenario.seed if seed is None else seed
        if lab or record or replay:
            with threadpool_limits(1), time_limit(timeout):
                run, venue = run_at(runner, seed, lab, record, replay)
        else:
            run, venue = run_once(runner, seed), Venue(runner.job.command(seed))
    trial = run.trial
    if runner.program and run.attempt.output:
        _show_output(run.attempt.output, as_json)
    page = written(write_run, out, runner, run, venue, issued_for) if out else None
    show_run(trial, venue, page, as_json, limits)
    if trial.failure:
        if runner.program:
            if stack := _STACK.search(trial.details):  # its last lines have just been shown
                print(stack[0], file=sys.stderr)
        elif show_traceback and trial.details:
            print(trial.details, file=sys.stderr)
        elif show_traceback and run.error:
            traceback.print_exception(run.error)
        where = f"on {venue.place}" if venue.place else f"with seed {trial.seed}"
        print(f"The {'program' if runner.program else 'procedure'} failed {where}: {trial.failure}", file=sys.stderr)
        print(f"To repeat it: {venue.command}", file=sys.stderr)
        raise typer.Exit(1)


def _show_output(output: "Output", as_json: bool) -> None:
    """What a program printed, with the middle left out if it is long."""
    for text, stream in ((output.stdout, sys.stderr if as_json else sys.stdout), (output.stderr, sys.stderr)):
        lines = text.splitlines()
        if (hidden := len(lines) - 2 * _LINES_SHOWN) > 1:
            lines[_LINES_SHOWN:-_LINES_SHOWN] = [f"[{hidden} lines are left out here. --out keeps them.]"]
        if lines:
            print(*(line[:2000] for line in lines), "", sep="\n", file=stream, flush=True)


def show_run(trial: "Trial", venue: "Venue", page: Path | None, as_json: bool, about: Mapping[str, Any]) -> None:
    """Warnings, then budgets and results or their JSON, then where the certificate is. `about` has the limits."""
    from calcore.report.tables import budget_table, conformity_table
    from simlab.cli.terminal import show, warn
    from simlab.harness.trial.runner import REFUSED
    from simlab.report.conformity import conformity_json, statements_of
    from simlab.report.files import json_text
    from simlab.report.run import refusal_table, run_document, truth_table

    warn(warning for warning in trial.warnings if as_json or not warning.startswith(REFUSED))
    if trial.refused and not as_json:
        show(refusal_table(trial))
    statements = statements_of(about, trial.results)
    if as_json:
        print(json_text(run_document(trial, venue) | conformity_json(statements)))
    elif trial.results:
        budgeted = [(name, result) for name, result in trial.results.items() if result.budget]
        for name, result in budgeted[:: max(-(-len(budgeted) // _MOST_BUDGETS), 1)]:
            show(budget_table(name, result, _LEAST_SHARE))
        show(truth_table(trial, venue))
        for statement in statements:
            show(conformity_table(statement))
    if page:
        print(f"Report: {page}", file=sys.stderr if as_json else sys.stdout)
