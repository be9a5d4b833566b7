"""The pulse generator that starts everything else (TN 1470 §3.1)."""

from simlab.devices.device import Device, Span
from simlab.devices.figures import Figure
from simlab.physics.signals import Pulses, Signal, Steady
from simlab.physics.steps.shapes import gaussian_edge
from simlab.scpi.commands import Setting


class TriggerGenerator(Device):
    """`out` and `aux` are the two arms of a splitter, so they have no jitter against each other."""

    kind = "trigger-generator"
    outputs = ("out", "aux")

    transition_duration = Figure("s", limits=(1e-12, 1e-8))

    frequency = Setting("[SOURce]:FREQuency[:CW]", unit="Hz", limits=(10, 2e9), reset=100e3)
    amplitude = Setting("[SOURce]:VOLTage[:LEVel][:IMMediate][:AMPLitude]", unit="V", limits=(0.05, 2.5), reset=1.0)
    width = Setting("[SOURce]:PULSe:WIDTh", unit="s", limits=(10e-9, 500e-9), reset=200e-9)
    enabled = Setting("OUTPut[:STATe]", reset=True)

    def output(self, port: str, span: Span) -> Signal:
        if not self.enabled:
            return Steady()
        edge = gaussian_edge(self.transition_duration)
        period = 1 / self.frequency
        return Pulses(0.0, self.amplitude, edge, edge, 0.0, min(self.width, period / 2), period, self.role)
