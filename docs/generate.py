"""Writes the reference pages that come from the code: python docs/generate.py"""

import dataclasses
import inspect
import math
import pkgutil
import re
from importlib import import_module
from pathlib import Path

import calcore
import simlab
import simlab.extend
from simlab import registry
from simlab.bench.config.datasheet import catalogue_sheet
from simlab.bench.config.scenario import builtin_scenarios, load_scenario
from simlab.bench.world import World
from simlab.devices.dialect import Dialect
from simlab.devices.figures import Variant, figures_of
from simlab.scpi.commands import CommandTable
from simlab.scpi.instrument import Instrument
from simlab.scpi.parameters import Block, Boolean, Choice, Number

NOTE = "`python docs/generate.py` writes this page from the code."

SCPI_INTRODUCTION = """
Headers take their short form (the capitals) or their long form, in any case. Nodes in brackets may be left out, and
`<n>` is a suffix that defaults to 1. Commands join with `;`, and one without a leading `:` stays in the same branch. A
message ends with LF, CRLF or the bus's END. Numbers take units with multipliers (`4 GHz`, `-125mV`), `MINimum`,
`MAXimum` and `DEFault`. Every setting also has its query, and `*RST` gives it the value shown.

A bad command changes nothing and puts its standard code in the error queue, which holds 30. After a command error (-100
to -199) the rest of the message is dropped; after any other it runs. Limits that depend on the model are those of the
first model named.
"""


# These classes also have methods for our own use. Only the ones here are public.
PROMISED = {
    **dict.fromkeys(("Boolean", "Choice", "Code", "Dialect", "Figure", "Number", "ScpiError", "Variant"), ()),
    **dict.fromkeys(("Pulses", "Sine", "Steady", "Setting", "SuffixedSetting"), ()),
    **dict.fromkeys(
        ("Explanation", "Finding", "Margin", "Measurand", "Omission", "Outcome", "Sweep", "Trial", "Validation"),
        ("to_json", "exit_status"),
    ),
    "Device": (
        "output",
        "reflection",
        "incident",
        "certificate",
        "certified",
        "specified",
        "is_on",
        "stream",
        "temperature_offset",
    ),
    "Driver": ("ask", "number", "numbers", "block", "send"),
    "World": ("figures", "signal", "settings"),
}


def table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines) + "\n"


def summary(thing):
    return " ".join((inspect.getdoc(thing) or "").partition("\n\n")[0].split())


def form(parameter, device):
    if isinstance(parameter, Number):
        low, high = parameter.bounds(device)
        span = "a number" if math.isinf(high - low) else f"{low:g} to {high:g}"
        return f"{span} {parameter.unit}".strip()
    if isinstance(parameter, Choice):
        return "|".join(parameter.keywords)
    return {Boolean: "ON|OFF", Block: "a binary block"}.get(type(parameter), "text")


def command_rows(commands, device, inherited=()):
    rows, settings = {}, {}
    for setting in commands.settings.values():
        settings |= {header: (setting, multiple) for header, multiple in {setting.header: 1, **setting.also}.items()}
    for entry in commands.commands:
        if entry.header in inherited or (entry.header.endswith("?") and entry.header[:-1] in settings):
            continue
        required = len(entry.parameters) - entry.optional
        forms = [form(p, device) if i < required else f"[{form(p, device)}]" for i, p in enumerate(entry.parameters)]
        meaning = entry.summary
        if entry.header in settings:
            setting, multiple = settings[entry.header]
            reset = setting.reset
            reset = (
                ("OFF", "ON")[reset]
                if isinstance(reset, bool)
                else reset
                if isinstance(reset, str)
                else f"{reset * multiple:g}"
            )
            meaning = f"Setting; reset {reset}."
        rows[entry.header] = [f"`{entry.header}`", ", ".join(forms), meaning]
    return [rows[header] for header in sorted(rows, key=lambda header: header.replace("[", "").upper())]


def addressable_devices():
    """One device of each kind that some built-in scenario gives an address."""
    found = {}
    for name in sorted(builtin_scenarios(), key=lambda name: (name != "pulse", "/" in name, name)):
        world = World(load_scenario(name), 0)
        for role in world.scenario.resources:
            if not isinstance(device := world.devices[role], Dialect):  # each dialect has a page of its own
                found.setdefault(device.kind, device)
    return dict(sorted(found.items()))


def scpi_page():
    common = CommandTable(Instrument)
    headings = ["Header", "Parameters", "Meaning"]
    parts = [
        f"# SCPI reference\n\n{NOTE}\n{SCPI_INTRODUCTION}",
        "## Every instrument\n",
        table(headings, command_rows(common, None)),
    ]
    for kind, device in addressable_devices().items():
        others = [model for model in registry.files("models") if catalogue_sheet(model).kind.kind == kind]
        models = ", ".join(f"`{model}`" for model in dict.fromkeys([device.spec.model, *others]))
        rows = command_rows(device.table, device, {entry.header for entry in common.commands})
        parts += [f"## {kind}\n", f"{summary(inspect.getmodule(device))} Models: {models}.\n", table(headings, rows)]
    return "\n".join(parts)


def figures_page():
    parts = [
        f"# Kinds of device and their figures\n\n{NOTE}\n",
        "These are the keys of a [data sheet](scenarios.md#data-sheets), and of an instrument in a scenario.\n"
        "A figure with a default may be left out. With its effect off, it takes its ideal value.\n",
    ]
    sheets = [catalogue_sheet(model) for model in registry.files("models")]
    for kind in (registry.load("kinds", name) for name in registry.names("kinds")):
        rows = []
        for name, figure in figures_of(kind).items():
            unit = " or ".join(figure.options) if isinstance(figure, Variant) else getattr(figure, "unit", "a file")
            default = getattr(figure, "default", None)
            default = f"{default:g}" if isinstance(default, float) else default if isinstance(default, str) else ""
            rows.append([f"`{name}`", "ratio" if unit == "1" else unit, getattr(figure, "effect", None) or "", default])
        listed = {
            "Models": [s.model for s in sheets if s.kind.kind == kind.kind],
            "Inputs": kind.inputs,
            "Outputs": kind.outputs,
            "Slots": kind.slots,
        }
        facts = " ".join(
            f"{label}: {', '.join(f'`{name}`' for name in names)}." for label, names in listed.items() if names
        )
        parts += [
            f"## {kind.kind}\n",
            f"{summary(inspect.getmodule(kind))} {facts}\n",
            table(["Figure", "Unit", "Effect", "Default"], rows),
        ]
    return "\n".join(parts)


def signature(function, method=False):
    declared = inspect.signature(function)
    parameters = [p.replace(annotation=p.empty) for p in declared.parameters.values()][method:]
    return re.sub(r"<[^>]*>", "...", str(declared.replace(parameters=parameters, return_annotation=declared.empty)))


def api_entry(name, thing):
    if not inspect.isclass(thing):
        return f"- `{name}{signature(thing)}`: {summary(thing)}" if callable(thing) else f"- `{name}`"
    lines = [f"- class `{name}`: {summary(thing)}"]
    if dataclasses.is_dataclass(thing):
        fields = [f"`{field.name}`" for field in dataclasses.fields(thing) if not field.name.startswith("_")]
        lines.append(f"  - fields: {', '.join(fields)}")
    members = {key: member for key, member in vars(thing).items() if key in PROMISED.get(name, (key,))}
    for key, member in {} if name == "Settings" else members.items():
        inner = getattr(member, "__func__", None) or getattr(member, "fget", None) or getattr(member, "func", member)
        if not key.startswith("_") and inspect.isfunction(inner):
            call = signature(inner, method=True) if inner is member or isinstance(member, classmethod) else ""
            lines.append(f"  - `.{key}{call}`: {summary(inner)}".rstrip(": "))
    return "\n".join(lines)


def api_page():
    parts = [
        f"# Python reference\n\n{NOTE}\n",
        "What is listed here keeps working in later releases. Every other name may change.\n",
    ]
    seen = set()
    for top in (simlab, calcore, simlab.extend):
        modules = [module.name for module in pkgutil.walk_packages(calcore.__path__, "calcore.")]
        for package in (top, *map(import_module, modules if top is calcore else ())):
            members = {name: getattr(package, name) for name in getattr(package, "__all__", ())}
            if entries := [api_entry(name, thing) for name, thing in members.items() if id(thing) not in seen]:
                parts += [f"## {package.__name__}\n", f"{summary(package)}\n", "\n".join(entries) + "\n"]
            seen |= set(map(id, members.values()))
    return "\n".join(parts)


PAGES = {"scpi.md": scpi_page, "figures.md": figures_page, "api.md": api_page}

if __name__ == "__main__":
    for name, page in PAGES.items():
        Path(__file__).with_name(name).write_text(page(), encoding="utf-8", newline="\n")
