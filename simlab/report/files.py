"""Output folders, in which nothing is ever overwritten."""

import csv
import itertools
import json
import os
import re
import secrets
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

from calcore import InputError
from calcore.formats.atomic import new_file


def claim_folder(folder: Path, names: Iterable[str]) -> None:
    """Find out before the work, not after it, that its files can be written."""
    if taken := [name for name in names if os.path.lexists(folder / name)]:
        raise InputError(
            f"{folder}: already has {', '.join(taken)}, and results are never overwritten. Choose another folder"
        )
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder: {error.strerror}") from None
    # Permissions do not show a full disk, a read-only mount or the rules of a Windows share, but a write does.
    probe = folder / f".partial-{secrets.token_hex(6)}"
    try:
        probe.write_bytes(b"\0")
    except OSError as error:
        raise InputError(f"{folder}: cannot be written to: {error.strerror}") from None
    finally:
        with suppress(OSError):
            probe.unlink()


def unused_folder(path: Path) -> Path:
    """`path`, or the first of path-2, path-3 and so on that does not exist."""
    names = (path.with_name(path.name + f"-{number}" * (number > 1)) for number in itertools.count(1))
    return next(name for name in names if not os.path.lexists(name))


def json_text(document: Any) -> str:
    """Strict JSON, in ASCII, so that it survives any console."""
    return json.dumps(document, indent=2, allow_nan=False)


def write_json(path: Path, document: Any) -> None:
    with new_file(path) as temporary:
        temporary.write_text(json_text(document) + "\n", encoding="utf-8")


@contextmanager
def csv_file(path: Path, headings: Sequence[str]) -> Iterator[Callable[[Iterable[object]], None]]:
    """Yields a function that writes one row. Text that a spreadsheet would run as a formula gets an apostrophe."""

    def inert(cell: object) -> object:
        formula = isinstance(cell, str) and re.match(r"[=@\t\r]|[+-](?![\d.]+(e[+-]?\d+)? ?[\w%°/]*$)", cell)
        return f"'{cell}" if formula else cell

    with new_file(path) as temporary, temporary.open("w", newline="", encoding="utf-8", errors="replace") as file:
        writer = csv.writer(file)
        writer.writerow(map(inert, headings))
        yield lambda row: writer.writerow(map(inert, row))


def software() -> str:
    return f"simlab {version('simlab')}"
