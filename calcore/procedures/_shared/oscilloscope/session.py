"""An oscilloscope on the bench, warmed up, with the standards that are called for."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from calcore.drivers import catalog, roles
from calcore.drivers.oscilloscope import (
    AnalogueOscilloscope,
    DigitalOscilloscope,
    RealtimeOscilloscope,
    open_analogue_oscilloscope,
    open_digital_oscilloscope,
)
from calcore.errors import InputError
from calcore.lab import Lab
from calcore.procedures._shared.oscilloscope.findings import Part, is_digital
from calcore.readings import Readings
from calcore.settings import CheckedSettings, Rule, setting
from calcore.uncertainty.conformity import RULES

WARM_UP = 1800.0

Measure = Callable[["Session", Any], None]
Assess = Callable[[Readings, Any, str], Part]


@dataclass(frozen=True)
class ScopeSettings(CheckedSettings):
    """`channels` takes the place of `channel`. `decision_rule` holds the results against the data sheet."""

    channel: int = setting(1, limits=(1, 8))
    warm_up: float = setting(WARM_UP, "s", (0, 1e6))
    decision_rule: str = setting("guarded", choices=tuple(RULES))
    channels: tuple[int, ...] = field(default=(), kw_only=True, metadata={"rule": Rule(limits=(1, 8), unset="one")})

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.channels and self.channel not in (1, min(self.channels)):
            raise InputError("channel: give either `channel` or `channels`")

    @property
    def all_channels(self) -> list[int]:
        """In the order in which they are calibrated."""
        return sorted(set(self.channels)) or [self.channel]


class Session:
    """The oscilloscope's "certificate" is its data sheet. Of `digital` and `analogue`, one is `scope` and one None."""

    def __init__(self, lab: Lab, settings: ScopeSettings) -> None:
        self.lab, self.readings, self.sheet = lab, lab.readings, lab.certificate("scope")
        self.channel = self.first_channel = settings.all_channels[0]
        self.digital: DigitalOscilloscope | None = None
        self.analogue: AnalogueOscilloscope | None = None
        self.scope: RealtimeOscilloscope
        if is_digital(self.sheet):
            self.scope = self.digital = open_digital_oscilloscope(lab, channel=self.channel)
        else:
            self.scope = self.analogue = open_analogue_oscilloscope(lab, channel=self.channel)
        self.thermometer = catalog.open_thermometer(lab, "thermometer")

    @property
    def input(self) -> str:
        return f"scope.ch{self.channel}"

    @cached_property
    def calibrator(self) -> roles.ScopeCalibrator:
        self.lab.certificate("calibrator")
        return catalog.open_calibrator(self.lab, "calibrator")

    @cached_property
    def multimeter(self) -> roles.Multimeter:
        self.lab.certificate("dmm")
        return catalog.open_multimeter(self.lab, "dmm")


def calibrate(lab: Lab, settings: ScopeSettings, *parts: Measure, once: Sequence[Measure] = ()) -> Readings:
    """Warm up, and take the readings of each part in turn, for each channel. Those in `once` need only the first."""
    session, (_, *further) = Session(lab, settings), settings.all_channels
    for channel in [*further, session.channel] if further else ():  # a channel that is not there is found at once
        session.scope.select(channel)
    if settings.warm_up < WARM_UP:
        lab.warn("The instruments had less than half an hour to warm up. The budgets assume that they were warm.")
    lab.wait(settings.warm_up)
    catalog.note_conditions(lab, session.thermometer)
    for measure in parts:
        measure(session, settings)
        catalog.note_conditions(lab, session.thermometer)
    for channel in further:
        session.channel, session.readings = channel, replace(lab.readings, series={}, units={})
        session.scope.select(channel)
        try:
            for measure in (one for one in parts if one not in once):
                measure(session, settings)
                catalog.note_conditions(lab, session.thermometer)
        finally:
            for name, series in session.readings.series.items():
                lab.readings.series[of_channel(name, channel)] = series
                lab.readings.units[of_channel(name, channel)] = session.readings.units[name]
    return lab.readings


def assessed(
    readings: Readings, settings: ScopeSettings, method: str, *parts: Assess, once: Sequence[Assess] = ()
) -> list[Part]:
    """What each part finds for each channel. The names of all channels but the first say which channel it is."""
    first, *further = settings.all_channels
    found = [assess(readings, replace(settings, channel=first, channels=()), method) for assess in parts]
    for channel in further:
        ending, own = of_channel("", channel), replace(settings, channel=channel, channels=())
        series = {name.removesuffix(ending): one for name, one in readings.series.items() if name.endswith(ending)}
        for assess in (one for one in parts if one not in once):
            part = assess(replace(readings, series=series), own, method)
            said = [warning for earlier in found for warning in earlier.warnings]
            found.append(
                Part(
                    method,
                    {of_channel(name, channel): result for name, result in part.results.items()},
                    {of_channel(name, channel): limits for name, limits in part.tolerances.items()},
                    [(f"{subject}, channel {channel}", how) for subject, how in part.conditions],
                    [f"Channel {channel}: {warning}" for warning in part.warnings if warning not in said],
                )
            )
    return found


def of_channel(name: str, channel: int) -> str:
    """Such as `bandwidth_ch2` or `gain_error_ch2@1V`."""
    stem, at, point = name.partition("@")
    return f"{stem}_ch{channel}{at}{point}"


def steps_between(low: float, high: float) -> list[float]:
    """The ranges 1, 2, 5, 10 and so on, both ends included."""
    decades = range(math.floor(math.log10(low)), math.floor(math.log10(high) + 1e-9) + 1)
    steps = (float(f"{step}e{decade}") for decade in decades for step in (1, 2, 5))
    return [step for step in steps if low * (1 - 1e-9) <= step <= high * (1 + 1e-9)]
