"""The four traces of a 35670A: their data, coordinates and markers."""

import math
import re
from typing import Any

import numpy as np

from simlab.devices.meters.fft_analyzer import Trace
from simlab.devices.meters.keysight_35670.measurement import Measurement
from simlab.physics.arrays import Floats
from simlab.scpi.commands import SuffixedSetting, command
from simlab.scpi.declarations import linked, only
from simlab.scpi.errors import Code, ScpiError, unsupported
from simlab.scpi.parameters import Choice, Number, Parameter, Text, block, quoted
from simlab.scpi.parser import Argument
from simlab.scpi.values import Value, three_digit_exponent

TRACES = (1, 2, 3, 4)

_CALCULATE = "CALCulate<n>"
_MARKER = f"{_CALCULATE}:MARKer"
_POWER_SPECTRUM = re.compile(r"XFR(?:EQUENCY)?:POW(?:ER)?\s*([12]?)")
_AMPLITUDES = {"RMS": 1.0, "PEAK": 2.0, "PP": 8.0}  # in power, of a sine
_LEAST = 1e-40  # V², in place of no power on a scale of decibels
_ANYWHERE = 0.0, 1e10


class _Word:
    """A keyword that may be written as a string."""

    def __init__(self, *keywords: str) -> None:
        self._choice = Choice(*keywords)

    def parse(self, argument: Argument, instrument: Any) -> str:
        return self._choice.parse(Text().parse(argument, instrument), instrument)


def _for_each_trace(header: str, reset: Any, parameter: Parameter) -> SuffixedSetting[Any]:
    return SuffixedSetting(header, reset=reset, parameter=parameter, suffixes=TRACES)


class Traces(Measurement):
    """Each shows the power spectrum of an input, and is sent in the coordinates that it is shown in."""

    coordinates = _for_each_trace(f"{_CALCULATE}:FORMat", "MLOG", Choice("MLINear", "MLOGarithmic"))
    voltage_unit = _for_each_trace(f"{_CALCULATE}:UNIT:VOLTage", "V", _Word("V", "V2", "V/RTHZ", "V2/HZ", "V2S/HZ"))
    amplitude = _for_each_trace(f"{_CALCULATE}:UNIT:AMPLitude", "RMS", _Word(*_AMPLITUDES))
    db_reference = _for_each_trace(f"{_CALCULATE}:UNIT:DBReference", "DBV", _Word("DBV", "DBM"))
    db_impedance = _for_each_trace(f"{_CALCULATE}:UNIT:DBReference:IMPedance", 50.0, Number("Ohm", (1e-15, 1e15)))
    marker_place = _for_each_trace(f"{_MARKER}:X[:ABSolute]", 0.0, Number("Hz", _ANYWHERE))
    tracking = SuffixedSetting(f"{_MARKER}:MAXimum[:GLOBal]:TRACk", reset=False, suffixes=TRACES)
    band_start = _for_each_trace(f"{_MARKER}:BAND:STARt", 0.0, Number("Hz", _ANYWHERE))
    band_stop = _for_each_trace(f"{_MARKER}:BAND:STOP", 0.0, Number("Hz", _ANYWHERE))
    marker_function = _for_each_trace(f"{_MARKER}:FUNCtion", "OFF", Choice("OFF", "BPOWer", "BRMS"))
    transfer = Value(("ASC", 12))

    _position = linked(
        f"{_MARKER}:POSition",
        Number("Hz", _ANYWHERE),
        lambda self, n: self.marked_frequency(n),
        lambda self, n, frequency: self.marker_place.__setitem__(n, frequency),
        suffixes=TRACES,
    )
    _point = linked(
        f"{_MARKER}:POSition:POINt",
        Number(limits=(0, 2047), integer=True),
        lambda self, n: self.marked_point(n, self.shown_trace(n, renew=False)),
        lambda self, n, point: self.marker_place.__setitem__(n, self.first + point * self.span() / self.lines),
        suffixes=TRACES,
    )
    _plain = only(
        {f"{_CALCULATE}:MATH:STATe": False, f"{_MARKER}:MODE": "ABSolute", f"{_MARKER}:COUPled[:STATe]": False}
    )

    def _channel(self, n: int) -> int:
        channel: int = self.settings.get(("feed", n), 2 - n % 2)
        return channel

    def shown_trace(self, n: int, renew: bool = True) -> Trace:
        return self.trace_of(self._channel(n), renew)

    def in_coordinates(self, n: int, power: Any, trace: Trace, unit: str = "") -> Any:
        """One power in V² rms, or an array of them, as a trace shows it."""
        get = self.settings.get  # not through the Settings, for the sake of the hundreds of traces in a calibration
        unit, factor = unit or get(("voltage_unit", n), "V"), _AMPLITUDES[get(("amplitude", n), "RMS")]
        if "/" in unit:
            factor /= trace.bandwidth * (trace.step if "S/" in unit else 1)
        if get(("coordinates", n)) != "MLIN":
            reference = 1e-3 * self.db_impedance[n] if self.db_reference[n] == "DBM" else 1.0
            return 10 * np.log10(power * (factor / reference) + _LEAST)
        power = power if factor == 1 else power * factor
        return power if "2" in unit else power**0.5

    @command(f"{_CALCULATE}:FEED", Text(), suffixes=TRACES)
    def _set_feed(self, n: int, text: str) -> None:
        """'XFR:POW 1' or 'XFR:POW 2', the power spectrum of an input."""
        if not (match := _POWER_SPECTRUM.fullmatch(text.strip().upper())):
            raise unsupported("data other than a power spectrum; the model noise/fa13x has cross-spectra")
        self.settings["feed", n] = int(match[1] or 1)

    @command(f"{_CALCULATE}:FEED?", suffixes=TRACES)
    def _feed(self, n: int) -> str:
        return quoted(f"XFR:POW {self._channel(n)}")

    @command(f"{_CALCULATE}:FORMat", Text(), suffixes=TRACES)
    def _set_coordinates(self, n: int, word: str) -> None:
        """MLINear or MLOGarithmic. A power spectrum has no phase."""
        if word.upper().startswith(("PHAS", "UPH", "REAL", "IMAG", "NYQ", "POL", "GDEL")):
            raise unsupported("complex coordinates")
        self.coordinates[n] = Choice("MLINear", "MLOGarithmic").parse(word, self)

    @command(f"{_CALCULATE}:UNIT:VOLTage?", suffixes=TRACES)
    def _voltage_unit(self, n: int) -> str:
        return quoted(self.voltage_unit[n])

    @command(f"{_CALCULATE}:UNIT:X", Text(), suffixes=TRACES)
    def _set_x_unit(self, _: int, unit: str) -> None:
        """HZ. Other values are not simulated."""
        if unit.upper() != "HZ":
            raise unsupported("frequencies in other units than HZ")

    @command(f"{_CALCULATE}:UNIT:X?", suffixes=TRACES)
    def _x_unit(self, _: int) -> str:
        return quoted("HZ")

    @command("FORMat[:DATA]", Choice("ASCii", "REAL"), Number(limits=(3, 64), integer=True), optional=1)
    def _set_transfer(self, form: str, length: int = 0) -> None:
        """ASCii with 3 to 12 digits, or REAL with 32 or 64 bits, most significant byte first."""
        if length and length not in (range(3, 13) if form == "ASC" else (32, 64)):
            raise ScpiError(Code.DATA_OUT_OF_RANGE, "expected ASCii,3 to 12 or REAL,32|64")
        self.transfer = form, length or (12 if form == "ASC" else 64)

    @command("FORMat[:DATA]?")
    def _transfer(self) -> bytes:
        return self.listed(*self.transfer)

    def _sent(self, values: Floats) -> bytes:
        form, length = self.transfer
        if form == "REAL":
            return block(values.astype(">f8" if length == 64 else ">f4").tobytes())
        return ",".join([three_digit_exponent(value, length - 1) for value in values.tolist()]).encode()

    @command(f"{_CALCULATE}:DATA?", suffixes=TRACES)
    def _levels(self, n: int) -> bytes:
        """The trace as it is shown: one more value than there are lines."""
        trace = self.shown_trace(n)
        return self._sent(self.in_coordinates(n, trace.power, trace))

    @command(f"{_CALCULATE}:X:DATA?", suffixes=TRACES)
    def _frequencies(self, n: int) -> bytes:
        """The frequency of each value."""
        trace = self.shown_trace(n, renew=False)
        return self._sent(trace.start + trace.step * np.arange(trace.power.size, dtype=np.float64))

    @command(f"{_CALCULATE}:DATA:HEADer:POINts?", suffixes=TRACES)
    def _points(self, n: int) -> int:
        """How many values the trace has."""
        return self.shown_trace(n, renew=False).power.size

    def marked_point(self, n: int, trace: Trace) -> int:
        return _highest(trace) if self.tracking[n] else trace.nearest(self.marker_place[n])

    @command(f"{_MARKER}:X[:ABSolute]?", suffixes=TRACES)
    def marked_frequency(self, n: int) -> float:
        """Of the bin that the marker is on."""
        trace = self.shown_trace(n, renew=False)
        return trace.start + trace.step * self.marked_point(n, trace)

    @command(f"{_MARKER}:Y[:ABSolute]?", suffixes=TRACES)
    def _marked_level(self, n: int) -> float:
        """In the trace's coordinates."""
        trace = self.shown_trace(n)
        return float(self.in_coordinates(n, trace.power.item(self.marked_point(n, trace)), trace))

    @command(f"{_MARKER}:MAXimum[:GLOBal]", suffixes=TRACES)
    def _mark_highest(self, n: int) -> None:
        """Put the marker on the highest bin above 0 Hz."""
        trace = self.shown_trace(n)
        self.marker_place[n] = trace.start + trace.step * _highest(trace)

    def _mark_next(self, n: int, direction: int) -> None:
        trace = self.shown_trace(n, renew=False)
        power, at = trace.power, self.marked_point(n, trace)
        peaks = 1 + np.flatnonzero((power[1:-1] > power[:-2]) & (power[1:-1] >= power[2:]))
        if (beyond := peaks[(peaks - at) * direction > 0]).size:
            self.marker_place[n] = trace.start + trace.step * int(beyond[0 if direction > 0 else -1])

    @command(f"{_MARKER}:MAXimum:RIGHt", suffixes=TRACES)
    def _mark_right(self, n: int) -> None:
        """To the next local maximum above the marker."""
        self._mark_next(n, 1)

    @command(f"{_MARKER}:MAXimum:LEFT", suffixes=TRACES)
    def _mark_left(self, n: int) -> None:
        """To the next local maximum below the marker."""
        self._mark_next(n, -1)

    @command(f"{_MARKER}:FUNCtion:RESult?", suffixes=TRACES)
    def _band_power(self, n: int) -> float:
        """BPOWer is the power between the band's markers, and BRMS its square root."""
        if self.marker_function[n] == "OFF":
            return math.nan
        trace = self.shown_trace(n)
        low, high = sorted(trace.nearest(edge[n]) for edge in (self.band_start, self.band_stop))
        power = float(trace.power[low : high + 1].sum()) * trace.step / trace.bandwidth
        return float(self.in_coordinates(n, power, trace, "V2" if self.marker_function[n] == "BPOW" else "V"))


def _highest(trace: Trace) -> int:
    skipped = 0 if trace.start else 1
    return skipped + int(trace.power[skipped:].argmax())
