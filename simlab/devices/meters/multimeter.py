"""A 6½-digit multimeter, in the dialect of the Agilent 34401A."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from simlab.devices.device import Device, Site, Span
from simlab.devices.figures import Entry, Figure, Spec
from simlab.physics.front_end import Survey, low_pass
from simlab.physics.rf.networks import Z0, ParallelLoad, Reflection, Terminals, at_dc
from simlab.physics.signals import power_spectrum
from simlab.scpi.commands import Command, Setting, command, spelled
from simlab.scpi.errors import Code, ScpiError, Waiting
from simlab.scpi.parameters import Boolean, Choice, Number, Text, quoted

OVERLOAD = 9.9e37

_MEMORY = 512
_LINE_PERIOD = 0.02
_RESOLUTIONS = {0.02: 1e-4, 0.2: 1e-5, 1.0: 3e-6, 10.0: 1e-6, 100.0: 3e-7}  # power-line cycles: part of the range
_AC_RESPONSE = low_pass(1e6)
_VOLTS, _AC_VOLTS = (0.1, 1.0, 10.0, 100.0, 1000.0), (0.1, 1.0, 10.0, 100.0, 750.0)
_OHMS = (1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8)


@dataclass(frozen=True)
class _Function:
    header: str
    ranges: tuple[float, ...]
    timing: str = ""  # the node that sets how long it measures

    @property
    def name(self) -> str:
        return spelled(self.header)[1:]


_FUNCTIONS = {
    function.name: function
    for function in (
        _Function("VOLTage[:DC]", _VOLTS, "NPLCycles"),
        _Function("VOLTage[:DC]:RATio", _VOLTS, "NPLCycles"),
        _Function("VOLTage:AC", _AC_VOLTS),
        _Function("CURRent[:DC]", (0.01, 0.1, 1.0, 3.0), "NPLCycles"),
        _Function("CURRent:AC", (1.0, 3.0)),
        _Function("RESistance", _OHMS, "NPLCycles"),
        _Function("FRESistance", _OHMS, "NPLCycles"),
        _Function("FREQuency", _AC_VOLTS, "APERture"),
        _Function("PERiod", _AC_VOLTS, "APERture"),
        _Function("CONTinuity", (1e3,)),
        _Function("DIODe", (1.0,)),
    )
}


@dataclass
class _Setup:
    range: float
    automatic: bool = True
    cycles: float = 10.0
    aperture: float = 0.1


class _Step:
    """The least of some steps that is at least what is asked for. DEFault and AUTO give None."""

    def __init__(self, *steps: float) -> None:
        self.steps = steps

    def parse(self, argument: Any, instrument: Any) -> float | None:
        if Text().parse(argument, instrument).upper() in ("DEF", "DEFAULT", "AUTO"):
            return None
        asked = abs(Number(limits=(0, self.steps[-1])).parse(argument, instrument))
        return next(step for step in self.steps if step >= asked * (1 - 1e-9))


class _Resolution:
    def parse(self, argument: Any, instrument: Any) -> float | None:
        if Text().parse(argument, instrument).upper() in ("DEF", "DEFAULT"):
            return None
        return Number(limits=(0, 1e9)).parse(argument, instrument)


def _function_commands(function: _Function) -> Iterator[Command]:
    name, header = function.name, function.header
    counted = function.timing == "APERture"
    ranges = _Step(3e5) if counted else _Step(*function.ranges)  # a counter is told what to expect, and needs no range

    def configure(meter: "Multimeter", size: float | None = None, resolution: float | None = None) -> None:
        meter.configure(name, None if counted else size, resolution)

    def measure(meter: "Multimeter", *arguments: float | None) -> str:
        configure(meter, *arguments)
        return meter.read()

    def pair(node: str, field: str, parameter: Any, **also: Any) -> Iterator[Command]:
        def write(meter: "Multimeter", value: Any) -> None:
            vars(meter.setups[name]).update({} if value is None else {field: value} | also)

        yield Command(f"[SENSe]:{header}:{node}", write, (parameter,))
        yield Command(f"[SENSe]:{header}:{node}?", lambda meter: getattr(meter.setups[name], field))

    yield Command(f"CONFigure:{header}", configure, (ranges, _Resolution()), 2)
    yield Command(f"MEASure:{header}?", measure, (ranges, _Resolution()), 2)
    node = "VOLTage:RANGe" if counted else "RANGe"
    yield from pair(node, "range", _Step(*function.ranges), automatic=False)
    yield from pair(f"{node}:AUTO", "automatic", Boolean())
    yield Command(f"[SENSe]:{header}:RESolution", lambda meter, size: meter.resolve(name, size), (_Resolution(),))
    yield Command(f"[SENSe]:{header}:RESolution?", lambda meter: meter.resolution(name))
    if counted:
        yield from pair("APERture", "aperture", _Step(0.01, 0.1, 1.0))
    elif function.timing:
        yield from pair("NPLCycles", "cycles", _Step(*_RESOLUTIONS))


def _all_function_commands() -> Any:
    def every() -> None: ...

    every.__dict__["commands"] = [entry for one in _FUNCTIONS.values() for entry in _function_commands(one)]
    return every


class Multimeter(Device):
    """`in` is its voltage input. Nothing can be wired to its current and sense terminals, which read as open."""

    kind = "multimeter"
    inputs = ("in",)
    round_trip = 0.0

    dc_error = Figure("1", "gain", limits=(-0.1, 0.1))
    dc_zero = Figure("1", "offset", limits=(-0.1, 0.1))  # of the range
    ac_error = Figure("1", "gain", limits=(-0.1, 0.1))
    ac_zero = Figure("1", "offset", limits=(-0.1, 0.1))
    resistance_error = Figure("1", "gain", limits=(-0.1, 0.1))
    frequency_error = Figure("1", "frequency", limits=(-0.1, 0.1))
    noise = Figure("1", "noise", limits=(0, 0.01))  # of the range, at one power-line cycle
    input_capacitance = Figure("F", "mismatch", limits=(0, 1e-8))

    high_impedance = Setting("INPut:IMPedance:AUTO", reset=False)
    detector = Setting("[SENSe]:DETector:BANDwidth", unit="Hz", limits=(3, 200), reset=20.0)
    trigger_source = Setting("TRIGger:SOURce", choices=("IMMediate", "BUS", "EXTernal"), reset="IMM")
    trigger_delay = Setting("TRIGger:DELay", unit="s", limits=(0, 3600), reset=0.0)
    automatic_delay = Setting("TRIGger:DELay:AUTO", reset=True)
    trigger_count = Setting("TRIGger:COUNt", limits=(1, 50000), reset=1)
    sample_count = Setting("SAMPle:COUNt", limits=(1, 50000), reset=1)
    display = Setting("DISPlay", reset=True)
    beeper = Setting("SYSTem:BEEPer:STATe", reset=True)

    _functions = _all_function_commands()

    def __init__(self, role: str, spec: Spec, site: Site) -> None:
        super().__init__(role, spec, site)
        self.reset()

    def reset(self) -> None:
        super().reset()
        self.function, self._text, self._autozero, self._awaited = "VOLT", "", True, 0
        self.setups = {name: _Setup(one.ranges[min(2, len(one.ranges) - 1)]) for name, one in _FUNCTIONS.items()}
        self._stored: list[float] = []

    def draws_current(self, port: str) -> bool:
        return False

    def reflection(self, port: str) -> Reflection:
        direct = self.function == "VOLT"
        unloading = direct and self.high_impedance and self.setups["VOLT"].range <= 10
        return ParallelLoad(1e10 if unloading else 1e7 if direct else 1e6, self.input_capacitance)

    def configure(self, name: str, size: float | None, resolution: float | None) -> None:
        self.function, self.setups[name] = name, _Setup(size or self.setups[name].range, size is None)
        self.resolve(name, resolution)
        self.trigger_source, self.trigger_count, self.sample_count, self.high_impedance = "IMM", 1, 1, False

    def resolve(self, name: str, resolution: float | None) -> None:
        if resolution is not None:
            setup = self.setups[name]
            fine = (cycles for cycles, part in _RESOLUTIONS.items() if part * setup.range <= resolution * (1 + 1e-9))
            setup.cycles = next(fine, 100.0)

    def resolution(self, name: str) -> float:
        return _RESOLUTIONS[self.setups[name].cycles] * self.setups[name].range

    def _sensed(self) -> tuple[float, float]:
        """What the function measures, with its gain error, and its zero error as a part of the range."""
        if self.function.startswith("CURR"):
            return 0.0, self.dc_zero
        if self.function in ("RES", "FRES", "CONT", "DIOD"):
            gamma = at_dc(self.seen_from("in"))
            ohms = Z0 * (1 + gamma) / (1 - gamma) if gamma < 1 else math.inf
            return ohms * (1 + self.resistance_error) * (1e-3 if self.function == "DIOD" else 1), self.dc_zero
        signal = self.incident("in", Span(self.site.now)).filtered(Terminals(self.reflection("in")))
        if self.function.startswith("VOLT") and self.function != "VOLT:AC":
            return math.inf if self.function == "VOLT:RAT" else Survey.of(signal).mean * (
                1 + self.dc_error
            ), self.dc_zero
        frequency, power = power_spectrum(signal.filtered(_AC_RESPONSE))
        rms = math.sqrt(Z0 * power[frequency > 0].sum())
        if self.function == "VOLT:AC":
            return rms * (1 + self.ac_error), self.ac_zero
        if rms < 0.01:  # too little to count
            return 0.0, 0.0
        counted = (1 + self.frequency_error) / signal.period
        return (counted if self.function == "FREQ" else 1 / counted), 0.0

    def _readings(self, count: int) -> list[float]:
        function, setup, (value, zero) = _FUNCTIONS[self.function], self.setups[self.function], self._sensed()
        counted, rng = function.timing == "APERture", self.stream("noise")
        each = setup.aperture if counted else setup.cycles * _LINE_PERIOD * (1 + self._autozero)
        self.site.wait(count * (each + self.trigger_delay))
        if counted:
            return [float(v) for v in value * (1 + self.noise * 0.1 / setup.aperture * rng.standard_normal(count))]
        if setup.automatic:
            setup.range = next((size for size in function.ranges if abs(value) <= 1.2 * size), function.ranges[-1])
        if abs(value) > 1.2 * setup.range:
            return [OVERLOAD] * count
        values = value + setup.range * (zero + self.noise / math.sqrt(setup.cycles) * rng.standard_normal(count))
        step = self.resolution(self.function) / 10 * self.is_on("quantisation")  # the bus has a digit more
        values = np.rint(values / step) * step if step else values
        return [float(v) for v in (np.abs(values) if self.function.endswith("AC") else values)]

    @command("READ?")
    def read(self) -> str:
        """New readings."""
        if self.trigger_source == "BUS":
            raise ScpiError(Code.TRIGGER_ERROR, "READ? would wait for ever for a bus trigger: use INITiate")
        if self.trigger_source == "EXT":
            raise Waiting(ScpiError(Code.TRIGGER_ERROR, "there is no external trigger"))
        if (count := self.sample_count * self.trigger_count) > 50000:
            raise ScpiError(Code.SETTINGS_CONFLICT, "at most 50000 readings can be taken at once")
        return ",".join(f"{value:+.8E}" for value in self._readings(count))

    @command("INITiate[:IMMediate]")
    def _initiate(self) -> None:
        """Take readings into memory, at once or at each trigger."""
        if (count := self.sample_count * self.trigger_count) > _MEMORY:
            raise ScpiError(Code.SETTINGS_CONFLICT, f"the memory holds {_MEMORY} readings")
        immediate = self.trigger_source == "IMM"
        self._stored, self._awaited = (self._readings(count), 0) if immediate else ([], self.trigger_count)

    def trigger(self) -> None:
        if not self._awaited or self.trigger_source != "BUS":
            raise ScpiError(Code.TRIGGER_IGNORED)
        self._stored += self._readings(min(self.sample_count, _MEMORY - len(self._stored)))
        self._awaited -= 1

    @command("ABORt")
    def _abort(self) -> None:
        """Stop waiting for triggers. The readings in memory stay."""
        self._awaited = 0

    @command("FETCh?")
    def _fetch(self) -> str:
        """The readings in memory."""
        if not self._stored:
            raise ScpiError(Code.DATA_CORRUPT_OR_STALE, "there are no readings: use INITiate")
        return ",".join(f"{value:+.8E}" for value in self._stored)

    @command("DATA:POINts?")
    def _stored_count(self) -> int:
        return len(self._stored)

    @command("[SENSe]:FUNCtion", Text())
    def _select(self, text: str) -> None:
        """Such as "VOLT:AC"."""
        nodes = Choice(
            *{node.strip("[]") for one in _FUNCTIONS.values() for node in one.header.replace("[", "").split(":")}
        )
        name = ":".join(word for node in text.split(":") if (word := nodes.parse(node, self)) != "DC")
        if name not in _FUNCTIONS:
            raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, f"expected {'|'.join(_FUNCTIONS)}")
        self.function = name

    @command("[SENSe]:FUNCtion?")
    def _selected(self) -> str:
        return quoted(self.function)

    @command("CONFigure?")
    def _configuration(self) -> str:
        """Function, range and resolution."""
        return quoted(f"{self.function} {self.setups[self.function].range:+.6E},{self.resolution(self.function):+.6E}")

    @command("TRIGger:DELay", Number("s", (0, 3600)))
    def _set_delay(self, delay: float) -> None:
        """This ends the automatic delay."""
        self.trigger_delay, self.automatic_delay = delay, False

    @command("[SENSe]:ZERO:AUTO", Text())
    def _set_autozero(self, word: str) -> None:
        """ON, OFF, or ONCE, which leaves it off."""
        self._autozero = word.upper() != "ONCE" and Boolean().parse(word, self)

    @command("[SENSe]:ZERO:AUTO?")
    def _autozero_on(self) -> bool:
        return self._autozero

    @command("ROUTe:TERMinals?")
    def _terminals(self) -> str:
        return "FRON"

    @command("DISPlay:TEXT", Text(), optional=1)
    @command("DISPlay:TEXT:CLEar")
    def _show(self, text: str = "") -> None:
        """Up to twelve characters."""
        self._text = text[:12]

    @command("DISPlay:TEXT?")
    def _shown(self) -> str:
        return quoted(self._text)

    @command("SYSTem:BEEPer")
    @command("SYSTem:LOCal")
    @command("SYSTem:REMote")
    @command("SYSTem:RWLock")
    def _front_panel(self) -> None:
        """Accepted: no one is at the front panel."""

    def certificate(self) -> dict[str, Entry]:
        names = ("dc_error", "dc_zero", "ac_error", "ac_zero", "resistance_error", "frequency_error", "noise")
        return {name: self.specified(name) for name in names}
