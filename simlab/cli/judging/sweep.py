"""`simlab sweep`."""

from typing import Annotated

import typer
from typer import Option

from simlab.cli import options
from simlab.cli.judging.session import MOST_TABLES, campaign_session, check_measurands, chosen, say
from simlab.cli.writing import written


def command(
    scenario: options.Scenario,
    vary: Annotated[
        list[str] | None,
        Option("--vary", metavar="KEY=A,B,C", help="A scenario value, such as dut.jitter=0.5ps,2ps. Once or twice."),
    ] = None,
    methods: Annotated[
        list[str] | None,
        Option("--method", metavar="rigorous|published", help="The scenario's own procedure. Repeat to compare."),
    ] = None,
    procedures: Annotated[
        list[str] | None, Option("--procedure", metavar="FILE.py:FUNCTION", help="A calibrate(lab). Repeat to compare.")
    ] = None,
    estimators: Annotated[
        list[str] | None,
        Option("--estimator", metavar="FILE.py:FUNCTION", help="An estimate(time, volts). Repeat to compare."),
    ] = None,
    programs: Annotated[
        list[str] | None, Option("--command", metavar='"PROGRAM ..."', help="Any program. Repeat to compare.")
    ] = None,
    scripts: Annotated[
        list[str] | None, Option("--script", metavar="FILE.py", help="A real bench's script. Repeat to compare.")
    ] = None,
    trials: options.Trials = 200,
    seed: options.Seed = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    changes: options.Set = None,
    off: options.Off = None,
    protocol: options.Protocol = None,
    timeout: options.Timeout = None,
    sleep: options.Sleep = False,
    measurands: options.Measurands = None,
    out: options.Stored = None,
    as_json: options.Json = False,
) -> None:
    """Vary scenario values or compare procedures, in the same laboratories: where can a method be trusted?"""
    from simlab.cli.terminal import show, stdout_reserved, warn
    from simlab.harness.studies.sweep import contenders, plan_of, read_axis, sweep_in, sweep_table, trusted_range
    from simlab.harness.trial.job import Job
    from simlab.report.files import json_text
    from simlab.report.studies.sweep import FILES, sweep_warnings, write_sweep

    job = Job(scenario, tuple(changes or ()), tuple(off or ()), protocol=protocol, timeout=timeout, sleep=sleep)
    jobs = contenders(job, methods or (), procedures or (), estimators or (), programs or (), scripts or ())
    with stdout_reserved():
        plan = plan_of([read_axis(text) for text in vary or ()], jobs)
    runners = list(plan.runners.values())
    check_measurands(measurands, runners)
    with campaign_session(trials * len(runners), workers, scheduler, out, FILES) as campaign:
        sweep = sweep_in(campaign, plan, trials, seed)
    names = chosen(sweep.measurands, measurands)
    shown = names if measurands else names[:: max(-(-len(names) // MOST_TABLES), 1)]
    lines = [line for name in shown for line in trusted_range(sweep, name)] or ["No point gave a result."]
    if len(shown) < len(names):
        lines.append(f"{len(names) - len(shown)} more measurands are not shown: see --measurand, --json and --out.")
    if out:
        flags = {"vary": vary, "method": methods, "procedure": procedures, "estimator": estimators, "command": programs}
        flags["script"] = scripts
        words = [word for flag, values in flags.items() for value in values or () for word in (f"--{flag}", value)]
        if page := written(write_sweep, out, runners[0], ["sweep", *job.arguments(), *words], sweep, names):
            lines.append(f"Report: {page}")
    warn(sweep_warnings(sweep))
    if as_json:
        print(json_text(sweep.to_json()))
    else:
        for name in shown:
            show(sweep_table(sweep, name))
    say(lines, as_json)
    raise typer.Exit(sweep.exit_status)
