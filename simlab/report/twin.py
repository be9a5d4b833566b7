"""Characterisation runs saved as a certificate, and as the data sheets of a twin of the instrument."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from calcore import CalibrationError, InputError
from calcore.formats.atomic import new_file
from calcore.formats.run_record import read_run_record
from calcore.procedures._shared.sampler.certificate import Document, combine
from simlab import registry
from simlab.bench.config.datasheet import catalogue_sheet
from simlab.devices.figures import Figure, figures_of
from simlab.errors import unknown
from simlab.report.certificate import stored_settings
from simlab.report.files import claim_folder, software
from simlab.report.stored import READINGS

FORMAT = 1

# A certificate is of the head and its mainframe together. A figure that both contribute to goes to the head.
_SHARED = ("gain_slope", "transition_duration_slope", "offset_slope")
_OF_HEAD = ("gain", "compression", "noise", *_SHARED)
_OF_MAINFRAME = ("jitter", "jitter_slope", "vernier_period", "jump_slope", "ripple_slope", "timebase_slope_slope")


@dataclass(frozen=True)
class Findings:
    """What some runs found of one oscilloscope. `figures` has the shape of a certificate's JSON."""

    figures: Mapping[str, Mapping[str, Any]]
    runs: Sequence[Mapping[str, Any]]
    warnings: Sequence[str]

    @property
    def simulated(self) -> bool:
        return any(run["simulated"] for run in self.runs)


def characterise(folders: Sequence[Path]) -> Findings:
    """Evaluate stored runs again. Of two runs of one procedure, the later holds."""
    documents: dict[str, Document] = {}  # by procedure, or by what was in the chamber
    runs, warnings = [], []
    for folder in folders:
        record = read_run_record(folder / READINGS if folder.is_dir() else folder)
        about = record.about
        if not registry.is_built_in("procedures", name := about.get("procedure", "")):
            raise InputError(f"{folder}: {unknown('procedure', name, registry.names('procedures'))}")
        procedure = registry.load("procedures", name)
        try:
            evaluation = procedure.evaluate(record.readings, stored_settings(procedure, about["settings"]), "rigorous")
            certificate = getattr(evaluation, "certificate", None)
        except (CalibrationError, InputError, KeyError, TypeError) as error:
            raise InputError(f"{folder}: cannot be evaluated: {error}") from None
        subject = about["settings"].get("subject")
        if not certificate or subject == "generator":
            raise InputError(f"{folder}: a run of {name!r} does not characterise the oscilloscope")
        documents[str(subject or name)] = certificate
        warnings += [f"{folder}: {text}" for text in evaluation.warnings]
        identity = record.readings.identities.get("scope", "")
        runs.append({"procedure": name, "scope": identity, "simulated": bool(about.get("simulated"))})
    figures = _merged(documents, warnings)
    if len(scopes := {run["scope"].split(",")[-2] for run in runs if "," in run["scope"]}) > 1:
        warnings.append(f"The runs are of oscilloscopes with different serial numbers: {', '.join(sorted(scopes))}.")
    return Findings(figures, runs, warnings)


def _merged(documents: Mapping[str, Document], warnings: list[str]) -> Document:
    """Slopes add up, and gain and response must hold at one temperature."""
    slopes = [documents[subject] for subject in ("head", "scope") if subject in documents]
    response = documents.get("nose-to-nose") or documents.get("sampler-step")
    if len(slopes) == 2 and response and "gain" in documents:
        rest = {name: one for document in documents.values() for name, one in document.items()}
        return rest | combine(response, documents["gain"], documents.get("timebase", {}), slopes)
    if slopes:
        warnings.append(
            "Temperature slopes of gain and response are left out. They need temperature runs of both head and "
            "mainframe, a run of gain, and one of the response."
        )
    left_out = (*_SHARED, "observed_edge", "temperature")
    figures = {name: one for document in documents.values() for name, one in document.items() if name not in left_out}
    reference = response or documents.get("gain")
    return figures | ({"temperature": reference["temperature"]} if reference else {})


def write_twin(folder: Path, found: Findings, head: str = "sh70", mainframe: str = "sm70") -> list[Path]:
    """`head` and `mainframe` are the catalogue's models that give whatever was not measured."""
    figures, source = found.figures, "on a simulated bench" if found.simulated else "on the instrument"
    of_head = _sheet_figures(found, _OF_HEAD, head, "sampling-head", source)
    of_mainframe = _sheet_figures(found, _OF_MAINFRAME, mainframe, "sampling-scope", source)
    for name in (name for name in _SHARED if name in of_head):
        of_mainframe[name] = {"value": 0, "certified": 0, "assumed": "part of the head's figure"}
    certificate = {"format": FORMAT, "simulated": found.simulated, "software": software(), "runs": found.runs}
    files = {"certificate.json": json.dumps({**certificate, "figures": figures}, default=np.ndarray.tolist) + "\n"}
    if "magnitude" in figures:
        columns = {"frequency (Hz)": "frequency", "magnitude": "magnitude", "phase (rad)": "phase"}
        files["response.csv"] = _table(found, columns)
        of_head["response_file"] = {"value": "response.csv", "measured": source}
        of_head["response_uncertainty"] = {"value": float(figures["transition_duration"]["u"]), "measured": source}
    if "timebase_error" in figures:
        files["timebase.csv"] = _table(found, {"time (s)": "time", "error (s)": "timebase_error"})
        of_mainframe["timebase_file"] = {"value": "timebase.csv", "measured": source}
        if "vernier_period" in figures:  # the jump that moves with temperature must be the table's
            time, error = (np.asarray(figures[name]["value"]) for name in ("time", "timebase_error"))
            at = int(np.abs(np.diff(error)).argmax())
            join = float(time[at : at + 2].mean() % figures["vernier_period"]["value"])
            of_mainframe["join"] = {"value": join, "measured": source}
    for name, base, own in (("head", head, of_head), ("mainframe", mainframe, of_mainframe)):
        files[f"{name}.yaml"] = _yaml(
            {"title": f"A twin of a {name}, measured {source}", "extends": base, "figures": own}
        )
    instruments = {"scope": {"model": "mainframe.yaml"}, "head": {"model": "head.yaml"}}
    files["twin.yaml"] = _yaml(
        {"title": "The pulse calibration on a twin", "extends": "pulse", "instruments": instruments}
    )

    claim_folder(folder, files)
    for name, text in files.items():
        with new_file(folder / name) as temporary:
            temporary.write_text(text, encoding="utf-8")
    return [folder / name for name in files]


def _sheet_figures(found: Findings, names: Sequence[str], model: str, kind: str, source: str) -> dict[str, Any]:
    fitting = [name for name in registry.files("models") if catalogue_sheet(name).kind.kind == kind]
    if model not in fitting:
        raise InputError(unknown(kind, model, fitting))
    declared, figures = figures_of(catalogue_sheet(model).kind), {}
    for name in names:
        if (entry := found.figures.get(name)) and isinstance(figure := declared[name], Figure):
            # Noise can put an estimate where no instrument is, such as a compression below zero.
            value = float(np.clip(entry["value"], *figure.limits))
            figures[name] = {
                "value": float(f"{value:.9g}"),
                "certified": float(f"{entry.get('u', 0.0):.3g}"),
                "measured": source,
            }
    return figures


def _table(found: Findings, columns: Mapping[str, str]) -> str:
    rows = zip(*(found.figures[name]["value"] for name in columns.values()), strict=True)
    lines = ["# simulated"] * found.simulated + [
        ",".join(columns),
        *(",".join(f"{x:.12g}" for x in row) for row in rows),
    ]
    return "\n".join(lines) + "\n"


def _yaml(document: Mapping[str, Any]) -> str:
    return yaml.safe_dump({"format": FORMAT, **document}, sort_keys=False, default_flow_style=None, width=120)
