"""Other people's parsers: optional, and with errors of every kind."""

import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from calcore.errors import InputError


def library(module: str, kind: str) -> Any:
    """A module of the `formats` extra, or the command that installs it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        package = {"nptdms": "npTDMS"}.get(module, module.partition(".")[0])
        raise InputError(f'is {kind}, which needs {package}: pip install "simlab[formats]"') from None


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """Turn whatever a damaged file causes in a parser into one message."""
    try:
        yield
    except InputError:
        raise
    except EOFError as error:
        raise InputError(f"is {kind}, but is cut short or its header claims more than it holds") from error
    except Exception as error:
        cause = " ".join(str(error).split())[:120] or type(error).__name__
        raise InputError(f"is {kind}, but is damaged or cut short: {cause}") from error
