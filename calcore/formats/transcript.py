"""A run's traffic as a file: a line of JSON about the run, then one for each call, in order."""

import base64
import binascii
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from calcore.errors import InputError
from calcore.formats.atomic import new_file

FORMAT = 1
SIZE_LIMIT = 1 << 30  # bytes

INSTRUMENT_CALLS = ("open", "write", "read", "clear", "read_stb", "assert_trigger", "wait_on_event")
OPERATOR_CALLS: tuple[str, ...] = ("connect", "wait", "elapsed", "certificate", "label")
OPERATOR_CALLS += ("disconnect", "connections", "load_chamber", "instruct", "read_display")

_ANSWERS: dict[str, type | tuple[type, ...]] = {
    "read": bytes,
    "read_stb": int,
    "elapsed": (int, float),
    "certificate": dict,
    "label": dict,
    "connections": dict,
    "read_display": (int, float),
}


@dataclass(frozen=True)
class Event:
    """One call to the instrument in a role or, with no role, to the operator.

    `status` is VISA's, which is negative if the call failed; `error` is what was raised if that was not VISA's.
    """

    role: str | None
    call: str
    sent: Any = None
    got: Any = None
    status: int = 0
    error: str | None = None


@dataclass
class Transcript:
    """`resources` has each role's address; `about` is plain data on the run.

    `revision` and `unattended` are the Lab's. `drivers` has those that were named for roles, with the name of the class
    in angle brackets for one of the user's own.
    """

    resources: Mapping[str, str]
    about: dict[str, Any] = field(default_factory=dict)
    events: list[Event] = field(default_factory=list)
    revision: int = 1
    unattended: bool = True
    drivers: Mapping[str, str] = field(default_factory=dict)


def write_transcript(path: Path, transcript: Transcript) -> None:
    """Never over an existing file."""
    head = {"format": FORMAT, "transcript": len(transcript.events), "resources": dict(transcript.resources)}
    head |= {"revision": transcript.revision, "unattended": transcript.unattended, "drivers": dict(transcript.drivers)}
    with new_file(path) as temporary, temporary.open("w", encoding="ascii", newline="\n") as file:
        file.write(json.dumps(head | {"about": transcript.about}) + "\n")
        for event in transcript.events:
            fields = {name: value for name, value in vars(event).items() if value is not None}
            if not event.status:
                del fields["status"]
            file.write(json.dumps(fields, default=_plain) + "\n")


def _plain(value: Any) -> Any:
    if not isinstance(value, bytes):
        return value.tolist()
    if value.isascii() and (text := value.decode()).rstrip("\r\n").isprintable():
        return text
    return {"base64": base64.b64encode(value).decode()}


def read_transcript(path: Path) -> Transcript:
    """What `write_transcript` wrote, in this release or an earlier one."""
    try:
        if path.stat().st_size > SIZE_LIMIT:
            raise InputError(f"{path}: larger than the limit of {SIZE_LIMIT >> 20} MiB")
        first, *lines = path.read_bytes().rstrip().splitlines() or [b""]
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    head = _line(path, 1, first)
    if "transcript" not in head or not all(isinstance(head.get(key), dict) for key in ("resources", "about")):
        raise InputError(f"{path}, line 1: not a transcript, as `simlab run --record` writes")
    if head.get("format") != FORMAT:
        raise InputError(f"{path}: expected a transcript of format {FORMAT}, not {head.get('format')!r}")
    events = [_event(path, number, line) for number, line in enumerate(lines, start=2)]
    if len(events) != head["transcript"]:
        raise InputError(f"{path}: its first line counts {head['transcript']!r} calls, but {len(events)} follow")
    revision, drivers = head.get("revision", 1), head.get("drivers", {})
    if not (isinstance(revision, int) and isinstance(drivers, dict) and set(map(type, drivers.values())) <= {str}):
        raise InputError(f"{path}, line 1: expected a whole number for `revision`, and names for `drivers`")
    return Transcript(head["resources"], head["about"], events, revision, bool(head.get("unattended", True)), drivers)


def _line(path: Path, number: int, line: bytes) -> dict[str, Any]:
    try:
        if isinstance(fields := json.loads(line), dict):
            return fields
    except (ValueError, RecursionError):
        pass
    raise InputError(f"{path}, line {number}: not a line of a transcript, which is one JSON object")


def _event(path: Path, number: int, line: bytes) -> Event:
    fields: dict[str, Any] = {"role": None, **_line(path, number, line)}
    try:
        if key := {"write": "sent", "read": "got"}.get(str(fields.get("call"))):
            fields[key] = _bytes(fields.get(key, ""))
        event = Event(**fields)
        known = event.call in (INSTRUMENT_CALLS if event.role else OPERATOR_CALLS) and isinstance(event.status, int)
        if known and (event.error or event.status < 0 or isinstance(event.got, _ANSWERS.get(event.call, object))):
            return event
    except (TypeError, KeyError, UnicodeError, binascii.Error):
        pass
    raise InputError(f"{path}, line {number}: not a call to an instrument or the operator, with its outcome")


def _bytes(data: Any) -> bytes:
    return data.encode("ascii") if isinstance(data, str) else base64.b64decode(data["base64"], validate=True)
