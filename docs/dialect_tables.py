"""Writes the table of commands of each dialect, in docs/dialects: python docs/dialect_tables.py"""

import inspect
import math
from pathlib import Path

from simlab import registry
from simlab.bench.config.datasheet import catalogue_sheet
from simlab.bench.config.scenario import load_scenario
from simlab.bench.world import World
from simlab.devices.dialect import model_of
from simlab.scpi.commands import Raw
from simlab.scpi.declarations import Only
from simlab.scpi.headers import starts_with
from simlab.scpi.parameters import Block, Boolean, Choice, Number, Word

FOLDER = Path(__file__).with_name("dialects")
NOTE = (
    "`python docs/dialect_tables.py` writes this page from the code. [Dialects](../dialects.md) explains the columns."
)
BENCHES = ("pulse", "scope", "drivers", "noise-standard", "impulse-spectrum")


def dialects():
    return [name for name in registry.names("dialects") if registry.is_built_in("dialects", name)]


def example(name):
    """An instrument in a dialect, from the first bench that has one of its kind."""
    model = model_of(registry.load("dialects", name))
    for bench in BENCHES:
        for role, placed in load_scenario(bench).instruments.items():
            if issubclass(placed.kind, model):
                return World(load_scenario(bench, [f"{role}.dialect={name}"]), 0).devices[role]
    raise LookupError(f"no bench has an instrument for {name}: add one to BENCHES")


def table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines) + "\n"


def shown(value):
    return ("OFF", "ON")[value] if isinstance(value, bool) else value if isinstance(value, str) else f"{value:.10g}"


def form(parameter, device):
    if isinstance(parameter, Raw):
        return form(parameter.read_as, device) if parameter.read_as else "…"
    if isinstance(parameter, Only):
        return form(parameter.parameter, device) if isinstance(parameter.parameter, Choice) else shown(parameter.value)
    if isinstance(parameter, Number):
        low, high = parameter.bounds(device)
        return f"{'a number' if math.isinf(high - low) else f'{low:.10g} to {high:.10g}'} {parameter.unit}".strip()
    if hasattr(parameter, "keywords"):
        return "|".join([*parameter.keywords, *["…"] * isinstance(parameter, Word)])
    return {Boolean: "ON|OFF", Block: "a binary block"}.get(type(parameter), "text")


def source(device, header):
    if header.startswith("*"):
        return "IEEE 488.2"
    return (
        "manual"
        if listed(header, device.from_manual)
        else "programs"
        if listed(header, device.from_programs)
        else "inferred"
    )


def listed(header, beginnings):
    """A beginning of one node, such as `DATa`, is a header of its own if deeper ones are listed beside it."""
    branches = tuple(one for one in beginnings if not any(other.startswith(f"{one}:") for other in beginnings))
    return header.rstrip("?") in beginnings or starts_with(header, branches)


def rows(device):
    entries, found = device.table.reachable, {}
    headers = {entry.header for entry in entries}
    resets = {
        header: setting.reset if multiple == 1 else setting.reset * multiple
        for setting in device.table.settings.values()
        for header, multiple in {setting.header: 1, **setting.also}.items()
    }
    for entry in entries:
        if entry.header.endswith("?") and entry.header[:-1] in headers:
            continue
        required = len(entry.parameters) - entry.optional
        forms = [form(p, device) if i < required else f"[{form(p, device)}]" for i, p in enumerate(entry.parameters)]
        meaning = entry.summary
        if entry.header in resets:
            meaning = f"{meaning} Reset {shown(resets[entry.header]) or 'empty'}.".strip()
        header = entry.header + "(?)" * (f"{entry.header}?" in headers)
        found[entry.header] = [f"`{header}`", ", ".join(forms), meaning, source(device, entry.header)]
    return [found[header] for header in sorted(found, key=lambda text: (text[0] == "*", text.upper().replace("[", "")))]


def page(name):
    device, dialect = example(name), registry.load("dialects", name)
    fitting = tuple(map(model_of, (dialect, *dialect.variants)))
    models = [model for model in registry.files("models") if issubclass(catalogue_sheet(model).kind, fitting)]
    commands = rows(device)
    counts = {kind: sum(row[3] == kind for row in commands) for kind in ("manual", "programs", "inferred")}
    missing = {}
    for branch, what in device.not_simulated.items():
        missing.setdefault(what, []).append(f"`{branch}`")
    parts = [
        f"# {name}\n\n{NOTE}\n\n{inspect.getdoc(dialect)}\n",
        f"Models: {', '.join(f'`{model}`' for model in models)}. Limits and channels are those of "
        f"`{device.spec.model}`, whose `*IDN?` is `{device.identity}`.\n",
        "## Sources\n",
        f"{device.references} Of the headers below, {counts['manual']} were checked against a manual, "
        f"{counts['programs']} more were seen in others' programs, and {counts['inferred']} are inferred.\n".lstrip(),
    ]
    if missing:
        parts += [
            "## Not simulated\n",
            table(["What", "Headers"], [[what, ", ".join(at)] for what, at in missing.items()]),
        ]
    return "\n".join([*parts, "## Commands\n", table(["Header", "Parameters", "Meaning", "Source"], commands)])


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for dialect_name in dialects():
        (FOLDER / f"{dialect_name}.md").write_text(page(dialect_name), encoding="utf-8", newline="\n")
