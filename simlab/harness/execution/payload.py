"""A job as it travels to a worker, which may be on a machine that has none of the user's files."""

import os
import pickle
import sys
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from simlab.bench.config.scenario import Scenario
from simlab.errors import ScenarioError
from simlab.harness.execution.provenance import software_digest
from simlab.harness.trial.job import Job, shell_command
from simlab.harness.trial.program import files_named, words_of
from simlab.harness.trial.runner import Runner
from simlab.sources import module_of

FILE_LIMIT = 16 << 20  # bytes: a larger file of a program must be on each machine already

_GRACE = 10.0  # s, in which a worker reports its program's time-out by itself


@dataclass(frozen=True)
class WorkerPayload:
    """`parcel` is opened in the worker alone, so that no user's code runs in the process that supervises it."""

    scenario: str
    deadline: float  # s for each trial
    parcel: bytes


@dataclass(frozen=True)
class _Parcel:
    job: bytes  # which cannot be read until its modules can be found
    scenario: Scenario
    folder: str
    search_path: list[str]
    root: str  # of `files`
    files: Mapping[str, bytes]
    software: str | None
    budgets: bool


def pack(runner: Runner, budgets: bool, remote: bool) -> WorkerPayload:
    """`budgets` says whether results come back with theirs."""
    job, (root, files) = runner.job, runner.sources
    if job.program is not None and remote:
        root = Path.cwd()
        paths = [path.absolute() for path in files_named(job.program) if path.stat().st_size <= FILE_LIMIT]
        inside = [path for path in paths if path.is_relative_to(root) and ".." not in path.parts]
        files = {path.relative_to(root).as_posix(): path.read_bytes() for path in inside}
    software = software_digest() if remote else None
    parcel = _Parcel(_pickled(job), runner.scenario, str(Path.cwd()), sys.path, str(root), files, software, budgets)
    return WorkerPayload(
        runner.scenario.name, job.time_allowed + _GRACE * (job.program is not None), pickle.dumps(parcel)
    )


def _pickled(job: Job) -> bytes:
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


def unpack(data: bytes, scratch: Path) -> tuple[Runner, bool]:
    """In a worker. The user's files serve where they lie if they are as they were sent; otherwise their copies do."""
    parcel: _Parcel = pickle.loads(data)
    if parcel.software not in (None, software_digest()):
        raise ScenarioError("--scheduler: a worker has another version of simlab. Install the same on every machine")
    with suppress(OSError):
        os.chdir(parcel.folder)
    sys.path += [folder for folder in parcel.search_path if folder not in sys.path]
    root = Path(parcel.root)
    moved = not all((root / name).is_file() and (root / name).read_bytes() == b for name, b in parcel.files.items())
    if moved:
        for name, content in parcel.files.items():
            (scratch / name).parent.mkdir(parents=True, exist_ok=True)
            (scratch / name).write_bytes(content)
            (scratch / name).chmod(0o700)
        sys.path.insert(0, str(scratch))
    job: Job = pickle.loads(parcel.job)
    if moved and job.program is not None:
        os.chdir(scratch)
        words = [word.replace(parcel.root + os.sep, f".{os.sep}") for word in words_of(job.program)]
        job = replace(job, program=shell_command(words))
    elif moved and isinstance(job.code, str) and (source := job.code.rpartition(":"))[0].endswith(".py"):
        copy = f"{scratch / next(iter(parcel.files))}:{source[2]}"
        job = replace(job, procedure=copy) if job.estimator is None else replace(job, estimator=copy)
    return Runner(job, parcel.scenario), parcel.budgets
