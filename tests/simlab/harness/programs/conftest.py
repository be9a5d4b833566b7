import textwrap
from pathlib import Path

import pytest
import yaml

from simlab.harness.execution.single import run_once
from simlab.harness.execution.worker import Worker
from simlab.harness.trial.job import Job
from simlab.harness.trial.runner import Runner

ONE_VOLT = ["SOUR2:FUNC DC", "SOUR2:VOLT:OFFS 0.5", "OUTP2 ON"]  # into 50 Ω, and so 1 V at the multimeter


_workers = []  # one for all these tests, which so also show that nothing leaks from one script to the next


def pytest_runtest_teardown(item, nextitem):
    if _workers and (nextitem is None or nextitem.path.parent != item.path.parent):
        _workers.pop().close()


@pytest.fixture
def worker():
    if not _workers:
        _workers.append(Worker())
    return _workers[0]


class Desk:
    """A user's folder, with a job for the bench `drivers`, whose multimeter reads 1 V."""

    def __init__(self, folder, worker):
        self.folder, self._worker = folder, worker

    def write(self, name, text):
        (path := self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(text), encoding="utf-8")

    def job(self, source=None, address="GPIB0::23::INSTR", instruments=None, **program):
        if source is not None:
            self.write("measure.py", source)
        bench = {"dmm": {"address": address}, "generator": {"setup": ONE_VOLT}} | (instruments or {})
        program = program if "command" in program else {"script": "measure.py", **program}
        self.write("job.yaml", yaml.safe_dump({"extends": "drivers", "instruments": bench, "program": program}))
        return "job.yaml"

    def attempt(self, *arguments, seed=0, timeout=None, **job):
        return run_once(Runner(Job(self.job(*arguments, **job), timeout=timeout)), seed, self._worker)

    def run(self, *arguments, **job):
        run = self.attempt(*arguments, **job)
        assert run.trial.failure is None, run.trial.details
        return run

    def printed(self, *arguments, **job):
        return self.run(*arguments, **job).attempt.output.stdout.splitlines()

    def contents(self):
        return {path: path.is_file() and path.read_bytes() for path in Path(self.folder.parent).rglob("*")}


@pytest.fixture
def desk(tmp_path, monkeypatch, worker):
    (folder := tmp_path / "desk").mkdir()
    monkeypatch.chdir(folder)
    return Desk(folder, worker)
