"""The Keysight Infiniium real-time series."""

from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from simlab.devices.realtime_scopes.dialects import evidence
from simlab.devices.realtime_scopes.dialects.base import CHANNELS, refined
from simlab.devices.realtime_scopes.dialects.infiniium_thresholds import threshold_commands
from simlab.devices.realtime_scopes.dialects.keysight import KeysightRealtime
from simlab.devices.realtime_scopes.digitiser import Sweep
from simlab.devices.realtime_scopes.front_end import EdgeTrigger
from simlab.devices.realtime_scopes.infiniium_scope import InfiniiumScope
from simlab.devices.scope_parts.histogram import HISTOGRAM_STATISTICS, Window
from simlab.devices.scope_parts.makers.keysight import (
    COMMON_MEASUREMENTS,
    OCCURRENCE,
    SOURCE,
    THRESHOLDS,
    clock_queries,
    histogram_queries,
    measurement_commands,
    signed_edge,
)
from simlab.devices.scope_parts.record import Record
from simlab.devices.scope_parts.statistics import Tally
from simlab.scpi.commands import CommandGroup, Raw, Setting, command
from simlab.scpi.declarations import accepted, linked, only, queries, stored
from simlab.scpi.errors import Code, ScpiError
from simlab.scpi.parameters import Boolean, Choice, Number, Reply, Text, block, quoted
from simlab.scpi.parser import Argument

_INDEX = Number(limits=(1, 2**31 - 1), integer=True)
_WORD_CODES = {"BYTE": (1, 124, 127, 126), "WORD": (2, 30720, 32736, 32704)}  # bytes, the screen's top, and clipped
_FORMAT_NUMBERS = {"FLO": 5, "BIN": 2}
_MEASUREMENTS = COMMON_MEASUREMENTS | {
    "VLOWer": ("lower threshold", "V lower"),
    "VMIDdle": ("middle threshold", "V middle"),
    "VUPPer": ("upper threshold", "V upper"),
    "VOVershoot": ("overshoot voltage", "V overshoot"),
    "VPReshoot": ("preshoot voltage", "V preshoot"),
    "SLEWrate": ("slew rate", "Slew rate"),
    "AREA": ("area", "Area"),
    "BWIDth": ("burst width", "Burst width"),
    "PPULses": ("positive pulses", "+ pulse count"),
    "NPULses": ("negative pulses", "- pulse count"),
    "DELTatime": ("delay", "Delta time"),
    "PHASe": ("phase", "Phase"),
}
_STATISTICS = {
    "CURR": "current",
    "MIN": "minimum",
    "MAX": "maximum",
    "MEAN": "mean",
    "STDD": "deviation",
    "COUN": "count",
}


def _automatic(header: str, name: str, present: str) -> CommandGroup:
    def switch(scope: Any, on: bool) -> None:
        setattr(scope, name, 0 if on else getattr(scope, present)())

    return linked(header, Boolean(), lambda s: not getattr(s, name), switch, summary="OFF keeps the present value.")


class KeysightInfiniium(KeysightRealtime, InfiniiumScope):
    """The Infiniium 9000, 90000, S, V, MXR and UXR series, with the edge trigger.

    `:SYSTem:ERRor?` gives a bare number unless it is asked for `STRing`. A record has the memory depth and the sample
    rate that are set, even if it then differs from the screen. There is no X–Y mode.
    """

    maker, product, firmware = "KEYSIGHT TECHNOLOGIES", "DSOS404A", "06.74.00702"
    real_form, no_measurement = "%.5E", "9.99999E+37"
    absolute_word, most_shown = "VOLTage", 20
    has_xy = False
    hides = (
        *("MEASure", "TIMebase:MODE", "ACQuire:TYPE", "WAVeform:UNSigned", "WAVeform:POINts:MODE", "STATus"),
        *("CHANnel<n>?", "TIMebase?", "CHANnel<n>:IMPedance", "CHANnel<n>:COUPling", "TRIGger:LEVel:"),
        *("SYSTem:ERRor:", "SYSTem:VERSion"),
    )
    learnt_first = ("CHANnel<n>:PROBe?", "CHANnel<n>:INPut")
    not_learnt = (
        "OPEE",
        "SYSTem:HEADer",
        "SYSTem:LONGform",
        "MARKer:Y",
        "WAVeform:POINts",
        "FUNCtion",
        "ACQuire:BANDwidth",
    )
    not_simulated: ClassVar = {
        "FUNCtion": "waveform functions",
        "WMEMory": "waveform memories",
        "MTESt": "mask tests",
        "LTESt": "limit tests",
        "ANALyze": "clock recovery and jitter analysis",
        "MEASure:CGRade": "eye measurements",
        "MEASure:RJDJ": "clock recovery and jitter analysis",
        "MEASure:JITTer": "clock recovery and jitter analysis",
        "MEASure:FFT": "waveform functions",
        "DIGital": "digital channels",
        "ACQuire:SEGMented": "segmented memory",
        "TIMebase:WINDow": "the zoom window",
        "TRIGger:GLITch": "triggers other than the edge",
        "TRIGger:PATTern": "triggers other than the edge",
        "TRIGger:RUNT": "triggers other than the edge",
        "TRIGger:ADVanced": "triggers other than the edge",
        "CHANnel:ISIM": "InfiniiSim",
    }
    from_manual = (
        "ACQuire:AVERage",
        "ACQuire[:AVERage]:COUNt",
        "ACQuire:BANDwidth",
        "ACQuire:INTerpolate",
        "ACQuire:POINts:AUTO",
    )
    from_programs = evidence.INFINIIUM_PROGRAMS
    references = (
        "Of the Infiniium 9000 programmer's reference only the list of :ACQuire commands could be consulted. "
        "The programs are the drivers of QCoDeS and python-ivi, and other public code."
    )

    long_form = Setting("SYSTem:LONGform", reset=False)
    valid_flags = Setting("MEASure:SENDvalid", reset=False)
    listed_statistic = Setting(
        "MEASure:STATistics",
        choices=("ON", "1", "OFF", "0", "CURRent", "MINimum", "MAXimum", "MEAN", "STDDev", "COUNt"),
        reset="ON",
    )
    trigger_coupling = Setting(
        "TRIGger:EDGE:COUPling", choices=("DC", "AC"), reset="DC", also={"TRIGger:EDGE1:COUPling": 1}
    )
    trigger_source = Setting(
        "TRIGger:EDGE:SOURce", choices=("CHANnel1", "AUX"), reset="CHAN1", also={"TRIGger:EDGE1:SOURce": 1}
    )
    trigger_slope = Setting(
        "TRIGger:EDGE:SLOPe", choices=("POSitive", "NEGative"), reset="POS", also={"TRIGger:EDGE1:SLOPe": 1}
    )
    hysteresis = Setting("TRIGger:HYSTeresis", choices=("NORMal", "NREJect"), reset="NORM")
    position = Setting("TIMebase:POSition", unit="s", limits=(-500, 500), reset=0.0, also={"TIMebase:DELay": 1})
    format = Setting("WAVeform:FORMat", choices=("ASCii", "BINary", "BYTE", "WORD", "FLOat"), reset="ASC")
    histogram_mode = Setting("HISTogram:MODE", choices=("OFF", "WAVeforms"), reset="OFF")
    histogram_axis = Setting("HISTogram:AXIS", choices=("VERTical", "HORizontal"), reset="VERT")
    histogram_source = Setting("HISTogram:WINDow:SOURce", choices=("CHANnel1",), reset="CHAN1")
    window_left, window_right, window_bottom, window_top = (
        Setting(
            f"HISTogram:WINDow:{new}", unit=unit, limits=(-1e3, 1e3), reset=reset, also={f"HISTogram:WINDow:{old}": 1}
        )
        for new, old, unit, reset in (
            ("LLIMit", "X1Position", "s", -1e3),
            ("RLIMit", "X2Position", "s", 1e3),
            ("BLIMit", "Y1Position", "V", -1e3),
            ("TLIMit", "Y2Position", "V", 1e3),
        )
    )

    measurement_queries = measurement_commands(_MEASUREMENTS)
    histogram_statistics = histogram_queries(*HISTOGRAM_STATISTICS, "MODE")
    threshold_settings = CommandGroup(*threshold_commands())
    automatic_points = _automatic("ACQuire:POINts:AUTO", "chosen_points", "depth")
    automatic_rate = _automatic("ACQuire:SRATe[:ANALog]:AUTO", "chosen_rate", "rate")
    record_facts = queries(
        {
            "WAVeform:XRANge?": lambda s: s.preamble_fields()[11],
            "WAVeform:XDISplay?": lambda s: s.preamble_fields()[12],
            "WAVeform:YRANge?": lambda s: s.preamble_fields()[13],
            "WAVeform:YDISplay?": lambda s: s.preamble_fields()[14],
            "WAVeform:CLIPped?": lambda s: s.record(s._channel, s.record_points).clipped,
            "WAVeform:COMPlete?": lambda _: 100,
            "WAVeform:COUPling?": lambda s: s._input(s._channel),
            "WAVeform:BANDpass?": lambda s: s.listed(s.band(), 0.0),
            "WAVeform:SEGMented:COUNt?": lambda _: 0,
        },
        "Of the source's record.",
    )
    clock = clock_queries("%d,%m,%Y", "%H,%M,%S")
    screen_settings = stored(
        {
            "DISPlay:CONNect": True,
            "DISPlay:CGRade": False,
            "DISPlay:GRATicule": "GRID|FRAMe",
            "DISPlay:GRATicule:INTensity": 50,
            "DISPlay:LABel": False,
            "DISPlay:PERSistence": "MINimum|*",
            "HISTogram:SCALe:SIZE": 4.0,
            "DISPlay:LAYout": "TAB|*",
            "DISPlay:MAIN": True,
            "MEASure:MARK": False,
            "SYSTem:DSP": "",
            "SYSTem:LOCK": False,
            "SYSTem:GUI": "ON|*",
            "ACQuire:COMPlete": 90,
            "ACQuire:COMPlete:STATe": True,
            "CHANnel<n>:DISPlay:AUTO": True,
        }
    )
    fixed_settings = only(
        {
            "TRIGger:MODE": "EDGE",
            "TRIGger:AND:ENABle": False,
            "TIMebase:VIEW": "MAIN",
            "TIMebase:REFClock": False,
            "WAVeform:VIEW": "ALL|MAIN",
            "WAVeform:SEGMented:ALL": False,
            "ACQuire:HRESolution": "AUTO",
            "CHANnel<n>:PROBe:SKEW": (0.0, "s"),
            "CHANnel<n>:PROBe:EXTernal": False,
            "CHANnel<n>:DIFFerential": False,
            "CHANnel<n>:COMMonmode": False,
            "CHANnel<n>:ISIM:STATe": "OFF",
            "WMEMory<n>:DISPlay": False,
            "MEASure:WINDow": "ALL|MAIN",
            "ACQuire:RESPonse": "FLATmag",
            "ANALyze:AEDGes": False,
        }
    )
    screen_actions = accepted("SYSTem:CONTrol", "BEEP", "MEASure:NAME")

    def is_verbose(self) -> bool:
        return self.long_form

    def sends_state(self) -> bool:
        return self.valid_flags

    def _sweep(self) -> Sweep:
        sweep = super()._sweep()
        return replace(sweep, holdoff=self.holdoff) if self.holdoff > sweep.duration else sweep

    def edge_trigger(self) -> EdgeTrigger:
        trigger, ac, reject = super().edge_trigger(), self.trigger_coupling == "AC", self.hysteresis == "NREJ"
        return replace(trigger, ac=ac, noise_reject=reject) if ac or reject else trigger

    def measured_record(self, channel: int) -> Record:
        screen, record = self.visible(channel), self.last_record(channel, self.record_points)
        record = record.between(screen.start, screen.start + screen.duration)
        return refined(record) if self.rate() >= self.sample_rate else record

    def windows(self) -> list[Window]:
        if ("histogram_mode",) not in self.settings or self.histogram_mode == "OFF":
            return []
        x, y = (self.window_left, self.window_right), (self.window_bottom, self.window_top)
        return [Window.between(int(self.histogram_source[-1]), self.histogram_axis == "HOR", x, y)]

    def result_fields(self, label: str, tally: Tally) -> list[Reply]:
        if self.listed_statistic not in ("ON", "1"):
            return [getattr(tally, _STATISTICS.get(self.listed_statistic, "current"))]
        *first, deviation, count = super().result_fields(label, tally)
        return [*first, tally.maximum - tally.minimum, deviation, count]

    def preamble_fields(self) -> list[Reply]:
        if (form := self.format) not in _FORMAT_NUMBERS:
            return super().preamble_fields()
        self.format = "WORD"
        try:
            fields = super().preamble_fields()
        finally:
            self.format = form
        if form == "FLO":  # the data are volts
            fields[7:9] = 1.0, 0.0
        return [_FORMAT_NUMBERS[form], *fields[1:]]

    @command("WAVeform:DATA?", _INDEX, _INDEX, optional=2)
    def _data(self, start: int = 1, size: int = 2**31) -> bytes:
        """The record, or `size` points from `start`. With streaming on, a block is of indefinite length (#0)."""
        record = self.record(self._channel, self.record_points)
        if start > record.volts.size:
            raise ScpiError(Code.DATA_OUT_OF_RANGE, f"the record has {record.volts.size} points")
        screen, volts = record.screen, record.volts[start - 1 : start - 1 + size]
        order = ">" if self.byte_order == "MSBF" else "<"
        if self.format == "ASC":
            return ",".join(f"{value:.5E}" for value in volts.tolist()).encode()
        if self.format == "FLO":
            data = volts.astype(f"{order}f4").tobytes()
        else:
            width, _, high, low = _WORD_CODES["BYTE" if self.format == "BYTE" else "WORD"]
            codes = np.rint((volts - screen.centre) / (screen.height / (15 / 16) / 256**width))
            codes[volts > screen.top], codes[volts < screen.bottom] = high, low
            data = codes.astype(f"{order}i{width}").tobytes()
        return b"#0" + data if self.streaming else block(data)

    @command("SYSTem:ERRor?", Choice("NUMBer", "STRing"), optional=1)
    def _next_error(self, form: str = "NUMB") -> str:
        """Take the oldest error from the queue: its number, or with `STRing` its text too."""
        return super()._next_error(form)

    @command("SYSTem:PRESet", Choice("DEFault", "FACTory"), optional=1)
    def _preset(self, _: str = "") -> None:
        """Return every setting to its reset value."""
        self.reset()

    @command("CHANnel<n>:PROBe", Number(limits=(-80, 10000)), Choice("RATio", "DECibel"), optional=1, suffixes=CHANNELS)
    def _set_attenuation(self, number: int, amount: float, unit: str = "RAT") -> None:
        """The input stays as it is, so scale, offset and trigger level change with the factor."""
        if not 1e-4 <= (factor := 10 ** (min(amount, 100) / 20) if unit == "DEC" else amount) <= 1e4:
            raise ScpiError(Code.DATA_OUT_OF_RANGE, "expected a ratio of 0.0001 to 10000, or -80 to 80 dB")
        self._set_probe(number, factor)

    @command("AUToscale:VERTical", SOURCE)
    def _autoscale_vertically(self, source: str) -> None:
        """Fit one channel to the screen, and leave timebase and trigger alone."""
        number, before = int(source[-1]), dict(self.settings)
        self.fit_screen(source)
        self.settings = before | {("scale", number): self.scale[number], ("offset", number): self.offset[number]}

    @command("TRIGger:LEVel:FIFTy")
    def _centre_levels(self) -> None:
        """Put each channel's level in the middle of its signal."""
        for number in self.channels:
            self.levels[number] = self.middle_of(number)

    @command("MEASure:TEDGe?", Choice("UPPer", "MIDDle", "LOWer"), OCCURRENCE, SOURCE, optional=1)
    def _edge_time(self, threshold: str, occurrence: int, *source: str) -> Reply:  # type: ignore[override]
        """When the n-th rising (+n) or falling (-n) edge passes a threshold."""
        return self.result(
            self.chosen("edge", source, edges=(signed_edge(occurrence, THRESHOLDS.index(threshold)),) * 2)
        )

    @command("MEASure:THResholds[:GENeral]:TOPBase:METHod", Choice("CHANnel1", "ALL"), Choice("STANdard", "MINmax"))
    def _choose_levels(self, source: str, method: str) -> None:
        """Top and base from a histogram, or the extremes."""
        self._define("TOPB", method, source)

    @command("HISTogram:WINDow:DEFault")
    def _open_window(self) -> None:
        """Open the window to the whole screen."""
        for side in ("left", "right", "bottom", "top"):
            self.settings.pop((f"window_{side}",), None)

    @command("DISPlay:DATA?", Choice("BMP", "JPG", "GIF", "TIF", "PNG"), *[Raw()] * 3, optional=3)
    def _screen_image(self, kind: str, *_: Argument) -> bytes:  # type: ignore[override]
        """The graticule and the traces, as an image file."""
        return block(self.screenshot(kind))

    @command("DISK:SAVE:IMAGe", Text(), Choice("BMP", "JPEG", "GIF", "TIF", "PNG"), *[Raw()] * 4, optional=5)
    def _save_image(self, name: str, kind: str = "PNG", *_: Argument) -> None:
        """Save the screen on the instrument's disk. A name without an ending gets that of the format."""
        self.save_file(name if "." in name[-5:] else f"{name}.{kind.replace('JPEG', 'JPG')}", self.screenshot(kind))

    @command("DISK:GETFile?", Text())
    def _send_file(self, name: str) -> bytes:
        """A file that was saved before."""
        return block(self.read_file(name))

    @command("MODel?")
    def _model(self) -> str:
        """The model's number."""
        return self.product

    @command("SERial?", Choice("FRAMe"), optional=1)
    def _serial_number(self, _: str = "") -> str:
        """The serial number."""
        return quoted(self.serial)

    @command("*LRN?")
    def _learn(self) -> bytes:
        """The commands that restore the present settings."""
        commands = [f":TRIG:LEV CHAN{number},{self.levels[number]!r}" for number in self.channels]
        commands += [f":TRIG:LEV AUX,{self.auxiliary_level!r}", f":ACQ:BAND {self.chosen_band or 'AUTO'}"]
        return b";".join([super()._learn(), *(text.encode() for text in commands)])
