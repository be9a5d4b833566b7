"""A scenario's `program`: which program it is, how its prompts are answered, and where its results are."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from simlab.bench.config.documents import Document, Key, Schema
from simlab.bench.config.scenario import Scenario
from simlab.bench.wiring import Wiring
from simlab.bench.world import World
from simlab.calibrations.pulse.waveform_truth import further_truths
from simlab.errors import ScenarioError, unknown
from simlab.harness.programs.addresses import address_key
from simlab.harness.programs.operator import Answer, Certified, Prompt
from simlab.harness.programs.results.reading import ClaimedU, ResultRule
from simlab.harness.programs.results.values import in_unit, is_unit, placeholders, unit_after
from simlab.harness.programs.results.variables import variable_path
from simlab.harness.trial.claims import checked_level
from simlab.loader import located
from simlab.quantities import parse_quantity

_KEY = ("program",)
_TERM = re.compile(r"(?:±|\+/?-)?\s*([\d.,]+(?:[eE][-+]?\d+)?)\s*(\S*?)(\s+of (?:the )?(?:value|reading))?")
_FRACTIONS = {"%": 1e-2, "ppm": 1e-6}


class _Prompt(Schema):
    match: str
    answer: Any = None
    connect: dict[str, str] = Field(default_factory=dict)
    disconnect: Any = None
    send: dict[str, str] = Field(default_factory=dict)
    wait: str = "0"


class _Certified(Schema):
    certificate: str


class _Result(Schema):
    line: str | None = None
    file: str | None = None
    variable: str | None = None
    row: str | None = None
    value: str | None = None
    U: str | None = None
    unit: str | None = None
    U_unit: str | None = None
    level: str | None = None
    take: Literal["last", "first", "mean"] | None = None
    decimal: Literal[".", ","] | None = None


class _Program(Schema):
    script: str | None = None
    command: str | None = None
    folder: str = "."
    arguments: Any = None
    prompts: list[Any] | None = None
    results: dict[str, Any] | None = None
    stop_after: str | None = None
    addresses: dict[str, str] | None = None


@dataclass(frozen=True)
class Program:
    """One of `script` and `command` is set. `folder` is that of the job's file."""

    script: Path | None
    command: str | None
    folder: Path
    arguments: tuple[str, ...] = ()
    prompts: tuple[Prompt, ...] = ()
    results: Mapping[str, ResultRule] = field(default_factory=dict)
    stop_after: float | None = None  # simulated seconds until Ctrl-C
    addresses: Mapping[str, str] = field(default_factory=dict)  # further names of instruments, each with its role


def read_program(scenario: Scenario, script: str | None = None, command: str | None = None) -> Program:
    """The scenario's `program`, checked. A `script` or `command` from the command line takes the place of its own."""
    document = scenario.document
    written = document.validate(_Program, scenario.program or {}, _KEY)
    folder, path = Path(written.folder), None
    if script is not None or command is not None:
        folder, path = Path(), None if script is None else Path(script)
    elif (written.script is None) == (written.command is None):
        document.fail(_KEY, "expected one of 'script' (a Python file) and 'command' (any program), or give --script")
    elif written.script is not None:
        path = folder / written.script.replace("\\", "/")
    else:
        command = written.command
    path = path and located(path).resolve()
    world = World(scenario, scenario.seed)
    prompts = tuple(_prompt(given, world, (*_KEY, "prompts", n)) for n, given in enumerate(written.prompts or ()))
    true_values = world.true_values()
    for cable in (cable for prompt in prompts for cable in prompt.connect):  # which may bring further measurands
        with suppress(ScenarioError):
            world.connect(*cable)
            true_values |= world.true_values()
    true_values |= further_truths(world, [name for name in written.results or () if name not in true_values])
    units = {name.partition("@")[0]: unit for name, (_, unit) in true_values.items()}
    results = {
        name: _rule(name, given, units.get(name.partition("@")[0]), document)
        for name, given in (written.results or {}).items()
    }
    if path is None and (named := next((name for name, rule in results.items() if rule.variable), None)):
        document.fail((*_KEY, "results", named, "variable"), "only a 'script' has variables. Use 'line' or 'file'")
    stop_after = None if written.stop_after is None else _duration(written.stop_after, document, (*_KEY, "stop_after"))
    return Program(
        path,
        command,
        located(folder).resolve(),
        _texts(written.arguments, document, (*_KEY, "arguments"), is_list=True),
        prompts,
        results,
        stop_after,
        _addresses(written.addresses or {}, scenario),
    )


def _texts(given: Any, document: Document, key: Key, is_list: bool = False) -> tuple[str, ...]:
    if isinstance(given, str) and is_list and len(given.split()) > 1:
        document.fail(key, f"expected a list, such as [{', '.join(given.split())}]")
    texts = [] if given is None else given if isinstance(given, list) else [given]
    if not all(isinstance(text, str) and "\0" not in text for text in texts):
        document.fail(key, f"expected text or a list of texts, not {str(given)[:60]!r}")
    return tuple(texts)


def _answers(given: Any, world: World, key: Key) -> tuple[Answer, ...]:
    document = world.scenario.document
    members = given if isinstance(given, list) else [] if given is None else [given]
    answers: list[Answer] = []
    for member in members:
        if isinstance(member, dict):
            answers.append(certified := Certified(document.validate(_Certified, member, key).certificate))
            document.read((*key, "certificate"), certified.text, world)
        else:
            answers += _texts([member], document, key)
    return tuple(answers)


def _duration(text: str, document: Document, key: Key) -> float:
    if not 0 <= (seconds := document.quantity(key, text, "s")) <= 1e9:
        document.fail(key, f"expected a time from 0 to 30 years, such as '10 min', not {text!r}")
    return seconds


def _prompt(given: Any, world: World, key: Key) -> Prompt:
    scenario = world.scenario
    document = scenario.document
    written = document.validate(_Prompt, given, key)
    wiring = Wiring({role: item.kind for role, item in scenario.instruments.items()})
    ports = _texts(written.disconnect, document, (*key, "disconnect"))
    for port in ports:
        document.read((*key, "disconnect"), wiring.disconnect, port)
    for output, into in written.connect.items():
        document.read((*key, "connect", output), wiring.connect, output, into)
    for role, message in written.send.items():
        if role not in world.devices:
            document.fail((*key, "send"), unknown("role", role, world.devices))
        world.exchange(role).write(message.encode())
        for command, error in world.devices[role].refused:
            document.fail((*key, "send", role), f"{command!r} gives {error}")
    answers = _answers(written.answer, world, (*key, "answer"))
    wait = _duration(written.wait, document, (*key, "wait"))
    return Prompt(written.match, answers, tuple(written.connect.items()), ports, tuple(written.send.items()), wait)


def _addresses(given: Mapping[str, str], scenario: Scenario) -> Mapping[str, str]:
    taken: dict[tuple[str, ...], str] = {}
    own = [(address, role, ("instruments", role, "address")) for role, address in scenario.resources.items()]
    for address, role, key in (*own, *((name, role, (*_KEY, "addresses", name)) for name, role in given.items())):
        if role not in scenario.resources:
            scenario.document.fail(key, unknown("role with an address", role, scenario.resources))
        if (other := taken.setdefault(address_key(address), role)) != role:
            scenario.document.fail(key, f"{address} is already the address of {other!r}, in another spelling")
    return given


def _rule(name: str, given: Any, target: str | None, document: Document) -> ResultRule:
    """`target` is the unit of the measurand's truth, or None if it has none."""
    key = (*_KEY, "results", name)
    written = document.validate(_Result, {"line": given} if isinstance(given, str) else given, key)
    _check_source(written, document, key)
    unit, unit_of_U = written.unit, written.U_unit
    on_own_line = written.line is not None and placeholders(written.U or "").count("U") == 1
    if written.line is not None:
        after_value = unit_after(written.line, "value", target)
        after_U = unit_after(written.U or "" if on_own_line else written.line, "U", target)
        if after_U and (on_own_line or after_value not in (None, after_U) or after_U in _FRACTIONS):
            unit_of_U = unit_of_U or after_U
        unit = unit or after_value or (None if after_U in _FRACTIONS or on_own_line else after_U)
    if target is not None:
        document.read((*key, "unit"), in_unit, 1.0, unit, target)
        if unit_of_U not in _FRACTIONS:
            document.read((*key, "U_unit"), in_unit, 1.0, unit_of_U, target)
    claimed = None if written.U is None else _claimed(written.U, unit, target)
    if written.U is not None and claimed is None and not on_own_line:
        if written.line is not None or (written.variable is not None and not _is_variable(written.U)):
            document.fail(
                (*key, "U"), f"expected a U such as '0.5 mV' or '0.3 %', in a fitting unit, not {written.U!r}"
            )
    elif written.U is not None and "U" in placeholders(written.line or ""):
        document.fail((*key, "U"), "the line has a {U} already. Remove one of the two")
    level = 0.95 if written.level is None else document.quantity((*key, "level"), written.level, "1")
    document.read((*key, "level"), checked_level, level)
    where = written.line, written.file, written.variable, written.row, written.value, written.U
    return ResultRule(*where, claimed, unit, unit_of_U, target, level, written.take, written.decimal)


def _check_source(written: _Result, document: Document, key: Key) -> None:
    given = [name for name in ("line", "file", "variable") if getattr(written, name) is not None]
    if given not in (["line"], ["file"], ["variable"], ["line", "file"]):
        document.fail(key, "expected one of 'line', 'file' and 'variable' ('line' may also be in a 'file')")
    if given != ["file"] and (stray := next((name for name in ("row", "value") if getattr(written, name)), None)):
        document.fail((*key, stray), "this is for a table, which 'file' names")
    if written.line is not None:
        names = placeholders(written.line)
        if names.count("value") != 1 or names.count("U") > 1:
            document.fail((*key, "line"), 'expected one {value} and at most one {U}, as in "Gain: {value} +/- {U}"')
    if written.variable is not None:
        document.read((*key, "variable"), variable_path, written.variable)


def _is_variable(text: str) -> bool:
    try:
        variable_path(text)
    except ValueError:
        return False
    return True


def _claimed(text: str, unit: str | None, target: str | None) -> ClaimedU | None:
    """A U such as "0.5 mV", "0.3 %" or "35 ppm + 5 µV". None if the text is no such thing, and so may be a name."""
    absolute = relative = 0.0
    for term in re.split(r"(?<=[^eE\s])\s*\+(?![/-])", text.strip()):
        if (match := _TERM.fullmatch(term.strip())) is None:
            return None
        try:
            number, written = parse_quantity(match[1], "1"), match[2]
            # A measurand in percent has its U in percentage points, unless it says "of the value".
            if written in _FRACTIONS and (match[3] or written not in (target, unit)):
                relative += number * _FRACTIONS[written]
            elif is_unit(written or unit, target or unit):
                absolute += in_unit(number, written or unit, target or unit, difference=True)
            else:
                return None
        except ValueError:
            return None
    return ClaimedU(absolute, relative)
