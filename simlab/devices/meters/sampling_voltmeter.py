"""A wideband sampling voltmeter: the reference for a sampler's gain (TN 1470 §2.5)."""

import numpy as np

from simlab.devices.device import Device, Span
from simlab.devices.figures import Entry, Figure
from simlab.physics.signals import slips
from simlab.scpi.commands import Setting, command
from simlab.scpi.errors import Code, ScpiError, Waiting
from simlab.scpi.parameters import Number

_READING_TIME = 2.0
_DELAY = Number("s", (0, 1e-3))


class SamplingVoltmeter(Device):
    """Too slow to see an edge, and a hundred times as accurate as a sampling head on either side of it."""

    kind = "sampling-voltmeter"
    inputs = ("in", "trigger")

    gain = Figure("1", "gain", ideal=1.0, limits=(0.5, 2))
    offset = Figure("V", "offset", limits=(-0.1, 0.1))
    noise = Figure("V", "noise", limits=(0, 0.1))  # of one reading

    trigger_level = Setting("TRIGger:LEVel", unit="V", limits=(-1, 1), reset=0.28)

    @command("MEASure:VOLTage?", _DELAY, _DELAY)
    def mean(self, first: float, last: float) -> float:
        """The mean voltage between two delays after the trigger."""
        span = Span(self.site.now, _READING_TIME)
        trigger = self.site.signal_at(f"{self.role}.trigger", span)
        if (crossing := trigger.crossing(self.trigger_level, rising=True)) is None:
            raise Waiting(
                ScpiError(Code.TRIGGER_ERROR, f"nothing at the trigger input crosses {self.trigger_level:g} V")
            )
        signal = self.site.signal_at(f"{self.role}.in", span)
        volts = signal(crossing.instant + np.linspace(first, last, 16) + slips(signal, trigger)[:, None])
        self.site.wait(_READING_TIME)
        return self.gain * float(volts.mean()) + self.offset + self.noise * self.stream("noise").normal()

    def certificate(self) -> dict[str, Entry]:
        return {"gain": self.certified("gain")}
