"""Taking the readings of a generator's step (TN 1470 §4.1.2 and §4.2)."""

import math

import numpy as np

from calcore.drivers import catalog
from calcore.drivers.sampling_scope import HEIGHT_LIMITS, open_sampling_scope
from calcore.errors import CalibrationError
from calcore.lab import Lab
from calcore.procedures._shared.steps.look import DELAY_ROOM, FirstLook, Plan
from calcore.procedures._shared.steps.path import cables, find_path, transmission
from calcore.procedures._shared.steps.settings import (
    TRIGGER_AMPLITUDE,
    TRIGGER_RATE,
    USUAL_EPOCH,
    USUAL_FREQUENCIES,
    WARM_UP,
    StepSettings,
)
from calcore.procedures._shared.steps.states import NO_STEP, find_states
from calcore.procedures._shared.steps.timing import TRAILING, jumps_of, sine_frequencies
from calcore.readings import Readings

_FIRST_DELAY = 24e-9
_TRIGGER_LEVEL, _LOWER_TRIGGER = 0.28, 0.02  # V: the level, and by how much it is lowered to find the trigger's slew
_SINE_POWER, _SINE_HEIGHT = -1.0, 0.7  # dBm: 280 mV peak, which a screen of 700 mV holds
_JITTER_WINDOW, _JITTER_POINTS, _JITTER_SWEEPS = 1e-3, 512, 2000
_JITTER_UNSEEN = 1e-9  # on a slower edge, noise hides any jitter from a histogram
_JUMPS_RESOLVED = 12e-12  # samples further apart than this are simply taken where a jump puts them
_STATE_POINTS = 128
_ROOM_LOG = (6, 300.0)  # readings, and seconds between them, at the end of the warm-up


def acquire_steps(lab: Lab, settings: StepSettings, generator: str, pulses: bool = True) -> Readings:
    """Needs the roles scope, synth, trigger, delay and thermometer, and that of the generator.

    With `pulses`, the end of a pulse that outlasts the record gets records of its own.
    """
    return _Session(lab, settings, generator).run(pulses)


class _Session:
    def __init__(self, lab: Lab, settings: StepSettings, generator: str) -> None:
        self.generator = generator
        self.lab, self.settings, self.readings = lab, settings, lab.readings
        self.scope, self.synth = open_sampling_scope(lab), catalog.open_synthesizer(lab, "synth")
        self.delay, self.thermometer = (
            catalog.open_delay_line(lab, "delay"),
            catalog.open_thermometer(lab, "thermometer"),
        )
        self.trigger = catalog.open_trigger_generator(lab, "trigger")
        rate = min(settings.trigger_rate or TRIGGER_RATE, TRIGGER_RATE)
        self.trigger.pulses(rate, TRIGGER_AMPLITUDE)
        self.scope.slowest_rate = min(self.scope.slowest_rate, rate / 2)
        for role in ("scope", "synth", "thermometer", generator):
            lab.certificate(role)
        if generator in lab.resources:  # many generators have no remote control
            catalog.open_source(lab, generator, reset=False).output(True)
        self.path = find_path(lab, generator, settings.cable)
        self.tables = [transmission(lab.certificate(role)) for role in self.path]
        self.start = _FIRST_DELAY + max(sum(table.delay for table in self.tables), 0.0)

    def run(self, pulses: bool) -> Readings:
        self.lab.connect("trigger.aux", "delay.in")
        self.lab.connect("delay.out", f"{self.generator}.trigger")
        self.warm_up()
        catalog.note_conditions(self.lab, self.thermometer)
        self.scope.calibrate()
        self.wire_generator()
        plan = self.measure_timebase(self.first_look(pulses) if self.lab.revision > 1 else self.look_at_given_epoch())
        self.measure_waveforms(plan)
        if self.lab.revision > 1:
            self.measure_trigger_slew()
            self.measure_states(plan)
        if self.lab.revision == 1 or (plan.duration < _JITTER_UNSEEN and plan.width > 6 * plan.duration):
            self.measure_jitter(plan)
        catalog.note_conditions(self.lab, self.thermometer)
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
        for output, into in cables(self.generator, self.path):
            self.lab.connect(output, into)

    def first_look(self, pulses: bool) -> Plan:
        try:
            look = FirstLook(self.scope, self.delay, self.trigger, self.settings, self.start)
            plan = look.plan(self.lab.certificate("scope"), pulses)
        except CalibrationError as error:
            loss = -20 * sum(math.log10(table.magnitude[0]) for table in self.tables)
            if str(error) == NO_STEP and loss > 3:
                raise CalibrationError(
                    f"no step on screen behind the {loss:.0f} dB of {' and '.join(self.path)}: the head needs 3 mV or "
                    "more. Use less attenuation, and check that the generator is on and triggered"
                ) from None
            raise
        self.scope.slowest_rate = min(self.scope.slowest_rate, 0.5 / plan.period)
        self.readings.add("trigger_period", plan.period, "s")
        return plan

    def look_at_given_epoch(self) -> Plan:
        """The first look of revision 1, which transcripts of that revision hold."""
        epoch, points = self.settings.epoch or USUAL_EPOCH, self.settings.points
        self.scope.horizontal(self.start, epoch)
        self.scope.vertical(0.0, HEIGHT_LIMITS[1])
        self.scope.sampling(points, 64)
        trace = self.scope.acquire()
        states, interval = find_states(trace.volts), float(trace.time[1] - trace.time[0])
        edges = np.array(states.middles) * interval
        shift = self.settings.edge_position * epoch - edges[0]
        self.delay.lengthen(shift)
        low, high = float(trace.volts.min()), float(trace.volts.max())
        noise = self.lab.certificate("scope")["noise"].value / math.sqrt(self.settings.averages)
        height = float(np.clip(1.3 * (high - low) + 14 * noise, *HEIGHT_LIMITS))
        found = self.start + (edges[0] + shift), states.duration * interval, float(sum(states.levels(trace.volts)) / 2)
        return Plan(self.start, epoch, points, (low + high) / 2, height, *found, float(np.ptp(edges)) or math.inf)

    def measure_timebase(self, plan: Plan) -> Plan:
        """If a jump lies near an edge, the record and the edge move on together until the jump is behind them."""
        self.lab.connect("synth.ref", "scope.trigger")
        self.lab.connect("synth.out", "scope.ch1")
        self.scope.trigger(0.0)
        self.scope.vertical(0.0, _SINE_HEIGHT)
        self.scope.sampling(plan.points, self.settings.averages)
        first_revision = self.lab.revision == 1
        for attempt in range(3):
            self.acquire_sines(plan)
            if (
                attempt == 2
                or plan.delayed is None
                or (plan.epoch / plan.points > _JUMPS_RESOLVED and not first_revision)
            ):
                break
            if not (shift := self.past_jumps(plan)) or (plan.delayed + shift > DELAY_ROOM and not first_revision):
                break
            self.delay.lengthen(shift)
            plan = plan.moved(shift)
        self.synth.output(False)
        return plan

    def past_jumps(self, plan: Plan) -> float:
        """How far to move for the jumps near an edge to come before its record; 0 if there are none."""
        shifts = [0.0]
        edges = plan.edge + np.array([0.0, plan.width])
        for prefix, start in (("", plan.start), (TRAILING, plan.trailing)):
            if start is not None:
                jumps = jumps_of(self.readings, self.settings, prefix)
                distance = (jumps[:, None] - edges) / plan.duration
                near = jumps[((distance > -8) & (distance < 12)).any(axis=1)] - start
                shifts += (near + 0.02 * plan.epoch).tolist()
        return max(shifts)

    def acquire_sines(self, plan: Plan) -> None:
        records = {"": plan.start} if plan.trailing is None else {"": plan.start, TRAILING: plan.trailing}
        self.readings.discard("sine_frequency", *(prefix + name for prefix in records for name in ("time", "sine")))
        usual = USUAL_FREQUENCIES if self.lab.revision == 1 else sine_frequencies(plan.epoch, plan.points)
        self.scope.horizontal(plan.start, plan.epoch)
        times = {}
        for frequency in self.settings.frequencies or usual:
            for phase in self.settings.phases:
                self.synth.sine(frequency, _SINE_POWER, phase)
                for prefix, start in records.items():
                    if len(records) > 1:
                        self.scope.horizontal(start, plan.epoch)
                    trace = self.scope.acquire()
                    self.readings.add(f"{prefix}sine", trace.volts, "V")
                    times[prefix] = trace.time
                self.readings.add("sine_frequency", frequency, "Hz")
        for prefix, time in times.items():
            self.readings.add(f"{prefix}time", time, "s")
        self.readings.add("room_temperature", self.thermometer.temperature(), "°C")

    def measure_waveforms(self, plan: Plan) -> None:
        self.wire_generator()
        self.scope.vertical(plan.centre, plan.height)
        for index in range(self.settings.waveforms):
            connection, taken = divmod(index, self.settings.reconnect_after)
            if not taken:
                self.reconnect()
                after = self.thermometer.temperature()
            if plan.trailing is not None:
                self.measure_trailing_edge(plan, plan.trailing)
            self.readings.add("waveform", self.scope.acquire().volts, "V")
            before, after = after, self.thermometer.temperature()
            self.readings.add("waveform_temperature", (before, after), "°C")
            self.readings.add("connection", connection, "1")

    def measure_trailing_edge(self, plan: Plan, start: float) -> None:
        """It overshoots the other way, so its screen is the mirror image of the first edge's."""
        self.scope.horizontal(start, plan.epoch)
        self.scope.vertical(min(max(2 * plan.middle - plan.centre, -0.5), 0.5), plan.height)
        self.readings.add(f"{TRAILING}waveform", self.scope.acquire().volts, "V")
        self.scope.horizontal(plan.start, plan.epoch)
        self.scope.vertical(plan.centre, plan.height)

    def measure_trigger_slew(self) -> None:
        """With a lower trigger level the edge comes later, by as much as the trigger takes to rise between the two."""
        self.scope.trigger(_TRIGGER_LEVEL - _LOWER_TRIGGER)
        self.readings.add("retriggered_waveform", self.scope.acquire().volts, "V")
        self.readings.add("trigger_lowered", _LOWER_TRIGGER, "V")
        self.scope.trigger(_TRIGGER_LEVEL)

    def measure_states(self, plan: Plan) -> None:
        """Far from the edge, where tails have died away that the record is too short to show."""
        before, after = plan.edge - plan.start, plan.start + plan.epoch - plan.edge
        spans = {}
        if (top := 0.97 * plan.width - 5 * plan.duration) > 1.5 * after:
            spans["late"] = plan.edge + top / 4, 0.75 * top
        if plan.delayed is None and before < 7.5 * plan.duration:
            spans["early"] = plan.edge - 24 * plan.duration, 16 * plan.duration
        if spans:
            self.scope.sampling(_STATE_POINTS, self.settings.averages)
        for name, span in spans.items():
            self.scope.horizontal(*span)
            trace = self.scope.acquire()
            self.readings.add(f"{name}_waveform", trace.volts, "V")
            self.readings.add(f"{name}_time", trace.time, "s")

    def measure_jitter(self, plan: Plan) -> None:
        """On the generator's edge, so this is the system's jitter and the generator's together."""
        span = max(100e-12, 4 * plan.duration)
        if self.lab.revision > 1:
            span = min(span, max(plan.width, 20e-12))
        self.scope.horizontal(plan.edge - span / 2, span)
        repeats = self.settings.jitter_histograms
        for spread in self.scope.time_spreads(plan.middle, _JITTER_WINDOW, _JITTER_POINTS, _JITTER_SWEEPS, repeats):
            if math.isnan(spread):
                self.lab.warn("A jitter histogram stayed empty, so the certified jitter could not be checked.")
                return
            self.readings.add("edge_spread", spread, "s")
            self.readings.add("edge_spread_window", _JITTER_WINDOW, "V")
