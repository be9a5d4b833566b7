"""Dialogues and properties in pyvisa-sim's syntax: added to a simlab instrument, or as a whole device."""

import random
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pyvisa import rname
from pyvisa_sim import parser
from pyvisa_sim.component import NoResponse
from pyvisa_sim.devices import Device as StockDevice

from simlab.bench.config.documents import Document, Key, read_document
from simlab.devices.device import Device
from simlab.errors import unknown
from simlab.scpi.exchange import Exchange

_DEVICE_KEYS = ("eom", "error", "delimiter", "dialogues", "properties", "channels")


class Scripted(Device):
    """A pyvisa-sim device. It has no ports and no physics, and knows no command but its own."""

    kind = "pyvisa-sim"


@dataclass(frozen=True)
class Script:
    """A device's definition, and the entry under `resources` that chooses its channels."""

    definition: Mapping[str, Any]
    resource: Mapping[str, Any]

    def build(self) -> StockDevice:
        return parser.get_device("", dict(self.definition), None, dict(self.resource))  # type: ignore[arg-type]

    def over(self, base: "Script | None") -> "Script":
        """These dialogues and properties, with those of `base` that they do not replace."""
        old, new = base.definition if base else {}, self.definition
        dialogues = [*old.get("dialogues", ()), *new.get("dialogues", ())]
        return Script(
            {"dialogues": dialogues, "properties": {**old.get("properties", {}), **new.get("properties", {})}}, {}
        )


def checked_script(definition: Mapping[str, Any], document: Document, key: Key, resource: Any = None) -> Script:
    """pyvisa-sim's own complaints are tracebacks, so each part is tried alone to find the one at fault."""
    definition = _as_text(definition)
    for name in (name for name in _DEVICE_KEYS if name in definition):
        whole = definition[name]
        parts: list[tuple[Key, Any]] = [((), whole)]
        if name == "dialogues" and isinstance(whole, list):
            parts = [((index,), [item]) for index, item in enumerate(whole)]
        elif name in ("properties", "channels") and isinstance(whole, dict):
            parts = [((item,), {item: whole[item]}) for item in whole]
        for where, part in parts:
            try:
                Script({name: part}, resource or {}).build()
            except Exception as error:
                first = error.__context__ or error
                cause = f"the key {first} is missing" if isinstance(first, KeyError) else first.__cause__ or first
                document.fail((*key, name, *where), f"pyvisa-sim cannot use this: {str(cause)[:200]}")
    if definition.get("bases"):
        document.fail((*key, "bases"), "pyvisa-sim does not implement this")
    return Script(definition, resource or {})


def _as_text(data: Any) -> Any:
    """Replace empty values, which pyvisa-sim does not take."""
    if isinstance(data, Mapping):
        return {name: _as_text(value) for name, value in data.items()}
    return [_as_text(item) for item in data] if isinstance(data, list) else "" if data is None else data


def read_script(path: Path, name: str | None, address: str | None, asker: Document, key: Key) -> Script:
    """The device of that name in a pyvisa-sim file; or the one that the file has at the address; or its only one."""
    if not path.is_file():
        asker.fail((*key, "pyvisa_sim"), f"there is no file {str(path)!r}")
    document = read_document(path)
    devices, resources = document.data.get("devices"), document.data.get("resources")
    if not isinstance(devices, dict) or not all(isinstance(device, dict) for device in devices.values()):
        document.fail(("devices",), "expected a pyvisa-sim file, with its devices by name")
    entries = resources.items() if isinstance(resources, dict) else ()
    resource = next((entry for at, entry in entries if _canonical(at) == address and isinstance(entry, dict)), {})
    name = name or str(resource.get("device") or (next(iter(devices)) if len(devices) == 1 else ""))
    if name not in devices:
        asker.fail((*key, "device"), unknown("device", name, devices))
    return checked_script(devices[name], document, ("devices", name), resource)


def _canonical(address: str) -> str:
    try:
        return str(rname.parse_resource_name(address))
    except (ValueError, IndexError):
        return address


class Dialogues:
    """One device's script, with the state of its properties."""

    def __init__(self, script: Script, device: Device, address: str | None) -> None:
        self.stock, self._device = script.build(), device
        self._draws = "RANDOM" in repr(script.definition)
        parsed = rname.parse_resource_name(address or "GPIB0::1::INSTR")
        ends = self.stock._eoms.get((parsed.interface_type_const, parsed.resource_class))
        self.query_end, self.response_end = ends or next(iter(self.stock._eoms.values()), (b"\n", b"\n"))

    def __call__(self, text: bytes) -> bytes | None:
        """The reply, which may be empty, or None if the script does not know the text."""
        # pyvisa-sim draws on the global random stream, so that is seeded from this device's stream.
        state = random.getstate() if self._draws else None
        try:
            if state:
                random.seed(self._device.stream("dialogues").bytes(8))
            reply = self.stock._match(text)
        except Exception:  # text that is not UTF-8, or a reply whose format does not suit its property
            return None
        finally:
            if state:
                random.setstate(state)
        return b"" if reply is NoResponse else reply


class ScriptedExchange(Exchange):
    """Keeps to the script's own terminators, delimiter and errors. Replies queue up, as they do in pyvisa-sim."""

    def write(self, data: bytes) -> None:
        dialogues = self.instrument.dialogues
        assert isinstance(dialogues, Dialogues)
        stock, message = dialogues.stock, data.removesuffix(dialogues.query_end).rstrip(b"\r\n")
        unread, response = self._output[self._sent :][-(1 << 20) :], b""
        for text in message.split(stock.delimiter) if stock.delimiter else [message]:
            self._announce(text)
            reply = dialogues(text)
            if reply is None:
                reply = stock.error_response("command_error")
            if isinstance(reply, bytes) and reply:
                response += reply + dialogues.response_end
        self._output, self._sent = b"", 0
        self._respond(response)
        self._output = unread + self._output
