"""A two-channel pulse and function generator, in the dialect of the Agilent 33500 series."""

import cmath
import math
from dataclasses import replace

import numpy as np

from simlab.devices.device import Span
from simlab.devices.figures import Entry, Figure
from simlab.devices.sources.function.apply import apply_commands
from simlab.devices.sources.function.arbitrary import ArbitraryMemory
from simlab.devices.sources.function.levels import CHANNELS, Levels
from simlab.physics.signals import Pulses, Signal, Steady
from simlab.physics.steps.shapes import gaussian_edge
from simlab.physics.waveforms import Burst, Periodic, held_lines, ramp_lines
from simlab.scpi.commands import Raw, Setting, SuffixedSetting, command
from simlab.scpi.declarations import only, stored
from simlab.scpi.errors import Code, ScpiError
from simlab.scpi.parameters import Choice, Number, Reply, Text, quoted
from simlab.scpi.parser import Argument, Unit

_EDGES = (8.4e-9, 1e-6)
_NARROWEST = 16e-9
_FASTEST_RAMP = 200e3
_SYNC = 1.65  # V into 50 Ω
_PULSE = "[SOURce<n>]:FUNCtion:PULSe"
# A stored set-up is sent in this order, in which no setting disturbs or conflicts with an earlier one.
_ORDER = {"load": -3, "amplitude": -2, "offset": -1, "hold": 1, "shape": 2, "unit": 3, "bursting": 4, "enabled": 5}
_ORDER["angle_unit"] = 6  # the phase is kept in degrees


def _seconds(header: str, limits: tuple[float, float], reset: float) -> SuffixedSetting[float]:
    return SuffixedSetting(header, suffixes=CHANNELS, unit="s", limits=limits, reset=reset)


class FunctionGenerator(ArbitraryMemory, Levels):
    """A setting that conflicts with another makes that one give way, with error -221. `sync` follows one channel."""

    kind = "function-generator"
    outputs = ("out1", "out2", "sync")

    maximum_frequency = Figure("Hz", limits=(1e6, 5e8))
    frequency_error = Figure("1", "frequency", limits=(-0.01, 0.01))
    gain_error = Figure("1", "gain", limits=(-0.2, 0.2))
    offset_error = Figure("V", "offset", limits=(-0.1, 0.1))
    edge_error = Figure("1", "response", limits=(-0.3, 0.3))
    harmonics = Figure("dBc", "harmonics", ideal=-math.inf, limits=(-200, -10))  # second and third
    jitter = Figure("s", "jitter", limits=(0, 1e-8))

    frequency = SuffixedSetting(
        "[SOURce<n>]:FREQuency", suffixes=CHANNELS, unit="Hz", limits=lambda s: (1e-6, s.maximum_frequency), reset=1e3
    )
    phase = SuffixedSetting("[SOURce<n>]:PHASe", suffixes=CHANNELS, unit="DEG", limits=(-360, 360), reset=0.0)
    duty = SuffixedSetting("[SOURce<n>]:FUNCtion:SQUare:DCYCle", suffixes=CHANNELS, limits=(0.01, 99.99), reset=50.0)
    symmetry = SuffixedSetting("[SOURce<n>]:FUNCtion:RAMP:SYMMetry", suffixes=CHANNELS, limits=(0, 100), reset=100.0)
    width = _seconds(f"{_PULSE}:WIDTh", (_NARROWEST, 1e6), 1e-4)
    leading = _seconds(f"{_PULSE}:TRANsition:LEADing", _EDGES, 1e-8)
    trailing = _seconds(f"{_PULSE}:TRANsition:TRAiling", _EDGES, 1e-8)
    hold = SuffixedSetting(f"{_PULSE}:HOLD", suffixes=CHANNELS, choices=("WIDTh", "DCYCle"), reset="WIDT")
    enabled = SuffixedSetting("OUTPut<n>[:STATe]", suffixes=CHANNELS, reset=False)
    polarity = SuffixedSetting("OUTPut<n>:POLarity", suffixes=CHANNELS, choices=("NORMal", "INVerted"), reset="NORM")
    sync = Setting("OUTPut:SYNC", reset=True)
    sync_polarity = Setting("OUTPut:SYNC:POLarity", choices=("NORMal", "INVerted"), reset="NORM")
    sync_source = Setting("OUTPut:SYNC:SOURce", choices=("CH1", "CH2"), reset="CH1")
    angle_unit = Setting("UNIT:ANGLe", choices=("DEGree", "RADian"), reset="DEG")
    trigger_output = Setting("OUTPut:TRIGger", reset=False)
    bursting = SuffixedSetting("[SOURce<n>]:BURSt:STATe", suffixes=CHANNELS, reset=False)
    gating = SuffixedSetting("[SOURce<n>]:BURSt:MODE", suffixes=CHANNELS, choices=("TRIGgered", "GATed"), reset="TRIG")
    burst_period = _seconds("[SOURce<n>]:BURSt:INTernal:PERiod", (1e-6, 8000), 0.01)
    cycles = SuffixedSetting("[SOURce<n>]:BURSt:NCYCles", suffixes=CHANNELS, limits=(1, 1e8), reset=1)
    trigger_source = SuffixedSetting(
        "TRIGger<n>:SOURce", suffixes=CHANNELS, choices=("IMMediate", "EXTernal", "BUS"), reset="IMM"
    )
    display = Setting("DISPlay", reset=True)

    _text = ""
    _apply = apply_commands(CHANNELS)
    # Other instruments see only the bursts that repeat, and the sync output is delayed with those.
    _without_effect = stored(
        {
            "TRIGger<n>:DELay": (0.0, "s"),
            "TRIGger<n>:SLOPe": "POSitive|NEGative",
            "[SOURce<n>]:VOLTage:RANGe:AUTO": "ON|OFF|ONCE|*",
            "SYSTem:BEEPer:STATe": True,
        },
        CHANNELS,
    )
    _plain = only(
        {
            "OUTPut<n>:SYNC:MODE": "NORMal",
            "OUTPut<n>:MODE": "NORMal",
            "[SOURce<n>]:BURSt:PHASe": 0.0,
            "[SOURce<n>]:FREQuency:MODE": "CW|FIXed",
            "[SOURce<n>]:TRACk": "OFF",
            "[SOURce]:ROSCillator:SOURce": "INTernal",
            "TRIGger<n>:COUNt": 1,
            **{
                f"[SOURce<n>]:{node}:STATe": False
                for node in ("AM", "FM", "PM", "PWM", "FSKey", "BPSK", "SUM", "SWEep", "VOLTage:LIMit")
            },
        },
        CHANNELS,
    )

    def execute(self, unit: Unit) -> Reply | None:
        before = {n: self.frequency[n] for n in CHANNELS}
        reply = super().execute(unit)
        if not unit.query:
            for n in CHANNELS if not unit.path[0].startswith(("*", "SYST")) else ():
                if self.hold[n] == "DCYC" and self.frequency[n] != before[n]:
                    self.width[n] = max(self.width[n] * before[n] / self.frequency[n], _NARROWEST)
            conflicts = [conflict for n in CHANNELS for conflict in self._give_way(n)]
            self.settings = dict(sorted(self.settings.items(), key=lambda item: _ORDER.get(item[0][0], 0)))
            if conflicts:
                raise ScpiError(Code.SETTINGS_CONFLICT, ", ".join(conflicts))
        return reply

    def _give_way(self, n: int) -> list[str]:
        changes = []
        if self.shape[n] in ("RAMP", "TRI") and self.frequency[n] > _FASTEST_RAMP:
            self.frequency[n] = _FASTEST_RAMP
            changes.append(f"frequency reduced to {_FASTEST_RAMP:g} Hz for a ramp")
        if self.shape[n] == "PULS":
            period = 1 / self.frequency[n]
            if self.width[n] > (widest := max(period - _NARROWEST, period / 2)) * (1 + 1e-9):
                self.width[n] = widest
                changes.append("pulse width reduced to fit the period")
            slowest = max(0.625 * min(self.width[n], period - self.width[n]), _EDGES[0])
            if max(self.leading[n], self.trailing[n]) > slowest * (1 + 1e-9):
                self.leading[n], self.trailing[n] = min(self.leading[n], slowest), min(self.trailing[n], slowest)
                changes.append("edge time reduced to fit the width")
        if self._repeats_bursts(n) and self.burst_period[n] < (needed := self.cycles[n] * self.period(n)):
            self.burst_period[n] = needed + 1e-6
            changes.append("burst period increased to fit the burst")
        return changes

    def _repeats_bursts(self, n: int) -> bool:
        return self.bursting[n] and self.gating[n] == "TRIG" and self.trigger_source[n] == "IMM"

    def period(self, n: int) -> float:
        """Of one cycle, as it is set."""
        return self.samples(n).size / self.sample_rate[n] if self.shape[n] == "ARB" else 1 / self.frequency[n]

    def true_levels(self, n: int) -> tuple[float, float]:
        """The middle and half the swing, in volts into 50 Ω."""
        gain = (1 + self.gain_error) / self.load_factor(n)
        return self.offset[n] * gain + self.offset_error, self.amplitude[n] / 2 * gain

    def _continuous(self, n: int) -> Signal:
        (middle, peak), shape, rate = self.true_levels(n), self.shape[n], 1 + self.frequency_error
        peak, period = -peak if self.polarity[n] == "INV" else peak, self.period(n) / rate
        if shape in ("SQU", "PULS"):
            square = shape == "SQU"
            durations = (_EDGES[0],) * 2 if square else (self.leading[n], self.trailing[n])
            leading, trailing = (gaussian_edge(duration * (1 + self.edge_error)) for duration in durations)
            width = period * self.duty[n] / 100 if square else self.width[n] / rate
            width = min(max(width, _NARROWEST), period - _NARROWEST)
            return Pulses(middle - peak, 2 * peak, leading, trailing, 0.0, width, period, self.role, self.jitter)
        if shape == "SIN":
            phases = (2 * math.pi * self.streams.uniform(f"phase {n} {order}") for order in (2, 3))
            harmonics = [cmath.rect(peak * 10 ** (self.harmonics / 20), phase) for phase in phases]
            lines = np.array([middle, -1j * peak, *harmonics])
            return Periodic(lines, period, period / (2 * math.pi), self.role, self.jitter)
        if shape == "ARB":
            lines = peak * held_lines(self.samples(n))
        else:
            lines = peak * ramp_lines(0.5 if shape == "TRI" else self.symmetry[n] / 100)
        lines[0] += middle
        return replace(Periodic.of(lines, period, gaussian_edge(_EDGES[0]).sigma, self.role), jitter=self.jitter)

    def output(self, port: str, span: Span) -> Signal:
        n = 2 if port == "out2" or (port == "sync" and self.sync_source == "CH2") else 1
        rate = 1 + self.frequency_error
        burst, period = self._repeats_bursts(n), self.period(n) / rate
        waiting = self.bursting[n] and not burst
        if port == "sync":
            rest = _SYNC if self.sync and self.sync_polarity == "INV" else 0.0
            if not self.sync or waiting or self.shape[n] == "DC":
                return Steady(rest)
            width, period = (self.cycles[n] * period, self.burst_period[n] / rate) if burst else (period / 2, period)
            edge = gaussian_edge(_EDGES[0])
            return Pulses(rest, _SYNC - 2 * rest, edge, edge, 0.0, width, period, self.role)
        if not self.enabled[n]:
            return Steady()
        if self.shape[n] == "DC":
            return Steady(self.true_levels(n)[0])
        signal = self._continuous(n)
        if not self.bursting[n]:
            return signal.delayed(-period * self.phase[n] / 360)
        # A burst of pulses starts and ends on their baseline.
        start = -2 * max(self.leading[n], _EDGES[0]) if isinstance(signal, Pulses) else 0.0
        idle = Steady(signal.baseline if isinstance(signal, Pulses) else float(signal(np.zeros(1))[0]))
        if waiting:
            return idle
        return Burst(signal, idle, start, self.cycles[n] * period, self.burst_period[n] / rate, self.role, self.jitter)

    def trigger(self) -> None:
        """The time of a single burst passes. Other instruments see only what repeats, so they miss it."""
        waiting = [n for n in CHANNELS if self.bursting[n] and self.trigger_source[n] == "BUS"]
        if not waiting:
            raise ScpiError(Code.TRIGGER_IGNORED)
        self.site.wait(max(self.cycles[n] * self.period(n) for n in waiting))

    @command("[SOURce<n>]:PHASe", Raw(Number("DEG", (-360, 360))), suffixes=CHANNELS)
    def _set_phase(self, n: int, angle: Argument) -> None:
        """In the unit of angles, unless it ends in DEG or RAD."""
        text = angle.upper() if isinstance(angle, str) else ""
        if text.endswith("RAD") or (self.angle_unit == "RAD" and not text.endswith("DEG")):
            self.phase[n] = math.degrees(Number("RAD", (-2 * math.pi, 2 * math.pi), 0.0).parse(angle, self))
        else:
            self.phase[n] = Number("DEG", (-360, 360), 0.0).parse(angle, self)

    @command("[SOURce<n>]:PHASe?", Choice("MINimum", "MAXimum", "DEFault"), optional=1, suffixes=CHANNELS)
    def _phase(self, n: int, limit: str = "") -> float:
        degrees = {"MIN": -360.0, "MAX": 360.0, "DEF": 0.0}.get(limit, self.phase[n])
        return math.radians(degrees) if self.angle_unit == "RAD" else degrees

    @command(f"{_PULSE}:PERiod", Number("s", lambda self: (1 / self.maximum_frequency, 1e6)), suffixes=CHANNELS)
    def _set_period(self, n: int, period: float) -> None:
        """The reciprocal of the frequency."""
        self.frequency[n] = 1 / period

    @command(f"{_PULSE}:PERiod?", suffixes=CHANNELS)
    def _period(self, n: int) -> float:
        return 1 / self.frequency[n]

    @command(f"{_PULSE}:DCYCle", Number(limits=(0, 100)), suffixes=CHANNELS)
    def _set_pulse_duty(self, n: int, percent: float) -> None:
        """The width, in percent of the period."""
        self.width[n] = max(percent / 100 / self.frequency[n], _NARROWEST)

    @command(f"{_PULSE}:DCYCle?", suffixes=CHANNELS)
    def _pulse_duty(self, n: int) -> float:
        return 100 * self.width[n] * self.frequency[n]

    @command(f"{_PULSE}:TRANsition[:BOTH]", Number("s", _EDGES), suffixes=CHANNELS)
    def _set_edges(self, n: int, duration: float) -> None:
        """From 10 to 90 %."""
        self.leading[n] = self.trailing[n] = duration

    @command(f"{_PULSE}:TRANsition[:BOTH]?", suffixes=CHANNELS)
    def _edges(self, n: int) -> float:
        return self.leading[n]

    @command("DISPlay:TEXT", Text(), optional=1)
    @command("DISPlay:TEXT:CLEar")
    def _show(self, text: str = "") -> None:
        """Up to forty characters."""
        self._text = text[:40]

    @command("DISPlay:TEXT?")
    def _shown(self) -> str:
        return quoted(self._text)

    @command("SYSTem:BEEPer[:IMMediate]")
    @command("[SOURce]:PHASe:SYNChronize")
    def _accept(self) -> None:
        """Accepted: no one listens, and the channels never lose step."""

    def certificate(self) -> dict[str, Entry]:
        names = ("frequency_error", "gain_error", "offset_error", "edge_error")
        return super().certificate() | {name: self.specified(name) for name in names}
