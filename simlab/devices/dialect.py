"""A kind of device in a maker's dialect.

A dialect is a subclass of the model that it is written for. It adds, replaces and hides commands, and gives replies the
maker's form. A setting that it declares under the model's name for it takes the place of the model's.
"""

import math
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from typing import Any, ClassVar, cast

from simlab.devices.device import Device, Site
from simlab.devices.figures import Spec
from simlab.errors import ScenarioError
from simlab.scpi.aliases import AliasTable
from simlab.scpi.commands import Command, command
from simlab.scpi.errors import ScpiError, Waiting, unsupported
from simlab.scpi.headers import is_below, spelled, starts_with
from simlab.scpi.instrument import Instrument
from simlab.scpi.parameters import Choice, Keyword, Reply, encode, quoted
from simlab.scpi.parser import Unit

Aliases = tuple[tuple[str, str], ...]  # each new header, with the header that it stands for

_OF_THE_KIND = ("kind", "inputs", "slots", "channels")  # what a dialect cannot change of the hardware


class Dialect(Device):
    """The base of a maker's dialect. List it first among the bases, and the model last.

    Attributes
    ----------
    maker, product, firmware : str
        The fields of `*IDN?`. The serial number between them ends in "-simulated".
    added_inputs : tuple of str
        Connectors that the maker's instrument has beside the model's.
    keeps : tuple of str
        The beginnings of the model's own headers that stay. By default all stay. The common commands always do.
    hides : tuple of str
        The beginnings of inherited headers that the maker's instrument lacks, common commands included.
    not_simulated : mapping
        Branches of the maker's commands, each with what it is. They are refused with error -241, which says so.
    integer_form, real_form, error_form : str
        The `%` formats of replies and of error numbers. A real number gets more digits if it needs them.
    no_measurement : str
        The reply in place of a number that is not finite.
    from_manual, from_programs : tuple of str
        The beginnings of the headers that were checked against the maker's manual, or seen in public programs.
    references : str
        Which manuals and programs those were.

    Examples
    --------
    >>> from simlab.devices.sampling_scopes.sampling_scope import SamplingScope
    >>> from simlab.scpi.commands import Setting
    >>> class Acme(Dialect, SamplingScope):
    ...     maker, product = "Acme", "S1"
    ...     time_scale = Setting("SWEep:SCALe", unit="s", limits=(2e-12, 1.0), reset=200e-12)
    """

    maker: ClassVar[str] = ""
    product: ClassVar[str] = ""
    firmware: ClassVar[str] = "1.0"
    added_inputs: ClassVar[tuple[str, ...]] = ()
    keeps: ClassVar[tuple[str, ...]] = ("",)
    hides: ClassVar[tuple[str, ...]] = ()
    not_simulated: ClassVar[Mapping[str, str]] = {}
    integer_form: ClassVar[str] = "%d"
    real_form: ClassVar[str] = "%+.12E"
    error_form: ClassVar[str] = "%d"
    no_measurement: ClassVar[str] = "9.91E+37"
    from_manual: ClassVar[tuple[str, ...]] = ()
    from_programs: ClassVar[tuple[str, ...]] = ()
    references: ClassVar[str] = ""
    learnt_first: ClassVar[tuple[str, ...]] = ()  # settings that change others, so that a set-up must begin with them
    not_learnt: ClassVar[tuple[str, ...]] = ()  # commands with a query that are no part of a set-up
    variants: ClassVar[tuple[type["Dialect"], ...]] = ()  # the same dialect for other kinds

    def __init__(self, role: str, spec: Spec, site: Site) -> None:
        super().__init__(role, spec, site)
        if self.maker and not spec.identity:
            self.identity = f"{self.maker},{self.product_name()},{self.serial}-simulated,{self.firmware}"

    def product_name(self) -> str:
        """The second field of `*IDN?`."""
        return self.product

    @classmethod
    def adapted(cls, entry: Command, declared_by: type) -> Command | None:
        if declared_by is Dialect or not issubclass(declared_by, Dialect):
            common = declared_by in (Dialect, Instrument)
            if starts_with(entry.header, cls.hides) or not (common or starts_with(entry.header, cls.keeps)):
                return None
        return super().adapted(entry, declared_by)

    def dispatch(self, unit: Unit) -> Reply | None:
        try:
            entry, suffix = self.look_up(unit)
        except ScpiError:
            for branch, what in self.not_simulated.items():
                if is_below(unit.path, branch):
                    raise unsupported(what) from None
            raise
        reply = entry(self, suffix, unit.arguments)
        if reply is None:
            return None
        if unit.query and self.echoes_headers() and entry.header[0] != "*":
            return encode(spelled(entry.header, suffix[0] if suffix else 1, self.is_verbose()) + " ") + encode(
                self.worded(reply)
            )
        return self.worded(reply)

    def echoes_headers(self) -> bool:
        """Whether a reply begins with its header."""
        return False

    def is_verbose(self) -> bool:
        """Whether the keywords and headers in replies have their long form."""
        return False

    def worded(self, reply: Reply) -> str | bytes:
        """A reply in the maker's form."""
        if isinstance(reply, str | bytes):
            return reply.long if isinstance(reply, Keyword) and self.is_verbose() else reply
        if isinstance(reply, bool):
            return "01"[reply]
        if isinstance(reply, int):
            return self.integer_form % reply
        return self.real(reply) if math.isfinite(reply) else self.no_measurement

    def real(self, value: float) -> str:
        """A finite real number in the maker's form, and to twelve digits if that form would round it."""
        text = self.real_form % value
        if math.isclose(float(text), value, rel_tol=1e-12):
            return text
        return f"{value:+.11E}" if "+" in self.real_form else f"{value:.11E}"

    def listed(self, *replies: Reply) -> bytes:
        """Several values in one reply, each in the maker's form."""
        return b",".join(encode(self.worded(reply)) for reply in replies)

    def error_reply(self, error: ScpiError | None) -> str:
        """An entry of the error queue, or the reply when it is empty."""
        code, text = (error.code, error.description) if error else (0, "No error")
        return f"{self.error_form % code},{quoted(text[:255])}"

    def oldest_error(self) -> ScpiError | None:
        """Takes it from the queue."""
        return self.status.errors.popleft() if self.status.errors else None

    @command("SYSTem:ERRor[:NEXT]?", Choice("STRing", "NUMBer"), optional=1)
    def _next_error(self, form: str = "STR") -> str:
        """Take the oldest error from the queue."""
        reply = self.error_reply(self.oldest_error())
        return reply if form == "STR" else reply.partition(",")[0]

    @command("SYSTem:ERRor:ALL?")
    def _all_errors(self) -> str:
        """Empty the queue, oldest first."""
        return ",".join(self.error_reply(self.oldest_error()) for _ in range(max(len(self.status.errors), 1)))

    @command("*LRN?")
    def _learn(self) -> bytes:
        """The commands that restore the present settings."""
        skipped = ("*", "STATus", "SYSTem:SETup", *self.not_learnt)
        wanted = [entry for entry in self.table.setting_queries if not starts_with(entry.header, skipped)]
        wanted.sort(key=lambda entry: not starts_with(entry.header, self.learnt_first))
        commands = [b"*RST"]
        for entry in wanted:
            for suffix in entry.every_suffix():
                with suppress(ScpiError, Waiting):  # of a channel or option that this unit lacks
                    if (value := entry(self, suffix, ())) is not None:
                        commands.append(
                            encode(spelled(entry.header, suffix[0] if suffix else 1) + " ") + encode(self.worded(value))
                        )
        return b";".join(commands)


@cache
def in_dialect(kind: type[Device], dialect: Any, aliases: Aliases) -> type[Device]:
    """The class of a kind that speaks `dialect`, or its own if that is None, and also takes `aliases`."""
    if aliases:
        return _with_aliases(in_dialect(cast(Any, kind), dialect, ()), aliases)
    if dialect is None:
        return kind
    if not (isinstance(dialect, type) and issubclass(dialect, Device)):
        raise ScenarioError("expected a subclass of simlab.extend.Dialect")
    dialect = next((other for other in getattr(dialect, "variants", ()) if issubclass(kind, model_of(other))), dialect)
    if not issubclass(kind, model := model_of(dialect)):
        raise ScenarioError(f"this is a dialect for a {model.kind or model.__name__}, not for a {kind.kind}")
    hardware = {name: getattr(kind, name) for name in _OF_THE_KIND if hasattr(kind, name)}
    hardware["inputs"] = (*kind.inputs, *getattr(dialect, "added_inputs", ()))
    # A kind that only adds commands to a model says so, lest they get in the way of the dialect's.
    plain = vars(kind).get("without_commands", kind)
    bases = (dialect,) if issubclass(dialect, plain) else (dialect, plain)
    return type(kind.__name__, bases, {**hardware, "__doc__": dialect.__doc__, "__module__": dialect.__module__})


def model_of(dialect: type[Device]) -> type[Device]:
    """The most general kind that a dialect fits."""
    inherited = [base for base in dialect.__mro__[1:] if issubclass(base, Device) and not issubclass(base, Dialect)]
    model = next((base for base in inherited if vars(base).get("kind")), inherited[0] if inherited else Device)
    return vars(model).get("without_commands", model)  # type: ignore[no-any-return]


def _with_aliases(kind: type[Device], aliases: Aliases) -> type[Device]:
    try:
        table = AliasTable(aliases, kind.look_up, kind.truncated_headers)
    except ValueError as error:
        raise ScenarioError(str(error)) from None

    def execute(self: Device, unit: Unit) -> Reply | None:
        return kind.execute(self, table.resolved(unit))

    return type(kind.__name__, (kind,), {"execute": execute, "__doc__": kind.__doc__, "__module__": kind.__module__})
