"""A program's results, taken from what it printed, wrote or left defined."""

import difflib
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from calcore.uncertainty.result import DECISION
from simlab.harness.programs.folder import Written
from simlab.harness.programs.operator import without_colours
from simlab.harness.programs.output import Output, ProgramFailure
from simlab.harness.programs.results import tables
from simlab.harness.programs.results.values import (
    NUMBER,
    decimal_mark,
    in_unit,
    is_unit,
    matches_of,
    placeholders,
    quantity_of,
    taken,
)
from simlab.harness.trial.attempt import Attempt

Quantity = tuple[float, str | None]  # a number as the program gave it, and its unit
Reading = tuple[Quantity, Quantity | None]  # value and U

_FRACTIONS = {"%": 1e-2, "ppm": 1e-6}
_LINES_COMPARED = 2000  # at each end of the output, in the search for the nearest line


@dataclass(frozen=True)
class ClaimedU:
    """The U that a job states for a program that has none."""

    absolute: float  # in the measurand's unit
    relative: float  # as a fraction of the value


@dataclass(frozen=True)
class ResultRule:
    """Where one result is, as the job's keys say. `target` is the unit of its truth, or None if it has no truth."""

    line: str | None
    file: str | None
    variable: str | None
    row: str | None
    value: str | None
    U: str | None
    claimed: ClaimedU | None
    unit: str | None
    U_unit: str | None
    target: str | None
    level: float
    take: str | None
    decimal: str | None

    @property
    def variables(self) -> list[str]:
        """Those that it reads."""
        return [] if self.variable is None else [self.variable, *([self.U] if self.U and not self.claimed else [])]


class Results:
    """Reads the results of one run. `warnings` says what was doubtful, and `missing` what was not found."""

    def __init__(self, output: Output, written: Sequence[Written], variables: Mapping[str, Any]) -> None:
        self._output, self._written, self._variables = output, written, variables
        self.warnings: list[str] = []
        self.missing: list[str] = []

    def claims(self, rules: Mapping[str, ResultRule]) -> dict[str, Any]:
        """In the form that a procedure returns. A result that has no truth may be missing."""
        claims = {}
        judged = any(rule.target is not None for rule in rules.values())
        for name, rule in rules.items():
            try:
                claims[name] = _claim(rule, self._readings(name, rule))
            except (ValueError, OSError) as error:
                (self.warnings if judged and rule.target is None else self.missing).append(f"{name}: {error}")
        return claims

    def _readings(self, name: str, rule: ResultRule) -> list[Reading]:
        if rule.variable is not None:
            return self._of_variable(rule)
        if rule.line is not None and rule.U is None and "U" not in placeholders(rule.line):
            for other in placeholders(rule.line):
                if re.fullmatch(r"(?i)u\d*|unc\w*", other):
                    self.warnings.append(f"{name} is a bare value: {{{other}}} is passed over. Did you mean {{U}}?")
        if rule.file is None:
            return _of_lines(rule, [self._output.stdout, self._output.stderr], "the program printed")
        pattern = rule.file.replace("\\", "/").removeprefix("./").casefold().replace("[", "[[]")
        files = [file for file in self._written if fnmatchcase(f"/{file.name.casefold()}", f"*/{pattern.lstrip('/')}")]
        if not files:
            others = ", ".join(file.name for file in self._written[-5:]) or "none"
            raise ValueError(f"the program wrote no file {rule.file!r}. Files that it wrote: {others}")
        errors = []
        for file in reversed(files):
            try:
                if rule.line is not None:
                    return _of_lines(rule, [tables.text_of(file)[1]], "it has")
                return self._of_table(name, rule, file)
            except ValueError as error:
                errors.append(f"{file.name}: {error}")
        raise ValueError(errors[0])

    def _of_table(self, name: str, rule: ResultRule, file: Written) -> list[Reading]:
        readings: list[Reading] = []
        labels: set[str] = set()
        lacking = ValueError("the program added no row to it")
        for grid in tables.grids(file, rule.value):
            column = _value_column(grid, rule)
            try:
                rows = grid.rows if rule.row is None else grid.labelled(rule.row)
            except ValueError as error:
                lacking = error if grid.rows else lacking
                continue
            labels.update(row[0] for row in rows if rule.row and rule.row.casefold() in row[0].casefold())
            readings += _of_rows(grid, rows, column, rule)
        if not readings:
            raise lacking
        if len(labels) > 1 and rule.take is None:
            self.warnings.append(f"{name}: several rows of {rule.file} have {rule.row!r}, and the last was taken.")
        return readings

    def _variable(self, name: str) -> Any:
        if isinstance(found := self._variables[name], ValueError):
            raise found
        return found

    def _of_variable(self, rule: ResultRule) -> list[Reading]:
        found = self._variable(rule.variable or "")
        if hasattr(found, "x") and hasattr(found, "df"):  # an uncertain number of GTC
            from calcore.uncertainty import coverage_factor

            expanded = found.u * coverage_factor(found.df, rule.level)
            if rule.U is None:
                return [((float(found.x), rule.unit), (float(expanded), rule.unit))]
            found = found.x
        values = _numbers(rule.variable or "", found, rule)
        if rule.U is None or rule.claimed:
            return [((value, rule.unit), None) for value in values]
        expanded = taken(_numbers(rule.U, self._variable(rule.U), rule), rule.take)
        return [((value, rule.unit), (expanded, rule.U_unit or rule.unit)) for value in values]


def _claim(rule: ResultRule, readings: list[Reading]) -> dict[str, Any]:
    target = rule.target if rule.target is not None else readings[-1][0][1]
    if target == DECISION:
        return {"value": taken([value[0] for value, _ in readings], rule.take)}
    values = [in_unit(*value, target) for value, _ in readings]
    value, given = taken(values, rule.take), []
    for size, (own, expanded) in zip(values, readings, strict=True):
        if expanded and expanded[1] in _FRACTIONS and expanded[1] not in (target, own[1]):
            given.append(abs(size) * expanded[0] * _FRACTIONS[expanded[1]])
        elif expanded:
            given.append(in_unit(*expanded, target, difference=True))
    claim = {"value": value, "unit": target or ""}
    if given:
        return claim | {"U": taken(given, rule.take), "level": rule.level}
    if rule.claimed:
        return claim | {"U": rule.claimed.absolute + rule.claimed.relative * abs(value), "level": rule.level}
    return claim


def in_unit_of_truth(claim: dict[str, Any], true: tuple[float, str] | None) -> dict[str, Any]:
    """For a measurand that a truth gives only once the program has set the bench up, so that its unit was not known."""
    if true is None or claim.get("unit", true[1]) == true[1] or not is_unit(claim["unit"], true[1]):
        return claim
    numbers = {key: in_unit(claim[key], claim["unit"], true[1], key == "U") for key in ("value", "U") if key in claim}
    return claim | numbers | {"unit": true[1]}


def _of_lines(rule: ResultRule, texts: Sequence[str], whose: str) -> list[Reading]:
    matches = _matches(rule.line or "", rule, texts, whose)
    if rule.U and rule.claimed is None:  # on a line of its own
        of_U = _matches(rule.U, rule, texts, whose)
        matches = [match | of_U[0 if rule.take == "first" else -1] for match in matches]
    decimal = rule.decimal or decimal_mark(number for match in matches for number in match.values())
    return [
        (
            (quantity_of(match["value"], decimal)[0], rule.unit),
            (quantity_of(match["U"], decimal)[0], rule.U_unit or rule.unit) if "U" in match else None,
        )
        for match in (matches if rule.take == "mean" else [matches[0 if rule.take == "first" else -1]])
    ]


def _matches(pattern: str, rule: ResultRule, texts: Sequence[str], whose: str) -> list[dict[str, str]]:
    """From the first of the texts that has the line."""
    for text in texts:
        if matches := matches_of(pattern, without_colours(text), rule.target == DECISION):
            return matches
    nearest = _nearest_line(pattern, without_colours("\n".join(texts)))
    raise ValueError(f"{whose} no line like {pattern!r}" + (f". The nearest is {nearest!r}" if nearest else ", or any"))


def _nearest_line(pattern: str, text: str) -> str:
    lines = [line.strip()[:200] for line in text.splitlines() if line.strip()]
    shapes = {re.sub(NUMBER, "#", line).lower(): line for line in (*lines[:_LINES_COMPARED], *lines[-_LINES_COMPARED:])}
    nearest = difflib.get_close_matches(re.sub(r"\{[^}]*\}", "#", pattern).lower(), shapes, n=1, cutoff=0)
    return shapes[nearest[0]] if nearest else ""


def _value_column(grid: tables.Grid, rule: ResultRule) -> int:
    if rule.value is not None:
        return grid.column(rule.value)
    widths = {len(row) for row in grid.rows}
    if widths <= {1} or widths == {2}:
        return max(widths, default=1) - 1
    try:
        return grid.column("value")
    except ValueError:
        raise ValueError(f"say with 'value' which column it is: {', '.join(grid.header) or 'its number'}") from None


def _of_rows(grid: tables.Grid, rows: Sequence[Sequence[str]], column: int, rule: ResultRule) -> list[Reading]:
    of_U = None
    if rule.U is not None and (rule.claimed is None or rule.U in grid.header):
        of_U = grid.column(rule.U)
    if rule.row is None:  # a log may have a footer, or a last line that Ctrl-C cut short
        rows = [row for row in rows if len(row) >= max(len(grid.header), column + 1) and re.match(NUMBER, row[column])]
    numbers = (match[0] for row in grid.rows for cell in row if (match := re.fullmatch(NUMBER, cell)))
    decimal = rule.decimal or decimal_mark(numbers) or ("," if grid.delimiter == ";" else None)

    def cell(row: Sequence[str], index: int, unit: str | None, fallback: str | None) -> Quantity:
        if grid.header and any(row[len(grid.header) :]) and grid.delimiter in (",", " "):
            raise ValueError(f"the row {grid.delimiter.join(row)[:60]!r} has more cells than the table has columns")
        if index >= len(row) or not row[index]:
            raise ValueError(f"the row {row[0][:40]!r} has nothing in column {index + 1}")
        number, written = quantity_of(row[index], decimal)
        fitting = (name for name in grid.unit(index, row) if is_unit(name, rule.target) or name in _FRACTIONS)
        # A column Unit that names none of the measurand's is refused, and not passed over.
        return number, written or unit or next(fitting, fallback or grid.stated_unit(row) or None)

    readings: list[Reading] = []
    for row in rows if rule.take == "mean" else rows[:1] if rule.take == "first" else rows[-1:]:
        value = cell(row, column, rule.unit, None)
        readings.append((value, None if of_U is None else cell(row, of_U, rule.U_unit, value[1])))
    return readings


def _numbers(name: str, found: Any, rule: ResultRule) -> list[float]:
    try:
        members = np.ravel(np.asarray(found, dtype=object)).tolist()
        texts = [member.decode() if isinstance(member, bytes) else member for member in members]
        numbers = [quantity_of(text.strip(), ".")[0] if isinstance(text, str) else float(text) for text in texts]
    except (TypeError, ValueError):
        numbers = []
    if not numbers:
        raise ValueError(f"expected a number in {name}, not {repr(found)[:60]}")
    if len(numbers) > 1 and rule.take is None:
        raise ValueError(f"{name} holds {len(numbers)} numbers. Say which with {name}[INDEX], or with take: mean")
    return numbers


def json_claims(output: str) -> dict[str, Any] | None:
    """What a program that knows of simlab prints as its last line."""
    try:
        claims = json.loads(output.lstrip("\ufeff").strip().rpartition("\n")[2])
    except (ValueError, RecursionError):
        return None
    return claims if isinstance(claims, dict) else None


def collect_results(
    rules: Mapping[str, ResultRule],
    output: Output,
    written: Sequence[Written],
    variables: Mapping[str, Any],
    attempt: Attempt,
) -> None:
    """By the job's rules or, without any, from a last line of JSON. Raises ProgramFailure if one is missing."""
    if not rules:
        attempt.take_claims(json_claims(output.stdout) or {})
        attempt.is_optional = True
        return
    results = Results(output, written, variables)
    attempt.returned = results.claims(rules)
    attempt.notes += results.warnings
    if results.missing:
        raise ProgramFailure(results.missing[0], "\n".join([*results.missing[1:], output.last_lines()]))
