"""How a 35670A measures: its span, window and averaging, and starting and pausing."""

import math
from collections.abc import Mapping
from functools import cached_property, lru_cache
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from simlab.devices.device import Span
from simlab.devices.meters.fft_analyzer import WINDOWS, Trace, Weighting
from simlab.devices.meters.keysight_35670.inputs import CHANNELS, Inputs
from simlab.physics.noise.periodogram import Window
from simlab.scpi.commands import Setting, command
from simlab.scpi.declarations import linked, only, stored
from simlab.scpi.errors import Code, ScpiError, Waiting, unsupported
from simlab.scpi.parameters import Boolean, Choice, Number, Text
from simlab.scpi.status import ALL_BITS, MEASURING, QUESTIONABLE_VOLTAGE, Register
from simlab.scpi.values import Value

_FREQUENCY = "[SENSe]:FREQuency"
_AVERAGING = 256  # the bit of STATus:OPERation
_LINES = 100, 200, 400, 800, 1600
_NARROWEST = 0.1  # Hz
_SAMPLES_PER_LINE = 2.56
_PORTS = {1: "in", 2: "in2"}
# The settings whose change begins a running measurement again.
_RESTARTING = {"chosen_span", "first", "lines", "window", "averaging", "count", "overlap", "second_input"}
_RESTARTING |= {"coupling", "a_weighted", "ranging", "direction"}


class _Plan(NamedTuple):
    """What follows from the settings for a measurement."""

    settings: dict[tuple[Any, ...], Any]
    records: int
    duration: float
    start: float
    averaging: bool
    frozen: bool  # it stops after the last average
    inputs: list[tuple[int, str, Weighting | None]]  # each with its direction of ranging, or "" if its range is held


def _up_to_the_top(analyser: "Measurement") -> tuple[float, float]:
    return 0.0, analyser.maximum_span


class Measurement(Inputs):
    """While it runs, a change of setting begins a new measurement, and data that is not frozen is always new."""

    averaging = Setting("[SENSe]:AVERage[:STATe]", reset=False)
    count = Setting("[SENSe]:AVERage:COUNt", limits=(1, 9_999_999), reset=10)
    at_the_end = Setting("[SENSe]:AVERage:TCONtrol", choices=("FREeze", "REPeat", "EXPonential"), reset="FRE")
    overlap = Setting("[SENSe]:SWEep:OVERlap", unit="PCT", limits=(0, 99), reset=0.0)
    anchor = Setting(f"{_FREQUENCY}:SPAN:LINK", choices=("STARt", "CENTer"), reset="STAR")
    rejecting = Setting("[SENSe]:REJect:STATe", reset=False, summary="An overloaded average then never completes.")
    first = Value(0.0)

    _running = True
    _traces: Mapping[int, Trace] = MappingProxyType({})
    _plan: _Plan | None = None
    _taken_with: _Plan | None = None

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
    _updates = stored(
        {
            f"{_FREQUENCY}:RESolution:AUTO": True,
            "[SENSe]:AVERage:IRESult[:STATe]": False,
            "[SENSe]:AVERage:IRESult:RATE": 5,
        }
    )
    _simulated = only(
        {
            "INSTrument[:SELect]": "FFT",
            "INSTrument:NSELect": 0,
            "[SENSe]:AVERage:TYPE": "RMS",
            "[SENSe]:AVERage:HOLD": "OFF",
            "[SENSe]:AVERage:PREView": "OFF",
            "[SENSe]:FEED": "INPut",
            "TRIGger:SOURce": "IMMediate",
            "ARM:SOURce": "IMMediate",
        }
    )

    @cached_property
    def overloads(self) -> Register:
        return self.status.add_register(self.status.questionable, QUESTIONABLE_VOLTAGE)

    def reset(self) -> None:
        super().reset()
        self._traces, self._taken_with, self._running = {}, None, True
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
        anchor, start, before, widest = anchor or self.anchor, self.first, self.span(), self.maximum_span
        self.set_span(min(max(span, _NARROWEST), widest))
        if start or anchor != "STAR":
            start += 0 if anchor == "STAR" else (before - self.span()) / 2
            self.first = min(max(start, 0.0), widest - self.span())
        self.anchor = anchor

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

    def _current_plan(self) -> _Plan:
        """It is worked out again only when a setting has changed, because a calibration takes hundreds of traces."""
        if self._plan is None or self._plan.settings != self.settings:
            averaging, advance = self.averaging, 1 - self.overlap / 100
            records = self.count if averaging else 1
            if averaging and self.at_the_end == "EXP":  # as many equal weights give the same variance
                records = 2 * records - 1
            self._plan = _Plan(
                dict(self.settings),
                records if advance == 1 else _independent_records(WINDOWS[self.window], records, advance),
                self.record_time() * (1 + (records - 1) * advance),
                self.first,
                averaging,
                averaging and self.at_the_end == "FRE",
                [
                    (n, self.direction[n] if self.ranging[n] else "", self.weighting(n))
                    for n in (CHANNELS if self.second_input else CHANNELS[:1])
                ],
            )
        return self._plan

    @command("INITiate[:IMMediate]")
    def trigger(self) -> None:
        """Begin a new measurement. It is complete, with all its averages, before the next command."""
        plan, ranges, (lowest, highest, _) = self._current_plan(), self.present_ranges, self.ranges
        span = Span(self.site.now, plan.duration)
        traces: dict[int, Trace] = {}
        for n, ranging, weighting in plan.inputs:
            levels = lowest if ranging == "EITH" else ranges[n], highest if ranging else ranges[n]
            traces[n] = trace = self.measure(_PORTS[n], span, plan.records, levels, plan.start, weighting)
            ranges[n] = trace.range
            if trace.overloaded or self.overloads.condition:
                self.overloads.update(n, trace.overloaded)
        if (
            self.overloads.condition
            and self.rejecting
            and plan.averaging
            and any(t.overloaded for t in traces.values())
        ):
            raise Waiting(ScpiError(Code.EXECUTION_ERROR, "every record is rejected for its overload"))
        self.site.wait(plan.duration)
        self.status.operation.pulse(MEASURING | _AVERAGING if plan.averaging else MEASURING)
        self._traces, self._running, self._taken_with = traces, True, plan

    def trace_of(self, channel: int, renew: bool = True) -> Trace:
        """With `renew`, an analyser that runs on gives a new trace."""
        if self._running and self._is_due(renew):
            self.trigger()
        if channel not in self._traces:
            cause = "input 2 is off" if self._traces else "the measurement was paused before it had any"
            raise ScpiError(Code.DATA_CORRUPT_OR_STALE, f"there is no data: {cause}")
        return self._traces[channel]

    def _is_due(self, renew: bool) -> bool:
        if (earlier := self._taken_with) is None:
            return True
        if earlier.settings == self.settings:
            return renew and not earlier.frozen
        changes = self.settings.items() ^ earlier.settings.items()
        return (renew and not self._current_plan().frozen) or any(key[0] in _RESTARTING for key, _ in changes)

    def restart(self) -> None:
        self._taken_with = None

    @command("INITiate:CONTinuous", Boolean())
    def _run_or_pause(self, on: bool) -> None:
        """OFF pauses, and keeps the data as it is. ON goes on with new data."""
        if on and (not self._running or self._current_plan().frozen):
            self.trigger()
        elif not on and self._running:
            self.trace_of(1)
        self._running = on

    @command("INITiate:CONTinuous?")
    def _is_running(self) -> bool:
        return self._running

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
