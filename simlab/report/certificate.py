"""The certificate of a run, from its record alone. No user's code is imported for it."""

import json
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import MISSING, fields, replace
from datetime import date
from hashlib import blake2b
from pathlib import Path
from typing import Any

from calcore.formats.run_record import RunRecord
from calcore.procedures import Procedure
from calcore.report.certificate import Adjustment, Amendment, CalibrationCertificate, Item, Party, Setting, Standard
from calcore.report.dcc import write_dcc
from calcore.report.page import NOT_STATED, Section
from calcore.report.plots import Plot
from calcore.report.tables import Table
from calcore.report.titles import decision_rule, in_sentence, kind_title, method_title, publications
from calcore.uncertainty import Result
from calcore.uncertainty.conformity import Conformity
from simlab import registry
from simlab.report.conformity import statements_of
from simlab.report.files import software

PAGE, DCC = "certificate.html", "certificate.xml"

Reissue = Callable[[CalibrationCertificate], CalibrationCertificate]

_RIGOROUS = "The uncertainty is evaluated with simlab's own budgets, which differ from the published formulas."
_TEXTS = ("condition", "place", "technician", "authorised_by", "accreditation", "traceability")
_ONLY_IF_PUBLISHED = ("printed",)  # settings that the other method ignores
_DEVIATIONS = ("omit", "variants")  # settings that depart from the method, if they are set


def write_certificate(
    folder: Path,
    record: RunRecord,
    results: Mapping[str, Result],
    warnings: Sequence[str],
    figures: Sequence[Plot | Table | str] = (),
    appendix: Sequence[Section] = (),
    evaluation: object = None,
    reissue: Reissue | None = None,
) -> Path:
    """The page, whose path it gives, and the Digital Calibration Certificate if there are results.

    `evaluation` is what the procedure returned, and `reissue` makes an amendment of the certificate where it is one.
    """
    certificate = certificate_of(record, results, warnings, evaluation)
    certificate = reissue(certificate) if reissue and results else certificate
    stated = {f"Conformity to {statement.specification}" for statement in certificate.conformity}
    figures = [part for part in figures if not (isinstance(part, Table) and part.title in stated)]
    certificate.page(figures, appendix).write(folder / PAGE)
    if results:
        write_dcc(folder / DCC, certificate)
    return folder / PAGE


def certificate_of(
    record: RunRecord, results: Mapping[str, Result], warnings: Sequence[str], evaluation: object = None
) -> CalibrationCertificate:
    about, parties = record.about, record.about.get("parties", {})
    before = parties.get("adjustment", {}).get("before", {})
    simulated = bool(about.get("simulated", True) or before.get("simulated"))
    built_in = registry.is_built_in("procedures", about.get("procedure"))
    procedure = registry.load("procedures", about["procedure"]) if built_in else None
    settings = stored_settings(procedure, about["settings"]) if procedure else None
    bench = _Bench(record, procedure, settings)
    listed = _listed_settings(about, settings)
    method, references = _method(about, procedure)
    conformity = [*_own_conformity(evaluation, results), *statements_of(about, results)]
    # A procedure that decides conformity itself also says so in a warning.
    warnings = [warning for warning in warnings if warning != getattr(evaluation, "statement", None)]
    if before and before["identity"] and bench.identity and before["identity"] != bench.identity:
        warnings.append(f"The results before adjustment are of another item: {before['identity']}.")
    provenance = {"Seed": str(about["seed"])} if simulated and "seed" in about else {}
    return CalibrationCertificate(
        title=about.get("title") or about.get("scenario", ""),
        number="SIMULATED-" * simulated + (parties.get("number") or _number(about, results)),
        simulated=simulated,
        performed=_day(about.get("date")),
        started=_day(about.get("started")),
        received=_day(parties.get("received")),
        issued=date.today(),
        laboratory=Party(**parties.get("laboratory", {})),
        customer=Party(**parties.get("customer", {})),
        responsible=parties.get("responsible", NOT_STATED),
        device=bench.device,
        parts=bench.parts,
        standards=bench.standards,
        readings=record.readings,
        method=method,
        references=references,
        deviations=_deviations(about, settings, listed, references),
        own_budgets=not built_in,
        settings=listed,
        software=software(),
        results=results,
        warnings=warnings,
        provenance=provenance | {label.title(): about[label] for label in ("bench", "command") if about.get(label)},
        conformity=conformity,
        own_rule=decision_rule(about.get("procedure", ""), getattr(settings, "rule", "")),
        adjustment=_adjustment(parties.get("adjustment")),
        amendment=_amendment(parties.get("amends"), simulated),
        own_titles=parties.get("titles", {}),
        **{name: parties[name] for name in _TEXTS if name in parties},
    )


def item_identity(record: RunRecord) -> str:
    """Maker, model and serial number of what a run calibrated, as the instrument itself gave them, if it did."""
    built_in = registry.is_built_in("procedures", record.about.get("procedure"))
    procedure = registry.load("procedures", record.about["procedure"]) if built_in else None
    settings = stored_settings(procedure, record.about["settings"]) if procedure else None
    return _Bench(record, procedure, settings).identity


def stored_settings(procedure: Procedure, values: Mapping[str, Any]) -> Any:
    """From a run's record, where tuples have become lists."""
    return procedure.Settings(**{k: tuple(v) if isinstance(v, list) else v for k, v in values.items()})


def settings_of(settings: Any) -> list[Setting]:
    """Of a procedure's dataclass. One that is left to the procedure says what that means."""
    stated = [(field.name, getattr(settings, field.name), field.metadata.get("rule")) for field in fields(settings)]
    return [
        Setting(name, value or rule.unset or value, rule.unit) if rule else Setting(name, value)
        for name, value, rule in stated
    ]


class _Bench:
    """The instruments of a run, sorted into the item, its parts and the standards."""

    def __init__(self, record: RunRecord, procedure: Procedure | None, settings: Any) -> None:
        about, readings = record.about, record.readings
        parties, self._about = about.get("parties", {}), about
        self._kinds, self._real = about.get("kinds", {}), about.get("standards", {})
        on_file = {role: papers["identity"] for role, papers in self._real.items() if "identity" in papers}
        self._identities = {**on_file, **about.get("identities", {}), **readings.identities}
        stated = dict(parties.get("device", {}))
        # A real bench need not list its heads, and then the mainframe stands for them.
        if (under_test := getattr(settings, "device", "")) not in {*self._kinds, *self._identities}:
            under_test = getattr(procedure, "DEVICE", about.get("device", "dut"))
        under_test = stated.pop("role", under_test)
        holders = about.get("parts", {"head": "scope"} if self._kinds.get("head") == "sampling head" else {})
        used = [*readings.identities, *readings.certificates, *about.get("used", ())]
        used += [part for part, holder in holders.items() if holder in used]
        roles = [role for role in dict.fromkeys(used) if role not in (under_test, "bench", "room")]
        found = self._item(under_test)
        self.identity = found.identity if found.serial else ""
        self.device = replace(found, **stated)
        self.parts = [self._item(role) for role in roles if holders.get(role) == under_test]
        roles = [role for role in roles if holders.get(role) != under_test]
        given = parties.get("standards", {})
        self.standards = {role: self._standard(role, given.get(role, {})) for role in dict.fromkeys([*roles, *given])}

    def _item(self, role: str) -> Item:
        # A lab file may give only the model and the serial number, or the model alone.
        names = [part.strip() for part in self._identities.get(role, "").split(",")][:3]
        return Item(kind_title(self._kinds.get(role, "")), *([""] * (len(names) < 3)), *names)

    def _standard(self, role: str, given: Mapping[str, str]) -> Standard:
        papers = {name: text for name, text in {**self._real.get(role, {}), **given}.items() if name != "identity"}
        on_simulated_bench = self._about.get("simulated", True) and role in self._kinds and role not in self._real
        simulated = bool(on_simulated_bench or "simulated" in self._identities.get(role, "").lower())
        due = _day(papers.pop("due", None))
        return Standard(**{**vars(self._item(role)), **papers}, due=due, simulated=simulated)


def _day(text: str | None) -> date | None:
    return date.fromisoformat(text) if text else None


def _number(about: Mapping[str, Any], results: Mapping[str, Result]) -> str:
    """The date, and a digest of all that could make two certificates of that day differ."""
    content = [(name, result.value, result.U) for name, result in results.items()], about
    day = _day(about.get("date")) or date.today()
    return f"{day:%Y%m%d}-{blake2b(json.dumps(content, sort_keys=True).encode(), digest_size=4).hexdigest()}"


def _method(about: Mapping[str, Any], procedure: Procedure | None) -> tuple[str, list[str]]:
    """Its title, and its publications. A built-in procedure has both in the first line of its docstring."""
    stated = about.get("parties", {}).get("method")
    if procedure is None:
        return stated or about.get("method_title") or NOT_STATED, []
    summary = method_title(about["procedure"], procedure.__doc__ or "")
    references = publications(summary) or publications(about.get("title", ""))
    title = summary if references else f"{summary} (simlab's own method)"
    if about.get("method") == "published":
        title += ", with the formulas as published"
    return f"{stated}: {in_sentence(title)}" if stated else title, references


def _listed_settings(about: Mapping[str, Any], settings: Any) -> list[Setting]:
    if settings is None:
        return [Setting(*stored) for stored in about.get("own_settings", ())]
    unused = () if about.get("method") == "published" else _ONLY_IF_PUBLISHED
    return [setting for setting in settings_of(settings) if setting.name not in unused]


def _deviations(about: Mapping[str, Any], settings: Any, listed: list[Setting], references: list[str]) -> list[str]:
    """What §7.8.2.1 n) asks for: additions to the method, deviations and exclusions."""
    found = [_RIGOROUS] if references and about.get("method") != "published" else []
    if settings is not None:
        usual = {field.name: field.default for field in fields(settings) if field.default is not MISSING}
        changed = [one for one in listed if one.name in usual and getattr(settings, one.name) != usual[one.name]]
        found += [f"{one.title}: {one}." for one in changed if one.name in _DEVIATIONS]
        if others := [f"{in_sentence(one.title)}, {one}" for one in changed if one.name not in _DEVIATIONS]:
            found.append(f"Settings other than the procedure's defaults: {'; '.join(others)}.")
    return found + [text for text in [about.get("parties", {}).get("deviations")] if text]


def _own_conformity(evaluation: Any, results: Mapping[str, Result]) -> list[Conformity]:
    """That of a procedure which holds its results against a data sheet."""
    decisions, rule = getattr(evaluation, "decisions", None), getattr(evaluation, "rule", None)
    return [Conformity("the data sheet", rule, results, decisions)] if decisions and rule else []


def _adjustment(stored: Mapping[str, Any] | None) -> Adjustment | None:
    if not stored:
        return None
    before = stored.get("before", {})
    results = {name: Result.from_json(result) for name, result in before.get("results", {}).items()}
    return Adjustment(stored["description"], results, _day(before.get("date")))


def _amendment(stored: Mapping[str, str] | None, simulated: bool) -> Amendment | None:
    if not stored:
        return None
    # A simulated certificate cannot replace a real one.
    replaces = re.sub("^(SIMULATED-)?", "SIMULATED-", stored["number"]) if simulated else stored["number"]
    changes = [stored["changes"].rstrip(".")] if "changes" in stored else []
    return Amendment(replaces, _day(stored.get("issued")), stored.get("reason", NOT_STATED), changes)
