import os
from contextlib import ExitStack
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _one_blas_thread():
    """The tests run in parallel already."""
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def outside():
    """The folder of real instrument files, which belong to other people and are not in the repository."""
    folder = os.environ.get("SIMLAB_OUTSIDE_DATA")
    if not folder:
        pytest.skip("SIMLAB_OUTSIDE_DATA does not name a folder of real instrument files")
    return Path(folder)


@pytest.fixture
def open_lab():
    """Gives (world, lab) for a scenario: `open_lab("pulse", "dut.jitter=2ps", seed=1, off=["noise"])`."""
    from calcore.lab import Lab
    from simlab.bench.config.scenario import load_scenario
    from simlab.bench.world import World
    from simlab.endpoints.local import Bench
    from simlab.harness.trial.subjects import SimulatedOperator

    with ExitStack() as stack:

        def open_(scenario="pulse", *changes, seed=1, off=()):
            world = World(load_scenario(scenario, changes, off), seed)
            bench = stack.enter_context(Bench(world))
            return world, Lab(bench.resource_manager, bench.resources, SimulatedOperator(world))

        yield open_


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs `simlab` in an empty folder, and gives (exit status, standard output, standard error)."""
    from simlab.cli import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return stopped.value.code, *capsys.readouterr()

    return run
