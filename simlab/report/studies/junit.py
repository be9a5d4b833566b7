"""Verdicts as JUnit XML, which CI servers show as tests."""

import os
import re
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from calcore import InputError
from calcore.formats.atomic import new_file
from simlab.harness.statistics.outcome import Outcome, change_lines, failure_lines, verdict_table
from simlab.harness.statistics.verdict import INCONCLUSIVE, OVERCONFIDENT
from simlab.harness.studies.validation.result import COVERAGE, GROSS_ERROR, SUBGROUP, Validation
from simlab.harness.studies.validation.summary import headline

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


class _Suite:
    """The tests of one campaign."""

    def __init__(self, outcome: Outcome) -> None:
        self._element = Element("testsuite", name=_text(f"simlab.{outcome.scenario}"))
        facts = SubElement(self._element, "properties")
        for name, value in (("simulated", "true"), ("seed", outcome.seed), ("trials", outcome.trials)):
            SubElement(facts, "property", name=name, value=str(value))

    def case(self, group: str, name: str, result: str | None, message: str = "", detail: str = "") -> None:
        """`result` is "failure", "skipped", or None for a pass."""
        element = SubElement(
            self._element, "testcase", classname=f"{self._element.get('name')}.{group}", name=_text(name)
        )
        if result:
            SubElement(element, result, message=_text(message)).text = _text(detail)

    def write(self, path: Path) -> None:
        tags = {"tests": "testcase", "failures": "*/failure", "errors": "*/error", "skipped": "*/skipped"}
        counts = {key: str(len(self._element.findall(tag))) for key, tag in tags.items()}
        self._element.attrib |= counts
        root = Element("testsuites", {"name": "simlab", **counts})
        root.append(self._element)
        indent(root)
        claim_junit(path)
        path.unlink(missing_ok=True)
        with new_file(path) as temporary:
            temporary.write_bytes(tostring(root, encoding="utf-8", xml_declaration=True) + b"\n")


def write_junit(path: Path, outcome: Outcome) -> None:
    """One test that all trials finish, and for each measurand one of its honesty and one against the baseline."""
    suite = _Suite(outcome)
    case = suite.case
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
            message = "the bench's physics changed: " * bool(outcome.physics_changed) + "; ".join(changes)
            case("baseline", name, "failure" if changes else None, message, table)
    suite.write(path)


def write_validation_junit(path: Path, validation: Validation) -> None:
    """One test of the verdict, and for each measurand one of each kind of finding. An undecided test fails."""
    suite = _Suite(validation.outcome)
    suite.case(
        "validation",
        "the code is valid",
        None if validation.valid else "failure",
        headline(validation),
        str(validation),
    )
    if (changes := validation.outcome.changes) is not None:
        suite.case(
            "baseline",
            "nothing has changed",
            "failure" if changes else None,
            " ".join(change_lines(validation.outcome)),
        )
    for name in validation.measurands:
        if name not in validation.tests:
            suite.case(COVERAGE, name, "skipped", "the value came without an uncertainty")
            continue
        for kind in (COVERAGE, GROSS_ERROR, SUBGROUP):
            if found := [each for each in validation.findings if (each.measurand, each.kind) == (name, kind)]:
                detail = "\n".join(f"{each.sentence}\n{each.command}" for each in found)
                suite.case(kind, name, "failure", found[0].sentence, detail)
            elif validation.tests[name].passed:
                suite.case(kind, name, None)
            else:
                undecided = validation.valid is None and kind == COVERAGE
                suite.case(
                    kind, name, "failure" if undecided else "skipped", f"undecided after {validation.trials} trials"
                )
    suite.write(path)


def _text(text: str) -> str:
    return _NOT_XML.sub("?", text)
