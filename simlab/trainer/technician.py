"""The operator of a training bench, who also has a wrist strap, a magnifier, a gauge and torque wrenches."""

from collections.abc import Callable
from typing import Any, Protocol, TypeVar, cast

from simlab.bench.faults.handling import Handling
from simlab.devices.environment.operator import Operator
from simlab.errors import ScenarioError
from simlab.scpi.commands import command
from simlab.scpi.errors import Code, ScpiError
from simlab.scpi.parameters import Boolean, Number, Text, quoted

T = TypeVar("T")

_HANDLING_TIME = 10.0  # s, for each use of a tool


class _Workplace(Protocol):
    handling: Handling


class Technician(Operator):
    """An output's port stands for the plug at the free end of its cable."""

    @property
    def _handling(self) -> Handling:
        return cast(_Workplace, self.site).handling

    @command("ESD:STRap", Boolean())
    def wear_strap(self, on: bool) -> None:
        """Put the grounded wrist strap on, or take it off."""
        self._handling.strap_on = on

    @command("ESD:STRap?")
    def wears_strap(self) -> bool:
        """Whether the wrist strap is on."""
        return self._handling.strap_on

    @command("CABLe:DISCharge", Text())
    def discharge(self, port: str) -> None:
        """Short the centre conductor of an output's cable to its shield for a moment."""
        self._use(self._handling.discharge, port)

    @command("CONNector:INSPect?", Text())
    def inspect(self, port: str) -> str:
        """Look at an open connector through a magnifier."""
        return quoted(self._use(self._handling.inspect, port))

    @command("CONNector:CLEan", Text())
    def clean(self, port: str) -> None:
        """Clean an open connector with a swab and alcohol."""
        self._use(self._handling.clean, port)

    @command("CONNector:GAUGe?", Text())
    def gauge(self, port: str) -> float:
        """The pin depth of an open connector in metres. A positive one protrudes."""
        return self._use(self._handling.gauge, port)

    @command("CONNector:REPLace", Text())
    def replace_cable(self, port: str) -> None:
        """Take a spare in place of an output's cable."""
        self._use(self._handling.replace, port)

    @command("CONNector:ADAPter", Text(), Text())
    def adapt(self, port: str, to: str) -> None:
        """Put an adapter to a type such as "2.4 mm" on an output's cable. "none" takes it off."""
        self._use(self._handling.adapt, port, to)

    @command("CONNector:TORQue", Text(), Number("", (0, 5)))
    def torque(self, port: str, torque: float) -> None:
        """Tighten a joint with a wrench that breaks at this many newton metres."""
        self._use(self._handling.torque, port, torque)

    def _use(self, tool: Callable[..., T], *arguments: Any) -> T:
        try:
            outcome = tool(*arguments)
        except ScenarioError as error:
            raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, str(error)) from None
        self.site.wait(_HANDLING_TIME)
        return outcome
