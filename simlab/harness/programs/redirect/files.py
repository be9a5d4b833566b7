"""A script reads the user's files, and writes to the tree of its working folder, whichever path it gives."""

import builtins
import errno
import glob
import io
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from types import BuiltinFunctionType, ModuleType
from typing import TYPE_CHECKING, Any, Self

from simlab.harness.programs.folder import outside_of
from simlab.harness.programs.redirect import hooks
from simlab.harness.programs.redirect.hooks import replaces

if TYPE_CHECKING:
    from simlab.harness.programs.redirect.session import Session

_INSTRUMENT = re.compile(r"(?i)/dev/(tty\w+|cu\.|tty\.|usbtmc|gpib|serial/|rfcomm).*|(\\\\\.\\)?COM\d+:?")
_SYSTEM = re.compile(r"/(dev|proc|sys)(/|$)|(?i:nul|con)$|\\\\\.\\")
_WRITING = os.O_WRONLY | os.O_RDWR | os.O_CREAT | os.O_TRUNC | os.O_APPEND

_real_open, _real_unlink = open, os.unlink
_with_opener: list[str] = []


def _text(path: Any, options: dict[str, Any]) -> str | None:
    """None for what is no ordinary path: a descriptor, a name within one, or a device."""
    if not isinstance(path, str | bytes | os.PathLike) or any(
        options[key] is not None for key in options if "fd" in key
    ):
        return None
    text = os.fsdecode(path)
    return text if text and not _SYSTEM.match(text) else None


def for_reading(session: "Session", path: str) -> str:
    """The script's own version of a file if there is one, and otherwise the user's."""
    folder = session.folder
    with hooks.real:
        inner, real = folder.locate(path)
        if os.path.lexists(inner):
            return inner
        if folder.shows(real):
            return real
        beside_job = os.path.join(session.program.folder, path)
        return beside_job if folder.shows(os.path.abspath(beside_job)) else inner


def for_writing(session: "Session", path: str, *, keep: bool, make_folder: bool = True) -> str:
    """A path in the tree. With `keep`, what the user has there is copied to it first."""
    folder = session.folder
    with hooks.real:
        inner, real = folder.locate(path)
        if keep or os.path.isdir(real):
            folder.fetch(real)
        else:
            folder.emptied.add(inner)
        if not os.path.isdir(parent := os.path.dirname(inner)):
            folder.fetch(os.path.dirname(real))
            if make_folder and not os.path.lexists(parent):
                os.makedirs(parent)
                session.warn(f"The script uses the folder {os.path.dirname(path) or path!r}, which was made for it.")
        return inner


def _refuse_instrument(session: "Session", path: Any) -> None:
    if isinstance(path, str | os.PathLike) and _INSTRUMENT.fullmatch(name := os.fsdecode(path)):
        session.warn(f"The script opens {name} as a file, which is not simulated. PyVISA, pyserial and usbtmc are.")
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), name)


def _call(original: Any, given: Any, mapped: str, *arguments: Any, **options: Any) -> Any:
    """An error names the path that the script gave."""
    try:
        with hooks.real:
            return original(mapped, *arguments, **options)
    except OSError as error:
        error.filename = os.fspath(given)
        raise


@replaces(builtins, "open")
@replaces(io, "open")
def _open(session: "Session", original: Any, file: Any, mode: str = "r", *arguments: Any, **options: Any) -> Any:
    _refuse_instrument(session, file)
    if (path := _text(file, {})) is None:
        return original(file, mode, *arguments, **options)
    if options.get("opener"):  # which calls os.open for itself, and may not use the path at all
        _with_opener.append(path)
        try:
            return original(file, mode, *arguments, **options)
        finally:
            _with_opener.pop()
    if set(mode) & set("wax+"):
        opened = _call(original, file, for_writing(session, path, keep="w" not in mode), mode, *arguments, **options)
        session.open_files.add(opened)
    else:
        opened = _call(original, file, mapped := for_reading(session, path), mode, *arguments, **options)
        session.note_data(mapped)
    with suppress(AttributeError):
        raw = getattr(opened, "buffer", opened)
        getattr(raw, "raw", raw).name = os.fspath(file)
    return opened


@replaces(os, "open")
def _open_descriptor(session: "Session", original: Any, path: Any, flags: int, *arguments: Any, **options: Any) -> Any:
    _refuse_instrument(session, path)
    if (text := _text(path, options)) is None:
        return original(path, flags, *arguments, **options)
    # A folder's descriptor may be used to delete what is in it, so it must be of the tree.
    if flags & _WRITING or os.path.isdir(text):
        mapped = for_writing(session, text, keep=not flags & os.O_TRUNC)
    else:
        mapped = for_reading(session, text)
    return _call(original, path, mapped, flags, *arguments, **options)


@replaces(os, "stat", "access", "listxattr", "getxattr", "statvfs", "readlink")
@replaces(os.path, *(("exists", "isfile", "isdir") if os.name == "nt" else ()))  # which do not call os.stat there
def _look(session: "Session", original: Any, path: Any, *arguments: Any, **options: Any) -> Any:
    if (text := _text(path, options)) is None:
        if isinstance(path, str) and _INSTRUMENT.fullmatch(path):  # scripts look for a port before they open it
            path = os.devnull if session.addresses.role(path) else session.folder.locate(path)[0]
        return original(path, *arguments, **options)
    return _call(original, path, for_reading(session, text), *arguments, **options)


@replaces(os, "lstat")
def _look_at_link(session: "Session", original: Any, path: Any, **options: Any) -> Any:
    # As `_open_descriptor` gives the tree's folder, this must too: shutil.rmtree compares the two.
    if (text := _text(path, options)) is not None and os.path.isdir(text):
        with hooks.real:
            if not os.path.islink(real := session.folder.locate(text)[1]):
                session.folder.fetch(real)
    return _look(session, original, path, **options)


@replaces(os, "mkdir", "utime", "chmod", "truncate", "chdir")
def _change(session: "Session", original: Any, path: Any, *arguments: Any, **options: Any) -> Any:
    if (text := _text(path, options)) is None:
        return original(path, *arguments, **options)
    if original.__name__ == "chdir" and not os.path.exists(text):
        for_writing(session, os.path.join(text, "file"), keep=True, make_folder=_is_absolute(text))
    mapped = for_writing(session, text, keep=True, make_folder=original.__name__ == "mkdir" and _is_absolute(text))
    return _call(original, path, mapped, *arguments, **options)


def _is_absolute(path: str) -> bool:
    return os.path.isabs(path) or bool(re.match(r"[A-Za-z]:|\\\\", path))


@replaces(os, "remove", "unlink", "rmdir")
def _delete(session: "Session", original: Any, path: Any, **options: Any) -> None:
    if (text := _text(path, options)) is None:
        original(path, **options)
        return
    _call(original, path, for_writing(session, text, keep=True, make_folder=False), **options)
    session.folder.removed.add(session.folder.locate(text)[1])


@replaces(os, "rename", "replace")
def _move(session: "Session", original: Any, src: Any, dst: Any, **options: Any) -> None:
    if (old := _text(src, options)) is None or (new := _text(dst, options)) is None:
        original(src, dst, **options)
        return
    source = for_writing(session, old, keep=True, make_folder=False)
    with hooks.real:
        untouched = source not in {str(file.path) for file in session.folder.written()} and os.path.isfile(source)
    _call(original, src, source, target := for_writing(session, new, keep=False), **options)
    session.folder.removed.add(session.folder.locate(old)[1])
    if untouched:  # an old results file stays old under its new name
        session.stale.add(target)


@replaces(os, "link", "symlink")
def _link(session: "Session", original: Any, src: Any, dst: Any, *arguments: Any, **options: Any) -> None:
    if (old := _text(src, options)) is not None and (new := _text(dst, options)) is not None:
        src, dst = for_writing(session, old, keep=True, make_folder=False), for_writing(session, new, keep=True)
    original(src, dst, *arguments, **options)


class _Entries:
    """What os.scandir gives, for a folder that is partly the script's and partly the user's."""

    def __init__(self, entries: list[os.DirEntry[Any]]) -> None:
        self._entries = iter(entries)

    def __iter__(self) -> Iterator[os.DirEntry[Any]]:
        return self

    def __next__(self) -> os.DirEntry[Any]:
        return next(self._entries)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None: ...

    def close(self) -> None: ...


@replaces(os, "scandir")
def _scandir(session: "Session", original: Any, path: Any = ".") -> Any:
    if isinstance(path, bytes) or (text := _text(path or ".", {})) is None:
        return original(path)
    first = for_reading(session, text)
    with hooks.real:
        inner, real = session.folder.locate(text)
        as_given = os.path.abspath(text) == first
        entries = {entry.name: entry for entry in _call(original, path, text if as_given else first)}
        if first == inner and session.folder.shows(real):
            with suppress(OSError):
                entries = {entry.name: entry for entry in original(real)} | entries
        shown = [e for e in entries.values() if os.path.dirname(e.path) != real or session.folder.shows(e.path)]
    return _Entries(sorted(shown, key=lambda entry: entry.name))


@replaces(os, "listdir")
def _listdir(_: "Session", original: Any, path: Any = ".") -> Any:
    if isinstance(path, bytes) or _text(path or ".", {}) is None:
        return original(path)
    return [entry.name for entry in os.scandir(path or ".")]


@hooks.at_install
def _follow_open() -> None:
    """Modules that were imported earlier may hold the real functions under names of their own."""
    for module in [module for module in sys.modules.values() if type(module) is ModuleType]:
        if module.__name__ not in (__name__, "_io", "tokenize"):
            vars(module).update({name: open for name, value in list(vars(module).items()) if value is _real_open})
    vars(import_module("numpy.lib._datasource"))["_file_openers"]._file_openers[None] = open  # of loadtxt and savetxt
    globber = getattr(glob, "_StringGlobber", None)  # of pathlib, in Python 3.13
    for name in ("scandir", "lstat"):
        if globber and isinstance(getattr(globber, name, None), BuiltinFunctionType):
            setattr(globber, name, staticmethod(getattr(os, name)))
    for method in vars(vars(tempfile)["_TemporaryFileCloser"]).values():
        if defaults := getattr(method, "__defaults__", None):
            method.__defaults__ = tuple(os.unlink if default is _real_unlink else default for default in defaults)
    sys.addaudithook(_refuse_stray_writes)


def _refuse_stray_writes(event: str, arguments: tuple[Any, ...]) -> None:
    """For what opens a file in a way that is not redirected, such as `io.FileIO`."""
    changes = arguments[2] & _WRITING if event == "open" else event in ("os.remove", "os.rename", "os.truncate")
    if changes and (session := hooks.running) and not hooks.is_real():
        path = _text(arguments[0], {})
        if path and path not in _with_opener and outside_of(session.folder.root, os.path.abspath(path)) is None:
            raise PermissionError(errno.EACCES, "A script may write outside its folder only through open()", path)


@hooks.on_import("sqlite3")
def _adapt_sqlite(sqlite3: Any) -> None:
    def connect(session: "Session", original: Any, database: Any, *arguments: Any, **options: Any) -> Any:
        if (text := _text(database, {})) is not None and not text.startswith((":memory:", "file:")):
            database = for_writing(session, text, keep=True)
        return original(database, *arguments, **options)

    hooks.replace(sqlite3, "connect", connect)
    hooks.replace(sqlite3.dbapi2, "connect", connect)


@hooks.on_import("h5py")
def _adapt_h5py(h5py: Any) -> None:
    def create(
        session: "Session", original: Any, file: Any, name: Any, mode: str = "r", *more: Any, **options: Any
    ) -> None:
        if (text := _text(name, {})) is not None:
            name = for_reading(session, text) if mode == "r" else for_writing(session, text, keep=mode != "w")
        original(file, name, mode, *more, **options)

    hooks.replace(h5py.File, "__init__", create)
