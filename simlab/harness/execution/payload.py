"""A job as it travels to a worker, which may be on a machine that has none of the user's files."""

import os
import pickle
import sys
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from simlab import loader
from simlab.bench.config.scenario import Scenario
from simlab.errors import ScenarioError
from simlab.harness.execution.provenance import software_digest
from simlab.harness.programs.folder import data_files, under
from simlab.harness.programs.script import Script
from simlab.harness.trial.job import Job
from simlab.harness.trial.runner import Runner
from simlab.sources import is_library, module_of

FILE_LIMIT = 16 << 20  # bytes: a larger file of a program must be on each machine already

Reply = Literal["results", "budgets", "run"]  # what comes back of each trial

_DATA_LIMITS = 2000, 64 << 20  # entries and bytes of a program's folder that are sent to a cluster
_GRACE = 10.0  # s, in which a worker reports its command's time-out by itself


@dataclass(frozen=True)
class WorkerPayload:
    """`parcel` is unpickled only in the worker, so that no user's code runs in the process that supervises it."""

    scenario: str
    deadline: float  # s for each trial
    parcel: bytes
    is_script: bool = False


@dataclass(frozen=True)
class _Parcel:
    job: bytes  # which cannot be read until its modules can be found
    scenario: Scenario
    folder: str
    search_path: list[str]
    files: Mapping[str, bytes | None]  # by absolute path; None for a folder
    software: str | None
    reply: Reply
    token: bytes  # makes a worker load the code again


def pack(runner: Runner, reply: Reply, remote: bool, afresh: bool = False) -> WorkerPayload:
    """With `afresh`, a worker that has the job already loads it once more."""
    job, files = runner.job, _files(runner, remote)
    software, token = software_digest() if remote else None, os.urandom(8 * afresh)
    parcel = _Parcel(pickled(job), runner.scenario, str(Path.cwd()), sys.path, files, software, reply, token)
    is_script = isinstance(runner.subject, Script)
    deadline = job.time_allowed + _GRACE * (runner.is_program and not is_script)
    return WorkerPayload(runner.scenario.name, deadline, pickle.dumps(parcel), is_script)


def _files(runner: Runner, remote: bool) -> dict[str, bytes | None]:
    """A function goes with its sources as they were loaded. A program's files are sent only to other machines."""
    files: dict[str, bytes | None] = dict(runner.contents)
    if remote:
        paths = [Path(path) for path in (*runner.files, *runner.files_loaded()) if path not in files]
        paths += data_files(runner.folder, *_DATA_LIMITS)[0] if runner.program else []
        for path in paths:
            with suppress(OSError):
                if path.is_dir() or (path.stat().st_size <= FILE_LIMIT and not _is_system_program(path, runner)):
                    files[str(path)] = None if path.is_dir() else path.read_bytes()
    return files


def _is_system_program(path: Path, runner: Runner) -> bool:
    """An interpreter, which each machine has its own of."""
    return is_library(str(path)) or (os.access(path, os.X_OK) and not path.resolve().is_relative_to(runner.folder))


def pickled(job: Job) -> bytes:
    """A user's function goes by value if it can: a test module or a script may not be importable elsewhere."""
    import cloudpickle

    module = module_of(job.code) if callable(job.code) else None
    if module and module.__name__ not in cloudpickle.list_registry_pickle_by_value():
        cloudpickle.register_pickle_by_value(module)
        try:
            with suppress(Exception):
                return bytes(cloudpickle.dumps(job))
        finally:
            cloudpickle.unregister_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(job))
    except Exception as error:
        raise ScenarioError(f"the procedure cannot be sent to a worker: {error}. Name it as FILE.py:FUNCTION") from None


def unpack(data: bytes, copies: Path) -> tuple[Runner, Reply]:
    """In a worker. The user's files serve where they lie if they are as they were sent; otherwise their copies do."""
    parcel: _Parcel = pickle.loads(data)
    if parcel.software not in (None, software_digest()):
        raise ScenarioError("--scheduler: a worker has another version of simlab. Install the same on every machine")
    with suppress(OSError):
        os.chdir(parcel.folder)
    sys.path += [folder for folder in parcel.search_path if folder not in sys.path]
    places: dict[Path, Path] = {}
    if not all(_is_as_sent(Path(path), content) for path, content in parcel.files.items()):
        places = _write_copies({**parcel.files, parcel.folder: None}, copies)
        # A function that came by value imports its neighbours by their plain names.
        searched = [*parcel.search_path, *(str(Path(path).parent) for path in parcel.files)]
        sys.path[:0] = dict.fromkeys(str(places[Path(f)]) for f in searched if Path(f) in places)
    loader.use_copies(places, Path(parcel.folder))
    with loader.afresh():
        return Runner(pickle.loads(parcel.job), parcel.scenario), parcel.reply


def _is_as_sent(path: Path, content: bytes | None) -> bool:
    return path.is_dir() if content is None else path.is_file() and path.read_bytes() == content


def _write_copies(files: Mapping[str, bytes | None], root: Path) -> dict[Path, Path]:
    """The copies keep their places relative to each other."""
    places: dict[Path, Path] = {}
    common = os.path.commonpath([under(str(root), path) for path in files])
    for path, content in files.items():
        for place in (Path(path), *Path(path).parents):
            if (whole := Path(under(str(root), str(place)))).is_relative_to(common):
                places[place] = root / whole.relative_to(common)
        copy = places[Path(path)]
        (copy if content is None else copy.parent).mkdir(parents=True, exist_ok=True)
        if content is not None:
            copy.write_bytes(content)
            copy.chmod(0o700)
    return places
