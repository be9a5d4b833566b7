"""The report on a campaign."""

import csv
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from scipy.special import ndtri

from calcore.formats.atomic import new_file
from calcore.report.page import Page, Section
from calcore.report.plots import BLACK, BLUE, RED, Plot, plot
from calcore.report.tables import Table
from simlab.harness.job import shell_command
from simlab.harness.outcome import Outcome, conclusion, verdict_table
from simlab.harness.trial import FORMAT, Runner, Trial
from simlab.report.files import software, write_json

RESULT, PAGE, TRIALS = FILES = "result.json", "report.html", "trials.csv"

_MOST_PANELS = 24


@contextmanager
def trial_log(folder: Path) -> Iterator[Callable[[Trial], None]]:
    """A watcher that writes a row for each judged result, and for each failed trial."""
    with new_file(folder / TRIALS) as temporary, temporary.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["format", "simulated_seed", "measurand", "unit", "truth", "value", "low", "high", "failure"])

        def write(trial: Trial) -> None:
            if trial.failure is not None:  # the prefix also keeps a spreadsheet from reading it as a formula
                writer.writerow([FORMAT, trial.seed, *[""] * 6, f"failed: {trial.failure}"])
            for name, result in trial.results.items():
                if name in trial.truth:
                    writer.writerow(
                        [FORMAT, trial.seed, name, result.unit, trial.truth[name], result.value, *result.interval, ""]
                    )

        yield write


def error_plot(outcome: Outcome) -> Plot | None:
    """For each measurand, the histogram over worlds of its error over U."""
    judged = [(name, measurand) for name, measurand in outcome.measurands.items() if measurand.verdict]
    if not judged:
        return None
    judged = judged[:: -(-len(judged) // _MOST_PANELS)]
    caption = (
        "Error over U in every laboratory; beyond ±1, in red, the interval misses the truth. The curve is what an "
        "exact budget of normal errors would give. The end bars hold all that lies further out."
    )
    with plot(caption, len(judged), columns=3, height=2.1) as drawing:
        for axes, (name, measurand) in zip(drawing.axes, judged, strict=True):
            reach = float(np.clip(np.ceil(1.3 * (measurand.scale or 1)), 2, 10))
            borders = np.linspace(-reach, reach, int(2 * reach * max(16 // reach, 2)) + 1)
            # A truth on the very end of an interval, such as an aberration of zero, is covered.
            counts, _ = np.histogram((measurand.stretches * (1 - 1e-9)).clip(-reach, reach), borders)
            width, middles = borders[1] - borders[0], (borders[1:] + borders[:-1]) / 2
            axes.bar(middles, counts, width, color=np.where(np.abs(middles) < 1, BLUE, RED))
            k, x = float(ndtri((1 + (measurand.level or 0.95)) / 2)), np.linspace(-reach, reach, 201)
            axes.plot(
                x,
                counts.sum() * width * k * np.exp(-((k * x) ** 2) / 2) / np.sqrt(2 * np.pi),
                color=BLACK,
                linewidth=0.9,
            )
            axes.set(title=f"{name}: {measurand.verdict}", xlabel="error / U")
        for axes in drawing.axes[::3]:
            axes.set_ylabel("laboratories")
    return drawing


def write_campaign(folder: Path, runner: Runner, outcome: Outcome, more: Sequence[Section] = ()) -> Path:
    """Gives the page's path. `more` are sections to add at its end."""
    write_json(folder / RESULT, outcome.to_json())
    command = [
        "simlab",
        "verify",
        *runner.job.arguments(),
        "--trials",
        str(outcome.trials),
        "--seed",
        str(outcome.seed),
    ]
    failures = Table(
        f"{outcome.failed_trials} of {outcome.trials} trials failed, and count as misses",
        ["Seed", "Cause", "To repeat it"],
        [[str(failure.seed), failure.cause, failure.command] for failure in outcome.failures],
    )
    sections = [
        Section("Are the uncertainties honest?", [conclusion(outcome), verdict_table(outcome), error_plot(outcome)]),
        Section("Failures", [failures] if failures.rows else []),
        *more,
    ]
    facts = [("Command", shell_command(command)), ("Software", software())]
    Page(runner.scenario.title or outcome.scenario, True, facts, warning_lines(outcome), sections).write(folder / PAGE)
    return folder / PAGE


def warning_lines(outcome: Outcome) -> list[str]:
    return [f"In {count} of {outcome.trials} trials: {text}" for text, count in outcome.warnings.items()]
