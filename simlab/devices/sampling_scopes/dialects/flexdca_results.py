"""What FlexDCA gives out: waveforms, measurements and histograms."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from simlab.devices.sampling_scopes.dialects.keysight_dca import KeysightDca
from simlab.devices.scope_parts.histogram import HISTOGRAM_STATISTICS, Window
from simlab.devices.scope_parts.makers.keysight import COMMON_MEASUREMENTS, THRESHOLDS
from simlab.devices.scope_parts.measurements import Definition
from simlab.devices.scope_parts.quantities import EdgeChoice, Measurement
from simlab.devices.scope_parts.record import Screen
from simlab.physics.arrays import Floats
from simlab.scpi.commands import Command, CommandGroup, Setting, SuffixedSetting, command
from simlab.scpi.declarations import linked, queries, stored
from simlab.scpi.errors import Code, ScpiError
from simlab.scpi.parameters import Choice, Keyword, Number, Parameter, Reply, Text, block, quoted
from simlab.scpi.parser import Argument

_TOP_CODE, _HOLE, _CLIPPED_LOW, _CLIPPED_HIGH = 30720, 31232, 31744, 32256
_HISTOGRAMS = (1, 2, 3, 4)
_NAME = re.compile(r"CHAN(?:NEL)?(\d)([A-D]?)")
_MEASURED = COMMON_MEASUREMENTS | {
    "VMAXimum": ("maximum", "Maximum"),
    "VMINimum": ("minimum", "Minimum"),
    "TMAXimum": ("time of maximum", "Tmax"),
    "TMINimum": ("time of minimum", "Tmin"),
    "DCYCle": ("duty cycle", "Duty cycle"),
    "VUPPer": ("upper threshold", "Amplitude at upper"),
    "VMIDdle": ("middle threshold", "Amplitude at middle"),
    "VLOWer": ("lower threshold", "Amplitude at lower"),
    "TEDGe": ("edge", "Time at edge"),
    "TVOLt": ("crossing", "Time at amplitude"),
    "VTIMe": ("level", "Amplitude at time"),
    "DELTatime": ("delay", "Delta time"),
}
for _short in ("VMAX", "VMIN", "TMAX", "TMIN"):
    del _MEASURED[_short]
_STATISTICS = {"MEAN": "mean", "SDEViation": "deviation", "MINimum": "minimum", "MAXimum": "maximum", "COUNt": "count"}
_DIRECTION, _NUMBER = Choice("RISing", "FALLing"), Number(limits=(1, 65534), integer=True)
_THRESHOLD, _AREA = Choice("MIDDle", "UPPer", "LOWer"), Choice("DISPlay", "CYCLe")
_EDGE: dict[str, tuple[Parameter, Any]] = {
    "DIRection": (_DIRECTION, "RIS"),
    "NUMBer": (_NUMBER, 1),
    "THReshold": (_THRESHOLD, "MIDD"),
}
# The settings that a measurement has beside its source, each with its parameter and reset value.
_DETAILS: dict[str, dict[str, tuple[Parameter, Any]]] = {
    "VAVerage": {"AREa": (_AREA, "DISP")},
    "VRMS": {"AREa": (_AREA, "DISP"), "TYPe": (Choice("DC", "AC"), "DC")},
    "TEDGe": _EDGE,
    "TVOLt": {"AMPLitude": (Number("V"), 0.0), "EDIRection": (_DIRECTION, "RIS"), "ENUMber": (_NUMBER, 1)},
    "VTIMe": {"TIME": (Number("s"), 0.0)},
    "DELTatime": {
        f"{name}{end}": kind
        for end in (1, 2)
        for name, kind in zip(("EDIRection", "ENUMber", "ETHReshold"), _EDGE.values(), strict=True)
    },
}


def channel_number(slot: str, letter: str) -> int:
    """The letters B to D of slot 1 stand for channels 2 to 4. Any other gives 8, which no model has."""
    return int(slot) if letter in ("", "A") else "ABCD".index(letter) + 1 if slot == "1" else 8


class ChannelName:
    """Such as CHAN1A. The value is the name as it is read back."""

    keywords = ("CHANnel<n>A",)

    def parse(self, argument: Argument, instrument: Any) -> str:
        match = _NAME.fullmatch(Text().parse(argument, instrument).upper())
        if match is None or channel_number(*match.groups()) not in instrument.channels:
            raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, f"expected CHAN1A to CHAN{instrument.channels[-1]}A")
        return f"CHAN{match[1]}{match[2] or 'A'}"


def _channel(name: str) -> int:
    return channel_number(name[-2], name[-1])


def _detail(header: str, key: tuple[str, ...], parameter: Parameter, reset: Any) -> tuple[Command, ...]:
    def put(scope: FlexResults, value: Any) -> None:
        scope.settings[key] = value

    return linked(header, parameter, lambda s: s.settings.get(key, reset), put, summary="Of the measurement.").commands


def _measurement_commands(mnemonic: str) -> Iterator[Command]:
    def value(scope: FlexResults) -> float:
        return scope.value(scope.measurement(mnemonic))

    def statistic(name: str) -> Callable[[FlexResults], Reply]:
        return lambda scope: getattr(scope.tally(scope.show(mnemonic)), name)

    def show(scope: FlexResults) -> None:
        scope.show(mnemonic)

    def reason(scope: FlexResults) -> str:
        return quoted("" if math.isfinite(value(scope)) else "The waveform is missing, clipped or has no such edge")

    root = f"MEASure:OSCilloscope:{mnemonic}"
    yield Command(root, show, summary=f"Show the {_MEASURED[mnemonic][0]}, with statistics.")
    yield Command(f"{root}?", value)
    yield Command(f"{root}:STATus?", lambda s: Keyword("CORRect" if math.isfinite(value(s)) else "INValid"))
    yield from (Command(f"{root}:STATus:{word}?", reason) for word in ("REASon", "DETails"))
    yield from (Command(f"{root}:{word}?", statistic(name)) for word, name in _STATISTICS.items())
    for word, key in (("SOURce", "SOURce1"), ("SOURce1", "SOURce1"), ("SOURce2", "SOURce2"))[
        : 2 + (mnemonic == "DELTatime")
    ]:
        yield from _detail(f"{root}:{word}", (mnemonic, key), ChannelName(), "CHAN1A")
    for word, (parameter, reset) in _DETAILS.get(mnemonic, {}).items():
        yield from _detail(f"{root}:{word}", (mnemonic, word), parameter, reset)


def _histogram_commands(mnemonic: str) -> Iterator[Command]:
    key, root = ("histogram", mnemonic), f"MEASure:HISTogram:{mnemonic}"

    def value(scope: FlexResults) -> float:
        number = int(scope.settings.get(key, "HIST1")[-1])
        return HISTOGRAM_STATISTICS[mnemonic](scope.histogram(scope.window(number)))

    yield Command(root, lambda _: None, summary="Accepted: it only puts the result on the screen.")
    yield Command(f"{root}?", value)
    yield Command(f"{root}:STATus?", lambda s: Keyword("CORRect" if math.isfinite(value(s)) else "INValid"))
    yield from _detail(f"{root}:SOURce", key, Choice(*(f"HISTogram{n}" for n in _HISTOGRAMS)), "HIST1")


def _data_queries() -> CommandGroup:
    def query(axis: Callable[[FlexResults], Floats], dtype: str) -> Callable[[FlexResults], bytes]:
        return lambda scope: scope.packed(axis(scope), dtype)

    kinds = {"ASCii": "", "FLOat": "f4", "DOUBle": "f8"}
    volts, times = (lambda s: s.marked_volts()), (lambda s: s.source_screen().times)
    headers: dict[str, Callable[..., Reply]] = {}
    for form in ("YFORmat", "XYFormat", "XYFORmat"):
        headers[f"WAVeform:{form}:POINts?"] = lambda s: s.source_screen().points
        headers |= {f"WAVeform:{form}:{kind}:YDATa?": query(volts, dtype) for kind, dtype in kinds.items()}
        if form != "YFORmat":
            headers |= {f"WAVeform:{form}:{kind}:XDATa?": query(times, dtype) for kind, dtype in kinds.items()}
    return queries(headers, "Of the source's record. Clipped samples are infinite.")


class FlexResults(KeysightDca):
    """Each measurement has its own source. One that is asked for its statistics is put on the screen."""

    waveform_source = Setting("WAVeform:SOURce", parameter=ChannelName(), reset="CHAN1A")
    endianness = Setting("SYSTem:BORDer", choices=("LENDian", "BENDian"), reset="LEND")
    threshold_method = Setting("MEASure:THReshold:METHod", choices=("P105090", "P205080", "UDEFined"), reset="P105090")
    threshold_unit = Setting("MEASure:THReshold:UNITs", choices=("PERCent", "ABSolute", "VOLTage"), reset="PERC")
    lower_threshold = Setting("MEASure:THReshold:PROXimal", limits=(-1e3, 1e3), reset=10.0)
    middle_threshold = Setting("MEASure:THReshold:MESial", limits=(-1e3, 1e3), reset=50.0)
    upper_threshold = Setting("MEASure:THReshold:DISTal", limits=(-1e3, 1e3), reset=90.0)
    level_method = Setting("MEASure:TBASe:METHod", choices=("STANdard", "UDEFined"), reset="STAN")
    user_top = Setting("MEASure:TBASe:USER:TOP", unit="V", limits=(-1e3, 1e3), reset=0.1)
    user_base = Setting("MEASure:TBASe:USER:BASE", unit="V", limits=(-1e3, 1e3), reset=0.0)
    histogram_on = SuffixedSetting("HISTogram<n>:DISPlay", suffixes=_HISTOGRAMS, reset=False)
    histogram_of = SuffixedSetting("HISTogram<n>:SOURce", suffixes=_HISTOGRAMS, parameter=ChannelName(), reset="CHAN1A")
    histogram_side = SuffixedSetting(
        "HISTogram<n>:AXIS",
        suffixes=_HISTOGRAMS,
        choices=("LEFT", "RIGHt", "TOP", "BOTTom", "VERTical", "HORizontal"),
        reset="LEFT",
    )
    x1, x2, y1, y2 = (
        SuffixedSetting(f"HISTogram<n>:WINDow:{node}", suffixes=_HISTOGRAMS, unit=unit, limits=(-1e3, 1e3), reset=reset)
        for node, unit, reset in (("X1", "s", 0.0), ("X2", "s", 1e3), ("Y1", "V", -1e3), ("Y2", "V", 1e3))
    )
    waveform_name = Setting("DISK:WAVeform:FNAMe", parameter=Text(), reset="waveform.txt")
    saved_source = Setting("DISK:WAVeform:SAVE:SOURce", parameter=ChannelName(), reset="CHAN1A")

    legacy_byte_order = linked(
        "WAVeform:BYTeorder",
        Choice("MSBFirst", "LSBFirst"),
        lambda s: "LSBF" if s.endianness == "LEND" else "MSBF",
        lambda s, order: setattr(s, "endianness", "LEND" if order == "LSBF" else "BEND"),
        summary="The same as `:SYSTem:BORDer`.",
    )
    waveform_data = _data_queries()
    waveform_scaling = queries(
        {
            "WAVeform:YFORmat:XORigin?": lambda s: s.source_screen().start,
            "WAVeform:YFORmat:XINCrement?": lambda s: s.source_screen().interval,
            "WAVeform:YFORmat:WORD:ENCoding:YORigin?": lambda s: s.source_screen().centre,
            "WAVeform:YFORmat:WORD:ENCoding:YINCrement?": lambda s: s.source_screen().height / (2 * _TOP_CODE),
            "WAVeform:YFORmat:WORD:ENCoding:CHIGh?": lambda _: _CLIPPED_HIGH,
            "WAVeform:YFORmat:WORD:ENCoding:CLOW?": lambda _: _CLIPPED_LOW,
            "WAVeform:YFORmat:WORD:ENCoding:HOLE?": lambda _: _HOLE,
            "WAVeform:CLIPped?": lambda s: s.record(_channel(s.waveform_source)).clipped,
            "WAVeform:HOLes?": lambda _: False,
        },
        "Of the source's record.",
    )
    oscilloscope_measurements = CommandGroup(*(entry for name in _MEASURED for entry in _measurement_commands(name)))
    histogram_measurements = CommandGroup(
        *(entry for name in HISTOGRAM_STATISTICS for entry in _histogram_commands(name))
    )
    histogram_looks = stored(
        {
            "HISTogram<n>:WINDow:BORDer": True,
            "HISTogram<n>:SCALe": "LINear|LOGarithmic",
            "HISTogram<n>:HSIZe": 2.0,
            "DISK:WAVeform:FFORmat": "TEXT|XYValues|CSV",
        }
    )

    def source_screen(self) -> Screen:
        return self.description(_channel(self.waveform_source))[0]

    def marked_volts(self) -> Floats:
        record = self.record(_channel(self.waveform_source))
        volts = record.volts.copy()
        volts[volts > record.screen.top], volts[volts < record.screen.bottom] = math.inf, -math.inf
        return volts

    def packed(self, values: Floats, dtype: str) -> bytes:
        if not dtype:
            return ",".join(f"{value:.9E}" for value in values.tolist()).replace("INF", "Infinity").encode()
        return block(values.astype(("<" if self.endianness == "LEND" else ">") + dtype).tobytes())

    @command("WAVeform:YFORmat:WORD:YDATa?")
    def _words(self) -> bytes:
        """The record as signed 16-bit codes."""
        record = self.record(_channel(self.waveform_source))
        screen = record.screen
        codes = np.rint((record.volts - screen.centre) / (screen.height / (2 * _TOP_CODE)))
        codes[record.volts > screen.top], codes[record.volts < screen.bottom] = _CLIPPED_HIGH, _CLIPPED_LOW
        return self.packed(codes, "i2")

    @command("WAVeform:PATTern:COMPlete?")
    def _pattern_complete(self) -> bool:
        """1 once the source has a whole record."""
        self.update([channel := _channel(self.waveform_source)])
        return channel in self._records

    @command("DISK:WAVeform:SAVE")
    def _save_waveform(self) -> None:
        """Save a record on the instrument's disk, as lines of time and voltage."""
        record = self.record(_channel(self.saved_source))
        rows = zip(
            record.screen.times.tolist(),
            record.volts.clip(record.screen.bottom, record.screen.top).tolist(),
            strict=True,
        )
        self.save_file(self.waveform_name, "".join(f"{time:.11E}, {volts:.6E}\r\n" for time, volts in rows).encode())

    def _definition(self) -> Definition:
        levels = (self.user_base, self.user_top) if self.level_method == "UDEF" else "histogram"
        if self.threshold_method != "UDEF":
            return Definition(
                (10.0, 50.0, 90.0) if self.threshold_method == "P105090" else (20.0, 50.0, 80.0), False, levels
            )
        thresholds = self.lower_threshold, self.middle_threshold, self.upper_threshold
        return Definition(thresholds, self.threshold_unit != "PERC", levels)

    def measurement(self, mnemonic: str) -> Measurement:
        """As it is set now."""
        given = {
            word: self.settings.get((mnemonic, word), reset) for word, (_, reset) in _DETAILS.get(mnemonic, {}).items()
        }
        first, second = (_channel(self.settings.get((mnemonic, f"SOURce{end}"), "CHAN1A")) for end in (1, 2))
        quantity = "AC rms" if given.get("TYPe") == "AC" else _MEASURED[mnemonic][0]

        def edge(direction: str, number: str, threshold: str) -> EdgeChoice:
            place = THRESHOLDS.index(given.get(threshold, "MIDD"))
            return EdgeChoice(given.get(direction) != "FALL", given.get(number, 1), place)

        ends = ("1", "2") if mnemonic == "DELTatime" else ("", "")
        start, end = (edge(f"EDIRection{end}", f"ENUMber{end}", f"ETHReshold{end}") for end in ends)
        if mnemonic == "TEDGe":
            start = edge(*_EDGE)
        quantity = f"cycle {quantity}" if given.get("AREa") == "CYCL" else quantity
        return Measurement(
            quantity, first, self._definition(), second, (start, end), given.get("TIME") or given.get("AMPLitude", 0.0)
        )

    def show(self, mnemonic: str) -> Measurement:
        measurement = self.measurement(mnemonic)
        self.settings["shown",] = tuple({**dict(self.settings.get(("shown",), ())), measurement: mnemonic}.items())[
            -32:
        ]
        return measurement

    def shown_measurements(self) -> list[Measurement]:
        definition = self._definition() if ("shown",) in self.settings else Definition()
        return [replace(one, definition=definition) for one, _ in self.settings.get(("shown",), ())]

    @command("MEASure:LIST:CLEar")
    @command("MEASure:OSCilloscope:LIST:CLEar")
    @command("MEASure:CLEar")
    def _clear_measurements(self) -> None:
        """Take the measurements off the screen."""
        self.settings.pop(("shown",), None)
        self.tallies.clear()

    @command("MEASure:RESults?")
    def _results(self) -> str:
        """Each measurement on the screen, as pairs such as `Current=…`."""
        shown, parts = self.shown_measurements(), []
        self.update({channel for measurement in shown for channel in measurement.channels})
        for measurement, (_, mnemonic) in zip(shown, self.settings.get(("shown",), ()), strict=True):
            tally = self.tally(measurement, update=False)
            values = {"Current": tally.current, "Min": tally.minimum, "Max": tally.maximum, "Mean": tally.mean}
            values |= {"StdDev": tally.deviation, "Count": tally.count}
            parts += [f"Name={_MEASURED[mnemonic][1]}", f"Source={measurement.channel}A"]
            parts += [f"{name}={self.worded(value)!s}" for name, value in values.items()]
        return ",".join(parts)

    def window(self, number: int) -> Window | None:
        if not self.histogram_on[number]:
            return None
        horizontal = self.histogram_side[number] in ("TOP", "BOTT", "HOR")
        x, y = (self.x1[number], self.x2[number]), (self.y1[number], self.y2[number])
        return Window.between(_channel(self.histogram_of[number]), horizontal, x, y)

    def windows(self) -> list[Window]:
        on = (number for number in _HISTOGRAMS if self.settings.get(("histogram_on", number)))
        return [window for number in on if (window := self.window(number))]

    @command("HISTogram<n>:WINDow:DEFault", suffixes=_HISTOGRAMS)
    def _open_histogram_window(self, number: int) -> None:
        """Open the window to the whole screen."""
        for name in ("x1", "x2", "y1", "y2"):
            self.settings.pop((name, number), None)

    histogram_bins = queries(
        {
            "HISTogram<n>:ASCii:DATA?": lambda s, n: s.listed(
                *map(round, s.histogram(s.window(n)).bars(512)[2].tolist())
            ),
            "HISTogram<n>:INTeger:DATA?": lambda s, n: s.packed(np.rint(s.histogram(s.window(n)).bars(512)[2]), "i4"),
            "HISTogram<n>:ORIGin?": lambda s, n: float(np.dot(s.histogram(s.window(n)).bars(512)[:2], (1, 0.5))),
            "HISTogram<n>:INCRement?": lambda s, n: s.histogram(s.window(n)).bars(512)[1],
        },
        "The hits in up to 512 bins, the middle of the first, and their width. Stop the run first.",
        _HISTOGRAMS,
    )
