"""The user's file that says for whom, and by whom, a certificate is issued."""

import re
from pathlib import Path
from typing import Any

from simlab.bench.config.documents import Schema, read_document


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


class _Parties(Schema):
    format: int = 1
    number: str | None = None
    laboratory: _Party | None = None
    customer: _Party | None = None
    responsible: str | None = None
    device: _Device | None = None


def read_parties(path: Path) -> dict[str, Any]:
    """The checked content, as plain data for a run's record."""
    document = read_document(path)
    parties = document.validate(_Parties, document.data)
    for key, party in (("laboratory", parties.laboratory), ("customer", parties.customer)):
        if party and not re.fullmatch("([A-Z]{2})?", party.country):
            document.fail((key, "country"), f"expected a code of ISO 3166-1 such as 'DE', not {party.country!r}")
    return parties.model_dump(exclude_none=True)
