"""What a sampling mainframe is, whatever it is set to: its heads, its timebase, its jitter and its certificate."""

import math
from functools import cached_property

import numpy as np

from simlab.devices.device import Device, Span
from simlab.devices.figures import Entry, Figure, Measured
from simlab.devices.sampling_scopes.sampling_head import SamplingHead
from simlab.devices.scope_parts.record import Screen
from simlab.physics.arrays import Floats
from simlab.physics.heat import Exposure
from simlab.physics.rf.connectors import reverberation
from simlab.physics.rf.networks import Reflection
from simlab.physics.sampler.tabulated import TimebaseTable
from simlab.physics.sampler.timebase import Timebase, vernier_ripple
from simlab.physics.signals import Crossing, Signal
from simlab.scpi.errors import Code, ScpiError

_CERTIFIED_SLEW = 6e9  # V/s: the jitter on the certificate is that with a fast trigger


class Mainframe(Device):
    """A head that is plugged into a slot takes the place of the one that the scenario put there."""

    effects = SamplingHead.effects
    physics_revision = 2

    jitter = Figure("s", "jitter", limits=(0, 1e-10))
    late_jitter = Figure("1", limits=(0, 1), default=0.0)  # the part of its variance that comes as late triggers
    common_jitter = Figure("1", limits=(0, 1), default=0.0)  # the part of the rest that a whole sweep shares
    periodic_jitter = Figure("s", "periodic-jitter", limits=(0, 1e-10), default=0.0)  # its peak, beside `jitter`
    trigger_noise = Figure("V", "jitter", limits=(0, 0.1))
    trigger_level_slope = Figure("V/K", "trigger-drift", limits=(-0.05, 0.05), default=0.0)
    trigger_wander = Figure("V", "trigger-drift", limits=(0, 0.1), default=0.0)  # the peak of a slow swing of the level
    trigger_wander_cycle = Figure("s", limits=(10, 1e6), default=600.0)
    vernier_period = Figure("s", limits=(1e-10, 1e-6))
    join = Figure("s", limits=(0, 1e-6))  # the delay of one jump
    timebase_slope = Figure("1", "timebase", limits=(-0.1, 0.1))
    ripple = Figure("s", "timebase", limits=(0, 1e-10))
    jump = Figure("s", "timebase", limits=(-1e-10, 1e-10))
    timebase_file: Measured[TimebaseTable] = Measured("timebase")  # in place of slope, ripple and jump
    timebase_slope_slope = Figure("1/K", "timebase", limits=(-1e-3, 1e-3))
    ripple_slope = Figure("1/K", "timebase", limits=(-0.05, 0.05))
    jump_slope = Figure("s/K", "timebase")
    jitter_slope = Figure("s/K", "jitter")
    jitter_ageing = Figure("1/s", "ageing", limits=(-1e-6, 1e-6), default=0.0)
    delay_slope = Figure("s/K", "thermal")
    gain_slope = Figure("1/K", "thermal", limits=(-0.02, 0.02))
    offset_slope = Figure("V/K", "thermal")
    transition_duration_slope = Figure("s/K", "thermal")  # as seen on a 15.6 ps step

    _swept: tuple[tuple[float, float, int], Floats, Floats] | None = None

    @cached_property
    def exposure(self) -> Exposure:
        return Exposure()

    def head(self, channel: int) -> SamplingHead:
        if (head := self._fitted(channel)) is None:
            raise ScpiError(Code.HARDWARE_MISSING, f"channel {channel} has no sampling head")
        return head

    def _fitted(self, channel: int) -> SamplingHead | None:
        cables = self.site.connections()
        if plug := cables.get(f"{self.role}.slot{channel}"):
            return self.site.device(plug.partition(".")[0], SamplingHead) if plug.endswith(".plug") else None
        role = self.spec.parts.get(f"ch{channel}")
        return self.site.device(role, SamplingHead) if role and f"{role}.plug" not in cables.values() else None

    def _head_at(self, port: str) -> SamplingHead | None:
        return self._fitted(int(port[-1])) if port.startswith(("ch", "kick")) else None

    def reflection(self, port: str) -> Reflection:
        head = self._head_at(port)
        return head.port_reflection(head.input_reflection) if head else 0.0

    def round_trip_at(self, port: str) -> float:
        head = self._head_at(port)
        return 2 * head.line_delay if head else self.round_trip

    def incident(self, port: str, span: Span) -> Signal:
        name = f"{self.role}.{port}"
        signal, source = self.site.signal_at(name, span), self.site.source_of(name)
        if source and (back := source[0].reflection(source[1])) and (own := self.reflection(port)):
            return signal.filtered(reverberation(back, own, self.round_trip_at(port)))
        return signal

    def trigger_level_error(self, time: float) -> float:
        """How far above its setting the trigger level lies, in volts."""
        wander = self.trigger_wander * math.sin(2 * math.pi * time / self.trigger_wander_cycle + self._wander_phase)
        return wander + self.trigger_level_slope * self.temperature_offset(time)

    @cached_property
    def _wander_phase(self) -> float:
        return 2 * math.pi * self.streams.uniform("trigger wander")

    def thermal_delay(self, time: float) -> float:
        return self.delay_slope * self.temperature_offset(time)

    def _strobe_delay(self, head: SamplingHead, time: float) -> float:
        return self.thermal_delay(time) + head.thermal_delay(time)

    def strobe_jitter(
        self, time: float, temperature_offset: float, trigger: Signal | None, crossing: Crossing
    ) -> float:
        """Against the oscillator that the trigger comes from, at an age and a temperature: rms, all in."""
        own = (self.jitter + self.jitter_slope * temperature_offset) * math.exp(self.jitter_ageing * time)
        return math.hypot(
            own,
            self.periodic_jitter / math.sqrt(2),
            self.trigger_noise / crossing.slew,
            trigger.jitter if trigger else 0.0,
        )

    def timebase(self, time: float) -> Timebase:
        """As it is at one time of the bench's clock."""
        return self.timebase_when(self.temperature_offset(time))

    def delays(self, screen: Screen, time: float) -> Floats:
        """The actual delays of a record's samples after the trigger."""
        timebase, sweep = self.timebase(time), (screen.start, screen.duration, screen.points)
        if self._swept is None or self._swept[0] != sweep:
            self._swept = sweep, screen.times, timebase.shapes(screen.times)
        return self._swept[1] + timebase.error_of(self._swept[2])

    def timebase_when(self, temperature_offset: float) -> Timebase:
        measured = self.timebase_file if self.is_on("timebase") else None
        slope, jump, ripple = (0.0, 0.0, 0.0) if measured else (self.timebase_slope, self.jump, self.ripple)
        return Timebase(
            period=self.vernier_period,
            join=self.join,
            origin=24e-9,
            slope=slope + self.timebase_slope_slope * temperature_offset,
            jump=jump + self.jump_slope * temperature_offset,
            ripple=ripple * (1 + self.ripple_slope * temperature_offset),
            pattern=self._pattern,
            measured=measured,
        )

    @cached_property
    def _pattern(self) -> np.ndarray:
        return vernier_ripple(self.streams.generator("timebase"))

    def certificate(self) -> dict[str, Entry]:
        """Of the mainframe with the head of channel 1."""
        entries = self.head(1).certificate() if self._fitted(1) else {}
        for name in ("gain_slope", "transition_duration_slope"):
            own = self.certified(name)
            if name == "transition_duration_slope" and self._fitted(1):
                own = self.head(1).in_quadrature(own)
            head = entries.get(name, Entry(0.0, own.unit))
            entries[name] = Entry(own.value + head.value, own.unit, math.hypot(own.u, head.u))
        # The stated jitter is all that a histogram would show with a fast trigger.
        jitter, periodic, noise = (self.certified(name) for name in ("jitter", "periodic_jitter", "trigger_noise"))
        noise = noise if noise.u else self.specified("trigger_noise")
        total = math.hypot(jitter.value, periodic.value / math.sqrt(2), noise.value / _CERTIFIED_SLEW)
        u = math.hypot(jitter.value * jitter.u, periodic.value * periodic.u / 2) / total if total else 0.0
        entries |= {"jitter": Entry(total, "s", u), "periodic_jitter": periodic, "trigger_noise": noise}
        entries["specified_trigger_noise"] = self.specified("trigger_noise")
        entries["trigger_slew"] = Entry(_CERTIFIED_SLEW, "V/s")
        specified = ("jitter_slope", "jump_slope", "ripple_slope", "timebase_slope_slope", "vernier_period")
        return entries | {name: self.specified(name) for name in specified}
