"""`simlab chart`."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from calcore.errors import CalibrationError, InputError
from simlab.cli import options

if TYPE_CHECKING:
    from calcore.uncertainty import Result

_CHARTED = ("gain", "jitter", "amplitude", "transition_duration")  # TN 1470 §6.1 and §6.2
_PAGE = "charts.html"
_LARGEST_FILE = 1 << 24


def command(
    file: Annotated[Path, Argument(metavar="FILE", help="The SQLite file of the charts.", show_default=False)],
    add: Annotated[
        Path | None, Option("--add", metavar="RESULT", help="Add a result.json, or that of a run's folder.")
    ] = None,
    simulate: Annotated[
        str | None, Option("--simulate", metavar="SCENARIO", help="Add the sessions of one simulated laboratory.")
    ] = None,
    device: Annotated[
        str | None, Option("--device", metavar="NAME", help="Whose results are added, or whose charts are shown.")
    ] = None,
    quantities: Annotated[
        list[str] | None,
        Option("--quantity", metavar="NAME", help=f"Repeatable. [default: {', '.join(_CHARTED)}; all are shown]"),
    ] = None,
    date: Annotated[str | None, Option("--date", metavar="DATE", help="Of --add, in ISO 8601. [default: now]")] = None,
    sessions: Annotated[int, Option("--sessions", min=1, metavar="N", help="Of --simulate.")] = 52,
    every: Annotated[str, Option("--every", metavar="TIME", help="From one session to the next.")] = "7 d",
    seed: options.Seed = None,
    changes: options.Set = None,
    off: options.Off = None,
    baseline: Annotated[int, Option("--baseline", min=5, metavar="N", help="Results that set the limits.")] = 20,
    rules: Annotated[
        list[str] | None, Option("--rule", metavar="limit|warning|shift|run", help="Repeatable. [default: all]")
    ] = None,
    since: Annotated[str | None, Option("--since", metavar="DATE", help="Leave out earlier results.")] = None,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Keep control charts, and show them. Exits with 1 if a latest result raises an alarm."""
    from calcore.formats.chart_file import ChartFile
    from calcore.report.control_charts import chart_json, charts_page, summary_table
    from calcore.uncertainty.control_chart import RULES, ControlChart, Point
    from simlab.cli.terminal import show
    from simlab.report.files import claim_folder, json_text, software

    store, first, rules = ChartFile(file), _date("--since", since) if since else None, rules or list(RULES)
    ControlChart("", "", "", [], baseline, rules)  # refuses bad rules before anything is added
    if add and simulate:
        raise InputError("--add and --simulate exclude each other")
    if out:
        claim_folder(out, [_PAGE])
    occasions: list[tuple[datetime, Mapping[str, Result]]] = []
    name, simulated = device or "", True
    if add:
        if not name:
            raise InputError("--add needs --device, which says whose result it is")
        results, simulated = _read_results(add / "result.json" if add.is_dir() else add)
        occasions = [(_date("--date", date) if date else datetime.now(UTC), results)]
    elif simulate:
        name = name or f"{Path(simulate).stem}, seed {seed or 0}"
        occasions = list(_simulated(simulate, sessions, every, seed, changes or [], off or []))
    if occasions:
        store.extend(
            (name, quantity, results[quantity].unit, Point.of(results[quantity], time, simulated))
            for time, results in occasions
            for quantity in _chosen(results, quantities)
        )

    charts = store.charts(baseline, rules, first)
    charts = [c for c in charts if device in (None, c.device) and (not quantities or c.quantity in quantities)]
    if not charts:
        raise InputError(f"{file}: has no results of that device, quantity and time")
    if as_json:
        print(json_text({"format": 1, "charts": [chart_json(chart) for chart in charts]}))
    else:
        show(summary_table(charts))
    if out:
        charts_page(charts, [("File", file.name), ("Software", software())]).write(out / _PAGE)
        print(f"Report: {out / _PAGE}", file=sys.stderr if as_json else sys.stdout)
    raise typer.Exit(int(not all(chart.in_control for chart in charts)))


def _date(flag: str, text: str) -> datetime:
    try:
        date = datetime.fromisoformat(text)
        return date.astimezone(UTC) if date.tzinfo else date
    except (ValueError, OverflowError):
        raise InputError(f"{flag}: expected a date such as 2026-03-31 or 2026-03-31T14:00, not {text!r}") from None


def _chosen(results: "Mapping[str, Result]", wanted: Sequence[str] | None) -> Sequence[str]:
    names = wanted or [name for name in _CHARTED if name in results]
    if not names or not set(names) <= results.keys():
        raise InputError(f"--quantity: expected some of {', '.join(results)}")
    return list(dict.fromkeys(names))


def _simulated(
    scenario: str, sessions: int, every: str, seed: int | None, changes: list[str], off: list[str]
) -> "Iterator[tuple[datetime, Mapping[str, Result]]]":
    from simlab.cli.terminal import progress
    from simlab.harness.studies.history import history
    from simlab.quantities import parse_quantity

    try:
        interval = parse_quantity(every, "s")
    except ValueError as error:
        raise InputError(f"--every: {error}") from None
    occasions = history(scenario, sessions, interval, seed=seed, set=changes, off=off)
    try:
        with progress("Sessions", sessions) as advance:
            for occasion in occasions:
                advance(occasion)
                yield occasion
    except CalibrationError as error:
        print(f"A session failed, and nothing was added: {error}", file=sys.stderr)
        raise typer.Exit(1) from None


def _read_results(path: Path) -> "tuple[dict[str, Result], bool]":
    """The results that have a value and an uncertainty, and whether they are simulated."""
    import json

    from calcore.uncertainty import Result, Row

    try:
        if path.stat().st_size > _LARGEST_FILE:
            raise InputError(f"{path}: is larger than the limit of {_LARGEST_FILE >> 20} MB")
        document, results = json.loads(path.read_bytes()), {}
        for name, given in document["results"].items():
            if None not in (given["value"], given["u"], given["U"]):
                value, u, expanded = (float(given[key]) for key in ("value", "u", "U"))
                rows = tuple(Row(row["source"], row["type"], float(row["u"])) for row in given.get("budget", ()))
                interval = value - expanded, value + expanded
                results[name] = Result(value, str(given["unit"]), u, 1.0, 1.0, 0.95, interval, budget=rows)
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError, OverflowError):
        raise InputError(f"{path}: expected the JSON of `simlab run` or `simlab analyze`") from None
    if not results:
        raise InputError(f"{path}: has no result with an uncertainty")
    return results, bool(document.get("simulated"))
