"""Which files a user's code consists of, found without running it."""

import ast
import os
import site
import sys
import sysconfig
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

OWN_FOLDERS = [Path(__file__).parent.with_name(package) for package in ("calcore", "calunits", "simlab")]
LIBRARIES = (
    *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")),
    *site.getsitepackages(),
    site.getusersitepackages(),
    *(f"{folder}{os.sep}" for folder in OWN_FOLDERS),
    "<",  # frozen modules
)


def imported_names(path: Path) -> set[str]:
    """Each dotted name that an import anywhere in the file may load. Relative ones keep their leading dots."""
    try:
        tree = ast.parse(path.read_bytes())
    except (OSError, SyntaxError, ValueError, RecursionError):
        return set()
    names: set[str] = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            dots, module = "." * getattr(node, "level", 0), getattr(node, "module", None)
            for alias in node.names:
                parts = [*(module.split(".") if module else ()), *alias.name.split(".")]
                names.update(dots + ".".join(parts[: depth + 1]) for depth in range(len(parts)))
    return names


def python_sources(path: Path, root: Path) -> list[Path]:
    """A file, and all that it imports from under `root`, directly or not."""
    found = [path]
    for file in found:
        candidates = [folder / "__init__.py" for folder in file.parents if root in folder.parents]
        for name in sorted(imported_names(file)):
            level = len(name) - len(name.lstrip("."))
            if level <= len(file.parents):
                stem = (file.parents[level - 1] if level else root).joinpath(*name[level:].split("."))
                candidates += [stem.with_name(f"{stem.name}.py"), stem / "__init__.py"]
        new = (c for c in candidates if c.is_file() and not str(c.resolve()).startswith(LIBRARIES))
        found += [candidate for candidate in dict.fromkeys(new) if candidate not in found]
    return found


def module_of(function: Callable[..., Any]) -> Any:
    """The user's module that defines a callable, or None if a library does."""
    while isinstance(function, partial):
        function = function.func
    module = sys.modules.get(getattr(function, "__module__", None) or "")
    return None if str(getattr(module, "__file__", None) or "<").startswith(LIBRARIES) else module


def module_sources(module: Any) -> tuple[Path, dict[str, bytes]]:
    """The folder from which a module's imports are found, and its files by their paths from there."""
    if not (path := Path(getattr(module, "__file__", None) or "").resolve()).is_file():
        return Path(), {}
    depth = module.__name__.count(".") + (path.stem == "__init__")
    root = path.parents[min(depth, len(path.parents) - 1)]
    inside = (file for file in python_sources(path, root) if file.is_relative_to(root))
    return root, {file.relative_to(root).as_posix(): file.read_bytes() for file in inside}
