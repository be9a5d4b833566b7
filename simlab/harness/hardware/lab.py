"""A Lab on real instruments, on simulated ones, or on some of each."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from datetime import datetime, time
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import pyvisa
from pyvisa.resources import MessageBasedResource, Resource

from calcore.errors import CalibrationError, InputError
from calcore.formats.transcript import write_transcript
from calcore.lab import Lab, words_for
from calcore.operators import Person, RemoteOperator
from calcore.transcript import recorded
from simlab.bench.config.labfile import BY_HAND, LabFile, RealRole, read_lab_file
from simlab.bench.config.scenario import load_scenario
from simlab.bench.wiring import role_of
from simlab.bench.world import World
from simlab.devices.environment.operator import certificate_document, load_chamber
from simlab.endpoints.local import Bench
from simlab.endpoints.operator import SimulatedOperator
from simlab.errors import ScenarioError
from simlab.scpi.exchange import Exchange


@contextmanager
def open_lab(
    path: str | Path, scenario: str | Path | None = None, *, seed: int | None = None, record: str | Path | None = None
) -> Iterator[Lab]:
    """The bench of a lab file, as a Lab for the length of a `with` block.

    Parameters
    ----------
    path : str or Path
        The lab file. Any driver that it names as FILE.py:NAME is imported, and so runs.
    scenario : str or Path, optional
        The scenario that the simulated roles come from.
    seed : int, optional
        The seed of their world. By default it is the scenario's.
    record : str or Path, optional
        A new file, to which a transcript of all traffic is written.

    Examples
    --------
    >>> with open_lab("lab.yaml", record="run-17.jsonl") as lab:  # doctest: +SKIP
    ...     results = my_procedure(lab)
    """
    loaded = None if scenario is None else load_scenario(scenario)
    world = World(loaded, loaded.seed if seed is None else seed) if loaded else None
    file = read_lab_file(Path(path), world)
    with lab_of(file, world) as lab, recording(lab, record and Path(record), {}, file) as used, used:
        yield used


@contextmanager
def recording(lab: Lab, path: Path | str | None, about: Mapping[str, Any], file: LabFile | None) -> Iterator[Lab]:
    """The transcript is written however the run ends."""
    if not path:
        yield lab
        return
    refuse_existing(Path(path))
    watched, transcript = recorded(lab)
    try:
        yield watched
    finally:
        transcript.about = {**about, "simulated": is_simulated(file, watched)}
        write_transcript(Path(path), transcript)


def refuse_existing(path: Path) -> None:
    """Before the run, not after it."""
    if path.exists():
        raise InputError(f"{path}: already exists, and is never overwritten. Choose another name or remove it")


def is_simulated(file: LabFile | None, lab: Lab) -> bool:
    """Whether any part of the bench is, here or at the other end of the network, or any certificate was."""
    if file is None or file.simulated or file.operator:
        return True
    if any(entry.from_simulation for item in file.real.values() for entry in (item.certificate or {}).values()):
        return True
    return any("simulated" in identity.lower() for identity in lab.readings.identities.values())


@contextmanager
def lab_of(file: LabFile, world: World | None) -> Iterator[Lab]:
    with ExitStack() as stack:
        bench = _MixedBench(file, world if file.simulated else None, stack)
        _note_gaps(file, world)
        lab = Lab(bench.open, bench.resources, bench, named_drivers(file))
        lab.unattended = file.operator is not None
        yield lab


def named_drivers(file: LabFile) -> dict[str, Any]:
    """The drivers that a lab file names. An instrument with neither driver nor address is worked by hand."""
    return {role: item.driver or BY_HAND for role, item in file.real.items() if item.driver or not item.address}


def standards_of(file: LabFile) -> dict[str, dict[str, str]]:
    """What a calibration certificate lists of each real instrument."""

    def listed(item: RealRole) -> dict[str, str]:
        entries = {
            "identity": item.identity,
            "certificate": item.certificate_number,
            "calibrated_by": item.calibrated_by,
            "due": item.valid_until and item.valid_until.isoformat(),
        }
        return {name: text for name, text in entries.items() if text}

    return {role: listed(item) for role, item in file.real.items()}


def _note_gaps(file: LabFile, world: World | None) -> None:
    for role, item in file.real.items():
        absent = [other for other in world.devices if other not in (*file.real, *file.simulated)] if world else []
        if world and role not in world.devices and (near := get_close_matches(role, absent, 1)):
            print(f"note: the scenario has no role {role!r}; did you mean {near[0]!r}?", file=sys.stderr)
        # A procedure may need a figure only at its end, hours from now.
        usual = world.certificate(role) if world and role in world.devices and item.certificate is not None else {}
        if missing := [name for name in usual if name not in (item.certificate or {})]:
            print(f"note: the certificate of {role} lacks what may be needed: {', '.join(missing)}", file=sys.stderr)


class _MixedBench:
    """Opens each role where it is, and is the operator of both halves."""

    def __init__(self, file: LabFile, world: World | None, stack: ExitStack) -> None:
        self._file, self._world, self._stack = file, world, stack
        self._local = world and stack.enter_context(Bench(world))
        self.resources = {role: item.address for role, item in file.real.items() if item.address}
        if world:
            self.resources |= {role: at for role, at in world.scenario.resources.items() if role in file.simulated}
        drivers = SimulatedOperator(world).drivers if world else {}
        self.drivers = {role: name for role, name in drivers.items() if role in file.simulated}
        try:
            self._manager = pyvisa.ResourceManager(file.visa)
        except (OSError, ValueError) as error:
            file.document.fail(("visa",), f"PyVISA cannot use it: {' '.join(str(error).split())}")
        self._hands = self._remote(file.operator) if file.operator else Person()
        self._today, self._began = datetime.now(), self._hands.elapsed()

    def _remote(self, address: str) -> RemoteOperator:
        try:
            resource = self._open_real(address)
            assert isinstance(resource, MessageBasedResource)
            return RemoteOperator(resource)
        except Exception as error:  # PyVISA-py raises many kinds
            cause = words_for(error.__cause__ if isinstance(error, CalibrationError) and error.__cause__ else error)
            raise CalibrationError(f"the bench's operator cannot be reached at {address}: {cause}") from error

    def _open_real(self, address: str) -> Resource:
        resource = self._manager.open_resource(address)
        self._stack.callback(_close, resource)  # the manager is shared with the rest of the program
        return resource

    def open(self, role: str) -> Resource:
        if self._local and role in self._file.simulated:
            return self._local.resource_manager.open_resource(self.resources[role])
        resource = self._open_real(self.resources[role])
        if self._world and role in self._world.devices and self._world.devices[role].outputs:
            resource.visalib = _Mirror(resource.visalib, self._world.exchange(role))  # type: ignore[assignment]
        return resource

    def connect(self, output: str, into: str) -> None:
        real = [role_of(port) not in self._file.simulated for port in (output, into)]
        if self._world:
            try:
                self._world.wiring.connect(output, into)
            except ScenarioError:
                if not all(real):
                    raise
        if all(real) or (any(real) and self._file.operator):
            self._hands.connect(output, into)
        self.elapsed()

    def disconnect(self, port: str) -> None:
        real = role_of(port) not in self._file.simulated
        if self._world and role_of(port) in self._world.devices:
            self._world.disconnect(port)
        if real or self._file.operator:
            self._hands.disconnect(port)

    def connections(self) -> Mapping[str, str]:
        simulated, cables = self._file.simulated, self._world.connections() if self._world else {}
        real = {into: output for into, output in self._hands.connections().items() if role_of(into) not in simulated}
        return real | {into: output for into, output in cables.items() if role_of(into) in simulated}

    def load_chamber(self, chamber: str, role: str) -> None:
        if self._world and chamber in self._file.simulated:
            load_chamber(self._world, chamber, role)
        else:
            self._hands.load_chamber(chamber, role)

    def instruct(self, task: str) -> None:
        self._person(task).instruct(task)

    def read_display(self, task: str, unit: str) -> float:
        return self._person(task).read_display(task, unit)

    def _person(self, task: str) -> Person:
        if not isinstance(self._hands, Person):
            raise CalibrationError(f"a served bench has no person to do this: {task}")
        return self._hands

    def wait(self, seconds: float) -> None:
        self._hands.wait(seconds)
        self.elapsed()

    def elapsed(self) -> float:
        now = self._hands.elapsed()
        if self._world:
            self._world.wait(max(now - self._world.now, 0.0))
        return now

    def certificate(self, role: str) -> Mapping[str, Mapping[str, Any]]:
        if self._world and role in self._file.simulated:
            return certificate_document(self._world.certificate(role))
        if role in self._file.real and (figures := self._file.real[role].certificate) is not None:
            return certificate_document(figures)
        if self._file.operator is None:
            raise CalibrationError(f"{self._file.document.place(('instruments', role))}: a certificate is needed")
        return self._hands.certificate(role)

    def label(self, role: str) -> Mapping[str, Any]:
        if self._world and role in self._file.simulated:
            return self._world.label(role)
        if (item := self._file.real.get(role)) is None or not (item.identity or item.valid_until or item.certificate):
            return self._hands.label(role)
        end = datetime.combine(item.valid_until, time.max) if item.valid_until else None
        return {"identity": item.identity, "valid_until": end and self._began + (end - self._today).total_seconds()}


class _Mirror:
    """No real signal reaches a simulated input, so a real source's simulated twin is sent the same commands."""

    def __init__(self, library: Any, twin: Exchange) -> None:
        self._library, self._twin = library, twin

    def __getattr__(self, name: str) -> Any:
        return getattr(self._library, name)

    def write(self, session: int, data: bytes) -> Any:
        self._twin.write(bytes(data))
        self._twin.clear()
        return self._library.write(session, data)


def _close(resource: Resource) -> None:
    with suppress(Exception):  # its link may be broken
        resource.close()
