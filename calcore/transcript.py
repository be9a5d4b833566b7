"""Recording all that passes between a procedure and its bench, and playing the bench's part again without it."""

import itertools
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import pyvisa
from pyvisa.constants import StatusCode
from pyvisa.highlevel import VisaLibraryBase
from pyvisa.resources import GPIBInstrument, MessageBasedResource, Resource

from calcore.errors import CalibrationError, InputError
from calcore.formats.transcript import OPERATOR_CALLS, Event, Transcript, read_transcript
from calcore.lab import REVISION, Lab, words_for

__all__ = ["ReplayError", "replay"]

_numbers = itertools.count(1)


class ReplayError(CalibrationError):
    """The procedure no longer does what it did when it was recorded."""


class _RelayOperator:
    """An operator whose every call goes to one function."""

    def __init__(self, handle: Callable[..., Any]) -> None:
        vars(self).update({call: partial(handle, call) for call in OPERATOR_CALLS})


def recorded(lab: Lab) -> tuple[Lab, Transcript]:
    """The same bench, and the transcript that grows as it is used."""
    names = {role: name if isinstance(name, str) else f"<{name.__name__}>" for role, name in lab.drivers.items()}
    transcript = Transcript(lab.resources, revision=lab.revision, unattended=lab.unattended, drivers=names)

    def noted(role: str | None, call: str, sent: Any, action: Callable[[], Any], outcome: Callable[..., Any]) -> Any:
        try:
            result = action()
        except pyvisa.VisaIOError as error:
            transcript.events.append(Event(role, call, sent, status=int(error.error_code)))
            raise
        except Exception as error:
            transcript.events.append(Event(role, call, sent, error=words_for(error)))
            raise
        transcript.events.append(Event(role, call, sent, *outcome(result)))
        return result

    def open_role(role: str) -> Resource:
        resource: Resource = noted(role, "open", None, partial(lab.open, role), lambda _: ())
        resource.visalib = _Recorder(resource.visalib, partial(noted, role))  # type: ignore[assignment]
        return resource

    def ask(call: str, *arguments: Any) -> Any:
        # For what an operator may lack, the Lab has an answer or a refusal.
        action: Any = getattr(lab.operator, call, None) or ((lambda _: {}) if call == "label" else getattr(lab, call))
        if call == "connections":
            action = lab.connections  # a copy, which later cables do not change
        return noted(None, call, list(arguments) or None, partial(action, *arguments), lambda got: (got,))

    operator: Any = _RelayOperator(ask)
    watched = Lab(open_role, lab.resources, operator, lab.drivers)
    watched.revision, watched.unattended = lab.revision, lab.unattended
    return watched, transcript


class _Recorder:
    """Stands between one resource and its VISA library."""

    def __init__(self, library: Any, noted: Callable[..., Any]) -> None:
        self._library, self._noted = library, noted

    def __getattr__(self, name: str) -> Any:
        return getattr(self._library, name)

    def write(self, session: int, data: bytes) -> Any:
        return self._noted("write", bytes(data), partial(self._library.write, session, data), lambda _: ())

    def read(self, session: int, count: int) -> Any:
        action = partial(self._library.read, session, count)
        return self._noted("read", None, action, lambda got: (bytes(got[0]), int(got[1])))

    def read_stb(self, session: int) -> Any:
        return self._noted("read_stb", None, partial(self._library.read_stb, session), lambda got: (int(got[0]),))

    def clear(self, session: int) -> Any:
        return self._noted("clear", None, partial(self._library.clear, session), lambda _: ())

    def assert_trigger(self, session: int, protocol: int) -> Any:
        action = partial(self._library.assert_trigger, session, protocol)
        return self._noted("assert_trigger", None, action, lambda _: ())

    def wait_on_event(self, session: int, event_type: int, timeout: int) -> Any:
        action = partial(self._library.wait_on_event, session, event_type, timeout)
        return self._noted("wait_on_event", None, action, lambda _: ())  # the time-out may depend on the time of day


@contextmanager
def replay(path: str | Path, drivers: Mapping[str, Callable[..., Any]] | None = None) -> Iterator[Lab]:
    """A Lab that answers as the recorded bench did, at once. Raises ReplayError where the procedure departs from it.

    Parameters
    ----------
    path : str or Path
        A transcript, as `simlab run --record` and `simlab.open_lab` write.
    drivers : mapping of str to class, optional
        The drivers of your own that the run had, by role. A transcript never loads code by itself.

    Examples
    --------
    >>> with replay("run-17.jsonl") as lab:  # doctest: +SKIP
    ...     results = my_procedure(lab)
    """
    with replayed(read_transcript(Path(path)), str(path), drivers) as lab:
        yield lab


def replay_drivers(transcript: Transcript, source: str, own: Mapping[str, Any] | None) -> dict[str, Any]:
    """The driver of each role that had one named. Raises InputError if the transcript cannot be replayed."""
    if transcript.revision > REVISION:
        raise InputError(f"{source}: recorded by a later release, whose procedures take other steps")
    if transcript.revision == 1:  # the first release had one driver for each role, whatever *IDN? said
        return dict.fromkeys(transcript.resources, "simlab")
    drivers: dict[str, Any] = dict(transcript.drivers)
    for role, name in transcript.drivers.items():
        if name.startswith("<"):
            if not callable(driver := (own or {}).get(role)):
                raise InputError(
                    f"{source}: {role} had the user's own driver {name.strip('<>')}, which a transcript does not "
                    "load. Give the lab file with --lab, or the class in `drivers`"
                )
            drivers[role] = driver
    return drivers


@contextmanager
def replayed(transcript: Transcript, source: str, own_drivers: Mapping[str, Any] | None = None) -> Iterator[Lab]:
    drivers = replay_drivers(transcript, source, own_drivers)
    player = _Player(transcript, source)
    library: Any = _Library(f"replay {next(_numbers)}")  # type: ignore[abstract, unused-ignore]
    library.player = player
    manager = pyvisa.ResourceManager(library)

    def open_role(role: str) -> Resource:
        player.play(role, "open")
        library.role = role
        address = transcript.resources[role]
        kind = GPIBInstrument if address.upper().startswith("GPIB") else MessageBasedResource  # for `wait_for_srq`
        return manager.open_resource(address, resource_pyclass=kind)

    operator: Any = _RelayOperator(lambda call, *arguments: player.play(None, call, list(arguments) or None).got)
    try:
        with Lab(open_role, transcript.resources, operator, drivers) as lab:
            lab.revision, lab.unattended = transcript.revision, transcript.unattended
            yield lab
        player.finish()
    finally:
        manager.close()


class _Player:
    def __init__(self, transcript: Transcript, source: str) -> None:
        self._events, self._source, self._next = transcript.events, source, 0
        self._departure: ReplayError | None = None  # kept, in case the procedure swallows it

    def play(self, role: str | None, call: str, sent: Any = None) -> Event:
        event = self._events[self._next] if self._next < len(self._events) else None
        if self._departure or event is None or (event.role, event.call, event.sent) != (role, call, sent):
            raise self._depart(_described(Event(role, call, sent)))
        self._next += 1
        if event.error is not None:
            raise OSError(event.error) if role else CalibrationError(event.error)
        if event.status < 0:
            raise pyvisa.VisaIOError(event.status)
        return event

    def finish(self) -> None:
        if self._departure or self._next < len(self._events):
            raise self._depart("nothing more")

    def _depart(self, actual: str) -> ReplayError:
        expected = _described(self._events[self._next]) if self._next < len(self._events) else "nothing more"
        place = f"{self._source}, line {self._next + 2}"
        self._departure = self._departure or ReplayError(f"{place}: recorded {expected}; now {actual}")
        return self._departure


def _described(event: Event) -> str:
    sent = event.sent.decode("latin-1") if isinstance(event.sent, bytes) else event.sent
    return f"{event.role or 'operator'} {event.call}" + ("" if sent is None else f" {repr(sent)[:200]}")


class _Library(VisaLibraryBase):
    """Attributes are kept as they are set; all else that is not traffic succeeds."""

    player: _Player
    role: str

    def _init(self) -> None:
        self._roles: dict[Any, str] = {}
        self._attributes: dict[tuple[Any, Any], Any] = {}

    def open_default_resource_manager(self) -> Any:
        return next(_numbers), StatusCode.success

    def open(self, *_: Any, **__: Any) -> Any:
        self._roles[session := next(_numbers)] = self.role
        return session, StatusCode.success

    def write(self, session: Any, data: bytes) -> Any:
        self.player.play(self._roles[session], "write", bytes(data))
        return len(data), StatusCode.success

    def read(self, session: Any, count: int) -> Any:
        event = self.player.play(self._roles[session], "read")
        return event.got, event.status

    def read_stb(self, session: Any) -> Any:
        return self.player.play(self._roles[session], "read_stb").got, StatusCode.success

    def clear(self, session: Any) -> Any:
        return self.player.play(self._roles[session], "clear").status

    def assert_trigger(self, session: Any, protocol: Any) -> Any:
        return self.player.play(self._roles[session], "assert_trigger").status

    def wait_on_event(self, session: Any, in_event_type: Any, timeout: int) -> Any:
        return in_event_type, None, self.player.play(self._roles[session], "wait_on_event").status

    def get_attribute(self, session: Any, attribute: Any) -> Any:
        default = pyvisa.attributes.AttributesByID[attribute].default
        return self._attributes.get((session, attribute), default), StatusCode.success

    def set_attribute(self, session: Any, attribute: Any, attribute_state: Any) -> Any:
        self._attributes[session, attribute] = attribute_state
        return StatusCode.success

    def lock(self, *_: Any, **__: Any) -> Any:
        return "", StatusCode.success

    def close(self, *_: Any, **__: Any) -> Any:
        return StatusCode.success

    unlock = flush = enable_event = disable_event = discard_events = gpib_control_ren = close
