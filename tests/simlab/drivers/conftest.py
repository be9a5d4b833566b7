"""The scenario `drivers`, in-process and over each protocol, and the libraries whose drivers talk to it."""

import importlib
import importlib.util
import json
import os
import shutil
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from simlab.bench.config.scenario import load_scenario
from simlab.bench.world import World
from simlab.endpoints.local import Bench
from simlab.endpoints.server import PROTOCOLS, Server


def lacking(what):
    (pytest.fail if os.environ.get("SIMLAB_REQUIRE_DRIVERS") == "1" else pytest.skip)(f"{what}: see docs/drivers.md")


def library(name):
    if importlib.util.find_spec(name) is None:
        lacking(f"{name} is not installed")
    return importlib.import_module(name)


@pytest.fixture(scope="session")
def need():
    """Finds a client that we did not write, or else skips the test."""
    return SimpleNamespace(
        library=library,
        program=lambda name: shutil.which(name) or lacking(f"{name} is not installed"),
        lacking=lacking,
    )


@pytest.fixture(scope="session")
def pymeasure():
    return library("pymeasure")


@pytest.fixture(scope="session")
def qcodes(tmp_path_factory):
    """Its import acts on the user's configuration, which may start telemetry and log files. This one overrides it."""
    folder = tmp_path_factory.mktemp("qcodes")
    quiet = {
        "core": {"db_location": str(folder / "experiments.db")},
        "logger": {"start_logging_on_import": "never"},
        "telemetry": {"enabled": False},
    }
    (folder / "qcodesrc.json").write_text(json.dumps(quiet), encoding="utf-8")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("QCODES_CONFIG", str(folder / "qcodesrc.json"))
        patch.setenv("QCODES_USER_PATH", str(folder))
        patch.chdir(folder)
        module = library("qcodes")
    assert module.config.logger.start_logging_on_import == "never"
    assert not module.config.telemetry.enabled
    return module


@pytest.fixture(params=["in-process", *PROTOCOLS])
def site(request):
    """A bench, and the way to it. Afterwards every error queue must be empty."""
    world = World(load_scenario("drivers"), 1)
    with ExitStack() as stack:
        if request.param == "in-process":
            bench = stack.enter_context(Bench(world))
            resources, call = bench.resources, lambda function: function()
            visa_library = f"{bench.resource_manager.visalib.library_path}@simlab"
        else:
            server = stack.enter_context(Server(world, request.param))
            resources, call, visa_library = server.resources, server.call, "@py"
        yield SimpleNamespace(
            protocol=request.param,
            resources=resources,
            visa_library=visa_library,
            truth=lambda: call(world.truth),
            wait=lambda seconds: call(lambda: world.wait(seconds)),
            on_exit=stack.callback,
        )
    assert {role: list(device.status.errors) for role, device in world.devices.items() if device.status.errors} == {}
