"""A programmable attenuator, in steps of 1 dB."""

from functools import cached_property

from simlab.devices.device import Span
from simlab.devices.figures import Figure
from simlab.devices.rf.port import RfDevice
from simlab.physics.noise.spectra import Level, ratio
from simlab.physics.signals import Signal
from simlab.scpi.commands import Setting


class StepAttenuator(RfDevice):
    """Each port shows its own match, whatever is on the other."""

    kind = "step-attenuator"
    inputs = ("in",)
    outputs = ("out",)

    insertion_loss = Figure("dB", limits=(0, 10))
    step_error = Figure("dB", "gain", limits=(0, 3))  # the most by which a setting is off

    attenuation = Setting("[INPut]:ATTenuation", unit="dB", limits=(0, 110), reset=110)

    def output(self, port: str, span: Span) -> Signal:
        if (setting := self.attenuation) not in self._steps:
            error = self.step_error * (2 * self.streams.uniform(f"step {setting}") - 1)
            self._steps[setting] = Level(ratio(-max(setting + self.insertion_loss + error, 0.0) / 2))
        return self.incident("in", span).filtered(self._steps[setting])

    @cached_property
    def _steps(self) -> dict[int, Level]:
        return {}
