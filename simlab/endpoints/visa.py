"""The PyVISA backend `@simlab`: pyvisa-sim, with bulk reads, simulated time-outs and the rest of the bus."""

import itertools
import os
from typing import Any

from pyvisa import constants, rname
from pyvisa.constants import ResourceAttribute, StatusCode
from pyvisa.highlevel import ResourceInfo
from pyvisa.typing import VISARMSession, VISASession
from pyvisa.util import LibraryPath
from pyvisa_sim.devices import Device, Devices
from pyvisa_sim.highlevel import SimVisaLibrary
from pyvisa_sim.sessions.session import Session

from simlab.bench.config.scenario import load_scenario
from simlab.bench.world import World
from simlab.errors import ScenarioError
from simlab.scpi.exchange import Exchange

_handles = itertools.count(1)
_parsed: dict[str, tuple[ResourceInfo, StatusCode]] = {}


class ScpiDevice(Device):
    """A simlab instrument in pyvisa-sim's table of devices."""

    def __init__(self, name: str, exchange: Exchange) -> None:
        super().__init__(name, b";")
        self.exchange = exchange
        self.drops = exchange.instrument.drops
        self.unfinished = b""  # written without END, so far
        self.lock_holder: VISASession | None = None

    @property
    def resource_name(self) -> str | None:
        return self._resource_name

    @resource_name.setter
    def resource_name(self, value: str) -> None:
        self._resource_name = value  # the stock setter logs a warning about terminators, which SCPI fixes anyway

    def write(self, data: bytes) -> None:
        self.exchange.write(self.unfinished + data)
        self.unfinished = b""

    def read(self) -> tuple[bytes, bool]:
        return self.exchange.read(1)


class SimlabLibrary(SimVisaLibrary):
    """Its library path is a scenario. Each new resource manager gets a new world."""

    world: World

    @staticmethod
    def get_library_paths() -> tuple[LibraryPath]:
        return (LibraryPath("pulse"),)

    @classmethod
    def of(cls, world: World) -> "SimlabLibrary":
        """A library of its own for a world that exists already."""
        library = cls(f"{world.scenario.name} (bench {next(_handles)})")
        assert isinstance(library, cls)
        library._given = world
        return library

    def _init(self) -> None:
        # PyVISA keeps a library for as long as anything refers to it, so the world cannot be made here.
        self.sessions = {}
        self._drops: dict[VISASession, int] = {}  # of each session's instrument, when it was opened
        self._given: World | None = None

    def _register(self, obj: Any) -> Any:
        handle = VISASession(next(_handles))  # the stock one draws on the global random stream
        self.sessions[handle] = obj
        return handle

    def open_default_resource_manager(self) -> tuple[VISARMSession, StatusCode]:
        self.world = self._given or _new_world(str(self.library_path))
        self.devices = Devices()
        for role, address in self.world.scenario.resources.items():
            self.devices.add_device(address, ScpiDevice(role, self.world.exchange(role)))
        return self._register(self), StatusCode.success

    def parse_resource_extended(self, session: VISARMSession, resource_name: str) -> tuple[ResourceInfo, StatusCode]:
        if resource_name not in _parsed:  # PyVISA asks several times for each opening, in every world
            if len(_parsed) > 1000:
                _parsed.clear()
            _parsed[resource_name] = super().parse_resource_extended(session, resource_name)
        return _parsed[resource_name]

    def list_resources(self, session: VISARMSession, query: str = "?*::INSTR") -> tuple[str, ...]:
        return tuple(rname.filter(self.devices.list_resources(), query))

    def open(
        self,
        session: VISARMSession,
        resource_name: str,
        access_mode: constants.AccessModes = constants.AccessModes.no_lock,
        open_timeout: Any = constants.VI_TMO_IMMEDIATE,
    ) -> tuple[VISASession, StatusCode]:
        try:
            handle, status = super().open(session, resource_name, access_mode, open_timeout or 0)
        except ValueError:  # an interface that pyvisa-sim does not know
            handle, status = VISASession(0), StatusCode.error_resource_not_found
        self.handle_return_value(session, status)
        # The stock GPIB session takes the board's number for the termination character.
        self.sessions[handle].attrs[ResourceAttribute.termchar] = ord("\n")
        device = self._device(handle, locked_out=False)
        self._drops[handle] = drops = device.exchange.instrument.drops
        if device.drops != drops:  # a broken link leaves nothing behind
            device.exchange.clear()
            device.drops, device.unfinished, device.lock_holder = drops, b"", None
        if access_mode & constants.AccessModes.exclusive_lock:
            self.lock(handle, constants.Lock.exclusive, 0)
        return handle, status

    def close(self, session: Any) -> StatusCode:
        if (
            isinstance(self.sessions.get(session), Session)
            and self._device(session, locked_out=False).lock_holder == session
        ):
            self.unlock(session)
        self._drops.pop(session, None)
        return super().close(session)

    def write(self, session: VISASession, data: bytes) -> tuple[int, StatusCode]:
        device = self._device(session)
        if self.sessions[session].attrs.get(ResourceAttribute.send_end_enabled, True) or data.endswith(b"\n"):
            device.write(bytes(data))
        else:
            device.unfinished += data
        return len(data), self.handle_return_value(session, StatusCode.success)

    def read(self, session: VISASession, count: int) -> tuple[bytes, StatusCode]:
        exchange = self._device(session).exchange
        attributes: dict[Any, Any] = self.sessions[session].attrs
        terminator = (
            attributes[ResourceAttribute.termchar] if attributes.get(ResourceAttribute.termchar_enabled) else None
        )
        chunk, finished = exchange.read(count, terminator)
        if not chunk and count:
            # The wait passes on the bench's clock. An infinite one would never return, so it fails at once.
            timeout = attributes.get(ResourceAttribute.timeout_value, 2000)
            self.world.wait(0.0 if timeout == constants.VI_TMO_INFINITE else timeout / 1000)
            chunk, finished = exchange.read(count, terminator) if exchange.has_response() else (b"", False)
            if not chunk:
                self.handle_return_value(session, StatusCode.error_timeout)
        if finished:
            status = StatusCode.success
        elif chunk and chunk[-1] == terminator:
            status = StatusCode.success_termination_character_read
        else:
            status = StatusCode.success_max_count_read
        return chunk, self.handle_return_value(session, status)

    def clear(self, session: VISASession) -> StatusCode:
        device = self._device(session)
        device.exchange.clear()
        device.unfinished = b""
        return StatusCode.success

    def read_stb(self, session: VISASession) -> tuple[int, StatusCode]:
        return self._device(session).exchange.status_byte(), StatusCode.success

    def assert_trigger(self, session: VISASession, protocol: constants.TriggerProtocol) -> StatusCode:
        self._device(session).exchange.write(b"*TRG")
        return StatusCode.success

    def flush(self, session: VISASession, mask: constants.BufferOperation) -> StatusCode:
        self._device(session)  # nothing is buffered on this side of the bus
        return StatusCode.success

    def gpib_control_ren(self, session: VISASession, mode: constants.RENLineOperation) -> StatusCode:
        self._device(session)  # there is no front panel to lock out
        return StatusCode.success

    def lock(
        self, session: VISASession, lock_type: constants.Lock, timeout: int, requested_key: str | None = None
    ) -> tuple[str, StatusCode]:
        self._device(session).lock_holder = session
        return requested_key or "", StatusCode.success

    def unlock(self, session: VISASession) -> StatusCode:
        device = self._device(session, locked_out=False)
        if device.lock_holder != session:
            return self.handle_return_value(session, StatusCode.error_session_not_locked)
        device.lock_holder = None
        return StatusCode.success

    def _device(self, session: VISASession, locked_out: bool = True) -> ScpiDevice:
        device = getattr(self.sessions.get(session), "device", None)
        if not isinstance(device, ScpiDevice):
            self.handle_return_value(session, StatusCode.error_invalid_object)
        assert isinstance(device, ScpiDevice)
        if locked_out and self._drops[session] != device.exchange.instrument.drops:
            self.handle_return_value(session, StatusCode.error_connection_lost)
        if locked_out and device.lock_holder not in (None, session):
            self.handle_return_value(session, StatusCode.error_resource_locked)
        return device


def _new_world(name: str) -> World:
    scenario = load_scenario(name)
    seed = os.environ.get("SIMLAB_SEED", str(scenario.seed))
    if not (seed.isascii() and seed.isdigit()):
        raise ScenarioError(f"SIMLAB_SEED: expected a whole number of 0 or more, not {seed!r}")
    return World(scenario, int(seed))
