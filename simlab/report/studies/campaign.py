"""The report on a campaign."""

import itertools
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import ndtri

from calcore.report.page import Page, Section
from calcore.report.plots import BLACK, BLUE, RED, Plot, plot
from calcore.report.tables import Table
from simlab.harness.execution.campaign import VERIFY
from simlab.harness.execution.store import STORE, Store
from simlab.harness.execution.watch import NOT_REPEATABLE
from simlab.harness.statistics.decisions import decision_table
from simlab.harness.statistics.outcome import Outcome, change_lines, conclusion, verdict_table
from simlab.harness.studies.verification import Verification
from simlab.harness.trial.job import shell_command
from simlab.harness.trial.runner import FORMAT, Runner
from simlab.report.files import csv_file, software, write_json

RESULT, PAGE, TRIALS = FILES = "result.json", "report.html", "trials.csv"

_MOST_PANELS = 24


def holds_campaign(folder: Path) -> bool:
    """Whether the reports in a folder, if it has any, were made from trials stored there and can be made again."""
    try:
        with (folder / RESULT).open("rb") as file:
            foreign = b'"trials":' not in file.read(4096)
    except OSError:
        foreign = os.path.lexists(folder / RESULT)
    return os.path.lexists(folder / STORE) and not foreign


def write_trials(folder: Path, series: Sequence[str] = (VERIFY,)) -> None:
    """A row for each judged result of the stored campaign, and for each failed trial."""
    headings = ["format", "simulated_seed", "measurand", "unit", "truth", "value", "low", "high", "failure"]
    with Store(folder, writing=False) as store, csv_file(folder / TRIALS, headings) as write:
        for trial in itertools.chain.from_iterable(map(store.trials, series)):
            if trial.failure is not None:
                write([FORMAT, trial.seed, *[""] * 6, f"failed: {trial.failure}"])
            for name, result in trial.results.items():
                if name in trial.truth:
                    write(
                        [FORMAT, trial.seed, name, result.unit, trial.truth[name], result.value, *result.interval, ""]
                    )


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
            counts = 100 * counts / counts.sum()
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
            axes.set_ylabel("laboratories, %")
    return drawing


def write_campaign(folder: Path, verification: Verification, outcome: Outcome, more: Sequence[Section] = ()) -> Path:
    """Of the campaign stored in the folder. Gives the page's path. `more` are sections to add at its end."""
    write_trials(folder)
    runner, sections = verification.runner, [*campaign_sections(outcome), *more]
    words = ["verify", *runner.job.arguments(), *["--until-clear"] * verification.until_clear]
    return write_report(folder, runner, words, outcome, outcome.to_json(), warning_lines(outcome), sections)


def campaign_sections(outcome: Outcome) -> list[Section]:
    failures = Table(
        f"{outcome.failed_trials} of {outcome.trials} trials failed, and count as misses",
        ["Seed", "Cause", "To repeat it"],
        [[str(failure.seed), failure.cause, failure.command] for failure in outcome.failures],
    )
    return [
        Section("Are the uncertainties honest?", [conclusion(outcome), verdict_table(outcome), error_plot(outcome)]),
        Section("Baseline", change_lines(outcome)),
        Section("Are the decisions right?", [decision_table(outcome.decisions)] if outcome.decisions else []),
        Section("Failures", [failures] if failures.rows else []),
    ]


def write_report(
    folder: Path,
    runner: Runner,
    words: Sequence[str],
    outcome: Outcome,
    document: Mapping[str, Any],
    warnings: Sequence[str],
    sections: Sequence[Section],
) -> Path:
    """The JSON and the page of any command that runs campaigns. `words` are its arguments, less trials and seed."""
    write_json(folder / RESULT, document)
    command = shell_command(["simlab", *words, "--trials", str(outcome.trials), "--seed", str(outcome.seed)])
    facts = [("Command", command), ("Software", software())]
    Page(runner.scenario.title or outcome.scenario, True, facts, warnings, sections).write(folder / PAGE)
    return folder / PAGE


def warning_lines(outcome: Outcome) -> list[str]:
    """One of them is about the whole campaign, though only one trial shows it."""
    return [
        text if text == NOT_REPEATABLE else f"In {count} of {outcome.trials} trials: {text}"
        for text, count in outcome.warnings.items()
    ]
