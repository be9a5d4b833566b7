"""The VISA library: pyvisa-sim, with bulk reads, simulated time-outs and the rest of the bus."""

import os
import threading
from typing import Any

from pyvisa import VisaIOError, constants, rname
from pyvisa.constants import ResourceAttribute, StatusCode
from pyvisa.highlevel import ResourceInfo
from pyvisa.typing import VISARMSession, VISASession
from pyvisa.util import LibraryPath
from pyvisa_sim.devices import Device, Devices
from pyvisa_sim.sessions.serial import SerialInstrumentSession

from simlab.bench.config.scenario import load_scenario
from simlab.bench.world import World
from simlab.endpoints.locks import Lock
from simlab.endpoints.visa.events import EventLibrary, handles, seconds
from simlab.endpoints.visa.sessions import SessionState
from simlab.errors import ScenarioError
from simlab.scpi.exchange import Exchange

_parsed: dict[str, tuple[ResourceInfo, StatusCode]] = {}


class ScpiDevice(Device):
    """A simlab instrument in pyvisa-sim's table of devices."""

    def __init__(self, name: str, exchange: Exchange) -> None:
        super().__init__(name, b";")
        self.exchange = exchange
        self.drops = exchange.instrument.drops
        self.unfinished = b""  # written without END, so far
        self.lock = Lock()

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


class _NamedSerialSession(SerialInstrumentSession):
    """The stock session takes only a number for a port, and not COM3 or /dev/ttyUSB0."""

    def after_parsing(self) -> None:
        self.attrs[ResourceAttribute.interface_number] = int(self.parsed.board) if self.parsed.board.isdigit() else 0


class SimlabLibrary(EventLibrary):
    """Its library path is a scenario. Each new resource manager gets a new world."""

    @staticmethod
    def get_library_paths() -> tuple[LibraryPath]:
        return (LibraryPath("pulse"),)

    @classmethod
    def of(cls, world: World) -> "SimlabLibrary":
        """A library of its own for a world that exists already."""
        library = cls(f"{world.scenario.name} (bench {next(handles)})")
        assert isinstance(library, cls)
        library._given = world
        return library

    def _init(self) -> None:
        # PyVISA keeps a library for as long as anything refers to it, so the world cannot be made here.
        super()._init()
        self._given: World | None = None

    def _register(self, obj: Any) -> Any:
        handle = VISASession(next(handles))  # the stock one draws on the global random stream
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
        handle, status = self._new_session(session, resource_name)
        self.handle_return_value(session, status)
        # The stock GPIB session takes the board's number for the termination character.
        self.sessions[handle].attrs[ResourceAttribute.termchar] = ord("\n")
        device = self.sessions[handle].device
        assert isinstance(device, ScpiDevice)
        if device.drops != (drops := device.exchange.instrument.drops):  # a broken link leaves nothing behind
            device.exchange.clear()
            device.drops, device.unfinished, device.lock = drops, b"", Lock()
        self.states[handle] = SessionState(device.exchange, device.lock, drops)
        try:
            if access_mode & constants.AccessModes.exclusive_lock:
                self.lock(handle, constants.Lock.exclusive, int(open_timeout or 0))
            elif access_mode & constants.AccessModes.shared_lock:
                self.lock(handle, constants.Lock.shared, int(open_timeout or 0))
        except VisaIOError:
            self.close(handle)
            self.handle_return_value(session, StatusCode.error_resource_locked)
        return handle, status

    def _new_session(self, manager: VISARMSession, resource_name: str) -> tuple[VISASession, StatusCode]:
        try:
            parsed = rname.parse_resource_name(resource_name)
            if not isinstance(parsed, rname.ASRLInstr):
                return super().open(manager, resource_name, constants.AccessModes.no_lock, 0)
            port = _NamedSerialSession(manager, resource_name, parsed)
            port.device = self.devices[str(parsed)]
            return self._register(port), StatusCode.success
        except rname.InvalidResourceName:
            return VISASession(0), StatusCode.error_invalid_resource_name
        except (ValueError, KeyError):  # an interface that pyvisa-sim does not know, or no instrument at the address
            return VISASession(0), StatusCode.error_resource_not_found

    def get_attribute(self, session: Any, attribute: Any) -> tuple[Any, StatusCode]:
        if attribute == ResourceAttribute.asrl_avalaible_number:
            return self._device(session).exchange.unread_length(), StatusCode.success
        return super().get_attribute(session, attribute)

    def write(self, session: VISASession, data: bytes) -> tuple[int, StatusCode]:
        device = self._device(session)
        if self.sessions[session].attrs.get(ResourceAttribute.send_end_enabled, True) or data.endswith(b"\n"):
            device.write(bytes(data))
        else:
            device.unfinished += data
        self.threads.add(threading.current_thread())
        self.deliver_events()
        return len(data), self.handle_return_value(session, StatusCode.success)

    def read(self, session: VISASession, count: int) -> tuple[bytes, StatusCode]:
        exchange = self._device(session).exchange
        attributes: dict[Any, Any] = self.sessions[session].attrs
        terminator = (
            attributes[ResourceAttribute.termchar] if attributes.get(ResourceAttribute.termchar_enabled) else None
        )
        chunk, finished = exchange.read(count, terminator)
        if not chunk and count:
            self.world.wait(seconds(attributes.get(ResourceAttribute.timeout_value, 2000)))
            chunk, finished = exchange.read(count, terminator) if exchange.has_response() else (b"", False)
            if not chunk:
                self.deliver_events()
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
        exchange = self._device(session).exchange
        self.deliver_events()
        return exchange.status_byte(), StatusCode.success

    def assert_trigger(self, session: VISASession, protocol: constants.TriggerProtocol) -> StatusCode:
        self._device(session).exchange.write(b"*TRG")
        self.deliver_events()
        return StatusCode.success

    def flush(self, session: VISASession, mask: constants.BufferOperation) -> StatusCode:
        exchange, discarding = self._device(session).exchange, constants.BufferOperation
        # Only a serial port takes a response in before it is read. On any other bus it stays in the instrument.
        receiving = discarding.discard_read_buffer | discarding.discard_read_buffer_no_io
        receiving |= discarding.discard_receive_buffer | discarding.discard_receive_buffer2
        if isinstance(self.sessions[session], _NamedSerialSession) and mask & receiving and exchange.has_response():
            exchange.read(exchange.unread_length())
        return StatusCode.success

    def gpib_control_ren(self, session: VISASession, mode: constants.RENLineOperation) -> StatusCode:
        self._device(session)  # there is no front panel to lock out
        return StatusCode.success

    def _device(self, session: VISASession) -> ScpiDevice:
        """Raises VISA's error if the session may not use it."""
        state = self._state(session)
        if state.drops != state.exchange.instrument.drops:
            self.handle_return_value(session, StatusCode.error_connection_lost)
        if not state.lock.admits(state):
            self.handle_return_value(session, StatusCode.error_resource_locked)
        device = self.sessions[session].device
        assert isinstance(device, ScpiDevice)
        return device


def _new_world(name: str) -> World:
    scenario = load_scenario(name)
    seed = os.environ.get("SIMLAB_SEED", str(scenario.seed))
    if not (seed.isascii() and seed.isdigit()):
        raise ScenarioError(f"SIMLAB_SEED: expected a whole number of 0 or more, not {seed!r}")
    return World(scenario, int(seed))
