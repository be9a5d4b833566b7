"""`simlab generate`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

from typer import Option

from simlab.cli import options


def command(
    scenario: options.Scenario,
    out: Annotated[Path, Option("--out", metavar="DIR", help="The folder for the files.", show_default=False)],
    trials: Annotated[int, Option("--trials", min=1, max=99_999, metavar="N", help="How many waveforms.")] = 10,
    seed: options.Seed = None,
    changes: options.Set = None,
    off: options.Off = None,
    as_json: options.Json = False,
) -> None:
    """Write synthetic waveforms with their true parameters, as CSV and HDF5."""
    from simlab.bench.config.scenario import load_scenario
    from simlab.calibrations.pulse.truth import UNITS
    from simlab.cli.terminal import progress
    from simlab.harness.api import waveforms_of
    from simlab.harness.trial.job import Job, shell_command
    from simlab.harness.trial.waveforms import SyntheticWaveform
    from simlab.report.files import claim_folder, json_text, software
    from simlab.report.waveforms.generated import BUNDLE, FORMAT, TRUTH, csv_name, write_waveforms

    job = Job(scenario, tuple(changes or ()), tuple(off or ()))
    loaded = load_scenario(job.scenario, job.changes, job.off)
    seed = loaded.seed if seed is None else seed
    waveforms = waveforms_of(loaded, trials, seed)
    names = [csv_name(index) for index in range(trials)]
    for group in ([TRUTH, BUNDLE], *([name] for name in names)):
        claim_folder(out, group)
    words = ["simlab", "generate", *job.arguments(), "--trials", str(trials), "--seed", str(seed)]
    with progress("Writing", trials) as advance:

        def watched() -> Iterator[SyntheticWaveform]:
            for waveform in waveforms:
                yield waveform
                advance(waveform)

        about = {"scenario": loaded.name, "command": shell_command(words), "software": software()}
        write_waveforms(out, watched(), UNITS, about)
    if as_json:
        files = {"truth": str(out / TRUTH), "hdf5": str(out / BUNDLE), "waveforms": [str(out / name) for name in names]}
        print(
            json_text(
                {"format": FORMAT, "simulated": True, "scenario": loaded.name, "seed": seed, "trials": trials} | files
            )
        )
    else:
        span = names[0] if trials == 1 else f"{names[0]} to {names[-1]}"
        print(f"{out}: simulated waveforms in {span}, their true parameters in {TRUTH}, and both in {BUNDLE}")
