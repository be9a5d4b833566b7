"""What the commands that run campaigns share: the folder, the progress bar, Ctrl-C and the choice of measurands."""

import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from simlab.errors import ScenarioError, unknown

if TYPE_CHECKING:
    from simlab.harness.execution.campaign import Campaign
    from simlab.harness.trial.runner import Runner

MOST_TABLES = 8  # in a terminal; the page and the JSON have all


@contextmanager
def campaign_session(
    total: int | None, workers: int | None, scheduler: str | None, out: Path | None, files: Sequence[str]
) -> Iterator["Campaign"]:
    """`files` are the reports to come. Those of an earlier pass are cleared once the stored trials are complete."""
    from simlab.cli.terminal import progress, stdout_reserved
    from simlab.harness.execution.campaign import Campaign, available_cores
    from simlab.report.files import claim_folder
    from simlab.report.studies.campaign import holds_campaign

    if out:
        claim_folder(out, () if holds_campaign(out) else files)
    try:
        with stdout_reserved(), ExitStack() as stack:
            if threading.current_thread() is threading.main_thread():  # CI servers and batch queues send this
                stack.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, signal.default_int_handler))
            advance = stack.enter_context(progress("Calibrating", total))
            with Campaign(workers or available_cores(), scheduler, out, progress=advance, isolated=True) as campaign:
                yield campaign
    except KeyboardInterrupt:
        advice = f"The same command resumes from {out}." if out else "With --out, a campaign can be resumed."
        print(f"simlab: interrupted. {advice}", file=sys.stderr)
        raise typer.Exit(130) from None
    if out:
        for name in files:
            (out / name).unlink(missing_ok=True)


def check_measurands(wanted: Sequence[str] | None, runners: Sequence["Runner"]) -> None:
    """Before the trials, against the truth of one world of each."""
    from simlab.bench.world import World
    from simlab.calibrations.pulse.waveform_truth import further_truths

    worlds = [World(runner.scenario, 0) for runner in runners if wanted]
    names = {name for world in worlds for name in (*world.truth(), *further_truths(world, wanted or ()))}
    stems = {name.partition("@")[0] for name in names}
    for name in wanted or ():
        if name.partition("@")[0] not in stems:
            raise ScenarioError(f"--measurand: {unknown('measurand', name, stems)}")


def chosen(names: Sequence[str], wanted: Sequence[str] | None) -> list[str]:
    """A stem, such as phase_noise, stands for all its points."""
    return [name for name in names if not wanted or name in wanted or name.partition("@")[0] in wanted]


def say(lines: Sequence[str], as_json: bool) -> None:
    """Standard output belongs to the JSON, if there is any."""
    for line in lines:
        print(line, file=sys.stderr if as_json else sys.stdout)
