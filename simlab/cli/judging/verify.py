"""`simlab verify`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from simlab.cli import options
from simlab.cli.judging.session import campaign_session, say
from simlab.cli.writing import written

if TYPE_CHECKING:
    from calcore.report.page import Section
    from simlab.harness.studies.verification import Verification


def command(
    scenario: options.Scenario,
    trials: Annotated[
        int | None,
        Option("--trials", min=1, metavar="N", help="How many laboratories. [default: 500, or the baseline's]"),
    ] = None,
    until_clear: Annotated[
        bool, Option("--until-clear", help="Stop as soon as the verdict is clear, or at --trials. [default: 12800]")
    ] = False,
    seed: options.Seed = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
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
    baseline: Annotated[
        Path | None, Option("--baseline", metavar="FILE", help="Fail on a significant change from this campaign.")
    ] = None,
    save_baseline: Annotated[
        Path | None, Option("--save-baseline", metavar="FILE", help="Keep this campaign, to compare with later.")
    ] = None,
    junit: Annotated[Path | None, Option("--junit", metavar="FILE", help="Write the verdicts as JUnit XML.")] = None,
    out: options.Stored = None,
    as_json: options.Json = False,
) -> None:
    """Calibrate many simulated laboratories: are the claimed uncertainties honest?"""
    from simlab.cli.terminal import stdout_reserved
    from simlab.harness.studies.verification import Verification
    from simlab.harness.trial.job import Job
    from simlab.harness.trial.runner import Runner

    code = method, procedure, estimator, program, protocol, timeout, sleep, script
    with stdout_reserved():
        runner = Runner(Job(scenario, tuple(changes or ()), tuple(off or ()), *code))
    verification = Verification(
        runner, trials, seed, until_clear=until_clear, baseline=baseline, save_baseline=save_baseline
    )
    raise typer.Exit(campaign(verification, workers, out, as_json, scheduler=scheduler, junit=junit))


def campaign(
    verification: "Verification",
    workers: int | None,
    out: Path | None,
    as_json: bool = False,
    more: "Sequence[Section]" = (),
    scheduler: str | None = None,
    junit: Path | None = None,
) -> int:
    """Run it, show it, and give the exit status. `more` are further sections for its page."""
    from simlab.cli.terminal import show, warn
    from simlab.harness.statistics.decisions import decision_table
    from simlab.harness.statistics.outcome import change_lines, conclusion, failure_lines, verdict_table
    from simlab.harness.studies.validation.summary import fitted
    from simlab.report.files import json_text
    from simlab.report.studies.campaign import FILES, warning_lines, write_campaign
    from simlab.report.studies.junit import claim_junit, write_junit

    if junit:
        claim_junit(junit)
    with campaign_session(verification.trials, workers, scheduler, out, FILES) as running:
        outcome = verification.run(running)
    page = written(write_campaign, out, verification, outcome, more) if out else None
    if junit:
        written(write_junit, junit, outcome)
    warn(warning_lines(outcome))
    if as_json:
        print(json_text(outcome.to_json()))
    elif outcome.measurands:
        show(verdict_table(outcome))
    if not as_json and (decisions := decision_table(outcome.decisions)):
        show(decisions)
    say(
        [
            *failure_lines(outcome),
            fitted(conclusion(outcome)),
            *change_lines(outcome),
            *[f"Report: {page}"] * bool(page),
        ],
        as_json,
    )
    return outcome.exit_status
