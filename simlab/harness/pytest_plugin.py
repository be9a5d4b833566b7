"""A fresh simulated bench for each test. Every pytest run imports this, so it imports nothing until a test needs it."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from calcore.lab import Lab
    from simlab.bench.world import World
    from simlab.endpoints.local import Bench
    from simlab.harness.trial.runner import Trial

_MARKER = (
    'simlab(scenario="pulse", seed=None, off=(), set=None, sleep=False, script=None): run the test on a fresh '
    "simulated bench, which pyvisa.ResourceManager() then finds. "
    "With sleep=True, time.sleep moves the bench's clock. The fixture `trial` runs the script or the job's program."
)
_DEFAULTS: dict[str, Any] = {"scenario": "pulse", "seed": None, "off": (), "set": None, "sleep": False, "script": None}


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", _MARKER)


@pytest.fixture(autouse=True)
def _simlab_marker(request: pytest.FixtureRequest) -> None:
    if request.node.get_closest_marker("simlab"):
        request.getfixturevalue("_simlab")


@pytest.fixture
def _simlab(request: pytest.FixtureRequest) -> Iterator[tuple["World", "Bench"]]:
    from simlab.bench.config.scenario import load_scenario
    from simlab.bench.world import World
    from simlab.endpoints.local import Bench
    from simlab.harness.trial.sleeping import sleeping_on

    with _failing_plainly():
        chosen = _chosen(request)
        scenario = load_scenario(chosen["scenario"], chosen["set"], chosen["off"])
        world = World(scenario, scenario.seed if chosen["seed"] is None else chosen["seed"])
    request.node.add_report_section("setup", "simlab", f"simulated bench {scenario.name}, seed {world.seed}")
    with ExitStack() as stack:
        opened, patch = stack.enter_context(Bench(world)), stack.enter_context(pytest.MonkeyPatch.context())
        patch.setenv("PYVISA_LIBRARY", f"{opened.resource_manager.visalib.library_path}@simlab")
        for role, resource in opened.resources.items():
            patch.setenv(f"SIMLAB_{role.upper()}", resource)
        if chosen["sleep"]:
            stack.enter_context(sleeping_on(world.wait))
        yield world, opened


@contextmanager
def _failing_plainly() -> Iterator[None]:
    from simlab.errors import ScenarioError

    try:
        yield
    except ScenarioError as error:
        raise pytest.fail.Exception(f"pytest.mark.simlab: {error}", pytrace=False) from None


def _chosen(request: pytest.FixtureRequest) -> dict[str, Any]:
    """A test's marker is laid over those of its class and module. Files are looked for beside the test first."""
    from simlab.bench.config.scenario import builtin_scenarios
    from simlab.errors import ScenarioError, unknown

    chosen = dict(_DEFAULTS)
    for marker in reversed(list(request.node.iter_markers("simlab"))):
        if len(marker.args) > 1:
            raise ScenarioError("give all but the scenario by name, such as seed=1")
        for key, value in (*zip(["scenario"], marker.args, strict=False), *marker.kwargs.items()):
            if key not in chosen:
                raise ScenarioError(unknown("argument", key, chosen))
            chosen[key] = value
    for key in ("scenario", "script"):
        name = str(chosen[key])
        if chosen[key] and name not in builtin_scenarios() and (beside := request.path.parent / name).is_file():
            chosen[key] = str(beside)
    return chosen


@pytest.fixture
def bench(_simlab: tuple["World", "Bench"]) -> "Bench":
    """The test's simlab.Bench: its resource_manager, resources, faults and truth."""
    return _simlab[1]


@pytest.fixture
def trial(request: pytest.FixtureRequest) -> "Trial":
    """One run of the marker's script, or of its scenario's program or procedure: results, truth and refusals."""
    from simlab.harness.api import run

    with _failing_plainly():
        chosen = _chosen(request)
        return run(chosen["scenario"], **{key: chosen[key] for key in ("seed", "off", "set", "script")})


@pytest.fixture
def lab(_simlab: tuple["World", "Bench"]) -> "Lab":
    """The Lab that a procedure is given, on the test's bench."""
    from calcore.lab import Lab
    from simlab.endpoints.operator import SimulatedOperator

    world, opened = _simlab
    return Lab(opened.resource_manager, opened.resources, SimulatedOperator(world))
