"""The knobs of a Tektronix real-time oscilloscope: channels, timebase and trigger."""

import math
from dataclasses import replace
from typing import Any

from simlab.devices.realtime_scopes.dialects.base import CHANNELS
from simlab.devices.realtime_scopes.dialects.tek_dpo_results import TekDpoResults
from simlab.devices.realtime_scopes.digitiser import Sweep
from simlab.devices.realtime_scopes.front_end import WIDTH, Channel, EdgeTrigger
from simlab.devices.scope_parts.channels import display_switch
from simlab.scpi.commands import CommandGroup, Setting, SuffixedSetting
from simlab.scpi.declarations import linked
from simlab.scpi.parameters import Choice, Keyword, Number, Parameter
from simlab.scpi.parser import Argument

RECORD_LENGTHS = (500, 1000, 2500, 10_000, 100_000, 1_000_000)

_MODES = {"SAM": "normal", "PEAK": "peak", "HIR": "resolution", "AVE": "average"}
_SWEEP_STEPS = (1, 2, 2.5, 4, 5, 10)  # each series has some of these
_TRIGGERS = ("TRIGger:A", "TRIGger:MAIn")


class _NumberOr:
    """A number, or a keyword that stands for one."""

    def __init__(self, unit: str, **named: float) -> None:
        self._number, self._named, self.keywords = Number(unit), named, ("a number", *named)
        self._choice = Choice(*named)

    def parse(self, argument: Argument, instrument: Any) -> float:
        if isinstance(argument, str) and argument[:1].isalpha():
            word = self._choice.parse(argument, instrument)
            return next(value for name, value in self._named.items() if Keyword(name) == word)
        return self._number.parse(argument, instrument)


_LEVEL = _NumberOr("V", ECL=-1.3, TTL=1.4)


def _nearest_sweep(scale: float) -> float:
    decade = 10.0 ** math.floor(math.log10(scale))
    return float(f"{min((step * decade for step in _SWEEP_STEPS), key=lambda one: abs(math.log(one / scale))):.3g}")


def _under(headers: tuple[str, ...], parameter: Parameter, get: Any, set_: Any, **keywords: Any) -> CommandGroup:
    """One setting under the headers that the different series give it."""
    groups = (linked(header, parameter, get, set_, **keywords) for header in headers)
    return CommandGroup(*(entry for group in groups for entry in group.commands))


def _of_trigger(node: str) -> tuple[str, ...]:
    return tuple(f"{root}:{node}" for root in _TRIGGERS)


def _plain(name: str) -> tuple[Any, Any]:
    return lambda scope: getattr(scope, name), lambda scope, value: setattr(scope, name, value)


class TekDpoPanel(TekDpoResults):
    """A setting has a header for each series that names it differently."""

    acquisition = Setting("ACQuire:MODe", choices=("SAMple", "PEAKdetect", "HIRes", "AVErage"), reset="SAM")
    count = Setting("ACQuire:NUMAVg", limits=(2, 512), reset=16)
    offset = SuffixedSetting("CH<n>:OFFSet", suffixes=CHANNELS, unit="V", limits=(-1e6, 1e6), reset=0.0)
    trace_position = SuffixedSetting("CH<n>:POSition", suffixes=CHANNELS, limits=(-5, 5), reset=0.0)
    coupling = SuffixedSetting("CH<n>:COUPling", suffixes=CHANNELS, choices=("DC", "AC", "GND"), reset="DC")
    inverted = SuffixedSetting("CH<n>:INVert", suffixes=CHANNELS, reset=False)
    delayed = Setting("HORizontal:DELay:MODe", reset=True, also={"HORizontal:DELay:STATe": 1})
    delay_time = Setting("HORizontal:DELay:TIMe", unit="s", limits=(-500, 5000), reset=0.0)
    trigger_percent = Setting(
        "HORizontal:POSition", limits=(0, 100), reset=50.0, also={"HORizontal:TRIGger:POSition": 1}
    )
    trigger_sweep = Setting("TRIGger:A:MODe", choices=("AUTO", "NORMal"), reset="AUTO", also={"TRIGger:MAIn:MODe": 1})
    trigger_source = Setting(
        "TRIGger:A:EDGE:SOUrce", choices=("CH1", "AUX", "EXT"), reset="CH1", also={"TRIGger:MAIn:EDGE:SOUrce": 1}
    )
    trigger_coupling = Setting(
        "TRIGger:A:EDGE:COUPling", choices=("DC", "AC", "NOISErej"), reset="DC", also={"TRIGger:MAIn:EDGE:COUPling": 1}
    )
    holdoff = Setting(
        "TRIGger:A:HOLDoff:TIMe", unit="s", limits=(20e-9, 8.0), reset=20e-9, also={"TRIGger:MAIn:HOLDOff:VALue": 1}
    )

    channel_display = display_switch("SELect:CH<n>")
    global_display = display_switch("DISplay:GLObal:CH<n>:STATE")
    view_display = display_switch("DISplay:WAVEView1:CH<n>:STATE")
    channel_scale = _under(
        ("CH<n>:SCAle", "CH<n>:VOLts"),
        Number("V"),
        lambda s, n: s.scale[n],
        lambda s, n, scale: s.scale.__setitem__(n, scale),
        suffixes=CHANNELS,
        limits=lambda s, n: (s.probe[n] * s.smallest_scale, s.probe[n] * s._largest(n)),
        summary="Volts a division, at the probe's tip.",
    )
    termination = _under(
        ("CH<n>:TERmination", "CH<n>:IMPedance"),
        _NumberOr("Ohm", FIFty=50.0, MEG=1e6),
        lambda s, n: 50.0 if s.impedance[n] == "FIFT" else 1e6,
        lambda s, n, ohms: s.terminate(n, ohms < 1e3),
        suffixes=CHANNELS,
        summary="At 50 Ω the scale is at most 1 V a division.",
    )
    bandwidth_limit = linked(
        "CH<n>:BANdwidth",
        _NumberOr("Hz", FULl=math.inf, OFF=math.inf, ON=20e6, TWEnty=20e6, ONEfifty=150e6, TWOfifty=250e6),
        lambda s, n: s.settings.get(("bandwidth limit", n)) or s.rated_bandwidth,
        lambda s, n, band: s.settings.__setitem__(
            ("bandwidth limit", n), max(band, 20e6) if band < s.rated_bandwidth else 0.0
        ),
        suffixes=CHANNELS,
        summary="A low-pass filter of first order, from 20 MHz.",
    )
    probe_gain = linked(
        "CH<n>:PRObe:GAIN",
        Number(limits=(1e-4, 10)),
        lambda s, n: 1 / s.probe[n],
        lambda s, n, gain: s.change_probe(n, 1 / gain),
        suffixes=CHANNELS,
        summary="The input stays as it is, so scale, offset and trigger level change with the gain.",
    )
    probe_factor = linked(
        "CH<n>:PRObe",
        Number(limits=(0.1, 1e4)),
        lambda s, n: s.probe[n],
        lambda s, n, factor: s.change_probe(n, factor),
        suffixes=CHANNELS,
        summary="The reciprocal of the gain.",
    )
    sweep_scale = _under(
        (
            "HORizontal:SCAle",
            "HORizontal:MAIn:SCAle",
            "HORizontal:MODE:SCAle",
            "HORizontal:SECdiv",
            "HORizontal:MAIn:SECdiv",
        ),
        Number("s", lambda s: (s.fastest_sweep, 100.0)),
        lambda s: s.time_scale,
        lambda s, scale: setattr(s, "time_scale", _nearest_sweep(scale)),
        summary="The nearest of 1, 2, 2.5, 4 and 5 times a power of ten.",
    )
    record_length = _under(
        ("HORizontal:RECOrdlength", "HORizontal:MODE:RECOrdlength", "HORizontal:RESOlution"),
        Number(limits=(1, 1e9), integer=True),
        lambda s: s.record_points,
        lambda s, points: s.choose_length(points),
        summary=f"The nearest of {', '.join(map(str, RECORD_LENGTHS))}.",
    )
    chosen_rate = linked(
        "HORizontal:MODE:SAMPLERate",
        Number("Hz", (1.0, 1e12)),
        lambda s: s.rate(),
        lambda s, rate: s.choose_length(rate * WIDTH * s.time_scale),
        summary="Chooses the record length that comes nearest to it.",
    )
    main_position = linked(
        "HORizontal:MAIn:POSition",
        Number("s", (-500, 5000)),
        lambda s: s.position,
        lambda s, delay: s.settings.update({("delay_time",): delay, ("delayed",): True}),
        summary="The delay, which it turns on.",
    )
    trigger_edge = _under(
        _of_trigger("EDGE:SLOpe"),
        Choice("RISe", "FALL"),
        lambda s: Keyword("RISe" if s.trigger_slope == "POS" else "FALL"),
        lambda s, slope: setattr(s, "trigger_slope", "POS" if slope == "RIS" else "NEG"),
    )
    present_level = _under(_of_trigger("LEVel"), _LEVEL, *_plain("trigger_level"), summary="Of the selected source.")
    channel_levels = _under(
        ("TRIGger:A:LEVel:CH<n>", "TRIGger:A:LOWerthreshold:CH<n>"),
        _LEVEL,
        lambda s, n: s.level_of(n),
        lambda s, n, level: s.set_level_of(n, level),
        suffixes=CHANNELS,
        summary="Each source has its own level.",
    )
    auxiliary_level = linked(
        "TRIGger:A:LEVel:AUXin", _LEVEL, lambda s: s.level_of(0), lambda s, v: s.set_level_of(0, v)
    )
    xy_display = linked(
        "DISplay:XY",
        Choice("OFF", "TRIGgered"),
        lambda s: Keyword("TRIGgered" if s.mode == "XY" else "OFF"),
        lambda s, mode: setattr(s, "mode", "MAIN" if mode == "OFF" else "XY"),
        summary="Channel 1 drives the x axis. It stays triggered.",
    )
    display_format = linked(
        "DISplay:FORMat",
        Choice("YT", "XY"),
        lambda s: "XY" if s.mode == "XY" else "YT",
        lambda s, mode: setattr(s, "mode", "XY" if mode == "XY" else "MAIN"),
        summary="The same.",
    )

    @property
    def position(self) -> float:
        return self.delay_time if self.delayed else 0.0

    @position.setter
    def position(self, delay: float) -> None:
        self.delay_time = delay

    def choose_length(self, points: float) -> None:
        self.settings["record length",] = min(RECORD_LENGTHS, key=lambda length: abs(math.log(length / points)))

    def terminate(self, number: int, on: bool) -> None:
        self.impedance[number] = "FIFT" if on else "ONEM"
        self.scale[number] = min(self.scale[number], self.probe[number] * self._largest(number))

    def centre(self, number: int) -> float:
        return self.offset[number] - self.trace_position[number] * self.scale[number]

    def _channel_as_set(self, number: int) -> Channel:
        limit, grounded = self.settings.get(("bandwidth limit", number), 0.0), self.coupling[number] == "GND"
        channel = super()._channel_as_set(number)
        return replace(channel, limit=limit, grounded=grounded) if limit or grounded else channel

    def edge_trigger(self) -> EdgeTrigger:
        source, coupling = self.source_number(), self.trigger_coupling
        level = self.level_of(source) / (self.probe[source] if source else 1)
        return EdgeTrigger(source or None, level, self.trigger_slope == "POS", coupling == "AC", coupling == "NOISE")

    def trigger_on(self, number: int, level: float) -> None:
        self.trigger_source, self.trigger_level = f"CH{number}", level

    def _sweep(self) -> Sweep:
        duration, mode = self.record_points / self.rate(), _MODES[self.acquisition]
        start = self.delay_time - duration / 2 if self.delayed else -duration * self.trigger_percent / 100
        averages = self.count if mode == "average" else 1
        return Sweep(start, duration, mode, averages, self.trigger_sweep == "AUTO", False, self.holdoff)
