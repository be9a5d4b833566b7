"""A simulated calibration laboratory that knows the truth."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from simlab.errors import ScenarioError

if TYPE_CHECKING:
    from simlab.bench.faults.fault import Fault
    from simlab.endpoints.local import Bench
    from simlab.harness.api import assert_honest, explain, generate, run, sweep, verify
    from simlab.harness.hardware.lab import open_lab
    from simlab.harness.statistics.outcome import Outcome
    from simlab.harness.statistics.verdict import Measurand
    from simlab.harness.studies.explain import Explanation
    from simlab.harness.studies.sweep import Sweep
    from simlab.harness.studies.validation.api import assert_valid, validate
    from simlab.harness.studies.validation.result import Finding, Margin, Omission, Validation
    from simlab.harness.trial.runner import Trial
    from simlab.harness.trial.waveforms import SyntheticWaveform

__all__ = [
    "Bench",
    "Explanation",
    "Fault",
    "Finding",
    "Margin",
    "Measurand",
    "Omission",
    "Outcome",
    "ScenarioError",
    "Sweep",
    "SyntheticWaveform",
    "Trial",
    "Validation",
    "assert_honest",
    "assert_valid",
    "explain",
    "generate",
    "open_lab",
    "run",
    "sweep",
    "validate",
    "verify",
]

# Imported on first use: the simulator alone needs nothing of the harness, and a command's help needs neither.
_MODULES = {
    "bench.faults.fault": ("Fault",),
    "endpoints.local": ("Bench",),
    "harness.api": ("assert_honest", "explain", "generate", "run", "sweep", "verify"),
    "harness.hardware.lab": ("open_lab",),
    "harness.statistics.outcome": ("Outcome",),
    "harness.statistics.verdict": ("Measurand",),
    "harness.studies.explain": ("Explanation",),
    "harness.studies.sweep": ("Sweep",),
    "harness.studies.validation.api": ("assert_valid", "validate"),
    "harness.studies.validation.result": ("Finding", "Margin", "Omission", "Validation"),
    "harness.trial.runner": ("Trial",),
    "harness.trial.waveforms": ("SyntheticWaveform",),
}
_HOMES = {name: f"simlab.{module}" for module, names in _MODULES.items() for name in names}


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not TYPE_CHECKING:  # a type checker should still catch a misspelt name

    def __getattr__(name: str) -> Any:
        if name == "__version__":
            return import_module("importlib.metadata").version("simlab")
        if name not in _HOMES:
            raise AttributeError(f"module 'simlab' has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)
