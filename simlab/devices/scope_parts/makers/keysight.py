"""The :MEASure subsystem that the 86100, the InfiniiVision and the Infiniium share."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

from simlab.devices.scope_parts.commands import calendar_time
from simlab.devices.scope_parts.histogram import HISTOGRAM_STATISTICS
from simlab.devices.scope_parts.measurements import Definition
from simlab.devices.scope_parts.quantities import EdgeChoice, Measurement
from simlab.devices.scope_parts.statistics import ScopeDialect, Tally
from simlab.scpi.commands import Command, CommandGroup, Raw, command
from simlab.scpi.declarations import queries
from simlab.scpi.errors import Code, ScpiError
from simlab.scpi.parameters import Choice, Keyword, Number, Reply, encode
from simlab.scpi.parser import Argument

SOURCE = Choice("CHANnel1")  # fitted to the model's channels
THRESHOLDS = ("LOW", "MIDD", "UPP")
OCCURRENCE = Number(limits=(-65534, 65534), integer=True)

# Each mnemonic with its quantity, and its label in the list of results.
COMMON_MEASUREMENTS = {
    "VMAX": ("maximum", "V max"),
    "VMIN": ("minimum", "V min"),
    "VPP": ("peak to peak", "V p-p"),
    "VTOP": ("top", "V top"),
    "VBASe": ("base", "V base"),
    "VAMPlitude": ("amplitude", "V amptd"),
    "VAVerage": ("mean", "V avg"),
    "VRMS": ("rms", "V rms"),
    "TMAX": ("time of maximum", "Tmax"),
    "TMIN": ("time of minimum", "Tmin"),
    "RISetime": ("rise time", "Rise time"),
    "FALLtime": ("fall time", "Fall time"),
    "OVERshoot": ("overshoot", "Overshoot"),
    "PREShoot": ("preshoot", "Preshoot"),
    "PWIDth": ("positive width", "+ width"),
    "NWIDth": ("negative width", "- width"),
    "PERiod": ("period", "Period"),
    "FREQuency": ("frequency", "Frequency"),
    "DUTYcycle": ("duty cycle", "Duty cycle"),
}

_WORDS = Choice("CHANnel1", "DISPlay", "CYCLe", "AC", "DC", "RISing", "FALLing", "VOLT")
_DEFINED = Choice("THResholds", "TOPBase", "DELTatime", "DELay")
_METHODS = Choice("STANdard", "T1090", "T2080", "PERCent", "UNITs", "VOLTage", "ABSolute")
_DIRECTIONS = {"RIS": True, "FALL": False, "EITH": None}
_NOT_MADE = 5  # the result state that says that an edge was not found


def measurement_commands(measurements: Mapping[str, tuple[str, str]]) -> CommandGroup:
    """For each mnemonic, the command that puts the measurement on the screen and the query that makes it."""

    def pair(mnemonic: str, quantity: str, label: str) -> list[Command]:
        def show(scope: KeysightMeasure, *words: str) -> None:
            scope.show(label, scope.chosen(quantity, words))

        def measure(scope: KeysightMeasure, *words: str) -> Reply:
            return scope.result(scope.chosen(quantity, words))

        return [
            Command(f"MEASure:{mnemonic}", show, (_WORDS,) * 4, 4, summary=f"Show the {quantity}, with statistics."),
            Command(f"MEASure:{mnemonic}?", measure, (_WORDS,) * 4, 4),
        ]

    return CommandGroup(*(entry for mnemonic, names in measurements.items() for entry in pair(mnemonic, *names)))


def histogram_queries(*mnemonics: str) -> CommandGroup:
    """The statistics of the histogram."""

    def query(mnemonic: str) -> Command:
        statistic = HISTOGRAM_STATISTICS["PPOSition" if mnemonic == "MODE" else mnemonic]

        def read(scope: ScopeDialect, *_: str) -> float:
            return statistic(scope.histogram(next(iter(scope.windows()), None)))

        return Command(f"MEASure:HISTogram:{mnemonic}?", read, (Choice("HISTogram"),), 1, summary="Of the histogram.")

    return CommandGroup(*map(query, mnemonics))


def clock_queries(date: str, time: str) -> CommandGroup:
    """The simulated calendar, in two formats of `strftime`."""
    return queries(
        {
            "SYSTem:DATE?": lambda scope: calendar_time(scope.site.now).strftime(date),
            "SYSTem:TIME?": lambda scope: calendar_time(scope.site.now).strftime(time),
        },
        "By the simulated calendar, which begins in 2000.",
    )


def signed_edge(occurrence: int, threshold: int = 1) -> EdgeChoice:
    """The n-th rising edge for +n, and falling edge for -n."""
    return EdgeChoice(occurrence >= 0, max(abs(occurrence), 1), threshold)


class KeysightMeasure(ScopeDialect):
    """Thresholds and levels are kept for each channel. Those of channel 0 count for any that has none of its own."""

    most_shown: ClassVar[int] = 4
    absolute_word: ClassVar[str] = "UNITs"  # for thresholds in volts
    source_follows: ClassVar[bool] = False  # a measurement that names its source also selects it

    def sends_state(self) -> bool:
        """Whether each result is followed by its state, which is 0 if it is valid."""
        return False

    def result_fields(self, label: str, tally: Tally) -> list[Reply]:
        """One measurement in the list of results."""
        state = [self._state(tally.current)] if self.sends_state() else []
        return [label, tally.current, *state, tally.minimum, tally.maximum, tally.mean, tally.deviation, tally.count]

    @property
    def sources(self) -> tuple[int, int]:
        return self.settings.get(("measurement sources",), (1, 2))  # type: ignore[no-any-return]

    def definition(self, channel: int) -> Definition:
        own = self.settings.get(("definition", channel))
        return own or self.settings.get(("definition", 0)) or Definition()

    def redefine(self, channel: int, **changes: Any) -> None:
        """Of one channel, or of all if it is 0."""
        for number in [channel] if channel else [0, *(n for n in self.channels if ("definition", n) in self.settings)]:
            self.settings["definition", number] = replace(self.definition(number), **changes)

    def chosen(self, quantity: str, words: tuple[str, ...], **details: Any) -> Measurement:
        """The measurement that the words of a command choose, on the selected sources unless they name others."""
        named = [int(word[-1]) for word in words if word.startswith("CHAN")]
        first, second = [*named, *self.sources[len(named) :]][:2]
        if self.source_follows:
            self.settings["measurement sources",] = first, second
        if quantity == "rms" and "AC" in words:
            quantity = "AC rms"
        if quantity in ("mean", "rms", "AC rms", "area") and "CYCL" in words:
            quantity = f"cycle {quantity}"
        if quantity == "duty cycle" and "FALL" in words:
            quantity = "negative duty cycle"
        if quantity == "delay":
            details = {"edges": self.settings.get(("delay edges",), (EdgeChoice(), EdgeChoice())), **details}
        return Measurement(quantity, first, self.definition(first), second, **details)

    def show(self, label: str, measurement: Measurement) -> None:
        channels = "-".join(map(str, measurement.channels))
        shown = {**dict(self.settings.get(("shown",), ())), replace(measurement, definition=Definition()): label}
        self.settings["shown",] = tuple(
            (one, name if name.endswith(")") else f"{name}({channels})") for one, name in shown.items()
        )[-self.most_shown :]

    def shown_measurements(self) -> list[Measurement]:
        return [replace(one, definition=self.definition(one.channel)) for one, _ in self.settings.get(("shown",), ())]

    def result(self, measurement: Measurement) -> Reply:
        value = self.value(measurement)
        return self.listed(value, self._state(value)) if self.sends_state() else value

    def _state(self, value: float) -> int:
        return 0 if math.isfinite(value) else _NOT_MADE

    @command("MEASure:SOURce", SOURCE, SOURCE, optional=1)
    def _select_sources(self, first: str, second: str = "") -> None:
        """For the measurements that name none. The second is that at which a delay ends."""
        self.settings["measurement sources",] = int(first[-1]), int(second[-1]) if second else self.sources[1]

    @command("MEASure:SOURce?")
    def _selected_sources(self) -> Reply:
        return self.listed(*(Keyword(f"CHANnel{number}") for number in self.sources))

    @command("MEASure:CLEar")
    @command("MEASure:SCRatch")
    def _clear_measurements(self) -> None:
        """Take the measurements off the screen."""
        self.settings.pop(("shown",), None)
        self.tallies.clear()

    @command("MEASure:RESults?")
    def _results(self) -> Reply:
        """Each measurement on the screen, with its statistics."""
        labels, shown = [label for _, label in self.settings.get(("shown",), ())], self.shown_measurements()
        self.update({channel for measurement in shown for channel in measurement.channels})
        tallies = [self.tally(measurement, update=False) for measurement in shown]
        return self.listed(
            *(field for pair in zip(labels, tallies, strict=True) for field in self.result_fields(*pair))
        )

    @command("MEASure:DEFine", _DEFINED, *[Raw()] * 6, optional=5)
    def _define(self, what: str, *arguments: Argument) -> None:
        """`THResholds,PERCent,80,50,20`, `TOPBase,top,base`, or the edges of a delay."""
        channel, last = 0, arguments[-1]
        if isinstance(last, str) and last.upper().startswith(("CHAN", "ALL")):
            arguments = arguments[:-1]
            channel = 0 if last.upper() == "ALL" else self._channel_named(last)
        if what == "THR":
            self._define_thresholds(channel, arguments)
        elif what == "TOPB":
            self._define_levels(channel, arguments)
        else:
            self.settings["delay edges",] = self._delay_edges(what, arguments)

    @command("MEASure:DELTatime:DEFine", *[Raw()] * 6)
    @command("MEASure:DELay:DEFine", *[Raw()] * 6)
    def _define_delay(self, *arguments: Argument) -> None:
        """The direction, number and threshold of the edge at which a delay starts, and of that at which it ends."""
        self._define("DELT", *arguments)

    def _channel_named(self, word: str) -> int:
        return int(Choice(*(f"CHANnel{number}" for number in self.channels)).parse(word, self)[-1])

    def _define_thresholds(self, channel: int, arguments: tuple[Argument, ...]) -> None:
        method = _METHODS.parse(_counted(arguments, 1, 4)[0], self)
        if method in ("STAN", "T1090", "T2080"):
            thresholds = (20.0, 50.0, 80.0) if method == "T2080" else Definition.thresholds
        else:
            number = Number("", (-25, 125)) if method == "PERC" else Number("V")
            upper, middle, lower = (number.parse(argument, self) for argument in _counted(arguments, 4)[1:])
            thresholds = lower, middle, upper
        self.set_thresholds(channel, thresholds, absolute=method in ("UNIT", "VOLT", "ABS"))

    def set_thresholds(self, channel: int, thresholds: tuple[float, float, float], absolute: bool) -> None:
        if not thresholds[0] < thresholds[1] < thresholds[2]:
            raise ScpiError(Code.SETTINGS_CONFLICT, "expected the upper, middle and lower thresholds, in this order")
        self.redefine(channel, thresholds=thresholds, absolute=absolute)

    def _define_levels(self, channel: int, arguments: tuple[Argument, ...]) -> None:
        if len(_counted(arguments, 1, 2)) == 1:
            method = Choice("STANdard", "MINmax", "HISTONLY").parse(arguments[0], self)
            self.redefine(channel, levels="extremes" if method == "MIN" else "histogram")
            return
        top, base = (Number("V").parse(argument, self) for argument in arguments)
        if top <= base:
            raise ScpiError(Code.SETTINGS_CONFLICT, "expected the top, and then a lower base")
        self.redefine(channel, levels=(base, top))

    def _delay_edges(self, what: str, arguments: tuple[Argument, ...]) -> tuple[EdgeChoice, ...]:
        if what == "DEL":
            return tuple(signed_edge(int(OCCURRENCE.parse(edge, self))) for edge in _counted(arguments, 2))
        return tuple(
            EdgeChoice(
                _DIRECTIONS[Choice("RISing", "FALLing", "EITHer").parse(direction, self)],
                int(Number(limits=(1, 65534), integer=True).parse(number, self)),
                THRESHOLDS.index(Choice("UPPer", "MIDDle", "LOWer").parse(threshold, self)),
            )
            for direction, number, threshold in (_counted(arguments, 6)[:3], arguments[3:])
        )

    @command("MEASure:DEFine?", _DEFINED, SOURCE, optional=1)
    def _defined(self, what: str, source: str = "") -> bytes:
        definition = self.definition(int(source[-1]) if source else self.sources[0])
        if what == "THR":
            if definition.thresholds == Definition.thresholds and not definition.absolute:
                return self.listed(Keyword("STANdard"))
            method = Keyword(self.absolute_word if definition.absolute else "PERCent")
            return self.listed(method, *definition.thresholds[::-1])
        if what == "TOPB":
            if isinstance(definition.levels, tuple):
                return self.listed(*definition.levels[::-1])
            return self.listed(Keyword("MINmax" if definition.levels == "extremes" else "STANdard"))
        edges = self.settings.get(("delay edges",), (EdgeChoice(), EdgeChoice()))
        if what == "DEL":
            return self.listed(*(f"{'-' if edge.rising is False else '+'}{edge.occurrence}" for edge in edges))
        words = {rising: word for word, rising in _DIRECTIONS.items()}
        return self.listed(*(f"{words[edge.rising]},{edge.occurrence},{THRESHOLDS[edge.threshold]}" for edge in edges))

    @command("*LRN?")
    def _learn(self) -> bytes:
        """The commands that restore the present settings."""
        commands = [super()._learn()]
        for number in self.channels:
            for what in ("THR", "TOPB") if self.definition(number) != Definition() else ():
                source = f"CHAN{number}"
                commands.append(encode(f":MEAS:DEF {what},") + self._defined(what, source) + encode(f",{source}"))
        if ("delay edges",) in self.settings:
            commands.append(b":MEAS:DEF DELT," + self._defined("DELT"))
        return b";".join(commands)


def _counted(arguments: tuple[Argument, ...], *counts: int) -> tuple[Argument, ...]:
    if len(arguments) not in counts:
        raise ScpiError(Code.PARAMETER_NOT_ALLOWED if len(arguments) > max(counts) else Code.MISSING_PARAMETER)
    return arguments
