"""A certificate as PTB's Digital Calibration Certificate 3.3.0, with D-SI units."""

import math
import re
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from calcore.formats.atomic import new_file
from calcore.report.certificate import NOT_STATED, SIMULATED, CalibrationCertificate, Item, Party, Setting
from calcore.uncertainty import Result, Row
from calcore.uncertainty.rounding import decimals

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
    namespaces = {"xmlns:dcc": "https://ptb.de/dcc", "xmlns:si": "https://ptb.de/si"}
    root = Element("dcc:digitalCalibrationCertificate", namespaces, schemaVersion="3.3.0")
    _administrative_data(_add(root, "administrativeData"), certificate)
    _measurement(_add(_add(root, "measurementResults"), "measurementResult"), certificate)
    ElementTree.indent(root)
    with new_file(path) as temporary:
        ElementTree.ElementTree(root).write(temporary, encoding="utf-8", xml_declaration=True)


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
    core = _add(data, "coreData")
    for tag, text in {
        "countryCodeISO3166_1": certificate.laboratory.country or _NO_COUNTRY,
        "usedLangCodeISO639_1": "en",
        "mandatoryLangCodeISO639_1": "en",
        "uniqueIdentifier": certificate.number,
        "beginPerformanceDate": certificate.performed.isoformat(),
        "endPerformanceDate": certificate.performed.isoformat(),
        "performanceLocation": "other" if certificate.simulated else "laboratory",
        "issueDate": certificate.issued.isoformat(),
    }.items():
        _add(core, tag, text)
    _instrument(_add(data, "items"), "item", certificate.device.description, certificate.device)
    _contact(_add(data, "calibrationLaboratory"), "contact", certificate.laboratory)
    _named(_add(_add(data, "respPersons"), "respPerson"), "person", certificate.responsible)
    _contact(data, "customer", certificate.customer)
    statements = [("Simulated", SIMULATED)] * certificate.simulated
    statements += [*certificate.provenance.items(), *(("Warning", warning) for warning in certificate.warnings)]
    listed = _add(data, "statements") if statements else data
    for label, text in statements:
        _words(_named(listed, "statement", label), "declaration", text)


def _contact(parent: Element, tag: str, party: Party) -> None:
    contact = _named(parent, tag, party.name)
    for part, text in (("eMail", party.email), ("phone", party.phone)):
        if text:
            _add(contact, part, text)
    location = _add(contact, "location")
    if party.country:
        _add(location, "countryCode", party.country)
    _words(location, "further", party.address)


def _instrument(parent: Element, tag: str, name: str, item: Item) -> None:
    element = _named(parent, tag, name)
    _named(element, "manufacturer", item.manufacturer)
    _add(element, "model", item.model)
    identification = _add(_add(element, "identifications"), "identification")
    _add(identification, "issuer", "manufacturer")
    _add(identification, "value", item.serial)
    _words(identification, "name", "Serial number")


def _measurement(measurement: Element, certificate: CalibrationCertificate) -> None:
    _words(measurement, "name", "SIMULATED: " * certificate.simulated + certificate.title)
    method = _named(_add(measurement, "usedMethods"), "usedMethod", certificate.method)
    if certificate.settings:
        quantities = _add(method, "usedMethodQuantities")
        for setting in certificate.settings:
            _setting(_named(quantities, "usedMethodQuantity", setting.name), setting)
    if certificate.standards:
        equipment = _add(measurement, "measuringEquipments")
        for role, item in certificate.standards.items():
            _instrument(equipment, "measuringEquipment", role, item)
    if certificate.conditions:
        conditions = _add(measurement, "influenceConditions")
        for name, low, high, unit in certificate.conditions:
            data = _add(_named(conditions, "influenceCondition", name), "data")
            for which, value in (("lowest reading", low), ("highest reading", high)):
                _real(_named(data, "quantity", which), f"{value:.6g}", unit)
    results = _add(measurement, "results")
    for name, result in certificate.results.items():
        _result(_named(results, "result", name), name, result)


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


def _result(element: Element, name: str, result: Result) -> None:
    low, high = result.interval
    if result.status != "ok":
        _words(element, "description", f"Status: {result.status}")
    data = _add(element, "data")
    quantity = _named(data, "quantity", name)
    if math.isinf(low) or math.isinf(high):
        # D-SI has no open interval, and a bare number would pass for a measured one.
        _words(quantity, "noQuantity", str(result))
        return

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


def _row(budget: Element, row: Row, unit: str) -> None:
    quantity = _named(budget, "quantity", row.source)
    _words(quantity, "description", f"Type {row.type}; degrees of freedom: {_dof(row.dof)}")
    _real(quantity, f"{row.u:.2g}", "dB" if unit in _LEVELS else unit)


def _dof(dof: float) -> str:
    return "infinite" if math.isinf(dof) else f"{dof:.3g}"
