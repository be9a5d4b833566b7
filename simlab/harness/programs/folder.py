"""A working folder that is fresh in each world, and stands in for the user's own.

It lies in a private tree that repeats the user's absolute paths, so that `../data` has a place too. The user's files
are copied once, and after each world only those that the program changed are copied again.
"""

import os
import re
import shutil
import stat
from collections import deque
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from simlab.errors import ScenarioError

Signature = tuple[int, int, int] | None  # size, time of change and mode; None for a folder

_NOT_DATA = {"__pycache__", "node_modules", "site-packages"}
_NOT_DATA_IF_IT_HAS = {"pyvenv.cfg", "conda-meta", "trials.sqlite", "readings.h5"}  # environments, and our own results
_DRIVE = re.compile(r"([A-Za-z]):(?:[\\/]|$)")


@dataclass(frozen=True)
class Written:
    """A file that a program wrote in this world. Its first `old_bytes` were there before."""

    name: str  # relative to the working folder if it is inside, and otherwise the path that the program meant
    path: Path
    old_bytes: int


def data_files(folder: Path, most_entries: int, most_bytes: int) -> tuple[list[Path], list[Path]]:
    """The files and folders in a folder, nearest first, as far as the limits allow; and the first few left out."""
    taken: list[Path] = []
    left: list[Path] = []
    waiting = deque([folder])
    while waiting and len(left) < 10:
        parent = waiting.popleft()
        try:
            entries = sorted(os.scandir(parent), key=lambda entry: entry.name)
        except OSError:
            continue
        if parent != folder and any(entry.name in _NOT_DATA_IF_IT_HAS for entry in entries):
            continue
        for entry in entries:
            with suppress(OSError):
                is_folder = entry.is_dir(follow_symlinks=False)
                if not (_may_hold_data(entry.name) if is_folder else entry.is_file()):
                    continue
                size = 0 if is_folder else entry.stat().st_size
                fits = len(taken) < most_entries and size <= most_bytes
                (taken if fits else left).append(Path(entry.path))
                most_bytes -= size * fits
                if fits and is_folder:
                    waiting.append(Path(entry.path))
    return taken, left[:10]


def _may_hold_data(name: str) -> bool:
    return not name.startswith((".", "simlab-worker-", "simlab-folder-")) and name not in _NOT_DATA


def under(root: str, path: str) -> str:
    """Where an absolute path lies in a private tree. A Windows drive becomes a folder."""
    drive, rest = os.path.splitdrive(path)
    top = drive.replace(":", "") if drive.endswith(":") else drive and "UNC" + drive[1:]
    return (root + os.sep + top if top else root) + rest.rstrip(os.sep)


def outside_of(root: str, path: str) -> str | None:
    """The inverse of `under`, or None for a path that is not in the tree."""
    if path != root and not path.startswith(root + os.sep):
        return None
    rest = path[len(root) :] or os.sep
    if os.name != "nt":
        return rest
    top, _, rest = rest[1:].partition(os.sep)
    return f"\\\\{rest}" if top == "UNC" else f"{top}:\\{rest}"


class WorkingFolder:
    """The copy of `origin` in the tree at `root`. Files whose names are in `named` are copied beyond the limits."""

    def __init__(
        self, root: Path, origin: Path, most_entries: int, most_bytes: int, named: Collection[str] = ()
    ) -> None:
        self.root, self.origin = str(root), origin
        self.path = Path(under(self.root, str(origin)))
        self.temporary = Path(under(self.root, os.path.abspath(os.sep + "simlab-temp")))
        self.removed: set[str] = set()  # the user's paths that the program has deleted, as it believes
        self.emptied: set[str] = set()  # paths in the tree that it has written from their start
        try:
            self.path.mkdir(parents=True)
            self.temporary.mkdir(parents=True)
        except OSError as error:
            raise ScenarioError(f"{root}: cannot be made the program's working folder: {error.strerror}") from None
        files, self.left_out = data_files(origin, most_entries, most_bytes)
        wanted = [file for file in data_files(origin, 2000, 256 << 20)[0] if file.name in named] if named else []
        for file in (*files, *wanted):
            self.fetch(str(file))
        self._fresh = dict(self._scan(self.root))
        self._present = dict(self._fresh)

    def locate(self, path: str) -> tuple[str, str]:
        """Any path as the pair of its place in the tree, and the user's path that it stands for."""
        if os.name != "nt":  # a program from a Windows bench
            if drive := _DRIVE.match(path):
                path = f"/{drive[1].upper()}:/{path[3:]}"
            path = path.replace("\\", "/")
        path = os.path.abspath(path)
        if (real := outside_of(self.root, path)) is not None:
            return path, real
        return under(self.root, path), path

    def shows(self, real: str) -> bool:
        """Whether a path of the user's is there for the program."""
        gone = self.removed and any(real == path or real.startswith(path + os.sep) for path in self.removed)
        return not gone and os.path.exists(real)

    def fetch(self, real: str) -> None:
        """Copy a file or an empty folder into the tree, if the user has it and the tree does not."""
        inner = under(self.root, real)
        if not os.path.lexists(inner) and self.shows(real):
            os.makedirs(os.path.dirname(inner), exist_ok=True)
            self._copy(real, inner)

    def is_untouched(self, inner: str) -> bool:
        """Whether the program finds at a place in the tree what the user has there."""
        found = _signature(inner)
        return found is None or found == self._fresh.get(inner)

    def written(self) -> list[Written]:
        """The files that are new or changed, oldest first."""
        found = []
        self._present = dict(self._scan(self.root))
        for inner, signature in self._present.items():
            if signature is None or self._fresh.get(inner) == signature or inner.startswith(str(self.temporary)):
                continue
            real = outside_of(self.root, inner) or inner
            if inner not in self.emptied and _signature(real) == signature:  # fetched, and left as it was
                continue
            inside = Path(inner).is_relative_to(self.path)
            name = Path(inner).relative_to(self.path).as_posix() if inside else Path(real).as_posix()
            old_bytes = 0 if inner in self.emptied or not self.shows(real) else _kept_bytes(real, inner)
            found.append((signature[1], name, Written(name, Path(inner), old_bytes)))
        return [file for *_, file in sorted(found, key=lambda item: item[:2])]

    def restore(self, as_last_seen: bool = False) -> None:
        """Undo all that a program did. With `as_last_seen`, nothing has changed since the call of `written`."""
        self.removed.clear()
        self.emptied.clear()
        present = self._present if as_last_seen else dict(self._scan(self.root))
        if present == self._fresh:
            return
        for inner, signature in reversed(present.items()):
            if self._fresh.get(inner, ()) != signature:
                _remove(inner, is_folder=signature is None)
        for inner, signature in self._fresh.items():
            if present.get(inner, ()) == signature:
                continue
            if signature is None:
                os.makedirs(inner, exist_ok=True)
            else:
                self._copy(outside_of(self.root, inner) or "", inner)
                self._fresh[inner] = _signature(inner) or signature

    def _scan(self, folder: str) -> Iterator[tuple[str, Signature]]:
        """Each folder before what is in it."""
        with suppress(OSError), os.scandir(folder) as entries:
            for entry in list(entries):
                if entry.is_dir(follow_symlinks=False):
                    yield entry.path, None
                    yield from self._scan(entry.path)
                else:
                    found = entry.stat(follow_symlinks=False)
                    yield entry.path, (found.st_size, found.st_mtime_ns, found.st_mode | stat.S_IWUSR)

    @staticmethod
    def _copy(real: str, inner: str) -> None:
        with suppress(OSError):  # the program will find the file missing, as it would find it unreadable
            if os.path.isdir(real):
                os.mkdir(inner)
            elif os.path.isfile(real):
                shutil.copy2(real, inner)
                os.chmod(inner, os.stat(inner).st_mode | stat.S_IWUSR)


def _signature(path: str) -> Signature:
    try:
        found = os.stat(path)
    except OSError:
        return None
    return found.st_size, found.st_mtime_ns, found.st_mode | stat.S_IWUSR


def _kept_bytes(old: str, new: str) -> int:
    """The size of the old file if the new one starts with all of it, and otherwise 0."""
    with suppress(OSError), open(old, "rb") as before, open(new, "rb") as after:
        while chunk := before.read(1 << 16):
            if after.read(len(chunk)) != chunk:
                return 0
        return before.tell()
    return 0


def _remove(path: str, is_folder: bool) -> None:
    remove = os.rmdir if is_folder else os.unlink
    try:
        remove(path)
    except OSError:
        try:
            os.chmod(os.path.dirname(path), 0o700)
            os.chmod(path, 0o700)
            shutil.rmtree(path) if is_folder else os.unlink(path)
        except OSError as error:  # the next world must not find it
            raise ScenarioError(f"{path}: cannot be removed from the working folder: {error.strerror}") from None
