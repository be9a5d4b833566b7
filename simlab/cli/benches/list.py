"""`simlab list`. It reads YAML files and entry points, and imports no code of an extension."""

from pathlib import Path
from typing import Any, get_args

from simlab.cli import options


def command(as_json: options.Json = False) -> None:
    """Show the scenarios, instrument models, lessons and effects, and what installed packages add."""
    from calcore.report.tables import Table
    from simlab import registry
    from simlab.bench.config.scenario import effects_of
    from simlab.cli.terminal import show
    from simlab.report.files import json_text

    scenarios, models, lessons = (_documents(registry.files(what)) for what in ("scenarios", "models", "lessons"))
    kinds = [registry.load("kinds", name) for name in registry.names("kinds") if registry.is_built_in("kinds", name)]
    order = {
        name: int(text) if (text := str(data.get("order"))).isdecimal() else 1000 for name, data in lessons.items()
    }
    by_kind = sorted((_kind(name, models), name) for name in models)
    tables = {
        "scenarios": Table(
            "Scenarios", ["Name", "Title"], [[name, _title(scenarios[name])] for name in sorted(scenarios)]
        ),
        "models": Table(
            "Instrument models",
            ["Name", "Kind", "Title"],
            [[name, kind, _title(models[name])] for kind, name in by_kind],
        ),
        "lessons": Table(
            "Lessons, for simlab train",
            ["Name", "Title"],
            [[name, _title(lessons[name])] for name in sorted(order, key=order.__getitem__)],
        ),
        "effects": Table("Effects, for --off", ["Name", "Title"], list(effects_of(kinds).items())),
        "extensions": Table(
            "Code from installed packages",
            ["Name", "Category", "Code"],
            [
                [name, what, where]
                for what in get_args(registry.Code)
                for name, where in sorted(registry.installed(what).items())
            ],
        ),
    }
    if as_json:
        rows = {
            key: [dict(zip(map(str.lower, t.headings), row, strict=True)) for row in t.rows]
            for key, t in tables.items()
        }
        print(json_text({"format": 1, **rows}))
    else:
        for table in tables.values():
            if table.rows:
                show(table)


def _documents(files: dict[str, Path]) -> dict[str, dict[str, Any]]:
    """The keys of each file. One that cannot be read is left out, with a warning."""
    from simlab.bench.config.documents import read_document
    from simlab.cli.terminal import warn
    from simlab.errors import ScenarioError

    documents = {}
    for name, path in files.items():
        try:
            documents[name] = read_document(path).data
        except ScenarioError as error:
            warn([str(error)])
    return documents


def _title(data: dict[str, Any]) -> str:
    return str(data.get("title") or "")


def _kind(name: str, models: dict[str, dict[str, Any]]) -> str:
    """As a model or the models that it extends name it."""
    for _ in models:
        if "kind" in (data := models.get(name, {"kind": ""})):
            return str(data["kind"])
        name = Path(str(data.get("extends"))).stem.lower()
    return ""
