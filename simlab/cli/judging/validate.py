"""`simlab validate`."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from simlab.cli import options
from simlab.cli.judging.session import campaign_session, say
from simlab.cli.writing import written


def command(
    scenario: options.Scenario,
    ranges: Annotated[
        list[str] | None,
        Option(
            "--range",
            metavar="KEY=LOW..HIGH",
            help="A range that you claim, such as dut.amplitude=100mV..400mV. Repeatable.",
        ),
    ] = None,
    trials: Annotated[
        int | None,
        Option("--trials", min=1, metavar="N", help="The most laboratories for the verdict. [default: 4000]"),
    ] = None,
    quick: Annotated[
        bool, Option("--quick", help="Give the verdict alone, without causes, omissions and margins.")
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
    until_clear: Annotated[bool, Option("--until-clear", hidden=True)] = True,  # as it always is
    baseline: Annotated[
        Path | None, Option("--baseline", metavar="FILE", help="Also fail on a significant change from this campaign.")
    ] = None,
    save_baseline: Annotated[
        Path | None, Option("--save-baseline", metavar="FILE", help="Keep this campaign, to compare with later.")
    ] = None,
    junit: Annotated[Path | None, Option("--junit", metavar="FILE", help="Write the verdicts as JUnit XML.")] = None,
    out: options.Stored = None,
    as_json: options.Json = False,
) -> None:
    """Make code prove its uncertainties over its whole range, and write the record for an assessor."""
    from simlab.cli.terminal import show, stdout_reserved, warn
    from simlab.harness.studies.validation.study import Validator
    from simlab.harness.studies.validation.summary import summary
    from simlab.harness.trial.job import Job
    from simlab.harness.trial.runner import Runner
    from simlab.report.files import json_text
    from simlab.report.studies.campaign import warning_lines
    from simlab.report.studies.junit import claim_junit, write_validation_junit
    from simlab.report.studies.validation import FILES, write_validation

    code = method, procedure, estimator, program, protocol, timeout, sleep, script
    with stdout_reserved():
        runner = Runner(Job(scenario, tuple(changes or ()), tuple(off or ()), *code))
        validator = Validator(runner, ranges or (), trials, seed, quick, baseline, save_baseline)
    if junit:
        claim_junit(junit)
    with campaign_session(None, workers, scheduler, out, FILES) as campaign:
        validation = validator.run(campaign, lambda stage: print(stage, file=sys.stderr))
    page = written(write_validation, out, validator, validation) if out else None
    if junit:
        written(write_validation_junit, junit, validation)
    warn(warning_lines(validation.outcome))
    if as_json:
        print(json_text(validation.to_json()))
    for part in summary(validation):
        if isinstance(part, str):
            say([part], as_json)
        elif not as_json:
            show(part)
    say([f"Record: {page}"] if page else [], as_json)
    raise typer.Exit(validation.exit_status)
