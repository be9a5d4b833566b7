"""The Infiniium's :MEASure:THResholds, which keep absolute and relative thresholds side by side."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from simlab.devices.scope_parts.measurements import Definition
from simlab.scpi.commands import Command
from simlab.scpi.errors import Code, ScpiError
from simlab.scpi.parameters import Choice, Keyword, Number, Reply

_ANY_SOURCE = Choice("CHANnel1", "ALL")


def _meant(scope: Any, source: str) -> list[int]:
    return list(scope.channels) if source == "ALL" else [int(source[-1])]


def _kept(scope: Any, method: str, channel: int) -> tuple[float, float, float]:
    """The thresholds that count when this method is chosen."""
    usual = {"ABS": (-0.1, 0.0, 0.1), "T2080": (20.0, 50.0, 80.0)}.get(method, Definition.thresholds)
    return scope.settings.get(("thresholds", method, channel), usual)  # type: ignore[no-any-return]


def _keep(method: str, scope: Any, source: str, upper: float, middle: float, lower: float) -> None:
    if not lower < middle < upper:
        raise ScpiError(Code.SETTINGS_CONFLICT, "expected the upper, middle and lower thresholds, in this order")
    for channel in _meant(scope, source):
        scope.settings["thresholds", method, channel] = lower, middle, upper
        if scope.definition(channel).absolute == (method == "ABS"):
            scope.set_thresholds(channel, (lower, middle, upper), method == "ABS")


def _recall(method: str, scope: Any, source: str) -> Reply:
    return scope.listed(*_kept(scope, method, _meant(scope, source)[0])[::-1])  # type: ignore[no-any-return]


def _choose(scope: Any, source: str, method: str) -> None:
    for channel in _meant(scope, source):
        scope.set_thresholds(channel, _kept(scope, method, channel), method == "ABS")


def _chosen(scope: Any, source: str) -> str:
    return Keyword("ABSolute" if scope.definition(_meant(scope, source)[0]).absolute else "PERCent")


def threshold_commands() -> Iterator[Command]:
    methods, summary = Choice("ABSolute", "PERCent", "T1090", "T2080"), "Upper, middle and lower, for all measurements."
    for root in ("MEASure:THResholds[:GENeral]", "MEASure:THResholds:RFALl"):
        yield Command(f"{root}:METHod", _choose, (_ANY_SOURCE, methods), summary="Which thresholds count.")
        yield Command(f"{root}:METHod?", _chosen, (_ANY_SOURCE,))
        for word, value in (("ABSolute", Number("V")), ("PERCent", Number("", (-25, 125)))):
            yield Command(f"{root}:{word}", partial(_keep, Keyword(word)), (_ANY_SOURCE, *[value] * 3), summary=summary)
            yield Command(f"{root}:{word}?", partial(_recall, Keyword(word)), (_ANY_SOURCE,))
