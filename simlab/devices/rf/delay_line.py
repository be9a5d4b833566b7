"""An adjustable delay in the generator's trigger path (TN 1470 §3.2, and step 6 of §4.2)."""

from simlab.devices.device import Device, Span
from simlab.devices.figures import Figure
from simlab.physics.signals import Signal
from simlab.scpi.commands import Setting


class DelayLine(Device):
    """Gives the oscilloscope time to arm before the edge comes."""

    kind = "delay-line"
    inputs = ("in",)
    outputs = ("out",)

    delay_error = Figure("s", limits=(-1e-9, 1e-9))
    delay_slope = Figure("s/K", default=0.0)

    delay = Setting("[SOURce]:DELay", unit="s", limits=(22e-9, 32e-9), reset=23e-9)

    def output(self, port: str, span: Span) -> Signal:
        delay = self.delay + self.delay_error + self.thermal_delay(span.middle)
        return self.site.signal_at(f"{self.role}.in", span).delayed(delay)

    def thermal_delay(self, time: float) -> float:
        return self.delay_slope * self.temperature_offset(time)
