"""The printed form of a calibration certificate."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from calcore.report.certificate import CalibrationCertificate, budget_sections
from calcore.report.page import NOT_STATED, Facts, Page, Part, Section
from calcore.report.plots import Plot
from calcore.report.tables import Table, conformity_table, results_table
from calcore.report.titles import capitalised, in_words, measurand_title, words
from calcore.uncertainty import Result
from calcore.uncertainty.rounding import format_measurement

_LONG_SERIES = 5  # points


def certificate_page(
    certificate: CalibrationCertificate, figures: Sequence[Plot | Table | str], appendix: Sequence[Section]
) -> Page:
    """What the customer needs comes first. Plots, budgets and settings follow the signatures."""
    titles = certificate.titles
    room = [(name, f"{low:.1f} to {high:.1f} {unit}") for name, low, high, unit in certificate.conditions]
    settings = [[setting.title, str(setting)] for setting in certificate.settings]
    sections = [
        Section("Calibration", [Facts([*_method(certificate), *(room or [("Room conditions", "not recorded")])])]),
        *_results(certificate, titles),
        Section("Conformity", _conformity(certificate, titles)),
        Section("Standards used", [_standards(certificate)]),
        Section("Statements", [Facts(list(certificate.statements.items()))]),
        Section("Authorisation", [_signatures(certificate)]),
        Section("Measurement", [_retitled(part, titles) for part in figures]),
        *_budgets(certificate.results, titles),
        Section("Settings", [Table("", ["Setting", "Value"], settings)] if settings else []),
        Section("Figures of the standards", [_certified_figures(certificate)]),
        Section("Software", [Facts([("Software", certificate.software), *certificate.provenance.items()])]),
        *(replace(section, parts=[_retitled(part, titles) for part in section.parts]) for section in appendix),
    ]
    notices = [str(certificate.amendment)] if certificate.amendment else []
    if certificate.results and not certificate.simulated and certificate.missing:
        notices.append(f"This certificate is incomplete. It does not state {'; '.join(certificate.missing)}.")
    heading = "Calibration certificate" if certificate.results else "Record of a failed calibration"
    kind = "Certificate" if certificate.results else "Record"
    return Page(
        f"{heading}: {certificate.title}",
        certificate.simulated,
        _facts(certificate, kind),
        [*notices, *certificate.remarks],
        sections,
        identifier=f"{kind} {certificate.number}",
    )


def _day(day: date | None) -> str:
    return day.isoformat() if day else NOT_STATED


def _facts(certificate: CalibrationCertificate, kind: str) -> list[tuple[str, str]]:
    several_days = certificate.started not in (None, certificate.performed)
    return [
        (f"{kind} number", certificate.number),
        ("Laboratory", str(certificate.laboratory)),
        ("Customer", str(certificate.customer)),
        ("Item", str(certificate.device)),
        *(("Fitted with", str(part)) for part in certificate.parts),
        ("Condition on receipt", certificate.condition or NOT_STATED),
        ("Date of receipt", _day(certificate.received)),
        ("Date of calibration", f"{_day(certificate.started)} to " * several_days + _day(certificate.performed)),
        ("Date of issue", _day(certificate.issued)),
        ("Place of calibration", certificate.place or NOT_STATED),
    ]


def _method(certificate: CalibrationCertificate) -> list[tuple[str, str]]:
    adjustment = certificate.adjustment
    return [
        ("Method", certificate.method),
        *(("Published in", reference) for reference in certificate.references),
        *(("Deviation", deviation) for deviation in certificate.deviations),
        ("Adjustment", adjustment.description if adjustment else "none recorded"),
    ]


def _results(certificate: CalibrationCertificate, titles: Mapping[str, str]) -> list[Section]:
    def table(results: Mapping[str, Result]) -> Table | None:
        plain = results_table(results, "")
        return replace(plain, rows=[[titles[name], *cells] for name, *cells in plain.rows]) if results else None

    if (adjustment := certificate.adjustment) is None or not certificate.results:
        return [Section("Results", [table(certificate.results)])]
    before = [f"Measured on {_day(adjustment.performed)}.", table(adjustment.before)]
    return [
        Section("Results before adjustment", before if adjustment.before else ["None are available."]),
        Section("Results after adjustment", [table(certificate.results)]),
    ]


def _conformity(certificate: CalibrationCertificate, titles: Mapping[str, str]) -> list[Part]:
    """Each statement stands above its table."""
    tables = [conformity_table(statement, titles) for statement in certificate.conformity]
    parts: list[Part] = [part for table in tables for part in (table.note, replace(table, title="", note=""))]
    return [*certificate.own_decisions, *parts]


def _budgets(results: Mapping[str, Result], titles: Mapping[str, str]) -> list[Section]:
    """Of a long series, such as a spectrum, only those of its first, middle and last point."""
    series: dict[str, list[str]] = {}
    for name in results:
        series.setdefault(name.partition("@")[0], []).append(name)
    shown = [
        name
        for names in series.values()
        for name in (names if len(names) <= _LONG_SERIES else (names[0], names[len(names) // 2], names[-1]))
    ]
    bars, tables = budget_sections({name: results[name] for name in shown}, titles)
    note = "Of each long series, three points are shown. The Digital Calibration Certificate has every budget."
    return [replace(bars, parts=[*bars.parts, note]) if len(shown) < len(results) else bars, tables]


def _standard_names(certificate: CalibrationCertificate) -> dict[str, str]:
    """Each role's description, with the role after it where two are alike."""
    described = {role: one.description or capitalised(words(role)) for role, one in certificate.standards.items()}
    return {
        role: f"{text} ({words(role)})" if list(described.values()).count(text) > 1 else text
        for role, text in described.items()
    }


def _standards(certificate: CalibrationCertificate) -> Table | Facts:
    names = _standard_names(certificate)
    rows = [
        [names[role], standard.identity, standard.certificate_text, standard.due_text]
        for role, standard in certificate.standards.items()
    ]
    headings = ["Standard", "Identity", "Certificate", ">Due date"]
    return Table("", headings, rows) if rows else Facts([("Standards", NOT_STATED)])


def _signatures(certificate: CalibrationCertificate) -> Facts:
    persons = [("Measured by", certificate.technician), ("Authorised by", certificate.authorised_by)]
    persons += [("Responsible", certificate.responsible)] * (certificate.responsible != NOT_STATED)
    return Facts([(label, name or NOT_STATED) for label, name in persons], signed=True)


def _certified_figures(certificate: CalibrationCertificate) -> Table | None:
    rows, names = [], _standard_names(certificate)
    for role, figures in certificate.readings.certificates.items():
        for name, figure in figures.items():
            if np.ndim(figure.value) == 0 and figure.u > 0:
                value = format_measurement(
                    figure.value, (figure.value - figure.u, figure.value + figure.u), figure.unit
                )
            elif np.ndim(figure.value) and np.any(figure.u):
                value = f"a table of {np.size(figure.value)} values"
            else:
                continue
            rows.append([names.get(role, "The item"), measurand_title(name, figure.unit), value])
    note = "From their certificates and data sheets, with standard uncertainties."
    return Table("", ["Instrument", "Figure", ">Value ± u"], rows, note) if rows else None


def _retitled(part: Part, titles: Mapping[str, str]) -> Part:
    """A part that was written for engineers, with the customer's titles in place of the results' keys."""
    if isinstance(part, Table):
        rows = [[in_words(cell, titles) for cell in row] for row in part.rows]
        return Table(in_words(part.title, titles), part.headings, rows, in_words(part.note, titles))
    if isinstance(part, Plot):
        return replace(part, caption=in_words(part.caption, titles))
    return in_words(part, titles) if isinstance(part, str) else part
