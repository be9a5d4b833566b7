"""The measurement slots of Tektronix oscilloscopes."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from simlab.devices.scope_parts.histogram import Histogram
from simlab.devices.scope_parts.makers.tektronix import Tektronix
from simlab.devices.scope_parts.measurements import Definition
from simlab.devices.scope_parts.quantities import EdgeChoice, Measurement
from simlab.scpi.commands import Command, CommandGroup, Setting
from simlab.scpi.declarations import linked, queries
from simlab.scpi.errors import Code, ScpiError
from simlab.scpi.parameters import Boolean, Keyword, Parameter, quoted

SLOTS = tuple(range(1, 9))
IMMEDIATE = 0  # the slot of MEASUrement:IMMed

COMMON_TYPES = {
    "AMPLitude": "amplitude",
    "AREa": "area",
    "BURst": "burst width",
    "CARea": "cycle area",
    "CMEan": "cycle mean",
    "CRMs": "cycle rms",
    "DELay": "delay",
    "FALL": "fall time",
    "FREQuency": "frequency",
    "HIGH": "top",
    "LOW": "base",
    "MAXimum": "maximum",
    "MEAN": "mean",
    "MINImum": "minimum",
    "NDUty": "negative duty cycle",
    "NOVershoot": "negative overshoot",
    "NWIdth": "negative width",
    "PDUty": "duty cycle",
    "PERIod": "period",
    "PHAse": "phase",
    "PK2Pk": "peak to peak",
    "POVershoot": "positive overshoot",
    "PWIdth": "positive width",
    "RISe": "rise time",
    "RMS": "rms",
    "ACRMs": "AC rms",
    "MID": "mid-range",
    "PCROss": "rising crossing",
    "NCROss": "falling crossing",
}

_PERIOD, _RISE = Keyword("PERIod"), Keyword("RISe")
_LEVELS = {"MINM": "extremes", "MEAN": "mean"}
_STATISTICS = {"MEAN": "mean", "STDdev": "deviation", "MINImum": "minimum", "MAXimum": "maximum"}


@dataclass(frozen=True)
class Slot:
    """How one measurement is set. Reference levels are in percent or in volts, and gates in percent of the record."""

    type: Keyword = _PERIOD
    on: bool = False
    source: str = "CH1"
    second_source: str = "CH2"
    edge: str = _RISE
    second_edge: str = _RISE
    level_method: str = "AUTO"
    reference_method: str = ""
    low_percent: float = 10.0
    mid_percent: float = 50.0
    high_percent: float = 90.0
    low_volts: float = 0.0
    mid_volts: float = 0.0
    high_volts: float = 0.0
    gated: bool = False
    first_gate: float = 0.0
    second_gate: float = 100.0

    def definition(self, gate: tuple[float, float]) -> Definition:
        absolute = self.reference_method == "ABS"
        percents = self.low_percent, self.mid_percent, self.high_percent
        thresholds = (self.low_volts, self.mid_volts, self.high_volts) if absolute else percents
        return Definition(thresholds, absolute, _LEVELS.get(self.level_method, "histogram"), gate)


def slot_settings(fields: Mapping[str, tuple[str, Parameter]], slot: int = IMMEDIATE) -> CommandGroup:
    """Each header with its field of Slot and its parameter. A header without `<n>` is that of `slot`."""

    def pair(header: str, name: str, parameter: Parameter) -> tuple[Command, ...]:
        def get(scope: TekMeasure, number: int = slot) -> Any:
            value = getattr(scope.slot(number), name)
            return Keyword(scope.relative_word) if value == "" else value

        def set_(scope: TekMeasure, *values: Any) -> None:
            number = values[0] if len(values) > 1 else slot
            scope.settings["slot", number] = replace(scope.slot(number), **{name: values[-1]})

        suffixes = SLOTS if "<n>" in header else ()
        return linked(header, parameter, get, set_, suffixes=suffixes, summary="A setting of the measurement.").commands

    return CommandGroup(*(entry for header, (name, kind) in fields.items() for entry in pair(header, name, kind)))


def _statistic(name: str) -> Callable[..., float]:
    return lambda scope, number: float(scope.slot_statistic(number, name))


class TekMeasure(Tektronix):
    """A slot counts acquisitions while it is on, and from when its statistics are first asked for."""

    types: ClassVar[Mapping[str, str]] = COMMON_TYPES  # each keyword with its quantity
    histogram_types: ClassVar[Mapping[str, Callable[[Histogram], float]]] = {}
    relative_word: ClassVar[str] = "PERCent"

    remembered = Setting("MEASUrement:STATIstics:WEIghting", limits=(2, 10_000), reset=32)
    slot_states = slot_settings({"MEASUrement:MEAS<n>:STATE": ("on", Boolean())})
    slot_results = queries(
        {
            "MEASUrement:MEAS<n>:VALue?": lambda s, n: s.slot_value(n),
            "MEASUrement:MEAS<n>:UNIts?": lambda s, n: s.slot_unit(n),
            "MEASUrement:MEAS<n>:COUNt?": _statistic("count"),
            **{f"MEASUrement:MEAS<n>:{mnemonic}?": _statistic(name) for mnemonic, name in _STATISTICS.items()},
        },
        "A result of the measurement.",
        SLOTS,
    )

    def slot(self, number: int) -> Slot:
        return self.settings.get(("slot", number)) or Slot()

    def weighting(self) -> float:
        return self.remembered

    def slot_definition(self, number: int) -> Definition:
        raise NotImplementedError

    def measurement(self, number: int) -> Measurement | None:
        """None for a statistic of the histogram."""
        slot = self.slot(number)
        if (quantity := {Keyword(word): name for word, name in self.types.items()}.get(slot.type)) is None:
            return None
        if not slot.source.startswith("CH"):
            raise ScpiError(Code.SETTINGS_CONFLICT, f"{slot.type.long} is measured on a channel")
        edges = EdgeChoice(slot.edge != "FALL"), EdgeChoice(slot.second_edge != "FALL")
        return Measurement(
            quantity, int(slot.source[-1]), self.slot_definition(number), int(slot.second_source[-1]), edges
        )

    def shown_measurements(self) -> list[Measurement]:
        slots = [(n, slot) for n in SLOTS if (slot := self.settings.get(("slot", n))) and slot.on]
        return [one for n, slot in slots if slot.source.startswith("CH") and (one := self.measurement(n))]

    def slot_value(self, number: int) -> float:
        slot = self.slot(number)
        statistic = {Keyword(word): one for word, one in self.histogram_types.items()}.get(slot.type)
        if statistic and (slot.source == "HIS" or not self.measurement(number)):
            return statistic(self.histogram(next(iter(self.windows()), None)))
        measurement = self.measurement(number)
        assert measurement
        return self.value(measurement)

    def slot_statistic(self, number: int, name: str) -> float:
        if self.slot(number).source == "HIS" or not (measurement := self.measurement(number)):
            raise ScpiError(Code.SETTINGS_CONFLICT, "a measurement of the histogram has a value, and no statistics")
        return float(getattr(self.tally(measurement), name))

    def slot_unit(self, number: int) -> str:
        if self.slot(number).source != "HIS" and (measurement := self.measurement(number)):
            return quoted(measurement.unit)
        kind = self.slot(number).type
        horizontal = any(window.horizontal for window in self.windows())
        return quoted("hits" if "H" in kind[:5] else "%" if kind.startswith("SIGMA") else "s" if horizontal else "V")
