"""A job as far as it has been worked out, and the bench that it stands for."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from simlab.bench.config.scenario import OPERATOR, Scenario, load_scenario
from simlab.devices.meters.multimeter import Multimeter
from simlab.devices.meters.power_meter import PowerMeter
from simlab.devices.sampling_scopes.sampling_scope import SamplingScope
from simlab.devices.sources.step_generator import StepGenerator
from simlab.harness.adoption.catalogue import Model
from simlab.harness.programs.addresses import address_key, resource_name

_ROLES = {
    "multimeter": "dmm",
    "function-generator": "generator",
    "scope-calibrator": "calibrator",
    "scope$": "scope",
    "signal-generator|synthesizer": "synth",
    "power-meter": "meter",
    "analyzer": "analyzer",
    "temperature-controller": "chamber",
}
_CHANNEL = re.compile(rb"(?i)\bCH(?:AN(?:NEL)?)?([1-4])")


@dataclass(frozen=True)
class Seat:
    """An address that the script opens, as it spells it, and what stands there."""

    address: str
    model: Model
    messages: tuple[bytes, ...] = ()  # the different ones that the script has sent to it
    identity: str | None = None
    replies: tuple[tuple[str, str], ...] = ()  # made up, for queries that the model lacks
    is_made_up: bool = False  # whether the address is, because the script searches for its instrument


@dataclass(frozen=True)
class Draft:
    seats: tuple[Seat, ...] = ()
    answers: tuple[tuple[str, tuple[str, ...]], ...] = ()  # by the text that is matched
    stop_after: float | None = None


@dataclass
class Bench:
    """What a job says of its bench. `notes` has a comment for some roles and for some outputs."""

    extends: str | None = None
    roles: list[str] = field(default_factory=list)  # of the draft's seats
    instruments: dict[str, dict[str, Any]] = field(default_factory=dict)
    wiring: dict[str, str] = field(default_factory=dict)
    addresses: dict[str, str] = field(default_factory=dict)
    truths: list[str] = field(default_factory=list)
    notes: dict[str, str] = field(default_factory=dict)

    def new_role(self, wanted: str, base: Scenario | None) -> str:
        taken = {*self.instruments, *(base.instruments if base else ()), OPERATOR, "room"}
        return next(role for n in range(1, 99) if (role := wanted + str(n) * (n > 1)) not in taken)


def bench_of(draft: Draft, base: Scenario | None, extends: str | None) -> Bench:
    """A sampling oscilloscope needs heads, a trigger and a step, so without another scenario it gets `pulse`."""
    if base is None and any(issubclass(seat.model.kind, SamplingScope | StepGenerator) for seat in draft.seats):
        base, extends = load_scenario("pulse"), "pulse"
    bench = Bench(extends)
    for seat in draft.seats:
        _place(seat, bench, base)
    _free_addresses(bench, base)
    is_new = [base is None or role not in base.instruments for role in bench.roles]
    _wire([(role, seat) for role, seat, new in zip(bench.roles, draft.seats, is_new, strict=True) if new], bench, base)
    for role, seat, new in zip(bench.roles, draft.seats, is_new, strict=True):
        if base and not new:
            _move_to_channel(role, seat, bench, base)
    if base is None or not base.truths or (any(is_new) and "inputs" not in base.truths):
        bench.truths = [*(base.truths if base else ()), "inputs"]
    return bench


def _place(seat: Seat, bench: Bench, base: Scenario | None) -> None:
    model, old = seat.model, base.instruments if base else {}
    akin = (
        role
        for role, item in old.items()
        if item.address and role not in bench.roles and role_name(item.kind.kind) == role_name(model.kind.kind)
        if issubclass(item.kind, SamplingScope) == issubclass(model.kind, SamplingScope)
    )
    role = model.role or next(akin, None) or bench.new_role(role_name(model.kind.kind), base)
    item: dict[str, Any] = {}
    if role not in old or old[role].spec.model != model.name:
        item["model"] = model.name
    if model.dialect != model.own_dialect:
        item["dialect"] = model.dialect
    name = resource_name(seat.address)
    if name is None or seat.is_made_up:  # which also puts it first in every list
        bench.addresses[name or seat.address] = role
    if name or role not in old:
        item["address"] = (
            seat.address if "::" in seat.address and name else name or f"GPIB9::{len(bench.roles) + 1}::INSTR"
        )
    if seat.identity:
        item["identity"] = seat.identity
    if seat.replies:
        item["dialogues"] = [{"q": query, "r": reply} for query, reply in seat.replies]
    bench.roles.append(role)
    bench.instruments[role] = item
    for slot, (part, part_model) in model.parts(role).items():
        if "model" in item and not (role in old and slot in old[role].spec.parts):
            item.setdefault("parts", {})[slot] = part
            bench.instruments[part] = {"model": part_model}


def role_name(kind: str) -> str:
    return next((role for words, role in _ROLES.items() if re.search(words, kind)), re.sub(r"\W", "_", kind))


def _free_addresses(bench: Bench, base: Scenario | None) -> None:
    """Move the scenario's own instruments off the addresses that the script uses."""
    wanted = {address_key(item["address"]) for item in bench.instruments.values() if "address" in item}
    others = base.resources if base else {OPERATOR: "GPIB0::1::INSTR"}
    for number, (role, address) in enumerate(others.items(), 1):
        if address_key(address) in wanted and "address" not in bench.instruments.get(role, {}):
            bench.instruments.setdefault(role, {})["address"] = f"GPIB8::{number}::INSTR"
            bench.notes[role] = "Moved, since the script has another instrument at its address."


def _channels(seat: Seat) -> list[str]:
    """The signal inputs that the script names, the most used first; or else the first one."""
    inputs = [port for port in seat.model.kind.inputs if port == "in" or port.startswith("ch")]
    reading = [m for m in seat.messages if not re.search(rb"(?i)DISP\w*[ ?](0|OFF|\s*$)|CH\d (0|OFF)|^:?TRIG", m)]
    counts = Counter(f"ch{number.decode()}" for message in reading for number in _CHANNEL.findall(message))
    return [port for port, _ in counts.most_common() if port in inputs] or inputs[:1]


def _move_to_channel(role: str, seat: Seat, bench: Bench, base: Scenario) -> None:
    wired = {into.partition(".")[2]: output for output, into in base.wiring if into.startswith(f"{role}.ch")}
    if wired and (used := _channels(seat)) and wired.keys().isdisjoint(used):
        bench.wiring[output := next(iter(wired.values()))] = f"{role}.{used[0]}"
        bench.notes[output] = "Moved to the channel that the script uses."


def _wire(seats: Sequence[tuple[str, Seat]], bench: Bench, base: Scenario | None) -> None:
    """The script's sources feed its meters. A meter that is left over gets a source of its own."""
    sinks = [(role, seat, port) for role, seat in seats if _measures(seat) for port in _channels(seat)]
    sources = [(role, seat, port) for role, seat in seats if not _measures(seat) for port in _outputs(seat)]
    # RF goes to power meters first, and the rest to the other instruments first.
    sinks.sort(key=lambda sink: not issubclass(sink[1].model.kind, PowerMeter))
    for role, seat, port in sinks:
        wants_rf = issubclass(seat.model.kind, PowerMeter)
        sources.sort(key=lambda source: (role_name(source[1].model.kind.kind) == "synth") != wants_rf)
        if sources:
            source, _, output = sources.pop(0)
        else:
            model, output, setup, note = _source_for(seat)
            source = bench.new_role("source", base)
            bench.instruments[source] = {"model": model, "setup": setup}
            bench.notes[source] = f"Guessed: the script sets no source for {role}.{port}, so this gives {note}."
        bench.wiring[f"{source}.{output}"] = f"{role}.{port}"
    scopes = [role for role, seat, _ in sinks if "ext" in seat.model.kind.inputs and re.search(_EXTERNAL, _text(seat))]
    synced = [role for role, item in bench.instruments.items() if item.get("model") == "fg30"]
    bench.wiring |= {f"{source}.sync": f"{scope}.ext" for source, scope in zip(synced, scopes, strict=False)}


_EXTERNAL = r"(?i)TRIG\S*SOU\w* +(EXT|AUX)"


def _measures(seat: Seat) -> bool:
    return bool(_channels(seat)) and "out" not in seat.model.kind.outputs


def _outputs(seat: Seat) -> Iterator[str]:
    outputs = seat.model.kind.outputs
    second = "out2" in outputs and re.search(r"(?i)\b(SOUR(CE)?|OUTP(UT)?)2", _text(seat))
    first = not second or re.search(r"(?i)\b(SOUR(CE)?|OUTP(UT)?)1?[: ]", _text(seat))
    yield from (port for port in outputs if (port in ("out", "out1") and first) or (port == "out2" and second))


def _text(seat: Seat) -> str:
    return b"\n".join(seat.messages).decode("latin-1")


def _source_for(seat: Seat) -> tuple[str, str, list[str], str]:
    """The model, output and set-up of a source that suits a meter, and what it gives in words."""
    kind, text = seat.model.kind, _text(seat).upper()
    if issubclass(kind, PowerMeter):
        return "rg20", "out", ["FREQ 1 GHz", "POW 0", "OUTP ON"], "0 dBm at 1 GHz"
    if issubclass(kind, Multimeter) and not re.search(r":AC|FREQ|PER", text):
        ranges = [float(size) for size in re.findall(r"VOLT[A-Z:]*\??\s+(\d*\.?\d+(?:E-?\d)?)", text)]
        volts = 0.05 if ranges and 0 < min(ranges) < 0.5 else 1.0
        return (
            "fg30",
            "out1",
            ["OUTP:LOAD INF", "FUNC DC", f"VOLT:OFFS {volts:g}", "OUTP ON"],
            f"{volts:g} V DC from 50 Ω",
        )
    is_scope = role_name(kind.kind) == "scope"
    scales = re.findall(r"(?m)^:?(?:TIM|HOR)[A-Z:]*:(SCA|RANG)[A-Z]* +(\d*\.?\d+(?:E[-+]?\d+)?)\s*$", text)
    screen = next((float(size) * (10 if what == "SCA" else 1) for what, size in reversed(scales) if float(size)), 3e-3)
    frequency = min(max(float(f"{3 / screen:.0e}"), 1.0), 1e7) if is_scope else 1e3
    shape = "square wave" if is_scope and re.search(r"RIS|FALL|OVER|WIDT|DUTY", text) else "sine"
    setup = ["OUTP:LOAD INF", f"FUNC {'SIN' if shape == 'sine' else 'SQU'}", f"FREQ {frequency:g}", "VOLT 1", "OUTP ON"]
    return "fg30", "out1", setup, f"a {shape} of 1 V peak to peak at {frequency:g} Hz"


def cable_asked_for(prompt: str, bench: Bench, scenario: Scenario) -> Mapping[str, Any]:
    """What a prompt such as "Connect the generator to channel 1" asks of the operator, if that is clear."""
    cables = {out: into for out, into in scenario.wiring if re.fullmatch(r"\w+\.(in|ch\d)", into)}
    cables = {out: into for out, into in cables.items() if into.partition(".")[0] in bench.roles}
    if channel := re.search(r"(?i)\bch(?:an(?:nel)?)? ?(\d)", prompt):
        named = {out: into for out, into in cables.items() if into.endswith(f".ch{channel[1]}")}
        cables = named or {}
    if len(cables) != 1:
        return {}
    if re.search(r"(?i)\b(disconnect|unplug|remove)\b", prompt) and not re.search(r"(?i)\b(re)?connect\b", prompt):
        return {"disconnect": next(iter(cables.values()))}
    return {"connect": cables} if re.search(r"(?i)\b((re-?)?connect|attach|plug)\b", prompt) else {}
