"""What a script's text says about its bench, beyond what a run shows."""

import ast
import re
from collections.abc import Sequence
from pathlib import Path

from simlab.harness.programs.addresses import address_key, resource_name
from simlab.sources import python_sources, syntax_tree, text_constants

_COMMAND = re.compile(r"\s*:?[A-Za-z]{2,}\w*(:[A-Za-z]\w*)+\??(\s|$)|\s*:?[A-Z]{3,}[a-z]*\??(\s|$)|\s*:[A-Za-z]{3,}")
_SLOT = re.compile(r"\{[^{}]*\}|%[-+\d.]*[dsifgeE]")
_SEARCHES = {"startswith", "endswith", "find", "index", "count", "search", "match", "findall", "list_resources", "grep"}
_INTERFACES = {"usb": "usb", "gpib": "gpib", "tcpip": "tcpip", "asrl": "asrl", "com": "asrl", "tty": "asrl"}


class Hints:
    """Of a script and the modules of its own that it imports."""

    def __init__(self, script: Path, arguments: Sequence[str]) -> None:
        self.files = python_sources(script, script.parent)
        self.constants = [text for file in self.files for text in text_constants(file)]
        self.text = " ".join(file.read_bytes().decode("latin-1") for file in self.files).lower() + script.stem.lower()
        filled = (_SLOT.sub("1", text) for text in self.constants if len(text) < 300)
        self.commands = list(dict.fromkeys(text.strip() for text in filled if _COMMAND.match(text)))
        named = (resource_name(text) for text in (*arguments, *self.constants) if "::" in text and "{" not in text)
        self.addresses = list(dict.fromkeys(filter(None, named)))
        self.compared = list(dict.fromkeys(text for file in self.files for text in _compared(file)))

    def as_written(self, address: str) -> str:
        """An address in the script's own spelling."""
        return next(
            (text for text in self.constants if "::" in text and address_key(text) == address_key(address)), address
        )

    def made_up_address(self, searched: set[str], number: int) -> str:
        """One that a script which searches for its instrument is likely to take. `number` counts from 0."""
        words = [text for text in self.compared if len(text) < 60]
        named = (_INTERFACES[word] for text in words for word in re.findall("|".join(_INTERFACES), text.lower()))
        interface = next(iter(sorted(searched - {""})), None) or next(named, "asrl" if "baud" in self.text else "usb")
        if interface == "asrl":
            return f"ASRL/dev/ttyUSB{number}::INSTR" if "tty" in self.text else f"ASRLCOM{3 + number}::INSTR"
        if interface == "tcpip":
            return f"TCPIP0::127.0.0.{2 + number}::inst0::INSTR"
        if interface == "gpib":
            given = [int(n) for text in words for n in re.findall(r"::(\d\d?)\b", text)]
            return f"GPIB0::{given[number] if number < len(given) else 2 + number}::INSTR"
        numbers = list(dict.fromkeys(n for text in self.constants for n in re.findall(r"\b0x[0-9A-Fa-f]{4}\b", text)))
        serials = [text for text in words if re.fullmatch(r"[A-Z]{1,4}\d\w{4,}", text)]
        vendor, product = (*numbers[2 * number :], "0x0957", "0x0957")[:2]
        return f"USB0::{vendor}::{product}::{(*serials[number:], f'SIMULATED{number + 1}')[0]}::INSTR"

    def endless_loop(self, stack: Sequence[tuple[str, int]]) -> bool | None:
        """Whether a place is in a loop that has no end of its own. None if the loop has, but it may never come."""
        if not stack:  # the script has ended, and waits for its threads
            return True
        found: bool | None = False
        for file, line in stack:
            for node in ast.walk(syntax_tree(Path(file))):
                if isinstance(node, ast.While | ast.For) and node.lineno <= line <= (node.end_lineno or 0):
                    if isinstance(node, ast.For) and not re.search(r"\b(count|cycle)\(", ast.unparse(node.iter)):
                        continue
                    if not _has_exit(node):
                        return True
                    found = None
        return found


def _has_exit(node: ast.AST) -> bool:
    """A test that compares, or a way out of the body. One in a handler is for Ctrl-C or an error."""
    if isinstance(node, ast.While) and isinstance(node.test, ast.Compare):
        sides = node.test.left, *node.test.comparators
        if not any(isinstance(side, ast.Constant) and isinstance(side.value, bool) for side in sides):
            return True
    waiting = list(ast.iter_child_nodes(node))
    for inner in waiting:
        if isinstance(inner, ast.Break | ast.Return):
            return True
        if not isinstance(inner, ast.ExceptHandler | ast.FunctionDef | ast.While | ast.For):
            waiting += ast.iter_child_nodes(inner)
    return False


def _compared(file: Path) -> list[str]:
    """The strings that a file looks for in others, or compares them with, directly or through a name."""
    nodes = list(ast.walk(syntax_tree(file)))
    values = {
        ast.unparse(node.targets[0]).rpartition(".")[2]: node.value for node in nodes if isinstance(node, ast.Assign)
    }
    parts: list[ast.AST] = []
    for node in nodes:
        if isinstance(node, ast.Compare):
            parts += [node.left, *node.comparators]
        elif isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute) and node.func.attr in _SEARCHES:
            parts += node.args
    parts += [values[name] for part in parts if (name := getattr(part, "id", getattr(part, "attr", ""))) in values]
    plain = (part for part in parts if isinstance(part, ast.Constant | ast.Tuple | ast.List | ast.Set))
    found = (inner.value for part in plain for inner in ast.walk(part) if isinstance(inner, ast.Constant))
    texts = (text.decode("latin-1") if isinstance(text, bytes) else text for text in found)
    return [text.strip() for text in texts if isinstance(text, str) and text.strip() and text != "__main__"]
