"""Every waveform parameter of IEC 60469 that `analyze` reports, for the pulse source of any bench.

The definitions are those of `analyze` at its default settings. Nothing of the measuring system is in them.
"""

import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from simlab.bench.truth import TrueValues
from simlab.bench.world import World
from simlab.errors import ScenarioError
from simlab.physics.arrays import Floats
from simlab.physics.signals import Pulses
from simlab.physics.steps.parameters import BOUNDARY, REGION, instants, step_parameters

_SOURCES = ("dut", "standard", "generator", "calibrator", "reference")  # the first that gives pulses counts
_PERCENT = r"(\d{1,2}(?:\.\d{1,6})?)"
_AT_ANY_LEVEL = re.compile(f"reference_(?:level|instant)_{_PERCENT}|transition_duration_{_PERCENT}_{_PERCENT}")
_USUAL = [f"reference_{what}_{percent}" for percent in (10, 50, 90) for what in ("level", "instant")]
_IMPULSE_WIDTH = 5.0  # transition durations: a pulse that is narrower may be taken for an impulse
_FLAT_TOP = 2.0  # transition durations: a pulse that is narrower has none
_LONGEST_PULSE = 1e-7  # s, the range of TN 1470. No record of a longer one holds its trailing edge
_GRID = np.linspace(0, 1, 4097)


def truth(world: World) -> TrueValues:
    """All the parameters of the bench's pulse source."""
    if (pulses := pulse_source(world)) is None:
        raise ScenarioError(f"the truth 'waveform' needs a source of pulses in one of the roles {', '.join(_SOURCES)}")
    return parameters_of(pulses)


def parameters_of(pulses: Pulses) -> TrueValues:
    """All the parameters of a signal, with its reference levels at 10, 50 and 90 %."""
    return _Waveform(pulses).parameters(_USUAL)


def further_truths(world: World, names: Iterable[str]) -> TrueValues:
    """Those of `names` that are waveform parameters of the bench's pulse source, if it has one."""
    names = list(names)
    pulses = pulse_source(world) if names else None
    values = _Waveform(pulses).parameters(names) if pulses else {}
    return {name: values[name] for name in names if name in values}


def pulse_source(world: World) -> Pulses | None:
    """The output of the generator under test, or else of the standard."""
    for role in filter(world.devices.__contains__, _SOURCES):
        device = world.devices[role]
        signals = (world.signal(f"{role}.{port}") for port in device.outputs)
        if pulses := next((signal for signal in signals if isinstance(signal, Pulses) and signal.amplitude), None):
            leading, trailing = (edge.blurred(pulses.jitter) for edge in (pulses.leading, pulses.trailing))
            return replace(pulses, leading=leading, trailing=trailing, jitter=0.0)
    return None


class _Waveform:
    """Times are counted from the start of the pulse, and levels run from 0 before it to 1 within it."""

    def __init__(self, pulses: Pulses) -> None:
        self.pulses, self.rising = pulses, pulses.amplitude > 0
        self.low, self.high = sorted((pulses.baseline, pulses.baseline + pulses.amplitude))
        self.step = step_parameters(pulses.leading, self.rising)

    def parameters(self, wanted: Collection[str]) -> TrueValues:
        """Those that always have the same name, and those at the reference levels that `wanted` names."""
        pulses, margin = self.pulses, BOUNDARY * (self.high - self.low)
        volts = {"low_state": self.low, "high_state": self.high, "amplitude": pulses.amplitude}
        for state in ("low_state", "high_state"):
            volts |= {
                f"{state}_lower_boundary": volts[state] - margin,
                f"{state}_upper_boundary": volts[state] + margin,
            }
        values = {name: (value, "V") for name, value in volts.items()}
        values |= {name: (value, "s" if "duration" in name else "%") for name, value in self.step.items()}
        values |= self._settling()
        narrowness = pulses.width / self.step["transition_duration"]
        values |= self._impulse() if narrowness < _IMPULSE_WIDTH else {}
        # An impulse is timed at half its height, and a pulse with a flat top at half its amplitude.
        impulse = narrowness < _FLAT_TOP or (narrowness < _IMPULSE_WIDTH and "impulse_amplitude" in wanted)
        half = self._peak[1] / 2 if impulse else 0.5
        duration = self._crossing(half, leading=False) - self._crossing(half, leading=True)
        spans = {"pulse_duration": duration, "pulse_separation": pulses.period - duration, "period": pulses.period}
        values |= {name: (value, "s") for name, value in spans.items()}
        for name in wanted:
            if (found := _AT_ANY_LEVEL.fullmatch(name)) and all(float(text) > 0 for text in found.groups() if text):
                values.setdefault(name, self._at_levels(name, [float(text) / 100 for text in found.groups() if text]))
        return values

    def _at_levels(self, name: str, fractions: list[float]) -> tuple[float, str]:
        """Reference levels count from the low state, for either polarity."""
        if name.startswith("reference_level"):
            return self.low + fractions[0] * (self.high - self.low), "V"
        times = instants(self.pulses.leading, tuple(share if self.rising else 1 - share for share in fractions))
        return (abs(times[1] - times[0]) if len(times) > 1 else self.pulses.start + times[0]), "s"

    def _settling(self) -> TrueValues:
        edge = self.pulses.leading
        middle, entry = instants(edge, (0.5, 1 - BOUNDARY))
        end = min(edge.extent[1], self.pulses.width + self.pulses.trailing.extent[0])
        region_end = entry + REGION * self.step["transition_duration"]
        values: TrueValues = {}

        def departure(time: Floats) -> Floats:
            return np.abs(edge(time) - 1)

        time = middle + (end - middle) * _GRID**3  # dense early, where the ringing is
        last = int(np.flatnonzero(departure(time) > BOUNDARY)[-1]) if end > middle else _GRID.size - 1
        if last < _GRID.size - 1:
            values["settling_duration"] = _root(departure, BOUNDARY, time[last], time[last + 1]) - middle, "s"
        if self.pulses.width > region_end:
            errors = [_largest(departure, region_end, max(end, region_end))[1]]
            if self.pulses.width <= _LONGEST_PULSE:  # the trailing edge's preshoot is still in the state
                reach = self.pulses.width + self.pulses.trailing.extent[0]
                errors.append(_largest(self._shape, max(reach, region_end), self.pulses.width)[1] - 1)
            values["settling_error"] = 100 * max(errors), "%"
        return values

    def _impulse(self) -> TrueValues:
        instant, height = self._peak
        values = {"impulse_amplitude": (height * self.pulses.amplitude, "V")}
        values["impulse_centre"] = self.pulses.start + instant, "s"
        for name, leading in (("leading_edge_duration", True), ("trailing_edge_duration", False)):
            first, last = (self._crossing(share * height, leading) for share in (0.1, 0.9))
            values[name] = abs(last - first), "s"
        return values

    def _shape(self, time: Floats) -> Floats:
        return self.pulses.leading(time) - self.pulses.trailing(time - self.pulses.width)

    @cached_property
    def _peak(self) -> tuple[float, float]:
        reach = 2 * _IMPULSE_WIDTH * self.step["transition_duration"]
        return _largest(self._shape, self.pulses.leading.extent[0], min(self.pulses.width + reach, 2 * reach))

    def _crossing(self, level: float, leading: bool) -> float:
        """The crossing of a level that is nearest to the peak, before or after it."""
        pulses, peak = self.pulses, self._peak[0]
        start = peak if leading else max(peak, pulses.width + pulses.trailing.extent[0])
        end = pulses.leading.extent[0] if leading else pulses.width + pulses.trailing.extent[1]
        time = start + (end - start) * _GRID**3
        after = max(int((self._shape(time) < level).argmax()), 1)
        return _root(self._shape, level, time[after - 1], time[after])


def _root(function: Callable[[Floats], Floats], level: float, one: float, other: float) -> float:
    def excess(share: float) -> float:
        return float(function(np.array([one + share * (other - one)]))[0]) - level

    return float(one + (other - one) * (brentq(excess, 0, 1) if excess(0) * excess(1) < 0 else 0.0))


def _largest(function: Callable[[Floats], Floats], start: float, end: float) -> tuple[float, float]:
    """Where a function is largest, and its value there."""
    time = start + (end - start) * _GRID**2
    best = int(function(time).argmax())
    low, high = time[max(best - 1, 0)], time[min(best + 1, time.size - 1)]
    found = minimize_scalar(lambda share: -function(np.array([low + share * (high - low)]))[0], bounds=(0, 1))
    return float(low + found.x * (high - low)), -float(found.fun)
