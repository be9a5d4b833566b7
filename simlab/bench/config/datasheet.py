"""Data sheets: the figures of one instrument model, each marked as published, measured or assumed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from simlab import registry
from simlab.bench.config.design import Design, default_figures
from simlab.bench.config.dialogues import Script, checked_script
from simlab.bench.config.documents import Document, Key, Schema, read_document
from simlab.bench.config.measured import read_measured
from simlab.bench.config.slips import unknown_key
from simlab.bench.config.tolerances import read_figure
from simlab.devices.device import Device
from simlab.devices.figures import Entry, Measured, Tolerance, figures_of
from simlab.errors import unknown


class _File(Schema):
    value: str
    parameter: str | None = None
    measured: str | None = None
    published: str | None = None
    assumed: str | None = None


class _Sheet(Schema):
    format: int = 1
    title: str = ""
    kind: str | None = None
    dialect: str | None = None
    aliases: dict[str, str] = {}  # noqa: RUF012
    extends: str | None = None
    figures: dict[str, Any] = {}  # noqa: RUF012 (pydantic copies defaults)
    dialogues: list[Any] = []  # noqa: RUF012
    properties: dict[str, Any] = {}  # noqa: RUF012


@dataclass(frozen=True)
class DataSheet:
    """A model. `sources` has, for each figure that the sheet gives, where it is published or measured, or None."""

    model: str
    title: str
    design: Design
    kind: type[Device]
    figures: Mapping[str, Tolerance]
    sources: Mapping[str, str | None]
    script: Script | None = None  # dialogues and properties that it adds to its kind's commands


def is_path(name: str) -> bool:
    """Whether a user means a file, rather than something built in."""
    return name.lower().endswith((".yaml", ".yml"))


@cache
def catalogue_sheet(model: str) -> DataSheet:
    return _read_sheet(registry.files("models")[model], ())


def find_sheet(name: str, folder: Path, document: Document, key: Key, seen: tuple[Path, ...] = ()) -> DataSheet:
    """A catalogue model, or a file relative to `folder`, as named at `key` of `document`."""
    if is_path(name):
        path = folder / name.replace("\\", "/")
        if not path.is_file():
            document.fail(key, f"there is no data sheet {str(path)!r}")
        if path.resolve() in seen or len(seen) > 8:
            document.fail(key, f"{name!r} extends itself, or is more than 8 deep")
        return _read_sheet(path, seen)
    if name.lower() not in (models := registry.files("models")):
        document.fail(key, unknown("model", name, models))
    return catalogue_sheet(name.lower())


def _read_sheet(path: Path, seen: tuple[Path, ...]) -> DataSheet:
    document = read_document(path)
    anchor_files(document.data.get("figures"), path.parent)
    sheet = document.validate(_Sheet, document.data)
    if sheet.extends:
        base = find_sheet(sheet.extends, path.parent, document, ("extends",), (*seen, path.resolve()))
        if registry.anchored(sheet.kind, path.parent) not in (None, base.design.kind, base.kind.kind):
            document.fail(("kind",), f"expected {base.kind.kind!r}, the kind of {sheet.extends!r}, not {sheet.kind!r}")
    elif sheet.kind is None:
        document.fail((), "the key 'kind' is missing")
    else:
        design = Design(registry.anchored(sheet.kind, path.parent))
        kind = document.read(("kind",), design.device_class)
        base = DataSheet("", "", design, kind, default_figures(kind), {})
    base = change_dialect(base, registry.anchored(sheet.dialect, path.parent), sheet.aliases, document, ())
    figures = change_figures(base, sheet.figures, document, ("figures",))
    if missing := [name for name in figures_of(base.kind) if name not in figures]:
        document.fail(("figures",), f"a {base.kind.kind} also needs: {', '.join(missing)}")
    sources = {
        name: given.get("published") or given.get("measured") if isinstance(given, dict) else None
        for name, given in sheet.figures.items()
    }
    script = base.script
    if sheet.dialogues or sheet.properties:
        script = checked_script({"dialogues": sheet.dialogues, "properties": sheet.properties}, document, ()).over(
            script
        )
    return DataSheet(path.stem, sheet.title, base.design, base.kind, figures, {**base.sources, **sources}, script)


def change_dialect(
    sheet: DataSheet, dialect: str | None, aliases: Mapping[str, str], document: Document, key: Key
) -> DataSheet:
    """A sheet in another dialect, or with more aliases. The dialect's own figures take their defaults."""
    steps = {"dialect": dialect, "aliases": aliases and tuple({**dict(sheet.design.aliases), **aliases}.items())}
    for name, value in steps.items():
        if value:
            design = replace(sheet.design, **{name: value})  # type: ignore[arg-type]
            kind = document.read((*key, name), design.device_class)
            sheet = replace(sheet, design=design, kind=kind, figures={**default_figures(kind), **sheet.figures})
    return sheet


def anchor_files(keys: Any, folder: Path) -> None:
    """Make the paths among an instrument's or a sheet's keys relative to `folder`, that of the file which has them."""

    def anchored(given: Any) -> Any:
        if isinstance(given, dict):
            return {key: anchored(value) if key == "value" else value for key, value in given.items()}
        if isinstance(given, list):
            return list(map(anchored, given))
        return str(folder / given.replace("\\", "/")) if isinstance(given, str) else given

    for name in keys if isinstance(keys, dict) else ():
        if name.endswith("_file"):
            keys[name] = anchored(keys[name])


def certificate_files(paths: str | list[str], document: Document, key: Key) -> dict[str, Entry]:
    """The figures of one certificate file, or of several, each laid over those before it."""
    entries: dict[str, Entry] = {}
    for path in [paths] if isinstance(paths, str) else paths:
        entries |= document.read(key, read_measured, Path(path), "certificate")
    return entries


def change_figures(
    sheet: DataSheet, changes: Mapping[str, Any], document: Document, key: Key, also_valid: tuple[str, ...] = ()
) -> dict[str, Tolerance]:
    """A sheet's figures with some replaced. One that says nothing of `certified` keeps the sheet's, and vice versa."""
    declared, figures = figures_of(sheet.kind), dict(sheet.figures)
    for name, given in changes.items():
        where = (*key, name)
        if name not in declared:
            document.fail(where, unknown_key(sheet.kind.kind, name, [*declared, *also_valid]))
        figure = declared[name]
        if isinstance(figure, Measured):
            file = document.validate(_File, given if isinstance(given, dict) else {"value": given or ""}, where)
            table = document.read(where, read_measured, Path(file.value), figure.content, file.parameter)
            figures[name] = Tolerance(table=table)
            continue
        figures[name] = read_figure(figure, given, figures.get(name), document, where)
    if "bandwidth" in declared and (response := figures.get("response_file", Tolerance()).table):
        if "bandwidth" in changes:
            document.fail((*key, "bandwidth"), "it is that of 'response_file', and cannot be set beside it")
        figures["bandwidth"] = Tolerance(response.bandwidth)
    return figures
