"""The certificate of a run, from its record alone."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from datetime import date
from hashlib import blake2b
from pathlib import Path
from typing import Any

from calcore.formats.run_record import RunRecord
from calcore.procedures import Procedure
from calcore.report.certificate import NOT_STATED, CalibrationCertificate, Item, Party, Setting
from calcore.report.dcc import write_dcc
from calcore.report.page import Section
from calcore.report.plots import Plot
from calcore.report.tables import Table
from calcore.uncertainty import Result
from simlab import registry
from simlab.report.files import software

PAGE, DCC = "certificate.html", "certificate.xml"

_METHODS = {"rigorous": "with simlab's own budgets", "published": "with the formulas as published"}


def write_certificate(
    folder: Path,
    record: RunRecord,
    results: Mapping[str, Result],
    warnings: Sequence[str],
    figures: Sequence[Plot | Table | str] = (),
    appendix: Sequence[Section] = (),
) -> Path:
    """The page, whose path it gives, and the Digital Calibration Certificate if there are results."""
    certificate = certificate_of(record, results, warnings)
    certificate.page(figures, appendix).write(folder / PAGE)
    if results:
        write_dcc(folder / DCC, certificate)
    return folder / PAGE


def certificate_of(record: RunRecord, results: Mapping[str, Result], warnings: Sequence[str]) -> CalibrationCertificate:
    about, readings = record.about, record.readings
    parties, simulated = about.get("parties", {}), bool(about.get("simulated", True))
    procedure = (
        registry.load("procedures", about["procedure"])
        if registry.is_built_in("procedures", about.get("procedure"))
        else None
    )
    identities = {**about.get("identities", {}), **readings.identities}
    roles = [role for role in dict.fromkeys([*readings.identities, *readings.certificates]) if role != "bench"]
    settings = stored_settings(procedure, about["settings"]) if procedure else None
    # A real bench need not list its heads, and then the mainframe stands for them.
    if (under_test := getattr(settings, "device", "")) not in {*about.get("kinds", {}), *identities}:
        under_test = getattr(procedure, "DEVICE", "dut")
    device = Item.identified(about.get("kinds", {}).get(under_test, ""), identities.get(under_test, ""))
    performed = date.fromisoformat(about["date"]) if "date" in about else date.today()
    digest = blake2b(repr([(name, result.value, result.U) for name, result in results.items()]).encode(), digest_size=4)
    provenance = {"Seed": str(about["seed"])} if simulated and "seed" in about else {}
    return CalibrationCertificate(
        title=about.get("title") or about.get("scenario", ""),
        number="SIMULATED-" * simulated + (parties.get("number") or f"{performed:%Y%m%d}-{digest.hexdigest()}"),
        simulated=simulated,
        performed=performed,
        issued=date.today(),
        laboratory=Party(**parties.get("laboratory", {})),
        customer=Party(**parties.get("customer", {})),
        responsible=parties.get("responsible", NOT_STATED),
        device=replace(device, **parties.get("device", {})),
        standards={
            role: Item.identified(about.get("kinds", {}).get(role, ""), identities.get(role, ""))
            for role in roles
            if role != under_test
        },
        readings=readings,
        method=f"procedure {about['procedure']}, {_METHODS[about['method']]}" if procedure else "the user's own code",
        settings=_settings(settings) if settings else (),
        software=software(),
        results=results,
        warnings=warnings,
        provenance=provenance | {label.title(): about[label] for label in ("bench", "command") if about.get(label)},
    )


def stored_settings(procedure: Procedure, values: Mapping[str, Any]) -> Any:
    """From a run's record, where tuples have become lists."""
    return procedure.Settings(**{k: tuple(v) if isinstance(v, list) else v for k, v in values.items()})


def _settings(settings: Any) -> list[Setting]:
    stated = [(field.name, getattr(settings, field.name), field.metadata["rule"]) for field in fields(settings)]
    return [Setting(name, value or rule.unset or value, rule.unit) for name, value, rule in stated]
