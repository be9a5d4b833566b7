"""`simlab demo`."""

from pathlib import Path

import typer

from simlab.cli import options


def command(
    trials: options.Trials = 250, seed: options.Seed = None, workers: options.Workers = None, out: options.Out = None
) -> None:
    """Run and verify the pulse calibration, then say where the report is."""
    from dataclasses import replace

    from simlab.cli.judging.verify import campaign
    from simlab.cli.terminal import show
    from simlab.harness.studies.verification import Verification
    from simlab.harness.trial.job import Job
    from simlab.harness.trial.runner import Runner
    from simlab.report.files import unused_folder
    from simlab.report.run import run_sections, truth_table

    out = out or unused_folder(Path("simlab-demo"))
    runner = Runner(Job("pulse"))
    run = runner.run(seed or 0)
    print("A step generator is calibrated through SCPI on a simulated bench, by the procedure of NIST TN 1470.\n")
    show(truth_table(run.trial))
    print(
        f"One calibration cannot show that its uncertainties are right, so it is repeated in {trials} laboratories.\n"
    )
    one = [
        replace(section, heading=f"One laboratory: {section.heading.lower()}") for section in run_sections(runner, run)
    ]
    raise typer.Exit(campaign(Verification(runner, trials, seed), workers, out.absolute(), more=one))
