"""One laboratory: a scenario and a seed."""

from collections.abc import Mapping
from typing import Any

from simlab.bench.config.scenario import Scenario
from simlab.bench.faults.injection import Faults
from simlab.bench.laboratory import Laboratory
from simlab.bench.true_signal import true_signal
from simlab.bench.truth import TrueValues, joined
from simlab.devices.device import Device
from simlab.devices.figures import figures_of
from simlab.physics.signals import Signal


class World(Laboratory):
    """One simulated laboratory, as a truth function is given it after the procedure has run.

    Attributes
    ----------
    seed : int
        What this world was drawn from.
    devices : dict of str to Device
        The instrument in each role.
    now : float
        The time on its clock, in s since the instruments were switched on.

    Examples
    --------
    >>> def truth(world):
    ...     return {"output": (world.figures("source")["gain"] * world.settings["level"], "V")}
    """

    def __init__(self, scenario: Scenario, seed: int) -> None:
        super().__init__(scenario, seed)
        self.faults = Faults(self)
        for fault in scenario.faults:
            self.faults.inject(fault)

    @property
    def settings(self) -> Mapping[str, Any]:
        """The procedure's settings in SI units, defaults included."""
        return self.scenario.resolved_settings

    def figures(self, role: str) -> dict[str, Any]:
        """The values that this world drew for the instrument in a role.

        Parameters
        ----------
        role : str
            A key of the scenario's `instruments`.

        Returns
        -------
        dict
            Each figure by its name, in the unit that its kind declares. One whose effect is off has its ideal value.
        """
        device = self.device(role, Device)
        return {name: getattr(device, name) for name in figures_of(type(device))}

    def signal(self, port: str) -> Signal:
        """The true signal at a port, as the bench is wired and set now.

        A step generator's output is the measurand of a pulse calibration: at the mean temperature at which it was
        acquired, and averaged over its own jitter.

        Parameters
        ----------
        port : str
            An output such as "dut.out", or an input such as "scope.ch1".

        Returns
        -------
        Signal
            Call it with an array of seconds after the trigger of the role `scope`, and it gives volts into 50 Ω. With
            no such trigger, time counts from a tick of the signal's own oscillator.
        """
        return true_signal(self, port)

    def true_values(self) -> TrueValues:
        """The true value of each of the scenario's measurands, with its unit."""
        return joined(self.scenario.truth_functions, self)

    def truth(self) -> dict[str, float]:
        """The true value of each of the scenario's measurands."""
        return {name: value for name, (value, _) in self.true_values().items()}
