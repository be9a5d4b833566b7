"""What an EPM applies to its sensor's reading: calibration factors, offsets, a duty cycle, and the tables of them."""

import itertools
import math
import re
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from simlab.devices.dialect import Dialect
from simlab.devices.meters.power_meter import PowerMeter, factor_roll_off
from simlab.scpi.commands import CommandGroup, command
from simlab.scpi.declarations import linked
from simlab.scpi.errors import Code, ScpiError
from simlab.scpi.parameters import Boolean, Number, Parameter, Text, quoted
from simlab.scpi.values import Value

SENSE, CHANNEL = "[SENSe<n>]", (1,)

_CORRECTION = f"{SENSE}:CORRection"
_VALUE = "[:INPut][:MAGNitude]"
_PERCENT, _DECIBELS = Number("PCT", (1, 150), 100.0), Number("dB", (-100, 100), 0.0)
_POINTS = 80
_TYPICAL = ("HP8481A", "HP8482A", "HP8483A", "HP8481D", "HP8485A", "R8486A", "Q8486A", "R8486D", "HP8487A")
_FACTORS, _OFFSETS = 1, 2  # the numbers of the two sets of corrections


def channel_setting(name: str, parameter: Parameter, *headers: str, **also: object) -> CommandGroup:
    """Commands and queries for an attribute of channel A. Setting it also sets the attributes in `also`."""

    def write(meter: "Corrections", _: int, value: object) -> None:
        for attribute, new in {name: value, **also}.items():
            setattr(meter, attribute, new)
        meter.invalidate()

    groups = (linked(header, parameter, lambda s, _: getattr(s, name), write, suffixes=CHANNEL) for header in headers)
    return CommandGroup(*(entry for group in groups for entry in group.commands))


def _table_commands(number: int, node: str, summary: str) -> CommandGroup:
    selection = linked(
        f"{_CORRECTION}:{node}[:SELect]",
        Text(),
        lambda meter, _: meter.selected_table(number),
        lambda meter, _, name: meter.select_table(number, name),
        suffixes=CHANNEL,
        summary=summary,
    )
    state = linked(
        f"{_CORRECTION}:{node}:STATe",
        Boolean(),
        lambda meter, _: number in meter.tables_in_use,
        lambda meter, _, on: meter.use_table(number, on),
        suffixes=CHANNEL,
    )
    return CommandGroup(*selection.commands, *state.commands)


@dataclass(eq=False)
class Table:
    """Percentages by frequency. In a table of calibration factors, the first is the reference factor."""

    of_factors: bool
    frequencies: list[float] = field(default_factory=list)
    values: list[float] = field(default_factory=list)

    def at(self, frequency: float) -> float:
        """Interpolated, and constant beyond the ends."""
        if not self.frequencies or len(self.values) != len(self.frequencies) + self.of_factors:
            raise ScpiError(Code.LISTS_NOT_SAME_LENGTH)
        return float(np.interp(frequency, self.frequencies, self.values[self.of_factors :]))


class Corrections(Dialect, PowerMeter):
    """Tables, and which of them are in use, outlast a reset."""

    keeps = ()

    offset = Value(0.0)
    offset_on = Value(False)
    duty_cycle = Value(1.0)
    duty_cycle_on = Value(False)
    entered_reference_factor = Value(100.0)

    _edited = ""

    def invalidate(self) -> None:
        """A reading that was taken with other settings cannot be fetched."""
        self._held = None

    def correction(self) -> float:
        """The reading over what the sensor indicates."""
        factor = 100 / self.factor_in_use
        if self.offset_on:
            factor *= 10 ** (self.offset / 10)
        if self.duty_cycle_on:
            factor *= 100 / self.duty_cycle
        return factor * 100 / self._offset_in_use() if self.tables_in_use else factor

    def reference_factor(self) -> float:
        """The sensor's factor at 50 MHz as the meter has been told it, in percent."""
        return self._selected[_FACTORS].values[0] if _FACTORS in self.tables_in_use else self.entered_reference_factor

    def _offset_in_use(self) -> float:
        return self._selected[_OFFSETS].at(self.frequency) if _OFFSETS in self.tables_in_use else 100.0

    @cached_property
    def tables_in_use(self) -> set[int]:
        return set()

    @cached_property
    def _selected(self) -> dict[int, Table]:
        return {}

    @cached_property
    def _tables(self) -> dict[str, Table]:
        """The maker's tables hold the typical factors of this model of sensor, and not those of this unit."""
        x = np.linspace(0.0, 1.0, 19)[1:]
        frequencies = [min(50e6, x[0] * self.maximum_frequency / 2), *(x * self.maximum_frequency).tolist()]
        roll_off = self.spec.figures["roll_off"].value
        typical = (100 / factor_roll_off(roll_off, np.array(frequencies) / self.maximum_frequency)).round(1).tolist()
        return {
            "DEFAULT": Table(True, [50e6], [100.0, 100.0]),
            **{name: Table(True, frequencies, [typical[0], *typical]) for name in _TYPICAL},
            **{f"CUSTOM_{name}": Table(name.isdigit()) for name in "0123456789ABCDEFGHIJ"},
        }

    @property
    def factor_in_use(self) -> float:
        """The calibration factor, in percent."""
        return self._selected[_FACTORS].at(self.frequency) if _FACTORS in self.tables_in_use else self.entered_factor

    @factor_in_use.setter
    def factor_in_use(self, percent: float) -> None:
        if _FACTORS in self.tables_in_use:
            raise ScpiError(Code.SETTINGS_CONFLICT, "a table of calibration factors is in use")
        self.entered_factor = percent

    @property
    def loss(self) -> float:
        """The offset with the other sign, in dB."""
        return 0 - self.offset

    @loss.setter
    def loss(self, decibels: float) -> None:
        self.offset = -decibels

    _frequency = channel_setting(
        "frequency", Number("Hz", (1e3, 999.999e9), 50e6), f"{SENSE}:FREQuency[:CW]", f"{SENSE}:FREQuency:FIXed"
    )
    _factor = channel_setting(
        "factor_in_use", _PERCENT, *(f"{_CORRECTION}:{node}{_VALUE}" for node in ("CFACtor", "GAIN1", "GAIN"))
    )
    _gain = channel_setting("offset", _DECIBELS, f"{_CORRECTION}:GAIN2{_VALUE}", offset_on=True)
    _loss = channel_setting("loss", _DECIBELS, f"{_CORRECTION}:LOSS2{_VALUE}", offset_on=True)
    _offset_state = channel_setting(
        "offset_on", Boolean(), *(f"{_CORRECTION}:{node}[:INPut]:STATe" for node in ("GAIN2", "LOSS2"))
    )
    _duty = channel_setting(
        "duty_cycle",
        Number("PCT", (0.001, 99.999), 1.0),
        *(f"{_CORRECTION}:{node}{_VALUE}" for node in ("DCYCle", "GAIN3")),
        duty_cycle_on=True,
    )
    _duty_state = channel_setting(
        "duty_cycle_on", Boolean(), *(f"{_CORRECTION}:{node}:STATe" for node in ("DCYCle", "GAIN3"))
    )
    _factor_table = _table_commands(_FACTORS, "CSET1", "A table of calibration factors.")
    _plain_table = _table_commands(_FACTORS, "CSET", "The same as CSET1.")
    _offset_table = _table_commands(_OFFSETS, "CSET2", "A table of offsets.")
    _reference_factor = linked(
        "CALibration<n>:RCFactor",
        _PERCENT,
        lambda s, _: s.reference_factor(),
        lambda s, _, percent: setattr(s, "entered_reference_factor", percent),
        suffixes=CHANNEL,
        summary="The sensor's factor at 50 MHz, which the next calibration uses.",
    )

    @command(f"{_CORRECTION}:FDOFfset{_VALUE}?", suffixes=CHANNEL)
    @command(f"{_CORRECTION}:GAIN4{_VALUE}?", suffixes=CHANNEL)
    def _table_offset(self, _: int) -> float:
        """The offset that the second set of corrections has at the present frequency, in percent."""
        return self._offset_in_use()

    def select_table(self, number: int, name: str) -> None:
        table = self._table(name)
        if table.of_factors != (number == _FACTORS):
            raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, "it is a table of the other kind")
        table.at(self.frequency)
        self._selected[number] = table
        self.invalidate()

    def selected_table(self, number: int) -> str:
        return quoted(next((name for name, table in self._tables.items() if table is self._selected.get(number)), ""))

    def use_table(self, number: int, on: bool) -> None:
        if on and number not in self._selected:
            raise ScpiError(Code.SETTINGS_CONFLICT, "no table is selected")
        if on:
            self._selected[number].at(self.frequency)
        (self.tables_in_use.add if on else self.tables_in_use.discard)(number)
        self.invalidate()

    def _table(self, name: str) -> Table:
        if name.upper() not in self._tables:
            raise ScpiError(Code.FILE_NAME_NOT_FOUND)
        return self._tables[name.upper()]

    def _edited_table(self, changing: bool = False) -> Table:
        if not self._edited:
            raise ScpiError(Code.SETTINGS_CONFLICT, "no table is selected")
        table = self._tables[self._edited]
        if changing and any(self._selected[number] is table for number in self.tables_in_use):
            raise ScpiError(Code.SETTINGS_CONFLICT, "the table is in use")
        return table

    @command("MEMory:TABLe:SELect", Text())
    def _edit(self, name: str) -> None:
        """The table that the other MEMory:TABLe commands edit."""
        self._table(name)
        self._edited = name.upper()

    @command("MEMory:TABLe:SELect?")
    def _edited_name(self) -> str:
        return quoted(self._edited)

    @command("MEMory:TABLe:FREQuency", *[Number("Hz", (1e3, 999.9e9))] * _POINTS, optional=_POINTS - 1)
    def _set_frequencies(self, *frequencies: float) -> None:
        """Up to 80, in ascending order."""
        if any(low >= high for low, high in itertools.pairwise(frequencies)):
            raise ScpiError(Code.PARAMETER_ERROR, "Frequency list must be in ascending order")
        self._edited_table(changing=True).frequencies = list(frequencies)

    @command("MEMory:TABLe:GAIN[:MAGNitude]", *[_PERCENT] * (_POINTS + 1), optional=_POINTS)
    def _set_values(self, *percentages: float) -> None:
        """One for each frequency. Calibration factors begin with one more, the reference factor."""
        self._edited_table(changing=True).values = list(percentages)

    @command("MEMory:TABLe:FREQuency?")
    def _frequencies(self) -> bytes:
        return self.listed(*self._edited_table().frequencies or [math.nan])

    @command("MEMory:TABLe:GAIN[:MAGNitude]?")
    def _values(self) -> bytes:
        return self.listed(*self._edited_table().values or [math.nan])

    @command("MEMory:TABLe:FREQuency:POINts?")
    def _frequency_count(self) -> float:
        """How many frequencies the table has."""
        return len(self._edited_table().frequencies) if self._edited else math.nan

    @command("MEMory:TABLe:GAIN[:MAGNitude]:POINts?")
    def _value_count(self) -> float:
        """How many values the table has."""
        return len(self._edited_table().values) if self._edited else math.nan

    @command("MEMory:CLEar:TABLe")
    def _clear_table(self) -> None:
        """Empty the table that is being edited."""
        table = self._edited_table(changing=True)
        table.frequencies, table.values = [], []

    @command("MEMory:TABLe:MOVE", Text(), Text())
    def _rename(self, old: str, new: str) -> None:
        """Rename a table."""
        self._table(old)
        if not re.fullmatch(r"\w{1,12}", new, re.ASCII):
            raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, "expected up to 12 letters, digits and underscores")
        if new.upper() in self._tables:
            raise ScpiError(Code.FILE_NAME_ERROR)
        self._tables[new.upper()] = self._tables.pop(old.upper())
        self._edited = new.upper() if self._edited == old.upper() else self._edited

    @command("MEMory:CATalog:TABLe?")
    def _catalog(self) -> bytes:
        """The bytes in use and free, and each table with its size."""
        sizes = {name: 8 * len(table.frequencies) + 2 * len(table.values) for name, table in self._tables.items()}
        used, entries = sum(sizes.values()), (quoted(f"{name},TABL,{size}") for name, size in sizes.items())
        return self.listed(used, len(sizes) * (10 * _POINTS + 2) - used, *entries)
