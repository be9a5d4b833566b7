"""A simulated calibration laboratory that knows the truth."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from simlab.errors import ScenarioError

if TYPE_CHECKING:
    from simlab.endpoints.local import Bench
    from simlab.harness.api import generate, run, verify

__all__ = ["Bench", "ScenarioError", "generate", "run", "verify"]

# Imported on first use: the simulator alone needs nothing of the harness, and a command's help needs neither.
_HOMES = {"Bench": "simlab.endpoints.local", **dict.fromkeys(("generate", "run", "verify"), "simlab.harness.api")}


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not TYPE_CHECKING:  # a type checker should still catch a misspelt name

    def __getattr__(name: str) -> Any:
        if name == "__version__":
            return import_module("importlib.metadata").version("simlab")
        if name not in _HOMES:
            raise AttributeError(f"module 'simlab' has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)
