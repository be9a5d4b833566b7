"""Declaring an instrument's commands, and finding the one that a header names."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Generic, Self, TypeVar, overload

from simlab.scpi.errors import Code, ScpiError
from simlab.scpi.headers import HeaderIndex, Path
from simlab.scpi.headers import spelled as spelled
from simlab.scpi.parameters import Boolean, Choice, Limits, Number, Parameter, Reply, Text, quoted
from simlab.scpi.parser import Argument, Unit

T = TypeVar("T", bool, int, float, str)
Handler = TypeVar("Handler", bound=Callable[..., Reply | None])

_REMEMBERED = 4096  # spellings for which a table keeps the result of its search


@dataclass(frozen=True)
class Command:
    """One entry of a command table. `run` takes the instrument, the header's suffix if it has one, and the values."""

    header: str
    run: Callable[..., Reply | None]
    parameters: tuple[Parameter, ...] = ()
    optional: int = 0  # how many of the last parameters may be left out
    suffixes: Sequence[int] = ()
    summary: str = ""

    def __call__(self, instrument: Any, suffix: tuple[int, ...], arguments: tuple[Argument, ...]) -> Reply | None:
        if len(arguments) > len(self.parameters):
            raise ScpiError(Code.PARAMETER_NOT_ALLOWED)
        if len(arguments) < len(self.parameters) - self.optional:
            raise ScpiError(Code.MISSING_PARAMETER)
        values = [kind.parse(argument, instrument) for kind, argument in zip(self.parameters, arguments, strict=False)]
        return self.run(instrument, *suffix, *values)

    def every_suffix(self) -> list[tuple[int, ...]]:
        """Each suffix that it can be called with: one empty one if its header has none."""
        return [(number,) for number in self.suffixes] or [()]


def command(
    header: str, *parameters: Parameter, optional: int = 0, suffixes: Sequence[int] = ()
) -> Callable[[Handler], Handler]:
    """Declare a method as a command or, if the header ends in `?`, a query. Stack it for several headers.

    Parameters
    ----------
    header : str
        As in a programming manual.
    *parameters : Number, Choice or Boolean
        One for each argument. The method gets the suffix, if there is one, and then their values.
    optional : int
        How many of the last arguments may be left out.
    suffixes : sequence of int
        The numbers that `<n>` may take.

    Returns
    -------
    callable
        The decorator. A query's method returns a bool, an int, a float, a str or bytes.

    Examples
    --------
    >>> @command("MEASure:VOLTage?", Number("V", (0, 10)), optional=1)
    ... def measure(self, expected=10.0):
    ...     return 1.25
    """

    def declare(method: Handler) -> Handler:
        entry = Command(header, method, parameters, optional, suffixes, (method.__doc__ or "").partition("\n")[0])
        method.__dict__.setdefault("commands", []).append(entry)
        return method

    return declare


class CommandGroup:
    """Several commands under one name in a class."""

    def __init__(self, *commands: Command) -> None:
        self.commands = commands

    def __set_name__(self, owner: type, name: str) -> None:
        for base in owner.__mro__[1:]:
            if not name.startswith("_") and not isinstance(vars(base).get(name, self), CommandGroup):
                raise TypeError(f"{owner.__name__}.{name} would hide {base.__name__}.{name}: choose another name")


class Raw:
    """Leaves an argument to the command. `read_as` tells the documentation what the command expects."""

    def __init__(self, read_as: Parameter | None = None) -> None:
        self.read_as = read_as

    def parse(self, argument: Argument, instrument: Any) -> Argument:
        return argument


class _Stored(Generic[T]):
    """What settings with and without a suffix have in common. Values live in the instrument's `settings`."""

    def __init__(
        self,
        header: str,
        *,
        reset: T,
        unit: str = "",
        limits: Limits | None = None,
        choices: Sequence[str] = (),
        also: Mapping[str, float] | None = None,
        suffixes: Sequence[int] = (),
        parameter: Parameter | None = None,
        summary: str = "",
    ) -> None:
        """`reset` or `parameter` gives the type. `also` names other headers, each with its multiple of the value."""
        self.header, self.also, self.suffixes, self.summary = header, also or {}, suffixes, summary
        self.reset: T = reset
        self.parameter: Parameter
        if parameter is not None:
            self.parameter = parameter
        elif isinstance(reset, bool):
            self.parameter = Boolean()
        elif isinstance(reset, str):
            self.parameter = Choice(*choices)
        else:
            self.parameter = Number(unit, limits or Number.limits, reset, isinstance(reset, int))

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    @property
    def commands(self) -> Iterator[Command]:
        for header, multiple in {self.header: 1, **self.also}.items():
            yield from self._pair(header, multiple)

    def _pair(self, header: str, multiple: float) -> Iterator[Command]:
        parameter, slot = self.parameter, bool(self.suffixes)
        if isinstance(number := parameter, Number) and multiple != 1:
            parameter = replace(
                number,
                limits=lambda instrument: (
                    number.bounds(instrument)[0] * multiple,
                    number.bounds(instrument)[1] * multiple,
                ),
                default=float(self.reset) * multiple,
            )

        def write(instrument: Any, *values: Any) -> None:
            instrument.settings[(self.name, *values[:-1])] = values[-1] if multiple == 1 else values[-1] / multiple

        def read(instrument: Any, *values: Any) -> Any:
            if isinstance(parameter, Number) and len(values) > slot:
                if (limit := parameter.named(values[-1], instrument)) is None:
                    raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, "expected MINimum|MAXimum|DEFault")
                return limit
            value = instrument.settings.get((self.name, *values), self.reset)
            if isinstance(parameter, Choice):
                return parameter.keyword(value)
            if isinstance(parameter, Text):
                return quoted(value)
            return value if multiple == 1 else value * multiple

        limit = (Raw(),) if isinstance(parameter, Number) else ()
        yield Command(header, write, (parameter,), 0, self.suffixes, self.summary)
        yield Command(header + "?", read, limit, len(limit), self.suffixes)


class Setting(_Stored[T]):
    """A value with a command that sets it and a query that reads it. `*RST` gives it its `reset` value.

    Parameters
    ----------
    header : str
        As in a programming manual, such as `[SOURce]:FREQuency[:CW]`. Capitals are the short form, and brackets mark
        what may be left out.
    reset : bool, int, float or str
        The value after `*RST`. It also gives the type.
    unit : str
        The SI unit that a number may carry, with a multiplier.
    limits : (float, float) or callable
        The least and the largest number, in `unit`, or a function of the instrument that gives them.
    choices : sequence of str
        The keywords of a setting whose value is a str. The value is the short form.
    also : mapping of str to float
        Other headers, each with its multiple of the value.

    Examples
    --------
    >>> frequency = Setting("[SOURce]:FREQuency[:CW]", unit="Hz", limits=(1e3, 1e9), reset=1e6)
    >>> frequency.reset
    1000000.0
    """

    @overload
    def __get__(self, instrument: None, owner: type) -> Self: ...
    @overload
    def __get__(self, instrument: object, owner: type) -> T: ...
    def __get__(self, instrument: Any, owner: type) -> Any:
        return self if instrument is None else instrument.settings.get((self.name,), self.reset)

    def __set__(self, instrument: Any, value: T) -> None:
        instrument.settings[(self.name,)] = value


class _BySuffix(Generic[T]):
    def __init__(self, setting: "SuffixedSetting[T]", instrument: Any) -> None:
        self._setting: SuffixedSetting[T] = setting
        self._values: dict[tuple[str, int], T] = instrument.settings

    def __getitem__(self, suffix: int) -> T:
        return self._values.get((self._setting.name, suffix), self._setting.reset)

    def __setitem__(self, suffix: int, value: T) -> None:
        self._values[self._setting.name, suffix] = value


class SuffixedSetting(_Stored[T]):
    """A setting whose header has `<n>`, with one value for each of its `suffixes`: `self.scale[channel]`.

    Parameters
    ----------
    header : str
        As in a programming manual, such as `CHANnel<n>:SCALe`. Capitals are the short form, and brackets mark what may
        be left out.
    reset : bool, int, float or str
        The value after `*RST`. It also gives the type.
    unit : str
        The SI unit that a number may carry, with a multiplier.
    limits : (float, float) or callable
        The least and the largest number, in `unit`, or a function of the instrument that gives them.
    choices : sequence of str
        The keywords of a setting whose value is a str. The value is the short form.
    also : mapping of str to float
        Other headers, each with its multiple of the value.
    suffixes : sequence of int
        The numbers that `<n>` may take.

    Examples
    --------
    >>> scale = SuffixedSetting("CHANnel<n>:SCALe", suffixes=(1, 2), unit="V", limits=(1e-3, 5), reset=1.0)
    """

    @overload
    def __get__(self, instrument: None, owner: type) -> Self: ...
    @overload
    def __get__(self, instrument: object, owner: type) -> _BySuffix[T]: ...
    def __get__(self, instrument: Any, owner: type) -> Any:
        return self if instrument is None else _BySuffix(self, instrument)


class CommandTable:
    """Every spelling of every header that a class and its bases declare, as the class adapts them."""

    def __init__(self, owner: Any) -> None:
        members = {name: (base, member) for base in reversed(owner.__mro__) for name, member in vars(base).items()}
        self.settings: dict[str, _Stored[Any]] = {}
        self.commands: list[Command] = []
        for name, (base, member) in members.items():
            if not (isinstance(member, _Stored | CommandGroup) or callable(member)):
                continue
            entries = [kept for entry in getattr(member, "commands", ()) if (kept := owner.adapted(entry, base))]
            self.commands += entries
            if isinstance(member, _Stored) and entries:
                self.settings[name] = setting = copy(member)
                setting.suffixes = entries[0].suffixes
                if entries[0].header == member.header:
                    setting.parameter = entries[0].parameters[0]
        self._index: HeaderIndex[Command] = HeaderIndex(owner.truncated_headers)
        for entry in self.commands:
            self._index.add(entry.header, entry)
        self._found: dict[tuple[Path, bool], tuple[Command, tuple[int, ...]]] = {}

    @cached_property
    def reachable(self) -> list[Command]:
        """The commands that no later declaration has replaced."""
        alive = set(map(id, self._index.values()))
        return [entry for entry in self.commands if id(entry) in alive]

    @cached_property
    def setting_queries(self) -> list[Command]:
        """The queries whose reply can be sent back as the argument of their command."""
        written = {entry.header for entry in self.reachable if len(entry.parameters) > entry.optional}
        return [
            entry
            for entry in self.reachable
            if entry.header.endswith("?") and entry.header[:-1] in written and len(entry.parameters) == entry.optional
        ]

    def find(self, unit: Unit) -> tuple[Command, tuple[int, ...]]:
        """The command that a unit names, and its header's suffix if it takes one."""
        if known := self._found.get((unit.path, unit.query)):
            return known
        if (found := self._index.find(unit.path, unit.query)) is None:
            raise ScpiError(Code.UNDEFINED_HEADER, unit.header)
        entry, digits = found
        if digits and (len(digits) > 4 or int(digits) not in entry.suffixes):
            raise ScpiError(Code.HEADER_SUFFIX_OUT_OF_RANGE, unit.header)
        result = entry, (int(digits or 1),) if entry.suffixes else ()
        if len(self._found) < _REMEMBERED:
            self._found[unit.path, unit.query] = result
        return result
