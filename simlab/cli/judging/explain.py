"""`simlab explain`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from simlab.cli import options
from simlab.cli.judging.session import MOST_TABLES, campaign_session, check_measurands, chosen, say
from simlab.cli.writing import written


def command(
    scenario: options.Scenario,
    trials: Annotated[
        int | None, Option("--trials", min=1, metavar="N", help="How many laboratories. [default: 200]")
    ] = None,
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
    measurands: options.Measurands = None,
    baseline: Annotated[
        Path | None, Option("--baseline", metavar="FILE", help="Say what changed since this baseline of verify's.")
    ] = None,
    out: options.Stored = None,
    as_json: options.Json = False,
) -> None:
    """Rerun the same laboratories with each effect off: which one causes the error?"""
    from simlab.cli.terminal import show, stdout_reserved, warn
    from simlab.harness.statistics.outcome import failure_lines
    from simlab.harness.studies.explain import TRIALS, baseline_lines, explain_in, share_table, variants_of
    from simlab.harness.studies.validation.summary import fitted
    from simlab.harness.trial.job import Job
    from simlab.harness.trial.runner import Runner
    from simlab.report.files import json_text
    from simlab.report.studies.campaign import warning_lines
    from simlab.report.studies.explain import FILES, write_explanation

    code = method, procedure, estimator, program, protocol, timeout, sleep, script
    with stdout_reserved():
        runner = Runner(Job(scenario, tuple(changes or ()), tuple(off or ()), *code))
    check_measurands(measurands, [runner])
    variants = variants_of(runner)
    with campaign_session((trials or TRIALS) * len(variants), workers, scheduler, out, FILES) as campaign:
        explanation = explain_in(campaign, variants, trials, seed, baseline)
    diagnoses = explanation.measurands
    names = sorted(chosen(list(diagnoses), measurands), key=lambda name: diagnoses[name].cause is None)
    lines = failure_lines(explanation.outcome)
    if out and (page := written(write_explanation, out, runner, explanation, names)):
        lines.append(f"Report: {page}")
    warn(warning_lines(explanation.outcome))
    shown = names if measurands else names[:MOST_TABLES]
    if len(shown) < len(names):
        lines.append(f"{len(names) - len(shown)} more measurands are not shown: see --measurand, --json and --out.")
    if as_json:
        print(json_text(explanation.to_json()))
    else:
        outcome = explanation.outcome
        print(f"{outcome.scenario}: {outcome.trials} simulated laboratories, seed {outcome.seed}\n")
        for name in shown:
            show(share_table(name, diagnoses[name]))
    say(
        [*lines, *(fitted(diagnoses[name].sentence) for name in shown), *map(fitted, baseline_lines(explanation))],
        as_json,
    )
    raise typer.Exit(explanation.outcome.exit_status)
