"""What a calibration certificate says, after ISO/IEC 17025:2017 §7.8. Its page and its DCC are both made from this."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np

from calcore.readings import Readings
from calcore.report.page import NOT_STATED, Page, Section
from calcore.report.plots import Plot, budget_plot
from calcore.report.tables import Table, budget_table
from calcore.report.titles import choice_title, in_sentence, measurand_title, retitled, setting_title
from calcore.uncertainty import Result
from calcore.uncertainty.conformity import Conformity
from calcore.uncertainty.result import DECISION
from calcore.uncertainty.rounding import format_quantity

SIMULATED = "SIMULATED. No physical instrument was calibrated. This is not a NIST or accredited certificate."

_LEAST_SHARE = 1e-4  # smaller budget rows are summed up
_ONLY_THE_ITEM = (
    "The results relate only to the item calibrated, at the time and under the conditions of the calibration."
)
_UNCERTAINTY = (
    "The uncertainties were evaluated after JCGM 100. The expanded uncertainty U is k times the combined standard "
    "uncertainty, and k follows from the effective degrees of freedom (dof) and the level of confidence."
)
_OWN_UNCERTAINTY = "Each uncertainty is as the laboratory's own procedure states it, at the level of confidence given."
_REPRODUCTION = "This certificate may be reproduced only in full, unless the laboratory approves otherwise."


@dataclass(frozen=True)
class Party:
    """A laboratory or a customer. `country` is a code of ISO 3166-1."""

    name: str = NOT_STATED
    address: str = ""
    country: str = ""
    email: str = ""
    phone: str = ""

    def __str__(self) -> str:
        address = self.address.splitlines() or [f"address {NOT_STATED}"] * (self.name != NOT_STATED)
        return ", ".join(filter(None, (self.name, *address, self.country, self.email, self.phone)))


@dataclass(frozen=True)
class Item:
    """An instrument: the one that was calibrated, or a part of it."""

    description: str = ""
    manufacturer: str = ""
    model: str = ""
    serial: str = ""

    @property
    def identity(self) -> str:
        """Maker, model and serial number."""
        made = " ".join(filter(None, (self.manufacturer, self.model)))
        return f"{made}{', ' * bool(made)}serial {self.serial or NOT_STATED}" if made or self.serial else NOT_STATED

    def __str__(self) -> str:
        known = self.identity != NOT_STATED
        return ", ".join(filter(None, (self.description, self.identity if known else f"identity {NOT_STATED}")))


@dataclass(frozen=True)
class Standard(Item):
    """An instrument that the calibration used, with the number of its certificate and the day on which that lapses."""

    certificate: str = ""
    calibrated_by: str = ""
    due: date | None = None
    simulated: bool = False

    @property
    def certificate_text(self) -> str:
        number = self.certificate or ("simulated" if self.simulated else NOT_STATED)
        return f"{number}, by {self.calibrated_by}" if self.calibrated_by else number

    @property
    def due_text(self) -> str:
        return self.due.isoformat() if self.due else "none (simulated)" if self.simulated else NOT_STATED


@dataclass(frozen=True)
class Setting:
    """One choice of the procedure, in SI units."""

    name: str
    value: Any
    unit: str = ""

    @property
    def title(self) -> str:
        return setting_title(self.name)

    def __str__(self) -> str:
        members = self.value if isinstance(self.value, tuple | list) else [self.value]
        return ", ".join(_plain(member, self.unit) for member in members) or "none"


@dataclass(frozen=True)
class Adjustment:
    """What was done to the item, and the results of the calibration before that, if there was one."""

    description: str = NOT_STATED
    before: Mapping[str, Result] = field(default_factory=dict)
    performed: date | None = None  # of the calibration before


@dataclass(frozen=True)
class Amendment:
    """The certificate that this one replaces (§7.8.8). `changes` has one phrase for each thing that differs."""

    replaces: str
    issued: date | None = None
    reason: str = NOT_STATED
    changes: Sequence[str] = ()

    def __str__(self) -> str:
        dated = f" of {self.issued.isoformat()}" if self.issued else ""
        changes = "; ".join(self.changes) or NOT_STATED
        reason = self.reason.rstrip(".")
        return (
            f"Amendment to certificate {self.replaces}{dated}, which it replaces in full. "
            f"Reason: {reason}. Changed: {changes}."
        )


@dataclass(frozen=True)
class CalibrationCertificate:
    """The content that the page and the Digital Calibration Certificate share. Empty text is what nobody stated."""

    title: str
    number: str
    simulated: bool
    performed: date | None  # its last day
    issued: date
    laboratory: Party
    customer: Party
    responsible: str
    device: Item
    standards: Mapping[str, Standard]  # by role
    readings: Readings
    method: str
    settings: Sequence[Setting]
    software: str
    results: Mapping[str, Result]
    warnings: Sequence[str] = ()
    provenance: Mapping[str, str] = field(default_factory=dict)  # such as the seed and the command
    started: date | None = None
    received: date | None = None
    condition: str = ""
    place: str = ""
    technician: str = ""
    authorised_by: str = ""
    accreditation: str = ""
    traceability: str = ""
    parts: Sequence[Item] = ()  # of the device, such as the head in a mainframe
    references: Sequence[str] = ()  # the publications of the method
    deviations: Sequence[str] = ()  # from the method
    own_budgets: bool = False  # whether the uncertainties come from a user's code
    conformity: Sequence[Conformity] = ()
    own_rule: str = ""  # by which the procedure itself decided a PASS or FAIL among its results
    adjustment: Adjustment | None = None
    amendment: Amendment | None = None
    own_titles: Mapping[str, str] = field(default_factory=dict)  # of results, in place of the usual ones

    @property
    def titles(self) -> dict[str, str]:
        """What the customer reads for each result's key."""
        results = {**(self.adjustment.before if self.adjustment else {}), **self.results}
        units = {name: "" for statement in self.conformity for name in statement.undecided}
        units |= {name: result.unit for name, result in results.items()}
        return {name: self.own_titles.get(name) or measurand_title(name, unit) for name, unit in units.items()}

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

    @property
    def remarks(self) -> list[str]:
        """The warnings in the customer's words, and one for each standard that was out of date."""
        overdue = [
            f"The certificate of a standard had lapsed on {standard.due_text}, before this calibration: {standard}."
            for standard in self.standards.values()
            if standard.due and self.performed and standard.due < self.performed
        ]
        titles = self.titles
        return [*(retitled(warning, titles) for warning in self.warnings), *overdue]

    @property
    def own_decisions(self) -> list[str]:
        """A sentence for each PASS or FAIL among the results, unless `conformity` already gives the rule."""
        decided = {name: result for name, result in self.results.items() if result.unit == DECISION}
        if not self.own_rule and self.conformity:
            return []
        rule = self.own_rule or NOT_STATED
        return [f"{self.titles[name]}: {result}. Decision rule: {rule}." for name, result in decided.items()]

    @property
    def statements(self) -> dict[str, str]:
        """The statements that every certificate makes, by heading."""
        traceability, accreditation = self.traceability or NOT_STATED, self.accreditation or NOT_STATED
        if self.simulated:
            traceability = "None. These results are simulated, and traceable to no physical standard."
            if self.traceability:
                traceability += f" For its real calibrations the laboratory states: {self.traceability}"
            accreditation = "None applies to a simulated calibration."
        return {
            "Scope of the results": _ONLY_THE_ITEM,
            "Traceability": traceability,
            "Accreditation": accreditation,
            "Uncertainty": _OWN_UNCERTAINTY if self.own_budgets else _UNCERTAINTY,
            "Reproduction": _REPRODUCTION,
        }

    @property
    def missing(self) -> list[str]:
        """What ISO/IEC 17025 §7.8.2 and §7.8.4 ask for, and nobody has stated."""
        standards = self.standards.values()
        stated = {
            "the laboratory's name and address": self.laboratory.name != NOT_STATED and self.laboratory.address,
            "the customer's name and contact": self.customer.name != NOT_STATED
            and (self.customer.address or self.customer.email or self.customer.phone),
            "the place of calibration": self.place,
            "the item's serial number": self.device.serial,
            "the item's condition": self.condition,
            "the date of receipt": self.received,
            "the date of calibration": self.performed,
            "the method": self.method != NOT_STATED,
            "the room's conditions": self.conditions,
            "the identity, certificate and due date of every standard": standards
            and all(one.simulated or (one.serial and one.certificate and one.due) for one in standards),
            "the traceability statement": self.traceability or self.simulated,
            "who measured": self.technician,
            "who authorised": self.authorised_by,
        }
        return [what for what, given in stated.items() if not given]

    def page(self, figures: Sequence[Plot | Table | str] = (), appendix: Sequence[Section] = ()) -> Page:
        """The printed form. `figures` are the procedure's own."""
        from calcore.report.certificate_page import certificate_page

        return certificate_page(self, figures, appendix)


def budget_sections(results: Mapping[str, Result], titles: Mapping[str, str] | None = None) -> list[Section]:
    """The budgets as bars and as tables, under their `titles` if they have any."""
    names = {name: (titles or {}).get(name, name) for name in results}
    budgets = [
        budget_table(in_sentence(names[name]), result, _LEAST_SHARE)
        for name, result in results.items()
        if result.budget
    ]
    bars = budget_plot({names[name]: result for name, result in results.items()})
    return [Section("Uncertainty", [bars]), Section("Budgets", budgets, side_by_side=True)]


def _plain(value: Any, unit: str) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return "none" if value is None else choice_title(str(value))
    if unit == "s" and value >= 120:
        size, symbol = next(pair for pair in ((86400, "d"), (3600, "h"), (60, "min")) if value >= pair[0])
        return f"{value / size:g} {symbol}"
    number, _, symbol = format_quantity(value, unit, 6).partition(" ")
    return f"{float(number):g} {symbol}".strip()
