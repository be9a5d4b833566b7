"""Writing a file so that it appears whole or not at all, and never in place of another."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from calcore.errors import InputError


@contextmanager
def new_file(path: Path) -> Iterator[Path]:
    """Yield a temporary path beside `path`, and move it into place if the block succeeds.

    Missing folders are made. The temporary file exists, is empty and has the suffix of `path`. Close it before the
    block ends: Windows cannot move an open file.
    """
    path = Path(path)
    temporary = path.parent / f".partial-{secrets.token_hex(6)}{path.suffix}"
    try:
        if os.path.lexists(path):
            raise _taken(path)
        if not os.path.lexists(path.parent):
            path.parent.mkdir(parents=True, exist_ok=True)
        temporary.touch(exist_ok=False)
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())  # a network drive may report a full disk only now
        _move(temporary, path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def _move(temporary: Path, path: Path) -> None:
    try:
        # A link fails if the name was taken meanwhile, where a POSIX rename would replace that file.
        os.link(temporary, path)
    except OSError:
        if os.path.lexists(path):
            raise _taken(path) from None
        temporary.rename(path)  # FAT and some network drives have no links


def _taken(path: Path) -> InputError:
    return InputError(f"{path}: already exists, and is never overwritten. Choose another name or remove it")
