"""The two windows of an EPM: units, offsets, relative readings and limits."""

import math
from collections.abc import Iterator
from functools import cached_property

from simlab.devices.meters.keysight_epm.corrections import CHANNEL, Corrections
from simlab.scpi.commands import Command, CommandGroup, SuffixedSetting, command
from simlab.scpi.declarations import linked
from simlab.scpi.errors import Code, ScpiError
from simlab.scpi.parameters import Boolean, Choice, Number, Text, quoted
from simlab.scpi.status import Register

WINDOWS = (1, 2)

_CHANNEL_A = 0  # in place of a window's number, for the channel's own limits
_LIMIT_BITS = {_CHANNEL_A: 2, 1: 8, 2: 16}
_LOWER_FAILED, _UPPER_FAILED = 2048, 4096  # bits of STATus:OPERation
_LIMITS = {"LOWer": -90.0, "UPPer": 90.0}  # dBm


def _limit_commands(root: str, suffixes: tuple[int, ...]) -> Iterator[Command]:
    def place(n: int) -> int:
        return _CHANNEL_A if suffixes == CHANNEL else n

    def limit(node: str) -> CommandGroup:
        return linked(
            f"{root}:LIMit:{node}[:DATA]",
            Text(),
            lambda meter, n: meter.limit_shown(place(n), node),
            lambda meter, n, text: meter.set_limit(place(n), node, text),
            suffixes=suffixes,
            summary="In the window's unit." if suffixes == WINDOWS else "In dBm.",
        )

    def flag(node: str, reset: bool) -> CommandGroup:
        return linked(
            f"{root}:LIMit:{node}",
            Boolean(),
            lambda meter, n: meter.settings.get((node, place(n)), reset),
            lambda meter, n, on: meter.settings.update({(node, place(n)): on}),
            suffixes=suffixes,
        )

    for group in (*map(limit, _LIMITS), flag("STATe", False), flag("CLEar:AUTO", True)):
        yield from group.commands
    for header, run, summary in (
        ("CLEar[:IMMediate]", lambda meter, n: meter.failures.update({place(n): 0}), "Set the count of failures to 0."),
        ("FAIL?", lambda meter, n: meter.failures[place(n)] > 0, "Whether a reading has been outside the limits."),
        ("FCOunt?", lambda meter, n: meter.failures[place(n)], "How many readings have been outside them."),
    ):
        yield Command(f"{root}:LIMit:{header}", run, (), 0, suffixes, summary)


class Windows(Corrections):
    """Both show channel A."""

    window_unit = SuffixedSetting("UNIT<n>:POWer", choices=("Watt", "DBM"), reset="DBM", suffixes=WINDOWS)
    gain = SuffixedSetting("CALCulate<n>:GAIN[:MAGNitude]", unit="dB", limits=(-100, 100), reset=0.0, suffixes=WINDOWS)
    gain_on = SuffixedSetting("CALCulate<n>:GAIN:STATe", reset=False, suffixes=WINDOWS)
    relative = SuffixedSetting("CALCulate<n>:RELative:STATe", reset=False, suffixes=WINDOWS)
    digits = SuffixedSetting("DISPlay[:WINDow<n>][:NUMeric]:RESolution", limits=(1, 4), reset=3, suffixes=WINDOWS)

    _window_limits = CommandGroup(*_limit_commands("CALCulate<n>", WINDOWS))
    _channel_limits = CommandGroup(*_limit_commands("[SENSe<n>]", CHANNEL))

    @cached_property
    def failures(self) -> dict[int, int]:
        return dict.fromkeys(_LIMIT_BITS, 0)

    @cached_property
    def lower_failed(self) -> Register:
        return self.status.add_register(self.status.operation, _LOWER_FAILED)

    @cached_property
    def upper_failed(self) -> Register:
        return self.status.add_register(self.status.operation, _UPPER_FAILED)

    def reset(self) -> None:
        super().reset()
        vars(self).pop("failures", None)

    def watts(self) -> float:
        """The channel's last reading, with its corrections."""
        raise NotImplementedError

    def shown(self, n: int, watts: float) -> float:
        """A reading of the channel as a window has it. No power has no level, and gives NaN."""
        return self._in_unit(n, self._linear(n, watts))

    def _linear(self, n: int, watts: float) -> float:
        """In milliwatts, or as a ratio."""
        if n == _CHANNEL_A:
            return watts * 1e3
        if self.gain_on[n]:
            watts *= 10 ** (self.gain[n] / 10)
        reference: float = self.settings.get(("reference", n), 1e-3) if self.relative[n] else 1e-3
        return watts / reference

    def _scale(self, n: int) -> float:
        """What the window shows for 1 mW or a ratio of 1, or 0 if it is in decibels."""
        if n == _CHANNEL_A or self.window_unit[n] == "DBM":
            return 0.0
        return 100.0 if self.relative[n] else 1e-3

    def _in_unit(self, n: int, linear: float) -> float:
        if scale := self._scale(n):
            return linear * scale
        return 10 * math.log10(linear) if linear > 0 else math.nan

    def limit_shown(self, n: int, node: str) -> float:
        return self._in_unit(n, self._limit(n, node))

    def _limit(self, n: int, node: str) -> float:
        limit: float = self.settings.get((node, n), 10 ** (_LIMITS[node] / 10))
        return limit

    def set_limit(self, n: int, node: str, text: str) -> None:
        word, scale = text.upper(), self._scale(n)
        if word.endswith(("W", "PCT")) or (scale and word[-1:].isdigit()):
            unit = "PCT" if word.endswith("PCT") or (scale == 100 and not word.endswith("W")) else "W"
            linear = Number(unit, (1e-18, 1e22)).parse(text, self) / (100 if unit == "PCT" else 1e-3)
        else:
            linear = 10 ** (Number("dB", (-150, 230), _LIMITS[node]).parse(word.replace("DBM", "DB"), self) / 10)
        self.settings[node, n] = linear

    def check_limits(self, initiated: bool) -> None:
        """Hold a new reading against the limits that are on."""
        for n, bit in _LIMIT_BITS.items():
            if self.settings.get(("STATe", n)):
                if initiated and self.settings.get(("CLEar:AUTO", n), True):
                    self.failures[n] = 0
                linear = self._linear(n, self.watts())
                low, high = linear < self._limit(n, "LOWer"), linear > self._limit(n, "UPPer")
                self.failures[n] = (self.failures[n] + (low or high)) % 65536
                self.lower_failed.update(bit, low)
                self.upper_failed.update(bit, high)

    @command("CALCulate<n>:GAIN[:MAGNitude]", Number("dB", (-100, 100), 0.0), suffixes=WINDOWS)
    def _set_gain(self, n: int, decibels: float) -> None:
        """An offset for this window alone, which this also switches on."""
        self.gain[n], self.gain_on[n] = decibels, True

    @command("CALCulate<n>:RELative[:MAGNitude]:AUTO", Choice("ONCE", "OFF", "0"), suffixes=WINDOWS)
    def _take_reference(self, n: int, word: str) -> None:
        """ONCE makes the present reading the reference of relative readings."""
        if word == "ONCE":
            watts = self.watts() * (10 ** (self.gain[n] / 10) if self.gain_on[n] else 1)
            if not 0 < watts < math.inf:
                raise ScpiError(Code.DATA_QUESTIONABLE, "there is no power to refer to")
            self.settings["reference", n], self.relative[n] = watts, True

    @command("CALCulate<n>:RELative[:MAGNitude]:AUTO?", suffixes=WINDOWS)
    def _reference_taken(self, _: int) -> bool:
        return False

    @command("CALCulate<n>:MATH[:EXPRession]", Text(), suffixes=WINDOWS)
    def _set_math(self, _: int, expression: str) -> None:
        """There is one channel, so the only expression is "(SENS1)"."""
        if expression.upper() not in ("(SENS1)", "(SENSE1)", "(SENS)", "(SENSE)"):
            raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, "expected (SENS1)")

    @command("CALCulate<n>:MATH[:EXPRession]?", suffixes=WINDOWS)
    @command("CALCulate<n>:MATH[:EXPRession]:CATalog?", suffixes=WINDOWS)
    def _math(self, _: int) -> str:
        return quoted("(SENS1)")
