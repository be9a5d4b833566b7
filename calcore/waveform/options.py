"""What a user can set: the definitions of the parameters, and what is known of the instrument."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Literal, get_args

from calcore.errors import InputError
from calcore.uncertainty.result import LEVEL, Result
from calcore.waveform.adc import AdcErrors
from calcore.waveform.features.transition import REGION_DURATIONS, STATE_BOUNDARY

Method = Literal["rigorous", "published"]
LevelMethod = Literal["settled", "histogram", "shorth", "peak", "endpoints"]
BoundaryMethod = Literal["amplitude", "level", "fixed"]
Kind = Literal["auto", "transition", "impulse"]
GivenLevel = float | tuple[float, float] | Result


@dataclass(frozen=True)
class Instrument:
    """Standard uncertainties of the waveform recorder. A term that is None is left out, and the analysis says so.

    Parameters
    ----------
    gain, timebase : float
        Of the vertical and the time scale, as fractions.
    offset : float
        Of the vertical zero, in V.
    timing : float
        Of a single instant, from timebase nonlinearity and jitter, in s.
    synchronisation : float
        Of the record's time origin (IEC 62754 eq. 56), in s.
    response, response_u : float
        The recorder's own 10-90 % transition duration, which is corrected for, and its uncertainty, in s.
    aberration : float
        The recorder's own aberrations, in % of the amplitude.

    Examples
    --------
    >>> Instrument(gain=0.0015, timebase=1e-4, response=4.5e-12).gain
    0.0015
    """

    gain: float | None = None
    offset: float | None = None
    timebase: float | None = None
    timing: float | None = None
    synchronisation: float | None = None
    response: float | None = None
    response_u: float | None = None
    aberration: float | None = None

    def __post_init__(self) -> None:
        for field in fields(self):
            if (value := getattr(self, field.name)) is not None:
                _require(_within(value, 0, math.inf, closed=True), field.name, "a finite number, 0 or more", value)
        if self.response is None and self.response_u is not None:
            raise InputError("response_u needs response, the recorder's own transition duration")


@dataclass(frozen=True)
class Options:
    """The keywords of `analyze`. docs/waveforms.md describes each."""

    method: Method = "rigorous"
    levels: LevelMethod | tuple[GivenLevel, GivenLevel] | None = None
    bins: int = 100
    kind: Kind = "auto"
    transition: int = 1
    polarity: Literal["rising", "falling"] | None = None
    percentages: Sequence[tuple[float, float]] = ()
    pulse_percentage: float = 50.0
    boundary: float = 100 * STATE_BOUNDARY
    boundary_method: BoundaryMethod = "amplitude"
    region: float = REGION_DURATIONS
    settling_interval: tuple[float, float] | None = None
    epoch: tuple[float, float] | None = None
    interval: float | None = None
    resolution: float | None = None
    instrument: Instrument | None = None
    confidence: float = LEVEL
    adc_errors: AdcErrors | None = None

    def __post_init__(self) -> None:
        _choose("method", self.method, get_args(Method))
        _choose("kind", self.kind, get_args(Kind))
        _choose("boundary_method", self.boundary_method, get_args(BoundaryMethod))
        _choose("polarity", self.polarity or "rising", ("rising", "falling"))
        self._check_levels()
        _require(_whole(self.bins, 4, 10**6), "bins", "a whole number from 4 to 1000000", self.bins)
        _require(_whole(self.transition, 1, math.inf), "transition", "a whole number from 1", self.transition)
        pairs = isinstance(self.percentages, Sequence) and all(
            _ordered(pair) and pair[0] > 0 and pair[1] < 100 for pair in self.percentages
        )
        _require(pairs, "percentages", "a list of rising pairs between 0 and 100, as [(30, 70)]", self.percentages)
        limits = {
            "pulse_percentage": 100,
            "boundary": 50 if self.boundary_method == "amplitude" else math.inf,
            "region": math.inf,
            "confidence": 1,
            **({} if self.interval is None else {"interval": math.inf}),
        }
        for name, limit in limits.items():
            expected = "a positive number" + (f" under {limit}" if limit < math.inf else "")
            _require(_within(getattr(self, name), 0, limit), name, expected, getattr(self, name))
        for name in ("settling_interval", "epoch"):
            span = getattr(self, name)
            _require(span is None or _ordered(span), name, "a start and a later end, in seconds", span)
        usable = self.resolution is None or _within(self.resolution, 0, math.inf, closed=True)
        _require(usable, "resolution", "a number of volts, 0 or more", self.resolution)
        _require(isinstance(self.instrument, Instrument | None), "instrument", "an Instrument", self.instrument)
        _require(isinstance(self.adc_errors, AdcErrors | None), "adc_errors", "an AdcErrors table", self.adc_errors)

    def _check_levels(self) -> None:
        if isinstance(self.levels, str):
            _choose("levels", self.levels, get_args(LevelMethod))
            if self.levels == "settled" and self.method == "published":
                raise InputError("IEC 62754 has no settled level: choose histogram, shorth, peak or endpoints")
        elif self.levels is not None:
            values = [_given_value(level) for level in self.levels] if _pair(self.levels) else None
            expected = "a method's name, or a low and a higher level, each a number, a (value, u) pair or a Result"
            _require(_ordered(values), "levels", expected, self.levels)


def _given_value(level: GivenLevel) -> object:
    if isinstance(level, Result):
        return level.value
    if isinstance(level, tuple | list):
        level = level[0] if _pair(level) and _within(level[1], 0, math.inf, closed=True) else math.nan
    return level if _within(level, -math.inf, math.inf) else None


def _pair(value: object) -> bool:
    return isinstance(value, tuple | list) and len(value) == 2


def _ordered(pair: object) -> bool:
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        return False
    return all(isinstance(end, Real) for end in pair) and bool(pair[0] < pair[1])


def _within(value: object, low: float, high: float, closed: bool = False) -> bool:
    return isinstance(value, Real) and (low < float(value) < high or (closed and value == low))


def _whole(value: object, low: int, high: float) -> bool:
    return isinstance(value, Integral) and low <= int(value) <= high


def _choose(name: str, value: object, choices: tuple[str, ...]) -> None:
    _require(value in choices, name, f"one of {', '.join(choices)}", value)


def _require(holds: bool, name: str, expected: str, value: object) -> None:
    if not holds:
        raise InputError(f"{name} must be {expected}, not {value!r}")
