"""Scenarios: which instruments stand on the bench, how they are wired, and the job to be done."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, fields
from difflib import get_close_matches
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import ConfigDict, Field
from pyvisa import rname

from simlab import registry
from simlab.bench.config.datasheet import (
    certificate_files,
    change_dialect,
    change_figures,
    find_sheet,
)
from simlab.bench.config.design import Design, NamesCode, Placed
from simlab.bench.config.dialogues import Scripted, checked_script, read_script
from simlab.bench.config.documents import Document, Key, Schema
from simlab.bench.config.overlay import SHARED_KEYS, apply_change, find_scenario
from simlab.bench.config.settings import plain_value, read_settings, settings_class
from simlab.bench.config.tolerances import FIGURE_KEYS
from simlab.bench.faults.fault import Fault, read_fault
from simlab.bench.wiring import Wiring, role_of
from simlab.devices.device import Device
from simlab.devices.figures import EFFECTS, Figure, Spec, Tolerance, figures_of
from simlab.errors import ScenarioError, unknown

ROOM, OPERATOR = "room", "bench"
_LATER_KEYS = {"plots", "program", "conformity"}  # a released scenario may have these as roles

Changes = Mapping[str, Any] | Iterable[str]  # {"dut.jitter": "2 ps"}, or ["dut.jitter=2 ps"]


class _Instrument(Schema):
    model_config = ConfigDict(extra="allow")  # every other key is a figure

    model: str
    address: str | None = None
    identity: str | None = None
    dialect: str | None = None
    aliases: dict[str, str] = Field(default_factory=dict)
    setup: list[str] = Field(default_factory=list)
    parts: dict[str, str] = Field(default_factory=dict)
    certificate_file: str | list[str] = Field(default_factory=list)
    dialogues: list[Any] = Field(default_factory=list)
    properties: dict[str, Any] = Field(default_factory=dict)


class _StockDevice(Schema):
    pyvisa_sim: str
    device: str | None = None
    address: str


class _Scenario(Schema):
    format: int = 1
    extends: str | None = None
    title: str = ""
    seed: int = Field(default=0, ge=0)
    procedure: str | None = None
    truth: str | list[str] = Field(default_factory=list)
    plots: str | None = None
    program: dict[str, Any] | None = None
    conformity: dict[str, Any] | None = None
    settings: dict[str, Any] = Field(default_factory=dict)
    instruments: dict[str, dict[str, Any]]
    wiring: dict[str, str | None] = Field(default_factory=dict)
    off: list[str] = Field(default_factory=list)
    faults: list[Any] | str = Field(default_factory=list)


@dataclass(frozen=True)
class Scenario(NamesCode):
    """A checked scenario. `settings` are the procedure's, still as text; `document` says where each stood."""

    name: str
    title: str
    seed: int
    procedure: str | None
    truths: tuple[str, ...]
    settings: Mapping[str, Any]
    instruments: Mapping[str, Placed]
    wiring: tuple[tuple[str, str], ...]  # output, input
    off: frozenset[str]
    document: Document
    faults: tuple[Fault, ...] = ()
    plots: str | None = None
    program: Mapping[str, Any] | None = None  # as written; the harness checks it
    conformity: Mapping[str, Any] | None = None  # as written; the report checks it
    certificates_off: frozenset[str] = frozenset()  # effects that the bench has, while its certificates show none

    @property
    def truth(self) -> str | None:
        """The name of its first truth function."""
        return next(iter(self.truths), None)

    @cached_property
    def truth_functions(self) -> dict[str, Callable[[Any], Any]]:
        return {name: self.document.read(("truth",), registry.load, "truths", name) for name in self.truths}

    @cached_property
    def procedure_code(self) -> Any:
        """A function of a Lab, or something with Settings, acquire and evaluate. None if the scenario names none."""
        code = self.procedure and self.document.read(("procedure",), registry.load, "procedures", self.procedure)
        return code() if isinstance(code, type) and hasattr(code, "acquire") else code

    @cached_property
    def procedure_settings(self) -> Any:
        """An instance of the procedure's settings class."""
        return read_settings(self.document.read(("procedure",), settings_class, self.procedure_code), self.document)

    @cached_property
    def resolved_settings(self) -> dict[str, Any]:
        """The procedure's settings, over those of the procedures that its truths are named after."""
        others = [name for name in self.truths if name != self.procedure and name in registry.names("procedures")]
        procedures = filter(None, [*(registry.load("procedures", name) for name in others), self.procedure_code])
        classes = [self.document.read(("procedure",), settings_class, procedure) for procedure in procedures]
        found = [read_settings(declared, self.document, strict=False) for declared in classes]
        written = {name: plain_value(text) for name, text in self.settings.items()}
        return written | {each.name: getattr(settings, each.name) for settings in found for each in fields(settings)}

    @property
    def extensions(self) -> list[str]:
        """Where the code is that it names and that is not simlab's own: FILE.py:NAME, MODULE:NAME or MODULE."""
        named: list[tuple[registry.Code, str | None]] = [
            ("procedures", self.procedure),
            *(("truths", name) for name in self.truths),
        ]
        for item in self.instruments.values():
            named += [("kinds", item.design.kind), ("dialects", item.design.dialect)]
        found = [registry.reference(category, name) for category, name in named if name]
        return [where for where in dict.fromkeys(found) if not where.startswith(("simlab.", "calcore."))]

    @property
    def source(self) -> str:
        return self.document.source

    @property
    def resources(self) -> dict[str, str]:
        """The VISA resource name of each role that has one."""
        return {role: item.address for role, item in self.instruments.items() if item.address}


def builtin_scenarios() -> dict[str, Path]:
    """By name: our own, and those of installed packages."""
    return registry.files("scenarios")


def effects_of(kinds: Iterable[type[Device]]) -> dict[str, str]:
    """The effects that can be switched off among these kinds of device, each with what it is."""
    kinds = list(kinds)
    effects = EFFECTS | {name: meaning for kind in kinds for name, meaning in kind.effects.items()}
    for kind in kinds:  # a user's figure may name an effect that its kind does not describe
        for name, figure in figures_of(kind).items():
            if effect := getattr(figure, "effect", None):
                effects.setdefault(effect, f"the figure {name} of a {kind.kind}")
    return effects


def change_list(changes: Changes | None) -> tuple[str, ...]:
    """Changes in the form that the command line takes."""
    if isinstance(changes, Mapping):
        return tuple(f"{key}={value}" for key, value in changes.items())
    return (changes,) if isinstance(changes, str) else tuple(changes or ())


def load_scenario(scenario: str | Path, changes: Changes | None = None, off: Iterable[str] = ()) -> Scenario:
    """A built-in scenario or a YAML file, with some values changed and some effects off."""
    document = find_scenario(str(scenario), Path(), ())
    for change in change_list(changes):
        apply_change(document, change, _Scenario.model_fields)
    written = document.validate(_Scenario, document.data)
    truths = [written.truth] if isinstance(written.truth, str) else written.truth
    for name in truths:
        document.read(("truth",), registry.reference, "truths", name)
    if not truths and written.procedure and written.procedure in registry.names("truths"):
        truths = [written.procedure]
    instruments = {role: _place(role, item, document) for role, item in written.instruments.items()}
    effects = effects_of(item.kind for item in instruments.values())
    off = (off,) if isinstance(off, str) else tuple(off)
    for index, effect in enumerate((*written.off, *off)):
        if effect not in effects:
            place = document.place(("off", index)) if index < len(written.off) else "--off"
            raise ScenarioError(f"{place}: {unknown('effect', effect, effects)}")
    _check_removals(instruments, written, document)
    _check_parts(instruments, document)
    _check_addresses(instruments, document)
    faults = [written.faults] if isinstance(written.faults, str) else written.faults
    return Scenario(
        name=Path(scenario).stem if str(scenario) not in builtin_scenarios() else str(scenario),
        title=written.title,
        seed=written.seed,
        procedure=written.procedure,
        truths=tuple(truths),
        settings=written.settings,
        instruments=instruments,
        wiring=_cables(written.wiring, instruments, document),
        off=frozenset((*written.off, *off)),
        document=document,
        faults=tuple(read_fault(data, document, ("faults", index), instruments) for index, data in enumerate(faults)),
        plots=written.plots,
        program=written.program,
        conformity=written.conformity,
    )


def _place(role: str, given: dict[str, Any], document: Document) -> Placed:
    key = ("instruments", role)
    if not re.fullmatch(r"[a-z][a-z0-9_]*", role) or role in _Scenario.model_fields.keys() - _LATER_KEYS:
        document.fail(key, "expected a role in lower-case letters, digits and '_' that is not a top-level key")
    if "pyvisa_sim" in given:
        return _place_stock(document.validate(_StockDevice, given, key), document, key)
    item = document.validate(_Instrument, given, key)
    if item.identity is not None and not (item.identity.isascii() and item.identity.isprintable()):
        document.fail((*key, "identity"), "expected one line of ASCII")
    sheet = find_sheet(item.model, Path(), document, (*key, "model"))
    sheet = change_dialect(sheet, item.dialect, item.aliases, document, key)
    figures = change_figures(sheet, item.model_extra or {}, document, key, tuple(SHARED_KEYS))
    address = None if item.address is None else read_address(item.address, document, (*key, "address"))
    setup = tuple((document.place((*key, "setup", index)), message) for index, message in enumerate(item.setup))
    certificate = certificate_files(item.certificate_file, document, (*key, "certificate_file"))
    script = getattr(sheet, "script", None)
    if item.dialogues or item.properties:
        script = checked_script({"dialogues": item.dialogues, "properties": item.properties}, document, key).over(
            script
        )
    spec = Spec(sheet.model, figures, item.identity, item.parts)
    return Placed(sheet.design, spec, address, setup, certificate, script)


def _place_stock(item: _StockDevice, document: Document, key: Key) -> Placed:
    address = read_address(item.address, document, (*key, "address"))
    script = read_script(Path(item.pyvisa_sim), item.device, address, document, key)
    figures = {name: Tolerance(f.default or 0) for name, f in figures_of(Scripted).items() if isinstance(f, Figure)}
    return Placed(
        Design(f"{Scripted.__module__}:Scripted"), Spec(Path(item.pyvisa_sim).stem, figures), address, (), script=script
    )


def read_address(text: str, document: Document, key: Key) -> str:
    """A VISA resource name, in its full form."""
    try:
        return str(rname.parse_resource_name(text))
    except (ValueError, IndexError):
        document.fail(key, f"expected a VISA resource name such as 'GPIB0::7::INSTR', not {text!r}")


def _check_removals(instruments: Mapping[str, Placed], written: _Scenario, document: Document) -> None:
    """An empty value removes its key. It is a slip if there is no such key, or if it is a role that is in use."""
    uses: dict[str, tuple[str, ...]] = {
        f"wiring.{output}": (output, into) for output, into in written.wiring.items() if into
    }
    uses |= {f"the parts of {role}": tuple(item.spec.parts.values()) for role, item in instruments.items()}
    outputs = [f"{role}.{port}" for role, item in instruments.items() for port in item.kind.outputs]
    for key, was_there in document.removed.items():
        valid: Collection[str] = [name := str(key[-1])]
        match key:
            case ("instruments", role) if role not in instruments:
                if use := next((use for use, ends in uses.items() if name in map(role_of, ends)), None):
                    document.fail(key, f"this key is empty, which removes the instrument, but {use} still names it")
                # To remove a role that is not there does no harm, unless another was meant.
                valid = instruments if get_close_matches(name, instruments) else valid
            case ("instruments", str(role), _) if role in instruments:
                valid = [*figures_of(instruments[role].kind), *SHARED_KEYS]
            case ("instruments", str(role), "parts", _) if role in instruments:
                valid = instruments[role].kind.slots
            case ("instruments", _, _, _) if key[2] not in SHARED_KEYS:
                valid = FIGURE_KEYS
            case ("wiring", _):
                valid = outputs
            case ("settings", _) if written.procedure and not was_there:
                procedure = document.read(("procedure",), registry.load, "procedures", written.procedure)
                valid = [each.name for each in fields(document.read(("procedure",), settings_class, procedure))]
            case (_,):
                valid = _Scenario.model_fields
        if not was_there and name not in valid:
            document.fail(key, unknown("key", name, valid))


def _check_parts(instruments: Mapping[str, Placed], document: Document) -> None:
    for role, item in instruments.items():
        for slot, part in item.spec.parts.items():
            key = ("instruments", role, "parts", slot)
            if slot not in item.kind.slots:
                document.fail(key, unknown("slot", slot, item.kind.slots))
            fitting = [name for name, other in instruments.items() if other.kind.kind == item.kind.slots[slot]]
            if part not in fitting:
                document.fail(key, unknown(item.kind.slots[slot], part, fitting))


def _check_addresses(instruments: Mapping[str, Placed], document: Document) -> None:
    taken: dict[str, str] = {}
    for role, item in instruments.items():
        if item.address and taken.setdefault(item.address, role) != role:
            document.fail(
                ("instruments", role, "address"), f"{item.address} is already the address of {taken[item.address]!r}"
            )


def _cables(
    written: Mapping[str, str | None], instruments: Mapping[str, Placed], document: Document
) -> tuple[tuple[str, str], ...]:
    wiring = Wiring({role: item.kind for role, item in instruments.items()})
    for output, into in written.items():
        if into is not None:
            document.read(("wiring", output), wiring.connect, output, into)
    return tuple((output, into) for into, output in wiring.cables.items())
