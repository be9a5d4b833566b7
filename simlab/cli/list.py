"""`simlab list`."""

from simlab.cli import options


def command(as_json: options.Json = False) -> None:
    """Show the built-in scenarios, instrument models, lessons and effects."""
    from calcore.report.tables import Table
    from simlab import registry
    from simlab.bench.config.datasheet import catalogue_sheet
    from simlab.bench.config.documents import read_document
    from simlab.bench.config.scenario import builtin_scenarios, effects_of
    from simlab.cli.terminal import show
    from simlab.report.files import json_text

    sheets = sorted(map(catalogue_sheet, registry.files("models")), key=lambda sheet: (sheet.kind.kind, sheet.model))
    lessons = [(name, read_document(path).data) for name, path in registry.files("lessons").items()]
    lessons.sort(key=lambda lesson: int(lesson[1]["order"]))
    tables = {
        "scenarios": Table(
            "Scenarios",
            ["Name", "Title"],
            [[name, read_document(path).data.get("title", "")] for name, path in sorted(builtin_scenarios().items())],
        ),
        "models": Table(
            "Instrument models", ["Name", "Kind", "Title"], [[s.model, s.kind.kind, s.title] for s in sheets]
        ),
        "lessons": Table(
            "Lessons, for simlab train",
            ["Name", "Title"],
            [[name, data["title"]] for name, data in lessons],
        ),
        "effects": Table(
            "Effects, for --off", ["Name", "Title"], list(effects_of(sheet.kind for sheet in sheets).items())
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
            show(table)
