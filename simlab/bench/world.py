"""One laboratory: a scenario and a seed."""

from collections.abc import Mapping
from typing import Any

from simlab.bench.config.scenario import Scenario
from simlab.bench.faults.injection import Faults
from simlab.bench.laboratory import Laboratory
from simlab.bench.truth import TrueValues, joined


class World(Laboratory):
    """A laboratory with its faults, and with the true values that results are judged by."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        super().__init__(scenario, seed)
        self.faults = Faults(self)
        for fault in scenario.faults:
            self.faults.inject(fault)

    @property
    def settings(self) -> Mapping[str, Any]:
        """The procedure's settings in SI units, defaults included."""
        return self.scenario.resolved_settings

    def true_values(self) -> TrueValues:
        """The true value of each of the scenario's measurands, with its unit."""
        return joined(self.scenario.truth_functions, self)

    def truth(self) -> dict[str, float]:
        """The true value of each of the scenario's measurands."""
        return {name: value for name, (value, _) in self.true_values().items()}
