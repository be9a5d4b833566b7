"""Which files a user's code consists of, found without running it."""

import ast
import os
import re
import site
import sys
import sysconfig
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache, partial
from hashlib import blake2b, file_digest
from pathlib import Path
from typing import Any

PRIVATE = "_simlab_user_"  # begins the names of the modules that simlab.loader makes
OWN_FOLDERS = [Path(__file__).parent.with_name(package) for package in ("calcore", "calunits", "simlab")]
LIBRARIES = (
    *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")),
    *site.getsitepackages(),
    site.getusersitepackages(),
    *(f"{folder}{os.sep}" for folder in OWN_FOLDERS),
    "<",  # frozen modules
)


@lru_cache(maxsize=4096)
def is_library(path: str) -> bool:
    """Whether a file is Python's, ours or an installed package's, rather than the user's."""
    if path.startswith(LIBRARIES):
        return True
    file = Path(path)
    return any(
        part.parent.name in ("site-packages", "dist-packages") or part.name in _installed_in(part.parent)
        for part in (file, *file.parents)
    )


@lru_cache(maxsize=1024)
def _installed_in(folder: Path) -> frozenset[str]:
    """What `pip install --target` has put in a folder."""
    with suppress(OSError, UnicodeError):
        records = [record.read_text(encoding="utf-8") for record in folder.glob("*.dist-info/RECORD")]
        return frozenset(re.split("[/,]", line)[0] for record in records for line in record.splitlines())
    return frozenset()


def content_digest(content: bytes) -> str:
    return blake2b(content, digest_size=16).hexdigest()


def digest_of_file(path: str | Path) -> str:
    """As `content_digest`, or "unreadable"."""
    try:
        with Path(path).open("rb") as file:
            return file_digest(file, partial(blake2b, digest_size=16)).hexdigest()
    except OSError:
        return "unreadable"


def syntax_tree(path: Path) -> ast.Module:
    """Empty for a file that cannot be read or parsed."""
    try:
        return _parsed(path.read_bytes())
    except (OSError, SyntaxError, ValueError, RecursionError):
        return ast.Module([], [])


@lru_cache(maxsize=64)
def _parsed(source: bytes) -> ast.Module:
    with warnings.catch_warnings(action="ignore"):
        return ast.parse(source)


def text_constants(path: Path) -> list[str]:
    """The strings and bytes that are written in a file, in their order."""
    nodes = [node for node in ast.walk(syntax_tree(path)) if isinstance(node, ast.Constant)]
    values = [node.value for node in sorted(nodes, key=lambda node: (node.lineno, node.col_offset))]
    return [v.decode("latin-1") if isinstance(v, bytes) else v for v in values if isinstance(v, str | bytes)]


def imported_names(path: Path) -> set[str]:
    """Each dotted name that an import anywhere in the file may load. Relative ones keep their leading dots."""
    names: set[str] = set()
    for node in ast.walk(syntax_tree(path)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            dots, module = "." * getattr(node, "level", 0), getattr(node, "module", None)
            for alias in node.names:
                parts = [*(module.split(".") if module else ()), *alias.name.split(".")]
                names.update(dots + ".".join(parts[: depth + 1]) for depth in range(len(parts)))
    return names


def python_sources(path: Path, root: Path) -> list[Path]:
    """A file, and the user's files that it imports, directly or not: from `root`, or from folders on `sys.path`."""
    found, roots = [path], [root]
    shared = [Path(entry) for entry in os.environ.get("PYTHONPATH", "").split(os.pathsep) if entry]
    for file in found:
        roots += [folder for folder in _added_folders(file) if folder not in roots]
        candidates = [folder / "__init__.py" for folder in file.parents if root in folder.parents]
        for name in sorted(imported_names(file)):
            level = len(name) - len(name.lstrip("."))
            for base in file.parents[level - 1 : level] if level else (*roots, *shared):
                stem = base.joinpath(*name[level:].split("."))
                candidates += [stem.with_name(f"{stem.name}.py"), stem / "__init__.py"]
        new = (c for c in candidates if c.is_file() and not is_library(str(c.resolve())))
        found += [candidate for candidate in dict.fromkeys(new) if candidate not in found]
    return found


def _added_folders(file: Path) -> list[Path]:
    """The folders that a file may add to `sys.path`, as far as its text shows."""
    nodes = ast.walk(syntax_tree(file))
    if not any(isinstance(node, ast.Attribute) and ast.unparse(node).endswith("sys.path") for node in nodes):
        return []
    bases = [*file.absolute().parents[:3], Path.cwd()]
    texts = ["", *(text for text in text_constants(file) if 0 < len(text) < 200 and text.isprintable())]
    folders = (os.path.normpath(base / text.replace("\\", "/")) for base in bases for text in dict.fromkeys(texts))
    return [Path(folder) for folder in dict.fromkeys(folders) if os.path.isdir(folder)]  # noqa: PTH112, which may raise


def module_of(function: Callable[..., Any]) -> Any:
    """The user's module that defines a callable, or None if a library does."""
    while isinstance(function, partial):
        function = function.func
    module = sys.modules.get(getattr(function, "__module__", None) or "")
    return None if is_library(str(getattr(module, "__file__", None) or "<")) else module


def module_sources(module: Any) -> tuple[Path, dict[str, bytes]]:
    """The folder from which a module's imports are found, and its files by their paths from there."""
    if not (path := Path(getattr(module, "__file__", None) or "").resolve()).is_file():
        return Path(), {}
    depth = module.__name__.count(".") - module.__name__.startswith(PRIVATE) + (path.stem == "__init__")
    root = path.parents[min(depth, len(path.parents) - 1)]
    return root, {relative_name(file, root): file.read_bytes() for file in python_sources(path, root)}


def relative_name(path: str | Path, folder: Path) -> str:
    """A file's path from a folder, which stays the same when both are moved."""
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on another drive
        return Path(path).as_posix()
