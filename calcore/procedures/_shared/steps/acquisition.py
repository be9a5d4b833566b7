"""Taking the readings of a generator's step (TN 1470 §4.1.2 and §4.2)."""

import math
from dataclasses import dataclass, replace

import numpy as np

from calcore.arrays import Floats
from calcore.correction.response import FrequencyResponse
from calcore.drivers.sampling_scope import HEIGHT_LIMITS, SamplingScope
from calcore.drivers.sources import DelayLine, Source, Synthesizer, TriggerGenerator
from calcore.drivers.thermometer import Thermometer, note_conditions
from calcore.lab import Lab
from calcore.procedures._shared.steps.corrections import timebase_of
from calcore.procedures._shared.steps.settings import WARM_UP, StepSettings
from calcore.procedures._shared.steps.states import find_states
from calcore.readings import Readings

_FIRST_DELAY = 24e-9
_TRIGGER_RATE, _TRIGGER_AMPLITUDE, _TRIGGER_LEVEL = 100e3, 1.0, 0.28
_SINE_POWER, _SINE_HEIGHT = -1.0, 0.7  # dBm: 280 mV peak, which a screen of 700 mV holds
_JITTER_WINDOW, _JITTER_POINTS, _JITTER_SWEEPS = 1e-3, 512, 2000
_ROOM_LOG = (6, 300.0)  # readings, and seconds between them, at the end of the warm-up


@dataclass(frozen=True)
class _View:
    """Where the pulse is on screen."""

    start: float
    centre: float
    height: float
    edges: Floats  # the 50 % instants, from the start of the record
    duration: float  # of the first transition
    middle: float  # the 50 % level


def acquire_steps(lab: Lab, settings: StepSettings, generator: str) -> Readings:
    """Needs the roles scope, synth, trigger, delay and thermometer, and that of the generator."""
    return _Session(lab, settings, generator).run()


class _Session:
    def __init__(self, lab: Lab, settings: StepSettings, generator: str) -> None:
        self.generator = generator
        self.lab, self.settings, self.readings = lab, settings, lab.readings
        self.scope, self.synth = SamplingScope(lab), Synthesizer(lab, "synth")
        self.delay, self.thermometer = DelayLine(lab, "delay"), Thermometer(lab, "thermometer")
        TriggerGenerator(lab, "trigger").pulses(_TRIGGER_RATE, _TRIGGER_AMPLITUDE)
        for role in ("scope", "synth", "thermometer", generator):
            lab.certificate(role)
        if generator in lab.resources:  # many generators have no remote control
            Source(lab, generator, reset=False).output(True)
        self.start = _FIRST_DELAY
        if settings.cable:
            self.start += max(FrequencyResponse.certified(lab.certificate(settings.cable)).delay, 0.0)

    def run(self) -> Readings:
        self.lab.connect("trigger.aux", "delay.in")
        self.lab.connect("delay.out", f"{self.generator}.trigger")
        self.warm_up()
        note_conditions(self.lab, self.thermometer)
        self.scope.calibrate()
        view = self.measure_timebase(self.find_pulse())
        self.measure_waveforms(view)
        self.measure_jitter(view)
        note_conditions(self.lab, self.thermometer)
        return self.readings

    def warm_up(self) -> None:
        """The instruments lag behind the room, so its temperature is logged for some time before they are used."""
        if self.settings.warm_up < WARM_UP:
            self.lab.warn("The instruments had less than two hours to warm up. The budgets assume that they were warm.")
        count, interval = _ROOM_LOG
        logged = min(count, int(self.settings.warm_up // interval))
        self.lab.wait(self.settings.warm_up - logged * interval)
        for _ in range(logged):
            self.readings.add("room_temperature", self.thermometer.temperature(), "°C")
            self.lab.wait(interval)

    def wire_generator(self) -> None:
        self.lab.connect("trigger.out", "scope.trigger")
        self.reconnect()
        self.scope.trigger(_TRIGGER_LEVEL)

    def reconnect(self) -> None:
        if cable := self.settings.cable:
            self.lab.connect(f"{self.generator}.out", f"{cable}.in")
        self.lab.connect(f"{cable or self.generator}.out", "scope.ch1")

    def find_pulse(self) -> _View:
        """A quick look, after which the delay line puts the edge in its place."""
        self.wire_generator()
        self.scope.horizontal(self.start, self.settings.epoch)
        self.scope.vertical(0.0, HEIGHT_LIMITS[1])
        self.scope.sampling(self.settings.points, 64)
        trace = self.scope.acquire()
        states = find_states(trace.volts)
        interval = float(trace.time[1] - trace.time[0])
        edges = np.array(states.middles) * interval
        shift = self.settings.edge_position * self.settings.epoch - edges[0]
        self.delay.lengthen(shift)
        low, high = float(trace.volts.min()), float(trace.volts.max())
        noise = self.lab.certificate("scope")["noise"].value / math.sqrt(self.settings.averages)
        height = float(np.clip(1.3 * (high - low) + 14 * noise, *HEIGHT_LIMITS))
        middle = sum(states.levels(trace.volts)) / 2
        return _View(self.start, (low + high) / 2, height, edges + shift, states.duration * interval, float(middle))

    def measure_timebase(self, view: _View) -> _View:
        """If a jump lies near an edge, the record and the edge move on together until the jump is behind them."""
        self.lab.connect("synth.ref", "scope.trigger")
        self.lab.connect("synth.out", "scope.ch1")
        self.scope.trigger(0.0)
        self.scope.vertical(0.0, _SINE_HEIGHT)
        self.scope.sampling(self.settings.points, self.settings.averages)
        for attempt in range(3):
            self.acquire_sines(view.start)
            jumps = timebase_of(self.readings, self.settings, rough=True).jumps() - view.start
            distance = (jumps[:, None] - view.edges) / view.duration
            near = jumps[((distance > -8) & (distance < 12)).any(axis=1)]
            if near.size == 0 or attempt == 2:
                break
            shift = float(near[-1]) + 0.02 * self.settings.epoch
            self.delay.lengthen(shift)
            view = replace(view, start=view.start + shift)
        self.synth.output(False)
        return view

    def acquire_sines(self, start: float) -> None:
        self.readings.discard("time", "sine", "sine_frequency")
        self.scope.horizontal(start, self.settings.epoch)
        for frequency in self.settings.frequencies:
            for phase in self.settings.phases:
                self.synth.sine(frequency, _SINE_POWER, phase)
                trace = self.scope.acquire()
                self.readings.add("sine", trace.volts, "V")
                self.readings.add("sine_frequency", frequency, "Hz")
        self.readings.add("time", trace.time, "s")
        self.readings.add("room_temperature", self.thermometer.temperature(), "°C")

    def measure_waveforms(self, view: _View) -> None:
        self.wire_generator()
        self.scope.vertical(view.centre, view.height)
        for index in range(self.settings.waveforms):
            connection, taken = divmod(index, self.settings.reconnect_after)
            if not taken:
                self.reconnect()
                after = self.thermometer.temperature()
            self.readings.add("waveform", self.scope.acquire().volts, "V")
            before, after = after, self.thermometer.temperature()
            self.readings.add("waveform_temperature", (before, after), "°C")
            self.readings.add("connection", connection, "1")

    def measure_jitter(self, view: _View) -> None:
        """On the generator's edge, so this is the system's jitter and the generator's together."""
        span = max(100e-12, 4 * view.duration)
        self.scope.horizontal(view.start + view.edges[0] - span / 2, span)
        repeats = self.settings.jitter_histograms
        for spread in self.scope.time_spreads(view.middle, _JITTER_WINDOW, _JITTER_POINTS, _JITTER_SWEEPS, repeats):
            if math.isnan(spread):
                self.lab.warn("A jitter histogram stayed empty, so the certified jitter could not be checked.")
                return
            self.readings.add("edge_spread", spread, "s")
            self.readings.add("edge_spread_window", _JITTER_WINDOW, "V")
