"""YAML files as plain text, lists and mappings that remember where each value stood.

Scalars stay text: YAML's own typing would read `1e-9` as text, `off` as false and `010` as 8. Each field reads its text
in the way that it expects.
"""

import codecs
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NoReturn, TypeVar, get_args

import yaml
from pydantic import BaseModel, ConfigDict, ValidationError

from simlab.bench.config.slips import check_commas, has_commented_content, is_garbled, split_number
from simlab.errors import ScenarioError, unknown
from simlab.quantities import parse_quantity

FORMAT = 1
SIZE_LIMIT = 1 << 20  # bytes
DEPTH_LIMIT = 20
VALUE_LIMIT = 50_000  # with aliases expanded

Key = tuple[str | int, ...]
Model = TypeVar("Model", bound="Schema")
T = TypeVar("T")

_COLON = re.compile(r"\s*:")
_EXPECTED = {
    "dict_type": "keys and values",
    "model_type": "keys and values",
    "list_type": "a list",
    "string_type": "text",
    **dict.fromkeys(("bool_parsing", "bool_type"), "true or false"),
    **dict.fromkeys(("int_parsing", "int_type", "int_parsing_size"), "a whole number"),
}


class Schema(BaseModel):
    """A mapping with no keys but those declared."""

    model_config = ConfigDict(extra="forbid", frozen=True, protected_namespaces=())


@dataclass
class Document:
    """A file's content, and the source of every complaint about it."""

    source: str
    data: dict[str, Any]
    places: dict[Key, str] = field(default_factory=dict)
    commented: set[Key] = field(default_factory=set)  # keys that are empty because their lines are commented out
    removed: dict[Key, bool] = field(default_factory=dict)  # keys given as empty, and whether there was one to remove

    def place(self, key: Key) -> str:
        """Such as "bench.yaml, line 7: instruments.dut.jitter"."""
        known = next((self.places[key[:n]] for n in range(len(key), 0, -1) if key[:n] in self.places), "")
        dotted = ".".join(map(str, key))
        return f"{self.source}{', ' * bool(known)}{known}{': ' * bool(dotted)}{dotted}"

    def fail(self, key: Key, cause: str) -> NoReturn:
        raise ScenarioError(f"{self.place(key)}: {cause}") from None

    def read(self, key: Key, reader: Callable[..., T], *arguments: Any) -> T:
        """Call something that raises ValueError, and say where if it does."""
        try:
            return reader(*arguments)
        except ValueError as error:
            self.fail(key, str(error))

    def quantity(self, key: Key, text: object, unit: str | None) -> float:
        return self.read(key, parse_quantity, text, unit)

    def validate(self, schema: type[Model], data: object, key: Key = ()) -> Model:
        """`data`, which stands at `key`, as a schema."""
        return self.checked(schema.model_validate, data, key, schema)

    def checked(self, validator: Callable[[Any], T], data: object, key: Key, schema: type[Schema] = Schema) -> T:
        """What one of pydantic's validators makes of `data`, which stands at `key`."""
        try:
            return validator(data)
        except ValidationError as error:
            # A misspelt key also shows as a missing one; the misspelling is the cause.
            first = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
        where, kind = tuple(part for part in first["loc"] if part != "[key]"), first["type"]
        if kind == "extra_forbidden":
            self.fail(key + where, unknown("key", where[-1], _schema_at(schema, where[:-1]).model_fields))
        if kind == "missing":
            self.fail(key + where[:-1], f"the key {where[-1]!r} is missing")
        expected = _EXPECTED.get(kind) or first["msg"].removeprefix("Input should be ").partition(", unable")[0]
        given = str(first["input"])
        hint = "; put a space after the colon" if "keys" in expected and re.match(r"[\w.]+:[^\s:]", given) else ""
        raise ScenarioError(f"{self.place(key + where)}: expected {expected}, not {given[:60]!r}{hint}")

    def check_format(self) -> None:
        """A file that names no format is of the first."""
        if (version := self.data.get("format", str(FORMAT))) != str(FORMAT):
            self.fail(
                ("format",), f"this simlab reads format {FORMAT}, not {version!r}; a newer file needs a newer simlab"
            )


def _schema_at(schema: type[Schema], key: Key) -> type[Schema]:
    for part in key:
        if isinstance(part, str) and part in schema.model_fields:
            kinds: list[Any] = [schema.model_fields[part].annotation]
            while kinds and not (isinstance(kinds[0], type) and issubclass(kinds[0], Schema)):
                kinds = [*get_args(kinds[0]), *kinds[1:]]
            schema = kinds[0] if kinds and kinds[0] else schema
    return schema


def read_document(path: Path, source: str | None = None) -> Document:
    """`source` is what messages call the file, if not its path."""
    source = source or str(path)
    try:
        with path.open("rb") as file:
            raw = file.read(SIZE_LIMIT + 1)
    except OSError as error:
        raise ScenarioError(f"{source}: cannot be read: {error.strerror}") from None
    if len(raw) > SIZE_LIMIT:
        raise ScenarioError(f"{source}: larger than the limit of {SIZE_LIMIT // 1024} KiB")
    document = Document(source, {})
    text = decode(raw)
    data = parse_yaml(text, document, (), guessed=not text.isascii() and _is_guessed(raw))
    if not isinstance(data, dict):
        document.fail((), "expected keys and values, such as 'format: 1'")
    document.data = data
    document.check_format()
    return document


def _is_guessed(raw: bytes) -> bool:
    """Whether a file is in none of Unicode's encodings."""
    return b"\0" not in raw[:100] and raw.decode(errors="replace").encode() != raw


def decode(raw: bytes) -> str:
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return raw.decode("utf-32", errors="replace")
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16", errors="replace")
    if 0 in raw[:2]:
        return raw.decode("utf-16-be" if raw[0] == 0 else "utf-16-le", errors="replace")
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = raw.decode("utf-8-sig", errors="replace")
    if raw.startswith(codecs.BOM_UTF8) or not text.replace("\ufffd", "").isascii():  # UTF-8 with a stray byte
        return text
    return raw.decode("cp1252", errors="replace")  # what Windows editors write for µ and °


def parse_yaml(text: str, document: Document, key: Key, guessed: bool = False) -> Any:
    """Text as the value of `key`, noting its lines in `document`. `guessed` says that its encoding was."""
    text = text.replace("\xa0", " ").rstrip("\x1a\0")
    try:
        _refuse_deep(text, document, key)
        node = yaml.compose(text, Loader=yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark and not key else ""
        hint = "; indent with spaces, not tabs" if "\\t" in str(error.problem) else ""
        document.fail(key, f"{line}not valid YAML: {error.problem}{hint}")
    except yaml.YAMLError:
        document.fail(key, "not valid YAML: it has control characters, so it may not be a text file")
    return _Builder(document, text, guessed).build(node, key, 0) if node else None


def _refuse_deep(text: str, document: Document, key: Key) -> None:
    """Before composing, which recurses."""
    depth = 0
    for count, event in enumerate(yaml.parse(text, Loader=yaml.SafeLoader)):
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        if depth > DEPTH_LIMIT or count > VALUE_LIMIT:
            _too_much(document, key)


def _too_much(document: Document, key: Key) -> NoReturn:
    document.fail(key[:1], f"past the limit of {VALUE_LIMIT} values, nested {DEPTH_LIMIT} deep")


def _items(node: yaml.Node) -> list[str]:
    """The members of a list in brackets, each with the quotes that it has, and the space before it on its line."""
    items, end = [], None
    for item in node.value:
        spaced = end is not None and item.start_mark.index > end.index + 1
        # A new line separates two values, but does not show that the writer puts spaces after commas.
        gap = "" if not spaced else " " if item.start_mark.line == getattr(end, "line", None) else "\n"
        items.append(gap + (item.style or "") + item.value)
        end = item.end_mark
    return items


class _Builder:
    def __init__(self, document: Document, text: str, guessed: bool) -> None:
        self.document, self.text, self.guessed, self.count = document, text, guessed, 0

    def build(self, node: yaml.Node, key: Key, depth: int) -> Any:
        self.count += 1
        if depth > DEPTH_LIMIT or self.count > VALUE_LIMIT:
            _too_much(self.document, key)
        if not node.tag.startswith("tag:yaml.org,2002:") or "python" in node.tag:
            self.document.fail(key, f"the tag {node.tag!r} is not allowed: these files are plain data")
        if isinstance(node, yaml.ScalarNode):
            if self.guessed and is_garbled(node.value):
                self.document.fail(
                    key, "this text is neither UTF-8 nor Windows-1252. Save the file in the encoding UTF-8"
                )
            return None if node.tag.endswith(":null") else node.value
        if isinstance(node, yaml.SequenceNode):
            if node.flow_style and all(isinstance(item, yaml.ScalarNode) for item in node.value):
                self.document.read(key, check_commas, _items(node), key[-1:] in (("value",), ("u",), ("U",)))
            return [self._child(item, item, (*key, index), depth) for index, item in enumerate(node.value)]
        mapping: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for name, value in self._pairs(node, key):
            if not isinstance(name, yaml.ScalarNode):
                self.document.fail(key, "a key must be plain text")
            built = self._child(name, value, (*key, name.value), depth)
            after = self.text[name.end_mark.index : name.end_mark.index + 2000] if value.value == "" else ""
            if built is None and has_commented_content(after, name.start_mark.column):
                self.document.commented.add((*key, name.value))
            if name.value in mapping:
                self.document.fail((*key, name.value), "this key is given twice")
            if name.value == "<<" and isinstance(built, dict):
                merged |= built
            else:
                mapping[name.value] = built
        return merged | mapping

    def _pairs(self, node: yaml.Node, key: Key) -> list[tuple[yaml.Node, yaml.Node]]:
        """Between braces a comma ends a value, so YAML reads `{jitter: 0,9 ps}` as 0 and a key '9 ps' with no value."""
        pairs: list[tuple[yaml.Node, yaml.Node]] = []
        for name, value in node.value:
            if (
                value.value != ""
                or not isinstance(name, yaml.ScalarNode)
                or _COLON.match(self.text, name.end_mark.index)
            ):
                pairs.append((name, value))
                continue
            before = pairs[-1][1] if pairs else None
            if (
                before
                and before.end_mark.index + 1 == name.start_mark.index
                and split_number(str(before.value), name.value)
            ):
                joined = yaml.ScalarNode(before.tag, f"{before.value},{name.value}", before.start_mark, name.end_mark)
                pairs[-1] = pairs[-1][0], joined
                continue
            self.document.places[(*key, name.value)] = f"line {name.start_mark.line + 1}"
            remedy = "put a space after the colon" if ":" in name.value else "text with a comma in it needs quotes"
            self.document.fail((*key, name.value), f"expected 'key: value'; {remedy}")
        return pairs

    def _child(self, marker: yaml.Node, node: yaml.Node, key: Key, depth: int) -> Any:
        self.document.places[key] = f"line {marker.start_mark.line + 1}"
        return self.build(node, key, depth + 1)
