"""Writes the validation of every scenario: python docs/coverage_table.py [SCENARIO ...]

It takes hours of one core. The page is written after each scenario, and a scenario whose first worlds still give the
same numbers is passed over, so the same command resumes, or brings the page up to date. Named scenarios are run
anyway. With --store DIR the trials are kept too, and a scenario resumes from where it was stopped.
"""

import argparse
import hashlib
import re
import sys
import textwrap
from functools import cache
from pathlib import Path

import simlab
from calcore.uncertainty.rounding import difference_unit, format_quantity
from simlab.bench.config.scenario import builtin_scenarios, load_scenario
from simlab.harness.execution.campaign import available_cores
from simlab.harness.studies.validation.summary import headline, representatives
from simlab.harness.trial.job import Job
from simlab.harness.trial.runner import Runner

MOST_POINTS = 3  # a longer spectrum takes one row
VERDICTS = {True: "valid", False: "**not valid**", None: "undecided"}
HEADINGS = ["Scenario", "Verdict", "Laboratories", "Coverage, %", "Findings"]

INTRODUCTION = """# Coverage and validation of the scenarios

What `simlab validate NAME --quick` says of each scenario's own procedure. [Validation](validation.md) defines the
verdict. Coverage is that of the 95 % interval, without the results that the procedure flags or refuses, and the scale
is the factor on U that would make it exact. [Audits and stress scenarios](audits.md) go where a method may fail, so
some are not valid by design. The points of a spectrum share a row, which gives the range of their figures.

`python docs/coverage_table.py` brings this page up to date, and `python docs/coverage_table.py NAME` one scenario.
"""


def span(values, form):
    low, high = (format(end(values), form).replace("inf", "∞") for end in (min, max))
    return low if low == high else f"{low} to {high}"


def row(cells):
    return f"| {' | '.join(cells)} |\n"


def table(headings, rows):
    return "".join(map(row, [headings, ["---"] * len(headings), *rows]))


def rows_of(validation):
    """Measurand, coverage, its lower bound, scale and median U."""
    stems = {}
    for name in validation.tests:
        stems.setdefault(name.partition("@")[0], []).append(name)
    for stem, points in stems.items():
        for names in [points] if len(points) > MOST_POINTS else [[name] for name in points]:
            tests, group = ([each[name] for name in names] for each in (validation.tests, validation.measurands))
            sizes = sorted(m.median_U for m in group)
            ends = (format_quantity(size, difference_unit(group[0].unit), 2) for size in (sizes[0], sizes[-1]))
            yield [
                f"`{stem}@…`, {len(names)} points" if len(names) > 1 else f"`{names[0]}`",
                span([100 * test.coverage for test in tests], ".1f"),
                f"{int(1000 * min(test.bound for test in tests)) / 10}",
                span([m.scale for m in group], ".2f"),
                " to ".join(dict.fromkeys(ends)),
            ]


def entry(name, validation, mark):
    """A scenario's row of the summary, and its section."""
    coverage = span([100 * test.coverage for test in validation.tests.values()], ".1f") if validation.tests else ""
    kinds = ", ".join(dict.fromkeys(finding.kind for finding in validation.findings))
    summary = row([f"`{name}`", VERDICTS[validation.valid], str(validation.trials), coverage, kinds])
    by_kind = [[f for f in validation.findings if f.kind == kind] for kind in kinds.split(", ")]
    found = [
        f"- {finding.sentence}{f' There are {more} more like it.' if more else ''}\n"
        for findings in by_kind
        for finding, more in representatives(findings, "cause")
    ]
    parts = [
        f"## {name}\n<!-- first worlds: {mark} -->\n",
        f"{load_scenario(name).title or name}. Seed {validation.outcome.seed}.\n",
        "" if validation.valid else f"{headline(validation)}\n",
        "".join([*found, *(f"- {note}\n" for note in validation.notes)]),
        table(["Measurand", "Coverage, %", "At least, %", "Scale", "Median U"], rows_of(validation)),
    ]
    return summary, "\n".join(filter(None, parts))


@cache
def is_judged(name):
    """Whether a scenario has code of its own, and a truth."""
    scenario = load_scenario(name)
    return bool(scenario.truth and (scenario.procedure or scenario.truth == "synthetic"))


def fingerprint(name):
    """Of the results in two worlds, to few enough digits that every machine agrees."""
    runner = Runner(Job(name))
    trials = [runner.trial(seed) for seed in (1, 2)]
    numbers = [
        f"{key} {(result.value - trial.truth[key]) / (result.U or 1):+z.2f} {result.U:.2g}"
        for trial in trials
        for key, result in trial.results.items()
        if key in trial.truth
    ]
    return hashlib.sha256(repr(numbers).encode()).hexdigest()[:12]


def read_page(path):
    """The entries that the page has already, by scenario."""
    text = path.read_text(encoding="utf-8") if path.is_file() else ""
    summary, *sections = re.split(r"\n(?=## )", text)
    rows = {match[1]: match[0] for match in re.finditer(r"^\| `(.+?)` \|.*\n", summary, re.MULTILINE)}
    named = {section.splitlines()[0].removeprefix("## "): section for section in sections if "<!-- first" in section}
    return {name: (rows[name], section) for name, section in named.items() if name in rows}


def write_page(path, entries):
    names = sorted(entries, key=lambda name: ("/" in name, name))
    summary = table(HEADINGS, []) + "".join(entries[name][0] for name in names)
    if missing := [f"`{name}`" for name in builtin_scenarios() if name not in entries and is_judged(name)]:
        summary += (
            "\n" + textwrap.fill(f"Not in this table yet: {', '.join(missing)}.", 120, break_on_hyphens=False) + "\n"
        )
    text = "\n".join([INTRODUCTION, summary, *(entries[name][1] for name in names)])
    temporary = path.with_name(f"{path.name}.part")
    temporary.write_text(text, encoding="utf-8", newline="\n")
    temporary.replace(path)


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("scenarios", nargs="*", help="default: all that are built in and not up to date")
    parser.add_argument("--trials", type=int, help="the most for each scenario; default: 4000")
    parser.add_argument("--workers", type=int, default=available_cores())
    parser.add_argument("--scheduler")
    parser.add_argument("--store", type=Path, metavar="DIR")
    parser.add_argument("--page", type=Path, default=Path(__file__).with_name("coverage.md"))
    parser.add_argument("--check", action="store_true", help="only list the scenarios that are not up to date")
    chosen = parser.parse_args(arguments)
    for name in chosen.scenarios or sorted(builtin_scenarios(), key=lambda name: ("/" in name, name)):
        if not is_judged(name):
            print(f"{name}: has nothing to judge", file=sys.stderr)
            continue
        mark = fingerprint(name)
        current = mark in read_page(chosen.page).get(name, ("", ""))[1]
        if chosen.check or (current and not chosen.scenarios):
            print(f"{name}: {'is' if current else 'is not'} up to date", file=sys.stderr)
            continue
        where = {"workers": chosen.workers, "scheduler": chosen.scheduler, "out": chosen.store and chosen.store / name}
        validation = simlab.validate(name, trials=chosen.trials, quick=True, **where)
        write_page(chosen.page, read_page(chosen.page) | {name: entry(name, validation, mark)})
        print(f"{name}: {headline(validation)}", file=sys.stderr)


if __name__ == "__main__":
    try:
        main()
    except simlab.ScenarioError as error:
        sys.exit(f"coverage_table.py: {error}")
