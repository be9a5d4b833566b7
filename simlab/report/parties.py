"""The user's file that says for whom, by whom and of what a certificate is issued."""

import re
from contextlib import suppress
from datetime import date, datetime
from pathlib import Path
from typing import Any

from pydantic import Field

from calcore import InputError
from simlab.bench.config.documents import Document, Key, Schema, read_document
from simlab.errors import ScenarioError
from simlab.report.conformity import read_conformity

_DATE_FORMS = (
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y.%m.%d",
    "%d.%m.%Y",
    "%d %B %Y",
    "%d %b %Y",
    "%d-%b-%Y",
    "%B %d, %Y",
    "%b %d, %Y",
)
_LONGEST_NUMBER = 60  # characters: it stands at the foot of every page


class _Party(Schema):
    name: str
    address: str = ""
    country: str = ""
    email: str = ""
    phone: str = ""


class _Device(Schema):
    description: str | None = None
    manufacturer: str | None = None
    model: str | None = None
    serial: str | None = None


class _Item(_Device):
    role: str | None = None


class _Standard(_Device):
    certificate: str | None = None
    calibrated_by: str | None = None
    due: str | None = None


class _Adjustment(Schema):
    description: str
    before: str | None = None


class _Amends(Schema):
    number: str
    issued: str | None = None
    reason: str | None = None
    changes: str | None = None


class _Parties(Schema):
    format: int = 1
    number: str | None = None
    laboratory: _Party | None = None
    customer: _Party | None = None
    responsible: str | None = None
    device: _Item | None = None
    received: str | None = None
    condition: str | None = None
    place: str | None = None
    technician: str | None = None
    authorised_by: str | None = None
    accreditation: str | None = None
    traceability: str | None = None
    method: str | None = None
    deviations: str | None = None
    standards: dict[str, _Standard] = Field(default_factory=dict)
    titles: dict[str, str] = Field(default_factory=dict)
    adjustment: _Adjustment | None = None
    amends: _Amends | None = None
    conformity: dict[str, Any] | None = None


def read_parties(path: Path, performed: date | None = None) -> dict[str, Any]:
    """The checked content, as plain data for a run's record. `performed` is the calibration's date, if not today."""
    document = read_document(path)
    parties = document.validate(_Parties, {key: value for key, value in document.data.items() if value is not None})
    for key, party in (("laboratory", parties.laboratory), ("customer", parties.customer)):
        if party and not re.fullmatch("([A-Z]{2})?", party.country):
            document.fail((key, "country"), f"expected a code of ISO 3166-1 such as 'DE', not {party.country!r}")
    if parties.number and (len(parties.number) > _LONGEST_NUMBER or not parties.number.isprintable()):
        document.fail(("number",), f"expected one line of at most {_LONGEST_NUMBER} characters")
    content = parties.model_dump(exclude_defaults=True)
    if parties.received:
        received, performed = _date(parties.received, document, ("received",)), performed or date.today()
        if received > performed:
            document.fail(("received",), f"{received} is after the calibration, on {performed}")
        content["received"] = received.isoformat()
    for role, standard in parties.standards.items():
        if standard.due:
            content["standards"][role]["due"] = _date(standard.due, document, ("standards", role, "due")).isoformat()
    if parties.amends and parties.amends.issued:
        content["amends"]["issued"] = _date(parties.amends.issued, document, ("amends", "issued")).isoformat()
    if parties.amends and parties.amends.number == parties.number:
        document.fail(("amends", "number"), "an amendment needs a number of its own")
    if parties.adjustment and parties.adjustment.before:
        content["adjustment"]["before"] = _before(path.parent / parties.adjustment.before.replace("\\", "/"), document)
    if parties.conformity is not None:
        content["conformity"] = read_conformity(parties.conformity, document, {})
    return content


def _date(text: str, document: Document, key: Key) -> date:
    """In any form that means one day only, which 01/02/2030 does not."""
    for form in _DATE_FORMS:
        with suppress(ValueError):
            return datetime.strptime(text.strip(), form).date()
    cause = f"expected a date as year-month-day, such as 2030-01-31, not {text!r}"
    raise ScenarioError(f"{document.place(key)}: {cause}")


def _before(folder: Path, document: Document) -> dict[str, Any]:
    """The earlier run is copied in, so that the new one's record needs no other file."""
    from simlab.report.stored import summary_of

    try:
        return summary_of(folder)
    except InputError as error:
        document.fail(("adjustment", "before"), str(error))
