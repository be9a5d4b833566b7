"""One module or package for each calibration.

A scenario's `procedure: pulse` is the module `pulse` here. It has a dataclass `Settings`, `acquire(lab, settings)`,
which gives Readings, and `evaluate(readings, settings, method)`, which gives results and needs no bench.
"""

from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    from calcore.lab import Lab
    from calcore.readings import Readings
    from calcore.waveform.analysis import Analysis

METHODS = ("rigorous", "published")


class Procedure(Protocol):
    """What such a module offers."""

    Settings: type[Any]

    def acquire(self, lab: "Lab", settings: Any) -> "Readings": ...

    def evaluate(self, readings: "Readings", settings: Any, method: str) -> "Analysis": ...
