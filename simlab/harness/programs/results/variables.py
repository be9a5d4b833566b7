"""The names that a script leaves defined."""

import ast
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from simlab.errors import unknown


def read_variables(names: Iterable[str], namespace: Mapping[str, Any]) -> dict[str, Any]:
    """The value of each name, or a ValueError that says why it has none."""
    found: dict[str, Any] = {}
    for name in names:
        try:
            found[name] = _look_up(name, namespace)
        except ValueError as error:
            found[name] = ValueError(str(error))
    return found


def variable_path(text: str) -> list[Any]:
    """The steps of a name such as `meter.readings["dc"][-1]`: a name as text, and each index in a list of one."""
    steps: list[Any] = []
    try:
        node = ast.parse(text.strip(), mode="eval").body
        while isinstance(node, ast.Attribute | ast.Subscript):
            steps.append(node.attr if isinstance(node, ast.Attribute) else [ast.literal_eval(node.slice)])
            node = node.value
        if isinstance(node, ast.Name):
            return [node.id, *reversed(steps)]
    except (SyntaxError, ValueError, RecursionError):
        pass
    raise ValueError(f"expected a name such as 'gain' or 'results[\"gain\"]', not {text!r}")


def _look_up(text: str, variables: Mapping[str, Any]) -> Any:
    name, *steps = variable_path(text)
    if name not in variables:
        defined = [key for key, value in variables.items() if not key.startswith("_") and _is_data(value)][:50]
        raise ValueError(f"the script left no such name at its top level: {unknown('variable', name, defined)}")
    found = variables[name]
    try:
        for step in steps:
            found = getattr(found, step) if isinstance(step, str) else found[step[0]]
    except Exception as error:  # a property of the script's may raise anything
        raise ValueError(f"{text} gives {type(error).__name__}: {error}") from None
    return found


def _is_data(value: Any) -> bool:
    return isinstance(value, int | float | str | list | tuple | dict | np.ndarray | np.generic)
