"""Every model in every dialect that fits it, and how well each takes a script's commands."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from simlab import registry
from simlab.bench.config.datasheet import DataSheet, catalogue_sheet
from simlab.bench.config.design import Design
from simlab.bench.config.scenario import OPERATOR, Scenario, load_scenario
from simlab.bench.world import World
from simlab.devices.device import Device
from simlab.errors import ScenarioError
from simlab.scpi.errors import ScpiError
from simlab.scpi.parser import Unit, parse

# Among models that take the same commands, those of an everyday bench come first.
_USUAL = ("dmm65", "fg30", "dso504", "dso500", "dpo504", "dso4g", "sm70", "sm74", "rg20", "pm18", "fa15", "tc35", "oc3")
_USUAL_PARTS = {"sampling-head": "sh70"}
_USUAL_MODELS = {"keysight-infiniium": "dso4g", "tek-dpo": "dpo504"}
# The real instruments behind a dialect or kind, as scripts and USB addresses name them; and an answer to *IDN?.
_REAL = {
    "multimeter": (r"344\d\d|345\d\d|884\d|dmm|multimeter", "HEWLETT-PACKARD,34401A"),
    "function-generator": (r"33[2-6]\d\d|afg\d|dg\d{3}|function.?gen", "Agilent Technologies,33522B"),
    "signal-generator": (r"[ne]\d{4}[a-d]\b(?<!e441\d.)|\b[pme]sg\b|mxg|smb100", "Agilent Technologies,N5183B"),
    "temperature-controller": (r"lake.?shore|lsci|model.?33\d", "LSCI,MODEL331S"),
    "keysight-infiniivision": (r"infiniivision|[dm]so.?x|0x17[0-9a-f]{2}|[dm]so[5-7]\d{3}a", ""),
    "keysight-infiniium": (r"infiniium(?!.dca)|[dm]so[sv9]\d|dsa9|0x90[0-9a-f]{2}", ""),
    "keysight-86100": (r"86100|\bdca\b", ""),
    "keysight-flexdca": (r"flex.?dca|n10[0-9]{2}", ""),
    "tek-8000": (r"[ct]ds.?8\d00|[cd]sa.?8\d00", ""),
    "tek-dpo": (r"tektronix|0x0?699|dpo|mdo\d|tds.?[1-7]|tbs\d", ""),
    "keysight-epm": (r"e441\d|n191\d|\bepm", ""),
    "keysight-35670": (r"356[67]\d", ""),
    "fluke-9500": (r"9500", ""),
}
_MOST_MESSAGES = 300  # of one instrument that are tried on each model


@dataclass(frozen=True)
class Model:
    """A catalogue model in a dialect, or the instrument in the `role` of the scenario that the job extends."""

    name: str
    dialect: str | None
    kind: type[Device]
    title: str
    role: str | None = None
    own_dialect: str | None = None  # which it has without being told

    def __str__(self) -> str:
        return f"{self.name} in the dialect {self.dialect}" if self.dialect else self.name

    @cached_property
    def real(self) -> tuple[str, str]:
        return _REAL.get(self.dialect or "") or _REAL.get(self.kind.kind, ("(?!)", ""))

    def parts(self, role: str) -> dict[str, tuple[str, str]]:
        """The role and the model of the part for each of its slots."""
        return {slot: (f"{role}_{slot}", _part(kind)) for slot, kind in self.kind.slots.items()}

    def knows(self, text: str) -> int:
        """How many headers in a message it has, apart from those that every instrument has."""
        return sum(_has(self.kind, unit) and not _has(Device, unit) for unit in units_of(text.encode(errors="replace")))


class Catalogue:
    """One bench on which each model stands once, to be sent a script's commands."""

    def __init__(self, base: Scenario | None, extends: str | None, folder: Path) -> None:
        self._extends, self._file = extends, folder / "catalogue.yaml"
        self.models = list(_models(base))
        self._fits: dict[tuple[Model, tuple[bytes, ...]], dict[bytes, float]] = {}
        self._benches: dict[Model, Scenario] = {}

    def fit(self, model: Model, messages: Sequence[bytes]) -> dict[bytes, float]:
        """For each message: 1 if it is carried out, 0 if its header is unknown, and in between for other refusals."""
        if (key := (model, tuple(messages))) not in self._fits:
            self._fits[key] = dict.fromkeys(messages, 0.0)
            if any(model.knows(message.decode("latin-1")) for message in messages):
                with suppress(ScenarioError):  # an installed model may be broken
                    self._fits[key] = dict(self._tried(model, messages))
        return self._fits[key]

    def _tried(self, model: Model, messages: Sequence[bytes]) -> Iterator[tuple[bytes, float]]:
        world = World(self._bench(model), 0)
        exchange, refused = world.exchange(role := model.role or "tried"), world.devices[role].refused
        for message in messages:
            refused.clear()
            exchange.write(message)
            exchange.clear()
            # A wrong parameter is nearer than an unknown header. Most other errors only show that nothing is wired.
            costs = [1.0 if error.startswith("-113") else 0.4 if _is_parameter(error) else 0.1 for _, error in refused]
            yield message, max(1 - sum(costs) / max(len(units_of(message)), 1), 0.0)

    def _bench(self, model: Model) -> Scenario:
        if model not in self._benches:
            document: dict[str, Any]
            if model.role:
                document = {"extends": self._extends}
                changed = {"dialect": model.dialect} if model.dialect != model.own_dialect else {}
                document["instruments"] = {model.role: changed}
            else:
                parts = model.parts("tried")
                item: dict[str, Any] = {"model": model.name, "parts": {slot: part[0] for slot, part in parts.items()}}
                item |= {"dialect": model.dialect} if model.dialect != model.own_dialect else {}
                document = {"instruments": {"tried": item, **{role: {"model": name} for role, name in parts.values()}}}
            self._file.write_text(json.dumps(document), encoding="utf-8")
            self._benches[model] = load_scenario(self._file)
        return self._benches[model]


def units_of(message: bytes) -> list[Unit]:
    return [unit for units in parse(message) for unit in units if isinstance(unit, Unit)]


def distinct(messages: Iterable[bytes]) -> list[bytes]:
    """The first of each group that differ only in their parameters' numbers, without those of common commands alone."""
    shapes: dict[bytes, bytes] = {}
    for message in messages:
        units = units_of(message)
        if message.strip() and not (units and all(_has(Device, unit) for unit in units)):
            shapes.setdefault(re.sub(rb"(?<![A-Za-z])[-+]?[\d.]+([eE][-+]?\d+)?", b"0", message[:200]), message)
    return list(shapes.values())[:_MOST_MESSAGES]


def _has(kind: type[Device], unit: Unit) -> bool:
    try:
        kind.look_up(unit)
    except ScpiError:
        return False
    return True


def _is_parameter(error: str) -> bool:
    return error.startswith(("-1", "-222", "-224", "-241", "not run"))


def _sheets() -> Iterator[tuple[str, DataSheet]]:
    for name in sorted(registry.files("models"), key=lambda name: (*_USUAL, name).index(name)):
        with suppress(ScenarioError):
            yield name, catalogue_sheet(name)


def _part(kind: str) -> str:
    return _USUAL_PARTS.get(kind) or next(name for name, sheet in _sheets() if sheet.kind.kind == kind)


def _models(base: Scenario | None) -> Iterator[Model]:
    """The most likely first: the scenario's own instruments, and makers' dialects before simlab's own."""
    for role in base.resources if base else ():
        if base and role != OPERATOR:
            item = base.instruments[role]
            model = Model(item.spec.model, item.design.dialect, item.kind, "", role, item.design.dialect)
            yield model
            yield from _in_dialects(model, item.design)
    found: list[Model] = []
    for name, sheet in _sheets():
        if name != "operator" and len(sheet.kind.table.commands) > len(Device.table.commands):
            model = Model(name, sheet.design.dialect, sheet.kind, sheet.title, None, sheet.design.dialect)
            found += [model, *_in_dialects(model, sheet.design)]
    dialects = (*_REAL, *registry.names("dialects"), None)

    def order(model: Model) -> tuple[int, int, bool]:
        family = (*_USUAL, model.name).index(_USUAL_MODELS.get(model.dialect or "", model.name))
        return min(family, 2), dialects.index(model.dialect), _USUAL_MODELS.get(model.dialect or "") != model.name

    yield from sorted(found, key=order)


def _in_dialects(model: Model, design: Design) -> Iterator[Model]:
    for dialect in registry.names("dialects"):
        if dialect != model.dialect:
            with suppress(ScenarioError):  # it is for another kind
                yield replace(model, dialect=dialect, kind=replace(design, dialect=dialect).device_class())
