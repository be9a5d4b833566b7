"""Files of JSON lines that are only ever added to."""

import json
import os
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from calcore import InputError

SIZE_LIMIT = 1 << 26  # bytes
DAMAGE = (ValueError, TypeError, KeyError, IndexError, AttributeError, RecursionError)  # what a damaged line raises

Event = dict[str, Any]


def now() -> str:
    """In UTC, to the second."""
    return datetime.now(UTC).isoformat(timespec="seconds")


def minute(stamp: str) -> str:
    """A time that `now` gave, as people read it."""
    return stamp[:16].replace("T", " ")


def read_events(path: Path, what: str) -> tuple[list[Event], int]:
    """The events, and the bytes that they take. A last line that a crash cut short is not one of them."""
    try:
        with path.open("rb") as file:
            raw = file.read(SIZE_LIMIT + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(raw) > SIZE_LIMIT:
        raise InputError(f"{path}: larger than the limit of {SIZE_LIMIT >> 20} MiB")
    length, events = raw.rfind(b"\n") + 1, []
    for number, line in enumerate(raw[:length].splitlines(), start=1):
        try:
            events.append(dict(json.loads(line)))
        except DAMAGE:
            raise InputError(f"{path}, line {number}: not {what}") from None
    return events, length


def append_event(path: Path, event: Event, durable: bool = False) -> None:
    """A `durable` event is on the disk when this returns, which takes too long for the turn of a knob."""
    try:
        with path.open("a", encoding="ascii", newline="\n") as file:
            file.write(json.dumps(event) + "\n")
            if durable:
                file.flush()
                os.fsync(file.fileno())
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def drop_torn_line(path: Path, length: int) -> None:
    """Before adding to a file, cut it to the `length` that `read_events` gave."""
    try:
        os.truncate(path, length)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def check_format(path: Path, header: Event, newest: int) -> None:
    if (version := header.get("format", newest)) != newest:
        raise InputError(f"{path}: this simlab reads format {newest}, not {version!r}; it needs a newer simlab")
