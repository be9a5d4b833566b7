"""The plots of each procedure, with the truth drawn in: the function `figures` of the module of its name."""

from importlib import import_module
from importlib.util import find_spec

from calcore.report.plots import Plot
from calcore.report.tables import Table
from simlab.harness.trial import Run


def figures_of(procedure: str, run: Run) -> list[Plot | Table | str]:
    """Empty for a procedure that has none."""
    module = f"{__name__}.{procedure.replace('-', '_')}"
    return list(import_module(module).figures(run)) if find_spec(module) else []
