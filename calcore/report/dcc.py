"""A certificate as PTB's Digital Calibration Certificate 3.3.0, with D-SI units."""

import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from calcore.formats.atomic import new_file
from calcore.report.certificate import SIMULATED, CalibrationCertificate, Item, Party, Setting, Standard
from calcore.report.page import NOT_STATED
from calcore.report.titles import capitalised, words
from calcore.uncertainty import Result, Row
from calcore.uncertainty.conformity import RULES, Conformity, Decision
from calcore.uncertainty.rounding import decimals

NAMESPACES = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}
AMENDMENT = "Amendment"  # the name of its statement

_NO_COUNTRY = "ZZ"  # ISO 3166-1 leaves it to users
_NOT_IN_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")

_UNITS = {"": r"\one", "1": r"\one", "%": r"\percent", "V": r"\volt", "s": r"\second", "Hz": r"\hertz", "W": r"\watt"}
_UNITS |= {"K": r"\kelvin", "°C": r"\degreecelsius", "Ω": r"\ohm", "F": r"\farad", "rad": r"\radian", "A": r"\ampere"}
# D-SI has the decibel but no way to name its reference, which therefore goes into the label.
_LEVELS = {
    "dB": "",
    "dBc": "relative to the carrier",
    "dBm": "relative to 1 mW",
    "dBc/Hz": "relative to the carrier, in a bandwidth of 1 Hz",
    "dBuV/MHz": "relative to 1 µV/MHz",
}


def dsi_unit(unit: str) -> str:
    """A unit that D-SI does not have is marked with its bar."""
    if unit in _LEVELS:
        return r"\decibel"
    above, *below = unit.split("/")
    if not all(part in _UNITS for part in (above, *below)):
        return f"|{unit}"
    return _UNITS[above] * (not below or above != "1") + "".join(_UNITS[part] + r"\tothe{-1}" for part in below)


def write_dcc(path: Path, certificate: CalibrationCertificate) -> None:
    """Never over an existing file. The schema requires at least one result."""
    with new_file(path) as temporary:
        temporary.write_bytes(dcc_bytes(certificate))


def dcc_bytes(certificate: CalibrationCertificate) -> bytes:
    namespaces = {f"xmlns:{prefix}": uri for prefix, uri in NAMESPACES.items()}
    root = Element("dcc:digitalCalibrationCertificate", namespaces, schemaVersion="3.3.0")
    _administrative_data(_add(root, "administrativeData"), certificate)
    measurements = _add(root, "measurementResults")
    _measurement(_add(measurements, "measurementResult"), certificate)
    _before_adjustment(measurements, certificate)
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True))


def _add(parent: Element, tag: str, text: str | None = None) -> Element:
    child = SubElement(parent, tag if ":" in tag else f"dcc:{tag}")
    if text is not None:
        child.text = _NOT_IN_XML.sub("\ufffd", text).strip() or NOT_STATED
    return child


def _words(parent: Element, tag: str, *texts: str) -> Element:
    child = _add(parent, tag)
    for text in texts:
        _add(child, "content", text).set("lang", "en")
    return child


def _named(parent: Element, tag: str, name: str) -> Element:
    child = _add(parent, tag)
    _words(child, "name", name)
    return child


def _administrative_data(data: Element, certificate: CalibrationCertificate) -> None:
    name, _, release = certificate.software.partition(" ")
    _add(_named(_add(data, "dccSoftware"), "software", name), "release", release)
    _core_data(_add(data, "coreData"), certificate)
    device = _instrument(_add(data, "items"), "item", certificate.device.description, certificate.device)
    if certificate.parts:
        parts = _add(device, "subItems")
        for part in certificate.parts:
            _instrument(parts, "item", part.description, part)
    _contact(_add(data, "calibrationLaboratory"), "contact", certificate.laboratory)
    persons = _add(data, "respPersons")
    roles = {"Responsible": certificate.responsible} if certificate.responsible != NOT_STATED else {}
    for role, name in (
        roles | {"Authorised by": certificate.authorised_by, "Measured by": certificate.technician}
    ).items():
        person = _add(persons, "respPerson")
        _named(person, "person", name)
        _add(person, "role", role)
        if role == "Authorised by" and name:
            _add(person, "mainSigner", "true")
    _contact(data, "customer", certificate.customer)
    _statements(_add(data, "statements"), certificate)


def _core_data(core: Element, certificate: CalibrationCertificate) -> None:
    last_day = certificate.performed or certificate.issued  # the schema needs a date; a statement says that it is none
    places = {"laboratory": "laboratory", "customer": "customer", certificate.laboratory.address: "laboratory"}
    known_place = certificate.place and not certificate.simulated
    for tag, text in {
        "countryCodeISO3166_1": certificate.laboratory.country or _NO_COUNTRY,
        "usedLangCodeISO639_1": "en",
        "mandatoryLangCodeISO639_1": "en",
        "uniqueIdentifier": certificate.number,
        "receiptDate": certificate.received and certificate.received.isoformat(),
        "beginPerformanceDate": (certificate.started or last_day).isoformat(),
        "endPerformanceDate": last_day.isoformat(),
        "performanceLocation": places.get(certificate.place, "other") if known_place else "other",
        "issueDate": certificate.issued.isoformat(),
    }.items():
        if text:
            _add(core, tag, text)
    if certificate.amendment:
        change = _add(core, "reportAmendedSubstituted")
        _add(change, "typeOfChange", "substituted")
        _add(change, "replacedUniqueIdentifier", certificate.amendment.replaces)


def _statements(listed: Element, certificate: CalibrationCertificate) -> None:
    if certificate.simulated:
        _words(_named(listed, "statement", "Simulated"), "declaration", SIMULATED)
    if amendment := certificate.amendment:
        statement = _named(listed, "statement", AMENDMENT)
        _add(statement, "reference", amendment.replaces)
        _words(statement, "declaration", str(amendment))
        if amendment.issued:
            _add(statement, "date", amendment.issued.isoformat())
        data = _add(statement, "data")
        for text in (amendment.reason, *amendment.changes):
            _words(data, "text", text)
    dates = {"Date of receipt": certificate.received, "Date of calibration": certificate.performed}
    adjustment = certificate.adjustment
    for label, text in (
        ("Place of calibration", certificate.place),
        ("Condition on receipt", certificate.condition),
        *((label, NOT_STATED) for label, day in dates.items() if day is None),
        *([] if certificate.conditions else [("Room conditions", "not recorded")]),
        ("Adjustment", adjustment.description if adjustment else "none recorded"),
        *(("Conformity", sentence) for sentence in certificate.own_decisions),
        *certificate.statements.items(),
        *certificate.provenance.items(),
        *(("Warning", remark) for remark in certificate.remarks),
    ):
        _words(_named(listed, "statement", label), "declaration", text)
    for conformity in certificate.conformity:
        statement = _named(listed, "statement", "Conformity")
        statement.set("refType", "basic_conformity")
        _add(statement, "convention", RULES[conformity.rule])
        _add(statement, "reference", conformity.specification)
        undecided = [f"{certificate.titles[name]} is undecided: {why}." for name, why in conformity.undecided.items()]
        _words(statement, "declaration", " ".join([conformity.sentence, *undecided]))
        failed = any(decision.statement == "fail" for decision in conformity.decisions.values())
        _add(statement, "conformity", "pass" if conformity.conforms else "fail" if failed else "noPass")


def _contact(parent: Element, tag: str, party: Party) -> None:
    contact = _named(parent, tag, party.name)
    for part, text in (("eMail", party.email), ("phone", party.phone)):
        if text:
            _add(contact, part, text)
    location = _add(contact, "location")
    if party.country:
        _add(location, "countryCode", party.country)
    _words(location, "further", party.address)


def _instrument(parent: Element, tag: str, name: str, item: Item) -> Element:
    element = _named(parent, tag, name)
    _named(element, "manufacturer", item.manufacturer)
    _add(element, "model", item.model)
    identifications = _add(element, "identifications")
    numbers = [("manufacturer", item.serial, "Serial number")]
    if isinstance(item, Standard):
        numbers += [("other", item.certificate_text, "Certificate"), ("other", item.due_text, "Due date")]
    for issuer, value, label in numbers:
        identification = _add(identifications, "identification")
        _add(identification, "issuer", issuer)
        _add(identification, "value", value)
        _words(identification, "name", label)
    return element


def _measurement(measurement: Element, certificate: CalibrationCertificate) -> None:
    _words(measurement, "name", _title(certificate))
    method = _named(_add(measurement, "usedMethods"), "usedMethod", certificate.method)
    if certificate.deviations:
        _words(method, "description", *(f"Deviation: {deviation}" for deviation in certificate.deviations))
    for reference in certificate.references:
        _add(method, "reference", reference)
    if certificate.settings:
        quantities = _add(method, "usedMethodQuantities")
        for setting in certificate.settings:
            _setting(_named(quantities, "usedMethodQuantity", setting.title), setting)
    if certificate.standards:
        equipment = _add(measurement, "measuringEquipments")
        for role, item in certificate.standards.items():
            _instrument(equipment, "measuringEquipment", item.description or capitalised(words(role)), item)
    if certificate.conditions or certificate.adjustment:
        conditions = _add(measurement, "influenceConditions")
        for name, low, high, unit in certificate.conditions:
            data = _add(_named(conditions, "influenceCondition", name), "data")
            for which, value in (("lowest reading", low), ("highest reading", high)):
                _real(_named(data, "quantity", which), f"{value:.6g}", unit)
        if certificate.adjustment:
            _adjustment(conditions, "afterAdjustment", certificate.adjustment.description)
    _results(measurement, certificate.results, certificate.titles, "result", certificate.conformity)


def _before_adjustment(measurements: Element, certificate: CalibrationCertificate) -> None:
    if (adjustment := certificate.adjustment) and adjustment.before:
        measurement = _named(measurements, "measurementResult", f"{_title(certificate)}, before adjustment")
        when = f"Measured on {adjustment.performed or NOT_STATED}"
        _adjustment(_add(measurement, "influenceConditions"), "beforeAdjustment", when)
        _results(measurement, adjustment.before, certificate.titles, "before", ())


def _title(certificate: CalibrationCertificate) -> str:
    return f"SIMULATED: {certificate.title}" if certificate.simulated else certificate.title


def _adjustment(conditions: Element, status: str, text: str) -> None:
    condition = _named(conditions, "influenceCondition", "Adjustment")
    _add(condition, "status", status)
    _words(_add(condition, "data"), "text", text)


def _results(
    measurement: Element,
    results: Mapping[str, Result],
    titles: Mapping[str, str],
    prefix: str,
    statements: Sequence[Conformity],
) -> None:
    """Programs find a result by its id, which is made from its key: "result.phase-noise.1kHz"."""
    listed, taken = _add(measurement, "results"), set()
    for name, result in results.items():
        identifier = f"{prefix}." + re.sub("[^A-Za-z0-9.]", "-", name.replace("@", "."))
        while identifier in taken:
            identifier += "-"
        taken.add(identifier)
        element = _named(listed, "result", titles[name])
        element.set("id", identifier)
        quantity = _result(element, titles[name], result)
        if decided := [one for one in statements if name in one.decisions]:
            about = _add(quantity, "measurementMetaData")
            for one in decided:
                _decision(_named(about, "metaData", f"Conformity to {one.specification}"), one.decisions[name], result)


def _decision(element: Element, decision: Decision, result: Result) -> None:
    element.set("refType", "basic_conformity")
    _add(element, "conformity", re.sub(r" (\w)", lambda match: match[1].upper(), decision.statement))
    data = _add(element, "data")
    for kind, limits in (("tolerance", decision.tolerance), ("acceptance", decision.acceptance)):
        for side, limit in zip(("Lower", "Upper"), limits, strict=True):
            if math.isfinite(limit):
                quantity = _named(data, "quantity", f"{side} {kind} limit")
                quantity.set("refType", f"basic_{kind}Limit{side}")
                _real(quantity, f"{limit:.9g}", result.unit)
    if not len(data):
        element.remove(data)


def _setting(quantity: Element, setting: Setting) -> None:
    if isinstance(setting.value, int | float) and not isinstance(setting.value, bool) and math.isfinite(setting.value):
        _real(quantity, f"{setting.value:.12g}", setting.unit)
    else:
        _words(quantity, "noQuantity", str(setting))


def _real(quantity: Element, value: str, unit: str) -> Element:
    real = _add(quantity, "si:real")
    if _LEVELS.get(unit):
        _add(real, "si:label", _LEVELS[unit])
    _add(real, "si:value", value)
    _add(real, "si:unit", dsi_unit(unit))
    return real


def _result(element: Element, name: str, result: Result) -> Element:
    """Gives the quantity that has its value."""
    low, high = result.interval
    if result.status != "ok":
        _words(element, "description", f"Status: {result.status}")
    data = _add(element, "data")
    quantity = _named(data, "quantity", name)
    if math.isinf(low) or math.isinf(high):
        # D-SI has no open interval, and a bare number would pass for a measured one.
        _words(quantity, "noQuantity", str(result))
        return quantity

    def rounded(number: float) -> str:
        place = decimals(result.U) if result.U else 12
        return f"{round(number, place) + 0.0:.{max(place, 0)}f}"

    uncertainty = _add(_real(quantity, rounded(result.value), result.unit), "si:measurementUncertaintyUnivariate")
    if math.isclose(result.value - low, high - result.value, rel_tol=1e-6) and result.k >= 1:
        form, parts = "expandedMU", {"valueExpandedMU": rounded(result.U), "coverageFactor": f"{result.k:.2f}"}
    else:
        form = "coverageIntervalMU"
        parts = {"valueStandardMU": f"{result.u:.2g}", "intervalMin": rounded(low), "intervalMax": rounded(high)}
    stated = _add(uncertainty, f"si:{form}")
    for tag, text in (parts | {"coverageProbability": f"{result.level:.6g}"}).items():
        _add(stated, f"si:{tag}", text)
    _words(_named(data, "quantity", "effective degrees of freedom"), "noQuantity", _dof(result.dof))
    if rows := [row for row in result.budget if 0 < row.u < math.inf]:
        budget = _named(data, "list", "Budget: contributions to the standard uncertainty")
        for row in rows:
            _row(budget, row, result.unit)
    return quantity


def _row(budget: Element, row: Row, unit: str) -> None:
    quantity = _named(budget, "quantity", row.source)
    _words(quantity, "description", f"Type {row.type}; degrees of freedom: {_dof(row.dof)}")
    _real(quantity, f"{row.u:.2g}", "dB" if unit in _LEVELS else unit)


def _dof(dof: float) -> str:
    return "infinite" if math.isinf(dof) else f"{dof:.3g}"
