"""A synthesizer with step sweeps and modulation, in the dialect of Keysight's PSG and MXG series."""

import math

import numpy as np

from simlab.devices.device import Span
from simlab.devices.sources.synthesizer import Synthesizer
from simlab.physics.signals import Pulses, Signal, Sine, Steady
from simlab.physics.steps.shapes import gaussian_edge
from simlab.physics.waveforms import Modulated, Periodic, held_lines, ramp_lines
from simlab.scpi.commands import Setting, SuffixedSetting, command
from simlab.scpi.parameters import Number

_POWERS = (-135.0, 19.0)
_PULSE_EDGE = gaussian_edge(8e-9)
_FREQUENCY_OPTIONS = {501: 1e9, 503: 3e9, 506: 6e9, 513: 13e9, 520: 20e9, 532: 31.8e9, 540: 40e9}


def _band(generator: Synthesizer) -> tuple[float, float]:
    return generator.minimum_frequency, generator.maximum_frequency


class SignalGenerator(Synthesizer):
    """`lf` gives the waveform that modulates the amplitude. It has no modulation inputs, so they read as 0 V."""

    kind = "signal-generator"
    outputs = (*Synthesizer.outputs, "lf")  # type: ignore[assignment]

    fixed_frequency = Setting(
        "[SOURce]:FREQuency[:CW]", unit="Hz", limits=_band, reset=1e9, also={"[SOURce]:FREQuency:FIXed": 1}
    )
    fixed_power = Setting("[SOURce]:POWer[:LEVel][:IMMediate][:AMPLitude]", unit="dBm", limits=_POWERS, reset=-10.0)
    automatic_reference = Setting("[SOURce]:ROSCillator:SOURce:AUTO", reset=True)

    frequency_mode = Setting("[SOURce]:FREQuency:MODE", choices=("CW", "FIXed", "SWEep", "LIST"), reset="CW")
    power_mode = Setting("[SOURce]:POWer:MODE", choices=("FIXed", "SWEep", "LIST"), reset="FIX")
    start_frequency = Setting("[SOURce]:FREQuency:STARt", unit="Hz", limits=_band, reset=1e9)
    stop_frequency = Setting("[SOURce]:FREQuency:STOP", unit="Hz", limits=_band, reset=1e9)
    start_power = Setting("[SOURce]:POWer:STARt", unit="dBm", limits=_POWERS, reset=-10.0)
    stop_power = Setting("[SOURce]:POWer:STOP", unit="dBm", limits=_POWERS, reset=-10.0)
    dwell = SuffixedSetting("[SOURce]:SWEep:DWELl<n>", suffixes=(1,), unit="s", limits=(1e-3, 60), reset=2e-3)
    points = Setting("[SOURce]:SWEep:POINts", limits=(2, 65535), reset=2)
    generation = Setting("[SOURce]:SWEep:GENeration", choices=("STEPped",), reset="STEP")
    list_type = Setting("[SOURce]:LIST:TYPE", choices=("STEP",), reset="STEP")
    sweep_mode = Setting("[SOURce]:SWEep:MODE", choices=("AUTO",), reset="AUTO")
    retrace = Setting("[SOURce]:LIST:RETRace", reset=True)
    continuous = Setting("INITiate:CONTinuous[:ALL]", reset=False, also={"[SOURce]:SWEep:CONTrol:STATe": 1})

    modulation = Setting("OUTPut:MODulation[:STATe]", reset=True)
    am = Setting("[SOURce]:AM:STATe", reset=False)
    am_depth = Setting("[SOURce]:AM[:DEPTh][:LINear]", unit="PCT", limits=(0, 100), reset=0.1)
    am_source = Setting("[SOURce]:AM:SOURce", choices=("INT", "INT2", "EXT", "EXT2"), reset="INT")
    am_rate = Setting("[SOURce]:AM:INTernal:FREQuency", unit="Hz", limits=(0.5, 1e6), reset=400.0)
    am_shape = Setting(
        "[SOURce]:AM:INTernal:FUNCtion:SHAPe", choices=("SINE", "TRIangle", "SQUare", "RAMP"), reset="SINE"
    )
    pulsed = Setting("[SOURce]:PULM:STATe", reset=False)
    pulse_source = Setting("[SOURce]:PULM:SOURce", choices=("INTernal", "EXTernal", "SCALar"), reset="INT")
    pulse_kind = Setting(
        "[SOURce]:PULM:SOURce:INTernal", choices=("SQUare", "FRUN", "TRIGgered", "DOUBlet", "GATEd"), reset="FRUN"
    )
    pulse_rate = Setting("[SOURce]:PULM:INTernal:FREQuency", unit="Hz", limits=(0.1, 1e7), reset=400.0)
    pulse_period = Setting("[SOURce]:PULM:INTernal:PERiod", unit="s", limits=(70e-9, 42), reset=2e-6)
    pulse_width = Setting("[SOURce]:PULM:INTernal:PWIDth", unit="s", limits=(20e-9, 42), reset=1e-6)
    lf = Setting("[SOURce]:LFOutput:STATe", reset=False)
    lf_amplitude = Setting("[SOURce]:LFOutput:AMPLitude", unit="VP", limits=(0, 3.5), reset=0.0)
    lf_source = Setting("[SOURce]:LFOutput:SOURce", choices=("INT", "INT2", "FUNCtion", "FUNCtion2"), reset="INT")

    _started: float | None = None  # when the latest sweep began

    def reset(self) -> None:
        super().reset()
        self._started = None

    @property
    def _progress(self) -> float:
        """From 0 at a sweep's first point to 1 at its last."""
        if self._started is None and not self.continuous:
            return 0.0
        step = int((self.site.now - (self._started or 0.0)) / self.dwell[1] + 1e-9)
        if step >= self.points and not self.continuous:
            return 0.0 if self.retrace else 1.0
        return step % self.points / (self.points - 1)

    @property
    def frequency(self) -> float:  # type: ignore[override]
        if self.frequency_mode in ("CW", "FIX"):
            return self.fixed_frequency
        return self.start_frequency + self._progress * (self.stop_frequency - self.start_frequency)

    @property
    def power(self) -> float:  # type: ignore[override]
        if self.power_mode == "FIX":
            return self.fixed_power
        return self.start_power + self._progress * (self.stop_power - self.start_power)

    def _tone(self, mean: float, peak: float) -> Periodic:
        """The internal modulation source, at its highest just after t = 0."""
        period = 1 / (self.am_rate * (1 + self.frequency_error))
        if self.am_shape == "SINE":
            return Periodic(np.array([mean, peak + 0j]), period, period / (2 * math.pi), self.role)
        shape = self.am_shape
        lines = peak * (
            held_lines(np.array([1.0, -1.0])) if shape == "SQU" else ramp_lines(1 if shape == "RAMP" else 0.5)
        )
        lines[0] = mean
        return Periodic.of(lines, period, 0.0, self.role).delayed(-period * (0.49 if shape == "RAMP" else 0.25))

    def _gate(self) -> Signal:
        if self.pulse_source != "INT" or self.pulse_kind not in ("SQU", "FRUN"):
            return Steady()  # it waits for a pulse from outside
        square = self.pulse_kind == "SQU"
        period = (1 / self.pulse_rate if square else self.pulse_period) / (1 + self.frequency_error)
        width = period / 2 if square else self.pulse_width
        if width >= period:
            return Steady(1.0)
        return Pulses(0.0, 1.0, _PULSE_EDGE, _PULSE_EDGE, -width / 2, width, period, self.role)

    def output(self, port: str, span: Span) -> Signal:
        if port == "lf":
            return self._tone(0.0, self.lf_amplitude) if self.lf else Steady()
        signal = super().output(port, span)
        if not (isinstance(signal, Sine) and self.modulation):
            return signal
        envelopes = [self._gate()] if self.pulsed else []
        if self.am and self.am_source.startswith("INT"):
            envelopes.append(self._tone(1.0, self.am_depth / 100))
        return Modulated(signal, tuple(envelopes)) if envelopes else signal

    @command("*OPT?")
    def _options(self) -> str:  # type: ignore[override]
        """The frequency option that covers its band, and pulse modulation."""
        option = next((name for name, top in _FREQUENCY_OPTIONS.items() if top >= self.maximum_frequency), 540)
        return f"{option},UNW"

    @command("[SOURce]:ROSCillator:SOURce?")
    def _reference_source(self) -> str:
        """It has no reference input."""
        return "INT"

    @command("[SOURce]:FREQuency:CENTer?")
    def _centre(self) -> float:
        return (self.start_frequency + self.stop_frequency) / 2

    @command("[SOURce]:FREQuency:SPAN?")
    def _span(self) -> float:
        return self.stop_frequency - self.start_frequency

    @command("[SOURce]:FREQuency:CENTer", Number("Hz", _band))
    def _set_centre(self, centre: float) -> None:
        """The span shrinks if it must."""
        self._place(centre, self._span())

    @command("[SOURce]:FREQuency:SPAN", Number("Hz", lambda self: (0, self.maximum_frequency)))
    def _set_span(self, span: float) -> None:
        """About the centre, as far as the band allows."""
        self._place(self._centre(), span)

    def _place(self, centre: float, span: float) -> None:
        half = math.copysign(min(abs(span) / 2, centre - self.minimum_frequency, self.maximum_frequency - centre), span)
        self.start_frequency, self.stop_frequency = centre - half, centre + half

    @command("[SOURce]:TSWeep")
    @command("INITiate[:IMMediate][:ALL]")
    def _sweep_once(self) -> None:
        """Start a sweep, which steps on as the bench's clock moves."""
        self._started = self.site.now

    @command("ABORt")
    def _abort(self) -> None:
        """Return to the sweep's first point."""
        self._started = self.site.now if self.continuous else None

    @command("*WAI")
    def _wait(self) -> None:
        """Let a single sweep finish."""
        if self._started is not None and not self.continuous:
            self.site.wait(max(self._started + self.points * self.dwell[1] - self.site.now, 0.0))

    @command("*OPC?")
    def _complete(self) -> int:
        """Answer 1 once a single sweep has finished."""
        self._wait()
        return 1
