"""The mainframe of an equivalent-time sampling oscilloscope, in the dialect of the Agilent 86100."""

import math
from typing import ClassVar

import numpy as np

from simlab.devices.device import Site, Span
from simlab.devices.figures import Figure, Spec
from simlab.devices.sampling_scopes.histogram import HistogramCommands
from simlab.devices.sampling_scopes.mainframe import Mainframe
from simlab.devices.sampling_scopes.sampling_head import SamplingHead
from simlab.devices.scope_parts.commands import CHANNELS, SOURCE, RecordCommands, channel_of
from simlab.devices.scope_parts.cursors import CursorCommands
from simlab.devices.scope_parts.record import Record, Screen
from simlab.physics.arrays import Floats
from simlab.physics.sampler.kickout import is_kick_out
from simlab.physics.sampler.sampling import FEW_SWEEPS, Sampler, lopsided, periodic_delays
from simlab.physics.signals import Crossing, Pulses, Signal, Steady, slips
from simlab.physics.steps.edges import Edge
from simlab.scpi.commands import Setting, SuffixedSetting, command
from simlab.scpi.errors import Code, ScpiError, Waiting
from simlab.scpi.parameters import Boolean, Choice
from simlab.scpi.status import CALIBRATING, MEASURING, QUESTIONABLE_VOLTAGE

_CALIBRATION_TIME = 60.0


class SamplingScope(Mainframe, RecordCommands, HistogramCommands, CursorCommands):
    """Timebase, trigger and acquisition. The heads in its slots do the rest.

    A head's `plug` wired to `slot1` takes the place of the head of channel 1. `kick1` is the connector of `ch1`, as the
    source of that head's kick-out pulses.
    """

    kind = "sampling-scope"
    channels: ClassVar[tuple[int, ...]] = CHANNELS
    inputs: ClassVar[tuple[str, ...]] = ("ch1", "ch2", "trigger", "slot1", "slot2")
    outputs = ("kick1", "kick2")
    slots = dict.fromkeys(("ch1", "ch2"), "sampling-head")

    sample_rate = Figure("Hz", limits=(1, 1e9))
    minimum_delay = Figure("s", limits=(0, 24e-9))

    time_scale = Setting("TIMebase:SCALe", unit="s", limits=(2e-12, 1.0), reset=200e-12, also={"TIMebase:RANGe": 10})
    position = Setting("TIMebase:POSition", unit="s", limits=lambda self: (self.minimum_delay, 10.0), reset=24e-9)
    reference = Setting("TIMebase:REFerence", choices=("LEFT", "CENTer"), reset="LEFT")
    scale = SuffixedSetting(
        "CHANnel<n>:SCALe", suffixes=CHANNELS, unit="V", limits=(1e-3, 0.1), reset=0.1, also={"CHANnel<n>:RANGe": 8}
    )
    offset = SuffixedSetting("CHANnel<n>:OFFSet", suffixes=CHANNELS, unit="V", limits=(-0.5, 0.5), reset=0.0)
    displayed = SuffixedSetting("CHANnel<n>:DISPlay", suffixes=CHANNELS, reset=True)
    averaging = Setting("ACQuire:AVERage", reset=False)
    count = Setting("ACQuire:COUNt", limits=(1, 4096), reset=16, also={"ACQuire:AVERage:COUNt": 1})
    points = Setting("ACQuire:POINts", limits=(16, 16384), reset=1024)
    best = Setting("ACQuire:BEST", choices=("THRuput", "FLATness"), reset="THR")
    trigger_source = Setting("TRIGger:SOURce", choices=("FPANel", "FRUN"), reset="FPAN")
    trigger_level = Setting("TRIGger:LEVel", unit="V", limits=(-1, 1), reset=0.28)
    trigger_slope = Setting("TRIGger:SLOPe", choices=("POSitive", "NEGative"), reset="POS")
    trigger_bandwidth = Setting("TRIGger:BWLimit", choices=("HIGH", "LOW", "EDGE"), reset="HIGH")

    def __init__(self, role: str, spec: Spec, site: Site) -> None:
        super().__init__(role, spec, site)
        self._running = True
        self._records: dict[int, Record] = {}

    def reset(self) -> None:
        super().reset()
        self.run()

    def trigger(self) -> None:
        self.run()

    def output(self, port: str, span: Span) -> Signal:
        """The kick-out. It stands still only if a histogram window of no width keeps the strobe at one delay."""
        channel, time = int(port[-1]), span.middle
        trigger = self.site.signal_at(f"{self.role}.trigger", span)
        crossing = trigger.crossing(self.trigger_level, self.trigger_slope == "POS")
        if (head := self._fitted(channel)) is None or crossing is None or not self._running:
            return Steady()
        first, last = self.strobed(channel)
        nominal = np.array([(first + last) / 2])
        start = crossing.instant + float((nominal + self.timebase(time).error(nominal))[0])
        edge = head.response_when(
            time, head.temperature_offset(time), self.transition_duration_slope * self.temperature_offset(time)
        )
        return Pulses(
            *(0.0, 1.0, edge, edge, start + self._strobe_lag(head, time, crossing), trigger.period / 2),
            period=trigger.period,
            oscillator=trigger.oscillator,
            jitter=self.strobe_jitter(time, self.temperature_offset(time), trigger, crossing),
            path=(head.kick_out(self.offset[channel]), Edge(0.0, ramp=last - first)),
        )

    def screen(self, channel: int) -> Screen:
        duration = 10 * self.time_scale
        start = max(self.position - (duration / 2 if self.reference == "CENT" else 0), self.minimum_delay)
        return Screen(
            start, duration, self.points, self.offset[channel], 8 * self.scale[channel], self.count * self.averaging
        )

    def sweep(self, channels: list[int], sweeps: int) -> list[Sampler]:
        heads = [self.head(channel) for channel in channels]
        trigger, crossing = self._trigger_at(self.site.now)
        rate = min(self.sample_rate, 1 / trigger.period) if trigger else self.sample_rate
        span = Span(self.site.now, self.points * sweeps / rate)
        samplers = [self._sampler(channel, span, trigger, crossing) for channel in channels]
        self.exposure.add(span.middle, self.temperature_offset(span.middle), span.duration)
        for head in heads:
            head.exposure.add(span.middle, head.temperature_offset(span.middle), span.duration)
        self._spend(span.duration, MEASURING)
        return samplers

    def _trigger_at(self, time: float) -> tuple[Signal | None, Crossing]:
        if self.trigger_source == "FRUN":
            return None, Crossing(0.0, math.inf)
        trigger = self.site.signal_at(f"{self.role}.trigger", Span(time))
        if (crossing := trigger.crossing(self.trigger_level, self.trigger_slope == "POS")) is None:
            raise Waiting(
                ScpiError(Code.TRIGGER_ERROR, f"nothing at the trigger input crosses {self.trigger_level:g} V")
            )
        return trigger, crossing

    def _sampler(self, channel: int, span: Span, trigger: Signal | None, crossing: Crossing) -> Sampler:
        head, port, time = self.head(channel), f"{self.role}.ch{channel}", span.middle
        temperature_offset, screen = self.temperature_offset(time), self.screen(channel)
        signal = self.incident(f"ch{channel}", span)
        # The edge moves when the strobe does, and when what is before the input warms up.
        early, late = (
            self._lateness(head, port, instant, crossing) for instant in (span.start, span.start + span.duration)
        )
        # An ideal head has no kick-out, so between two heads the response is what is measured, and no effect.
        if self.is_on("response") or is_kick_out(signal) or head.use == "under-test":
            further = self.transition_duration_slope * temperature_offset
            signal = signal.filtered(head.response_when(time, head.temperature_offset(time), further))
        if head.blow_by_response:
            signal = signal.filtered(head.blow_by_response)
        strobe = self.strobe_jitter(time, temperature_offset, trigger, crossing)
        strobe = math.sqrt(max(strobe**2 - self.periodic_jitter**2 / 2, 0.0))  # its random part
        delays = slips(signal, trigger)
        instants = self.delays(screen, time) + (crossing.instant + self._strobe_lag(head, time, crossing))
        if head.slew_delay and delays.size == 1:
            instants -= head.signal_delay(signal(instants))
        if self.late_jitter:
            delays = np.add.outer(delays, lopsided(strobe * math.sqrt(self.late_jitter))).ravel()
        return Sampler(
            signal=signal,
            instants=instants,
            jitter=math.hypot(strobe * math.sqrt(1 - self.late_jitter), signal.jitter),
            slips=delays,
            common=self.common_jitter,
            periodic=self.periodic_jitter,
            drift=late - early,
            vertical=head.vertical(
                time, screen.centre, 1 + self.gain_slope * temperature_offset, self.offset_slope * temperature_offset
            ),
        )

    def _strobe_lag(self, head: SamplingHead, time: float, crossing: Crossing) -> float:
        """How late the strobe is, by temperature and because the trigger level has drifted along the trigger's edge."""
        slew = crossing.slew if self.trigger_slope == "POS" else -crossing.slew
        return self._strobe_delay(head, time) + self.trigger_level_error(time) / slew

    def _lateness(self, head: SamplingHead, port: str, time: float, crossing: Crossing) -> float:
        return self._strobe_lag(head, time, crossing) - self.site.thermal_delay(port, time)

    def _spend(self, duration: float, activity: int) -> None:
        self.status.operation.update(activity, True)
        self.site.wait(duration)
        self.status.operation.update(activity, False)

    def _acquire(self, channels: list[int]) -> None:
        sweeps = self.count if self.averaging else 1
        samplers = self.sweep(channels, sweeps)
        timings = self._timings(samplers, sweeps) if len(samplers) > 1 and sweeps < FEW_SWEEPS else None
        for index, (channel, sampler) in enumerate(zip(channels, samplers, strict=True)):
            head = self.head(channel)
            if timings:
                volts = sampler.sweeps(sweeps, head.stream("noise"), head.stream("jitter"), timings[index]).mean(axis=0)
            else:
                volts = sampler.average(sweeps, head.stream("noise"), head.stream("jitter"))
            self._records[channel] = Record(self.screen(channel), volts, self.site.now)
        self.status.questionable.update(
            QUESTIONABLE_VOLTAGE, any(self._records[channel].clipped for channel in channels)
        )

    def _timings(self, samplers: list[Sampler], sweeps: int) -> list[Floats]:
        """Channels that are acquired together share the strobe's jitter, and that of a source which feeds both."""
        shape, rng, first = (sweeps, self.points), self.stream("jitter"), samplers[0]
        strobe = math.sqrt(max(first.jitter**2 - first.signal.jitter**2, 0.0)) * rng.standard_normal(shape)
        strobe += periodic_delays(first.periodic, shape, rng)
        sources = [(sampler.signal.oscillator, sampler.signal.jitter) for sampler in samplers]
        own = {source: source[1] * rng.standard_normal(shape) for source in dict.fromkeys(sources)}
        return [strobe + own[source] for source in sources]

    def _shown(self) -> list[int]:
        return [channel for channel in self.channels if self.displayed[channel] and self._fitted(channel)]

    def record(self, channel: int) -> Record:
        if self._running:
            self._acquire([channel])
        if channel not in self._records:
            raise ScpiError(Code.DATA_CORRUPT_OR_STALE, f"channel {channel} has no waveform: use :DIGitize or :RUN")
        return self._records[channel]

    def description(self, channel: int) -> tuple[Screen, float, str, float]:
        head, stored = self.head(channel), None if self._running else self._records.get(channel)
        screen, acquired = (stored.screen, stored.acquired) if stored else (self.screen(channel), self.site.now)
        return screen, acquired, f"{head.spec.model.upper()}:{head.serial}", head.spec.figures["bandwidth"].value

    @command("DIGitize", SOURCE, SOURCE, optional=2)
    @command("SINGle")
    def digitize(self, *sources: str) -> None:
        """Acquire a whole record, averaged if averaging is on, of these or all displayed channels, and stop."""
        self.clear_display()
        self._running = False
        self._acquire(sorted(set(map(channel_of, sources))) or self._shown())

    @command("RUN")
    def run(self) -> None:
        """Acquire continuously: each query gets a new record."""
        self.clear_display()
        self._running = True

    @command("STOP")
    def stop(self) -> None:
        """Keep the record on screen."""
        if self._running:
            self._running = False
            try:
                self._acquire(self._shown())
            except Waiting:
                self.clear_display()

    @command("CDISplay")
    def clear_display(self) -> None:
        """Erase the records and the histogram."""
        self._records.clear()
        self.clear_histogram()

    @command("AUToscale")
    def autoscale(self) -> None:
        """Fit the displayed channels to the screen vertically, and run."""
        channels = self._shown()
        for channel in channels:
            self.scale[channel], self.offset[channel] = 0.1, 0.0
        self._acquire(channels)
        for channel in channels:
            volts = self._records[channel].volts
            self.offset[channel] = float(volts.max() + volts.min()) / 2
            self.scale[channel] = min(max(float(np.ptp(volts)) / 6, 1e-3), 0.1)
        self.run()

    @command("CALibrate:MODule:VERTical", Choice("LMODule", "CHANnel1", "CHANnel2"), optional=1)
    def calibrate(self, module: str = "LMOD") -> None:
        """The internal calibration of gain and offset. It takes a minute, and should follow the warm-up."""
        channels = [channel for channel in self.channels if self._fitted(channel)]
        heads = [self.head(channel) for channel in (channels if module == "LMOD" else [channel_of(module)])]
        self._spend(_CALIBRATION_TIME, CALIBRATING)
        for head in heads:
            head.calibrate(self.site.now, self.offset_slope * self.temperature_offset(self.site.now))

    @command("CALibrate:CONTinue")
    def _continue(self) -> None:
        """Accepted: the simulated calibration asks the operator for nothing."""

    @command("SYSTem:HEADer", Boolean())
    def _headers(self, on: bool) -> None:
        """Only OFF: responses never carry their header."""
        if on:
            raise ScpiError(Code.SETTINGS_CONFLICT, "response headers are not simulated")

    @command("SYSTem:HEADer?")
    def _headers_on(self) -> bool:
        return False
