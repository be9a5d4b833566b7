"""The inputs, trigger, timebase and calibration output of a real-time oscilloscope (cg-7 §3.1). It has no commands."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import ClassVar

from simlab.devices.device import Site, Span
from simlab.devices.figures import Entry, Figure, Spec, Variant
from simlab.devices.rf.port import RfDevice
from simlab.devices.scope_parts.channels import fitted
from simlab.physics.front_end import Survey, excursion, flat_response, low_pass
from simlab.physics.rf.networks import ParallelLoad, Reflection, Terminals
from simlab.physics.signals import Crossing, Pulses, Signal, Steady
from simlab.physics.steps.edges import Edge
from simlab.physics.steps.shapes import gaussian_edge, head_response
from simlab.scpi.commands import Command
from simlab.scpi.parameters import Reply
from simlab.scpi.parser import Unit

HEIGHT, WIDTH = 8, 10  # divisions

_low_pass = lru_cache(maxsize=16)(low_pass)
_CALIBRATION_EDGE = gaussian_edge(1e-6)
_DATA_SHEET = ("smallest_scale", "largest_scale", "fastest_sweep", "rated_bandwidth", "rated_transition_duration")
_LIMITS = ("rated_gain_error", "rated_timebase_error", "rated_trigger_sensitivity", "rated_calibrator_error")


@dataclass(frozen=True)
class Channel:
    """How an input is set, in volts at its connector."""

    scale: float
    offset: float = 0.0
    terminated: bool = False  # 50 Ω in place of 1 MΩ
    ac: bool = False
    limit: float = 0.0  # of the bandwidth, in Hz; 0 for none
    grounded: bool = False
    horizontal: bool = False  # it drives the x axis


@dataclass(frozen=True)
class EdgeTrigger:
    source: int | None  # None is the input `ext`, which is taken as 1 V a division
    level: float
    rising: bool
    ac: bool = False  # the level counts from the mean
    noise_reject: bool = False  # it needs twice the amplitude


def range_of(scale: float) -> float:
    """The step of 1, 2, 5, 10 whose attenuator serves a scale."""
    decade = 10.0 ** math.floor(math.log10(scale) + 1e-9)
    return float(f"{next(step for step in (1, 2, 5, 10) if step * decade >= scale * (1 - 1e-9)) * decade:.3g}")


class FrontEnd(RfDevice):
    """A dialect supplies `channel` and `edge_trigger`.

    At 50 Ω the response is to the incident wave, and at 1 MΩ to the voltage across the input (cg-7 §3.3.3.1). Its
    certificate is its data sheet: the `rated_` figures are what the maker promises, and a unit may fail them.
    """

    channels: ClassVar[tuple[int, ...]] = (1, 2)
    inputs: ClassVar[tuple[str, ...]] = ("ch1", "ch2", "ext")
    outputs: ClassVar[tuple[str, ...]] = ("cal",)
    free_outputs = outputs
    has_xy: ClassVar[bool] = True  # whether it gives readings in X–Y mode
    effects: ClassVar[Mapping[str, str]] = {
        "switch": "what changes each time that a range is selected",
        "hysteresis": "a trigger holds on further than it catches",
    }

    shape = Variant(("gaussian", "flat"))
    bandwidth = Figure("Hz", limits=(1e5, 2e11))
    channel_spread = Figure("1", limits=(0, 0.1), default=0.0)  # of the other channels' bandwidths
    order = Figure("1", limits=(2, 12), default=8.0)  # of a flat response
    ringing = Figure("1", "response", limits=(0, 0.5), default=0.0)  # of a Gaussian one
    internal_reflection = Figure("1", "response", limits=(-0.1, 0.1), default=0.0)
    smallest_scale = Figure("V", limits=(1e-4, 1))
    largest_scale = Figure("V", limits=(0.1, 100))
    fastest_sweep = Figure("s", limits=(1e-12, 1e-6))  # a division
    gain_error = Figure("1", "gain", limits=(-0.5, 0.5))
    range_spread = Figure("1", "gain", limits=(0, 0.1))  # standard deviation between ranges and channels
    switch_repeatability = Figure("1", "switch", limits=(0, 0.1))  # half-width
    x_gain_error = Figure("1", "gain", limits=(-0.5, 0.5), default=0.0)  # further, in X–Y mode
    gain_slope = Figure("1/K", "thermal", limits=(-0.01, 0.01), default=0.0)
    offset_spread = Figure("1", "offset", limits=(0, 1), default=0.0)  # divisions
    noise = Figure("V", "noise", limits=(0, 0.1))
    range_noise = Figure("1", "noise", limits=(0, 1))  # divisions
    input_resistance = Figure("Ω", "mismatch", ideal=1e6, limits=(1e3, 1e9), default=1e6)
    input_capacitance = Figure("F", "mismatch", limits=(0, 1e-9))
    clock_error = Figure("1", "timebase", limits=(-0.2, 0.2))  # true over indicated time, less 1
    trigger_jitter = Figure("s", "jitter", limits=(0, 1e-8))
    trigger_bandwidth = Figure("Hz", limits=(1e5, 1e12))
    trigger_sensitivity = Figure("1", limits=(0, 8))  # divisions peak to peak, at low frequencies
    bandwidth_hysteresis = Figure("1", "hysteresis", limits=(0, 0.2))  # either side of the limit, relative to it
    sensitivity_hysteresis = Figure("1", "hysteresis", limits=(0, 0.5))
    bandwidth_wander = Figure("1", "noise", limits=(0, 0.05), default=0.0)  # of the limit, from one look to the next
    sensitivity_wander = Figure("1", "noise", limits=(0, 0.1), default=0.0)
    calibrator_amplitude = Figure("V", limits=(0.01, 10))  # open circuit, behind 50 Ω
    calibrator_frequency = Figure("Hz", limits=(10, 1e5))
    rated_bandwidth = Figure("Hz", limits=(1e5, 2e11))
    rated_transition_duration = Figure("s", limits=(1e-12, 1e-5))
    rated_gain_error = Figure("1", limits=(0, 1))
    rated_timebase_error = Figure("1", limits=(0, 1))
    rated_trigger_sensitivity = Figure("1", limits=(0, 8))
    rated_calibrator_error = Figure("1", limits=(0, 1))

    def __init__(self, role: str, spec: Spec, site: Site) -> None:
        super().__init__(role, spec, site)
        self._responses: dict[int, Edge] = {}
        self._switches: dict[int, tuple[float, float]] = {}  # channel: its scale, and what selecting that did
        self._locked = False

    def channel(self, number: int) -> Channel:
        raise NotImplementedError

    def edge_trigger(self) -> EdgeTrigger:
        raise NotImplementedError

    @classmethod
    def adapted(cls, entry: Command, declared_by: type) -> Command | None:
        return super().adapted(fitted(entry, cls.channels), declared_by)

    def execute(self, unit: Unit) -> Reply | None:
        reply = super().execute(unit)
        if not unit.query and unit.path[0].startswith("CH"):
            for number in self.channels:
                self._switch_error(number)
        return reply

    def _switch_error(self, number: int) -> float:
        scale = self.channel(number).scale
        if number not in self._switches or self._switches[number][0] != scale:
            self._switches[number] = scale, self.switch_repeatability * self.stream("switch").uniform(-1, 1)
        return self._switches[number][1]

    def _set_as(self, port: str) -> Channel:
        return self.channel(int(port[2:])) if port.startswith("ch") else Channel(1.0)

    def draws_current(self, port: str) -> bool:
        return self._set_as(port).terminated

    def reflection(self, port: str) -> Reflection:
        if port in self.outputs:
            return 0.0
        return self.match if self.draws_current(port) else self._high_impedance

    @cached_property
    def _high_impedance(self) -> ParallelLoad:
        return ParallelLoad(self.input_resistance, self.input_capacitance)

    def output(self, port: str, span: Span) -> Signal:
        period = 1 / self.calibrator_frequency
        edge = _CALIBRATION_EDGE
        return Pulses(0.0, self.calibrator_amplitude / 2, edge, edge, 0.0, period / 2, period, self.role)

    def response(self, number: int) -> Edge:
        """The step response of a channel."""
        if number not in self._responses:
            bandwidth = self.bandwidth * (1 + (number != 1) * self.channel_spread * self.streams.normal(f"ch{number}"))
            rng = self.streams.generator(f"response {number}")
            self._responses[number] = (
                flat_response(bandwidth, round(self.order))
                if self.shape == "flat"
                else head_response(rng, bandwidth, self.ringing, self.internal_reflection, 0.0)
            )
        return self._responses[number]

    def range_gain(self, number: int, scale: float, temperature_offset: float, horizontal: bool = False) -> float:
        """On average over many selections of the range."""
        own = self.range_spread * self.streams.normal(f"gain {number} {range_of(scale)!r}")
        return (
            (1 + self.gain_error + own)
            * (1 + self.gain_slope * temperature_offset)
            * (1 + horizontal * self.x_gain_error)
        )

    def gain(self, number: int) -> float:
        """As the channel is now."""
        channel = self.channel(number)
        mean = self.range_gain(number, channel.scale, self.temperature_offset(self.site.now), channel.horizontal)
        return mean * (1 + self._switch_error(number))

    def zero_error(self, number: int) -> float:
        scale = self.channel(number).scale
        return self.offset_spread * scale * self.streams.normal(f"offset {number} {range_of(scale)!r}")

    def noise_of(self, channel: Channel) -> float:
        return math.hypot(self.noise, self.range_noise * channel.scale)

    def amplified(self, number: int | None, span: Span) -> Signal:
        """An input's signal after the channel's response, before gain and AC coupling. None is the input `ext`."""
        port = "ext" if number is None else f"ch{number}"
        channel, signal = self._set_as(port), self.incident(port, span)
        if channel.grounded:
            return Steady()
        if not channel.terminated:
            signal = signal.filtered(Terminals(self._high_impedance))
        if channel.limit:
            signal = signal.filtered(_low_pass(channel.limit))
        if channel.horizontal and (amplifier := self.x_amplifier()):
            signal = signal.filtered(amplifier)
        # Beside a slow edge the response is a delay of no account, and tabulating it would be slow.
        if isinstance(signal, Pulses) and signal.time_scale * self.bandwidth > 100:
            return signal
        return signal.filtered(self.response(number or 1))

    def x_amplifier(self) -> Edge | None:
        """What limits the x axis in X–Y mode, after channel 1. A digital oscilloscope has nothing there."""
        return None

    def trigger_threshold(self, trigger: EdgeTrigger, signal: Signal) -> float:
        """The level on its source's amplified signal."""
        return trigger.level + (Survey.of(signal).mean if trigger.ac else self.blocked(trigger.source, signal))

    def blocked(self, number: int | None, signal: Signal) -> float:
        """What AC coupling takes off a channel's signal: its mean."""
        return Survey.of(signal).mean if number and self.channel(number).ac else 0.0

    def fires(self, signal: Signal) -> bool:
        """Whether the trigger follows its source's amplified signal. It holds on a little beyond where it catches."""
        trigger, rng = self.edge_trigger(), self.stream("noise trigger")
        leeway, frequency = 1 if self._locked else -1, 1 / signal.period
        limit = self.trigger_bandwidth * (1 + leeway * self.bandwidth_hysteresis + self.bandwidth_wander * rng.normal())
        needed = self.trigger_sensitivity * math.hypot(1, 2 * frequency / self.trigger_bandwidth)
        needed *= 1 - leeway * self.sensitivity_hysteresis + self.sensitivity_wander * rng.normal()
        reach = (
            needed
            / (1 if trigger.noise_reject else 2)
            * (self.channel(trigger.source).scale if trigger.source else 1.0)
        )
        level = self.trigger_threshold(trigger, signal)
        low, high = excursion(signal)
        self._locked = 0 < frequency <= limit and low < level - reach and high > level + reach
        return self._locked

    def trigger_event(self, signal: Signal) -> Crossing | None:
        """Where it fires on its source's amplified signal, if it does."""
        trigger = self.edge_trigger()
        if not self.fires(signal):
            return None
        return Survey.of(signal).crossing(self.trigger_threshold(trigger, signal), trigger.rising)

    def certificate(self) -> dict[str, Entry]:
        entries = {name: self.specified(name) for name in (*_DATA_SHEET, *_LIMITS)}
        nominal = ("calibrator_amplitude", "calibrator_frequency", "input_capacitance", "input_resistance")
        return super().certificate() | entries | {name: self.specified(name) for name in nominal}
