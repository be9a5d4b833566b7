"""The results of an oscilloscope's calibration, with what cg-7 §4 wants beside them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from calcore.arrays import Floats
from calcore.certificates import Certificate
from calcore.procedures._shared.contact import check_levels
from calcore.readings import Readings
from calcore.uncertainty import Result, Row
from calcore.uncertainty.conformity import PASS, RULES, Decision, decide
from calcore.uncertainty.decision import decision
from calcore.waveform.analysis import Analysis

GREATER, LESS = "greater-than", "less-than"

_PER_HEIGHT = 0.1  # the noise of a height that is found from a thousand samples, over that of one sample


@dataclass
class Part:
    """What one of the calibrations of §3.3 has found. `conditions` pairs each subject with how it was measured."""

    method: str
    results: dict[str, Result] = field(default_factory=dict)
    tolerances: dict[str, tuple[float, float]] = field(default_factory=dict)
    conditions: list[tuple[str, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def state(self, name: str, value: float, unit: str, rows: Iterable[Row], factor: float = 1.0) -> None:
        """`factor` turns the value and its rows into `unit`. The guide's examples all take k = 2."""
        scaled = [Row(row.source, row.type, abs(row.u * factor), row.dof) for row in rows if row.u]
        result = Result.from_budget(value * factor, unit, scaled)
        if self.method == "published":
            result = replace(result, k=2.0, interval=(result.value - 2 * result.u, result.value + 2 * result.u))
        self.results[name] = result

    def bound(self, name: str, value: float, unit: str, status: str) -> None:
        """For a search that ended before it found its limit."""
        interval = (value, math.inf) if status == GREATER else (-math.inf, value)
        self.results[name] = Result(value, unit, math.inf, math.inf, math.inf, 0.95, interval, status)


class Findings(Analysis):
    """`decisions` has each result that the data sheet sets a limit to."""

    def __init__(self, readings: Readings, parts: Sequence[Part], rule: str, summarise: bool = False) -> None:
        results = {name: result for part in parts for name, result in part.results.items()}
        self.readings, self.rule = readings, rule
        self.conditions = [condition for part in parts for condition in part.conditions]
        self.decisions: dict[str, Decision] = {
            name: decide(results[name], *limits, rule) for part in parts for name, limits in part.tolerances.items()
        }
        warnings = [warning for part in parts for warning in part.warnings]
        results |= {"conforms": decision(self.conforms)} if summarise else {}
        super().__init__(results, warnings + [self.statement] * (summarise or not self.conforms))

    @property
    def conforms(self) -> bool:
        return all(decision.statement == PASS for decision in self.decisions.values())

    @property
    def statement(self) -> str:
        others = [f"{name}: {one.statement}" for name, one in self.decisions.items() if one.statement != PASS]
        outcome = f"is not shown ({', '.join(others)})" if others else f"is shown for all {len(self.decisions)} limits"
        return f"Conformity to the data sheet {outcome}. Decision rule: {RULES[self.rule]}."


def scatter(readings: ArrayLike, source: str = "repeatability") -> Row:
    """The Type A row of a mean."""
    values = np.asarray(readings)
    return Row(source, "A", float(values.std(ddof=1)) / math.sqrt(values.size), values.size - 1)


def is_digital(sheet: Certificate) -> bool:
    return "sample_rate" in sheet


def converter_step(sheet: Certificate) -> float:
    """In divisions. The converter spans the screen's eight, unless the data sheet has `converter_divisions`."""
    span = sheet["converter_divisions"].value if "converter_divisions" in sheet else 8
    return float(span / 2 ** sheet["bits"].value)


def reading_uncertainty(sheet: Certificate, repeats: int) -> float:
    """What repeating does not reveal of a distance on the screen, in divisions.

    Noise dithers the steps of a converter or of the eye, and leaves only the first harmonic of their sawtooth.
    """
    if is_digital(sheet):
        step, noise, bias, ends = converter_step(sheet), sheet["range_noise"].value, 0.0, 2
    else:
        step, noise, ends = sheet["reading_step"].value, sheet["reading_noise"].value, 1
        bias = math.hypot(sheet["reading_bias"].rms, step / math.sqrt(12 * repeats))  # few readings may all agree
    undithered = math.exp(-2 * (math.pi * noise / step) ** 2) if step else 0.0
    return math.hypot(bias, undithered * step * math.sqrt(ends / 12))


def sample_noise(sheet: Certificate, scale: float) -> float:
    """Of one sample of a digital oscilloscope, in volts, by its data sheet."""
    step = converter_step(sheet) / math.sqrt(12)
    return math.hypot(sheet["noise"].value, sheet["range_noise"].value * scale, step * scale)


def check_heights(sheet: Certificate, heights: Floats, scale: float, tolerance: float = 0.003) -> None:
    """Of repeated readings in volts: more scatter than the data sheet's noise and `tolerance` is a loose connector."""
    if is_digital(sheet):
        noise = _PER_HEIGHT * sample_noise(sheet, scale)
    else:
        noise = scale * math.hypot(sheet["reading_noise"].value, sheet["reading_step"].value / math.sqrt(12))
    check_levels(heights, noise, tolerance)
