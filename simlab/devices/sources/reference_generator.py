"""The generator of slow, flat steps that carries a voltmeter's accuracy to a sampler (TN 1470 §2.5)."""

from dataclasses import replace

from simlab.devices.sources.step_generator import StepGenerator
from simlab.physics.signals import Pulses
from simlab.scpi.commands import Setting

_NOMINAL = 0.25  # V: the setting at which the figure `amplitude` holds


class ReferenceGenerator(StepGenerator):
    """Its level can be set. It need only be stable, since the voltmeter measures it."""

    kind = "reference-generator"

    level = Setting("[SOURce]:VOLTage[:LEVel][:IMMediate][:AMPLitude]", unit="V", limits=(-1, 1), reset=_NOMINAL)

    def pulses(
        self, temperature_offset: float, start: float = 0.0, period: float = 10.0, oscillator: str = ""
    ) -> Pulses:
        pulses = super().pulses(temperature_offset, start, period, oscillator)
        return replace(pulses, amplitude=pulses.amplitude * self.level / _NOMINAL)
