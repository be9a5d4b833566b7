"""The folder in which a worker process keeps a program's files and output. Its parent removes it."""

import itertools
from collections.abc import Collection
from pathlib import Path

from simlab.harness.programs.folder import WorkingFolder

STACK = "stack.txt"  # where the code was when its worker was lost

is_spoilt = False  # whether a script has left something in this process that another world would meet

_folder: Path | None = None
_working: dict[tuple[Path, int], WorkingFolder] = {}
_numbers = itertools.count()


def use(path: Path) -> None:
    global _folder
    _folder = path


def folder() -> Path:
    if _folder is None:
        raise RuntimeError("a job's program runs only in a worker process: use a Campaign or run_once")
    return _folder


def working_folder(origin: Path, most_entries: int, most_bytes: int, named: Collection[str] = ()) -> WorkingFolder:
    """One for each folder of the user's, for as long as the worker lives."""
    if (origin, most_entries) not in _working:
        root = folder() / str(next(_numbers))
        _working[origin, most_entries] = WorkingFolder(root, origin, most_entries, most_bytes, named)
    return _working[origin, most_entries]
