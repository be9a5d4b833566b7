"""The record of a validation, for a quality manager's file (ISO/IEC 17025 §7.2.2.4)."""

from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from calcore.report.page import Facts, Page, Part, Section
from calcore.report.plots import BLACK, BLUE, RED, Plot, plot, scaled
from calcore.report.tables import Table
from calcore.uncertainty.rounding import difference_unit, format_quantity
from simlab.harness.execution.provenance import digest, identity
from simlab.harness.statistics.capability import VALUE
from simlab.harness.statistics.decisions import decision_table
from simlab.harness.statistics.equivalence import MOST_FLAGGED
from simlab.harness.statistics.outcome import change_lines
from simlab.harness.studies.validation.margins import LARGEST
from simlab.harness.studies.validation.result import Validation
from simlab.harness.studies.validation.study import Validator
from simlab.harness.studies.validation.summary import coverage_table, headline, margin_table, omission_table
from simlab.harness.studies.validation.worlds import main_series
from simlab.report.studies.campaign import (
    PAGE,
    RESULT,
    TRIALS,
    campaign_sections,
    warning_lines,
    write_report,
    write_trials,
)
from simlab.report.studies.validation_facts import (
    assumed_table,
    bench_table,
    code_name,
    range_table,
    source_table,
    subject_facts,
)

RECORD = "validation.html"
FILES = RESULT, PAGE, TRIALS, RECORD

_MOST_PANELS, _MOST_POINTS = 12, 400
_CRITERIA = (
    "Each simulated laboratory has its own instruments, drawn from their data sheets, and certificates that are off by "
    "what they state. The code calibrates in each, and its results are compared with the true values. It is valid if "
    "it meets all of these requirements.",
    Facts(
        [
            (
                "Coverage",
                "Every measurand's coverage is shown to exceed 92 % where 95 % is claimed, by a sequential test that "
                "passes a true 92 % at most 5 % of the time. Other levels have the limit of the same shortfall of U.",
            ),
            ("Gross errors", "There are no more errors of 3 U and beyond than the degrees of freedom explain."),
            ("Subgroups", "No region of the figures is found in which fresh laboratories confirm too low a coverage."),
            (
                "Flags",
                "A result that the code itself flags or refuses is excused, "
                f"if at most {100 * MOST_FLAGGED:.0f} % are. "
                "The code never breaks down.",
            ),
        ]
    ),
)
_SCOPE = (
    "This record shows how the code behaves on a model of the bench. It says nothing of effects that the model lacks, "
    "and does not replace measurements of check standards or comparisons with other laboratories."
)


def write_validation(folder: Path, validator: Validator, validation: Validation) -> Path:
    """Gives the record's path."""
    runner, outcome = validator.design.central, validation.outcome
    write_trials(folder, main_series(validator.design))
    first = Section(
        "Validation", [headline(validation), f"{RECORD} is its record. This is what verify says of its worlds."]
    )
    report = validation.to_json(), warning_lines(outcome), [first, *campaign_sections(outcome)]
    write_report(folder, runner, validator.arguments, outcome, *report)
    verdict = {True: "Valid", False: "Not valid", None: "Undecided"}[validation.valid]
    sections = [
        Section("Statement", [headline(validation), *validation.notes, _SCOPE]),
        Section("Findings", _findings(validation)),
        Section(
            "What was validated",
            [subject_facts(validator, validation), source_table(runner), bench_table(runner.scenario)],
        ),
        Section("Requirements", _CRITERIA),
        Section("Range", [range_table(validator)]),
        Section(
            "Coverage",
            [
                coverage_table(validation, page=True) if validation.tests else None,
                decision_table(validation.outcome.decisions),
            ],
        ),
        Section("Bias, precision and uncertainty", [*_capability_tables(validation), capability_plot(validation)]),
        Section("Baseline", change_lines(outcome)),
        Section("Warnings", warning_lines(validation.outcome)),
        Section(
            "Omissions",
            [omission_table(validation) or _nothing(validation, "U answers every effect that moves a result.")],
        ),
        Section(
            "Margins",
            [
                margin_table(validation)
                or _nothing(validation, f"No margin below {LARGEST:g} was found. A measurand that fails has none.")
            ],
        ),
        Section("Assumed figures", [assumed_table(runner.scenario, validation)]),
        Section(
            "Approval",
            [
                "Whether the method is fit for its intended use is for the laboratory to state.",
                Facts([("Intended use, and restrictions", "")], signed=True),
                Facts(
                    [(role, "name, date and signature") for role in ("Performed by", "Reviewed by", "Approved by")],
                    signed=True,
                ),
            ],
        ),
    ]
    facts = [("Code", code_name(runner)), ("Verdict", verdict), ("Date", f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC")]
    number = digest((identity(runner, validator.seed), validation.command))[:8]
    title = f"Method validation: {runner.scenario.title or runner.scenario.name}"
    Page(title, True, facts, [], sections, f"Validation record {number}").write(folder / RECORD)
    return folder / RECORD


def _nothing(validation: Validation, text: str) -> str:
    return text if validation.examined and validation.tests else "Not examined."


def _findings(validation: Validation) -> list[Part]:
    parts: list[Part] = []
    for number, finding in enumerate(validation.findings, 1):
        rows = [(f"{number}. {finding.kind.replace('-', ' ').capitalize()}", finding.sentence)]
        rows += [("Seeds", ", ".join(map(str, finding.seeds)))] if finding.seeds else []
        parts.append(Facts([*rows, ("To show it again", finding.command)]))
    return parts or ["None."]


def _capability_tables(validation: Validation) -> list[Table]:
    errors, formulas = [], []
    for name, each in validation.capabilities.items():
        unit = difference_unit(each.unit)
        digits = 3 if each.high - each.low > 0.05 * abs(each.high) else 4
        span = " to ".join(dict.fromkeys(format_quantity(end, each.unit, digits) for end in (each.low, each.high)))
        bias, u_bias, precision = (
            format_quantity(x, unit, 2, like=each.precision) for x in (each.bias, each.u_bias, each.precision)
        )
        errors.append([name, span, bias, u_bias, precision])
        formulas.append([name, format_quantity(float(np.median(each.expanded)), unit, 2), each.formula])
    note = (
        "Bias is the mean error over the laboratories. Precision is the standard deviation of the errors, so it is a "
        "reproducibility: each laboratory has other instruments. Results that the code flagged are left out."
    )
    claim = "95 % of the stated U lie within the formula." + (
        "" if validation.valid else " The code is not shown to be valid, so this is what it states, and no capability."
    )
    headings = ["Measurand", ">True values", ">Bias", ">u of the bias", ">Precision"]
    return [
        Table("Errors", headings, errors, note),
        Table(
            "Expanded uncertainty over the range",
            ["Measurand", ">Median U", ">U, in the form of a CMC"],
            formulas,
            claim,
        ),
    ][: 2 * bool(errors)]


def capability_plot(validation: Validation) -> Plot | None:
    """For each measurand, its errors over the range and the formula for U."""
    failing = {finding.measurand for finding in validation.findings}
    names = sorted(validation.capabilities, key=lambda name: name not in failing)
    if not names:
        return None
    names = (
        names[:_MOST_PANELS]
        if len(failing) >= _MOST_PANELS or len(names) <= _MOST_PANELS
        else [
            *names[: len(failing)],
            *names[len(failing) :: -(-(len(names) - len(failing)) // (_MOST_PANELS - len(failing)))],
        ]
    )
    caption = (
        f"The error in the first {_MOST_POINTS} laboratories and in those "
        "that miss by far; red where it exceeds its own "
        "U. The lines are ±U by the formula."
    )
    with plot(caption, len(names), columns=3, height=2.2) as drawing:
        for axes, name in zip(drawing.axes, names, strict=True):
            each = validation.capabilities[name]
            far = np.abs(each.errors) > 3 * each.expanded
            shown = (np.arange(each.x.size) < _MOST_POINTS) | (far & (np.cumsum(far) <= 50))
            x, errors, missed = each.x[shown], each.errors[shown], (np.abs(each.errors) > each.expanded)[shown]
            wide = x.min() > 0 and x.max() > 100 * x.min()
            line = (np.geomspace if wide else np.linspace)(x.min(), x.max(), 100)
            bound = np.hypot(each.constant, each.slope * line)
            x_factor, x_unit = (1.0, each.variable_unit) if wide else scaled(x, each.variable_unit)
            factor, unit = scaled([*errors, *bound], difference_unit(each.unit))
            for which, colour in ((~missed, BLUE), (missed, RED)):
                axes.plot(x[which] / x_factor, errors[which] / factor, ".", color=colour, markersize=2.5)
            axes.plot(line / x_factor, np.column_stack([bound, -bound]) / factor, color=BLACK, linewidth=0.9)
            label = "true value" if each.variable == VALUE else each.variable
            axes.set(title=name, xlabel=f"{label}, {x_unit}".rstrip(", "), ylabel=f"error, {unit}".rstrip(", "))
            if wide:
                axes.set_xscale("log")
                axes.set_yscale("symlog", linthresh=float(bound.min() / factor) or 1.0)
                axes.xaxis.set_major_formatter("{x:g}")
                axes.yaxis.set_major_formatter("{x:g}")
            else:
                axes.locator_params(axis="x", nbins=4)
    return drawing
