"""The oscilloscope calibrator in the dialect of the Fluke 9500B."""

import math
from functools import cached_property
from typing import ClassVar

from simlab.devices.device import Device, Span
from simlab.devices.dialect import Dialect
from simlab.devices.sources.scope_calibrator import CHOPPED_DURATION, MARK_DURATION, ScopeCalibrator
from simlab.physics.rf.networks import Z0, ParallelLoad, Reflection, at_dc
from simlab.physics.signals import Pulses, Signal, Sine, Steady
from simlab.physics.steps.edges import Edge
from simlab.physics.steps.shapes import gaussian_edge, generator_edge
from simlab.scpi.commands import CommandGroup, Setting, command
from simlab.scpi.declarations import linked, only, stored
from simlab.scpi.errors import Code, ScpiError, unsupported
from simlab.scpi.parameters import Choice, Number, quoted
from simlab.scpi.values import Value

_PARAMETER = "[SOURce]:PARameter"
_CHANNELS = {"out": "CH1", "out2": "CH2", "out3": "CH3", "out4": "CH4", "trigger": "CH5"}  # by port
_CABLE = "CH5"
_OTHER_SHAPES = ("OPULse", "TELevision", "LEAKage", "RAMP", "SKEW", "PWIDth", "EXTernal")
_SHAPES = Choice("DC", "SQUare", "SINusoid", "MARKer", "EDGE", "EDGe", *_OTHER_SHAPES)
# Each function keeps its own volts and hertz.
_FIRST_SETTINGS = {"DC": (0.02, 1e3), "SQU": (0.02, 1e3), "SIN": (1.0, 50e3), "MARK": (1.0, 1e6), "EDGE": (1.0, 1e6)}
_FAST, _MEDIUM, _SLOW = 150e-12, 500e-12, 100e-9  # the edges
_FASTEST_SQUARE_MARKS = 100e6  # Hz: above it they are a sine
_NARROW_MARKS = 0.05  # of the period
_TRIGGER_VOLTS, _FASTEST_TRIGGER = 1.0, 100e6
_READING_TIME = 0.5  # s


def _period_commands(header: str) -> CommandGroup:
    period = Number("s", lambda self: (1 / self.maximum_frequency, 100))
    return linked(header, period, lambda self: 1 / self.frequency, lambda self, t: setattr(self, "frequency", 1 / t))


class Fluke9500(Dialect, ScopeCalibrator):
    """A 9500B with four identical 9530 heads and a trigger cable.

    The heads on channels 1 to 4 are the ports `out`, `out2`, `out3` and `out4`. The cable on channel 5 is `trigger`.

    The limits and errors of amplitude and frequency are the model's. The fast edge is the model's certified one, and
    the other two have its shape and its relative error of duration. Rising and falling edges both end at 0 V. Time
    marks are centred on 0 V. Each function keeps its own amplitude and frequency.
    """

    maker, product, firmware = "Fluke", "9500B", "4.12"
    outputs = tuple(_CHANNELS)
    keeps = ("SOURce:VOLTage", "OUTPut")
    hides = ("SYSTem:SETup", "SYSTem:ERRor:ALL", "SYSTem:ERRor:COUNt", "*LRN", "*TRG", "*SAV", "*RCL")
    real_form = "%.6E"
    not_simulated: ClassVar = {
        "CALibration": "the calibrator's own adjustment",
        "CURRent": "current",
        "SOURce:CURRent": "current",
        "PARameter": "this function",
        "SOURce:PARameter": "this function",
        "REFerence": "an external reference",
        "ROUTe": "signals on two heads at once",
    }
    from_programs = (
        *("CONFigure", "OUTPut", "READ", "ROUTe:FITTed", "ROUTe:SIGNal", "SOURce:FREQuency", "SOURce:FUNCtion"),
        *("SOURce:PARameter", "SOURce:PERiod", "SOURce:SCOPe", "SOURce:VOLTage"),
    )
    references = (
        "The Remote Commands Manual could not be read. Headers and the forms of replies are those that three public "
        "calibration programs send and expect, osccal among them. Reset values, the levels of time marks and the "
        "trigger commands are inferred."
    )

    frequency = Setting(
        "[SOURce]:FREQuency[:CW]",
        unit="Hz",
        limits=lambda self: (0.01, self.maximum_frequency),
        reset=1e3,
        also={"[SOURce]:FREQuency:FIXed": 1},
    )
    polarity = Setting(f"{_PARAMETER}:SQUare:POLarity", choices=("POSitive", "NEGative", "SYMMetrical"), reset="POS")
    dc_grounded = Setting(f"{_PARAMETER}:DC:GROund", reset=False)
    square_grounded = Setting(f"{_PARAMETER}:SQUare:GROund", reset=False)
    transition = Setting(f"{_PARAMETER}:EDGE:TRANsition", choices=("RISing", "FALLing"), reset="RIS")
    dc_on_all = Setting(f"{_PARAMETER}:DC:MCHannel", reset=False)
    trigger_load = Setting("ROUTe:TRIGger:IMPedance", unit="Ohm", limits=(50, 1e6), reset=Z0)
    signal_path = Value("CH1")
    mark_shape = Value("SQU")
    edge_speed = Value(_MEDIUM)
    trigger_path = Value("NONE")
    trigger_ratio = Value(1)
    measured = Value("")

    _period = _period_commands("[SOURce]:PERiod[:CW]")
    _fixed_period = _period_commands("[SOURce]:PERiod:FIXed")
    _impedance = linked(
        "ROUTe:SIGNal:IMPedance",
        Number("Ohm", (0, 1e12)),
        lambda self: self.load,
        lambda self, ohms: setattr(self, "load", Z0 if ohms <= 55 else 1e6),
        summary="The oscilloscope's input: 50 Ω for up to 55, and otherwise 1 MΩ.",
    )
    _speed = linked(
        f"{_PARAMETER}:EDGE:SPEed",
        Number("s", (1e-12, 1e-6)),
        lambda self: self.edge_speed,
        lambda self, time: setattr(
            self, "edge_speed", _FAST if time < 200e-12 else _MEDIUM if time < 600e-12 else _SLOW
        ),
        summary="Below 200 ps is the fast edge, below 600 ps that of 500 ps, and the rest that of 100 ns.",
    )
    _plain = only(
        {
            f"{_PARAMETER}:MARKer:HIGHlight": False,
            "REFerence:SOURce": "INTernal",
            "REFerence:OUTPut": False,
        }
    )
    _notes = stored({"SYSTem:SVOLtage": (100.0, "V")})

    @command("[SOURce]:SCOPe[:SHAPe]", _SHAPES)
    @command("[SOURce]:FUNCtion[:SHAPe]", _SHAPES)
    def _select(self, shape: str) -> None:
        """DC, SQUare, SINusoid, MARKer or EDGE."""
        if (shape := "EDGE" if shape == "EDG" else shape) not in _FIRST_SETTINGS:
            raise unsupported("overload pulses, video, leakage, ramps, skew, pulse width and the auxiliary input")
        self.settings["kept", self.shape] = self.voltage, self.frequency
        self.voltage, self.frequency = self.settings.get(("kept", shape), _FIRST_SETTINGS[shape])
        if shape != self.shape:
            self.dc_grounded = self.square_grounded = False
        self.shape, self.measured = shape, ""

    @command("[SOURce]:SCOPe[:SHAPe]?")
    @command("[SOURce]:FUNCtion[:SHAPe]?")
    def _selected(self) -> str:
        return "NONE" if self.measured else self.shape

    @command(f"{_PARAMETER}:MARKer:WAVeform", Choice("SQUare", "PULSe", "TRIangle", "LINE"))
    @command(f"{_PARAMETER}:MARKer:WAVE", Choice("SQUare", "PULSe", "TRIangle", "LINE"))
    def _set_marks(self, shape: str) -> None:
        """SQUare, which becomes a sine above 100 MHz, or PULSe, which is 5 % of the period wide."""
        if shape not in ("SQU", "PULS"):
            raise unsupported("triangular marks, and marks at the mains frequency")
        self.mark_shape = shape

    @command(f"{_PARAMETER}:MARKer:WAVeform?")
    @command(f"{_PARAMETER}:MARKer:WAVE?")
    def _marks(self) -> str:
        return self.mark_shape

    @command("ROUTe:FITTed?", Choice(*_CHANNELS.values()))
    def _fitted(self, channel: str) -> str:
        """What is on a channel: a head with its serial number, or CABL."""
        return "CABL" if channel == _CABLE else f"9530,{self.serial}{channel[-1]}"

    @command("ROUTe:SIGNal[:PATH]", Choice(*_CHANNELS.values()))
    def _set_signal_path(self, channel: str) -> None:
        """The head that gives the signal."""
        if channel == _CABLE:
            raise ScpiError(Code.HARDWARE_MISSING, f"there is no head on {channel}")
        if channel == self.trigger_path:
            raise ScpiError(Code.SETTINGS_CONFLICT, f"{channel} gives the trigger")
        self.signal_path = channel

    @command("ROUTe:SIGNal[:PATH]?")
    def _signal_path(self) -> str:
        return self.signal_path

    @command("ROUTe:TRIGger[:PATH]", Choice(*_CHANNELS.values(), "NONE"))
    def _set_trigger_path(self, channel: str) -> None:
        """The channel that gives a square wave of 1 V, which rises with the signal."""
        if channel == self.signal_path:
            raise ScpiError(Code.SETTINGS_CONFLICT, f"{channel} gives the signal")
        self.trigger_path = channel

    @command("ROUTe:TRIGger[:PATH]?")
    def _trigger_path(self) -> str:
        return self.trigger_path

    @command("ROUTe:TRIGger:RATio", Number(limits=(1, 100), integer=True))
    def _set_ratio(self, ratio: int) -> None:
        """1, 10 or 100 periods of the signal to each trigger."""
        if ratio not in (1, 10, 100):
            raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, "expected 1|10|100")
        self.trigger_ratio = ratio

    @command("ROUTe:TRIGger:RATio?")
    def _ratio(self) -> int:
        return self.trigger_ratio

    @command("CONFigure[:RESistance]")
    def _measure_resistance(self) -> None:
        """The head measures the oscilloscope's input resistance, and gives no signal."""
        self.measured = "RES"

    @command("CONFigure:CAPacitance")
    def _measure_capacitance(self) -> None:
        """The head measures the oscilloscope's input capacitance, and gives no signal."""
        self.measured = "CAP"

    @command("CONFigure?")
    def _configuration(self) -> str:
        return self.measured or "NONE"

    @command("READ?")
    def _read(self) -> float:
        """In ohms or farads, with the error of the calibrator's DC voltage. The output must be on."""
        if not (self.measured and self.enabled):
            raise ScpiError(Code.SETTINGS_CONFLICT, "use CONFigure, and switch the output on")
        self.site.wait(_READING_TIME)
        port = next(port for port, channel in _CHANNELS.items() if channel == self.signal_path)
        load = self._load(port)
        if self.measured == "CAP":
            return (
                float(f"{load.capacitance * (1 + self.dc_error):.3g}") if isinstance(load, ParallelLoad) else math.nan
            )
        gamma = at_dc(self.seen_from(port))
        return float(f"{Z0 * (1 + gamma) / (1 - gamma) * (1 + self.dc_error):.5g}") if gamma < 1 else math.nan

    def _load(self, head: str) -> Reflection:
        """The input that the head is on."""
        for into, output in self.site.connections().items():
            if output == f"{self.role}.{head}":
                role, _, port = into.partition(".")
                return self.site.device(role, Device).reflection(port)
        return ParallelLoad(math.inf, 0.0)

    @command("*OPT?")
    def _options_fitted(self) -> str:
        """There are no options."""
        return quoted("")

    def highest_frequency(self) -> float:
        if self.shape == "MARK":
            return math.inf if self.mark_shape == "SQU" else _NARROW_MARKS / (2 * MARK_DURATION)
        return 100e3 if self.shape == "EDGE" and self.edge_speed == _SLOW else super().highest_frequency()

    def reflection(self, port: str) -> Reflection:
        return 0.0 if port == "trigger" else super().reflection(port)

    @cached_property
    def _slower_edges(self) -> dict[float, Edge]:
        relative = self.transition_duration / self.spec.figures["transition_duration"].value
        return {
            nominal: generator_edge("ringing", self.streams.generator("shape"), nominal * relative, self.overshoot)
            for nominal in (_MEDIUM, _SLOW)
        }

    def output(self, port: str, span: Span) -> Signal:
        if not self.enabled or self.measured:
            return Steady()
        period = 1 / (self.frequency * (1 + self.frequency_error))
        if (channel := _CHANNELS[port]) == self.trigger_path:
            return self._trigger_signal(period)
        if channel != self.signal_path and not (self.dc_on_all and self.shape == "DC" and channel != _CABLE):
            return Steady()
        volts, offset = self.voltage * self.share, self.dc_offset * self.share
        if {"DC": self.dc_grounded, "SQU": self.square_grounded}.get(self.shape):
            return Steady(offset)
        if self.shape == "SQU":
            edge, amplitude = gaussian_edge(CHOPPED_DURATION), volts * (1 + self.dc_error) * (1 + self.chop_error)
            below = {"POS": 0.0, "NEG": 1.0, "SYMM": 0.5}[self.polarity]
            return Pulses(offset - below * amplitude, amplitude, edge, edge, 0.0, period / 2, period, self.role)
        if self.shape == "EDGE":
            edge = self.edge if self.edge_speed == _FAST else self._slower_edges[self.edge_speed]
            step = volts if self.transition == "RIS" else -volts
            return Pulses(-step, step, edge, edge, 0.0, period / 2, period, self.role)
        if self.shape != "MARK":
            return super().output(port, span)
        if self.frequency > _FASTEST_SQUARE_MARKS:
            return Sine(1 / period, (-0.5j * volts,), self.role)
        edge, width = gaussian_edge(MARK_DURATION), period * (0.5 if self.mark_shape == "SQU" else _NARROW_MARKS)
        return Pulses(-volts / 2, volts, edge, edge, 0.0, width, period, self.role)

    def _trigger_signal(self, period: float) -> Signal:
        period = 0.01 if self.shape == "DC" else period * self.trigger_ratio
        period *= max(math.ceil(1 / (period * _FASTEST_TRIGGER) - 1e-3), 1)
        edge = gaussian_edge(MARK_DURATION)
        return Pulses(
            0.0,
            _TRIGGER_VOLTS if self.trigger_load <= 55 else _TRIGGER_VOLTS / 2,
            edge,
            edge,
            0.0,
            period / 2,
            period,
            self.role,
        )
