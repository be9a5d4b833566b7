"""The report on one run."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from calcore.formats.run_record import RunRecord, write_run_record
from calcore.report.page import Page, Section
from calcore.report.plots import budget_plot
from calcore.report.tables import Table, budget_table, results_table
from calcore.uncertainty.result import DECISION
from calcore.uncertainty.rounding import format_quantity
from simlab.harness.claims import BARE, stretch_needed
from simlab.harness.subjects import BuiltInProcedure
from simlab.harness.trial import Run, Runner, Trial
from simlab.harness.venues import Venue
from simlab.report.figures import figures_of
from simlab.report.files import software, write_json

RESULT, READINGS, PAGE = FILES = "result.json", "readings.h5", "certificate.html"


def run_document(trial: Trial, venue: Venue) -> dict[str, Any]:
    """What `--json` prints."""
    return trial.to_json() | {"simulated": venue.simulated}


def truth_table(trial: Trial, venue: Venue | None = None) -> Table:
    """The results, with the truth beside each where it is known."""
    if venue and venue.place:
        return results_table(trial.results, f"{trial.scenario}: {venue.place}{' (simulated)' * venue.simulated}")
    table = results_table(trial.results, f"{trial.scenario}: one simulated laboratory, seed {trial.seed}")
    rows = []
    for row, (name, result) in zip(table.rows, trial.results.items(), strict=True):
        if (truth := trial.truth.get(name)) is None:
            rows.append([*row, "", "", ""])
            continue
        if result.unit == DECISION:
            rows.append([*row, "PASS" if truth else "FAIL", "", ""])
            continue
        size = max(abs(truth), abs(result.value))
        shown = [
            format_quantity(number, result.unit, digits, like=size)
            for number, digits in ((truth, 5), (result.value - truth, 2))
        ]
        rows.append(
            [*row, *shown, "" if result.status == BARE else "yes" if stretch_needed(result, truth) <= 1 else "no"]
        )
    return replace(table, headings=[*table.headings, ">Truth", ">Error", "Covered"], rows=rows)


def run_sections(runner: Runner, run: Run, venue: Venue | None = None) -> list[Section]:
    """Results, the procedure's own plots, and budgets."""
    trial, procedure = run.trial, _built_in(runner)
    budgets = [budget_table(name, result) for name, result in trial.results.items() if result.budget]
    instruments = Table("Instruments", ["Role", "Identity"], list(run.attempt.readings.identities.items()))
    return [
        Section("Results", [truth_table(trial, venue)] if trial.results else []),
        # A procedure's plots show the truth.
        Section("Measurement", figures_of(procedure.name, run) if procedure and trial.results and trial.truth else []),
        Section("Uncertainty", [budget_plot(trial.results)]),
        Section("Budgets", budgets, side_by_side=True),
        Section("Instruments", [instruments] if instruments.rows else []),
    ]


def write_run(folder: Path, runner: Runner, run: Run, venue: Venue | None = None) -> Path:
    """Gives the page's path. A failed run keeps the readings that it got."""
    trial, job, procedure = run.trial, runner.job, _built_in(runner)
    venue = venue or Venue(job.command(trial.seed))
    about = {"simulated": venue.simulated, "scenario": trial.scenario, "seed": trial.seed, "software": software()}
    about |= {"title": runner.scenario.title, "command": venue.command}
    if procedure:
        about |= {"procedure": procedure.name, "settings": asdict(procedure.settings), "method": procedure.method}
    write_json(folder / RESULT, run_document(trial, venue))
    write_run_record(folder / READINGS, RunRecord(run.attempt.readings, about))
    facts = [
        ("Command", venue.command),
        ("Bench", venue.place) if venue.place else ("Bench time", f"{run.world.now / 60:.0f} min"),
        ("Software", software()),
    ]
    warnings = [f"The procedure failed: {trial.failure}"] * bool(trial.failure) + list(trial.warnings)
    Page(
        runner.scenario.title or trial.scenario, venue.simulated, facts, warnings, run_sections(runner, run, venue)
    ).write(folder / PAGE)
    return folder / PAGE


def _built_in(runner: Runner) -> BuiltInProcedure | None:
    calibrate = getattr(runner.subject, "calibrate", None)
    return calibrate if isinstance(calibrate, BuiltInProcedure) else None
