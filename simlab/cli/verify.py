"""`simlab verify`."""

import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from simlab.cli import options

if TYPE_CHECKING:
    from calcore.report.page import Section
    from simlab.harness.trial import Runner, Trial


def command(
    scenario: options.Scenario,
    trials: options.Trials = 500,
    seed: options.Seed = None,
    workers: options.Workers = None,
    changes: options.Set = None,
    off: options.Off = None,
    method: options.Method = "rigorous",
    procedure: options.Procedure = None,
    estimator: options.Estimator = None,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Calibrate many simulated laboratories: are the claimed uncertainties honest?"""
    from simlab.cli.terminal import stdout_reserved
    from simlab.harness.job import Job
    from simlab.harness.trial import Runner

    with stdout_reserved():
        runner = Runner(Job(scenario, tuple(changes or ()), tuple(off or ()), method, procedure, estimator))
    raise typer.Exit(campaign(runner, trials, seed, workers, out, as_json))


def campaign(
    runner: "Runner",
    trials: int,
    seed: int | None,
    workers: int | None,
    out: Path | None,
    as_json: bool = False,
    more: "Sequence[Section]" = (),
) -> int:
    """Run it, show it, and give the exit status. `more` are further sections for its page."""
    from simlab.cli.terminal import progress, show, stdout_reserved, warn
    from simlab.harness.campaign import WorkerDied, available_cores, run_campaign
    from simlab.harness.outcome import conclusion, failure_lines, verdict_table
    from simlab.report.campaign import FILES, trial_log, warning_lines, write_campaign
    from simlab.report.files import claim_folder, json_text

    if out:
        claim_folder(out, FILES)
    try:
        with stdout_reserved(), ExitStack() as stack:
            watchers: list[Callable[[Trial], None]] = [stack.enter_context(progress("Calibrating", trials))]
            if out:
                watchers.append(stack.enter_context(trial_log(out)))
            outcome = run_campaign(runner, trials, seed, workers or available_cores(), watchers)
    except WorkerDied as error:
        print(f"simlab: {error}", file=sys.stderr)
        return 1
    page = write_campaign(out, runner, outcome, more) if out else None
    warn(warning_lines(outcome))
    if as_json:
        print(json_text(outcome.to_json()))
    elif outcome.measurands:
        show(verdict_table(outcome))
    for line in (*failure_lines(outcome), conclusion(outcome), *([f"Report: {page}"] if page else [])):
        print(line, file=sys.stderr if as_json else sys.stdout)
    return outcome.exit_status
