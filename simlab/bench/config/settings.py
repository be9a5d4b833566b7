"""A procedure's settings, from the text of a scenario."""

import inspect
import sys
from dataclasses import MISSING, Field, field, fields, is_dataclass, make_dataclass
from functools import cache
from typing import Any, get_args, get_origin, get_type_hints

from pydantic import TypeAdapter

from simlab.bench.config.documents import Document
from simlab.errors import ScenarioError, unknown
from simlab.quantities import parse_quantity


def settings_class(procedure: Any) -> type[Any]:
    """The dataclass that declares a procedure's settings.

    That is its `Settings`. A function `f(lab, settings)` has those of its annotation or its module, and any other
    function has its keyword parameters.
    """
    declared = getattr(procedure, "Settings", None)
    if declared is None and callable(procedure):
        parameters = list(inspect.signature(procedure).parameters.values())[1:]
        if not takes_settings(procedure):
            return make_dataclass("Settings", [_as_field(p) for p in parameters if p.default is not p.empty])
        declared = get_type_hints(procedure).get("settings")
        if not is_dataclass(declared):
            declared = getattr(sys.modules.get(procedure.__module__), "Settings", None)
    if not (isinstance(declared, type) and is_dataclass(declared)):
        raise ScenarioError(
            "expected a function of a Lab, or something with a dataclass Settings, acquire and evaluate"
        )
    return declared


def takes_settings(function: Any) -> bool:
    """Whether a procedure that is one function wants all its settings in one argument."""
    return list(inspect.signature(function).parameters)[1:] == ["settings"]


def _as_field(parameter: inspect.Parameter) -> tuple[str, Any, Any]:
    default = tuple(parameter.default) if isinstance(parameter.default, list) else parameter.default
    declared = default if isinstance(default, Field) else field(default_factory=lambda: default)
    example = default.default if isinstance(default, Field) else default
    kind: Any = type(example) if isinstance(example, bool | int | float | str) else Any
    if isinstance(example, tuple):
        kind = tuple[str, ...] if any(isinstance(member, str) for member in example) else tuple[float, ...]
    simple = {"float": float, "int": int, float: float, int: int}
    return parameter.name, simple.get(parameter.annotation, kind), declared


def read_settings(declaration: type[Any], document: Document, strict: bool = True) -> Any:
    """An instance of a dataclass, from a scenario's `settings`. Unless `strict`, those that it lacks are left out."""
    declared, types = {each.name: each for each in fields(declaration)}, get_type_hints(declaration)
    values = {}
    for name, text in (document.data.get("settings") or {}).items():
        if name in declared:
            values[name] = _read(text, types[name], declared[name], document)
        elif strict:
            document.fail(("settings", name), unknown("setting", name, declared))
    for name, each in declared.items():
        if name not in values and each.default is MISSING and each.default_factory is MISSING:
            document.fail(("settings",), f"the key {name!r} is missing")
    try:
        return declaration(**values)
    except ValueError as error:
        name, _, cause = str(error).partition(": ")
        document.fail(*((("settings", name), cause) if name in declared else (("settings",), str(error))))


def _read(text: Any, kind: Any, declared: Field[Any], document: Document) -> Any:
    key, rule = ("settings", declared.name), declared.metadata.get("rule")
    if get_origin(kind) in (tuple, list):
        members = text if isinstance(text, list) else [text]
        return get_origin(kind)(_read(member, get_args(kind)[0], declared, document) for member in members)
    if rule and rule.choices and text not in rule.choices:
        document.fail(key, unknown("choice", text, rule.choices))
    if float in (kind, *get_args(kind)):
        return document.quantity(key, text, rule.unit if rule else None)
    return document.checked(_adapter(kind).validate_python, text, key)


_adapter = cache(TypeAdapter[Any])


def plain_value(text: Any) -> Any:
    """A setting that no procedure declares: a number in SI units if it reads as one, and otherwise its text."""
    if isinstance(text, list):
        return tuple(map(plain_value, text))
    try:
        return int(text) if str(text).isdecimal() else parse_quantity(text, None)
    except ValueError:
        return text
