"""A stored run, evaluated again with no bench."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from calcore import InputError, Result
from calcore.formats.run_record import RunRecord, read_run_record
from calcore.procedures import METHODS
from calcore.report.amendments import Issued, read_issued
from simlab import registry
from simlab.errors import unknown
from simlab.harness.trial.runner import FORMAT, Trial
from simlab.report.certificate import DCC, item_identity, stored_settings

RESULT, READINGS = "result.json", "readings.h5"

_RESULT_LIMIT = 1 << 26  # bytes


@dataclass(frozen=True)
class Reevaluation:
    """`record` says by which method, and for whom, it was made."""

    record: RunRecord
    trial: Trial
    evaluation: Mapping[str, Result] | None  # None if the results are the stored ones


def record_in(folder: Path) -> RunRecord:
    if not (folder / READINGS).is_file():
        raise InputError(f"{folder}: expected the folder of a run, with a {READINGS}, as `simlab run --out` writes it")
    return read_run_record(folder / READINGS)


def summary_of(folder: Path) -> dict[str, Any]:
    """The results of a run as they were stored, with its date and its item, as plain data."""
    record, trial = record_in(folder), _read_result(folder / RESULT)
    if not trial.results:
        raise InputError(f"{folder}: this run has no results")
    return {
        "date": record.about.get("date"),
        "simulated": bool(record.about.get("simulated", True)),
        "identity": item_identity(record),
        "results": {name: result.to_json() for name, result in trial.results.items()},
    }


def issued_in(folder: Path) -> list[Issued]:
    """The certificates of a run, oldest first: its own, and those that `simlab report` wrote into its folder."""
    reports = [path for path in folder.glob(f"*/{DCC}") if not path.with_name(READINGS).exists()]  # or another run's
    reports.sort(key=lambda path: path.stat().st_mtime_ns)
    issued = [read_issued(path) for path in (folder / DCC, *reports) if path.is_file()]
    # Copying a folder changes the files' times, so what an amendment replaces decides its place.
    replaced = {one.amendment.replaces for one in issued if one.amendment}
    return sorted(issued, key=lambda one: one.number not in replaced)


def evaluate_again(folder: Path, method: str | None, parties: Mapping[str, Any] | None) -> Reevaluation:
    """Raises CalibrationError if the readings give no result. A user's own code is not stored, so its results stand."""
    if method not in (None, *METHODS):
        raise InputError(f"--method: {unknown('method', method, METHODS)}")
    record = record_in(folder)
    about = {**record.about, **({"parties": parties} if parties else {})}
    built_in = registry.is_built_in("procedures", about.get("procedure"))  # opening a run never imports a user's code
    stored = _read_result(folder / RESULT) if (folder / RESULT).exists() or not built_in else None
    trial = stored or Trial(about.get("scenario", folder.name), about.get("seed", 0), {}, {})
    if not built_in:
        if method:
            raise InputError(f"{folder}: this run was not made by a built-in procedure, so it has no other --method")
        return Reevaluation(replace(record, about=about), trial, None)
    procedure, about["method"] = (
        registry.load("procedures", about["procedure"]),
        method or about.get("method", METHODS[0]),
    )
    try:
        settings = stored_settings(procedure, about["settings"])
    except (TypeError, KeyError, InputError) as error:
        raise InputError(f"{folder / READINGS}: its settings cannot be used: {error}") from None
    evaluation = procedure.evaluate(record.readings, settings, about["method"])
    warnings = [*record.readings.warnings, *evaluation.warnings]
    if trial.failure:
        warnings.append(f"The run itself failed, so these results come from what it had read by then: {trial.failure}")
    trial = replace(trial, results=dict(evaluation), warnings=tuple(dict.fromkeys(warnings)), failure=None)
    return Reevaluation(replace(record, about=about), trial, evaluation)


def _read_result(path: Path) -> Trial:
    try:
        if path.stat().st_size > _RESULT_LIMIT:
            raise InputError(f"{path}: larger than the limit of {_RESULT_LIMIT >> 20} MiB")
        document = json.loads(path.read_bytes())
        if document["format"] != FORMAT:
            raise InputError(f"{path}: this simlab reads format {FORMAT}, not {document['format']!r}")
        results = {name: Result.from_json(result) for name, result in document["results"].items()}
        truth = {name: float(value) for name, value in document["truth"].items()}
        warnings = tuple(map(str, document["warnings"]))
        return Trial(
            str(document["scenario"]), int(document["seed"]), results, truth, warnings, document.get("failure")
        )
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{path}: not the result of a run ({type(error).__name__}: {error})") from None
