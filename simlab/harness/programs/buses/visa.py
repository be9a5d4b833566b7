"""PyVISA with any backend leads to the bench. The module `visa` and the methods of old versions are there too."""

import re
from types import ModuleType
from typing import TYPE_CHECKING, Any

import pyvisa
from pyvisa import constants, highlevel, rname
from pyvisa.resources import MessageBasedResource

from simlab.endpoints.visa import SimlabLibrary
from simlab.harness.programs.addresses import resource_name
from simlab.harness.programs.redirect import hooks
from simlab.harness.programs.redirect.hooks import replaces

if TYPE_CHECKING:
    from simlab.harness.programs.redirect.session import Session

_NOT_FOUND = constants.StatusCode.error_resource_not_found


class ScriptLibrary(SimlabLibrary):
    """Takes any spelling of an address, and tells the run of each message."""

    run: "Session"
    roles: dict[int, str]  # of each open session

    def parse_resource_extended(self, session: Any, resource_name: str) -> Any:
        return super().parse_resource_extended(session, self._name(resource_name))

    def list_resources(self, session: Any, query: str = "?*::INSTR") -> tuple[str, ...]:
        return tuple(rname.filter(self.run.listing(), query))

    def open(self, session: Any, resource_name: str, *arguments: Any, **options: Any) -> Any:
        if (role := self.run.open(resource_name)) is None:
            error = pyvisa.VisaIOError(_NOT_FOUND)
            error.args = (f"VI_ERROR_RSRC_NFOUND ({_NOT_FOUND:d}): {self.run.addresses.absence(resource_name)}",)
            raise error
        handle, status = super().open(session, self.run.addresses.resources[role], *arguments, **options)
        self.roles[handle] = role
        return handle, status

    def write(self, session: Any, data: bytes) -> Any:
        if session in self.roles:
            self.run.sending(self.roles[session], bytes(data))
        return super().write(session, data)

    def read(self, session: Any, count: int) -> Any:
        try:
            return super().read(session, count)
        except pyvisa.VisaIOError:
            self.run.no_reply(self.roles.get(session, ""))
            raise

    def read_stb(self, session: Any) -> Any:
        self.run.clock.poll()
        return super().read_stb(session)

    def get_attribute(self, session: Any, attribute: Any) -> Any:
        if attribute == constants.ResourceAttribute.asrl_avalaible_number:
            self.run.clock.poll()
        return super().get_attribute(session, attribute)

    def _name(self, address: str) -> str:
        """An alias has the class of its instrument's own address."""
        role = self.run.addresses.role(address)
        return self.run.addresses.resources[role] if role else resource_name(address) or "GPIB0::0::INSTR"


@replaces(highlevel, "open_visa_library", always=True)
def _library(session: "Session", _: Any, specification: str = "") -> ScriptLibrary:
    """One library for each backend that is asked for, since closing a manager closes all that it opened."""
    if specification not in session.libraries:
        library = ScriptLibrary.of(session.world)
        assert isinstance(library, ScriptLibrary)
        library.run, library.roles = session, {}
        session.libraries[specification] = library
    found: ScriptLibrary = session.libraries[specification]
    return found


@replaces(highlevel.ResourceManager, "open_resource", always=True)
def _open_resource(
    _: "Session", original: Any, manager: Any, resource_name: str, *arguments: Any, **options: Any
) -> Any:
    old = {"delay": "query_delay", "term_chars": "term_chars", "values_format": "values_format"}
    later = {new: options.pop(name) for name, new in old.items() if name in options}
    resource = original(manager, resource_name, *arguments, **options)
    for name, value in later.items():
        setattr(resource, name, value)
    return resource


class _ValuesFormat:
    """How `query_values` reads, in PyVISA 1.6 to 1.10."""

    def __init__(self) -> None:
        self.use_ascii("f", ",")
        self.datatype, self.is_big_endian, self.header_fmt = "f", False, "ieee"

    def use_ascii(self, converter: Any, separator: Any, container: Any = list) -> None:
        self.is_binary, self.converter, self.separator, self.container = False, converter, separator, container

    def use_binary(self, datatype: str, is_big_endian: bool, container: Any = list, header_fmt: str = "ieee") -> None:
        self.is_binary, self.datatype, self.is_big_endian = True, datatype, is_big_endian
        self.container, self.header_fmt = container, header_fmt


def _format_of(resource: Any) -> Any:
    return vars(resource).setdefault("_values_format", _ValuesFormat())


def _set_format(resource: Any, form: Any) -> None:
    """Before 1.6 it was a number: 1 for single and 3 for double precision, and 4 added for big-endian."""
    if isinstance(form, int):
        bits, form = form, _ValuesFormat()
        if bits & 1:
            form.use_binary("d" if bits & 2 else "f", bool(bits & 4))
    vars(resource)["_values_format"] = form


def _read_values(resource: Any, fmt: int | None = None, container: Any = None) -> Any:
    if fmt is not None:
        _set_format(resource, fmt)
    form = _format_of(resource)
    container = container or form.container
    if form.is_binary:
        return resource.read_binary_values(form.datatype, form.is_big_endian, container, form.header_fmt)
    numbers = re.findall(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?", resource.read())
    return container([float(number) for number in numbers])


def _query_values(resource: Any, message: str, format: int | None = None, delay: float | None = None) -> Any:
    resource.write(message)
    return _read_values(resource, format)


def _set_terminators(resource: Any, characters: str | None) -> None:
    resource.read_termination = characters or None
    resource.write_termination = characters or "\r\n"


@hooks.at_install
def _add_old_methods() -> None:
    old: dict[str, Any] = {
        "ask": lambda resource, *arguments, **options: resource.query(*arguments, **options),
        "ask_for_values": _query_values,
        "query_values": lambda resource, message, delay=None: _query_values(resource, message),
        "read_values": _read_values,
        "trigger": lambda resource: resource.assert_trigger(),
        "values_format": property(_format_of, _set_format),
        "term_chars": property(lambda resource: resource.read_termination, _set_terminators),
        "ask_delay": property(lambda resource: resource.query_delay, lambda r, delay: setattr(r, "query_delay", delay)),
    }
    for name, member in old.items():
        setattr(MessageBasedResource, name, member)
    setattr(highlevel.ResourceManager, "get_instrument", highlevel.ResourceManager.open_resource)  # noqa: B010


def visa_module() -> ModuleType:
    """`import visa`, with the functions of PyVISA 1.4 and older."""

    def instrument(resource_name: str, **options: Any) -> Any:
        """Its time-out was in seconds, and its replies came without their terminator."""
        options["timeout"] = 1000 * options.get("timeout", 5)
        options.pop("lock", None)
        resource: Any = pyvisa.ResourceManager().open_resource(resource_name, **options)
        read = resource.read
        resource.read = lambda *arguments, **more: read(*arguments, **more).rstrip("\r\n")
        return resource

    def gpib_instrument(gpib_identifier: Any, board_number: int = 0, **options: Any) -> Any:
        is_number = isinstance(gpib_identifier, int)
        return instrument(f"GPIB{board_number}::{gpib_identifier}" if is_number else gpib_identifier, **options)

    def instruments_list(use_aliases: bool = True) -> list[str]:
        return [name.removesuffix("::INSTR") for name in pyvisa.ResourceManager().list_resources()]

    module = ModuleType("visa", visa_module.__doc__)
    vars(module).update({name: value for name, value in vars(pyvisa).items() if not name.startswith("__")})
    vars(module).update(dict.fromkeys(("instrument", "Instrument", "SerialInstrument"), instrument))
    vars(module).update(GpibInstrument=gpib_instrument, get_instruments_list=instruments_list)
    vars(module).update(CR="\r", LF="\n", ascii=0, single=1, double=3, big_endian=4, __version__=pyvisa.__version__)
    vars(module).update(no_parity=0, odd_parity=1, even_parity=2)
    vars(module)["__all__"] = [name for name in vars(module) if not name.startswith("_") and name != "ascii"]
    return module
