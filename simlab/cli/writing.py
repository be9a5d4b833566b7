"""A command shows its results even if their files cannot be written, and then fails."""

import errno
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import ParamSpec, TypeVar

from calcore.errors import InputError

P = ParamSpec("P")
T = TypeVar("T")

_NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EROFS, errno.EDQUOT)
_failures: list[InputError] = []


def written(write: Callable[P, T], *arguments: P.args, **keywords: P.kwargs) -> T | None:
    """What `write` gives, or None if it fails. The failure is then raised when the command ends."""
    try:
        return write(*arguments, **keywords)
    except InputError as error:
        _failures.append(error)
        return None


@contextmanager
def failed_writes_raised() -> Iterator[None]:
    """Around a whole command. A write that failed takes the place of its exit status."""
    try:
        yield
    except OSError as error:
        if error.errno not in _NO_ROOM:
            raise
        # Results are written through `new_file`, which names its file. What comes here is a temporary one.
        where = error.filename or f"a temporary file in {tempfile.tempdir or 'the temporary folder'}"
        raise InputError(f"{where}: cannot be written: {error.strerror}") from None
    except SystemExit:
        if _failures:
            raise _failures[0] from None
        raise
    finally:
        _failures.clear()
