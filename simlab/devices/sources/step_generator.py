"""A triggered generator of fast steps or rectangular pulses: the device under test of TN 1470."""

from functools import cached_property

from simlab.devices.device import Span
from simlab.devices.figures import Entry, Figure, Variant
from simlab.devices.rf.reactive import ReactivePort
from simlab.physics.heat import REFERENCE_TEMPERATURE
from simlab.physics.rf.networks import Reflection
from simlab.physics.signals import Pulses, Signal, Steady
from simlab.physics.steps.edges import Edge
from simlab.physics.steps.shapes import FAMILIES, generator_edge
from simlab.scpi.commands import Setting

THRESHOLD = 0.25  # V, on a rising trigger


class StepGenerator(ReactivePort):
    """A step is the leading edge of a pulse that outlasts any record."""

    kind = "step-generator"
    physics_revision = 2
    inputs = ("trigger",)
    outputs = ("out",)

    shape = Variant(FAMILIES)
    amplitude = Figure("V", limits=(-10, 10))
    baseline = Figure("V", limits=(-10, 10), default=0.0)
    transition_duration = Figure("s", limits=(1e-12, 1e-7))
    overshoot = Figure("1", limits=(0, 0.5))
    preshoot = Figure("1", limits=(0, 0.1), default=0.0)
    settling_tail = Figure("1", limits=(-0.05, 0.05), default=0.0)
    tail_length = Figure("1", limits=(0, 1e4), default=0.0)  # its time constant in transition durations; 0: 3 to 6
    skin_tail = Figure("1", limits=(0, 0.05), default=0.0)  # still missing after one transition duration; falls as 1/√t
    pulse_duration = Figure("s", limits=(1e-11, 1.0), default=1e-6)
    trailing_ratio = Figure("1", limits=(0.2, 10), default=1.0)  # of the two transition durations
    delay = Figure("s", limits=(0, 1e-3))
    jitter = Figure("s", "jitter", limits=(0, 1e-9))
    source_reflection = Figure("1", "mismatch", limits=(-0.5, 0.5), default=0.0)
    amplitude_slope = Figure("1/K", default=0.0, limits=(-0.01, 0.01))
    baseline_slope = Figure("V/K", default=0.0)
    transition_duration_slope = Figure("1/K", default=0.0, limits=(-0.02, 0.02))
    delay_slope = Figure("s/K", default=0.0)

    enabled = Setting("OUTPut[:STATe]", reset=True)
    polarity = Setting("OUTPut:POLarity", choices=("NORMal", "INVerted"), reset="NORM")

    _watched = _offset_integral = 0.0
    _period = 10.0  # of the trigger that it last had

    @cached_property
    def edge(self) -> Edge:
        """At the reference temperature."""
        rng = self.streams.generator("shape")
        return generator_edge(
            self.shape,
            rng,
            self.transition_duration,
            self.overshoot,
            self.preshoot,
            self.settling_tail,
            self.tail_length,
            self.skin_tail,
        )

    def pulses(
        self, temperature_offset: float, start: float = 0.0, period: float = 10.0, oscillator: str = ""
    ) -> Pulses:
        """The output at `temperature_offset` kelvins above the reference temperature."""
        leading = self.edge.warmed(self.transition_duration_slope * temperature_offset)
        return Pulses(
            baseline=self.baseline + self.baseline_slope * temperature_offset,
            amplitude=self.amplitude
            * (1 + self.amplitude_slope * temperature_offset)
            * (1 if self.polarity == "NORM" else -1),
            leading=leading,
            trailing=leading.stretched(self.trailing_ratio),
            start=start,
            width=min(self.pulse_duration, period / 2),
            period=period,
            oscillator=oscillator,
            jitter=self.jitter,
            overlapping=True,
        )

    def output(self, port: str, span: Span) -> Signal:
        if not self.enabled:
            return Steady()
        temperature_offset = self.temperature_offset(span.middle)
        trigger = self.site.signal_at(f"{self.role}.trigger", span)
        if (crossing := trigger.crossing(THRESHOLD, rising=True)) is None:
            return Steady(self.baseline + self.baseline_slope * temperature_offset)
        self._watched += span.duration
        self._offset_integral += span.duration * temperature_offset
        self._period = trigger.period
        start = crossing.instant + self.delay + self.thermal_delay(span.middle)
        return self.pulses(temperature_offset, start, trigger.period, trigger.oscillator)

    def measurand(self) -> Pulses:
        """The output at its mean temperature while it was being acquired; until then, as it will be once warm."""
        if self._watched:
            return self.pulses(self._offset_integral / self._watched, period=self._period)
        return self.pulses(self.body.settled(self.site.now) - REFERENCE_TEMPERATURE)

    def thermal_delay(self, time: float) -> float:
        return self.delay_slope * self.temperature_offset(time)

    def reflection(self, port: str) -> Reflection:
        return self.port_reflection(self.source_reflection) if port == "out" else 0.0

    def certificate(self) -> dict[str, Entry]:
        return self.specified_match("source_reflection") | {"jitter": self.specified("jitter")}
