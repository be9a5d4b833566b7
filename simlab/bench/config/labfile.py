"""Lab files: the addresses and certificates of a real bench."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field

from simlab import registry
from simlab.bench.config.datasheet import anchor_files, certificate_files
from simlab.bench.config.documents import Document, Key, Schema, read_document
from simlab.bench.config.scenario import read_address
from simlab.bench.config.slips import check_spread
from simlab.bench.world import World
from simlab.devices.figures import Entry
from simlab.errors import ScenarioError, unknown

SIMULATED, PERSON, BY_HAND = "simulated", "person", "operator"

_COMMON_DRIVERS = ("simlab", "scpi", BY_HAND)  # each kind of instrument has its own of these names
_LEVELS = {"°C": "K", "K": "K", "dB": "dB", "dBc": "dB", "dBm": "dB", "dBc/Hz": "dB"}  # with the unit of a difference
_BARE = re.compile(r"[-+−\d.,eE]+")
_WRONG_PREFIX = 300  # a value so many times larger or smaller than the simulated one lacks a prefix


class _Figure(Schema):
    value: str | list[str]
    u: str | list[str] | None = None
    unit: str | None = None
    dof: float = Field(default=math.inf, gt=0)


class _Role(Schema):
    address: str | None = None
    driver: str | None = None
    identity: str | None = None
    certificate_number: str | None = None
    calibrated_by: str | None = None
    valid_until: str | None = None
    certificate: dict[str, _Figure] | None = None
    certificate_file: str | list[str] = Field(default_factory=list)


class _Lab(Schema):
    format: int = 1
    title: str = ""
    visa: str = ""
    operator: str = PERSON
    instruments: dict[str, Any]


@dataclass(frozen=True)
class RealRole:
    """An instrument that is not simulated here. One without an address has no remote control.

    `driver` is the name of a built-in driver, or the class of any other.
    """

    address: str | None
    identity: str | None
    valid_until: date | None
    certificate: Mapping[str, Entry] | None
    driver: Any = None
    certificate_number: str | None = None
    calibrated_by: str | None = None


@dataclass(frozen=True)
class LabFile:
    """`visa` is PyVISA's library path. `operator` is the address of a served bench's operator, or None for a person."""

    title: str
    visa: str
    operator: str | None
    real: Mapping[str, RealRole]
    simulated: tuple[str, ...]
    document: Document


def read_lab_file(path: Path, world: World | None = None) -> LabFile:
    """`world` lends its instruments to the simulated roles, and tells the unit of each certified figure."""
    document = read_document(path)
    written = document.validate(_Lab, {key: value for key, value in document.data.items() if value is not None})
    real, simulated = {}, []
    taken: dict[str, str] = {}
    for role, given in written.instruments.items():
        key = ("instruments", role)
        if given != SIMULATED:
            real[role] = _real(role, given, path.parent, world, document)
            if (address := real[role].address) and taken.setdefault(address, role) != role:
                document.fail((*key, "address"), f"{address} is already the address of {taken[address]!r}")
        elif world is None:
            document.fail(key, "a simulated role needs a scenario to come from")
        elif role not in world.devices:
            document.fail(key, unknown(f"role of the scenario {world.scenario.name}", role, world.devices))
        else:
            simulated.append(role)
    if written.operator != PERSON and "::" not in written.operator:
        document.fail(("operator",), f"expected {PERSON!r} or a VISA resource name, not {written.operator!r}")
    operator = None if written.operator == PERSON else read_address(written.operator, document, ("operator",))
    return LabFile(written.title, written.visa, operator, real, tuple(simulated), document)


def _real(role: str, given: Any, folder: Path, world: World | None, document: Document) -> RealRole:
    key = ("instruments", role)
    if isinstance(given, str) and "::" not in given:
        document.fail(key, f"expected {SIMULATED!r}, a VISA resource name, or keys and values, not {given!r}")
    if key in document.commented:
        document.fail(
            key, f"every line under this key is commented out. Comment out the key too, or write '{role}: {{}}'"
        )
    anchor_files(given, folder)
    item = document.validate(_Role, {"address": given} if isinstance(given, str) else given or {}, key)
    usual = world.certificate(role) if world and role in world.devices else {}
    figures = certificate_files(item.certificate_file, document, (*key, "certificate_file"))
    for name, entry in figures.items():
        if name in usual and entry.unit not in ("", usual[name].unit):
            document.fail((*key, "certificate_file"), f"expected {name} in {usual[name].unit}, not {entry.unit}")
    for name, figure in (item.certificate or {}).items():
        where = (*key, "certificate", name)
        if (
            name not in {*usual, *figures}
            and figure.unit is None
            and get_close_matches(name, [*usual, *figures], 1, 0.75)
        ):
            document.fail(where, f"{unknown('figure', name, {*usual, *figures})}. A figure of your own needs a `unit`")
        unit = usual[name].unit if name in usual else figure.unit or "1"
        figures[name] = _entry(figure, unit, document, where)
        if name in usual:
            _check_against(usual[name], figures[name], figure.value, document, (*where, "value"))
    return RealRole(
        item.address and read_address(item.address, document, (*key, "address")),
        item.identity,
        None if item.valid_until is None else document.read((*key, "valid_until"), _date, item.valid_until),
        figures if figures or item.certificate is not None else None,
        _driver(item, folder, document, (*key, "driver")),
        item.certificate_number,
        item.calibrated_by,
    )


def _driver(item: _Role, folder: Path, document: Document, key: Key) -> Any:
    if (name := item.driver) is None or name == BY_HAND:
        return name
    if not registry.is_reference(name) and not name.endswith(".py"):
        if name not in (known := [*_COMMON_DRIVERS, *registry.names("drivers")]):
            document.fail(key, unknown("driver", name, known))
        if not item.address:
            document.fail(key, f"the driver {name!r} needs the instrument's `address`")
        if name in _COMMON_DRIVERS or registry.is_built_in("drivers", name):
            return name
    try:
        driver = registry.load("drivers", registry.anchored(name, folder))
    except ScenarioError as error:
        document.fail(key, str(error))
    if not isinstance(driver, type):
        document.fail(key, f"expected a class that takes (lab, role), which {name!r} is not")
    return driver


def _date(text: str) -> date:
    if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
        return date.fromisoformat(text)
    raise ValueError(f"expected a date as year-month-day, such as 2030-01-31, not {text!r}")


def _entry(figure: _Figure, unit: str, document: Document, key: Key) -> Entry:
    def numbers(name: str, given: str | list[str], unit: str) -> Any:
        if isinstance(given, str):
            return document.quantity((*key, name), given, unit)
        return np.array([document.quantity((*key, name, index), text, unit) for index, text in enumerate(given)])

    if figure.unit not in (None, unit):
        document.fail((*key, "unit"), f"expected {unit}, not {figure.unit}; a prefix goes with the number")
    if figure.u is None:  # forgetting it would understate every budget
        document.fail(key, "the key 'u' is missing: give the standard uncertainty, or 0 for an exact figure")
    value = numbers("value", figure.value, unit)
    u = numbers("u", figure.u, _LEVELS.get(unit, unit))
    if np.shape(u) not in ((), np.shape(value)) or np.any(u < 0):
        document.fail((*key, "u"), "expected zero or more, once or for each value")
    if isinstance(figure.value, str) and isinstance(figure.u, str):
        document.read((*key, "u"), check_spread, figure.u, u, unit, figure.value, value)
    elif np.size(value):  # a column is judged by its largest row
        row, texts = int(np.argmax(np.abs(value))), np.broadcast_to(figure.u, np.shape(value))
        for text, size in zip(texts.tolist(), np.broadcast_to(u, np.shape(value)).tolist(), strict=True):
            document.read((*key, "u"), check_spread, text, size, unit, figure.value[row], value[row])
    return Entry(value, unit, u + np.zeros_like(value) if np.ndim(value) else u, figure.dof)


def _check_against(usual: Entry, entry: Entry, text: str | list[str], document: Document, key: Key) -> None:
    """Refuse a figure that cannot be of the kind that the simulated instrument has under its name."""
    if np.ndim(entry.value) and not np.ndim(usual.value):
        document.fail(key, "expected one number, not a list. Write a decimal point, not a comma")
    if not (isinstance(text, str) and _BARE.fullmatch(text.strip())) or np.ndim(usual.value) or usual.unit in _LEVELS:
        return
    value, typical, u = abs(float(entry.value)), abs(float(usual.value)), float(usual.u)
    if usual.unit == "1":
        slip = 0.5 < typical < 2 and value > 50  # a percentage
    else:
        slip = 0 < _WRONG_PREFIX * max(typical, u) < value or (typical > 10 * u and 0 < _WRONG_PREFIX * value < typical)
    if slip:
        meant, simulated = (f"{size:.3g} {usual.unit}".removesuffix(" 1") for size in (entry.value, usual.value))
        document.fail(key, f"{text!r} has no unit, so it means {meant}, where {simulated} is usual. Write its unit")
