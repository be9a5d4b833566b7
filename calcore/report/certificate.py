"""What a calibration certificate says (TN 1470 appendix A1, EURAMET cg-7 §4), and its printed form."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np

from calcore.readings import Readings
from calcore.report.page import Page, Section
from calcore.report.plots import Plot, budget_plot
from calcore.report.tables import Table, budget_table, results_table
from calcore.uncertainty import Result
from calcore.uncertainty.rounding import format_measurement, format_quantity

SIMULATED = "SIMULATED. No physical instrument was calibrated. This is not a NIST or accredited certificate."
NOT_STATED = "not stated"

_LEAST_SHARE = 1e-4  # smaller budget rows are summed up


@dataclass(frozen=True)
class Party:
    """A laboratory or a customer. `country` is a code of ISO 3166-1."""

    name: str = NOT_STATED
    address: str = ""
    country: str = ""
    email: str = ""
    phone: str = ""

    def __str__(self) -> str:
        return ", ".join(filter(None, (self.name, *self.address.splitlines(), self.country, self.email, self.phone)))


@dataclass(frozen=True)
class Item:
    """An instrument: the one that was calibrated, or a standard."""

    description: str = ""
    manufacturer: str = ""
    model: str = ""
    serial: str = ""

    @classmethod
    def identified(cls, description: str, identity: str) -> "Item":
        """From an answer to *IDN?."""
        return cls(description, *[part.strip() for part in identity.split(",")][:3])

    def __str__(self) -> str:
        made = " ".join(filter(None, (self.manufacturer, self.model)))
        return ", ".join(filter(None, (self.description, made, self.serial and f"serial {self.serial}"))) or NOT_STATED


@dataclass(frozen=True)
class Setting:
    """One choice of the procedure, in SI units."""

    name: str
    value: Any
    unit: str = ""

    def __str__(self) -> str:
        members = self.value if isinstance(self.value, tuple | list) else [self.value]
        return ", ".join(_plain(member, self.unit) for member in members) or "none"


@dataclass(frozen=True)
class CalibrationCertificate:
    """The content that the page and the Digital Calibration Certificate share."""

    title: str
    number: str
    simulated: bool
    performed: date
    issued: date
    laboratory: Party
    customer: Party
    responsible: str
    device: Item
    standards: Mapping[str, Item]  # by role
    readings: Readings
    method: str
    settings: Sequence[Setting]
    software: str
    results: Mapping[str, Result]
    warnings: Sequence[str] = ()
    provenance: Mapping[str, str] = field(default_factory=dict)  # such as the seed and the command

    @property
    def conditions(self) -> list[tuple[str, float, float, str]]:
        """Each logged condition of the room, as its name, its lowest and highest reading, and their unit."""
        found, thermometer = [], self.readings.certificates.get("thermometer")
        offset = thermometer["offset"].value if thermometer and "offset" in thermometer else 0.0
        for name, series, error in (
            ("Room temperature", "room_temperature", offset),
            ("Relative humidity", "humidity", 0),
        ):
            if logged := self.readings.series.get(series):
                corrected = np.concatenate(logged, axis=None) - error
                found.append((name, float(corrected.min()), float(corrected.max()), self.readings.units[series]))
        return found

    def page(self, figures: Sequence[Plot | Table | str] = (), appendix: Sequence[Section] = ()) -> Page:
        """`figures` are the procedure's own."""
        facts = {
            "Certificate": self.number,
            "Device": str(self.device),
            "Customer": str(self.customer),
            "Laboratory": str(self.laboratory),
            "Responsible": self.responsible,
            "Calibrated": self.performed.isoformat(),
            "Issued": self.issued.isoformat(),
            "Method": self.method,
            "Software": self.software,
            **self.provenance,
        }
        room = [[name, f"{low:.1f} to {high:.1f} {unit}"] for name, low, high, unit in self.conditions]
        settings = [[setting.name.replace("_", " "), str(setting)] for setting in self.settings]
        standards = [[role, str(item)] for role, item in self.standards.items()]
        sections = [
            Section("Results", [results_table(self.results), _STATEMENT] if self.results else []),
            Section(
                "Conditions and settings",
                [
                    _table("Room", ["Condition", "Range"], room),
                    _table("Settings", ["Setting", "Value"], settings),
                ],
                side_by_side=True,
            ),
            Section("Standards used", [_table("", ["Role", "Instrument"], standards), self._certified_figures()]),
            Section("Measurement", figures),
            *budget_sections(self.results),
            *appendix,
        ]
        kind = "Calibration certificate" if self.results else "Record of a failed calibration"
        return Page(f"{kind}: {self.title}", self.simulated, list(facts.items()), self.warnings, sections)

    def _certified_figures(self) -> Table | None:
        rows = []
        for role, certificate in self.readings.certificates.items():
            for name, figure in certificate.items():
                if np.ndim(figure.value) == 0 and figure.u > 0:
                    interval = (figure.value - figure.u, figure.value + figure.u)
                    rows.append([role, name.replace("_", " "), format_measurement(figure.value, interval, figure.unit)])
                elif np.ndim(figure.value) and np.any(figure.u):
                    rows.append([role, name.replace("_", " "), f"a table of {np.size(figure.value)} values"])
        return _table("Figures from their certificates and data sheets", ["Role", "Figure", ">Value ± u"], rows)


def budget_sections(results: Mapping[str, Result]) -> list[Section]:
    """As bars, and as tables."""
    budgets = [budget_table(name, result, _LEAST_SHARE) for name, result in results.items() if result.budget]
    return [Section("Uncertainty", [budget_plot(results)]), Section("Budgets", budgets, side_by_side=True)]


_STATEMENT = (
    "The uncertainties were evaluated after JCGM 100. U is k times the combined standard uncertainty, and k follows "
    "from the effective degrees of freedom (dof). The results hold for this device, under the conditions below."
)


def _table(title: str, headings: Sequence[str], rows: Sequence[Sequence[str]]) -> Table | None:
    return Table(title, headings, rows) if rows else None


def _plain(value: Any, unit: str) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return str(value)
    if unit == "s" and value >= 120:
        return f"{value / 3600:g} h" if value >= 3600 else f"{value / 60:g} min"
    number, _, symbol = format_quantity(value, unit, 6).partition(" ")
    return f"{float(number):g} {symbol}".strip()
