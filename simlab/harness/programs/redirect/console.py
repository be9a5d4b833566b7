"""A script's terminal: what it prints goes to two files, and what it asks goes to the operator."""

import builtins
import getpass
import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from simlab.harness.programs.output import STDERR, STDOUT
from simlab.harness.programs.redirect import hooks
from simlab.harness.programs.redirect.hooks import replaces

if TYPE_CHECKING:
    from simlab.harness.programs.redirect.session import Session

OUTPUT_LIMIT = 32 << 20  # bytes, of both streams

_SHORTEST = 32  # bytes that a line counts for, so that a million short ones reach the limit too
_REMEMBERED = 2000  # bytes above a prompt


class _Stream(io.RawIOBase):
    def __init__(self, console: "Console", descriptor: int) -> None:
        self._console, self._descriptor = console, descriptor
        self.name = "<stdout>" if descriptor == 1 else "<stderr>"

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._descriptor

    def write(self, data: Any) -> int:
        self._console.note(bytes(data))
        return os.write(self._descriptor, data)


class _Keyboard(io.TextIOBase):
    encoding = "utf-8"

    def readable(self) -> bool:
        return True

    def fileno(self) -> int:
        return 0

    def readline(self, size: int = -1, /) -> str:  # type: ignore[override]
        return hooks.session().ask("") + "\n"

    def read(self, size: int | None = -1, /) -> str:
        return self.readline()[: size if size and size > 0 else None]


class Console:
    """The files are written line by line, so that they have a script's last words even if its process is lost."""

    def __init__(self, folder: Path, overflow: Callable[[], None]) -> None:
        self._paths, self._overflow = (folder / STDOUT, folder / STDERR), overflow
        self._size, self._recent = 0, b""
        self._streams: list[io.TextIOWrapper] = []

    @contextmanager
    def attached(self) -> Iterator[None]:
        """Also for what compiled code and child processes print."""
        names = ("stdin", "stdout", "stderr", "__stdin__", "__stdout__", "__stderr__")
        before, saved = {name: getattr(sys, name) for name in names}, [os.dup(1), os.dup(2)]
        for descriptor, path in enumerate(self._paths, 1):
            file = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC | os.O_APPEND | getattr(os, "O_BINARY", 0))
            os.dup2(file, descriptor)
            os.close(file)
            buffer = io.BufferedWriter(_Stream(self, descriptor))
            self._streams.append(io.TextIOWrapper(buffer, "utf-8", "backslashreplace", "\n", line_buffering=True))
        vars(sys).update(zip(names, (_Keyboard(), *self._streams) * 2, strict=True))
        try:
            yield
        finally:
            self._overflow = lambda: None
            self.flush()
            vars(sys).update(before)
            for descriptor, copy in enumerate(saved, 1):
                os.dup2(copy, descriptor)
                os.close(copy)

    def note(self, data: bytes) -> None:
        self._size += max(len(data), _SHORTEST)
        self._recent = (self._recent + data[-_REMEMBERED:])[-_REMEMBERED:]
        if self._size > OUTPUT_LIMIT:
            overflow, self._overflow = self._overflow, lambda: None
            overflow()

    def flush(self) -> None:
        for stream in (sys.stdout, sys.stderr, *self._streams):
            with suppress(Exception):  # the script may have closed or replaced them
                stream.flush()

    def forget_recent(self) -> None:
        self._recent = b""

    def take_recent(self) -> str:
        """What was printed since this was last asked."""
        self.flush()
        recent, self._recent = self._recent, b""
        return recent.decode(errors="replace")

    def echo(self, text: str) -> None:
        self.note(text.encode(errors="replace"))
        os.write(1, text.encode(errors="replace"))
        self._recent = b""


@replaces(builtins, "input", always=True)
def _input(session: "Session", _: Any, prompt: object = "") -> str:
    return session.ask(str(prompt))


@replaces(getpass, "getpass")
def _getpass(session: "Session", _: Any, prompt: str = "Password: ", stream: object = None) -> str:
    return session.ask(prompt)


@replaces(os, "system")
def _system(session: "Session", original: Any, command: Any) -> Any:
    """The commands of a Windows console with which scripts wait for a key and tidy the screen."""
    word = str(command).split()[0].lower() if str(command).strip() else ""
    if word == "pause":
        session.ask("Press any key to continue . . . ")
    elif word not in ("cls", "clear", "color", "title"):
        session.before_child()
        return original(command)
    return 0


@replaces(os, "get_terminal_size")
def _terminal_size(*_: Any) -> os.terminal_size:
    return os.terminal_size((80, 24))


@replaces(os, "getlogin")
def _login(*_: Any) -> str:
    return getpass.getuser()  # the usual way needs a terminal


@hooks.at_install
def _add_raw_input() -> None:
    vars(builtins)["raw_input"] = builtins.input  # of Python 2, and left in many scripts


def windows_console() -> dict[str, ModuleType]:
    """Stand-ins for `msvcrt` and `winsound`. Only the script gets them, or libraries would mistake the platform."""

    def key_was_hit() -> bool:
        hooks.session().clock.poll()
        return False

    def key() -> str:
        return hooks.session().ask("")[:1] or "\r"

    keys, sound = ModuleType("msvcrt"), ModuleType("winsound")
    vars(keys).update(vars(sys.modules["msvcrt"]) if "msvcrt" in sys.modules else {})
    vars(keys).update(kbhit=key_was_hit, getwch=key, getwche=key)
    vars(keys).update(dict.fromkeys(("getch", "getche"), lambda: key().encode()))
    vars(sound).update(dict.fromkeys(("Beep", "MessageBeep", "PlaySound"), lambda *_, **__: None))
    vars(sound).update(dict.fromkeys(("SND_ALIAS", "SND_ASYNC", "SND_FILENAME", "MB_OK", "MB_ICONHAND"), 0))
    return {"msvcrt": keys, "winsound": sound}
