"""The report on one run."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from datetime import date
from pathlib import Path
from typing import Any

from calcore.formats.atomic import new_file
from calcore.formats.run_record import RunRecord, write_run_record
from calcore.report.certificate import budget_sections
from calcore.report.page import Section
from calcore.report.tables import Table, results_table
from calcore.uncertainty.result import DECISION
from calcore.uncertainty.rounding import difference_unit, format_quantity
from simlab.harness.hardware.venues import Venue
from simlab.harness.programs.output import STDERR, STDOUT, Output
from simlab.harness.trial.claims import BARE, stretch_needed
from simlab.harness.trial.runner import Run, Runner, Trial
from simlab.harness.trial.subjects import StagedProcedure
from simlab.report.certificate import DCC, PAGE, Reissue, write_certificate
from simlab.report.conformity import conformity_json, statements_of
from simlab.report.files import software, write_json
from simlab.report.plots import figures_of
from simlab.report.run_facts import run_facts
from simlab.report.stored import READINGS, RESULT

FILES = RESULT, READINGS, PAGE, DCC
WRITTEN = "files"  # the folder for what a program wrote
PROGRAM_FILES = STDOUT, STDERR, WRITTEN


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
        if result.status == BARE:  # it has no U to be rounded by
            row = [row[0], format_quantity(result.value, result.unit, 7), *row[2:]]
        if (truth := trial.truth.get(name)) is None:
            rows.append([*row, "", "", ""])
            continue
        if result.unit == DECISION:
            rows.append([*row, "PASS" if truth else "FAIL", "", ""])
            continue
        size = max(abs(truth), abs(result.value))
        shown = [
            format_quantity(truth, result.unit, 5, like=size),
            format_quantity(result.value - truth, difference_unit(result.unit), 2, like=size),
        ]
        rows.append(
            [*row, *shown, "" if result.status == BARE else "yes" if stretch_needed(result, truth) <= 1 else "no"]
        )
    return replace(table, headings=[*table.headings, ">Truth", ">Error", "Covered"], rows=rows)


def refusal_table(trial: Trial) -> Table:
    """What the bench did not accept."""
    rows = [[each.role, each.command, each.error, str(each.count)] for each in trial.refused]
    note = "A refused command has no effect, so the measurement may not be the one meant."
    return Table("Commands that the bench refused", ["Role", "Command", "Error", ">Count"], rows, note)


def run_sections(runner: Runner, run: Run) -> list[Section]:
    """One run within a campaign's page: results, the procedure's own plots, and budgets."""
    trial = run.trial
    return [
        Section("Results", [truth_table(trial)]),
        Section("Measurement", figures_of(_plots(runner), run)),
        *budget_sections(trial.results),
    ]


def write_run(folder: Path, runner: Runner, run: Run, venue: Venue, parties: Mapping[str, Any] | None = None) -> Path:
    """Gives the page's path. A failed run keeps the readings that it got."""
    trial, procedure = run.trial, _staged(runner)
    about: dict[str, Any] = {"simulated": venue.simulated, "scenario": trial.scenario, "seed": trial.seed}
    about |= {"software": software(), "title": runner.scenario.title, "command": venue.command, "bench": venue.place}
    about |= {"date": date.today().isoformat(), "parties": parties or {}}
    about["kinds"] = {role: item.kind.kind.replace("-", " ") for role, item in runner.scenario.instruments.items()}
    if venue.place is None:  # of what has no address, and so was never asked
        about["identities"] = {role: device.identity for role, device in run.world.devices.items()}
    if procedure:
        about |= {"procedure": procedure.name, "settings": asdict(procedure.settings), "method": procedure.method}
    about |= run_facts(run.world, run.attempt.readings, venue, runner.runs_own_procedure)
    if run.attempt.output:
        _write_output(folder, run.attempt.output)
    record = RunRecord(run.attempt.readings, about)
    write_run_record(folder / READINGS, record)
    return write_results(folder, record, trial, run if trial.results else None, venue, _plots(runner))


def _write_output(folder: Path, output: Output) -> None:
    """What a program printed and wrote. A file from outside its working folder keeps its whole path."""
    contents = {STDOUT: output.stdout.encode(), STDERR: output.stderr.encode()}
    contents |= {f"{WRITTEN}/{name.replace(':', '').lstrip('/')}": data for name, data in output.files.items()}
    if output.not_kept:
        contents[f"{WRITTEN}/too-large-to-keep.txt"] = "\n".join(output.not_kept).encode()
    for name, data in contents.items():
        with new_file(folder / name) as temporary:
            temporary.write_bytes(data)


def write_results(
    folder: Path,
    record: RunRecord,
    trial: Trial,
    drawn: Run | None,
    venue: Venue,
    plots: str | None = None,
    reissue: Reissue | None = None,
) -> Path:
    """The JSON and both certificates. `drawn` is the run whose own plots go on the page."""
    write_json(
        folder / RESULT, run_document(trial, venue) | conformity_json(statements_of(record.about, trial.results))
    )
    warnings = [f"The procedure failed: {trial.failure}"] * bool(trial.failure) + list(trial.warnings)
    figures = figures_of(plots or record.about.get("procedure"), drawn) if drawn else []
    truth = Section("The truth of this simulation", [truth_table(trial)] if trial.truth and trial.results else [])
    evaluation = drawn.attempt.returned if drawn else None
    if evaluation is not None and hasattr(type(evaluation), "write_files") and not reissue:
        evaluation.write_files(folder, simulated=venue.simulated)  # further results, such as a corrected waveform
    return write_certificate(folder, record, trial.results, warnings, figures, [truth], evaluation, reissue)


def _plots(runner: Runner) -> str | None:
    """A procedure's plots need what that procedure returns, so other code gets only those that the scenario names."""
    return runner.scenario.plots or (runner.scenario.procedure if runner.runs_own_procedure else None)


def _staged(runner: Runner) -> StagedProcedure | None:
    calibrate = getattr(runner.subject, "calibrate", None)
    return calibrate if isinstance(calibrate, StagedProcedure) else None
