"""How a 35670A measures: its span, window and averaging, and starting and pausing."""

import math
from functools import cached_property, lru_cache

import numpy as np

from simlab.devices.device import Span
from simlab.devices.meters.fft_analyzer import WINDOWS, Trace
from simlab.devices.meters.keysight_35670.inputs import CHANNELS, Inputs
from simlab.physics.noise.periodogram import Window
from simlab.scpi.commands import Setting, command
from simlab.scpi.declarations import linked, only, stored
from simlab.scpi.errors import Code, ScpiError, unsupported
from simlab.scpi.parameters import Boolean, Choice, Number, Text
from simlab.scpi.registers import ALL_BITS
from simlab.scpi.status import MEASURING, QUESTIONABLE_VOLTAGE, Register
from simlab.scpi.values import Value

_FREQUENCY = "[SENSe]:FREQuency"
_AVERAGING = 256  # the bit of STATus:OPERation
_LINES = 100, 200, 400, 800, 1600
_NARROWEST = 0.1  # Hz
_SAMPLES_PER_LINE = 2.56
_PORTS = {1: "in", 2: "in2"}
# The settings whose change begins a running measurement again.
_RESTARTING = ("chosen_span", "first", "lines", "window", "averaging", "count", "overlap", "second_input")
_RESTARTING_INPUT = ("coupling", "a_weighted", "ranging", "direction")


def _up_to_the_top(analyser: "Measurement") -> tuple[float, float]:
    return 0.0, analyser.maximum_span


class Measurement(Inputs):
    """While it runs, a change of setting begins a new measurement, and data that is not frozen is always new."""

    averaging = Setting("[SENSe]:AVERage[:STATe]", reset=False)
    count = Setting("[SENSe]:AVERage:COUNt", limits=(1, 9_999_999), reset=10)
    at_the_end = Setting("[SENSe]:AVERage:TCONtrol", choices=("FREeze", "REPeat", "EXPonential"), reset="FRE")
    overlap = Setting("[SENSe]:SWEep:OVERlap", unit="PCT", limits=(0, 99), reset=0.0)
    anchor = Setting(f"{_FREQUENCY}:SPAN:LINK", choices=("STARt", "CENTer"), reset="STAR")
    first = Value(0.0)
    running = Value(True)

    _traces: dict[int, Trace] | None = None
    _taken_with: tuple[object, ...] = ()

    _span = linked(
        f"{_FREQUENCY}:SPAN",
        Number("Hz", lambda self: (_NARROWEST, self.maximum_span)),
        lambda self: self.span(),
        lambda self, span: self.change_span(span),
        summary="It takes the narrowest of its spans that is at least this wide.",
    )
    _start = linked(
        f"{_FREQUENCY}:STARt", Number("Hz", _up_to_the_top), lambda s: s.first, lambda s, f: s.place(f, "STAR")
    )
    _centre = linked(
        f"{_FREQUENCY}:CENTer",
        Number("Hz", _up_to_the_top),
        lambda self: self.first + self.span() / 2,
        lambda self, frequency: self.place(frequency - self.span() / 2, "CENT"),
    )
    _stop = linked(
        f"{_FREQUENCY}:STOP",
        Number("Hz", _up_to_the_top),
        lambda self: self.first + self.span(),
        lambda self, frequency: self.change_span(frequency - self.first, "STAR"),
        summary="The start stays, and the span is the narrowest that reaches this far.",
    )
    _time = linked(
        "[SENSe]:SWEep:TIME",
        Number("s", (1e-6, 1e4)),
        lambda self: self.record_time(),
        lambda self, duration: self.change_span(self.lines / duration),
        summary="The length of a record, which is the lines over the span.",
    )
    _lines = linked(
        f"{_FREQUENCY}:RESolution",
        Number("", (_LINES[0], _LINES[-1]), 400, integer=True),
        lambda self: float(self.lines),
        lambda self, lines: self.change_lines(lines),
        summary="The number of lines: 100, 200, 400, 800 or 1600.",
    )
    _block = linked(
        f"{_FREQUENCY}:BLOCksize",
        Number("", (256, 4096), 1024, integer=True),
        lambda self: round(self.lines * _SAMPLES_PER_LINE),
        lambda self, samples: self.change_lines(samples / _SAMPLES_PER_LINE),
    )
    _window = linked(
        "[SENSe]:WINDow<n>[:TYPE]",
        Choice("HANNing", "FLATtop", "UNIForm", "FORCe", "EXPonential"),
        lambda self, _: self.window,
        lambda self, _, window: self.change_window(window),
        suffixes=CHANNELS,
        summary="HANNing, FLATtop or UNIForm, for both inputs.",
    )
    _updates = stored({"[SENSe]:AVERage:IRESult[:STATe]": False, "[SENSe]:AVERage:IRESult:RATE": 5})
    _simulated = only(
        {
            "INSTrument[:SELect]": "FFT",
            "INSTrument:NSELect": 0,
            "[SENSe]:AVERage:TYPE": "RMS",
            "[SENSe]:AVERage:HOLD": "OFF",
            "[SENSe]:AVERage:PREView": "OFF",
            "[SENSe]:FEED": "INPut",
            "[SENSe]:REJect:STATe": False,
            "TRIGger:SOURce": "IMMediate",
            "ARM:SOURce": "IMMediate",
        }
    )

    @cached_property
    def overloads(self) -> Register:
        return self.status.add_register(self.status.questionable, QUESTIONABLE_VOLTAGE, ALL_BITS)

    def reset(self) -> None:
        super().reset()
        self._traces = None
        self.overloads.update(ALL_BITS, False)

    def first_frequency(self) -> float:
        return self.first

    def place(self, start: float, anchor: str) -> None:
        """Move the span, to begin at 0 Hz or above. It is narrowed if it would end beyond the highest frequency."""
        self.first, self.anchor = min(max(start, 0.0), self.maximum_span - 2 * _NARROWEST), anchor
        middle = start + self.span() / 2
        while self.first + self.span() > self.maximum_span * (1 + 1e-9):
            self.chosen_span = self.span() / 2
            if anchor == "CENT":
                self.first = min(max(middle - self.span() / 2, 0.0), self.maximum_span - 2 * _NARROWEST)

    def change_span(self, span: float, anchor: str = "") -> None:
        anchor, middle = anchor or self.anchor, self.first + self.span() / 2
        self.set_span(min(max(span, _NARROWEST), self.maximum_span))
        start = self.first if anchor == "STAR" else middle - self.span() / 2
        self.first, self.anchor = min(max(start, 0.0), self.maximum_span - self.span()), anchor

    def change_lines(self, lines: float) -> None:
        self.lines = min(_LINES, key=lambda allowed: abs(math.log(allowed / lines)))

    def change_window(self, window: str) -> None:
        if window not in WINDOWS:
            raise unsupported("the force and exponential windows")
        self.window = window

    @command(f"{_FREQUENCY}:SPAN:FULL")
    def _full_span(self) -> None:
        """From 0 Hz to the highest frequency."""
        self.change_span(self.maximum_span)

    @command("[SENSe]:AVERage:TCONtrol", Choice("FREE", "FREeze", "REPeat", "EXPonential"))
    def _set_ending(self, word: str) -> None:
        """What follows the last average: it stops, begins again, or goes on with exponential weights."""
        self.at_the_end = "FRE" if word == "FREE" else word

    def _set_up(self) -> tuple[object, ...]:
        inputs = (getattr(self, name)[n] for name in _RESTARTING_INPUT for n in CHANNELS)
        return *(getattr(self, name) for name in _RESTARTING), *inputs, *self.present_ranges.values()

    def _is_frozen(self) -> bool:
        return self.averaging and self.at_the_end == "FRE"

    @command("INITiate[:IMMediate]")
    def trigger(self) -> None:
        """Begin a new measurement. It is complete, with all its averages, before the next command."""
        records = self.count if self.averaging else 1
        if self.averaging and self.at_the_end == "EXP":  # as many equal weights give the same variance
            records = 2 * records - 1
        advance = 1 - self.overlap / 100
        span = Span(self.site.now, self.record_time() * (1 + (records - 1) * advance))
        if advance < 1:
            records = _independent_records(WINDOWS[self.window], records, advance)
        self._traces = traces = {}
        for n in CHANNELS if self.second_input else CHANNELS[:1]:
            present, automatic = self.present_ranges[n], self.ranging[n]
            lowest = self.ranges[0] if automatic and self.direction[n] != "UP" else present
            levels = lowest, self.ranges[1] if automatic else present
            traces[n] = trace = self.measure(_PORTS[n], span, records, levels, self.first, self.weighting(n))
            self.present_ranges[n] = trace.range
            self.overloads.update(n, trace.overloaded)
        activity = MEASURING | (_AVERAGING if self.averaging else 0)
        self.status.operation.update(activity, True)
        self.site.wait(span.duration)
        self.status.operation.update(activity, False)
        self.running, self._taken_with = True, self._set_up()

    def trace_of(self, channel: int, renew: bool = True) -> Trace:
        """With `renew`, an analyser that runs on gives a new trace."""
        if self.running and (
            not self._traces or (renew and not self._is_frozen()) or self._taken_with != self._set_up()
        ):
            self.trigger()
        if not self._traces or channel not in self._traces:
            cause = "input 2 is off" if self._traces else "the measurement was paused before it had any"
            raise ScpiError(Code.DATA_CORRUPT_OR_STALE, f"there is no data: {cause}")
        return self._traces[channel]

    @command("INITiate:CONTinuous", Boolean())
    def _run_or_pause(self, on: bool) -> None:
        """OFF pauses, and keeps the data as it is. ON goes on with new data."""
        if on and (not self.running or self._is_frozen()):
            self.trigger()
        elif not on and self.running:
            self.trace_of(1, renew=self._traces is not None and not self._is_frozen())
        self.running = on

    @command("INITiate:CONTinuous?")
    def _is_running(self) -> bool:
        return self.running

    @command("ABORt")
    def _abort(self) -> None:
        """Accepted: a measurement is complete before the next command."""

    @command("CALibration:AUTO", Text())
    def _set_self_calibration(self, word: str) -> None:
        """ON, OFF or ONCE. The simulated analyser does not drift, so it changes no reading."""
        if word.upper() != "ONCE":
            self.settings["self-calibrating",] = Boolean().parse(word, self)

    @command("CALibration:AUTO?")
    def _self_calibrating(self) -> bool:
        return bool(self.settings.get(("self-calibrating",), True))

    @command("CALibration[:ALL]?")
    @command("*CAL?")
    def _calibrate(self) -> int:
        """0: the self-calibration has succeeded."""
        return 0


@lru_cache(maxsize=64)
def _independent_records(window: Window, records: int, advance: float) -> int:
    """How many records without overlap would leave the same variance, by Welch's formula."""
    time = (np.arange(1000) + 0.5) / 1000 - 0.5
    shape = np.cos(2 * np.pi * np.outer(time, np.arange(len(window.terms)))) @ window.terms
    correlation = np.correlate(shape, shape, "full")[time.size - 1 :] / np.dot(shape, shape)
    lags = np.arange(1, min(records, math.ceil(1 / advance)))
    shared = np.interp(lags * advance * time.size, np.arange(time.size), correlation, right=0.0) ** 2
    return max(round(records / (1 + 2 * float((1 - lags / records) @ shared))), 1)
