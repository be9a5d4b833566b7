"""Trials on disk as they finish, so that a campaign can be resumed or extended."""

import json
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Self

from simlab.errors import ScenarioError
from simlab.harness.trial.claims import result_from_json
from simlab.harness.trial.runner import Refusal, Trial

STORE = "trials.sqlite"
FORMAT = 1

_APPLICATION = 0x534C4142  # "SLAB", in the file's header
_FILES = "the files of "  # begins the name of a row in `series` that has no trials
_SCHEMA = f"""
BEGIN;
CREATE TABLE series (name TEXT PRIMARY KEY, identity TEXT NOT NULL);
CREATE TABLE trials (series TEXT NOT NULL, number INTEGER NOT NULL, trial TEXT NOT NULL, UNIQUE (series, number));
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {FORMAT};
COMMIT;
"""


class Store:
    """Holds series of trials: one for `verify`, and one for each variant in `explain` and `sweep`."""

    def __init__(self, folder: Path, *, writing: bool = True) -> None:
        self.path, self._writing = folder / STORE, writing
        with self._plainly():
            if writing:
                folder.mkdir(parents=True, exist_ok=True)
            elif not self.path.is_file():
                raise ScenarioError(f"{folder}: holds no campaign, since it has no {STORE}")
            self._database = sqlite3.connect(self.path, isolation_level=None)
        try:
            self._open()
        except BaseException:
            self._database.close()
            raise

    def _open(self) -> None:
        with self._plainly():
            application, version, tables = (
                self._database.execute(query).fetchone()[0]
                for query in ("PRAGMA application_id", "PRAGMA user_version", "SELECT count(*) FROM sqlite_master")
            )
            if self._writing and not tables:
                self._database.executescript(_SCHEMA)
            elif application != _APPLICATION:
                raise ScenarioError(f"{self.path}: is not a simlab campaign")
            elif version != FORMAT:
                raise ScenarioError(f"{self.path}: this simlab reads format {FORMAT}, not {version}")
            if self._writing:  # a commit then survives a kill without waiting for the disk
                self._database.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL")
                # A start that ran no trial binds the folder to nothing.
                self._database.execute("DELETE FROM series WHERE NOT EXISTS (SELECT 1 FROM trials)")
            self._database.execute("PRAGMA cache_size = -256")

    def identity(self, series: str) -> dict[str, str] | None:
        with self._plainly():
            row = self._database.execute("SELECT identity FROM series WHERE name = ?", (series,)).fetchone()
            return dict(json.loads(row[0])) if row else None

    def claim(self, series: str, identity: Mapping[str, str]) -> None:
        """Begin a series, or make sure that the one stored is of the same job."""
        if (stored := self.identity(series)) is None:
            with self._plainly():
                self._database.execute("INSERT INTO series VALUES (?, ?)", (series, json.dumps(identity)))
        elif changed := [what for what, value in stored.items() if identity.get(what) != value]:
            what = " and ".join(changed[:3]).replace("the bench", "the scenario's bench")
            raise ScenarioError(
                f"{self.path}: {what} changed since these trials were run. "
                "Trials of different campaigns are never mixed, nor results overwritten: choose another folder"
            )

    def files(self, series: str) -> dict[str, str]:
        """The digest of each file of the user's that the trials of a series have run or read."""
        return self.identity(_FILES + series) or {}

    def note_files(self, series: str, files: Mapping[str, str]) -> None:
        known = json.dumps(self.files(series) | dict(files))
        with self._plainly():
            self._database.execute("INSERT OR REPLACE INTO series VALUES (?, ?)", (_FILES + series, known))

    def count(self, series: str) -> int:
        with self._plainly():
            return int(self._database.execute("SELECT count(*) FROM trials WHERE series = ?", (series,)).fetchone()[0])

    def add(self, series: str, number: int, trial: Trial) -> None:
        text = json.dumps(trial.to_json(), separators=(",", ":"))
        with self._plainly():
            self._database.execute("INSERT INTO trials VALUES (?, ?, ?)", (series, number, text))

    def trials(self, series: str) -> Iterator[Trial]:
        """In order, one at a time."""
        query = "SELECT number, trial FROM trials WHERE series = ? ORDER BY number"
        with self._plainly():
            for expected, (number, text) in enumerate(self._database.execute(query, (series,))):
                if number != expected:
                    raise ValueError(f"trial {expected} is missing")
                kept = json.loads(text)
                results = {name: result_from_json(result) for name, result in kept["results"].items()}
                refused = tuple(Refusal(**refusal) for refusal in kept.get("refused", ()))
                outcome = tuple(kept["warnings"]), kept["failure"], refused, kept.get("details", "")
                flags = tuple(kept.get("flags", ()))
                yield Trial(kept["scenario"], kept["seed"], results, kept["truth"], *outcome, flags=flags)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._writing:
            with suppress(sqlite3.Error):  # one file again, which can be read from a read-only place
                self._database.executescript("PRAGMA busy_timeout = 0; PRAGMA journal_mode = DELETE")
        self._database.close()

    @contextmanager
    def _plainly(self) -> Iterator[None]:
        try:
            yield
        except ScenarioError:
            raise
        except sqlite3.IntegrityError:
            raise ScenarioError(f"{self.path}: another simlab is running this campaign at this moment") from None
        except (sqlite3.Error, OSError, ValueError, KeyError, TypeError, AttributeError) as error:
            raise ScenarioError(f"{self.path}: cannot be used: {getattr(error, 'strerror', None) or error}") from None
