"""The numbers that a script gave, as results for its job, each under the name of a true value that it is near."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from simlab.bench.truth import TrueValues
from simlab.harness.programs.folder import Written
from simlab.harness.programs.operator import without_colours
from simlab.harness.programs.output import Output
from simlab.harness.programs.results import tables
from simlab.harness.programs.results.values import NUMBER, in_unit, is_any_unit, matches_of, placeholders, quantity_of

_MOST = 40
_PLUS_MINUS = re.compile(r"\s*(\S{1,5}\s*)?(±|\+/?-|\+-)\s*|\s*\S{0,5}[,;(\s]+(U\w*|[Uu]ncertainty)\s*[=:]?\s*")
_UNIT = re.compile(r"[ \t]*\[?([%°\w/]+)")
_UNIT_IN_LABEL = re.compile(r"[(\[]\s*([%°\w/]+)\s*[)\]]|(?:\bin |_|/ ?)([%°\w]+)\W*$")
_UNCERTAINTY = re.compile(r"(?i)\bu(95|_\w+)?\b|uncert|expanded")
_NO_RESULT = re.compile(
    r"(?i)\b(set|setting|nominal|target|limit|std|stdev|deviation|sigma|elapsed|took|time ?stamp)\b"
)
# What a number may be whose label does not say.
_UNLABELLED = ("voltage", "ac_rms", "amplitude", "frequency", "power", "level", "temperature", "transition_duration")
# The words with which people label the measurands of our truths, by the ends of their names.
_WORDS = {
    "transition_duration": r"rise|fall|transition",
    "peak_to_peak": r"p-?p\b|peak|pk|ampl",
    "amplitude": r"ampl|step|height",
    "high_state": r"high|top",
    "low_state": r"low|base",
    "overshoot": r"overshoot",
    "ac_rms": r"\bac\b|rms",
    "rms": r"rms",
    "voltage": r"volt|\bdc\b|mean|av(era)?g|reading",
    "frequency": r"freq",
    "period": r"period",
    "power": r"power|level",
    "level": r"power|level",
    "resistance": r"resist|ohm",
    "temperature": r"temp",
}


@dataclass(frozen=True)
class Candidate:
    """`rule` is what the job would say, and `measurand` the true value that the number is near, if there is one."""

    label: str
    rule: Mapping[str, Any]
    value: float
    unit: str | None
    measurand: str | None = None

    @property
    def name(self) -> str:
        return self.measurand or "_".join(re.findall(r"[a-z][a-z0-9]*", self.label.lower())[-4:]) or "reading"


def candidates_of(output: Output, truths: TrueValues, is_log: bool, folder: Path) -> list[Candidate]:
    """Those that have a truth come first. `folder` is for copies of what the script wrote."""
    prompts = [prompt.strip() for prompt, _ in output.activity.prompts.values()] if output.activity else []
    found = [*_printed(output.stdout, prompts, is_log)] or [*_printed(output.stderr, prompts, is_log)]
    for name, content in output.files.items():
        if Path(name).suffix.lower() in (".csv", ".tsv", ".txt", ".dat", ".log", ".xlsx", ""):
            (copy := folder / "written").write_bytes(content)
            with suppress(ValueError):
                found += _tabulated(Written(name, copy, 0))
    variables = output.activity.numbers.items() if output.activity else ()
    found += [Candidate(name, {"variable": name}, value, None) for name, value in variables]
    pairs = [
        (fit, -index, name)
        for index, c in enumerate(found)
        for name, true in truths.items()
        if (fit := _fit(c, name, *true))
    ]
    named: dict[int, Candidate] = {}
    for _, index, name in sorted(pairs, key=lambda pair: pair[:2], reverse=True):
        if -index not in named and all(name != c.measurand and found[-index].value != c.value for c in named.values()):
            named[-index] = _with_unit(found[-index], name, truths[name][1])
    rest = [
        c
        for index, c in enumerate(found)
        if index not in named and ("variable" not in c.rule or not found[0].rule.keys() - {"variable"})
    ]
    return [*(named[index] for index in sorted(named)), *rest][:_MOST]


def _with_unit(candidate: Candidate, name: str, target: str) -> Candidate:
    unit = candidate.unit or ("K" if target == "°C" and candidate.value > 200 else None)
    rule = {**candidate.rule, "unit": unit} if unit else candidate.rule
    return replace(candidate, rule=rule, measurand=name)


def _fit(candidate: Candidate, name: str, true: float, unit: str) -> float:
    """More than 0 if a number may be a measurement of a true value, and larger the likelier that is."""
    try:
        value = in_unit(candidate.value, _with_unit(candidate, name, unit).rule.get("unit"), unit)
    except ValueError:
        return 0.0
    own = next((words for end, words in _WORDS.items() if name.endswith(end)), name.partition("@")[0].replace("_", "."))
    is_named = bool(re.search(own, candidate.label.lower()))
    is_other = not (is_named or candidate.unit) and any(
        re.search(w, candidate.label.lower()) for end, w in _WORDS.items() if end != "voltage"
    )
    if not is_named and not name.endswith(_UNLABELLED):
        return 0.0
    off = abs(value - true) / abs(true) if true else math.inf
    # A round number is a setting, and not a reading.
    is_round = float(f"{candidate.value:.2g}") == candidate.value
    if (
        off > (0.5 if is_named else 0.05)
        or is_other
        or _NO_RESULT.search(candidate.label)
        or (is_round and not is_named)
    ):
        return 0.0
    has_U = "U" in candidate.rule or "{U}" in candidate.rule.get("line", "")
    is_summary = bool(re.search(r"(?i)mean|av(era)?g|result|final", candidate.label))
    return 4 * has_U + 2 * is_named + is_summary - 3 * is_round + 5 - round(off, 2) - 3 * ("variable" in candidate.rule)


def _printed(text: str, prompts: list[str], is_log: bool) -> Iterator[Candidate]:
    text = without_colours(text)
    lines = [line.strip() for line in text.splitlines()]
    shapes = {re.sub(NUMBER, "0", line): line for line in (*lines[:2000], *lines[-2000:]) if len(line) < 300}
    earlier: Candidate | None = None
    found: list[Candidate] = []
    for line in list(shapes.values())[-200:]:
        if "simulated" in line.lower() or "::" in line or any(prompt and prompt in line for prompt in prompts):
            continue
        for candidate in _in_line(line):
            matches = matches_of(candidate.rule["line"], text)
            with suppress(ValueError):
                if not matches or quantity_of(matches[-1]["value"], None)[0] != candidate.value:
                    continue
                if earlier and _UNCERTAINTY.search(candidate.label) and "{U}" not in earlier.rule["line"]:
                    found[-1] = replace(
                        earlier, rule={**earlier.rule, "U": candidate.rule["line"].replace("{value}", "{U}")}
                    )
                    earlier = None
                    continue
                earlier = (
                    replace(candidate, rule={**candidate.rule, "take": "mean"})
                    if is_log and len(matches) > 5
                    else candidate
                )
                found.append(earlier)
    yield from found


def _in_line(line: str) -> Iterator[Candidate]:
    """One for each number that looks like a reading. Every other number of the line may be any number."""
    line = re.sub(r"^[\[(]?\d[-\d/.]*[ T]?\d+:\d\d[\d:.,]*[\])]?\W*?\s(?=.*[A-Za-z].*\d)", "", line)  # a time stamp
    numbers = [match for match in re.finditer(NUMBER, line) if not re.search(r"[A-Za-z_]$", line[: match.start()])]
    if len(numbers) > 12 or placeholders(line):
        return
    of_U = None
    for index, number in enumerate(numbers):
        if number is of_U:
            continue
        following = numbers[index + 1 : index + 2]
        of_U = next((each for each in following if _PLUS_MINUS.fullmatch(line[number.end() : each.start()])), None)
        label = line[numbers[index - 1].end() if index else 0 : number.start()]
        own, last = _unit_at(line, number.end()), _unit_at(line, (of_U or number).end())
        in_label = (word for match in _UNIT_IN_LABEL.finditer(label) for word in match.groups() if word)
        unit = own or (last if last != "%" else None) or next(filter(is_any_unit, in_label), None)
        if (re.search(r"[.eE]|,\d", number[0]) or unit) and not re.search(r"\d:$", line[: number.start()]):
            names = [*["{}"] * index, "{value}", *["{U}"] * bool(of_U)]
            rule = {"line": _pattern(line, numbers, names)}
            with suppress(ValueError):
                named = label if re.search("[A-Za-z]{3}", label) else line[: number.start()]
                yield Candidate(f"{named} {own or ''}", rule, quantity_of(number[0], None)[0], unit)


def _pattern(line: str, numbers: Sequence[re.Match[str]], names: Sequence[str]) -> str:
    """The line as far as its last named number and the unit of that. A line without words is taken whole."""
    pattern, position = "", 0
    for number, name in zip(numbers, names, strict=False):
        pattern, position = pattern + line[position : number.start()] + name, number.end()
    if (word := _UNIT.match(line, position)) and is_any_unit(word[1]):
        return pattern + word[0]
    return pattern if re.search("[A-Za-z]", line[:position]) else pattern + re.sub(NUMBER, "{}", line[position:])


def _unit_at(line: str, position: int) -> str | None:
    word = _UNIT.match(line, position)
    return word[1] if word and is_any_unit(word[1]) else None


def _tabulated(file: Written) -> Iterator[Candidate]:
    """Each named row of a report, or each column of a log."""
    *_, grid = tables.grids(file, None)
    pattern = re.sub(r"\d[\d\-_.:T ]{4,}\d", "*", file.name.rpartition("/")[2])  # without its date
    rows = [row for row in grid.rows if len(row) >= len(grid.header)]
    if not rows:
        return
    numeric = [index for index, cell in enumerate(rows[-1]) if re.fullmatch(NUMBER, cell)]
    names = {
        index: grid.header[index] if index < len(grid.header) and grid.header[index] else str(index + 1)
        for index in numeric
    }
    of_U = next((index for index in numeric if _UNCERTAINTY.search(names[index])), None)
    is_report = (
        len(rows) < 50
        and len({row[0] for row in rows}) == len(rows)
        and all(re.match(r"[^\W\d]", row[0]) for row in rows)
    )
    for row in rows if is_report else rows[-1:]:
        for index in [index for index in numeric if index != of_U and index < len(row)][: 1 if is_report else 8]:
            rule = {"file": pattern, **({"row": row[0]} if is_report else {}), "value": names[index]}
            rule |= {"U": names[of_U]} if of_U is not None else {}
            with suppress(ValueError):
                values = [quantity_of(each[index], None)[0] for each in ([row] if is_report else rows[-200:])]
                if len(values) > 5 and max(values) - min(values) < 0.05 * abs(values[-1]):
                    rule["take"] = "mean"
                elif len(values) > 5 and len(rows) > 100:  # a waveform or a time axis
                    continue
                unit = next(filter(is_any_unit, grid.unit(index, row)), None)
                yield Candidate(row[0] if is_report else names[index], rule, values[-1], unit)
