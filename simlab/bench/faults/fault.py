"""Faults as a scenario or a program describes them: what goes wrong, where and when."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from simlab.bench.config.design import Placed
from simlab.bench.config.documents import Document, Key, Schema
from simlab.errors import ScenarioError, unknown
from simlab.scpi.errors import ScpiError
from simlab.scpi.parser import Unit, parse

Instruments = Mapping[str, Placed]

# Each kind: what its target is, and what happens.
FAULTS = {
    "timeout": ("instrument", "an answer never comes"),
    "dropped-connection": ("instrument", "every link to the instrument breaks, and has to be opened again"),
    "truncated-block": ("instrument", "a binary block stops half way"),
    "garbage-reply": ("instrument", "an answer comes as random bytes"),
    "wrong-identity": ("instrument", "another unit of the same model, not the certified one, takes the address"),
    "loose-connector": ("input", "a joint loses and reflects part of the signal, never twice the same"),
    "lost-trigger": ("input", "nothing gets through a cable"),
    "unlocked-reference": ("source", "a source's output runs free of its reference"),
    "failed-air-conditioning": ("room", "the room warms up by 8 K, with a time constant of half an hour"),
    "damaged-head": ("sampling head", "an overload leaves a head slower, noisier and with less gain"),
    "expired-certificate": ("role", "a certificate is out of date, and its figures no longer hold"),
}
TRAFFIC = ("timeout", "dropped-connection", "truncated-block", "garbage-reply")

_FAVOURITES = {"loose-connector": ("scope.ch1",), "lost-trigger": ("scope.trigger",)}
_LARGEST = 5.0


@dataclass(frozen=True)
class Fault:
    """Something that goes wrong on a bench, at a time or on a command.

    Parameters
    ----------
    kind : str
        Such as "timeout" or "loose-connector". docs/faults.md lists them.
    target : str, optional
        A role, or an input such as "scope.ch1". By default the oscilloscope's, or else the first that fits.
    at : float, optional
        The time on the bench's clock, in s, before which it does nothing.
    on : str, optional
        A command that it then waits for, in any spelling.
    to : str, optional
        The role that the command goes to, if not the target's.
    after : int, optional
        How many such commands pass first.
    times : float, optional
        How many answers it spoils, or for how many matings a connector stays bad. `math.inf` is for ever.
    size : float, optional
        A multiple, up to 5, of a physical fault's usual size.

    Examples
    --------
    >>> Fault("timeout", on=":DIGitize", after=3).after
    3
    """

    kind: str
    target: str | None = None
    at: float = 0.0
    on: str | None = None
    to: str | None = None
    after: int = 0
    times: float = 1
    size: float = 1.0

    @property
    def command(self) -> Unit | None:
        """`on`, if it is one command."""
        units = [unit for message in parse((self.on or "").encode()) for unit in message]
        return units[0] if len(units) == 1 and isinstance(units[0], Unit) else None


class _Written(Schema):
    kind: str
    target: str | None = None
    at: str = "0 s"
    on: str | None = None
    to: str | None = None
    after: int = 0
    times: str = "1"
    size: float = 1.0


def read_fault(data: Any, document: Document, key: Key, instruments: Instruments) -> Fault:
    """The fault that stands at `key`: keys and values, or just its kind."""
    written = document.validate(_Written, {"kind": data} if isinstance(data, str) else data, key)
    times = math.inf if written.times == "always" else document.quantity((*key, "times"), written.times, "1")
    at = document.quantity((*key, "at"), written.at, "s")
    fault = Fault(written.kind, written.target, at, written.on, written.to, written.after, times, written.size)
    return document.read(key, placed, fault, instruments)


def targets(kind: str, instruments: Instruments) -> list[str]:
    """Where on a bench a kind of fault can strike, the most obvious place first."""
    roles = {role: item for role, item in instruments.items() if item.kind.kind != "operator"}
    found = {
        "instrument": [role for role, item in roles.items() if item.address],
        "input": [f"{role}.{port}" for role, item in roles.items() for port in item.kind.inputs],
        "source": [
            role for role, item in roles.items() if "ref" in item.kind.outputs and item.kind.outputs != ("ref",)
        ],
        "room": [role for role, item in roles.items() if item.kind.kind == "room"],
        "sampling head": [role for role, item in roles.items() if item.kind.kind == "sampling-head"],
        "role": [role for role, item in roles.items() if item.kind.kind != "room"],
    }[FAULTS[kind][0]]
    return sorted(found, key=lambda target: target not in _FAVOURITES.get(kind, ("scope",)))


def speaker(target: str, instruments: Instruments) -> str:
    """The role that answers for a target: for a part, the instrument that holds it."""
    role = target.partition(".")[0]
    return next((name for name, item in instruments.items() if role in item.spec.parts.values()), role)


def placed(fault: Fault, instruments: Instruments) -> Fault:
    """The fault, checked against a bench, with its `target` and, if it waits for a command, its `to` filled in."""
    if fault.kind not in FAULTS:
        raise ScenarioError(unknown("fault", fault.kind, FAULTS))
    what, valid = FAULTS[fault.kind][0], targets(fault.kind, instruments)
    if not valid:
        raise ScenarioError(f"this bench has no {what} that the fault {fault.kind!r} could strike")
    target = valid[0] if fault.target is None else fault.target
    if target not in valid:
        raise ScenarioError(unknown(what, target, valid))
    _check_numbers(fault)
    if fault.kind not in TRAFFIC and fault.on is None and not fault.after:
        return replace(fault, target=target, to=None)
    to = fault.to or speaker(target, instruments)
    if fault.kind in TRAFFIC and to != target:
        raise ScenarioError(f"to: {fault.kind!r} waits for a command to its own target, {target!r}")
    if to not in (addressed := [role for role, item in instruments.items() if item.address]):
        raise ScenarioError(f"to: {unknown('instrument', to, addressed)}")
    if fault.on is not None and not instruments[to].script and not _knows(instruments[to], fault.command):
        raise ScenarioError(f"on: expected one command that {to!r} knows, not {fault.on!r}")
    return replace(fault, target=target, to=to)


def _check_numbers(fault: Fault) -> None:
    for name, good, expected in (
        ("at", 0 <= fault.at < math.inf, "a time of 0 s or more"),
        ("after", fault.after >= 0, "0 or more"),
        ("times", fault.times == math.inf or (fault.times >= 1 and fault.times % 1 == 0), "1 or more, or 'always'"),
        ("size", 0 < fault.size <= _LARGEST, f"more than 0 and at most {_LARGEST:g}"),
    ):
        if not good:
            raise ScenarioError(f"{name}: expected {expected}, not {getattr(fault, name):g}")


def _knows(instrument: Placed, command: Unit | None) -> bool:
    try:
        return command is not None and bool(instrument.kind.table.find(command))
    except ScpiError:
        return False
