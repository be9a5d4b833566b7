"""A two-channel FFT analyser with a source. Its commands are those of the Keysight 35670A."""

import math
import re
from typing import Any, NamedTuple

import numpy as np

from simlab.devices.device import Span
from simlab.devices.noise.parts.analyzer_inputs import RANGES, AnalyzerInputs, Input, Sweep, range_for
from simlab.physics.arrays import Floats
from simlab.physics.noise.baseband import Baseband
from simlab.physics.noise.cross_spectra import Spectra
from simlab.physics.noise.periodogram import FLAT_TOP, HANN, UNIFORM
from simlab.physics.signals import Signal
from simlab.scpi.commands import Setting, SuffixedSetting, command
from simlab.scpi.errors import Code, ScpiError
from simlab.scpi.parameters import Boolean, Choice, Number, Reply, Text, block, listed
from simlab.scpi.parser import Argument, Unit
from simlab.scpi.status import QUESTIONABLE_VOLTAGE

WINDOWS = {"FLAT": FLAT_TOP, "HANN": HANN, "UNIF": UNIFORM}
FEEDS = "XFR:POW 1", "XFR:POW 2", "XFR:POW:CROS 1,2", "XFR:POW:CROS 2,1", "XFR:POW:COH 1,2", "XFR:POW:RAT 2,1"

_CHANNELS, _TRACES = (1, 2), (1, 2, 3, 4)
_LINES = 100, 200, 400, 800, 1600
_NARROWEST = 0.09  # Hz
_SPAN, _RESOLUTION = "[SENSe]:FREQuency:SPAN", "[SENSe]:FREQuency:RESolution"
_RANGE, _FORMAT = "[SENSe]:VOLTage<n>[:DC]:RANGe", "FORMat[:DATA]"
_LONG_FORMS = {"XFREQUENCY": "XFR", "POWER": "POW", "CROSS": "CROS", "COHERENCE": "COH", "RATIO": "RAT"}
_AMPLITUDES = {"RMS": 1.0, "PEAK": 2.0, "PP": 8.0}  # in power


class _String(Choice):
    """One of some strings, with or without its quotes. The value keeps them."""

    def __init__(self, *strings: str) -> None:
        super().__init__(*(f'"{string}"' for string in strings))

    def parse(self, argument: Argument, instrument: Any) -> str:
        words = " ".join(Text().parse(argument, instrument).upper().split()).replace(", ", ",")
        text = '"' + re.sub(r"[A-Z]+", lambda word: _LONG_FORMS.get(word[0], word[0]), words) + '"'
        if text not in self.keywords:
            raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, f"expected {'|'.join(self.keywords)}".replace('"', "'"))
        return text


def _string_setting(header: str, strings: tuple[str, ...]) -> SuffixedSetting[str]:
    setting = SuffixedSetting(header, reset=f'"{strings[0]}"', suffixes=_TRACES)
    setting.parameter = _String(*strings)
    return setting


class _Level(Number):
    """A level in the number's own unit, "dBVrms" or "Vpk", or with the suffix of another."""

    def parse(self, argument: Argument, instrument: Any) -> float:
        given = re.fullmatch(r"(.*?)\s*(DB)?V(RMS|PK)?", argument.upper()) if isinstance(argument, str) else None
        if given is None:
            return super().parse(argument, instrument)
        value = Number("" if given[2] else "V").parse(given[1] + ("" if given[2] else "V"), instrument)
        rms = (10 ** (min(value, 200) / 20) if given[2] else value) / (math.sqrt(2) if given[3] == "PK" else 1)
        own = 20 * math.log10(max(rms, 1e-12)) if self.unit == "dBVrms" else rms * math.sqrt(2)
        return super().parse(f"{own:.12g}", instrument)


class _Trace(NamedTuple):
    spectra: Spectra  # V² rms
    sweep: Sweep


class CrossAnalyzer(AnalyzerInputs):
    """`INITiate` measures both channels. The four traces then show that measurement, whatever else is changed."""

    kind = "cross-analyzer"

    chosen_span = Setting(_SPAN, unit="Hz", reset=0.0)
    start = Setting("[SENSe]:FREQuency:STARt", unit="Hz", limits=lambda self: (0, self.maximum_span), reset=0.0)
    lines = Setting(_RESOLUTION, limits=(_LINES[0], _LINES[-1]), reset=400)
    window = SuffixedSetting(
        "[SENSe]:WINDow<n>[:TYPE]", choices=("FLATtop", "HANNing", "UNIForm"), reset="FLAT", suffixes=(1,)
    )
    overlap = Setting("[SENSe]:SWEep:OVERlap", unit="PCT", limits=(0, 0), reset=0)
    averaging = Setting("[SENSe]:AVERage[:STATe]", reset=False)
    count = Setting("[SENSe]:AVERage:COUNt", limits=(1, 9_999_999), reset=10)
    average_type = Setting("[SENSe]:AVERage:TYPE", choices=("RMS",), reset="RMS")
    average_end = Setting("[SENSe]:AVERage:TCONtrol", choices=("FREeze",), reset="FRE")
    mode = Setting("INSTrument[:SELect]", choices=("FFT",), reset="FFT")
    mode_number = Setting("INSTrument:NSELect", limits=(0, 0), reset=0)
    self_calibration = Setting("CALibration:AUTO", reset=False)
    channel_on = SuffixedSetting("INPut<n>[:STATe]", reset=True, suffixes=_CHANNELS)
    coupling = SuffixedSetting("INPut<n>:COUPling", choices=("AC", "DC"), reset="DC", suffixes=_CHANNELS)
    held_range = SuffixedSetting(_RANGE + "[:UPPer]", unit="dBVrms", limits=RANGES[:2], reset=27.0, suffixes=_CHANNELS)
    auto_range = SuffixedSetting(_RANGE + ":AUTO", reset=True, suffixes=_CHANNELS)
    ranging = SuffixedSetting(_RANGE + ":AUTO:DIRection", choices=("EITHer",), reset="EITH", suffixes=_CHANNELS)
    continuous = Setting("INITiate:CONTinuous", reset=False)
    feed = _string_setting("CALCulate<n>:FEED", FEEDS)
    voltage_unit = _string_setting("CALCulate<n>:UNIT:VOLTage", ("V", "V2", "V/RTHZ", "V2/HZ"))
    amplitude = SuffixedSetting("CALCulate<n>:UNIT:AMPLitude", choices=(*_AMPLITUDES,), reset="RMS", suffixes=_TRACES)
    form = SuffixedSetting(
        "CALCulate<n>:FORMat",
        choices=("MLOGarithmic", "MLINear", "REAL", "IMAGinary", "PHASe"),
        reset="MLOG",
        suffixes=_TRACES,
    )
    marker = SuffixedSetting(
        "CALCulate<n>:MARKer:X[:ABSolute]", unit="Hz", limits=(0, 1e9), reset=0.0, suffixes=_TRACES
    )
    data_format = Setting(_FORMAT, choices=("ASCii", "REAL"), reset="ASC")
    source_on = Setting("OUTPut[:STATe]", reset=False)
    source_shape = Setting("SOURce:FUNCtion[:SHAPe]", choices=("SINusoid", "RANDom"), reset="SIN")
    source_frequency = Setting(
        "SOURce:FREQuency[:CW]",
        unit="Hz",
        limits=lambda self: (0.01, self.maximum_span),
        reset=10240.0,
        also={"SOURce:FREQuency:FIXed": 1},
    )
    source_level = Setting("SOURce:VOLTage[:LEVel][:IMMediate][:AMPLitude]", limits=(0, 5), reset=0.0)
    source_level.parameter = _Level("Vpk", (0, 5), 0.0)  # of noise, √2 times its rms

    _trace: _Trace | None = None
    _found_ranges: tuple[float, ...] = 27.0, 27.0
    _overloads = 0
    _float = ">f8"

    def reset(self) -> None:
        super().reset()
        self._trace, self._overloads = None, 0
        self.status.questionable.update(QUESTIONABLE_VOLTAGE, False)

    def execute(self, unit: Unit) -> Reply | None:
        """Its own integers and switches are answered with a sign."""
        reply = super().execute(unit)
        return b"%+d" % reply if isinstance(reply, int) and not unit.path[0].startswith("*") else reply

    @property
    def unit(self) -> str:
        """Of the first trace, in the words of the single-channel analyser, or nothing if it is a ratio or an angle."""
        unit, feed, form = self.voltage_unit[1].strip('"'), self.feed[1], self.form[1]
        if form == "PHAS" or "COH" in feed or "RAT" in feed:
            return ""
        if form == "MLOG":
            return "DBV/RTHZ" if "/" in unit else "DBV"
        return ("V2/HZ" if "/" in unit else "V2") if "CROS" in feed else unit

    def output(self, port: str, span: Span) -> Signal:
        if not self.source_on:
            return Baseband()
        frequency = self.source_frequency if self.source_shape == "SIN" else None
        return self.source(self.source_level / math.sqrt(2), frequency, (self.start, self.stop()))

    @command(_SPAN, Number("Hz", lambda self: (_NARROWEST, self.maximum_span)))
    def set_span(self, span: float) -> None:
        """It takes the narrowest of its spans that is at least this wide."""
        self.chosen_span = self.maximum_span / 2 ** math.floor(math.log2(self.maximum_span / span) + 1e-9)

    @command(_SPAN + "?", Choice("MAXimum"), optional=1)
    def span(self, widest: str = "") -> float:
        return self.maximum_span if widest else self.chosen_span or self.maximum_span

    @command("[SENSe]:FREQuency:STOP", Number("Hz", lambda self: (self.start + _NARROWEST, self.maximum_span)))
    def set_stop(self, stop: float) -> None:
        """Sets the span."""
        self.set_span(stop - self.start)

    @command("[SENSe]:FREQuency:STOP?")
    def stop(self) -> float:
        return self.start + self.span()

    @command("[SENSe]:FREQuency:CENTer", Number("Hz", lambda self: (0, self.maximum_span)))
    def set_centre(self, centre: float) -> None:
        """Sets the start."""
        self.start = max(centre - self.span() / 2, 0.0)

    @command("[SENSe]:FREQuency:CENTer?")
    def centre(self) -> float:
        return self.start + self.span() / 2

    @command(_RESOLUTION, Number("", (_LINES[0], _LINES[-1]), 400, integer=True))
    def set_lines(self, lines: int) -> None:
        """The number of lines: 100, 200, 400, 800 or 1600."""
        if lines not in _LINES:
            raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, f"expected {'|'.join(map(str, _LINES))}")
        self.lines = lines

    @command("[SENSe]:SWEep:TIME?")
    def record_time(self) -> float:
        """The length of one record. Records do not overlap."""
        return self.lines / self.span()

    @command(_RANGE + "[:UPPer]", _Level("dBVrms", (-200, RANGES[1]), RANGES[1]), suffixes=_CHANNELS)
    def set_range(self, channel: int, level: float) -> None:
        """Hold the lowest range that takes a sine of this level: in dBV rms, or with DBVPK, VRMS or VPK."""
        self.held_range[channel], self.auto_range[channel] = range_for(level), False

    @command(_RANGE + "[:UPPer]?", suffixes=_CHANNELS)
    def input_range(self, channel: int) -> float:
        """In dBV rms."""
        return self._found_ranges[channel - 1] if self.auto_range[channel] else self.held_range[channel]

    @command(_RANGE + ":AUTO", Boolean(), suffixes=_CHANNELS)
    def set_auto_range(self, channel: int, on: bool) -> None:
        """On: each measurement begins by choosing its range. Off: the present range is held."""
        if on:
            self.settings.pop(("held_range", channel), None)  # or *LRN? would hold it again
        else:
            self.held_range[channel] = self.input_range(channel)
        self.auto_range[channel] = on

    @command("STATus:QUEStionable:VOLTage:CONDition?")
    def overloads(self) -> int:
        """Bit 0 if channel 1 was overloaded in the last measurement, and bit 1 if channel 2 was."""
        return self._overloads

    @command("INITiate[:IMMediate]")
    def trigger(self) -> None:
        """Measure, with all the averages."""
        records = self.count if self.averaging else 1
        sweep = Sweep(self.start, self.span() / self.lines, self.lines + 1, WINDOWS[self.window[1]], records)
        first, second = (
            Input(self.channel_on[n], self.coupling[n] == "AC", None if self.auto_range[n] else self.held_range[n])
            for n in _CHANNELS
        )
        spectra, expected = self.acquire(sweep, (first, second))
        self._trace, self._found_ranges = _Trace(spectra, sweep), tuple(expected.ranges)
        self._overloads = expected.overloads[0] + 2 * expected.overloads[1]
        self.status.questionable.update(QUESTIONABLE_VOLTAGE, bool(self._overloads))

    @command("ABORt")
    def abort(self) -> None:
        """Accepted: a measurement is complete before the next command."""

    @command("[SENSe]:AVERage:COUNt:CURRent?")
    def averages_taken(self) -> int:
        """How many records the last measurement has."""
        return self._trace.sweep.records if self._trace else 0

    def _held(self) -> _Trace:
        if self.continuous:
            self.trigger()
        if self._trace is None:
            raise ScpiError(Code.DATA_CORRUPT_OR_STALE, "there is no trace: use INITiate")
        return self._trace

    def shown(self, number: int, trace: _Trace) -> Floats:
        """A trace in its format and unit. A cross-spectrum is in V² or V²/Hz, whatever the unit."""
        (first, second, cross), feed, unit = trace.spectra, self.feed[number].strip('"'), self.voltage_unit[number]
        scale = _AMPLITUDES[self.amplitude[number]] / (trace.sweep.bandwidth if "/" in unit else 1.0)
        values: Any
        if "CROS" in feed:
            values, decibels = scale * (cross if feed.endswith("2") else cross.conj()), 10
        elif "COH" in feed:
            values, decibels = np.abs(cross) ** 2 / np.maximum(first * second, 1e-100), 10
        elif "RAT" in feed:
            values, decibels = cross / np.maximum(first, 1e-100), 20
        else:
            power = scale * (first if feed.endswith("1") else second)
            values, decibels = (power, 10) if "2" in unit else (np.sqrt(power), 20)
        if (form := self.form[number]) == "MLOG":
            return np.asarray(decibels * np.log10(np.abs(values) + 1e-40))
        if form == "PHAS":
            return np.asarray(np.angle(values, deg=True))
        return np.asarray(np.abs(values) if form == "MLIN" else values.real if form == "REAL" else values.imag)

    def _bin(self, number: int, sweep: Sweep) -> int:
        return min(max(round((self.marker[number] - sweep.start) / sweep.step), 0), sweep.bins - 1)

    @command("CALCulate<n>:MARKer:X[:ABSolute]?", suffixes=_TRACES)
    def marker_frequency(self, number: int) -> float:
        """Of the bin that the marker is on."""
        if self._trace is None:
            return self.marker[number]
        return self._trace.sweep.start + self._bin(number, self._trace.sweep) * self._trace.sweep.step

    @command("CALCulate<n>:MARKer:Y[:ABSolute]?", suffixes=_TRACES)
    def marker_level(self, number: int) -> float:
        """In the trace's format and unit."""
        trace = self._held()
        return self.shown(number, trace).item(self._bin(number, trace.sweep))

    @command("CALCulate<n>:MARKer:MAXimum[:GLOBal]", suffixes=_TRACES)
    def marker_to_peak(self, number: int) -> None:
        """Put the marker on the highest bin but the first."""
        trace = self._held()
        self.marker[number] = trace.sweep.frequency.item(1 + int(self.shown(number, trace)[1:].argmax()))

    @command(_FORMAT, Choice("ASCii", "REAL"), Number(limits=(3, 64), integer=True), optional=1)
    def set_format(self, form: str, size: int = 64) -> None:
        """ASCii, or REAL,32 or REAL,64 for a binary block."""
        if form == "REAL" and size not in (32, 64):
            raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, "expected 32|64")
        self.data_format, self._float = form, ">f4" if size == 32 else ">f8"

    def _data(self, values: Floats) -> bytes:
        return listed(*values.tolist()) if self.data_format == "ASC" else block(values.astype(self._float).tobytes())

    @command("CALCulate<n>:DATA?", suffixes=_TRACES)
    def levels(self, number: int) -> bytes:
        """The trace: one more value than there are lines."""
        return self._data(self.shown(number, self._held()))

    @command("CALCulate<n>:X:DATA?", suffixes=_TRACES)
    def frequencies(self, number: int) -> bytes:
        """The frequency of each value of the trace."""
        return self._data((self._trace or self._held()).sweep.frequency)

    @command("CALCulate<n>:DATA:HEADer:POINts?", suffixes=_TRACES)
    def points(self, number: int) -> int:
        """The number of values in the trace."""
        return self._trace.sweep.bins if self._trace else self.lines + 1
