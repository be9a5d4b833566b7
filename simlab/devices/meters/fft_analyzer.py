"""An FFT spectrum analyser with one 50 Ω input, from DC."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from simlab.devices.device import Device, Span
from simlab.devices.figures import Entry, Figure
from simlab.physics.arrays import Complexes, Floats
from simlab.physics.noise.periodogram import FLAT_TOP, HANN, UNIFORM, Averager, leakage
from simlab.physics.noise.spectra import Flicker, Path, Spectrum, ratio
from simlab.physics.rf.networks import Z0
from simlab.scpi.commands import Setting, SuffixedSetting, command
from simlab.scpi.errors import Code, ScpiError
from simlab.scpi.parameters import Boolean, Choice, Number, block, listed

OVERLOAD = 1  # the VOLTage bit of STATus:QUEStionable

WINDOWS = {"FLAT": FLAT_TOP, "HANN": HANN, "UNIF": UNIFORM}
_LINES = 100, 200, 400, 800, 1600, 3200
_RANGES = -70, 20, 2  # dBV rms of a sine at full scale: lowest, highest, step
_CREST = 4.0  # standard deviations of noise that must fit the range
_NARROWEST = 0.1
_MARKERS = 1, 2, 3, 4
_SPAN, _RESOLUTION = "[SENSe]:FREQuency:SPAN", "[SENSe]:FREQuency:RESolution"
_RANGE, _FORMAT = "[SENSe]:VOLTage[:DC]:RANGe", "FORMat[:DATA]"


Weighting = Callable[[Floats], Floats]  # the power gain at each frequency


@dataclass(frozen=True, eq=False)
class _Filter:
    weighting: Weighting
    sigma = 0.0
    extent = 0.0, 0.0

    def spectrum(self, frequency: Floats) -> Complexes:
        return np.sqrt(self.weighting(frequency)).astype(np.complex128)


class Trace(NamedTuple):
    power: Floats  # V² rms in each bin
    step: float
    bandwidth: float  # that the analyser takes a bin to have
    averages: int
    range: float  # dBV
    overloaded: bool
    start: float  # Hz

    def nearest(self, frequency: float) -> int:
        return min(max(round((frequency - self.start) / self.step), 0), self.power.size - 1)

    def snr(self, at: int) -> float:
        beside = self.power[at + 7 : at + 17] if at + 17 <= self.power.size else self.power[at - 16 : at - 6]
        return 10 * math.log10(max(self.power.item(at), 1e-40) / max(sum(beside.tolist()) / beside.size, 1e-40))


class FftAnalyzer(Device):
    """`INITiate` takes a trace. Markers and units then work on that trace, whatever else is changed."""

    kind = "fft-analyzer"
    inputs = ("in",)
    ranges: ClassVar[tuple[int, int, int]] = _RANGES
    effects: ClassVar[Mapping[str, str]] = {
        "bandwidth": "the error of an analyser's noise bandwidth",
        "scalloping": "what a window loses of a tone between two bins",
    }

    maximum_span = Figure("Hz", limits=(1e3, 1e9))  # the others are this halved, again and again
    gain_error = Figure("dB", "gain", limits=(-3, 3))
    range_error = Figure("dB", "gain", limits=(0, 3))  # the most by which one range is off
    nonlinearity = Figure("1", "compression", limits=(-0.3, 0.3))  # the change of power gain at full scale
    bandwidth_error = Figure("1", "bandwidth", limits=(-0.3, 0.3))
    input_noise = Figure("dB", "noise", ideal=-math.inf, limits=(-220, -60))  # against 1 V²/Hz
    converter_noise = Figure("dB", "noise", ideal=-math.inf, limits=(-220, -40))  # in 1 Hz, against full scale
    flicker_corner = Figure("Hz", limits=(0, 1e7))

    chosen_span = Setting(_SPAN, unit="Hz", reset=0.0)
    lines = Setting(_RESOLUTION, limits=(_LINES[0], _LINES[-1]), reset=400)
    window = Setting("[SENSe]:WINDow[:TYPE]", choices=("FLATtop", "HANNing", "UNIForm"), reset="FLAT")
    averaging = Setting("[SENSe]:AVERage[:STATe]", reset=False)
    count = Setting("[SENSe]:AVERage:COUNt", limits=(1, 1e9), reset=10)
    average_type = Setting("[SENSe]:AVERage:TYPE", choices=("RMS",), reset="RMS")
    held_range = Setting(_RANGE + "[:UPPer]", unit="dBV", limits=_RANGES[:2], reset=float(_RANGES[1]))
    auto_range = Setting(_RANGE + ":AUTO", reset=True)
    unit = Setting("CALCulate:UNIT:POWer", choices=("V2", "V2/HZ", "V", "V/RTHZ", "DBV", "DBV/RTHZ"), reset="V2")
    continuous = Setting("INITiate:CONTinuous", reset=False)
    marker = SuffixedSetting("CALCulate:MARKer<n>:X", unit="Hz", limits=(0, 1e9), reset=0.0, suffixes=_MARKERS)
    data_format = Setting(_FORMAT, choices=("ASCii", "REAL"), reset="ASC")
    byte_order = Setting("FORMat:BORDer", choices=("NORMal", "SWAPped"), reset="NORM")

    _trace: Trace | None = None
    _found_range = float(_RANGES[1])

    def reset(self) -> None:
        super().reset()
        self._trace = None
        self.status.questionable.update(OVERLOAD, False)

    @command(_SPAN, Number("Hz", lambda self: (_NARROWEST, self.maximum_span)))
    @command("[SENSe]:FREQuency:STOP", Number("Hz", lambda self: (_NARROWEST, self.maximum_span)))
    def set_span(self, span: float) -> None:
        """It takes the narrowest of its spans that is at least this wide."""
        self.chosen_span = self.maximum_span / 2 ** math.floor(math.log2(self.maximum_span / span) + 1e-9)

    @command(_SPAN + "?")
    @command("[SENSe]:FREQuency:STOP?")
    def span(self) -> float:
        return self.chosen_span or self.maximum_span

    @command("[SENSe]:FREQuency:STARt?")
    def start(self) -> float:
        """Always 0."""
        return 0.0

    @command(_RESOLUTION, Number("", (_LINES[0], _LINES[-1]), 400, integer=True))
    def set_lines(self, lines: int) -> None:
        """The number of lines: 100, 200, 400, 800, 1600 or 3200."""
        if lines not in _LINES:
            raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, f"expected {'|'.join(map(str, _LINES))}")
        self.lines = lines

    @command("[SENSe]:BANDwidth[:RESolution]?")
    def noise_bandwidth(self) -> float:
        """The window's noise bandwidth in Hz, as the analyser believes it to be."""
        return WINDOWS[self.window].noise_bandwidth * self.span() / self.lines

    @command("[SENSe]:SWEep:TIME?")
    def record_time(self) -> float:
        """The length of one record. Records do not overlap."""
        return self.lines / self.span()

    @command(_RANGE + "[:UPPer]", Number("dBV", _RANGES[:2]))
    def set_range(self, level: float) -> None:
        """Hold the lowest range that takes a sine of this many dBV rms."""
        self.held_range, self.auto_range = self.range_for(level), False

    @command(_RANGE + "[:UPPer]?")
    def input_range(self) -> float:
        return self._found_range if self.auto_range else self.held_range

    @command(_RANGE + ":AUTO", Boolean())
    def set_auto_range(self, on: bool) -> None:
        """On: each trace begins by choosing its range. Off: the present range is held."""
        if on:
            self._found_range = self.input_range()
            self.settings.pop(("held_range",), None)
        else:
            self.held_range = self.input_range()
        self.auto_range = on

    @command("INITiate[:IMMediate]")
    def trigger(self) -> None:
        """Take a trace, with all its averages."""
        records = self.count if self.averaging else 1
        span = Span(self.site.now, records / (self.span() / self.lines))
        levels = (self.ranges[0], self.ranges[1]) if self.auto_range else (self.held_range, self.held_range)
        self._trace = trace = self.measure("in", span, records, levels)
        if self.auto_range:
            self._found_range = trace.range
        self.status.questionable.update(OVERLOAD, trace.overloaded)
        self.site.wait(span.duration)

    def measure(
        self,
        port: str,
        span: Span,
        records: int,
        levels: tuple[float, float],
        start: float = 0.0,
        weighting: Weighting | None = None,
    ) -> Trace:
        """The mean spectrum of independent records at an input, from `start` Hz up.

        It takes the lowest range between `levels`, in dBV, that holds the signal. `weighting` filters the input.
        """
        window, count = WINDOWS[self.window], self.lines + 1
        step = self.span() / (count - 1)
        signal = Spectrum.of(self.site.signal_at(f"{self.role}.{port}", span))
        if weighting:
            signal = signal.filtered(_Filter(weighting))
        tones, noise_power = signal.tones(), signal.noise_power()
        peak, total = _CREST * math.sqrt(Z0 * noise_power / 2), noise_power
        for _, power in tones:
            peak, total = peak + math.sqrt(Z0 * power), total + power
        level = float(min(max(self.range_for(20 * math.log10(peak + 1e-12)), levels[0]), levels[1]))
        full_scale, gain, floor = self._range(level)
        drive = peak * peak / full_scale
        gain *= 1 + self.nonlinearity * min(Z0 * total / full_scale, 1)
        if drive > 1:
            tones, gain = _clipped(tones, drive, gain)
        lines = np.zeros(count)
        for frequency, power in tones:
            # What lies further from the span is stopped before it can alias.
            if -0.28 * count < (position := (frequency - start) / step) < 1.28 * count:
                position = round(position, 4 if self.is_on("scalloping") else 0)
                spread = (
                    window.response(np.arange(float(count)) - position) if start else leakage(window, position, count)
                )
                lines += (Z0 * gain * power) * spread
        bandwidth = window.noise_bandwidth * step
        true_bandwidth = bandwidth * (1 + self.bandwidth_error)
        if start:
            frequencies = start + step * np.arange(count, dtype=np.float64)
            noise = true_bandwidth * (floor * self._flicker(frequencies) + Z0 * gain * signal.density(frequencies))
        else:
            noise = (floor * true_bandwidth) * self._own.density(self._flicker, step, count)
            for density, shape in signal.noises:
                noise += (Z0 * gain * density * true_bandwidth) * signal.path.density(shape, step, count)
        mean = self._average(lines, noise, window, records) if self.is_on("noise") else lines + noise
        return Trace(mean, step, bandwidth, records, level, drive > 1 + 1e-9, start)

    def range_for(self, level: float) -> float:
        """The lowest range that takes a sine of so many dBV rms, or else the highest."""
        lowest, highest, step = self.ranges
        return float(min(lowest + step * max(math.ceil((level - lowest) / step - 1e-9), 0), highest))

    @command("ABORt")
    def abort(self) -> None:
        """Accepted: a trace is complete before the next command."""

    def _range(self, level: float) -> tuple[float, float, float]:
        """Its full scale in V², its gain, and its floor in V²/Hz."""
        if level not in self._ranges:
            error = self.gain_error + self.range_error * (2 * self.streams.uniform(f"range {level:g}") - 1)
            floor = ratio(self.input_noise) + ratio(level + self.converter_noise)
            self._ranges[level] = ratio(level), ratio(error), floor
        return self._ranges[level]

    @cached_property
    def _ranges(self) -> dict[float, tuple[float, float, float]]:
        return {}

    @cached_property
    def _average(self) -> Averager:
        return Averager(self.stream("noise"))

    @cached_property
    def _own(self) -> Path:
        return Path()

    @cached_property
    def _flicker(self) -> Flicker:
        return Flicker(self.flicker_corner, (0.0, self.maximum_span))

    def _held(self) -> Trace:
        if self.continuous:
            self.trigger()
        if self._trace is None:
            raise ScpiError(Code.DATA_CORRUPT_OR_STALE, "there is no trace: use INITiate")
        return self._trace

    def _shown(self, power: Any, trace: Trace) -> Any:
        """One power, or all of them."""
        unit = self.unit
        power = power / trace.bandwidth if "/" in unit else power
        return power if "2" in unit else power**0.5 if unit[0] == "V" else 10 * np.log10(power + 1e-40)

    def _bin(self, number: int, trace: Trace) -> int:
        return trace.nearest(self.marker[number])

    @command("CALCulate:MARKer<n>:X?", suffixes=_MARKERS)
    def marker_frequency(self, number: int) -> float:
        """Of the bin that the marker is on."""
        return self._bin(number, self._trace) * self._trace.step if self._trace else self.marker[number]

    @command("CALCulate:MARKer<n>:Y?", suffixes=_MARKERS)
    def marker_level(self, number: int) -> float:
        """In the present unit."""
        trace = self._held()
        return float(self._shown(trace.power.item(self._bin(number, trace)), trace))

    @command("CALCulate:MARKer<n>:MAXimum[:GLOBal]", suffixes=_MARKERS)
    def marker_to_peak(self, number: int) -> None:
        """Put the marker on the highest bin above 0 Hz."""
        trace = self._held()
        self.marker[number] = (1 + int(trace.power[1:].argmax())) * trace.step

    @command("CALCulate:MARKer<n>:SNR?", suffixes=_MARKERS)
    def marker_snr(self, number: int) -> float:
        """The marker's power over the mean of the bins 7 to 16 above it (below, at the top of the span), in dB."""
        trace = self._held()
        return trace.snr(self._bin(number, trace))

    @command("READ:TONE?", Number("Hz", (0, 1e9)))
    def read_tone(self, frequency: float) -> bytes:
        """Take a trace, and give at this frequency its level and SNR, then the range, and 1 if it was overloaded."""
        self.trigger()
        trace = self._trace or self._held()
        if frequency > trace.step * trace.power.size:
            raise ScpiError(Code.DATA_OUT_OF_RANGE, "it is beyond the span")
        at, overloaded = trace.nearest(frequency), self.status.questionable.condition & OVERLOAD
        level = self._shown(trace.power.item(at), trace)
        return b"%+.12E,%+.6E,%+.1f,%d" % (level, trace.snr(at), self.input_range(), overloaded)

    @command("[SENSe]:AVERage:COUNt:CURRent?")
    def averages_taken(self) -> int:
        """How many records the trace has."""
        return self._trace.averages if self._trace else 0

    @command(_FORMAT, Choice("ASCii", "REAL"), Number(limits=(64, 64)), optional=1)
    def set_format(self, form: str, _: float = 64) -> None:
        """ASCii, or REAL,64 for a binary block."""
        self.data_format = form

    def _data(self, values: Floats) -> bytes:
        if self.data_format == "ASC":
            return listed(*values.tolist())
        return block(values.astype(">f8" if self.byte_order == "NORM" else "<f8").tobytes())

    @command("CALCulate:DATA?")
    @command("TRACe[:DATA]?")
    def levels(self) -> bytes:
        """The trace in the present unit: one more value than there are lines."""
        trace = self._held()
        return self._data(self._shown(trace.power, trace))

    @command("CALCulate:X:DATA?")
    @command("TRACe:X[:DATA]?")
    def frequencies(self) -> bytes:
        """The frequency of each value of the trace."""
        trace = self._trace or self._held()
        return self._data(trace.step * np.arange(trace.power.size, dtype=np.float64))

    def certificate(self) -> dict[str, Entry]:
        """From its manual."""
        return {
            "bandwidth_error": self.specified("bandwidth_error"),
            "range_error": Entry(0.0, "dB", self.range_error / math.sqrt(3)),
            "nonlinearity": self.specified("nonlinearity"),
            "scalloping": Entry(0.0, "1", FLAT_TOP.scalloping / math.sqrt(3) * self.is_on("scalloping")),
        }


def _clipped(tones: list[tuple[float, float]], drive: float, gain: float) -> tuple[list[tuple[float, float]], float]:
    """The describing function of a limiter, with the third harmonic that it makes. `drive` is peak² over limit²."""
    x = 1 / math.sqrt(drive)
    first = 2 / math.pi * (math.asin(x) + x * math.sqrt(1 - x * x))
    third = 4 / (3 * math.pi) * x * (1 - x * x) ** 1.5
    return [*tones, *((3 * frequency, power * (third / first) ** 2) for frequency, power in tones)], gain * first**2
