"""Arithmetic as lessons and trainees write it, such as `sqrt(S1^2 - (4.6 ps)^2)`. Nothing is ever executed."""

import ast
import math
import operator
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from simlab.errors import unknown
from simlab.quantities import parse_quantity

LONGEST = 1000  # characters

_QUANTITY = re.compile(
    r'"[^"]*"|(?<![\w.])((?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*(?:(%|ppm\b)|([fpnuµmkMGT]?(s|V|Hz|W|K))\b)'
)
_OPERATORS: dict[type[ast.AST], Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Lt: operator.lt,
    ast.Gt: operator.gt,
}
_NODES = (ast.BinOp, ast.UnaryOp, ast.Compare, ast.Call, ast.Name, ast.Attribute, ast.Constant, ast.Load, *_OPERATORS)

PLAIN: Mapping[str, Any] = {
    **{name: getattr(math, name) for name in ("sqrt", "exp", "log10", "sin", "cos", "asin", "atan2", "hypot", "pi")},
    "ln": math.log,
    "abs": abs,
    "at": lambda xs, ys, x: float(np.interp(float(x), xs, ys)),  # reads a table
}


def parse_formula(text: str) -> ast.expr:
    """Raises ValueError, as `evaluate` does."""
    if len(text) > LONGEST:
        raise ValueError(f"a formula may have {LONGEST} characters")
    plain = " ".join(text.translate(str.maketrans({"^": "**", "×": "*", "−": "-", "²": "**2", "μ": "µ"})).split())
    try:
        tree = ast.parse(_QUANTITY.sub(_in_base_unit, plain), mode="eval").body
    except (SyntaxError, RecursionError, MemoryError):
        tree = None
    if tree is None or not all(isinstance(node, _NODES) for node in ast.walk(tree)):
        raise ValueError(f"expected arithmetic such as 'sqrt(3^2 + 4^2)', not {text[:60]!r}")
    return tree


def evaluate(text: str, names: Mapping[str, Any]) -> Any:
    """`names` has numbers, functions, and mappings whose keys are written after a dot."""
    try:
        with np.errstate(all="raise"):
            return _value(parse_formula(text), names)
    except (ArithmeticError, RecursionError, TypeError) as error:
        cause = "it divides by zero" if isinstance(error, ZeroDivisionError) else "it has no value"
        raise ValueError(f"cannot work out {text[:60]!r}: {cause}") from None


def number(text: str, names: Mapping[str, Any] = PLAIN) -> float:
    """A formula that must come to one finite, real number."""
    value = evaluate(text, names)
    value = getattr(value, "x", value)  # of an uncertain number
    if not isinstance(value, int | float) or not math.isfinite(value):
        raise ValueError(f"{text[:60]!r} does not come to a number")
    return float(value)


def _in_base_unit(match: re.Match[str]) -> str:
    return match[0] if match[1] is None else repr(parse_quantity(match[0], match[4] or "1"))


def _value(node: ast.expr, names: Mapping[str, Any]) -> Any:
    match node:
        case ast.Constant(value=int() | float() as constant):
            return float(constant)  # so that 9^9^9 overflows at once
        case ast.Name(id=name):
            return _named("name", name, names)
        case ast.Attribute(value=owner, attr=name) if isinstance(figures := _value(owner, names), Mapping):
            return _named("figure", name, figures)
        case ast.Attribute(value=owner):
            raise ValueError(f"{ast.unparse(owner)[:60]!r} is not an instrument with a certificate")
        case ast.UnaryOp(op=op, operand=operand):
            return _OPERATORS[type(op)](_value(operand, names))
        case ast.BinOp(left=left, op=op, right=right) | ast.Compare(left=left, ops=[op], comparators=[right]):
            return _OPERATORS[type(op)](_value(left, names), _value(right, names))
        case ast.Call(func=ast.Name(id=name), args=arguments):
            return _named("function", name, names)(*(_argument(argument, names) for argument in arguments))
    raise TypeError


def _argument(node: ast.expr, names: Mapping[str, Any]) -> Any:
    """Text stands only here, as the name of a budget's row."""
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else _value(node, names)


def _named(what: str, name: str, names: Mapping[str, Any]) -> Any:
    if name not in names:
        raise ValueError(unknown(what, name, names))
    return names[name]
