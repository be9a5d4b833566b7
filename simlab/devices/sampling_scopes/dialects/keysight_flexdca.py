"""Keysight FlexDCA, which runs the 86100D, the N1000A and the N109X."""

import math
import re
from dataclasses import replace
from typing import Any, ClassVar

from simlab.devices.device import Span
from simlab.devices.sampling_scopes.dialects import evidence
from simlab.devices.sampling_scopes.dialects.base import CHANNELS, at_tip, sweeps_for
from simlab.devices.sampling_scopes.dialects.flexdca_results import FlexResults, channel_number
from simlab.devices.scope_parts.channels import display_switch
from simlab.devices.scope_parts.makers.keysight import clock_queries
from simlab.devices.scope_parts.record import Screen
from simlab.physics.signals import Crossing, Signal, Steady
from simlab.scpi.commands import Command, Setting, SuffixedSetting, command
from simlab.scpi.declarations import accepted, linked, only, queries, stored
from simlab.scpi.errors import Code, ScpiError, Waiting
from simlab.scpi.parameters import Boolean, Choice, Keyword, Number, Text, block, quoted
from simlab.scpi.parser import Unit

_CHANNEL = re.compile(r"CHAN(?:NEL)?(\d)([A-D])")
_COUNT = (1, 2**31 - 1)
_RATE = Number("Hz", (1.0, 5e11))
_LONGEST_PATTERN = 2**18  # samples
_DIVIDERS = ("UNITy", *(f"SUB{ratio}" for ratio in (2, 4, 5, 8, 10, 15, 16, 20, 25, 30, 32, 35, 40, 45, 50, 64)))
_PART = Choice("FRAMe", "SLOT1", "SLOT2", "SLOT3", "SLOT4")


def _chosen(name: str, automatic: str) -> Any:
    """Sets a value that then is no longer detected."""
    return lambda scope, value: scope.settings.update({(name,): value, (automatic,): False})


def _limit(unit: str) -> Any:
    def choose(scope: "KeysightFlexDca", count: int) -> None:
        scope.settings["limit", Keyword(unit)], scope.limit_unit = count, Keyword(unit)

    return linked(
        f"LTESt:ACQuire:CTYPe:{unit}",
        Number(limits=_COUNT, integer=True),
        lambda scope: scope.settings.get(("limit", Keyword(unit)), 1),
        choose,
        summary="The limit, which also chooses its unit.",
    )


class KeysightFlexDca(FlexResults):
    """FlexDCA on an 86100D or N1000A, in oscilloscope mode.

    The head of channel n is `CHANnel<n>A`; `1B`, `1C` and `1D` also name channels 2 to 4. With the acquisition limit
    test on, `*OPC?` waits for the run. Pattern lock divides the trigger, which is taken as a clock, by the pattern's
    length. That is detected as the period of the first displayed channel's signal, unless it is set.
    """

    maker, product, firmware = "Keysight Technologies", "N1000A", "A.06.90"
    real_form = "%.5E"
    keeps = ("TIMebase", "TRIGger:SOURce", "TRIGger:LEVel", "TRIGger:SLOPe")
    hides = ("SYSTem:PRESet", "SYSTem:SETup")
    learnt_first = (
        "CHANnel<n>:ATTenuator",
        "LTESt:ACQuire:CTYPe:",
        "TRIGger:PLENgth?",
        "TRIGger:BRATe?",
        "TIMebase:UI",
    )
    not_learnt = (
        *("TIMebase:BRATe", "TIMebase:SRATe", "TRIGger:SRATe", "WAVeform:BYTeorder", "ACQuire:AVERaging"),
        *("CHANnel<n>:ATTenuator:DECibels", "CHANnel<n>:BANDwidth:", "ACQuire:SPUI"),
    )
    not_simulated: ClassVar = {
        "FUNCtion": "waveform functions",
        "SPRocess": "waveform functions",
        "DIFF": "differential channels",
        "WMEMory": "waveform memories",
        "MTESt": "mask tests",
        "TDR": "time-domain reflectometry",
        "MEASure:EYE": "eye measurements",
        "MEASure:CGRade": "eye measurements",
        "MEASure:JITTer": "jitter mode",
        "MEASure:OSCilloscope:JITTer": "the jitter measurement; a histogram gives the jitter",
        "MEASure:OSCilloscope:APOWer": "optical channels",
        "MARKer": "markers",
        "EMODules": "FlexDCA's own simulated modules",
        "CALibrate:FRAMe": "the mainframe's calibration",
        "CALibrate:DARK": "optical channels",
        "CHANnel:WAVelength": "optical channels",
        "CHANnel:SIRC": "impulse response correction",
        "CRECovery": "clock recovery",
        "PTIMebase": "the precision timebase",
        "TIMebase:PTIMebase": "the precision timebase",
        "DISK:SETup": "set-up files",
    }
    from_manual, from_programs = evidence.FLEXDCA_MANUAL, evidence.FLEXDCA_PROGRAMS
    references = (
        "The manual is Keysight's FlexDCA Programmer's Guide: its pages on waveform data, histogram windows and dark "
        "calibration. The programs are Keysight's IQTools and examples, and other public Python, C# and MATLAB code."
    )

    smoothing = Setting("ACQuire:SMOothing", choices=("NONE", "AVERage"), reset="NONE")
    count = Setting("ACQuire:ECOunt", limits=(1, 4096), reset=16)
    points = Setting("ACQuire:RLENgth", limits=(16, 131072), reset=1024)
    entire_pattern = Setting("ACQuire:EPATtern", reset=False)
    samples_per_symbol = Setting("ACQuire:SPBit", limits=(0.01, 32768), reset=32.0, also={"ACQuire:SPUI": 1})
    symbol_sampling = Setting(
        "ACQuire:SPBit:MODe", choices=("AUTomatic", "MANual"), reset="AUT", also={"ACQuire:SPUI:MODe": 1}
    )
    limited = Setting("LTESt:ACQuire:STATe", reset=False)
    limit_unit = Setting("LTESt:ACQuire:CTYPe", choices=("WAVeforms", "SAMPles", "PATTerns"), reset="WAV")
    trigger_bandwidth = Setting(
        "TRIGger:MODe", choices=("EDGE", "CLOCk", "FILTered", "HIGH", "LOW"), reset="EDGE", also={"TRIGger:BWLimit": 1}
    )
    pattern_lock = Setting("TRIGger:PLOCk", reset=False)
    clock_divider = Setting("TRIGger:DCDRatio", choices=_DIVIDERS, reset="UNIT")
    detect_rate = Setting("TRIGger:BRATe:AUTodetect", reset=True, also={"TRIGger:SRATe:AUTodetect": 1})
    detect_length = Setting("TRIGger:PLENgth:AUTodetect", reset=True)
    attenuating = SuffixedSetting("CHANnel<n>:ATTenuator:STATe", suffixes=CHANNELS, reset=False)
    attenuator = SuffixedSetting("CHANnel<n>:ATTenuator:RATio", suffixes=CHANNELS, limits=(1e-4, 1e4), reset=1.0)
    image_name = Setting("DISK:SIMage:FNAMe", parameter=Text(), reset="screen.png")

    waveform_limit_setting, sample_limit, pattern_limit = map(_limit, ("WAVeforms", "SAMPles", "PATTerns"))
    channel_scale = at_tip("CHANnel<n>:YSCale", "scale")
    channel_offset = at_tip("CHANnel<n>:YOFFset", "offset")
    channel_display = display_switch("CHANnel<n>:DISPlay")
    averaging_switch = linked(
        "ACQuire:AVERaging",
        Boolean(),
        lambda s: s.averaging,
        lambda s, on: setattr(s, "smoothing", "AVER" if on else "NONE"),
        summary="The same as `:ACQuire:SMOothing AVERage`.",
    )
    decibels = linked(
        "CHANnel<n>:ATTenuator:DECibels",
        Number("dB", (-80, 80)),
        lambda s, n: 20 * math.log10(s.attenuator[n]),
        lambda s, n, loss: s.attenuator.__setitem__(n, 10 ** (loss / 20)),
        suffixes=CHANNELS,
        summary="The external attenuator's ratio, in decibels.",
    )
    symbol_rates, symbol_rate_alias, timebase_rate, timebase_rate_alias = (
        linked(
            header, _RATE, lambda s: s.symbol_rate(), _chosen("symbol rate", "detect_rate"), summary="The symbol rate."
        )
        for header in ("TRIGger:BRATe", "TRIGger:SRATe", "TIMebase:BRATe", "TIMebase:SRATe")
    )
    pattern_length_setting = linked(
        "TRIGger:PLENgth",
        Number(limits=(1, 2**23), integer=True),
        lambda s: s.pattern_length(),
        _chosen("pattern length", "detect_length"),
        summary="Symbols in the pattern.",
    )
    symbols_on_screen = linked(
        "TIMebase:UIRange",
        Number(),
        lambda s: 10 * s.time_scale * s.symbol_rate(),
        lambda s, symbols: setattr(s, "time_scale", symbols / s.symbol_rate() / 10),
        limits=lambda s: (2e-11 * s.symbol_rate(), 10 * s.symbol_rate()),
        summary="The width of the screen, in symbols.",
    )
    symbols_of_delay = linked(
        "TIMebase:UIPosition",
        Number(),
        lambda s: s.position * s.symbol_rate(),
        lambda s, symbols: setattr(s, "position", symbols / s.symbol_rate()),
        limits=lambda s: (s.minimum_delay * s.symbol_rate(), 10 * s.symbol_rate()),
        summary="The position, in symbols.",
    )
    screen_edges = queries(
        {
            "TIMebase:XLEFt?": lambda s: s.timebase_screen().start,
            "TIMebase:XRIGht?": lambda s: s.timebase_screen().start + s.timebase_screen().duration,
        },
        "An edge of the screen, in seconds.",
    )
    channel_edges = queries(
        {
            "CHANnel<n>:YTOP?": lambda s, n: s.visible(n).top,
            "CHANnel<n>:YBOTtom?": lambda s, n: s.visible(n).bottom,
        },
        "An edge of the screen, in volts.",
        CHANNELS,
    )
    head_bandwidth = linked(
        "CHANnel<n>:BANDwidth:FREQuency",
        Number("Hz"),
        lambda s, n: s.rated_bandwidth(n),
        lambda *_: None,
        suffixes=CHANNELS,
        limits=lambda s, n: (s.rated_bandwidth(n),) * 2,
        summary="The head has one bandwidth.",
    )
    pattern_queries = queries(
        {
            "WAVeform:PATTern:BITS?": lambda s: s.pattern_length(),
            "WAVeform:PATTern:SYMBols?": lambda s: s.pattern_length(),
            "WAVeform:SPBit?": lambda s: 1 / (s.symbol_rate() * s.screen(1).interval),
        },
        "Of the pattern.",
    )
    screen_settings = stored(
        {
            "ACQuire:RLENgth:MODe": "AUTomatic|MANual",
            "ACQuire:RSPec": "RLENgth|SPBit",
            "TIMebase:UNITs": "SECond|UINTerval",
            "TRIGger:SOURce:AUTodetect": False,
            "TRIGger:DCDRatio:AUTodetect": False,
            "CHANnel<n>:COLor": "TCOLor1|*",
            "CHANnel<n>:UNAMe": "",
            "DISPlay:PERSistence": "MINimum|*",
            "DISPlay:PERSistence:WAVeform": "MINimum|*",
            "DISPlay:CONNect": True,
            "DISPlay:GRATicule:INTensity": 50,
            "DISPlay:TOVerlap": "OVERlap|*",
            "MEASure:ANNotations:STATe": False,
            "DISK:SIMage:FTYPe": "PNG|*",
            "DISK:SIMage:WINDow": "ALL|*",
            "DISPlay:WINDow:TIME1:DMODe": "OVERlap|*",
            "CHANnel<n>:SIGNal:TYPE": "NRZ|*",
            "CHANnel<n>:SIGNal:TYPE:AUTO": True,
            "DISK:SIMage:INVert": False,
            "DISK:SIMage:MONochrome": False,
            "DISK:SIMage:SINClude": "ALL|*",
        }
    )
    fixed_settings = only(
        {
            "SYSTem:MODE": "OSCilloscope",
            "SYSTem:HEADer": False,
            "LTESt:ACQuire:SIMage:STATe": False,
            "CHANnel<n>:UNITs": "VOLT",
            "ACQuire:WRAP": False,
            "CHANnel<n>:BANDwidth": "HIGH|BANDwidth1",
            "CHANnel<n>:FILTer": False,
            "CHANnel<n>:SIRC": False,
            "CHANnel<n>:TDELay": (0.0, "s"),
            "PTIMebase<n>:STATe": False,
            "TIMebase:PTIMebase:STATe": False,
            "TRIGger:HYSTeresis": "NORMal",
            "TRIGger:ATTenuation": 1.0,
            **{f"DIFF{channel}A:DMODe": False for channel in CHANNELS},
        }
    )
    screen_actions = accepted("SYSTem:GTLocal")
    clock = clock_queries("%Y,%m,%d", "%H,%M,%S")

    @classmethod
    def look_up(cls, unit: Unit) -> tuple[Command, tuple[int, ...]]:
        if match := unit.path[0][-1] in "ABCD" and _CHANNEL.fullmatch(unit.path[0]):
            unit = Unit((f"CHAN{channel_number(*match.groups())}", *unit.path[1:]), unit.query, ())
        return super().look_up(unit)

    @property
    def averaging(self) -> bool:  # type: ignore[override]
        return self.smoothing == "AVER"

    def attenuation(self, channel: int) -> float:
        return self.attenuator[channel] if self.attenuating[channel] else 1.0

    def rated_bandwidth(self, channel: int) -> float:
        return self.head(channel).spec.figures["bandwidth"].value

    def waveform_limit(self) -> int | None:
        if not self.limited:
            return None
        count: int = self.settings.get(("limit", self.limit_unit), 1)
        return sweeps_for(count, self.screen(1).points) if self.limit_unit == "SAMP" else count

    def finish(self) -> None:
        self.settle()

    def _clock(self) -> Signal:
        return self.site.signal_at(f"{self.role}.trigger", Span(self.site.now))

    def symbol_rate(self) -> float:
        """As it is set, or else that of the clock at the trigger input."""
        if self.detect_rate and math.isfinite(period := self._clock().period):
            return int(self.clock_divider[3:] if self.clock_divider != "UNIT" else 1) / period
        return self.settings.get(("symbol rate",), 1e10)  # type: ignore[no-any-return]

    def pattern_length(self) -> int:
        if not self.detect_length:
            return self.settings.get(("pattern length",), 1)  # type: ignore[no-any-return]
        period = self._signal(f"ch{next(iter(self._shown()), 1)}").period
        return max(round(period * self.symbol_rate()), 1) if math.isfinite(period) else 1

    def _trigger_at(self, time: float) -> tuple[Signal | None, Crossing]:
        clock, crossing = super()._trigger_at(time)
        if clock is None or not self.pattern_lock:
            return clock, crossing
        symbols = round(self.symbol_rate() * clock.period)  # in one cycle of the clock
        if not math.isclose(symbols, self.symbol_rate() * clock.period, rel_tol=1e-3):
            raise Waiting(ScpiError(Code.TRIGGER_ERROR, "pattern lock is lost: the clock does not fit the symbol rate"))
        cycles = math.lcm(symbols, self.pattern_length()) // symbols
        return Steady(0.0, clock.oscillator, cycles * clock.period, clock.jitter), crossing

    def timebase_screen(self) -> Screen:
        return super().screen(1)

    def screen(self, channel: int) -> Screen:
        screen = super().screen(channel)
        if not (self.pattern_lock and self.entire_pattern):
            return screen
        length = self.pattern_length()
        points = (
            round(length * self.samples_per_symbol) if self.symbol_sampling == "MAN" else max(self.points, 32 * length)
        )
        return replace(screen, duration=length / self.symbol_rate(), points=min(max(points, 16), _LONGEST_PATTERN))

    def acquisition_settings(self) -> tuple[Any, ...]:
        return *super().acquisition_settings(), self.pattern_lock and self.pattern_length()

    @command("SYSTem:DEFault")
    @command("SYSTem:FACTory")
    def _default(self) -> None:
        """Return every setting to its reset value."""
        self.reset()

    @command("SYSTem:AUToscale")
    @command("AUToscale")
    def _autoscale(self) -> None:
        """Fit the channels that have a signal. If no edge is on the screen, show two periods."""
        if failure := self.fit_screen():
            raise ScpiError(Code.EXECUTION_ERROR, failure)

    @command("ACQuire:RUN")
    @command("RUN")
    def _run(self) -> None:
        """Acquire continuously, or until the limit of `:LTESt:ACQuire`."""
        self.start()

    @command("ACQuire:STOP")
    @command("STOP")
    def _stop(self) -> None:
        """Keep the records on the screen."""
        self.halt()

    @command("ACQuire:SINGle")
    @command("SINGle")
    def _single(self) -> None:
        """Acquire one whole record, averaged if averaging is on, and stop."""
        self.single()

    @command("ACQuire:CDISplay")
    @command("CDISplay")
    def _clear(self) -> None:
        """Erase the records, the statistics and the histograms."""
        self.clear_display()

    @command("MEASure:LTESt:ACQuire:COUNt?")
    def _acquired(self) -> int:
        """Sweeps since the screen was cleared."""
        self.update(self._shown())
        return self.waveform_count

    @command("SYSTem:MODel?", _PART, optional=1)
    def _model(self, part: str = "FRAM") -> str:
        """Of the mainframe or a module."""
        head = self._in_slot(part)
        return self.product if part == "FRAM" else head.spec.model.upper() if head else "Not Present"

    @command("SYSTem:SERial?", _PART, optional=1)
    def _serial_number(self, part: str = "FRAM") -> str:
        """Of the mainframe or a module."""
        head = self._in_slot(part)
        return quoted(self.serial if part == "FRAM" else head.serial if head else "")

    def _in_slot(self, part: str) -> Any:
        return part != "FRAM" and int(part[-1]) in self.channels and self._fitted(int(part[-1]))

    @command("CALibrate:SLOT<n>[:VERTical]:STARt", suffixes=CHANNELS)
    def _calibrate_slot(self, slot: int) -> None:
        """Start the calibration of a head's gain and offset, which should follow the warm-up."""
        self.begin_calibration((slot,))

    @command("CALibrate:SLOT<n>[:VERTical]:STATus?", suffixes=CHANNELS)
    def _slot_status(self, slot: int) -> str:
        """CALIBRATED or UNCALIBRATED."""
        return self.calibration_status(slot)

    @command("DISK:SIMage:SAVE")
    def _save_image(self) -> None:
        """Save the screen on the instrument's disk, in the format of the name's ending."""
        self.save_file(self.image_name, self.screenshot(self.image_name.rpartition(".")[2]))

    @command("DISK:BFILe?", Text())
    @command("DISK:FILE:READ?", Text())
    def _send_file(self, name: str) -> bytes:
        """A file that was saved before."""
        return block(self.read_file(name))

    @command("DISK:FILE:SIZE?", Text())
    def _file_size(self, name: str) -> int:
        """In bytes."""
        return len(self.read_file(name))

    @command("DISK:DELete", Text())
    def _delete_file(self, name: str) -> None:
        """Delete a file that was saved before."""
        self.delete_file(name)
