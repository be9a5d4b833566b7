"""A reciprocal frequency counter."""

import math
from collections.abc import Mapping
from typing import ClassVar

from simlab.extend import Code, Device, Figure, ScpiError, Setting, Span, command


class FrequencyCounter(Device):
    """It opens and closes its gate on the input's zero crossings, and counts its own clock in between."""

    kind = "frequency-counter"
    inputs = ("in",)
    effects: ClassVar[Mapping[str, str]] = {"ageing": "the drift of a counter's crystal with time"}

    clock = Figure("Hz", limits=(1e6, 1e11))
    timebase_error = Figure("1", "frequency")  # of the clock's frequency, when it was switched on
    ageing = Figure("1/s", "ageing")
    trigger_noise = Figure("V", "noise", limits=(0, 1))  # rms

    gate = Setting("[SENSe]:FREQuency:GATE:TIME", unit="s", limits=(1e-3, 1000), reset=0.1)

    def clock_error(self, time: float) -> float:
        """The relative error of the clock's frequency at a time on the bench's clock, in s."""
        return self.timebase_error + self.ageing * time

    @command("READ?")
    def read(self) -> str:
        """The frequency of the input, in Hz."""
        span = Span(self.site.now, self.gate)
        signal = self.incident("in", span)
        if (crossing := signal.crossing(0.0, rising=True)) is None:
            raise ScpiError(Code.TRIGGER_ERROR, "the input does not cross 0 V")
        cycles = math.ceil(self.gate / signal.period)
        # Noise moves each end of the gate by its voltage over the slew rate.
        opening, closing = self.stream("noise").normal(0, self.trigger_noise / crossing.slew, 2)
        ticks = (cycles * signal.period + closing - opening) * self.clock * (1 + self.clock_error(span.middle))
        if self.is_on("quantisation"):  # the gate opens at any phase of the clock, which gives ±1 count
            ticks = math.floor(ticks + self.stream("quantisation").uniform())
        self.site.wait(self.gate)
        return f"{cycles * self.clock / ticks:+.14E}"
