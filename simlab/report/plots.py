"""The plots of a procedure, with the truth drawn in."""

from calcore.report.plots import Plot
from calcore.report.tables import Table
from simlab import registry
from simlab.errors import ScenarioError
from simlab.harness.trial.runner import Run
from simlab.loader import describe_error


def figures_of(name: str | None, run: Run) -> list[Plot | Table | str]:
    """The plots that are registered under a name, which is a procedure's or a scenario's `plots`. There may be none."""
    if name is None or not (name in registry.names("plots") or (run.simulation and name == run.world.scenario.plots)):
        return []
    try:
        return list(registry.load("plots", name)(run))
    except Exception as error:
        if registry.is_built_in("plots", name):
            raise
        # A slip in a user's plot must not cost the results.
        return [f"The plots {name} could not be drawn: {describe_error(error, not isinstance(error, ScenarioError))}"]
