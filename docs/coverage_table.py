"""Writes the table of coverage for every scenario: python docs/coverage_table.py

It takes long. With --store DIR the trials are kept there, and the same command resumes.
"""

import argparse
import sys
from pathlib import Path

import simlab
from simlab.bench.config.scenario import builtin_scenarios, load_scenario
from simlab.harness.execution.campaign import available_cores
from simlab.harness.statistics.outcome import verdict_table
from simlab.harness.statistics.verdict import CONSERVATIVE, HONEST, INCONCLUSIVE, OVERCONFIDENT

WORST_FIRST = (OVERCONFIDENT, INCONCLUSIVE, HONEST, CONSERVATIVE)
MOST_POINTS = 3  # a longer spectrum takes one row

INTRODUCTION = """# Coverage of every scenario

How often each scenario's own procedure holds the truth in its 95 % interval, over simulated laboratories.
[Campaigns](campaigns.md) defines the verdicts and the scale. `{command}` writes this page, and
`simlab verify NAME --trials {trials}` gives any one scenario's figures. [Audits and stress scenarios](audits.md)
go where a method may fail.

The points of a spectrum share a row, which counts their verdicts and gives the range of their figures.
"""


def span(values, form):
    low, high = (format(end(values), form).replace("inf", "∞") for end in (min, max))
    return low if low == high else f"{low} to {high}"


def rows_of(outcome):
    """Measurand, verdict, coverage, scale and median U."""
    shown, stems = {row[0]: row for row in verdict_table(outcome).rows}, {}
    for name, measurand in outcome.measurands.items():
        if measurand.verdict:
            stems.setdefault(name.partition("@")[0], {})[name] = measurand
    for stem, points in stems.items():
        for names in [list(points)] if len(points) > MOST_POINTS else [[name] for name in points]:
            group = [points[name] for name in names]
            verdicts = [m.verdict for m in group]
            counted = ", ".join(f"{verdicts.count(v)} {v}" for v in WORST_FIRST if v in verdicts)
            by_size = sorted(names, key=lambda name: points[name].median_U)
            sizes = dict.fromkeys(shown[name][-1] for name in (by_size[0], by_size[-1]))
            yield [
                f"`{stem}@…`" if len(names) > 1 else f"`{names[0]}`",
                counted if len(names) > 1 else verdicts[0],
                span([100 * m.coverage for m in group], ".1f"),
                span([m.scale for m in group], ".2f"),
                " to ".join(sizes),
            ]


def table(headings, rows):
    return "".join(f"| {' | '.join(row)} |\n" for row in [headings, ["---"] * len(headings), *rows])


def page(outcomes, command, trials):
    summary, details = [], []
    for name, outcome in outcomes.items():
        judged = [m for m in outcome.measurands.values() if m.verdict]
        verdicts = [m.verdict for m in judged]
        counts = [str(verdicts.count(verdict) or "") for verdict in WORST_FIRST[::-1]]
        coverage = span([100 * m.coverage for m in judged], ".1f") if judged else ""
        summary.append([f"`{name}`", coverage, *counts, str(outcome.failed_trials)])
        details.append(f"## {name}\n\n{load_scenario(name).title or name}. Seed {outcome.seed}.\n")
        details.append(table(["Measurand", "Verdict", "Coverage, %", "Scale", "Median U"], rows_of(outcome)))
    headings = ["Scenario", "Coverage, %", *map(str.capitalize, WORST_FIRST[::-1]), "Failed trials"]
    return "\n".join([INTRODUCTION.format(command=command, trials=trials), table(headings, summary), *details])


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", help="default: all that are built in")
    parser.add_argument("--trials", type=int, default=1000)
    parser.add_argument("--workers", type=int, default=available_cores())
    parser.add_argument("--scheduler")
    parser.add_argument("--store", type=Path, metavar="DIR")
    parser.add_argument("--page", type=Path, default=Path(__file__).with_name("coverage.md"))
    chosen = parser.parse_args(arguments)
    outcomes = {}
    for name in chosen.scenarios or sorted(builtin_scenarios(), key=lambda name: ("/" in name, name)):
        if (scenario := load_scenario(name)).procedure is None and scenario.truth != "synthetic":
            print(f"{name}: has no procedure", file=sys.stderr)
            continue
        out = chosen.store and chosen.store / name
        outcomes[name] = outcome = simlab.verify(
            name, trials=chosen.trials, workers=chosen.workers, scheduler=chosen.scheduler, out=out
        )
        print(f"{name}: {str(outcome).splitlines()[-1]}", file=sys.stderr)
    command = " ".join(["python docs/coverage_table.py", *chosen.scenarios, f"--trials {chosen.trials}"])
    chosen.page.write_text(page(outcomes, command, chosen.trials), encoding="utf-8", newline="\n")


if __name__ == "__main__":
    try:
        main()
    except simlab.ScenarioError as error:
        sys.exit(f"coverage_table.py: {error}")
