"""A campaign's verdict must be of one version of the user's code, and must not depend on what ran before."""

import os
from collections.abc import Mapping
from typing import NoReturn

from simlab.errors import ScenarioError
from simlab.harness.execution.store import Store
from simlab.harness.trial.runner import Runner, Trial
from simlab.sources import digest_of_file, relative_name

NOT_REPEATABLE = (
    "A world that was run again, with the code loaded afresh, gave other results. The code keeps state from one world "
    "to the next or draws unseeded random numbers, so the verdict can change with --workers and from run to run."
)

_CODE = {
    ".py",
    ".pl",
    ".pm",
    ".rb",
    ".js",
    ".m",
    ".r",
    ".jl",
    ".sh",
    ".tcl",
    ".lua",
    ".ps1",
    ".bat",
    ".exe",
    ".jar",
    "",
}


class FileWatch:
    """Raises ScenarioError, naming the file, before a trial of changed code can join those of a series."""

    def __init__(self, runner: Runner, series: str, store: Store | None) -> None:
        self._runner, self._series, self._store = runner, series, store
        self._digests: dict[str, str] = {}
        self._checked: dict[str, tuple[int, int, int] | None] = {}  # each file's size and times when it was last read
        # A program reads its files anew in each world. A function was loaded once, and later edits do not reach it.
        self._named = {path: digest for path, (_, digest) in runner.files.items() if runner.is_program}
        self._is_first = True
        for name, digest in (store.files(series) if store else {}).items():
            if os.path.lexists(path := os.path.normpath(runner.folder / name)) and digest_of_file(path) != digest:
                self._stop(path, "since these trials were run")
            self._digests[path] = digest

    def check(self, trial: Trial) -> None:
        new = {path: digest for path, digest in trial.files.items() if path not in self._digests}
        for path, digest in trial.files.items():
            if self._digests.setdefault(path, digest) != digest:
                self._stop(path)
        if self._runner.is_program:
            self._check_disk(self._digests | self._named)
        if new and self._store:
            self._store.note_files(self._series, {relative_name(p, self._runner.folder): d for p, d in new.items()})
        self._is_first = False

    def _check_disk(self, digests: Mapping[str, str]) -> None:
        for path, digest in digests.items():
            try:
                found = os.stat(path)
            except OSError:  # a trial that needs it fails, and a cluster has its copy
                continue
            if self._checked.get(path) == (state := (found.st_size, found.st_mtime_ns, found.st_ctime_ns)):
                continue
            self._checked[path] = state
            if digest_of_file(path) != digest:
                # A file on a command line that changes at once, and is no code, is the program's own log.
                if self._is_first and self._runner.program is None and os.path.splitext(path)[1].lower() not in _CODE:
                    del self._named[path]
                else:
                    self._stop(path)

    def _stop(self, path: str, when: str = "while the campaign ran") -> NoReturn:
        raise ScenarioError(
            f"the file {relative_name(path, self._runner.folder)} changed {when}. Trials of two versions are never "
            f"mixed: {'put it back, or choose another folder' if self._store else 'start again'}"
        )


def repeats(first: Trial, again: Trial) -> bool:
    """Whether two trials of one world agree. One that failed may have lost its worker, and shows nothing."""
    if first.failure or again.failure:
        return bool(first.failure) == bool(again.failure) or "worker" in str(first.failure or again.failure)

    def numbers(trial: Trial) -> dict[str, str]:
        judged = {name: result for name, result in trial.results.items() if name in trial.truth}
        return {name: " ".join(f"{x:.12g}" for x in (r.value, *r.interval)) for name, r in judged.items()}

    return numbers(first) == numbers(again)
