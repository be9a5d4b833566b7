"""The range of use that is claimed, and the figures that vary within it."""

import itertools
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from calunits import si_prefix
from simlab.bench.config.scenario import OPERATOR, ROOM, Scenario, load_scenario
from simlab.bench.world import World
from simlab.devices.figures import Figure, Tolerance, Variant, figures_of, is_off
from simlab.errors import ScenarioError
from simlab.harness.statistics.regions import Bounds, Factor, Region
from simlab.harness.trial.job import Job
from simlab.harness.trial.runner import Runner
from simlab.physics.randomness import Streams
from simlab.quantities import parse_quantity

Ranges = Mapping[str, Any] | Iterable[str]  # {"dut.amplitude": ("100 mV", "500 mV")}, or ["dut.amplitude=100mV..500mV"]

DIFFERENCES = {"°C": "K", "dBc": "dB", "dBm": "dB", "dBc/Hz": "dB"}  # the unit of a spread, if it is another
_WIDE = 100.0  # a range whose ends are this many times apart is drawn uniformly in the logarithm
_LEVELS = {0: 0, 1: 5, 2: 3, 3: 2}  # of each setting, by the number of settings that have a range
_FORM = "expected KEY=LOW..HIGH, such as dut.amplitude=100mV..500mV, or a figure's choices, such as dut.shape=ramp,echo"


def range_list(ranges: Ranges | None) -> tuple[str, ...]:
    """Ranges in the form that the command line takes."""
    if not isinstance(ranges, Mapping):
        return (ranges,) if isinstance(ranges, str) else tuple(ranges or ())

    def written(given: Any) -> str:
        ends = [given] if isinstance(given, str) or not isinstance(given, Iterable) else [str(end) for end in given]
        return (".." if len(ends) == 2 and re.match(r"\s*[-+−.\d]", ends[0]) else ",").join(map(str, ends))

    return tuple(f"{key}={written(given)}" for key, given in ranges.items())


@dataclass(frozen=True)
class Stratum:
    """The job at one level of each setting that has a range. Figures need no strata: each world draws its own."""

    runner: Runner
    levels: Mapping[str, int]


class Design:
    """A job over its claimed ranges. Checks them when it is made."""

    def __init__(self, runner: Runner, ranges: Sequence[str]) -> None:
        self.job, self.ranges = runner.job, tuple(ranges)
        changes: dict[str, str] = {}
        settings: dict[str, tuple[str, str]] = {}
        for text in ranges:
            key, equals, span = (part.strip() for part in text.partition("="))
            key = key.removeprefix("instruments.")
            if not equals or key.count(".") != 1 or not span:
                raise ScenarioError(f"--range {text}: {_FORM}")
            if key in changes or key in settings:
                raise ScenarioError(f"--range {text}: {key} has a range already")
            if key.startswith("settings."):
                settings[key] = _ends(text, span)
            else:
                changes[key] = _figure_change(runner, text, key, span)
        if len(settings) not in _LEVELS:
            raise ScenarioError(f"--range: at most {max(_LEVELS)} settings can have one, not {len(settings)}")
        runner = changed(runner, list(changes.values()))
        levels = {key: _levels(key, *ends, _LEVELS[len(settings)]) for key, ends in settings.items()}
        self.strata = [
            _stratum(runner, levels, dict(zip(levels, chosen, strict=True)))
            for chosen in itertools.product(*(range(len(each)) for each in levels.values()))
        ]
        self.central = self.strata[len(self.strata) // 2].runner
        self.measurands = set(World(self.central.scenario, self.central.scenario.seed).truth())
        self.main_roles = device_under_test(runner.scenario), ROOM
        factors = [Factor(key, choices=each, claimed=True) for key, each in levels.items()]
        self.factors = _ranked([*factors, *_drawn_factors(self.central.scenario, changes)], self.central.scenario)

    def values(self, stratum: Stratum, seed: int) -> list[float]:
        """What one world drew for each factor."""
        scenario, values = stratum.runner.scenario, []
        for factor in self.factors:
            if factor.key in stratum.levels:
                values.append(float(stratum.levels[factor.key]))
                continue
            role, _, name = factor.key.partition(".")
            item = scenario.instruments[role]
            drawn = getattr(item.kind, name).draw(item.spec.figures[name], Streams(seed, role), scenario.off)
            values.append(factor.choices.index(drawn) if factor.choices else drawn)
        return values

    def strata_in(self, region: Region, values: np.ndarray) -> list[Stratum]:
        """The strata of worlds that all lie in a region. `values` are those seen so far, for an open end."""
        strata, changes = self.strata, []
        for bounds in region:
            factor = self.factors[bounds.factor]
            if factor.key in strata[0].levels:
                strata = [stratum for stratum in strata if stratum.levels[factor.key] == bounds.low]
            elif factor.choices:
                changes.append(f"{factor.key}={factor.choices[int(bounds.low)]}")
            else:
                least, most = self.span(factor, values[bounds.factor])
                ends = max(bounds.low, least), min(bounds.high, most)
                texts, was = (
                    (written(end, factor.unit) for end in ends),
                    tolerance_of(self.central.scenario, factor.key),
                )
                changes.append(_between(factor.key, texts, factor.logarithmic, was, factor.unit))
        return [replace(stratum, runner=changed(stratum.runner, changes)) for stratum in strata]

    def span(self, factor: Factor, seen: np.ndarray) -> tuple[float, float]:
        """The ends of a figure's range, or of the values seen if it is drawn from a normal distribution."""
        tolerance = tolerance_of(self.central.scenario, factor.key)
        if tolerance.sigma or tolerance.understated != 1:
            return float(seen.min()), float(seen.max())
        return tolerance.value - tolerance.half_width, tolerance.value + tolerance.half_width

    def describe(self, region: Region) -> str:
        """Such as "dut.amplitude above 480 mV"."""
        return " and ".join(map(self._describe, region))

    def _describe(self, bounds: Bounds) -> str:
        factor = self.factors[bounds.factor]
        if factor.choices:
            return f"{factor.key} = {factor.choices[int(bounds.low)]}"
        low, high = (written(end, factor.unit) for end in (bounds.low, bounds.high))
        if math.isinf(bounds.high):
            return f"{factor.key} above {low}"
        return f"{factor.key} below {high}" if math.isinf(bounds.low) else f"{factor.key} from {low} to {high}"


def written(value: float, unit: str, digits: int = 7) -> str:
    """A figure's value as a scenario would have it."""
    if unit == "1" and 0 < abs(value) < 1:
        return f"{value * 100:.{digits}g} %" if abs(value) >= 1e-4 else f"{value * 1e6:.{digits}g} ppm"
    # Nobody writes kiloseconds, and scenarios take no prefix below femto.
    factor, symbol = si_prefix(min(max(abs(value), 1e-15), 1.0 if unit == "s" else 1e11) if value else 0.0, unit)
    return f"{value / factor:.{digits}g} {symbol}".strip()


def tolerance_of(scenario: Scenario, key: str) -> Tolerance:
    role, _, name = key.partition(".")
    return scenario.instruments[role].spec.figures[name]


def changed(runner: Runner, changes: Sequence[str]) -> Runner:
    """The same code, not loaded again, with more of the scenario's figures changed."""
    if not changes:
        return runner
    keys = {change.partition("=")[0] for change in changes}
    kept = [change for change in runner.job.changes if change.partition("=")[0] not in keys]
    job = replace(runner.job, changes=(*kept, *changes))
    return runner.varied(job, load_scenario(job.scenario, job.changes, job.off))


def device_under_test(scenario: Scenario) -> str:
    """Its role."""
    if len(roles := scenario.instruments.keys() - {ROOM, OPERATOR}) == 1:
        return roles.pop()
    role = getattr(scenario.procedure_settings, "device", "") if scenario.procedure else ""
    return role if role in scenario.instruments else str(getattr(scenario.procedure_code, "DEVICE", "dut"))


def _ends(text: str, span: str) -> tuple[str, str]:
    low, _, high = (part.strip() for part in span.partition(".."))
    if not low or not high or ".." in high or high.startswith("."):
        raise ScenarioError(f"--range {text}: {_FORM}")
    units = [re.sub(r"^[-+−]?[\d.,]+([eE][-+]?\d+)?\s*", "", end) for end in (low, high)]
    if units[1] and not units[0] and low.strip("0."):  # 100..500mV
        low += units[1]
    return low, high


def _between(key: str, ends: Iterable[str], logarithmic: bool, was: Tolerance, unit: str) -> str:
    """The `--set` that draws a figure between two ends. What its papers state stays as it `was`."""

    def pair(texts: Iterable[str]) -> str:
        return "[{}]".format(", ".join(f'"{text}"' if "," in text else text for text in texts))

    more = ["spacing: log"] if logarithmic else []
    more += [f"certified: {written(was.certified, DIFFERENCES.get(unit, unit))}"] if was.certified else []
    more += [f"limits: {pair(written(end, unit) for end in was.limits)}"] if was.limits else []
    return f"{key}={{between: {pair(ends)}, {', '.join(more)}}}" if more else f"{key}={pair(ends)}"


def _is_wide(low: float, high: float) -> bool:
    return low * high > 0 and max(low / high, high / low) >= _WIDE * (1 - 1e-9)


def _figure_change(runner: Runner, text: str, key: str, span: str) -> str:
    """The `--set` that draws a figure over a range."""
    role, _, name = key.partition(".")
    item = runner.scenario.instruments.get(role)
    figure = figures_of(item.kind).get(name) if item else None
    if isinstance(figure, Variant):
        change = f"{key}=[{', '.join(figure.options) if span == 'all' else span.strip('[]').replace('..', ',')}]"
    elif isinstance(figure, Figure):
        ends = _ends(text, span)
        try:
            low, high = (parse_quantity(end, figure.unit) for end in ends)
        except ValueError as error:
            raise ScenarioError(f"--range {text}: {error}") from None
        if low == high:
            raise ScenarioError(f"--range {text}: expected two ends that differ. --set gives a figure one value")
        if is_off(figure.effect, runner.scenario.off):
            raise ScenarioError(f"--range {text}: it would change nothing, since the effect {figure.effect!r} is off")
        change = _between(key, ends, _is_wide(low, high), tolerance_of(runner.scenario, key), figure.unit)
    else:
        change = f"{key}=0"  # loading says what is wrong with the key
    _checked(runner.job, change, text)
    if not isinstance(figure, Figure | Variant):
        raise ScenarioError(f"--range {text}: {key} is not a figure of an instrument, nor a setting")
    return change


def _checked(job: Job, change: str, text: str) -> None:
    try:
        load_scenario(job.scenario, (*job.changes, change), job.off)
    except ScenarioError as error:
        raise ScenarioError(str(error).replace(f"--set {change}", f"--range {text}")) from None


def _levels(key: str, first: str, last: str, count: int) -> tuple[str, ...]:
    try:
        low, high = (parse_quantity(end, None) for end in (first, last))
    except ValueError as error:
        raise ScenarioError(f"--range {key}={first}..{last}: {error}") from None
    between = (np.geomspace if _is_wide(low, high) else np.linspace)(low, high, count)[1:-1]
    whole = first.isdigit() and last.isdigit() and max(low, high) > 1
    return tuple(dict.fromkeys([first, *(f"{level:.0f}" if whole else f"{level:.4g}" for level in between), last]))


def _stratum(runner: Runner, levels: Mapping[str, Sequence[str]], chosen: Mapping[str, int]) -> Stratum:
    if not chosen:
        return Stratum(runner, {})
    changes = [f"{key}={levels[key][level]}" for key, level in chosen.items()]
    try:
        return Stratum(Runner(replace(runner.job, changes=(*runner.job.changes, *changes))), chosen)
    except ScenarioError as error:
        raise ScenarioError(re.sub("--set (?=settings)", "--range ", str(error))) from None


def _drawn_factors(scenario: Scenario, claimed: Iterable[str]) -> Iterable[Factor]:
    world, under_test = World(scenario, scenario.seed), device_under_test(scenario)
    for role, item in scenario.instruments.items():
        uncertain = {name for name, entry in world.certificate(role).items() if np.any(entry.u)}
        for name, figure in figures_of(item.kind).items():
            key, tolerance = f"{role}.{name}", item.spec.figures[name]
            if len(choices := tuple(dict.fromkeys(tolerance.choices))) > 1:
                yield Factor(key, choices=choices, claimed=key in claimed)
            elif isinstance(figure, Figure) and (tolerance.sigma or tolerance.half_width):
                if is_off(figure.effect, scenario.off):
                    continue
                measured = role in (under_test, ROOM)
                error = name in uncertain or figure.effect == "mismatch" or (bool(figure.effect) and not measured)
                yield Factor(key, figure.unit, (), key in claimed or not error, key in claimed, tolerance.logarithmic)


def _ranked(factors: Sequence[Factor], scenario: Scenario) -> list[Factor]:
    """What was claimed is the likeliest cause, then what belongs to the item under test, and then the rest."""
    under_test = f"{device_under_test(scenario)}."
    ranks = [0 if f.claimed or f.choices else 1 if f.key.startswith(under_test) else 3 - f.condition for f in factors]
    return [
        replace(factor, rivals=sum(other <= rank for other in ranks))
        for factor, rank in zip(factors, ranks, strict=True)
    ]
