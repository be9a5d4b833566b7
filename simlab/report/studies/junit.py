"""Verdicts as JUnit XML, which CI servers show as tests."""

import os
import re
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from calcore import InputError
from calcore.formats.atomic import new_file
from simlab.harness.statistics.outcome import Outcome, failure_lines, verdict_table
from simlab.harness.statistics.verdict import INCONCLUSIVE, OVERCONFIDENT

_OPENING = b'<testsuites name="simlab"'
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def claim_junit(path: Path) -> None:
    """Before the work. An earlier report of simlab's is replaced, as CI expects; no other file is."""
    try:
        if os.path.lexists(path):
            with path.open("rb") as file:
                if _OPENING not in file.read(200):
                    raise InputError(f"{path}: already exists, and is not a JUnit report of simlab's. Choose another")
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def write_junit(path: Path, outcome: Outcome) -> None:
    """One test that all trials finish, and for each measurand one of its honesty and one against the baseline."""
    suite = Element("testsuite", name=_text(f"simlab.{outcome.scenario}"))
    facts = SubElement(suite, "properties")
    for name, value in (("simulated", "true"), ("seed", outcome.seed), ("trials", outcome.trials)):
        SubElement(facts, "property", name=name, value=str(value))

    def case(group: str, name: str, result: str | None, message: str = "", detail: str = "") -> None:
        element = SubElement(suite, "testcase", classname=f"{suite.get('name')}.{group}", name=_text(name))
        if result:
            SubElement(element, result, message=_text(message)).text = _text(detail)

    failures, table = failure_lines(outcome, most=20), str(verdict_table(outcome))
    case("trials", "every trial finishes", "failure" if failures else None, "".join(failures[:1]), "\n".join(failures))
    for name, m in outcome.measurands.items():
        if m.coverage is None:
            case("honesty", name, "skipped", "the value came without an uncertainty")
        else:
            message = f"{name} is {m.verdict}: coverage {100 * m.coverage:.1f} %, seed {outcome.seed}"
            case("honesty", name, "failure" if m.verdict in (OVERCONFIDENT, INCONCLUSIVE) else None, message, table)
    if outcome.changes is not None:
        for name in dict.fromkeys([*outcome.measurands, *(change.measurand for change in outcome.changes)]):
            changes = [str(change) for change in outcome.changes if change.measurand == name]
            case("baseline", name, "failure" if changes else None, "; ".join(changes), table)
    tags = {"tests": "testcase", "failures": "*/failure", "errors": "*/error", "skipped": "*/skipped"}
    counts = {key: str(len(suite.findall(tag))) for key, tag in tags.items()}
    suite.attrib |= counts
    root = Element("testsuites", {"name": "simlab", **counts})
    root.append(suite)
    indent(root)
    claim_junit(path)
    path.unlink(missing_ok=True)
    with new_file(path) as temporary:
        temporary.write_bytes(tostring(root, encoding="utf-8", xml_declaration=True) + b"\n")


def _text(text: str) -> str:
    return _NOT_XML.sub("?", text)
