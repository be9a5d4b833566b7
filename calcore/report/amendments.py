"""Certificates that were issued before, and how a new one differs from them (ISO/IEC 17025 §7.8.8)."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from hashlib import blake2b
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from calcore.errors import InputError
from calcore.report.certificate import Amendment, CalibrationCertificate
from calcore.report.dcc import AMENDMENT, NAMESPACES, dcc_bytes
from calcore.report.page import NOT_STATED
from calcore.report.titles import in_sentence, measurand_title

_SIZE_LIMIT = 1 << 26  # bytes
_SUFFIX = re.compile(r"-A(\d+)(-[0-9a-f]{4})?$")
_MOST_NAMED = 12  # results that changed
_PARTS = {
    "the laboratory": ".//dcc:calibrationLaboratory",
    "the customer": ".//dcc:customer",
    "the item": ".//dcc:items",
    "the date of receipt": ".//dcc:receiptDate",
    "the persons": ".//dcc:respPersons",
    "the method": ".//dcc:usedMethods",
    "the standards": ".//dcc:measuringEquipments",
    "the conditions": ".//dcc:influenceConditions",
    "the software": ".//dcc:dccSoftware",
}


@dataclass(frozen=True)
class Issued:
    """A certificate as its DCC has it. `parts` and `results` have the text of each thing that may change."""

    number: str
    issued: date
    parts: Mapping[str, str]
    results: Mapping[str, str]
    amendment: Amendment | None

    def changes_from(self, old: "Issued") -> list[str]:
        parts, results = (
            [name for name in {**new, **was} if new.get(name) != was.get(name)]
            for new, was in ((self.parts, old.parts), (self.results, old.results))
        )
        if len(results) > _MOST_NAMED:
            return [*parts, f"{len(results)} results, or their uncertainties"]
        return [*parts, *(f"the result for {in_sentence(title)}" for title in results)]


def read_issued(path: Path) -> Issued:
    """A DCC that this release or an earlier one wrote."""
    try:
        if path.stat().st_size > _SIZE_LIMIT:
            raise InputError(f"{path}: larger than the limit of {_SIZE_LIMIT >> 20} MiB")
        return _issued(ElementTree.parse(path).getroot())
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except (ElementTree.ParseError, ValueError, LookupError, RecursionError) as error:
        raise InputError(f"{path}: not a certificate that simlab issued ({error})") from None


def reissued(
    certificate: CalibrationCertificate, earlier: Sequence[Issued], reason: str | None, elsewhere: bool = False
) -> CalibrationCertificate:
    """The certificate as it may be issued after the `earlier` ones of its calibration, which are oldest first.

    Two certificates that differ never share a number. If this one would, or if there is a `reason`, it becomes an
    amendment. One that is kept `elsewhere` will not be among the earlier ones next time, so its number has a digest.
    """
    namesakes = [old for old in earlier if certificate.number in (old.number, _SUFFIX.sub("", old.number))]
    if not (namesakes or (reason and earlier)):
        return certificate
    old, new = (namesakes or earlier)[-1], _issued(ElementTree.fromstring(dcc_bytes(certificate)))
    changes = new.changes_from(old)
    if not changes and not reason:
        return replace(certificate, number=old.number, issued=old.issued, amendment=old.amendment)
    number = certificate.number
    if namesakes:
        count = max(int(found[1]) if (found := _SUFFIX.search(one.number)) else 0 for one in namesakes)
        digest = blake2b(repr((new.parts, new.results, reason)).encode(), digest_size=2).hexdigest()
        number += f"-A{count + 1}" + (f"-{digest}" if elsewhere else "")
    amendment = Amendment(old.number, old.issued, reason or NOT_STATED, changes or ["nothing but the number"])
    return replace(certificate, number=number, amendment=amendment)


def _issued(root: Element) -> Issued:
    parts = {name: _text(root, path) for name, path in _PARTS.items()}
    amendment = None
    for statement in root.iterfind(".//dcc:statement", NAMESPACES):
        if (name := _text(statement, "dcc:name")) != AMENDMENT:
            key = f"the statement “{name}”"
            parts[key] = parts.get(key, "") + _text(statement, ".")
        else:
            day = _text(statement, "dcc:date")
            reason, *changes = (_text(text, ".") for text in statement.iterfind("dcc:data/dcc:text", NAMESPACES))
            replaces = _text(statement, "dcc:reference")
            amendment = Amendment(replaces, date.fromisoformat(day) if day else None, reason, changes)
    results: dict[str, str] = {}
    for result in root.iterfind(".//dcc:result", NAMESPACES):
        # The first release named a result by its key, and gave it no id.
        title = _text(result, "dcc:name") if result.get("id") else measurand_title(_text(result, "dcc:name"))
        stated = ("dcc:data/dcc:quantity[1]/si:real", "dcc:data/dcc:quantity[1]/dcc:noQuantity")
        results[title] = results.get(title, "") + "".join(_text(result, path) for path in stated)
    if not (number := _text(root, ".//dcc:uniqueIdentifier")):
        raise ValueError("it has no number")
    return Issued(number, date.fromisoformat(_text(root, ".//dcc:issueDate")), parts, results, amendment)


def _text(element: Element, path: str) -> str:
    found = element.iterfind(path, NAMESPACES)
    return " ".join(word for each in found for text in each.itertext() for word in text.split())
