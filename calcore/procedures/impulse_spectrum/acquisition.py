"""Taking the readings (Metrologia 43, 477 §2). The dividers, their terminations and the head stay assembled."""

import math

import numpy as np

from calcore.drivers import catalog
from calcore.drivers.sampling_scope import Trace, open_sampling_scope
from calcore.errors import CalibrationError
from calcore.lab import Lab
from calcore.procedures.impulse_spectrum.settings import WARM_UP, Settings
from calcore.readings import Readings

SINE_AVERAGES = 64

_START = 24e-9
_RATE, _TRIGGER_AMPLITUDE, _TRIGGER_LEVEL = 100.0, 1.0, 0.28
_SINE_POWER = 12.0  # dBm: 4 mW at the sensor
_WALK = 4.1e-9  # the impulse moves this far over all waveforms, to meet every part of the timebase's vernier
_JITTER_SPAN, _JITTER_POINTS, _JITTER_SWEEPS, _JITTER_REPEATS = 100e-12, 256, 200, 3
_CERTIFIED = ("scope", "synth", "meter", "divider", "system", "divider2", "load", "pad", "dut")


def acquire(lab: Lab, settings: Settings | None = None) -> Readings:
    """Take the readings. It needs scope, synth, meter, trigger, delay, thermometer, dut and the passive roles.

    Parameters
    ----------
    lab : Lab
        The bench.
    settings : Settings, optional
        By default, `Settings()`.

    Returns
    -------
    Readings
        All that `evaluate` needs.

    Examples
    --------
    >>> readings = acquire(lab, Settings(waveforms=4))  # doctest: +SKIP
    """
    return _Session(lab, settings or Settings()).run()


class _Session:
    def __init__(self, lab: Lab, settings: Settings) -> None:
        self.lab, self.settings, self.readings = lab, settings, lab.readings
        self.scope, self.synth = open_sampling_scope(lab), catalog.open_synthesizer(lab, "synth")
        self.meter = catalog.open_power_meter(lab, "meter")
        self.delay, self.thermometer = (
            catalog.open_delay_line(lab, "delay"),
            catalog.open_thermometer(lab, "thermometer"),
        )
        catalog.open_trigger_generator(lab, "trigger").pulses(_RATE, _TRIGGER_AMPLITUDE)
        for role in (*_CERTIFIED, *["receiver"] * settings.receiver):
            lab.certificate(role)
        if "dut" in lab.resources:  # many generators have no remote control
            catalog.open_source(lab, "dut", reset=False).output(True)
        self.full_scale = lab.certificate("scope")["full_scale"].value
        reference = lab.certificate("synth")["reference_frequency"].value
        for frequency in (*settings.frequencies, *settings.timebase_frequencies):
            if not math.isclose(frequency / reference, round(frequency / reference), abs_tol=1e-9):
                raise CalibrationError(
                    f"only multiples of {reference:g} Hz stand still on screen, not {frequency:g} Hz"
                )

    def run(self) -> Readings:
        if self.settings.warm_up < WARM_UP:
            self.lab.warn("The instruments had less than two hours to warm up. The budgets assume that they were warm.")
        self.lab.wait(self.settings.warm_up)
        catalog.note_conditions(self.lab, self.thermometer)
        self.scope.calibrate()
        self.scope.vertical(0.0, 2 * self.full_scale)
        self.scope.horizontal(_START, self.settings.epoch)
        self.sweep()
        self.measure_jitter(self.measure_impulses())
        catalog.note_conditions(self.lab, self.thermometer)
        return self.readings

    def note_temperature(self, series: str) -> None:
        temperature = self.thermometer.temperature()
        for name in {series, "room_temperature"}:
            self.readings.add(name, temperature, "°C")

    def sweep(self) -> None:
        """Twice, with the divider's arms exchanged, so that its asymmetry cancels. The timebase comes between."""
        self.lab.connect("synth.ref", "scope.trigger")
        self.lab.connect("synth.out", "divider.in")
        self.scope.trigger(0.0)
        for system, sensor in ("ab", "ba"):
            self.lab.connect(f"divider.{system}", "system.in")
            self.lab.connect(f"divider.{sensor}", "meter.in")
            self.meter.zero()
            self.scope.sampling(self.settings.points // self.settings.stride, SINE_AVERAGES)
            for frequency in self.settings.frequencies:
                self.synth.sine(frequency, _SINE_POWER)
                self.readings.add("sweep_sine", self.scope.acquire().volts, "V")
                if (watts := self.meter.power()) < 1e-4:
                    raise CalibrationError(f"the power meter reads {watts:.2g} W, not milliwatts: check the cables")
                self.readings.add("sweep_power", watts, "W")
            self.note_temperature("sweep_temperature")
            if system == "a":
                self.measure_timebase()
            self.synth.output(False)

    def measure_timebase(self) -> None:
        self.scope.sampling(self.settings.points, SINE_AVERAGES)
        for frequency in self.settings.timebase_frequencies:
            for phase in (0.0, math.pi / 2):
                self.synth.sine(frequency, _SINE_POWER, phase)
                trace = self.scope.acquire()
                self.readings.add("timebase_sine", trace.volts, "V")
        self.readings.add("time", trace.time, "s")

    def impulse(self) -> Trace:
        try:
            return self.scope.acquire()
        except CalibrationError as error:
            if "clipped" not in str(error):
                raise
            raise CalibrationError(
                f"the impulse overloads the head, whose range is ±{self.full_scale:g} V: put more attenuation before it"
            ) from error

    def measure_impulses(self) -> Trace:
        """Each on a new connection. Gives the last."""
        self.lab.connect("trigger.out", "scope.trigger")
        self.lab.connect("trigger.aux", "delay.in")
        self.lab.connect("delay.out", "dut.trigger")
        self.scope.trigger(_TRIGGER_LEVEL)
        self.scope.sampling(self.settings.points, self.settings.averages)
        for _ in range(self.settings.waveforms):
            self.delay.lengthen(_WALK / self.settings.waveforms)
            if self.settings.receiver:
                self.lab.connect("dut.out", "receiver.in")
                self.lab.connect("receiver.out", "system.in")
                self.readings.add("receiver_waveform", self.impulse().volts, "V")
            self.lab.connect("dut.out", "system.in")
            trace = self.impulse()
            if np.ptp(trace.volts) < 20 * np.median(np.abs(np.diff(trace.volts))) + 1e-6:
                raise CalibrationError("there is no impulse in the record: check the cables, and the generator's delay")
            self.readings.add("waveform", trace.volts, "V")
            self.note_temperature("waveform_temperature")
        return trace

    def measure_jitter(self, trace: Trace) -> None:
        """On the leading edge, so it is the system's and the generator's together: averaging smears by both."""
        baseline = float(np.median(trace.volts))
        peak = int(np.abs(trace.volts - baseline).argmax())
        rise = (trace.volts[: peak + 1] - baseline) / (trace.volts[peak] - baseline)
        before = peak - int((rise[::-1] < 0.5).argmax())
        instant = float(np.interp(0.5, rise[before : before + 2], trace.time[before : before + 2]))
        height = float(trace.volts[peak]) - baseline
        slope = abs(height) * float(rise[before + 1] - rise[before]) / float(trace.time[1] - trace.time[0])
        window = abs(height) / 100
        self.scope.horizontal(instant - _JITTER_SPAN / 2, _JITTER_SPAN)
        arguments = _JITTER_POINTS, _JITTER_SWEEPS, _JITTER_REPEATS
        spreads = self.scope.time_spreads(baseline + height / 2, window, *arguments)
        if not max(spreads) < _JITTER_SPAN / 7 or math.isnan(sum(spreads)):
            raise CalibrationError("the jitter is too large to measure, or the impulse has gone: check the trigger")
        self.readings.add("edge_spread", spreads, "s")
        self.readings.add("edge_slope", slope, "V/s")
        self.readings.add("edge_window", window, "V")
