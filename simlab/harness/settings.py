"""A procedure's settings, from the text of a scenario."""

from dataclasses import fields
from typing import Any

from calcore import InputError
from calcore.settings import Rule
from simlab.bench.documents import Document, Key
from simlab.bench.scenario import Scenario
from simlab.errors import unknown


def read_settings(declaration: type[Any], scenario: Scenario) -> Any:
    """An instance of a Settings dataclass."""
    document, declared = scenario.document, {field.name: field for field in fields(declaration)}
    values = {}
    for name, text in scenario.settings.items():
        key = ("settings", name)
        if name not in declared:
            document.fail(key, unknown("setting", name, declared))
        rule, default = declared[name].metadata["rule"], declared[name].default
        if isinstance(default, tuple):
            members = text if isinstance(text, list) else [text]
            example = default[0] if default else "" if rule.choices else 0.0
            values[name] = tuple(_read(member, example, rule, document, key) for member in members)
        else:
            values[name] = _read(text, default, rule, document, key)
    try:
        return declaration(**values)
    except InputError as error:
        name, _, cause = str(error).partition(": ")
        document.fail(*((("settings", name), cause) if name in declared else (("settings",), str(error))))


def _read(text: Any, example: Any, rule: Rule, document: Document, key: Key) -> Any:
    if isinstance(example, str):
        if not isinstance(text, str) or (rule.choices and text not in rule.choices):
            document.fail(key, unknown("choice", text, rule.choices))
        return text
    if isinstance(example, bool):
        words = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
        if str(text).lower() not in words:
            document.fail(key, f"expected true or false, not {text!r}")
        return words[text.lower()]
    if isinstance(example, int):
        if not (isinstance(text, str) and len(text) < 18 and text.isascii() and text.strip().lstrip("+-").isdigit()):
            document.fail(key, f"expected a whole number, not {text!r}")
        return document.read(key, int, text)
    return document.quantity(key, text, rule.unit)
