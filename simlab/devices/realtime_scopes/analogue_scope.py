"""An analogue oscilloscope, with someone at it who turns its knobs and reads its graticule (cg-7 §3.1 a)."""

import math
from functools import cached_property

import numpy as np

from simlab.devices.device import Span
from simlab.devices.figures import Entry, Figure
from simlab.devices.realtime_scopes.front_end import HEIGHT, WIDTH, range_of
from simlab.devices.realtime_scopes.panel import SOURCES, Panel
from simlab.physics.front_end import Survey, excursion, low_pass
from simlab.physics.signals import Pulses, Signal
from simlab.physics.steps.edges import Edge
from simlab.scpi.commands import command
from simlab.scpi.parameters import Choice, Number, Reply

_READING_TIME = 5.0
_UNREADABLE = "+9.9E+37"
_SOURCE = Choice(*SOURCES)


class AnalogueScope(Panel):
    """It gives no samples. Each `READ` query is one look at the screen, in divisions, with the trace centred."""

    kind = "analogue-scope"

    sweep_spread = Figure("1", "timebase", limits=(0, 0.1))  # standard deviation between sweep ranges
    reading_noise = Figure("1", "noise", limits=(0, 1))  # divisions
    reading_bias = Figure("1", "offset", limits=(-1, 1))  # divisions: where this observer sees a trace's middle
    reading_step = Figure("1", "quantisation", limits=(0, 1))  # divisions
    x_bandwidth_ratio = Figure("1", limits=(1e-3, 1), default=0.03)  # the horizontal amplifier's, over `bandwidth`

    def x_amplifier(self) -> Edge:
        return self._x_amplifier

    @cached_property
    def _x_amplifier(self) -> Edge:
        return low_pass(self.x_bandwidth_ratio * self.bandwidth)

    def sweep_error(self, scale: float) -> float:
        """True over indicated time, less 1."""
        return self.clock_error + self.sweep_spread * self.streams.normal(f"sweep {range_of(scale)!r}")

    def _trace(self, source: str) -> Signal:
        return self.amplified(int(source[-1]), Span(self.site.now, _READING_TIME))

    def _by_eye(self, divisions: float, most: float) -> Reply:
        self.site.wait(_READING_TIME)
        if not divisions <= most:
            return _UNREADABLE
        seen = divisions + self.reading_bias + self.reading_noise * self.stream("noise").normal()
        return round(seen / self.reading_step) * self.reading_step if self.reading_step else seen

    def _across(self, duration: float) -> Reply:
        """Nothing can be read along the time axis of a trace that does not stand still."""
        steady = self.mode != "XY" and self.look_for_trigger()
        return self._by_eye(
            duration / (1 + self.sweep_error(self.time_scale)) / self.time_scale if steady else math.nan, WIDTH
        )

    @command("READ:DEFLection?", _SOURCE)
    def _deflection(self, source: str) -> Reply:
        """Between the two levels of a square wave, or from peak to peak of anything else."""
        number, signal = int(source[-1]), self._trace(source)
        low, high = _levels(signal)
        channel = self.channel(number)
        return self._by_eye((high - low) * self.gain(number) / channel.scale, WIDTH if channel.horizontal else HEIGHT)

    @command("READ:INTerval?", _SOURCE, Number(limits=(1, 100), integer=True))
    def _interval(self, source: str, periods: int) -> Reply:
        """From one rising edge to that so many periods on."""
        return self._across(periods * self._trace(source).period)

    @command("READ:RISetime?", _SOURCE)
    def _rise(self, source: str) -> Reply:
        """From 10 % to 90 % of a rising edge."""
        signal = self._trace(source)
        (low, high), survey = _levels(signal), Survey.of(signal)
        start, end = (survey.crossing(low + part * (high - low), rising=True) for part in (0.1, 0.9))
        return self._across((end.instant - start.instant) % signal.period if start and end else math.nan)

    def certificate(self) -> dict[str, Entry]:
        return super().certificate() | {
            name: self.specified(name) for name in ("reading_bias", "reading_step", "reading_noise")
        }


def _levels(signal: Signal) -> tuple[float, float]:
    if not isinstance(signal, Pulses):
        return excursion(signal)
    low, high = np.sort(signal(signal.start + signal.width / 2 + np.array([0.0, signal.period / 2]))).tolist()
    return low, high
