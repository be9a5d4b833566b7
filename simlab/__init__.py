"""A simulated calibration laboratory that knows the truth."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from simlab.errors import ScenarioError

if TYPE_CHECKING:
    from simlab.bench.faults.fault import Fault
    from simlab.endpoints.local import Bench
    from simlab.harness.api import assert_honest, explain, generate, run, sweep, verify
    from simlab.harness.hardware.lab import open_lab

__all__ = [
    "Bench",
    "Fault",
    "ScenarioError",
    "assert_honest",
    "explain",
    "generate",
    "open_lab",
    "run",
    "sweep",
    "verify",
]

# Imported on first use: the simulator alone needs nothing of the harness, and a command's help needs neither.
_HOMES = {
    "Bench": "simlab.endpoints.local",
    "Fault": "simlab.bench.faults.fault",
    "open_lab": "simlab.harness.hardware.lab",
    **dict.fromkeys(("assert_honest", "explain", "generate", "run", "sweep", "verify"), "simlab.harness.api"),
}


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not TYPE_CHECKING:  # a type checker should still catch a misspelt name

    def __getattr__(name: str) -> Any:
        if name == "__version__":
            return import_module("importlib.metadata").version("simlab")
        if name not in _HOMES:
            raise AttributeError(f"module 'simlab' has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)
