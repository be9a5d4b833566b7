"""A scenario's text: its file laid over the one that it extends, and the changes of `--set` over both."""

import copy
from collections.abc import Collection
from functools import lru_cache
from pathlib import Path
from typing import Any

from simlab import registry
from simlab.bench.config.datasheet import anchor_files, is_path
from simlab.bench.config.documents import Document, Key, parse_yaml, read_document
from simlab.errors import ScenarioError, unknown

_ALWAYS_THERE = {"room": {"model": "laboratory"}, "bench": {"model": "operator", "address": "GPIB0::1::INSTR"}}
# The keys that every instrument takes. Any other key is a figure.
SHARED_KEYS = {
    "model",
    "address",
    "identity",
    "setup",
    "parts",
    "certificate_file",
    "dialogues",
    "properties",
    "dialect",
    "aliases",
}


@lru_cache
def _builtin(name: str) -> Document:
    path = registry.files("scenarios")[name]
    return _resolve(read_document(path, f"scenario {name}"), path.parent, ())


def find_scenario(name: str, folder: Path, seen: tuple[Path, ...], asker: Document | None = None) -> Document:
    """A registered scenario, or a file relative to `folder`. `asker` extends it, and `seen` extend that."""
    if name in registry.files("scenarios"):
        return copy.deepcopy(_builtin(name))
    path = folder / name.replace("\\", "/")
    if len(name) > 1000 or "\0" in name or not path.is_file():
        cause = (
            f"there is no scenario file {str(path)!r}"
            if is_path(name)
            else unknown("scenario", name, registry.files("scenarios"))
        )
    elif path.resolve() in seen or len(seen) > 8:
        cause = f"{name!r} extends itself, or is more than 8 deep"
    else:
        return _resolve(read_document(path), path.parent, (*seen, path.resolve()))
    raise ScenarioError(f"{asker.place(('extends',))}: {cause}" if asker else cause)


def _resolve(document: Document, folder: Path, seen: tuple[Path, ...]) -> Document:
    """Lay a file over the one that it extends. Data sheets are found relative to the file that names them."""
    data, instruments = document.data, document.data.get("instruments")
    for key in {"procedure", "truth", "plots"} & data.keys():
        data[key] = (
            [registry.anchored(name, folder) for name in data[key]]
            if isinstance(data[key], list)
            else registry.anchored(data[key], folder)
        )
    if isinstance(program := data.get("program"), dict) and {"script", "command"} & program.keys():
        program.setdefault("folder", str(folder.absolute()))
    for item in instruments.values() if isinstance(instruments, dict) else ():
        anchor_files(item, folder)
        if isinstance(item, dict) and "dialect" in item:
            item["dialect"] = registry.anchored(item["dialect"], folder)
        for key in ("model", "pyvisa_sim"):
            if isinstance(item, dict) and isinstance(name := item.get(key), str) and is_path(name):
                item[key] = str(folder / name.replace("\\", "/"))
    if isinstance(parent := document.data.get("extends"), str):
        base = find_scenario(parent, folder, seen, document)
        inherited = {
            key: f"from {base.source}" + (f", {place}" if place.startswith("line") else "")
            for key, place in base.places.items()
        }
        base.data.pop("title", None)
    else:
        base, inherited = Document("", {"instruments": copy.deepcopy(_ALWAYS_THERE)}), {}
    merged = Document(document.source, {}, inherited | document.places, document.commented, base.removed)
    merged.data = _overlay(base.data, document.data, (), merged)
    return merged


def _overlay(base: Any, top: Any, key: Key, document: Document) -> Any:
    """Mappings merge key by key, and an empty value removes its key. A figure is replaced whole."""
    if top is None:
        if base and key in document.commented:
            document.fail(
                key,
                "every line under this key is commented out, which would remove what it extends. "
                f"Comment out the key too, or write '{key[-1]}: null' to remove it",
            )
        document.removed[key] = base is not None
    if key == ("settings",) and base is None:
        base = {}
    if not (isinstance(base, dict) and isinstance(top, dict)) or (len(key) == 3 and key[2] not in SHARED_KEYS):
        return top
    merged = {**base, **{name: _overlay(base.get(name), value, (*key, name), document) for name, value in top.items()}}
    return {name: value for name, value in merged.items() if value is not None}


def apply_change(document: Document, change: str, top_keys: Collection[str]) -> None:
    """Make one change, KEY=VALUE. A key that starts with none of `top_keys` starts with a role."""
    dotted, equals, text = change.partition("=")
    key = tuple(dotted.strip().split("."))
    if not equals or not all(key):
        raise ScenarioError(f"--set {change}: expected KEY=VALUE, such as dut.jitter=2ps")
    instruments = document.data.get("instruments")
    if isinstance(instruments, dict) and (key[0] in instruments or key[0] not in top_keys):
        if key[0] not in instruments:
            raise ScenarioError(f"--set {change}: {unknown('key', key[0], [*top_keys, *instruments])}")
        key = ("instruments", *key)  # a role alone is short for this
    if key[0] == "wiring" and len(key) > 2:
        key = ("wiring", ".".join(key[1:]))
    if key[0] == "extends":
        raise ScenarioError(f"--set {change}: only a file can extend another")
    value = parse_yaml(text, Document(f"--set {change}", {}), key)
    document.places = {where: place for where, place in document.places.items() if where[: len(key)] != key}
    parent = document.data
    for depth, name in enumerate(key[:-1], start=1):
        if not isinstance(old := parent.get(name), dict):
            parent[name] = {"value": old} if depth == 3 and isinstance(old, str) else {}
            document.places[key[:depth]] = f"--set {change}"
        parent = parent[name]
    document.places[key] = f"--set {change}"
    if value is None:
        document.removed[key] = parent.pop(key[-1], None) is not None
    else:
        parent[key[-1]] = value
