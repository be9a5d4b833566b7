"""Declaring an instrument's commands, and finding the one that a header names.

A header is written as in a programming manual: `[SOURce]:FREQuency[:CW]`, `CHANnel<n>:SCALe`, `WAVeform:DATA?`.
"""

import itertools
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, Self, TypeVar, overload

from simlab.scpi.errors import Code, ScpiError
from simlab.scpi.parameters import Boolean, Choice, Limits, Number, Parameter, Reply, short_form
from simlab.scpi.parser import Argument, Unit

T = TypeVar("T", bool, int, float, str)
Handler = TypeVar("Handler", bound=Callable[..., Reply | None])

_NODE = re.compile(r"(\[?):?(\*?\w+)(<n>)?:?\]?")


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


def command(
    header: str, *parameters: Parameter, optional: int = 0, suffixes: Sequence[int] = ()
) -> Callable[[Handler], Handler]:
    """Declare a method as a command or, if the header ends in `?`, a query. Stack it for several headers."""

    def declare(method: Handler) -> Handler:
        entry = Command(header, method, parameters, optional, suffixes, (method.__doc__ or "").partition("\n")[0])
        method.__dict__.setdefault("commands", []).append(entry)
        return method

    return declare


class _Raw:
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
    ) -> None:
        """`reset` also gives the type. `also` names other headers, each with its multiple of the value."""
        self.header, self.also, self.suffixes = header, also or {}, suffixes
        self.reset: T = reset
        self.parameter: Parameter
        if isinstance(reset, bool):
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
            return value if multiple == 1 else value * multiple

        limit = (_Raw(),) if isinstance(parameter, Number) else ()
        yield Command(header, write, (parameter,), 0, self.suffixes)
        yield Command(header + "?", read, limit, len(limit), self.suffixes)


class Setting(_Stored[T]):
    """A value with a command that sets it and a query that reads it. `*RST` gives it its `reset` value."""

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
    """A setting whose header has `<n>`, with one value for each of its `suffixes`: `self.scale[channel]`."""

    @overload
    def __get__(self, instrument: None, owner: type) -> Self: ...
    @overload
    def __get__(self, instrument: object, owner: type) -> _BySuffix[T]: ...
    def __get__(self, instrument: Any, owner: type) -> Any:
        return self if instrument is None else _BySuffix(self, instrument)


class CommandTable:
    """Every spelling of every header that a class and its bases declare."""

    def __init__(self, owner: type) -> None:
        members = {name: member for base in reversed(owner.__mro__) for name, member in vars(base).items()}
        self.settings: dict[str, _Stored[Any]] = {n: m for n, m in members.items() if isinstance(m, _Stored)}
        self.commands: list[Command] = [
            entry
            for member in members.values()
            if isinstance(member, _Stored) or callable(member)
            for entry in getattr(member, "commands", ())
        ]
        self._spellings: dict[tuple[tuple[str, ...], bool], tuple[Command, int | None]] = {}
        for entry in self.commands:
            for nodes in itertools.product(*map(_forms, _NODE.findall(entry.header))):
                words = [node for node in nodes if node]
                numbered = next((index for index, word in enumerate(words) if word.endswith("#")), None)
                self._spellings[tuple(word.rstrip("#") for word in words), entry.header.endswith("?")] = entry, numbered

    def find(self, unit: Unit) -> tuple[Command, tuple[int, ...]]:
        """The command that a unit names, and its header's suffix if it takes one."""
        if found := self._spellings.get((unit.path, unit.query)):
            return found[0], (1,) if found[0].suffixes else ()
        stems = tuple(word.rstrip("0123456789") for word in unit.path)
        if (found := self._spellings.get((stems, unit.query))) is None:
            raise ScpiError(Code.UNDEFINED_HEADER, unit.header)
        entry, numbered = found
        given = {
            i: word[len(stem) :] for i, (word, stem) in enumerate(zip(unit.path, stems, strict=True)) if word != stem
        }
        if any(index != numbered for index in given):
            raise ScpiError(Code.UNDEFINED_HEADER, unit.header)
        (digits,) = given.values()
        if len(digits) > 4 or int(digits) not in entry.suffixes:
            raise ScpiError(Code.HEADER_SUFFIX_OUT_OF_RANGE, unit.header)
        return entry, (int(digits),)


def _forms(node: tuple[str, str, str]) -> set[str]:
    optional, mnemonic, numbered = node
    forms = {form + "#" * bool(numbered) for form in (mnemonic.upper(), short_form(mnemonic))}
    return forms | {""} if optional else forms


def spelled(header: str, suffix: int = 1) -> str:
    """A declared header as one sends it: short forms, without its optional nodes."""
    nodes = [
        short_form(m) + (str(suffix) if n else "") for optional, m, n in _NODE.findall(header) if n or not optional
    ]
    return ":" + ":".join(nodes)
